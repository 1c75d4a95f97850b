"""The judge of every coverage test."""

from scipy.stats import binom

FALSE_ALARM = 1e-3


def most_misses(runs, confidence):
    """The misses that a bound with exactly the stated coverage exceeds once in 1,000 studies."""
    return int(binom.isf(FALSE_ALARM, runs, 1 - confidence))


def covers(hits, confidence):
    """Whether these runs, each true where the bound held, fit the stated coverage."""
    hits = [bool(hit) for hit in hits]
    assert hits
    return hits.count(False) <= most_misses(len(hits), confidence)
