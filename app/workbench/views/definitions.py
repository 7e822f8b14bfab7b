"""The tab Model."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Model"


def build(page: Page) -> None:
    ui.label(TAB)
