"""Shows what a save would change, asks for what it lacks, and saves."""

from functools import partial
from pathlib import Path

from nicegui import ui

from lifespec.base.errors import Error
from lifespec.engine.base.wording import counted
from lifespec.workbench.drafts.copying import free_name
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.changes import Meaning, meaning
from lifespec.workbench.questions.sources import Wanted
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.saving.differences import in_words, line_by_line
from lifespec.workbench.views.saving.notices import conflict_notice
from lifespec.workbench.views.sources import ask_source
from lifespec.workbench.views.widgets import button, markup, problem_line, prose

MOST_ERRORS = 3


def _names_foreign_file(found: Meaning) -> bool:
    return any(it.code == "foreign-file" for it in found.errors)


class SaveDialog:
    """It follows the draft while it is open, and saves only what it has shown."""

    def __init__(self, page: Page) -> None:
        self._page, self._bench, self._draft = page, page.bench, page.bench.draft
        # The edited and the saved version, once they are shown and nothing stands in the way.
        self._cleared: tuple[Version, Version] | None = None
        self._is_readable = True
        self._examine = Latest(self._examine_now)
        with ui.dialog() as self._dialog, ui.card().classes("save-dialog"):
            self._dialog.props('aria-label="Save the model"').on("show", self._focus)
            with ui.element().classes("save-head"):
                self._title = ui.label().classes("save-title").props("role=heading aria-level=2")
                with ui.element().classes("save-copy") as self._copy:
                    self._name = ui.input("Name of the new folder").props("dense outlined")
                    self._name.on("keydown.enter", self._save)
                    ui.label(f"A shipped model stays as it is. Your copy is made in {Path.cwd()}").classes("small")
            with ui.element().classes("save-body").props('tabindex=0 role=region aria-label="The changes"'):
                self._conflicts, self._meaning, self._lines = ui.element(), ui.element(), ui.element()
            self._fault = ui.element().classes("save-fault").props("role=alert")
            with ui.element().classes("bar save-foot"):
                self._hindrance = ui.label().classes("small").props("role=status")
                ui.space()
                button("Cancel", self._dialog.close)
                self._button = button("Save", self._save, is_main=True)
        self._bench.on_edit.subscribe(self._refresh)

    def begin(self) -> None:
        self._bench.look()
        if self._draft.is_shipped and not self._name.value:
            self._name.value = free_name(self._draft.main, Path.cwd())
        self._fault.clear()
        self._dialog.open()
        self._refresh()

    def _focus(self) -> None:
        """On what the user is most likely to do next."""
        if self._dialog.value:
            self._dialog.client.run_javascript("focusInSaveDialog()")

    def _refresh(self) -> None:
        if not self._dialog.value:
            return
        changes, is_shipped = self._draft.changes, self._draft.is_shipped
        self._title.text = "Save a copy of this model" if is_shipped else "Save the model"
        self._copy.visible = is_shipped
        with self._conflicts.clear():
            for conflict in self._draft.conflicts:
                conflict_notice(self._bench, conflict)
        with self._lines.clear():
            for file, old, new in changes:
                markup(line_by_line(self._draft.title(file), old, new))
        self._meaning.clear()
        self._hinder("Checking the change…")
        self._examine()

    def _hinder(self, reason: str) -> None:
        self._hindrance.text, self._button.enabled = reason, not reason
        self._cleared = None if reason else (self._bench.edited, self._bench.saved)

    async def _examine_now(self) -> None:
        bench = self._bench
        edited, saved = bench.edited, bench.saved
        await bench.read_ahead()
        try:
            found = await bench.ask(edited, meaning, saved)
            wanted = await bench.sources_wanted(edited)
        except Error as error:
            found, wanted = Meaning(list(error.problems), False, None, []), []
        if self._dialog.is_deleted or (edited, saved) != (bench.edited, bench.saved):
            return
        self._is_readable = found.is_readable
        with self._meaning.clear():
            self._show_errors(found)
            self._show_wanted(wanted)
            markup(in_words("Changes to the model", found.changes or []))
            markup(in_words("Not affecting results", found.remarks))
            if found.changes == [] and self._draft.is_changed:
                ui.label("The model means the same as before.").classes("small save-same")
        if self._draft.conflicts:
            self._hinder("First choose what to do with the change on disk.")
        elif _names_foreign_file(found):
            self._hinder("First remove the name of the file that is not the model's.")
        elif any(it.is_still_cited for it in wanted):
            self._hinder("First replace or confirm each citation that stands on a change.")
        else:
            self._hinder("" if self._draft.is_changed or self._draft.is_shipped else "There is nothing to save.")
        self._focus()

    def _show_errors(self, found: Meaning) -> None:
        if found.errors and not _names_foreign_file(found):
            note = f"The model has {counted(len(found.errors), 'error')}. You can save it, but it will not run."
            ui.label(note + " Its citations cannot be checked until it can be read." * (not found.is_readable))
        for problem in found.errors[:MOST_ERRORS]:
            problem_line(problem)

    def _show_wanted(self, wanted: list[Wanted]) -> None:
        if wanted:
            ui.label("Sources wanted").classes("heading")
        for it in wanted:
            with ui.element().classes(f"problem bar save-wanted {'error' * it.is_still_cited}"):
                if it.is_still_cited:
                    prose(f"`{it.title}` has changed, but still has its old source: {it.cited}")
                else:
                    prose(f"`{it.title}` has changed. Without a source, it is saved as assumed.")
                ask = button("Give the source", partial(self._ask, it))
                ask.props["aria-label"] = f"Give the source of {it.title}"

    async def _ask(self, wanted: Wanted) -> None:
        # Not within the button's row, which the answer removes.
        with self._dialog:
            if await ask_source(self._page, wanted):
                self._refresh()

    def _save(self) -> None:
        if not self._dialog.value or self._cleared != (self._bench.edited, self._bench.saved):
            return
        self._fault.clear()
        is_shipped = self._draft.is_shipped
        try:
            self._bench.save((self._name.value or "").strip(), is_readable=self._is_readable)
        except Error as error:
            with self._fault:
                for problem in error.problems[:MOST_ERRORS]:
                    problem_line(problem)
            return
        self._dialog.close()
        ui.notify(f"Saved in {self._draft.main.parent}" if is_shipped else "Saved.")
