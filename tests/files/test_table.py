"""A table gives the clean file's values however it was saved, or an error that names the cause."""

import csv
import gzip
import io
import json
import os
import threading
import zipfile
from datetime import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.files.table import read_table, sheet_names
from failbound.files.text import read_text
from failbound.outcome import Outcome

EXPECT = ("id", "subdomain", "weight", "failed")
CLEAN = "id,subdomain,weight,failed\n007,Büro,0.5,0\n7,café,1200.25,1\n1e3,Büro,0.07,0\n"
RECORDS = [
    {"id": "007", "subdomain": "Büro", "weight": 0.5, "failed": False},
    {"id": 7, "subdomain": "café", "weight": 1200.25, "failed": True},
    {"id": "1e3", "subdomain": "Büro", "weight": 0.07, "failed": False},
]
PASSED, FAILED, SKIPPED = Outcome


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def open_document(rows, tail=""):
    def cell(value):
        kind = {str: "string", bool: "boolean"}.get(type(value), "float")
        stored = {"string": "", "boolean": "boolean-value", "float": "value"}[kind]
        stored = stored and f' office:{stored}="{str(value).lower()}"'
        return (
            f'<table:table-cell office:value-type="{kind}"{stored}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    # LibreOffice writes out the empty rest of a sheet that has a style.
    rest = (
        '<table:table-row table:number-rows-repeated="1048000">'
        '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    )
    last = tail and f"<table:table-row>{cell(tail) * 60}</table:table-row>"
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="tests">{body}{rest}{last}</table:table>'
        )
    return out.getvalue()


ROWS = [list(EXPECT), *(list(record.values()) for record in RECORDS)]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "thousands by space": CLEAN.replace("1200.25", "1\u202f200.25"),
    "percent": CLEAN.replace("0.07", "7%").replace("0.5", "50 %"),
    "spaces": CLEAN.replace(",", " , ").replace("café", '"café"'),
    "synonyms": CLEAN.replace("id,subdomain,weight,failed", "Test ID,COMPONENT,Usage,Failed?"),
    "title": "Results\nRun by, nightly\n\n" + CLEAN,
    "padded title": "Results,,,\n,,,\n" + CLEAN + ",,,\n",
    "comments": "# made by a script, id 4\n" + CLEAN.replace("\n7,", "\n# second run\n7,"),
    "Markdown fence": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("0.5", "５０％"),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "extra columns": CLEAN.replace("\n", ",note,\n"),
    "joined files": CLEAN.replace("\n7,", "\n\ufeffid,subdomain,weight,failed\n7,"),
    "words": CLEAN.replace("failed", "Result")
    .replace(",0\n", ",Pass\n")
    .replace(",1\n", ",FAIL\n"),
    "passed": CLEAN.replace("failed", "passed").replace(",0\n", ",yes\n").replace(",1\n", ",no\n"),
    "JSON": json.dumps(RECORDS),
    "wrapped JSON": json.dumps({"version": 1, "tests": RECORDS}, indent=2),
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON by column": pd.DataFrame(RECORDS).to_json(),
    "JSON split": pd.DataFrame(RECORDS).to_json(orient="split"),
    "xlsx": workbook(tests=ROWS),
    "ods": open_document(ROWS),
    "xlsx with notes": workbook(notes=[["Read me"]], tests=[["Results"], [], *ROWS]),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(content, expect=EXPECT, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, expect=expect, reading=Reading(**options))

    return read


def assert_clean(table):
    assert table.texts("id") == ["007", "7", "1e3"]
    assert table.texts("subdomain") == ["Büro", "café", "Büro"]
    assert table.numbers("weight").tolist() == [0.5, 1200.25, 0.07]
    assert table.outcomes() == [PASSED, FAILED, PASSED]


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_clean_values(read, way):
    assert_clean(read(SAVED[way]))


@pytest.mark.parametrize(
    "frame", [RECORDS, pd.DataFrame(RECORDS), pd.DataFrame(RECORDS).set_index("id")]
)
def test_data_in_memory_gives_the_clean_values(frame):
    assert_clean(read_table(frame))


def test_the_old_binary_workbook_gives_the_clean_values():
    assert_clean(read_table(Path(__file__).with_name("clean.xls")))  # ROWS, written by xlwt


def test_missing_values_of_a_frame_are_empty_cells():
    frame = pd.DataFrame({"failed": pd.array([True, None]), "score": [np.nan, 2]})
    table = read_table(frame.assign(id=["a", "b"]))
    assert table.outcomes() == [FAILED, None]
    assert table.numbers("score", blank=9).tolist() == [9, 2]


def test_a_pipe_can_be_sniffed_and_then_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[SAVED["gzip"]], daemon=True).start()
    assert sheet_names(pipe) == []
    assert_clean(read_table(pipe))


