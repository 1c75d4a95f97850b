"""Random programs, explored and then run on every input."""

import pytest
from audit import Program
from programs import FLOATS, INTEGERS, ORDERS, program

from failbound.profile.distributions import Choice, Integer
from failbound.whitebox.solving import solver
from failbound.whitebox.solving.constraints import Constraints

WHOLE = {"a": Integer(-6, 9), "b": Integer(-3, 8), "c": Integer(-2, 5)}
ROUNDED = {
    "a": Choice(tuple(tenths / 10 for tenths in range(-8, 12))),
    "b": Integer(-3, 8),
    "c": Choice((-1e300, -2.5, 0.0, 1e-300, 0.3, 7.0)),
}


@pytest.fixture
def without_enumeration(monkeypatch):
    """Domains this small would be searched point by point, and z3 would never be asked."""
    monkeypatch.setattr(solver, "FEW_POINTS", 0)
    monkeypatch.setattr(solver, "MANY_POINTS", 0)


@pytest.mark.parametrize("seed", range(40))
def test_paths_of_integer_programs_partition_the_inputs_with_the_right_status_and_mass(
    tmp_path, without_enumeration, seed
):
    explored = Program(tmp_path, program(seed, INTEGERS), **WHOLE).explore().audit_all()
    assert explored.statuses <= {"proved", "fails"}


@pytest.mark.parametrize("seed", range(10))
def test_paths_of_programs_that_only_compare_have_the_right_status_and_mass(tmp_path, seed):
    inputs = WHOLE if seed % 2 else dict.fromkeys("abc", Integer(-4, 6))
    explored = Program(tmp_path, program(seed, ORDERS), **inputs).explore().audit_all()
    assert explored.statuses <= {"proved", "fails"}


@pytest.mark.parametrize("seed", range(16))
def test_paths_of_float_programs_partition_the_inputs_with_the_right_status_and_mass(
    tmp_path, seed
):
    explored = Program(tmp_path, program(seed, FLOATS), **ROUNDED).explore().audit_all()
    assert explored.statuses & {"proved", "fails"}


def test_the_audit_catches_an_engine_that_drops_a_branch(tmp_path, monkeypatch):
    monkeypatch.setattr(Constraints, "rules_out", lambda self, condition: condition.op == "==")
    explored = Program(tmp_path, "def f(a):\n    assert a != 777", a=Integer(0, 9_999)).explore()
    assert explored.statuses == {"proved"}
    with pytest.raises(AssertionError):
        explored.audit_all()
