"""The names and the functions over indices that kind `matrix` adds to formulas."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import sympy

from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.base.yaml_tree import Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.entries import insist_known
from lifespec.codegen.experiments.sweeps import insist_parameter
from lifespec.codegen.formulas.syntax import Call, Formula, Name
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.kinds.matrix.quantities import WORKSPACE, Quantities, Reference
from lifespec.codegen.model.functions import DRAWS, expect_arguments
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import Abandoned, Scope, Signatures, Typed, in_unit, units_at
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression, Text
from lifespec.codegen.symbolic.symbols import WasSet

RESERVED = ("step", "matrix")
GROWTH = "matrix.lambda"
_ALONG = ("sum", "product", "highest", "lowest", "mean", "sd", "only", "sum_before", "sum_from", "product_before")
_SIGNATURES = {
    **{name: ["value", "index"] for name in _ALONG},
    **{name: ["x", "y", "index"] for name in ("correlation", "lag_correlation")},
    **{name: ["name"] for name in ("sensitivity", "elasticity")},
    "at": ["value", "index", "place"],
    "slope": ["value", "name"],
    "known": ["value"],
    "given": ["input"],
    "was_set": ["parameter"],
    "listed_entries": ["setting", "entry"],
}


@dataclass
class Index:
    """`arguments` are what the engine makes it from. A data-named one counts its names from 1."""

    definition: Definition
    value: Typed
    form: str
    arguments: list[Expression]
    has_gaps: bool = False
    is_text: bool = False

    @property
    def meaning(self) -> str | tuple[str, ...] | None:
        return self.value.states if self.is_text else self.value.meaning


class Arrays(Scope):
    """`fields` has each name with the key of its definition, or None for a name whose declaration is faulty."""

    def __init__(self, checker: Checker) -> None:
        super().__init__()
        self.checker, self.quantities = checker, Quantities(checker)
        self.indices: dict[str, Index] = {}
        self.fields: dict[str, tuple[Typed, str] | None] = {}
        # The owners of dotted names whose fields are not known, since their declaration is faulty.
        self.faulty: set[str] = set()
        # Each slope that is asked for, as the names of what changes and of what changes it; and whether it is shown.
        self.slopes: dict[tuple[str, str], bool] = {}
        self.columns = self.rows = ""

    def declare(self, name: str, pattern: Typed, definition: Definition) -> Expression:
        symbol = self.quantities.symbol(name)
        self.fields[name] = replace(pattern, expression=symbol, any_unit=False), definition.key
        return symbol

    def value(self, name: Name) -> Typed | None:
        prefix, _, wanted = name.text.partition(".")
        if name.text in self.fields or prefix in self.faulty:
            if (found := self.fields.get(name.text)) is None:
                raise Abandoned
            self.checker.use(found[1])
            return found[0]
        if offered := [it.partition(".")[2] for it in self.fields if it.startswith(f"{prefix}.")]:
            message = f"`{prefix}` has no `{wanted}`." if wanted else f"Say which part is meant, as `{prefix}.NAME`."
            insist_known(Name(name.position, wanted), offered, message)
        return super().value(name)

    def own_names(self) -> Collection[str]:
        return self.fields

    def index(self, name: str, position: Position) -> Index:
        if name not in self.indices and name in self.fields and self.fields[name] is None:
            raise Abandoned
        message = f"There is no index `{name}`." if name else "An index belongs here."
        insist_known(Name(position, name), self.indices, message, f"The indices are {', '.join(self.indices)}.")
        self.checker.use(self.indices[name].definition.key)
        return self.indices[name]

    def span(self, name: str) -> list[Expression]:
        """The first value, the last and the step of an index that is given so."""
        index = self.indices[name]
        if index.form == "like":
            return self.span(index.arguments[0].name)
        return index.arguments[1:] if index.form == "to" else []

    def named_index(self, scalar: Scalar) -> str:
        self.index(scalar.text, scalar.position)
        return scalar.text

    def signatures(self) -> Signatures:
        return super().signatures() | _SIGNATURES

    def call(self, call: Call, scope: Scope) -> Typed | None:
        function = call.function
        if function in DRAWS and not scope.declares(function) and scope.stream() is None:
            hint = "For a rate that differs from step to step, use `random`. Draws belong in the stand-in of an input."
            raise ProblemError("misplaced-draw", call.position, f"`{function}` cannot be drawn here.", hint)
        if function not in _SIGNATURES or scope.declares(function):
            return None
        expect_arguments(call, _SIGNATURES[function])
        if function in ("given", "was_set", "listed_entries"):
            return Typed(self._question(call, scope))
        if function in ("sensitivity", "elasticity", "slope"):
            return self._slope(call, scope)
        first, unit = self.checker.typer.check_number(call.arguments[0], scope)
        if function == "known":
            return Typed(algebra.apply("finite", first.expression), size=first.size + 1)
        formula = call.arguments[2 if "correlation" in function else 1]
        index = self.index(_name_in(formula), formula.position)
        arguments = [first]
        if function == "at":
            arguments.append(self.checker.typer.check_as(call.arguments[2], scope, index.value, "the place"))
        elif "correlation" in function:
            lag = Typed(sympy.Integer(function == "lag_correlation"))
            arguments += [self.checker.typer.check_number(call.arguments[1], scope)[0], lag]
            function, unit = "correlation", ONE
        elif function.startswith("product"):
            arguments, unit = [self.checker.typer.check_as(call.arguments[0], scope, in_unit(ONE), "each factor")], ONE
        result = algebra.apply(f"workspace.{function}", Text(_name_in(formula)), *(it.expression for it in arguments))
        # The mark keeps even the sum of a constant from passing for one.
        self.checker.model.dependencies.varying.add(Text(_name_in(formula)))
        return Typed(result, unit, size=1 + sum(it.size for it in arguments))

    def _question(self, call: Call, scope: Scope) -> Expression:
        checker, name, position = self.checker, _name_in(call.arguments[0]), call.arguments[0].position
        if call.function == "was_set":
            insist_parameter(checker.document, name, position)
            checker.model.watched.add(name)
            return self.quantities.add(f"{name} is set", algebra.apply(">", WasSet(name), 0))
        known = checker.document.mapping("inputs").values if call.function == "given" else checker.model.texts
        what = "an input" if call.function == "given" else "a parameter with `type: text`"
        insist_known(Name(position, name), known, f"`{call.function}` needs the name of {what}.", "Declare one.")
        checker.use(name)
        if call.function == "given":
            return self.quantities.add(f"{name} is given", algebra.apply("workspace.is_given", Text(name)))
        text, (entry, _) = checker.model.texts[name], checker.typer.check_number(call.arguments[1], scope)
        hint = "Write `guess`, `none`, or rows and columns as in `seed,seedling from small:large; 1 from 3`."
        site = self.quantities.site("bad-value", f"`{name}` does not name entries of the matrix", hint, text.position)
        found = algebra.apply("splits.listed", WORKSPACE, Text(name), Text(text.text), entry.expression, site)
        return self.quantities.add(f"entries in {name} {site}", found, adds=(self.rows, self.columns))

    def _slope(self, call: Call, scope: Scope) -> Typed:
        typer, formula = self.checker.typer, call.arguments[-1]
        changing = call.arguments[0] if call.function == "slope" else Name(call.position, GROWTH)
        (value, unit), (variable, variable_unit) = (typer.check_number(it, scope) for it in (changing, formula))
        if not (isinstance(formula, Name) and variable.expression.is_Symbol) or formula.text in self.indices:
            hint = "Give it a name under `equations`, and use that name in the model."
            message = "A slope is taken by a parameter or a named quantity."
            raise ProblemError("wrong-arguments", formula.position, message, hint)
        with units_at(call.position):
            unit = ONE if call.function == "elasticity" else unit / variable_unit
        return Typed(self.slope(value.expression, variable.expression, call.function == "elasticity"), unit)

    def slope(self, value: Expression, variable: Expression, is_relative: bool, *, is_shown: bool = True) -> Expression:
        if not value.is_Symbol:
            value = self.quantities.add(f"formula {len(self.quantities.own)}", value)
        self.slopes[value.name, variable.name] = is_shown or self.slopes.get((value.name, variable.name), False)
        names = (Reference(f"change of {value.name} by {variable.name}"), Reference(variable.name))
        found = algebra.apply("workspace.slope", *names, Text(f"nudge of {variable.name}"))
        slope = self.quantities.add(f"slope of {value.name} by {variable.name}", found, reads=[value])
        return slope * variable / value if is_relative else slope


def _name_in(formula: Formula) -> str:
    return formula.text if isinstance(formula, Name) else ""
