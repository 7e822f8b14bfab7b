"""What the audit of a run says about the run itself."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

from lifespec.base.errors import Problem
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.experiments.draws import BY_PARAMETER, BY_SOURCE, LEFT_OUT, TOGETHER, UNCERTAINTY
from lifespec.codegen.model.outline import Diagram
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.reports.audit.life_cycles import from_run
from lifespec.reports.shared.run_summary import heading, pictures
from lifespec.reports.shared.spread import Share, coverage_text, rounded, shares_in
from lifespec.store.run_record import RunRecord
from lifespec.store.table_files import damaged_copies, read_tables
from lifespec.store.uncertainty import value_columns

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
class Spread:
    """What draws have found. `sources` are by output, and `shares` and `left_out` by a parameter's definition."""

    coverage: str
    axes: list[str]
    rows: list[dict[str, str]]
    is_cut: bool
    sources: dict[str, list[Share]]
    shares: dict[str, list[tuple[str, Share]]]
    left_out: dict[str, list[str]]


@dataclass(frozen=True)
class RunReport:
    """`changes` has a name, a value and who set it. `figures` are data URLs by name, empty for a file that is gone."""

    record: RunRecord
    changes: list[tuple[str, str, str]]
    summary: list[dict[str, str]]
    comparison: list[dict[str, str]]
    tables: list[Table]
    figures: dict[str, str]
    warnings: list[Problem]
    diagrams: list[Diagram]
    spread: Spread | None


def report_on(folder: Path, record: RunRecord, checked: Checked) -> RunReport:
    # Traces can be large, and are not shown.
    shown = dict.fromkeys([*(it for it in _RESULTS if it not in checked.model.outputs), *record.output_tables])
    tables = read_tables(folder, record, ("summary", "comparison", *shown))
    digits = 5 if record.is_random else 6
    experiment = checked.document.root.mapping("experiments").mapping(record.experiment)
    own = {name: value for name, value in plain(experiment.mapping("set")).items() if name not in record.set}
    changes = [(name, value, "--set") for name, value in record.set.items()]
    changes += [(name, values, "--sweep") for name, values in record.sweep.items()]
    changes += [(name, value, "the experiment") for name, value in own.items()]

    def rows(name: str) -> list[dict[str, str]]:
        found = tables[name].to_dict("records") if name in tables else []
        return [{str(column): _cell(value, digits, str(column)) for column, value in row.items()} for row in found]

    results = []
    for name in (it for it in shown if it in tables):
        table, units = tables[name], tables[name].attrs["units"]
        columns = value_columns(table)[:MOST_COLUMNS]
        headings = [heading(it, units) for it in columns]
        cells = [[_cell(it, digits) for it in row] for row in table[columns].head(MOST_ROWS).itertuples(index=False)]
        results.append(Table(name, headings, cells, (len(cells), len(columns)) != table.shape))
    # The page has the spec's own warnings elsewhere.
    known = {(it.code, it.message) for it in checked.problems}
    warnings = [it for it in record.warnings if (it.code, it.message) not in known]
    warnings += damaged_copies(folder, record, tables)
    diagrams = [found for it in checked.outline().diagrams if (found := from_run(it, tables))]
    figures, spread = pictures(folder, record), _spread(folder, record) if record.uncertainty else None
    return RunReport(record, changes, rows("summary"), rows("comparison"), results, figures, warnings, diagrams, spread)


def _spread(folder: Path, record: RunRecord) -> Spread:
    tables = read_tables(folder, record, (UNCERTAINTY, BY_PARAMETER, BY_SOURCE, LEFT_OUT))
    shares: dict[str, list[tuple[str, Share]]] = {}
    for output, found in shares_in(tables, BY_PARAMETER).items():
        for share in found:
            for key in dict.fromkeys(map(whole_name, share.name.split(TOGETHER))):
                shares.setdefault(key, []).append((output, share))
    left_out: dict[str, dict[str, None]] = {}
    for it in tables[LEFT_OUT].to_dict("records") if LEFT_OUT in tables else ():
        left_out.setdefault(whole_name(it["parameter"]), {})[it["why"]] = None
    records = tables[UNCERTAINTY].to_dict("records") if UNCERTAINTY in tables else []
    rows = [
        {str(name): _cell(value, 2 if str(name).endswith(("error", "noise")) else 6) for name, value in it.items()}
        | {name: rounded(it, name) for name in ("mean", "sd", "lower", "upper")}
        for it in records[:MOST_ROWS]
    ]
    return Spread(
        coverage_text(record),
        list(itertools.takewhile(lambda it: it != "output", rows[0] if rows else ())),
        rows,
        len(records) > len(rows),
        shares_in(tables, BY_SOURCE),
        {key: sorted(it, key=lambda pair: -pair[1].share) for key, it in shares.items()},
        {key: list(it) for key, it in left_out.items()},
    )


def _cell(value: object, digits: int, column: str = "") -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return "" if math.isnan(value) else f"{value:.2g}" if column == "error" and value < 10 else f"{value:.{digits}g}"
