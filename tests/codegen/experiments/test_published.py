import shutil

import pytest
from support.plain_specs import EXAMPLE, check, codes

import lifespec

DIFFERS = [("differs-from-paper", "warning")]
MISMATCH = [("published-mismatch", "error")]
EXTENSION = """
extend: base.yaml
parameters:
  added: {value: 2, unit: 1, source: altmann1992}
derived:
  square: {expr: added^2, unit: 1, published: {value: 4.00}}
"""


def found(report):
    return [(problem.code, problem.severity) for problem in report.problems]


@pytest.fixture(autouse=True)
def base(write):
    write("format: 1\nname: base" + EXAMPLE, "base.yaml")


@pytest.mark.parametrize(
    ("published", "expected"),
    [
        ("value: 578.42", []),
        ("value: 579", []),
        ("value: 5.8e2", []),
        ("value: 578.40", ["published-mismatch"]),
        ("value: 578.410", ["published-mismatch"]),
        ("value: 570, tolerance: 9", []),
        ("value: 570, tolerance: 8", ["published-mismatch"]),
        ("value: 570, tolerance: 2%", []),
        ("value: 570, tolerance: 1%", ["published-mismatch"]),
        ("value: 570, tolerance: 0.009 MJ/day/kg^0.75", []),
        ("value: 0.578, unit: MJ/day/kg^b", []),
        ("value: 1, explained: a misprint", []),
        ("value: 578 kJ", ["wrong-shape"]),
        ("value: 578, tolerance: -1", ["wrong-shape"]),
        ("value: 578, tolerance: 1e999", ["too-large"]),
        ("value: 578, unit: kg", ["bad-unit"]),
    ],
)
def test_a_published_value_is_compared_to_its_last_digit_or_its_tolerance(write, published, expected):
    assert codes(check(write, EXAMPLE.replace("value: 578.41", published))) == expected


def test_the_tolerance_on_a_temperature_is_a_difference(write):
    assert (
        codes(check(write, "derived:\n  t: {expr: 20 degC, unit: degC, published: {value: 23, tolerance: 4 K}}")) == []
    )


def test_a_switch_has_no_published_value(write):
    assert codes(check(write, "parameters:\n  a: {value: true, published: {value: 1}}")) == ["wrong-type"]


def test_a_mismatch_after_a_setting_is_no_error_even_when_strict(write):
    assert found(check(write, EXAMPLE, set={"b": 0.7}, strict=True)) == DIFFERS


def test_a_mismatch_in_a_variant_is_an_error_only_if_that_is_the_default(write):
    text = EXAMPLE + "variants:\n  other: {set: {b: 0.7}}"
    assert found(check(write, text)) == []
    assert found(check(write, text, variant="other")) == DIFFERS
    assert found(check(write, text.replace("{set:", "{default: true, set:"))) == MISMATCH


def test_leaving_the_default_variant_counts_as_a_change(write):
    text = EXAMPLE.replace("0.75", "0.7") + "variants:\n  paper: {default: true, set: {b: 0.75}}\n  plain: {}"
    assert found(check(write, text)) == []
    assert found(check(write, text, variant="plain")) == DIFFERS


def test_a_change_elsewhere_does_not_excuse_a_mismatch(write):
    text = EXAMPLE.replace("578.41", "500").replace("parameters:", "parameters:\n  other: {value: 1, unit: 1}")
    assert found(check(write, text, set={"other": 2})) == MISMATCH


def test_an_extension_differs_from_the_values_it_inherits(write):
    assert found(check(write, "extend: base.yaml\nparameters:\n  b: {value: 0.7, source: altmann1992}")) == DIFFERS


def test_an_extension_is_held_to_the_values_it_gives_itself(write):
    assert found(check(write, EXTENSION.replace("4.00", "5.00"))) == MISMATCH
    assert found(check(write, EXTENSION, set={"added": 3})) == DIFFERS


def test_another_length_of_year_counts_as_a_change(write):
    write("format: 1\nname: base\nderived:\n  a: {expr: 1 year, unit: day, published: {value: 365.25}}", "base.yaml")
    assert found(check(write, "extend: base.yaml\nunits: {year: 360 day}")) == DIFFERS


def test_an_edited_copy_of_a_shipped_model_differs_from_the_paper(tmp_path):
    folder = shutil.copytree(lifespec.load("baboon").path.parent, tmp_path / "copy")
    parameters = folder / "parameters.yaml"
    parameters.write_text(parameters.read_text("utf-8").replace("value: 0.710", "value: 0.8"), "utf-8")
    assert set(found(lifespec.load(folder).check())) == set(DIFFERS)
