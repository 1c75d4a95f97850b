"""Inside a worker: the loops that run a chunk's demands."""

from collections.abc import Callable, Iterator
from itertools import chain
from time import monotonic
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.campaign.demand import kept_error, kept_inputs, too_slow
from failbound.campaign.workers.board import CLOCK, POSITION, REFUSED, WIDTH, Board
from failbound.campaign.workers.job import Chunk, Detail, Job, Order
from failbound.errors import SetupError, Skip
from failbound.outcome import Outcome
from failbound.profile.distributions import objects
from failbound.subjects.base import MARK, POOL_INPUT, Raised, Runner
from failbound.subjects.oracle import shown
from failbound.subjects.vectorized import VectorRunner
from failbound.usercode import describe_error

TURN = 0.25  # Seconds after which a worker hands in what it has, so that it can be saved.


def only_together(misdeed: str, size: int) -> SetupError:
    """No demand can be blamed for it, and yet it must not pass."""
    return SetupError(
        f"the vectorised function {misdeed} on {size:,} demands together, but on none of them "
        "alone. It must treat each by itself, and a whole array within the timeout; "
        "or take out `vectorized`"
    )


class Loop:
    """Runs demands one at a time, and writes each outcome on the board as soon as it is known."""

    def __init__(
        self, job: Job, runner: Runner, board: Board, send: Callable[[Detail], None]
    ) -> None:
        self._job, self._runner, self._board, self._send = job, runner, board, send
        self._details = 0

    def run(self, order: Order) -> int:
        """Run the chunk, or as much of it as fits in a turn. Return the position reached."""
        self._details = order.chunk.details
        state, outcomes, timeout = (
            self._board.state,
            self._board.outcomes,
            self._job.subject.timeout,
        )
        runner = self._runner
        prepare, call, judge = runner.prepare, runner.call, runner.judge
        deadline, position, state[WIDTH] = monotonic() + TURN, order.position, 1
        # This is the cost of every demand, so the loop is flat, and its names are local.
        for inputs in chain.from_iterable(self._rows(order.chunk)):
            try:
                prepared = prepare(inputs)
                state[CLOCK] = start = monotonic()
                try:
                    result = call(prepared)
                except BaseException as raised:
                    result = _as_result(raised)
                finally:
                    state[CLOCK] = -(now := monotonic())
                error = too_slow(timeout) if now - start > timeout else judge(inputs, result)
            except Skip:
                outcomes[position], error, now = Outcome.SKIPPED, None, monotonic()
            except BaseException as fault:
                raise harness_fault(fault, inputs) from None
            if error is not None:
                outcomes[position] = Outcome.FAILED
                self._describe(position, error, inputs)
            state[REFUSED] = runner.refused
            state[POSITION] = position = position + 1
            if now > deadline:
                break
        return position

    def _rows(self, chunk: Chunk) -> Iterator[Iterator[dict[str, Any]]]:
        for slot in chunk.slots:
            yield (
                iter([{POOL_INPUT: slot}])
                if isinstance(slot, str)
                else self._job.streams.rows(*slot)
            )

    def _describe(self, position: int, error: str, inputs: dict[str, Any]) -> None:
        if self._details > 0:
            self._details -= 1
            self._send(Detail(position, kept_error(error), shown_inputs(inputs)))


class VectorLoop(Loop):
    """Runs demands in arrays. One that cannot be judged is halved, to find the demands at fault."""

    _runner: VectorRunner
    _culprits = 0  # how many demands have raised, skipped or been too slow when run alone

    def run(self, order: Order) -> int:
        self._details = order.chunk.details
        self._deadline, position = monotonic() + TURN, order.position
        for size, columns in self._arrays(order.chunk):
            for start in range(0, size, order.width):
                stop = min(start + order.width, size)
                position = self._run_array(position, stop - start, _cut(columns, start, stop))
                self._board.state[POSITION] = position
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
            result, seconds = self._call(self._runner.prepare(columns))
            late = seconds > self._job.subject.timeout
            judged = None if late else self._runner.judge_each(columns, result, size)
            if judged is None and size == 1:
                return self._judge_alone(position, columns, result, late=late)
        except Skip as skip:
            result, judged, late = Raised(skip), None, False
            if size == 1:
                outcomes[0] = Outcome.SKIPPED
                self._culprits += 1
                return position + 1
        except BaseException as fault:
            raise harness_fault(fault, _row(columns, 0) if size == 1 else {}) from None
        if judged is None:
            return self._run_halves(position, size, columns, self._misdeed(result, late=late))
        wrong, explanation = judged
        if wrong.any():
            outcomes[:] = wrong
            for index in np.flatnonzero(wrong)[: self._details].tolist():
                self._describe(position + index, explanation.of(index), _row(columns, index))
        return position + size

    def _call(self, prepared: Any) -> tuple[Any, float]:
        """The subject's result, and the time that it took."""
        state = self._board.state
        state[CLOCK] = start = monotonic()
        try:
            result = self._runner.call(prepared)
        except BaseException as raised:
            result = _as_result(raised)
        finally:
            state[CLOCK] = -(now := monotonic())
        return result, now - start

    def _judge_alone(
        self, position: int, columns: dict[str, Column], result: Any, *, late: bool
    ) -> int:
        error = too_slow(self._job.subject.timeout) if late else self._runner.judge(columns, result)
        self._culprits += 1
        self._board.state[REFUSED] = self._runner.refused
        if error is not None:
            self._board.outcomes[position] = Outcome.FAILED
            self._describe(position, error, _row(columns, 0))
        return position + 1

    def _run_halves(self, start: int, size: int, columns: dict[str, Column], misdeed: str) -> int:
        """The turn is not over until a culprit is found, or what the array did would be lost."""
        half, culprits = size // 2, self._culprits
        reached = self._run_array(start, half, _cut(columns, 0, half))
        if self._culprits == culprits or monotonic() <= self._deadline:
            reached = self._run_array(reached, size - half, _cut(columns, half, size))
        if self._culprits == culprits:
            raise only_together(misdeed, size)
        return reached

    def _misdeed(self, result: Any, *, late: bool) -> str:
        if late:
            return too_slow(self._job.subject.timeout)
        return shown(result) if isinstance(result, Raised) else "did not get past its oracle"


def _as_result(raised: BaseException) -> Raised:
    """What the subject raised is its result, unless it skips the demand or blames the harness."""
    if isinstance(raised, Skip | SetupError):
        raise raised
    return Raised(raised)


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
    own = {name: value for name, value in inputs.items() if not name.startswith(MARK)}
    values = ", ".join(f"{name}={value!r}" for name, value in kept_inputs(own).items())
    return SetupError(f"at the demand {values[:300]}: {cause}" if values else cause)
