from itertools import product

import pytest
from conditions import conditions

from failbound.profile.distributions import Integer
from failbound.whitebox.probability.sieve import sifted

RANGES = {"x": range(-90, 75), "y": range(-31, 120)}
INPUTS = {name: Integer(values[0], values[-1]) for name, values in RANGES.items()}


@pytest.mark.parametrize("name", RANGES)
@pytest.mark.parametrize(
    "source", ["x*x - y*y == -105", "3*x*x + x*y + y*y == 2025", "x**3 + 17 == y*y"]
)
def test_every_solution_is_kept_and_little_else(source, name):
    (equation,) = conditions(source, **INPUTS)
    code = compile(source, "<equation>", "eval")
    points = ({"x": x, "y": y} for x, y in product(*RANGES.values()))
    needed = {point[name] for point in points if eval(code, point)}
    _, places = sifted(equation, {name: RANGES[name]})
    assert needed
    assert needed <= {RANGES[name][place] for place in places}
    assert len(places) < len(RANGES[name]) / 4


@pytest.mark.parametrize("source", ["x*x - y*y <= 105", "x*x - y*y == x // y", "x*x == 4*y*y"])
def test_it_gives_up_where_remainders_rule_out_too_little(source):
    (equation,) = conditions(source, **INPUTS)
    assert sifted(equation, dict.fromkeys("xy", range(10**9))) is None
