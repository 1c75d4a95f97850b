import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from failbound.errors import InputError
from failbound.files.failures import read_failures
from failbound.files.reading import Reading
from failbound.growth.fitting import NoFit, fit, rank
from failbound.growth.history import History
from failbound.growth.models import MODELS, choose_models

pytestmark = pytest.mark.usefixtures("far_tails")

GROWING = History.of_times(np.cumsum([3, 5, 8, 12, 20, 35, 60, 110]))
PEAKED = History.of_times(stats.gamma(3, scale=10).ppf(np.arange(1, 41) / 46), end=52)


def fitted(name, history, **options):
    return fit(*choose_models([name], **options), history)


def total(found):
    return found.history.failures + found.best.remaining().item()


def parameters(found):
    return {name: value.item() for name, value in found.best.parameters().items()}


def in_unit(history, unit):
    return History(history.times * unit, history.counts, history.end * unit, history.grouped)


@pytest.mark.reference
@pytest.mark.parametrize("unit", [1, 1e-7, 3.6e9])
def test_all_reference_fits_reach_the_maximum_in_any_unit_of_time(data, unit):
    with (data / "growth/reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 110
    for row in rows:
        history = in_unit(read_failures(data / f"growth/{row['dataset']}.csv").history, unit)
        found, expected = fitted(row["model"], history), float(row["total_faults"])
        jacobian = 0 if history.grouped else history.failures * np.log(unit)
        assert found.loglik + jacobian == pytest.approx(float(row["loglik"]), abs=1e-3), row
        assert found.aic - 2 * jacobian == pytest.approx(float(row["aic"]), abs=2e-3), row
        assert (bool(found.limit) and total(found) > 1e6) == np.isinf(expected), row
        if expected < 10_000:
            assert total(found) == pytest.approx(expected, rel=2e-3), row


@pytest.mark.reference
def test_jelinski_moranda_agrees_with_the_values_in_sfrats_workbook(data):
    book = data / "growth/peer_files/model_data.xlsx"
    found = fitted("jm", read_failures(book, reading=Reading(sheet="SYS1")).history)
    assert parameters(found) == pytest.approx({"N": 141.902892, "phi": 3.496652e-5}, rel=1e-4)


def truncated(standard):
    def mean(t, omega, location, scale):
        z = standard(location, scale)
        return omega * (z.cdf(t) - z.cdf(0)) / z.sf(0)

    return mean


def logarithmic(standard):
    return lambda t, omega, location, scale: omega * standard(location, scale).cdf(np.log(t))


TEXTBOOK_MEANS = {
    "constant-rate": lambda t, rate: rate * t,
    "goel-okumoto": lambda t, omega, b: omega * (1 - np.exp(-b * t)),
    "musa-okumoto": lambda t, a, b: a * np.log(1 + b * t),
    "power-law": lambda t, a, b: a * t**b,
    "delayed-s-shaped": lambda t, omega, b: omega * (1 - (1 + b * t) * np.exp(-b * t)),
    "gamma": lambda t, omega, shape, rate: omega * stats.gamma(shape).cdf(rate * t),
    "pareto": lambda t, omega, shape, scale: omega * stats.lomax(shape, scale=scale).cdf(t),
    "tnorm": truncated(stats.norm),
    "tlogis": truncated(stats.logistic),
    "txvmax": truncated(stats.gumbel_r),
    "txvmin": truncated(stats.gumbel_l),
    "lnorm": logarithmic(stats.norm),
    "llogis": logarithmic(stats.logistic),
    "lxvmax": logarithmic(stats.gumbel_r),
    "lxvmin": logarithmic(stats.gumbel_l),
}


@pytest.mark.parametrize("name", TEXTBOOK_MEANS)
def test_the_parameters_give_the_likelihood_and_forecasts_by_the_textbooks_formula(name):
    falling = name in ("goel-okumoto", "musa-okumoto", "pareto")
    counts = [40, 21, 12, 9, 5, 5, 3, 2] if falling else [3, 11, 19, 16, 12, 6, 4, 2]
    history = History.of_counts(5.0 * np.arange(1, 9), counts)
    found = fitted(name, history)

    def mean(t):
        return TEXTBOOK_MEANS[name](t, **parameters(found))

    expected = np.diff(mean(history.times), prepend=0)
    assert found.loglik == pytest.approx(stats.poisson.logpmf(counts, expected).sum())
    level, ahead = np.array([sum(counts)]), np.array([7.0])
    assert found.best.expected(level, ahead).item() == pytest.approx(mean(47) - mean(40))
    slope = (mean(47.001) - mean(46.999)) / 0.002
    assert found.best.intensity(level, ahead).item() == pytest.approx(slope, rel=1e-5)


TEXTBOOK_GAPS = {
    "jelinski-moranda": lambda i, N, phi: stats.expon(scale=1 / (phi * (N - i + 1))),
    "imperfect-debugging": lambda i, N, phi: stats.expon(scale=1 / (phi * (N - 0.8 * (i - 1)))),
    "schick-wolverton": lambda i, N, phi: stats.rayleigh(scale=(phi * (N - i + 1)) ** -0.5),
    "littlewood-verrall": lambda i, alpha, beta0, beta1: stats.lomax(alpha, 0, beta0 + beta1 * i),
}


@pytest.mark.parametrize("name", TEXTBOOK_GAPS)
def test_a_model_of_gaps_has_the_likelihood_and_mean_gap_of_its_textbook_distribution(name):
    rng = np.random.default_rng(3)
    gaps = rng.pareto(4, 60) * np.linspace(10, 25, 60)
    if name == "schick-wolverton":
        gaps = rng.rayleigh(1 / np.sqrt(80 - np.arange(60)))
    history = History.of_times(gaps.cumsum(), end=gaps.sum() + 0.1)
    found = fitted(name, history, fix_probability=0.8)
    seen, coming = (TEXTBOOK_GAPS[name](i, **parameters(found)) for i in (np.arange(1, 61), 61))
    assert found.loglik == pytest.approx(seen.logpdf(gaps).sum() + coming.logsf(0.1))
    now = found.best.intensity(np.array([60.0]), np.zeros(1)).item()
    assert now == pytest.approx(1 / coming.mean())


@pytest.mark.parametrize("model", choose_models(fix_probability=0.9), ids=lambda m: m.name)
def test_the_failures_forecast_are_the_integral_of_the_intensity(model):
    best, level = fit(model, PEAKED).best, np.array([40.0])
    area = integrate.quad(lambda t: best.intensity(level, np.array([t])).item(), 0, 5)[0]
    assert best.expected(level, np.array([5.0])).item() == pytest.approx(area, rel=1e-5, abs=1e-9)


def test_a_long_history_is_searched_coarsely_and_still_reaches_the_exact_maximum():
    times = np.random.default_rng(0).exponential(1, 30_000)
    history = History.of_times(times[times < 2], end=2)
    found, n = fitted("goel-okumoto", history), history.failures
    b = parameters(found)["b"]
    assert 1 / b - 2 / np.expm1(2 * b) == pytest.approx(history.times.mean(), rel=1e-6)
    omega = n / -np.expm1(-2 * b)
    assert found.loglik == pytest.approx(n * np.log(omega * b) - b * history.times.sum() - n)


@pytest.mark.parametrize(
    ("name", "history", "reason"),
    [
        ("weibull", History.of_times([0, 1, 2, 5, 9]), "at time 0"),
        ("tnorm", History.of_times([4, 4, 4, 4], end=9), "at one time"),
        ("schick-wolverton", History.of_times([1, 2, 2, 5, 9]), "two failures at one time"),
        ("jelinski-moranda", History.of_counts([1, 2, 3], [5, 2, 1]), "time of each failure"),
        ("imperfect-debugging", GROWING, "--fix-probability"),
        ("gamma", History.of_times([1, 2, 5]), "at least 4 failures"),
        ("power-law", History.of_counts([1, 2, 3], [0, 0, 9]), "at least 2 intervals"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why_and_stops_no_other(name, history, reason):
    with pytest.raises(NoFit, match=reason):
        fitted(name, history)
    fits, reasons = rank(MODELS, history)
    assert fits
    assert len(fits) + len(reasons) == len(MODELS)
    assert choose_models([name])[0] not in [each.model for each in fits]


@settings(max_examples=15)
@given(st.lists(st.integers(1, 1000), min_size=5, max_size=25), st.sampled_from([1e-6, 86400]))
def test_no_model_fits_worse_than_its_special_cases_whatever_the_unit(gaps, unit):
    history = History.of_times(np.cumsum(gaps), end=sum(gaps) + 1)
    loglik = {each.model.name: each.loglik for each in rank(MODELS, history)[0]}
    special = {
        "constant-rate": ["goel-okumoto", "musa-okumoto", "power-law", "jelinski-moranda"],
        "goel-okumoto": ["gamma", "lxvmin", "pareto", "tnorm", "tlogis", "txvmax", "txvmin"],
        "power-law": ["gamma", "lnorm", "llogis", "lxvmax", "lxvmin"],
        "musa-okumoto": ["pareto"],
        "delayed-s-shaped": ["gamma"],
    }
    for case, wider in special.items():
        assert min(loglik[name] for name in wider) >= loglik[case] - 1e-3
    for each in rank(MODELS, in_unit(history, unit))[0]:
        rescaled = each.loglik + len(gaps) * np.log(unit)
        assert rescaled == pytest.approx(loglik[each.model.name], abs=1e-3)


@pytest.mark.parametrize(
    ("given_name", "name"),
    [
        ("Weibull", "lxvmin"),
        ("exp", "goel-okumoto"),
        ("log normal", "lnorm"),
        ("JM", "jelinski-moranda"),
    ],
)
def test_a_model_answers_to_its_usual_names(given_name, name):
    assert [model.name for model in choose_models([given_name])] == [name]


def test_an_unknown_model_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'weibull'"):
        choose_models(["weibul"])


def test_pareto_is_unbounded_where_its_likelihood_rises_towards_both_of_its_limits():
    history = History.of_counts(np.arange(1, 11), [2, 1, 1, 0, 1, 2, 0, 0, 1, 0])
    found = fitted("pareto", history)
    # The logarithmic Poisson model's maximum, by a search over its textbook parameters.
    assert (found.limit, found.loglik) == ("musa-okumoto", pytest.approx(-10.214638, abs=1e-5))


@pytest.mark.parametrize("jitter", [0, 1e-5])
def test_a_long_history_in_clusters_reaches_the_exact_maximum(jitter):
    rng = np.random.default_rng(7)
    times = np.repeat(rng.lognormal(0, 1, 20), 50) + jitter * rng.random(1000)
    # Watched for so long that the fit is the plain log-normal one.
    found = parameters(fitted("lnorm", History.of_times(times, end=1e6)))
    logs = np.log(times)
    assert (found["location"], found["scale"]) == pytest.approx((logs.mean(), logs.std()), abs=1e-5)
