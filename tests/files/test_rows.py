"""Which rows are the title, the header, the data and the totals."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.errors import InputError
from failbound.files import plain
from failbound.files.table import read_table
from failbound.outcome import Outcome

EXPECT = ("id", "subdomain", "weight", "failed")
PASSED, FAILED, _ = Outcome


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text, expect=EXPECT):
        path.write_text(text, encoding="utf-8")
        return read_table(path, expect=expect)

    return read


def test_a_row_of_totals_is_not_a_subdomain(read):
    text = "subdomain,tests\na,10\nb,5\nTotal,{}\n"
    assert len(read(text.format(15))) == 2
    assert len(read(text.format(4))) == 3
    assert len(read("id,failed\nmean,1\nsum,1\n")) == 2
    assert len(read("id,seconds,failed\na,1,0\nb,2,0\nsum,3,1\n")) == 3
    assert len(read("subdomain;tests\na;1.200\nb;800\nTotal;2.000\n")) == 2


@given(
    names=st.lists(st.sampled_from(["login", "search", "group", "test"]), min_size=1, max_size=6),
    title=st.sampled_from(["", "Run 7\n", "Result,failed\n\n"]),
    data=st.data(),
)
def test_a_row_of_words_is_never_taken_for_the_header(read, names, title, data):
    words = [data.draw(st.sampled_from(["passed", "failed", "fail", "ok"])) for _ in names]
    header = "id,result\n" if "," in title else "scenario,result\n"
    text = title + header + "".join(f"{a},{b}\n" for a, b in zip(names, words, strict=True))
    assert read(text, (*EXPECT, "tests", "failures")).texts("result") == words


def test_a_title_as_wide_as_the_table_is_passed_over_with_a_warning(read, caplog):
    assert read("Build,42\nid,weight\na,1\n").texts("id") == ["a"]
    assert "header is taken to be 'id, weight'" in caplog.text


@pytest.mark.parametrize("text", ["failed\npass\nfail\n", "case no.,failed\n1,pass\n2,fail\n"])
def test_the_header_failed_may_stand_above_words(read, text):
    assert read(text).outcomes() == [PASSED, FAILED]


@pytest.mark.parametrize("cell", ["pass (on retry)", "!ok", "pass?"])
def test_a_pass_with_a_reservation_is_refused(read, cell):
    with pytest.raises(InputError, match="may not be a plain pass"):
        read(f"id,result\na,{cell}\n").outcomes()


@given(
    rows=st.lists(st.lists(st.sampled_from(["a", "é", '"b"', '""', " ", '"', "", ",", "\t"]))),
    block=st.integers(1, 30),
)
def test_the_fast_split_agrees_with_the_csv_module_or_declines(rows, block):
    body = "\n".join(f"{''.join(row[:2])},{''.join(row[2:3])}" for row in rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plain, "_BLOCK", block)
        columns = plain.split_plain(body, ",", 2)
    expected = [tuple(map(str.strip, row)) for row in csv.reader(io.StringIO(body))]
    assert columns is None or list(zip(*columns, strict=True)) == expected
    assert columns is not None or not body or '"' in body or body.count(",") > len(rows)
