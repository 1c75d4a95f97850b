"""A campaign over days: `ask` hands out a batch, and `tell` takes its outcomes back as files."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from failbound.api.request import Request
from failbound.campaign.campaign import MOST_ASKED, Campaign
from failbound.campaign.demand import Demand
from failbound.campaign.result import Assessment
from failbound.campaign.store import Store, is_store, reserved
from failbound.designs.goal import Goal, Verdict
from failbound.errors import InputError
from failbound.files.junit import is_junit
from failbound.files.reading import Reading
from failbound.files.results import Told, batch_table, is_rewritten, told_in_reports, told_in_table
from failbound.files.streams import is_file
from failbound.files.study import Study, load_study
from failbound.files.table import Source
from failbound.files.writing import as_csv, unprotect, write_table
from failbound.outcome import Outcome
from failbound.profile.model import Profile
from failbound.result import Result

SMALLEST_BATCH = 20  # Each batch costs the user a round trip, which the run loop does not pay.


@dataclass(frozen=True)
class Asked(Result):
    """The demands to run next. There are none once the campaign has its `verdict`.

    `repeated` says that they were asked for before, and are still outstanding.
    """

    view: ClassVar[str] = "asked"

    demands: tuple[Demand, ...]
    repeated: bool
    verdict: Verdict | None
    notes: tuple[str, ...]

    def to_csv(self) -> str:
        """The batch as a table, with the column `failed` left to be filled in."""
        return as_csv(*batch_table(self.demands))

    def to_ids(self) -> str:
        """The ids, one a line."""
        if broken := [each.id for each in self.demands if "\n" in each.id or "\r" in each.id]:
            raise InputError(f"the id {broken[0]!r} holds a line break: ask for a table instead")
        return "".join(f"{each.id}\n" for each in self.demands)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the ids for `.txt`, and otherwise a table: `.csv`, `.tsv`, `.xlsx` or `.json`."""
        if Path(path).suffix.lower() == ".txt":
            Path(path).write_text(self.to_ids(), encoding="utf-8")
        else:
            write_table(Path(path), *batch_table(self.demands))


def ask(
    source: Source | None = None,
    *,
    store: str | os.PathLike[str],
    batch: int | None = None,
    design: str | None = None,
    options: Mapping[str, Any] | None = None,
    target: float | None = None,
    cost_target: float | None = None,
    margin: float | None = None,
    budget: int | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    profile: Source | None = None,
    risk: Sequence[Source] | str | os.PathLike[str] = (),
    reading: Reading | None = None,
) -> Asked:
    """The demands that are outstanding, or else a new batch of up to `batch`.

    The first call starts the campaign, with the arguments of `run`. Later calls need only the
    store, and the study too if its demands are generated.
    """
    if batch is not None and not 1 <= batch <= MOST_ASKED:
        raise InputError(f"a batch has from 1 to {MOST_ASKED:,} tests, not {batch}")
    request = Request(
        design=design,
        options=options,
        target=target,
        cost_target=cost_target,
        margin=margin,
        budget=budget,
        confidence=confidence,
        seed=seed,
        store=store,
        profile=profile,
        risk=[risk] if isinstance(risk, str | os.PathLike) else risk,
        reading=reading,
    )
    with reserved(Path(store)), _campaign(source, request, Path(store)) as campaign:
        ledger = campaign._ledger
        waiting = campaign.outstanding() if ledger.verdict is None else []
        size = batch or min(max(ledger.design.batch_size(), SMALLEST_BATCH), MOST_ASKED)
        notes = () if ledger.rounds else campaign._settings.origin.notes
        return Asked(tuple(waiting or campaign.ask(size)), bool(waiting), ledger.verdict, notes)


def _campaign(source: Source | None, request: Request, path: Path) -> Campaign:
    if source is None:
        if not path.exists():
            raise InputError(f"{path}: there is no such store. Name a study or a pool to start it")
        if request != Request(store=request.store, reading=request.reading):
            raise InputError("a goal, a design or risks go with a study or a pool: name it too")
        return Campaign.open(path)
    study = load_study(source, reading=request.reading)
    profile = study.collected()
    if is_store(path):
        study, profile, request = _as_stored(study, profile, request, path)
    return Campaign._of(*request.begin(study, profile, study.named_subject))


