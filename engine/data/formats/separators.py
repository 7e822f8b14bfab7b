"""Which character separates the cells of a text file."""

import re
from collections import Counter
from itertools import dropwhile, pairwise

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.formats.headers import is_counting
from lifespec.engine.data.values.numerals import is_numeral, is_value

ONE_COLUMN = "\x1f"
# In order of preference: each is more likely than those before it to be part of a cell.
_MARKS = ("\t", ";", "|", ",")
_QUOTED = re.compile(r'(?<![^\s,;|])"(?:\\"(?=[^\t\n,;|])|""|[^"])*"')
_MASK = "\0"
_SAMPLE_LINES = 200
_CURE = "Write numbers with a decimal point and no thousands separators, and name every column in the first line."

Lines = list[tuple[int, str]]


def find_separator(text: str, file: str) -> str:
    """The mark that cuts the most lines into the same number of cells. Spaces serve only where they do better."""
    numbered = _sample(text)
    if not numbered or _is_one_column(numbered, file):
        return ONE_COLUMN
    numbered = _below_title(numbered)
    lines = [line for _, line in numbered]
    scores = {mark: _even_lines(lines, mark) for mark in _MARKS}
    mark = max(scores, key=lambda it: scores[it])
    spaced = _even_lines(lines, " ")
    if not scores[mark]:
        return " " if spaced else next((it for it in _MARKS if it in lines[-1][0] + lines[-1][-1]), ONE_COLUMN)
    if mark != "\t" and spaced >= scores[mark] and _is_only_in_text(lines, mark, is_tie=spaced == scores[mark]):
        return " "
    if spaced == len(lines) > scores[mark] and mark == "," and _joins_numbers(lines):
        return " "
    if spaced and mark == "\t" and spaced > scores[mark] and _tabs_align(numbered, file):
        return " "
    if spaced and mark == "," and _commas_are_decimal(numbered, file):
        return " "
    return mark


def _sample(text: str) -> Lines:
    """The first lines with their numbers. Quoted text is masked, since it may hold anything."""
    masked = _QUOTED.sub(lambda quoted: _MASK + "\r" * quoted[0].count("\n"), text[:200_000])
    numbered, number = [], 1
    for line in masked.split("\n"):
        if line.strip(" \t,;") and not line.startswith("# "):
            numbered.append((number, line.replace("\r", "").strip(" ")))
        number += 1 + line.count("\r")
    return numbered[:_SAMPLE_LINES]


def _below_title(numbered: Lines) -> Lines:
    """A line that stands alone above a blank one says nothing of the separator."""
    numbers = [number for number, _ in numbered[:3]]
    return numbered[1:] if len(numbers) == 3 and numbers[1] - numbers[0] > 1 == numbers[2] - numbers[1] else numbered


def _fields(line: str, separator: str) -> list[str]:
    return line.split() if separator == " " else [field.strip() for field in line.split(separator)]


