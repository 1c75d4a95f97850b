"""Whatever happens to the processes, a campaign goes on to the result of an unbroken run."""

import os
import resource
import signal
import time
from random import Random

import psutil
import pytest
from faults import Run, all_end, calls, essence, until, write_study

import failbound
from failbound import StoreError, read_result

STORE = ("--store", "s.db")


def resumed(study):
    (study.parent / "slow").unlink(missing_ok=True)
    return essence(failbound.run(study, seed=1, store=study.parent / "s.db"))


def finished(result):
    return result.tests + result.waiting


@pytest.mark.parametrize("workers", [2, 3])
def test_the_result_is_the_same_on_any_number_of_workers(tmp_path, unbroken, workers):
    study, store = write_study(tmp_path), tmp_path / "s.db"
    assert essence(failbound.run(study, seed=1, workers=workers, store=store)) == unbroken
    assert resumed(study) == unbroken


def test_kills_at_random_moments_lose_little_and_change_nothing(tmp_path, unbroken):
    study, random, saved = write_study(tmp_path, slow=True), Random(1), 0
    for _ in range(5):
        before, workers = len(calls(tmp_path)), random.choice([1, 2])
        with Run(study, *STORE, "--workers", workers) as run:
            goal = before + random.randrange(1, 170)
            until(lambda: len(calls(tmp_path)) >= goal)  # noqa: B023
            time.sleep(random.random() / 100)
            assert all_end(run.signal(signal.SIGKILL))
        result = read_result(tmp_path / "s.db", verify=True)
        lost = len(calls(tmp_path)) - before - (finished(result) - saved)
        assert 0 <= lost <= workers * 250  # A second holds at most 250 calls of 4 ms.
        assert finished(result) >= saved
        saved = finished(result)
    assert saved > 0
    assert resumed(study) == unbroken


def test_a_kill_in_a_long_batch_loses_about_a_second_of_it(tmp_path):
    with Run(write_study(tmp_path, slow=True), *STORE, "--batch", 900) as run:
        until(lambda: len(calls(tmp_path)) >= 500)
        assert all_end(run.signal(signal.SIGKILL))
    result = read_result(tmp_path / "s.db")
    assert result.tests == 0
    assert len(calls(tmp_path)) - 275 <= result.waiting <= len(calls(tmp_path))


@pytest.mark.parametrize("sign", ["s.db-lock", "s.db", "s.db-journal"])
def test_a_kill_while_the_store_is_made_leaves_none_in_the_way(tmp_path, unbroken, sign):
    study = write_study(tmp_path, slow=True)
    with Run(study, *STORE) as run:
        while not (tmp_path / sign).exists() and run.process.poll() is None:
            os.sched_yield()
        run.process.kill()
    assert resumed(study) == unbroken
    assert [path.name for path in tmp_path.glob("s.db*")] == ["s.db"]


def test_a_worker_that_is_killed_from_outside_fails_nothing(tmp_path, unbroken):
    with Run(write_study(tmp_path, slow=True), "--workers", 2) as run:
        killed = set()
        for count, number in [(30, signal.SIGKILL), (90, signal.SIGTERM), (150, signal.SIGINT)]:
            until(lambda: len(calls(tmp_path)) >= count)  # noqa: B023
            killed.add(pid := until(lambda: {calls(tmp_path)[-1][0]} - killed).pop())
            psutil.Process(pid).send_signal(number)
        status, result, err = run.finish()
    assert (status, essence(result)) == (0, unbroken)
    assert err.count("warning: a worker was killed") == 3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_gives_a_valid_partial_result(tmp_path, unbroken, number):
    study = write_study(tmp_path, slow=True)
    with Run(study, *STORE, "--workers", 2) as run:
        until(lambda: len(calls(tmp_path)) >= 200)
        children = run.signal(number)
        status, result, err = run.finish()
    assert not any(child.is_running() for child in children)
    assert (status, result["verdict"], result["stopped"]) == (3, "undecided", False)
    assert "The same command resumes" in err
    assert 0 < result["tests"] < 900
    assert result["lower"] < 1 / 3 < result["upper"]
    early = [each for each in unbroken["failing"] if each["number"] < result["tests"]]
    assert essence(result)["failing"] == early
    assert read_result(tmp_path / "s.db", verify=True).tests == result["tests"]
    assert resumed(study) == unbroken


