"""Hints lead to the right number, and formulas that pass with a wrong one draw a warning."""

import math
import re

import pytest
from support.plain_specs import check, errors, value_of

import lifespec

SHEET = """
parameters:
  T: {{value: 25, unit: degC, source: &s {{assumed: a test}}}}
  warming: {{value: 0, unit: delta_degC, source: *s}}
  melting: {{value: 0, unit: degC, source: *s}}
  T_A: {{value: 8000, unit: K, source: *s}}
  T_ref: {{value: 293.15, unit: K, source: *s}}
  E: {{value: 0.65, unit: eV, source: *s}}
  k: {{value: 8.617e-5, unit: eV/K, source: *s}}
  need: {{value: 2000, unit: degC day, source: *s}}
  risk: {{value: 0.01, unit: 1/day, source: *s}}
  loss: {{value: 20, unit: "%", source: *s}}
  span: {{value: 730.5, unit: day, source: *s}}
  mass: {{value: 500, unit: g, source: *s}}
  n: {{value: 3, unit: 1, source: *s}}
equations:
  arrhenius: {{args: {{x: K}}, expr: exp(T_A / T_ref - T_A / x), source: *s}}
  lost: {{expr: loss * n, source: *s}}
  cover: {{expr: mass / 1 kg * n / 3, unit: "%", source: *s}}
  degrees: {{expr: T + warming - 0 degC, source: *s}}
derived:
  above_zero: {{expr: T - 0 degC, unit: K}}
  result:
    unit: "{unit}"
    expr: {formula}
    {more}
"""
ARRHENIUS = math.exp(8000 / 293.15 - 8000 / 298.15)


def worked_out(write, formula, unit="1", more=""):
    return check(write, SHEET.format(formula=formula, unit=unit, more=more), strict=True)


@pytest.mark.parametrize(
    ("slip", "unit", "code", "mended", "expected"),
    [
        ("exp(T_A / T_ref - T_A / (T - 0 degC))", "1", "absolute-temperature", "arrhenius(kelvin(T))", ARRHENIUS),
        ("exp(T_A * (1 / T_ref - 1 / above_zero))", "1", "absolute-temperature", "kelvin(T) / 1 K", 298.15),
        ("arrhenius(T - melting)", "1", "absolute-temperature", "kelvin(-5 degC) / 1 K", 268.15),
        ("exp(-E / (8.617e-5 eV/K * degrees))", "1", "absolute-temperature", "exp(-E / (k * kelvin(T)))", 1.029e-11),
        ("2^((T - T_ref - 0 degC) / 10 K)", "1", "absolute-temperature", "2^((kelvin(T) - T_ref) / 10 K)", 2**0.5),
        ("kelvin(T + 273.15 K)", "K", "absolute-temperature", "T + 273.15 K - 0 degC", 298.15),
        ("100 * n / 4", "%", "converted-twice", "n / 4", 75),
        ("1 - loss / 100", "1", "converted-twice", "1 - loss", 0.8),
        ("span / 365", "year", "converted-twice", "span", 2),
        ("(mass / 1000)", "kg", "converted-twice", "mass", 0.5),
        ("risk * 365", "1/year", "converted-twice", "risk", 3.6525),
        ("100 - loss", "%", "bare-percentage", "100 % - loss", 80),
        ("1 if loss > 15 else 0", "1", "bare-percentage", "1 if loss > 15 % else 0", 1),
        ("1 if cover > 40 else 0", "1", "bare-percentage", "1 if cover > 40 % else 0", 1),
        ("min(10, loss)", "%", "bare-percentage", "min(10 %, loss)", 10),
        ("100 / 3", "%", "bare-percentage", "100 / 3 * 1 %", 100 / 3),
        ("round(loss)", "%", "rounds-to-multiple", "round(loss, 1 %)", 20),
        ("exp(-8000 K / above_zero)", "1", "absolute-temperature", "8000 K/kelvin(T)", 8000 / 298.15),
        ("2.5×10−3", "1", "dash-as-minus", "2.5 * 10^-3", 0.0025),
        ("0.2–0.4", "1", "dash-as-minus", "0.2 - 0.4", -0.2),
        ("round(pi, 2)", "1", "rounds-to-multiple", "round(pi, 0.01) + round(pi, 2 [1])", 7.14),
    ],
)
def test_a_slip_warns_once_and_its_cure_is_right(write, slip, unit, code, mended, expected):
    report = worked_out(write, slip, unit)
    assert report.ok and [it.code for it in report.problems] == [code]
    report = worked_out(write, mended, unit)
    assert not report.problems and value_of(report, "result") == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("formula", "unit"),
    [
        ("need / (T - 0 degC)", "day"),
        ("exp(-risk * need / degrees)", "1"),
        ("2^((T - 20 degC) / 10 K) + exp(0.0633 / 1 K * (T - 0 degC))", "1"),
        ("exp(-T_A / ((T - 0 degC) + 273.15 K)) + exp(-T_A / (above_zero + 273 K))", "1"),
        ("exp(308.56 K * (1 / 56.02 K - 1 / (T - -46.02 degC)))", "1"),
        ("T_ref + 0 degC - 273.15 K", "degC"),
        ("1 if loss > 0.5 else 2 * loss + 1-0.2", "1"),
        ("100 * span / 365 day + 365 * loss + span / 1 week - 12", "1"),
        ("2 * mass", "kg"),
        ("round(loss * n)", "1"),
        ("1 if loss * n > 5 else min(lost, 10) + 3", "1"),
    ],
)
def test_sound_formulas_draw_no_warning(write, formula, unit):
    assert not worked_out(write, formula, unit).problems


