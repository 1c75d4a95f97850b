from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy.stats import nbinom, spearmanr

from failbound.prediction import validation
from failbound.prediction.assess import assess
from failbound.prediction.dispersion import count_intervals, fit_dispersion
from failbound.prediction.features import standardised
from failbound.prediction.metrics import Metrics
from failbound.prediction.models import MODELS


def components(rng, size, mean, *, dispersion=0.0):
    """Components with two metrics, whose counts have the mean `mean(lines, churn)`."""
    lines, churn = np.exp(rng.normal(5, 1, (2, size)))
    means = mean(lines, churn)
    scatter = rng.gamma(1 / dispersion, dispersion, size) if dispersion else 1
    metrics = Metrics(
        names=[str(row) for row in range(size)],
        columns={"lines": lines, "churn_entropy": churn},
        counts=rng.poisson(means * scatter).astype(float),
        outcome="bugs",
        lines="lines",
    )
    return metrics, means


def held_out_error(name, metrics, means):
    rates = MODELS[name].rates(metrics, np.arange(400), np.arange(400, 500), seed=0)
    return np.median(np.abs(np.log(rates / means[400:])))


@pytest.mark.parametrize("name", [name for name in MODELS if name != "lines-of-code"])
def test_a_model_learns_a_metric_that_lines_of_code_cannot_see(name):
    metrics, means = components(np.random.default_rng(1), 500, lambda lines, churn: churn / 50)
    assert (
        held_out_error(name, metrics, means) < 0.3 < held_out_error("lines-of-code", metrics, means)
    )


def test_the_gaussian_process_learns_a_hump_that_the_linear_model_cannot():
    def hump(lines, churn):
        return 0.5 + 8 * np.exp(-((np.log(churn) - 5) ** 2))

    metrics, means = components(np.random.default_rng(2), 500, hump)
    errors = [held_out_error(name, metrics, means) for name in ("gaussian-process", "poisson")]
    assert errors[0] < 0.15 < 0.3 < errors[1]


@pytest.mark.parametrize("name", ["poisson", "gaussian-process", "neural-network", "forest"])
def test_rates_do_not_depend_on_how_long_a_component_was_tested(name):
    rng = np.random.default_rng(3)
    metrics, rates = components(rng, 500, lambda lines, churn: 1e-3 * (lines / 150) ** 0.5)
    tests = rng.choice([500.0, 20_000.0], 500)
    metrics = replace(metrics, counts=rng.poisson(rates * tests) * 1.0, exposure=tests)
    assert held_out_error(name, metrics, rates) < 0.2


def test_a_components_own_outcome_plays_no_part_in_its_rate():
    metrics, _ = components(np.random.default_rng(4), 50, lambda lines, churn: lines / 100)
    rows, folds = np.arange(50), np.arange(50) % 5
    changed = replace(metrics, counts=np.where(rows == 0, 99, metrics.counts))
    before, after = (
        validation.held_out_rates(MODELS["gaussian-process"], each, rows, folds, seed=0)
        for each in (metrics, changed)
    )
    assert before[0] == after[0]
    assert before[1] != after[1]


@pytest.mark.parametrize("size", [30, 200])
def test_intervals_cover_new_overdispersed_counts_where_poisson_ones_do_not(size):
    rng, ours, poisson = np.random.default_rng(5), [], []
    for _ in range(60):
        metrics, _ = components(rng, size + 5, lambda lines, churn: lines / 15, dispersion=0.7)
        past = replace(metrics, counts=np.append(metrics.counts[:size], [np.nan] * 5))
        result = assess(past, first_reported=size, model="lines-of-code", confidence=0.9)
        for each in result.components:
            truth = metrics.counts[int(each.name)]
            lower, upper = count_intervals(np.array(each.risk), 1e-6, confidence=0.9)
            ours.append(each.lower <= truth <= each.upper)
            poisson.append(lower <= truth <= upper)
    assert covers(ours, 0.9)
    assert not covers(poisson, 0.9)


def test_the_interval_for_a_gain_covers_that_of_the_population():
    rng = np.random.default_rng(6)

    def draw(size):
        signal, noise = rng.normal(size=(2, size))
        return signal, signal + noise, rng.poisson(np.exp(signal))

    ours, theirs, counts = draw(200_000)
    gain = spearmanr(ours, counts)[0] - spearmanr(theirs, counts)[0]
    ends = [
        validation.gain_interval(ours[None], theirs[None], counts, confidence=0.9, seed=0)
        for ours, theirs, counts in (draw(150) for _ in range(15))
    ]
    assert covers((lower <= gain <= upper for lower, upper in ends), 0.9)
    assert not covers((lower <= 0 <= upper for lower, upper in ends), 0.9)


def test_noise_is_not_called_informative():
    rng = np.random.default_rng(7)
    tables = (components(rng, 40, lambda lines, churn: np.ones(40))[0] for _ in range(40))
    results = (assess(each, model="lines-of-code", confidence=0.95) for each in tables)
    assert covers((not result.informative for result in results), 0.95)


def test_the_dispersion_maximises_the_negative_binomial_likelihood():
    counts = nbinom.rvs(2, 2 / (2 + 3), size=200, random_state=8)
    grid = np.linspace(0.2, 1, 801)
    likelihoods = nbinom.logpmf(counts[:, None], 1 / grid, 1 / (1 + 3 * grid)).sum(axis=0)
    best = grid[likelihoods.argmax()]
    assert fit_dispersion(counts * 1.0, np.full(200, 3.0)) == pytest.approx(best, abs=1e-3)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 3)), min_size=3, max_size=30))
def test_rank_correlation_is_spearmans_with_ties(pairs):
    first, second = np.array(pairs, dtype=float).T
    expected = spearmanr(first, second)[0] if np.ptp(first) and np.ptp(second) else 0
    assert validation.rank_correlation(first, second) == pytest.approx(expected, abs=1e-12)


@given(st.lists(st.integers(-50, 10**6), min_size=2, max_size=30), st.sampled_from([1e-6, 1e3]))
def test_features_do_not_depend_on_a_metrics_unit(values, unit):
    column = np.array(values, dtype=float)[:, None]
    plain, scaled = (standardised(each, each)[0] for each in (column, column * unit))
    assert scaled == pytest.approx(plain, abs=1e-6)


def test_tied_components_share_what_they_find_whatever_their_order():
    found = validation.share_found(np.array([9.0, 1, 1, 1]), np.array([2.0, 6, 0, 0]), [0.25, 0.5])
    assert found == pytest.approx([2 / 8, 4 / 8])
