"""How much use belongs to operations that a log never shows."""

from collections.abc import Collection


def unseen_mass(counts: Collection[int]) -> float:
    """Good-Turing estimate of the chance that the next event is of a new kind: n₁ / n."""
    return sum(count == 1 for count in counts) / sum(counts)
