"""The figure that a run with draws gets unasked."""

from typing import Any

import pandas as pd

from lifespec.codegen.experiments.draws import BY_SOURCE

MOST_PANELS = 12


def default_figures(tables: dict[str, pd.DataFrame], axes: list[str]) -> dict[str, Any]:
    """The share of each source: as bars, or against the axis of a sweep."""
    table = tables.get(BY_SOURCE)
    if table is None or table.empty:
        return {}
    outputs = table["output"].unique()[:MOST_PANELS].tolist()
    shared = {"table": BY_SOURCE, "panels": ["output"], "where": {"output": outputs}}
    shared |= {"labels": {"share": "share of the variance"}}
    varied = [it for it in axes if it in table and table[it].nunique() > 1]
    if len(varied) > 1:
        return {}
    if varied:
        return {BY_SOURCE: {"type": "lines", "x": varied[0], "y": "share", "group": "source", **shared}}
    return {BY_SOURCE: {"type": "ranking", "label": "source", "value": "share", **shared}}