def test_a_spec_can_say_that_it_means_it(write):
    assert not worked_out(write, "exp(-T_A / above_zero) + 100 * n", "%", "intended: as in the paper").problems


def test_the_first_cure_for_a_celsius_divisor_gives_the_arrhenius_factor(write):
    [problem] = errors(worked_out(write, "exp(T_A / T_ref - T_A / T)"))
    cure = re.search("`(.*?)`", problem.hint)[1]
    assert value_of(worked_out(write, f"exp(T_A / T_ref - T_A / {cure})"), "result") == pytest.approx(ARRHENIUS)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("T_A / (T + 273.15)", "`kelvin(T)`"),
        ("T_A / (T + 273.15 K)", "`kelvin(T)`, which adds the 273.15 itself"),
        ("arrhenius(T)", "`kelvin(T)`"),
        ("(T_ref - T) / 1 K", "`kelvin(T)`"),
        ("kelvin(T_ref) / 1 K", "needs no `kelvin`"),
        ("1 if T > 10 else 0", "`10 degC`"),
        ("log(mass)", "the unit that its source used"),
        ("log(n, 10)", "`log10(x)`"),
        ("(T - T_ref) / 10 K", "`(kelvin(T) - T_ref)`"),
        ("exp(T_A / 293.15 - T_A / kelvin(T))", "`293.15 K`"),
        ("exp(-T_A / 293.15)", "`293.15 K`"),
        ("1 if T > T_ref else 0", "`celsius(T_ref)`"),
        ("1 if T > 293.15 K else 0", "`20 degC`"),
        ("1 if T > 20 K else 0", "`20 degC`"),
        ("1 if T_ref > -5 degC else 0", "`268.15 K`"),
        ("(T_ref - 273.15) / 1 K", "`celsius(T)`"),
        ("1 if T > celsius(T - melting) else 0", "Give it kelvins"),
        ("qlogis(loss)", "`logit(probability)`"),
        *((f"{it}(n)", "`logistic(x)`") for it in ("plogis", "expit", "inv_logit", "scipy.special.expit")),
        *((f"{it}(n)", "`atan(x)`") for it in ("arctan", "np.arctan")),
        *((f"{it}(n)", "`normal_density(x, mean, sd)`") for it in ("dnorm", "norm.pdf", "NORM.DIST")),
        *((f"{it}(n)", "`normal_cdf(x, mean, sd)`") for it in ("pnorm", "stats.norm.cdf", "NORM.DIST")),
        ("ASIN(n)", "`asin`"),
        ("lgamma(n)", "not offered"),
        ("e^n", "`exp(x)`"),
        ("1,500", "`1500`, or `1.500`"),
        ("10 000", "`10000`"),
        ("1_000", "`25000`"),
        ("exp(-risk)", "multiply it by the time"),
        ("span * 0.1 day-1", "`0.1 [day-1]`"),
        ("7 % n", "`mod(a, b)`"),
    ],
)
def test_a_hint_names_the_cure_that_keeps_the_meaning(write, formula, advice):
    [problem] = errors(worked_out(write, formula))
    assert advice in problem.hint


@pytest.mark.parametrize(
    ("unit", "known", "size"),
    [("pmol", "mol", 1e-12), ("ppb", "1", 1e-9), ("MW", "W", 1e6), ("uM", "mol/m^3", 1e-3), ("kilotonnes", "kg", 1e6)],
)
def test_an_unlisted_unit_is_declared_at_its_true_size(write, unit, known, size):
    sheet = f"derived:\n  x: {{expr: 1 {unit}, unit: {known}}}\n"
    [problem] = errors(check(write, sheet))
    declaration = re.search(f"`({unit}: .*?)`", problem.hint)[1]
    assert value_of(check(write, f"{sheet}units:\n  {declaration}"), "x") == pytest.approx(size, abs=0)


def test_a_state_and_an_input_in_celsius_have_absolute_temperatures(write, tmp_path):
    text = """
        format: 1
        name: cooling
        kind: ode
        time_unit: day
        inputs:
          air: {file: air.csv, every: 1 day, unit: degC, source: {assumed: a test}}
        state:
          body: {unit: degC, initial: 25 degC}
          growth: {unit: 1, initial: 0}
        rates:
          body: 0
          growth: exp(8000 K / kelvin(air(time)) - 8000 K / kelvin(body)) / 1 day
        measures:
          grown: {expr: "at(growth, 1 day)"}
        analyses:
          course: {type: trajectory, until: 1 day, every: 1 day}
        outputs:
          rows: {table: course}
    """
    data = write("air\n20\n20\n20\n", "air.csv").parent
    result = lifespec.load(write(text)).run(data=data, out=tmp_path / "run", jobs=1)
    assert result.tables["rows"]["grown"].item() == pytest.approx(ARRHENIUS)
    slip = text.replace("kelvin(air(time))", "(air(time) - 0 degC)")
    assert "absolute-temperature" in [it.code for it in lifespec.load(write(slip)).check().problems]


@pytest.mark.parametrize("formula", ["exp(T_A / T_ref - T_A / kelvin(T))", "exp(E / k * (1 / T_ref - 1 / kelvin(T)))"])
def test_a_reference_in_celsius_that_is_declared_in_kelvins_warns(write, formula):
    assert not worked_out(write, formula).problems
    sheet = SHEET.format(formula=formula, unit="1", more="").replace("value: 293.15", "value: 20")
    # The first is that of the sheet's own equation.
    _, problem = check(write, sheet, strict=True).problems
    assert problem.code == "absolute-temperature" and "`T_ref`, which is 20 K" in problem.message
