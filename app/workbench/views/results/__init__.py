"""The tab Results."""

from lifespec.workbench.views.results.tab import TAB, build

__all__ = ["TAB", "build"]
