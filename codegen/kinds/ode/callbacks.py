"""Writes the compiled functions of a model. Whatever constants alone decide is moved out of them, into `constants`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import sympy

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.kinds.ode.dynamics import TIME
from lifespec.codegen.kinds.ode.loops import LOOP_FUNCTIONS, Loops, indented
from lifespec.codegen.kinds.ode.passes import COLUMN, Pass, Passes, is_static
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.statics import Statics
from lifespec.codegen.printing.array_code import citation
from lifespec.codegen.printing.hoisting import Hoister, label_of, meaning_of
from lifespec.codegen.printing.printer import Printer
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.printing.terms import Term, as_python
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.dependencies import Dependencies
from lifespec.codegen.symbolic.evaluate import OPERATIONS
from lifespec.codegen.symbolic.symbols import HoistedConstant, original

SERIES_FUNCTIONS = {"average", "insist_covered", "interpolate", "seasonal_average"}
SERIES_FUNCTIONS |= {"element_of", "place_of", "place_slope"}
_ARGUMENTS = ("time", "state", "own", "constants", "data", "out")
_RESERVED = {*OPERATIONS, *SERIES_FUNCTIONS, *LOOP_FUNCTIONS, *_ARGUMENTS, "where", "np", "column", "running"}
_RESERVED |= {"blended"}
_STATIC = sympy.Symbol("static level")


@dataclass(frozen=True)
class Line:
    """Stores a value at a place in `out`, in all phases or in one. Its elements lie `spacing` apart."""

    place: int
    value: Expression
    definition: Definition | None = None
    phase: int | None = None
    is_per_column: bool = False
    over: tuple[str, ...] = ()
    spacing: int = 1


@dataclass
class Callback:
    name: str
    note: str
    lines: list[str] = field(default_factory=list)


class _Constant(HoistedConstant, spelling="constant {0.place}"):
    pass


class _Hoister(Hoister):
    """Parameters have their places already, and what reads data stays. NumPy works out the `statics`."""

    symbol, comparison = _Constant, ">"

    def __init__(self, dependencies: Dependencies, first_place: int, passes: Passes) -> None:
        super().__init__(dependencies, first_place)
        self.passes = passes
        self.statics: dict[Expression, _Constant] = {}

    def reserve(self, over: tuple[str, ...]) -> int:
        """The first place of a stretch of `constants` with room for an array."""
        place = self.first_place + len(self.constants)
        self.first_place += math.prod(self.passes.lengths[it] for it in over)
        return place

    def static(self, expression: Expression) -> _Constant:
        if expression not in self.statics:
            place = self.reserve(over := self.passes.over(expression))
            symbol = _Constant(place, label_of(expression, place, algebra.symbols_in(expression), "array"))
            self.statics[expression], self.dependencies.over[symbol] = symbol, over
        return self.statics[expression]

    def level(self, expression: Expression) -> Expression:
        if is_static(self.dependencies, expression):
            return _STATIC
        return algebra.truth(self.dependencies.is_constant(expression) and expression != -1)

    def moved(self, expression: Expression) -> Expression | None:
        if is_static(self.dependencies, expression):
            return self.static(expression)
        return super().moved(expression) if expression.args or expression in self.dependencies.named else None

    def order(self, part: Expression) -> bool:
        return bool(self.level(part) != algebra.TRUE)

    def is_sign(self, coefficient: Expression) -> bool:
        return bool(coefficient == -1)


class Writer:
    """The array `constants` starts with these named ones. `variables` says how each state is read."""

    def __init__(
        self, model: Model, constants: list[str], literals: dict[Expression, Expression], lengths: dict[str, int]
    ) -> None:
        self.model, self.constants, self.literals = model, constants, literals
        known = model.dependencies
        self.dependencies = replace(known, named=dict(known.named), varying=set(known.varying), over=dict(known.over))
        self.passes = Passes(self.dependencies, Statics(model), lengths)
        self.variables: dict[Expression, str] = {COLUMN: "column"}
        # Where each state that is over indices begins.
        self.arrays: dict[Expression, int] = {}
        # A mutant's states, which it has once for each state that founds it.
        self.columns: list[Expression] = []
        # For each of a mutant's traits, the parameter that gives its value.
        self.tried: dict[Expression, str] = {}
        self.hoister = _Hoister(self.dependencies, len(constants), self.passes)
        self.called: set[str] = set()

    @property
    def size(self) -> int:
        return self.hoister.first_place + len(self.hoister.constants)

    def plain(self, expression: Expression) -> Expression:
        """With the values that shape the code, in passes, and without the marks that only mutants need."""
        if algebra.name_of(expression) == "resident":
            return self.plain(expression.args[0])
        if not expression.args:
            return self.literals.get(expression, expression)
        return self.passes.named(algebra.rebuild(expression, [self.plain(it) for it in expression.args]))

    def place(self, constant: Expression) -> int:
        """Where `constants` has the value of a constant expression. A condition is 1 or 0."""
        constant = self.plain(constant)
        if is_static(self.dependencies, constant):
            return self.hoister.static(constant).place
        if constant.is_Symbol and constant.name in self.constants:
            return self.constants.index(constant.name)
        return self.hoister.constant(constant).place

    def callback(
        self, name: str, about: str | Definition, lines: list[Line], phase: Expression | None = None, columns: int = 0
    ) -> Callback:
        """`about` is a comment, or the definition that it carries out. Lines for one phase look at `phase`.

        `columns` are those of a Jacobian. Without any, lines that are per column are a mutant's.
        """
        note, marked = (about, "") if isinstance(about, str) else (citation(about), mark(about))
        body = _Body(self, hoists=True)
        stores: dict[bool, list[str]] = {True: [], False: []}
        for is_per_column, stored in stores.items():
            current = None
            for line in (it for it in lines if it.is_per_column == is_per_column):
                if line.phase != current:
                    stored.append(f"{'if' if current is None else 'elif'} {body.name(phase)} == {line.phase}:")
                offset = f" + {body.loops.offset(line.over, line.spacing)}" if line.over else ""
                current, target = line.phase, f"out[{'column + ' * is_per_column}{line.place}{offset}]"
                remark = f"  # {citation(line.definition)}{mark(line.definition)}" if line.definition else marked
                store = body.loops.nested(line.over, [f"{target} = {body.show(line.value)}{remark}"])
                stored += store if current is None else indented(store)
        width = len(self.columns)
        loop = indented(body.in_loop + stores[True])
        loop[:0] = [f"for column in range({columns or f'0, {width**2}, {width}'}):"] if stores[True] else []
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
        self.loops = Loops(writer.passes, lambda index: self._namer(("counter", index), index), writer.called)

    def show(self, expression: Expression) -> str:
        if expression in (sympy.oo, -sympy.oo):
            return "np.inf" if expression > 0 else "-np.inf"
        expression = self.writer.plain(expression)
        return self._printer(self.writer.hoister.hoist(expression) if self.hoists else expression)

    def name(self, symbol: Expression) -> str:
        writer = self.writer
        definition = writer.model.definitions.get(writer.tried.get(symbol, original(symbol).name))
        if isinstance(symbol, algebra.Data):
            return f"data, {writer.model.lists.index(symbol.name)}{mark(writer.model.origin_of(symbol))}"
        if symbol.name not in self._ready:
            self._prepare(symbol, definition)
        name, over = self._ready[symbol.name], writer.passes.over(symbol)
        return f"{name}[{self.loops.offset(over)}]" if over else name

    def _prepare(self, symbol: Expression, definition: Definition | None) -> None:
        writer, over = self.writer, self.writer.passes.over(symbol)
        meaning = self.fresh.get(symbol.name, writer.dependencies.named.get(symbol))
        if meaning is None:
            text = self._load(symbol, over)
            name, lines = self._christen(symbol), self.loads
            found = [f"{name} = {text}{mark(definition)}"]
        else:
            work = self._work(writer.passes.found.get(symbol) or Pass("copy", "", (meaning,)), over)
            name, lines = self._christen(symbol), self.lines
            found = work(f"{name}[{self.loops.offset(over)}]" if over else name)
            if over:
                found.insert(0, f"{name} = {self.loops.call('beyond', 'constants', writer.hoister.reserve(over))}")
            found[0] += f"  # {citation(definition)}" if definition else ""
            found = [it + mark(definition) for it in found]
        is_in_loop = writer.dependencies.roots(symbol) & {*writer.columns, COLUMN}
        (self.in_loop if is_in_loop else lines).extend(found)

    def _christen(self, symbol: Expression) -> str:
        wish = symbol.label if isinstance(symbol, _Constant) else symbol.name
        wish += " values" * (wish in self.writer.passes.lengths)
        self._ready[symbol.name] = self._namer(symbol.name, wish)
        return self._ready[symbol.name]

    def _load(self, symbol: Expression, over: tuple[str, ...]) -> str:
        writer, hoister = self.writer, self.writer.hoister
        if isinstance(symbol, _Constant):
            (term,) = (key for it in (hoister.constants, hoister.statics) for key in it if it[key] == symbol)
            read = self.loops.call("beyond", "constants", symbol.place) if over else f"constants[{symbol.place}]"
            if term not in hoister.statics:
                return read + meaning_of(term)
            return read + meaning_of(term) + "".join(map(mark, self._beneath(term)))
        if over:
            return self.loops.call("beyond", "state", writer.arrays[symbol])
        return writer.variables.get(symbol) or f"constants[{writer.constants.index(symbol.name)}]"

    def _beneath(self, term: Expression) -> list[Definition | None]:
        """The tables and parameters whose values a static array holds."""
        roots = sorted(self.writer.dependencies.roots(term), key=lambda it: it.name)
        return [self.writer.model.origin_of(it) for it in roots if type(it) is not algebra.Text]

    def _array(self, expression: Expression) -> tuple[str, tuple[str, ...]]:
        """The name and the indices of what is stored."""
        is_hoisted = is_static(self.writer.dependencies, expression)
        symbol = self.writer.hoister.static(expression) if is_hoisted else expression
        self.name(symbol)
        return self._ready[symbol.name], self.writer.passes.over(symbol)

    def _work(self, found: Pass, over: tuple[str, ...]) -> Callable[[str], list[str]]:
        """Prepares all that a pass reads. What is returned gives the lines that store it in a target."""
        loops, (operation, index, arguments) = self.loops, found
        if operation == "element":
            text = loops.reading(index, *self._array(arguments[0]), self.show(arguments[1]))
        elif operation == "copy":
            text = self.show(arguments[0])
        else:
            texts = [self.show(it) for it in arguments]
            return lambda target: loops.running(found, over, target, texts)
        return lambda target: loops.nested(over, [f"{target} = {text}"])
