"""Each of the papers' designs holds its bounds, and each check has a control that fails it."""

import numpy as np
import pytest
from montecarlo import covers
from populations import ADAPTIVE, PAPERS, generated, mixed, play, pool, population, some

from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal

CONFIDENCE = 0.9
RARE = population(
    pool("a", 0.5, some(1000, 10), scores=np.linspace(0, 1, 1000)),
    pool("b", 0.3, some(400, 8)),
    generated("c", 0.2, 0.01),
)
RARE_TRUTH = 0.5 * 10 / 1000 + 0.3 * 8 / 400 + 0.2 * 0.01
UNEVEN = sum(range(75, 81)) / sum(range(1, 81))
MIXED_TRUTH = (0.3 * 9 / 120 + 0.3 * UNEVEN + 0.39 * 0.06) / (1 - 0.3 * 6 / 120)
MIXED_COST = 2 * 0.3 * 9 / 120 + 0.3 * UNEVEN + 10 * 0.39 * 0.06
VARIANTS = [(name, {}) for name in PAPERS] + [("stratified", {"allocation": "neyman"})]


def runs(people, design, options, count, **goal):
    return [
        play(people, design, seed, options, confidence=CONFIDENCE, **goal) for seed in range(count)
    ]


@pytest.mark.parametrize(("design", "options"), VARIANTS)
def test_the_bounds_hold_for_rare_failures_where_the_published_interval_does_not(design, options):
    found = [each.evidence() for each in runs(RARE, design, options, 200, budget=80)]
    assert covers([e.bounds.upper >= RARE_TRUTH for e in found], CONFIDENCE)
    assert covers([e.bounds.lower <= RARE_TRUTH for e in found], CONFIDENCE)
    published = [e.as_published["lower"] <= RARE_TRUTH <= e.as_published["upper"] for e in found]
    assert not covers(published, 2 * CONFIDENCE - 1)


@pytest.mark.parametrize(("design", "count"), [("stratified", 200), ("pst", 200), ("acsts", 40)])
def test_the_bounds_on_rate_and_cost_hold_with_weights_and_skips(design, count):
    found = [each.evidence() for each in runs(mixed(), design, {}, count, budget=150)]
    assert covers([e.bounds.upper >= MIXED_TRUTH for e in found], CONFIDENCE)
    assert covers([e.bounds.lower <= MIXED_TRUTH for e in found], CONFIDENCE)
    assert covers([e.cost.upper >= MIXED_COST for e in found], CONFIDENCE)
    assert covers([e.cost.lower <= MIXED_COST for e in found], CONFIDENCE)
    assert not covers([e.bounds.estimate >= MIXED_TRUTH for e in found], CONFIDENCE)
    assert np.median([e.bounds.upper for e in found]) < 3 * MIXED_TRUTH


@pytest.mark.parametrize("design", ["stratified", "pst", "gradient"])
def test_a_subdomain_that_is_mostly_skipped_counts_only_for_what_runs(design):
    people = population(pool("a", 0.7, some(1000, 0, 900)), pool("b", 0.3, some(1000, 400)))
    truth = 0.3 * 0.4 / (0.7 * 0.1 + 0.3)
    found = [each.evidence() for each in runs(people, design, {}, 25, budget=400)]
    assert covers([e.bounds.upper >= truth for e in found], CONFIDENCE)
    assert np.mean([e.bounds.estimate for e in found]) == pytest.approx(truth, abs=0.03)
    assert not covers([e.as_published["upper"] >= truth for e in found], CONFIDENCE)


def test_pst_holds_when_only_the_tests_with_the_lowest_scores_fail():
    scores = np.exp(np.linspace(0, 12, 2000))
    people = population(pool("a", 1.0, some(2000, 200), scores=scores))
    found = [each.evidence() for each in runs(people, "pst", {}, 400, budget=200)]
    assert covers([e.bounds.upper >= 0.1 for e in found], CONFIDENCE)
    assert covers([e.bounds.lower <= 0.1 for e in found], CONFIDENCE)


@pytest.mark.parametrize("design", ADAPTIVE)
def test_looking_after_every_batch_seldom_certifies_a_target_that_is_just_missed(design):
    people = population(generated("a", 0.7, 0.02), generated("b", 0.3, 0.12))
    played = runs(people, design, {}, 60, target=0.0499, budget=600)
    assert covers([each.verdict() != "met" for each in played], CONFIDENCE)


def test_rereading_the_published_interval_certifies_that_target_too_often():
    people = population(generated("a", 0.7, 0.02), generated("b", 0.3, 0.12))

    def held(seed):
        rng = np.random.default_rng(seed)
        design = make_design("gradient", people.profile, Goal(confidence=CONFIDENCE), {})
        for _ in range(5):
            design.accept(batch := design.pick(16, rng))
            design.observe(batch, people.run(batch, rng))
            if design.evidence().as_published["upper"] <= 0.0499:
                return False
        return True

    assert not covers(map(held, range(60)), CONFIDENCE)


@pytest.mark.parametrize("design", ["stratified", "pst"])
def test_a_fixed_size_design_holds_at_every_moment_before_its_end(design):
    people = population(pool("a", 0.6, some(500, 100)), generated("b", 0.4, 0.2))

    def readings(seed):
        rng = np.random.default_rng(seed)
        played = make_design(design, people.profile, Goal(budget=300, confidence=CONFIDENCE), {})
        for _ in range(7):
            played.accept(batch := played.pick(40, rng))
            played.observe(batch, people.run(batch, rng))
            yield played.evidence().bounds

    found = [list(readings(seed)) for seed in range(40)]
    assert covers([all(b.lower <= 0.2 <= b.upper for b in each) for each in found], CONFIDENCE)
    assert not covers([all(b.estimate >= 0.2 for b in each) for each in found], CONFIDENCE)
    assert max(each[-1].upper for each in found) < 0.45
