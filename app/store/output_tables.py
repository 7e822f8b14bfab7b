"""Joins the tables that one output gives at the points of a sweep."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifespec.codegen.model.model import Output


def joined(output: Output, parts: list[NDArray[Any]]) -> pd.DataFrame:
    """The rows of all parts in turn. Where a part lacks a column that another has, its values are missing."""
    frames = [_frame(output, list(alike)) for _, alike in itertools.groupby(parts, _shape)]
    table = pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]
    units = {}
    for name in map(str, table):
        meaning, column = output.columns.get(name, ""), table[name]
        if isinstance(meaning, tuple):
            names = [it for it in dict.fromkeys([*meaning, *column.dropna().unique()]) if it != ""]
            table[name] = column.astype("category").cat.set_categories(names)
        elif column.dtype == object:
            # As Parquet gives it back.
            table[name] = column.where(column.notna(), None)
        elif meaning and column.dtype.kind in "iuf":
            units[name] = meaning
    table.attrs["units"] = units
    return table


def _shape(part: NDArray[Any]) -> list[tuple[str, str]]:
    return [(name, part.dtype[name].kind) for name in part.dtype.names or ()]


def _frame(output: Output, parts: list[NDArray[Any]]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name, kind in _shape(parts[0]):
        meaning, pieces = output.columns.get(name, ""), [it[name] for it in parts]
        is_labels = kind == "U" and isinstance(meaning, tuple)
        columns[name] = _categories(pieces) if is_labels else _decoded(np.concatenate(pieces), meaning)
    return pd.DataFrame(columns, copy=False)


def _categories(pieces: list[NDArray[Any]]) -> "pd.Categorical[Any]":
    """Labels come in long runs, so only the first of each run becomes a Python string."""
    labels, lengths = list[str](), []
    for piece in pieces:
        starts = np.flatnonzero(np.r_[True, piece[1:] != piece[:-1]][: len(piece)])
        labels += piece[starts].tolist()
        lengths.append(np.diff(starts, append=len(piece)))
    return pd.Categorical(labels).repeat(np.concatenate(lengths))


def _decoded(values: NDArray[Any], meaning: str | tuple[str, ...] | None) -> NDArray[Any]:
    if values.dtype.kind == "U" or isinstance(meaning, str):
        return values
    is_missing = np.isnan(values)
    if meaning is None:
        holds: NDArray[Any] = values != 0
        return np.where(is_missing, np.array(None), holds) if is_missing.any() else holds
    return np.array([*meaning, None], dtype=object)[np.where(is_missing, -1, values).astype(np.int64)]
