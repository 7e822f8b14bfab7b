"""Tables in every dialect come back as they were written, or are refused as ambiguous."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.layouts.columns import read_numbers
from lifespec.engine.data.values.cells import cell_text
from lifespec.engine.data.values.numerals import column_numbers
from lifespec.engine.data.values.reader_warnings import collected_warnings

NAMES = ["mass", "plot", "body mass", "age 1", "date", "höhe", "rain, total", "x"]
LABELS = [
    ["Plot 1", "Plot 2", "Plot 12"],
    ["4 Mar 1990", "16 May 1991"],
    ["2001-01-17 12:00", "2001-02-03 06:30"],
    ["North", "Río", "far far away"],
    ["Rome, Italy", "a; b", "x|y", "1 or 2, 3"],
    ['a "big" one', '5" nail', "it's"],
]
NUMBERS = [
    st.integers(0, 20),
    st.integers(-5000, 5000),
    st.integers(-9999, 9999).map(lambda it: it / 100),
    st.floats(-1e6, 1e6),
]
CELLS = st.sampled_from([*NUMBERS, *map(st.sampled_from, LABELS)])
DIALECTS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("|", "."), (" ", "."), (" ", ",")]


@st.composite
def tables(draw):
    names, height = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True)), draw(st.integers(1, 5))
    gaps = st.none() if draw(st.booleans()) else st.nothing()
    columns = [draw(st.lists(draw(CELLS) | gaps, min_size=height, max_size=height)) for _ in names]
    return names, [row for row in zip(*columns, strict=True) if any(it is not None for it in row)]


def spelt(cell, mark, gap):
    return gap if cell is None else cell if isinstance(cell, str) else repr(cell).replace(".", mark)


def as_spreadsheet(names, rows, separator, mark):
    """Quotation marks only where they are needed."""
    stream, gap = io.StringIO(), "NA" if separator == " " else ""
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows([names, *([spelt(it, mark, gap) for it in row] for row in rows)])
    return stream.getvalue()


def as_r(names, rows, separator, mark, corner):
    """write.csv has an empty name above the row names, and doubles quotation marks. write.table does neither."""

    def shown(cell):
        if isinstance(cell, str):
            return '"' + cell.replace('"', '""' if corner else '\\"') + '"'
        return spelt(cell, mark, "NA")

    lines = [[""] * corner + names, *([str(at), *row] for at, row in enumerate(rows, 1))]
    return "".join(separator.join(map(shown, line)) + "\n" for line in lines)


@pytest.mark.slow
@settings(max_examples=400)
@given(
    tables().filter(lambda table: any(isinstance(it, int | float) for row in table[1] for it in row)),
    st.sampled_from(DIALECTS),
    st.sampled_from([None, None, True, False]),
    st.sampled_from(["", "", "Field survey\n\n", "# made by hand, in 2020\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_a_table_comes_back_as_it_was_written(tmp_path_factory, written, dialect, corner, title, encoding, ending):
    names, rows = written
    text = as_spreadsheet(names, rows, *dialect) if corner is None else as_r(names, rows, *dialect, corner)
    path = tmp_path_factory.getbasetemp() / "dialect.txt"
    path.write_bytes((title + text).replace("\n", ending).encode(encoding))
    with collected_warnings() as warnings:
        table = read_table(path)
    assert (table.names, len(table.lines), list(warnings)) == (tuple(names), len(rows), []), text
    for index, cells in enumerate(zip(*rows, strict=True)):
        if any(isinstance(it, str) for it in cells):
            assert list(table.columns[index]) == list(cells), text
            continue
        try:
            np.testing.assert_array_equal(column_numbers(table, index), np.array(cells, dtype=float), text)
        except Fault as fault:
            # Only a mark before exactly three digits can be read in two ways.
            assert fault.code == "ambiguous-number", text
            assert any(len(repr(it).partition(".")[2]) == 3 for it in cells), text


@pytest.mark.parametrize(
    "text",
    [
        "id\tmass\theight\tplot\n1\t5\t3\tPlot 1\n2\t7\t4\tPlot 2\n",
        "plot\tmass\nPlot 1\t5\nPlot 2\t7\n",
        "plot name\tmass\tnote\nPlot 1\t5\nPlot 2\t7\n",
        "date,mass\n4 Mar 1990,5\n6 May 1991,7\n",
        "plot name,mass\nPlot 1,5\nPlot 2,7\n",
        "mass,note\n5,a;1;2\n7,b;3;4\n",
        "day,\tmass\n1,\t5\n2,\t7\n",
        "day\t\tmass\n1000000\t5\n2\t\t7\n",
        "\tday mass\n\t1 5\n\t2 7\n",
        "mass;\n5,0;\n7,0;\n",
        "day | mass\n1 | 5\n2 | 7\n",
        "plot mass\nA 5,0\nB 7,0\n",
        "Field survey, 2020\nday mass\n1 5,0\n2 7,0\n",
    ],
)
def test_spaces_separate_cells_only_where_nothing_else_does(write, text):
    assert read_numbers(write(text, "data.txt"), "mass").values.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Plot 1,5\nPlot 2,7\n", "could separate cells or mark decimals"),
        ("plot\tmass\tage\nA\t5\t1\nPlot 2\t7\nB\t\t6\t2\n", "'Plot 2' could be one cell or several"),
    ],
)
def test_a_file_that_splits_in_two_ways_is_refused(write, text, words):
    with pytest.raises(Fault, match=words):
        read_table(write(text, "data.txt"))


@pytest.mark.parametrize(
    "text",
    [
        "date,total,site\n2001-01-01,,North\n2001-01-17,1.5,North\n",
        "plot name,total,site\nA,,North\nB,1.5,South\n",
        "Study ID,Animal,Mother\nK,Ann,Eve\nK,Bea,NA\n",
    ],
)
def test_a_first_row_with_no_number_is_not_the_header(write, text):
    table = read_table(write(text, "data.csv"))
    assert [table.names, *(tuple(map(cell_text, row)) for row in zip(*table.columns, strict=True))][:2] == [
        tuple(line.split(",")) for line in text.splitlines()[:2]
    ]
