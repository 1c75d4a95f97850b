import numpy as np
import pytest
from bug_histories import PAPER_SETTINGS, simulate
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy.special import logsumexp
from scipy.stats import binom, nbinom

from failbound.remaining.detections import Detections, Sighting
from failbound.remaining.forecast_check import check_forecasts, failed_checks
from failbound.remaining.outlook import Outlook, StoppingRule
from failbound.remaining.posterior import fit, share_cut_off
from failbound.remaining.result import Credible
from failbound.remaining.sizes import SizePrior


@pytest.fixture(scope="module")
def small():
    return simulate(np.random.default_rng(1), 5e-5, 300, bugs=40, phases=3)[0]


@given(
    hits=st.integers(1, 1000),
    misses=st.integers(0, 10**6),
    log_hazard=st.floats(-20, 3),
    shape=st.floats(0.1, 5),
    rate=st.sampled_from([0.05, 0.3, 3.0]),
)
def test_a_bugs_likelihood_is_the_sum_over_every_size(hits, misses, log_hazard, shape, rate):
    sizes, hazard = np.arange(1, (3 * hits + 100) / np.log1p(rate)), np.exp(log_hazard)
    terms = nbinom.logpmf(sizes, shape, rate / (1 + rate)) - hazard * sizes * misses
    expected = logsumexp(terms + hits * np.log(-np.expm1(-hazard * sizes)))
    [found] = SizePrior(shape, rate).log_likelihood(
        np.array([hazard]), np.array([hits]), np.array([hits + misses])
    )
    assert found == pytest.approx(expected, abs=1e-5, rel=1e-7)


def test_the_posterior_matches_a_plain_sum_on_a_fine_grid(small):
    sizes, totals = np.arange(4000), np.arange(small.found, 101)
    prior = nbinom.pmf(sizes, 0.5, 0.01 / 1.01)
    mass, size = [], []
    for r in 1 / (1 + np.exp(-np.linspace(-13, -7, 150))):
        p = 1 - (1 - r) ** sizes
        missed = prior * (1 - p) ** 900
        found = np.prod(
            [prior @ binom.pmf(y, e, p) for y, e in zip(small.hits, small.exposure, strict=True)]
        )
        ways = [float(np.prod(np.arange(n - small.found + 1.0, n + 1))) for n in totals]
        mass.append(found * np.array(ways) * missed.sum() ** (totals - small.found))
        size.append((totals - small.found) * (missed @ sizes) / missed.sum())
    mass = np.array(mass) / np.sum(mass)
    posterior = fit(small, SizePrior(), max_bugs=100)
    assert posterior.unfound == pytest.approx(mass.sum(axis=0), abs=1e-7)
    assert Outlook(posterior).mean_size == pytest.approx((mass * size).sum(), rel=1e-5)


@pytest.mark.parametrize("room", [0, 5, 400])
def test_forecasts_match_simulated_futures_however_tight_the_limit(small, room):
    posterior, rng = fit(small, SizePrior(), max_bugs=small.found + room), np.random.default_rng(2)
    draws = 40_000
    cells = rng.choice(posterior.mass.size, draws, p=posterior.mass.ravel() / posterior.mass.sum())
    rows, unfound = np.unravel_index(cells, posterior.mass.shape)
    future = np.repeat(np.arange(draws), unfound)
    x = np.exp(-posterior.hazard[rows])
    sizes = rng.negative_binomial(0.5, 1 - x[future] ** 900 / 1.01)
    survives = rng.random(len(sizes)) < x[future] ** (sizes * 1000)
    left = np.bincount(future, sizes * survives, minlength=draws)
    new = np.bincount(future, ~survives, minlength=draws)

    outlook = Outlook(posterior, 1000)
    assert outlook.size_at_most(30) == pytest.approx(np.mean(left <= 30), abs=0.01)
    below = np.mean(1 - x**left <= 0.002)
    assert outlook.failure_probability_at_most(0.002) == pytest.approx(below, abs=0.01)
    assert outlook.mean_failure_probability == pytest.approx(np.mean(1 - x**left), rel=0.02)
    assert posterior.discoveries(1000)[:3].sum() == pytest.approx(np.mean(new < 3), abs=0.01)


