"""The kinds of model. Each has a subpackage here, and one of the same name in the engine."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.model import Generated, Model
from lifespec.codegen.names import ModelNames

KINDS = ("individual",)


@dataclass(frozen=True)
class Kind:
    """`check` must call `check_all` on the names once its own are in place. What it returns goes to `generate`."""

    reserved: tuple[str, ...]
    check: Callable[[Checker, ModelNames], Any]
    generate: Callable[[Model, Any, dict[Expression, Expression]], Generated]


def kind_named(name: str) -> Kind:
    kind: Kind = import_module(f"lifespec.codegen.{name}.kind").KIND
    return kind
