"""The field for a source, and the question of where a changed value comes from."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from nicegui import background_tasks, ui

from lifespec.base.errors import Error
from lifespec.workbench.editing.entries import put
from lifespec.workbench.questions.sources import Wanted, references
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.widgets import button, icon_button, prose, sentences

_SORTS = {"cited": "A reference", "assumed": "Assumed", "calibrated": "Calibrated"}
_REASONS = {"assumed": "Why it is assumed", "calibrated": "What it was calibrated against"}


class _OneSource(ui.element):
    def __init__(self, value: Any, on_new: Callable[["_OneSource"], Awaitable[None]]) -> None:
        super().__init__()
        self._given = value
        parts = value if isinstance(value, dict) else {"ref": value} if value else {}
        sort, key = next((it for it in _REASONS if it in parts), "cited"), parts.get("ref")
        with self.classes("one-source"):
            with ui.element().classes("bar") as self.bar:
                self.sort = ui.radio(_SORTS, value=sort, on_change=self._arrange).props("inline dense size=sm")
                self.sort.props["aria-label"] = "Sort of source"
            self.reason = ui.input(value=parts.get(sort, "")).props("dense outlined")
            with ui.element().classes("bar"):
                self.reference = ui.select({key: key} if key else {}, value=key, with_input=True, clearable=True)
                self.reference.props("dense outlined options-dense").classes("source-reference")
                self.at = ui.input("Page or table", value=parts.get("at", "")).props("dense outlined")
                self.at.classes("source-at")
                button("New…", lambda: on_new(self)).props('dense aria-label="Add a new reference"')
        self._arrange()
        self._first = self._entered()

    def _arrange(self) -> None:
        self.reason.visible = self.sort.value in _REASONS
        self.reason.label = _REASONS.get(self.sort.value)
        self.reference.label = "Reference, if any" if self.reason.visible else "Reference"

    def offer(self, labels: dict[str, str]) -> None:
        chosen = self.reference.value
        self.reference.set_options(({chosen: chosen} if chosen else {}) | labels, value=chosen)

    def _entered(self) -> dict[str, str]:
        parts = {self.sort.value: self.reason.value} if self.sort.value in _REASONS else {}
        parts |= {"ref": self.reference.value, "at": self.at.value}
        return {key: text.strip() for key, text in parts.items() if text and text.strip()}

    @property
    def lack(self) -> str:
        if self.sort.value == "cited":
            return "" if self.reference.value else "Choose a reference, or add a new one."
        return "" if self.sort.value in self._entered() else f"Say {_REASONS[self.sort.value].lower()}."

    @property
    def value(self) -> Any:
        """What was not touched keeps its spelling. A missing reason stays, empty, so it never becomes a citation."""
        parts = self._entered()
        if self.lack and self.sort.value in _REASONS:
            return {self.sort.value: ""} | parts
        if parts == self._first:
            return self._given or None
        return parts["ref"] if parts.keys() == {"ref"} else parts or None


class SourceField(ui.element):
    """`value` is what stands under `source`, or None. `lack` says what must still be filled in."""

    def __init__(self, page: Page, value: Any) -> None:
        super().__init__()
        self._page, self._was_list = page, isinstance(value, list)
        self._sources: list[_OneSource] = []
        self._labels: dict[str, str] = {}
        with self.classes("source-field"):
            self._list = ui.element()
            button("Add another source", lambda: self._add(None)).props("dense size=12px")
        for source in (value if isinstance(value, list) else None) or [value]:
            self._add(source)
        background_tasks.create(self._load(), name="references")

    @property
    def value(self) -> Any:
        found = [it.value for it in self._sources if it.value]
        return None if not found else found if len(found) > 1 or self._was_list else found[0]

    @property
    def lack(self) -> str:
        filled = [it for it in self._sources if it.value] or self._sources
        return next((it.lack for it in filled if it.lack), "")

    def _add(self, value: Any) -> None:
        with self._list:
            source = _OneSource(value, self._add_reference)
        source.offer(self._labels)
        if self._sources:
            with source.bar:
                ui.space()
                icon_button("close", "Remove this source", lambda: self._remove(source))
        self._sources.append(source)

    def _remove(self, source: _OneSource) -> None:
        self._sources.remove(source)
        source.delete()

    async def _load(self) -> None:
        # While the files cannot be read, the list of problems says so, and what is cited already stays on offer.
        with suppress(Error):
            self._labels = await self._page.bench.ask(self._page.bench.edited, references)
        for source in () if self.is_deleted else self._sources:
            source.offer(self._labels)

    async def _add_reference(self, source: _OneSource) -> None:
        if key := await self._page.add_reference():
            await self._load()
            source.reference.set_options({key: key} | self._labels, value=key)


async def ask_source(page: Page, wanted: Wanted) -> bool:
    """Whether the question was answered."""
    bench = page.bench

    async def give(source: Any, lack: str = "") -> None:
        try:
            if not lack:
                if not wanted.is_overridden:
                    await bench.apply(f"Give the source of {wanted.title}", put, (*wanted.address, "source"), source)
                bench.vouch(wanted, source)
                dialog.submit(True)
        except Error as error:
            lack = " ".join(map(sentences, error.problems[:1]))
        fault.clear()
        with fault:
            if lack:
                prose(lack).classes("problem error")

    with ui.context.client.layout, ui.dialog() as dialog, ui.card().classes("ask-source"):
        dialog.props("transition-show=fade transition-hide=fade transition-duration=100")
        dialog.props["aria-label"] = "The source of a changed value"
        prose(f"Where does the new `{wanted.title}` come from?").classes("ask-title")
        with ui.element().classes("was-now"):
            for word, text, note in (("Was", wanted.was, wanted.cited), ("Now", wanted.now, "")):
                if text:
                    ui.label(word).classes("small")
                    with ui.element():
                        ui.label(text).classes("name")
                        ui.label(note).classes("small")
        field = SourceField(page, None)
        field.visible = not wanted.is_overridden
        if wanted.is_overridden:
            ui.label("The variant overrides this value, so give it another source in the tab YAML.")
        fault = ui.element().props("role=alert")
        with ui.element().classes("bar"):
            if wanted.old_source:
                button("The same source gives this", lambda: give(wanted.old_source))
            ui.space()
            button("Later", lambda: dialog.submit(False))
            button("Set the source", lambda: give(field.value, field.lack), is_main=True).visible = field.visible
    is_answered = bool(await dialog)
    dialog.delete()
    return is_answered