def test_a_trillion_tests_find_their_r():
    detections, _ = simulate(np.random.default_rng(7), 1e-14, 10**12)
    posterior = fit(detections, SizePrior(), max_bugs=1000)
    assert posterior.hazard_mass @ posterior.hazard == pytest.approx(1e-14, rel=0.5, abs=0)


def held(rng, r, tests, **truth):
    """Whether the intervals for N, the remaining size and the failure probability hold."""
    detections, left = simulate(rng, r, tests, **truth)
    posterior = fit(detections, SizePrior(), max_bugs=400)
    bugs, now = Credible.of(posterior.unfound, 0.95, start=detections.found), Outlook(posterior)
    lower, upper = now.failure_probability_bounds(0.025)
    return (
        bugs.lower <= 200 <= bugs.upper,
        now.size_at_most(left.sum()) >= 0.025 and now.size_at_most(left.sum() - 1) < 0.975,
        lower <= 1 - (1 - r) ** left.sum() <= upper,
    )


def test_the_intervals_cover_in_the_papers_four_settings():
    rng = np.random.default_rng(3)
    runs = [held(rng, r, tests) for r, tests in PAPER_SETTINGS for _ in range(25)]
    assert all(covers(hits, 0.95) for hits in zip(*runs, strict=True))


def test_the_interval_for_the_bugs_fails_under_a_wrong_prior():
    rng = np.random.default_rng(4)
    assert not covers((held(rng, 1e-5, 1000, shape=3, rate=0.06)[0] for _ in range(8)), 0.95)


def test_the_stopping_phase_keeps_its_promise_and_stopping_at_once_does_not():
    rng, r = np.random.default_rng(5), 5e-5
    rule = StoppingRule(threshold=None, target=0.002, reliability=0.9, future_tests=300)
    kept, at_once = [], []
    for _ in range(40):
        detections, left = simulate(rng, r, 300, bugs=60, phases=3)
        tests = 300 * rule.more_phases(fit(detections, SizePrior(), max_bugs=200))
        survivors = left[rng.random(len(left)) < (1 - r) ** (left * tests)]
        kept.append(1 - (1 - r) ** survivors.sum() <= 0.002)
        at_once.append(1 - (1 - r) ** left.sum() <= 0.002)
    assert covers(kept, 0.9)
    assert not covers(at_once, 0.9)


def test_forecast_intervals_cover_when_the_model_is_true():
    rng, hits, alarms = np.random.default_rng(6), [], []
    for _ in range(30):
        detections, _ = simulate(rng, 3e-5, 1000, bugs=100, phases=3)
        checks = check_forecasts(detections, SizePrior(), max_bugs=300, confidence=0.95)
        hits += [each.forecast.lower <= each.found <= each.forecast.upper for each in checks]
        alarms.append(bool(failed_checks(checks)))
    assert covers(hits, 0.95)
    assert covers((not alarm for alarm in alarms), 0.95)


def test_a_phase_that_brings_new_bugs_fails_the_forecast_check(small):
    added = [Sighting(f"new {index}", 2, 2) for index in range(25)]
    grown = Detections(phases=small.phases, tests=small.tests, sightings=[*small.sightings, *added])
    checks = check_forecasts(grown, SizePrior(), max_bugs=300, confidence=0.95)
    assert [each.phase for each in failed_checks(checks)] == ["3"]


def test_the_share_cut_off_is_what_a_higher_limit_puts_beyond_it(small):
    room = 15
    beyond = fit(small, SizePrior(), max_bugs=5000).unfound[room + 1 :].sum()
    tight = fit(small, SizePrior(), max_bugs=small.found + room)
    assert 0.05 < beyond == pytest.approx(share_cut_off(small, tight), rel=1e-3)
