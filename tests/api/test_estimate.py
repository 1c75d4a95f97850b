import json

import numpy as np
import pytest
from montecarlo import covers
from scipy import stats

from failbound.api.estimate import estimate
from failbound.errors import InputError

P = np.array([1 / 2, 1 / 3, 1 / 10, 1 / 15])
C = np.array([1, 10, 100, 1000])
PROFILE = {"subdomain": list("abcd"), "probability": P, "cost": C}


def counts(tests, failures=(0, 0, 0, 0)):
    return PROFILE | {"tests": list(tests), "failures": list(failures)}


@pytest.mark.parametrize(
    ("failures", "tests", "confidence", "upper"),
    [(0, 18, 99, 0.225736), (18, 18, 99, 1), (0, 2, 95, 0.776393), (0, 1e12, 95, 2.99573e-12)],
)
def test_totals_get_the_exact_binomial_bound(failures, tests, confidence, upper):
    found = estimate(tests=tests, failures=failures, confidence=confidence)
    assert found.upper == pytest.approx(upper, rel=3e-6, abs=0)
    assert found.lower < found.upper
    assert found.verdict == "done"


def test_the_reference_pilot_gets_the_gamma_bound_and_says_how_it_was_checked():
    found = estimate(counts([10] * 4, [2, 1, 0, 3]))
    assert (found.estimate, found.upper) == pytest.approx((0.153333, 0.377477), abs=5e-7)
    assert found.cost.estimate == pytest.approx(0.1 + 1 / 3 + 20)
    assert "checked by simulation" in str(found)
    assert found.as_published["upper"] == pytest.approx(0.277, abs=1e-3)


def test_no_failures_get_the_exact_bound_with_the_printed_one_beside_it():
    found = estimate(counts([100] * 4))
    assert (found.upper, found.cost.upper) == pytest.approx((0.0147565, 1.967537), rel=4e-6)
    assert found.as_published["partition_cost_upper"] == pytest.approx(57.58, abs=0.005)


def test_one_test_a_subdomain_is_published_as_theorem_6():
    found = estimate(counts([1] * 4, [0, 0, 0, 1]))
    printed = 1 - 3 * (P[:3].prod() * 0.05) ** (1 / 3)
    assert found.as_published["partition_upper"] == pytest.approx(printed)
    assert found.lower < found.estimate < found.upper <= 1


def test_random_tests_get_the_cost_bound_of_theorem_1():
    assert estimate(tests=966, failures=0, profile=PROFILE).cost.upper == pytest.approx(3.096368)
    found = estimate(counts([10, 7, 2, 1], [1, 0, 0, 0]), design="operational")
    assert found.cost.upper == pytest.approx(77.16106)
    assert found.notes == ()


def test_without_probabilities_any_failure_may_be_the_dearest():
    table = {"subdomain": ["a", "b"], "tests": [1, 1], "failures": [0, 0], "cost": [1, 50]}
    assert estimate(table).cost.upper == pytest.approx(50 * 0.776393)


def test_the_cost_bound_of_random_tests_covers_and_one_at_the_mean_cost_does_not():
    rng, theta = np.random.default_rng(2), np.array([0, 0, 0, 0.6])
    failing = rng.binomial(150, P @ theta, size=2000)
    found = {f: estimate(tests=150, failures=f, profile=PROFILE) for f in set(failing.tolist())}
    assert covers([found[f].cost.upper >= C * P @ theta for f in failing], 0.95)
    assert not covers([found[f].upper * (C @ P) >= C * P @ theta for f in failing], 0.95)


def test_counts_that_cannot_be_random_draws_are_pointed_out():
    assert "do not look drawn" in estimate(counts([100] * 4), design="operational").notes[0]


def test_an_untested_subdomain_counts_as_wholly_failing_and_the_output_says_so():
    found = estimate(counts([5000, 3000, 1000, 0]), target=0.01)
    assert 1 / 15 < found.upper < 1 / 15 + 0.001
    assert found.cost.upper > 1000 / 15
    assert (found.verdict, found.untested) == ("undecided", ("d",))
    assert "wholly failing" in " ".join(str(found).split())


