import numpy as np
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.layouts.columns import read_numbers


def read(folder, text, column="mass", **options):
    path = folder / "data.csv"
    path.write_text(text, encoding="utf-8")
    return read_numbers(path, column, **options)


def refusal(folder, text, column="mass", **options):
    with pytest.raises(Fault) as caught:
        read(folder, text, column, **options)
    assert caught.value.file == str(folder / "data.csv")
    assert caught.value.hint
    return caught.value


@pytest.mark.parametrize("header", ["body_mass", "Body Mass", "BODY.MASS", "BodyMass"])
def test_a_column_is_found_whatever_its_case_spaces_dots_and_underscores(tmp_path, header):
    numbers = read(tmp_path, f"day,{header}\n1,5\n\n2,7.5\n", "body_mass")
    assert numbers.values.dtype == np.float64
    assert (numbers.values.tolist(), numbers.lines.tolist(), numbers.skipped) == ([5, 7.5], [2, 4], 0)


@pytest.mark.parametrize("column", ["mass", None])
@pytest.mark.parametrize(
    "text",
    [
        "x\n5\n7\n",
        "5\n7",
        '"","x"\n"1",5\n"2",7\n',
        ",0\n0,5\n1,7\n",
        "x;\n5;\n7;\n",
        "5,\n7,\n",
        'Survey\n""\nx\n5\n7\n',
        "Field survey, 2020\nx\n5\n7\n",
        "Survey\n\nweight in kg\n5\n7\n",
    ],
)
def test_the_only_column_is_used_whatever_its_name(tmp_path, text, column):
    assert read(tmp_path, text, column).values.tolist() == [5, 7]


def test_a_one_word_title_is_told_from_the_header_by_the_wanted_name(tmp_path):
    assert read(tmp_path, "Survey\nMass\n5\n7\n").lines.tolist() == [3, 4]


def test_an_empty_first_cell_with_no_header_is_a_missing_value(tmp_path):
    assert refusal(tmp_path, '""\n5\n7\n').line == 1


def test_a_named_but_empty_column_does_not_make_its_neighbour_the_only_one(tmp_path):
    assert "no values" in refusal(tmp_path, "day,mass\n1,\n2,\n", gaps_allowed=True).message


def test_a_missing_column_is_reported_with_the_others_and_the_nearest(tmp_path):
    fault = refusal(tmp_path, "day,masses\n1,5\n")
    assert (fault.code, fault.line) == ("missing-column", 1)
    assert "'day', 'masses'" in fault.message
    assert "Did you mean 'masses'" in fault.hint


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("day,mass\n1,5\n", None, "'day', 'mass'"),
        ("1.5,5\n2.5,7\n", "mass", "no header"),
        ("mass,mass\n1,5\n", "mass", "several columns match"),
    ],
)
def test_no_column_is_guessed_among_several(tmp_path, text, column, words):
    fault = refusal(tmp_path, text, column)
    assert fault.code == "missing-column"
    assert words in fault.message


@pytest.mark.parametrize("text", ["day,mass\n1,5\n2,\n3,NA\n4,7\n", "mass\n5\nNaN\nNA\n7\n", 'mass\n5\n""\n""\n7\n'])
def test_missing_cells_are_refused_unless_gaps_are_allowed(tmp_path, text):
    fault = refusal(tmp_path, text)
    assert (fault.code, fault.line) == ("bad-value", 3)
    numbers = read(tmp_path, text, gaps_allowed=True)
    assert (numbers.values.tolist(), numbers.lines.tolist(), numbers.skipped) == ([5, 7], [2, 5], 2)


@pytest.mark.parametrize(
    "cell", ["heavy", "not known", "12O", "<5", "5 kg", "5%", "1_000", "-Inf", "1e999", "-", "1.2.3"]
)
@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("second_column", ["", ",z"])
def test_what_is_not_a_finite_number_is_refused_on_its_line(tmp_path, cell, line, second_column):
    rows = ["mass", "5", "7"]
    rows.insert(line - 1, cell)
    fault = refusal(tmp_path, "".join(f"{row}{second_column}\n" for row in rows), gaps_allowed=True)
    assert (fault.code, fault.line) == ("bad-value", line)
    assert cell in fault.message


