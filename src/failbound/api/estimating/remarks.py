"""What a reader must know besides the numbers."""

import numpy as np
from scipy import special

from failbound.errors import listing
from failbound.profile.counts import Counts

_UNLIKELY = 1e-4


def assumptions(counts: Counts, design: str, *, skipped: int) -> tuple[str, ...]:
    """What must be true for the bounds to hold."""
    if design == "stratified":
        sample = (
            "Real demands follow the profile, and each subdomain's tests are taken as a random "
            "sample of its real use."
        )
    else:
        sample = (
            "The tests are taken as a random sample of real use. If they were picked some other "
            "way, as a hand-written suite is, the bounds are about such tests and not about use."
        )
    skips = "Skipped demands are left out: the bounds are for the demands that can run."
    dearest = "No failure costs more than the dearest one listed."
    return (
        sample,
        "The number of tests was fixed beforehand, and did not depend on how they went.",
        "The outcomes were judged correctly, and the tests do not affect each other.",
        "The program did not change during the tests, and is the one that will be used.",
        *[skips] * bool(skipped),
        *[dearest] * (counts.costs is not None and counts.probabilities is None),
    )


def notes(counts: Counts, design: str) -> tuple[str, ...]:
    """What was left out of the file, and whether the counts belie the design."""
    found = []
    if counts.not_run:
        found.append(f"Rows with no outcome were left out: {counts.not_run:,}.")
    if counts.reruns:
        found.append(
            "A test counts once, and as failed if any attempt failed. "
            f"Repeats left out: {counts.reruns:,}."
        )
    if design == "operational" and (strange := _out_of_proportion(counts)):
        found.append(
            f"These tests do not look drawn from the profile: there are too few or too many in "
            f"{listing(strange)}. If so, the bounds do not hold: use --design stratified."
        )
    return tuple(found)


def _out_of_proportion(counts: Counts) -> tuple[str, ...]:
    """The subdomains whose count is far out in a tail of its binomial distribution."""
    if counts.probabilities is None or not counts.tests.any():
        return ()
    drawn, p = counts.tests + counts.skipped, counts.probabilities
    rest = drawn.sum() - drawn
    at_most = np.where(rest > 0, special.betaincc(drawn + 1, np.maximum(rest, 1), p), 1.0)
    at_least = np.where(drawn > 0, special.betainc(np.maximum(drawn, 1), rest + 1, p), 1.0)
    strange = np.minimum(at_most, at_least) < _UNLIKELY / len(p)
    return counts.names_where(strange)
