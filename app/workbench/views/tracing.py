"""The tab Trace."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Trace"


def build(page: Page) -> None:
    ui.label(TAB)
