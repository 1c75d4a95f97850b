import math
from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy import stats
from systems import random_system, simulated_failures

from failbound.api.system import assess_system
from failbound.system import outages


def known(name, probability=0.0, **keys):
    return {"name": name, "failure_probability": probability, **keys}


def estimate(*services, **keys):
    return assess_system({"entry": services[0]["name"], "service": services, **keys}).estimate


def nodes(**availability):
    names = list(availability)
    return {
        "node": [{"name": name, "availability": value} for name, value in availability.items()],
        "link": [{"between": [names[0], name], "failure_probability": 0} for name in names[1:]],
    }


def test_login_follows_the_formula_of_the_thesis(examples):
    def failure(rate):
        return 1 - 0.9 * (0.37 * (1 - rate) + 0.11 + 0.52)

    result = assess_system(examples / "bank" / "login.toml", confidence=0.99)
    assert result.estimate == pytest.approx(failure(2 / 1000), rel=1e-12)
    assert result.upper == pytest.approx(failure(0.00837907), rel=1e-7)
    assert result.lower == pytest.approx(failure(stats.beta.ppf(0.01, 2, 999)), rel=1e-9)
    assert result.upper_without_independence == pytest.approx(0.1 + 0.37 * 0.00837907)
    assert (result.proved, result.verdict) == (pytest.approx(0.63), "done")


def test_a_shared_node_counts_once_and_a_link_twice_for_each_call():
    system = nodes(app=0.99, db=0.9)
    system["link"][0]["failure_probability"] = 0.01
    calls = [{"service": name, "probability": 0.5} for name in "ab"]
    services = known("front", node="app", calls=calls), *(known(n, node="db") for n in "ab")
    works = 0.99 * (0.25 + 0.9 * (0.5 * 0.99**2 + 0.25 * 0.99**4))
    assert estimate(*services, **system) == pytest.approx(1 - works, rel=1e-12)


def test_availability_comes_from_the_mean_times():
    node = {"name": "a", "mttf": 990, "mttr": 10}
    assert estimate(known("s", node="a"), node=[node]) == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("times", "works"),
    [
        (0, 1.0),
        (7, 0.9**7),
        ({"int": [1, 3]}, (0.9 + 0.81 + 0.729) / 3),
        ({"choice": [0, 2], "weights": [3, 1]}, 0.75 + 0.25 * 0.81),
        ({"poisson": 4}, math.exp(-4 * 0.1)),
        ({"geom": 0.2}, 0.2 * 0.9 / (1 - 0.8 * 0.9)),
    ],
)
def test_a_loop_follows_the_generating_function_of_its_count(times, works):
    front = known("front", calls=[{"service": "step", "times": times}])
    assert estimate(front, known("step", 0.1)) == pytest.approx(1 - works, abs=1e-14)


def test_tiny_probabilities_keep_their_digits():
    front = known("front", 1e-18, calls=[{"service": "step", "times": 1000}])
    assert estimate(front, known("step", 1e-20)) == pytest.approx(1.1e-17, rel=1e-9, abs=0)


def test_recursion_unrolls_to_its_bound():
    ask = known("ask", 0.1, calls=["wait"], max_depth=3)
    wait = known("wait", calls=[{"service": "ask", "probability": 0.5}])
    works = 0.9 * (0.5 + 0.5 * 0.9 * (0.5 + 0.5 * 0.9))
    assert estimate(ask, wait) == pytest.approx(1 - works)


def test_a_chain_may_be_deeper_than_the_stack():
    chain = [known(f"s{i}", 1e-4, calls=[f"s{i + 1}"] * (i < 2999)) for i in range(3000)]
    assert estimate(*chain) == pytest.approx(1 - (1 - 1e-4) ** 3000)


def test_an_open_path_without_tests_counts_as_failing():
    paths = [{"probability": 0.44, "status": "proved"}, {"probability": 0.56, "status": "open"}]
    system = {"entry": "s", "service": [{"name": "s", "node": "a", "path": paths}], **nodes(a=0.9)}
    result = assess_system(system, target=0.2)
    assert (result.lower, result.upper) == pytest.approx((0.1, 1 - 0.9 * 0.44))
    assert result.verdict == "undecided"

    paths[1] |= {"tests": result.more_tests * 2, "failures": 0}
    assert assess_system(system, target=0.2).verdict == "met"


def test_alpha_is_shared_among_the_services_that_are_reached():
    counted = [{"name": name, "tests": 100, "failures": 0} for name in ("a", "b", "unused")]
    result = assess_system({"entry": "s", "service": [known("s", calls=["a", "b"]), *counted]})
    assert result.upper == pytest.approx(1 - 0.025 ** (2 / 100))


def test_the_advised_tests_just_decide_the_target():
    front = known("front", calls=[{"service": "hot", "times": 9}, "cold"])
    counted = [{"name": name, "tests": 1000, "failures": 0} for name in ("hot", "cold")]
    system = {"entry": "front", "service": [front, *counted], "goal": {"target": 0.001}}
    advice = {each.name: each.more_tests for each in assess_system(system).services}
    for each in counted:
        each["tests"] += advice[each["name"]]
    assert counted[0]["tests"] / counted[1]["tests"] == pytest.approx(3, rel=0.02)
    assert assess_system(system).upper == pytest.approx(0.001, rel=0.03)


