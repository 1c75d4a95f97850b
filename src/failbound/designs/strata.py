"""Drawing given numbers of demands from the subdomains."""

from itertools import pairwise

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.designs.batch import Batch
from failbound.designs.urn import Urn
from failbound.stats.allocation import allocate

_LEAST_SHARE = 1e-9  # Of the largest, so that no subdomain is shut out when the others are spent.


class Strata:
    """The subdomains, each of which is drawn from as in real use, and a pool without replacement.

    `sizes` counts the tests in use of each pool, and is 0 for generated inputs. A `weighted`
    subdomain has a pool whose tests are not used equally.
    """

    def __init__(self, urn: Urn) -> None:
        profile = urn.profile
        self._urn, self._mass = urn, profile.tests.mass
        self.used: Bools = profile.probabilities > 0
        edges = np.r_[0, np.cumsum(profile.pool_sizes)]
        self.spans = [slice(*pair) for pair in pairwise(edges.tolist())]
        self.sizes: Ints = np.zeros(len(self.used), dtype=np.int64)
        self.weighted: Bools = np.zeros_like(self.used)
        if len(self._mass):
            firsts, live = edges[:-1][urn.pooled], self._mass > 0
            lightest = np.minimum.reduceat(np.where(live, self._mass, np.inf), firsts)
            self.sizes[urn.pooled] = np.add.reduceat(live.astype(np.int64), firsts)
            self.weighted[urn.pooled] = np.maximum.reduceat(self._mass, firsts) > lightest

    def at_most(self, count: int) -> Ints:
        """This many for each subdomain in use, or its whole pool if that is smaller."""
        return np.where(self.sizes > 0, np.minimum(self.sizes, count), count) * self.used

    def top_up(self, size: int, shares: Floats, *, least: Ints, most: Ints) -> Ints:
        """Where to draw `size` more, to bring the totals nearest to the proportions of `shares`.

        Subdomains that have yet to get their `least` come first. In `most`, 0 is no limit.
        """
        drawn = self._urn.drawn
        missing = np.maximum(least - drawn, 0)
        if missing.sum() >= size:
            counts = np.zeros_like(drawn)
            while short := size - int(counts.sum()):
                order = np.lexsort((-shares, drawn + counts))
                counts[order[(counts < missing)[order]][:short]] += 1
            return counts
        totals = allocate(self._urn.total + size, shares, minimum=drawn + missing, sizes=most)
        return totals - drawn

    def floored(self, shares: Floats) -> Floats:
        """The shares, with some for every subdomain in use and none for any other."""
        return np.maximum(shares, _LEAST_SHARE * shares.max() or 1.0) * self.used

    def draw(self, counts: Ints, rng: np.random.Generator) -> Batch:
        pooled = self._urn.pooled
        tests = [self._choose(int(i), counts[i], rng) for i in np.flatnonzero(counts * pooled)]
        return joined(self._urn, np.concatenate([counts[:0], *tests]), counts * ~pooled)

    def _choose(self, subdomain: int, count: int, rng: np.random.Generator) -> Ints:
        span = self.spans[subdomain]
        left = span.start + np.flatnonzero(self._urn.untested[span])
        if not self.weighted[subdomain]:
            return rng.choice(left, count, replace=False)
        # The largest of ln mass + Gumbel noise come in the order of successive draws by weight.
        keys = -np.log(self._mass[left]) - rng.gumbel(size=len(left))
        first = np.argpartition(keys, count - 1)[:count]
        return np.asarray(left[first[np.argsort(keys[first])]])


def joined(urn: Urn, tests: Ints, counts: Ints) -> Batch:
    """A batch of these pool tests, and then of `counts[i]` generated demands of each subdomain."""
    pool, generated = urn.of_tests(tests), urn.of_counts(counts)
    return Batch(
        np.concatenate((pool.subdomains, generated.subdomains)),
        np.concatenate((pool.starts, generated.starts)),
        np.concatenate((pool.counts, generated.counts)),
    )