def test_a_subdomain_that_only_the_profile_names_is_untested():
    results = {"subdomain": ["a", "b", "c"], "tests": [50, 50, 50], "failures": [0, 0, 0]}
    assert estimate(results, profile=PROFILE).untested == ("d",)


@pytest.mark.parametrize("source", [{"tests": [0], "failures": [0]}, counts([0] * 4)])
def test_with_no_tests_nothing_is_claimed(source):
    found = estimate(source)
    assert (found.verdict, found.estimate, found.lower) == ("undecided", None, 0)
    assert found.upper == pytest.approx(1)
    assert "nothing can be claimed" in str(found)
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("tests", "failures", "verdict"), [(4603, 0, "met"), (4602, 0, "undecided"), (99, 9, "missed")]
)
def test_a_target_gets_a_verdict(tests, failures, verdict):
    assert estimate(tests=tests, failures=failures, target=1e-3, confidence=99).verdict == verdict


def test_an_undecided_result_says_about_how_many_more_tests_it_needs():
    found = estimate(tests=1000, failures=0, target=1e-3, confidence=99)
    assert found.more_tests == pytest.approx(4603 - 1000, abs=1)


def test_a_cost_target_is_judged_on_the_cost():
    assert estimate(counts([6, 40, 120, 800]), cost_target=0.25).verdict == "met"
    assert estimate(counts([6, 40, 120, 800]), cost_target=0.24).verdict == "undecided"


def test_a_margin_makes_the_bounds_a_two_sided_interval():
    found = estimate(tests=400, failures=20, margin=0.03)
    assert (found.lower, found.upper) == pytest.approx(stats.binomtest(20, 400).proportion_ci())
    assert str(found).startswith("Margin met")


def test_a_finite_population_gets_the_hypergeometric_bound():
    failing = round(200 * estimate(tests=100, failures=1, population=200).upper)
    assert stats.hypergeom.cdf(1, 200, failing + 1, 100) <= 0.05
    assert stats.hypergeom.cdf(1, 200, failing, 100) > 0.05


def test_junit_reports_are_taken_as_a_sample_of_use_and_the_output_says_so(write):
    case = '<testcase classname="m" name="{}">{}</testcase>'
    cases = [case.format(*each) for each in [("a", ""), ("b", "<failure/>"), ("c", "<skipped/>")]]
    for name in ("one", "two"):
        report = write(f"reports/{name}.xml", f"<testsuite>{''.join(cases)}</testsuite>")
    found = estimate(report.parent)
    assert (found.tests, found.failures, found.skipped) == (2, 1, 1)  # Each id counts once.
    assert found.failing[0].test == "m::b"
    assert "sample of real use" in str(found)


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        (None, {"tests": 5, "failures": 6}, r"more failures \(6\) than tests \(5\)"),
        (None, {"tests": 5}, "both --tests and --failures"),
        (None, {"tests": 5.5, "failures": 0}, "--tests must be a whole number"),
        (None, {"tests": 5, "failures": 0, "population": 4}, "than the population"),
        (None, {"tests": 5, "failures": 0, "cost_target": 1}, "needs costs"),
        (None, {"tests": 5, "failures": 0, "design": "stratified"}, "counts and probability"),
        (counts([1] * 4), {"tests": 5}, "either a file"),
        (counts([1] * 4), {"design": "auto"}, "use `failbound report`"),
        (counts([1] * 4), {"profile_error": 20}, "such as 0.2, 20%"),
        ({"subdomain": ["A"], "failed": [0]}, {"profile": PROFILE}, "has no subdomain 'A'"),
        (PROFILE, {}, "results need the columns tests and failures"),
    ],
)
def test_bad_input_gets_a_clear_error(results, options, message):
    with pytest.raises(InputError, match=message):
        estimate(results, **options)


def test_the_estimate_stays_within_the_bounds_of_a_pool_that_has_nearly_run_out():
    found = estimate(tests=1000, failures=1, population=1001)
    assert found.lower == found.estimate == found.upper == pytest.approx(1 / 1001)
