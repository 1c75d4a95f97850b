import asyncio
import math
import re
import sqlite3
from functools import partial

import numpy as np
import pandas as pd
import pytest

from failbound import SetupError
from failbound.files.subject import read_subject
from failbound.profile.distributions import objects
from failbound.subjects.base import Raised, Setting
from failbound.subjects.function import FunctionRunner
from failbound.subjects.vectorized import VectorRunner

SETTING = Setting(frozenset({("n",)}))


def same(n):
    return n


def runner_of(kind=FunctionRunner, function=same, **oracle):
    return kind(read_subject({"function": function, **oracle}, None), SETTING)


def failing(runner):
    """The digits on which the subject fails."""

    def result(n):
        try:
            return runner.call({"n": n})
        except Exception as error:
            return Raised(error)

    return [n for n in range(10) if runner.judge({"n": n}, result(n))]


def failing_together(**subject):
    runner, inputs = runner_of(VectorRunner, **subject), {"n": np.arange(10)}
    wrong, explanation = runner.judge_each(inputs, runner.call(inputs), 10)
    return {n: explanation.of(n) for n in np.flatnonzero(wrong).tolist()}


def _true_unless(result, n, bad):  # noqa: RET503
    if n != bad:
        return True


class _Judge:
    def __call__(self, result, n):
        return _true_unless(result, n, 7)


@pytest.mark.parametrize(
    "check",
    [
        partial(_true_unless, bad=7),
        _Judge(),
        lambda result, n: n - 7,
        lambda result, n: re.match("[^7]", str(n)),
        lambda result, n: [True, n != 7],
        lambda result, n: pd.Series([n]) != 7,
    ],
)
def test_each_way_for_a_check_to_say_no_is_a_failure(check):
    assert failing(runner_of(check=check)) == [7]


@pytest.mark.parametrize(
    "answer", [(False, "why"), ["a problem"], [], {"ok": False}, math.nan, "".isdigit, ValueError()]
)
def test_an_answer_that_is_no_truth_value_is_not_taken_for_a_pass(answer):
    with pytest.raises(SetupError, match="must return True or False"):
        failing(runner_of(check=lambda result, n: answer))


@pytest.mark.parametrize("answer", [np.full(10, math.nan), np.ma.masked_equal(range(10), 7) < 99])
def test_nor_is_an_array_of_them(answer):
    with pytest.raises(SetupError, match="must return True or False"):
        failing_together(check=lambda result, n: answer)


def test_a_check_that_forgets_to_return_is_refused():
    def check(result, n):
        result == n  # noqa: B015

    with pytest.raises(SetupError, match="drops a comparison"):
        runner_of(check=check)


async def _coroutine(n):
    await asyncio.sleep(0)
    return 1 / (n - 7)


async def _async_generator(n):
    yield await _coroutine(n)


@pytest.mark.parametrize(
    "lazy",
    [
        _coroutine,
        _async_generator,
        lambda n: (1 / (x - 7) for x in [n]),
        lambda n: map(pow, [n - 7], [-1]),
    ],
)
def test_a_lazy_function_is_run_to_its_end(lazy):
    assert failing(runner_of(function=lazy)) == [7]
    assert failing(runner_of(function=lazy, reference=lazy)) == []


def test_demands_that_both_sides_refuse_pass_and_are_counted():
    def root(n):
        return math.sqrt(n - 3)

    runner = runner_of(function=root, reference=root)
    assert (failing(runner), runner.refused) == ([], 3)


def test_an_error_of_the_standard_library_is_no_refusal_by_the_reference():
    def reference(n):
        raise sqlite3.OperationalError("no such table")

    with pytest.raises(SetupError, match="no such table"):
        failing(runner_of(reference=reference))


def test_a_vectorised_result_keeps_its_mask_and_its_column_names():
    masked = failing_together(function=lambda n: np.ma.masked_equal(n, 7), reference=same)
    assert masked == {7: "returned None, but the reference returned 7"}
    renamed = failing_together(
        function=lambda n: pd.DataFrame({"a": n}), reference=lambda n: pd.DataFrame({"b": n})
    )
    assert renamed[3] == "returned {'a': 3}, but the reference returned {'b': 3}"


@pytest.mark.parametrize(
    ("values", "dtype"), [([0, 0.5], float), ([1, 2], int), ([1, 2**40], object), (["a"], object)]
)
def test_a_vectorised_function_gets_generated_or_mixed_numbers_as_numbers(values, dtype):
    given = runner_of(VectorRunner).prepare({"n": objects(values)})["n"]
    assert (given.tolist(), given.dtype) == (values, dtype)


@pytest.mark.parametrize(
    "check",
    [
        lambda result, n: np.testing.assert_allclose(result, n + (n == 7)),
        lambda result, n: re.fullmatch("[^7]", str(result)),
    ],
)
def test_none_passes_from_a_lone_call_of_an_assertion_and_from_no_other(check):
    assert failing(runner_of(check=check)) == [7]
