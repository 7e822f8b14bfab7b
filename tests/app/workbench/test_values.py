"""What the tab Values shows, and what a typed or slid value does to the files."""

from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifespec.base.errors import Error
from lifespec.codegen.reading.document import shipped_models
from lifespec.workbench.drafts.subject import subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.parameters import reset_value, set_value
from lifespec.workbench.questions.problems import findings
from lifespec.workbench.questions.sliders import number_text, stops
from lifespec.workbench.questions.sources import Vouched, sources_given, sources_wanted
from lifespec.workbench.questions.values import value_sheet

SPEC = """\
format: 1
name: sheet
references:
  smith1990: {authors: [Smith A], year: 1990, title: Masses}
parameters:
  # Size. All of these are of females.
  mass: {value: 0.710, unit: kg, range: {above: 0}, source: {ref: smith1990, at: Table 1}}
  # Nobody has measured this.
  share: {value: 0.5, unit: 1, range: {min: 0, max: 1}, source: {assumed: a guess}}
  egg: {value: 20 g, unit: kg, source: smith1990}

  # Others
  twice: {value: 2 * mass, unit: kg, source: {assumed: a guess}}
  is_on: {value: true, source: {assumed: a guess}}
derived:
  lean: {expr: mass * share, unit: kg, range: {max: 5}, published: {value: 0.355}}
  yolk: {expr: egg / 2, unit: g}
equations:
  cost: {expr: 3 * mass, source: smith1990}
variants:
  heavy: {set: {mass: 2}, source: smith1990}
"""


def version_of(path):
    return Version(path.resolve(), ((path.resolve(), path.read_text(encoding="utf-8")),))


@pytest.fixture
def saved(tmp_path):
    (tmp_path / "model.yaml").write_text(SPEC)
    return version_of(tmp_path / "model.yaml")


def entered(version, key, text, saved):
    return version.with_texts(set_value(subject_of(version), key, text, saved))


def typed(version, old, new):
    assert old in SPEC
    return version.with_texts({version.main: SPEC.replace(old, new)})


def rows(version, saved):
    return value_sheet(subject_of(version), saved).rows


def wanted(version, saved, *answers):
    return [(it.key, it.was, it.now, it.is_still_cited) for it in sources_wanted(subject_of(version), saved, answers)]


def test_comments_head_groups_and_each_parameter_has_its_control(saved):
    sheet = value_sheet(subject_of(saved), saved)
    assert [(it.title, it.note, it.keys) for it in sheet.groups] == [
        ("Size", "All of these are of females.", ("mass", "share", "egg")),
        ("Others", "", ("twice", "is_on")),
        ("Derived constants", "", ("lean", "yolk")),
    ]
    assert [(it.control, it.text, it.value, it.limits) for it in sheet.rows.values()][:5] == [
        ("number", "0.710", "0.71", "> 0"),
        ("number", "0.5", "0.5", "0 to 1"),
        ("number", "0.02", "0.02", ""),
        ("formula", "2 * mass", "1.42", ""),
        ("switch", "true", "true", ""),
    ]
    assert not any(it.saved for it in sheet.rows.values())


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [("mass", "750 g", "0.75"), ("mass", "0,75", "0.75"), ("mass", "0,750kg", "0.75"), ("share", "75%", "0.75")],
)
def test_a_value_is_understood_as_people_write_it(saved, key, text, value):
    assert rows(entered(saved, key, text, saved), saved)[key].value == value


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("mass", "3 day", "must be in kg.\n.*same sort"),
        ("mass", "75%", "kg"),
        ("mass", "0", "must be above 0"),
        ("mass", "11", "`lean` is 5.5 kg"),
        ("mass", "1,500", "`1500` or `1.500`"),
        ("mass", " ", "needs a value"),
        ("mass", "twice", "circle"),
        ("gone", "1", "no parameter"),
    ],
)
def test_a_wrong_value_is_refused_with_the_reason(saved, key, text, words):
    with pytest.raises(Error, match=words):
        entered(saved, key, text, saved)


