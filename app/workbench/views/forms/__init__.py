"""The forms through which definitions are added, changed, renamed and removed."""

from lifespec.workbench.views.forms.opening import add_reference, build

__all__ = ["add_reference", "build"]
