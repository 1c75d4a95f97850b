import math
from itertools import combinations, permutations, product

import numpy as np
import pytest
from populations import assess, generated, play, pool, population, some, tell

from failbound.campaign.campaign import Campaign
from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal
from failbound.errors import InputError

P, COSTS = (1 / 2, 1 / 3, 1 / 10, 1 / 15), (1, 10, 100, 1000)
SOUND = population(*(generated(f"s{i}", P[i], 0.0, cost=COSTS[i]) for i in range(4)))


def counts(result):
    return [each.tests for each in result.subdomains]


def expected_estimate(people, budget, options, chosen=()):
    """The mean over every way in which the design's counts can be drawn, stage by stage."""
    design = make_design("stratified", people.profile, Goal(budget=budget), options)
    for tests in chosen:
        design.accept(batch := design.urn.of_tests(np.array(tests)))
        design.observe(batch, people.run(batch, None))
    if design.finished:
        return design.evidence().bounds.estimate
    tests = people.profile.tests
    wanted = np.bincount(design.pick(design.room, np.random.default_rng(0)).subdomains)
    ways = []
    for i, count in enumerate(wanted.tolist()):
        left = np.flatnonzero(design.urn.untested & (tests.subdomain == i))
        if np.ptp(tests.mass[tests.subdomain == i]) == 0:
            ways.append([(1 / math.comb(len(left), count), c) for c in combinations(left, count)])
            continue
        total, ways = tests.mass[left].sum(), [*ways, []]
        for order in permutations(left, count):
            mass = tests.mass[list(order)]
            ways[-1].append((np.prod(mass / (total - np.cumsum(mass) + mass)), order))
    return sum(
        math.prod(chance for chance, _ in way)
        * expected_estimate(people, budget, options, [*chosen, sum((t for _, t in way), ())])
        for way in product(*ways)
    )


@pytest.mark.parametrize("options", [{}, {"allocation": "neyman", "pilot": 1}])
@pytest.mark.parametrize(("weights", "share"), [(None, 2 / 4), ([5, 1, 2, 2], 7 / 10)])
def test_the_estimate_is_unbiased_over_every_sample_of_a_tiny_pool(options, weights, share):
    people = population(pool("a", 0.6, [1, 0, 1, 0], weights=weights), pool("b", 0.4, [0, 1, 0]))
    assert expected_estimate(people, 5, options) == pytest.approx(0.6 * share + 0.4 / 3)


def test_a_weighted_pool_is_drawn_by_weight():
    people = population(pool("a", 1.0, [1, 0, 0, 0], weights=[5, 1, 2, 2]))
    found = [play(people, "stratified", seed, budget=2).evidence().bounds for seed in range(600)]
    assert np.mean([each.estimate for each in found]) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("batch", [1, 7, None])
def test_proportional_counts_with_no_failures_are_as_good_as_random_tests(batch):
    result = assess(SOUND, "stratified", batch, budget=300)
    assert counts(result) == [150, 100, 30, 20]
    assert result.upper == pytest.approx(0.00993608, rel=1e-6)
    assert result.as_published == {"estimate": 0, "lower": 0, "upper": 0}


def test_cost_weighted_counts_give_the_exact_bound_on_cost():
    result = assess(SOUND, "stratified", budget=966, options={"allocation": "cost-weighted"})
    assert counts(result) == [6, 40, 120, 800]
    assert result.cost.upper == pytest.approx(0.2492577, rel=1e-6)


def test_a_cost_target_is_sized_with_cost_weighted_counts():
    result = assess(SOUND, "stratified", cost_target=0.24926)
    assert (result.verdict, counts(result)) == ("met", [6, 40, 120, 800])


def test_neyman_counts_follow_the_pilots_deviations():
    people = population(generated("a", 0.5, 0.5), generated("b", 0.5, 0.01))
    design = play(people, "stratified", options={"allocation": "neyman"}, budget=10**7)
    main = design.tally.tests - 10**6
    assert main[0] / main[1] == pytest.approx(0.5 / math.sqrt(0.01 * 0.99), rel=0.02)


@pytest.mark.parametrize("costs", ["a=9, b=1", {"a": 9}])
def test_cost_optimal_counts_fall_with_the_root_of_a_tests_cost(costs):
    people = population(generated("a", 0.5, 0.0), generated("b", 0.5, 0.0))
    options = {"allocation": "cost-optimal", "test_costs": costs, "pilot": 0}
    assert counts(assess(people, "stratified", budget=400, options=options)) == [100, 300]


def test_a_pilot_with_no_failures_still_leaves_tests_for_every_subdomain():
    result = assess(SOUND, "stratified", budget=340, options={"allocation": "neyman", "pilot": 10})
    assert counts(result) == [160, 110, 40, 30]
    assert result.upper == pytest.approx(0.00993608, rel=1e-6)


def test_the_main_stage_waits_for_the_pilot():
    options = {"allocation": "neyman", "pilot": 2}
    campaign = Campaign(SOUND.profile, "stratified", budget=50, options=options)
    pilot = campaign.ask(100)
    assert (len(pilot), campaign.ask(100)) == (8, [])
    tell(campaign, SOUND, pilot)
    assert len(campaign.ask(100)) == 42


def test_a_margin_is_sized_from_a_pilot_far_below_the_worst_case():
    people = population(generated("a", 0.8, 0.002), generated("b", 0.2, 0.02))
    design = play(people, "stratified", margin=0.002)
    assert design.verdict() == "met"
    assert design.tally.total < (1.96 / 0.002) ** 2 / 4 / 10


def test_one_unweighted_pool_gets_the_hypergeometric_bound():
    result = assess(population(pool("a", 1.0, some(100, 0))), "stratified", budget=50)
    assert (
        result.upper == 0.04
    )  # Four failing tests are all missed in 5.9% of samples; five in 2.8%.


@pytest.mark.parametrize(
    ("budget", "options", "message"),
    [
        (3, {}, "each of the 4 subdomains needs a test. Allow at least 4"),
        (7, {"allocation": "neyman"}, "after the pilot. Allow at least 8"),
        (50, {"allocation": "nayman"}, "did you mean 'neyman'"),
        (50, {"allocation": "cost-optimal"}, "test_costs"),
        (50, {"allocation": "cost-optimal", "test_costs": "s0"}, "write it as in"),
        (50, {"allocation": "cost-optimal", "test_costs": "s9=1"}, "no subdomain is 's9'"),
        (50, {"allocation": "cost-optimal", "test_costs": "s0=0"}, "above 0 for s0"),
        (50, {"pilot": -1}, "pilot cannot be -1"),
        (50, {"pilots": 1}, "did you mean 'pilot'"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_with_the_remedy(budget, options, message):
    with pytest.raises(InputError, match=message):
        Campaign(SOUND.profile, "stratified", budget=budget, options=options)
