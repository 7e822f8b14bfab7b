"""Reads and checks the `uncertainty` of each parameter."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Problem, ProblemError, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.elements import element_named, usual_name
from lifespec.codegen.checks.entries import insist_known, refuse_keys
from lifespec.codegen.formulas.parser import parse_formula
from lifespec.codegen.formulas.syntax import Call, Formula, Name, Number, Unary, show
from lifespec.codegen.formulas.units import Unit
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.typed_values import in_unit, units_at
from lifespec.codegen.model.uncertainty import Distribution, Uncertainty
from lifespec.codegen.reading.document import Document
from lifespec.codegen.reading.sources import read_sources
from lifespec.codegen.uncertainty import families
from lifespec.codegen.uncertainty.families import ARGUMENTS, Impossible
from lifespec.codegen.uncertainty.fitted import found_in
from lifespec.codegen.uncertainty.joint import connected, correlation_matrix

SPREADS = ("sd", "cv", "interval")
MOST_UNCERTAIN = 1000


def read_uncertainties(checker: Checker, document: Document) -> None:
    """After the kind's check, which decides what shapes the code."""
    model, stated = checker.model, _stated(checker.model, document.root)
    if len(stated) > MOST_UNCERTAIN:
        message = f"{len(stated):,} values have an uncertainty, and the most is {MOST_UNCERTAIN:,}."
        hint = "Give it to fewer elements, or to one factor that multiplies them all."
        checker.problems.error("too-large", list(stated.values())[-1].position, message, hint)
        return
    _read_each(checker, stated)
    earlier = {name for version in (*document.earlier, document.root) for name in _stated(model, version, wholly=True)}
    model.held = [name for name in model.constants if name in earlier and name not in stated]
    fitted = {name: found_in(stated[name]) for name, it in model.uncertainties.items() if it.fit and it.distribution}
    for (name, own), (partner, its) in combinations(fitted.items(), 2):
        if own.fit == its.fit and (size := own.correlations.get(its.estimate, its.correlations.get(own.estimate))):
            model.uncertainties[name].correlations[partner] = model.uncertainties[partner].correlations[name] = size
    for entry, names in _by_entry(stated):
        for other in entry.mapping("correlations").keys.values():
            with checker.attempt(Definition("", roles.VALUE, other.position, entry)):
                _read_correlation(checker, names, other, stated)
    _check_correlations_agree(checker)


def _stated(model: Model, root: Mapping, *, wholly: bool = False) -> dict[str, Mapping]:
    """By parameter or element. An element with its own value has no share in that of the whole, unless `wholly`."""
    found: dict[str, Node | None] = {}
    for name, entry in root.entries("parameters"):
        found |= dict.fromkeys(model.elements_of(name.text), entry.values.get("uncertainty"))
        for place, own in entry.entries("elements") if name.text in model.arrays else ():
            with suppress(ProblemError):
                element = element_named(model.arrays[name.text], place)
                found[element] = own.values.get("uncertainty", found[element] if wholly else None)
    return {name: entry for name, entry in found.items() if isinstance(entry, Mapping)}


def _by_entry(stated: dict[str, Mapping]) -> list[tuple[Mapping, list[str]]]:
    """Elements can share one, and a fault in it is told once."""
    found: dict[tuple[int, str], tuple[Mapping, list[str]]] = {}
    for name, entry in stated.items():
        found.setdefault((id(entry), whole_name(name)), (entry, []))[1].append(name)
    return list(found.values())


def _read_each(checker: Checker, stated: dict[str, Mapping]) -> None:
    model = checker.model
    for entry, names in _by_entry(stated):
        # Checked apart from the definition: its value does not rest on any of this.
        with checker.attempt(Definition("", roles.VALUE, entry.position, entry)):
            for name in (it for it in names if it in model.constants or it in model.texts):
                model.uncertainties[name] = _Reader(checker, name, entry).read()
    model.uncertainties = {name: model.uncertainties[name] for name in stated if name in model.uncertainties}


def _number(checker: Checker, formula: Formula, unit: Unit, purpose: str) -> float:
    expression = checker.typer.check_as(formula, checker.scope, in_unit(unit), purpose).expression
    if any(it.name in checker.model.definitions for it in expression.free_symbols):
        hint = "Write the number. For a share of the value, use `cv`."
        raise ProblemError("bad-uncertainty", formula.position, f"In an uncertainty, {purpose} must be a number.", hint)
    return float(checker.values.of_expression(expression, formula.position))


