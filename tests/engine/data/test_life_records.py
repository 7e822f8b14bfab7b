from datetime import date

import openpyxl
import pytest

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.layouts.records import read_biography, read_fertility

BIOGRAPHY = """\
StudyID,AnimID,Sex,MomID,Birthdate,Entrydate,Entrytype,Departdate,Departtype
hill,007,F,,1990-07-01,2000-01-15,O,2004-03-20,D
hill,Zoé,U,007,2001-02-03,2001-02-03,B,2001-02-03,D
lake,007,M,,1995-01-01,2002-05-06,I,2005-12-31,O
"""
FERTILITY = """\
StudyID,AnimID,Startdate,Starttype,Stopdate,Stoptype
hill,007,2002-06-01,O,2004-03-20,D
hill,007,2000-01-15,O,2002-06-01,O
lake,007,2000-01-15,I,2003-01-01,E
"""


def days(*texts):
    return [(date.fromisoformat(text) - date(1970, 1, 1)).days for text in texts]


def plain(rows):
    return {name: values.tolist() for name, values in rows.columns.items()}


def test_a_biography_gives_names_as_text_and_dates_as_days(write):
    path = write(BIOGRAPHY, "animals.csv")
    rows = read_biography(path)
    assert plain(rows) == {
        "study": ["hill", "hill", "lake"],
        "study_is_named": [1, 1, 1],
        "animal": ["007", "Zoé", "007"],
        "mother": ["", "007", ""],
        "sex": ["F", "U", "M"],
        "birth": days("1990-07-01", "2001-02-03", "1995-01-01"),
        "entry": days("2000-01-15", "2001-02-03", "2002-05-06"),
        "entry_type": ["O", "B", "I"],
        "depart": days("2004-03-20", "2001-02-03", "2005-12-31"),
        "depart_type": ["D", "D", "O"],
    }
    assert (rows.files.tolist(), rows.lines.tolist()) == ([str(path)] * 3, [2, 3, 4])


def test_spells_may_touch_and_stand_in_any_order(write):
    columns = plain(read_fertility(write(FERTILITY, "spells.csv")))
    assert columns["start"] == days("2002-06-01", "2000-01-15", "2000-01-15")
    assert columns["stop"] == days("2004-03-20", "2002-06-01", "2003-01-01")
    assert (columns["start_type"], columns["stop_type"]) == (["O", "O", "I"], ["D", "O", "E"])


def test_an_export_in_another_style_reads_the_same(write, tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(
        "Biography of all animals\n\n"
        "Study.Id;ANIMAL.ID;sex;Mom.Id;Birth.Date;Min.Birth.Date;Entry.Date;Entry.Type;Depart.Date;Depart.Type\n"
        "hill;007;female;NA;01/07/1990;?;15-Jan-2000;o;20/03/2004;d\n"
        "hill;Zoé;;007;03/02/2001;;03-Feb-2001;b;03/02/2001;Death\n"
        "lake;007;m;NA;01/01/1995;;06-May-2002;i;31/12/2005;o\n",
        encoding="utf-16",
    )
    assert plain(read_biography(path)) == plain(read_biography(write(BIOGRAPHY, "animals.csv")))


def test_a_workbook_without_a_study_column_is_one_study_named_after_the_file(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Animal.Id", "Start.Date", "Start.Type", "Stop.Date", "Stop.Type"])
    book.active.append([81, date(2001, 2, 3), "B", date(2002, 3, 4), "O"])
    book.save(tmp_path / "ridge.xlsx")
    columns = plain(read_fertility(tmp_path / "ridge.xlsx"))
    assert (columns["study"], columns["animal"], columns["start"]) == (["ridge"], ["81"], days("2001-02-03"))


def test_what_pandas_and_r_make_of_names_and_sexes_is_undone(write):
    text = BIOGRAPHY.replace("U,007", "FALSE,81.0")
    columns = plain(read_biography(write(text, "animals.csv")))
    assert (columns["mother"][1], columns["sex"][1]) == ("81", "F")


@pytest.mark.parametrize(
    ("read", "old", "new", "code", "line", "words"),
    [
        (read_biography, ",U,", ",X,", "bad-value", 3, "'Sex', 'X' is not a known code"),
        (read_biography, ",I,", ",D,", "bad-value", 4, "'Entrytype', 'D' is not a known code"),
        (read_biography, "31,O", "31,", "bad-value", 4, "'Departtype', the code is missing"),
        (read_biography, "2005-12-31", "NA", "bad-value", 4, "'Departdate', the date is missing"),
        (read_biography, "2005-12-31", "2005-02-29", "bad-value", 4, "'Departdate', '2005-02-29'"),
        (read_biography, "2005-12-31", "9999-12-31", "bad-value", 4, "'Departdate', '9999-12-31'"),
        (read_biography, "2005-12-31", "2002-05-05", "bad-value", 4, "'Departdate', 2002-05-05 is before 2002-05-06"),
        (read_biography, "1995-01-01", "2002-05-07", "bad-value", 4, "'Entrydate', 2002-05-06 is before 2002-05-07"),
        (
            read_biography,
            "lake",
            "hill",
            "bad-value",
            4,
            "'AnimID', '007' is in study 'hill' twice: here and on line 2",
        ),
        (read_biography, "lake", "Hill.", "bad-value", 4, "'StudyID', 'Hill.' is nearly the same as 'hill'"),
        (read_biography, "Zoé", "", "bad-value", 3, "'AnimID', the name is missing"),
        (read_biography, "MomID", "Dam", "missing-column", 1, "no column 'MomID'"),
        (read_fertility, "StudyID", "anim_id", "missing-column", 1, "columns 1 and 2 are both named 'AnimID'"),
        (read_fertility, "2003-01-01", "2000-01-14", "bad-value", 4, "'Stopdate', 2000-01-14 is before 2000-01-15"),
        (read_fertility, "2002-06-01,O\n", "2002-06-02,O\n", "bad-value", 2, "on line 3 lasts until 2002-06-02"),
    ],
)
def test_a_fault_names_its_file_line_and_column(write, read, old, new, code, line, words):
    text = BIOGRAPHY if read is read_biography else FERTILITY
    assert text.count(old) == 1
    path = write(text.replace(old, new), "records.csv")
    with pytest.raises(Fault) as caught:
        read(path)
    assert (caught.value.code, caught.value.file, caught.value.line) == (code, str(path), line)
    assert words in caught.value.message


@pytest.mark.parametrize("stop", ["03/04/2005", "2005-04-23"])
def test_dates_that_no_other_date_settles_are_refused(write, stop):
    path = write(f"AnimID,Startdate,Starttype,Stopdate,Stoptype\nA,01/02/2003,O,{stop},O\n", "spells.csv")
    with pytest.raises(Fault, match=r"ambiguous-date.*'Startdate'"):
        read_fertility(path)


def test_a_stray_byte_does_not_garble_the_names(tmp_path):
    path = tmp_path / "animals.csv"
    path.write_bytes(BIOGRAPHY.encode().replace(b"lake", b"lak\xe9"))
    columns = plain(read_biography(path))
    assert (columns["animal"][1], columns["study"][2]) == ("Zoé", "laké")


def test_a_header_alone_is_refused(write):
    with pytest.raises(Fault, match="no rows"):
        read_fertility(write(FERTILITY.splitlines()[0], "spells.csv"))
