import math

import pytest
from support.plain_specs import check, codes, errors, pointed_at, value_of

SHEET = """
parameters:
  mass: {{value: 2, unit: kg}}
  k: {{value: 3, unit: 1}}
  zero: {{value: 0, unit: 1}}
  warm: {{value: 20, unit: degC}}
equations:
  inverse: {{args: {{x: 1}}, expr: 1 / x}}
  guarded: {{args: {{x: 1}}, expr: 1 / x + sqrt(x - 1) if x >= 1 else 7}}
derived:
  result:
    unit: {unit}
    expr: {formula}
"""


def worked_out(write, formula, unit="1"):
    return check(write, SHEET.format(formula=formula, unit=unit))


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("-k^2", "1", -9),
        ("2^k^2", "1", 512),
        ("1e-3 + 1.0e1 + 010 + 08", "1", 28.001),
        ("mass^0.1 * mass^0.2", "kg^0.3", 2**0.3),
        ("mass + 500 g", "g", 2500),
        ("1 cm^3 + 1 mL", "mL", 2),
        ("20.92 kJ/g * 0.005 kg/day", "kJ/day", 104.6),
        ("1 [mg m-2]", "g/ha", 10),
        ("1 [kJ·day⁻¹] * 2 days", "J", 2000),
        ("50 % * mass", "kg", 1),
        ("0.5/day", "1/week", 3.5),
        ("1 year + 1 month", "day", 365.25 * 13 / 12),
        ("warm - 5 degC", "K", 15),
        ("warm + 5 K", "degC", 25),
        ("max(0, mass, 2500 g)", "kg", 2.5),
        ("clamp(mass, 0, 1 kg)", "g", 1000),
        ("sqrt(mass * 8 kg)", "kg", 4),
        ("round(177.5) + floor(-0.5) + ceil(0.1)", "1", 178),
        ("round(mass, 300 g)", "g", 2100),
        ("mod(-1, k)", "1", 2),
        ("log10(1000) + ln(exp(2)) + cos(pi)", "1", 4),
        ("1 if 1 kg < mass <= 2000 g else 0", "1", 1),
        ("1 / zero if zero > 0 else 5", "1", 5),
        ("guarded(0) + guarded(2)", "1", 8.5),
        pytest.param("*".join(["k"] * 200), "1", 3.0**200, id="longest product"),
        pytest.param("1 if " + " and ".join(["k > 0"] * 95) + " else 0", "1", 1, id="longest condition"),
        pytest.param("abs(" * 38 + "k" + ")" * 38, "1", 3, id="deepest call"),
    ],
)
def test_a_formula_has_the_value_it_has_on_paper(write, formula, unit, expected):
    assert value_of(worked_out(write, formula, unit), "result") == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("formula", "code", "spot", "advice"),
    [
        ("1 + k(1 - zero)", "not-a-function", "k(", "`k * (...)`"),
        ("2 k", "bad-formula", "2 k", "`*`"),
        ("2 * E", "unknown-name", "E", "Declare"),
        ("2 * I", "unknown-name", "I", "Declare"),
        ("2 * mas", "unknown-name", "mas", "`mass`"),
        ("2 * exq(1)", "unknown-name", "exq", "`exp`"),
        ("exp(1, 2)", "wrong-arguments", "exp", "exp(x)"),
        ("inverse(1, 2)", "wrong-arguments", "inverse", "inverse(x)"),
        ("2 * inverse", "wrong-arguments", "inverse", "inverse(x)"),
        ("min(1)", "wrong-arguments", "min", "min(a, b"),
        ("mass + 1", "unit-mismatch", "+", "missing factor"),
        ("exp(mass)", "unit-mismatch", "mass", "missing factor"),
        ("1 + (k > 1)", "wrong-type", "+", "1 if"),
        ("1 if k else 0", "wrong-type", "k else", "Compare"),
        ("warm + warm", "temperature-mix", "+", "delta_degC"),
        ("2 * warm", "temperature-mix", "warm", "`kelvin(warm)`"),
        ("1 [kJ/kg d]", "ambiguous-unit", "1", "`kJ/kg/day` or `kJ*day/kg`"),
        ("1 C", "ambiguous-unit", "1", "degC"),
        ("3 cats", "unknown-unit", "3", "units:"),
        ("uniform(0, 1)", "misplaced-draw", "uniform", "action"),
        ("1 / (k - k)", "undefined-value", "/", "divide"),
        ("2 * inverse(0)", "undefined-value", "inverse(0)", "division by zero"),
        ("(-8)^0.5", "undefined-value", "-8", "signs"),
        ("9^9^9^9", "too-large", "^9^9", "1e308"),
        ("round(k, 0)", "undefined-value", "round", "`round(x)`"),
    ],
)
def test_a_fault_in_a_formula_is_reported_once_at_its_spot(write, formula, code, spot, advice):
    [problem] = errors(worked_out(write, formula))
    assert (problem.code, problem.line) == (code, 14)
    assert pointed_at(problem).startswith(spot)
    assert advice in problem.hint


