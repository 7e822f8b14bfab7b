"""The tab Results."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Results"


def build(page: Page) -> None:
    ui.label(TAB)
