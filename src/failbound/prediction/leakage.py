"""Columns that would give the outcome away. A model that uses one looks good and is useless."""

import re

import numpy as np

from failbound.arrays import Floats
from failbound.prediction.validation import rank_correlation

_OUTCOME = re.compile(
    r"n?(bug(s|gy|count)?|defect(s|ive|count)?|fault(s|y)?|fail(s|ed|ures?)?|crash(es)?|incidents?)"
    r"|num(bugs|defects|faults|failures)|label|target|outcome|post|postrelease|after|future"
)
_EARLIER = re.compile(r"until|before|pre|prerelease|prev|previous|prior|past|earlier")


def words(name: str) -> list[str]:
    """`nonTrivialBugs`, `NON_TRIVIAL_BUGS` and `non-trivial bugs` have the same three words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def is_named_as_outcome(name: str) -> bool:
    """Whether the name speaks of defects, and not of those before the release."""
    found = words(name)
    return any(map(_OUTCOME.fullmatch, found)) and not any(map(_EARLIER.fullmatch, found))


def follows_outcome(values: Floats, counts: Floats) -> bool:
    """Whether the column is a part, a density or a copy of the counts, whatever its name."""
    both = ~np.isnan(values) & ~np.isnan(counts)
    values, counts = values[both], counts[both]
    marked = values != 0
    if not marked.any():
        return False
    # An unrelated column would rarely have all its marks on defective components.
    if counts[marked].all() and np.mean(counts > 0) ** marked.sum() < 1e-4:
        return True
    return len(counts) >= 20 and abs(rank_correlation(values, counts)) > 0.995
