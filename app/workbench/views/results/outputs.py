"""The table of outputs. Its rows stay through a refresh, and so does the keyboard's focus."""

from markupsafe import Markup
from nicegui import ui

from lifespec.workbench.questions.results.changes import Verdict, changes
from lifespec.workbench.questions.results.outcomes import Outcome
from lifespec.workbench.state.runs import Runs, Shown
from lifespec.workbench.views.results import cells
from lifespec.workbench.views.widgets import markup, set_class

_BOTH = Markup(
    '<tr><th>Output</th><th class="saved">Saved</th><th class="edited">Edited</th><th class="change">Change</th></tr>'
)
_ONE = Markup('<tr><th>Output</th><th class="saved"></th><th class="edited">{}</th><th class="change"></th></tr>')


class Outputs:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._shown: Shown | None = None
        self._rows: dict[str, list[ui.html]] = {}
        self._table = ui.element("table").classes("outputs").props('aria-label="Outputs"')
        self._head: ui.html | None = None
        self._rule = ui.label().classes("small rule")

    def update(self) -> None:
        if (shown := self._runs.shown) is self._shown:
            return
        self._shown = shown
        edited = shown.edited.readings if shown else {}
        other = shown.saved if shown and isinstance(shown.saved, Outcome) else None
        saved = other.readings if other else {}
        found = changes(saved, edited) if other else {}
        if list(edited | saved) != list(self._rows):
            self._lay_out(list(edited | saved))
        self._rule.text = cells.rule(list(edited.values()), list(found.values()))
        if not (shown and self._head):
            return
        set_class(self._table, "compared", other is not None)
        self._head.content = str(_BOTH if other else _ONE.format("Value" if shown.is_unchanged else "Edited"))
        for name, row in self._rows.items():
            reading, change = edited.get(name) or saved[name], found.get(name)
            with_unit = change is not None and change.verdict == Verdict.OTHER_UNIT
            contents = (
                cells.name_cell(name, reading),
                cells.value_cell(saved.get(name), with_unit=with_unit) if other else "",
                cells.value_cell(edited.get(name), with_unit=with_unit),
                cells.change_cell(change) if change else "",
                cells.remarks_cell(reading, has_stand_ins=bool(shown.edited.stand_ins)),
            )
            for cell, content in zip(row, contents, strict=True):
                cell.content = str(content)

    def _lay_out(self, names: list[str]) -> None:
        self._table.clear()
        self._rows = {}
        with self._table:
            self._head = markup(Markup(), "thead") if names else None
            for name in names:
                with ui.element("tbody"):
                    with ui.element("tr"):
                        row = [markup(Markup(), "th").props("scope=row")]
                        row += [markup(Markup(), "td").classes(it) for it in ("saved", "edited", "change")]
                        row[-1].props("rowspan=2")
                    with ui.element("tr"):
                        self._rows[name] = [*row, markup(Markup(), "td").classes("small more").props("colspan=3")]
