"""One worker, watched: a hang or a crash fails one demand, and a lost worker fails none."""

import contextlib
import logging
import signal
from collections.abc import Sequence
from time import monotonic
from typing import Any

from failbound.campaign.demand import too_slow
from failbound.campaign.workers.board import CLOCK, POSITION, REFUSED, WIDTH, Board
from failbound.campaign.workers.job import Chunk, Detail, Order, Progress
from failbound.campaign.workers.loops import only_together
from failbound.campaign.workers.parcel import Parcel
from failbound.campaign.workers.process import Gone, Process
from failbound.errors import SetupError
from failbound.outcome import Outcome
from failbound.subjects.process import how_it_ended

ATTEMPTS = 3  # A demand is blamed once this many workers in a row were killed while they ran it.
START_SECONDS = 600.0
GRACE_SECONDS = 30.0  # for a subject to clean up at the end, as pytest's fixtures do
NARROWING = 16
STOPPED = "the run was stopped"
_FROM_OUTSIDE = {-signal.SIGKILL, -signal.SIGTERM, -signal.SIGHUP, -signal.SIGINT}
_log = logging.getLogger("failbound")


class _Ended(Exception):
    """The process ended with this status; or with None, it was killed for taking too long."""

    def __init__(self, status: int | None) -> None:
        self.status = status


class Worker:
    """Starts its process when first needed, and again after each crash."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel
        self._board = Board()
        self._process: Process | None = None
        self._tests: Sequence[str] = ()
        self._aborted = False

    def start(self) -> Sequence[str]:
        """Load the subject, unless that is done. Return the tests that it found, if a suite."""
        for attempt in range(1, ATTEMPTS + 1):
            try:
                if self._process is None:
                    self._launch()
                break
            except Gone:
                status = self._end(grace=1.0)
                if status not in _FROM_OUTSIDE or attempt == ATTEMPTS:
                    raise SetupError(
                        f"a worker {how_it_ended(status)} while it loaded the subject. "
                        "Check that the subject imports by itself"
                    ) from None
        return self._tests

    def run(self, chunk: Chunk) -> Progress:
        """Run the chunk's first demand, and as many more as fit in a turn.

        If an array of demands ends the process, they are run in ever smaller arrays, until one
        does so alone. `together` is then the error to give if none does.
        """
        state, details = self._board.state, list[Detail]()
        position, stop = 0, min(chunk.size, len(self._board.outcomes))
        width, losses, together, state[REFUSED] = stop, 0, None, 0
        while position < stop:
            part = chunk.part(position, stop, details=chunk.details - len(details))
            try:
                position = self._attempt(Order(part, position, width), details)
                if together is None:
                    break
                continue
            except _Ended as ended:
                status = ended.status
            losses = losses + 1 if state[POSITION] == position else 1
            position, size = int(state[POSITION]), int(state[WIDTH])
            details = [each for each in details if each.position < position]
            if status in _FROM_OUTSIDE and losses < ATTEMPTS:
                _log.warning("a worker %s. Its demand is run again", how_it_ended(status))
                if position > 0 and together is None:
                    break
            elif state[CLOCK] <= 0:
                raise self._harness_fault(status)
            elif size == 1:
                return self._blame(chunk, position, status, details)
            else:
                together = only_together(self._misdeed(status), size)
                stop, width, losses = position + size, max(1, size // NARROWING), 0
        if together is not None:
            raise together
        return self._progress(chunk, position, details)

    def abort(self) -> None:
        """Stop whatever is running, for good. Any thread may call this."""
        self._aborted = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if self._process and isinstance(error := self._process.finish(GRACE_SECONDS), SetupError):
            _log.warning("after the last test: %s", error)
        self._process, self._aborted = None, True
        self._board.close()

    def _launch(self) -> None:
        if self._aborted:
            raise SetupError(STOPPED)
        self._process = Process(self._board, hash_seed=self._parcel.seed, echo=self._parcel.echo)
        self._process.send(self._parcel)
        deadline = monotonic() + START_SECONDS
        while (tests := self._receive(0.1)) is None:
            if monotonic() > deadline:
                self._end()
                raise SetupError(f"the subject did not load within {START_SECONDS:g} s")
        assert isinstance(tests, list)
        self._tests = tests

    def _attempt(self, order: Order, details: list[Detail]) -> int:
        """Return the position reached."""
        self.start()
        assert self._process is not None
        state, timeout = self._board.state, self._parcel.timeout
        state[POSITION], state[CLOCK] = order.position, 0.0
        self._board.outcomes[order.position : order.position + order.chunk.size] = Outcome.PASSED
        self._process.send(order)
        try:
            while not isinstance(message := self._receive(min(0.1, timeout / 4)), int):
                if isinstance(message, Detail):
                    details.append(message)
                    continue
                now, clock = monotonic(), state[CLOCK]
                if clock and now - abs(clock) > (timeout if clock > 0 else _oracle_limit(timeout)):
                    self._process.pause()
                    if state[CLOCK] == clock:
                        self._end()
                        raise _Ended(None)
                    self._process.resume()
        except Gone:
            raise _Ended(self._end(grace=1.0)) from None
        return message

    def _receive(self, seconds: float) -> object:
        assert self._process is not None
        if self._aborted:
            self._end()
        message = self._process.receive(seconds)
        if isinstance(message, SetupError):
            self._end(grace=GRACE_SECONDS)
            raise message
        return message

    def _end(self, grace: float = 0.0) -> int:
        assert self._process is not None
        status, self._process = self._process.end(grace), None
        if self._aborted:
            raise SetupError(STOPPED)
        return status

    def _misdeed(self, status: int | None) -> str:
        return too_slow(self._parcel.timeout) if status is None else how_it_ended(status)

    def _blame(
        self, chunk: Chunk, position: int, status: int | None, details: list[Detail]
    ) -> Progress:
        error = "its process " * (status is not None) + self._misdeed(status)
        self._board.outcomes[position] = Outcome.FAILED
        if len(details) < chunk.details:
            details.append(Detail(position, error, self.inputs_at(chunk, position)))
        return self._progress(chunk, position + 1, details)

    def _progress(self, chunk: Chunk, done: int, details: list[Detail]) -> Progress:
        board = self._board
        return Progress.of(chunk, board.outcomes[:done], details, int(board.state[REFUSED]))

    def inputs_at(self, chunk: Chunk, position: int) -> dict[str, Any] | None:
        """The inputs that a dead worker held. A new one draws them, since that runs user code."""
        [slot] = chunk.part(position, position + 1).slots
        if isinstance(slot, str):
            return None
        self.start()
        assert self._process is not None
        self._process.send(slot)
        with contextlib.suppress(Gone):
            while (detail := self._receive(0.1)) is None:
                pass
            assert isinstance(detail, Detail)
            return detail.inputs
        self._end()
        return None

    def _harness_fault(self, status: int | None) -> SetupError:
        if status is None:
            seconds = _oracle_limit(self._parcel.timeout)
            return SetupError(
                f"the oracle or a generator did not answer within {seconds:g} s. "
                "Mend it, or raise the timeout, of which it is given ten times"
            )
        return SetupError(
            f"a worker {how_it_ended(status)} outside the subject. "
            "Check the oracle and the generators, and that the machine has enough memory"
        )


def _oracle_limit(timeout: float) -> float:
    return max(10 * timeout, 10.0)
