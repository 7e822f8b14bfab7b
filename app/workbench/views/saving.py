"""Undo, redo and save."""

from lifespec.workbench.views.page import Page


def build(page: Page) -> None:
    """The buttons in the page's header."""


def build_notices(page: Page) -> None:
    """The strip under the header, for what has happened to the files."""
