"""Drawing demands one after another with unequal probabilities, a whole batch at a time.

Each untested pool test waits an exponential time with rate mass × tilt, and generated demands
arrive as Poisson streams with such rates. Whatever has happened so far, the next arrival is from
cell h with probability Rₕ gₕ / Σ Rg, where Rₕ is its untested mass and gₕ its tilt.
"""

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.designs.batch import Batch
from failbound.designs.cells import Cells
from failbound.designs.urn import Urn


def race(urn: Urn, cells: Cells, tilt: Floats, size: int, rng: np.random.Generator) -> Batch:
    """The first `size` arrivals."""
    tests, times = _pool_arrivals(urn, tilt[cells.of_test], size, rng)
    if not urn.endless:
        return urn.of_tests(tests)
    rates = np.where(urn.pooled, 0.0, urn.profile.probabilities * tilt[cells.of_generated])
    gaps = rng.poisson(np.minimum(rates.sum() * np.diff(times, prepend=0.0), 2.0 * size + 1000))
    places = np.cumsum(gaps + 1)
    arrived = int(places.searchsorted(size, side="right"))
    gaps = np.r_[gaps[:arrived], size - (places[arrived - 1] if arrived else 0)]
    # counts[j, i]: the demands of subdomain i that come just before the j-th pool test.
    streams = np.flatnonzero(rates)
    counts = rng.multinomial(gaps, rates[streams] / rates.sum())
    starts = urn.drawn[streams] + np.cumsum(counts, axis=0) - counts
    gap, stream = np.nonzero(counts)
    pool = urn.of_tests(tests[:arrived])
    order = np.argsort(np.r_[gap, np.arange(arrived)], kind="stable")
    return Batch(
        np.r_[streams[stream], pool.subdomains][order],
        np.r_[starts[gap, stream], pool.starts][order],
        np.r_[counts[gap, stream], pool.counts][order],
    )


def _pool_arrivals(
    urn: Urn, tilt: Floats, size: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    tests = np.flatnonzero(urn.untested)
    with np.errstate(over="ignore"):
        times = rng.standard_exponential(len(tests)) / urn.profile.tests.mass[tests] / tilt[tests]
    first = np.argpartition(times, size)[:size] if size < len(tests) else np.arange(len(tests))
    first = first[np.argsort(times[first])]
    return tests[first], np.minimum(times[first], 1e300)
