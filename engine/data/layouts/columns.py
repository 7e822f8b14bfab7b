"""One column of a data file as numbers."""

import difflib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import among, some_of
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.values.cell_notes import DeclaredUnit
from lifespec.engine.data.values.cells import Table, name_key
from lifespec.engine.data.values.false_data import check_rows, warn_of_gap_codes, warn_of_unlabelled_total
from lifespec.engine.data.values.numerals import column_numbers, column_phrase, is_numeral
from lifespec.engine.data.values.reader_warnings import warning

_MOST_NAMES_LISTED = 20
# What R and pandas call a column that has no name, and names that say nothing.
_NO_NAMES = frozenset({"", "x", "v1", "0", "value", "values"})
_FREQUENCIES = frozenset({"freq", "frequency", "count", "counts"})


@dataclass(frozen=True)
class Numbers:
    """Finite values, the line (or row) of each, and how many missing cells were left out."""

    values: NDArray[np.float64]
    lines: NDArray[np.int64]
    skipped: int


def read_numbers(
    path: Path, column: str | None, *, gaps_allowed: bool = False, declared: DeclaredUnit | None = None
) -> Numbers:
    """Read the column of this name, or the only column, whatever its name."""
    table = below_header(read_table(path), column)
    numbers = table_numbers(table, column, gaps_allowed=gaps_allowed, declared=declared)
    _warn_of_frequencies(table, find_column(table, column), numbers)
    return numbers


def _warn_of_frequencies(table: Table, index: int, numbers: Numbers) -> None:
    """A table of how often each value was seen has every value once, and little else."""
    others = [name for at, name in enumerate(table.names or ()) if at != index]
    if len(others) == 1 and name_key(others[0]) in _FREQUENCIES and len(set(numbers.values)) == len(numbers.values):
        message = f"the column {others[0]!r} is not used: each row counts as one observation"
        hint = "Repeat each value as often as it was seen, or remove that column."
        warning("left-out", message, hint, table.file, table.header_line)


def table_numbers(
    table: Table, column: str | None, *, gaps_allowed: bool, declared: DeclaredUnit | None = None
) -> Numbers:
    if not table.lines or not table.columns:
        raise Fault("bad-value", "the table has no values", "Put the numbers below the header, one a row.", table.file)
    index = find_column(table, column)
    check_rows(table)
    values = column_numbers(table, index, declared)
    lines = np.array(table.lines, dtype=np.int64)
    missing = np.isnan(values)
    skipped = int(missing.sum())
    place = column_phrase(table, index)
    if skipped == len(values):
        message = f"there are no values{place}: every cell is empty or NA"
        hint = "Fill in the numbers, or give another file."
        raise Fault("bad-value", message, hint, table.file, int(lines[0]))
    if skipped and not gaps_allowed:
        message = f"a value is missing{place}{among(skipped)}"
        hint = "This input can have no gaps: fill in each empty or NA cell, for example by interpolation."
        raise Fault("bad-value", message, hint, table.file, int(lines[missing][0]))
    warn_of_gap_codes(values, table.file, lambda row: (place, table.lines[row]))
    warn_of_unlabelled_total(values[~missing], place, table.file, int(lines[~missing][-1]))
    if len(table.columns) == 1 and not table.row_names:
        _warn_of_blank_lines(lines, table.file)
    return Numbers(values[~missing], lines[~missing], skipped)


def _warn_of_blank_lines(lines: NDArray[np.int64], file: str) -> None:
    """In one column, a spreadsheet saves an empty cell as a blank line. Some files have one after every line."""
    steps = np.diff(lines)
    if len(steps) and len(blank := np.flatnonzero(steps > (steps.min() if len(steps) > 2 else 1))):
        message = f"a blank line{among(len(blank))} is passed over, so the values below it move up"
        hint = "If it stands for a missing value, fill that in. Otherwise remove it."
        warning("left-out", message, hint, file, int(lines[blank[0]]) + 1)


def below_header(table: Table, column: str | None) -> Table:
    """Above a single column, only the wanted name tells a one-word title from the header below it."""
    if column and table.names and len(table.columns) == 1 and table.lines:
        first = table.columns[0][0]
        if isinstance(first, str) and name_key(first) == name_key(column) and not is_numeral(first):
            return replace(table, names=(first,), columns=(table.columns[0][1:],), lines=table.lines[1:])
    return table


def find_column(table: Table, column: str | None) -> int:
    """The position of a column, by its name apart from case, spaces, dots and underscores."""
    names = table.names or ()
    if column is not None:
        alike = [index for index, name in enumerate(names) if name_key(name) == name_key(column)]
        exact = [index for index in alike if names[index] == column]
        for matches in (alike, exact):
            if len(matches) == 1:
                return matches[0]
        if alike:
            shown = ", ".join(f"{names[index]!r} (column {index + 1})" for index in alike)
            message, hint = f"several columns match {column!r}: {shown}", "Rename or remove all but one of them."
            raise Fault("missing-column", message, hint, table.file, table.header_line)
        if names and name_key(column) in map(name_key, table.title):
            raise text_below_header(table, column)
    if len(table.columns) == 1:
        if column and names and name_key(names[0]) not in _NO_NAMES and not _says(names[0], column):
            message = f"there is no column {column!r}, so the only one, {names[0][:60]!r}, is read in its place"
            hint = f"If it is the right one, and in the declared unit, name it {column!r}."
            warning("guessed-layout", message, hint, table.file, table.header_line)
        return 0
    raise _no_such_column(table, column)


def text_below_header(table: Table, column: str) -> Fault:
    """What was taken for a title has the wanted name, so it was the header, and the row below it is not one."""
    message = f"the row below the header {column!r} holds text, not numbers: {listed(table.names or ())}"
    hint = "Put the numbers right below the header: correct this row or remove it."
    return Fault("bad-value", message, hint, table.file, table.header_line)


def _says(name: str, column: str) -> bool:
    """Whether a name is only a comment, or the wanted one but for a `#` or a unit in brackets."""
    is_comment = name.startswith("# ") and len(name.split()) > 2
    return is_comment or name_key(re.sub(r"^#|[(\[].*", "", name)) == name_key(column)


def listed(names: tuple[str, ...]) -> str:
    return some_of((repr(name[:60]) for name in names), _MOST_NAMES_LISTED)


def _no_such_column(table: Table, column: str | None) -> Fault:
    if table.names is None:
        message = f"the table has {len(table.columns)} columns and no header to tell them apart"
        header = f"Add a first row that names the columns, one of them {column!r}, or keep" if column else "Keep"
        hint = f"{header} only the column to read."
    elif column is None:
        message = f"one column is needed, but the table has several: {listed(table.names)}"
        hint = "Say which column to read, or keep only that one in the file."
    else:
        message = f"there is no column {column!r}; the columns are {listed(table.names)}"
        wanted = name_key(column)
        keys = {name_key(name): name for name in table.names}
        nearest = difflib.get_close_matches(wanted, keys, n=1) or [key for key in keys if wanted in key]
        guess = f"Did you mean {keys[nearest[0]]!r}? " if nearest else ""
        hint = f"{guess}Name the column to read {column!r}, or keep only that one in the file."
    return Fault("missing-column", message, hint, table.file, table.header_line)
