import json
import math
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT
from support.plain_specs import EXAMPLE
from support.spec_diffs import compared, diff, edited, listed, subject

from lifespec.reports import comparing

HEAD = "format: 1\nname: sheet\n"
SHEET = HEAD + EXAMPLE


def formula_sheet(formula):
    return HEAD + f"equations:\n  f:\n    args: {{a: 1, b: 1, c: 1, m: kg}}\n    expr: {formula}\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a - b + c", "c + a - b"),
        ("a * b / c", "b / c * a"),
        ("a / 2", "0.5 * a"),
        ("a > b", "b < a"),
        ("a == b or c >= 1 and b < 2", "2 > b and 1 <= c or b == a"),
        ("a < b < c", "b < c and a < b"),
        ("min(a, b, c)", "min(c, min(b, a))"),
        ("m + 710 g", "0.71 kg + m"),
        ("a * 5 [%]", "a * 0.05"),
    ],
)
def test_formulas_that_mean_the_same_are_no_change(old, new):
    assert compared(formula_sheet(old), formula_sheet(new)).is_same


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a - b", "b - a"),
        ("a - (b - c)", "a - b - c"),
        ("a / b * c", "a / (b * c)"),
        ("a^b", "b^a"),
        ("-a^2", "(-a)^2"),
        ("a > b", "a >= b"),
        ("a > 1 and (b > 1 or c > 1)", "a > 1 and b > 1 or c > 1"),
        ("min(a, max(b, c))", "min(a, b, c)"),
        ("mod(a, b)", "mod(b, a)"),
        ("m + 710 g", "m + 710 kg"),
        ("a * 1.00000000000000001", "a"),
        ("1 if a > 0 else 2 if b > 0 else 3", "2 if b > 0 else 1 if a > 0 else 3"),
        ("normal(a, b) + normal(a, b)", "2 * normal(a, b)"),
        ("a < uniform(0, 1) < b", "a < uniform(0, 1) and uniform(0, 1) < b"),
        ("uniform_integer(0 day, 7 day)", "uniform_integer(0 week, 1 week)"),
    ],
)
def test_formulas_that_only_look_alike_are_a_change(old, new):
    assert listed(compared(formula_sheet(old), formula_sheet(new)).changes) == [("f", "formula", "changed")]


TERMS = st.lists(
    st.tuples(st.sampled_from("+-"), st.lists(st.tuples(st.sampled_from("*/"), st.sampled_from("abc23")), max_size=3)),
    min_size=1,
    max_size=4,
)


def spelt(terms):
    return "0 " + " ".join(f"{sign} 1 {' '.join(map(' '.join, factors))}" for sign, factors in terms)


def worth(terms):
    values = {"a": 1.37, "b": 2.91, "c": 0.53, "2": 2, "3": 3}
    return sum(
        int(f"{sign}1") * math.prod(values[name] ** (1 if how == "*" else -1) for how, name in factors)
        for sign, factors in terms
    )


@pytest.mark.slow
@settings(max_examples=40)
@given(TERMS, TERMS, st.randoms(use_true_random=False))
def test_any_reordering_is_the_same_and_nothing_of_another_value_is(terms, others, random):
    shuffled = [(sign, random.sample(factors, len(factors))) for sign, factors in random.sample(terms, len(terms))]
    original = formula_sheet(spelt(terms))
    assert compared(original, formula_sheet(spelt(shuffled))).is_same
    if worth(others) != pytest.approx(worth(terms)):
        assert not compared(original, formula_sheet(spelt(others))).is_same


def test_other_units_argument_names_places_and_comments_are_no_change():
    line = "  reference_mass: {value: 11, unit: kg, source: altmann1992}\n"
    moved = "parameters:\n  # Weighed again\n  reference_mass: {source: altmann1992, unit: g, value: 11000}\n"
    edits = (line, ""), ("parameters:\n", moved), ("{m: kg}, expr: A * m^b", "{mass: g}, expr: mass^b * A")
    result = compared(SHEET, edited(SHEET, *edits))
    assert (result.changes, result.remarks) == ([], [])


def test_swapping_the_names_of_arguments_alone_is_a_change():
    sheet = formula_sheet("a - b")
    assert not compared(sheet, edited(sheet, ("a: 1, b: 1", "b: 1, a: 1"))).is_same