def test_derived_constants_follow_and_say_when_they_leave_the_published_value(saved):
    assert rows(saved, saved)["lean"].verdict == "agrees"
    found = rows(entered(saved, "mass", "1", saved), saved)
    assert (found["mass"].saved, found["mass"].moved) == ("0.71", ("twice", "lean"))
    assert (found["lean"].value, found["lean"].saved, found["lean"].verdict) == ("0.5", "0.355", "differs")
    assert not found["yolk"].saved


@pytest.mark.parametrize(("key", "back"), [("mass", "0.71"), ("mass", "710 g"), ("egg", "0.02"), ("mass", None)])
def test_the_saved_value_brings_back_the_saved_text(saved, key, back):
    edited = entered(entered(saved, key, "1", saved), key, "2", saved)
    assert rows(edited, saved)[key].status == "assumed"
    texts = set_value(subject_of(edited), key, back, saved) if back else reset_value(subject_of(edited), key, saved)
    assert edited.with_texts(texts) == saved


def test_a_value_that_the_variant_sets_is_changed_in_the_variant_alone(saved):
    heavy = replace(saved, variant="heavy")
    assert rows(heavy, heavy)["mass"].note == "Set by the variant heavy."
    edited = entered(heavy, "mass", "3", heavy)
    assert wanted(edited, heavy) == [("mass", "2 kg", "3 kg", False)]
    assert rows(replace(edited, variant=None), saved)["mass"].value == "0.71"
    assert edited.with_texts(reset_value(subject_of(edited), "mass", heavy)) == heavy


def test_an_implied_parameter_can_be_changed_and_reset():
    saved = version_of(shipped_models()["hibernator"].parent.parent / "starters" / "multistate.yaml")
    key = "survival.intercept"
    edited = entered(saved, key, "1.5", saved)
    groups = value_sheet(subject_of(saved), saved).groups
    assert groups[0].note.startswith("These are implied by `survival`")
    assert value_sheet(subject_of(edited), saved).groups == groups
    assert (rows(edited, saved)[key].value, rows(edited, saved)[key].saved) == ("1.5", "1")
    assert edited.with_texts(reset_value(subject_of(edited), key, saved)) == saved


def test_a_source_is_wanted_for_a_cited_value_that_changes(saved):
    assert wanted(entered(saved, "mass", "1", saved), saved) == [("mass", "0.710 kg", "1 kg", False)]
    assert wanted(typed(saved, "0.710", "0.8"), saved) == [("mass", "0.710 kg", "0.8 kg", True)]
    assert wanted(typed(saved, "20 g", "20"), saved) == [("egg", "20 g", "20 kg", True)]
    assert wanted(typed(saved, "3 * mass", "4 * mass"), saved) == [("cost", "3 * mass", "4 * mass", True)]


def test_a_citation_is_watched_even_where_the_variant_overrides_its_value(saved):
    heavy = replace(saved, variant="heavy")
    edited = typed(heavy, "0.710", "0.8")
    assert wanted(edited, heavy) == [("parameters.mass", "0.710", "0.8", True)]
    assert wanted(edited, heavy, Vouched("parameters.mass", "0.8", repr({"ref": "smith1990", "at": "Table 1"}))) == []


def test_a_variant_that_is_not_chosen_keeps_no_citation_on_a_new_value(saved):
    edited = typed(saved, "{mass: 2}", "{mass: 3}")
    assert wanted(edited, saved) == [("variants.heavy", "set mass: 2", "set mass: 3", True)]
    assert wanted(edited, saved, Vouched("variants.heavy", "set mass: 3", repr("smith1990"))) == []
    assert wanted(typed(saved, "{mass: 2}", "{mass: 2.0}, default: false"), saved) == []
    assert wanted(typed(saved, "heavy: {set: {mass: 2}", "big: {set: {mass: 3}"), saved)[0][0] == "variants.big"
    assert len(wanted(replace(edited, variant="heavy"), replace(saved, variant="heavy"))) == 1


