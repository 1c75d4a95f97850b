"""What a vectorised function does to an array is pinned on a demand, or else it stops the run."""

import os
import time

import pytest

from failbound import SetupError, Skip, assess

DIGITS = {"inputs": {"n": {"int": [0, 9]}}}


def _raise(error):
    raise error


def run(function, **options):
    return assess(function, DIGITS, vectorized=True, budget=8, seed=1, **options)


@pytest.mark.parametrize(
    ("misdeed", "said"),
    [
        (os.abort, "signal 6"),
        (lambda: os.kill(os.getpid(), 9), "signal 9"),
        (lambda: time.sleep(60), "timeout of 1 s"),
        (lambda: time.sleep(1.001), "timeout of 1 s"),
        (lambda: _raise(Skip), "Skip"),
        (lambda: time.sleep(0.3) or _raise(KeyError), "KeyError"),  # after the end of its turn
    ],
)
def test_a_fault_of_the_array_and_of_none_of_its_parts_stops_the_run(misdeed, said):
    with pytest.raises(SetupError, match=f"{said}.* on 8 demands together, but on none"):
        run(lambda n: misdeed() if len(n) == 8 else n, timeout=1)


def test_a_crash_that_does_not_come_again_stops_the_run(tmp_path):
    def subject(n):
        with (tmp_path / "calls").open("a") as calls:
            calls.write(".")
        return os.abort() if (tmp_path / "calls").read_text() == ".." else n

    with pytest.raises(SetupError, match="none of them alone"):  # The first two arrays hold 64.
        assess(subject, DIGITS, vectorized=True, budget=200, batch=200)


def test_wrong_results_in_the_parts_do_not_explain_an_exception():
    with pytest.raises(SetupError, match="none of them alone"):
        run(lambda n: _raise(KeyError) if len(n) == 8 else n, check=lambda result, n: n < 0)


def test_a_check_that_rejects_the_array_and_none_of_its_parts_stops_the_run():
    with pytest.raises(SetupError, match="none of them alone"):
        run(lambda n: n, check=lambda result, n: len(n) < 8)


def test_a_crash_among_wrong_results_leaves_each_counted_once():
    profile, options = (
        {"inputs": {"n": {"int": [0, 199]}}},
        {"budget": 300, "batch": 300, "seed": 1},
    )
    plain = assess(lambda n: 1 / (n % 20), profile, **options)
    crashing = plain.failing[len(plain.failing) // 2].inputs["n"]
    result = assess(
        lambda n: os.abort() if (n == crashing).any() else n,
        profile,
        check=lambda result, n: n % 20 > 0,
        vectorized=True,
        **options,
    )
    assert result.failures == plain.failures
    assert [(e.id, e.inputs) for e in result.failing] == [(e.id, e.inputs) for e in plain.failing]
