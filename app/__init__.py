"""Life-history models written in YAML: check them, run them, and see where every number came from.

The names below are the whole public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lifespec.base.errors import Error, Problem
    from lifespec.model import Model, Report, load
    from lifespec.result import Result, open

__all__ = ["Error", "Model", "Problem", "Report", "Result", "load", "open"]

_HOMES = {"base.errors": ("Error", "Problem"), "model": ("Model", "Report", "load"), "result": ("Result", "open")}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `lifespec --help` and a cluster's workers do not load SymPy.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"lifespec.{module}"), name)
    raise AttributeError(f"module 'lifespec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
