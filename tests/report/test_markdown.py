"""Summaries for a pull request, read back by a Markdown parser."""

import re

from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import failbound
from failbound.report.markdown import summary
from failbound.report.page import Case, Cases, Facts, Notes, Page, Table

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
PIECES = [
    *"\\`*_[]()<>&|~@#$:!-+=. a1",
    *["@team", "#12", "GH-3", "http://localhost/", "www.a.test", "[a](b)", "<b>", "&amp;", ":x:"],
]
texts = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join).filter(str.strip)
# What GitHub turns into a mention, a link, an emoji or a formula, unless it is in code.
LIVE = re.compile(r"@\w|#\d|(?i:gh-\d|www\.)|://|:\w+:|\$")


def page_of(text):
    blocks = [
        Facts("", [("name", text)]),
        Notes("", [text]),
        Table(text, [text, "b"], [[text, "cell"]], note=text),
        Cases("Cases", [Case(text, text, text)], 1),
    ]
    return Page(text, f"Claim {text}.", blocks)


def structure(tokens):
    """The parts, without those that only hold text."""
    inner = [child for token in tokens for child in token.children or []]
    return [each.type for each in [*tokens, *inner] if each.type not in ("text", "code_inline")]


@settings(max_examples=200)
@given(texts)
@example("1. a")
@example("- a")
@example("a\\|b")
@example("<b> @team")
def test_users_text_adds_no_markup_link_or_mention_and_loses_nothing(text):
    tokens = PARSER.parse(summary(page_of(text)))
    assert structure(tokens) == structure(PARSER.parse(summary(page_of("plain"))))
    lines = [token.children for token in tokens if token.children]
    assert not [
        c.content for line in lines for c in line if c.type == "text" and LIVE.search(c.content)
    ]
    read = ["".join(child.content for child in line) for line in lines]
    assert read.count(text.strip()) == 6


def test_a_line_break_in_a_cell_does_not_end_the_table():
    page = Page("Title", "Claim.", [Table("", ["a", "b"], [["one\n\ntwo", "3"]])])
    assert "| one two | 3 |" in summary(page)


def test_a_summary_opens_with_the_claim_and_the_failures_and_folds_the_rest(write):
    rows = "".join(f"t{n},s{n % 50},{int(n % 3 == 0)}\n" for n in range(600))
    result = failbound.run(write("pool.csv", f"id,subdomain,failed\n{rows}"), budget=600, seed=1)
    shown, folded = result.to_markdown().split("<details>")
    assert shown.splitlines()[2] == f"**{str(result).splitlines()[0]}**"
    assert "- Tests: 600 of 600, of which 200 failed" in shown
    assert "And 195 more." in shown
    assert len(shown.splitlines()) < 30
    assert "And 40 more rows." in folded
    assert result.fingerprint in folded


def test_a_warning_under_the_claim_is_not_folded_away():
    blocks = [
        Facts("Figures", [("a", "1")]),
        Notes("Cautions", ["The model fits poorly."]),
        Table("Models", ["Model"], [["b"]]),
    ]
    shown, folded = summary(Page("Title", "Claim.", blocks)).split("<details>")
    assert "fits poorly" in shown
    assert "Models" in folded
