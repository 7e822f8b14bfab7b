"""The form for new references, which are pasted as BibTeX or typed."""

from nicegui import ui

from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.bibtex import Pasted, paste, read_pasted
from lifespec.workbench.questions.forms import Contents, Outlook, Place
from lifespec.workbench.views.forms.entry import EntryForm
from lifespec.workbench.views.forms.fields import focus_first_field, labelled
from lifespec.workbench.views.forms.sheet import Change, Sheet
from lifespec.workbench.views.page import Page

_PASTE, _TYPE = "Paste BibTeX", "Type it"
_EXAMPLE = "@article{smith2020,\n  author = {Smith, Ann},\n  title = {…},\n  year = {2020}\n}"


class ReferenceForm(EntryForm):
    def __init__(self, page: Page, contents: Contents, place: Place) -> None:
        super().__init__(page, contents, place)
        self._pasted: list[Pasted] = []
        typed = list(self.body.default_slot.children)
        with self.body:
            self._way = ui.toggle([_PASTE, _TYPE], value=_PASTE).props("no-caps unelevated dense").classes("ways")
            self._way.move(target_index=0)
            with ui.element() as self._pasting:
                self._text = ui.textarea(placeholder=_EXAMPLE).props("outlined rows=10 spellcheck=false")
                labelled(self._text.classes("yaml-box"), "BibTeX")
                ui.label("One entry or many, as Zotero or Google Scholar gives them.").classes("help")
                self._found = ui.element()
        self._text.on_value_change(self._found.clear)

        def arrange() -> None:
            self._pasting.visible = self._is_pasting
            for element in typed:
                element.visible = not self._is_pasting

        self._way.on_value_change(arrange)
        arrange()

    @property
    def _is_pasting(self) -> bool:
        return bool(self._way.value == _PASTE)

    @property
    def is_begun(self) -> bool:
        return self._is_pasting or super().is_begun

    @property
    def key(self) -> str:
        """That of the reference, or of the first that was pasted."""
        return self._pasted[0].key if self._is_pasting else self.name

    def start(self) -> None:
        focus_first_field(self._pasting)

    def change(self) -> Change | None:
        if not self._is_pasting:
            return super().change()
        return Change("Paste references", paste, (self._text.value,)) if self._text.value.strip() else None

    async def foresee(self, version: Version, change: Change) -> Outlook:
        if change.function is not paste:
            return await super().foresee(version, change)
        self._pasted = await self.page.bench.ask(version, read_pasted, *change.arguments)
        if not self._found.is_deleted and change == self.change():
            with self._found.clear():
                for pasted in self._pasted:
                    _describe(pasted)
        return await Sheet.foresee(self, version, change)


def _describe(pasted: Pasted) -> None:
    reference = pasted.reference
    who = "; ".join(reference.get("authors", reference.get("editors", [])))
    with ui.element().classes("pasted"):
        with ui.element().classes("bar"):
            ui.label(pasted.key).classes("name")
            if pasted.is_known:
                ui.label("already in the model").classes("badge")
            elif pasted.key != pasted.pasted_key:
                ui.label(f"{pasted.pasted_key} is another work").classes("badge")
        parts = [who, *(reference.get(it) for it in ("year", "title", "journal", "book"))]
        ui.label(" · ".join(filter(None, parts))).classes("small")
