"""Detections of bugs by phase: a table of them, or a raw log of test runs."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from failbound.errors import InputError, listing, suggestion
from failbound.files.numerals import BLANKS
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.outcome import Outcome
from failbound.remaining.detections import Detections, Sighting

_BUG_COLUMNS = ("bug", "bugs", "bug_ids", "defects", "defect_ids")
_OWN_TESTS = "tests_to_detection"
MOST_HITS = 10_000_000  # The sum over sizes grows with the square root of this.


@dataclass(frozen=True)
class _Entry:
    """One bug in one row. `exposure` is its own count of tests, if the table gives one."""

    row: int
    bug: str
    phase: str
    hits: int = 1
    exposure: int | None = None


def read_detections(
    source: Source, phases: Source | None = None, *, reading: Reading | None = None
) -> Detections:
    """Read detections and their phases. A log that holds the passing runs needs no `phases`."""
    table = read_table(
        source, expect=["bug", "group", "phase", "detections", "failed"], reading=reading
    )
    # In a log, a group or an id is that of the test.
    others = ("group", "id") if table.has("detections") else ()
    column = table.find(*_BUG_COLUMNS, *others) or "bug"
    tests = None if phases is None else _read_phases(phases, reading)
    notes: list[str] = []
    if table.has("detections"):
        entries = _counted(table, column)
    else:
        entries, runs, notes = _logged(table, column)
        if column in ("bugs", "defects") and table.is_numeric(column) and len(runs) == len(table):
            raise InputError(
                f"{table.name}: this counts the bugs of each phase. Give one row a bug, with the "
                "tests that hit it under detections, or give the counts to `failbound growth`"
            )
        if sum(runs.values()) > len({each.row for each in entries}):
            tests = tests or _in_order(runs)
        elif not table.has("failed"):
            notes.append("No column is named detections, so each row counts as one detection.")
    if tests is None:
        raise InputError(
            f"{table.name}: this does not say how many tests each phase ran. Give --phases FILE "
            "with the columns phase and tests, or a log that also holds the passing runs"
        )
    _check(table, entries, tests)
    place = {phase: index for index, phase in enumerate(tests)}
    detections = Detections(
        phases=list(tests),
        tests=list(tests.values()),
        sightings=[Sighting(e.bug, place[e.phase], e.hits, e.exposure) for e in entries],
        grouped=column == "group",
    )
    return replace(detections, notes=(*notes, *_notes(detections)))


def _read_phases(source: Source, reading: Reading | None) -> dict[str, int]:
    reading = reading or Reading()
    table = read_table(source, expect=["phase", "tests"], reading=replace(reading, sheet=None))
    tests: dict[str, int] = {}
    for row, (phase, count) in enumerate(zip(_phases(table), table.counts("tests"), strict=True)):
        if phase in tests:
            raise table.error(row, f"phase {phase!r} is listed twice. Give each phase one row")
        tests[phase] = int(count)
    if not sum(tests.values()):
        raise InputError(f"{table.name}: no phase has any tests")
    return _in_order(tests)


def _phases(table: Table) -> list[str]:
    cells = table.texts("phase")
    names = {cell: _phase_name(cell) for cell in dict.fromkeys(cells)}
    for cell in names:
        if cell.casefold() in BLANKS:
            raise table.error(
                cells.index(cell), "the phase is empty. Fill it in, or remove the row"
            )
    return [names[cell] for cell in cells]


def _phase_name(cell: str) -> str:
    """`01`, `1.0` and `1E+00` are all phase 1, but the release `1.10` is not `1.1`."""
    whole = re.fullmatch(r"\d{1,15}([.,]0+)?|\d([.,]\d+)?[eE]\+?\d\d?", cell)
    return f"{float(cell.replace(',', '.')):.15g}" if whole else cell


def _in_order(tests: dict[str, int]) -> dict[str, int]:
    """Names that differ only in a number go by that number. Others keep the file's order."""
    parts = [re.fullmatch(r"(\D*)(\d{1,18})(\D*)", name) for name in tests]
    numbered = [part for part in parts if part]
    if len(numbered) < len(parts) or len({part.group(1, 3) for part in numbered}) > 1:
        return tests
    return {part[0]: tests[part[0]] for part in sorted(numbered, key=lambda part: int(part[2]))}


