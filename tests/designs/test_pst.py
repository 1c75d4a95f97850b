import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from populations import assess, generated, play, pool, population, some

from failbound.designs.groups import Groups, mean_expansion

NO_FLOOR = {"floor": 1e-9}


def every_sample(people, sizes, budget, seeds):
    """Each distinct sample, with its probability by the paper's scheme and what it reported."""
    samples = {}
    for seed in range(seeds):
        design = play(people, "pst", seed, NO_FLOOR, budget=budget)
        groups = [np.flatnonzero(design.groups.group == r).tolist() for r in range(budget)]
        key = frozenset(zip(map(tuple, groups), design.groups.chosen.tolist(), strict=True))
        if key not in samples:
            samples[key] = design.evidence()
    splits = {frozenset(group for group, _ in key) for key in samples}
    return len(splits), [
        (
            math.prod(sizes[t] / sum(sizes[u] for u in group) for group, t in key) / len(splits),
            found,
        )
        for key, found in samples.items()
    ]


def test_the_estimate_and_its_variance_are_unbiased_over_every_sample_of_a_tiny_pool():
    weights, scores, failed = np.array([3, 2, 2, 1, 2]), np.array([2, 3, 2, 5, 4]), [1, 0, 0, 1, 0]
    people = population(pool("t", 1.0, failed, weights=weights, scores=scores))
    splits, samples = every_sample(people, weights * scores, 2, 900)
    assert (splits, sum(chance for chance, _ in samples)) == (10, pytest.approx(1))
    p, pi, truth = weights / 10, weights * scores / (weights @ scores), 0.4
    equation_4 = (3**2 + 2**2 - 5) / (5 * 4) * (((p * failed) ** 2 / pi).sum() - truth**2)

    def mean(figure):
        return sum(chance * figure(found) for chance, found in samples)

    assert mean(lambda e: e.bounds.estimate) == pytest.approx(truth)
    assert mean(lambda e: e.as_published["estimate"]) == pytest.approx(truth)
    assert mean(lambda e: (e.bounds.estimate - truth) ** 2) == pytest.approx(equation_4)
    assert mean(lambda e: e.as_published["variance"]) == pytest.approx(equation_4)


@pytest.mark.parametrize("column", ["weights", "scores"])
@pytest.mark.parametrize("sizes", [(10, 20, 100), (100, 1, 1)])
def test_two_of_three_very_unequal_tests_are_distinct_and_the_estimate_is_unbiased(sizes, column):
    mass = np.array(sizes if column == "weights" else (1, 1, 1), dtype=float)
    for failed in product((0, 1), repeat=3):
        people = population(pool("t", 1.0, failed, **{column: sizes}))
        _, samples = every_sample(people, sizes, 2, 14)
        assert sum(chance for chance, _ in samples) == pytest.approx(1)
        expected = sum(chance * found.bounds.estimate for chance, found in samples)
        assert expected == pytest.approx(mass @ failed / mass.sum(), abs=1e-7)
        assert all(0 <= e.bounds.lower < e.bounds.upper <= 1 for _, e in samples)


def test_splits_are_equally_likely_and_a_test_is_drawn_by_its_size_in_its_group():
    from scipy.stats import chisquare

    sizes, seen = np.array([2.0, 3, 4, 4]), Counter()
    for key in range(2400):
        groups = Groups.drawn(sizes, 2, key)
        mate = int(np.flatnonzero(groups.group == groups.group[0])[1])
        seen[mate, 0 in groups.chosen] += 1
    due = [800 * (2 if first else sizes[mate]) / (2 + sizes[mate]) for mate, first in seen]
    assert len(seen) == 6
    assert chisquare(list(seen.values()), due).pvalue > 1e-3


@given(st.lists(st.floats(1e-12, 1e6), min_size=1, max_size=30), st.data())
def test_groups_share_out_the_pool_and_no_chance_is_above_one(sizes, data):
    count = data.draw(st.integers(1, len(sizes)))
    groups = Groups.drawn(np.array(sizes), count, key=7)
    assert groups.group[groups.chosen].tolist() == list(range(count))
    assert (1 / groups.expansion).sum() == pytest.approx(count)
    assert groups.expansion.min() >= 1
    assert mean_expansion(np.array(sizes), count).min() >= 1 - 1e-9


def test_the_mean_expansion_is_that_over_many_splits():
    sizes = np.array([1.0, 2, 3, 4, 5, 6])
    simulated = np.mean([Groups.drawn(sizes, 2, key).expansion for key in range(1500)], axis=0)
    assert mean_expansion(sizes, 2) == pytest.approx(simulated, rel=0.03)


def test_generated_demands_are_drawn_by_use_times_risk_and_weighed_back():
    people = population(generated("a", 0.9, 0.001, risk=1), generated("b", 0.1, 0.2, risk=9))
    design = play(people, "pst", options=NO_FLOOR, budget=10**9)
    assert design.tally.tests / 10**9 == pytest.approx([0.5, 0.5], abs=1e-4)
    assert design.evidence().bounds.estimate == pytest.approx(0.0209, rel=1e-3)
    uniform = play(people, "pst", options={"belief": "uniform"}, budget=10**9)
    assert uniform.tally.tests / 10**9 == pytest.approx([0.9, 0.1], abs=1e-4)


def test_a_good_score_cuts_the_error_and_a_score_of_zero_rules_nothing_out():
    people = population(pool("t", 1.0, some(1000, 20), scores=[0] * 2 + [1] * 48 + [0] * 950))

    def errors(belief):
        found = [play(people, "pst", s, {"belief": belief}, budget=100) for s in range(300)]
        return np.array([each.evidence().bounds.estimate - 0.02 for each in found])

    given_belief = errors("given")
    assert np.mean(given_belief**2) < np.mean(errors("uniform") ** 2) / 1.5
    assert abs(given_belief.mean()) < 3 * given_belief.std() / 300**0.5


def test_one_test_has_no_published_variance_but_has_a_bound():
    result = assess(population(pool("t", 1.0, some(10, 0))), "pst", budget=1)
    assert result.as_published["variance"] is None
    assert result.upper == pytest.approx(0.9)
