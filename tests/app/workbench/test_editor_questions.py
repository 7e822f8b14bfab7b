"""What the editors ask: how a formula fares, what may be typed, and what the check finds."""

import re
from dataclasses import replace
from importlib import resources

import pytest

from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.base.yaml_tree import Scalar
from lifespec.spec.checking import check_spec
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.editing.values import places
from lifespec.workbench.questions.completions import in_file, in_formula
from lifespec.workbench.questions.cursor import place_after
from lifespec.workbench.questions.formulas import try_formula
from lifespec.workbench.questions.problems import deep_findings, findings

PROCESSES = ("entities", "female", "processes")
RATE = (*PROCESSES, "survival", "transitions", "predation", "rate")
SURPLUS = ("derived", "surplus", "expr")


def starter(kind):
    return (resources.files("lifespec.specs") / "starters" / f"{kind}.yaml").read_text(encoding="utf-8")


@pytest.fixture
def opened(tmp_path):
    def subject(text=None):
        (main := tmp_path / "model.yaml").write_text(text or starter("individual"), encoding="utf-8")
        return Subject(Draft(main).edited)

    return subject


def texts_of(choices, sort):
    return {it.text for it in choices if it.sort == sort}


@pytest.mark.parametrize(
    ("text", "meaning", "shown"),
    [
        ("2 * death_rate", "in 1/year", "<mn>2</mn>"),
        ("death_rate if age > 1 year else 0", "in 1/day", "otherwise"),
        ("(max(death_rate, 1 / 2 year))", "in 1/year", "max"),
    ],
)
def test_a_sound_formula_is_typeset_with_its_unit(opened, text, meaning, shown):
    found = try_formula(opened(), RATE, text)
    assert (found.marks, found.elsewhere, found.meaning) == ((), (), meaning)
    assert shown in found.math


@pytest.mark.parametrize(
    ("text", "code", "marked"),
    [
        ("2 * deth_rate", "unknown-name", "deth_rate"),
        ("  max(death_rate, 2 * nothing)", "unknown-name", "nothing"),
        ("𝜇 * death_rate", "unknown-name", "𝜇"),
        ("3 * (death_rate + body_mass)", "unit-mismatch", "death_rate + body_mass"),
        ("death_rate *", "bad-formula", ""),
    ],
)
def test_a_problem_is_marked_in_the_text_as_it_was_typed(opened, text, code, marked):
    found = try_formula(opened(), RATE, text)
    (mark,) = found.marks
    assert (mark.problem.code, text[mark.start : mark.end].strip("()"), found.math) == (code, marked, "")


def test_only_new_problems_elsewhere_are_listed(opened):
    text = starter("individual").replace("source: kleiber1932, ", "")
    subject = opened(text)
    assert [it.problem.code for it in findings(subject)] == ["missing-source"]
    found = try_formula(subject, ("derived", "surplus", "unit"), "kJ")
    assert found.marks == ()
    assert {it.code for it in found.elsewhere} == {"unit-mismatch"}


def test_an_equation_to_solve_is_shown_with_both_sides(opened):
    subject = opened(starter("individual").replace("{expr: intake - upkeep,", "{solve: surplus == intake,"))
    found = try_formula(subject, ("derived", "surplus", "solve"), "surplus + upkeep == intake")
    assert re.sub("<.*?>", "", found.math) == "surplus+upkeep=intake" and found.meaning == "in kJ/day"


def test_an_entry_need_not_exist(opened):
    subject = opened()
    assert try_formula(subject, ("derived", "twice", "expr"), "2 * intake").meaning == "in kJ/day"
    assert "reserve" in texts_of(in_formula(subject, (*RATE[:-2], "frost", "when")), "name")
    assert "twice" not in subject.version.main.read_text(encoding="utf-8")


def test_a_formula_that_the_check_never_reached_is_not_called_sound(opened):
    found = try_formula(opened(starter("individual").replace("compete:", "compeat:")), RATE, "nothing")
    assert found.is_in_doubt


