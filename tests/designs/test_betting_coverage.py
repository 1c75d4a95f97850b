"""The betting bounds are the running extremes, so a final bound covers only if each on the way did.

Stopping at the worst moment is therefore part of every case. The confidence is low on purpose: a
bound that is too narrow then shows in few runs.
"""

import numpy as np
import pytest
from montecarlo import covers
from simulation import generated, play, pool

from failbound import Campaign
from failbound.designs import sequential
from failbound.designs.auto import Auto
from failbound.designs.goal import Goal
from failbound.designs.operational import Operational
from failbound.stats.binomial import upper_bound

CONFIDENCE = 0.8
RUNS = 150
_rng = np.random.default_rng(7)
_scores, _weights, _luck = (
    _rng.lognormal(0, 1.5, 600),
    _rng.lognormal(0, 2.5, 600),
    _rng.random(600),
)
_risky = _luck < np.minimum(0.04 * _scores, 0.9)

POPULATIONS = {
    "rare failures": generated([0.7, 0.3], [0.004, 0.03]),
    "common failures": generated([0.5, 0.3, 0.2], [0.2, 0.5, 0.9], risks=[1, 3, 9]),
    "failures where the risk is 0": generated([0.9, 0.1], [0.05, 0.0], risks=[0, 1]),
    "generated skips": generated([0.6, 0.4], [0.02, 0.3], risks=[9, 1], skips=[0.8, 0.0]),
    "good scores": pool(_risky, scores=_scores),
    "misleading scores": pool(_risky, scores=1 / _scores),
    "very unequal weights": pool(_luck < 0.15, weights=_weights, scores=_scores),
    "skips of safe tests": pool(_risky, scores=_scores, skipped=(_scores < 1) & ~_risky),
    "skips of risky tests": pool(_luck < 0.1, scores=_scores, skipped=_scores > 2),
    "a pool beside generated demands": pool(_risky, scores=_scores, beside=0.03),
}


def final_bounds(population, design=Auto, runs=RUNS, **goal):
    goal = Goal(confidence=CONFIDENCE, **goal)
    played = (play(design(population.profile, goal), population, seed, 40) for seed in range(runs))
    return [each.evidence().bounds for each in played]


@pytest.mark.parametrize("name", POPULATIONS)
def test_both_bounds_cover_at_a_budget(name):
    truth, bounds = POPULATIONS[name].truth, final_bounds(POPULATIONS[name], budget=160)
    assert covers([each.upper >= truth for each in bounds], CONFIDENCE)
    assert covers([each.lower <= truth for each in bounds], CONFIDENCE)


@pytest.mark.parametrize("name", POPULATIONS)
def test_a_target_just_under_the_truth_is_seldom_met(name):
    population = POPULATIONS[name]
    goal = Goal(target=population.truth * 0.999, budget=240, confidence=CONFIDENCE)
    verdicts = [
        play(Auto(population.profile, goal), population, s, 40).verdict() for s in range(100)
    ]
    assert covers([verdict != "met" for verdict in verdicts], CONFIDENCE)
    assert covers([verdict != "missed" for verdict in verdicts], CONFIDENCE)


def test_control_a_bound_that_ignores_the_tilt_fails_to_cover(monkeypatch):
    honest = sequential.race
    monkeypatch.setattr(sequential, "race", lambda u, c, tilt, *rest: honest(u, c, tilt**-1, *rest))
    population = POPULATIONS["good scores"]
    bounds = final_bounds(population, runs=60, budget=160)
    assert not covers([each.upper >= population.truth for each in bounds], CONFIDENCE)


def test_control_a_lower_bound_that_ignores_the_tilt_fails_to_cover(monkeypatch):
    honest = sequential.race
    monkeypatch.setattr(sequential, "race", lambda u, c, tilt, *rest: honest(u, c, tilt**3, *rest))
    population = POPULATIONS["good scores"]
    bounds = final_bounds(population, runs=60, budget=160)
    assert not covers([each.lower <= population.truth for each in bounds], CONFIDENCE)


