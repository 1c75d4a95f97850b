import json
import math

import pandas as pd
import pytest

from failbound.api.growth import fit_growth
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.report.formats import as_page
from failbound.report.page import LineChart

FEW = ["goel-okumoto", "weibull"]


def gaps(*values, **options):
    return fit_growth(pd.DataFrame({"time_between": values}), **options)


def counts(*values, **options):
    return fit_growth(pd.DataFrame({"length": 1, "failures": values}), **options)


def test_rising_counts_show_no_growth_and_no_finite_total():
    result = counts(1, 2, 3, 5, 8, 12, goal=1)
    assert (result.trend.finding, result.trend.worsening) == ("no growth", True)
    assert result.total_faults.estimate == result.time_to_goal.estimate == math.inf
    for name, loglik in (("goel-okumoto", -17.9552), ("weibull", -10.1268)):
        assert result.model(name).loglik == pytest.approx(loglik, abs=1e-4)
        assert (result.model(name).status, result.model(name).total_faults) == (
            "unbounded",
            math.inf,
        )
    claim = as_page(result).claim
    assert "no growth" in claim
    assert "no finite total" in claim


def test_on_equal_gaps_each_model_has_its_own_status():
    result = gaps(*[10] * 8, models=FEW)
    exponential, weibull = result.model("goel-okumoto"), result.model("weibull")
    assert (exponential.status, exponential.parameters) == ("unbounded", {})
    assert exponential.loglik == pytest.approx(-26.4207, abs=1e-4)
    assert (weibull.status, weibull.total_faults) == ("fitted", pytest.approx(38.8, abs=0.05))
    assert weibull.loglik == pytest.approx(-26.1235, abs=1e-4)


def test_growing_gaps_give_the_known_exponential_fit():
    model = gaps(3, 5, 8, 12, 20, 35, 60, 110, models="goel-okumoto", mission=10).models[0]
    assert (model.total_faults, model.loglik) == pytest.approx((8.4740, -33.3322), abs=1e-4)
    assert model.mean_time_to_failure.estimate == pytest.approx(185.09, abs=0.01)
    assert model.reliability.estimate == pytest.approx(math.exp(-10 / 185.09), abs=1e-5)


def test_a_model_that_finds_no_fault_left_does_not_give_the_estimates():
    result = gaps(3, 5, 8, 12, 20, 35, 60, 110, models="jm, goel-okumoto")
    assert (result.best, result.models[0].intensity.estimate) == ("jelinski-moranda", 0)
    assert result.intensity.estimate == pytest.approx(1 / 185.09, rel=1e-4)
    assert "no data can prove" in " ".join(str(result).split())


@pytest.mark.reference
def test_weibull_on_sfrats_data8(data):
    book = data / "growth/peer_files/model_data.xlsx"
    model = fit_growth(book, models="weibull", reading=Reading(sheet="DATA8")).models[0]
    assert (model.loglik, model.total_faults) == pytest.approx((-322.9757, 481.70), abs=5e-3)


@pytest.mark.reference
def test_intervals_without_failures_give_no_nan(data):
    result = fit_growth(data / "growth/peer_files/ds1.csv")
    logliks = [result.model(name).loglik for name in FEW]
    assert logliks == pytest.approx([-41.4682, -35.3106], abs=1e-4)
    aics = [round(model.aic, 4) for model in result.models]
    assert all(map(math.isfinite, aics))
    assert aics == sorted(aics)
    assert result.best == result.models[0].name


@pytest.mark.reference
def test_a_total_far_out_on_a_ridge_is_not_given_as_an_estimate(data):
    result = fit_growth(data / "growth/sys3g.csv", models="lnorm,gamma,goel-okumoto")
    states = {
        each["name"]: (each["status"], each["total_faults"]) for each in result.to_dict()["models"]
    }
    assert states == {
        "lnorm": ("undetermined", None),
        "gamma": ("unbounded", None),
        "goel-okumoto": ("fitted", pytest.approx(58.9907, abs=1e-3)),
    }


