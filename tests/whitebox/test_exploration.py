import math
import os

import pytest
from audit import Program

from failbound.api.exploring.oracle import oracle_of
from failbound.errors import SetupError
from failbound.profile.distributions import Exponential, Generated, Integer, Named, Uniform
from failbound.usercode import Code
from failbound.whitebox import search
from failbound.whitebox.exploration import depth_threshold, explore
from failbound.whitebox.following import run
from failbound.whitebox.solving import smt, solver


def test_one_failing_input_in_a_billion_is_found_with_its_probability(tmp_path):
    program = Program(tmp_path, "def f(n):\n    assert n != 123456789", n=Integer(1, 10**9))
    (failing,) = [path for path in program.explore().parts if path.status == "fails"]
    assert (failing.mass.estimate, failing.mass.method) == (1e-9, "exact")
    assert failing.witness == {"n": 123456789}


def test_a_root_of_an_integer_is_no_failure(tmp_path):
    program = Program(tmp_path, "def f(n):\n    return int(n ** 0.5)", n=Integer(0, 100))
    assert program.explore().statuses == {"proved"}


def test_a_path_between_neighbouring_floats_does_not_exist(tmp_path):
    source = "def f(x):\n    if 1.0 < x < 1.0000000000000002:\n        raise ValueError"
    assert Program(tmp_path, source, x=Uniform(0, 2)).explore().statuses == {"proved"}


def test_a_linear_condition_has_its_exact_mass(tmp_path):
    source = "def f(x, y):\n    if x > 50 and x + y > 120:\n        raise ValueError"
    program = Program(tmp_path, source, x=Integer(1, 100), y=Integer(1, 100)).explore()
    expected = sum(x + y > 120 for x in range(51, 101) for y in range(1, 101)) / 10_000
    assert program.mass("fails") == expected


def test_a_loop_is_unrolled_only_until_the_rest_is_under_the_threshold(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "BEYOND_THRESHOLD", 1)
    source = "def f(t):\n    n = 0\n    while n < t:\n        n += 1"
    program = Program(tmp_path, source, t=Exponential(1.0)).explore(threshold=1e-4)
    assert 0 < program.mass("unexplored") <= 1e-4
    assert {part.reason for part in program.found.unexplored} == {"the threshold"}
    assert math.fsum(part.mass.estimate for part in program.parts) == pytest.approx(1, abs=1e-3)
    program.audit_sample()


def test_the_threshold_is_one_over_the_tests_that_the_target_needs():
    assert 1 / depth_threshold(1e-3, 0.99) == pytest.approx(4603, abs=1)
    assert depth_threshold(1e-3, 0.5) == 5e-4


def test_a_loop_that_never_ends_leaves_only_its_own_path_open(tmp_path):
    source = "def f(x):\n    while x == 3:\n        pass"
    program = Program(tmp_path, source, x=Integer(0, 9)).explore()
    assert (program.mass("proved"), program.mass("open")) == pytest.approx((0.9, 0.1))
    assert "does not end" in program.reasons


def test_at_the_time_limit_the_parts_still_hold_every_input(tmp_path):
    source = "def f(x):\n    while x > 1:\n        x = 3 * x + 1 if x % 2 else x // 2"
    program = Program(tmp_path, source, x=Integer(1, 10**9)).explore(time_limit=0.5)
    assert {part.reason for part in program.found.unexplored} == {"the time limit"}
    program.audit_sample(50)


def test_a_question_that_the_solver_gives_up_on_leaves_the_path_open(tmp_path, monkeypatch):
    monkeypatch.setattr(solver.Solver, "find", lambda *question: solver.Miss.UNKNOWN)
    source = "def f(x, y):\n    assert x + y != 777"
    program = Program(tmp_path, source, x=Integer(1, 10**9), y=Integer(1, 10**9))
    assert program.explore(threshold=1e-30).statuses == {"open"}


