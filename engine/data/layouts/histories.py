"""Capture histories, from a wide table, a column of strings, a long table or a MARK file."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Rows
from lifespec.engine.data.formats.mark_files import looks_like_mark, read_mark
from lifespec.engine.data.formats.tables import read_cells, read_text
from lifespec.engine.data.layouts.columns import listed
from lifespec.engine.data.layouts.fields import Field, InputFile
from lifespec.engine.data.layouts.history_warnings import (
    check_groups,
    check_live_dead,
    check_unread_codes,
    check_unread_counts,
)
from lifespec.engine.data.layouts.occasions import (
    INDIVIDUAL,
    OCCASION,
    Panel,
    as_code,
    from_long,
    from_wide,
    numbers,
    panel_of,
    row_names,
)
from lifespec.engine.data.layouts.wide import GAPS, as_table, check_occasions, columns_in_use, find_column, find_names
from lifespec.engine.data.values.cells import MISSING, Cell, Table, cell_text, name_key

_HISTORY = ("ch", "history", "capture_history")
_CODE = ("code", "state", "observation", "event")
_COUNT = ("count", "freq", "frequency")
_AS_TEXT = "Format the column as text before the histories are put in, or give each occasion its own column."


def read_histories(source: InputFile, columns: list[Field]) -> tuple[Rows, str]:
    """The rows, and a remark on the form that the file was taken to have."""
    text = read_text(source.path)
    if text is not None and (source.path.suffix.lower() == ".inp" or looks_like_mark(text)):
        return _from_mark(read_mark(text, str(source.path)), columns)
    words = (*INDIVIDUAL, *OCCASION, *_HISTORY, *_COUNT, *(name for it in columns for name in (it.name, *it.also)))
    table = as_table(read_cells(source.path), {name_key(it) for it in words if len(it) > 1}, MISSING)
    free = columns_in_use(table, INDIVIDUAL)
    places = {it: find_column(table, (it.name, *it.also), free) for it in columns}
    for field in (it for it, at in places.items() if at is None and not it.is_optional):
        found = f"the columns are {listed(table.names)}" if table.names else "the table has no header"
        message = f"there is no column {field.name!r}; {found}"
        raise Fault("missing-column", message, "Name each column in the header.", table.file, table.header_line)
    places[Field("count", "1")] = counted = find_column(table, _COUNT, free)
    panel, names, form, said = _panel(table, free, is_counted=counted is not None)
    values = {
        field.name: _gaps(field, len(panel.names)) if at is None else _of_individuals(table, at, field, names)
        for field, at in places.items()
    }
    counts = np.nan_to_num(values.pop("count"), nan=1.0)
    return _result(panel, counts[:, None], values, form, said)


def _gaps(field: Field, count: int) -> NDArray[Any]:
    return np.full(count, "" if field.unit is None else np.nan)


def _panel(table: Table, free: list[int], *, is_counted: bool) -> tuple[Panel, list[str], str, str]:
    """With the name on each row of the table, the form of the table, and what to say of its occasions."""
    name, history = find_column(table, INDIVIDUAL, free), find_column(table, _HISTORY, free)
    if history is not None:
        if name is None and table.names and not table.names[0]:
            name = 0
        names = row_names(table, name)
        check_unread_counts(table, history, [] if is_counted else free)
        return _from_strings(table, names, history), names, "a table of strings", ""
    if (occasion := find_column(table, OCCASION, free)) is not None:
        if name is None:
            message = f"the table has a column of occasions but none of individuals: {listed(table.names or ())}"
            raise Fault("missing-column", message, "Name that column `individual`.", table.file, table.header_line)
        names, code = row_names(table, name), find_column(table, _CODE, free)
        panel, said = from_long(table, names, occasion, ["1"] * len(names) if code is None else table.columns[code])
        if code is None:
            said += f"; no column is named {' or '.join(_CODE)}, so every row has the code 1"
            check_unread_codes(table, names, free)
        return panel, names, "a long table", said
    names = row_names(table, find_names(table, free) if name is None else name)
    if len(free) == 1:
        return _from_strings(table, names, free[0]), names, "a table of strings", ""
    said = check_occasions(table, free, "Remove it, or declare it under the input's `columns`.")
    panel = from_wide(table, names, free)
    for cell in (it for it in dict.fromkeys(panel.cells) if re.fullmatch(r"0\d{2,}|[01]{4,}", cell_text(it))):
        where, line = panel.place(panel.cells.index(cell))
        message = f"{cell_text(cell)[:60]!r}{where} looks like a whole history, not one code"
        raise Fault("bad-value", message, "Name the column of histories `ch` in a header.", table.file, line)
    return panel, names, "a wide table", said


def _from_strings(table: Table, names: list[str], index: int) -> Panel:
    texts = list(map(cell_text, table.columns[index]))
    longest = max(map(len, texts))
    could_be_numbers = all(it.isdigit() and (it == "0" or it[0] != "0") for it in texts)
    for name, text, cell, line in zip(names, texts, table.columns[index], table.lines, strict=True):
        if not text:
            raise Fault("bad-value", f"{name!r} has no history", "Fill it in, or remove the row.", table.file, line)
        # A spreadsheet keeps 15 digits of a number.
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text) or (isinstance(cell, float) and len(text) > 15):
            message = f"the history of {name!r} is {text}: a spreadsheet has rounded it as a number"
            raise Fault("bad-value", message, _AS_TEXT, table.file, line)
        if could_be_numbers and len(text) < longest and table.names:
            message = f"the history of {name!r} has {len(text)} occasions and others have {longest}"
            message += ". None begins with 0, so a spreadsheet has probably dropped the leading zeros"
            raise Fault("bad-value", message, _AS_TEXT, table.file, line)
    rows: list[Sequence[Cell]] = [re.split(r" *, *| +", it) if "," in it or " " in it else it for it in texts]
    return panel_of(table.file, names, rows, table.lines)


def _of_individuals(table: Table, index: int, field: Field, names: list[str]) -> NDArray[Any]:
    """One number or text for each individual. A long table may give it on any or all of the individual's rows."""
    cells, lines = [None if it in GAPS else it for it in table.columns[index]], table.lines
    values: NDArray[Any] = (
        Panel(table.file, names, cells, np.array(lines)[:, None]).texts()
        if field.unit is None
        else numbers(table, cells, replace(field, is_optional=True), lambda at: (f" for {names[at]!r}", lines[at]))
    )
    chosen: dict[str, int] = {}
    for row, name in enumerate(names):
        earlier = chosen.setdefault(name, row)
        if cells[earlier] is None:
            chosen[name] = row
        elif cells[row] is not None and values[row] != values[earlier]:
            message = f"`{field.name}` of {name!r} is {as_code(cells[row])}"
            message += f", but {as_code(cells[earlier])} on line {lines[earlier]}"
            raise Fault("bad-value", message, "Give each individual one value.", table.file, lines[row])
    for row in (it for it in chosen.values() if cells[it] is None and not field.is_optional):
        message = f"`{field.name}` is missing for {names[row]!r}"
        raise Fault("bad-value", message, "Fill it in, or remove the individual.", table.file, lines[row])
    return values[list(chosen.values())]