@pytest.mark.parametrize("failed", [[0], [1], [1, 1]])
def test_too_few_failures_give_the_average_rate_and_no_model(failed):
    result = fit_growth(pd.DataFrame({"time_between": 50, "failed": failed}))
    assert (result.best, result.models, result.trend.finding) == (None, (), "too little data")
    assert result.intensity.estimate == sum(failed) / result.time
    assert result.intensity.upper > 0.03
    assert "no growth model can be fitted" in as_page(result).claim


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        (gaps, [0, 0, 4, 0, 9, 30]),
        (gaps, [5, 0, 0, 0, 0]),
        (gaps, [1e-9, 1e-3, 1, 1e9]),
        (counts, [9, 0, 0, 0]),
        (counts, [0, 0, 0, 9]),
        (counts, [0, 0, 0]),
        (counts, [7]),
    ],
)
def test_awkward_histories_give_ordered_intervals_and_a_page(layout, values):
    result = layout(*values, goal=0.01)
    for each in (result, *result.models):
        for value in (each.remaining_faults, each.intensity, each.reliability, each.time_to_goal):
            assert 0 <= value.lower <= value.estimate <= value.upper
    assert all(math.isfinite(model.aic) for model in result.models)
    assert "nan" not in str(result).lower()
    json.dumps(result.to_dict(), allow_nan=False)


def test_imperfect_debugging_leaves_the_share_of_faults_that_fixes_remove(examples):
    names = "jm,imperfect-debugging"
    result = fit_growth(examples / "growth/gaps.csv", models=names, fix_probability=0.5)
    imperfect, perfect = result.model("imperfect-debugging"), result.model("jm")
    assert imperfect.loglik == perfect.loglik
    assert imperfect.total_faults == pytest.approx(perfect.total_faults / 2)


def test_a_components_risk_is_its_chance_of_failing_in_a_mission():
    rows = [("a", count) for count in (6, 6, 6, 6)] + [("b", 0)] * 4
    table = pd.DataFrame(rows, columns=["component", "failures"]).assign(length=2)
    busy, quiet = fit_growth(table, by="component", mission=0.1, models="constant").components
    assert (busy.name, busy.risk) == ("a", pytest.approx(1 - math.exp(-0.3)))
    assert (quiet.name, quiet.risk) == ("b", None)


def test_the_charts_show_the_history_and_a_band_round_each_forecast(examples):
    result = fit_growth(examples / "growth/weekly.csv", models="dss")
    failures, intensity = (b for b in as_page(result).blocks if isinstance(b, LineChart))
    assert failures.lines[0].y[-1] == pd.read_csv(examples / "growth/weekly.csv").failures.sum()
    for forecast in (failures.lines[-1], intensity.lines[-1]):
        low, high = forecast.band
        assert all(a <= y <= b for a, y, b in zip(low, forecast.y, high, strict=True))
        assert high[-1] > low[-1]


@pytest.mark.parametrize("option", [{"mission": 0}, {"goal": math.nan}, {"fix_probability": 1.5}])
def test_a_senseless_option_is_refused(option):
    with pytest.raises(InputError, match="must be"):
        gaps(1, 2, 3, **option)


def test_regular_gaps_do_not_hand_the_estimates_to_a_model_that_fits_poorly():
    # The quantiles of 550 faults with rate 1, watched until 500 are found: 50 are left.
    times = [-math.log(1 - i / 550) for i in range(1, 501)]
    result = fit_growth(pd.DataFrame({"failure_time": times}), models="sw,goel-okumoto")
    assert result.best == "schick-wolverton"
    assert result.remaining_faults.estimate == pytest.approx(50, abs=2)


def test_a_late_surge_is_not_called_growth_and_lifts_the_upper_bounds():
    falling = [60, 45, 30, 22, 15, 10, 6, 4, 3, 2, 1, 1, 0, 1, 0, 0, 0, 0]
    calm, surge = (counts(*falling, *last, models="go", goal=2) for last in ((0, 0), (9, 11)))
    assert as_page(calm).claim.startswith("Reliability is growing")
    assert calm.time_to_goal.upper == 0
    assert "outrun the forecasts" in as_page(surge).claim
    assert surge.intensity.upper == pytest.approx(30.89 / 2, abs=0.01)  # Garwood's, for 20 failures
    assert surge.remaining_faults.upper == surge.time_to_goal.upper == math.inf
