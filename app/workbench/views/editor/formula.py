"""A field for one formula, which is checked as it is typed."""

from collections.abc import Awaitable, Callable
from inspect import isawaitable
from typing import Any

from markupsafe import Markup
from nicegui import ui
from nicegui.events import GenericEventArguments

from lifespec.base.errors import Error
from lifespec.engine.base.wording import counted
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.entries import Address
from lifespec.workbench.questions.completions import Choice, in_formula
from lifespec.workbench.questions.formulas import Trial, try_formula
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.editor.code_box import CodeBox, underlines
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import markup, problem_line, prose, sentences

Place = tuple[Version, Address]
MOST_ELSEWHERE = 3


class _FormulaBox(CodeBox, component="formula_box.js"):
    pass


async def _call(handler: Callable[..., Any] | None, *arguments: str) -> None:
    if handler and isawaitable(result := handler(*arguments)):
        await result


class FormulaField(ui.element):
    """It never touches the draft. `on_commit` gets the text on Enter, whatever the check has found.

    For an entry that is still being filled in, `trial` gives a version that has the rest of it, and the address there.
    """

    def __init__(
        self,
        page: Page,
        address: Address,
        text: str,
        on_commit: Callable[[str], Any],
        on_cancel: Callable[[], Any] | None = None,
        *,
        label: str = "Formula",
        trial: Callable[[], Awaitable[Place]] | None = None,
    ) -> None:
        super().__init__()
        self._bench, self._address, self._trial, self._written = page.bench, address, trial, text
        self._choices: tuple[Place, list[Choice]] | None = None
        self._tried: tuple[Place, str] | None = None
        self._shown = Trial()
        self.recheck = Latest(self._check)
        with self.classes("formula-field"):
            self._box = _FormulaBox(label, self._complete)
            self._verdict = ui.element().classes("verdict").props("aria-live=polite")
        self._box.props.update(text=text, cancels=on_cancel is not None)
        self._box.on("typed", self._typed)
        self._box.on("commit", lambda: _call(on_commit, self.value)).on("cancel", lambda: _call(on_cancel))
        self._box.on("ready", self._begin)
        self._bench.on_check.subscribe(self._follow, unsubscribe_on_delete=False)

    def _handle_delete(self) -> None:
        self._bench.on_check.unsubscribe(self._follow)
        super()._handle_delete()

    @property
    def value(self) -> str:
        return self._written.strip()

    def focus(self) -> None:
        self._box.props["takes-focus"] = True
        self._box.call("focus")

    def _begin(self) -> None:
        self._tried = None
        self.recheck()

    def _follow(self) -> None:
        if self._trial is None:
            self.recheck()

    def _typed(self, event: GenericEventArguments) -> None:
        self._written = event.args
        # If the browser builds the editor again, it starts from this.
        with self._box.props.suspend_updates():
            self._box.props["text"] = self._written
        self.recheck()

    async def _place(self) -> Place:
        return await self._trial() if self._trial else (self._bench.edited, self._address)

    async def _complete(self, _: object) -> list[Choice]:
        place = version, address = await self._place()
        if self._choices is None or self._choices[0] != place:
            self._choices = place, await self._bench.ask(version, in_formula, address)
        return self._choices[1]

    async def _check(self) -> None:
        text, found = self._written, Trial()
        if self.is_deleted:
            return
        try:
            if text.strip():
                place = version, address = await self._place()
                if self._tried == (place, text):
                    return
                found = await self._bench.ask(version, try_formula, address, text)
                self._tried = place, text
            else:
                self._tried = None
        except Error as error:
            found, self._tried = Trial(elsewhere=error.problems), None
        if not self.is_deleted:
            self._box.call("underline", text, underlines(text, found.marks))
            if found != self._shown:
                self._show(found)

    def _show(self, found: Trial) -> None:
        self._shown = found
        with self._verdict.clear():
            if found.math:
                preview = Markup('{} <span class="small">{}</span>').format(found.math, found.meaning)
                markup(preview).classes("preview")
            for problem in (it.problem for it in found.marks):
                prose(sentences(problem)).classes(f"problem {problem.severity}")
            if found.is_in_doubt:
                ui.label("Errors elsewhere in the model may hide problems here.").classes("small")
            if found.elsewhere:
                ui.label(f"It leads to {counted(len(found.elsewhere), 'problem')} elsewhere:").classes("small")
            for problem in sorted(found.elsewhere, key=lambda it: it.severity != "error")[:MOST_ELSEWHERE]:
                problem_line(problem)
