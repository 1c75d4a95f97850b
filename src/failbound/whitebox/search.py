"""The search through a function's paths, likeliest first (Omri, Algorithm 10)."""

import heapq
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from failbound.profile.inputs import Independent
from failbound.profile.model import Profile
from failbound.whitebox.following.inputs import Demands
from failbound.whitebox.masses import Masses
from failbound.whitebox.oracle import Oracle
from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass, Weigher
from failbound.whitebox.solving.solver import Solver
from failbound.whitebox.symbolic.trail import Fork, Mark, Trail
from failbound.whitebox.verdicts import Judge

# The parts that have changed, by number, and the subject's lines. None removes a part.
Update: TypeAlias = tuple[dict[int, Path | None], frozenset[Mark]]

BEYOND_THRESHOLD = 200  # Paths explored after the threshold is met, since rare ones hold rare bugs.
SHARE_OF_OPEN = 1e-4  # Beside the open mass, an unexplored mass this small changes no bound.
SHARE_TO_EXPLORE = 0.8  # The rest of the time is for weighing.
NEGLIGIBLE = 1e-9
CLOSE_ENOUGH = 0.01  # A mass whose bounds are this close, relative to it, is not weighed again.
MOST_PROVED_REWEIGHED = 24
UPDATE_SECONDS = 0.25


@dataclass(frozen=True, kw_only=True)
class Limits:
    threshold: float
    seconds: float
    seed: int
    precise: bool


def unexplored(profile: Profile) -> dict[int, Path]:
    """The parts before any search: one for each subdomain that is used."""
    used = [place for place, probability in enumerate(profile.probabilities) if probability > 0]
    return {place: Path(place, (), Mass.exactly(1), "unexplored") for place in used}


