"""Editing text: a formula, the model's files, and what the check finds in them."""

from lifespec.workbench.views.editor.formula import FormulaField

__all__ = ["FormulaField"]
