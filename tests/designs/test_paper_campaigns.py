"""What each of the papers' designs must do in a campaign."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from populations import PAPERS, assess, generated, mixed, play, pool, population, some, tell

from failbound.campaign.audit import verified_result
from failbound.campaign.campaign import Campaign
from failbound.errors import InputError

FIXED = ["stratified", "pst"]
VARIANTS = [(name, {}) for name in PAPERS] + [("stratified", {"allocation": "neyman"})]


@pytest.mark.parametrize(("design", "options"), VARIANTS)
def test_a_resume_with_batches_out_gives_the_same_result_and_passes_the_audit(
    design, options, tmp_path
):
    people = mixed()

    def run(store, reopen):
        def opened():
            return Campaign(people.profile, design, budget=70, seed=3, store=store, options=options)

        campaign = opened()
        while demands := campaign.ask(9) + campaign.ask(4) + campaign.ask(1):
            tell(campaign, people, demands[:2:-1])
            if reopen:
                campaign.close()
                campaign = opened()
                assert [d.id for d in campaign.ask(3)] == [d.id for d in demands[:3]]
            tell(campaign, people, demands[:3])
        return campaign.result()

    whole, resumed = run(None, reopen=False), run(tmp_path / "store", reopen=True)
    assert whole.tests + whole.skipped == 70
    for field in ("verdict", "estimate", "lower", "upper", "cost", "as_published", "subdomains"):
        assert getattr(resumed, field) == getattr(whole, field)
    assert verified_result(tmp_path / "store").verified


@pytest.mark.parametrize(("design", "options"), VARIANTS)
def test_a_budget_over_the_pool_runs_each_test_once_and_gives_the_truth(design, options):
    people = population(
        pool("a", 0.5, [1, 0, 2, 0, 1], weights=[4, 3, 2, 1, 0], scores=[0, 0, 1, 9, 9]),
        pool("b", 0.5, [1, 0, 0, 0]),
    )
    result = assess(people, design, 3, budget=100, options=options)
    assert (result.verdict, result.tests, result.skipped) == ("done", 7, 1)
    assert [result.lower, result.estimate, result.upper] == pytest.approx([0.325 / 0.9] * 3)


@pytest.mark.parametrize("design", PAPERS)
def test_skips_alone_claim_nothing(design):
    result = assess(population(pool("a", 1.0, [2] * 30)), design, target=0.5, budget=20)
    assert (result.verdict, result.estimate, result.upper) == ("undecided", None, 1)


@pytest.mark.parametrize("design", PAPERS)
def test_a_subject_that_always_fails_misses_its_target(design):
    people = population(generated("a", 0.5, 1.0), generated("b", 0.5, 1.0))
    result = assess(people, design, target=0.1)
    assert (result.verdict, result.estimate, result.upper) == ("missed", 1, 1)
    assert result.lower < 1


@pytest.mark.parametrize("design", PAPERS)
def test_a_very_low_target_costs_little_more_than_the_zero_failure_plan(design):
    people = population(generated("a", 0.6, 0.0), generated("b", 0.4, 0.0))
    played = play(people, design, target=1e-9, confidence=0.9999)
    assert played.verdict() == "met"
    assert 9_210_340_368 <= played.tally.total < 9_210_340_368 * (1.001 if design in FIXED else 1.5)


@pytest.mark.parametrize("design", PAPERS)
def test_a_cost_target_is_met_with_most_tests_where_failures_are_dear(design):
    people = population(generated("a", 0.9, 0.0, cost=1), generated("b", 0.1, 0.0, cost=900))
    played = play(people, design, cost_target=0.1)
    assert played.verdict() == "met"
    assert played.tally.tests[1] > 5 * played.tally.tests[0]
    assert played.evidence().cost.upper <= 0.1


@pytest.mark.parametrize("design", FIXED)
def test_a_fixed_size_design_gives_no_verdict_before_its_end(design):
    people = population(generated("a", 0.6, 0.0), pool("b", 0.4, some(500, 0)))
    campaign = Campaign(people.profile, design, target=0.5, budget=300, seed=1)
    assert campaign.result().upper == 1
    tell(campaign, people, campaign.ask(299))
    early = campaign.result()
    assert (early.verdict, early.stopped, early.more_tests) == ("undecided", False, 1)
    tell(campaign, people, campaign.ask(5))
    assert campaign.result().verdict == "met"
    assert campaign.result().upper < early.upper < 0.5


@pytest.mark.parametrize("design", FIXED)
def test_with_no_budget_a_target_is_met_if_nothing_fails_in_a_weighted_pool(design):
    weights = 1 / np.arange(1, 3001)
    people = population(pool("a", 1.0, some(3000, 0), weights=weights, scores=weights[::-1]))
    played = play(people, design, target=0.02)
    assert played.verdict() == "met"
    assert played.tally.total < 700


@pytest.mark.parametrize("design", FIXED)
@pytest.mark.parametrize("goal", [{"target": 0.02}, {"margin": 0.005}])
def test_a_size_for_an_assumed_rate_meets_the_goal_about_nine_times_in_ten(design, goal):
    people = population(generated("a", 0.6, 0.01), generated("b", 0.4, 0.01))
    played = [play(people, design, s, {"assumed_rate": 0.01}, **goal) for s in range(200)]
    assert 170 <= [each.verdict() for each in played].count("met") < 198


@pytest.mark.parametrize("design", FIXED)
def test_an_assumed_rate_over_the_target_is_refused(design):
    with pytest.raises(InputError, match="not under the target"):
        Campaign(mixed().profile, design, target=0.01, options={"assumed_rate": 0.02})


TESTS = st.tuples(
    st.sampled_from([0, 0, 0, 1, 2]), st.sampled_from([1, 1, 1e-9, 7]), st.sampled_from([0, 1, 1e9])
)


@settings(max_examples=100)
@given(
    st.sampled_from(VARIANTS),
    st.lists(st.lists(TESTS, max_size=6), min_size=1, max_size=3),
    st.integers(6, 14),
    st.integers(1, 15),
    st.sampled_from([{}, {"target": 0.4}, {"margin": 0.3}, {"cost_target": 0.5}]),
)
def test_any_small_profile_gives_ordered_finite_bounds(variant, pools, budget, batch, goal):
    parts = []
    for i, tests in enumerate(pools):
        name, share = f"s{i}-", 1 / len(pools)
        if tests:
            outcomes, weights, scores = zip(*tests, strict=True)
            parts.append(pool(name, share, outcomes, weights=weights, scores=scores, cost=i))
        else:
            parts.append(generated(name, share, 0.3, cost=i))
    people = population(*parts)
    result = assess(people, variant[0], batch, budget=budget, options=variant[1], **goal)
    assert result.stopped
    assert 0 <= result.lower <= result.upper <= 1
    assert result.estimate is None or math.isfinite(result.estimate)
    assert 0 <= result.cost.lower <= result.cost.upper < math.inf
    if not all(pools):
        assert result.lower < result.upper