@pytest.mark.parametrize("text", ['id,weight\na,"1,200"\n', "id;weight\na;1.200\nb;7\n"])
def test_an_ambiguous_number_names_its_line_and_the_option(read, text):
    with pytest.raises(InputError, match=r"line 2: '1.200'.*ambiguous.*--decimal"):
        read(text).numbers("weight")
    readings = {read(text, decimal=mark).numbers("weight")[0] for mark in ("point", "comma")}
    assert readings == {1.2, 1200}


def test_another_column_settles_the_decimal_mark(read):
    assert read("probability;tests\n0,5;1.200\n").counts("tests").tolist() == [1200]
    assert read('probability,tests\n0.5,"1,200"\n').counts("tests").tolist() == [1200]


def test_a_count_with_three_decimals_is_not_read_as_a_small_one(read):
    with pytest.raises(InputError, match="--decimal"):
        read("tests,failures\n1.000,0\n", ["tests"]).counts("tests")


def test_a_percent_sign_in_the_header_scales_the_column(read):
    assert read("id,Weight (%)\na,7\nb,93\n").numbers("weight").tolist() == [0.07, 0.93]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("id,weight\na,1,200\n", "line 2: there are 3 cells under a header of 2"),
        ('id,weight\n"a,1\nb,2\n', "line 2: a quoted cell does not end"),
        ("id,weight\na,1\n\nb,heavy\n", "line 4: 'heavy' under 'weight' is not a finite number"),
        ("id,weight\na,inf\n", "not a finite number"),
        ("id,weight\na,\n", "the empty cell"),
        ("id;weight\na;0,5\nb;0.5\n", "line 3.*decimal comma"),
        ("id,weight,weight\na,1,2\n", "2 columns are named 'weight'"),
        ("id,size\na,1\n", "no column 'weight'. The header has 'id', 'size'"),
        ("t1,passed\nt2,failed\n", "reads like a result, not a header"),
        ("t1,fail\nt2,pass\n", "reads like a result, not a header"),
        ('// exported\n[{"id": "a"}]', "line 1: not valid JSON"),
        ('[{"id": "a",\n', "line 2: not valid JSON"),
        ("<html><body>Sign in</body></html>", "XML or HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary file"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (SAVED["xlsx"][:900], "damaged"),
        (workbook(a=ROWS, b=ROWS), r"several sheets.*\(a, b\).*--sheet"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_a_broken_table_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text).numbers("weight")


def test_a_sheet_is_chosen_by_name(read):
    assert_clean(read(workbook(old=ROWS[:2], New=ROWS), sheet="new"))


@pytest.mark.parametrize("title", ["result", "Status", "outcome", "pass/fail"])
def test_digits_under_a_neutral_header_are_refused(read, title):
    with pytest.raises(InputError, match="could mean a pass or a failure"):
        read(f"id,{title}\na,1\n").outcomes()


def test_words_keep_their_meaning_under_any_header(read):
    table = read("id,passed\na,failed\nb,Skipped\nc,\nd,flaky\ne,Not run\nf,OK\n")
    assert table.outcomes() == [FAILED, SKIPPED, None, FAILED, None, PASSED]


def test_failed_is_a_count_only_beside_a_count_of_tests(read):
    assert read("name,runs,failed\na,10,2\n").counts("failures").tolist() == [2]
    assert read("name,runs,failed\na,10,2\n").texts("subdomain") == ["a"]
    assert not read("name,failed\na,1\n").has("failures")
    assert read("name,failed\na,1\n").texts("id") == ["a"]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-09-30 17:20",
        "2021-09-30T19:20:00.000+0200",
        "2021/09/30 17:20:00",
        "30/Sep/21 5:20 PM",
        "30.09.2021 17:20",
        "9/30/2021 5:20:00 pm",
        "September 30th, 2021 at 17:20",
        "Thu, 30 Sep 2021 17:20:00 GMT",
        "Thu Sep 30 10:20:00 PDT 2021",
        "30. September 2021 17:20",
        "44469.7222222",
        "1633022400",
    ],
)
def test_spellings_of_a_date_agree(read, cell):
    assert read(f'id,day\na,"{cell}"\n').dates("day")[0] == np.datetime64("2021-09-30T17:20")


