from pathlib import Path

import pytest
from support.plain_specs import check, codes, errors, value_of

import lifespec

BASE = """
format: 1
name: base
parameters:
  a: {value: 2, unit: kg, source: {assumed: a guess}}
  spare: {value: 1, unit: 1, source: {assumed: a guess}}
derived:
  twice: {expr: 2 * a, unit: kg}
"""
VARIANTS = """
extend: base.yaml
variants:
  usual: {default: true, set: {a: 3}}
  light: {set: {a: 500 g}}
  other:
    change: {parameters: {b: {value: 1, unit: 1}}, derived: {twice: {solve: twice / b == a}}}
    set: {b: 5}
"""


@pytest.fixture(autouse=True)
def base(write):
    write(BASE, "base.yaml")


def test_included_files_are_found_beside_the_file_that_names_them(write):
    write("include: inner.yaml\nderived:\n  y: {expr: x + 1, unit: 1}", "parts/outer.yaml")
    write("parameters:\n  x: {value: 1, unit: 1}", "parts/inner.yaml")
    assert value_of(check(write, "include: [parts/outer.yaml]"), "y") == 2


def test_two_files_can_include_the_same_third(write):
    write("parameters:\n  x: {value: 1, unit: 1}", "shared.yaml")
    write("include: shared.yaml", "one.yaml")
    write("include: ../shared.yaml", "parts/two.yaml")
    assert value_of(check(write, "include: [one.yaml, parts/two.yaml]"), "x") == 1


def test_a_fault_in_an_included_file_is_placed_there(write):
    write("derived:\n  y: {expr: x, unit: 1}", "part.yaml")
    [problem] = errors(check(write, "include: part.yaml"))
    assert (Path(problem.file).name, problem.line, problem.column) == ("part.yaml", 2, 13)


def test_a_name_given_in_two_files_shows_both_places(write):
    write("parameters:\n  x: {value: 1, unit: 1}", "part.yaml")
    [problem] = errors(check(write, "include: part.yaml\nparameters:\n  x: {value: 1, unit: 1}"))
    assert (problem.code, Path(problem.file).name) == ("duplicate-key", "part.yaml")
    assert "model.yaml:5" in problem.message


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("include: absent.yaml", "missing-file"),
        ("include: model.yaml", "include-cycle"),
        ("include: back.yaml", "include-cycle"),
        ("extend: back.yaml", "include-cycle"),
        ("include: .", "unreadable-file"),
        ("include: {a: b}", "wrong-shape"),
        ("extend: absent", "unknown-model"),
        ("extend: ~no_such_user/model.yaml", "unknown-model"),
        ("extend: [base.yaml]", "wrong-shape"),
    ],
)
def test_a_file_that_cannot_be_taken_in_is_one_error(write, line, code):
    write("include: model.yaml", "back.yaml")
    assert codes(check(write, line)) == [code]


@pytest.mark.parametrize(("value", "expected"), [(5, ["missing-source"]), (2, [])])
def test_only_a_changed_value_loses_its_inherited_source(write, value, expected):
    report = check(write, f"extend: base.yaml\nparameters:\n  a: {{value: {value}}}\n  spare: {{description: New}}")
    assert value_of(report, "twice") == 2 * value
    assert [problem.code for problem in report.problems] == expected


def test_an_extension_can_remove_an_entry_but_only_one_that_exists(write):
    assert list(check(write, "extend: base.yaml\nparameters:\n  spare: remove").values) == ["a", "twice"]
    [problem] = errors(check(write, "extend: base.yaml\nparameters:\n  sprae: remove"))
    assert "nothing of this name to remove" in problem.hint


@pytest.mark.parametrize(
    ("options", "twice"),
    [({}, 6), ({"variant": "light"}, 1), ({"variant": "other"}, 10), ({"variant": "light", "set": {"a": 4}}, 8)],
)
def test_one_variant_applies_and_settings_go_on_top(write, options, twice):
    assert value_of(check(write, VARIANTS, **options), "twice") == twice


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("{a: 500 g}", "{a: 500 day}", "unit-mismatch"),
        ("{a: 500 g}", "{c: 1}", "unknown-name"),
        ("{b: 5}", "{c: 5}", "unknown-name"),
        ("twice / b", "twice / c", "unknown-name"),
        ("light: {", "light: {default: true, ", "wrong-shape"),
    ],
)
def test_a_fault_in_a_variant_is_found_though_it_is_not_chosen(write, old, new, code):
    assert codes(check(write, VARIANTS.replace(old, new))) == [code]


def test_an_unknown_variant_is_refused_with_the_nearest(write):
    [problem] = errors(check(write, VARIANTS, variant="lihgt"))
    assert (problem.code, problem.hint) == ("unknown-variant", "Did you mean `light`?")


def test_a_copy_of_an_unknown_model_is_warned_about(write):
    assert [problem.code for problem in check(write, "based_on: nothing").problems] == ["unknown-model"]


def test_an_edit_to_an_included_file_shows_in_the_next_check(write):
    model = lifespec.load(write("include: base.yaml"))
    assert value_of(model.check(), "twice") == 4
    write(BASE.replace("value: 2", "value: 3"), "base.yaml")
    assert value_of(model.check(), "twice") == 6