def _even_lines(lines: list[str], separator: str) -> int:
    """How many lines have the usual number of cells. It is 0 for a character that cannot be the separator."""
    rows = [_fields(line, separator) for line in lines]
    # The top of a short file may be all title.
    lower = rows[len(rows) // 2 :]
    filled = {at for row in rows if len(row) > 1 for at, cell in enumerate(row) if cell}
    if 2 * sum(len(row) > 1 for row in lower) < len(lower):
        return 0
    # A mark that only ends or begins the lines serves for a single column of numbers.
    if len(filled) < 2 and not _is_lone_column([next(filter(None, row), "") for row in rows]):
        return 0
    # Quotation marks enclose whole cells.
    if 2 * sum(any(_MASK in cell and cell != _MASK for cell in row) for row in lower) > len(lower):
        return 0
    # After a comma or a semicolon, tabs and spaces only line the columns up.
    if separator in "\t " and all(_is_padded(row) for row in rows[-2:] if len(row) > 1):
        return 0
    if separator == " " and all({"|", ";", ","} & set(row) for row in lower):
        return 0
    width, count = Counter(len(row) for row in rows if len(row) > 1).most_common(1)[0]
    if separator == " " and count < len(rows) and not any(is_value(it) or it == _MASK for row in lower for it in row):
        return 0
    # R's header lacks a cell for the row names.
    return count + (rows[0] == [_MASK] * (width - 1) and count == len(rows) - 1)


def _is_lone_column(cells: list[str]) -> bool:
    header = next((it for it in reversed(cells) if not is_value(it)), "")
    return is_value(cells[-1]) and not re.search(r",\S", header)


def _is_padded(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and all(cell.endswith((",", ";")) for cell in filled[:-1])


def _is_only_in_text(lines: list[str], mark: str, *, is_tie: bool) -> bool:
    """Whether the mark stands beside no number, and does not cut a header and its rows alike."""
    marked = list(dropwhile(lambda line: mark not in line, lines))
    if any(is_value(cell) for line in marked for cell in _fields(line, mark)):
        return False
    is_uneven = len({line.count(mark) for line in marked}) > 1
    return is_uneven or (not is_tie and any(is_value(it) or it == _MASK for it in marked[0].split()))


def _joins_numbers(lines: list[str]) -> bool:
    """Under a header without commas, each comma stands between two decimal numbers, as in a pair of coordinates."""
    pieces = (it for line in lines[1:] for word in line.split() if "," in word for it in word.split(","))
    return "," not in lines[0] and all("." in it and is_value(it) for it in pieces)


def _tabs_align(numbered: Lines, file: str) -> bool:
    """For lines with uneven tabs but even words: whether tabs are used as spaces are, to line columns up."""
    lines = [line for _, line in numbered]
    if len({len(line.split()) for line in lines[-max(2, len(lines) // 2) :]}) > 1:
        return False
    tabbed = list(dropwhile(lambda line: "\t" not in line, lines))
    if len({line.count("\t") for line in tabbed}) == 1:
        # Only a header typed with spaces can be out of line.
        return any(map(is_value, _fields(tabbed[0], "\t"))) and not any(" " in it or "\t\t" in it for it in tabbed)
    for number, line in numbered[1:]:
        for cell in _fields(line, "\t") if "\t" in line else ():
            if " " in cell and not all(is_value(it) or it == _MASK for it in cell.split()):
                message = f"the lines have different numbers of tabs, so {cell[:60]!r} could be one cell or several"
                hint = "Put exactly one tab between cells, and give every row a cell for each column."
                raise Fault("unreadable-table", message, hint, file, number)
    return True


def _commas_are_decimal(numbered: Lines, file: str) -> bool:
    """For lines that both commas and spaces cut evenly: whether the commas stand within numbers."""
    width = len(numbered[-1][1].split())
    start = len(numbered)
    while start and all(is_numeral(it) and it[-1] != "," for it in numbered[start - 1][1].split() if "," in it):
        start -= 1
    body = [(number, line) for number, line in numbered[start:] if "," in line]
    if not body or 2 * start > len(numbered):
        return False
    header = numbered[numbered.index(body[0]) - 1][1] if body[0] != numbered[0] else ""
    if header and "," not in header and len(header.split()) in (width, width - 1):
        return True
    cells = [_fields(line, ",") for _, line in body]
    words = [cell.split() for row in cells for cell in row]
    runs_on = any(is_value(left) and is_value(right) for it in words for left, right in pairwise(it))
    is_named = "," in header and len(_fields(header, ",")) in (len(cells[0]), len(cells[0]) - 1)
    if (is_named and not (runs_on and ", " in header)) or len({len(line.split()) for _, line in body}) > 1:
        return False
    if runs_on or any(re.search(r"  |,0\d", line) for _, line in body):
        return True
    if len(set(map(len, cells))) > 1 or len(body) < len(numbered) - numbered.index(body[0]):
        return True
    number, line = body[0]
    message = f"the comma in {line.replace(_MASK, '...')[:60]!r} could separate cells or mark decimals"
    raise Fault("ambiguous-number", message, _CURE, file, number)


def _is_one_column(numbered: Lines, file: str) -> bool:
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
    for separator in (*_MARKS, " "):
        if any(all(not field or is_value(field) for field in _fields(line, separator)) for line in strays):
            return False
    above = [line for _, line in numbered[:start] if not is_value(line)]
    header = above[-1] if above else ""
    if "\t" in header or ";" in header or "|" in header:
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
    message = f"{numerals[0]!r} could be one number or {'a row number and a value' if header else 'two columns'}"
    raise Fault("ambiguous-number", message, _CURE, file, numbered[start][0])
