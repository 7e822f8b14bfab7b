"""The deeper checks: what is unused or can never happen, gaps, jumps and claims."""

import json

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support.plain_specs import check, pointed_at

import lifespec
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.checks.logic import Reasoner
from lifespec.codegen.model import provenance
from lifespec.codegen.model.model import Model
from lifespec.codegen.reading.document import locate
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.evaluate import evaluate
from lifespec.spec.checking import sound_spec


def found(report):
    return [problem for problem in report.problems if problem.code != "missing-source"]


@pytest.mark.parametrize(
    ("old", "new", "code", "spot"),
    [
        ("  warming:\n", "  spare: {value: 1, unit: g}\n  warming:\n", "unused", "spare"),
        ("  warmth:\n", "  idle: {args: {x: g}, expr: 2 * x, unit: g}\n  warmth:\n", "unused", "idle"),
        ("      reserve: {", "      mood: {unit: 1, initial: 0}\n      reserve: {", "unused", "mood"),
        ("[awake, asleep]", "[awake, asleep, dozing]", "unreachable-state", "dozing"),
        ("when: warmth > 0,", "when: warmth > 2 K and 2 * warmth < 3 K,", "never-holds", "warmth > 2"),
        ("when: warmth > 0,", "when: activity == awake,", "never-holds", "activity"),
        ("when: age >= 1 year, do: leave", "when: age < 0, do: leave", "never-holds", "age < 0"),
        ("when: age >= 1 year, do: leave", "when: breeding_chance > 1, do: leave", "never-holds", "breeding"),
        (
            "mod(time, 1 year) == breeding_week",
            "mod(time, 1 year) == 60 week + 0 * breeding_week",
            "never-holds",
            "mod",
        ),
        ("{when: activity == asleep,", "{when: activity != asleep and activity != awake,", "never-holds", "{when"),
    ],
)
def test_one_slip_gives_one_warning_at_its_place(copy_of, old, new, code, spot):
    report = lifespec.load(copy_of("hibernator", ("model.yaml", old, new))).check()
    assert report.ok
    assert [(it.code, pointed_at(it).startswith(spot)) for it in found(report)] == [(code, True)]


def test_states_that_only_lead_to_each_other_are_unreachable(copy_of):
    edits = [("model.yaml", "[awake, asleep]", "[awake, asleep, up, down]")]
    edits += [
        (
            "model.yaml",
            "          wake:",
            "          rise: {from: down, to: up}\n          sink: {from: up, to: down}\n          wake:",
        )
    ]
    assert [it.message for it in found(lifespec.load(copy_of("hibernator", *edits)).check())] == [
        "Nothing leads to `up`.",
        "Nothing leads to `down`.",
    ]


def test_a_switch_that_is_off_makes_no_guard_impossible():
    assert lifespec.load("hibernator").check(strict=True, variant="no_feedbacks").problems == ()


def test_nothing_in_a_sheet_is_unused(write):
    assert found(check(write, "parameters: {x: {value: 1, unit: g}}")) == []


X, Y = sympy.symbols("x y")
COMPARISON = st.builds(
    algebra.apply,
    st.sampled_from(["<", "<=", ">", ">=", "==", "!="]),
    st.sampled_from([X, -2 * X, Y, X + 1]),
    st.integers(-2, 2),
)
CONDITIONS = st.recursive(
    COMPARISON,
    lambda parts: st.one_of(
        parts.map(algebra.negation),
        st.builds(algebra.all_of, parts, parts),
        st.builds(algebra.all_of, parts, parts),
        st.builds(algebra.any_of, parts, parts),
    ),
    max_leaves=6,
)


@given(CONDITIONS)
def test_the_reasoner_agrees_with_trying_every_value(condition):
    grid = [quarter / 4 for quarter in range(-14, 11)]
    can = any(evaluate(condition, {"x": x, "y": y}.get) for x in grid for y in grid[::2])
    assert Reasoner(Model(Mapping(Position("")))).can_hold(condition) == can


@pytest.mark.parametrize(
    ("cases", "expected"),
    [
        ("{when: m <= edge, expr: 1}, {when: m > edge, expr: m / edge}", []),
        ("{when: m < edge, expr: 1}, {when: m > edge, expr: m / edge}", ["No case of `f` holds at m = 2."]),
        ("{when: m < 1 kg, expr: 1}, {when: m >= edge, expr: 1}", ["No case of `f` holds at m = 1."]),
        ("{when: m^2 <= edge^2, expr: 1}, {when: m > edge, expr: 1}", ["No case of `f` holds at m = -3."]),
        ("{when: m <= edge, expr: 1}, {expr: m / 1 kg}", ["`f` jumps from 1 to 2 at m = 2."]),
        ("{when: m == edge, expr: 5}, {expr: 1}", ["`f` jumps from 1 to 5 at m = 2."]),
        ("{when: m == 0, expr: 1}, {expr: expm1(m / edge) / (m / edge)}", []),
    ],
)
def test_gaps_and_jumps_are_found_with_an_example(write, cases, expected):
    text = "parameters: {edge: {value: 2000, unit: g}}\nequations: {f: {args: {m: kg}, unit: 1, cases: [%s]}}"
    assert [it.message for it in found(check(write, text % cases))] == expected


def test_a_declared_jump_is_accepted(write):
    text = "equations: {f: {args: {x: 1}, jumps: a threshold, cases: [{when: x < 1, expr: 0}, {expr: 1}]}}"
    assert found(check(write, text)) == []


