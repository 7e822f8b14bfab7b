"""A number or a text for each row and occasion."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Rows
from lifespec.engine.data.formats.tables import read_cells
from lifespec.engine.data.layouts.fields import Field, InputFile
from lifespec.engine.data.layouts.occasions import INDIVIDUAL, OCCASION, from_long, from_wide, numbers, row_names
from lifespec.engine.data.layouts.wide import as_table, check_occasions, columns_in_use, find_column, find_names
from lifespec.engine.data.values.cells import Table, name_key
from lifespec.engine.data.values.false_data import warn_of_gap_codes

_ROW = ("row", *INDIVIDUAL)


def read_grid(source: InputFile, value: Field) -> tuple[Rows, str]:
    """The rows and a remark. Cells are numbers if `value` has a unit."""
    table = as_table(read_cells(source.path), set(map(name_key, (*_ROW, *OCCASION, "group", "value"))))
    free = columns_in_use(table, (*_ROW, "group"))
    name, occasion = find_column(table, _ROW, free), find_column(table, OCCASION, free)
    if occasion is None:
        name = find_column(table, ("group",), free) if name is None else name
        name = find_names(table, free, holds_amounts=value.unit is not None) if name is None else name
        said = check_occasions(table, free, "Remove it: a grid has only names and occasions.")
        form, panel = "wide", from_wide(table, row_names(table, name), free)
    else:
        column = find_column(table, ("value", value.name), free)
        free = [at for at in free if table.names and table.names[at]]
        if name is None and free:
            name = free.pop(0)
            _refuse_turned(table, name, occasion)
        column = free[0] if column is None and len(free) == 1 else column
        if name is None or column is None:
            message = "the table has a column of occasions, but it is not clear which have the names and the values"
            hint = "Name the columns `name`, `occasion` and `value`."
            raise Fault("missing-column", message, hint, table.file, table.header_line)
        form, (panel, said) = "long", from_long(table, row_names(table, name), occasion, table.columns[column])
    if value.unit is None:
        values: NDArray[Any] = panel.texts()
    else:
        values = numbers(panel, panel.cells, replace(value, is_optional=True), panel.place)
        warn_of_gap_codes(values, table.file, panel.place)
    count, occasions = panel.lines.shape
    remark = f"a {form} table: {count} {'unnamed ' * (name is None)}rows, {occasions} occasions{said}"
    return panel.rows("row", {"value": values}, {}), remark


def _refuse_turned(table: Table, name: int, occasion: int) -> None:
    """A table with a row for each occasion and a column for each name would pass for a long one."""
    header = table.names or ()
    if len(set(table.columns[occasion])) == len(table.lines) and len(set(table.columns[name])) > 1:
        message = f"each {header[occasion]!r} has one row, so {header[name]!r} may hold values, not names"
        hint = "Give each occasion a column, or name the columns of a long table `name`, `occasion` and `value`."
        raise Fault("missing-column", message, hint, table.file, table.header_line)
