"""Writes the module for a model of kind `matrix`: a function for each quantity, over NumPy arrays."""

import sympy

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.indexing.quantities import WORKSPACE, Quantities, Quantity
from lifespec.codegen.kinds.matrix.check import Population
from lifespec.codegen.model.model import Definition, Generated, Model, Output
from lifespec.codegen.printing.array_code import ArrayFunction
from lifespec.codegen.printing.printer import Printer
from lifespec.codegen.printing.records import Record
from lifespec.codegen.printing.rendering import render, stand_in_functions
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

_MODULES = ("analyses", "life_cycle", "roots", "splits", "tables")
_RESERVED = ("np", "arrays", "workspace", *_MODULES)
# The operations whose first text names a definition, each with the rest of that definition's key.
_NAMING = {"workspace.stands_in": ".stand_in", "workspace.is_given": "", "splits.listed": ""}


def generate(model: Model, population: Population, literals: dict[Expression, Expression]) -> Generated:
    arrays, cycle, quantities = population.arrays, population.cycle, population.arrays.quantities
    namer = Namer(_RESERVED)

    def function(
        name: str, results: list[Expression], definition: Definition | None, own: tuple[str, ...] = ()
    ) -> ArrayFunction:
        written, local = ArrayFunction(namer(object(), name), definition), Namer(_RESERVED)

        def name_of(symbol: Expression) -> str:
            if isinstance(symbol, algebra.Data):
                return f"workspace.inputs[{symbol.name!r}]{mark(model.definitions[symbol.name])}"
            if symbol == WORKSPACE:
                return "workspace"
            line = f"{local(symbol.name, symbol.name)} = workspace[{symbol.name!r}]"
            line += mark(model.definitions[symbol.name]) if symbol.name in model.constants else ""
            written.lines += [line] * (line not in written.lines)
            return local(symbol.name, symbol.name)

        title = definition.title if definition else name
        for indices in (it for result in results for it in quantities.widest(result)):
            if len(indices) > 1 and not indices <= set(own):
                written.lines.append(f"workspace.insist_size({title!r}, {tuple(sorted(indices))!r})")
        printer = Printer(name_of, compiled=False, called=set())
        written.results = [", ".join(printer(algebra.substitute(it, literals)) for it in results)]
        for call in (it for result in results for it in result.atoms(algebra.Operation) if it.name in _NAMING):
            named = next(it.name for it in call.args if isinstance(it, algebra.Text))
            written.results[0] += mark(model.definitions[named + _NAMING[call.name]])
        return written

    known = quantities.all()
    ends = (end for it in arrays.indices.values() for end in it.arguments)
    formulas = [*(it.tally for it in model.outputs.values()), *ends]
    wanted = [name for it in formulas for name in quantities.read_by(Quantity(it))]
    wanted += [name for it in cycle.transitions.values() for name in it.names]
    needed = quantities.upstream([*wanted, *model.definitions])
    order = list(arrays.indices)
    own = {name: tuple(sorted(quantities.indices(sympy.Symbol(name)), key=order.index)) for name in known}
    listed = {
        name: function(f"get_{name}", [it.expression], it.definition, own[name])
        for name, it in known.items()
        if name in needed
    }
    indices = {name: function(f"index_{name}", it.arguments, it.definition) for name, it in arrays.indices.items()}
    outputs = {name: function(f"output_{name}", [it.tally], it.definition) for name, it in model.outputs.items()}
    record = Record(
        "MatrixModel",
        indices={
            name: Record("DeclaredIndex", form=it.form, function=indices[name], has_gaps=it.has_gaps)
            for name, it in arrays.indices.items()
        },
        classes=(arrays.rows, arrays.columns),
        drawn=list(population.layout.drawn),
        cut_on_purpose=[name for name, it in arrays.indices.items() if "intended" in it.definition.entry],
        quoted=population.layout.quoted,
        transitions=[_transition(it.part, *it.names, int(it.site.name)) for it in cycle.transitions.values()],
        random_rates=[
            Record(
                "RandomRate",
                name=name,
                distribution=it.definition.entry.text("distribution"),
                over=it.over,
                other=it.other,
                formulas=it.formulas,
                pairs=it.pairs,
                site=int(it.site),
            )
            for name, it in cycle.random.items()
        ],
        quantities={
            name: Record("Quantity", function=it, reads=tuple(quantities.read_by(known[name])), indices=own[name])
            for name, it in listed.items()
        },
        outputs={name: _output(it, model.outputs[name]) for name, it in outputs.items()},
    )
    functions = [*indices.values(), *listed.values(), *outputs.values()]
    imports = {"kinds.matrix": [it for it in _MODULES if any(f"{it}." in each.results[0] for each in functions)]}
    stand_ins = stand_in_functions(model, namer, literals)
    return render(model, record, {"workspace": functions}, stand_ins, quantities.sites, imports)


def _transition(part: str, rate: str, place: str, origins: str, site: int) -> Record:
    return Record("Transition", part=part, rate=rate, place=place, origins=origins, site=site)


def _output(function: ArrayFunction, output: Output) -> Record:
    """With the names in each of its formulas, and those that a value compares without asking if they are known."""

    def names(*parts: Expression) -> tuple[str, ...]:
        return tuple(Quantities.read_by(Quantity(sympy.S.Zero, reads=list(parts))))

    if output.is_table:
        _, kept, *named = output.tally.args
        reads = {"": names(kept)} | {key.name: names(it) for key, it in zip(named[::2], named[1::2], strict=True)}
        return Record("Output", function=function, reads=reads, compared=())
    parts = list(sympy.preorder_traversal(output.tally))
    compared = names(*(it for it in parts if algebra.name_of(it) in ("<", "<=", ">", ">=", "==")))
    asked = names(*(it for it in parts if algebra.name_of(it) == "finite"))
    unasked = tuple(it for it in compared if it not in asked)
    return Record("Output", function=function, reads={"": names(output.tally)}, compared=unasked)