@pytest.mark.parametrize("chosen", ["heavy", "big"])
def test_citations_are_watched_while_the_chosen_variant_is_new_or_gone(saved, chosen):
    saved = replace(saved, variant=chosen)
    edited = saved.with_texts({saved.main: SPEC.replace("heavy", "big").replace("20 g", "30 g")})
    assert ("egg", "20 g", "30 g", True) in wanted(edited, saved)


@pytest.mark.parametrize(("old", "new", "key"), [("egg", "ovum", "ovum"), ("year: 1990", "year: 1991", "egg")])
def test_another_edit_does_not_hide_a_citation_on_a_new_value(saved, old, new, key):
    edited = saved.with_texts({saved.main: SPEC.replace(old, new).replace("20 g", "30 g")})
    assert wanted(edited, saved) == [(key, "20 g", "30 g", True)]


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("max: 1}, source: {assumed: a guess}}", "max: 1}, source: smith1990}", "share"),
        ("  # Others", "  fat: {value: 0.5, unit: 1, source: smith1990}", "fat"),
    ],
)
def test_a_source_from_a_form_holds_only_for_the_number_in_that_form(saved, old, new, key):
    filled = typed(saved, old, new)
    answers = sources_given(subject_of(filled), saved, saved)
    assert wanted(filled, saved, *answers) == []
    edited = filled.with_texts({saved.main: filled.texts[saved.main].replace("value: 0.5", "value: 0.6")})
    assert wanted(edited, saved, *answers) == [(key, "0.5", "0.6", True)]


def test_a_chosen_variant_that_is_gone_is_an_error_with_the_way_out(saved):
    (found,) = findings(subject_of(typed(replace(saved, variant="heavy"), "heavy", "big")))
    assert (found.problem.severity, "tab Values" in found.problem.hint) == ("error", True)


def test_an_answer_holds_only_for_the_number_that_it_was_given_for(saved):
    assert wanted(typed(saved, "20 g", "30 g"), saved, Vouched("egg", "30 g", repr("smith1990"))) == []
    assert wanted(typed(saved, "20 g", "40 g"), saved, Vouched("egg", "30 g", repr("smith1990"))) != []
    answer, old = Vouched("egg", "30 g", repr({"calibrated": "eggs"})), "20 g, unit: kg, source: smith1990"
    assert wanted(typed(saved, old, "30 g, unit: kg, source: {calibrated: eggs}"), saved, answer) == []
    edited = typed(saved, old, "40 g, unit: kg, source: {calibrated: eggs}")
    assert wanted(edited, saved, answer) == [("egg", "30 g", "40 g", True)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.710", "710 g"),
        ("3 * mass", "3*mass"),
        ("mass", "weight"),
        ("above: 0", "above: 0.1"),
        ("value: 0.5", "value: 0.6"),
        ("20 g, unit: kg, source: smith1990", "30 g, unit: kg, source: {ref: smith1990, at: p. 2}"),
    ],
)
def test_no_source_is_wanted_where_no_citation_is_left_wrong(saved, old, new):
    assert wanted(typed(saved, old, new), saved) == []


@pytest.mark.parametrize(
    ("value", "limits", "first", "second", "last"),
    [
        (0.981, {"min": 0, "max": 1}, "0", "0.01", "1"),
        (11.9, {"above": 0}, "0.2", "0.4", "23.8"),
        (0, {}, "-1", "-0.98", "1"),
        (-3, {}, "-6", "-5.95", "0"),
        (50, {"min": 1}, "1", "2", "100"),
        (2e-9, {"min": 0, "max": 1}, "0", "5e-11", "4e-9"),
        (3e12, {}, "0", "5e10", "6e12"),
    ],
)
def test_the_ends_and_steps_of_a_slider(value, limits, first, second, last):
    found = stops(value, value, tuple(limits.items()))
    assert (found[0], found[1], found[-1]) == (first, second, last)


