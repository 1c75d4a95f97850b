"""Many campaigns of each design, on several cores."""

import os
import sys
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from failbound.campaign.rehearsal import Population, rehearse
from failbound.designs.catalogue import make_design
from failbound.designs.goal import Goal

_CHUNK = 10
_LEAST_PARALLEL = 100  # Fewer campaigns than this end before processes would pay.


class Trial(NamedTuple):
    """How one campaign ended. What it did not give is NaN."""

    estimate: float
    lower: float
    upper: float
    published_upper: float
    tests: float
    met: float


@dataclass(frozen=True)
class Entry:
    """A design with its options and its goal. `label` is how the user wrote it."""

    label: str
    design: str
    options: Mapping[str, object]
    goal: Goal

    def trial(self, population: Population, seed: int, repeat: int) -> Trial:
        """The seed does not depend on the other entries, nor on which process runs this."""
        keys = [zlib.crc32(self.label.encode()), self.goal.budget_only, repeat, seed]
        design = make_design(self.design, population.profile, self.goal, self.options)
        verdict = rehearse(design, population, np.random.default_rng(keys))
        figures: list[float | None] = [None] * 4
        if self.goal.budget_only:
            evidence = design.evidence()
            bounds, published = evidence.bounds, evidence.as_published or {}
            figures = [bounds.estimate, bounds.lower, bounds.upper, published.get("upper")]
        return Trial(*np.array([*figures, design.tally.total, verdict == "met"], dtype=float))


def run_trials(
    population: Population,
    entries: Sequence[Entry],
    *,
    repeats: int,
    seed: int,
    workers: int | None = None,
    watch: Callable[[int, int], None] | None = None,
) -> list[list[Trial]]:
    """The trials of each entry. `watch` is told how many campaigns have ended, of how many."""
    total = repeats * len(entries)
    jobs = [
        (number, range(first, min(first + _CHUNK, repeats)))
        for first in range(0, repeats, _CHUNK)
        for number in range(len(entries))
    ]

    def work(job: int) -> list[Trial]:
        number, some = jobs[job]
        return [entries[number].trial(population, seed, repeat) for repeat in some]

    trials: list[list[Trial]] = [[] for _ in entries]
    workers = workers or (_cores() if total >= _LEAST_PARALLEL else 1)
    for (number, _), done in zip(jobs, _mapped(work, len(jobs), workers), strict=True):
        trials[number] += done
        if watch is not None:
            watch(sum(map(len, trials)), total)
    return trials


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1


def _mapped(work: Callable[[int], list[Trial]], jobs: int, workers: int) -> Iterator[list[Trial]]:
    """Forked processes need no guard in the user's script, and share the population as it is.

    Forking is safe only on Linux, so elsewhere the jobs run in this process.
    """
    if workers == 1 or sys.platform != "linux":
        yield from map(work, range(jobs))
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(min(workers, jobs), get_context("fork"), _adopt, (work,))
    try:
        yield from pool.map(_work, range(jobs))
    finally:
        pool.shutdown(cancel_futures=True)


_adopted: list[Callable[[int], list[Trial]]] = []


def _adopt(work: Callable[[int], list[Trial]]) -> None:
    """Begin as a worker, which leaves Ctrl-C to its parent, and ends if that is killed."""
    import signal
    from multiprocessing import parent_process

    def follow_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    _adopted.append(work)


def _work(job: int) -> list[Trial]:
    return _adopted[-1](job)