def test_day_and_month_are_settled_by_the_file_or_the_option(read):
    text = "id,day\na,01/02/2024\nb,\n"
    with pytest.raises(InputError, match=r"line 2.*--dates day-first"):
        read(text).dates("day")
    assert read(text, dates="month-first").dates("day").tolist() == [datetime(2024, 1, 2), None]
    assert read(text + "c,13/02/2024\n").dates("day")[0] == np.datetime64("2024-02-01")


def test_columns_of_one_name_are_read_together(read):
    assert read("id,Component/s,Component/s\n1,a,b\n2,,\n").repeated("components") == [
        ["a", "b"],
        [],
    ]
    assert read('[{"id": 1, "tags": ["a", "b"]}]').repeated("tags") == [["a", "b"]]


@pytest.mark.parametrize(
    ("word", "encoding"), [("Łódź", "cp1250"), ("Оплата заказа", "cp1251"), ("東京の注文", "cp932")]
)
def test_another_code_page_is_read_rightly_or_refused(read, word, encoding):
    content = f"id,subdomain\na,{word}\n".encode(encoding)
    assert read(content, encoding=encoding).texts("subdomain") == [word]
    try:
        assert read(content).texts("subdomain") == [word]
    except InputError as error:
        assert "--encoding" in str(error)


def test_a_study_may_have_a_mark_and_windows_line_ends(tmp_path):
    (tmp_path / "study.toml").write_bytes("a = 1\r\nb = 'é'\r\n".encode("utf-16"))
    assert read_text(tmp_path / "study.toml") == "a = 1\nb = 'é'\n"
    with pytest.raises(InputError, match=r"no such file; did you mean 'study\.toml'"):
        read_text(tmp_path / "studdy.toml")


def test_gzip_that_expands_beyond_the_limit_is_refused(read):
    with pytest.raises(InputError, match="expands to more than 500 times"):
        read(gzip.compress(b"a" * 40_000_000))


def test_json_beyond_the_depth_limit_is_refused(read):
    with pytest.raises(InputError, match="deeper than the limit of 100"):
        read("[" * 101 + "]" * 101)
    assert read(json.dumps([{"id": "[" * 200}])).texts("id") == ["[" * 200]


def test_a_sheet_with_one_far_cell_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "x"
    book.save(out := io.BytesIO())
    with pytest.raises(InputError, match="over the limit of 100,000,000 cells"):
        read(out.getvalue())
    with pytest.raises(InputError, match="limit of 20,000,000 empty cells"):
        read(open_document(ROWS, tail="x"))


def test_a_file_beyond_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(InputError, match="limit of 1 GiB"):
        read_table(tmp_path / "huge.csv")


names = st.text('ab07 ,;"\n\té=|', min_size=1, max_size=8).map(str.strip).filter(bool)


@given(
    rows=st.lists(st.tuples(names, st.floats(0, 1e9), st.booleans()), min_size=1, max_size=8),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    mark=st.sampled_from(".,"),
    title=st.sampled_from(["", "Weights, as of May\n\n"]),
)
def test_any_rows_come_back_or_are_called_ambiguous(read, rows, delimiter, encoding, mark, title):
    writer = csv.writer(out := io.StringIO(), delimiter=delimiter)
    writer.writerow(["Id", "Weight", "Failed"])
    writer.writerows(
        (name, str(weight).replace(".", mark), failed) for name, weight, failed in rows
    )
    table = read((title + out.getvalue()).encode(encoding))
    assert table.texts("id") == [name for name, _, _ in rows]
    assert table.outcomes() == [Outcome(failed) for _, _, failed in rows]
    try:
        assert table.numbers("weight").tolist() == [weight for _, weight, _ in rows]
    except InputError as error:
        assert "ambiguous" in str(error)


@given(st.sampled_from(list(SAVED)), st.data())
def test_a_damaged_file_never_crashes_the_reader(read, way, data):
    content = SAVED[way] if isinstance(SAVED[way], bytes) else SAVED[way].encode()
    at = data.draw(st.integers(0, len(content)))
    try:
        table = read(content[:at] + data.draw(st.binary(max_size=4)) + content[at + 2 :])
        assert len(table.numbers("weight")) == len(table.outcomes()) == len(table)
    except InputError as error:
        assert "table.csv" in str(error)
