"""The tab Life cycle."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "Life cycle"


def build(page: Page) -> None:
    ui.label(TAB)
