"""The buttons in the page's header. static/saving.js presses them for their keys."""

from collections.abc import Callable

from nicegui import ui

from lifespec.workbench.drafts.history import Step
from lifespec.workbench.views.page import Page
from lifespec.workbench.views.saving.save_dialog import SaveDialog
from lifespec.workbench.views.widgets import button, icon_button, set_class


def build(page: Page) -> None:
    bench, draft = page.bench, page.bench.draft

    def travel(steps: list[Step], move: Callable[[], None], word: str) -> None:
        """What changes may be in a tab that is not shown."""
        if steps:
            ui.notify(f"{word}: {steps[-1].label}", timeout=1500)
            move()
            bench.changed()

    def discard_all() -> None:
        draft.discard()
        bench.changed()
        ui.notify("The edits are discarded. Undo brings them back.")

    def update() -> None:
        for it, word, steps in ((undo, "Undo", draft.history.done), (redo, "Redo", draft.history.undone)):
            it.enabled = bool(steps)
            label = f"{word}: {steps[-1].label}" if steps else word
            if it.props["aria-label"] != label:
                it.props["aria-label"] = it.props["title"] = label
        discard.enabled = draft.is_changed
        save.enabled = draft.is_changed or draft.is_shipped
        save.text = "Save a copy" if draft.is_shipped else "Save"
        at_rest = "Shipped model" if draft.is_shipped else "No unsaved edits"
        status.text = "Unsaved edits" if draft.is_changed else at_rest
        set_class(status, "unsaved", draft.is_changed)

    status = ui.label().classes("save-status").props("role=status")
    undo = icon_button("undo", "Undo", lambda: travel(draft.history.done, draft.undo, "Undone"))
    redo = icon_button("redo", "Redo", lambda: travel(draft.history.undone, draft.redo, "Redone"))
    discard = icon_button("restore", "Discard all edits", discard_all)
    dialog = SaveDialog(page)
    ui.on("save_keys", dialog.begin)
    save = button("Save", dialog.begin, is_main=True).classes("save-button")
    for it, keys in ((undo, "Control+Z"), (redo, "Control+Shift+Z"), (save, "Control+S")):
        it.props["aria-keyshortcuts"] = keys
    bench.on_edit.subscribe(update)
    update()