def _pure_number(checker: Checker, scalar: Scalar, purpose: str) -> float:
    one = checker.typer.units.parse("1")
    return _number(checker, checker.read_amount(scalar, one), one, purpose)


class _Reader:
    def __init__(self, checker: Checker, name: str, entry: Mapping) -> None:
        self.checker, self.name, self.entry = checker, name, entry
        self.definition = checker.model.definition_of(name)
        self.position = self.definition.entry.keys["uncertainty"].position
        self.unit = self._unit_if_it_can_be_drawn()
        self.value = float(checker.values.of(name))
        self.one = checker.typer.units.parse("1")
        self.whole = float(self.one.factor_to(self.unit)) if self.unit.is_dimensionless else 1.0

    def _unit_if_it_can_be_drawn(self) -> Unit:
        model, name = self.checker.model, self.name
        if name in model.texts or self.definition.unit is None:
            why, hint = "is not a number", "Compare its alternatives with variants, or with a sweep."
        elif whole_name(name) in model.upstream(model.fixed):
            why, hint = "shapes the generated code, as a step, a size or a unit's exponent does", "Sweep it instead."
        elif any(
            it.name in model.definitions and it.name not in model.indices
            for it in model.constants[name].expression.free_symbols
        ):
            why = "follows from other parameters"
            hint = "Give those their uncertainty, or multiply by a new parameter with the value 1 and an uncertainty."
        else:
            return self.definition.unit
        raise ProblemError("bad-uncertainty", self.position, f"`{name}` {why}, so it cannot be drawn.", hint)

    def read(self) -> Uncertainty:
        sources = read_sources(self.entry, self.checker.model.references, self.checker.problems)
        if "interval" not in self.entry:
            refuse_keys(self.entry, ["coverage"], "`KEY` goes with an `interval`.")
        sources = sources or self.definition.sources
        if "fit" in self.entry or "estimate" in self.entry:
            return replace(self._from_fit(), sources=sources)
        refuse_keys(self.entry, ["found"], "`KEY` goes with a `fit`.")
        return Uncertainty(self.position, *self._stated_distribution(), sources)

    def _from_fit(self) -> Uncertainty:
        refuse_keys(self.entry, (*SPREADS, "distribution"), "A fit gives the whole distribution, so it takes no `KEY`.")
        fit, estimate = self.entry.scalar("fit"), self.entry.scalar("estimate")
        if not (fit and fit.text and estimate):
            message, hint = "This needs both `fit` and `estimate`.", "Give a run folder, and the name of an estimate."
            raise ProblemError("missing-key", self.position, message, hint)
        found, words = found_in(self.entry), f"that of `{estimate.text}` in the fit {fit.text}"
        if found.fault:
            problem = Problem("unread-fit", fit.position, found.fault, found.hint)
            return Uncertainty(self.position, None, f"{words}, which is not read", fit=fit.text, fit_problems=[problem])
        with units_at(estimate.position):
            unit = self.checker.typer.units.parse(found.unit)
            if unit.dimension != self.unit.dimension or unit.is_celsius != self.unit.is_celsius:
                message = (
                    f"The unit of the estimate `{estimate.text}` is {unit}, but that of `{self.name}` is {self.unit}."
                )
                hint = f"Give the parameter `unit: {unit}`, and convert it in a derived constant."
                raise ProblemError("unit-mismatch", estimate.position, message, hint)
            factor = float(unit.factor_to(self.unit))
        low, high = (factor * it for it in found.interval)
        hint = "The spread of the results is no better than that fit."
        doubts = [f"About the fit in `{fit.text}`: {it}" for it in found.doubts]
        return Uncertainty(
            self.position,
            found.distribution(factor),
            f"95% interval {low:.4g} to {self._shown(float(f'{high:.4g}'))}, {words}",
            fit=fit.text,
            fit_problems=[Problem("doubtful-fit", fit.position, it, hint, "warning") for it in doubts],
        )

    def _stated_distribution(self) -> tuple[Distribution, str]:
        named = (
            parse_formula(self.checker.required(self.entry, "distribution")) if "distribution" in self.entry else None
        )
        family = self._family(named) if named else ""
        try:
            if isinstance(named, Call):
                refuse_keys(self.entry, SPREADS, f"`{show(named)}` has its own numbers, so it takes no `KEY`.")
                return self._from_arguments(named)
            spread = self._spread()
            found, words = self._from_interval(family) if spread == "interval" else self._from_sd(family, spread)
            return found, f"{family}, {words}" if family else words
        except (Impossible, ArithmeticError) as error:
            rule = error if isinstance(error, Impossible) else "its numbers are too large or too small"
            message = f"`{self.name}` can have no such {family + ' ' if family else ''}distribution: {rule}."
            hint = "Check the numbers and their units, or name another distribution."
            raise ProblemError("bad-uncertainty", named.position if named else self.position, message, hint) from None

    def _spread(self) -> str:
        if not any(it in self.entry for it in SPREADS) and not self.checker.has_unknown_key(self.entry):
            hint = "Add `sd` (also for a standard error), `cv` or `interval`, or write `distribution: beta(25, 58)`."
            raise ProblemError("missing-key", self.position, f"This does not say how uncertain `{self.name}` is.", hint)
        return self.checker.one_of(Scalar("uncertainty", self.position), self.entry, SPREADS)

    def _family(self, named: Formula) -> str:
        family = named.function if isinstance(named, Call) else named.text if isinstance(named, Name) else show(named)
        if family not in ARGUMENTS:
            hint = suggestion(family, ARGUMENTS, f"The distributions are {', '.join(ARGUMENTS)}.")
            raise ProblemError("bad-uncertainty", named.position, f"There is no distribution `{family}`.", hint)
        return family

    def _amount(self, formula: Formula, purpose: str, *, is_difference: bool = False) -> float:
        """A bare number is in the declared unit."""
        units = self.checker.typer.units
        unit = units.difference(self.unit) if is_difference else self.unit
        number = formula.operand if isinstance(formula, Unary) else formula
        if isinstance(number, Number):
            # A paper prints the sd of a temperature in degC.
            is_degrees = is_difference and units.knows(number.unit) and units.parse(number.unit).is_celsius
            number = replace(number, unit="delta_degC" if is_degrees else number.unit or str(unit), bracketed=True)
            formula = replace(formula, operand=number) if isinstance(formula, Unary) else number
        return _number(self.checker, formula, unit, purpose)

    def _shown(self, number: float) -> str:
        return f"{number:.6g}" + ("" if self.definition.unit_text == "1" else f" {self.definition.unit_text}")

    def _from_arguments(self, call: Call) -> tuple[Distribution, str]:
        names = ARGUMENTS[call.function]
        if len(call.arguments) != len(names):
            hint = f"Write `{call.function}({', '.join(it.lstrip('*') for it in names)})`."
            raise ProblemError("wrong-arguments", call.position, f"`{call.function}` takes {len(names)} numbers.", hint)
        numbers, shown = [], []
        for name, argument in zip(names, call.arguments, strict=True):
            purpose = f"`{name.lstrip('*')}`"
            if name.startswith("*"):
                numbers.append(self._amount(argument, purpose, is_difference=name.startswith("**")))
            else:
                numbers.append(_number(self.checker, argument, self.one, purpose))
            shown.append(self._shown(numbers[-1]) if name.startswith("*") else f"{numbers[-1]:.6g}")
        return families.from_arguments(call.function, numbers, self.whole), f"{call.function}({', '.join(shown)})"

    def _from_sd(self, family: str, key: str) -> tuple[Distribution, str]:
        scalar = self.checker.required(self.entry, key)
        if key == "sd":
            formula = self.checker.read_amount(scalar, self.checker.typer.units.difference(self.unit))
            sd = self._amount(formula, "`sd`", is_difference=True)
            words = f"sd {self._shown(sd)}"
            if "%" in scalar.text and self.definition.unit_text == "1" and abs(self.value) > 1:
                message = f"`{self.name}` is {self._shown(self.value)}, so this could be a share of it or an {words}."
                hint = f"Write `cv: {scalar.text}` for the first, or `sd: {sd:.6g}` for the second."
                raise ProblemError("bad-uncertainty", scalar.position, message, hint)
        elif self.unit.is_celsius or not self.value:
            message = f"A share of {self._shown(self.value)} means nothing, so `{self.name}` can have no `cv`."
            raise ProblemError("bad-uncertainty", scalar.position, message, "Give an `sd`.")
        else:
            share = _pure_number(self.checker, scalar, "`cv`")
            sd, words = share * abs(self.value), f"cv {100 * share:.6g}%"
            if share > 3 and "%" not in scalar.text:
                message, hint = f"This is a {words}.", f"Write `{share:g}%` or `{100 * share:g}%`."
                raise ProblemError("bad-uncertainty", scalar.position, message, hint)
        if sd <= 0:
            hint = "For a value that is certain, remove its `uncertainty`."
            raise ProblemError("bad-uncertainty", scalar.position, f"`{key}` must be above 0.", hint)
        return families.from_moments(family or "normal", self.value, sd, self.whole), words

    def _from_interval(self, family: str) -> tuple[Distribution, str]:
        ends, position = self.entry.scalars("interval"), self.entry.keys["interval"].position
        if len(ends) != 2:
            raise ProblemError("wrong-shape", position, "An interval has two ends.", "Write `[lower, upper]`.")
        if family in ("uniform", "triangular"):
            own = ", ".join([ends[0].text, *[f"{self.value:g}"] * (family == "triangular"), ends[1].text])
            message = f"A {family} distribution is given by its very ends, and not by an interval."
            raise ProblemError("bad-uncertainty", position, message, f'Write `distribution: "{family}({own})"`.')
        low, high = (self._amount(self.checker.read_amount(it, self.unit), "the interval") for it in ends)
        coverage = self._coverage()
        words = f"{100 * coverage:.6g}% interval {low:.6g} to {self._shown(high)}"
        if not low < self.value < high:
            message = f"`{self.name}` is {self._shown(self.value)}, which is not inside its {words}."
            hint = "Give the lower end first, and check the units. For a value at an end, name a `triangular(...)`."
            raise ProblemError("bad-uncertainty", position, message, hint)
        if family:
            return families.from_interval(family, low, high, coverage, self.whole), words
        return families.through(low, self.value, high, coverage), words

    def _coverage(self) -> float:
        scalar = self.entry.scalar("coverage")
        coverage = _pure_number(self.checker, scalar, "`coverage`") if scalar else 0.95
        if scalar and not 0.01 <= coverage <= 0.999999:
            hint = "Write it as `90%` or `0.9`. For the whole span of values, name a `uniform(low, high)`."
            raise ProblemError("bad-uncertainty", scalar.position, "`coverage` must be between 1% and 100%.", hint)
        return coverage


