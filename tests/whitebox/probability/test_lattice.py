from collections import Counter as Tally
from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from failbound.whitebox.probability.lattice.count import Counter
from failbound.whitebox.probability.lattice.draw import draw_points
from failbound.whitebox.probability.lattice.system import Row, System
from failbound.whitebox.probability.lattice.work import TooHard, Work

N = 10**9
FAR = 10**40


def count(system):
    return Counter().count(system, Work(10**7))


def value(coefficients, point):
    return sum(a * x for a, x in zip(coefficients, point, strict=True))


def holds(system, point):
    return all(
        low <= (total := value(a, point)) <= high and total not in holes
        for a, low, high, holes in system.rows
    )


def solutions(system):
    points = product(*(range(low, high + 1) for low, high in system.box))
    return [point for point in points if holds(system, point)]


def random_system(rng):
    """Each row passes near a point of the box, so that most systems have solutions."""
    size = int(rng.choice([1, 2, 3, 3, 4, 4, 6]))
    lows = rng.integers(-5, 4, size).tolist()
    box = tuple((low, low + int(rng.integers(8 if size < 6 else 3))) for low in lows)
    differences, rows = size > 1 and rng.random() < 0.4, []
    for _ in range(rng.integers(1, 5)):
        a = (
            rng.permutation([1, -1] + [0] * (size - 2))
            if differences
            else rng.integers(-7, 8, size)
        )
        near = value(a.tolist(), [int(rng.integers(low, high + 1)) for low, high in box])
        below, above = rng.choice([0, 3, 100, 100], 2).tolist()
        holes = frozenset((near + rng.integers(-3, 4, rng.choice([0, 0, 2]))).tolist())
        rows.append(Row(tuple(a.tolist()), near - below, near + above, holes))
    return System(box, tuple(rows))


def chain(size, high):
    steps = (tuple((k == i) - (k == i + 1) for k in range(size)) for i in range(size - 1))
    return System(((1, high),) * size, tuple(Row(step, 1, FAR) for step in steps))


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_counts_agree_with_enumeration(seed):
    system = random_system(np.random.default_rng(seed))
    assert count(system) == len(solutions(system))


def test_falling_sequences_number_as_many_as_subsets():
    assert count(chain(9, N)) == comb(N, 9)


def test_a_sum_of_thirty_variables_is_counted_by_stars_and_bars():
    assert count(System(((0, N),) * 30, (Row((1,) * 30, 0, N),))) == comb(N + 30, 30)


def test_large_coefficients_give_sylvesters_count():
    # Of the numbers under ab, all but (a − 1)(b − 1) / 2 are ax + by, each in one way.
    a, b = 1_000_003, 999_331
    system = System(((0, N), (0, N)), (Row((a, b), 0, a * b - 1),))
    assert count(system) == a * b - (a - 1) * (b - 1) // 2


def test_distinct_values_number_a_falling_factorial():
    pairs = [(i, j) for i in range(6) for j in range(i)]
    rows = (
        Row(tuple((k == i) - (k == j) for k in range(6)), -FAR, FAR, frozenset([0]))
        for i, j in pairs
    )
    assert count(System(((1, N),) * 6, tuple(rows))) == comb(N, 6) * 720


def test_a_count_gives_up_when_its_work_is_spent():
    rows = (Row((137, 2011, -977, 45), -FAR, 12345), Row((31, -17, 5, -3), 1, FAR))
    with pytest.raises(TooHard):
        Counter().count(System(((1, N),) * 4, rows), Work(1000))


@pytest.mark.parametrize("seed", range(25))
def test_draws_are_uniform_over_the_solutions(seed):
    rng = np.random.default_rng(seed)
    while not 2 <= len(expected := solutions(system := random_system(rng))) <= 200:
        pass
    seen = Tally(map(tuple, draw_points(system, Counter(), rng, 30 * len(expected)).tolist()))
    assert seen.keys() == set(expected)
    assert chisquare(list(seen.values())).pvalue > 1e-4


def test_draws_from_a_tiny_share_of_the_box_have_the_means_of_order_statistics():
    system = chain(8, N)
    points = draw_points(system, Counter(), np.random.default_rng(1), 400)
    assert all(holds(system, point) for point in points.tolist())
    assert points.mean(axis=0) / N == pytest.approx(np.arange(8, 0, -1) / 9, abs=0.03)