@pytest.mark.parametrize("text", ["12O\n5\n7\n", "about 3\n5\n7\n", "body mass\nunknown\n5\n7\n"])
def test_a_bad_first_value_is_not_taken_for_a_header(tmp_path, text):
    assert refusal(tmp_path, text, "body_mass").code == "bad-value"


@pytest.mark.parametrize("text", ["mass\n", "day,mass\n", "mass\nNA\n"])
def test_a_table_with_no_values_is_refused(tmp_path, text):
    assert "no values" in refusal(tmp_path, text, gaps_allowed=True).message


def test_a_row_of_totals_is_not_taken_for_an_observation(tmp_path):
    assert refusal(tmp_path, "id,mass\na,5\nb,7\nTotal,12\n").line == 4


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("mass\n0,25\n1,234\n3\n", [0.25, 1.234, 3]),
        ("mass\n12,5\n13,25\n", [12.5, 13.25]),
        ("0,25\n0,5\n", [0.25, 0.5]),
        ("mass\n1,5E-03\n-2,5\n", [0.0015, -2.5]),
        ("mass\n1.234\n2.345\n3\n", [1.234, 2.345, 3]),
        ("mass\n1\u202f234\n655\n", [1234, 655]),
        ("mass\n1'234.5\n655\n", [1234.5, 655]),
        ('mass\n"1,234.5"\n"2,345"\n', [1234.5, 2345]),
        ("day;mass\n1;1.234,5\n2;2.345\n", [1234.5, 2345]),
        ("day;mass\n1;1,234\n2;2,345\n", [1.234, 2.345]),
        ("rate;mass\n0.5;1.234\n0.7;2.345\n", [1.234, 2.345]),
        ('rate,mass\n0.5,"1,234"\n0.7,655\n', [1234, 655]),
    ],
)
def test_the_decimal_mark_is_worked_out_from_the_table(tmp_path, text, values):
    assert read(tmp_path, text).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("mass\n655\n1,234\n", "1,234"),
        ('day,mass\n1,655\n2,"1,234"\n', "1,234"),
        ("day;mass\n1;655\n2;1.234\n", "1.234"),
        ("mass\n655\n4.040\n", "4.040"),
        ("mass\n0.5\n1,234\n", "1,234"),
        ("mass\n0.5\n0,7\n", "0,7"),
    ],
)
def test_a_number_that_can_be_read_in_two_ways_is_refused(tmp_path, text, cell):
    fault = refusal(tmp_path, text)
    assert (fault.code, fault.line) == ("ambiguous-number", 3)
    assert cell in fault.message


@given(
    values=st.lists(
        st.floats(allow_nan=False, allow_infinity=False) | st.integers(-5000, 5000), min_size=1, max_size=8
    ),
    separator=st.sampled_from([",", ";", "\t", " ", None]),
    mark=st.sampled_from(".,"),
    title=st.sampled_from(["", "Field survey, 2020\n", "Survey\n\n"]),
)
def test_written_numbers_come_back_exactly_or_are_called_ambiguous(tmp_path_factory, values, separator, mark, title):
    cells = ["mass", *(repr(value).replace(".", "." if separator == "," else mark) for value in values)]
    rows = [f"{row or 'day'}{separator}{cell}" if separator else cell for row, cell in enumerate(cells)]
    try:
        numbers = read(tmp_path_factory.getbasetemp(), title + "\n".join(rows))
    except Fault as fault:
        assert fault.code == "ambiguous-number"
        assert mark == "," or separator == ";"
    else:
        assert numbers.values.tolist() == values


def test_the_real_r_files_give_the_values_that_rdata_reads(reference):
    paths = sorted(reference.glob("data/baboon/*.RData"))
    assert len(paths) == 5
    for path in paths:
        stored = rdata.read_rda(path)[path.stem]
        expected = stored["NDVI"] if path.stem == "df_NDVI" else stored
        np.testing.assert_array_equal(read_numbers(path, "ndvi").values, expected)
