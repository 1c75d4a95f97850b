"""Rao, Hartley and Cochran's sample: split a pool into groups at random, and draw one of each."""

from dataclasses import dataclass

import numpy as np

from failbound.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """For each test, its `group`; and for each group, in random order, the test `chosen`.

    `expansion` is q_r / π_t, the inverse of a test's chance of being chosen from its group. A test
    so large that it is due a whole draw or more is `certain`: it is a group by itself.
    """

    size: Floats
    group: Ints
    chosen: Ints
    expansion: Floats
    certain: Bools

    @classmethod
    def drawn(cls, size: Floats, count: int, key: int) -> "Groups":
        """`count` groups of tests of these sizes, as equal in number as can be."""
        random = np.random.RandomState(
            key
        )  # Its stream is frozen, so a stored key keeps its sense.
        certain = _certain(size, count)
        alone, others = np.flatnonzero(certain), random.permutation(np.flatnonzero(~certain))
        places, shared = random.permutation(count), count - len(alone)
        group, chosen = np.empty(len(size), dtype=np.int64), np.empty(count, dtype=np.int64)
        group[alone], chosen[places[shared:]] = places[shared:], alone
        if shared:
            # Column r holds group r. The first to arrive in a race is a draw by size.
            times = np.full(-(-len(others) // shared) * shared, np.inf)
            with np.errstate(over="ignore"):
                arrivals = random.standard_exponential(len(others)) / size[others]
            times[: len(others)] = arrivals
            winners = times.reshape(-1, shared).argmin(axis=0) * shared + np.arange(shared)
            group[others] = places[np.arange(len(others)) % shared]
            chosen[places[:shared]] = others[winners]
        return cls(size, group, chosen, np.bincount(group, size)[group] / size, certain)

    def variance(self, values: Floats) -> float | None:
        """Pietrantuono & Russo's equation 6, given p z of each chosen test. One group has none."""
        sampled = ~self.certain[self.chosen]
        members = np.bincount(self.group)[sampled].astype(float)
        total, squares = members.sum(), members @ members
        if squares == total:
            return 0.0
        if len(members) == 1:
            return None
        tests = self.chosen[sampled]
        pi = self.size[tests] / self.size[~self.certain].sum()
        q, ratios = pi * self.expansion[tests], values[sampled] / pi
        return float((squares - total) / (total**2 - squares) * (q @ (ratios - q @ ratios) ** 2))


def mean_expansion(size: Floats, count: int) -> Floats:
    """The mean of each test's q_r / π_t over all splits, if it is in one of the larger groups.

    Its chance of being chosen, the mean of π_t / q_r, is at least the inverse of this (Jensen).
    """
    certain = _certain(size, count)
    others = len(size) - int(certain.sum())
    if others == 0:
        return np.ones_like(size)
    members = -(-others // (count - int(certain.sum())))
    mates = (members - 1) * (size[~certain].sum() - size) / (others - 1)
    return np.where(certain, 1.0, 1 + mates / size)


def _certain(size: Floats, count: int) -> Bools:
    certain = np.full(len(size), count == len(size))
    while (left := count - int(certain.sum())) > 1:
        due = np.flatnonzero(~certain & (left * size >= size[~certain].sum()))
        if not len(due):
            break
        certain[due[: left - 1]] = True
    return certain
