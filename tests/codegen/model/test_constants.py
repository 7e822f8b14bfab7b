import pytest
from support.plain_specs import EXAMPLE, check, codes, errors, pointed_at, value_of


def test_the_example_sheet_passes_a_strict_check(write):
    report = check(write, EXAMPLE, strict=True)
    assert report.problems == ()
    assert report.values["A"] == {"value": pytest.approx(578.417, abs=5e-4), "unit": "kJ/day/kg^b"}


def test_a_new_value_is_converted_and_refreshes_what_is_derived(write):
    report = check(write, EXAMPLE, set={"reference_mass": "4000 g", "b": 0.5})
    assert value_of(report, "A") == pytest.approx(3493.7 / 2)


@pytest.mark.parametrize(
    ("setting", "code"),
    [
        ({"A": 1}, "not-a-parameter"),
        ({"c": 1}, "unknown-name"),
        ({"b": "1 kg"}, "unit-mismatch"),
        ({"b": ""}, "bad-formula"),
    ],
)
def test_a_faulty_setting_is_one_error(write, setting, code):
    assert codes(check(write, EXAMPLE, set=setting)) == [code]


def test_a_constant_can_call_an_equation_that_a_later_one_is_solved_from(write):
    text = EXAMPLE.replace("derived:", "derived:\n  first: {expr: maintenance(11 kg), unit: kJ/day}")
    assert value_of(check(write, text), "first") == pytest.approx(3493.7)


def test_all_errors_come_at_once_and_none_follows_from_another(write):
    report = check(
        write,
        """
        parameters:
          a: {value: 1, unit: kgs2x}
          b: {value: 1 +, unit: 1}
          c: {value: 5, unit: 1, range: {max: 1}}
          d: {value: 1, unti: kg}
          e: 3
          f: {value: [1], unit: 1}
          g: {value: 1}
        derived:
          uses_all: {expr: a * b * c * d * e * f * g * h(1) * i(1), unit: 1}
          has_exponent: {expr: (2 kg)^b, unit: kg^b}
          own_fault: {expr: c + 1 kg, unit: kg}
          rests_on_it: {expr: own_fault * 2, unit: kg, published: {value: 1}}
        equations:
          h: {args: {x: 1}, expr: x * y, unit: 1}
          i: {args: [x], expr: x}
        """,
    )
    assert [(it.line, it.code, pointed_at(it)[:3]) for it in errors(report)] == [
        (4, "unknown-unit", "kgs"),
        (5, "bad-formula", ", u"),
        (6, "out-of-range", "5, "),
        (7, "unknown-key", "unt"),
        (8, "wrong-shape", "3"),
        (9, "wrong-shape", "[1]"),
        (10, "missing-key", "g: "),
        (14, "unit-mismatch", "+ 1"),
        (17, "unknown-name", "y, "),
        (18, "wrong-shape", "[x]"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "derived:\n  a: {expr: b, unit: 1}\n  b: {expr: a + 1, unit: 1}\n  c: {expr: b, unit: 1}",
        "derived:\n  a: {expr: a + 1, unit: 1}",
        "derived:\n  a: {expr: not b}\n  b: {expr: a}",
        "derived:\n  a: {expr: b, unit: 1}\nequations:\n  b: {expr: 2 * a}",
        "derived:\n  a: {expr: (2 kg)^a / (1 kg)^a, unit: 1}",
        "parameters:\n  a: {value: 1, unit: kg^a}",
        "equations:\n  a: {expr: b, unit: 1}\n  b: {expr: a, unit: 1}",
        "equations:\n  a: {args: {x: 1}, expr: a(x - 1), unit: 1}",
    ],
)
def test_a_cycle_is_reported_once_with_its_members(write, text):
    [problem] = errors(check(write, text))
    assert problem.code == "cycle"
    assert "a -> " in problem.message


def chain(section, length, last, link="x{0} + 1"):
    """Each link is declared before the one that it needs."""
    lines = [f"  x{index}: {{expr: {link.format(index - 1)}, unit: 1}}" for index in range(length, 0, -1)]
    return "\n".join([f"{section}:", *lines, f"  x0: {{expr: {last}, unit: 1}}"])


def test_a_long_chain_of_constants_works_in_any_order(write):
    assert value_of(check(write, chain("derived", 500, "0")), "x500") == 500


@pytest.mark.parametrize(("last", "code"), [("x500", "cycle"), ("log(0)", "undefined-value")])
def test_a_fault_at_the_end_of_a_long_chain_is_one_error(write, last, code):
    assert codes(check(write, chain("derived", 500, last))) == [code]


@pytest.mark.parametrize("last", ["0", "x500"])
def test_a_long_chain_of_equations_is_refused_once(write, last):
    assert codes(check(write, chain("equations", 500, last))) == ["too-large"]


def test_an_equation_that_is_used_twice_at_each_level_is_worked_out_once(write):
    text = chain("equations", 45, "1", "x{0} + abs(x{0})") + "\nderived:\n  y: {expr: x45, unit: 1}"
    assert value_of(check(write, text), "y") == 2**45


@pytest.mark.parametrize(
    ("limits", "is_within"),
    [("min: 2", True), ("above: 2", False), ("max: 2000 g", True), ("below: 2000 g", False), ("max: top", False)],
)
def test_a_range_is_enforced_in_any_unit(write, limits, is_within):
    text = f"parameters:\n  m: {{value: 2, unit: kg, range: {{{limits}}}}}\n  top: {{value: 5, unit: g}}"
    assert codes(check(write, text)) == ([] if is_within else ["out-of-range"])


def test_a_derived_value_out_of_range_names_its_causes(write):
    text = "parameters:\n  p: {value: 0.2, unit: 1}\nderived:\n  q: {expr: 2 * p, unit: 1, range: {max: 1}}"
    [problem] = errors(check(write, text, set={"p": 0.6}))
    assert problem.message == "`q` is 1.2, but must be at most 1, with p = 0.6."


def test_a_switch_is_true_or_false(write):
    text = "parameters:\n  on: {value: true}\nderived:\n  off: {expr: not on}"
    assert value_of(check(write, text), "off") is False
    assert value_of(check(write, text, set={"on": False}), "off") is True
    assert codes(check(write, text, set={"on": 1})) == ["wrong-type"]


def test_a_model_has_its_own_units_and_year(write):
    text = """
        units: {egg: new, clutch: 4 egg, year: 360 day}
        parameters:
          laying: {value: 3 clutches/month, unit: egg/day}
    """
    assert value_of(check(write, text), "laying") == 0.4
    assert codes(check(write, text, set={"laying": "1/day"})) == ["unit-mismatch"]
