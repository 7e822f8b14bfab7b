"""What the audit of a run says about the run itself."""

import base64
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lifespec.codegen.document import plain
from lifespec.codegen.pipeline import Checked
from lifespec.errors import Problem
from lifespec.run_folder import read_tables

MOST_ROWS, MOST_COLUMNS = 40, 10
# The tables that hold the results of an experiment with many points.
_RESULTS = ("cells", "targets", "sensitivity")


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[str]
    rows: list[list[str]]
    is_cut: bool


@dataclass(frozen=True)
class RunReport:
    """`changes` has a name, a value and who set it. `figures` are data URLs by name, empty for a file that is gone."""

    record: dict[str, Any]
    changes: list[tuple[str, str, str]]
    summary: list[dict[str, str]]
    comparison: list[dict[str, str]]
    tables: list[Table]
    figures: dict[str, str]
    problems: list[Problem]


def report_on(folder: Path, record: dict[str, Any], checked: Checked) -> RunReport:
    tables = read_tables(folder, record | {"tables": _wanted(record["tables"])})
    experiment = checked.document.root.mapping("experiments").mapping(record["experiment"])
    own = {name: value for name, value in plain(experiment.mapping("set")).items() if name not in record["set"]}
    changes = [(name, value, "--set") for name, value in record["set"].items()]
    changes += [(name, values, "--sweep") for name, values in record["sweep"].items()]
    changes += [(name, value, "the experiment") for name, value in own.items()]

    def rows(name: str) -> list[dict[str, str]]:
        found = tables[name].to_dict("records") if name in tables else []
        return [{str(column): _cell(value, str(column)) for column, value in row.items()} for row in found]

    results = []
    for name in (it for it in _RESULTS if it in tables and it not in checked.model.outputs):
        table, units = tables[name], tables[name].attrs["units"]
        columns = [it for it in map(str, table) if not it.endswith(("_sd", "_error"))][:MOST_COLUMNS]
        headings = [it if units.get(it, "1") in ("", "1") else f"{it} ({units[it]})" for it in columns]
        cells = [[_cell(it) for it in row] for row in table[columns].head(MOST_ROWS).itertuples(index=False)]
        results.append(Table(name, headings, cells, (len(cells), len(columns)) != table.shape))
    pictures = [Path(it) for it in record.get("figures", []) if it.endswith(".png")]
    figures = {it.stem: _embedded(folder / "figures" / it.name) for it in pictures}
    problems = [Problem(**it) for it in record["problems"]]
    return RunReport(record, changes, rows("summary"), rows("comparison"), results, figures, problems)


def _wanted(index: dict[str, Any]) -> dict[str, Any]:
    """Traces can be large, and are not shown."""
    return {name: it for name, it in index.items() if name in ("summary", "comparison", *_RESULTS)}


def _cell(value: object, column: str = "") -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return "" if math.isnan(value) else f"{value:.2g}" if column == "error" and value < 10 else f"{value:.5g}"


def _embedded(picture: Path) -> str:
    try:
        return "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
    except OSError:
        return ""
