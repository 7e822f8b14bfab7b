import bz2
import datetime
import gzip
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.values import limits
from lifespec.engine.data.values.numerals import column_numbers

CLEAN = "site,mass,day\nRío,0.25,1\nHill,-1.5,2\nLake,NA,3\n"


def written(folder, content, name="data.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def refusal(path):
    with pytest.raises(Fault) as caught:
        read_table(path)
    assert caught.value.file == str(path)
    assert caught.value.hint
    return caught.value


SAVED_FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "non-breaking spaces": CLEAN.replace(",", "\u00a0,\u00a0"),
    "Unicode minus": CLEAN.replace("-", "\u2212"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("0.25", '"0,25"').replace("-1.5", '"-1,5"'),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Survey\n" + CLEAN,
    "title with commas": "Field survey, north, 2020\nExported,2021\n\n" + CLEAN,
    "title with a number": "Year,2020,\n" + CLEAN,
    "padded title": "Survey,,\n,,\n" + CLEAN,
    "comments": "# made by hand; see notes, page 3\n# version 2\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "blank columns": "".join(f",{line.replace(',', ',,')}\n" for line in CLEAN.splitlines()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    table = read_table(written(tmp_path, SAVED_FORMS[form], "DATA.CSV"))
    assert table.names == ("site", "mass", "day")
    assert table.columns[0] == ["Río", "Hill", "Lake"]
    assert table.row_names is None
    np.testing.assert_array_equal(column_numbers(table, 1), [0.25, -1.5, np.nan])


def test_each_row_keeps_its_line_in_the_file(tmp_path):
    table = read_table(written(tmp_path, 'sep=;\nSurvey\n\nnote;mass\n"two\nlines";1\n\nplain;2\n'))
    assert (table.title, table.header_line, table.lines) == (("Survey",), 4, [5, 8])


@pytest.mark.parametrize(
    "text",
    [
        '"","mass"\n"1",5\n"2",7\n',
        '"mass"\n"1",5\n"2",7\n',
        '"mass"\n"1" 5\n"2" 7\n',
        "mass\n1\t5\n2\t7\n",
        '"";"mass"\n"1";5\n"2";7\n',
        ",mass\n1,5\n2,7\n",
    ],
)
def test_row_names_are_kept_apart_from_the_columns(tmp_path, text):
    table = read_table(written(tmp_path, text))
    assert (table.names, table.row_names, table.columns) == (("mass",), ("1", "2"), (["5", "7"],))


def test_column_names_may_be_numbers_above_row_names(tmp_path):
    table = read_table(written(tmp_path, ",2001,2002\nyoung,0,2\nold,0.5,0.9\n"))
    assert (table.names, table.row_names) == (("2001", "2002"), ("young", "old"))


def test_a_table_with_no_header_keeps_its_first_row(tmp_path):
    table = read_table(written(tmp_path, "young,0,2\nold,0.5,0.9\n"))
    assert table.names is None
    assert table.columns == (["young", "old"], ["0", "0.5"], ["2", "0.9"])


@pytest.mark.parametrize(
    ("content", "code", "line", "words"),
    [
        ("", "unreadable-table", 0, "empty"),
        (bytes(range(256)), "unreadable-table", 0, "not text"),
        ("<!DOCTYPE html>\n<p>Not found", "unreadable-table", 0, "web page"),
        ('a,b\n1,2\n3,"4\n5,6\n', "unreadable-table", 3, "quotation mark"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "unreadable-table", 3, "3 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "unreadable-table", 3, "2 cells"),
        ("day,mass\n1,0,25\n2,0,5\n", "ambiguous-number", 1, "decimal comma"),
        ("mass\n1,5\n2,7\n3,9\n", "ambiguous-number", 2, "row number"),
        ("12,5\n13,25\n", "ambiguous-number", 1, "two columns"),
    ],
)
def test_text_that_cannot_be_read_for_certain_is_refused_with_its_cause(tmp_path, content, code, line, words):
    fault = refusal(written(tmp_path, content))
    assert (fault.code, fault.line) == (code, line)
    assert words in fault.message


def test_an_absent_file_and_a_folder_are_refused(tmp_path):
    assert "cannot be opened" in refusal(tmp_path / "absent.csv").message
    assert "folder" in refusal(tmp_path).message


def test_a_workbook_is_read_below_its_title_with_the_row_numbers_of_the_sheet(tmp_path):
    rows = [["Survey"], [], [None, "date", "mass"], [None, datetime.date(2020, 1, 2), 1.234], [], [None, "x", "2,5"]]
    table = read_table(workbook(tmp_path / "data.XLSM", notes=[["Read me"]], values=rows))
    assert (table.names, table.lines) == (("date", "mass"), [4, 6])
    assert table.columns[0][0].startswith("2020-01-02")
    assert column_numbers(table, 1).tolist() == [1.234, 2.5]


def test_of_several_sheets_the_one_named_like_the_file_is_read_or_else_they_are_listed(tmp_path):
    sheets = {"Wet": [["mass"], [1]], "Dry": [["mass"], [2]]}
    assert read_table(workbook(tmp_path / "dry.xlsx", **sheets)).columns == ([2.0],)
    assert "'Wet', 'Dry'" in refusal(workbook(tmp_path / "both.xlsx", **sheets)).message


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(tmp_path):
    path = workbook(tmp_path / "data.xlsx", values=[["mass"], [1], ["=A2*2"]])
    with pytest.raises(Fault, match="no saved result"):
        column_numbers(read_table(path), 0)
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, source.read(name).replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>"))
    assert read_table(tmp_path / "saved.xlsx").columns == ([1.0, 2.0],)


def test_an_old_workbook_is_refused_with_the_cure(tmp_path):
    assert ".xlsx" in refusal(written(tmp_path, b"\xd0\xcf\x11\xe0", "data.xls")).hint


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
def test_an_r_data_frame_keeps_its_names_factors_and_missing_cells(tmp_path, compression):
    frame = pd.DataFrame(
        {"mass": [0.5, np.nan], "count": pd.array([None, 3], dtype="Int32"), "site": pd.Categorical(["b", "a"])},
        index=pd.Index(["first", "second"], dtype=object),
    )
    rdata.write_rds(tmp_path / "data.RDS", frame, compression=compression)
    table = read_table(tmp_path / "data.RDS")
    assert (table.names, table.row_names) == (("mass", "count", "site"), ("first", "second"))
    assert table.columns == ([0.5, None], [None, 3.0], ["b", "a"])


def test_an_r_matrix_keeps_its_rows_and_columns(tmp_path):
    rdata.write_rda(tmp_path / "data.rda", {"other": np.array([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]])})
    table = read_table(tmp_path / "data.rda")
    assert (table.names, table.columns, list(table.lines)) == (None, ([1, 4], [2, 5], [3, 6]), [1, 2])


@pytest.mark.parametrize(
    ("sample", "names", "row_names", "columns"),
    [
        ("named_matrix", ("dim1_0", "dim1_1", "dim1_2"), ("dim0_0", "dim0_1"), ([1, 4], [2, 5], [3, 6])),
        ("half_named_matrix", None, ("dim0_0", "dim0_1"), ([1, 4], [2, 5], [3, 6])),
        ("named_vector", None, ("a", "b", "c"), ([1, 2, 3],)),
        ("altrep_wrap_real_class_attribute", None, None, (["1970-01-02", "1970-01-03", "1970-01-04"],)),
        ("nullable_int", None, None, ([313, -12, None],)),
    ],
)
def test_objects_saved_by_r_itself_are_read(sample, names, row_names, columns):
    path = rdata.TESTDATA_PATH / "generated" / f"test_{sample}__xdr__version_3.rda"
    if not path.is_file():
        pytest.skip("this release of rdata does not ship the sample")
    table = read_table(path)
    assert (table.names, table.row_names, table.columns) == (names, row_names, columns)


def test_of_several_r_objects_the_one_named_like_the_file_is_read_or_else_they_are_listed(tmp_path):
    for name in ("dry.RData", "both.RData"):
        rdata.write_rda(tmp_path / name, {"wet": np.array([1.0]), "dry": np.array([2.0])})
    assert read_table(tmp_path / "dry.RData").columns == ([2.0],)
    assert "wet, dry" in refusal(tmp_path / "both.RData").message


def test_an_r_list_is_refused(tmp_path):
    rdata.write_rds(tmp_path / "data.rds", {"a": np.array([1.0])})
    assert "not a vector" in refusal(tmp_path / "data.rds").message


@pytest.mark.parametrize("name", ["data.xlsx", "packed.rds", "plain.rds"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    workbook(tmp_path / "data.xlsx", values=[[1]])
    rdata.write_rds(tmp_path / "packed.rds", np.arange(100.0))
    rdata.write_rds(tmp_path / "plain.rds", np.arange(100.0), compression=None)
    content = (tmp_path / name).read_bytes()
    for length in (0, 5, len(content) // 2, len(content) - 8):
        assert refusal(written(tmp_path, content[:length], name)).code == "unreadable-table"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_for_a_file_and_for_what_it_unpacks_to(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MOST_BYTES", 1000)
    assert refusal(written(tmp_path, pack(b"1\n" * 501))).code == "file-too-large"
    assert len(read_table(written(tmp_path, pack(b"1\n" * 500))).lines) == 500


def test_the_size_limit_holds_for_what_a_workbook_unpacks_to(tmp_path, monkeypatch):
    path = workbook(tmp_path / "data.xlsx", values=[[1]])
    monkeypatch.setattr(limits, "MOST_BYTES", path.stat().st_size)
    assert "unpacked" in refusal(path).message


def test_the_cell_limit_holds_for_every_format(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 10)
    rdata.write_rds(tmp_path / "data.rds", np.arange(11.0))
    paths = [written(tmp_path, "1\n" * 11), workbook(tmp_path / "data.xlsx", values=[[1]] * 11), tmp_path / "data.rds"]
    assert {refusal(path).code for path in paths} == {"file-too-large"}


def test_reading_text_imports_no_heavy_library(tmp_path):
    script = (
        "import sys, pathlib; from lifespec.engine.data import fetch; from lifespec.engine.data.layouts import columns;"
        "columns.read_numbers(pathlib.Path(sys.argv[1]), 'day');"
        "print(*{'pandas', 'rdata', 'openpyxl', 'requests'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, written(tmp_path, CLEAN)]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == ""


@given(st.binary(max_size=40) | st.text('ab012.,;\t "\n-#', max_size=40))
def test_any_content_gives_a_rectangular_table_or_a_fault(tmp_path_factory, content):
    try:
        table = read_table(written(tmp_path_factory.getbasetemp(), content))
    except Fault:
        return
    assert all(len(column) == len(table.lines) for column in table.columns)
    assert table.names is None or len(table.names) == len(table.columns)


def test_the_real_text_files_are_read_as_pandas_reads_them(reference):
    paths = sorted(reference.glob("data/*/*.csv"))
    assert paths
    for path in paths:
        table = read_table(path)
        frame = pd.read_csv(path, index_col=0 if table.row_names else None)
        assert (table.names, len(table.lines)) == (tuple(frame.columns), len(frame)), path.name
        for name in frame.select_dtypes("number"):
            np.testing.assert_allclose(column_numbers(table, table.names.index(name)), frame[name], rtol=1e-12)
