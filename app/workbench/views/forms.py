"""The forms through which definitions are added, changed, renamed and removed."""

from lifespec.workbench.views.page import Page


def build(page: Page) -> None:
    """The header's menu Add. It also answers `page.edit`."""
