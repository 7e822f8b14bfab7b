"""Rows and numbers that read as data, but that a person would know for something else."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import among
from lifespec.engine.data.values.cells import Cell, Place, Table, cell_text, name_key
from lifespec.engine.data.values.numerals import is_value
from lifespec.engine.data.values.reader_warnings import warning

_SUMMARY_LABELS = frozenset({"total", "totals", "grandtotal", "sum", "mean", "average"})
_TOTAL = re.compile(r"(.*\b)?((sub)?totals?|gesamt|summe|totaal|totale)\b.*", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(sum|mean|average|avg|median|overall|all|mittelwert|moyenne|promedio|variance|stdev|std|sd|se|sem|n|count)(\W.*)?",
    re.IGNORECASE,
)
_FOOTER_ROWS = 5
_GAP_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -99999, -32768, 999, 999.9, 9999, 9999.9, 99999, 999999)
_REMOVE = "Remove the row, or change its label if it is data."


def check_rows(table: Table) -> None:
    """A spreadsheet's row of totals would pass for one more observation, and so would a row that is commented out."""
    columns: list[Sequence[Cell]] = [*([table.row_names] if table.row_names else []), *table.columns]
    for cells in columns:
        label = cell_text(cells[-1])
        if name_key(label).rstrip(":") in _SUMMARY_LABELS and cells.count(label) == 1:
            message = f"the last row is labelled {label!r}, so it looks like a summary, not an observation"
            raise Fault("bad-value", message, _REMOVE, table.file, table.lines[-1])
    # Labels stand at the left. Further on, "total" or "average" may be a class of cloud or of condition.
    for cells in columns[: 1 + bool(table.row_names)]:
        words = {it for it in set(cells) if isinstance(it, str) and not it[:1].isdigit()}
        odd = {it for it in words if it.startswith("#") or _TOTAL.fullmatch(it)}
        rim = words & {cells[0], *cells[-_FOOTER_ROWS:]}
        odd |= {it for it in rim if _STATISTIC.fullmatch(it) and not _is_a_code(it, cells) and cells.count(it) == 1}
        rows = [row for row, cell in enumerate(cells) if cell in odd] if odd else []
        if rows and 2 * len(rows) <= len(cells):
            label = cell_text(cells[rows[0]])
            kind = "a comment" if label.startswith("#") else "a summary"
            message = f"the row of {label[:60]!r}{among(len(rows))} looks like {kind}, but is read as data"
            warning("doubtful-data", message, _REMOVE, table.file, table.lines[rows[0]])


def warn_of_summary_column(table: Table, labels: Sequence[str]) -> None:
    """`labels` are those of the columns that are read as occasions."""
    for label in (it for it in labels if _TOTAL.fullmatch(it) or name_key(it) in _SUMMARY_LABELS - {"sum"}):
        message = f"the column {label!r} looks like a summary, but is read as an occasion"
        warning("doubtful-data", message, "Remove the column.", table.file, table.header_line)


def _is_a_code(label: str, cells: Sequence[Cell]) -> bool:
    """Among labels of three letters, `sum` is a season."""
    return all(len(cell_text(it)) == len(label) and not is_value(it) for it in cells)


def warn_of_shifted_cells(rows: list[list[Cell]], lines: list[int], separator: str, file: str) -> None:
    """Some programs leave out the empty cells that end a row, so a row of odd length is not enough to go by."""
    lengths = Counter(map(len, rows[1:]))
    if len(lengths) < 2:
        return
    usual = lengths.most_common(1)[0][0]
    sample = [row for row in rows[1:] if len(row) == usual][:1000]
    spans = [_span([row[at] for row in sample]) for at in range(usual)]
    for row, line in zip(rows[1:], lines[1:], strict=True):
        if len(row) == usual - 1 and (own := spans[len(row) - 1]) and (last := spans[-1]) and (end := _span(row[-1:])):
            if not _is_near(end[0], own) and _is_near(end[0], last):
                message = f"this row lacks a cell, and {cell_text(row[-1])} fits the next column better than its own"
                warning("doubtful-data", message, "Give the row a cell for each column, NA for a gap.", file, line)
                return
        elif len(row) == usual + 1 and separator == "," and all(cell_text(it).isdigit() for it in row[-2:]):
            has_others = any(len(it) > usual and not cell_text(it[usual]).isdigit() for it in rows[1:])
            if has_others or lengths[usual + 1] == 1:
                message = f"this row has more cells than most: {row[-2]},{row[-1]} is read as two numbers"
                hint = "Write numbers with a decimal point, and give every row a cell for each column."
                warning("doubtful-data", message, hint, file, line)
            return


def _span(cells: Sequence[Cell]) -> tuple[float, float] | None:
    numbers = []
    for cell in cells:
        with suppress(ValueError):
            numbers.append(float(cell_text(cell).replace(",", ".")))
    finite = [it for it in numbers if np.isfinite(it)]
    return (min(finite), max(finite)) if finite else None


def _is_near(value: float, span: tuple[float, float]) -> bool:
    margin = max(span[1] - span[0], abs(span[1]) / 2)
    return span[0] - margin <= value <= span[1] + margin


def warn_of_unlabelled_total(values: NDArray[np.float64], where: str, file: str, line: int) -> None:
    """Small counts add up to the last by chance, as in 1, 1, 2, 4, so it takes more of them."""
    above, last = values[:-1], values[-1]
    count, is_whole = np.count_nonzero(above), not (values % 1).any()
    if count < (5 if is_whole and last < 50 else 3) or last in above:
        return
    with np.errstate(all="ignore"):
        summaries = {"sum": above.sum()} | ({"mean": above.mean()} if round(last, 3) != last else {})
    for name, value in summaries.items():
        if np.isclose(last, value, rtol=1e-7, atol=0):
            message = f"the last value{where}, {last:.15g}, is the {name} of those above it, but is read as data"
            warning("doubtful-data", message, "Remove the row if it is a summary.", file, line)


def warn_of_gap_codes(values: NDArray[np.float64], file: str, place: Place) -> None:
    is_code = np.isin(values, _GAP_CODES)
    others = values[~is_code & ~np.isnan(values)]
    if not is_code.any() or not len(others):
        return
    far, least = 3 * float(np.abs(others).max()), float(others.min())
    rows = np.flatnonzero(is_code & ((np.abs(values) > far) | ((values < 0) & (2 * least > values))))
    if len(rows):
        where, line = place(int(rows[0]))
        message = f"{values[rows[0]]:g}{where}{among(len(rows))} looks like a code for a gap, but is read as a number"
        warning("doubtful-data", message, "Write NA for a missing value.", file, line)
