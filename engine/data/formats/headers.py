"""Rows of cells to a table: which rows are a title, which is the header, and whether rows have names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.values import limits
from lifespec.engine.data.values.cells import MISSING, Cell, Table, cell_text
from lifespec.engine.data.values.false_data import warn_of_shifted_cells
from lifespec.engine.data.values.numerals import is_value
from lifespec.engine.data.values.reader_warnings import warning

_MOST_TITLE_ROWS = 100
# Taking a mistyped first value for a header would lose it without a word.
_MISTYPED_VALUE = re.compile(
    r"(about|approx|around|ca?\.|circa|over|under)?\W*\d.*|[\W_]+|#[A-Z/0]+[!?]|=.*|none|missing|unknown|n\.[ad]\.?",
    re.DOTALL | re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/. ])\w{1,9}\1\d{1,4}\b.*")


@dataclass(frozen=True)
class RawRows:
    """The rows of a file that are not blank, with their line numbers. An empty cell is ""."""

    file: str
    rows: list[list[Cell]]
    lines: list[int]
    separator: str = ""
    quoted_first_column: bool = False
    # Whether Windows-1252 was assumed, for want of any sign of the encoding.
    is_legacy_text: bool = False


def arrange(raw: RawRows) -> Table:
    if not raw.rows:
        raise Fault("unreadable-table", "the file is empty", "Give a file with one value, or row, a line.", raw.file)
    start = _title_length(raw)
    title = tuple(cell_text(cell) for row in raw.rows[:start] for cell in _filled(row))
    rows, lines = raw.rows[start:], raw.lines[start:]
    warn_of_data_in_title(raw, start)
    if raw.separator == " " and rows[0][0] == "#" and len(rows[0]) == len(rows[-1]) + 1:
        rows[0] = rows[0][1:]
    limits.check_cells(len(rows) * max(map(len, rows)), raw.file)
    columns: list[Sequence[Cell]] = list(zip_longest(*rows, fillvalue=""))
    used = [index for index, column in enumerate(columns) if column.count("") < len(column)]
    columns = [columns[index] for index in used]
    if not _has_header(columns):
        _check_widths(raw, rows, lines, len(rows[0]))
        _warn_of_numbered_columns(raw, columns, lines[0])
        return Table(raw.file, None, _with_missing(columns), None, lines, raw.separator, 0, title)

    names = [cell_text(column[0]) for column in columns]
    columns = [column[1:] for column in columns]
    if _is_one_short(raw, rows, used, columns):
        _refuse_split_decimals(raw, columns, lines[0])
        if len(names) > 2 and not raw.quoted_first_column:
            message = f"the header has one name too few, so the first column is read as row names, and {names[0]!r} "
            message += f"as the second, which begins with {cell_text(columns[1][0])[:60]!r}"
            hint = "Give every column a name, and put quotation marks around text that holds the separator."
            warning("guessed-layout", message, hint, raw.file, lines[0])
        names = ["", *names[:-1]]
    else:
        _check_widths(raw, rows, lines, len(rows[0]))
    row_names = None
    if len(columns) > 1 and not names[0] and _could_name_rows(columns[0]):
        row_names = tuple(map(cell_text, columns[0]))
        names, columns = names[1:], columns[1:]
    return Table(raw.file, tuple(names), _with_missing(columns), row_names, lines[1:], raw.separator, lines[0], title)


def is_counting(cells: Sequence[Cell]) -> bool:
    """Whether the cells number the rows, as R does from 1 and pandas from 0."""
    return any(all(cell_text(cell) == str(count) for count, cell in enumerate(cells, first)) for first in (0, 1))


def _filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _with_missing(columns: list[Sequence[Cell]]) -> tuple[Sequence[Cell], ...]:
    return tuple([None if cell in MISSING else cell for cell in column] for column in columns)


def _is_words(row: Sequence[Cell]) -> bool:
    cells = _filled(row)
    if len(cells) == 1 and _MISTYPED_VALUE.fullmatch(cell_text(cells[0])):
        return False
    return not any(map(is_value, cells))


def _title_length(raw: RawRows) -> int:
    top = [_filled(row) for row in raw.rows[:_MOST_TITLE_ROWS]]
    start = 0
    while start + 1 < len(top) and _is_comment(top[start], top[start + 1]):
        start += 1
    # A lone remark above a wide table; above two columns it may be the header that R writes for one.
    width = max(map(len, top[start:]))
    while start + 1 < len(top) and width > 2 and len(top[start]) == 1 and not is_value(top[start][0]):
        start += 1
    for index in range(start, len(top) - 1):
        if _is_words(top[index]) and _has_data_below(raw, top, index):
            set_apart = index > 0 and raw.lines[index] > raw.lines[index - 1] + 1
            if all(_is_title(row, top[index], set_apart) for row in top[start:index]):
                return index
        if all(map(is_value, top[index])):
            return start
    # In a table of nothing but text, a blank line ends the title.
    for index in range(start + 1, len(top) - 1):
        if len(top[index - 1]) == width or not _is_words(top[index]):
            break
        if raw.lines[index] > raw.lines[index - 1] + 1 and len(top[index]) == width:
            return index
    return start


def _is_comment(row: list[Cell], below: list[Cell]) -> bool:
    """NumPy writes a header as a comment, right above the values."""
    is_header = len(row) in (len(below), len(below) + (row[0] == "#")) and not _is_words(below)
    return cell_text(row[0]).split()[0] == "#" and not is_header


def _has_data_below(raw: RawRows, top: list[list[Cell]], index: int) -> bool:
    """Whether the next row is data, and this one is wide enough to be its header."""
    if len(top[index]) + 1 < len(top[index + 1]):
        return False
    if not _is_words(top[index + 1]):
        return True
    # A row with no number is known by a date, by a gap above numbers, or by a label that comes again.
    row, below = raw.rows[index + 1], raw.rows[index + 2 : _MOST_TITLE_ROWS]
    has_row_names = raw.quoted_first_column or raw.rows[index][0] == ""
    if len(top[index]) < max(2, *(len(it) - has_row_names for it in top[index + 1 :])):
        return False
    if any(_DATE.fullmatch(cell_text(cell)) for cell in row):
        return True
    named = {at for at, name in enumerate(raw.rows[index]) if name != ""}
    columns = list(zip_longest(row, *below, fillvalue=""))
    return any(
        first in rest if first != "" else any(map(is_value, rest)) and not (at == 0 and is_counting(rest))
        for at, (first, *rest) in enumerate(columns)
        if at in named
    )


def warn_of_data_in_title(raw: RawRows, start: int) -> None:
    """`start` is the first row that is read. One above it may be data, as in a file that was sorted with its header."""
    last = raw.rows[-1]
    for index, row in enumerate(raw.rows[:start]):
        first = cell_text(_filled(row)[0])
        is_set_apart = raw.lines[start] - raw.lines[index] > start - index or first.split()[0] == "#"
        kinds = [(is_value(one), is_value(other)) for one, other in zip_longest(row, last, fillvalue="") if one != ""]
        is_alike = len(kinds) >= max(2, len(_filled(last))) and all(one == other for one, other in kinds)
        if is_alike and not is_set_apart and any(map(is_value, row)):
            message = f"the row of {first[:60]!r} looks like data, but is left out as a title above the table"
            hint = "Put the header in the first line, or a blank line below a title."
            warning("left-out", message, hint, raw.file, raw.lines[index])
            return


def _warn_of_numbered_columns(raw: RawRows, columns: list[Sequence[Cell]], line: int) -> None:
    """pandas heads nameless columns with 0, 1, 2, and writes its other whole numbers as 3.0."""
    first = [cell_text(column[0]) for column in columns]
    if first != [str(at) for at in range(len(first))] or len(columns[0]) < 2:
        return
    if any(all("." in cell_text(it) and is_value(it) for it in column[1:]) for column in columns):
        message = f"the first row ({', '.join(first[:4])}) is read as data, but may be the header that pandas writes"
        warning("guessed-layout", message, "Begin the file with a header of words.", raw.file, line)


def _is_title(row: list[Cell], header: list[Cell], set_apart: bool) -> bool:
    first = cell_text(row[0])
    if is_value(row[0]):
        return False
    return set_apart or first.startswith("#") or " " in first or len(row) != len(header) or not _is_words(row)


def _has_header(columns: list[Sequence[Cell]]) -> bool:
    first = [column[0] for column in columns]
    if _is_words(first):
        return True
    if len(columns) == 1 or len(columns[0]) == 1:
        return False
    if first[0] == "" and "" not in first[1:]:
        labels = columns[0][1:]
        if is_counting(labels) or ("" not in labels and not any(map(is_value, labels))):
            return True
    # Some names are numbers, such as years, but a word stands above a column of numbers.
    return any(_is_words(column[:1]) and column[0] != "" and is_value(column[1]) for column in columns)


def _could_name_rows(cells: Sequence[Cell]) -> bool:
    if "" in cells or len(set(cells)) < len(cells):
        return False
    return all(text.isdigit() or not is_value(text) for text in map(cell_text, cells))


def _is_one_short(raw: RawRows, rows: list[list[Cell]], used: list[int], columns: list[Sequence[Cell]]) -> bool:
    """R's write.table leaves the column of row names out of the header."""
    if not raw.separator or len(rows) < 2 or len(columns) < 2 or len(_filled(rows[0])) != len(columns) - 1:
        return False
    if rows[0][used[0]] == "" or any(len(row) <= len(rows[0]) for row in rows[1:]):
        return False
    # An empty last cell may only be a separator at the end of the line.
    if "" in columns[-1] and not raw.quoted_first_column:
        return False
    labels = columns[0]
    return _could_name_rows(labels) and (
        raw.quoted_first_column or is_counting(labels) or not any(map(is_value, labels))
    )


