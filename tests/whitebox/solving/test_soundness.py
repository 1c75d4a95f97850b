"""The two things that may rule a branch out must never rule out what Python computes."""

import math
from random import Random

import pytest

from failbound.profile.distributions import Integer, Uniform
from failbound.whitebox.probability import Weigher
from failbound.whitebox.solving import encoding
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.solving.encoding import Encoding, literal
from failbound.whitebox.solving.smt import Z3
from failbound.whitebox.solving.solver import Solver
from failbound.whitebox.symbolic import maths
from failbound.whitebox.symbolic.numbers import Numeric, symbol
from failbound.whitebox.symbolic.trail import ACTIVE, Fork, Stopped, Trail
from failbound.whitebox.terms import FUNCTIONS, apply, evaluate
from failbound.whitebox.variables import variable_for

EDGES = (0.0, 1.0, -1.0, 0.1, 0.5, 2.5, -3.5, 1e-20, -1e-20, 1e-200, 1e16, 1e200, -1e300, 7.0)
FORMS = (
    *("a + b", "a - b", "a * b", "a / b", "a // b", "a % b", "-a", "abs(a)", "a ** 2", "a ** 3"),
    *(
        "a ** 0.5",
        "a ** -1",
        "2 ** a",
        "a ** b",
        "a * 0.1",
        "a / 3",
        "a % -1.5",
        "a * a",
        "round(a)",
    ),
    *("a & b", "a | b", "a ^ b", "a & -6", "a // -3", "call('floor', a)", "call('ceil', a)"),
    *("call('trunc', a)", "call('hypot', a, b)", "call('atan2', a, b)", "a + b", "a - b", "a / b"),
    *("call('hypot', a, b, a)", "call('fmod', a, b)", "abs(a - b)"),
    *(f"call({name!r}, a)" for name in FUNCTIONS[:-2]),
)


class Unquestioning(Trail):
    """Takes each guard as a condition, without asking about its other side."""

    def decide(self, condition, truth, *, guard=False):
        self.constraints.add(condition if truth else self._negation(condition))
        return truth


def computed(seed, solver):
    """A random expression on a random input: its trail, and its proxy unless it raised."""
    random = Random(seed)
    values = {}
    for name in "xy":
        low, value, high = sorted(
            random.choice(EDGES) * random.choice((1, 1, random.random())) for _ in range(3)
        )
        values[variable_for(name, Uniform(low + 0.0, high + 0.0))] = (
            random.choice((low, value, high)) + 0.0
        )
    for name in "ij":
        low, value, high = sorted(random.randint(-20, 20) for _ in range(3))
        values[variable_for(name, Integer(low, high))] = value
    trail = Unquestioning(solver, Fork(values=values), deadline=math.inf, negligible=0)
    token = ACTIVE.set(trail)
    try:
        numbers = [symbol(variable) for variable in values]
        for _ in range(3):
            names = {
                "a": random.choice(numbers[-3:]),
                "b": random.choice(numbers),
                "call": maths.call,
            }
            numbers.append(eval(random.choice(FORMS), names))
    except (Stopped, ArithmeticError, ValueError, TypeError):
        return trail, None
    finally:
        ACTIVE.reset(token)
    return trail, numbers[-1] if isinstance(numbers[-1], Numeric) else None


def cases(count):
    solver = Solver(Weigher(), 0)
    found = [computed(seed, solver) for seed in range(count)]
    return [(trail, number) for trail, number in found if number is not None]


def test_a_range_holds_the_value_that_python_computes():
    for trail, number in cases(1500):
        assert repr(evaluate(number.term, trail.values)) == repr(number.value)
        if bounds := trail.constraints.range(number.term):
            assert bounds[0] <= number.value <= bounds[1], (number.term, trail.values)


REARRANGED = (
    "(x * y) * 0.9 - x * (y * 0.9)",
    "(x + y) ** 2 - (x * x + 2 * x * y + y * y)",
    "(x + i) / 3 - (x / 3 + i / 3)",
    "(x - y) * (x + y) - (x**2 + -(y * y))",
    "(x + 1e16) + y - (x + (1e16 + y))",
    "(i * j + 2**60) * 0.1 - (0.1 * i * j + 2**60 * 0.1)",
)


@pytest.mark.parametrize("source", REARRANGED)
def test_a_difference_that_cancels_has_a_narrow_range_that_holds_its_rounding_error(source):
    random, solver = Random(0), Solver(Weigher(), 0)
    for _ in range(100):
        values = {variable_for(n, Uniform(-3.0, 5.0)): random.uniform(-3, 5) for n in "xy"}
        values |= {variable_for(n, Integer(-9, 99)): random.randint(-9, 99) for n in "ij"}
        trail = Unquestioning(solver, Fork(values=values), deadline=math.inf, negligible=0)
        token = ACTIVE.set(trail)
        difference = eval(source, {each.name: symbol(each) for each in values})
        ACTIVE.reset(token)
        low, high = trail.constraints.range(difference.term)
        side = abs(evaluate(difference.term.args[0], values))
        assert low <= difference.value <= high < 1e-12 * max(side, 1)


def refuted(count, linear):
    """The cases in which z3 denies that the expression has its true value at its input."""
    z3, wrong = Z3(), []
    for trail, number in cases(count):
        constraints: Constraints = trail.constraints
        same = apply("==", number.term, number.value)
        truth = same if number.value == number.value else apply("!=", number.term, number.term)
        variables, conditions = list(trail.values), [truth, *constraints.compound]
        script = Encoding(constraints, variables, conditions, rounding=True, linear=linear).script
        script += "".join(
            f"(assert (= v{i} {literal(v)}))" for i, v in enumerate(trail.values.values())
        )
        if z3.ask(script, len(variables), timed=True) == "unsat":
            wrong.append((truth, trail.values))
    return wrong


@pytest.mark.parametrize("linear", [True, False])
def test_every_input_is_a_model_of_what_it_satisfies(linear):
    assert refuted(300, linear) == []


def test_an_encoding_without_rounding_error_is_caught(monkeypatch):
    monkeypatch.setattr(encoding, "ROUNDING_ERROR", 0.0)
    assert refuted(100, linear=False)
