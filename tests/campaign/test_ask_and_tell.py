import json
import random
from dataclasses import FrozenInstanceError

import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound import Campaign, InputError, StoreError, load_profile

GENERATED = {
    "subdomain": [
        {"name": "a", "probability": 0.7, "inputs": {"n": {"int": [0, 99]}}},
        {"name": "b", "probability": 0.3, "risk": 4, "inputs": {"n": {"int": [0, 9]}}},
    ]
}


@pytest.fixture(params=["generated", "pool"])
def profile(request, write):
    rows = "".join(f"t{n},s{n % 3},{n % 7}\n" for n in range(400))
    pool = write("pool.csv", f"id,subdomain,score\n{rows}")
    return load_profile(GENERATED if request.param == "generated" else pool)


def fails(demand):
    return demand.inputs["n"] == 3 if demand.test is None else demand.test.endswith("13")


def finish(campaign, shuffle=None):
    while demands := campaign.ask(10):
        for demand in shuffle.sample(demands, len(demands)) if shuffle else demands:
            campaign.tell(demand, failed=fails(demand))
    return campaign.result()


def test_the_order_of_telling_changes_nothing(profile):
    in_order = finish(Campaign(profile, target=0.1, seed=1))
    assert in_order.verdict == "met"
    assert finish(Campaign(profile, target=0.1, seed=1), random.Random(0)) == in_order


def test_a_batch_counts_only_when_it_and_all_before_it_are_told(profile):
    campaign = Campaign(profile, budget=50, seed=1)
    first, *others = campaign.ask(5) + campaign.ask(5)
    for demand in others:
        campaign.tell(demand, failed=False)
    assert (campaign.result().tests, campaign.result().waiting) == (0, 9)
    assert campaign.outstanding() == [first]
    campaign.tell(first.id, failed=True, error="boom")
    result = campaign.result()
    assert (result.tests, result.failures, result.failing[0].error) == (10, 1, "boom")


def test_demands_may_be_told_after_the_verdict(profile):
    campaign = Campaign(profile, target=0.3, seed=1)
    early, late = campaign.ask(40), campaign.ask(10)
    for demand in early:
        campaign.tell(demand, failed=False)
    assert campaign.ask(10) == []
    for demand in late:
        campaign.tell(demand, failed=True)
    assert (campaign.result().verdict, campaign.result().tests) == ("met", 50)


@pytest.mark.parametrize("design", ["auto", "acsts"])
def test_late_outcomes_that_undo_the_bound_undo_the_verdict(profile, design):
    campaign = Campaign(profile, design, target=0.3, seed=1)
    early, late = campaign.ask(60), campaign.ask(140)
    for demand in early:
        campaign.tell(demand, failed=False)
    assert campaign.result().verdict == "met"
    for demand in late:
        campaign.tell(demand, failed=demand.number % 2 == 0 or design == "auto")
    result = campaign.result()
    assert result.upper > 0.3
    expected = ("missed", 0) if result.lower > 0.3 else ("undecided", 1)
    assert (result.verdict, len(campaign.ask(1))) == expected


def test_telling_twice_changes_nothing_and_a_contradiction_is_refused(profile):
    campaign = Campaign(profile, budget=20, seed=1)
    demands = campaign.ask(20)
    for demand in demands * 2:
        campaign.tell(demand, failed=demand is demands[3])
    for demand, failed in ((demands[3], False), (demands[4], True)):
        with pytest.raises(InputError, match="first attempt"):
            campaign.tell(demand, failed=failed)
    assert (campaign.result().tests, campaign.result().failures) == (20, 1)


@pytest.mark.parametrize("name", ["t999", "a:5000", "a:x", ""])
def test_a_demand_that_was_never_asked_for_is_refused(profile, name):
    campaign = Campaign(profile, budget=20, seed=1)
    campaign.ask(5)
    with pytest.raises(InputError, match="never asked"):
        campaign.tell(name, failed=False)


@pytest.mark.parametrize("told", [{}, {"failed": "no"}, {"failed": True, "skipped": True}])
def test_an_unclear_outcome_is_never_taken_as_a_pass(profile, told):
    campaign = Campaign(profile, budget=20, seed=1)
    with pytest.raises(InputError, match="failed=True"):
        campaign.tell(campaign.ask(1)[0], **told)


def test_a_skip_is_not_a_pass(profile):
    campaign = Campaign(profile, target=0.2, budget=100, seed=1)
    for demand in campaign.ask(100):
        campaign.tell(demand, skipped=True)
    result = campaign.result()
    assert (result.verdict, result.tests, result.skipped, result.upper) == ("undecided", 0, 100, 1)


def test_a_result_is_frozen_and_strict_json(profile):
    result = Campaign(profile, target=0.2).result()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["estimate"] is None
    with pytest.raises(FrozenInstanceError):
        result.upper = 0


def test_a_resume_at_any_point_gives_the_unbroken_result(profile, tmp_path):
    unbroken = finish(Campaign(profile, budget=40, seed=5, store=tmp_path / "whole.db"))
    for told in (0, 4, 10, 27):
        store = tmp_path / f"{told}.db"
        campaign, left = Campaign(profile, budget=40, seed=5, store=store), told
        while left >= 0:
            for demand in campaign.ask(10)[:left]:
                campaign.tell(demand, failed=fails(demand))
            left -= 10
        assert finish(Campaign(profile, budget=40, store=store)) == unbroken


def test_a_budget_may_be_raised_on_a_resume(profile, tmp_path):
    first = finish(Campaign(profile, target=0.1, budget=10, seed=1, store=tmp_path / "s.db"))
    assert (first.verdict, first.more_tests > 0) == ("undecided", True)
    again = finish(Campaign(profile, target=0.1, budget=400, store=tmp_path / "s.db"))
    assert again.verdict == "met"
    assert Campaign.open(tmp_path / "s.db").result() == again


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed 1"),
        ({"target": 0.2}, "target"),
        ({"budget": 90}, "fixed"),
        ({"confidence": 0.9}, "confidence"),
    ],
)
def test_a_store_refuses_another_campaign(profile, tmp_path, change, named):
    options = {"target": 0.1, "budget": 30, "seed": 1, "store": tmp_path / "s.db"}
    Campaign(profile, "operational", **options).ask(3)
    with pytest.raises(StoreError, match=named):
        Campaign(profile, "operational", **options | change)


def test_of_two_writers_the_second_is_refused_and_the_first_is_kept(profile, tmp_path):
    one = Campaign(profile, budget=2, seed=1, store=tmp_path / "s.db")
    demands = one.ask(2)
    two = Campaign(profile, budget=2, store=tmp_path / "s.db")
    for demand in demands:
        one.tell(demand, failed=True)
    with pytest.raises(StoreError, match="another process"):
        two.tell(demands[0], failed=False)
    assert Campaign.open(tmp_path / "s.db").result().failures == 2


@given(st.permutations(range(12)), st.integers(0, 12))
def test_what_is_outstanding_is_what_was_not_told(order, count):
    campaign = Campaign(load_profile(GENERATED), budget=12, seed=0)
    demands = campaign.ask(12)
    for index in order[:count]:
        campaign.tell(demands[index], failed=index % 2 == 0)
    assert [demand.number for demand in campaign.outstanding()] == sorted(order[count:])
