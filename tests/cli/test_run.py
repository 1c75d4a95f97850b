import itertools
import os
import runpy
import shlex
import subprocess
import sys
import tomllib

import pytest

NOISY = """
    import os
    print("loading")
    def f(n):
        print("{ not json")
        os.write(1, b"raw")
        if n == 7:
            raise ValueError("\\x1b[2J seven [red]")
"""
STUDY = '[subject]\nfunction = "noisy:f"\n[[subdomain]]\ninputs.n = { int = [0, 9] }\n'


@pytest.fixture
def study(write):
    write("sub folder/noisy.py", NOISY)
    return write("sub folder/study.toml", STUDY)


def enumerated_rate(folder):
    subject = runpy.run_path(str(folder / "pricing.py"))
    rate = 0.0
    for subdomain in tomllib.loads((folder / "study.toml").read_text())["subdomain"]:
        inputs = subdomain["inputs"]
        ranges = (range(a, b + 1) for a, b in (inputs[key]["int"] for key in ("quantity", "cents")))
        orders, discount = list(itertools.product(*ranges)), inputs["discount"]
        for percent, weight in zip(discount["choice"], discount["weights"], strict=True):
            wrong = sum(
                subject["total"](*o, percent) != subject["exact_total"](*o, percent) for o in orders
            )
            rate += (
                subdomain["probability"] * weight / sum(discount["weights"]) * wrong / len(orders)
            )
    return rate


def test_the_first_study_runs_as_it_is_and_its_bounds_hold_the_enumerated_rate(cli, tmp_path):
    assert cli("init", "first").status == 0
    done = cli("run", "first/study.toml", "--seed", 1, "--json")
    assert (done.status, done.json["verdict"]) == (0, "met")
    assert (
        0 < done.json["lower"] < enumerated_rate(tmp_path / "first") < done.json["upper"] <= 0.005
    )
    assert "left as it is" in cli("init", "first").error


@pytest.mark.parametrize(
    ("goal", "verdict", "status"),
    [
        ("--target 0.5", "met", 0),
        ("--margin 0.1", "met", 0),
        ("--budget 2e1", "done", 0),
        ("--target 0.001", "missed", 1),
        ("--target 0.11 --budget 30", "undecided", 3),
    ],
)
def test_each_verdict_has_its_status_and_what_the_subject_prints_stays_out(
    cli, study, goal, verdict, status
):
    done = cli("run", study, *goal.split(), "--seed", 1, "--json")
    assert (done.json["verdict"], done.status, done.err) == (verdict, status, "")
    assert 0 <= done.json["lower"] < 0.1 < done.json["upper"] < 1
    assert (done.json["more_tests"] is not None) == (verdict == "undecided")


def test_a_failing_demand_is_shown_as_text_and_its_command_replays_it(cli, study):
    lines = cli("run", study, "--budget", 30, "--seed", 1).out.splitlines()
    assert lines[0].startswith("With 95% confidence, the failure probability per demand is at most")
    assert "    raised ValueError: \\x1b[2J seven [red]" in lines
    command = next(line for line in lines if "failbound replay" in line)
    again = cli(*shlex.split(command)[1:], "--json")
    assert (again.status, again.json["inputs"]) == (1, {"n": 7})
    assert "{ not json" in again.err
    assert 'noisy.py", line 7, in f' in again.err
    assert cli("replay", study, "--inputs", '{"n": 1}').status == 0


def test_a_closed_pipe_costs_neither_the_files_nor_the_exit_status(write, tmp_path):
    pool, summary = write("pool.csv", "id,failed\na,0\n"), tmp_path / "summary.md"
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "failbound", "run", pool, "--markdown", summary]
    with os.fdopen(writer) as closed:
        done = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE, timeout=300)
    assert (done.returncode, done.stderr, summary.exists()) == (0, b"", True)


def test_a_recorded_pool_is_replayed_and_report_repeats_it(cli, write):
    write("pool.csv", "id,failed\n" + "".join(f"{n:03},{int(n == 7)}\n" for n in range(50)))
    done = cli("run", "pool.csv", "--budget", 99, "--store", "s.db", "--json")
    assert (done.json["upper"], done.json["failing"][0]["id"]) == (1 / 50, "007")
    assert cli("report", "s.db", "--json").json == done.json
    assert cli("run", "pool.csv", "--budget", 99, "--store", "s.db", "--json").json == done.json


def test_a_store_refuses_a_subject_that_was_edited(cli, study, write):
    cli("run", study, "--budget", 8, "--store", "s.db")
    write("sub folder/noisy.py", "def f(n): pass")
    assert "has changed" in cli("run", study, "--budget", 8, "--store", "s.db").error


def test_a_subject_that_does_not_import_is_a_set_up_error(cli, study, write):
    write("sub folder/noisy.py", "import absent")
    command = ["run", study, "--budget", 8, "--store", "s.db", "--json"]
    assert "cannot import noisy:f: ModuleNotFoundError" in cli(*command).error
    write("sub folder/noisy.py", NOISY)
    assert cli(*command).json["tests"] == 8


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--design atuo", "did you mean 'auto'"),
        ("--workers 0", "1 or more"),
        ("--html no/r.html", "r.html"),
        ("--store s.db --html ./s.db", "also names this file"),
        ("--budget 1.5", "error: invalid value for '--budget': '1.5' is not a whole number"),
    ],
)
def test_a_bad_flag_gets_one_message(cli, study, flags, said):
    assert said in cli("run", study, *flags.split()).error
