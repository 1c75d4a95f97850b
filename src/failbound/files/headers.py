"""The names that people give to columns, and which row of a file holds them."""

import re
import unicodedata
from collections.abc import Sequence

PASSED_HEADERS = ("passed", "pass", "success", "successful", "succeeded", "ok", "correct")
NEUTRAL_HEADERS = ("outcome", "result", "testresult", "verdict", "passfail", "teststatus", "status")
# These may name the column of outcomes, and may also stand in it.
_OUTCOME_WORDS = frozenset(("pass", "passed", "ok", "success", "fail", "failed", "failure"))

# In order of preference, spelled as `key` gives them.
SYNONYMS = {
    column: tuple(names.split())
    for column, names in {
        "id": "testid testcaseid nodeid caseid test testname testcase case identifier name",
        "subdomain": "subdomainname partition stratum operation component module category class "
        "group suite testsuite area feature route endpoint domain name",
        "weight": "weights usageweight usage frequency",
        "score": "scores riskscore failurescore risk suspiciousness",
        "failed": "fail isfailed hasfailed failure isfailure "
        + " ".join((*NEUTRAL_HEADERS[:-2], *PASSED_HEADERS, *NEUTRAL_HEADERS[-2:])),
        "probability": "prob probabilities operationalprobability usageprobability "
        "occurrenceprobability share usageshare proportion usage p weight",
        "tests": "testcount numtests ntests numberoftests nooftests testsrun totaltests testcases "
        "testsinphase runs executions executed trials demands samples n",
        "failures": "failurecount numfailures nfailures numberoffailures nooffailures failedtests "
        "testsfailed fails fc failed fail failure errors faults defects",
        "cost": "costs failurecost costperfailure costoffailure loss",
        "risk": "risks relativerisk riskscore",
        "time_between": "timebetweenfailures timesbetweenfailures tbf interfailuretime "
        "interfailuretimes interfailure interarrivaltime timesincelastfailure gap if",
        "length": "intervallength periodlength duration",
        "bug": "bugid defect defectid fault faultid issuekey issue issueid",
        "phase": "testphase testingphase phaseid stage round cycle sprint",
        "detections": "detection detected timesdetected detectioncount hits occurrences count",
    }.items()
}


def key(name: str) -> str:
    """A column's name without case, spacing, punctuation, or a unit in brackets."""
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\s*$", "", name))


def places(header: Sequence[str], column: str) -> list[int]:
    """Where the column stands: under its own name, or else under its best synonym."""
    keys = [key(name) for name in header]
    for name in (key(column), *SYNONYMS.get(column, ())):
        found = [place for place, each in enumerate(keys) if each == name and name]
        if found and (name == key(column) or _means(name, column, set(keys))):
            # `time (s)` and `time (h)` share a key, so the very spelling goes first.
            return [place for place in found if header[place] == column] or found
    return [place for place, name in enumerate(header) if name == column]


def _means(name: str, column: str, keys: set[str]) -> bool:
    """Some names mean one thing in a table of tests, and another in a table of subdomains."""

    def holds(*columns: str) -> bool:
        return any(keys & {each, *SYNONYMS[each]} - {name, "weight", "name"} for each in columns)

    if name == "name":
        of_subdomains = not holds("subdomain", "id") and holds("probability", "tests", "risk")
        return of_subdomains == (column == "subdomain")
    if column == "failures" and name in ("failed", "fail", "failure", "errors"):
        return holds("tests", "length")
    if column == "probability" and name in ("weight", "usage"):
        return not holds("id")
    return True


def matches(row: Sequence[str], expect: Sequence[str]) -> int:
    """How many of the expected columns the row names. One cell names only one."""
    keys = {key(cell) for cell in row if len(cell) < 100}
    named = [keys.intersection((key(name), *SYNONYMS.get(name, ()))) for name in expect]
    return min(sum(map(bool, named)), len(set().union(*named)))


def width(row: Sequence[str]) -> int:
    """The number of cells that are filled in."""
    return 0 if _is_comment(row) else sum(bool(cell.strip()) for cell in row)


def find_header(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> int:
    """The index of the header among the first rows. Above it are titles, notes and blank rows."""
    filled = list(map(width, rows))
    widths = sorted(filter(None, filled))
    if not widths:
        return 0
    usual = widths[len(widths) // 2]
    wide = [at for at, each in enumerate(filled) if each > usual / 2]
    # The header is not below the data, which starts with the first run of rows with a number.
    numeric = [at for at in wide[1:] if filled[at] >= usual and any(map(_is_number, rows[at]))]
    end = next((at for at in numeric if at + 1 in numeric), len(rows))
    named = {at: matches(row, expect) for at, row in enumerate(rows[: end + 1]) if filled[at]}
    surely = {at: _matches_beside_outcomes(rows[at], expect) for at in named if named[at]}
    for at in sorted(surely, key=lambda at: (-named[at], -surely[at], -filled[at], at)):
        above = [rows[each] for each in wide if each < at]
        enough = named[at] > (at not in wide)
        if enough and not _is_among_data(above, rows[at], rows[at + 1 :], expect):
            return at
    if (
        usual == 1
        and len(wide) > 1
        and not filled[wide[0] + 1]
        and not _is_number(rows[wide[1]][0])
    ):
        return wide[1]  # One column, under a title and a blank row.
    return wide[0]


def _is_among_data(
    above: Sequence[Sequence[str]],
    row: Sequence[str],
    below: Sequence[Sequence[str]],
    expect: Sequence[str],
) -> bool:
    """Whether a row such as `search,failed` only seems a header: a column runs on through it."""
    if not above or "id" in map(key, row) or _matches_beside_outcomes(row, expect) > 1:
        return False

    def values(rows: Sequence[Sequence[str]]) -> set[tuple[int, str]]:
        keyed = ((place, key(cell)) for each in rows for place, cell in enumerate(each))
        alike = _OUTCOME_WORDS.union(NEUTRAL_HEADERS)
        return {(place, "failed" if each in alike else each) for place, each in keyed if each}

    return not values(above).isdisjoint(values([row, *below]))


def is_headless(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> bool:
    """Whether the first row is a result such as `t1,passed`, which only looks like a header."""
    if _matches_beside_outcomes(rows[0], expect):
        return False
    for place, word in enumerate(map(key, rows[0])):
        below = {key(row[place]) for row in rows[1:] if place < len(row)} & _OUTCOME_WORDS
        spelled_apart = word in ("failed", "passed") and below <= {"pass", "fail"}
        if word in _OUTCOME_WORDS and below and not spelled_apart:
            return bool(matches([word], expect))
    return False


def _matches_beside_outcomes(row: Sequence[str], expect: Sequence[str]) -> int:
    return matches([cell for cell in row if key(cell) not in _OUTCOME_WORDS], expect)


def _is_comment(row: Sequence[str]) -> bool:
    return (
        bool(row) and re.match(r"# +\S+ +\S|sep=.?$", row[0]) is not None and "# of" not in row[0]
    )


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"\s*-?[\d.,]*\d%?\s*", cell) is not None
