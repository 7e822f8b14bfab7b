"""One sheet of an Excel workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from typing import Any

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import among
from lifespec.engine.data.formats.headers import RawRows
from lifespec.engine.data.values import limits
from lifespec.engine.data.values.cell_notes import SHARE, CellNote, NotedNumber
from lifespec.engine.data.values.cells import Cell, name_key, plain_text
from lifespec.engine.data.values.numerals import is_value
from lifespec.engine.data.values.reader_warnings import warning

Sheets = dict[str, list[list[Cell]]]

_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"')
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
# In a number format, a per cent sign that is quoted or escaped is only shown, and scales nothing.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_DATE = re.compile(r"\d{4}-\d\d-\d\d[ \d:.]*")
_DURATION, _PERCENTAGE = CellNote("durations", "day"), CellNote("percentages", SHARE)


def read_workbook(content: bytes, path: Path) -> RawRows:
    file = str(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_bytes(sum(member.file_size for member in archive.infolist()), file, unpacked=True)
            parts = [archive.read(it) for it in archive.namelist() if re.match(r"xl/work(sheets/|book).*xml$", it)]
        has_hidden_rows, is_stale = (any(map(it.search, parts)) for it in (_HIDDEN_ROW, _TO_BE_CALCULATED))
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that do not touch the values.
            warnings.simplefilter("ignore")
            sheets = _sheets_with_results(content, file, is_stale=is_stale)
            name = _choose(sheets, path)
            hidden = _hidden_rows(content, name) if name and has_hidden_rows else set()
    except Fault:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        message = "the file is damaged, or is not an Excel workbook"
        hint = "Open it in a spreadsheet program and save it as .xlsx or CSV. Unpack a zip archive first."
        raise Fault("unreadable-table", message, hint, file) from error
    rows = sheets.get(name, [])
    lines = [line for line, row in enumerate(rows, 1) if row.count("") < len(row)]
    if unseen := sorted(hidden.intersection(lines)):
        message = f"this row{among(len(unseen))} is hidden or filtered out, but is read like the others"
        warning("doubtful-data", message, "Delete the rows that are not data, and show the rest.", file, unseen[0])
    for line in [it for it in lines if any(map(_is_formula, rows[it - 1]))][:1]:
        message = "a formula in this row has no saved result, so its text is read"
        warning("doubtful-data", message, "Open the file in a spreadsheet program and save it again.", file, line)
    return RawRows(file, [rows[line - 1] for line in lines], lines)


def _is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith("=") and len(cell.strip("=")) > 0


def _hidden_rows(content: bytes, name: str) -> set[int]:
    """openpyxl knows of them only when it loads a workbook whole."""
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(content))[name]
    return {line for line, row in sheet.row_dimensions.items() if row.hidden}


def _sheets_with_results(content: bytes, file: str, *, is_stale: bool) -> Sheets:
    """A formula that was never calculated stays as text: as an empty cell it could be skipped unnoticed."""
    sheets = _sheets(content, file, results=False)
    formulas = [
        (name, row, column)
        for name, rows in sheets.items()
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if _is_formula(cell)
    ]
    if formulas:
        results = _sheets(content, file, results=True)
        # Programs that cannot calculate save 0 for every formula, and ask Excel to do it.
        if is_stale and not any(results[name][row][column] for name, row, column in formulas):
            return sheets
        for name, row, column in formulas:
            if results[name][row][column] is not None:
                sheets[name][row][column] = results[name][row][column]
    return sheets


def _sheets(content: bytes, file: str, *, results: bool) -> Sheets:
    import openpyxl

    sheets: Sheets = {}
    count = 0
    with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)) as workbook:
        for sheet in workbook.worksheets:
            if sheet.sheet_state != "visible":
                continue
            # Some programs state a wrong size, and openpyxl would stop there.
            sheet.reset_dimensions()
            rows = sheets[sheet.title] = []
            for row in sheet.iter_rows():
                count += len(row) + 1
                limits.check_cells(count, file)
                rows.append(
                    [None if results and cell.value is None and cell.data_type == "n" else _cell(cell) for cell in row]
                )
    return sheets


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        is_percentage = "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format)
        return NotedNumber(value, _PERCENTAGE) if is_percentage else float(value)
    if isinstance(value, timedelta):
        return NotedNumber(value / timedelta(days=1), _DURATION)
    # An array formula is an object that holds its text.
    return plain_text(str(getattr(value, "text", value))).strip()


def _choose(sheets: Sheets, path: Path) -> str:
    """Empty for a workbook with nothing in it."""
    sizes = {name: sum(len(row) - row.count("") for row in rows) for name, rows in sheets.items()}
    filled = [name for name in sheets if sizes[name]]
    named = [name for name in filled if name_key(name) == name_key(path.stem)]
    for candidates in (filled or [""], named):
        if len(candidates) == 1:
            return candidates[0]
    numeric = [name for name in filled if any(is_value(cell) for row in sheets[name] for cell in row)]
    numeric = numeric or [it for it in filled if any(_DATE.fullmatch(str(cell)) for row in sheets[it] for cell in row)]
    if len(numeric) == 1:
        # Notes have a cell or two in a row.
        for name in (it for it in filled if sizes[it] > max(sizes[numeric[0]], 2 * len(sheets[it]))):
            message = (
                f"the sheet {numeric[0]!r} is read, as the only one with numbers or dates, though {name!r} is larger"
            )
            warning("left-out", message, f"Rename the sheet to read as {path.stem!r}, like the file.", str(path))
        return numeric[0]
    message = f"the workbook has several sheets with data: {', '.join(map(repr, filled))}"
    hint = f"Rename the sheet to read as {path.stem!r}, like the file, or save it as a file of its own."
    raise Fault("unreadable-table", message, hint, str(path))
