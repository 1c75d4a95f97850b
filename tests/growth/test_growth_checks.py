import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy import stats

from failbound.errors import InputError
from failbound.growth.backtest import backtest
from failbound.growth.fitting import fit
from failbound.growth.goodness import goodness_of_fit
from failbound.growth.history import History
from failbound.growth.models import choose_models
from failbound.growth.seeding import native_faults
from failbound.growth.trend import laplace, trend_test

pytestmark = pytest.mark.usefixtures("far_tails")

(CONSTANT,) = choose_models(["constant-rate"])


def test_the_laplace_statistic_of_times_leaves_out_a_failure_that_ends_the_history():
    times = [3, 8, 16, 28, 48, 83, 143, 253]
    assert laplace(History.of_times(times)) == pytest.approx((47 - 126.5) / (253 / np.sqrt(84)))
    watched = History.of_times(times, end=300)
    assert laplace(watched) == pytest.approx((72.75 - 150) / (300 / np.sqrt(96)))


def test_the_laplace_statistic_of_equal_intervals_is_the_textbooks():
    counts, k = np.array([1, 2, 3, 5, 8, 12]), 6
    expected = (np.arange(k) @ counts - (k - 1) / 2 * 31) / np.sqrt((k**2 - 1) / 12 * 31)
    assert laplace(History.of_counts(7.0 * np.arange(1, 7), counts)) == pytest.approx(expected)


def test_a_constant_rate_in_bursts_is_seldom_taken_for_a_trend():
    rng, allowed, ignored = np.random.default_rng(0), [], []
    lengths = rng.uniform(0.5, 2, 40)
    for _ in range(300):
        history = History.of_counts(lengths.cumsum(), 5 * rng.poisson(2 * lengths))
        dispersion = goodness_of_fit(fit(CONSTANT, history)).dispersion
        allowed.append(trend_test(history, confidence=0.95, dispersion=dispersion).p_value > 0.05)
        ignored.append(trend_test(history, confidence=0.95).p_value > 0.05)
    assert covers(allowed, 0.95)
    assert not covers(ignored, 0.95)


def test_goodness_of_fit_is_pearsons_and_kolmogorovs():
    counts = [30, 10, 25, 15, 20]
    grouped = goodness_of_fit(fit(CONSTANT, History.of_counts(np.arange(1, 6), counts)))
    assert (grouped.chi_square, grouped.p_value) == pytest.approx(tuple(stats.chisquare(counts)))
    assert grouped.dispersion == pytest.approx(12.5 / 4)
    times = np.random.default_rng(1).random(200) ** 2
    timed = goodness_of_fit(fit(CONSTANT, History.of_times(times, end=1)))
    assert timed.distance == pytest.approx(stats.kstest(times, "uniform").statistic)
    assert timed.poor


def test_a_backtest_sees_only_the_past_and_so_misses_a_late_surge():
    history = History.of_counts(np.arange(1, 11), [10] * 9 + [100])
    tests, errors = backtest([CONSTANT], history, confidence=0.95)
    assert [test.forecast.estimate for test in tests] == pytest.approx([40, 30, 20, 10])
    assert [test.observed for test in tests] == [130, 120, 110, 100]
    assert not any(test.held for test in tests)
    assert errors == pytest.approx({"constant-rate": 90})


@given(st.integers(1, 40), st.integers(1, 40), st.integers(0, 60))
def test_the_seeding_interval_holds_the_totals_that_a_hypergeometric_test_accepts(a, b, found):
    seeded_found, seeded = sorted((a, b))
    result = native_faults(seeded, seeded_found, found, confidence=0.9)

    def accepted(native):
        count = stats.hypergeom(native + seeded, seeded, found + seeded_found)
        return native >= found and min(count.cdf(seeded_found), count.sf(seeded_found - 1))

    assert result.estimate == pytest.approx(found * seeded / seeded_found)
    assert min(accepted(result.lower), accepted(int(result.upper))) > 0.05 - 1e-9
    assert max(accepted(result.lower - 1), accepted(int(result.upper) + 1)) < 0.05 + 1e-9


def test_the_seeding_interval_covers_unless_seeded_faults_are_easier_to_find():
    rng = np.random.default_rng(2)

    def held(seeded_chance):
        found = native_faults(
            25, rng.binomial(25, seeded_chance), rng.binomial(60, 0.5), confidence=0.95
        )
        return found.lower <= 60 <= found.upper

    assert covers([held(0.5) for _ in range(200)], 0.95)
    assert not covers([held(0.9) for _ in range(50)], 0.95)


def test_with_no_seeded_fault_found_the_total_is_unbounded():
    result = native_faults(10, 0, 5, confidence=0.95)
    assert (result.estimate, result.upper) == (np.inf, np.inf)


@pytest.mark.parametrize("counts", [(0, 0, 3), (5, 6, 3), (5, 2, -1)])
def test_impossible_seeding_counts_are_refused(counts):
    with pytest.raises(InputError, match="must be"):
        native_faults(*counts, confidence=0.95)
