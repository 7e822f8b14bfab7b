"""The names that a model declares at its top level: parameters, derived constants, equations and inputs."""

from collections.abc import Iterable
from dataclasses import replace

import sympy

from lifespec.codegen import inputs
from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker, Lazy
from lifespec.codegen.functions import expect_arguments
from lifespec.codegen.model import Constant, Definition
from lifespec.codegen.nodes import NUMBER, Mapping, Scalar
from lifespec.codegen.parser import parse_formula
from lifespec.codegen.problems import ProblemError
from lifespec.codegen.syntax import Binary, Call, Formula, Name
from lifespec.codegen.typed import Abandoned, Scope, Typed, in_unit

SECTIONS = {"parameters": "parameter", "derived": "derived constant", "equations": "equation", "inputs": "input"}


class ModelNames(Scope):
    """`reserved` are the names that the model's kind provides."""

    def __init__(self, checker: Checker, reserved: Iterable[str]) -> None:
        super().__init__()
        self.checker = checker
        self.lazy = Lazy(checker)
        self.declared: dict[str, tuple[Scalar, Definition]] = {}
        self.functions: dict[str, tuple[dict[str, Typed], Formula | None]] = {}
        for section, role in SECTIONS.items():
            for name, entry in checker.document.entries(section):
                if name.text in self.declared or name.text in reserved:
                    earlier = self.declared.get(name.text)
                    where = f"declared at {earlier[0].position}" if earlier else "part of the language"
                    message = f"The name `{name.text}` is already {where}."
                    checker.problems.error("duplicate-name", name.position, message, "Choose another name.")
                elif checker.check_name(name):
                    definition = checker.define(name.text, role, name, entry, needs_source=section != "derived")
                    self.declared[name.text] = (name, definition)

    def check_all(self) -> None:
        for name in self.declared:
            with self.checker.attempt():
                self._get(name)
        for constant in self.checker.model.constants.values():
            constant.bounds = self.checker.bounds(constant.definition.entry, constant.definition.unit)
        for found in self.checker.model.inputs.values():
            found.bounds = self.checker.bounds(found.definition.entry, found.unit)
            inputs.check_stand_in(self.checker, found)

    def declares(self, name: str) -> bool:
        return name in self.declared or super().declares(name)

    def names(self) -> Iterable[str]:
        return [*self.declared, *super().names()]

    def value(self, name: Name) -> Typed | None:
        if name.text not in self.declared:
            return super().value(name)
        definition = self.declared[name.text][1]
        if definition.role == "input":
            hint = f"Write `{name.text}(time)` for a series, `pick({name.text})` for a list, or `average({name.text})`."
            raise ProblemError("wrong-type", name.position, f"The input `{name.text}` holds many values.", hint)
        if arguments := definition.entry.mapping("args").values:
            hint = f"Write `{name.text}({', '.join(arguments)})`."
            raise ProblemError("wrong-arguments", name.position, f"`{name.text}` needs its arguments.", hint)
        self.checker.use(name.text)
        return self._get(name.text)

    def call(self, call: Call, scope: Scope) -> Typed | None:
        if call.function not in self.declared:
            return inputs.call_function(self.checker, call, scope, self._input)
        definition = self.declared[call.function][1]
        if definition.role == "input":
            self._input(call.function)
            return inputs.read_series(self.checker, call, scope)
        if not definition.entry.mapping("args").values:
            return None
        self.checker.use(call.function)
        result = self._get(call.function)
        patterns, body = self.functions[call.function]
        expect_arguments(call, list(patterns))
        arguments = {
            name: self.checker.typer.check_as(argument, scope, like, f"`{name}` in `{call.function}`")
            for (name, like), argument in zip(patterns.items(), call.arguments, strict=True)
        }
        if body is None:
            return result
        # Written out afresh for each call, so that a draw inside it is a new draw each time.
        inner = Scope(self.checker.scope, arguments, scope.stream)
        with self.lazy.entering(call.function, definition), self.checker.inside(definition):
            return self.checker.typer.check_as(body, inner, result, f"`{call.function}`")

    def _input(self, name: str) -> bool:
        if name not in self.declared or self.declared[name][1].role != "input":
            return False
        self.checker.use(name)
        self._get(name)
        return True

    def _get(self, key: str) -> Typed:
        name, definition = self.declared[key]
        checks = {"input": self._check_input, "equation": self._check_equation}
        return self.lazy.get(
            key, definition, lambda: checks.get(definition.role, self._check_constant)(name, definition)
        )

    def _check_input(self, name: Scalar, definition: Definition) -> Typed:
        return in_unit(inputs.check_input(self.checker, definition).unit)

    def _check_constant(self, name: Scalar, definition: Definition) -> Typed:
        checker, entry = self.checker, definition.entry
        key = "value" if definition.role == "parameter" else checker.one_of(name, entry, ("expr", "cases", "solve"))
        if "unit" in entry:
            definition.unit = checker.unit(checker.required(entry, "unit"))
        elif key == "solve" or (key == "value" and entry.text("value").lower() not in ("true", "false")):
            raise _no_unit(checker, name, entry)
        symbol = sympy.Symbol(name.text, positive=True) if _is_declared_positive(entry) else sympy.Symbol(name.text)
        result = Typed(symbol, definition.unit)
        if definition.unit is None:
            checker.model.dependencies.conditions.add(symbol)
        else:
            # Others can go on with its unit whatever is wrong with its value. Cycles show when values are worked out.
            self.lazy.offer(name.text, result)
        if key == "value":
            expression = checker.constant(checker.required(entry, "value"), result, "the value")
        elif key == "solve":
            expression = self._residual(checker.required(entry, "solve"))
        else:
            value = checker.insist_constant(
                checked_body(checker, name, definition, checker.scope), name, f"`{name.text}`"
            )
            if "unit" not in entry and definition.unit is not None:
                raise _no_unit(checker, name, entry)
            expression = value.expression
        checker.model.constants[name.text] = Constant(definition, symbol, expression, is_implicit=key == "solve")
        return result

    def _residual(self, scalar: Scalar) -> Expression:
        """What is zero where the equation holds."""
        formula = self.checker.note("solve", parse_formula(scalar))
        if not (isinstance(formula, Binary) and formula.operator == "=="):
            raise ProblemError("bad-formula", scalar.position, "`solve` needs an equation.", "Write `left == right`.")
        self.checker.typer.check_number(formula.left, self.checker.scope)
        left, right = self.checker.typer.alike([formula.left, formula.right], self.checker.scope, "each side")
        difference = replace(left, expression=left.expression - right.expression)
        residual = self.checker.insist_constant(difference, scalar, "the equation").expression
        return self.checker.model.dependencies.written_out(residual)

    def _check_equation(self, name: Scalar, definition: Definition) -> Typed:
        checker = self.checker
        arguments = definition.entry.mapping("args")
        if not arguments.values:
            return named_value(checker, name, definition, name.text, checker.scope)
        patterns = {}
        for argument, unit in arguments.all_scalars().items():
            if not checker.check_name(arguments.keys[argument]):
                raise Abandoned
            symbol = sympy.Symbol(f"{name.text}:{argument}")
            patterns[argument] = Typed(symbol, checker.unit(unit))
        self.functions[name.text] = (patterns, None)
        draws = (sympy.Symbol(f"draw:{index}") for index in range(10**6))
        scope = Scope(checker.scope, patterns, lambda: next(draws))
        value = None
        with checker.attempt():
            value = checked_body(checker, name, definition, scope)
            self.functions[name.text] = (patterns, checker.body(name, definition.entry))
        if value is None and definition.unit is None:
            raise Abandoned
        return value or Typed(sympy.Symbol(f"{name.text}:result"), definition.unit)


