"""The names that people give to columns, and which row of a file holds them."""

import re
import unicodedata
from collections.abc import Sequence

PASSED_HEADERS = ("passed", "pass", "success", "successful", "succeeded", "ok", "correct")
NEUTRAL_HEADERS = ("outcome", "result", "testresult", "verdict", "passfail", "teststatus", "status")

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
    """How many of the expected columns the row names."""
    keys = {key(cell) for cell in row if len(cell) < 100}
    return sum(not keys.isdisjoint((key(name), *SYNONYMS.get(name, ()))) for name in expect)


def find_header(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> int:
    """The index of the header among the first rows. Above it are titles, notes and blank rows."""
    filled = [0 if _is_comment(row) else sum(bool(cell.strip()) for cell in row) for row in rows]
    widths = sorted(width for width in filled if width)
    if not widths:
        return 0
    usual = widths[len(widths) // 2]
    wide = [at for at, width in enumerate(filled) if width > usual / 2]
    # The header is not below the data, which starts with the first run of rows with a number.
    numeric = [at for at in wide[1:] if filled[at] >= usual and any(map(_is_number, rows[at]))]
    end = next((at for at in numeric if at + 1 in numeric), len(rows))
    named = [(matches(row, expect), filled[at], -at) for at, row in enumerate(rows[: end + 1])]
    count, _, at = max(each for each in named if each[1] or each[2] == -wide[0])
    if count > 1 or (count and -at in wide and not _is_outcome_row(rows, -at)):
        return -at
    if (
        usual == 1
        and len(wide) > 1
        and not filled[wide[0] + 1]
        and not _is_number(rows[wide[1]][0])
    ):
        return wide[1]  # One column, under a title and a blank row.
    return wide[0]


def is_headless(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> bool:
    """Whether the first row is a result such as `t1,passed`, which only looks like a header."""
    return len(rows) > 1 and matches(rows[0], expect) == 1 and _is_outcome_row(rows, 0)


def _is_outcome_row(rows: Sequence[Sequence[str]], at: int) -> bool:
    words = {"pass", "passed", "ok", "success", "fail", "failed", "failure"}
    return any(
        key(cell) in words
        and any(key(row[place]) in words for row in rows[at + 1 :] if place < len(row))
        for place, cell in enumerate(rows[at])
    )


def _is_comment(row: Sequence[str]) -> bool:
    return (
        bool(row) and re.match(r"# +\S+ +\S|sep=.?$", row[0]) is not None and "# of" not in row[0]
    )


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"\s*-?[\d.,]*\d%?\s*", cell) is not None