numbers = st.floats(-1e300, 1e300, allow_subnormal=False).map(lambda it: float(f"{it:.6g}"))


@given(st.lists(numbers, min_size=4, max_size=4, unique=True).map(sorted), st.data())
def test_a_slider_keeps_within_the_range_and_hits_the_saved_value(ordered, data):
    low, *inner, high = ordered
    saved, now = data.draw(st.sampled_from(inner)), data.draw(st.sampled_from(inner))
    ends = [(data.draw(st.sampled_from(["min", "above", ""])), low), (data.draw(st.sampled_from(["below", ""])), high)]
    limits = dict(it for it in ends if it[0])
    found = stops(saved, now, tuple(limits.items()), is_count=data.draw(st.booleans()))
    values = list(map(Decimal, found))
    assert number_text(saved) in found
    assert values == sorted(set(values))
    assert len(values) <= 170
    assert float(found[0]) >= limits.get("min", -float("inf"))
    assert limits.get("above", -float("inf")) < float(found[0]) <= float(found[-1]) < limits.get("below", float("inf"))


OVER_INDEX = SPEC.replace(
    "parameters:\n",
    """\
indices: {stage: {names: [egg_stage, young, old]}}
parameters:
  survival:
    over: stage
    value: [0.1, 0.50, 0.9]
    unit: 1
    range: {max: 1}
    source: smith1990
""",
    1,
)


def test_an_element_is_changed_in_an_entry_of_its_own_and_goes_back_without_a_trace(saved):
    saved = saved.with_texts({saved.main: OVER_INDEX})
    edited = entered(saved, "survival[young]", "0.6", saved)
    added = [it.strip() for it in edited.texts[saved.main].splitlines() if it not in OVER_INDEX.splitlines()]
    assert set(OVER_INDEX.splitlines()) <= set(edited.texts[saved.main].splitlines())
    assert "changed from 0.50 (Smith 1990)" in " ".join(added)
    sheet = value_sheet(subject_of(edited), saved)
    whole, young, old = (sheet.rows[it] for it in ("survival", "survival[young]", "survival[old]"))
    assert (whole.value, whole.saved, len(whole.elements)) == ("0.1, 0.6, 0.9", "0.1, 0.5, 0.9", 3)
    assert (young.saved, young.status, old.saved, old.status) == ("0.5", "assumed", "", "cited")
    assert young.stops.split()[-1] == "1" and not any(young.key in it.keys for it in sheet.groups)
    assert wanted(edited, saved) == [("survival[young]", "0.50", "0.6", False)]
    with pytest.raises(Error, match=r"survival\[young\]` is 2"):
        entered(edited, "survival[young]", "2", saved)
    twice = entered(entered(edited, "survival[young]", "0.7", saved), "survival[old]", "0.8", saved)
    assert entered(entered(twice, "survival[young]", "0.5", saved), "survival[old]", "0.9", saved) == saved
    assert twice.with_texts(reset_value(subject_of(twice), "survival", saved)) == saved


def test_an_element_that_a_variant_sets_is_changed_there_unless_that_is_cited(saved):
    variants = """variants:
  low: {set: {survival: 0.2}, source: {assumed: a guess}}
  cited: {set: {survival: 0.3}, source: smith1990}
"""
    saved = replace(saved.with_texts({saved.main: OVER_INDEX.replace("variants:\n", variants)}), variant="low")
    edited = entered(entered(saved, "survival[old]", "0.7", saved), "survival[old]", "0.6", saved)
    assert rows(edited, saved)["survival"].value == "0.2, 0.2, 0.6"
    assert (
        rows(edited.with_texts(reset_value(subject_of(edited), "survival[old]", saved)), saved)["survival"].value
        == "0.2"
    )
    with pytest.raises(Error, match="would not support"):
        entered(replace(saved, variant="cited"), "survival[old]", "0.7", saved)
