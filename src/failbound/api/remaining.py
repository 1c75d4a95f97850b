"""How many bugs are left, and when testing can stop."""

import math
from dataclasses import replace

from failbound.errors import InputError
from failbound.files.detections import read_detections
from failbound.files.reading import Reading
from failbound.files.streams import source_name
from failbound.files.table import Source
from failbound.remaining.assess import assess
from failbound.remaining.outlook import StoppingRule
from failbound.remaining.result import RemainingBugs
from failbound.remaining.sizes import SizePrior
from failbound.stats.confidence import DEFAULT_CONFIDENCE, parse_confidence

DEFAULT_THRESHOLD = 100


def remaining_bugs(
    detections: Source,
    *,
    phases: Source | None = None,
    max_bugs: int | None = None,
    threshold: float | None = None,
    target: float | None = None,
    reliability: float | str = DEFAULT_CONFIDENCE,
    future_tests: int | None = None,
    inspection_bugs: int = 0,
    size_shape: float = SizePrior.shape,
    size_rate: float = SizePrior.rate,
    confidence: float | str = DEFAULT_CONFIDENCE,
    reading: Reading | None = None,
) -> RemainingBugs:
    """Fit the size-biased model to the bugs that phases of testing have found.

    `detections` has the columns bug (or group), phase and detections, and `phases` has phase and
    tests. Or `detections` is a log with one row a test run: phase, outcome and bug.

    Testing stops at the first phase where, with probability `reliability`, the total size of the
    unfound bugs is at most `threshold` (100 by default), or else the failure probability per test
    is at most `target`. A future phase has `future_tests` tests, by default the mean so far.

    `max_bugs` is the most bugs that the prior allows: by default ten times those found, and at
    least 1,000. `inspection_bugs` were found without tests, and only add to the totals.
    `size_shape` and `size_rate` are a and b of the negative binomial prior on a bug's size.
    """
    _check_goal(threshold, target)
    if future_tests is not None and not 1 <= future_tests <= 1e12:
        raise InputError(f"--future-tests must be from 1 to 1e12, not {future_tests}")
    if inspection_bugs < 0:
        raise InputError(f"--inspection-bugs must be 0 or more, not {inspection_bugs}")
    prior = SizePrior(size_shape, size_rate)
    prior.check()
    data = read_detections(detections, phases, reading=reading)
    if not data.found:
        raise InputError(
            f"{source_name(detections)}: no bug was found in {data.total_tests:,} tests, so there "
            "is nothing to fit. `failbound estimate` bounds the failure probability from tests "
            "that all passed"
        )
    if max_bugs is not None and max_bugs < data.found:
        raise InputError(
            f"--max-bugs is {max_bugs:,}, but {data.found:,} were already found. "
            "Raise it, or leave it out"
        )
    rule = StoppingRule(
        threshold=DEFAULT_THRESHOLD if threshold is None and target is None else threshold,
        target=target,
        reliability=_parse_reliability(reliability),
        future_tests=int(future_tests or math.ceil(data.total_tests / len(data.phases))),
    )
    result = assess(
        data,
        prior,
        rule,
        max_bugs=int(max_bugs or max(1000, 10 * data.found)),
        inspection_bugs=inspection_bugs,
        confidence=parse_confidence(confidence),
    )
    return replace(result, source=source_name(detections))


def _check_goal(threshold: float | None, target: float | None) -> None:
    if threshold is not None and target is not None:
        raise InputError("--threshold and --target are two rules for stopping. Give one of them")
    if threshold is not None and not 0 <= threshold < math.inf:
        raise InputError(f"--threshold must be a size of 0 or more, not {threshold}")
    if target is not None and not 0 < target < 1:
        raise InputError(f"--target must be a probability above 0 and under 1, not {target}")


def _parse_reliability(reliability: float | str) -> float:
    try:
        return parse_confidence(reliability)
    except InputError as error:
        raise InputError(str(error).replace("the confidence", "--reliability")) from None
