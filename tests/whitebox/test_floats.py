"""What holds in spite of rounding is proved."""

import pytest
from audit import Program

from failbound.profile.distributions import Integer, Uniform

PROVED_IN_FLOATS = (
    "0 <= x * y <= max(x, y)",
    "x == 0 or y > x or 0 <= (x - y) / x <= 1",
    "min(x, y) <= (x + y) / 2 + 1e-9",
    "math.sqrt(x * x + y * y) < 1.5",
    "abs((x + 0.1) - 0.1 - x) < 1e-15",
    "math.isclose((x + 1) * 3, (x + 1) + (x + 1) * 2)",
    "math.isfinite(math.exp(x) * math.sin(y))",
    "round(x, 2) == round(x, 2)",
    "abs(x - y) == abs(y - x)",
)


@pytest.mark.parametrize("claim", PROVED_IN_FLOATS)
def test_a_claim_that_survives_rounding_is_proved(tmp_path, claim):
    source = f"import math\ndef f(x, y):\n    assert {claim}"
    assert Program(tmp_path, source, x=Uniform(0, 1), y=Uniform(0, 1)).explore().statuses == {
        "proved"
    }


def test_a_reference_that_only_orders_its_floats_differently_is_agreed_with(tmp_path):
    source = """
        def f(count, price):
            return count * price * 0.9 + count * price / 5
        def reference(count, price):
            return price * 1.1 * count
    """
    program = Program(tmp_path, source, count=Integer(1, 100), price=Uniform(0.5, 200))
    assert program.explore().statuses == {"proved"}


def test_the_mean_of_two_integers_lies_between_them(tmp_path):
    source = "def f(a, b):\n    assert min(a, b) <= (a + b) / 2 <= max(a, b)"
    program = Program(tmp_path, source, a=Integer(0, 10**9), b=Integer(0, 10**9))
    assert program.explore().statuses == {"proved"}


def test_a_root_is_followed_although_it_is_complex_off_its_path(tmp_path):
    source = "def f(x, y):\n    assert x < y or (x - y) ** 0.5 < 0.5"
    program = Program(tmp_path, source, x=Uniform(0, 1), y=Uniform(0, 1)).explore(precise=True)
    assert program.audit_sample(50).statuses == {"proved", "fails"}
    assert program.mass("fails") == pytest.approx(0.75**2 / 2, rel=0.01)
