"""Phases of testing, simulated as in section 4 of Dey and Chakraborty."""

import numpy as np

from failbound.remaining.detections import Detections, Sighting

PAPER_SETTINGS = [(0.75e-5, 1000), (0.75e-5, 2000), (1.5e-5, 1000), (1.5e-5, 2000)]  # r, tests


def simulate(rng, r, tests, *, bugs=200, phases=5, shape=0.5, rate=0.01):
    """The detections, and the sizes of the bugs that were not found."""
    sizes = rng.poisson(rng.gamma(shape, 1 / rate, bugs))
    unfound, sightings = np.ones(bugs, dtype=bool), []
    for phase in range(phases):
        hits = rng.binomial(tests, 1 - (1 - r) ** sizes) * unfound
        sightings += [Sighting(str(bug), phase, int(hits[bug])) for bug in np.flatnonzero(hits)]
        unfound &= hits == 0
    names = [str(phase + 1) for phase in range(phases)]
    return Detections(phases=names, tests=[tests] * phases, sightings=sightings), sizes[unfound]