class Search:
    """At each update, the parts so far are disjoint and hold every input."""

    def __init__(self, oracle: Oracle, profile: Profile, limits: Limits) -> None:
        self._judge = Judge(oracle, profile)
        self._has_services = bool(oracle.services)
        self._start, self._limits = time.monotonic(), limits
        self._solver = Solver(Weigher(limits.seed), limits.seed)
        self._masses = Masses(self._solver.weigher)
        self._shares: list[float] = profile.probabilities.tolist()
        self._parts = unexplored(profile)
        self._changed: dict[int, Path | None] = {}
        self._numbers = itertools.count(len(self._shares))
        self._frontier: list[tuple[float, int, Fork]] = []
        self._waiting = self._open = 0.0
        self._unsteady: set[int] = set()
        self._demands: dict[int, Demands] = {}
        for place, whole in list(self._parts.items()):
            subdomain = profile.subdomains[place]
            if oracle.obstacle or subdomain.pool or not isinstance(subdomain.inputs, Independent):
                reason = oracle.obstacle or "its demands are not made of independent inputs"
                self._finish(place, replace(whole, status="open", reason=reason))
            else:
                self._demands[place] = Demands(subdomain.inputs.distributions)
                self._wait(place, whole, Fork())

    def updates(self) -> Iterator[Update]:
        sent = time.monotonic()
        for done, _ in enumerate(itertools.chain(self._explore(), self._reweigh()), 1):
            # The likeliest paths come first, and must not be lost if the next hangs in C code.
            if done.bit_count() == 1 or time.monotonic() > sent + UPDATE_SECONDS:
                yield self._update()
                sent = time.monotonic()
        yield self._update()

    def _update(self) -> Update:
        changed, self._changed = self._changed, {}
        return changed, frozenset(self._judge.runner.marks)

    def _explore(self) -> Iterator[None]:
        deadline = self._start + SHARE_TO_EXPLORE * self._limits.seconds
        spare = BEYOND_THRESHOLD
        while self._frontier and spare and time.monotonic() < deadline:
            spare -= self._is_deep_enough()
            _, number, fork = heapq.heappop(self._frontier)
            self._follow(number, fork, deadline)
            yield
        reason = "the time limit" if spare else "the threshold"
        for _, number, _ in self._frontier:
            self._put(number, replace(self._parts[number], reason=reason))
        self._settle_unsteady()

    def _is_deep_enough(self) -> bool:
        enough = max(self._limits.threshold, SHARE_OF_OPEN * self._open)
        if self._waiting <= enough + 1e-12:  # The running sum has lost digits by now.
            self._waiting = math.fsum(self._at_most(self._parts[n]) for _, n, _ in self._frontier)
        return self._waiting <= enough

    def _follow(self, number: int, fork: Fork, deadline: float) -> None:
        part = self._parts[number]
        self._waiting -= self._at_most(part)
        negligible = self._limits.threshold / 100 or NEGLIGIBLE
        trail = Trail(self._solver, fork, deadline=deadline, negligible=negligible)
        verdict = self._judge.follow(trail, self._demands[part.subdomain])
        masses = [self._masses.of_fork(fork.conditions, beyond) for fork, beyond in trail.forks]
        for (each, _), mass in zip(trail.forks, masses, strict=True):
            other = Path(part.subdomain, each.conditions, mass, "unexplored", marks=each.marks)
            other = replace(other, splits=each.splits) if self._has_services else other
            if each.values is None:
                reason = "no input was found that takes it, but none could be ruled out"
                self._finish(next(self._numbers), replace(other, status="open", reason=reason))
            else:
                self._wait(next(self._numbers), other, each)
        if trail.forks:
            conditions = trail.constraints.conditions
            mass = self._masses.of_rest(part.mass, masses, conditions)
            part = replace(part, conditions=conditions, mass=mass)
        marks = fork.marks if trail.on_script else trail.freeze_marks()
        path = Path(
            part.subdomain, part.conditions, part.mass, verdict.status, verdict.reason,
            verdict.witness, marks, verdict.calls,
            trail.splits if self._has_services else (), verdict.within,
        )  # fmt: skip
        if verdict.excluded and path.free:
            del self._parts[number]
            self._changed[number] = None
        else:
            self._finish(number, path)

    def _wait(self, number: int, part: Path, fork: Fork) -> None:
        likely = self._shares[part.subdomain] * (part.mass.estimate or part.mass.upper * 1e-9)
        heapq.heappush(self._frontier, (-likely, number, fork))
        self._waiting += self._at_most(part)
        self._put(number, part)

    def _finish(self, number: int, path: Path) -> None:
        self._parts[number] = path
        if path.status == "open":
            self._open += self._shares[path.subdomain] * path.mass.estimate
        elif (name := self._judge.runner.twins.unsteady) and path.status != "unexplored":
            self._unsteady.add(number)
            path = replace(
                path, status="open", reason=f"it reads {name}, which other demands may change"
            )
        self._changed[number] = path

    def _settle_unsteady(self) -> None:
        """Shared state is constant after all if every path was followed and none changed it."""
        unknown = (p for p in self._parts.values() if p.status in ("open", "unexplored"))
        steady = not any(path.mass.upper for path in unknown)
        for number in self._unsteady:
            path = self._parts[number]
            reason = f"it reads {self._judge.runner.twins.unsteady}, which other demands may change"
            self._put(number, path if steady else replace(path, status="open", reason=reason))

    def _put(self, number: int, path: Path) -> None:
        self._parts[number] = self._changed[number] = path

    def _at_most(self, path: Path) -> float:
        return self._shares[path.subdomain] * path.mass.likely_upper

    def _reweigh(self) -> Iterator[None]:
        """Narrow the masses that matter most: failing paths first, and the widest first."""
        shares = self._shares
        loose = [
            (p.status != "fails", p.status == "proved", -shares[p.subdomain] * p.mass.width, n)
            for n, p in self._parts.items()
            if p.mass.width > CLOSE_ENOUGH * p.mass.estimate
        ]
        spare = MOST_PROVED_REWEIGHED if self._limits.precise else 0
        for _, proved, _, number in sorted(loose):
            if not spare or time.monotonic() > self._start + self._limits.seconds:
                break
            spare -= proved
            path = self._parts[number]
            self._put(number, replace(path, mass=self._masses.of(path.conditions, precise=True)))
            yield
