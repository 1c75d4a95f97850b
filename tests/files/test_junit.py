import gzip
import json
from collections import Counter
from xml.sax.saxutils import quoteattr

import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.errors import InputError
from failbound.files.junit import is_junit, read_junit
from failbound.outcome import Outcome

PASSED, FAILED, SKIPPED = Outcome


def suite(body, attributes='name="s"'):
    return f"<testsuite {attributes}>{body}</testsuite>"


def case(name="t", child=""):
    return f'<testcase classname="c" name={quoteattr(name)}>{child}</testcase>'


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("junit") / "report.xml"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [(each.id, each.outcome) for each in read_junit(path)]

    return read


@pytest.mark.reference
def test_real_reports_give_their_known_counts(data):
    expected = json.loads((data / "junit/expected.json").read_text())
    for name, counts in expected.items():
        cases = read_junit(data / "junit" / name)
        assert Counter(each.outcome.name.lower() for each in cases) == Counter(counts), name
        assert len({each.id for each in cases}) == len(cases)


@pytest.mark.parametrize("attributes", ['name="pytest" tests="1"', 'name="pytest"', 'name="s"'])
def test_pytest_reruns_that_end_in_failure_are_one_failed_test(read, attributes):
    assert read(suite(case() * 2 + case(child="<failure/>"), attributes)) == [("c::t", FAILED)]


def test_a_pytest_test_that_passed_on_a_rerun_has_failed(read):
    assert read(suite(case() * 2, 'name="pytest" tests="1"')) == [("c::t", FAILED)]


def test_surefire_reruns_are_one_failed_test_whatever_the_header_says(read):
    assert read(suite(case(child="<rerunFailure/>" * 5), 'tests="6"')) == [("c::t", FAILED)]


def test_a_retry_counts_by_its_first_attempt(read):
    assert read(suite(case(child="<error/>") + case(), 'tests="2"')) == [("c::t", FAILED)]


def test_passing_namesakes_are_different_tests(read):
    assert read(suite(case() * 2, 'tests="2"')) == [("c::t", PASSED), ("c::t (2)", PASSED)]


def test_a_namesake_after_a_retry_that_passed_is_another_test(read):
    failure = case(child="<failure/>")
    found = read(suite(failure + case() + failure, 'tests="3"'))
    assert found == [("c::t", FAILED), ("c::t (2)", FAILED)]


@pytest.mark.parametrize("status", ["disabled", "Not Executed", "Inconclusive", "aborted"])
def test_a_test_that_did_not_run_to_its_end_is_no_pass(read, status):
    assert read(suite(f'<testcase name="t" status="{status}"/>')) == [("t", SKIPPED)]


def test_an_error_that_only_the_header_counts_is_announced(read, caplog):
    assert read(suite(case(), 'tests="2" errors="1"')) == [("c::t", PASSED)]
    assert "header counts failures or errors" in caplog.text


def test_a_suite_that_could_not_start_is_a_failure(read):
    assert read(suite('<error message="no database"/>')) == [("s", FAILED)]


def test_the_message_comes_from_the_attribute_or_the_text(write):
    body = case("a", '<failure message="short">long</failure>') + case("b", "<error> text</error>")
    assert [each.message for each in read_junit(write("r.xml", suite(body)))] == ["short", "text"]


@pytest.mark.parametrize(
    "save",
    [
        lambda xml: xml.encode("utf-16"),
        lambda xml: xml.encode("cp1252"),
        lambda xml: gzip.compress(xml.encode("utf-8-sig")),
        lambda xml: ('\n<?xml version="1.0" encoding="UTF-16"?>' + xml).encode(),
        lambda xml: xml.replace("<failure/>", "<failure>\x1b[31m&#27;</failure>"),
    ],
)
def test_a_report_may_be_saved_in_any_usual_way(read, save):
    assert read(save(suite(case("café", "<failure/>")))) == [("c::café", FAILED)]


def test_a_folder_is_searched_and_other_xml_is_passed_over(write, tmp_path):
    first = write("a/TEST-one.xml", suite(case("one")))
    write("b/c/two.xml", f"<!-- <note> --><testsuites>{suite(case('two'))}</testsuites>")
    write("coverage.xml", "<coverage/>")
    assert is_junit(tmp_path)
    assert not is_junit(write("pool.csv", "id\n<testsuite>\n"))
    assert [each.id for each in read_junit([tmp_path, first])] == ["c::one", "c::two"]


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (suite(case())[:-5], "line 1: the XML is damaged or cut short"),
        ("", "cut short"),
        (suite(""), "no test case"),
        ("<coverage/>", "opens with <coverage>"),
        ('<!DOCTYPE t [<!ENTITY a "b">]>' + suite(case()), "entities are never expanded"),
        ("<testsuite>" * 101, "deeper than the limit of 100"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_report_is_refused_with_its_cause(read, xml, cause):
    with pytest.raises(InputError, match=cause):
        read(xml)


@given(st.dictionaries(st.text("ab<&\"'é[]", min_size=1), st.sampled_from(Outcome), min_size=1))
def test_distinct_tests_keep_their_names_and_outcomes(read, outcomes):
    children = {
        PASSED: "<system-out>error</system-out>",
        FAILED: "<failure/>",
        SKIPPED: "<skipped/>",
    }
    xml = suite("".join(case(name, children[outcome]) for name, outcome in outcomes.items()))
    assert read(xml) == [(f"c::{name}", outcome) for name, outcome in outcomes.items()]