HANGS = "import time\nopen('hung', 'w').close()\ntime.sleep(600)\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_while_a_suite_is_collected_is_undecided(tmp_path, write, number):
    with Run(write("test_hangs.py", HANGS)) as run:
        until((tmp_path / "hung").exists)
        children = run.signal(number)
        assert run.finish() == (3, None, "Interrupted before there was a result.\n")
    assert all_end(children)


def test_an_interruption_while_the_subject_loads_gives_a_result_of_no_tests(tmp_path):
    with Run(write_study(tmp_path, HANGS)) as run:
        until((tmp_path / "hung").exists)
        children = run.signal(signal.SIGINT)
        status, result, _ = run.finish()
    assert (status, result["tests"], result["upper"]) == (3, 0, 1)
    assert all_end(children)


@pytest.mark.skipif(not hasattr(psutil.Process, "memory_maps"), reason="it needs memory maps")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_while_the_libraries_load_is_undecided(tmp_path, unbroken, number):
    study = write_study(tmp_path, slow=True)
    with Run(study, *STORE) as run:
        process = psutil.Process(run.process.pid)
        until(lambda: any("numpy" in each.path for each in process.memory_maps()), 60)
        run.signal(number)
        assert run.finish()[0] == 3
    assert resumed(study) == unbroken


BREEDS = """
import subprocess, sys
def f(n):
    subprocess.Popen(["sleep", "600"])
    open("bred", "w").close()
    if n and os.path.exists("slow"):
        sum(range(10**15))  # This never lets another thread run.
import os
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGHUP, signal.SIGTERM])
def test_neither_a_stuck_subject_nor_its_children_outlive_the_run(tmp_path, number):
    with Run(write_study(tmp_path, BREEDS, slow=True)) as run:
        until((tmp_path / "bred").exists)
        children = run.signal(number)
        assert len(children) == 3  # the guard, the worker and the sleeper
        assert all_end(children)


def test_a_run_that_ends_well_leaves_no_child_either(tmp_path):
    def subject(n):
        import subprocess

        (tmp_path / str(subprocess.Popen(["sleep", "600"]).pid)).touch()

    failbound.assess(subject, {"inputs": {"n": {"int": [0, 9]}}}, budget=3)
    pids = [int(path.name) for path in tmp_path.iterdir()]
    assert len(pids) == 3
    assert all_end([each for each in psutil.process_iter() if each.pid in pids])


@pytest.mark.parametrize("kilobytes", [8, 40])
def test_a_full_disk_stops_the_run_and_the_store_goes_on_later(tmp_path, unbroken, kilobytes):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes * 1024,) * 2)

    study, unwritten = write_study(tmp_path), os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with Run(study, *STORE, preexec_fn=limit, env=unwritten) as run:
        status, result, err = run.finish()
    assert (status, result) == (2, None)
    assert "the disk has room" in err
    if kilobytes > 8:
        assert 0 < read_result(tmp_path / "s.db", verify=True).tests < 900
    assert resumed(study) == unbroken


def test_a_store_in_use_refuses_a_second_run_but_can_be_read(tmp_path, unbroken):
    study = write_study(tmp_path, slow=True)
    (tmp_path / "link.db").symlink_to("s.db")
    with Run(study, *STORE) as run:
        until(lambda: len(calls(tmp_path)) >= 50)
        for name in ("s.db", "link.db"):
            with pytest.raises(StoreError, match="another run is using"):
                failbound.run(study, seed=1, store=tmp_path / name)
        assert 0 < read_result(tmp_path / "s.db", verify=True).tests < 900
        (tmp_path / "slow").unlink()
        status, result, _ = run.finish()
    assert (status, essence(result)) == (0, unbroken)
