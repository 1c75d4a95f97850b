"""Inside a worker: the loops that run a chunk's demands."""

from collections.abc import Callable, Iterator
from itertools import chain
from time import monotonic
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.campaign.demand import kept_error, kept_inputs
from failbound.campaign.workers.board import CLOCK, POSITION, WIDTH, Board
from failbound.campaign.workers.job import Chunk, Detail, Job
from failbound.errors import SetupError, Skip
from failbound.outcome import Outcome
from failbound.profile.distributions import objects
from failbound.subjects.base import POOL_INPUT, Raised, Runner
from failbound.subjects.oracle import shown
from failbound.subjects.vectorized import VectorRunner
from failbound.usercode import describe_error

TURN = 0.25  # Seconds after which a worker hands in what it has, so that it can be saved.


def too_slow(timeout: float) -> str:
    return f"took longer than the timeout of {timeout:g} s"


class Loop:
    """Runs demands one at a time, and writes each outcome on the board as soon as it is known."""

    def __init__(
        self, job: Job, runner: Runner, board: Board, send: Callable[[Detail], None]
    ) -> None:
        self._job, self._runner, self._board, self._send = job, runner, board, send
        self._details = 0

    def run(self, chunk: Chunk, width: int) -> int:
        """Run the chunk, or as much of it as fits in a turn. Return how many demands that was."""
        self._details = chunk.details
        deadline, position = monotonic() + TURN, 0
        self._board.state[WIDTH] = 1
        for position, inputs in enumerate(chain.from_iterable(self._rows(chunk))):
            if self._run_one(position, inputs) > deadline:
                break
        return position + 1

    def _rows(self, chunk: Chunk) -> Iterator[Iterator[dict[str, Any]]]:
        for slot in chunk.slots:
            yield (
                iter([{POOL_INPUT: slot}])
                if isinstance(slot, str)
                else self._job.streams.rows(*slot)
            )

    def _run_one(self, position: int, inputs: dict[str, Any]) -> float:
        """Return the moment at which the subject was done."""
        runner, state = self._runner, self._board.state
        state[POSITION] = position
        try:
            result, seconds, now = self._call(runner.prepare(inputs))
            timeout = self._job.subject.timeout
            error = too_slow(timeout) if seconds > timeout else runner.judge(inputs, result)
        except Skip:
            self._board.outcomes[position] = Outcome.SKIPPED
            return monotonic()
        except BaseException as fault:
            raise harness_fault(fault, inputs) from None
        if error is not None:
            self._board.outcomes[position] = Outcome.FAILED
            self._describe(position, error, inputs)
        return now

    def _call(self, prepared: Any) -> tuple[Any, float, float]:
        """The subject's result, the time that it took, and the moment at which it was done."""
        state = self._board.state
        state[CLOCK] = start = monotonic()
        try:
            result = self._runner.call(prepared)
        except (Skip, SetupError):
            raise
        except BaseException as error:
            result = Raised(error)
        finally:
            state[CLOCK] = -(now := monotonic())
        return result, now - start, now

    def _describe(self, position: int, error: str, inputs: dict[str, Any]) -> None:
        if self._details > 0:
            self._details -= 1
            self._send(Detail(position, kept_error(error), shown_inputs(inputs)))


class VectorLoop(Loop):
    """Runs demands in arrays. One that raises is halved until the demands at fault are alone."""

    _runner: VectorRunner

    def run(self, chunk: Chunk, width: int) -> int:
        self._details = chunk.details
        self._deadline, position = monotonic() + TURN, 0
        for size, columns in self._arrays(chunk):
            for start in range(0, size, width):
                stop = min(start + width, size)
                position = self._run_array(position, stop - start, _cut(columns, start, stop))
                if monotonic() > self._deadline:
                    return position
        return position

    def _arrays(self, chunk: Chunk) -> Iterator[tuple[int, dict[str, Column]]]:
        for slot in chunk.slots:
            if isinstance(slot, str):
                yield 1, {POOL_INPUT: objects([slot])}
            else:
                yield from self._job.streams.columns(*slot)

    def _run_array(self, position: int, size: int, columns: dict[str, Column]) -> int:
        """Return the position reached, which is short of the end if the turn ran out."""
        state, outcomes = self._board.state, self._board.outcomes[position : position + size]
        state[POSITION], state[WIDTH] = position, size
        try:
            result, seconds, _ = self._call(self._runner.prepare(columns))
            judged = self._runner.judge_each(columns, result, size)
            if size == 1 and (judged is None or seconds > self._job.subject.timeout):
                return self._judge_alone(position, columns, result, seconds)
        except Skip as skip:
            result, judged = Raised(skip), None
            if size == 1:
                outcomes[0] = Outcome.SKIPPED
                return position + 1
        except BaseException as fault:
            raise harness_fault(fault, _row(columns, 0) if size == 1 else {}) from None
        if judged is None:
            return self._run_halves(position, size, columns, result)
        wrong, explanation = judged
        if wrong.any():
            outcomes[:] = wrong
            for index in np.flatnonzero(wrong)[: self._details].tolist():
                self._describe(position + index, explanation.of(index), _row(columns, index))
        return position + size

    def _judge_alone(
        self, position: int, columns: dict[str, Column], result: Any, seconds: float
    ) -> int:
        timeout = self._job.subject.timeout
        error = too_slow(timeout) if seconds > timeout else self._runner.judge(columns, result)
        if error is not None:
            self._board.outcomes[position] = Outcome.FAILED
            self._describe(position, error, _row(columns, 0))
        return position + 1

    def _run_halves(self, position: int, size: int, columns: dict[str, Column], result: Any) -> int:
        half = size // 2
        reached = self._run_array(position, half, _cut(columns, 0, half))
        if monotonic() <= self._deadline:
            reached = self._run_array(reached, size - half, _cut(columns, half, size))
        blameless = reached == position + size and not self._board.outcomes[position:reached].any()
        if blameless and isinstance(result, Raised) and not self._reference_raises(columns):
            raise SetupError(
                f"the vectorised function {shown(result)} on {size} demands together, but on "
                "none of them alone. It must treat each by itself; or take out `vectorized`"
            )
        return reached

    def _reference_raises(self, columns: dict[str, Column]) -> bool:
        return bool(self._runner.reference) and isinstance(self._runner.expected(columns), Raised)


def _cut(columns: dict[str, Column], start: int, stop: int) -> dict[str, Column]:
    return {name: column[start:stop] for name, column in columns.items()}


def _row(columns: dict[str, Column], index: int) -> dict[str, Any]:
    return {name: column[index : index + 1].tolist()[0] for name, column in columns.items()}


def shown_inputs(inputs: dict[str, Any]) -> dict[str, Any] | None:
    """The inputs for a failure's record. A pool test has only its id, which is there already."""
    return None if inputs.keys() <= {POOL_INPUT} else kept_inputs(inputs)


def harness_fault(fault: BaseException, inputs: dict[str, Any]) -> SetupError:
    cause = (
        str(fault)
        if isinstance(fault, SetupError)
        else (
            f"the oracle raised {describe_error(fault)}. Mend it: a check rejects a result by "
            "returning False or by an assertion"
        )
    )
    values = ", ".join(f"{name}={value!r}" for name, value in kept_inputs(inputs).items())
    return SetupError(f"at the demand {values[:300]}: {cause}" if values else cause)
