"""Whatever a reader guesses, leaves out or doubts comes with a warning, and sound files draw none."""

import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.layouts.columns import read_numbers
from lifespec.engine.data.layouts.fields import Field, InputFile
from lifespec.engine.data.layouts.grids import read_grid
from lifespec.engine.data.layouts.histories import read_histories
from lifespec.engine.data.layouts.keyed import read_keyed
from lifespec.engine.data.values.reader_warnings import collected_warnings

KEYS, COLUMNS = [Field("site"), Field("age", "year")], [Field("births", "1"), Field("mass", "g", is_optional=True)]
READERS = {
    "list": lambda path: read_numbers(path, "mass"),
    "keyed": lambda path: read_keyed([InputFile(path)], KEYS, COLUMNS, "", []),
    "each": lambda path: read_keyed([InputFile(path, "03")], KEYS, COLUMNS, "age", []),
    "grid": lambda path: read_grid(InputFile(path), Field("size", "1")),
    "text": lambda path: read_grid(InputFile(path), Field("home")),
    "table": read_table,
}


def warnings_of(reader, path):
    with collected_warnings() as found:
        READERS[reader](path)
    return list(found.values())


@pytest.mark.parametrize(
    ("reader", "text", "line", "words"),
    [
        ("list", "id,mass\na,5\nb,7\nMean,6\nSD,1", 4, "'Mean' (the first of 2) looks like a summary"),
        ("list", "id,mass\nab,10\nac,20\nad,30\n,\nSD,10\nn,3", 6, "'SD' (the first of 2) looks like a summary"),
        ("grid", "id,2001-05-01,2001-05-02,2002-05-01\na,1,2,3\nb,2,3,4", 1, "from 1 to 364 days apart"),
        ("grid", "id,13/05/2001,14/05/2001,13/05/2002\na,1,2,3\nb,2,3,4", 1, "from 1 to 364 days apart"),
        ("list", "id,mass\na,5\nSubtotal A,5\nb,7\nc,1", 3, "looks like a summary"),
        ("list", "mass\n5.5\n7\n1\n13.5", 5, "is the sum of those above"),
        ("list", "mass\n5\n7\n1\n4.33333333", 5, "is the mean of those above"),
        ("list", "id,mass\n1,5\n#2,7\n3,4", 3, "looks like a comment"),
        ("list", "a,5\nb,7\nid,mass\nc,3\nd,4", 1, "left out as a title"),
        ("list", 'id,mass,note\n1,5,"\n2,6,"\n3,7,x', 2, "one cell of lines 2 to 3"),
        ("list", "mass\n5\n-999\n7", 3, "code for a gap"),
        ("list", "mass\n5\n\n7\n8", 3, "blank line"),
        ("list", "height\n5\n7", 1, "'height', is read in its place"),
        ("list", "0\n5.5\n7.0", 1, "header that pandas writes"),
        ("list", "mass,count\n5,10\n7,2", 1, "'count' is not used"),
        ("list", "id mass height plot\n1 12.5 3 Plot 1\n2 14.5 4 Plot 2", 1, "one name too few"),
        ("list", "id,mass,height\n1,5,100\n2,101\n3,7,102", 3, "101 fits the next column"),
        ("list", "day,mass,note\n1,5\n2,12,5\n3,7", 3, "12,5 is read as two numbers"),
        ("keyed", "site,age,births,masss\nA,0,1,5", 1, "'masss' is not used"),
        ("keyed", "site,age,births,mass\nA,0,1,4\nA,1,1,9999", 3, "code for a gap"),
        ("each", "site,age,births\nA,4,1", 1, "`age` is 03, from the file's name"),
        ("grid", "plot,10,20,30\nA,1,5,2\nB,3,1,1", 1, "may be a header"),
        ("grid", "id,wet,dry,total\nA,1,2,3", 1, "'total' looks like a summary"),
        ("grid", "id,2001,2002,2004\nA,1,2,3", 1, "numbered unevenly"),
        ("grid", "id,t1,t2\nA,1,2\nB,3,-99", 3, "-99 for 'B' on occasion 2"),
        ("text", "a,G1,G2\nb,G3,G3\nc,G3,G4", 1, "may be data"),
        ("text", "a,north,south\nb,east,east", 1, "may be data"),
    ],
)
def test_a_doubt_is_named_with_its_line(write, reader, text, line, words):
    [found] = warnings_of(reader, write(text, "data.csv"))
    assert words in found.message
    assert found.line == line


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        ("list", "mass\n1\n1\n2\n4"),
        ("list", "mass\n\n5\n\n7\n\n8\n\n9\n"),
        ("list", "mass\n870\n999\n1200"),
        ("list", '"x"\n5\n7'),
        ("list", "# weighed in spring\n5\n7"),
        ("list", "# day mass\n1 5\n2 7"),
        ("list", '"day" "mass"\n"1" 1 5\n"2" 2 7'),
        ("list", "Year,2020\n\nsite,mass\nA,5"),
        ("list", "season,mass\nspr,5\nsum,7\naut,6"),
        ("list", "id,mass\n#1,5\n#2,7"),
        ("list", "id,mass,cloud\na,5,total\nb,7,none\nc,8,none"),
        ("list", 'id,mass,note\na,5,"shy,\nand thin"\nb,7,'),
        ("list", "id,mass,height\n1,5,100\n2,6\n3,7,102"),
        ("keyed", "site,age,births,note\nA,0,1,x"),
        ("each", "site,age,births\nA,3,1"),
        ("grid", "bird,2001,2002,2003\nA,1,2,3"),
        ("grid", "#1,1.5,2\n#2,3,4"),
        ("text", "id,wet,dry\na,north,south"),
    ],
)
def test_a_sound_file_draws_no_warning(write, reader, text):
    assert warnings_of(reader, write(text, "data.csv")) == []


