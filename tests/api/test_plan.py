import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from failbound.api.estimate import estimate
from failbound.api.plan import plan
from failbound.errors import InputError

PROFILE = {"subdomain": list("abcd"), "probability": [1 / 2, 1 / 3, 1 / 10, 1 / 15]}
PILOT = PROFILE | {"tests": [10] * 4, "failures": [2, 1, 0, 3]}
COSTS = PROFILE | {"cost": [1, 10, 100, 1000]}
V = (0.05 / stats.norm.ppf(0.975)) ** 2


def valid_counts(found):
    return [each.valid_tests for each in found.subdomains]


def test_a_demonstration_gives_its_size_and_its_chance_of_passing():
    found = plan(target=1e-3, confidence=99, assumed_rate=1e-4)
    assert (found.tests, found.valid_tests, found.allocation) == (4603, 4603, {"all": 4603})
    assert found.pass_probability == pytest.approx(0.9999**4603)
    assert found.producer_risk == pytest.approx(1 - 0.9999**4603)
    assert "Run 4,603 tests: if none fails" in str(found)


def test_a_producers_risk_sets_the_fewest_allowed_failures_that_keep_it():
    found = plan(target=1e-3, confidence=0.99, assumed_rate=2e-4, producer_risk=0.25)
    assert stats.binom.sf(2, 8403, 2e-4) <= 0.25 < stats.binom.sf(1, 6636, 2e-4)
    assert (found.allowed_failures, found.tests) == (2, 8403)


@settings(max_examples=20)
@given(
    st.lists(st.floats(1e-4, 1), min_size=2, max_size=6), st.floats(1e-6, 0.2), st.integers(0, 3)
)
def test_estimate_meets_the_target_on_a_valid_plan_wherever_the_failures_fall(uses, target, k):
    names = [f"s{i}" for i in range(len(uses))]
    profile = {"subdomain": names, "probability": [use / sum(uses) for use in uses]}
    found = plan(profile, target=target, allowed_failures=k)
    assert sum(found.allocation.values()) == found.tests
    tests = valid_counts(found)
    assert sum(tests) == found.valid_tests
    for name in names:
        failures = [min(k, n) * (each == name) for each, n in zip(names, tests, strict=True)]
        counts = profile | {"tests": tests, "failures": failures}
        assert estimate(counts, profile_error=0).upper <= target * (1 + 1e-9)


@pytest.mark.parametrize(("confidence", "tests"), [(0.95, 212), (0.99, 366)])
def test_the_pilot_of_li_and_luo_gives_their_sizes(confidence, tests):
    found = plan(PILOT, margin=0.05, confidence=confidence)
    assert found.tests == sum(found.allocation.values()) == tests


def test_the_valid_size_reaches_the_margin_and_the_papers_size_does_not():
    found = plan(PILOT, margin=0.05)

    def reached(tests):
        failures = [round(n * f / 10) for n, f in zip(tests, PILOT["failures"], strict=True)]
        result = estimate(PROFILE | {"tests": tests, "failures": failures}, margin=0.05)
        return result.upper - result.estimate

    assert reached(valid_counts(found)) == pytest.approx(0.05, rel=0.02)
    assert reached(list(found.allocation.values())) > 0.06


def test_neyman_takes_the_textbook_size_and_still_tests_a_clean_subdomain():
    spread = (1.6 / 9) ** 0.5 / 2 + 0.1**0.5 / 3 + (2.1 / 9) ** 0.5 / 15
    found = plan(PILOT, margin=0.05, allocation="neyman")
    assert found.tests == math.ceil(spread**2 / V)
    assert found.allocation["c"] >= 5


def test_cost_optimal_allocation_is_the_cheapest_way_to_a_margin():
    found = plan(PILOT | {"test_cost": [9, 1, 1, 4]}, margin=0.01)
    assert min(found.rules, key=lambda each: each.testing_cost).rule == "cost-optimal"
    assert min(found.rules, key=lambda each: each.tests).rule == "neyman"


def test_a_relative_margin_is_a_share_of_the_pilots_estimate():
    spread = 1.6 / 9 / 2 + 0.1 / 3 + 2.1 / 9 / 15
    expected = spread / (0.1 * (0.46 / 3) / stats.norm.ppf(0.975)) ** 2
    assert plan(PILOT, relative_margin=0.1).tests == math.ceil(expected)


def test_a_finite_population_needs_fewer_tests():
    assert plan(PILOT, margin=0.05, population=600).tests == math.ceil(211.7 / (1 + 211.7 / 600))


def test_with_no_pilot_a_margin_is_planned_for_the_hardest_case():
    found = plan(PROFILE, margin=0.05)
    assert found.tests == 385
    assert "hardest case" in found.notes[0]


def test_a_pilot_with_no_failures_does_not_give_an_empty_plan():
    found = plan(PILOT | {"failures": [0] * 4}, margin=0.05, allocation="neyman")
    assert found.tests == math.ceil(0.5 / 11 * 10.5 / 11 / V)
    assert min(found.allocation.values()) > 0
    assert "no failure" in found.notes[0]


@pytest.mark.parametrize("tests", [0, 1])
def test_a_subdomain_with_one_test_or_none_is_taken_at_its_hardest(tests):
    found = plan(PILOT | {"tests": [10, 10, tests, 10]}, margin=0.05)
    assert found.tests == math.ceil((1.6 / 9 / 2 + 0.1 / 3 + 0.25 / 10 + 2.1 / 9 / 15) / V)


