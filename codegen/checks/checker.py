"""What every part of the checking shares: the problems so far, the definitions, and ways to read a formula."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from lifespec.codegen.base import roles
from lifespec.codegen.base.problems import Position, ProblemError, Problems
from lifespec.codegen.base.roles import Role
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping, Scalar
from lifespec.codegen.checks.entries import name_taken
from lifespec.codegen.formulas.parser import KEYWORDS, WORD_PATTERN, parse_formula, plain_signs, read_number
from lifespec.codegen.formulas.syntax import Binary, Cases, Formula, Name, Number, Unary
from lifespec.codegen.formulas.units import Unit, UnitError
from lifespec.codegen.model.constants import Values
from lifespec.codegen.model.expressions import LARGEST_SIZE, Typer
from lifespec.codegen.model.functions import check_built_in
from lifespec.codegen.model.model import Bound, Definition, Model
from lifespec.codegen.model.slips import Slips
from lifespec.codegen.model.typed_values import CONDITION, Abandoned, Scope, Typed, in_unit
from lifespec.codegen.reading.sources import read_references, read_sources
from lifespec.codegen.symbolic.algebra import TRUE, Expression, symbols_in

_AMOUNT = re.compile(rf"\s*({NUMBER.pattern})\s*(.*?)\s*", re.DOTALL)


class Checker:
    def __init__(self, document: Mapping, problems: Problems, simulates_stand_ins: bool = False) -> None:
        self.document, self.problems = document, problems
        self.simulates_stand_ins = simulates_stand_ins
        self.model = Model(document, read_references(document))
        # The model's own names are put behind this scope once they are declared.
        self.scope = Scope()
        self.values = Values(self.model, prepare=self.scope.prepare)
        slips = Slips(self.model, problems, lambda: self.current)
        self.typer = Typer(self.values, self._fix, self.scope, slips, check_built_in)
        # The keys of the definitions that some formula reads.
        self.mentioned: set[str] = set()
        self._open: list[Definition] = []

    def _fix(self, expression: Expression, position: Position | None = None) -> Fraction | None:
        roots = self.model.dependencies.roots(expression)
        names = {symbol.name for root in roots for symbol in symbols_in(root)}
        if not self.model.dependencies.is_constant(expression):
            return None
        for name in sorted(names):
            self.scope.prepare(name)
        if not names <= self.model.constants.keys():
            return None
        self.model.fixed |= names
        position = position or (self._open[-1].position if self._open else self.document.position)
        value = self.values.of_expression(expression, position)
        return value if isinstance(value, Fraction) else Fraction(repr(float(value)))

    def define(self, key: str, role: Role, name: Scalar, entry: Mapping, *, needs_source: bool = False) -> Definition:
        if key not in self.model.definitions:
            sources = read_sources(entry, self.model.references, self.problems)
            self.model.definitions[key] = Definition(key, role, name.position, entry, sources=sources)
            if needs_source and not entry.listed("source"):
                hint = "Add `source:` with a reference, `{assumed: why}` or `{calibrated: against what}`."
                self.problems.warning("missing-source", name.position, f"The {role} `{name.text}` has no source.", hint)
        return self.model.definitions[key]

    def define_each(
        self, section: str, role: Role, *, needs_source: bool = False
    ) -> Iterator[tuple[Scalar, Mapping, Definition]]:
        """The entries of a section, each defined under its role's prefix as it is reached."""
        for name, entry in self.document.entries(section):
            yield name, entry, self.define(role.prefix + name.text, role, name, entry, needs_source=needs_source)

    def check_name(self, name: Scalar) -> bool:
        if WORD_PATTERN.fullmatch(name.text) and name.text.lower() not in KEYWORDS and len(name.text) <= 100:
            return True
        hint = f"Use letters, digits and `_`, start with a letter, and avoid {', '.join(sorted(KEYWORDS))}."
        self.problems.error("bad-name", name.position, f"{name.text[:110]!r} cannot be a name.", hint)
        return False

    def insist_new_name(self, name: Scalar, reserved: tuple[str, ...]) -> None:
        """For the names that a kind declares beside the model's own."""
        earlier = self.model.definitions.get(name.text)
        if earlier or name.text in reserved:
            raise name_taken(name, earlier.position if earlier else None)
        if not self.check_name(name):
            raise Abandoned

    @contextmanager
    def attempt(self, definition: Definition | None = None) -> Iterator[None]:
        """Checks one piece, as a part of `definition`. A problem in it is noted, and checking goes on after it."""
        try:
            with self.inside(definition):
                yield
        except ProblemError as error:
            self.problems.add(error.problem)
        except Abandoned:
            pass
        except RecursionError:
            if self._open:
                raise
            position = definition.position if definition else self.document.position
            message = "This rests on too long a chain of definitions."
            self.problems.error("too-large", position, message, "Merge some of them, or use `derived`.")

    @contextmanager
    def inside(self, definition: Definition | None) -> Iterator[None]:
        """Credits the names and formulas that are met meanwhile to `definition`."""
        depth = len(self._open)
        self._open.extend([definition] if definition else [])
        try:
            yield
        finally:
            del self._open[depth:]

    @property
    def current(self) -> Definition | None:
        """The definition that is being checked."""
        return self._open[-1] if self._open else None

    def use(self, key: str) -> None:
        if not self._open or self._open[-1].key != key:
            self.mentioned.add(key)
        if self._open and self._open[-1].key != key:
            self._open[-1].uses.add(key)

    def warn_unused(self, definition: Definition, name: str) -> None:
        message = f"Nothing uses the {definition.role} `{name}`."
        hint = "Read it in an output" if definition.role == roles.ANALYSIS else "Use it where it was meant"
        self.problems.warning("unused", definition.position, message, f"{hint}, or remove it.")

    def check_used(self, *wanted: Role) -> None:
        for key, definition in self.model.definitions.items():
            if definition.role in wanted and key not in self.mentioned:
                self.warn_unused(definition, key.rpartition(".")[2])

    def credit(self, definition: Definition) -> None:
        """Notes that `definition` rests on the one that is being checked, which changes it or brings it about."""
        if self._open and self._open[-1] is not definition:
            definition.uses.add(self._open[-1].key)

    def note(self, label: str, formula: Formula) -> Formula:
        """Keeps a formula with its definition, for reports."""
        if self._open:
            self._open[-1].formulas[formula.position] = (label, formula)
        return formula

    @staticmethod
    def required(entry: Mapping, key: str) -> Scalar:
        """A key that the schema demands, so that its absence is already reported."""
        found = entry.scalar(key)
        if found is None:
            raise Abandoned
        return found

    def one_of(self, name: Scalar, entry: Mapping, keys: tuple[str, ...]) -> str:
        """Which of several exclusive keys an entry has."""
        present = [key for key in keys if key in entry]
        listed = ", ".join(f"`{key}`" for key in keys)
        if len(present) > 1:
            message = f"`{name.text}` has both `{present[0]}` and `{present[1]}`."
            raise ProblemError("wrong-shape", entry.keys[present[1]].position, message, f"Keep one of {listed}.")
        if not present:
            if self.has_unknown_key(entry):
                raise Abandoned
            raise ProblemError("missing-key", name.position, f"`{name.text}` is not defined.", f"Add one of {listed}.")
        return present[0]

    def has_unknown_key(self, entry: Mapping) -> bool:
        """If so, a key that is missing is most likely that one, misspelt and already reported."""
        places = {key.position for key in entry.keys.values()}
        return any(problem.code == "unknown-key" and problem.position in places for problem in self.problems)

    def unit(self, scalar: Scalar) -> Unit:
        return self.typer.unit(scalar.text, scalar.position_at(0, len(scalar.text)))

    def formula(self, entry: Mapping, key: str, scope: Scope, like: Typed | None = None) -> Typed:
        """The formula under a key, converted to `like` if that is given."""
        formula = self.note(key, parse_formula(self.required(entry, key)))
        return self.typer.check_as(formula, scope, like, f"`{key}`") if like else self.typer.check(formula, scope)

    def condition(self, entry: Mapping, key: str, scope: Scope | None = None) -> Expression:
        """One that is left out always holds."""
        return self.formula(entry, key, scope or self.scope, CONDITION).expression if key in entry else TRUE

    def assigned(self, action: Scalar, found: re.Match[str], name: Name) -> Formula:
        """The new value in a match of `ASSIGNMENT`. For `x += y` that is `x + y`."""
        formula = self.note(f"{name.text} {found['operator']}=", parse_formula(action, found.end()))
        if not found["operator"]:
            return formula
        whole = action.position_at(found.start("name"), len(action.text))
        position = action.position_at(found.start("operator")).spanning(whole.start, whole.end)
        return Binary(position, found["operator"], name, formula)

    def body(self, name: Scalar, entry: Mapping) -> Formula:
        """What an equation says, under `expr` or `cases`."""
        if self.one_of(name, entry, ("expr", "cases")) == "expr":
            return self.note("expr", parse_formula(self.required(entry, "expr")))
        cases, otherwise = [], None
        for case in entry.listed("cases"):
            if not isinstance(case, Mapping):
                raise Abandoned
            if otherwise:
                message = "This case follows one without a `when`, so it can never apply."
                raise ProblemError("wrong-shape", case.position, message, "Put the case without a `when` last.")
            value = parse_formula(self.required(case, "expr"))
            if "when" in case:
                cases.append((parse_formula(self.required(case, "when")), value))
            else:
                otherwise = value
        return self.note("expr", Cases(name.position, tuple(cases), otherwise))

    def read_amount(self, scalar: Scalar, unit: Unit | None) -> Formula:
        """A number with any spelling of a unit, a bare number in `unit`, or else a formula."""
        found = _AMOUNT.fullmatch(plain_signs(scalar.text))
        if found and (found[2] or unit is not None):
            position = scalar.position_at(found.start(1), found.end())
            digits = found[1].lstrip("+-")
            amount: Formula = Number(position, digits, read_number(digits, position), found[2] or str(unit), True)
            amount = Unary(position, "-", amount) if found[1].startswith("-") else amount
            if not found[2] or not any(map(self.scope.declares, WORD_PATTERN.findall(found[2]))):
                try:
                    self.typer.units.parse(found[2] or "1")
                    return amount
                except UnitError as error:
                    if error.code == "ambiguous-unit":
                        return amount
            elif self.typer.units.knows(found[2]):
                return amount
        return parse_formula(scalar)

    def amount(self, scalar: Scalar, like: Typed, purpose: str, scope: Scope | None = None) -> Typed:
        formula = self.read_amount(scalar, like.unit)
        return self.typer.check_as(self.note(purpose.strip("`"), formula), scope or self.scope, like, purpose)

    def constant(self, scalar: Scalar, like: Typed, purpose: str, scope: Scope | None = None) -> Expression:
        """An amount that parameters alone decide."""
        return self.insist_constant(self.amount(scalar, like, purpose, scope), scalar, purpose).expression

    def insist_constant(self, value: Typed, scalar: Scalar, purpose: str) -> Typed:
        if not self.model.dependencies.is_constant(value.expression):
            hint = "What depends on time or on an input belongs under `equations`."
            beneath = {it.name for it in self.model.dependencies.roots(value.expression)}
            if array := next((it for it in self.model.arrays if it in beneath), None):
                hint = f"`{array}` has many values. Take one with `at` or `sum` under `derived`, and use that. {hint}"
            message = f"{purpose} must follow from parameters alone."
            raise ProblemError("not-constant", scalar.position, message[0].upper() + message[1:], hint)
        return value

    def written_out(self, expression: Expression, position: Position, subject: str, hint: str) -> Expression:
        """With equations in place of their names, unless that is too much to work on."""
        if self.model.dependencies.size_written_out(expression) > LARGEST_SIZE:
            message = f"With its equations written out, {subject} has over {LARGEST_SIZE} operations."
            raise ProblemError("too-large", position, message, hint)
        return self.model.dependencies.written_out(expression)

    def duration(self, scalar: Scalar, purpose: str) -> tuple[Fraction, Unit]:
        """A positive length of time that shapes the code, in the unit in which it is written."""
        value, unit = self.typer.check_number(self.read_amount(scalar, None), self.scope)
        fixed = self._fix(value.expression, scalar.position)
        if unit.dimension != self.day.dimension or fixed is None or fixed <= 0:
            message = f"{purpose} must be a fixed, positive length of time."
            raise ProblemError("wrong-shape", scalar.position, message, "Write it with its unit, as in `1 day`.")
        return fixed, unit

    def days(self, scalar: Scalar, purpose: str) -> Fraction:
        amount, unit = self.duration(scalar, purpose)
        return amount * Fraction(str(unit.factor_to(self.day)))

    @property
    def day(self) -> Unit:
        return self.typer.units.parse("day")

    def bounds(self, entry: Mapping, unit: Unit | None, scope: Scope | None = None) -> list[Bound]:
        found = []
        for key, limit in entry.mapping("range").all_scalars().items():
            # Checked apart from the definition: a limit is not something that its value rests on.
            with self.attempt(Definition("", roles.VALUE, limit.position, entry)):
                if key in ("min", "max", "above", "below"):
                    found.append(Bound(key, self.constant(limit, in_unit(unit), "the range", scope)))
        return found


class CheckedOnDemand:
    """Checks each definition when it is first needed, so that they can stand in any order, and finds cycles."""

    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._done: dict[str, Typed | None] = {}
        self._open: list[str] = []

    def get(self, key: str, definition: Definition, check: Callable[[], Typed]) -> Typed:
        """Raises Abandoned if the definition is faulty."""
        if key not in self._done:
            with self.entering(key, definition):
                result = None
                with self._checker.attempt(definition):
                    result = replace(check(), any_unit=False)
                self._done[key] = result
        found = self._done[key]
        if found is None:
            raise Abandoned
        return found

    @contextmanager
    def entering(self, key: str, definition: Definition) -> Iterator[None]:
        if key in self._open:
            loop = " -> ".join([*self._open[self._open.index(key) :], key])
            hint = "Break the loop. To find a constant from an equation that holds it, use `solve`."
            raise ProblemError("cycle", definition.position, f"These definitions go round in a circle: {loop}.", hint)
        self._open.append(key)
        try:
            yield
        finally:
            self._open.pop()
