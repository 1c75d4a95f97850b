"""One run along one path: the decisions made so far, and the forks that it leaves behind.

The run follows a concrete input. At each decision that depends on the inputs, the other side is
proved impossible, or becomes a fork with an input of its own, or else stays in doubt. A path in
doubt is not split there, and can never be proved.
"""

import time
from contextvars import ContextVar
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, NoReturn, TypeAlias

from failbound.whitebox.readable import written
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.solving.solver import Miss, Solver
from failbound.whitebox.terms import OPPOSITE, Apply, Conditions, Number, Variable

# A file, a line, and for a branch whether its test was true.
Mark: TypeAlias = tuple[str, int, bool | None]

MOST_STEPS = 300_000
MOST_SPLITS = 1200
MOST_COMPOUND = 200
MOST_DOUBTS = 2


class Stopped(BaseException):
    """Unwinds a run. The trail keeps the reason, so the subject gains nothing by catching it."""


class Kind(Enum):
    IMPLIED = "the other side is impossible"
    SPLIT = "the other side is another path"
    DOUBTED = "the other side is undecided"


class Decision(NamedTuple):
    condition: Apply
    truth: bool
    taken: Apply  # the condition, or its negation
    kind: Kind


@dataclass(frozen=True)
class Fork:
    """Inputs that no run has followed yet. Without `values`, none of them could be found."""

    conditions: Conditions = ()
    values: dict[Variable, Number] | None = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()
    marks: frozenset[Mark] = frozenset()

    @property
    def splits(self) -> Conditions:
        return tuple(each.taken for each in self.decisions if each.kind is Kind.SPLIT)


class Trail:
    """A part in doubt is split off only if its probability is at most `negligible`."""

    def __init__(self, solver: Solver, fork: Fork, *, deadline: float, negligible: float) -> None:
        self.solver = solver
        self.constraints = Constraints(solver.wholes)
        self.values = dict(fork.values or {})
        self.forks: list[tuple[Fork, Constraints]] = []
        self.marks: set[Mark] = set()
        self.reached: frozenset[Mark] | None = None  # the marks, once later ones do not count
        self.stopped = ""
        self.doubts: list[str] = []
        self.out_of_time = False
        self._script = fork.decisions
        self._decisions: list[Decision] = []
        self._settled: set[tuple[Apply, bool]] = set()
        self._deadline, self._negligible = deadline, negligible
        self._steps = self._splits = 0

    @property
    def on_script(self) -> bool:
        """Whether the run has yet to repeat the decisions that lead to its fork."""
        return len(self._decisions) < len(self._script)

    @property
    def splits(self) -> Conditions:
        """The decisions that set this path apart from others."""
        return Fork(decisions=self._script if self.on_script else tuple(self._decisions)).splits

    def stop(self, reason: str) -> NoReturn:
        self.stopped = self.stopped or reason
        raise Stopped

    def freeze_marks(self) -> frozenset[Mark]:
        if self.reached is None:
            self.reached = frozenset(self.marks)
        return self.reached

    def step(self) -> bool:
        """Count one turn of a loop, or one call."""
        self._steps += 1
        if self.stopped or self._steps > MOST_STEPS:
            self.stop(f"it does not end within {MOST_STEPS:,} turns of a loop or calls")
        if not self._steps & 0xFFF:
            self._watch_clock()
        return True

    def value(self, variable: Variable) -> Number:
        """The variable's value in the input that this run follows."""
        if variable not in self.values:
            self.values[variable] = self.solver.typical(variable, self.constraints.domain(variable))
        return self.values[variable]

    def decide(self, condition: Apply, truth: bool, *, guard: bool = False) -> bool:
        """Record that the condition is `truth`. Later terms are defined only under a `guard`."""
        if self.stopped:
            raise Stopped
        if (condition, truth) in self._settled:
            return truth
        try:
            if self.on_script:
                decision = self._script[len(self._decisions)]
                if decision[:2] != (condition, truth):
                    self.stop("two runs on the same path made different decisions")
            else:
                decision = self._weigh_up(condition, truth)
            self._record(decision, guard)
        except RecursionError:
            self.stop("its calls nest too deeply")
        except Exception as error:
            self.stop(f"the engine failed ({error!r})")
        return truth

    def _record(self, decision: Decision, guard: bool) -> None:
        self._decisions.append(decision)
        if decision.kind is Kind.DOUBTED:
            self.freeze_marks()
            self.doubts.append(_doubt(decision.taken))
            if guard or len(self.doubts) > MOST_DOUBTS:
                self.stop(self.doubts[0])
            return
        self._settled.add((decision.condition, decision.truth))
        if decision.kind is Kind.SPLIT:
            self.constraints.add(decision.taken)
            self._splits += 1

    def _weigh_up(self, condition: Apply, truth: bool) -> Decision:
        negation = self._negation(condition)
        taken, other = (condition, negation) if truth else (negation, condition)
        if self.constraints.rules_out(other) or not (beyond := self.constraints.copy()).add(other):
            return Decision(condition, truth, taken, Kind.IMPLIED)
        self._watch_clock()
        if self._splits >= MOST_SPLITS or len(self.constraints.compound) >= MOST_COMPOUND:
            self.stop("it makes too many decisions that depend on the inputs")
        found = self.solver.find(beyond, other, self.values)
        if found is Miss.IMPOSSIBLE:
            return Decision(condition, truth, taken, Kind.IMPLIED)
        conditions = beyond.conditions
        if found is Miss.UNKNOWN and not self._is_negligible(conditions):
            return Decision(condition, truth, taken, Kind.DOUBTED)
        values = None if found is Miss.UNKNOWN else self.values | found
        decisions = (*self._decisions, Decision(condition, not truth, other, Kind.SPLIT))
        marks = frozenset(self.marks) if self.reached is None else self.reached
        self.forks.append((Fork(conditions, values, decisions, marks), beyond))
        return Decision(condition, truth, taken, Kind.SPLIT)

    def _negation(self, condition: Apply) -> Apply:
        ordering = condition.op[0] in "<>"
        if ordering and not all(a.integer or self.constraints.range(a) for a in condition.args):
            return Apply("not", (condition,))  # With a NaN, x < y and x >= y are both false.
        return Apply(OPPOSITE[condition.op], condition.args)

    def _is_negligible(self, conditions: Conditions) -> bool:
        if any(v.distribution is None for each in conditions for v in each.variables):
            return False
        masses = (self.solver.weigher.weigh(conditions, precise=each) for each in (False, True))
        return any(mass.upper <= self._negligible for mass in masses)

    def _watch_clock(self) -> None:
        if time.monotonic() > self._deadline and not self.stopped:
            self.out_of_time = True
            self.stop("the time limit")


def _doubt(condition: Apply) -> str:
    text = written(condition)
    text = text if len(text) <= 100 else f"{text[:97]}..."
    return f"no input was found that breaks {text}, but it could not be proved for all"


# A proxy's operators and the hooks in a function have no argument through which to get the trail.
ACTIVE: ContextVar[Trail] = ContextVar("trail")


def stop(reason: str) -> NoReturn:
    """Leave the current path open."""
    ACTIVE.get().stop(reason)
