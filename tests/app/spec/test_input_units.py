"""Numbers that bring their own unit from R or Excel arrive in the declared one."""

from datetime import timedelta

import openpyxl
import pytest
from support.r_files import counts, reals, saved, texts, vector

import lifespec
from lifespec.spec import checking, inputs

MODEL = "format: 1\nname: units\ninputs:\n  size: {file: size.csv, source: {assumed: an example}, %s}\n"


@pytest.fixture
def gather(write):
    def gather_file(path, entry):
        data = inputs.gather(checking.sound_spec(write(MODEL % entry), None, {}), None, {"size": path})
        return data.values["size"], [it.message for it in data.warnings]

    return gather_file


@pytest.fixture
def from_r(tmp_path, gather):
    def gather_object(entry, kind=None, **attributes):
        path = tmp_path / "size.rds"
        path.write_bytes(saved(reals(1, 2, 3, **attributes, **({"class": texts(kind)} if kind else {}))))
        return gather(path, entry)

    return gather_object


def symbolic(above, below):
    return vector(19, [texts(*above), texts(*below)], {"names": texts(b"numerator", b"denominator")})


@pytest.mark.parametrize(
    ("entry", "kind", "attributes", "factor"),
    [
        ("unit: day", b"difftime", {"units": texts(b"weeks")}, 7),
        ("unit: year", b"difftime", {"units": texts(b"days")}, 1 / 365.25),
        ("unit: minute", b"difftime", {"units": texts(b"hours")}, 60),
        ("unit: hour, every: 1 day", b"difftime", {"units": texts(b"mins")}, 1 / 60),
        ("unit: minute", b"difftime", {"units": texts(b"secs")}, 1 / 60),
        ("unit: hour", b"Duration", {}, 1 / 3600),
        ("unit: g/m^2/week", b"units", {"units": symbolic([b"kg"], [b"m", b"m", b"d"])}, 7000),
        ("unit: mm", None, {"units": texts(b"cm")}, 10),
        ("unit: 1", None, {"scaled:scale": reals(2)}, 1),
        ("unit: mm, every: 1 month", b"ts", {"tsp": reals(2001, 2001 + 2 / 12, 12)}, 1),
    ],
)
def test_r_values_are_converted(from_r, entry, kind, attributes, factor):
    values, warnings = from_r(entry, kind, **attributes)
    assert (values.tolist(), warnings) == (pytest.approx([factor, 2 * factor, 3 * factor]), [])


@pytest.mark.parametrize(
    ("kind", "attributes", "words"),
    [
        (b"difftime", {"units": texts(b"weeks")}, "difftime in weeks, which cannot be converted to numbers in kg"),
        (b"Period", {}, "Period"),
        (None, {"scaled:scale": reals(2)}, "standardised"),
    ],
)
def test_r_values_that_measure_something_else_are_refused(from_r, kind, attributes, words):
    with pytest.raises(lifespec.Error, match=words):
        from_r("unit: kg", kind, **attributes)


@pytest.mark.parametrize(
    ("entry", "kind", "attributes", "words"),
    [
        ("unit: kg", b"logged", {}, "class 'logged'"),
        ("unit: kg", None, {"units": texts(b"firkins")}, "a unit that is not known"),
        ("unit: kg", b"table", {"dim": counts(3)}, "counts of R's table()"),
        ("unit: kg", b"haven_labelled", {"labels": reals(3, names=texts(b"unknown"))}, "such as 'unknown'"),
        ("unit: mm, every: 1 day", b"ts", {"tsp": reals(2001, 2001 + 2 / 12, 12)}, "12 a year"),
        ("unit: mm, every: 1 month", b"ts", {"tsp": reals(2001.5, 2001.5 + 2 / 12, 12)}, "starts within a year"),
    ],
)
def test_r_values_that_may_mean_something_else_draw_a_warning(from_r, entry, kind, attributes, words):
    values, warnings = from_r(entry, kind, **attributes)
    assert values.tolist() == [1, 2, 3]
    assert any(words in it for it in warnings)


@pytest.mark.parametrize(
    ("stored", "shown", "unit", "value"),
    [
        (0.25, "0%", '"%"', 25),
        (0.25, "0.0%", '"%/year"', 25),
        (0.25, "0%", "1/year", 0.25),
        (25, '0"%"', '"%"', 25),
        (timedelta(hours=36), "[h]:mm", "hour", 36),
    ],
)
def test_excel_values_are_converted_in_every_layout(tmp_path, gather, stored, shown, unit, value):
    sheet, path = openpyxl.Workbook().active, tmp_path / "size.xlsx"
    sheet.append(["name", "t1"])
    sheet.append(["a", stored])
    sheet["B2"].number_format = shown
    sheet.parent.save(path)
    table = f"layout: table, keys: {{name: {{}}}}, columns: {{t1: {{unit: {unit}}}}}"
    assert gather(path, f"column: t1, unit: {unit}")[0].tolist() == [value]
    assert gather(path, table)[0].columns["t1"].tolist() == [value]
    assert gather(path, f"layout: grid, unit: {unit}")[0].columns["value"].tolist() == [value]


@pytest.mark.parametrize(("name", "count"), [("mass (kg)", 1), ("mass [g]", 0), ("mass (dry)", 0), ("mass (2)", 0)])
def test_another_unit_in_the_header_draws_a_warning(write, gather, name, count):
    values, warnings = gather(write(f"{name}\n5\n7", "size.csv"), "column: mass, unit: g")
    assert (values.tolist(), len(warnings)) == ([5, 7], count)
