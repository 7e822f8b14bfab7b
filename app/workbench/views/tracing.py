"""The tab Trace."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Trace"


def build(page: Page) -> None:
    ui.on("follow_trace", lambda event: page.trace.emit(str(event.args)))
    ui.on("follow_edit", lambda event: page.edit.emit(str(event.args)))
    shown = ui.label(TAB)

    def trace(key: str) -> None:
        shown.text = key
        page.show(TAB)

    page.trace.subscribe(trace)