def test_a_state_that_no_case_covers_is_a_gap(copy_of):
    edit = (
        "female.yaml",
        "          - expr: needs_alone(",
        "          - when: status == oestrus\n            expr: needs_alone(",
    )
    assert [it.code for it in found(lifespec.load(copy_of("baboon", edit)).check())] == ["gap"]


POSITIVE, UNIT = "for: {x: {unit: 1, range: {above: 0}}}", "for: {x: {unit: 1, range: {min: 0, max: 1}}}"


@pytest.mark.parametrize(
    ("claim", "status", "words"),
    [
        ("holds: (k + 1)^2 == k^2 + 2 * k + 1", "proved", "any values"),
        ("holds: k^2 == 9", "proved", "model's values"),
        ("holds: exp(k) > exp(k) and k > 0", "sampled", "rounding"),
        ("holds: sin(pi) == 0", "proved", "any values"),
        (f"holds: sin(x)^2 + cos(x)^2 - 1 == 0, {UNIT}", "proved", "any values"),
        (f"holds: sqrt(x - 0.0001)^2 < 2, {UNIT.replace('min', 'above')}", "sampled", "no proof"),
        ("rises: 1 / (1 + exp(-10 * x)), with: x, for: {x: {unit: 1}}", "proved", "any values"),
        ("holds: k^2 == 10", "refuted", "9 against 10"),
        (f"holds: x * (1 - x) <= 0.25, {UNIT}", "proved", "any values"),
        (f"holds: x * (1 - x) < 0.25, {UNIT}", "refuted", "x = 0.5"),
        (f"holds: x^2 > 0, {UNIT}", "refuted", "x = 0"),
        (f"holds: 1 / x > 0, {UNIT}", "refuted", "no value at x = 0"),
        (f"holds: sin(x) <= x, {POSITIVE}", "sampled", "no proof"),
        # False only between the samples: it must not pass for proved.
        (f"holds: (x - 0.12345)^2 > 1e-12, {UNIT}", "sampled", "no proof"),
        (f"rises: k * x / (1 + x), with: x, {POSITIVE}", "proved", "model's values"),
        (f"falls: exp(-k * x), with: x, {POSITIVE}", "proved", "model's values"),
        (f"rises: x * exp(-k * x), with: x, {POSITIVE}", "refuted", "0.0497871 at x = 1, and"),
        (f"rises: -1 / (x - 0.99999), with: x, {UNIT.replace('max', 'below')}", "sampled", "no proof"),
        (f"rises: 'min(x, 0.5)', with: x, {UNIT}", "refuted", "0.5 at x = 0.5"),
    ],
)
def test_a_claim_is_proved_refuted_or_only_sampled(cli, write, claim, status, words):
    path = write(f"format: 1\nname: sheet\nparameters: {{k: {{value: 3, unit: 1}}}}\nclaims: {{it: {{{claim}}}}}")
    content = json.loads(cli("check", path, "--json").stdout)
    assert content["claims"]["it"]["status"] == status and words in content["claims"]["it"]["detail"]
    assert content["ok"] == (status != "refuted")


@pytest.mark.slow
def test_a_claim_too_hard_for_sympy_ends_as_sampled(cli, write):
    terms = " + ".join(f"sin({n} * x + cos(x / {n}))^{n % 5 + 2} / (x + {n})" for n in range(1, 15))
    path = write(f"format: 1\nname: sheet\nclaims: {{it: {{holds: {terms} < 99, {POSITIVE}}}}}")
    assert json.loads(cli("check", path, "--json").stdout)["claims"]["it"]["status"] == "sampled"


def test_an_edit_that_breaks_the_baboons_claim_is_caught(copy_of):
    report = lifespec.load(
        copy_of("baboon", ("energy.yaml", "intake_boost_at_peak\n      + (1 -", "1.3\n      + (1 -"))
    ).check()
    assert {it.code for it in report.problems} == {"claim-refuted", "jump"}


def test_outputs_rest_on_what_can_affect_them_and_on_nothing_else():
    resting = provenance.outputs_resting_on(sound_spec(locate("hibernator"), None, {}, thorough=True).model)
    assert "lifetime_recruits" in resting["youngster_hazard"]
    assert not {"lifetime_offspring", "litter_size", "age_at_death"} & set(resting["youngster_hazard"])
    assert len(resting["baseline_hazard"]) == 5


def test_no_gap_lies_between_one_step_and_the_next(copy_of):
    cases = "{when: time <= 10 week, expr: 0 K}, {when: time >= %s week, expr: 0 K}"
    edits = [
        ("model.yaml", "  warmth:\n", f"  lag: {{cases: [{cases % 11}]}}\n  warmth:\n"),
        ("model.yaml", "+ warming -", "+ warming + lag -"),
    ]
    path = copy_of("hibernator", *edits) / "model.yaml"
    path.write_text(path.read_text().replace("expr: 0 K}]", "expr: 1 K}]"))
    assert found(lifespec.load(path).check()) == []
    path.write_text(path.read_text().replace(">= 11 week", ">= 12 week"))
    assert [it.message for it in found(lifespec.load(path).check())] == ["No case of `lag` holds at time = 11."]


def test_what_only_a_variant_uses_or_replaces_is_not_unused(write):
    model = lifespec.load(
        write("""
        extend: hibernator
        parameters: {flat_hazard: {value: 0.4, unit: 1/year}}
        variants: {flat: {change: {equations: {adult_hazard: {expr: flat_hazard}}}}}
        """)
    )
    assert found(model.check()) == found(model.check(variant="flat")) == []