def _counted(table: Table, column: str) -> list[_Entry]:
    """The rows of a table with a `detections` column. A row with none is left out."""
    own = table.counts(_OWN_TESTS).tolist() if table.has(_OWN_TESTS) else [None] * len(table)
    rows = zip(table.texts(column), _phases(table), table.counts("detections"), own, strict=True)
    entries: dict[tuple[str, str], _Entry] = {}
    for row, (bug, phase, hits, exposure) in enumerate(rows):
        if not bug:
            raise table.error(row, f"the cell under {table.title(column)!r} is empty. Name the bug")
        if hits > MOST_HITS:
            raise table.error(row, f"a bug may have at most {MOST_HITS:,} detections in a phase")
        if (bug, phase) in entries:
            raise table.error(
                row,
                f"{bug!r} is listed twice for phase {phase!r}. Add up its detections in one row",
            )
        entries[bug, phase] = _Entry(row, bug, phase, int(hits), exposure)
    return [each for each in entries.values() if each.hits]


def _logged(table: Table, column: str) -> tuple[list[_Entry], dict[str, int], list[str]]:
    """The entries in a log, the runs of each phase, and notes on the rows that were in doubt."""
    named = [_bugs_in(cell) for cell in table.texts(column)]
    outcomes = (
        table.outcomes()
        if table.has("failed")
        else [Outcome.FAILED if bugs else Outcome.PASSED for bugs in named]
    )
    entries: list[_Entry] = []
    runs: dict[str, int] = {}
    doubts: Counter[str] = Counter()
    for row, (phase, bugs, outcome) in enumerate(zip(_phases(table), named, outcomes, strict=True)):
        if outcome is None and bugs:
            outcome = Outcome.FAILED
        if outcome not in (Outcome.PASSED, Outcome.FAILED):
            doubts["Runs that were skipped or have no outcome are not counted as tests"] += 1
            continue
        runs[phase] = runs.get(phase, 0) + 1
        if outcome is Outcome.FAILED:
            entries += [_Entry(row, bug, phase) for bug in bugs or [f"(run {row + 1})"]]
            doubts["Failed runs that name no bug count as one new bug each"] += not bugs
        elif bugs:
            doubts["Passing runs that name a bug are not counted as detections"] += 1
    return entries, runs, [f"{note}: {count:,}." for note, count in doubts.items() if count]


def _bugs_in(cell: str) -> list[str]:
    names = (name.strip() for name in re.split(r"[;,|\n]", cell))
    return list(dict.fromkeys(name for name in names if name.casefold() not in BLANKS))


def _check(table: Table, entries: list[_Entry], tests: dict[str, int]) -> None:
    hits: Counter[tuple[str, str]] = Counter()
    for each in entries:
        if each.phase not in tests:
            raise table.error(
                each.row,
                f"{each.bug!r} was found in phase {each.phase!r}, which the table of phases does "
                f"not have: {suggestion(each.phase, tests)}",
            )
        hits[each.bug, each.phase] += each.hits
        most = tests[each.phase] if each.exposure is None else each.exposure
        if hits[each.bug, each.phase] > most:
            raise table.error(
                each.row,
                f"{each.bug!r} has {hits[each.bug, each.phase]:,} detections in phase "
                f"{each.phase!r}, but met only {most:,} tests. Correct one of the two counts",
            )


def _notes(detections: Detections) -> Iterator[str]:
    if lasting := sum(seen[0].phase != seen[-1].phase for seen in detections.histories):
        yield f"Bugs that were hit in several phases count as fixed after the last: {lasting:,}."
    if len({phase.isdecimal() for phase in detections.phases}) > 1:
        yield f"The phases mix numbers and names. Their order is {listing(detections.phases)}."
    spellings = defaultdict(list)
    for first, *_ in detections.histories:
        spellings["".join(first.bug.casefold().split())].append(repr(first.bug))
    if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        yield f"Names that differ only in case or spacing count as two bugs: {listing(alike)}."
