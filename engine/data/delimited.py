"""Delimited text to rows of cells: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from lifespec.engine.data import limits
from lifespec.engine.data.cells import Cell, plain_text
from lifespec.engine.data.layout import Grid, is_counting
from lifespec.engine.data.numerals import is_numeral, is_value
from lifespec.engine.faults import Fault

# UTF-32 comes first, because its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_CHARACTERS = [chr(code) for code in (*range(9), *range(14, 32))]
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^"\n])"?[ ,;\t]*(?=\n|$)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_EMPTY_CELLS = re.compile(r'(?:(?:^|\n)"")+(?=\n(.*)|$)')
# In order of preference: a comma may also be a decimal mark.
_SEPARATORS = ("\t", ";", "|", " ", ",")
_ONE_COLUMN = "\x1f"
_SAMPLE_LINES = 200


def read_delimited(content: bytes, file: str) -> Grid:
    text, encoding = decode(content, file)
    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        text = text[declared.end() :]
    limits.check_cells(text.count("\n"), file)
    separator = declared[1] if declared else _find_separator(text, file)
    if separator == _ONE_COLUMN:
        text = _EMPTY_CELLS.sub(_as_missing, text)
    elif separator == " ":
        text = text.replace("\t", " ")
    else:
        limits.check_cells(text.count("\n") + text.count(separator), file)
    rows, lines = _split(text, separator, file)
    last_line = text.rstrip().rpartition("\n")[2]
    shown = "" if separator == _ONE_COLUMN else separator
    return Grid(file, rows, lines, shown, last_line.startswith('"'), is_legacy_text=encoding == "cp1252")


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
    raise Fault(
        "unreadable-table",
        "the file is not text in UTF-8, UTF-16 or Windows-1252, nor an Excel or R data file",
        "Save the table as 'CSV UTF-8', .xlsx or .RData.",
        file,
    )


def _refuse_placeholders(text: str, file: str) -> None:
    """What a failed download leaves in the place of the data."""
    start = text[:200].lstrip().lower()
    if start.startswith(("<!doctype", "<html", "<?xml", "version https://git-lfs")):
        raise Fault(
            "unreadable-table",
            "the file is a web page or a pointer to the data, not a table",
            "Download the raw file itself, or save the table as CSV.",
            file,
        )


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line on which it ends."""
    if separator != " " and '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for record in reader:
        yield reader.line_num, record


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
                if cells > limits.MOST_CELLS:
                    limits.check_cells(cells, file)
            line = end + 1
    except csv.Error as error:
        raise Fault(
            "unreadable-table",
            f"this row has a quotation mark out of place, or an enormous cell ({error})",
            "Close or remove the quotation mark, or save the file again from a spreadsheet program.",
            file,
            line,
        ) from error
    return rows, lines


def _find_separator(text: str, file: str) -> str:
    # Quoted text is masked, since it may hold anything; its line breaks stay so that lines keep their numbers.
    masked = _QUOTED.sub(lambda quoted: "q" + "\n" * quoted[0].count("\n"), text[:200_000])
    numbered = [
        (number, line.strip(" "))
        for number, line in enumerate(masked.split("\n"), 1)
        if line.strip(" \t,;") and not line.startswith("# ")
    ][:_SAMPLE_LINES]
    if _is_one_column(numbered, file):
        return _ONE_COLUMN
    sample = [line for _, line in numbered]
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    return best if scores[best] > (0, 0) else _ONE_COLUMN


def _fields(line: str, separator: str) -> list[str]:
    return line.split() if separator == " " else [field.strip() for field in line.split(separator)]


def _score(sample: list[str], separator: str) -> tuple[int, int]:
    """How many numbers a separator sets free, then how many lines it cuts into the same number of cells."""
    rows = [_fields(line, separator) for line in sample if separator in line]
    # The top of a short file may be all title.
    lower = sample[len(sample) // 2 :]
    if not rows or 2 * sum(separator in line for line in lower) < len(lower):
        return (0, 0)
    values = sum(is_value(field) for row in rows[-20:] for field in row[:20])
    if separator == " " and (", " in sample[-1] or not values):
        return (0, 0)
    return values, max(Counter(map(len, rows)).values())


def _is_one_column(numbered: list[tuple[int, str]], file: str) -> bool:
    """Whether each line is one number, even if it has a comma or a space in it."""
    start = next((index for index, (_, line) in enumerate(numbered) if is_numeral(line)), None)
    # pandas heads a nameless column and its index with ",0".
    if start is None or numbered[0][1] == ",0":
        return False
    body = [line for _, line in numbered[start:]]
    numerals = [line for line in body if is_numeral(line)]
    strays = [line for _, line in numbered if not is_value(line)]
    if 2 * sum(map(is_value, body)) < len(body):
        return False
    for separator in _SEPARATORS:
        if any(all(not field or is_value(field) for field in _fields(line, separator)) for line in strays):
            return False
    above = [line for _, line in numbered[:start] if not is_value(line)]
    header = above[-1] if above else ""
    if "\t" in header or ";" in header:
        return False
    everywhere = next((mark for mark in ", " if all(mark in line for line in numerals)), None)
    if "," in header and (everywhere == "," or ", " not in header):
        return False
    if everywhere is None:
        return True
    if everywhere in header:
        return False
    before, after = zip(*(line.split(everywhere, 1) for line in numerals), strict=True)
    if set(before) <= {"0", "-0"} or not any(after) or any(re.match(r"0\d", part) for part in after):
        return True
    if header and not (len(before) > 1 and is_counting(before)):
        return True
    raise Fault(
        "ambiguous-number",
        f"{numerals[0]!r} could be one number or {'a row number and a value' if header else 'two columns'}",
        "Write numbers with a decimal point and no thousands separators, and name every column in the first line.",
        file,
        numbered[start][0],
    )
