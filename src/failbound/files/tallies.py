"""Tables whose rows each stand for many tests: which they are, and what their columns add up to."""

import math
import re

import numpy as np

from failbound.arrays import Ints
from failbound.errors import InputError
from failbound.files.headers import key
from failbound.files.table import Table

_PASSES = ("passed", "passes")
_OTHER_FAILURES = ("errors", "errored", "broken", "crashes", "timeouts", "timed out", "flaky")
_SKIPS = ("skipped", "skips", "blocked", "ignored", "disabled", "pending", "not run", "untested")
# These may be the number of tests, and may as well be an input or the date of one test.
_VAGUE = ("n", "samples", "demands", "executed", "total", "count")
_TOTAL = re.compile(r"(?i)\b((sub|grand)?totals?|sum|summe|all|overall|gesamt)\b")


def holds_tallies(table: Table) -> bool:
    """Whether a row counts tests, as opposed to being one test with its outcome."""
    size, failures = _size_column(table), _failures_column(table)
    given = failures or table.find(*_PASSES)
    if size is None:
        both = failures and _numeric(table, failures) and _numeric(table, *_PASSES)
        return bool(both) and not _is_flags(table, "failed", *_PASSES)
    if not table.has("failed"):
        return given is not None
    title, worded = table.title(size), not table.has_number("failed")
    if worded and not (given and table.has_number(given)):
        given = None
    if not table.has_number(size):
        return bool(given) and not any(table.texts(size))
    if key(title) not in _VAGUE or (given and not worded and not _is_flags(table, "failed")):
        return given is not None
    if table.has("id") or (size == "tests" and not given):
        return False
    names = table.texts("subdomain") if table.has("subdomain") else [""] * len(table)
    if given and len(set(names)) == len(names):
        return True
    raise InputError(
        f"{table.name}: {title!r} may or may not say how many tests a row stands for. "
        "For counts, give the columns tests and failures; for one test a row, add a column id"
    )


def tallies(table: Table) -> tuple[Ints, Ints, Ints]:
    """The tests that ran, failed and were skipped. As in JUnit, `tests` includes the skipped."""
    size, failed, passed = _size_column(table), _failures_column(table), _numeric(table, *_PASSES)
    column = failed or table.find(*_PASSES) or "failures"
    given, skipped = table.counts(column, blank=0), _sum(table, _SKIPS, column)
    others = _sum(table, _OTHER_FAILURES, column)
    passes = table.counts(passed, blank=0) if passed else np.zeros_like(given)
    failures = given + others if failed else others
    listed = table.counts(size, blank=0) if size else passes + failures + skipped
    for row in np.flatnonzero((listed > 0) & np.isnan(table.numbers(column, blank=np.nan)))[:1]:
        raise table.error(int(row), f"{table.title(column)!r} is empty. Write 0 if there were none")
    _refuse_totals(table, listed)

    if failed and passed:
        ran = passes + failures
        for row in np.flatnonzero((listed != ran) & (listed != ran + skipped))[:1]:
            raise table.error(
                int(row),
                f"{passes[row]:,} passed, {failures[row]:,} failed and {skipped[row]:,} skipped do "
                f"not add up to {listed[row]:,} tests. Count each test under one of the three",
            )
        return ran, failures, skipped
    if _numeric(table, "executed") and table.title("executed") != table.title(size or "executed"):
        skipped = np.maximum(skipped, listed - table.counts("executed", blank=0))
    ran, part = listed - skipped, failures if failed else passes
    for row in np.flatnonzero(part > ran)[:1]:
        also = f" and {skipped[row]:,} skipped" if skipped[row] else ""
        raise table.error(
            int(row),
            f"there are more {'failures' if failed else 'passes'} ({part[row]:,}{also}) "
            f"than tests ({listed[row]:,})",
        )
    return ran, failures if failed else ran - passes, skipped


def _size_column(table: Table) -> str | None:
    # Beside a probability, `count` is the use that `profile` saw.
    return table.find("tests", "total", *["count"] * (not table.has("probability")))


def _failures_column(table: Table) -> str | None:
    if table.has("failures"):
        return "failures"
    return next((each for each in table.header if key(each) in ("failed", "fail")), None)


def _is_flags(table: Table, *names: str) -> bool:
    numeric = filter(table.is_numeric, filter(table.has, names))
    return all(table.numbers(each, blank=0).max() <= 1 for each in numeric)


def _numeric(table: Table, *names: str) -> str | None:
    """The first of the columns that holds numbers other than percentages."""
    present = (each for each in names if table.has(each) and "%" not in table.title(each))
    return next(filter(table.has_number, present), None)


def _sum(table: Table, names: tuple[str, ...], beside: str) -> Ints:
    columns = (each for each in names if table.has(each))
    apart = [table.counts(c, blank=0) for c in columns if table.title(c) != table.title(beside)]
    return sum(apart, start=np.zeros(len(table), dtype=np.int64))


def _refuse_totals(table: Table, tests: Ints) -> None:
    """A total that is not the last row, or is not named just so, would count its tests twice."""
    labels = table.texts(table.find("subdomain") or table.header[0])
    named = [row for row, label in enumerate(labels) if tests[row] and _TOTAL.search(label)]
    if named and table.has_number("probability"):
        shares = table.numbers("probability", blank=0)
        if math.isclose(shares.sum(), 1, rel_tol=1e-3):  # A sum would have no share of its own.
            named = [row for row in named if not shares[row]]
    for row in named if len(named) <= len(labels) / 2 else ():
        above, below = np.cumsum(tests[:row][::-1]), np.cumsum(tests[row + 1 :])
        if tests[row] in above[1:] or tests[row] in below[1:]:
            raise table.error(
                row, f"{labels[row]!r} looks like the sum of other rows. Remove it, or rename it"
            )
