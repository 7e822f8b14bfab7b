"""Fills in the templates of generated modules."""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.checks.inputs import STAND_IN_TIME
from lifespec.codegen.model.model import FaultSite, Generated, Model
from lifespec.codegen.printing.array_code import ArrayFunction, array_function, citation
from lifespec.codegen.printing.printer import comment
from lifespec.codegen.printing.records import WIDTH, Record, printed
from lifespec.codegen.printing.sheet_code import static_arrays
from lifespec.codegen.printing.source_map import mark, unmarked
from lifespec.codegen.symbolic.algebra import Expression

if TYPE_CHECKING:
    import jinja2

# Where the engine has the records that are not a kind's own.
_SHARED = {"Remark": "base.jobs", "Reusable": "runtime.loaded_model"}
_SHARED |= dict.fromkeys(("DeclaredIndex", "Quantity", "StaticArrays"), "runtime.sheet")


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


def render(
    model: Model,
    record: Record,
    functions: Mapping[str, Iterable[ArrayFunction]],
    stand_ins: dict[str, ArrayFunction],
    faults: Iterable[FaultSite] = (),
    imports: Mapping[str, Iterable[str]] = {},
    template: str = "printing/module.py.j2",
    **parts: Any,
) -> Generated:
    """`functions` go by their arguments, and `imports` by the engine's modules. A kind's `template` adds a body."""
    has_own_sheet = "quantities" in record.fields and "quoted" in record.fields
    lists = [it for it in model.lists if not (has_own_sheet and it in model.flat_arrays)]
    shared: dict[str, object] = {"inputs": lists, "stand_ins": {name: reusable(it) for name, it in stand_ins.items()}}
    if (model.indices or model.flat_arrays) and not has_own_sheet:
        shared["static_arrays"], static_functions = static_arrays(model)
        functions = {"workspace": static_functions, **functions}
    classes = set[str]()
    filled = printed(Record(record.class_name, **shared, **record.fields), classes, label="MODEL = ")
    reads_columns = any("tables." in it.results[0] for it in functions.get("workspace", ()))
    needed = {"runtime": ["arrays", *["tables"] * reads_columns]} | {
        module: list(names) for module, names in imports.items()
    }
    for it in classes:
        needed.setdefault(_SHARED.get(it, f"kinds.{model.kind}.model"), []).append(it)
    parts |= {
        # Without a colon or an equals sign, no name can pass for a `coding:` line.
        "name": comment(model.name).replace(":", " ").replace("=", " "),
        "imports": [_import(module, names) for module, names in sorted(needed.items()) if names],
        "functions": {**functions, "values, random, days": stand_ins.values()},
    }
    text = _environment().get_template(template).render(record=filled, **parts)
    text = text if "np." in text else text.replace("import numpy as np\n\n", "")
    return Generated(*unmarked(model, text), tuple(faults))


def _import(module: str, names: list[str]) -> str:
    start, names = f"from lifespec.engine.{module} import ", sorted(names, key=lambda it: (not it.isupper(), it))
    line = start + ", ".join(names)
    return line if len(line) <= WIDTH else start + "(" + "".join(f"\n    {it}," for it in names) + "\n)"


def reusable(function: ArrayFunction) -> Record:
    return Record("Reusable", function=function, needs=function.needs)


def stand_in_functions(model: Model, namer: Namer, literals: dict[Expression, Expression]) -> dict[str, ArrayFunction]:
    functions = {}
    for name, found in model.inputs.items():
        if found.stand_in:
            label, definition = namer(f"stand_in_{name}", f"stand_in_{name}"), model.definitions[f"{name}.stand_in"]
            functions[name] = array_function(
                model, label, [found.stand_in.expression], {STAND_IN_TIME: "days"}, literals, definition
            )
    return functions
