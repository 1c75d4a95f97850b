import ctypes
import math
import os
import sys
import time

import numpy as np
import pytest

from failbound import SetupError, Skip, assess


def digits(**more):
    return {"subdomain": [{"inputs": {"n": {"int": [0, 9]}, **more}}]}


def sevens(count):
    """How many of the first demands have n = 7, by a subject that only raises."""
    return assess(lambda n: 1 / (n - 7), digits(), budget=count, seed=1).failures


def _hang():
    time.sleep(60)


@pytest.mark.parametrize(
    ("misdeed", "said"),
    [
        (_hang, "timeout of 1 s"),
        (lambda: ctypes.string_at(0), "signal 11"),
        (lambda: sys.exit(0), "SystemExit"),
        (lambda: os._exit(0), "exited with status 0"),
        (lambda: os.kill(os.getpid(), 9), "signal 9"),
    ],
)
def test_a_hang_or_a_crash_fails_that_one_demand(misdeed, said):
    result = assess(lambda n: n == 7 and misdeed(), digits(), budget=16, seed=1, timeout=1)
    assert result.tests == 16
    assert result.failures == sevens(16) > 0
    assert all(said in each.error and each.inputs == {"n": 7} for each in result.failing)


def test_a_lost_worker_is_no_failure_and_no_demand_counts_twice(tmp_path):
    def subject(n):
        if n == 7 and not (tmp_path / "once").exists():
            (tmp_path / "once").touch()
            os.kill(os.getpid(), 9)

    result = assess(subject, digits(), budget=40, seed=1)
    assert (tmp_path / "once").exists()
    assert (result.tests, result.failures) == (40, 0)


def test_a_flaky_demand_counts_by_its_first_attempt(tmp_path):
    def subject(n):
        if not (tmp_path / "once").exists():
            (tmp_path / "once").touch()
            os.abort()

    assert assess(subject, digits(), budget=8, seed=1).failures == 1


def test_the_subject_cannot_change_the_inputs_of_its_reference():
    profile = {"subdomain": [{"inputs": {"items": {"list": {"int": [0, 9]}, "length": 3}}}]}
    result = assess(
        lambda items: items.clear() or 0, profile, reference=lambda items: len(items), budget=8
    )
    assert result.failures == 8
    assert len(result.failing[0].inputs["items"]) == 3


def test_both_sides_raising_the_same_error_is_a_pass():
    def root(n):
        return math.sqrt(n - 5)

    assert assess(root, digits(), reference=root, budget=40, seed=1).failures == 0
    lenient = assess(lambda n: math.sqrt(abs(n - 5)), digits(), reference=root, budget=40, seed=1)
    assert lenient.failures > 0
    assert all(each.inputs["n"] < 5 and "ValueError" in each.error for each in lenient.failing)


def _asserts(result, n):
    assert n != 7


def _falls_off_the_end(result, n):  # noqa: RET503
    if n != 7:
        return True


@pytest.mark.parametrize(
    "check", [_asserts, _falls_off_the_end, lambda result, n: np.int64(n) != 7]
)
def test_a_check_may_return_or_assert(check):
    assert assess(lambda n: n, digits(), check=check, budget=16, seed=1).failures == sevens(16)


def test_a_skip_is_counted_apart():
    def subject(n):
        if n == 7:
            raise Skip

    result = assess(subject, digits(), budget=16, seed=1)
    assert (result.skipped, result.tests) == (sevens(16), 16 - sevens(16))


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"function": lambda m: m}, "cannot be called as"),
        ({"check": lambda n: True}, "cannot be called as"),
        ({"check": lambda result, n: result.nothing}, "AttributeError"),
        ({"check": lambda result, n: "wrong"}, "True or False"),
        ({"reference": lambda n: undefined}, "NameError"),  # noqa: F821
        ({"reference": lambda n: os.abort()}, "outside the subject"),
        ({"profile": digits(m=lambda rng: 1 / 0), "function": lambda n, m: n}, "generator"),
    ],
)
def test_a_fault_of_the_harness_stops_the_run(options, said):
    with pytest.raises(SetupError, match=said):
        assess(**{"function": lambda n: n, "profile": digits(), "budget": 8} | options)


def _raises_on_sevens(n):
    if (n == 7).any():
        raise ValueError("seven")
    return n


@pytest.mark.parametrize(
    "options",
    [
        {"function": lambda n: np.where(n == 7, np.nan, n), "reference": lambda n: n + 1e-13 * n},
        {"function": lambda n: np.c_[n, n == 7], "reference": lambda n: np.c_[n, 0 * n]},
        {
            "function": lambda n: n.__imul__(2),
            "check": lambda result, n: (result == 2 * n) & (n != 7),
        },
        {"function": lambda n: n, "check": lambda result, n: (n != 7).all()},
        {"function": _raises_on_sevens},
    ],
)
def test_a_vectorised_function_fails_on_the_same_demands_as_a_plain_one(options):
    result = assess(profile=digits(), vectorized=True, budget=600, seed=1, **options)
    assert result.failures == sevens(600)
    assert {each.inputs["n"] for each in result.failing} == {7}


def test_a_crash_of_a_vectorised_function_is_narrowed_to_its_demand():
    def subject(n):
        return os.abort() if (n == 7).any() else n

    result = assess(subject, digits(), vectorized=True, budget=16, seed=1)
    assert (result.tests, result.failures) == (16, sevens(16))


def test_a_function_that_cannot_take_arrays_is_refused():
    with pytest.raises(SetupError, match="none of them alone"):
        assess(lambda n: n if n > 0 else -n, digits(), vectorized=True, budget=16)


def test_failure_details_are_capped_but_counts_are_exact():
    result = assess(lambda n: n, digits(), check=lambda r, n: n < 0, vectorized=True, budget=10**6)
    assert result.failures == 10**6
    assert [each.number for each in result.failing] == list(range(200))