def checked_body(checker: Checker, name: Scalar, definition: Definition, scope: Scope) -> Typed:
    """An equation's value, in its declared unit. Without one, the unit is whatever the formula has."""
    if "unit" in definition.entry:
        definition.unit = checker.unit(checker.required(definition.entry, "unit"))
        body = checker.body(name, definition.entry)
        return checker.typer.check_as(body, scope, in_unit(definition.unit), f"`{name.text}`")
    value = checker.typer.check(checker.body(name, definition.entry), scope)
    definition.unit = value.unit
    return value


def named_value(checker: Checker, name: Scalar, definition: Definition, symbol_name: str, scope: Scope) -> Typed:
    """An equation without arguments: a symbol that stands for its expression."""
    symbol, value = sympy.Symbol(symbol_name), None
    with checker.attempt():
        value = checked_body(checker, name, definition, scope)
        checker.model.dependencies.named[symbol] = value.expression
    if value is None and definition.unit is None:
        raise Abandoned
    return Typed(symbol, definition.unit, value.states if value else ())


def _no_unit(checker: Checker, name: Scalar, entry: Mapping) -> Exception:
    if checker.has_unknown_key(entry):
        return Abandoned()
    hint = "Add `unit:`, with 1 for a pure number. Only a switch, `true` or `false`, has none."
    return ProblemError("missing-key", name.position, f"`{name.text}` has no `unit`.", hint)


def _is_declared_positive(entry: Mapping) -> bool:
    above, least = (entry.mapping("range").text(key) for key in ("above", "min"))
    return bool((NUMBER.fullmatch(above) and float(above) >= 0) or (NUMBER.fullmatch(least) and float(least) > 0))
