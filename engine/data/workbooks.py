"""One sheet of an Excel workbook to rows of cells."""

import io
import warnings
import zipfile
from contextlib import closing
from pathlib import Path

from lifespec.engine.data import limits
from lifespec.engine.data.cells import Cell, name_key, plain_text
from lifespec.engine.data.layout import Grid
from lifespec.engine.data.numerals import is_value
from lifespec.engine.faults import Fault

Sheets = dict[str, list[list[Cell]]]


def read_workbook(content: bytes, path: Path) -> Grid:
    file = str(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_bytes(sum(member.file_size for member in archive.infolist()), file, unpacked=True)
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions that do not touch the values.
            warnings.simplefilter("ignore")
            sheets = _sheets_with_results(content, file)
    except Fault:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise Fault(
            "unreadable-table",
            "the file is damaged, or is not an Excel workbook",
            "Open it in a spreadsheet program and save it as .xlsx or CSV. Unpack a zip archive first.",
            file,
        ) from error
    rows = _choose(sheets, path)
    lines = [line for line, row in enumerate(rows, 1) if row.count("") < len(row)]
    return Grid(file, [rows[line - 1] for line in lines], lines)


def _sheets_with_results(content: bytes, file: str) -> Sheets:
    """A formula that was never calculated stays as text: as an empty cell it could be skipped unnoticed."""
    sheets = _sheets(content, file, results=False)
    formulas = [
        (name, row, column)
        for name, rows in sheets.items()
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if isinstance(cell, str) and cell.startswith("=")
    ]
    if formulas:
        results = _sheets(content, file, results=True)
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
                    [
                        None if results and cell.value is None and cell.data_type == "n" else _cell(cell.value)
                        for cell in row
                    ]
                )
    return sheets


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    # An array formula is an object that holds its text.
    return plain_text(str(getattr(value, "text", value))).strip()


def _choose(sheets: Sheets, path: Path) -> list[list[Cell]]:
    filled = [name for name, rows in sheets.items() if any(cell != "" for row in rows for cell in row)]
    if not filled:
        return []
    named = [name for name in filled if name_key(name) == name_key(path.stem)]
    numeric = [name for name in filled if any(is_value(cell) for row in sheets[name] for cell in row)]
    for candidates in (filled, named, numeric):
        if len(candidates) == 1:
            return sheets[candidates[0]]
    raise Fault(
        "unreadable-table",
        f"the workbook has several sheets with data: {', '.join(map(repr, filled))}",
        f"Rename the sheet to read as {path.stem!r}, like the file, or save it as a file of its own.",
        str(path),
    )
