"""`ask` and `tell`: a campaign whose tests are run by someone else."""

import os
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, Self

from failbound.campaign.demand import Demand, Directory, kept_error, kept_inputs
from failbound.campaign.ledger import Ledger
from failbound.campaign.opening import begin, resume
from failbound.campaign.result import Assessment
from failbound.campaign.round import Round
from failbound.campaign.settings import Origin, Settings
from failbound.campaign.store import Store
from failbound.campaign.summary import summarise
from failbound.designs.goal import Goal
from failbound.errors import InputError
from failbound.outcome import Outcome
from failbound.profile.model import Profile

MOST_ASKED = 100_000  # The largest batch that `ask` chooses by itself.


class Campaign:
    """One assessment: its demands, their outcomes, and the current result.

    The goal is a `target`, a `cost_target` or a `margin`, a `budget`, or one of the first three
    with a budget. `options` are the design's own. With a `store`, each outcome is on disk before it
    counts, and a campaign made with the same arguments goes on where this one left off.
    """

    _resumed: range  # the numbers of the demands that `ask` must offer again if they are untold

    def __init__(
        self,
        profile: Profile,
        design: str = "auto",
        *,
        target: float | None = None,
        cost_target: float | None = None,
        margin: float | None = None,
        budget: int | None = None,
        confidence: float | str | None = None,
        seed: int | None = None,
        store: str | os.PathLike[str] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(profile, Profile):
            raise InputError(f"{profile!r} is not a profile: make one with failbound.load_profile")
        goal = Goal().overridden(
            target=target,
            cost_target=cost_target,
            margin=margin,
            budget=budget,
            confidence=confidence,
        )
        self._adopt(*begin(profile, design, options or {}, goal, seed, store, Origin()))

    @classmethod
    def open(cls, store: str | os.PathLike[str]) -> Self:
        """The campaign in a store. Without its profile it cannot ask for generated demands."""
        return cls._of(*resume(Store(store, create=False), None, None))

    def ask(self, count: int | None = None) -> list[Demand]:
        """Up to `count` demands to run next; none once the campaign has stopped.

        After a resume, the demands that were asked for and never told come first. A design that
        needs earlier outcomes before it can go on also gives none until it has been told them.
        """
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"ask for a whole number of demands, 1 or more, not {count!r}")
        if self._resumed and self._ledger.verdict is None:
            waiting = [d for d in self.outstanding() if d.number in self._resumed][:count]
            self._resumed = range(waiting[-1].number + 1 if waiting else 0, self._resumed.stop)
            if waiting:
                return waiting
            self._resumed = range(0)
        each = self._ledger.draw(count or min(self._ledger.design.batch_size(), MOST_ASKED))
        if each is None:
            return []
        self._resumed, before = range(each.first, each.first + each.batch.size), self._resumed
        demands = list(self._directory.demands(each, 0, each.batch.size))
        self._ledger.settle()
        self._resumed = before  # If either step above raised, the next `ask` offers them again.
        return demands

    def outstanding(self) -> list[Demand]:
        """The demands that have been asked for and not yet told."""
        return [
            demand
            for each in self._ledger.open_rounds
            for gap in each.gaps()
            for demand in self._directory.demands(each, *gap)
        ]

    def tell(
        self,
        demand: Demand | str,
        failed: bool | None = None,
        *,
        skipped: bool = False,
        error: str = "",
    ) -> None:
        """Give the outcome of a demand, or of the demand with this id, in any order.

        Telling it again changes nothing. A batch counts once all of it has been told.
        """
        if failed not in ((None, False) if skipped else (False, True)):
            raise InputError(
                f"tell needs failed=True, failed=False or skipped=True, not failed={failed!r}"
                + " with skipped=True" * skipped
            )
        self._tell_all([(demand, Outcome.SKIPPED if skipped else Outcome(bool(failed)), error)])

    def result(self) -> Assessment:
        """The result so far. It may be read at any time."""
        result = summarise(self._ledger, self._settings)
        if self._ledger.store is not None:
            self._ledger.store.save_result(result)
        return result

    def close(self) -> None:
        """Let go of the store. Everything that was told is already in it."""
        if self._ledger.store is not None:
            self._ledger.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @classmethod
    def _of(cls, ledger: Ledger, settings: Settings) -> Self:
        campaign = cls.__new__(cls)
        campaign._adopt(ledger, settings)
        return campaign

    def _adopt(self, ledger: Ledger, settings: Settings) -> None:
        self._ledger, self._settings = ledger, settings
        self._directory = Directory(ledger.design.profile, settings.seed)
        self._resumed = range(ledger.design.urn.total)

    def _tell_all(self, told: Iterable[tuple[Demand | str, Outcome, str]]) -> int:
        """Take all of these outcomes or none. Return how many of them were new."""
        news: dict[tuple[Round, int], tuple[Demand | str, Outcome, str]] = {}
        for demand, outcome, error in told:
            each, position = place = self._place(demand)
            earlier = news[place][1] if place in news else each.outcome_at(position)
            if earlier is None:
                news[place] = (demand, outcome, error)
            elif earlier is not outcome:
                raise InputError(
                    f"{getattr(demand, 'id', demand)!r} was told as {earlier.name.lower()} before, "
                    f"and now as {outcome.name.lower()}. A test counts by its first attempt"
                )
        for (each, position), (demand, outcome, error) in news.items():
            each.record_one(position, outcome)
            failures = []
            if outcome is Outcome.FAILED:
                inputs = kept_inputs(getattr(demand, "inputs", {})) or None
                failures = [self._directory.failure(each, position, kept_error(str(error)), inputs)]
            self._ledger.changed(each, failures)
        self._ledger.settle()
        return len(news)

    def _place(self, demand: Demand | str) -> tuple[Round, int]:
        rounds = self._ledger.rounds
        name = demand.id if isinstance(demand, Demand) else str(demand)
        number = (
            demand.number if isinstance(demand, Demand) else self._directory.number(name, rounds)
        )
        if number is not None and 0 <= number < self._ledger.design.urn.total:
            each = rounds[bisect_right(rounds, number, key=lambda each: each.first) - 1]
            if self._directory.names(each, number - each.first)[0] == name:
                return each, number - each.first
        raise InputError(
            f"{name!r} was never asked for in this campaign. Only the tests that it picks can count"
        )