def _refuse_split_decimals(raw: RawRows, columns: list[Sequence[Cell]], line: int) -> None:
    """A decimal comma between comma separators also makes each row one cell longer than the header."""
    if raw.separator != "," or raw.quoted_first_column:
        return
    if any("." in cell_text(cell) and is_value(cell) for column in columns for cell in column):
        return
    whole = [all(cell_text(cell).lstrip("+-").isdigit() or cell in MISSING for cell in column) for column in columns]
    if any(left and right for left, right in pairwise(whole)):
        raise Fault(
            "ambiguous-number",
            "every row has one cell more than the header: either a row name, or a number split at its decimal comma",
            "Write numbers with a decimal point, and give every column a name.",
            raw.file,
            line,
        )


def _check_widths(raw: RawRows, rows: list[list[Cell]], lines: list[int], width: int) -> None:
    if not raw.separator:
        return
    if raw.separator == " ":
        # Nothing shows which cell of a short row is the missing one.
        uneven = (index for index, row in enumerate(rows) if len(row) != width)
    else:
        uneven = (index for index, row in enumerate(rows) if len(row) > width and _filled(row[width:]))
    index = next(uneven, None)
    if index is None:
        warn_of_shifted_cells(rows, lines, raw.separator, raw.file)
    else:
        raise Fault(
            "unreadable-table",
            f"this row has {len(rows[index])} cells, but line {lines[0]} has {width}",
            "Give every row one cell for each column: use decimal points, NA for a missing value, "
            "and quotation marks around text that holds the separator.",
            raw.file,
            lines[index],
        )
