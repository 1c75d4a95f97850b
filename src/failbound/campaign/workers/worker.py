"""One worker, watched: a hang or a crash fails one demand, and a lost worker fails none."""

import contextlib
import signal
import sys
from collections.abc import Sequence
from time import monotonic
from typing import Any

import cloudpickle

from failbound.campaign.workers.board import CLOCK, POSITION, WIDTH, Board
from failbound.campaign.workers.job import MOST_DEMANDS, Chunk, Detail, Job, Progress
from failbound.campaign.workers.loops import too_slow
from failbound.campaign.workers.process import Gone, Process
from failbound.errors import SetupError
from failbound.outcome import Outcome
from failbound.subjects.process import how_it_ended
from failbound.usercode import describe_error

ATTEMPTS = 3  # A demand is blamed once this many workers in a row were killed while they ran it.
START_SECONDS = 600.0
GRACE_SECONDS = 30.0  # for a subject to clean up at the end, as pytest's fixtures do
NARROWING = 16
_FROM_OUTSIDE = {-signal.SIGKILL, -signal.SIGTERM, -signal.SIGHUP, -signal.SIGINT}


class Worker:
    """Starts its process when first needed, and again after each crash."""

    def __init__(self, job: Job) -> None:
        self.job = job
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
        """Run the chunk's first demand, and as many more as fit in a turn."""
        self.start()
        outcomes, details = self._board.outcomes, list[Detail]()
        outcomes[: sum(chunk.counts)] = Outcome.PASSED
        width, losses = MOST_DEMANDS, 0
        while True:
            try:
                return Progress.of(chunk, outcomes[: self._attempt(chunk, width, details)], details)
            except TimeoutError:
                status = None
                self._end()
            except Gone:
                status = self._end(grace=1.0)
            state = self._board.state
            position, in_subject = int(state[POSITION]), state[CLOCK] > 0
            lost = status in _FROM_OUTSIDE
            if in_subject and state[WIDTH] == 1 and (not lost or losses + 1 == ATTEMPTS):
                return self._blame(chunk, position, status, details)
            if not (in_subject or lost) or losses + 1 == ATTEMPTS:
                raise self._harness_fault(status)
            if position > 0:  # Hand in what was done. The demand at fault then comes first.
                return Progress.of(chunk, outcomes[:position], details)
            if in_subject and state[WIDTH] > 1:
                width = max(1, int(state[WIDTH]) // NARROWING)
            else:
                losses += 1
            self.start()
            outcomes[: sum(chunk.counts)], details = Outcome.PASSED, []

    def abort(self) -> None:
        """Stop whatever is running, for good. Any thread may call this."""
        self._aborted = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        if self._process is not None:
            self._process.send(None)
            self._end(grace=GRACE_SECONDS)
        self._board.close()

    def _launch(self) -> None:
        try:
            job = cloudpickle.dumps(self.job)
        except Exception as error:
            raise SetupError(
                f"the subject cannot be sent to a worker process ({describe_error(error)}). "
                "Put it in a module that can be imported, or use Campaign's ask and tell"
            ) from None
        self._process = Process(self._board, echo=self.job.echo)
        self._process.send(sys.path)
        self._process.send(job)
        deadline = monotonic() + START_SECONDS
        while (tests := self._receive(0.1)) is None:
            if monotonic() > deadline:
                self._end()
                raise SetupError(f"the subject did not load within {START_SECONDS:g} s")
        assert isinstance(tests, list)
        self._tests = tests

    def _attempt(self, chunk: Chunk, width: int, details: list[Detail]) -> int:
        assert self._process is not None
        state, timeout = self._board.state, self.job.subject.timeout
        state[POSITION] = state[CLOCK] = 0.0
        self._process.send([chunk, width])
        while not isinstance(message := self._receive(min(0.1, timeout / 4)), int):
            if isinstance(message, Detail):
                details.append(message)
                continue
            now, clock = monotonic(), state[CLOCK]
            if clock and now - abs(clock) > (timeout if clock > 0 else _oracle_limit(timeout)):
                self._process.pause()
                if state[CLOCK] == clock:
                    raise TimeoutError
                self._process.resume()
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
        process, self._process = self._process, None
        status = process.end(grace)
        if self._aborted:
            raise SetupError("the run was stopped")
        return status

    def _blame(
        self, chunk: Chunk, position: int, status: int | None, details: list[Detail]
    ) -> Progress:
        timeout = self.job.subject.timeout
        error = too_slow(timeout) if status is None else f"its process {how_it_ended(status)}"
        self._board.outcomes[position] = Outcome.FAILED
        if len(details) < chunk.details:
            details.append(Detail(position, error, self._inputs_at(chunk, position)))
        return Progress.of(chunk, self._board.outcomes[: position + 1], details)

    def _inputs_at(self, chunk: Chunk, position: int) -> dict[str, Any] | None:
        """The inputs that the dead worker held. A new one draws them, since that runs user code."""
        slot = chunk.slot_at(position)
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
        return None

    def _harness_fault(self, status: int | None) -> SetupError:
        if status is None:
            seconds = _oracle_limit(self.job.subject.timeout)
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
