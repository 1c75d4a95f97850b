import numpy as np
import pytest
from montecarlo import covers
from scipy import optimize, stats

from failbound.growth.consensus import Consensus
from failbound.growth.fitting import fit
from failbound.growth.forecast import Forecaster, average_intensity, reliability
from failbound.growth.history import History
from failbound.growth.models import MODELS, choose_models
from failbound.growth.region import likelihood_region

pytestmark = pytest.mark.usefixtures("far_tails")


def forecaster(name, history, confidence=0.95):
    return Forecaster(fit(*choose_models([name]), history), confidence)


def holds(estimate, truth):
    return estimate.lower <= truth <= estimate.upper


def draw(rng, faults, found_at, *, intervals=0, burst=1):
    """A history until time 1, and the times of the failures after it."""
    times = found_at.rvs(rng.poisson(faults / burst), random_state=rng)
    times = np.repeat(times, rng.geometric(1 / burst, len(times)))
    edges = np.linspace(0, 1, intervals + 1)
    if intervals:
        return History.of_counts(edges[1:], np.histogram(times, edges)[0]), times[times > 1]
    return History.of_times(times[times <= 1], end=1), times[times > 1]


def hits(name, faults, found_at, runs, confidence=0.95, **layout):
    """For each quantity, whether its interval held in each run."""
    rng, rows = np.random.default_rng(1), []
    now, goal = faults * found_at.pdf([1, 1.5])
    for _ in range(runs):
        history, later = draw(rng, faults, found_at, **layout)
        model = forecaster(name, history, confidence)
        (intensity,) = model.intensity()
        rows.append(
            [
                holds(model.remaining(), len(later)),
                holds(model.total(), history.failures + len(later)),
                holds(intensity, now),
                holds(reliability(intensity, 0.01), np.exp(-0.01 * now)),
                holds(model.wait(goal), 0.5),
                holds(model.failures(np.array([0.3]))[0], (later <= 1.3).sum()),
            ]
        )
    return np.transpose(rows)


@pytest.mark.parametrize(
    ("name", "faults", "found_at", "runs", "layout"),
    [
        ("goel-okumoto", 120, stats.expon(scale=0.6), 200, {}),
        ("goel-okumoto", 20, stats.expon(scale=0.4), 150, {}),
        ("weibull", 80, stats.weibull_min(1.6, scale=0.7), 80, {"intervals": 20}),
        ("dss", 300, stats.gamma(2, scale=0.3), 150, {"intervals": 30, "burst": 4}),
    ],
)
def test_every_interval_of_the_right_model_covers(name, faults, found_at, runs, layout):
    assert all(covers(each, 0.95) for each in hits(name, faults, found_at, runs, **layout))


def test_intervals_of_half_the_confidence_fail_the_same_check():
    narrow = hits("goel-okumoto", 120, stats.expon(scale=0.6), 60, confidence=0.5)
    assert not any(covers(each, 0.95) for each in narrow)


def test_jelinski_morandas_interval_covers_the_faults_left():
    rng, held = np.random.default_rng(2), []
    for _ in range(150):
        times = rng.exponential(0.6, 60)
        model = forecaster("jm", History.of_times(times[times < 1], end=1))
        held.append(holds(model.remaining(), (times >= 1).sum()))
    assert covers(held, 0.95)


def test_the_reported_interval_covers_where_that_of_the_best_model_alone_does_not():
    rng, reported, alone = np.random.default_rng(4), [], []
    for _ in range(30):
        history, later = draw(rng, 75, stats.weibull_min(0.7, scale=0.5))
        consensus = Consensus(MODELS, history, confidence=0.95)
        reported.append(holds(consensus.remaining(), len(later)))
        alone.append(holds(consensus.ranked[0].remaining(), len(later)))
    assert covers(reported, 0.95)
    assert not covers(alone, 0.95)


def test_the_regions_extent_is_the_profile_likelihood_interval():
    history, _ = draw(np.random.default_rng(5), 90, stats.weibull_min(1.4, scale=0.6))
    found = fit(*choose_models(["weibull"]), history)

    def drop(intensity):
        def minus_loglik(logs):
            time = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
            omega = intensity / time.pdf(1)
            return omega * time.cdf(1) - np.log(omega * time.pdf(history.times)).sum()

        return found.loglik + optimize.minimize(minus_loglik, [0.3, -0.5], method="Nelder-Mead").fun

    region = likelihood_region(found, 1.92)
    ends = region.extent(lambda model, level: model.intensity(level, np.zeros(1)))
    assert [drop(end.item()) for end in ends] == pytest.approx([1.92, 1.92], abs=0.04)


def test_the_wait_is_where_the_exponential_curve_meets_the_goal():
    model = forecaster("goel-okumoto", History.of_times(np.cumsum([3, 5, 8, 12, 20, 35, 60, 110])))
    b = model.fit.best.parameters()["b"].item()
    assert model.wait(1e-4).estimate == pytest.approx(np.log(1e4 / 185.09) / b, rel=1e-4)
    assert model.wait(1).upper == 0


@pytest.mark.parametrize("name", ["tlogis", "llogis", "power-law", "constant-rate"])
def test_an_intensity_that_never_falls_never_reaches_a_lower_goal(name):
    rising = History.of_counts(np.arange(1, 7), [4, 2, 3, 5, 9, 22])
    assert forecaster(name, rising).wait(0.01).estimate == np.inf


def test_the_average_intensity_has_the_exact_poisson_interval():
    def interval(count, confidence=0.95):
        return average_intensity(History.of_times([1] * count, end=10), confidence=confidence)

    assert (interval(0).lower, interval(0).upper) == pytest.approx((0, np.log(40) / 10))
    counts = np.random.default_rng(6).poisson(4, 500)
    assert covers([holds(interval(count), 0.4) for count in counts], 0.95)
    assert not covers([holds(interval(count, 0.5), 0.4) for count in counts], 0.95)