def test_names_and_functions_are_those_in_scope(opened):
    subject = opened()
    constant, rate = in_formula(subject, SURPLUS), in_formula(subject, RATE)
    output, action = (
        in_formula(subject, it) for it in [("outputs", "lifespan", "mean"), (*PROCESSES, "feeding", "do")]
    )
    assert {"reserve", "age", "surplus"} <= texts_of(rate, "name")
    assert not {"reserve", "age", "surplus"} & texts_of(constant, "name")
    assert "death.age" in texts_of(output, "name")
    assert "euler_lotka" in texts_of(output, "function") - texts_of(rate, "function")
    assert "normal" in texts_of(action, "function") - texts_of(constant, "function")
    assert {"kJ", "year"} <= texts_of(rate, "unit")
    by_name = {it.text: it for it in rate if it.sort != "unit"}
    assert by_name["scaling"].description == "Parameter. How upkeep rises with mass"
    assert [by_name[it].detail for it in ("intake", "age", "clamp")] == ["kJ/day", "day", "(x, low, high)"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_name_in_a_starters_formulas_is_offered_there(opened, kind):
    subject = opened(starter(kind))
    found = [it for it in places(subject.document.root) if it[0][-1:] in [("expr",), ("mean",), ("survival",)]]
    formulas = [(address, node.text) for address, _, node in found if isinstance(node, Scalar)]
    assert formulas
    for address, text in formulas:
        assert try_formula(subject, address, text).math
        assert set(re.findall(r"(?<![\w.])[a-zA-Z][\w.]*", text)) <= {it.text for it in in_formula(subject, address)}


def test_a_file_is_completed_from_the_schema(opened):
    subject = opened()
    assert {"value", "unit", "range"} <= texts_of(in_file(subject, ("parameters", "new"), True), "key")
    assert "unit" in texts_of(in_file(subject, ("variants", "v", "change", "parameters", "new"), True), "key")
    assert (
        in_file(subject, ("parameters",), True) == in_file(subject, ("parameters", "new", "description"), False) == []
    )
    assert texts_of(in_file(subject, ("parameters", "new", "source"), False), "word") == {"kleiber1932"}
    assert texts_of(in_file(subject, (*PROCESSES, "survival", "compete"), False), "word") == {"true", "false"}
    assert "kJ" in texts_of(in_file(subject, ("parameters", "new", "unit"), False), "word")
    assert "reserve" in texts_of(in_file(subject, (*RATE[:-2], "frost", "when"), False), "name")


@pytest.mark.parametrize(
    ("before", "place"),
    [
        ("", ((), True)),
        ("a:\n  b:\n    c: 1\n\n# x\n    ", (("a", "b"), True)),
        ("a:\n  b: {c: 1}\n  d: ", (("a", "d"), False)),
        ("a:\n  b: {c: {d: 1}, e: 'x, }', ", (("a", "b"), True)),
        ("a:\n  b: {c: [1, 2], e: 2 * ", (("a", "b", "e"), False)),
        ("a:\n  b: {c: 1,\n      ", (("a", "b"), True)),
        ("a:\n  b: max(1 [kg], ", (("a", "b"), False)),
        ("a: >-\n  one\n  ", (("a",), False)),
        ("a: &anchor  # note\n  ", (("a",), True)),
        ("a:\n- b: 1\n  c: ", (("a", 0, "c"), False)),
        ("a:\n  - b:\n      ", (("a", 0, "b"), True)),
        ("a: [x, ", (("a", 0), False)),
        ("a: 1  # not ", None),
    ],
)
def test_the_cursors_place_is_found_in_unfinished_yaml(before, place):
    assert place_after(before) == place


def test_leaving_a_published_value_is_a_warning_until_it_is_saved(opened):
    text = starter("individual").replace("upkeep, unit: kJ/day}", "upkeep, unit: kJ/day, published: {value: 40.4}}")
    saved = opened(text).version
    edited = replace(saved.with_texts({saved.main: text.replace("value: 160", "value: 170")}), earlier=(saved,))
    assert deep_findings(Subject(saved), saved) == []
    (quick,), (deep,) = findings(Subject(edited)), deep_findings(Subject(edited), saved)
    assert {(it.problem.code, it.problem.severity) for it in (quick, deep)} == {("differs-from-paper", "warning")}
    assert "once it is saved" in deep.problem.hint
    # A point of a sweep checks the model again.
    assert not check_spec(Subject(edited).checked.written, None, {"death_rate": 1})[1].has_errors
    assert [it.problem.code for it in deep_findings(Subject(edited), edited)] == ["published-mismatch"]
    misprinted = replace(saved.with_texts({saved.main: text.replace("40.4", "50.4")}), earlier=(saved,))
    assert [it.problem.severity for it in findings(Subject(misprinted))] == ["error"]


def test_the_deeper_checks_are_those_of_the_command_line(opened):
    saved = opened().version
    text = starter("individual").replace("source: kleiber1932", "source: {assumed: x}")
    edited = Subject(replace(saved.with_texts({saved.main: text}), earlier=(saved,)))
    assert findings(edited) == []
    assert [it.problem.code for it in deep_findings(edited, saved)] == ["unused-reference"]
