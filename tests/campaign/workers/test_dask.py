import ctypes
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from faults import Run, all_end, calls, essence, until, write_study

import failbound
from failbound import InputError, SetupError
from failbound.campaign.workers import cluster as clusters
from failbound.campaign.workers import folder as folders
from failbound.campaign.workers import resident
from failbound.campaign.workers.job import Job
from failbound.campaign.workers.parcel import Parcel
from failbound.files.study import load_study
from failbound.files.subject import read_subject

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
DIGITS = {"subdomain": [{"inputs": {"n": {"int": [0, 9]}}}]}


class Cluster:
    """`dask scheduler` and `dask worker`, as a user starts them."""

    def __init__(self, folder):
        self.folder, self.processes, file = folder, [], folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, threads=1):
        flags = ["--no-nanny", "--nthreads", threads, "--local-directory", self.folder]
        return self._start("worker", self.address, *flags)

    def wait_for(self, workers):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == workers)

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        self.processes.append(psutil.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            if process.poll() is None:
                process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.workers = [cluster.add_worker(), cluster.add_worker()]
        cluster.wait_for(2)
        yield cluster


@pytest.fixture
def fragile(tmp_path_factory):
    """A cluster with no workers yet, that a test may ruin."""
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


def children(cluster):
    return [child for worker in cluster.workers for child in worker.children(recursive=True)]


def unshared(folder, monkeypatch, **subject):
    """The study in `folder`, by a path that leads nowhere from where the Dask workers run."""
    monkeypatch.chdir(folder.parent)
    named = read_subject(subject, Path(folder.name))
    return replace(load_study(folder / "study.toml"), named_subject=named)


def test_a_cluster_gives_the_result_of_one_worker_and_is_left_clean(cluster, tmp_path, unbroken):
    result = failbound.run(write_study(tmp_path, slow=True), seed=1, scheduler=cluster.address)
    assert essence(result) == unbroken
    assert len(calls(tmp_path)) == 900
    assert len({pid for pid, _ in calls(tmp_path)}) == 2
    assert children(cluster) == []


def test_a_hang_and_a_crash_fail_their_demand_and_spare_the_dask_worker(cluster):
    def subject(n):
        return time.sleep(60) if n == 7 else ctypes.string_at(0) if n == 8 else n

    options = {"budget": 16, "seed": 1}
    result = failbound.assess(subject, DIGITS, timeout=1, scheduler=cluster.address, **options)
    raised = failbound.assess(lambda n: 1 / (n - 7) / (n - 8), DIGITS, **options)
    assert [each.id for each in result.failing] == [each.id for each in raised.failing]
    said = {each.inputs["n"]: each.error for each in result.failing}
    assert "timeout of 1 s" in said[7]
    assert "signal 11" in said[8]
    assert all(worker.poll() is None for worker in cluster.workers)


def test_workers_that_lack_the_folder_are_sent_it(cluster, tmp_path, write, monkeypatch):
    write_study(tmp_path / "study")
    write("study/data/bad", "7")
    write("study/.git/config", "")
    script = (
        '#!/bin/sh\n[ ! -e .git ] && [ $(($1 % 10)) != "$(cat data/bad)" ] || { pwd >&2; false; }'
    )
    write("study/prog", script).chmod(0o755)
    study = unshared(tmp_path / "study", monkeypatch, command=["./prog", "{n}"])
    result = failbound.run(study, budget=40, seed=1, scheduler=cluster.address)
    assert 0 < result.failures < 40
    assert all(each.inputs["n"] % 10 == 7 for each in result.failing)
    copy = Path(result.failing[0].error.rpartition(": ")[2])
    assert copy.is_relative_to(cluster.folder)
    assert not copy.exists()


def test_a_function_is_imported_from_the_copy(cluster, tmp_path, monkeypatch, unbroken):
    write_study(tmp_path / "study")
    study = unshared(tmp_path / "study", monkeypatch, function="subject:f")
    assert essence(failbound.run(study, seed=1, scheduler=cluster.address)) == unbroken


def test_a_folder_too_large_to_send_must_be_shared(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "MOST_BYTES", 100)
    shared = write_study(tmp_path / "study")
    assert failbound.run(shared, budget=8, scheduler=cluster.address).tests == 8
    study = unshared(tmp_path / "study", monkeypatch, function="subject:f")
    with pytest.raises(SetupError, match="Share the folder at the same path"):
        failbound.run(study, budget=8, scheduler=cluster.address)


def test_a_stale_copy_of_the_folder_is_not_taken_for_it(tmp_path):
    listing = folders.Listing.of(write_study(tmp_path).parent)
    assert listing.difference() is None
    os.utime(tmp_path / "subject.py", (0, 0))
    assert listing.difference() == tmp_path / "subject.py"


def test_a_suite_is_collected_and_run_on_the_cluster(cluster, write):
    suite = write("suite/test_it.py", "def test_a(): pass\ndef test_b(): assert 0\n")
    result = failbound.run(suite, budget=2, scheduler=cluster.address)
    assert [each.id for each in result.failing] == ["test_it.py::test_b"]


def test_a_subject_that_does_not_import_there_is_a_set_up_error(cluster, tmp_path):
    with pytest.raises(SetupError, match="cannot import subject:f"):
        failbound.run(write_study(tmp_path, "import absent"), scheduler=cluster.address)
    assert children(cluster) == []


def test_a_job_whose_end_overtakes_its_start_is_never_started(cluster, tmp_path):
    study = load_study(write_study(tmp_path))
    parcel = Parcel.of(Job.of(study.subject, study.profile, seed=1, workers=1))
    with closing(clusters.Cluster(cluster.address)) as link, link.seat() as worker:
        lease = link.lease()
        link.tell_all(resident.move_out, lease.key, at_once=True)
        with pytest.raises(SetupError, match="stopped"):
            link.call(worker, resident.move_in, lease.key, parcel, None)
        with pytest.raises(SetupError, match="stopped"):
            link.task(worker, resident.start, lease.key)
        assert children(cluster) == []


@pytest.mark.parametrize(("number", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 3)])
def test_a_hung_subject_on_the_cluster_does_not_outlive_the_run(cluster, tmp_path, number, status):
    study = write_study(tmp_path, "import time\ndef f(n): open('hung', 'w'); time.sleep(600)")
    with Run(study, "--scheduler", cluster.address, "--timeout", 600) as run:
        until((tmp_path / "hung").exists)
        hung = children(cluster)
        run.signal(number)
        assert run.finish()[0] == status
    assert hung
    assert all_end(hung)
    until(lambda: not children(cluster))