def test_an_availability_that_equals_the_target_meets_it():
    system = {"entry": "s", "service": [known("s", node="a")], **nodes(a=0.999)}
    assert assess_system(system, target=0.001).verdict == "met"


@pytest.mark.parametrize("seed", range(8))
def test_the_estimate_agrees_with_a_simulation_of_demands(seed):
    system, demands = random_system(seed), 20_000
    result = assess_system(system)
    failures = simulated_failures(system, demands, seed)
    assert stats.binomtest(failures, demands, result.estimate).pvalue > 1e-3
    assert result.exact
    assert result.lower == result.estimate == result.upper


@given(st.integers(0, 10**6))
def test_the_contributions_add_up_to_the_bound_without_independence(seed):
    result = assess_system(random_system(seed, worst=0.005))
    total = sum(each.upper for each in (*result.services, *result.nodes, *result.links))
    assert min(total, 1) == pytest.approx(result.upper_without_independence)
    assert result.environment.upper <= result.upper <= result.upper_without_independence


@given(st.integers(0, 10**6), st.sampled_from([1e-5, 0.01, 0.4]))
def test_the_certain_bounds_hold_the_sum_over_all_states(seed, worst):
    system = random_system(seed, services=12, nodes=9, worst=worst)
    exact = assess_system(system)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outages, "MOST_SUMMED", 0)
        bounded = assess_system(system)
    assert exact.exact
    assert bounded.lower <= exact.estimate * (1 + 1e-12)
    assert exact.estimate <= bounded.upper * (1 + 1e-12)
    assert bounded.upper - bounded.lower <= worst * exact.estimate + 1e-10


@pytest.mark.parametrize(("times", "exact"), [(1, True), (2, False)])
def test_fifty_nodes_are_summed_if_they_can_be_and_else_bounded(times, exact):
    system = nodes(hub=1, **{f"n{i}": 0.95 for i in range(50)})
    calls = [{"service": f"s{i}", "probability": 0.1, "times": times} for i in range(50)]
    services = [known(f"s{i}", node=f"n{i}") for i in range(50)]
    front = known("front", node="hub", calls=calls)
    result = assess_system({"entry": "front", "service": [front, *services], **system})
    truth = 1 - (1 - 0.1 * 0.05) ** 50
    assert result.lower - 1e-12 <= truth <= result.upper + 1e-12
    assert result.upper - result.lower < 0.005
    assert result.exact is exact
    assert any("certain" in note for note in result.notes) is not exact


def sampled(system, rng):
    """The system with counts in place of its services' true failure probabilities."""
    system = deepcopy(system)
    for service in system["service"]:
        tests = int(rng.choice([30, 300, 3000]))
        failures = int(rng.binomial(tests, service.pop("failure_probability")))
        service |= {"tests": tests, "failures": failures}
    return system


def test_the_bounds_keep_their_coverage_and_the_estimate_alone_does_not():
    rng, runs = np.random.default_rng(1), []
    for seed in range(40):
        system = random_system(seed, services=3, nodes=2)
        truth = assess_system(system).estimate
        runs += [(truth, assess_system(sampled(system, rng), confidence=0.8)) for _ in range(10)]
    assert covers([truth <= run.upper for truth, run in runs], 0.8)
    assert covers([truth >= run.lower for truth, run in runs], 0.8)
    assert not covers([truth <= run.estimate for truth, run in runs], 0.8)


def counted(tests, failures):
    """A demand calls each service once."""
    services = [
        {"name": f"s{i}", "tests": int(n), "failures": int(f)}
        for i, (n, f) in enumerate(zip(tests, failures, strict=True))
    ]
    return {"entry": "s", "service": [known("s", calls=[s["name"] for s in services]), *services]}


def test_many_services_allow_only_once_for_failures_not_seen():
    result = assess_system(counted(range(1000, 21_000, 1000), [0] * 20))
    assert result.upper == pytest.approx(1 - 0.025 ** (1 / 1000))
    assert result.upper_without_independence > 6 * result.upper


def test_replicas_with_the_same_counts_are_one_sample():
    result = assess_system(counted([10_000] * 20, [0] * 20))
    assert result.upper == pytest.approx(20 * (1 - 0.025 ** (1 / 10_000)))


@pytest.mark.parametrize("replicas", [1, 6])
def test_the_bound_on_many_counts_keeps_its_coverage(replicas):
    rng, runs = np.random.default_rng(2), []
    for _ in range(100):
        tests = rng.integers(300, 5000, 12 // replicas)
        rates = rng.exponential(1.5 / tests)
        drawn = (np.repeat(each, replicas) for each in (tests, rng.binomial(tests, rates)))
        truth = 1 - np.prod(1 - rates) ** replicas
        runs.append((truth, assess_system(counted(*drawn), confidence=0.8)))
    assert covers([truth <= run.upper for truth, run in runs], 0.8)
    assert not covers([truth <= run.estimate for truth, run in runs], 0.8)