@pytest.mark.parametrize(
    "formula", ["zero / (k - 3)", "log(zero)", "k^k^k^k", "exp(1000 * k)", "mod(k, zero)", "round(k, zero)"]
)
def test_a_formula_without_a_finite_value_is_an_error_that_gives_the_values(write, formula):
    [problem] = errors(worked_out(write, formula))
    assert problem.code == "undefined-value"
    assert "k = 3" in problem.message or "zero = 0" in problem.message


@pytest.mark.parametrize("name", ["N", "E", "I", "S", "beta", "gamma", "lambda", "λ", "pi", "no", "on", "off", "None"])
def test_a_name_means_what_was_declared(write, name):
    text = f"parameters:\n  {name}: {{value: 3, unit: 1}}\nderived:\n  x: {{solve: x^3 == {name}^2 - 1, unit: 1}}"
    assert value_of(check(write, text), "x") == pytest.approx(2)


@pytest.mark.parametrize("name", ['"a b"', "if", "2x", '"x\\nimport os"', "a-b"])
def test_a_name_that_a_formula_could_not_hold_is_refused(write, name):
    assert codes(check(write, f"parameters:\n  {name}: {{value: 3, unit: 1}}")) == ["bad-name"]


def test_an_exponent_on_a_mass_must_not_vary(write):
    [problem] = errors(check(write, "equations:\n  f: {args: {m: kg, p: 1}, expr: m^p}"))
    assert problem.code == "varying-exponent"
    assert "reference" in problem.hint


def test_a_fault_in_a_folded_formula_is_placed_on_its_own_line(write):
    [problem] = errors(worked_out(write, ">\n      1 + k\n      + missing"))
    assert (problem.line, pointed_at(problem)) == (16, "missing")


def test_the_first_case_that_holds_applies_and_a_gap_is_an_error(write):
    text = """
        parameters:
          x: {value: 1, unit: 1}
        derived:
          y: {unit: 1, cases: [{when: x > 5, expr: 10}, {when: x > 0, expr: pi}]}
    """
    assert value_of(check(write, text), "y") == math.pi
    assert value_of(check(write, text, set={"x": 6}), "y") == 10
    assert codes(check(write, text, set={"x": 0})) == ["undefined-value"]


@pytest.mark.parametrize("body", ["f{0}(x) + f{0}(x + 1)", "f{0}(f{0}(x))"])
def test_equations_that_double_at_each_level_are_refused(write, body):
    lines = [f"  f{level + 1}: {{args: {{x: 1}}, expr: {body.format(level)}}}" for level in range(40)]
    report = check(write, "\n".join(["equations:", "  f0: {args: {x: 1}, expr: x}", *lines]))
    assert codes(report) == ["too-large"]


@pytest.mark.parametrize(("formula", "expected"), [("0.1/day", 0.7), ("-0.1 / day", -0.7)])
def test_a_number_over_a_unit_is_a_rate(write, formula, expected):
    report = check(write, f"derived: {{rate: {{expr: {formula}, unit: 1/week}}}}")
    assert value_of(report, "rate") == pytest.approx(expected)
