"""The rounds of a campaign, counted in the order drawn and only once they are durable."""

from collections.abc import Iterable
from dataclasses import astuple

from failbound.campaign.result import Checkpoint, Failure
from failbound.campaign.round import Round
from failbound.campaign.store import MOST_FAILURES, Store
from failbound.designs.base import Design
from failbound.designs.goal import Verdict
from failbound.profile.streams import draw_generator

CHECKPOINT_GROWTH = 1.3


class Ledger:
    """Stands between a design and a store. Failures are often slow, so taking outcomes as they
    finish would flatter the subject: a round counts only when it and all before it are complete.
    """

    def __init__(self, design: Design, seed: int, store: Store | None) -> None:
        self.design = design
        self.store = store
        self.rounds: list[Round] = []
        self.counted = 0
        self.verdict: Verdict | None = design.verdict()
        self.failures: dict[int, Failure] = {}
        self.checkpoints: list[Checkpoint] = []
        self.tracing = store is not None
        self._seed = seed
        self._unsaved_rounds: dict[int, Round] = {}
        self._unsaved_failures: list[Failure] = []
        self._saved_checkpoints = 0

    @property
    def open_rounds(self) -> list[Round]:
        return self.rounds[self.counted :]

    def draw(self, size: int) -> Round | None:
        """A new round of up to `size` demands, unless the design has no more to give now."""
        size = min(size, self.design.room)
        if self.verdict is not None or size <= 0:
            return None
        batch = self.design.pick(size, draw_generator(self._seed, len(self.rounds)))
        if batch.size == 0:
            return None
        self.rounds.append(
            Round.drawn(len(self.rounds), self.design.urn.total, self.counted, batch)
        )
        self.design.accept(batch)
        self.changed(self.rounds[-1])
        return self.rounds[-1]

    def changed(self, each: Round, failures: Iterable[Failure] = ()) -> None:
        """Note that a round has new outcomes, with the details of its failures."""
        self._unsaved_rounds[each.index] = each
        for failure in failures:
            if failure.number is not None and self.wants_details(failure.number):
                self.failures[failure.number] = failure
                self._unsaved_failures.append(failure)
                if len(self.failures) > MOST_FAILURES:
                    del self.failures[max(self.failures)]

    def wants_details(self, number: int) -> bool:
        return len(self.failures) < MOST_FAILURES or number < max(self.failures)

    def settle(self) -> None:
        """Save what is new, and then count the rounds that are complete."""
        if self.store is not None and self._unsaved_rounds:
            rounds = [self._unsaved_rounds[index] for index in sorted(self._unsaved_rounds)]
            kept = [each for each in self._unsaved_failures if each.number in self.failures]
            self.store.save(rounds, kept, self.checkpoints[self._saved_checkpoints :])
            self._saved_checkpoints = len(self.checkpoints)
        self._unsaved_rounds, self._unsaved_failures = {}, []
        while self.counted < len(self.rounds) and self.rounds[self.counted].complete:
            self._count_next()
            self.verdict = self.design.verdict()
            if self.tracing and self._checkpoint_is_due():
                self.checkpoints.append(self.checkpoint())

    def restore(self, rounds: list[Round], *, check_draws: bool = False) -> list[int]:
        """Repeat the stored rounds. With `check_draws`, return those not from the seed."""
        strange = []
        for each in rounds:
            while self.counted < each.after:
                self._count_next()
            if check_draws and not self._follows_from_seed(each):
                strange.append(each.index)
            self.design.accept(each.batch)
            self.rounds.append(each)
        tracing, self.tracing = self.tracing, False
        self._saved_checkpoints = len(self.checkpoints)
        self.settle()
        self.tracing = tracing
        if self.counted and tracing and self._checkpoint_is_due():
            self.checkpoints.append(self.checkpoint())
        return strange

    def checkpoint(self) -> Checkpoint:
        tally = self.design.tally
        counts = int(tally.tests.sum()), int(tally.failures.sum())
        return Checkpoint(*counts, *astuple(self.design.aimed_bounds()))

    def _count_next(self) -> None:
        each = self.rounds[self.counted]
        self.design.observe(each.batch, each.outcomes)
        self.counted += 1

    def _checkpoint_is_due(self) -> bool:
        last = self.checkpoints[-1].tests if self.checkpoints else 0
        return int(self.design.tally.tests.sum()) > CHECKPOINT_GROWTH * last

    def _follows_from_seed(self, each: Round) -> bool:
        batch = self.design.pick(each.batch.size, draw_generator(self._seed, each.index))
        return all(
            getattr(batch, part).tolist() == getattr(each.batch, part).tolist()
            for part in ("subdomains", "starts", "counts")
        )
