"""The tab Data."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Data"


def build(page: Page) -> None:
    ui.label(TAB)
