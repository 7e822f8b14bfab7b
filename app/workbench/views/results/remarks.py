"""What must be read with the results: faults and doubts above them, and notes below."""

from dataclasses import replace
from pathlib import Path

from nicegui import ui

from lifespec.base.errors import Problem
from lifespec.engine.base.wording import counted
from lifespec.workbench.questions.results.outcomes import Outcome
from lifespec.workbench.state.runs import Runs, Shown
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import problem_line, prose

MOST_OPEN, MOST_LISTED = 2, 30
# A problem, or the class and the text of a line.
Line = Problem | tuple[str, str]


def _of_saved(problem: Problem) -> Problem:
    """Its line is one of the saved text, so it leads nowhere."""
    return replace(problem, severity="warning", line=0, message=f"Saved model: {problem.message}")


def _grave(shown: Shown) -> list[Line]:
    edited, saved = shown.edited, shown.saved
    lines: list[Line] = [("error", it) for it in edited.alarms]
    if edited.stand_ins:
        names = ", ".join(f"`{it}`" for it in edited.stand_ins)
        lines.append(("warning", f"Stand-in, not real data: {names}. The tab Data takes real files."))
    if edited.failed_points:
        lines.append(("error", f"{counted(edited.failed_points, 'point')} failed; see the table `failures`."))
        lines += edited.failures[:1]
    if isinstance(saved, tuple):
        lines.append(("warning", "The saved model cannot run this, so there is nothing to compare with."))
        lines += map(_of_saved, saved[:1])
    elif saved:
        lines += [("error", f"Saved model: {it}") for it in saved.alarms]
        if saved.failed_points:
            lines.append(("warning", f"Saved model: {counted(saved.failed_points, 'point')} failed."))
        if saved.stand_ins != edited.stand_ins:
            lines.append(("warning", "The saved model and the edited one do not have the same stand-ins for data."))
        if saved.details != edited.details:
            runs = f"The saved run has {saved.details or 'no chance'}; the edited one has {edited.details or 'none'}."
            lines.append(("warning", f"{runs} That alone can change a result."))
    return lines


def _warnings(shown: Shown) -> list[Problem]:
    found = [*shown.edited.warnings, *shown.goal.plan.warnings]
    said = {it.message for it in found}
    of_saved = shown.saved.warnings if isinstance(shown.saved, Outcome) else []
    return [*found, *(_of_saved(it) for it in of_saved if it.message not in said)]


class Warnings:
    def __init__(self, page: Page) -> None:
        self._page, self._runs = page, page.bench.runs
        self._said: tuple[list[Line], list[Problem]] = [], []
        self._open = ui.element().classes("results-warnings")
        with ui.element("details").classes("results-warnings") as self._folded:
            with ui.element("summary"):
                self._count = ui.label()
            self._rest = ui.element()
        self._folded.visible = False

    def update(self) -> None:
        shown = self._runs.shown
        warnings = _warnings(shown) if shown else []
        # The check's own come and go as a slider moves, and would push the numbers about.
        opened = min(MOST_OPEN, len(shown.edited.warnings)) if shown else 0
        lines = [*self._runs.problems[:MOST_LISTED], *(_grave(shown) if shown else []), *warnings[:opened]]
        rest = warnings[opened:]
        if (lines, rest) == self._said:
            return
        self._said, self._folded.visible = (lines, rest), bool(rest)
        codes = ", ".join(dict.fromkeys(it.code for it in rest))
        self._count.text = f"{counted(len(rest), 'more warning' if opened else 'warning')}: {codes}"
        for box, content in ((self._open, lines), (self._rest, rest[:MOST_LISTED])):
            box.clear()
            with box:
                for line in content:
                    self._line(line)

    def _line(self, line: Line) -> None:
        if not isinstance(line, Problem):
            prose(line[1]).classes(f"problem {line[0]}")
            return
        file = Path(line.file).resolve()
        with problem_line(line):
            if line.line and file in self._page.bench.edited.texts:
                show = ui.button("Show the line", on_click=lambda: self._page.show_line.emit(file, line.line))
                show.props("flat dense no-caps size=sm").classes("show-line")


class Notes:
    def __init__(self, runs: Runs) -> None:
        self._runs = runs
        self._said: list[str] = []
        self._box = ui.element().classes("results-notes small")

    def update(self) -> None:
        outcome = self._runs.shown.edited if self._runs.shown else None
        notes = [*[f"Caveat: {outcome.caveat}"] * bool(outcome.caveat), *outcome.notes] if outcome else []
        if notes != self._said:
            self._said = notes
            self._box.clear()
            with self._box:
                for note in notes:
                    prose(note)
