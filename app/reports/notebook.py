"""How a model, a report and a result look in Jupyter. Only a model needs SymPy, so what loads it is imported late."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifespec.base.errors import Problem, tally
from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.reports.shared.run_summary import details, heading, pictures
from lifespec.store.remarks import alarms

if TYPE_CHECKING:
    import jinja2

    from lifespec.codegen.model.model import Definition
    from lifespec.store.finished_run import FinishedRun

MOST_ROWS = 20
# What an experiment found, as against the details that it saved.
_FINDINGS = ("summary", "cells", "comparison", "targets", "sensitivity")
_OF_DRAWS = ("uncertainty", "spread_by_source")
_COMPARED = ("output", "compared_with", "value", "error", "published", "verdict", "note")


@cache
def _template() -> jinja2.Template:
    import jinja2

    text = Path(__file__).with_name("notebook.html.j2").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(text)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return "" if value != value else f"{value:.5g}"
    return "" if value is None else str(value)


def _table(title: str, heads: Iterable[str], rows: Iterable[Iterable[object]], **more: Any) -> dict[str, Any]:
    cells = [[(_cell(it), isinstance(it, int | float)) for it in row] for row in rows]
    return {"title": title, "heads": list(heads), "rows": cells, **more}


def _verdict(problems: tuple[Problem, ...]) -> dict[str, Any]:
    is_faulty = any(it.severity == "error" for it in problems)
    verdict = f"The model {'does not pass' if is_faulty else 'passes'}: {tally(problems)}."
    return {"verdict": verdict, "is_faulty": is_faulty, "problems": problems}


def report_html(problems: tuple[Problem, ...], values: dict[str, dict[str, object]]) -> str:
    rows = [(name, it["value"], it["unit"]) for name, it in values.items()]
    verdict = _verdict(problems)
    table = _table(
        "Constants", ("name", "value", "unit"), rows, is_folded=verdict["is_faulty"] or len(rows) > MOST_ROWS
    )
    return _template().render(tables=[table], **verdict)


def _said(definition: Definition) -> str:
    from lifespec.codegen.model.provenance import lines_of
    from lifespec.reports.shared.statements import line_text

    return "; ".join(map(line_text, lines_of(definition)))


def model_html(path: Path) -> str:
    from lifespec.codegen.model.element_tables import summary
    from lifespec.codegen.model.provenance import by_role, implied_by, quoted_rows
    from lifespec.spec.checking import check_spec, constant_value, visible_problems

    checked, found = check_spec(path, None, {}, thorough=True)
    if checked is None or found.has_errors:
        return _template().render(heading=str(path), **_verdict(visible_problems(found)))
    root, definitions = checked.document.root, checked.model.definitions
    tables = []

    def value_of(name: str) -> object:
        array = checked.model.arrays.get(name)
        return summary(array, checked.values) if array else constant_value(checked, name)

    for role in roles.CONSTANTS:
        rows = [
            (name, value_of(name), own.unit_text, own.description, "; ".join(map(str, own.sources)))
            for name, own in definitions.items()
            if own.role == role and not implied_by(own)
        ]
        heads = ("name", "value", "unit", "description", "source")
        tables.append(_table(role.plural.capitalize(), heads, rows, is_folded=len(rows) > MOST_ROWS))
    if checked.model.kind and not checked.kind.is_stepped:
        statements = (roles.CLAIM, roles.DISCREPANCY)
        rest = (it for it in definitions.values() if it.role in statements or not it.role.has(Trait.OWN_SECTION))
        for title, members in by_role(rest).items():
            said = [(it.title, _said(it), it.description, "; ".join(map(str, it.sources))) for it in members]
            tables.append(_table(title, ("name", "definition", "description", "source"), said, is_folded=True))
            tables += [
                _table(it.title, cells[0], cells[1:], is_folded=True) for it in members if (cells := quoted_rows(it))
            ]
    for section in ("inputs", "outputs", "variants", "experiments"):
        named = [(name.text, entry.text("description")) for name, entry in root.entries(section)]
        tables.append(_table(section.capitalize(), ("name", "description"), named, is_folded=section != "experiments"))
    return _template().render(
        heading=": ".join(filter(None, (checked.model.name, root.text("title")))),
        about=root.text("description"),
        caveat=root.text("caveat"),
        tables=tables,
        **_verdict(visible_problems(found)),
    )


def _frame(name: str, result: FinishedRun) -> dict[str, Any]:
    frame = result.tables[name]
    units = frame.attrs.get("units", {})
    if name in ("summary", "comparison"):
        frame = result.without_sampling_columns(frame)
    shown = frame[[it for it in _COMPARED if it in frame]] if name == "comparison" else frame
    heads = [heading(str(it), units) for it in shown]
    # These have a row for each output, and none may be hidden.
    rows = (shown if name in ("summary", "comparison") else shown.head(MOST_ROWS)).itertuples(index=False)
    is_long = name in result.record.output_tables and len(frame) > MOST_ROWS
    return _table(name, heads, rows, total=len(frame), is_folded=name == "comparison" or is_long)


def result_html(result: FinishedRun) -> str:
    record = result.record
    names = dict.fromkeys([*_FINDINGS, *_OF_DRAWS * bool(record.uncertainty), *record.output_tables])
    tables = [_frame(name, result) for name in names if name in result.tables]
    notes = [*result.notes, f"Tables: {', '.join(result.tables)}."]
    if result.folder:
        notes.append(f"Results are in {result.folder}")
    elif record.drawing["figures"]:
        notes.append("For its figures, run it with out=FOLDER.")
    return _template().render(
        alarms=alarms(record),
        heading=f"{record.model}: {record.experiment}",
        about=details(record),
        caveat=record.caveat,
        stand_ins=record.stand_ins,
        problems=[*result.warnings, *result.problems[:MOST_ROWS]],
        tables=[*tables, _table("Inputs", ("name", "origin"), result.inputs.items())],
        figures=[it for it in pictures(result.folder, record).items() if it[1]] if result.folder else [],
        notes=notes,
    )
