"""Fills in the templates of generated modules."""

from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.checks.inputs import STAND_IN_TIME
from lifespec.codegen.model.model import FaultSite, Generated, Model
from lifespec.codegen.printing.array_code import ArrayFunction, array_function, citation
from lifespec.codegen.printing.printer import comment
from lifespec.codegen.printing.source_map import mark, unmarked
from lifespec.codegen.symbolic.algebra import Expression

if TYPE_CHECKING:
    import jinja2


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(resources.files("lifespec.codegen"))),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(repr=repr, citation=citation, mark=mark)
    return environment


def render(template: str, model: Model, faults: Iterable[FaultSite] = (), **parts: Any) -> Generated:
    # Without a colon or an equals sign, no name can pass for a `coding:` line.
    name = comment(model.name).replace(":", " ").replace("=", " ")
    text = _environment().get_template(template).render(name=name, inputs=model.lists, **parts)
    return Generated(*unmarked(model, text), tuple(faults))


def stand_in_functions(model: Model, namer: Namer, literals: dict[Expression, Expression]) -> dict[str, ArrayFunction]:
    functions = {}
    for name, found in model.inputs.items():
        if found.stand_in:
            label, definition = namer(f"stand_in_{name}", f"stand_in_{name}"), model.definitions[f"{name}.stand_in"]
            functions[name] = array_function(
                model, label, [found.stand_in.expression], {STAND_IN_TIME: "days"}, literals, definition
            )
    return functions
