"""From a dropped file to its card, its table and its plot, without a browser."""

import asyncio
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifespec.base.errors import Error, reported
from lifespec.codegen.reading.document import shipped_models
from lifespec.workbench.drafts import dropped_files
from lifespec.workbench.drafts.dropped_files import Choice, in_use, keep, safe_name
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.data import plots
from lifespec.workbench.questions.data.cards import cards
from lifespec.workbench.questions.data.previews import preview
from lifespec.workbench.questions.data.trials import try_files
from lifespec.workbench.state.own_data import OwnData

MODEL = """
format: 1
name: pond
kind: ode
time_unit: day
inputs:
  rain: {file: rain.csv, column: total, every: 1 day, unit: mm, range: {min: 0}, source: &s {assumed: a guess}}
  cover: {file: cover.csv, unit: "%", source: *s, stand_in: {expr: 30 %, source: *s}}
state: {x: {unit: mm, initial: 0, source: *s}}
rates: {x: rain(time) * average(cover) / (1 day)}
analyses: {course: {type: trajectory, until: 2 day}}
outputs: {x: {value: course.x}}
"""
MATRIX = "stage,young,old\nyoung,0,{}\nold,0.5,0.9\n"


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFESPEC_STATE", str(tmp_path / "state"))


@pytest.fixture
def pond(tmp_path):
    def make(text=MODEL):
        (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
        return Subject(Version(tmp_path / "model.yaml", ()))

    return make


def shipped(name):
    return Subject(Version(shipped_models()[name], ()))


def streams(files):
    return [(name, io.BytesIO(it.encode() if isinstance(it, str) else it)) for name, it in files.items()]


def drop(subject, name, files, part=""):
    with reported():
        (choice,) = try_files(subject, keep(streams(files)), name)
        return preview(subject, None, {name: choice.path}, name, part)


def test_a_missing_input_hides_no_other(pond):
    rain, cover = cards(pond(), None, {})
    assert rain.form == "A series with a value every 1 day: numbers in mm, at least 0, in the column `total`"
    assert [(it.code, it.hint) for it in rain.problems] == [("missing-input", "Drop the file on its card.")]
    assert (cover.stand_in, cover.problems) == ("cover.stand_in", ())
    assert preview(pond(), None, {}, "cover").picture.rows[0] == ["1", "30"]


def test_an_input_knows_which_given_one_needs_it(tmp_path):
    found = {it.name: it for it in cards(shipped("primate-variability"), None, {"biography": tmp_path / "b.csv"})}
    assert (found["fertility"].needed_by, found["biography"].needed_by) == (("biography",), ())
    assert found["annual"].given_alternatives == ("biography",)


def test_a_dropped_file_lies_over_that_in_the_data_folder(pond, tmp_path):
    (tmp_path / "rain.tsv").write_text("total\n1\n2\n")
    assert cards(pond(), tmp_path, {})[0].files == (tmp_path / "rain.tsv",)
    rain = cards(pond(), tmp_path, {"rain": tmp_path / "mine.csv"})[0]
    assert (rain.files, rain.beneath) == ((tmp_path / "mine.csv",), "rain.tsv")


@pytest.mark.parametrize("name", ["../rain.csv", "/etc/passwd", "..", "C:rain.csv", r"..\rain.csv", "../*"])
def test_an_inputs_file_cannot_lead_out_of_the_data_folder(pond, tmp_path, name):
    (tmp_path / "data").mkdir()
    (tmp_path / "rain.csv").write_text("total\n1\n2\n")
    with pytest.raises(Error, match="is not the name of a file"):
        preview(pond(MODEL.replace("rain.csv", f"'{name}'")), tmp_path / "data", {}, "rain")


def test_a_dated_series_is_shown_as_the_model_gets_it(pond):
    subject = pond(MODEL + "calendar: {start: 2001-03-01}\n")
    seen = drop(subject, "rain", {"r.csv": "date,total\n2001-03-02,4\n2001-03-03,\n2001-03-04,8\n"})
    assert seen.picture.header == ["date", "rain (mm)"]
    assert seen.picture.rows == [["2001-03-02", "4"], ["2001-03-03", "6"], ["2001-03-04", "8"]]
    assert seen.picture.plot.points[""][0] == (np.datetime64("2001-03-02", "ms").astype(float), 4)


def test_a_conversion_is_stated_and_a_doubt_is_a_warning(pond):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row, value in enumerate([0.25, 0.5], 1):
        book.active.cell(row, 1, value).number_format = "0%"
    book.save(content)
    seen = drop(pond(), "cover", {"c.xlsx": content.getvalue()})
    assert [it[1] for it in seen.picture.rows] == ["25", "50"]
    assert ["multiplied by 100" in it for it in seen.conversions] == [True]
    seen = drop(pond(MODEL.replace("column: total, ", "")), "rain", {"r.csv": "rain (cm)\n1\n2\n"})
    assert ([it.code for it in seen.warnings], seen.conversions) == (["doubtful-data"], ())


def test_a_long_series_is_cut_short_but_keeps_its_spike(pond):
    values = ["1"] * 30_000
    values[12_345] = "99"
    picture = drop(pond(), "rain", {"r.csv": "\n".join(["total", *values])}).picture
    assert (len(picture.rows), picture.extent) == (200, "The first 200 of 30,000 rows")
    assert len(picture.plot.points[""]) <= plots.MOST_POINTS
    assert max(y for _, y in picture.plot.points[""]) == 99


@pytest.mark.parametrize("names", [("matrix_1985.csv", "matrix_1986.csv"), ("bog 1985.csv", "bog 1986.csv")])
def test_several_matrices_are_told_apart_by_what_differs_in_their_names(names):
    files = dict(zip(names, (MATRIX.format(2), MATRIX.format(3)), strict=True))
    picture = drop(shipped("stage-matrix"), "yearly", files, "year 1986, entry").picture
    assert picture.parts == ("year 1985, entry", "year 1986, entry")
    assert picture.rows == [["young", "0", "3"], ["old", "0.5", "0.9"]]
    assert picture.plot.cells == [[None, 3], [0.5, 0.9]]


def test_the_parts_of_a_matrix_are_added_up():
    files = {"bog_U.csv": "0,0\n0.5,0.9\n", "bog_F.csv": "0,2\n0,0\n"}
    picture = drop(shipped("stage-matrix"), "entries", files).picture
    assert (picture.parts, picture.rows[0][1:]) == (("entry", "reproduction"), ["0", "2"])


def test_no_dropped_file_is_left_out_unnoticed(pond):
    files = {"matrix_1.csv": MATRIX.format(1), "matrix_2.csv": MATRIX.format(2), "notes.pdf": "x"}
    with pytest.raises(Error, match="do not belong together"):
        drop(shipped("stage-matrix"), "yearly", files)
    with pytest.raises(Error, match="takes one file"):
        drop(pond(), "cover", {"a.csv": "1\n", "b.csv": "2\n"})
    files = {"Rain.csv": "total\n1\n2\n", "cover.txt": "5\n"}
    assert [it.name for it in try_files(pond(), keep(streams(files)), None)] == ["rain", "cover"]
    with pytest.raises(Error, match=r"the name of other\.csv"), reported():
        try_files(pond(), keep(streams(files | {"other.csv": "1\n"})), None)


def test_histories_are_counted_by_occasion():
    subject = Subject(Version(shipped_models()["lions"].parents[1] / "starters" / "multistate.yaml", ()))
    picture = drop(subject, "captures", {"c.inp": "110 3;\n011 2;\n"}).picture
    assert [it[1:5] for it in picture.rows] == [["1", "1", "0", "3"], ["0", "1", "1", "2"]]
    assert picture.plot.heights == {"code 1": [3, 5, 2]}


def test_a_table_is_drawn_along_its_numeric_key_with_a_line_for_each_name():
    rows = "".join(f"{name},{age},{age + base},1,0,0.9\n" for name, base in (("b", 10), ("a", 20)) for age in (0, 1))
    files = {"t.csv": "population,age,production,demand,fertility,survival\n" + rows}
    plot = drop(shipped("food-transfers"), "schedules", files).picture.plot
    assert (plot.x, plot.y) == ("age (year)", "production (kcal/day)")
    assert plot.points == {"b": [(0, 10), (1, 11)], "a": [(0, 20), (1, 21)]}


def test_records_show_their_dates_as_dates():
    text = "StudyID,AnimID,Startdate,Starttype,Stopdate,Stoptype\nK,Anna,2000-01-01,O,2005-06-07,O\n"
    picture = drop(shipped("primate-variability"), "fertility", {"f.csv": text}).picture
    assert picture.rows[0][-2:] == ["2000-01-01", "2005-06-07"]
    assert picture.plot.edges == [1999.5, 2000.5]


@given(st.lists(st.floats(-1e300, 1e300), min_size=1))
def test_a_histogram_counts_every_value_in_few_bins(values):
    plot = plots.histogram(np.array(values), "", "")
    assert sum(plot.counts) == len(values)
    assert len(plot.counts) <= plots.MOST_BARS + 2


@given(st.text() | st.text("./\\*~$ aé", max_size=400))
def test_any_name_becomes_one_that_stays_in_its_folder(given):
    name = safe_name(given)
    assert Path(name).name == name != ""
    assert not name.startswith((".", "~$"))
    assert not set(name) & set("/\\:*\0")
    assert len(name.encode()) < 200


def test_no_copy_overwrites_another():
    first = keep([("../a.csv", io.BytesIO(b"1")), ("A.csv", io.BytesIO(b"2"))])
    second = keep([("a.csv", io.BytesIO(b"3"))])
    assert [it.read_bytes() for it in first + second] == [b"1", b"2", b"3"]
    assert {it.parent.parent for it in first + second} == {dropped_files.dropped_folder()}


def test_a_file_displaces_those_of_its_alternatives():
    one, other = Choice("a", Path("1"), "", ("b",)), Choice("b", Path("2"), "", ("a",))
    assert in_use([one, other]) == {"b": other}


@pytest.mark.slow
def test_choices_last_and_a_refused_file_leaves_nothing(pond, tmp_path):
    version = pond().version

    def reopened(main=version.main, names=("cover",)):
        own = OwnData(main, lambda: None)
        own.follow(main, list(names))
        return own

    async def use(own):
        try:
            for name in ("first.csv", "second.csv"):
                await own.take(version, streams({name: "1\n2\n"}), "cover")
            with pytest.raises(Error):
                await own.take(version, streams({"bad.csv": "1\nmany\n"}), "cover")
        finally:
            own.reader.stop()

    asyncio.run(use(reopened()))
    assert sorted(it.name for it in dropped_files.dropped_folder().glob("*/*")) == ["first.csv", "second.csv"]
    assert reopened().inputs["cover"].name == "second.csv"
    assert reopened(names=["renamed"]).inputs == {}
    reopened().go_back("cover")
    reopened().follow(tmp_path / "copy.yaml", ["cover"])
    assert reopened(tmp_path / "copy.yaml").inputs["cover"].name == "first.csv"
