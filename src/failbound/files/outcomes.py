"""The words for an outcome, and for yes and no."""

import re

from failbound.files import headers
from failbound.files.numerals import BLANKS
from failbound.outcome import Outcome

_YES = "1 true t yes y x ja oui si sí wahr vrai verdadero"
_NO = "0 false f no n nein non falsch faux falso"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)

# A flaky test counts by its first attempt, and a crash or a timeout is a failure.
_WORDS = {
    word: outcome
    for outcome, words in {
        Outcome.PASSED: "pass passed passes passing ok okay success successful succeeded green p",
        Outcome.FAILED: "fail failed fails failing failure error errored broken crash crashed "
        "timeout timedout flaky nok notok ko red",
        Outcome.SKIPPED: "skip skipped ignored disabled blocked xfail xfailed notapplicable",
    }.items()
    for word in words.split()
}
_NOT_YET = frozenset(("pending", "notrun", "untested", "todo", "notexecuted", "inprogress"))


def parse_flag(cell: str) -> bool | None:
    """Yes or no, or None if the cell is neither."""
    return _FLAGS.get(re.sub(r"(?<=^[01])[.,]0+$", "", cell.casefold()))


def parse_outcome(cell: str, title: str) -> Outcome | None:
    """The outcome in a cell under the header `title`, or None if there is none yet.

    Yes and no take their sense from the header. A `ValueError` holds the cause and the remedy.
    """
    word, column = headers.key(cell), headers.key(title)
    if cell.casefold() in BLANKS or word in _NOT_YET:
        return None
    if _WORDS.get(word) is Outcome.PASSED and re.search(r"^!|\?|\w\s*[(\[]", cell):
        raise ValueError("may not be a plain pass. Write pass, or fail if the first attempt failed")
    if word in _WORDS:
        return _WORDS[word]
    flag = parse_flag(cell)
    if word == "f" and column in headers.NEUTRAL_HEADERS:
        return Outcome.FAILED
    if flag is None or (word == "x" and column in headers.PASSED_HEADERS):
        raise ValueError("is not an outcome. Write pass, fail or skip")
    if column in headers.NEUTRAL_HEADERS:
        raise ValueError(
            "could mean a pass or a failure. Name the column 'failed' or 'passed', "
            "or write pass and fail"
        )
    if word == "f" and column not in headers.PASSED_HEADERS:
        raise ValueError("could mean false or failed. Write pass and fail, or 0 and 1")
    return Outcome.FAILED if flag != (column in headers.PASSED_HEADERS) else Outcome.PASSED
