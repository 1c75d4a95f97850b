import sys

import numpy as np
import pandas as pd
import pytest

from failbound.api.predict import predict_defects
from failbound.errors import InputError, SetupError


@pytest.fixture
def table(examples):
    return pd.read_csv(examples / "prediction/last_release.csv")


def quick(table, **options):
    return predict_defects(table, model="lines-of-code", **options)


def risks(result):
    return {each.name: each.risk for each in result.components}


@pytest.mark.reference
@pytest.mark.parametrize(
    ("name", "of_lines"), [("eclipse_jdt_core", 0.4090), ("equinox", 0.5211), ("mylyn", 0.2302)]
)
def test_the_defect_sets_are_read_without_their_other_bug_columns(data, name, of_lines):
    result = predict_defects(data / f"defects/{name}.csv", model="poisson")
    scores = {each.name: each.rank_correlation for each in result.models}
    assert scores["lines-of-code"] == pytest.approx(of_lines, abs=5e-5)
    assert set(result.ignored) == {
        "nonTrivialBugs",
        "majorBugs",
        "criticalBugs",
        "highPriorityBugs",
    }
    assert len(result.metrics) == 37
    assert result.coverage >= 0.95


def test_the_command_ranks_the_next_release_with_every_model(cli, examples, table, tmp_path):
    folder = examples / "prediction"
    done = cli(
        *("predict", folder / "last_release.csv", "--new", folder / "next_release.csv"),
        *("--json", "--html", "risks.html"),
    )
    assert done.status == 0
    assert (len(done.json["models"]), done.json["not_fitted"]) == (6, {})
    assert {each["name"] for each in done.json["components"]} == set(table.component)
    found = [each["risk"] for each in done.json["components"]]
    assert found == sorted(found, reverse=True)
    assert found[-1] > 0
    assert "What the ranking finds" in (tmp_path / "risks.html").read_text()


def test_columns_that_give_the_outcome_away_are_left_out_whatever_their_name(table):
    leaky = table.assign(
        majorDefects=1 + table.commits,
        severe=table.bugs // 2,
        density=table.bugs / table.lines_of_code,
        shifted=table.bugs + 1,
        row_id=range(len(table)),
        bugs_before_release=table.commits // 3,
        defaults=table.complexity // 7,
    )
    assert set(quick(leaky).ignored) == {"majorDefects", "severe", "density", "shifted", "row_id"}


def test_use_and_ignore_choose_the_metrics(table):
    assert predict_defects(table, use="churn", model="poisson").metrics == (
        "lines_of_code",
        "churn",
    )
    assert quick(table, ignore=["Churn"]).ignored == {"churn": "as asked"}


def test_an_empty_outcome_is_predicted_and_not_read_as_zero(table):
    gaps = table.assign(bugs=table.bugs.where(table.index >= 10))
    result, apart = quick(gaps), quick(table[10:], new=table[:10])
    assert result.known == len(table) - 10
    assert {name: risks(result)[name] for name in risks(apart)} == pytest.approx(risks(apart))


def test_missing_metrics_are_filled_in_and_reported(table):
    result = quick(table.assign(lines_of_code=table.lines_of_code.where(table.index >= 4)))
    assert np.isfinite(list(risks(result).values())).all()
    assert "missing for 4 of 80 components (lines_of_code)" in result.warnings[-1]


def test_failures_and_tests_give_a_rate(table):
    rates = quick(table.rename(columns={"bugs": "failures"}).assign(tests=1000))
    assert rates.per == "tests"
    assert np.mean(list(risks(rates).values())) == pytest.approx(table.bugs.mean() / 1000, rel=0.1)
    assert quick(table.rename(columns={"bugs": "defects"}).assign(tests=1000)).per is None


def test_yes_and_no_count_as_one_and_zero(table):
    flags = table.assign(bugs=np.where(table.bugs > 0, "Y", "N"))
    assert risks(quick(flags)) == risks(quick(table.assign(bugs=np.minimum(table.bugs, 1))))


def test_the_class_is_the_name_where_the_project_is_called_name_too(write):
    rows = "".join(f"ant,1.7,org.C{row},{10 + row * 7 % 13},{row % 3}\n" for row in range(12))
    result = quick(write("ant.csv", f"name,version,name,loc,bug\n{rows}"))
    assert set(risks(result)) == {f"org.C{row}" for row in range(12)}


def test_without_scikit_learn_the_other_models_still_run(table, monkeypatch):
    for module in ("sklearn.ensemble", "sklearn.neural_network"):
        monkeypatch.setitem(sys.modules, module, None)
    result = predict_defects(table)
    assert set(result.not_fitted) == {"neural-network", "forest"}
    assert len(result.models) == 4
    with pytest.raises(SetupError, match=r"pip install \".\[predict\]\""):
        predict_defects(table, model="forest")


def test_unrelated_metrics_are_said_to_predict_nothing(table):
    result = quick(table.assign(bugs=np.random.default_rng(0).permutation(table.bugs)))
    assert "do not predict" in str(result).splitlines()[0]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.drop(columns="bugs"), {}, "no column of past defects"),
        (lambda t: t[["component", "bugs"]], {}, "no metrics to predict from"),
        (lambda t: t.assign(bugs=0), {}, "above 0 for 0 of"),
        (lambda t: t.assign(bugs=(t.index == 3) * 5), {}, "above 0 for 1 of"),
        (lambda t: t.assign(bugs=None), {}, "known for 0"),
        (lambda t: t[:1], {}, "too little to learn from"),
        (lambda t: t.assign(bugs=t.bugs - 1), {}, "'-1' under 'bugs'"),
        (lambda t: t.assign(churn=["many", *t.churn[1:]]), {}, "'many' under 'churn'"),
        (lambda t: pd.concat([t, t]), {}, "several rows"),
        (lambda t: t.assign(hours=0), {"per": "hours"}, "'hours' must be above 0"),
        (lambda t: t, {"outcome": "bugz"}, "did you mean 'bugs'"),
        (lambda t: t, {"use": ["bugs"]}, "cannot be a metric"),
        (lambda t: t, {"model": "forrest"}, "did you mean 'forest'"),
        (lambda t: t, {"until": "v1"}, "needs --git"),
        (lambda t: t, {"repeats": 0}, "--repeats"),
        (lambda t: t.drop(columns="lines_of_code"), {"model": "lines-of-code"}, "--lines"),
    ],
)
def test_bad_input_gets_its_cause(table, change, options, message):
    with pytest.raises(InputError, match=message):
        predict_defects(change(table), **options)


def test_new_components_need_the_same_metrics(table):
    with pytest.raises(InputError, match=r"lacks metrics.*churn"):
        predict_defects(table, new=table.drop(columns="churn"))


def test_no_more_than_every_test_can_fail(table):
    tested = table[["component", "lines_of_code"]].assign(tests=2, failures=table.bugs.clip(0, 2))
    assert max(each.upper for each in quick(tested).components) == 1
    hours = tested.rename(columns={"tests": "hours"})
    assert max(each.upper for each in quick(hours, per="hours").components) > 1


def test_a_ready_made_rate_is_refused_with_the_way_to_give_one(table):
    with pytest.raises(InputError, match=r"holds fractions.*--per"):
        quick(table.assign(bugs=table.bugs / 7))