def _read_correlation(checker: Checker, names: list[str], other: Scalar, stated: dict[str, Mapping]) -> None:
    """A parameter over indices stands for each of its elements, so it can name itself."""
    model, named = checker.model, replace(other, text=usual_name(checker, other.text, other.position))
    if whole_name(named.text) not in checker.document.mapping("parameters"):
        known = checker.document.mapping("parameters").values
        insist_known(named, known, f"The model has no parameter `{other.text}`.", "Name an uncertain parameter.")
    scalar = checker.required(stated[names[0]].mapping("correlations"), other.text)
    correlation, partners = _pure_number(checker, scalar, "a correlation"), model.elements_of(named.text)
    if partners == names and len(names) == 1:
        raise ProblemError("bad-correlation", other.position, "This is the parameter itself.", "Name another one.")
    if abs(correlation) > 1:
        hint = "For a covariance, divide by both sds."
        raise ProblemError("bad-correlation", scalar.position, "A correlation lies between -1 and 1.", hint)
    if not any(it in stated or it in model.held for it in partners):
        message = f"`{other.text}` has no `uncertainty`, so this correlation is left out."
        checker.problems.warning("lone-correlation", other.position, message, "Give it one, or remove the correlation.")
    for name, partner in product(*([it for it in side if it in model.uncertainties] for side in (names, partners))):
        if name != partner:
            given = model.uncertainties[name].correlations.setdefault(partner, correlation)
            model.uncertainties[partner].correlations[name] = given
            if not math.isclose(given, correlation):
                message = f"The correlation of `{name}` and `{partner}` is already given as {given:.6g}."
                raise ProblemError("bad-correlation", scalar.position, message, "Give it once.")


def _check_correlations_agree(checker: Checker) -> None:
    uncertainties = checker.model.uncertainties
    for group in connected(uncertainties, lambda name: uncertainties[name].correlations):
        if len(group) > 2 and np.linalg.eigvalsh(correlation_matrix(uncertainties, group))[0] < -1e-9:
            listed = ", ".join(f"`{name}`" for name in group[:8]) + ", ..." * (len(group) > 8)
            message = f"The correlations among {listed} cannot all hold at once."
            hint = "A pair that is not given counts as 0. Give those too, check the signs, or give more digits."
            checker.problems.error("bad-correlation", uncertainties[group[0]].position, message, hint)
