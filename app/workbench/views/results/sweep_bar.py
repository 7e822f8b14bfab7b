"""The parameter that is swept, and its range."""

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.questions.results import sweeps
from lifespec.workbench.questions.results.plans import Sweep
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import icon_button, show_problems


class SweepBar:
    def __init__(self, page: Page, tab: str) -> None:
        self._page, self._tab, self._runs = page, tab, page.bench.runs
        self._sweep: Sweep | None = None
        with ui.element().classes("sweep").props('role=group aria-label="Sweep"') as self._box:
            with ui.element().classes("bar"):
                ui.label("Sweep of")
                self._name = ui.label().classes("name")
                self._fields = [self._field(it) for it in ("From", "To", "Points")]
                icon_button("close", "Close the sweep", lambda: self._runs.set_sweep(None))
            self._complaint = ui.label().classes("small complaint").props("role=alert")
        self._box.visible = False
        page.sweep.subscribe(self._begin)

    def _field(self, label: str) -> ui.number:
        field = ui.number(label).props("dense outlined step=any bg-color=white")
        return field.on("blur", self._adjust).on("keydown.enter", self._adjust)

    def update(self) -> None:
        if (sweep := self._runs.sweep) == self._sweep:
            return
        self._sweep, self._box.visible, self._complaint.text = sweep, sweep is not None, ""
        if sweep:
            self._name.text = sweep.name + (f" ({sweep.unit})" if sweep.unit not in ("", "1") else "")
            for field, value in zip(self._fields, sweep.span or [None] * 3, strict=True):
                field.value, field.visible = value, value is not None

    async def _begin(self, key: str) -> None:
        bench = self._page.bench
        try:
            self._runs.set_sweep(await bench.ask(bench.sound or bench.edited, sweeps.suggested, key))
        except Error as error:
            show_problems(error.problems)
        else:
            self._page.show(self._tab)

    def _adjust(self) -> None:
        if self._sweep is None or self._sweep.span is None:
            return
        try:
            sweep = sweeps.spanning(self._sweep.name, self._sweep.unit, *(it.value for it in self._fields))
        except ValueError as error:
            self._complaint.text = str(error)
            return
        self._complaint.text = ""
        if sweep != self._sweep:
            # The fields have it already, and the user may be typing in the next one.
            self._sweep = sweep
            self._runs.set_sweep(sweep)
