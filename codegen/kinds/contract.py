"""The kinds of model. Each has a subpackage here, and one of the same name in the engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.model.model import Generated, Model
from lifespec.codegen.model.outline import Outline
from lifespec.codegen.model.point_warnings import Doubt
from lifespec.codegen.symbolic.algebra import Expression

KINDS = ("individual", "ode", "matrix", "multistate")


@dataclass(frozen=True)
class Kind:
    """`check` must call `check_all` on the names once its own are in place. What it returns goes to the others."""

    reserved: tuple[str, ...]
    check: Callable[[Checker, ModelNames], Any]
    generate: Callable[[Model, Any, dict[Expression, Expression]], Generated]
    # Its own deeper checks, for a model without errors. Returns the values of variables that have only a few.
    scrutinise: Callable[[Checker, Any], dict[Expression, Sequence[int]]]
    outline: Callable[[Model, Any], Outline]
    # The tables about single replicates that its runs can save, each with its columns.
    tables: Callable[[Any], dict[str, list[str]]] = lambda structure: {}
    # If not, a point is one job, and its tallies are never added to others.
    is_simulated: bool = True
    # Whether an experiment with these outputs draws random numbers at all.
    is_random: Callable[[Any, list[str]], bool] = lambda structure, outputs: True
    # Whether replicates then add to its sample. If not, only the seed counts.
    has_replicates: bool = True
    # Parameters that follow from its own sections, so that `--set` can reach them. It must cope with any spec.
    implied: Callable[[Mapping], Mapping] = lambda root: Mapping(root.position)
    # Those of its warnings that other values of the parameters could bring about.
    doubts: Callable[[Any], list[Doubt]] = lambda structure: []


def kind_named(name: str) -> Kind:
    kind: Kind = import_module(f"lifespec.codegen.kinds.{name}.kind").KIND
    return kind
