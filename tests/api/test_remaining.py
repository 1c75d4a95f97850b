from dataclasses import replace

import pandas as pd
import pytest

from failbound.api.remaining import remaining_bugs
from failbound.errors import InputError


@pytest.fixture
def example(examples):
    folder = examples / "remaining"
    return lambda **options: remaining_bugs(
        folder / "detections.csv", phases=folder / "phases.csv", **options
    )


@pytest.fixture
def fitted(write):
    def fitted(rows, phases="1,100\n2,100\n", **options):
        detections = write("found.csv", f"bug,phase,detections\n{rows}")
        return remaining_bugs(
            detections, phases=write("phases.csv", f"phase,tests\n{phases}"), **options
        )

    return fitted


@pytest.mark.reference
@pytest.mark.parametrize(
    ("tests", "phase", "with_other_rates"), [(1000, 40, [4]), (3000, 16, [4, 79]), (5000, 12, [4])]
)
def test_the_commercial_data_give_the_reference_values(data, tests, phase, with_other_rates):
    result = remaining_bugs(
        data / "bug_sizes/commercial_detections.csv",
        phases=data / "bug_sizes/commercial_phases.csv",
        max_bugs=500,
        future_tests=tests,
    )
    assert result.bugs.mean == pytest.approx(346.95, abs=0.01)
    assert (result.bugs.lower, result.bugs.upper) == (318, 379)
    assert result.inclusion_probability == pytest.approx(0.693, abs=5e-4)
    assert result.detection_probability == pytest.approx(8.715e-6, abs=5e-10)
    assert result.remaining_size.mean == pytest.approx(682, abs=1)
    assert round(result.found + result.can_fail) == 312
    assert result.stopping_phase == phase
    others = [each.stopping_phase for each in result.sensitivity[1:]]
    assert others[: len(with_other_rates)] == with_other_rates
    assert not result.cut_off


@pytest.mark.reference
def test_the_commercial_log_gives_the_same_bugs_and_shows_the_misfit(data):
    result = remaining_bugs(data / "bug_sizes/commercial_log.csv", max_bugs=500)
    assert (result.tests, result.found) == (8746, 226)
    assert result.bugs.mean == pytest.approx(346.95, abs=0.01)
    checks = [(round(each.forecast.mean), each.found) for each in result.forecast_check]
    assert checks == [(19, 52), (13, 92), (16, 14)]
    assert result.forecasts_hold is False
    assert "failed to forecast" in str(result).splitlines()[0]


@pytest.mark.reference
def test_the_isro_groups_give_the_reference_values(data):
    result = remaining_bugs(
        data / "bug_sizes/isro_detections.csv",
        phases=data / "bug_sizes/isro_phases.csv",
        max_bugs=200,
        inspection_bugs=33,
    )
    assert result.groups.mean == pytest.approx(84.20, abs=0.005)
    assert (result.groups.lower, result.groups.upper) == (80, 89)
    assert result.detection_probability == pytest.approx(1.109e-3, abs=5e-7)
    assert round(result.bugs.mean) == 94
    assert "0 to 0)" not in str(result).partition("With ")[0]


def test_the_stopping_phase_is_the_first_to_reach_the_reliability(example):
    result = example(threshold=20, reliability="99%")
    reliabilities = [each.reliability for each in result.future]
    assert reliabilities == sorted(reliabilities)
    reached = [each for each in result.future if each.reliability >= 0.99]
    assert (reached[0].phase, reached[0].tests) == (result.stopping_phase, result.more_tests)


def test_a_target_depends_on_the_scale_of_sizes_far_less_than_a_threshold(example):
    def spread(result):
        phases = [each.stopping_phase for each in result.sensitivity[:3]]
        return max(phases) / min(phases)

    assert spread(example(target=0.002)) < 1.5 < 5 < spread(example())


def test_a_low_limit_is_reported_and_a_huge_one_changes_nothing(example):
    usual, huge = example(), example(max_bugs=10**12)
    low = example(max_bugs=usual.bugs.upper - 5)
    assert (usual.cut_off, huge.cut_off, low.cut_off) == (False, False, True)
    assert "--max-bugs" in low.warnings[0]
    assert huge.bugs.mean == pytest.approx(usual.bugs.mean)


@pytest.mark.parametrize("rows", ["a,1,1\n", "a,1,1\nb,2,1\nc,2,1\nd,2,1\n"])
def test_bugs_that_were_each_hit_once_leave_the_number_unknown(fitted, rows):
    result = fitted(rows, max_bugs=200)
    assert result.cut_off
    assert "unknown" in str(result).splitlines()[0]


def test_a_bug_that_fails_every_test_is_fitted(fitted):
    result = fitted("a,1,100\n")
    assert 1 <= result.bugs.mean < 2
    assert any("rest mostly on the prior" in warning for warning in result.warnings)


def test_one_phase_says_that_no_forecast_was_checked(fitted):
    result = fitted("a,1,9\nb,1,4\nc,1,1\n", phases="1,100\n")
    assert (result.forecast_check, result.forecasts_hold) == ((), None)


def test_future_phases_continue_the_users_numbers(fitted):
    result = fitted("a,7,9\nb,7,4\nc,8,3\n", phases="7,100\n8,100\n")
    assert result.future[0].phase == 8


def test_no_bug_at_all_points_to_estimate(fitted):
    with pytest.raises(InputError, match=r"no bug was found in 200 tests.*failbound estimate"):
        fitted("")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_bugs": 3}, "already found"),
        ({"threshold": -1}, "--threshold"),
        ({"threshold": float("nan")}, "--threshold"),
        ({"threshold": 5, "target": 0.1}, "one of them"),
        ({"target": 1}, "--target"),
        ({"future_tests": 0}, "--future-tests"),
        ({"reliability": 1}, "--reliability"),
        ({"inspection_bugs": -1}, "--inspection-bugs"),
        ({"size_rate": 0}, "rate"),
    ],
)
def test_a_bad_option_is_named(example, options, message):
    with pytest.raises(InputError, match=message):
        example(**options)


def test_data_frames_give_what_their_files_give(example, examples):
    detections, phases = (
        pd.read_csv(examples / f"remaining/{name}.csv") for name in ("detections", "phases")
    )
    assert remaining_bugs(detections, phases=phases) == replace(example(), source="the data frame")


def test_the_command_writes_json_and_a_page_and_warns_apart(cli, examples, tmp_path):
    folder = examples / "remaining"
    done = cli(
        *("remaining", folder / "detections.csv", "--phases", folder / "phases.csv"),
        *("--max-bugs", 60, "--threshold", 50, "--future-tests", 900, "--json", "--html", "r.html"),
    )
    assert done.status == 0
    assert (
        done.json["bugs"]["lower"] <= done.json["bugs"]["mean"] <= done.json["bugs"]["upper"] <= 60
    )
    assert done.json["more_tests"] == 900 * (done.json["stopping_phase"] - 4)
    assert "cuts off the posterior" in done.err
    assert "Reliability by phase" in (tmp_path / "r.html").read_text()
