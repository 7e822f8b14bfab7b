"""Delimited text to rows of cells: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.formats.headers import RawRows
from lifespec.engine.data.formats.separators import ONE_COLUMN, find_separator
from lifespec.engine.data.values import limits
from lifespec.engine.data.values.cells import Cell, plain_text
from lifespec.engine.data.values.numerals import is_value
from lifespec.engine.data.values.reader_warnings import warning

# UTF-32 comes first, because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_CHARACTERS = [chr(code) for code in (*range(9), *range(14, 32))]
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\n])"?[ ,;\t]*(?=\n|$)', re.IGNORECASE)
_EMPTY_CELLS = re.compile(r'(?:(?:^|\n)"")+(?=\n(.*)|$)')


def read_delimited(content: bytes, file: str) -> RawRows:
    text, encoding = decode(content, file)
    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        text = text[declared.end() :]
    limits.check_cells(text.count("\n"), file)
    separator = declared[1] if declared else find_separator(text, file)
    if separator == ONE_COLUMN:
        text = _EMPTY_CELLS.sub(_as_missing, text)
    elif separator == " ":
        # With no spaces at the ends of lines, a cell is empty only where the file has "".
        text = "\n".join(line.rstrip() for line in text.replace("\t", " ").split("\n"))
    else:
        limits.check_cells(text.count("\n") + text.count(separator), file)
    rows, lines = _split_either_way(text, separator, file)
    last_line = text.rstrip().rpartition("\n")[2]
    shown = "" if separator == ONE_COLUMN else separator
    return RawRows(file, rows, lines, shown, last_line.startswith('"'), is_legacy_text=encoding == "cp1252")


def _as_missing(empty: re.Match[str]) -> str:
    """In one column, pandas writes a missing value as "" to tell it from a blank line; above a header it is one."""
    above_header = empty[1] and not is_value(empty[1].strip('" '))
    return empty[0] if above_header else empty[0].replace('""', "NA")


def decode(content: bytes, file: str) -> tuple[str, str]:
    encodings = [name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)][:1]
    if not encodings and 0 in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding).rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if not any(character in text for character in _CONTROL_CHARACTERS):
            _refuse_placeholders(text, file)
            return plain_text(text.replace("\r\n", "\n").replace("\r", "\n")), encoding
    message = "the file is not text in UTF-8, UTF-16 or Windows-1252, nor an Excel or R data file"
    hint = "Save the table as 'CSV UTF-8', .xlsx or .RData."
    raise Fault("unreadable-table", message, hint, file)


def _refuse_placeholders(text: str, file: str) -> None:
    """What a failed download leaves in the place of the data."""
    start = text[:200].lstrip().lower()
    if start.startswith(("<!doctype", "<html", "<?xml", "version https://git-lfs")):
        message = "the file is a web page or a pointer to the data, not a table"
        hint = "Download the raw file itself, or save the table as CSV."
        raise Fault("unreadable-table", message, hint, file)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it ends."""
    if separator != " " and '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for record in reader:
        yield reader.line_num, record


def _split_either_way(text: str, separator: str, file: str) -> tuple[list[list[Cell]], list[int]]:
    """R's write.table puts a backslash before a quotation mark in text, where others double it."""
    if '\\"' in text:
        with suppress(Fault):
            return _split(text.replace('\\"', '""'), separator, file)
    return _split(text, separator, file)


def _split(text: str, separator: str, file: str) -> tuple[list[list[Cell]], list[int]]:
    rows: list[list[Cell]] = []
    lines = []
    line = 1
    cells = 0
    try:
        for end, record in _records(text, separator):
            row: list[Cell] = list(map(str.strip, record))
            if any(row):
                rows.append(row)
                lines.append(line)
                cells += len(row)
                if end > line:
                    _warn_of_swallowed_rows(record, separator, file, line, end)
                if cells > limits.MOST_CELLS:
                    limits.check_cells(cells, file)
            line = end + 1
    except csv.Error as error:
        message = f"this row has a quotation mark out of place, or an enormous cell ({error})"
        hint = "Close or remove the quotation mark, or save the file again from a spreadsheet program."
        raise Fault("unreadable-table", message, hint, file, line) from error
    return rows, lines


def _warn_of_swallowed_rows(record: list[str], separator: str, file: str, line: int, end: int) -> None:
    """Two stray quotation marks, such as ditto marks, make one cell of all that lies between them."""
    if separator == ONE_COLUMN:
        return
    inside = [part for cell in record if "\n" in cell for part in cell.split(separator)]
    if len(inside) >= len(record) > 1 and any(is_value(it.strip()) for part in inside for it in part.split("\n")):
        message = f"quotation marks make one cell of lines {line} to {end}, which look like separate rows"
        warning("left-out", message, "If they are rows, remove the quotation marks.", file, line)