def _from_mark(table: Table, columns: list[Field]) -> tuple[Rows, str]:
    names, given = row_names(table, 0), len(table.columns) - 2
    present = columns[: given - 1]
    if lacking := [it.name for it in columns[len(present) :] if not it.is_optional]:
        hint = f"After the frequencies, give {', '.join(it.name for it in columns)}."
        raise Fault("missing-column", f"the histories have no `{lacking[0]}`", hint, table.file, table.lines[0])
    panel, groups = _from_strings(table, names, 1), given - len(present)
    counts = np.column_stack([_of_individuals(table, 2 + at, Field("frequency", "1"), names) for at in range(groups)])
    for row, group in np.argwhere(counts % 1 != 0)[: int(groups > 1)].tolist():
        message = f"{counts[row, group]:g} for {names[row]!r} is read as the frequency of group {group + 1}"
        hint = "Frequencies are whole numbers. If it is a covariate, declare it under the input's `columns`."
        raise Fault("bad-value", message, hint, table.file, table.lines[row])
    values = {it.name: _of_individuals(table, 2 + groups + at, it, names) for at, it in enumerate(present)}
    check_groups(panel, counts, values)
    values |= {it.name: _gaps(it, len(names)) for it in columns[len(present) :]}
    return _result(panel, counts, values, "a MARK file", f", {groups} group{'s' * (groups > 1)}")


def _result(panel: Panel, counts: Floats, values: dict[str, Any], form: str, said: str) -> tuple[Rows, str]:
    """`counts` has a column for each group. A history gives an individual for each count that is not zero."""
    rows, groups = np.nonzero(counts)
    if not len(rows):
        raise Fault("bad-value", "every history has a frequency of 0", "Say how many share each.", panel.file)
    is_shared = (np.count_nonzero(counts, axis=1) > 1).tolist()
    names = [
        panel.names[row] + f" (group {group + 1})" * is_shared[row]
        for row, group in zip(rows.tolist(), groups.tolist(), strict=True)
    ]
    codes, kept = panel.texts().reshape(panel.lines.shape)[rows], counts[rows, groups]
    check_live_dead(panel.file, codes, np.abs(kept))
    by_row = {"count": np.abs(kept), "is_lost": (kept < 0).astype(float), "cohort_group": groups + 1.0}
    by_row |= {name: it[rows] for name, it in values.items()}
    result = replace(panel, names=names, lines=panel.lines[rows]).rows("individual", {"code": codes.ravel()}, by_row)
    total = np.abs(kept).sum()
    shared = f" of {total:.15g} individuals" if total != len(names) else ""
    return result, f"{form}: {len(names)} histories{shared}, {codes.shape[1]} occasions{said}"
