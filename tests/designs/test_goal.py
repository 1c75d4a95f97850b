import pytest

from failbound import InputError
from failbound.designs.goal import Bounds, Goal


@pytest.mark.parametrize("written", [0.99, 99, "99%", "0.99", " 99 "])
def test_a_confidence_may_be_written_in_several_ways(written):
    assert Goal().overridden(confidence=written).confidence == 0.99


@pytest.mark.parametrize(
    "goal",
    [
        *({"target": value} for value in (0, 1, -0.1, float("nan"), "low")),
        *({"budget": value} for value in (0, -5, 2.5, float("inf"), "many")),
        *({"confidence": value} for value in (1, 100, "100%", 0, 0.05, "high", float("nan"))),
        {"margin": 0},
        {"target": 0.1, "margin": 0.1},
    ],
)
def test_an_impossible_goal_is_refused_by_name(goal):
    with pytest.raises(InputError, match=next(iter(goal))):
        Goal().overridden(**goal)


def test_a_margin_replaces_a_target_and_keeps_the_budget():
    assert Goal(target=0.1, budget=9).overridden(margin=0.2) == Goal(margin=0.2, budget=9)


def test_the_cap_is_twenty_times_the_plan_but_at_least_100000():
    assert Goal(target=0.01).limit() == 100_000
    assert Goal(target=1e-5, confidence=0.9999).limit() == pytest.approx(20 * 921_030, rel=1e-4)


def test_the_forecast_for_no_failures_is_the_rest_of_the_fixed_plan():
    bounds = Bounds(0.0, 0.0, 1 - 0.01 ** (1 / 1000))
    assert Goal(target=1e-3).more_tests(1000, bounds) == pytest.approx(4603 - 1000, abs=1)
