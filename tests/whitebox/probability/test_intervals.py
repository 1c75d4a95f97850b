"""Arrays and intervals against Python's own arithmetic, on random terms."""

import math

import numpy as np
import pytest

from failbound.whitebox.probability.intervals import Enclosures, Interval, around_integers
from failbound.whitebox.probability.points import Points, column_of, satisfied
from failbound.whitebox.terms import COMPARISONS, FUNCTIONS, Constant, Variable, apply, holds

WHOLE = [Variable(name, None, integer=True) for name in "ij"]
REAL = [Variable(name, None, integer=False) for name in "xy"]
BOXES = 60


def pick(rng, options):
    return options[rng.integers(len(options))]


def whole(rng, depth):
    if depth == 0:
        return pick(rng, [*WHOLE, *WHOLE, Constant(pick(rng, [0, 1, -3, 7, 2**53 + 1, -(10**20)]))])
    op = pick(rng, ["+", "-", "*", "//", "%", "&", "|", "^", "**", "neg", "rounding"])
    if op == "rounding":
        return apply(pick(rng, ["floor", "ceil", "trunc", "round"]), real(rng, depth - 1))
    others = {"**": [pick(rng, [2, 3])], "neg": []}.get(op, [whole(rng, rng.integers(depth))])
    return apply(op, whole(rng, depth - 1), *others)


def real(rng, depth):
    if depth == 0:
        return pick(
            rng, [*REAL, *REAL, Constant(pick(rng, [0.0, 0.5, -2.0, 3.0, 1e300, math.inf]))]
        )
    op = pick(
        rng, [*["+", "-", "*", "/", "//", "%", "abs", "float", "ratio"] * 2, *FUNCTIONS, "**"]
    )
    if op == "float":
        return apply(op, whole(rng, depth - 1))
    if op == "ratio":
        return apply("/", whole(rng, depth - 1), whole(rng, 0))
    if op == "**":
        return apply(op, apply("abs", real(rng, depth - 1)), real(rng, 0))
    binary = op in ("+", "-", "*", "/", "//", "%", "atan2", "hypot")
    return apply(op, real(rng, depth - 1), *[real(rng, rng.integers(depth))] * binary)


def condition(rng):
    left, right = (pick(rng, [whole, real])(rng, depth) for depth in (rng.integers(1, 4), 0))
    if rng.random() < 0.1:
        return apply(pick(rng, ["in", "not in"]), left, 0, 1, 7)
    comparison = apply(pick(rng, list(COMPARISONS)), left, right)
    return apply("not", comparison) if rng.random() < 0.1 else comparison


def corners_and_middles(rng, variable):
    """For each box: its two ends, and a value between them."""
    rows = []
    for _ in range(BOXES):
        if variable.integer:
            low = pick(rng, [0, 0, 0, 2**31, 2**53, -(2**61)]) + int(rng.integers(-9, 9))
            width = pick(rng, [0, 1, 3, 40])
            rows.append((low, low + int(rng.integers(width + 1)), low + width))
        else:
            low = pick(rng, [0.0, -1.0, 0.5, rng.normal(), 5 * rng.normal(), 1e3 * rng.normal()])
            width = pick(rng, [0.0, 1e-9, 0.1, 1.0, 4.0])
            rows.append((low, low + width * rng.random(), low + width))
    return rows


@pytest.mark.parametrize("exponent", [2, 3, -1, 0.5, 2.7])
def test_powers_of_arrays_are_pythons_to_the_last_digit(exponent):
    x = np.random.default_rng(0).lognormal(0, 5, 20_000)
    powers = Points({"x": x}, len(x)).value(apply("**", REAL[0], exponent))
    assert powers.tolist() == [each**exponent for each in x.tolist()]


@pytest.mark.parametrize("seed", range(4))
def test_arrays_and_intervals_never_contradict_python(seed):
    rng, decided = np.random.default_rng(seed), 0
    boxes = {variable: corners_and_middles(rng, variable) for variable in (*WHOLE, *REAL)}
    intervals = {}
    for variable, rows in boxes.items():
        ends = Interval(*np.array(rows, dtype=float).T[::2])
        intervals[variable.name] = around_integers(ends) if variable.integer else ends
    for _ in range(250):
        tried = condition(rng)
        always, never = (
            np.broadcast_to(each, BOXES) for each in Enclosures(intervals).truth(tried)
        )
        decided += (always | never).sum()
        for _ in range(3):
            points = [{v: pick(rng, rows[i]) for v, rows in boxes.items()} for i in range(BOXES)]
            truth = np.array([holds([tried], point) for point in points])
            columns = {v.name: column_of([point[v] for point in points]) for v in boxes}
            assert satisfied([tried], columns, BOXES).tolist() == truth.tolist(), tried
            assert truth[always].all(), tried
            assert not truth[never].any(), tried
    assert decided > 250 * BOXES / 3  # Intervals that decided nothing would pass the rest.
