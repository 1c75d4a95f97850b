"""The status of a path: what the run on proxies predicts, if real runs bear it out."""

import pickle
import time
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from failbound.errors import SetupError
from failbound.outcome import Outcome
from failbound.profile.model import Profile
from failbound.whitebox.following.inputs import Demands
from failbound.whitebox.following.run import Prediction, Runner
from failbound.whitebox.heap.writing import in_writing
from failbound.whitebox.oracle import Oracle, Replayed
from failbound.whitebox.paths import Call, Status
from failbound.whitebox.symbolic.numbers import symbol
from failbound.whitebox.symbolic.trail import Fork, Trail
from failbound.whitebox.terms import Values

# A path does the same operations on each of its inputs, so one run shows its time, give or take.
SHARE_OF_TIMEOUT = 0.1
_STATUS: dict[Outcome, Status] = {
    Outcome.PASSED: "proved",
    Outcome.FAILED: "fails",
    Outcome.SKIPPED: "skipped",
}


@dataclass(frozen=True)
class Verdict:
    status: Status
    reason: str = ""
    witness: dict[str, Any] | None = None
    calls: tuple[Call, ...] = ()
    excluded: bool = False  # No real service would give the results that lead here.
    within: str | None = None


class Judge:
    def __init__(self, oracle: Oracle, profile: Profile) -> None:
        generated = [each for each in profile.subdomains if each.probability and not each.pool]
        self._replay = oracle.prepare(frozenset(each.inputs.names for each in generated))
        self._oracle = oracle
        self.runner = Runner(oracle)

    def follow(self, trail: Trail, demands: Demands) -> Verdict:
        """Run along the trail to the end of its path."""
        runner, contracts = self.runner, self.runner.contracts
        contracts.start(symbol)
        prediction = runner.run(trail, lambda: demands.symbolic(runner.twins.private))
        calls, broken = tuple(contracts.calls), trail.stopped and trail.stopped == contracts.broken
        within = contracts.within
        if broken:
            prediction = Prediction(Outcome.FAILED)
        if trail.out_of_time:
            return Verdict("unexplored", trail.stopped, calls=calls)
        if prediction is None:
            excluded = contracts.excluded and not trail.doubts
            return Verdict("open", trail.stopped, calls=calls, excluded=excluded, within=within)
        try:
            status, reason, witness = self._confirmed(prediction, trail, demands)
        except SetupError as error:
            status, reason, witness = "open", str(error), None
        if trail.doubts:
            status, reason = "open", trail.doubts[0]
        return Verdict(status, reason, witness, calls, within=within)

    def _confirmed(
        self, prediction: Prediction, trail: Trail, demands: Demands
    ) -> tuple[Status, str, dict[str, Any] | None]:
        started = time.process_time()
        first = self._replayed(trail, demands, trail.values)
        seconds = time.process_time() - started
        witness = None
        if first.outcome is Outcome.FAILED:
            inputs = demands.concrete(trail.values, deepcopy)
            witness = {k: _sent(in_writing(demands.distributions[k], inputs[k])) for k in inputs}
        if trail.doubts:
            return "open", "", witness
        expected = first.outcome if prediction.outcome is None else prediction.outcome
        neighbours = trail.solver.neighbours(trail.constraints, trail.values)
        for replayed in (first, *(self._replayed(trail, demands, each) for each in neighbours)):
            skipped = expected is Outcome.SKIPPED
            if replayed.outcome is not expected or not (
                skipped or replayed.error == prediction.error
            ):
                return "open", "a real run does not do what the engine expects", witness
        if expected is Outcome.PASSED and seconds > SHARE_OF_TIMEOUT * self._oracle.timeout:
            return "open", "it takes so long that it might time out", None
        return _STATUS[expected], first.detail, witness

    def _replayed(self, trail: Trail, demands: Demands, values: Values) -> Replayed:
        if not (self._oracle.services or self._oracle.assumes):
            return self._replay(demands.concrete(values, deepcopy))
        # The real services must not be called, so the hooked code runs on plain numbers instead.
        runner, contracts = self.runner, self.runner.contracts
        contracts.start(values.__getitem__)
        plain = Trail(trail.solver, Fork(values=dict(values)), deadline=float("inf"), negligible=0)
        found = runner.run(plain, lambda: demands.concrete(values, runner.twins.private))
        if contracts.broken:
            return Replayed(Outcome.FAILED, contracts.broken)
        if found is None:
            raise SetupError(plain.stopped)
        if found.outcome is None:
            raise SetupError("with contracts, the check must return True or False")
        wrong = f"raised {found.error}" if found.error else "its result is rejected"
        return Replayed(
            found.outcome, wrong if found.outcome is Outcome.FAILED else "", found.error
        )


def _sent(value: Any) -> Any:
    """A chosen lambda, or an object of a local class, can leave this process only as text."""
    try:
        pickle.dumps(value)
    except Exception:
        return repr(value)
    return value
