import os
import sys

import psutil
import pytest

from failbound import SetupError, replay, run
from failbound.subjects.base import Setting
from failbound.subjects.command import CommandSubject

DIGIT = {"n": {"int": [0, 9]}}


def run_command(command, inputs=DIGIT, budget=24, **subject):
    study = {"subject": {"command": command, **subject}, "subdomain": [{"inputs": inputs}]}
    return run(study, budget=budget, seed=1)


def failing(result):
    return {each.inputs["n"] for each in result.failing}


def test_the_exit_status_judges_and_the_last_error_line_is_shown():
    result = run_command(["sh", "-c", 'test "$0" != 7 || { echo oh no >&2; exit 3; }', "{n}"])
    assert failing(result) == {7}
    assert result.failing[0].error == "exited with status 3: oh no"


def test_a_replay_shows_what_the_command_prints_and_says_if_both_sides_refuse(capfd):
    command = ["sh", "-c", "echo usage; exit 2"]
    study = {"subject": {"command": command, "reference": command}, "inputs": DIGIT}
    again = replay(study, {"n": 1})
    assert (again.outcome, capfd.readouterr().err) == ("passed", "usage\n")
    assert "both refused" in again.error


def test_inputs_go_to_standard_input():
    assert failing(run_command(["grep", "-qv", "n=7"], stdin="n={n}\n")) == {7}


def test_a_reference_command_allows_float_noise_only():
    script = 'test "$0" = 7 && echo "total 17.1" || echo "total 1$0.0000000001"'
    result = run_command(["sh", "-c", script, "{n}"], reference=["echo", "total 1{n}.0"])
    assert failing(result) == {7}


@pytest.mark.parametrize(
    ("output", "expected", "same"),
    [
        ("x=1.50, y=-2e0 ms.", "x=1.5000000001, y=-2 ms.", True),
        ("10.0.0.10", "10.0.0.1", False),
        ("v1.10", "v1.1", False),
        ("2024-01-05", "2024-1-5", False),
        ("9e999", "8e999", False),
        ("+4930123", "4930123", False),
        ("It is 12345678901.", "It is 12345678902.", False),
    ],
)
def test_only_a_number_that_stands_alone_is_compared_by_its_value(output, expected, same):
    def work(runner):
        complaint = runner.judge({}, runner.call(runner.prepare({})))
        assert (complaint is None) == same

    subject = CommandSubject(command=("echo", output), reference=("echo", expected))
    subject.serve(Setting(frozenset({()})), work)


def test_a_check_gets_the_output():
    result = run_command(["echo", "{n}"], check=lambda output, n: output == f"{n}\n" and n != 7)
    assert failing(result) == {7}


def test_an_input_stays_one_argument_and_meets_no_shell(tmp_path):
    text = f"a b; touch {tmp_path}/x $(id) {{n}}"
    inputs = {"text": text, "n": 1}
    result = run_command(
        ["printf", "%s", "{text}"], inputs, 1, check=lambda out, text, n: out == text
    )
    assert (result.failures, os.listdir(tmp_path)) == (0, [])  # noqa: PTH208


def test_a_command_that_hangs_is_killed_with_its_children(tmp_path):
    script = f"sleep 600 & echo $! > {tmp_path}/pid; wait"
    result = run_command(["sh", "-c", script], {}, 1, timeout=1)
    assert "timeout" in result.failing[0].error
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("command", "said"),
    [
        (["no-such-program"], "not found"),
        (["sh", "missing.sh"], "no missing.sh"),
        (["echo", "{m}"], "not an input"),
        (["sh", "-c", "no-such-program {n}"], "status 127"),
        ([sys.executable, "-m", "absent"], "No module named absent"),
    ],
)
def test_a_command_that_cannot_work_is_no_failure_of_the_subject(command, said):
    with pytest.raises(SetupError, match=said):
        run_command(command)