def test_a_bare_number_counts_in_the_unit_of_its_parameter():
    sheet = HEAD + "parameters:\n  m: {value: 1 kg, unit: kg}\nvariants:\n  heavy: {set: {m: 2}}\n"
    in_grams = edited(sheet, ("unit: kg", "unit: g"))
    assert listed(compared(sheet, in_grams).changes) == [("variant.heavy", "set.m", "changed")]
    assert compared(sheet, edited(in_grams, ("m: 2", "m: 2000"))).is_same


def test_a_changed_parameter_lists_the_constants_that_moved(cli, write):
    old, new = write(SHEET), write(edited(SHEET, ("value: 11,", "value: 16,")), "new.yaml")
    answer = diff(cli, old, new)
    (change,) = answer["changes"]
    assert answer["same"] is False
    assert change["old"] == [{"text": "11 kg", "file": str(old), "line": 8}]
    assert change["new"] == [{"text": "16 kg", "file": str(new), "line": 8}]
    (moved,) = change["moved"]
    assert (moved["old"]["value"], moved["new"]["value"]) == pytest.approx((3493.7 / 11**0.75, 3493.7 / 8))
    assert "A  578.417 kJ/day/kg^0.75  ->  436.712 kJ/day/kg^0.75" in cli("diff", old, new).stdout


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("A * m^b", "2 * A * m^b"), ("maintenance", "formula", "changed")),
        (("value: 0.75", "value: 0.7"), ("b", "value", "changed")),
    ],
)
def test_a_change_is_reported_only_where_it_was_made(edit, expected):
    changes = compared(SHEET, edited(SHEET, edit)).changes
    assert listed(changes) == [expected]
    assert [it["name"] for it in changes[0].moved] == ["A"]


def test_another_year_is_one_change_with_the_constants_that_it_moves():
    sheet = HEAD + "parameters:\n  life: {value: 2, unit: year}\nderived:\n  days: {expr: life + 1 year, unit: day}\n"
    (change,) = compared(sheet, sheet + "units: {year: 360 day}\n").changes
    assert (change.part, change.old[0].text, change.new[0].text) == ("year", "365.25 day", "360 day")
    assert [(it["old"]["value"], it["new"]["value"]) for it in change.moved] == [(1095.75, 1080)]


def test_sources_and_descriptions_are_listed_apart():
    result = compared(SHEET, edited(SHEET, ("at: Eq. 1", "at: Eq. 2"), ("Daily cost", "Cost")))
    assert result.is_same
    assert listed(result.remarks) == [
        ("reference_cost", "description", "changed"),
        ("maintenance", "source", "changed"),
    ]


HIBERNATOR = (ROOT / "specs/hibernator/model.yaml").read_text(encoding="utf-8")
WAKE = "          wake: {from: asleep, to: awake, when: warmth > 0, source: {assumed: illustration}}\n"
ACTIVITY = "      activity: {states: [awake, asleep], initial: awake, description: Whether she is hibernating}\n"
CAP = "          - reserve = min(reserve, largest_reserve)\n"


@pytest.fixture(scope="module")
def hibernator():
    return subject(HIBERNATOR)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (
            [("warmth > 0", "0 K < warmth"), ("step: 1 week", "step: 7 day"), ("starts: 18 week", "starts: 126 day")],
            None,
        ),
        ([("reserve -= torpor_cost * step", "reserve = reserve - step * torpor_cost")], None),
        ([(ACTIVITY, ""), ("description: Her fat}\n", "description: Her fat}\n" + ACTIVITY)], None),
        ([("warmth > 0", "warmth > 1 K")], ("adult.season.wake", "when", "changed")),
        ([(WAKE, "")], ("adult.season.wake", "", "removed")),
        (
            [(WAKE, ""), ("          fall_asleep:", WAKE + "          fall_asleep:")],
            ("adult.season", "order of transitions", "changed"),
        ),
        ([("[hazard, season,", "[season, hazard,")], ("model", "schedule", "changed")),
        ([("reserve -= torpor", "reserve += torpor")], ("adult.energy", "do", "changed")),
        ([(CAP, ""), ("        do:\n", "        do:\n" + CAP)], ("adult.energy", "do", "changed")),
        ([("create 1 + poisson", "create 2 + poisson")], ("adult.breeding.give_birth", "do", "changed")),
        ([("{rate: pup_hazard, do: die", "{rate: pup_hazard, do: leave")], ("pup.hazard.nest_death", "do", "changed")),
        ([("step: 1 week", "step: 1 day")], ("model", "step", "changed")),
        ([("starts: 18 week", "starts: 19 week")], ("founder", "starts", "changed")),
        ([("starting_age: 44 week", "starting_age: 45 week")], ("entity.adult", "starting_age", "changed")),
        ([("column: temperature", "column: mean")], ("air_temperature", "column", "changed")),
        ([("autoregressive(0.6", "autoregressive(0.5")], ("air_temperature.stand_in", "formula", "changed")),
        ([("death.age, unit: year", "death.age, unit: day")], ("output.age_at_death", "unit", "changed")),
        ([("youngster, at: leaving", "youngster, at: death")], ("event.recruitment", "at", "changed")),
        ([("replicates: 20000", "replicates: 2e4")], None),
        (
            [("        mean_litter: {}\n", "")],
            ("experiment.sensitivity", "sensitivity.parameters.mean_litter", "removed"),
        ),
    ],
)
def test_each_edit_of_a_simulation_is_one_change_or_none(hibernator, edits, expected):
    changes = comparing.compare(hibernator, subject(edited(HIBERNATOR, *edits))).changes
    assert listed(changes) == ([expected] if expected else [])