def _as_stored(
    study: Study, profile: Profile, request: Request, path: Path
) -> tuple[Study, Profile, Request]:
    """What a later `ask` leaves out is taken from the store. Whatever differs is refused later."""
    store = Store(path, create=False)
    with store.reading():
        settings, stored = store.settings(), store.profile()
    store.close()
    if study.goal == Goal():
        study = replace(study, goal=replace(settings.goal, budget=None))
    if study.design == "auto":
        study = replace(study, design=settings.design, options=study.options or settings.options)
    # Notes show that other files gave the risks. A history grows by the day, so the first hold.
    if settings.origin.notes:
        profile, _ = replace(request, risk=()).adjusted(profile)
        request = replace(request, profile=None, risk=())
        if (profile.names, profile.tests.ids) == (stored.names, stored.tests.ids):
            profile = _with_beliefs(profile, stored)
    return study, profile, request


def _with_beliefs(profile: Profile, stored: Profile) -> Profile:
    return Profile(
        tuple(
            replace(
                new,
                risk=old.risk,
                pool=new.pool and old.pool and replace(new.pool, scores=old.pool.scores),
            )
            for new, old in zip(profile.subdomains, stored.subdomains, strict=True)
        )
    )


def tell(
    results: Source | Sequence[Source],
    *,
    store: str | os.PathLike[str],
    ignore_extra: bool = False,
    reading: Reading | None = None,
) -> Assessment:
    """Take in tables of `id` and `failed`, or JUnit reports, and give the result so far.

    All of the outcomes are stored, or none. With `ignore_extra`, those of tests that are not
    outstanding are passed over; otherwise a stranger or a contradiction is refused.
    """
    several = isinstance(results, list | tuple) and results and all(map(is_file, results))
    sources = list(results) if several else [results]  # type: ignore[arg-type]
    with reserved(Path(store)), Campaign.open(store) as campaign:
        desk = _Desk(campaign)
        told = [
            desk.recognised(each)
            for source in sources
            if not is_junit(source)
            for each in told_in_table(source, reading)
        ]
        if reports := list(filter(is_junit, sources)):
            told += desk.without_deselected(told_in_reports(reports, desk.pool))
        kept = [each for each in told if not ignore_extra or desk.is_outstanding(each.id)]
        if len(kept) < len(told) or not told:
            logging.getLogger("failbound").warning(
                "%d outcomes are for tests that are outstanding; %d others were passed over.",
                len(kept),
                len(told) - len(kept),
            )
        desk.enter(kept)
        return campaign.result()


class _Desk:
    """Matches what files say to the demands of a campaign."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self.pool = campaign._ledger.design.profile.tests.ids

    def _number(self, demand: str) -> int | None:
        return self._campaign._directory.number(demand, self._campaign._ledger.rounds)

    def is_outstanding(self, demand: str) -> bool:
        if self._number(demand) is None:
            return False
        each, position = self._campaign._place(demand)
        return each.outcome_at(position) is None

    def recognised(self, told: Told) -> Told:
        """The row with its id as it was written, before a spreadsheet had its way with it."""
        rounds, number = self._campaign._ledger.rounds, told.number
        spellings = (unprotect(told.id), told.id)
        if number is not None and number < self._campaign._ledger.design.urn.total:
            each = next(each for each in reversed(rounds) if each.first <= number)
            written = self._campaign._directory.names(each, number - each.first)[0]
            if written in spellings or is_rewritten(told.id, written):
                return replace(told, id=written)
        return replace(
            told, id=next((s for s in spellings if self._number(s) is not None), told.id)
        )

    def without_deselected(self, told: list[Told]) -> list[Told]:
        """Some runners report each test that their filter left out as skipped."""
        ran = {each.id for each in told if each.outcome is not Outcome.SKIPPED}
        return [
            each
            for each in told
            if each.outcome is not Outcome.SKIPPED
            or (each.id not in ran and self.is_outstanding(each.id))
        ]

    def enter(self, told: list[Told]) -> None:
        place = ""

        def entries() -> Iterator[tuple[Demand | str, Outcome, str]]:
            nonlocal place
            for each in told:
                place, number = each.place, self._number(each.id)
                demand = (
                    each.id if number is None else Demand(number, each.id, "", None, each.inputs)
                )
                yield demand, each.outcome, each.message or "told as failed"

        try:
            self._campaign._tell_all(entries())
        except InputError as error:
            raise InputError(
                f"{place}: {error}. Nothing was stored. Correct it, or give --ignore-extra to take "
                "only the tests that are outstanding"
            ) from None
