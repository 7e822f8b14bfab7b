"""Writes the generated functions that work on NumPy arrays: constants, tables, stand-ins and outputs."""

from dataclasses import dataclass, field
from pathlib import PurePath

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.printing.printer import Printer, comment
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

# What these functions take, in one kind or another.
_ARGUMENTS = ("values", "inputs", "records", "random", "steps", "days", "results", "course", "cells", "rates")
RESERVED = ("np", "arrays", "grid", "workspace", *_ARGUMENTS)


def place(definition: Definition) -> str:
    """A spec line without its folder, so that the generated text is the same wherever the model lies."""
    return f"{PurePath(definition.position.file).name}:{definition.position.line}"


def citation(definition: Definition) -> str:
    """A comment that says where a piece of generated code comes from."""
    sources = "; ".join(map(str, definition.sources))
    return comment(f"{definition.title} ({place(definition)})" + (f": {sources}" if sources else ""))


@dataclass
class ArrayFunction:
    """The body of a function. It returns `results`, and reads the constants in `needs`."""

    name: str
    definition: Definition | None = None
    lines: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)


def array_function(
    model: Model,
    name: str,
    results: list[Expression],
    arguments: dict[Expression, str],
    literals: dict[Expression, Expression],
    definition: Definition | None = None,
) -> ArrayFunction:
    """`arguments` has the code for symbols that the caller supplies. `literals` has the values that shape the code."""
    function, namer = ArrayFunction(name, definition), Namer(RESERVED)
    ready = dict(arguments)

    def name_of(symbol: Expression) -> str:
        own = model.definitions.get(symbol.name)
        if isinstance(symbol, algebra.Data):
            return f"inputs[{symbol.name!r}]{mark(model.origin_of(symbol))}"
        if symbol not in ready:
            if symbol in model.dependencies.named:
                text = show(algebra.substitute(model.dependencies.named[symbol], literals))
                text += f"  # {citation(own)}" if own else ""
            else:
                text = f"values[{symbol.name!r}]"
                function.needs.append(symbol.name)
            ready[symbol] = namer(symbol, symbol.name)
            function.lines.append(f"{ready[symbol]} = {text}{mark(own)}")
        return ready[symbol]

    printer = Printer(name_of, compiled=False, called=set())

    def show(expression: Expression) -> str:
        # Python's own numbers raise an error where NumPy's give NaN.
        return f"np.float64({printer(expression)})" if expression.is_Rational else printer(expression)

    function.results = [show(algebra.substitute(result, literals)) for result in results]
    return function
