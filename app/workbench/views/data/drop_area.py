"""A part of the page that takes files, dropped or chosen."""

from collections.abc import Awaitable, Callable, Sequence
from typing import BinaryIO

from fastapi import HTTPException, Request
from nicegui import Client, app, ui
from starlette.datastructures import UploadFile

from lifespec.base.errors import Error, Problem
from lifespec.workbench.views.widgets import problem_line

Files = Sequence[tuple[str, BinaryIO]]
# Less than a run reads, since the readers need some fifty times the size of a file of short numbers.
MOST_BYTES, MOST_FILES = 20_000_000, 500
_LIMITS = f"{MOST_BYTES / 1e6:g} MB and {MOST_FILES} files at a time"
# A request has some text round each file.
_WRAPPING = 2000 * MOST_FILES
_SMALLER = "Save only the rows and columns that the model needs, or name its folder with `lifespec edit --data`."
_TOO_MUCH = "file-too-large", f"The limit is {_LIMITS}.", _SMALLER
_UNSENT = "unreadable-table", "The browser could not send it.", "If it is a folder, drop the files that are in it."


class DropArea(ui.element):
    """`on_files` raises Error to refuse them. The other half of this is in static/data.js."""

    def __init__(self, label: str, on_files: Callable[[Files], Awaitable[None]]) -> None:
        super().__init__("section")
        self._on_files = on_files
        self.classes("drop-area")
        self.props.update({"aria-label": label, "data-address": f"/drop/{self.client.id}/{self.id}"})
        self.props.update({"data-most-bytes": MOST_BYTES, "data-most-files": MOST_FILES})
        self.on("toomuch", lambda: self._refuse_whole(*_TOO_MUCH), [])
        self.on("unsent", lambda: self._refuse_whole(*_UNSENT), [])
        with self:
            self.chooser = ui.element("input").props("type=file hidden")
            self.refusal = ui.element().props("role=alert").classes("refusal")

    def choose_button(self, text: str, label: str) -> ui.button:
        made = ui.button(text, icon="file_upload").props("no-caps flat dense data-choose")
        made.props["aria-label"] = label
        return made

    async def receive(self, files: Files) -> None:
        self.refusal.clear()
        try:
            with self:
                await self._on_files(files)
        except Error as error:
            self._refuse("the files" if len(files) > 1 else files[0][0][:200], error.problems)

    def _refuse_whole(self, code: str, message: str, hint: str) -> None:
        self._refuse("what was dropped", [Problem(code, "error", "", 0, 0, message, hint)])

    def _refuse(self, what: str, problems: Sequence[Problem]) -> None:
        if self.is_deleted:
            return
        self.refusal.clear()
        with self.refusal:
            ui.label(f"Refused {what}. The data in use have not changed.").classes("refused")
            for problem in problems:
                problem_line(problem)


@app.post("/drop/{client_id}/{element_id}", include_in_schema=False)
async def _receive(client_id: str, element_id: int, request: Request) -> None:
    """NiceGUI's own uploader takes some of several files if others are too large, and has no limit in the server."""
    client = Client.instances.get(client_id)
    area = client.elements.get(element_id) if client else None
    if not isinstance(area, DropArea):
        raise HTTPException(404)
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or int(length) > MOST_BYTES + _WRAPPING:
        raise HTTPException(413)
    async with request.form(max_files=MOST_FILES) as form:
        if files := [(it.filename or "", it.file) for _, it in form.multi_items() if isinstance(it, UploadFile)]:
            await area.receive(files)
