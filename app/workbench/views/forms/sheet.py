"""A form's frame. It shows what the change would lead to as one types, and applies it as one step."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from nicegui import ui

from lifespec.base.errors import Error, Problem
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.questions.forms import Outlook, outlook
from lifespec.workbench.views.editor import FormulaField
from lifespec.workbench.views.forms.fields import focus_first_field
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import button, problem_line, prose

# Seconds between looks at the fields.
PULSE = 0.3
MOST_PROBLEMS = 20


@dataclass(frozen=True)
class Change:
    """A function of `editing/` with its arguments. `label` names it for undo."""

    label: str
    function: Callable[..., Texts]
    arguments: tuple[Any, ...]


class Sheet(ABC):
    def __init__(self, page: Page, title: str, verb: str) -> None:
        self.page = page
        # What was last looked at, and what it would lead to.
        self._shown: object = None
        self._outlook: Outlook | None = None
        self._trial: Version | None = None
        self._is_applying = False
        with ui.context.client.layout, ui.element() as self._owner:
            self.dialog = ui.dialog().props("position=right full-height transition-duration=120")
        self.dialog.props["aria-label"] = title.replace("`", "")
        self._owner.visible = False
        with self.dialog, ui.element().classes("sheet").props("tabindex=-1") as self.card:
            self.card.on("keydown.ctrl.enter", self.submit).on("keydown.meta.enter", self.submit)
            with ui.element().classes("sheet-head"):
                prose(title).classes("sheet-title").props("role=heading aria-level=2")
                self.about = ui.element().classes("small")
            self.body = ui.element().classes("sheet-body")
            self._news = ui.element().classes("sheet-news").props("role=status")
            with ui.element().classes("sheet-foot bar"):
                self.extras = ui.element().classes("bar")
                ui.space()
                self._anyway = button(f"{verb} anyway", lambda: self.submit(despite_errors=True))
                self.cancel = button("Cancel", lambda: self.dialog.submit(False))
                self.main = button(verb, lambda: self.submit(), is_main=True)
            self._anyway.props("color=negative").visible = False
            self._timer = ui.timer(PULSE, self._look, active=False)
        self.dialog.on("show", self.start).on("hide", self.discard)

    @abstractmethod
    def change(self) -> Change | None:
        """None if there is nothing to apply. Raises Error if a field must be filled in first."""

    def trial(self) -> Version:
        """The model as it would be with the form applied, as far as that is known."""
        return self._trial or self.page.bench.edited

    @property
    def is_begun(self) -> bool:
        """Whether enough is filled in for complaints to be of use."""
        return True

    @property
    def has_input(self) -> bool:
        return True

    def start(self) -> None:
        focus_first_field(self.body)

    async def foresee(self, version: Version, change: Change) -> Outlook:
        return await self.page.bench.ask(version, outlook, change.function, *change.arguments)

    async def run(self) -> bool:
        """Whether it was applied."""
        self._timer.activate()
        is_applied = bool(await self.dialog)
        self._timer.cancel()
        return is_applied

    def discard(self) -> None:
        if not self.dialog.is_deleted:
            self.dialog.delete()
            self._owner.delete()

    def _show(self, problems: Iterable[Problem], remark: str = "", *, can_apply: bool = False) -> None:
        problems = list(problems)
        has_errors = any(it.severity == "error" for it in problems)
        with self._news.clear():
            if remark:
                prose(remark).classes("problem")
            for problem in problems[:MOST_PROBLEMS]:
                problem_line(replace(problem, file="", line=0))
            if len(problems) > MOST_PROBLEMS:
                ui.label(f"And {len(problems) - MOST_PROBLEMS} more.").classes("small")
            if can_apply and not (problems or remark):
                ui.label("This brings no new problems.").classes("all-well")
        self._anyway.visible = can_apply and has_errors

    async def _look(self, *, is_asked: bool = False) -> tuple[Change | None, bool]:
        """The change if it can be applied, and whether it is free of new errors."""
        version, found = self.page.bench.edited, None
        try:
            state: Change | tuple[Problem, ...] | None = self.change()
        except Error as error:
            state = error.problems
        seen = (state, version, self.is_begun)
        if not is_asked and (seen == self._shown or self._is_applying):
            return None, False
        known = self._outlook if seen == self._shown else None
        self._shown, self._outlook = seen, known
        # What was typed is not lost to a stray click or to Escape.
        self.dialog.props["persistent"] = state is not None and self.has_input
        if isinstance(state, Change):
            try:
                found = known or await self.foresee(version, state)
            except Error as error:
                state = error.problems
        if self._shown is seen and not self.dialog.is_deleted:
            self._outlook, self._trial = found, found.version if found else None
            for element in self.body.descendants():
                if isinstance(element, FormulaField):
                    element.recheck()
            if not (is_asked or self.is_begun):
                self._show([])
            elif found:
                self._show(found.problems, found.remark, can_apply=True)
            else:
                self._show(state if isinstance(state, tuple) else [])
        if found and isinstance(state, Change):
            return state, all(it.severity != "error" for it in found.problems)
        return None, state is None

    async def submit(self, *, despite_errors: bool = False) -> None:
        if self._is_applying or not self.dialog.value:
            return
        self._is_applying = True
        try:
            change, is_sound = await self._look(is_asked=True)
            if not self.dialog.value:
                return
            if change and (is_sound or despite_errors):
                await self.page.bench.apply(change.label, change.function, *change.arguments)
                self.dialog.submit(True)
            elif is_sound:
                self.dialog.submit(False)
        except Error as error:
            self._show(error.problems)
        finally:
            self._is_applying = False