def test_a_cost_target_is_planned_in_proportion_to_cost_times_use():
    found = plan(COSTS, cost_target=0.24926)
    assert found.allocation == {"a": 6, "b": 40, "c": 120, "d": 800}
    assert found.cost_upper_if_none_fail == pytest.approx(0.2492577)
    assert found.random_tests == math.ceil(math.log(0.05) / math.log1p(-0.24926 / 1000))


def test_the_cheapest_plan_sets_partition_against_random_testing():
    by_subdomain, at_random = plan(COSTS, test_cost=0.01).cheapest
    assert by_subdomain.tests == 154
    assert at_random.tests == min(
        range(100, 2000), key=lambda n: 0.01 * n + 1000 * (1 - 0.05 ** (1 / n))
    )
    assert plan(failure_cost=5, demands=100, test_cost=10, confidence=99).tests == 13


def test_where_tests_cost_more_than_failures_the_cheapest_plan_is_none():
    assert "to run no tests" in str(plan(COSTS, test_cost=1000))


def test_a_study_gives_its_subdomains_and_its_goal(write):
    study = write(
        "study.toml",
        """
        subdomain = [{name = "x", probability = 0.75}, {name = "y", probability = 0.25}]
        goal = {target = 1e-3, confidence = 0.99}
        """,
    )
    assert plan(study).allocation == {"x": 3452, "y": 1151}
    assert plan(study, budget=8).allocation == {"x": 6, "y": 2}


def test_the_json_of_a_profile_can_be_planned_for(write):
    subdomains = [{"name": "x", "probability": 0.9}, {"name": "y", "probability": 0.1}]
    source = write("profile.json", json.dumps({"subdomains": subdomains, "events": 10}))
    assert plan(source, budget=50).allocation == {"x": 45, "y": 5}


def test_a_pool_is_a_finite_population():
    pool = {"id": list(range(100)), "subdomain": ["x"] * 80 + ["y"] * 20}
    # One failing test in 100 is over the target, and is missed by 95 tests one time in 20.
    assert plan(pool, target=0.005, confidence=0.949).allocation == {"x": 76, "y": 19}
    assert plan(pool, budget=500).allocation == {"x": 80, "y": 20}


@pytest.mark.parametrize(
    "goal",
    [{"target": 0.01}, {"margin": 0.05}, {"cost_target": 1}, {"budget": 40}, {"test_cost": 0.1}],
)
def test_every_kind_of_plan_can_be_shown(goal):
    found = plan(PILOT | COSTS, **goal)
    assert f"{found.tests:,}" in str(found)
    assert "nan" not in str(found).lower()


@pytest.mark.parametrize(
    ("pilot", "options", "message"),
    [
        (None, {}, "there is no goal"),
        (PILOT, {"budget": 3}, "a budget of 3 is too small for 4 subdomains"),
        (PILOT | {"failures": [11, 0, 0, 0]}, {"margin": 0.1}, r"more failures \(11\) than tests"),
        (PILOT | {"failures": [0] * 4}, {"relative_margin": 0.1}, "around a failure probability"),
        (None, {"relative_margin": 0.1, "assumed_rate": 0}, "around a failure probability of 0"),
        (None, {"target": 0.1, "margin": 0.1}, "--target and --margin are different goals"),
        (None, {"target": 0}, "above 0"),
        (None, {"target": 1e-30}, "no number of tests"),
        (None, {"margin": 1e-200}, "Widen it"),
        (None, {"target": 0.1, "allowed_failures": -1}, "--allowed-failures must be a whole"),
        (None, {"margin": 0.1, "allowed_failures": 1}, "needs a --target"),
        (None, {"target": 0.1, "producer_risk": 0.1}, "needs an --assumed-rate"),
        (None, {"target": 0.1, "assumed_rate": math.nan}, "--assumed-rate must be"),
        (None, {"target": 0.01, "allowed_failures": 5, "population": 100}, "allow fewer"),
        (PROFILE, {"margin": 0.1, "allocation": "neyman"}, "needs a pilot"),
        (PROFILE, {"cost_target": 1}, "needs the cost of a failure"),
        (COSTS, {"cost_target": 81}, "needs no tests"),
        ({"subdomain": ["a"]}, {"target": 0.1}, "give the columns subdomain and probability"),
    ],
)
def test_bad_input_gets_a_clear_error(pilot, options, message):
    with pytest.raises(InputError, match=message):
        plan(pilot, **options)


def test_the_allowed_failure_may_fall_outside_a_pool_that_runs_in_full():
    pools = {"subdomain": ["a", "b"], "probability": [0.648, 0.352], "population": [20, 500]}
    tests = valid_counts(plan(pools, target=0.1, allowed_failures=1))
    assert tests[0] == 20
    for failures in ([1, 0], [0, 1]):
        assert estimate(pools | {"tests": tests, "failures": failures}).upper <= 0.1


def test_a_population_of_all_32_bit_inputs_is_planned_for():
    found = plan(target=1e-6, population=2**32)
    assert found.tests == pytest.approx(2**32 * -math.expm1(math.log(0.05) / 4295), rel=1e-5)