def test_a_plain_input_is_found_where_the_solver_and_sampling_give_up(tmp_path, monkeypatch):
    monkeypatch.setattr(smt.Z3, "ask", lambda *question, **options: "unknown")
    monkeypatch.setattr(solver.Solver, "_sample", lambda *question: solver.Miss.UNKNOWN)
    source = "def f(x, y):\n    assert x * x + y * y > 1e-30"
    program = Program(tmp_path, source, x=Uniform(-1, 2), y=Uniform(-3, 1)).explore()
    assert [path.witness for path in program.parts if path.witness] == [{"x": 0.0, "y": 0.0}]


def test_a_failure_of_the_engine_is_not_blamed_on_the_subject(tmp_path, monkeypatch):
    monkeypatch.setattr(smt.Z3, "ask", lambda *question, **options: 1 / 0)
    source = "def f(x, y):\n    try:\n        x + y == 777\n    except Exception:\n        pass"
    program = Program(tmp_path, source, x=Integer(1, 10**9), y=Integer(1, 10**9))
    (path,) = explore(oracle_of(program.subject), program.profile).paths
    assert (path.status, path.witness) == ("open", None)
    assert "the engine failed" in path.reason


def test_a_prediction_that_a_real_run_contradicts_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "agree", lambda *results: True)
    source = "def f(x):\n    return x\ndef reference(x):\n    return x + 1"
    program = Program(tmp_path, source, x=Integer(1, 9))
    (path,) = explore(oracle_of(program.subject), program.profile).paths
    assert path.status == "open"
    assert path.witness is not None


def test_a_crash_of_the_exploring_process_leaves_everything_unexplored(tmp_path):
    program = Program(tmp_path, "import os\nos._exit(3)", x=Integer(0, 9)).explore()
    assert program.statuses == {"unexplored"}
    assert "crash" in program.parts[0].reason


def test_the_likeliest_path_survives_a_crash_on_the_next(tmp_path, monkeypatch):
    follow = search.Search._follow

    def crashing(self, number, fork, deadline):
        return os._exit(3) if fork.decisions else follow(self, number, fork, deadline)

    monkeypatch.setattr(search.Search, "_follow", crashing)
    program = Program(tmp_path, "def f(x):\n    assert x", x=Integer(0, 10**9 - 1)).explore()
    assert (program.mass("proved"), program.mass("unexplored")) == (0.999999999, 1e-9)


def test_a_broken_reference_is_not_blamed_on_the_subject(tmp_path):
    source = "def f(x):\n    return 1\ndef reference(x):\n    return x // x"
    program = Program(tmp_path, source, x=Integer(0, 9)).explore()
    assert (program.mass("proved"), program.mass("open")) == (0.9, 0.1)
    assert "the reference raised ZeroDivisionError" in program.reasons


def test_a_function_that_cannot_take_the_inputs_is_a_fault_of_the_set_up(tmp_path):
    with pytest.raises(SetupError, match="cannot be called"):
        Program(tmp_path, "def f(y):\n    pass", x=Integer(0, 9)).explore()


def test_a_generated_input_is_open(tmp_path):
    drawn = Generated(Code.of(lambda rng: 1))
    assert "generator" in Program(tmp_path, "def f(x):\n    pass", x=drawn).explore().reasons


def test_a_scipy_distribution_gives_its_tail(tmp_path):
    program = Program(tmp_path, "def f(n):\n    assert n < 2", n=Named("poisson", (3,))).explore()
    assert program.mass("fails") == pytest.approx(1 - 4 * math.exp(-3), rel=1e-3)


def test_the_same_seed_gives_the_same_paths_and_witnesses(tmp_path):
    source = "def f(x, y):\n    assert x * y < 0.3 or x > y"
    program = Program(tmp_path, source, x=Uniform(0, 1), y=Uniform(0, 1))
    assert program.explore(seed=5).found == program.explore(seed=5).found
