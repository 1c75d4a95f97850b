"""Results as terminal text."""

import io

from rich.console import Console

import failbound
from failbound.report.formats import as_text
from failbound.report.page import Case, Cases, Facts, Notes, Page, Table
from failbound.report.terminal import show


def printed(*blocks, claim="Claim."):
    text = io.StringIO()
    show(Page("Title", claim, blocks), Console(file=text, width=80, color_system=None))
    return text.getvalue()


def test_the_claim_and_a_command_are_never_broken_or_changed():
    claim, command = "word " * 40 + "end.", "failbound replay 'a  b' " + "x" * 300
    lines = printed(Cases("Failing", [Case("id", "error", command)], 1), claim=claim).splitlines()
    assert (lines[0], lines[-1].strip()) == (claim, command)


def test_an_input_keeps_its_spaces_and_an_error_is_put_on_one_line():
    text = printed(Cases("", [Case("name='a  b'", "first\r\n    second\n")], 1))
    assert text.splitlines()[-2:] == ["  name='a  b'", "    first second"]


def test_users_text_can_neither_style_nor_steer_the_terminal():
    text = "[red]:smile:\x1b[2J\u202e"
    blocks = [
        Facts(text, [(text, text)]),
        Notes("", [text]),
        Table("", [text], [[text]], note=text),
        Cases("", [Case(text, text, text)], 1),
    ]
    assert printed(*blocks, claim=text).count(r"[red]:smile:\x1b[2J\u202e") == 11


def test_a_wide_table_folds_and_loses_no_digit():
    text = printed(Table("", ["Name", "Bound"], [["n" * 150, "0.000123456"]]))
    assert max(map(len, text.splitlines())) <= 80
    assert "0.000123456" in text


def test_what_is_left_out_is_counted():
    table = Table("", ["Row"], [[str(n)] for n in range(1500)])
    text = printed(table, Cases("", [Case(str(n), "") for n in range(100)], 2000))
    assert "1,480 more rows in --json." in text
    assert "and 1,995 more; --json lists the first 100." in text


def test_untested_subdomains_do_not_bury_the_failing_demands(write):
    rows = "".join(f"t{n},s{n},{int(n % 2 == 0)}\n" for n in range(500))
    pool = write("pool.csv", f"id,subdomain,failed\n{rows}")
    text = as_text(failbound.run(pool, design="operational", budget=40, seed=1), width=80)
    assert "Another 460 subdomains, with 92% of the use, had no test." in " ".join(text.split())
    assert text.splitlines().index("Failing demands") < 24


def test_each_verdict_has_its_own_sentence():
    def claim(**options):
        return str(failbound.estimate(**options)).splitlines()[0]

    # With no failure in n tests the bound is 1 - 0.05^(1/n); with n of n, the lower is 0.05^(1/n).
    sure = "with 95% confidence, the failure probability per demand is"
    assert claim(tests=100, failures=0) == f"W{sure[1:]} at most 0.0296."
    assert claim(tests=100, failures=0, target=0.02952) == (
        f"Target met: {sure} at most 0.02952, which is within the target of 0.02952."
    )
    assert claim(tests=2, failures=2, target=0.1) == (
        f"Target missed: {sure} at least 0.223, which is over the target of 0.1."
    )
    assert claim(tests=100, failures=0, target=0.01) == (
        f"Undecided: {sure} at most 0.0296, but the tests so far neither meet nor miss the target "
        "of 0.01."
    )


def test_only_a_complete_proof_is_called_one(examples):
    def claim(name):
        study = examples / "whitebox" / name / "study.toml"
        return str(failbound.run(study, design="whitebox", seed=1)).splitlines()[0]

    assert claim("certified").endswith("is proved to be 0.")
    assert "proved" not in claim("needle")


def test_a_subdomain_without_a_cost_shows_the_cost_that_it_is_counted_at():
    halves = [
        {"name": "dear", "probability": 0.5, "cost": 20},
        {"name": "other", "probability": 0.5},
    ]
    text = str(failbound.Campaign(failbound.load_profile({"subdomain": halves}), seed=1).result())
    assert ["other", "50%", "0", "0", "1"] in [line.split() for line in text.splitlines()]
