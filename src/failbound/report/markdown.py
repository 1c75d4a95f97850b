"""A page as a short summary for a pull request, in GitHub's Markdown."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from failbound.report import numbers
from failbound.report.page import Block, Cases, Facts, Notes, Page, Table
from failbound.report.text import shortened

MOST_ROWS = 10
MOST_CASES = 5
_SIGNS = {"good": "✅ ", "bad": "❌ ", "open": "⚠️ ", "plain": ""}
# What could be read as markup, a link, a mention, a reference, an emoji, a formula or an option.
_ACTIVE = re.compile(r"[\\`*\[\]<>&|~@#$]|:[^\s\d]|:\w+:|www\.|gh-\d|\b_|_\b|^--", re.IGNORECASE)
_WORD = re.compile(r"(\(?)(\S+?)([.,;:)]*)(?= |$)")


def summary(page: Page) -> str:
    """The claim, the figures and warnings under it, and the failures. All else is folded away."""
    blocks = [
        each for each in page.filled_blocks if isinstance(each, Facts | Table | Notes | Cases)
    ]
    opening = list(takewhile(lambda each: isinstance(each, Facts | Notes), page.filled_blocks))
    first = [
        each
        for each in blocks
        if each in (opening or blocks[:1]) or not each.title or isinstance(each, Cases)
    ]
    parts = [f"### {_SIGNS[page.tone]}{_text(page.full_title)}", f"**{_text(page.claim)}**"]
    parts += _sections(first)
    if rest := [each for each in blocks if each not in first]:
        parts += ["<details><summary>Details and assumptions</summary>", *_sections(rest)]
        parts.append("</details>")
    return "\n\n".join(parts) + "\n"


def _sections(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        if block.title:
            yield f"#### {_text(block.title)}"
        match block:
            case Facts():
                yield _list(f"{_text(name)}: {_text(value)}" for name, value in block.items)
            case Notes():
                yield _list(map(_text, block.items))
            case Table():
                yield from _table(block)
            case Cases():
                yield from _cases(block)


def _list(items: Iterable[str]) -> str:
    return "\n".join(f"- {item}" for item in items)


def _table(block: Table) -> Iterator[str]:
    def row(cells: Iterable[str]) -> str:
        return "| " + " | ".join(_text(cell, 120).replace("|", r"\|") for cell in cells) + " |"

    rule = "|" + "".join(" --: |" if right else " :-- |" for right in block.to_the_right)
    yield "\n".join([row(block.columns), rule, *map(row, block.rows[:MOST_ROWS])])
    if (hidden := len(block.rows) - MOST_ROWS) > 0:
        yield f"And {numbers.count(hidden, 'more row')}."
    if block.note:
        yield _text(block.note)


def _cases(block: Cases) -> Iterator[str]:
    shown = block.items[:MOST_CASES]
    lines = [[shortened(c.heading, 200), shortened(c.detail, 200), c.command] for c in shown]
    yield _list("\\\n  ".join(_code(line) for line in case if line) for case in lines)
    if block.total > len(shown):
        yield f"And {block.total - len(shown):,} more."


def _text(text: str, most: int = 1000) -> str:
    """Active words are set as code, since a backslash stops neither a mention nor a link."""
    line = _WORD.sub(_word, shortened(text, most))
    # At the start of a line, these would open a list or draw a rule.
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+](?: |$)))", r"\1\\", line)


def _word(match: re.Match[str]) -> str:
    before, word, after = match.groups()
    if not _ACTIVE.search(word + after):
        return match[0]
    if word in ("<", ">", "&", "*"):
        return f"{before}\\{word}{after}"
    return f"{before}{_code(word)}{after}"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    pad = " " * (len(fence) > 1)
    return f"{fence}{pad}{shortened(text, 2000)}{pad}{fence}"
