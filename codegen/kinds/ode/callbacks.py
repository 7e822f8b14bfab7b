"""Writes the compiled functions of a model. Whatever constants alone decide is moved out of them, into `constants`."""

from dataclasses import dataclass, field, replace

import sympy

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.kinds.ode.dynamics import TIME
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.printing.array_code import citation
from lifespec.codegen.printing.hoisting import Hoister, meaning_of
from lifespec.codegen.printing.printer import Printer
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.printing.terms import Term, as_python
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.evaluate import OPERATIONS
from lifespec.codegen.symbolic.symbols import HoistedConstant, original

SERIES_FUNCTIONS = {"average", "insist_covered", "interpolate", "seasonal_average"}
_ARGUMENTS = ("time", "state", "own", "constants", "data", "out")
_RESERVED = {*OPERATIONS, *SERIES_FUNCTIONS, *_ARGUMENTS, "where", "np", "column"}


@dataclass(frozen=True)
class Line:
    """Stores a value at a place in `out`, in all phases or in one."""

    place: int
    value: Expression
    definition: Definition | None = None
    phase: int | None = None
    is_per_column: bool = False


@dataclass
class Callback:
    name: str
    note: str
    lines: list[str] = field(default_factory=list)


class _Constant(HoistedConstant, spelling="constant {0.place}"):
    pass


class _Hoister(Hoister):
    """Parameters have their places already, and what reads data stays."""

    symbol, comparison = _Constant, ">"

    def level(self, expression: Expression) -> Expression:
        return algebra.truth(self.dependencies.is_constant(expression) and expression != -1)

    def moved(self, expression: Expression) -> Expression | None:
        return super().moved(expression) if expression.args or expression in self.dependencies.named else None

    def order(self, part: Expression) -> bool:
        return bool(self.level(part) != algebra.TRUE)

    def is_sign(self, coefficient: Expression) -> bool:
        return bool(coefficient == -1)


class Writer:
    """The array `constants` starts with these named ones. `variables` says how each state is read."""

    def __init__(self, model: Model, constants: list[str], literals: dict[Expression, Expression]) -> None:
        self.model, self.constants, self.literals = model, constants, literals
        known = model.dependencies
        self.dependencies = replace(known, named=dict(known.named), varying=set(known.varying))
        self.variables: dict[Expression, str] = {}
        # A mutant's states, which it has once for each state that founds it.
        self.columns: list[Expression] = []
        # For each of a mutant's traits, the parameter that gives its value.
        self.tried: dict[Expression, str] = {}
        self.hoister = _Hoister(self.dependencies, len(constants))
        self.called: set[str] = set()

    @property
    def size(self) -> int:
        return len(self.constants) + len(self.hoister.constants)

    def plain(self, expression: Expression) -> Expression:
        """With the values that shape the code, and without the marks that only mutants need."""
        if algebra.name_of(expression) == "resident":
            return self.plain(expression.args[0])
        if not expression.args:
            return self.literals.get(expression, expression)
        return algebra.rebuild(expression, [self.plain(it) for it in expression.args])

    def place(self, constant: Expression) -> int:
        """Where `constants` has the value of a constant expression. A condition is 1 or 0."""
        constant = self.plain(constant)
        if constant.is_Symbol and constant.name in self.constants:
            return self.constants.index(constant.name)
        return self.hoister.constant(constant).place

    def callback(
        self, name: str, about: str | Definition, lines: list[Line], phase: Expression | None = None
    ) -> Callback:
        """`about` is a comment, or the definition that it carries out. Lines for one phase look at `phase`."""
        note, marked = (about, "") if isinstance(about, str) else (citation(about), mark(about))
        body = _Body(self, hoists=True)
        stores: dict[bool, list[str]] = {True: [], False: []}
        for is_per_column, stored in stores.items():
            current = None
            for line in (it for it in lines if it.is_per_column == is_per_column):
                if line.phase != current:
                    stored.append(f"{'if' if current is None else 'elif'} {body.name(phase)} == {line.phase}:")
                current, target = line.phase, f"out[{'column + ' * is_per_column}{line.place}]"
                remark = f"  # {citation(line.definition)}{mark(line.definition)}" if line.definition else marked
                stored.append(f"{'    ' * (current is not None)}{target} = {body.show(line.value)}{remark}")
        width = len(self.columns)
        loop = [f"    {it}" for it in body.in_loop + stores[True]]
        loop[:0] = [f"for column in range(0, {width**2}, {width}):"] if stores[True] else []
        return Callback(name, note, [*body.loads, *body.lines, *loop, *stores[False]] or [f"pass{marked}"])

    def derivation(self, derived: list[str]) -> Callback:
        """Works out these constants afresh, and then all that was hoisted. It is written last."""
        body = _Body(self, hoists=False)
        body.fresh = {name: self.model.constants[name].expression for name in derived}
        stores = [(self.constants.index(name), self.model.constants[name].symbol) for name in derived]
        stores += [(it.place, expression) for expression, it in self.hoister.constants.items()]
        lines = [f"out[{place}] = {body.show(value)}" for place, value in stores]
        return Callback("derive", "All that follows from the parameters alone.", body.loads + body.lines + lines)


class _Branching(Printer):
    """A solver stays on one side of a condition for long, so a jump costs less than working out both sides."""

    def _operation(self, name: str, parts: tuple[Term, ...]) -> Term:
        if name in ("and", "or"):
            return f"({f' {name} '.join(map(as_python, parts))})"
        if name != "where":
            return super()._operation(name, parts)
        condition, then, otherwise = map(as_python, parts)
        return f"({then} if {condition} else {otherwise})"


class _Body:
    """The lines that load and work out what a function's stores need."""

    def __init__(self, writer: Writer, *, hoists: bool) -> None:
        self.writer, self.hoists = writer, hoists
        self.loads: list[str] = []
        self.lines: list[str] = []
        self.in_loop: list[str] = []
        self.fresh: dict[str, Expression] = {}
        self._namer, self._ready = Namer(_RESERVED), {TIME.name: "time"}
        self._printer = _Branching(self.name, compiled=True, called=writer.called)

    def show(self, expression: Expression) -> str:
        if expression in (sympy.oo, -sympy.oo):
            return "np.inf" if expression > 0 else "-np.inf"
        expression = self.writer.plain(expression)
        return self._printer(self.writer.hoister.hoist(expression) if self.hoists else expression)

    def name(self, symbol: Expression) -> str:
        writer = self.writer
        definition = writer.model.definitions.get(writer.tried.get(symbol, original(symbol).name))
        if isinstance(symbol, algebra.Data):
            return f"data, {writer.model.lists.index(symbol.name)}{mark(definition)}"
        if symbol.name not in self._ready:
            meaning = self.fresh.get(symbol.name, writer.dependencies.named.get(symbol))
            if meaning is not None:
                text = self.show(meaning) + (f"  # {citation(definition)}" if definition else "")
            elif isinstance(symbol, _Constant):
                term = list(writer.hoister.constants)[symbol.place - len(writer.constants)]
                text = f"constants[{symbol.place}]{meaning_of(term)}"
            else:
                text = writer.variables.get(symbol) or f"constants[{writer.constants.index(symbol.name)}]"
            name = self._ready[symbol.name] = self._namer(
                symbol.name, symbol.label if isinstance(symbol, _Constant) else symbol.name
            )
            is_in_loop = writer.dependencies.roots(symbol) & set(writer.columns)
            lines = self.in_loop if is_in_loop else self.lines if meaning is not None else self.loads
            lines.append(f"{name} = {text}{mark(definition)}")
        return self._ready[symbol.name]
