"""Undo, redo and save, and what has happened to the model's files."""

from lifespec.workbench.views.saving.buttons import build
from lifespec.workbench.views.saving.notices import build_notices

__all__ = ["build", "build_notices"]
