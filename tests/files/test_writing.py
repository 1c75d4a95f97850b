import csv

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound.files.table import read_table
from failbound.files.writing import protect, unprotect, write_table

TEXTS = ["=1+1", "'=1+1", "-x", "@a", "007", 'a,"b"', "a;=b", "<é&>", "_x0041_", "\x1b[0m"]


@given(st.text("'=+-@ \ta"))
def test_protected_text_is_no_formula_and_comes_back(text):
    assert not protect(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unprotect(protect(text)) == text


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json", "jsonl"])
def test_each_format_gives_its_text_back(tmp_path, suffix):
    write_table(path := tmp_path / f"out.{suffix}", ["id", "n"], [(text, 1.5) for text in TEXTS])
    table = read_table(path)
    cells = table.texts("id")
    assert (list(map(unprotect, cells)) if suffix.endswith("sv") else cells) == TEXTS
    assert set(table.numbers("n")) == {1.5}


def test_other_readers_see_text_and_no_formula(tmp_path):
    for name in ("out.xlsx", "out.csv"):
        write_table(tmp_path / name, ["id"], [["=1+1"], ["007"]])
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [("id", "s"), ("=1+1", "s"), ("007", "s")]
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert list(csv.reader(lines)) == [["id"], ["'=1+1"], ["007"]]