def test_a_line_that_types_share_is_one_change_and_rules_keep_their_order(cli, copy_of):
    fat = "          burn_fat: {draw: fat, yields: fat_energy}\n"
    folder = copy_of(
        "baboon",
        ("offspring.yaml", "lean < adult_lean_mass", "lean <= adult_lean_mass"),
        ("offspring.yaml", fat, ""),
        ("offspring.yaml", "          starve:", fat + "          starve:"),
    )
    answer = diff(cli, "baboon", folder)
    assert sorted((sorted(it["names"]), it["part"]) for it in answer["changes"]) == [
        (["female.growing", "juvenile.growing"], "formula"),
        (["juvenile.allocation"], "order of deficit"),
    ]
    assert answer["remarks"] == []


def test_a_variant_can_be_named_in_two_ways(cli):
    answer = diff(cli, "hibernator", "hibernator@no_feedbacks")
    assert answer == diff(cli, "hibernator", "hibernator", "--variant", "no_feedbacks")
    assert [(it["names"], it["old"][0]["text"], it["new"][0]["text"]) for it in answer["changes"]] == [
        (["feedbacks"], "true", "false")
    ]
    wrong = cli("diff", "hibernator", "hibernator@none", "--json")
    assert (wrong.exit_code, json.loads(wrong.stdout)["problems"][0]["code"]) == (1, "unknown-variant")


def test_runs_are_compared_by_model_settings_and_results(cli):
    def run(folder, *options):
        return json.loads(cli("run", "hibernator", "--replicates", 2000, "--out", folder, "--json", *options).stdout)

    first, second = run("a")["summary"], run("b", "--seed", 2, "--set", "mean_litter=7")["summary"]
    assert diff(cli, "a", "a")["same"]
    assert diff(cli, "a", "hibernator")["same"]
    answer = diff(cli, "a", "b")
    assert [it["names"] for it in answer["changes"]] == [["mean_litter"]]
    assert {"name": "seed", "old": 1, "new": 2} in answer["runs"]["settings"]
    litter = next(it for it in answer["runs"]["summary"] if it["name"] == "litter_size")
    assert litter["error"] == pytest.approx(math.hypot(first["litter_size"]["error"], second["litter_size"]["error"]))
    assert litter["difference"] == pytest.approx(7 - 4.5, abs=4 * litter["error"])
    assert litter["verdict"] == "differs"
    run("c", "--seed", 3)
    reseeded = diff(cli, "a", "c")
    assert (reseeded["same"], reseeded["changes"]) == (False, [])
    assert {it["verdict"] for it in reseeded["runs"]["summary"]} == {"within error"}
    assert "The runs differ." in cli("diff", "a", "b").stdout
    assert "CHANGED by --set; as written it is 4.5" in cli("explain", "b", "mean_litter").stdout

    record = json.loads(Path("a/run.json").read_text(encoding="utf-8"))
    record["inputs"]["air_temperature"] = {"origin": "own", "file": "t.csv", "sha256": "ab" * 32}
    Path(shutil.copytree("a", "d"), "run.json").write_text(json.dumps(record), encoding="utf-8")
    answer = diff(cli, "a", "d")
    assert (answer["same"], [it["name"] for it in answer["runs"]["settings"]]) == (False, ["input air_temperature"])
