"""The strip under the header, for what has happened to the files and to earlier edits."""

import time
from functools import partial

from nicegui import ui

from lifespec.workbench.drafts.draft import Choice, Conflict
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.saving.differences import line_by_line
from lifespec.workbench.views.widgets import button, icon_button, markup, prose


def conflict_notice(bench: Bench, conflict: Conflict) -> None:
    name, theirs = bench.draft.title(conflict.file), conflict.theirs

    def settle(choice: Choice) -> None:
        bench.draft.settle(conflict.file, theirs, choice)
        bench.changed()

    if theirs.text is None:
        text = f"`{name}` {'was deleted from' if theirs.content is None else 'can no longer be read on'} the disk."
        text += " Your unsaved edits of it are still here."
    elif conflict.can_merge:
        text = f"`{name}` has changed on disk. Your unsaved edits are in other lines."
    else:
        text = f"`{name}` has changed on disk, at lines that you have edited too."
    with ui.element().classes("notice conflict").props("role=alert"):
        with ui.element().classes("bar"):
            prose(text)
            if conflict.can_merge:
                button("Merge both", partial(settle, "merge"), is_main=True)
            button("Drop my edits" if theirs.text is None else "Take the disk's", partial(settle, "theirs"))
            button("Keep mine", partial(settle, "ours")).props('title="The next save replaces what is on disk"')
        if theirs.text is not None:
            with ui.element("details"):
                ui.html("What changed on disk", sanitize=False, tag="summary")
                markup(line_by_line(name, conflict.base, theirs.text))


def build_notices(page: Page) -> None:
    bench, draft = page.bench, page.bench.draft
    strip = ui.element().classes("notices")
    shown: object = None

    def dismiss(text: str) -> None:
        bench.dismissed.add(text)
        bench.on_edit.emit()

    def discard() -> None:
        draft.discard()
        bench.changed()

    def update() -> None:
        nonlocal shown
        when = time.strftime("%d %B, %H:%M", time.localtime(draft.restored)).lstrip("0")
        restored = f"Your unsaved edits of {when}, are restored." if draft.restored else ""
        remarks = [*draft.recovery.remarks, draft.recovery.failure] if draft.recovery else []
        lost = [
            f"`{draft.title(it)}` is gone from the disk, or cannot be read. Undo brings its text back, for you to save."
            for it in draft.lost
        ]
        texts = [it for it in (restored, *lost, *remarks) if it and it not in bench.dismissed]
        conflicts = draft.conflicts
        if shown == (texts, conflicts):
            return
        shown = texts, conflicts
        with strip.clear():
            for conflict in conflicts:
                conflict_notice(bench, conflict)
            for text in texts:
                with ui.element().classes("notice bar").props("role=status"):
                    prose(text)
                    if text == restored:
                        button("Discard all edits", discard)
                    icon_button("close", "Close this notice", partial(dismiss, text))

    bench.on_edit.subscribe(update)
    update()
