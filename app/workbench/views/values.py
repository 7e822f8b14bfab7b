"""The tab Values."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Values"


def build(page: Page) -> None:
    ui.label(TAB)