def test_a_margin_gives_a_two_sided_interval_that_covers():
    population = POPULATIONS["common failures"]
    bounds = final_bounds(population, runs=100, margin=0.1)
    assert covers([each.lower <= population.truth <= each.upper for each in bounds], CONFIDENCE)
    assert all(max(b.upper - b.estimate, b.estimate - b.lower) <= 0.1 for b in bounds)


@pytest.mark.parametrize(
    "name", ["rare failures", "generated skips", "good scores", "very unequal weights"]
)
def test_operational_covers_at_a_fixed_size(name):
    population = POPULATIONS[name]
    bounds = final_bounds(population, Operational, budget=160)
    assert covers([each.upper >= population.truth for each in bounds], CONFIDENCE)
    assert covers([each.lower <= population.truth for each in bounds], CONFIDENCE)


@pytest.mark.parametrize("goal", [{}, {"cost_target": 0.5}])
def test_the_cost_bounds_cover(goal):
    population = generated([0.6, 0.3, 0.1], [0.1, 0.05, 0.02], costs=[0, 10, 200])
    cost = 0.3 * 0.05 * 10 + 0.1 * 0.02 * 200
    goal = Goal(budget=200, confidence=CONFIDENCE, **goal)
    found = [play(Auto(population.profile, goal), population, s, 50).evidence() for s in range(100)]
    assert covers([each.cost.upper >= cost for each in found], CONFIDENCE)
    assert covers([each.cost.lower <= cost for each in found], CONFIDENCE)
    assert covers([each.bounds.upper >= population.truth for each in found], CONFIDENCE)
    assert not covers([each.cost.estimate >= cost for each in found], CONFIDENCE)  # the control


@pytest.mark.parametrize("design", [Auto, Operational])
def test_looking_after_every_test_meets_a_true_target_in_at_most_five_percent(design):
    # The wealth is read after every pool test, and this pool is too large to run out.
    population = pool(np.arange(50_000) % 100 == 0)
    goal = Goal(target=0.01 * (1 - 1e-9))

    def verdict(seed):
        campaign = design(population.profile, goal)
        campaign.limit = 5000
        return play(campaign, population, seed, 1000).verdict()

    assert covers([verdict(seed) != "met" for seed in range(120)], 0.95)


def test_control_rereading_the_fixed_size_bound_meets_a_true_target_too_often():
    counts = np.cumsum(np.random.default_rng(1).random((120, 5000)) < 0.01, axis=1)
    looks = range(300, 5000, 50)
    met = [
        any(upper_bound(int(f[n - 1]), n, confidence=0.95) <= 0.01 for n in looks) for f in counts
    ]
    assert not covers([not each for each in met], 0.95)


def test_bounds_cover_when_failures_are_told_last():
    population, hits = POPULATIONS["good scores"], []
    failed = dict(zip(population.profile.tests.ids, _risky.tolist(), strict=True))
    for seed in range(60):
        campaign = Campaign(population.profile, budget=160, confidence=CONFIDENCE, seed=seed)
        while demands := campaign.ask(40) + campaign.ask(40):
            for demand in (each for each in reversed(demands) if not failed[each.test]):
                campaign.tell(demand, failed=False)
            tempting = campaign.result()
            for demand in (each for each in demands if failed[each.test]):
                campaign.tell(demand, failed=True)
        hits.append(min(tempting.upper, campaign.result().upper) >= population.truth)
    assert covers(hits, CONFIDENCE)


@pytest.mark.parametrize("name", ["common failures", "misleading scores", "very unequal weights"])
def test_the_estimate_is_unbiased_at_a_budget(name):
    population = POPULATIONS[name]
    goal = Goal(budget=100)
    played = (play(Auto(population.profile, goal), population, seed, 34) for seed in range(300))
    estimates = [each.meters[0].estimate for each in played]
    assert abs(np.mean(estimates) - population.truth) < 3.3 * np.std(estimates) / np.sqrt(300)