def test_a_lost_dask_worker_changes_nothing_and_a_lost_scheduler_stops_the_run(
    fragile, tmp_path, unbroken, monkeypatch, caplog
):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 3.0)
    doomed, survivor = fragile.add_worker(), fragile.add_worker()
    fragile.wait_for(2)
    study, options = write_study(tmp_path, slow=True), {"seed": 1, "store": tmp_path / "s.db"}
    with ThreadPoolExecutor() as threads:
        running = threads.submit(failbound.run, study, scheduler=fragile.address, **options)
        until(lambda: len(calls(tmp_path)) > 100)
        orphans = doomed.children(recursive=True)
        doomed.kill()
        until(lambda: len(calls(tmp_path)) > 400)
        orphans += survivor.children(recursive=True)
        fragile.scheduler.kill()
        with pytest.raises(SetupError, match=r"scheduler at .* was lost"):
            running.result(100)
    assert all_end(orphans)
    assert failbound.read_result(tmp_path / "s.db").tests > 250
    (tmp_path / "slow").unlink()
    assert essence(failbound.run(study, **options)) == unbroken


def test_a_demand_that_kills_its_dask_worker_every_time_fails_alone(fragile):
    def subject(n):
        if n == 7:
            os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(60 if n == 7 else 0.2)

    options = {"budget": 3, "seed": 31}
    raised = failbound.assess(lambda n: 1 / (n - 7), DIGITS, **options)
    assert raised.failures == 1
    worker = fragile.add_worker(threads=2)
    with ThreadPoolExecutor() as threads:
        running = threads.submit(
            failbound.assess, subject, DIGITS, scheduler=fragile.address, **options
        )
        while until(lambda: running.done() or worker.poll()) and not running.done():  # noqa: B023
            worker = fragile.add_worker(threads=2)
    [failure] = running.result().failing
    assert (failure.id, failure.inputs) == (raised.failing[0].id, {"n": 7})
    assert "died on each of 3 attempts" in failure.error


def test_a_scheduler_with_no_workers_is_an_error(fragile, tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "WORKER_SECONDS", 0.5)
    with pytest.raises(SetupError, match=f"no workers .* `dask worker {fragile.address}`"):
        failbound.run(write_study(tmp_path), scheduler=fragile.address)


def test_a_scheduler_that_does_not_answer_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match="no Dask scheduler answered"):
            failbound.run(write_study(tmp_path), scheduler=f"127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "tcp://127.0.0.1:port"])
def test_what_is_no_address_is_refused(tmp_path, address):
    with pytest.raises(InputError, match="not a scheduler's address"):
        failbound.run(write_study(tmp_path), scheduler=address)


def test_without_dask_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SetupError, match=r"\[dask\]"):
        failbound.run(write_study(tmp_path), scheduler="")
