"""The editor of one of the model's files."""

import json
import secrets
import time
from pathlib import Path
from typing import Any

from nicegui.events import GenericEventArguments

from lifespec.base.errors import Error
from lifespec.workbench.questions.completions import Choice, in_file
from lifespec.workbench.questions.cursor import place_after
from lifespec.workbench.questions.formulas import Mark
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.state.shared_text import SharedText
from lifespec.workbench.views.editor.code_box import CodeBox, underlines
from lifespec.workbench.views.widgets import show_problems

# After a pause of this many seconds, typing is a new step for undo.
BURST = 1.5


class FileBox(CodeBox, component="file_box.js"):
    """It has no history of its own: its keys for undo and redo work those of the draft."""

    def __init__(self, bench: Bench, file: Path) -> None:
        super().__init__(f"The text of {bench.draft.title(file)}", self._choices)
        self._bench, self._file = bench, file
        # None until the browser has built the editor.
        self._shared: SharedText | None = None
        self._parts: list[str] = []
        self._gesture, self._typed_at = "", 0.0
        self._line = 0
        self.on("ready", self._open).on("typed", self._take).on("history", self._step)

    def follow(self) -> None:
        """Passes on a change that was made elsewhere."""
        text = self._bench.edited.texts.get(self._file)
        if self._shared and text is not None and text != self._shared.text:
            splices = self._shared.change_to(text)
            self.call("changed", self._shared.revision, splices)

    def underline(self) -> None:
        """While the check is behind, the marks that are there move with the text."""
        bench, shared = self._bench, self._shared
        if shared and bench.checked and bench.checked.texts.get(self._file) == shared.text:
            found = [it for it in bench.all_findings if it.file == self._file and it.problem.line]
            self.call("underline", underlines(shared.text, (Mark(it.problem, it.start, it.end) for it in found)))

    def show_line(self, line: int) -> None:
        self._line = line
        if self._shared:
            self.call("showLine", line)

    def _open(self) -> None:
        self._shared = SharedText(self._bench.edited.texts.get(self._file, ""))
        self.call("open", self._shared.text, self._bench.draft.can_write(self._file))
        self.underline()
        if self._line:
            self.show_line(self._line)

    def _take(self, event: GenericEventArguments) -> None:
        """A long paste comes in parts, since the socket limits the size of a message."""
        revision, index, count, part = event.args
        self._parts[index:] = [part]
        if not self._shared or not len(self._parts) == index + 1 == count:
            return
        if not self._shared.take(revision, json.loads("".join(self._parts))):
            return
        self.call("taken", self._shared.revision)
        if time.monotonic() > self._typed_at + BURST or not self._gesture:
            self._gesture = f"typing {secrets.token_hex(8)}"
        try:
            label = f"Type in {self._bench.draft.title(self._file)}"
            self._bench.write({self._file: self._shared.text}, label, self._gesture)
        except Error as error:
            show_problems(error.problems)
            self.follow()
        self._typed_at = time.monotonic()

    def _step(self, event: GenericEventArguments) -> None:
        draft, before = self._bench.draft, self._shared and self._shared.revision
        (draft.undo if event.args == "undo" else draft.redo)()
        self._gesture = ""
        self._bench.changed()
        if self._shared and self._shared.revision != before:
            self.call("showChange")

    async def _choices(self, cursor: Any) -> list[Choice]:
        """The browser sends the line that is being typed, of which the server may not have heard yet."""
        number, typed = cursor
        above = self._shared.text.split("\n")[: number - 1] if self._shared else []
        if not (place := place_after("\n".join([*above, typed]))):
            return []
        return await self._bench.ask(self._bench.sound or self._bench.edited, in_file, *place)
