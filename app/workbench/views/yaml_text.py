"""The tab YAML: the model's files, as text."""

from pathlib import Path

from nicegui import ui

from lifespec.workbench.views.editor.file_box import FileBox
from lifespec.workbench.views.editor.problems import tally
from lifespec.workbench.views.page import Page

TAB = "YAML"
KEYS = "Ctrl+Space completes · F8 next problem"


def build(page: Page) -> None:
    _Files(page)


class _Files:
    """A file gets its editor when it is first shown, and keeps it, with its cursor."""

    def __init__(self, page: Page) -> None:
        self._page, self._bench = page, page.bench
        self._boxes: dict[Path, tuple[ui.element, FileBox]] = {}
        with ui.element().classes("yaml-tab") as self._holder, ui.element().classes("bar"):
            self._picker = ui.select({}, on_change=self._show).props('dense outlined options-dense aria-label="File"')
            self._note = ui.label().classes("small")
        self._bench.on_edit.subscribe(self._follow)
        self._bench.on_check.subscribe(self._mark)
        self._bench.deep.on_end.subscribe(self._mark)
        page.on_tab.subscribe(self._enter)
        page.show_line.subscribe(self._show_line)

    def _enter(self) -> None:
        if self._page.is_shown(TAB):
            self._list()
            self._show()

    def _follow(self) -> None:
        texts = self._bench.edited.texts
        for file, (holder, box) in list(self._boxes.items()):
            if file in texts:
                box.follow()
            else:
                del self._boxes[file]
                holder.delete()
        self._enter()

    def _mark(self) -> None:
        for _, box in self._boxes.values():
            box.underline()
        self._enter()

    def _list(self) -> None:
        bench, saved = self._bench, self._bench.saved.texts
        options = {}
        for file, text in bench.edited.files:
            notes = ["edited" * (text != saved.get(file)), tally([it for it in bench.all_findings if it.file == file])]
            options[str(file)] = " · ".join(filter(None, [bench.draft.title(file), *notes]))
        if options != self._picker.options:
            chosen = self._picker.value if self._picker.value in options else next(iter(options), None)
            self._picker.set_options(options, value=chosen)

    def _show(self) -> None:
        file = Path(self._picker.value) if self._picker.value else None
        if file and file not in self._boxes:
            with self._holder, ui.element().classes("file") as holder:
                self._boxes[file] = holder, FileBox(self._bench, file)
        for other, (holder, _) in self._boxes.items():
            holder.visible = other == file
        if file is None:
            self._note.text = "None of the model's files can be read."
        else:
            self._note.text = KEYS if self._bench.draft.can_write(file) else "Read-only: this file is another model's."

    def _show_line(self, file: Path, line: int) -> None:
        file = file.resolve()
        if file in self._bench.edited.texts:
            self._list()
            self._picker.value = str(file)
            self._page.show(TAB)
            self._show()
            self._boxes[file][1].show_line(line)
        else:
            ui.notify(f"{file.name} is not one of the model's files.")
