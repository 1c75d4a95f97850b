import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare
from simulation import generated, play, pool

from failbound import Campaign, InputError, load_profile
from failbound.designs.auto import Auto
from failbound.designs.cells import Cells
from failbound.designs.goal import Goal
from failbound.designs.operational import Operational
from failbound.designs.race import race
from failbound.designs.urn import Urn


@pytest.mark.parametrize("size", [None, 10])
@pytest.mark.parametrize("risks", [[1, 1], [1, 10]])
def test_with_no_failures_one_in_a_thousand_at_99_takes_at_most_5600_tests(size, risks):
    population = generated([0.9, 0.1], [0, 0], risks=risks)
    design = play(Auto(population.profile, Goal(target=1e-3, confidence=0.99)), population, 1, size)
    assert design.verdict() == "met"
    assert 4603 <= design.tally.total <= 5600  # No valid rule can take fewer than 4,603.
    assert design.evidence().bounds.lower == 0


def test_a_billion_demands_take_few_batches_and_keep_their_digits():
    population = generated([1.0], [0])
    design = play(Auto(population.profile, Goal(target=1e-9, confidence=0.9999)), population, 1)
    assert 9_210_340_368 <= design.tally.total < 1.15 * 9_210_340_368
    assert 0.9e-9 < design.evidence().bounds.upper <= 1e-9


def test_an_exhausted_pool_gives_its_exact_rate():
    population = pool(np.arange(70) < 3, scores=np.arange(70.0), skipped=np.arange(70) >= 60)
    bounds = play(Auto(population.profile, Goal(budget=500)), population, 1).evidence().bounds
    assert bounds.lower == bounds.estimate == bounds.upper == 3 / 60


def test_a_rate_over_the_target_is_missed_early():
    population = generated([1.0], [0.2])
    design = play(Auto(population.profile, Goal(target=1e-3)), population, 1)
    assert design.verdict() == "missed"
    assert design.tally.total <= 32


def test_when_everything_is_skipped_nothing_is_claimed():
    population = generated([0.5, 0.5], [0, 0], risks=[1, 50], skips=[1, 1])
    design = play(Auto(population.profile, Goal(target=0.1, budget=300)), population, 1)
    assert design.verdict() == "undecided"
    assert design.evidence().bounds.upper == 1


def test_a_cost_target_sends_the_tests_to_the_costly_subdomain():
    population = generated([0.99, 0.01], [0, 0], costs=[1, 1000])
    design = play(Auto(population.profile, Goal(cost_target=0.05)), population, 1)
    assert design.verdict() == "met"
    assert design.tally.tests[1] > 5 * design.tally.tests[0]
    assert design.tally.total < 1.3 * 3 * 10.99 / 0.05  # ln(20) Σ cp / C is the least possible.


def test_a_cost_target_without_costs_is_refused():
    with pytest.raises(InputError, match="needs costs"):
        Auto(generated([1.0], [0]).profile, Goal(cost_target=1))


def test_the_race_draws_in_proportion_to_mass_times_tilt():
    weights, scores = np.array([10.0, 20, 100]), np.array([8.0, 1, 0])
    profile = pool([0, 0, 0], weights=weights, scores=scores, beside=0).profile
    cells = Cells.of(profile)
    rates = np.r_[weights / 260 * cells.belief[cells.of_test], 0.5 * cells.belief[-1]]
    seconds = []
    for rng in np.random.default_rng(0).spawn(3000):
        second = race(Urn(profile), cells, cells.belief, 2, rng).part(1, 2)
        seconds.append(3 if second.subdomains[0] else second.starts[0])
    expected = np.zeros(4)
    for first, chance in enumerate(rates / rates.sum()):
        left = np.where((np.arange(4) == first) & (first < 3), 0, rates)
        expected += chance * left / left.sum()
    assert chisquare(np.bincount(seconds), 3000 * expected).pvalue > 1e-3


@given(
    st.lists(
        st.tuples(st.booleans(), st.floats(1e-200, 1e200), st.sampled_from([0, 1e-300, 1, 1e300])),
        min_size=1,
        max_size=30,
    ),
    st.sampled_from([{"budget": 5}, {"target": 0.3}, {"margin": 0.2}]),
    st.sampled_from([Auto, Operational]),
)
def test_any_pool_gives_ordered_bounds_and_no_test_twice(rows, goal, design):
    failed, weights, scores = (np.array(column, dtype=float) for column in zip(*rows, strict=True))
    population = pool(failed, weights=weights, scores=scores)
    played = play(design(population.profile, Goal(**goal)), population, 0, 3)
    bounds = played.evidence().bounds
    assert 0 <= bounds.lower <= bounds.estimate <= bounds.upper <= 1
    assert played.tally.total == np.count_nonzero(population.mass) - played.urn.left


def test_operational_with_a_budget_runs_it_all_and_gives_the_exact_bound():
    population = generated([0.5, 0.5], [0, 0])
    goal = Goal(target=1e-3, budget=4603, confidence=0.99)
    design = play(Operational(population.profile, goal), population, 1)
    assert (design.verdict(), design.tally.total) == ("met", 4603)
    assert design.evidence().bounds.upper == pytest.approx(1 - 0.01 ** (1 / 4603))


def test_operational_on_a_pool_gives_the_hypergeometric_bound():
    population = pool(np.zeros(100))
    design = play(Operational(population.profile, Goal(budget=50)), population, 1)
    # 50 draws miss 4 failing tests with probability 0.059, and 5 with 0.028.
    assert design.evidence().bounds.upper == 0.04


@pytest.mark.reference
def test_scores_save_tests_on_a_real_pool(data):
    with (data / "pools/mnist_cn5.csv").open() as file:
        failed = {row["id"]: row["failed"] == "1" for row in csv.DictReader(file)}
    profile = load_profile(data / "pools/mnist_cn5.csv")
    population = pool([failed[test] for test in profile.tests.ids])
    population.profile = profile
    goal = Goal(target=0.019, confidence=0.99)
    tests = [play(Auto(profile, goal), population, seed, 10).tally.total for seed in range(30)]
    assert np.mean(tests) < 820


def told(failing, **goal):
    """The result of 1,000 demands, all asked for before any is told."""
    campaign = Campaign(generated([1.0], [0]).profile, budget=1000, seed=1, **goal)
    for demand in [each for _ in range(100) for each in campaign.ask(10)]:
        campaign.tell(demand, failed=demand.number in failing)
    return campaign.result()


@pytest.mark.parametrize("failing", [range(10), range(900, 1000)])
def test_a_bound_that_early_luck_has_set_gives_way_to_the_estimate(failing):
    result = told(failing)
    assert result.estimate == pytest.approx(len(failing) / 1000)
    assert result.estimate in (result.lower, result.upper)


def test_a_bound_that_has_decided_the_target_stays():
    met, missed = told(range(940, 1000), target=0.05), told(range(10), target=0.02)
    assert (met.verdict, missed.verdict) == ("met", "missed")
    assert met.estimate == met.upper <= 0.05
    assert missed.estimate == missed.lower > 0.02
