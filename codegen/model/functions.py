"""The functions and random draws that every spec can use."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import sympy

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.formulas.function_hints import unknown_function_hint
from lifespec.codegen.formulas.syntax import Call, Number, bare
from lifespec.codegen.formulas.unit_hints import FREEZING
from lifespec.codegen.formulas.units import ONE, Unit
from lifespec.codegen.model.expressions import Typer
from lifespec.codegen.model.typed_values import Scope, Signatures, Typed, combine, convert, in_unit, quoted
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.domains import DOMAINS

HALF = sympy.Rational(1, 2)


def expect_arguments(call: Call, names: list[str], least: int | None = None) -> None:
    """`least` is given where the last arguments are optional."""
    if not (len(names) if least is None else least) <= len(call.arguments) <= len(names):
        given = f"{len(call.arguments)} argument{'' if len(call.arguments) == 1 else 's'}"
        hint = f"Write `{call.function}({', '.join(names)})`."
        raise ProblemError("wrong-arguments", call.position, f"`{call.function}` cannot take {given}.", hint)


def _alike(typer: Typer, call: Call, scope: Scope) -> list[Typed]:
    values = typer.alike(list(call.arguments), scope, f"each argument of `{call.function}`")
    if values[0].unit is None:
        convert(values[0], in_unit(ONE), call.arguments[0], f"an argument of `{call.function}`")
    return values


def _elementary(typer: Typer, call: Call, scope: Scope) -> Typed:
    if call.function in ("log", "ln") and len(call.arguments) == 2:
        hint = "For another base than e, write `log10(x)` or `log(x) / log(base)`."
        raise ProblemError("wrong-arguments", call.position, f"`{call.function}` cannot take a base.", hint)
    expect_arguments(call, _ARGUMENTS.get(call.function, ["x"]))
    value = typer.check_pure(call.arguments[0], scope, f"an argument of `{call.function}`")
    if call.function in ("exp", "expm1", "logistic"):
        typer.temperatures.note("exponent", call, value.expression)
    domain = DOMAINS.get(call.function)
    if domain and algebra.FALSE in (algebra.apply(sign, value.expression, limit) for sign, limit in domain.limits):
        hint = f"Give `{call.function}` a number {domain.words}."
        return Typed(typer.undefined(call.position, f"{quoted(call)} has no value.", hint), ONE)
    if call.function == "log10":
        return replace(value, expression=algebra.apply("log", value.expression) / algebra.apply("log", 10))
    return combine("log" if call.function == "ln" else call.function, [value], ONE)


def _angle(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, _ARGUMENTS["atan2"])
    values = _alike(typer, call, scope)
    if values[0].unit and values[0].unit.is_celsius:
        convert(values[0], in_unit(ONE), call.arguments[0], "an argument of `atan2`")
    return combine("atan2", values, ONE)


def _normal_curve(typer: Typer, call: Call, scope: Scope) -> Typed:
    """The operations are those of the standard normal distribution."""
    name = call.function
    if len(call.arguments) == 1:
        purpose = f"without a mean and an sd, as in `{name}(x, mean, sd)`, the argument"
        return combine(name, [typer.check_as(call.arguments[0], scope, in_unit(ONE), purpose)], ONE)
    expect_arguments(call, _ARGUMENTS[name])
    *places, spread = call.arguments
    value, mean = typer.alike(places, scope, f"the mean in `{name}`")
    if value.unit is None:
        convert(value, in_unit(ONE), places[0], f"an argument of `{name}`")
    sd = typer.check(spread, scope)
    # Two bare zeros are in whatever unit the sd has.
    unit = typer.units.difference((sd.unit if all(bare(it) == 0 for it in places) else value.unit) or ONE)
    sd = typer.converted(sd, in_unit(unit), spread, "the sd")
    width = algebra.where(algebra.apply(">", sd.expression, 0), sd.expression, algebra.UNDEFINED)
    if width == algebra.UNDEFINED:
        width = typer.undefined(spread.position, f"{quoted(call)} has no value.", "Give it an sd above 0.")
    standard = algebra.apply(name, (value.expression - mean.expression) / width)
    size = value.size + mean.size + 4 * sd.size + 4
    return (
        Typed(standard / width, ONE / unit, size=size) if name == "normal_density" else Typed(standard, ONE, size=size)
    )


def _square_root(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["x"])
    return typer.power(call.arguments[0], Number(call.position, "0.5", Fraction(1, 2)), scope)


def _kelvin(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["temperature"])
    (argument,) = call.arguments
    value = typer.check(argument, scope)
    if not (value.unit and value.unit.is_celsius):
        message = f"`kelvin` takes a temperature in degC, but {quoted(argument)} is {value.kind}."
        hint = "Give it a Celsius temperature, as in `kelvin(20 degC)`. A value in `K` needs no `kelvin`."
        raise ProblemError("temperature-mix", argument.position, message, hint)
    typer.temperatures.note("made absolute", argument, value.expression)
    return Typed(value.expression + algebra.number(FREEZING), typer.units.parse("K"), size=value.size + 2)


def _celsius(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["temperature"])
    (argument,) = call.arguments
    value = typer.check(argument, scope)
    # A difference of two temperatures in degC measures the same as `K`, but is no temperature.
    if str(value.unit) != "K":
        message = f"`celsius` takes an absolute temperature in K, but {quoted(argument)} is {value.kind}."
        hint = "Give it kelvins, as in `celsius(293.15 K)`. A value in `degC` needs no `celsius`."
        raise ProblemError("temperature-mix", argument.position, message, hint)
    return Typed(value.expression - algebra.number(FREEZING), typer.units.parse("degC"), size=value.size + 2)


def _absolute(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["x"])
    value, unit = typer.check_number(call.arguments[0], scope)
    return combine("absolute", [value], unit)


def _extreme(typer: Typer, call: Call, scope: Scope) -> Typed:
    if len(call.arguments) < 2:
        expect_arguments(call, ["a", "b", "..."], least=2)
    result, *rest = _alike(typer, call, scope)
    for value in rest:
        result = combine(call.function + "imum", [result, value], value.unit)
    return result


def _clamp(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["x", "low", "high"])
    value, low, high = _alike(typer, call, scope)
    return combine("minimum", [combine("maximum", [value, low], value.unit), high], value.unit)


def _remainder(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["x", "period"])
    values = _alike(typer, call, scope)
    return combine("mod", values, values[0].unit)


def _rounding(typer: Typer, call: Call, scope: Scope) -> Typed:
    expect_arguments(call, ["x", "multiple"], least=1)
    if len(call.arguments) == 1:
        purpose = f"without a multiple, as in `{call.function}(x, 1 day)`, the argument"
        value, multiple = typer.check(call.arguments[0], scope), Typed(sympy.S.One, ONE)
        typer.slips.whole_share(call, value)
        value = typer.converted(value, multiple, call.arguments[0], purpose)
    else:
        value, multiple = _alike(typer, call, scope)
        typer.slips.call(call)
    if multiple.expression == 0:
        hint = "For a whole number, write `round(x)`."
        return Typed(typer.undefined(call.position, "This rounds to a multiple of zero.", hint), value.unit)
    ratio = value.expression / multiple.expression
    if call.function == "ceil":
        whole = -algebra.apply("floor", -ratio)
    else:
        whole = algebra.apply("floor", ratio + (HALF if call.function == "round" else 0))
    return Typed(whole * multiple.expression, value.unit, size=value.size + 2 * multiple.size + 1)


# For each distribution, its arguments. Those with a star share the unit of the result; the rest are pure numbers.
DRAWS = {
    "chance": ["probability"],
    "uniform": ["*low", "*high"],
    "uniform_integer": ["*low", "*high"],
    "normal": ["*mean", "*sd"],
    "lognormal": ["*median", "sd_of_log"],
    "exponential": ["*mean"],
    "gamma_draw": ["shape", "*scale"],
    "beta_draw": ["shape_a", "shape_b"],
    "poisson": ["mean"],
    "binomial": ["trials", "probability"],
}


def stream_for(call: Call, scope: Scope) -> Typed:
    stream = scope.stream()
    if stream is None:
        hint = "Draw in an `initial` value or an action, and keep the result in a state variable."
        raise ProblemError("misplaced-draw", call.position, f"`{call.function}` cannot be drawn here.", hint)
    return Typed(stream)


def _draw(typer: Typer, call: Call, scope: Scope) -> Typed:
    names = DRAWS[call.function]
    expect_arguments(call, [name.lstrip("*") for name in names])
    unit: Unit | None = ONE
    if call.function == "normal":
        mean, unit = typer.check_number(call.arguments[0], scope)
        spread = in_unit(typer.units.difference(unit))
        plain = mean.any_unit
        values = _alike(typer, call, scope) if plain else [mean, typer.check_as(call.arguments[1], scope, spread, "sd")]
        unit = values[0].unit
    elif all(name.startswith("*") for name in names):
        values = _alike(typer, call, scope)
        unit = values[0].unit
    else:
        values = []
        for argument, name in zip(call.arguments, names, strict=True):
            if name.startswith("*"):
                value, unit = typer.check_number(argument, scope)
            else:
                value = typer.check_as(argument, scope, in_unit(ONE), f"an argument of `{call.function}`")
            values.append(value)
    arguments = [stream_for(call, scope), *values]
    if call.function == "chance":
        # Drawn as a number, so that a probability outside 0..1 can show as NaN.
        return combine(">", [combine("bernoulli", arguments, ONE), Typed(sympy.S.Zero, ONE)], None)
    return combine(call.function, arguments, unit)


FUNCTIONS: dict[str, Callable[[Typer, Call, Scope], Typed]] = {
    **dict.fromkeys(("exp", "expm1", "log", "ln", "log10", "sin", "cos", "tan", "tanh"), _elementary),
    **dict.fromkeys(("asin", "acos", "atan", "sinh", "cosh", "asinh", "acosh", "atanh"), _elementary),
    **dict.fromkeys(("logistic", "logit"), _elementary),
    **dict.fromkeys(("normal_density", "normal_cdf"), _normal_curve),
    **dict.fromkeys(("floor", "ceil", "round"), _rounding),
    **dict.fromkeys(("min", "max"), _extreme),
    **dict.fromkeys(DRAWS, _draw),
    "sqrt": _square_root,
    "abs": _absolute,
    "atan2": _angle,
    "kelvin": _kelvin,
    "celsius": _celsius,
    "clamp": _clamp,
    "mod": _remainder,
}


# With their arguments. They need the model's calendar, so its own scope answers for them.
DATE_FUNCTIONS = {
    "date": ["year", "month", "day"],
    **{name: ["time"] for name in ("year_of", "month_of", "day_of_month", "day_of_year", "fraction_of_year")},
}


_ARGUMENTS = {
    **{name: [it.lstrip("*") for it in arguments] for name, arguments in DRAWS.items()},
    **{name: ["a", "b", "..."] for name in ("min", "max")},
    **{name: ["x", "multiple"] for name in ("floor", "ceil", "round")},
    **{name: ["x", "mean", "sd"] for name in ("normal_density", "normal_cdf")},
    **{name: ["temperature"] for name in ("kelvin", "celsius")},
    "logit": ["probability"],
    "atan2": ["y", "x"],
    "clamp": ["x", "low", "high"],
    "mod": ["x", "period"],
}


def signatures_in(scope: Scope) -> Signatures:
    """The built-in functions that a formula may call there. It can use up one of the scope's streams."""
    may_draw = scope.stream() is not None
    return {it: _ARGUMENTS.get(it, ["x"]) for it in FUNCTIONS if may_draw or it not in DRAWS} | scope.signatures()


def check_built_in(typer: Typer, formula: Call, scope: Scope) -> Typed:
    name = formula.function
    # A variable that is named for the date that it holds does not hide the function.
    if name in DATE_FUNCTIONS and not typer.names.declares(name) and (found := typer.names.call(formula, scope)):
        return found
    if scope.declares(name):
        hint = f"For a product, write `{name} * (...)`."
        raise ProblemError("not-a-function", formula.position, f"`{name}` is a value, not a function.", hint)
    if name not in FUNCTIONS:
        hint = unknown_function_hint(name, [*FUNCTIONS, *DATE_FUNCTIONS, *scope.names()])
        raise ProblemError("unknown-name", formula.position, f"There is no function `{name}`.", hint)
    return FUNCTIONS[name](typer, formula, scope)
