"""The tab Trace."""

import asyncio

from markupsafe import Markup
from nicegui import ui

from lifespec.base.errors import Error
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.model.traces import Trace, code_lines, module, names, trace
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.model.following import age_notice, doubted, follow_with_marks
from lifespec.workbench.views.model.pieces import Pieces, on_press, text_button
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import button, icon_button, markup, show_problems

TAB = "Trace"
_MOST_STEPS_BACK = 100
# Generating code holds up all other questions, so it waits for a pause in the edits.
_PAUSE_SECONDS = 0.4
_INVITATION = Markup(
    '<p class="small">Choose a name or a symbol anywhere on this page, or search above, to see where it comes from, '
    "what it rests on, what it affects, and its generated code.</p>"
)
_ABSENT = Markup(
    '<p class="small">The model has nothing called <code>{}</code>. It may have been renamed or removed.</p>'
)


def build(page: Page) -> None:
    ui.on("follow_trace", lambda event: page.trace.emit(str(event.args)))
    ui.on("follow_edit", lambda event: page.edit.emit(str(event.args)))
    _Tracing(page)


class _Tracing:
    def __init__(self, page: Page) -> None:
        self._page, self._bench = page, page.bench
        # The names that have been followed, and what is shown for the last.
        self._path: list[str] = []
        self._shown: tuple[Version, Trace] | None = None
        with ui.element().classes("model-tools"):
            with ui.element().classes("bar"):
                self._back = icon_button("arrow_back", "Back", self._go_back)
                self._back.enabled = False
                self._search = ui.select({}, with_input=True, on_change=self._choose)
                self._search.props(
                    'dense outlined options-dense placeholder="Trace any name" aria-label="Trace any name"'
                )
            age_notice(page)
        with ui.element().classes("audited trace keeps-focus").props("tabindex=-1") as self._body:
            self._head = markup(_INVITATION)
            with ui.element().classes("bar actions") as self._actions:
                text_button("Edit", self._edit)
                text_button("Show in the YAML", self._show_line)
                self._place = ui.label().classes("place")
            self._pieces = Pieces()
            with ui.element() as self._code_section:
                markup(Markup("Generated code"), "h3").classes("heading")
                self._code = markup(Markup())
                text_button("Show the whole module", lambda: self._show_module(0))
        on_press(self._code, "data-line", self._show_module)
        self._actions.visible = self._code_section.visible = False
        self._load_code = Latest(self._load_code_now)
        self._outdate = follow_with_marks(page, TAB, self._refresh)
        page.trace.subscribe(self._trace)
        page.on_tab.subscribe(lambda: self._load_code() if self._code.props.get("aria-busy") else None)

    def _trace(self, key: str) -> None:
        if self._path[-1:] != [key]:
            self._path = [*self._path[-_MOST_STEPS_BACK:], key]
        self._page.show(TAB)
        self._outdate()

    def _go_back(self) -> None:
        if len(self._path) > 1:
            self._path.pop()
            self._outdate()

    def _choose(self) -> None:
        if key := self._search.value:
            self._search.value = None
            self._trace(key)

    async def _refresh(self, version: Version) -> None:
        bench = self._bench
        self._back.enabled = len(self._path) > 1
        if self._path:
            name = self._path[-1]
            found = await bench.ask(version, trace, name, bench.saved, await doubted(bench, version))
            if name == self._path[-1]:
                self._show(version, name, found)
        if (options := await bench.ask(version, names)) != self._search.options:
            self._search.set_options(options)

    def _show(self, version: Version, name: str, found: Trace | None) -> None:
        if not (found and self._shown and found.key == self._shown[1].key):
            self._code.content = '<p class="small">Generating…</p>'
            self._body.client.run_javascript(f"showFromTop({self._body.id})")
        self._shown = (version, found) if found else None
        self._head.content = str(found.head if found else _ABSENT.format(name))
        self._pieces.show(found.pieces if found else [])
        self._place.text = found.place if found else ""
        self._actions.visible, self._code_section.visible = bool(found), bool(found and found.has_code)
        self._code.props["aria-busy"] = "true"
        self._load_code()

    async def _load_code_now(self) -> None:
        shown = self._shown
        await asyncio.sleep(_PAUSE_SECONDS)
        if (
            shown
            and shown is self._shown
            and shown[1].has_code
            and not self._code.is_deleted
            and self._page.is_shown(TAB)
        ):
            try:
                lines = await self._bench.ask(shown[0], code_lines, shown[1].key)
            except Error as error:
                lines = Markup('<p class="problem error">{}</p>').format(error.problems[0].message)
            if shown is self._shown:
                self._code.content = str(lines)
                self._code.props(remove="aria-busy")

    def _edit(self) -> None:
        if self._shown:
            self._page.edit.emit(self._shown[1].key)

    def _show_line(self) -> None:
        if self._shown:
            self._page.show_line.emit(self._shown[1].file, self._shown[1].line)

    async def _show_module(self, line: int) -> None:
        if not self._shown:
            return
        try:
            listing = await self._bench.ask(self._shown[0], module, line)
        except Error as error:
            show_problems(error.problems)
            return
        with self._body.client.layout, ui.dialog() as dialog, ui.card().classes("module"):
            dialog.props["aria-label"] = "The generated module"
            with ui.element().classes("bar"):
                markup(Markup("The generated module"), "h2")
                ui.label("It follows the model, and cannot be edited.").classes("small")
                ui.space()
                button("Close", dialog.close)
            text = markup(listing).classes("module-text").props("tabindex=0 autofocus")
        script = f"getHtmlElement({text.id}).querySelector('.marked')?.scrollIntoView({{block: 'center'}})"
        dialog.on("show", js_handler=f"() => {script}")
        await dialog
        dialog.delete()
