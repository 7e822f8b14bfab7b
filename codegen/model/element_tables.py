"""The elements of a constant over indices, in a line or in a compact table."""

from collections.abc import Mapping

from lifespec.codegen.base import roles
from lifespec.codegen.model.model import ArrayConstant
from lifespec.codegen.symbolic.evaluate import Value

MOST_IN_A_LINE = 6


def _texts(array: ArrayConstant, values: Mapping[str, Value], digits: int) -> list[str]:
    return [f"{float(values[it]):.{digits}g}" for it in array.elements]


def summary(array: ArrayConstant, values: Mapping[str, Value], digits: int = 6) -> str:
    """Without the unit. A few values are listed, and of many there are the lowest and the highest."""
    texts = _texts(array, values, digits)
    if len(set(texts)) == 1:
        return texts[0]
    if len(texts) <= MOST_IN_A_LINE and len(array.over) == 1:
        return ", ".join(texts)
    return f"{min(texts, key=float)} to {max(texts, key=float)}"


def extent(array: ArrayConstant) -> str:
    return "over " + " by ".join(f"{index} ({len(labels)})" for index, labels in array.labels.items())


def blocks(array: ArrayConstant, values: Mapping[str, Value], width: int) -> list[list[list[str]]]:
    """Tables of at most `width` values across, each with its headings first.

    The last index runs across, and the others down. There are none if one value serves for all.
    """
    # Numbers that were written keep their digits.
    is_written = array.definition.role == roles.PARAMETER and array.expression is None
    texts = _texts(array, values, 10 if is_written else 6)
    if len(set(texts)) == 1:
        return []
    *down, across = array.over
    labels = list(array.labels[across])
    rows = {
        array.elements[at].partition("[")[2].rpartition(",")[0] or "value": texts[at : at + len(labels)]
        for at in range(0, len(texts), len(labels))
    }
    rows = {f"{', '.join(down)} \\ {across}" if down else across: labels} | rows
    return [[[name, *row[at : at + width]] for name, row in rows.items()] for at in range(0, len(labels), width)]
