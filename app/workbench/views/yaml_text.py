"""The tab YAML."""

from nicegui import ui

from lifespec.workbench.views.page import Page

TAB = "YAML"


def build(page: Page) -> None:
    ui.label(TAB)
