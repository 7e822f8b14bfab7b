"""Writes the functions that work out named arrays in NumPy, and the record that lists them."""

from collections.abc import Iterable
from typing import Any

import sympy

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.indexing.gaps import compared_columns
from lifespec.codegen.indexing.quantities import WORKSPACE, Quantities
from lifespec.codegen.model.model import Definition, Model, Quantity
from lifespec.codegen.printing.array_code import ArrayFunction
from lifespec.codegen.printing.printer import Printer
from lifespec.codegen.printing.records import Record
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.indices import Flat
from lifespec.codegen.symbolic.symbols import WasSet

# The operations whose first text names a definition, each with the rest of that definition's key.
_NAMING = {"workspace.stands_in": ".stand_in", "workspace.is_given": "", "splits.listed": ""}


class SheetWriter:
    """`modules` are those of the engine that a kind's own operations name."""

    def __init__(
        self, quantities: Quantities, literals: dict[Expression, Expression], modules: Iterable[str] = ()
    ) -> None:
        self.quantities, self.model, self.literals = quantities, quantities.model, literals
        self.reserved = ("np", "arrays", "workspace", "tables", *modules)
        self.namer = Namer(self.reserved)
        self.functions: list[ArrayFunction] = []

    def function(
        self, name: str, results: list[Expression], definition: Definition | None, own: tuple[str, ...] = ()
    ) -> ArrayFunction:
        model, local = self.model, Namer(self.reserved)
        written = ArrayFunction(self.namer(object(), name), definition)

        def name_of(symbol: Expression) -> str:
            if isinstance(symbol, algebra.Data) and not isinstance(symbol, Flat):
                return f"workspace.inputs[{symbol.name!r}]{mark(model.definitions[symbol.name])}"
            if symbol == WORKSPACE:
                return "workspace"
            constant = model.constants.get(symbol.name)
            line = f"{local(symbol.name, symbol.name)} = workspace[{symbol.name!r}]"
            line += " != 0" * constant.is_switch + mark(constant.definition) if constant else ""
            written.lines += [line] * (line not in written.lines)
            return local(symbol.name, symbol.name)

        title = definition.title if definition else name
        for indices in (it for result in results for it in self.quantities.widest(result)):
            if len(indices) > 1 and not indices <= set(own):
                written.lines.append(f"workspace.insist_size({title!r}, {tuple(sorted(indices))!r})")
        printer = Printer(name_of, compiled=False, called=set())
        written.results = [", ".join(printer(algebra.substitute(it, self.literals)) for it in results)]
        for call in (it for result in results for it in result.atoms(algebra.Operation) if it.name in _NAMING):
            named = next(it.name for it in call.args if isinstance(it, algebra.Text))
            written.results[0] += mark(model.definitions[named + _NAMING[call.name]])
        self.functions.append(written)
        return written

    def needed(self, wanted: Iterable[str]) -> set[str]:
        """These, with all that they and the indices rest on."""
        ends = (end for it in self.model.indices.values() for end in it.arguments)
        return self.quantities.upstream([*wanted, *(it for end in ends for it in Quantities.read_by(Quantity(end)))])

    def fields(self, needed: set[str]) -> dict[str, Any]:
        """Those of a `SheetModel`."""
        model, quantities, indices = self.model, self.quantities, self.model.indices
        declared = {
            name: Record(
                "DeclaredIndex",
                form=it.form,
                function=self.function(f"index_{name}", it.arguments, it.definition),
                has_gaps=it.has_gaps,
            )
            for name, it in indices.items()
        }
        listed = {}
        for name, it in quantities.all().items():
            if name in needed:
                own = tuple(sorted(quantities.indices(sympy.Symbol(name)), key=list(indices).index))
                function = self.function(f"get_{name}", [it.expression], it.definition, own)
                listed[name] = Record("Quantity", function=function, reads=tuple(quantities.read_by(it)), indices=own)
        return {
            "indices": declared,
            "drawn": list(model.drawn_columns),
            "cut_on_purpose": [name for name, it in indices.items() if "intended" in it.definition.entry],
            "quoted": model.quoted,
            "quantities": listed,
        }


def static_arrays(model: Model) -> tuple[Record, list[ArrayFunction]]:
    """The arrays that compiled code reads, once all of that is written."""
    writer = SheetWriter(Quantities(model), {})
    needed = writer.needed(model.flat_arrays)
    needs = [it for name in sorted(needed) for it in model.elements_of(name) if it in model.constants]
    needs += [WasSet(it).name for it in sorted(model.watched) if WasSet(it).name in needed]
    own = {"flat": list(model.flat_arrays), "needs": needs, "compared": compared_columns(writer.quantities, needed)}
    return Record("StaticArrays", **writer.fields(needed), **own), writer.functions
