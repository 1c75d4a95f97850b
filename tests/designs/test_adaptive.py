import math

import numpy as np
import pytest
from populations import ADAPTIVE, assess, generated, play, pool, population, some, tell

from failbound.campaign.audit import verified_result
from failbound.campaign.campaign import Campaign
from failbound.designs.acsts import similarity_confidence
from failbound.errors import InputError

UNEQUAL = population(generated("a", 0.75, 0.01), generated("b", 0.25, 0.3))
NEYMAN = 0.75 * math.sqrt(0.01 * 0.99) / (0.25 * math.sqrt(0.3 * 0.7))


@pytest.mark.parametrize(
    ("design", "options", "ratio"),
    [
        ("gradient", {}, NEYMAN),
        ("acsts", {}, NEYMAN * math.sqrt(0.75 / 0.25)),
        ("predictive", {}, NEYMAN * math.sqrt(0.75 / 0.25)),
        ("acsts", {"proportional": True}, 3.0),
    ],
)
def test_the_counts_tend_to_the_designs_optimum(design, options, ratio):
    a, b = play(UNEQUAL, design, options=options, budget=10**7).tally.tests
    assert a / b == pytest.approx(ratio, rel=0.02)


def test_a_gradient_step_goes_where_the_variance_falls_fastest():
    campaign = Campaign(UNEQUAL.profile, "gradient", budget=200, seed=1)
    tell(campaign, UNEQUAL, campaign.ask(40))
    for _ in range(20):
        slopes = {
            s.name: s.probability**2 * rate * (1 - rate) / s.tests**2
            for s in campaign.result().subdomains
            for rate in [(s.failures + 0.5) / (s.tests + 1)]
        }
        tell(campaign, UNEQUAL, demands := campaign.ask(1))
        assert slopes[demands[0].subdomain] > 0.9 * max(slopes.values())


def test_acsts_publishes_the_posterior_mean_and_its_variance_divided_again():
    result = assess(population(generated("a", 1.0, 0.0)), "acsts", budget=8)
    assert result.as_published["estimate"] == pytest.approx(1 / 10)
    assert result.as_published["variance"] == pytest.approx(9 / (100 * 11) / 8)
    assert result.estimate == 0


def test_similarity_is_one_for_proportional_counts_and_a_surplus_counts_against_it():
    p = np.array([0.5, 0.3, 0.2])
    assert similarity_confidence(p, np.array([5, 3, 2])) == 1
    assert similarity_confidence(p, np.array([4, 3, 3])) == pytest.approx((4 / 5 + 1 - 3 / 2) / 3)


@pytest.mark.parametrize("design", ["acsts", "predictive"])
def test_a_prior_steers_but_never_narrows_the_bound(design):
    people = population(generated("a", 0.5, 0.0, risk=50), generated("b", 0.5, 0.0))
    result = assess(people, design, budget=100, options={"prior_rate": 1e-3, "trust": 1e6})
    assert result.subdomains[0].tests > 2 * result.subdomains[1].tests
    assert result.upper > 1 - 0.05 ** (1 / 100)


def test_predictive_learns_that_the_risks_are_right_from_subdomains_that_are_alike():
    people = population(
        *(generated(f"risky{i}", 0.01, 0.1, risk=30) for i in range(50)),
        *(generated(f"safe{i}", 0.01, 0.0) for i in range(50)),
    )
    predictive, acsts = (play(people, d, budget=1500).tally.tests for d in ("predictive", "acsts"))
    assert predictive[:50].sum() > 1.1 * acsts[:50].sum()


@pytest.mark.parametrize("design", ADAPTIVE)
def test_a_budget_below_the_subdomains_counts_the_untested_as_failing_and_says_so(design):
    people = population(*(generated(f"s{i}", 0.1, 0.0) for i in range(10)))
    result = assess(people, design, budget=6)
    assert [each.tests for each in result.subdomains].count(0) == 4
    assert result.upper > 0.4
    assert "wholly failing" in result.notes[0]


@pytest.mark.parametrize("weights", [None, 1 + np.arange(400) % 5])
@pytest.mark.parametrize("goal", [{"target": 0.1}, {"target": 0.01}, {"margin": 0.04}])
def test_it_stops_at_the_first_batch_whose_bounds_decide_the_goal(goal, weights):
    people = population(pool("a", 0.5, some(400, 24), weights=weights), generated("b", 0.5, 0.02))
    campaign = Campaign(people.profile, "gradient", seed=2, **goal)
    while demands := campaign.ask(50):
        tell(campaign, people, demands)
        r = campaign.result()
        if "margin" in goal:
            assert r.stopped == (max(r.upper - r.estimate, r.estimate - r.lower) <= r.margin)
        else:
            assert r.stopped == (not r.lower <= r.target < r.upper)
    assert r.verdict == ("missed" if r.target == 0.01 else "met")


@pytest.mark.parametrize("design", ["acsts", "predictive"])
def test_a_time_limit_ends_the_campaign_and_a_resume_and_an_audit_agree(design, tmp_path):
    arguments = {"seed": 1, "store": tmp_path / "store", "options": {"time_limit": 1e-9}}
    first = assess(UNEQUAL, design, 10, **arguments)
    assert (first.verdict, first.tests) == ("done", 20)
    assert "time limit" in first.notes[0]
    assert assess(UNEQUAL, design, 10, **arguments).to_dict() == first.to_dict()
    assert verified_result(tmp_path / "store").upper == first.upper


def test_a_time_limit_that_is_not_reached_changes_nothing():
    timed = assess(UNEQUAL, "acsts", budget=90, options={"time_limit": 1e9})
    assert timed.subdomains == assess(UNEQUAL, "acsts", budget=90).subdomains


@pytest.mark.parametrize(
    "options", [{"trust": 10}, {"prior_rate": 0}, {"time_limit": "soon"}, {"time_limit": "nan"}]
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Campaign(UNEQUAL.profile, "acsts", options=options)


def test_predictive_takes_a_risk_that_is_far_from_all_that_were_tested():
    people = population(generated("a", 1.0, 0.01, risk=0), generated("b", 1e-50, 0.5))
    result = assess(people, "predictive", batch=1, budget=10)
    assert result.lower <= people.truth <= result.upper
