"""The first rows of a run's other tables."""

from markupsafe import Markup
from nicegui import ui

from lifespec.engine.base.wording import counted
from lifespec.workbench.questions.results.outcomes import Excerpt, Outcome
from lifespec.workbench.state.runs import Runs
from lifespec.workbench.views.widgets import markup, table_markup


def _size(excerpt: Excerpt) -> str:
    (rows, columns), shown = excerpt.size, (len(excerpt.rows), len(excerpt.headings))
    whole = f"{counted(rows, 'row')} and {counted(columns, 'column')}"
    return whole if shown == excerpt.size else f"{shown[0]} by {shown[1]} of {whole}. Keep the run to have them all."


class Tables:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._excerpt: Excerpt | None = None
        with ui.element().classes("result-tables") as self._box:
            with ui.element().classes("bar"):
                self._choice = ui.select([], label="Look at a table", clearable=True, on_change=self._fill)
                self._choice.props("dense outlined options-dense")
                self._side = ui.toggle(["Saved", "Edited"], value="Edited", on_change=self._fill)
                self._side.props('dense no-caps unelevated padding="4px 10px"')
            self._content = markup(Markup()).classes("excerpt").props('tabindex=0 role=region aria-label="Table"')
            self._size = ui.label().classes("small")

    def update(self) -> None:
        shown = self._runs.shown
        names = list(shown.edited.tables) if shown else []
        self._box.visible = bool(names)
        if shown and names != self._choice.options:
            # Where no output has a single value, the tables are the result.
            first = None if shown.edited.readings else next(iter(names), None)
            # The outputs of a sensitivity analysis are only those at its centre.
            first = "sensitivity" if "sensitivity" in names else first
            self._choice.set_options(names, value=self._choice.value if self._choice.value in names else first)
        self._fill()

    def _fill(self) -> None:
        if (shown := self._runs.shown) is None:
            return
        saved = shown.saved if isinstance(shown.saved, Outcome) else None
        self._side.visible = bool(saved and self._choice.value)
        excerpt = (saved if saved and self._side.value == "Saved" else shown.edited).tables.get(self._choice.value)
        self._content.visible = excerpt is not None
        self._size.text = _size(excerpt) if excerpt else "The saved model has no such table." * bool(self._choice.value)
        if excerpt is not self._excerpt:
            self._excerpt, self._content.content = (
                excerpt,
                str(table_markup(excerpt.headings, excerpt.rows)) if excerpt else "",
            )