def test_the_real_tables_draw_no_warning(reference):
    for path in sorted(reference.glob("data/*/*.csv")):
        assert warnings_of("table", path) == [], path.name


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,north,south\n2001,1,2\n2002,3,4", "may hold values, not names"),
        ("id,2001-03-01,2001-01-01\nA,1,2", "stands after"),
        ("id,1986/87,1985/86\nA,1,2", "stands after"),
    ],
)
def test_a_grid_that_is_turned_or_out_of_order_is_refused(write, text, words):
    with pytest.raises(Fault, match=words):
        READERS["grid"](write(text, "data.csv"))


def test_names_of_groups_above_the_header_of_a_grid_are_passed_over(write):
    rows, _ = READERS["grid"](write("Who,Counts,\nid,t1,t2\nA,1,2\nB,3,4", "data.csv"))
    assert rows.columns["value"].tolist() == [1, 2, 3, 4]


def test_a_key_is_the_same_however_its_accent_is_stored(write):
    rows, _ = READERS["keyed"](write("site,age,births\nR\u00edo,0,1\nRi\u0301o,1,2", "data.csv"))
    assert set(rows.columns["site"]) == {"R\u00edo"}


def sheet_of(*rows):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    return sheet


def test_a_hidden_row_is_read_with_a_warning(tmp_path):
    sheet = sheet_of(["mass"], [5], [7], [8])
    sheet.row_dimensions[3].hidden = True
    sheet.parent.save(tmp_path / "data.xlsx")
    [found] = warnings_of("list", tmp_path / "data.xlsx")
    assert (found.line, "hidden" in found.message) == (3, True)


def test_the_zeros_that_a_program_saves_for_its_formulas_are_no_results(tmp_path):
    sheet_of(["mass"], [5], ["=A2*2"]).parent.save(tmp_path / "data.xlsx")
    with zipfile.ZipFile(tmp_path / "data.xlsx") as source, zipfile.ZipFile(tmp_path / "zeros.xlsx", "w") as saved:
        for name in source.namelist():
            saved.writestr(name, source.read(name).replace(b"<v />", b"<v>0</v>").replace(b"<v></v>", b"<v>0</v>"))
    with pytest.raises(Fault, match="no saved result"):
        READERS["list"](tmp_path / "zeros.xlsx")


def test_a_sheet_of_dates_is_preferred_to_notes_and_a_larger_sheet_is_named(tmp_path):
    sheet = sheet_of(["born"], [datetime(2001, 1, 2) + timedelta(days=1)])
    other = sheet.parent.create_sheet("Homes")
    for name in "abc":
        other.append([name, "north", "south"])
    sheet.parent.save(tmp_path / "data.xlsx")
    assert read_table(tmp_path / "data.xlsx").names == ("born",)
    assert "'Homes' is larger" in warnings_of("table", tmp_path / "data.xlsx")[0].message


def test_yearly_searches_on_different_days_are_even_enough(write):
    assert warnings_of("grid", write("id,2001-05-01,2002-06-11,2003-04-20\na,1,2,3\nb,2,3,4", "grid.csv")) == []


def test_a_pair_of_coordinates_stays_one_cell_between_spaces(write):
    assert read_numbers(write("place mass\n1.5,2.5 10\n1.5,2.7 30", "a.txt"), "mass").values.tolist() == [10, 30]


def test_a_column_that_is_named_like_a_count_is_not_dropped_in_silence(write):
    with collected_warnings() as found:
        read_histories(InputFile(write("ch,sex,n\n101,F,3\n101,M,2\n110,F,4", "captures.csv")), [])
    assert [(it.code, "'n' is not read" in it.message) for it in found.values()] == [("unread-column", True)]
