"""Indices, tables and look-ups outside kind `matrix`, against closed forms."""

import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import lifespec
from lifespec.engine.runtime import compiled_look_ups, look_ups
from lifespec.experiments.running import run
from lifespec.spec.checking import sound_spec
from lifespec.store.request import Request

FORAGER = """
format: 1
name: forager
kind: individual
parameters:
  first_reserves: {value: 6, unit: 1, source: &s {assumed: test}}
inputs:
  policy: {file: policy.csv, layout: table, keys: {x: {unit: 1}, t: {unit: day}}, columns: {patch: {unit: 1}}}
indices:
  patch: {from: 1, to: 3, unit: 1}
tables:
  patches:
    keys: patch
    columns: {risk: {unit: 1}, luck: {unit: 1}, food: {unit: 1}}
    rows: [[1, 0, 0, 0], [2, 0.004, 0.4, 3], [3, 0.02, 0.6, 5]]
step: 1 day
schedule: [horizon, predation, forage, starve]
founder: {type: bird}
entities:
  bird:
    state:
      x: {unit: 1, initial: first_reserves}
    equations:
      chosen: {expr: "policy.patch(x, time)"}
    processes:
      horizon: {transitions: {spring: {when: time >= 19 day, do: leave}}}
      predation: {transitions: {eaten: {probability: patches.risk(chosen), do: die}}}
      forage: {do: "x = min(10, x - 1 + (at(patches.food, patch, chosen) if chance(patches.luck(chosen)) else 0))"}
      starve: {transitions: {starved: {when: x <= 3, do: die}}}
events:
  spring: {of: bird, at: leaving}
outputs:
  survival: {fraction: happened(spring)}
"""


@cache
def choices(x, t):
    """Mangel and Clark's patch selection: the chance of living to the end, for each patch."""

    def best(reserves):
        return 0 if reserves <= 3 else 1 if t == 18 else max(choices(min(reserves, 10), t + 1))

    patches = [(0, 0, 0), (0.004, 0.4, 3), (0.02, 0.6, 5)]
    return [(1 - risk) * (luck * best(x - 1 + food) + (1 - luck) * best(x - 1)) for risk, luck, food in patches]


def forager(write, tmp_path, without=()):
    rows = [f"{t},{np.argmax(choices(x, t)) + 1},{x}" for t in range(19) for x in range(4, 11) if (x, t) not in without]
    (tmp_path / "policy.csv").write_text("\n".join(["t,patch,x", *reversed(rows)]))
    return lifespec.load(write(FORAGER))


def values(result):
    return result.summary["value"]


def fault(model, **options):
    with pytest.raises(lifespec.Error) as caught:
        model.run(replicates=50, **options)
    return caught.value.problems[0]


def errors(write, text):
    return [f"{it.message} {it.hint}" for it in lifespec.load(write(text)).check().problems if it.severity == "error"]


@pytest.mark.parametrize("reserves", [4, 7])
def test_a_policy_from_a_file_gives_the_survival_of_its_dynamic_programme(write, tmp_path, reserves):
    result = forager(write, tmp_path).run(replicates=100_000, data=tmp_path, set={"first_reserves": reserves})
    assert values(result)["survival"] == pytest.approx(max(choices(reserves, 0)), abs=0.005)


def test_lanes_look_up_what_the_plain_path_does(write, tmp_path):
    forager(write, tmp_path)
    requests = (Request(replicates=3000, data=tmp_path, lanes=it) for it in (0, 64))
    found = [run(tmp_path / "model.yaml", it).tables["summary"]["value"].item() for it in requests]
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("reserves", "without", "said", "cure"),
    [
        (6, [(6, 0)], "`policy.patch` has a gap at x = 6, t = 0 day", "known"),
        (6.5, [], "no value for x = 6.5, between its keys 6 and 7", "between: hold"),
        (11, [], "no value for x = 11, beyond its keys from 4 to 10", "beyond: hold"),
    ],
)
def test_what_a_table_lacks_stops_the_run_with_its_place(write, tmp_path, reserves, without, said, cure):
    problem = fault(forager(write, tmp_path, without), data=tmp_path, set={"first_reserves": reserves})
    assert said in problem.message and cure in problem.hint
    assert "policy.patch(x, time)" in FORAGER.lstrip("\n").splitlines()[problem.line - 1]


LIVES = """
format: 1
name: lives
kind: individual
parameters:
  scale: {value: 1, unit: 1}
  kind: {value: 0, unit: 1}
indices:
  age: {of: life, unit: year}
  sex: {of: life}
tables:
  life:
    keys: [sex, age]
    columns: {hazard: {unit: 1/year}}
    rows: [[male, 0, 1], [male, 1, 0.2], [male, 5, 0.5], [female, 0, 0.5], [female, 1, 0.1], [female, 5, 0.25]]
    between: hold
    beyond: {age: hold}
equations:
  scaled: {expr: scale * life.hazard}
  total: {expr: "sum(at(scaled, sex, female), age)"}
step: 0.1 year
schedule: [mortality]
founder: {type: deer}
entities:
  deer:
    state:
      own_sex: {states: [female, male, neither], initial: female if kind == 0 else male if kind == 1 else neither}
    processes:
      mortality: {transitions: {death: {rate: "life.hazard(own_sex, age)", do: die}}}
events:
  death: {of: deer, at: death}
outputs:
  lifespan: {mean: death.age, unit: year}
  total: {mean: total}
  read: {mean: "at(at(scaled, sex, male), age, 3 year + 0 * death.age)"}
"""


@pytest.mark.parametrize(("kind", "hazards"), [(0, (0.5, 0.1, 0.25)), (1, (1, 0.2, 0.5))])
def test_a_life_table_gives_its_life_expectancy(write, kind, hazards):
    row = values(lifespec.load(write(LIVES)).run(replicates=100_000, set={"kind": kind, "scale": kind + 1}))
    by_step = np.repeat(hazards, (10, 40, 3000))
    # A death has the age at which its step began.
    assert row["lifespan"] == pytest.approx(0.1 * np.exp(-0.1 * np.cumsum(by_step)).sum(), rel=0.015)
    assert [row["total"], row["read"]] == pytest.approx([0.85 * (kind + 1), 0.35 * (kind + 1)])


def test_a_gap_is_not_lost_in_the_condition_of_an_output(write):
    text = LIVES.replace("{mean: total}", """{fraction: "life.hazard(male, death.age - 1 year) > 0.3/year"}""")
    model = lifespec.load(write(text.replace("    beyond: {age: hold}\n", "").replace("male, 5", "male, 500")))
    assert "`total` reads `life.hazard` where that has no value" in fault(model).message


def test_kind_multistate_says_what_it_has_in_place_of_indices(write):
    text = "format: 1\nname: own\nextend: lions\nindices: {site: {names: [north, south]}}\n"
    assert "as `covariates`" in errors(write, text)[0]


def test_a_stand_in_and_a_matrix_file_serve_look_ups(write, tmp_path):
    inputs = """inputs:
  made:
    {file: made.csv, optional: true, layout: table, keys: {age: {unit: year}}, columns: {c: {unit: 1}},
     stand_in: {columns: {c: scale * age / 1 year}}}
  meet: {file: meet.csv, layout: matrix, keys: {sex: {}, mate: {}}, columns: {c: {unit: 1}}}
indices:
  mate: {like: sex}
"""
    formula = "made.c(5 year) + 100 * meet.c(female, male) + (0.5 if given(made) else 0)"
    model = lifespec.load(
        write(LIVES.replace("indices:\n", inputs).replace("sum(at(scaled, sex, female), age)", formula))
    )
    (tmp_path / "meet.csv").write_text(",female,male\nfemale,1,2\nmale,3,4\n")
    assert [values(model.run(replicates=2, data=tmp_path, set={"scale": it}))["total"] for it in (1, 2)] == [205, 210]


def test_a_state_that_the_table_lacks_is_named(write):
    assert "`sex` has no `neither`" in fault(lifespec.load(write(LIVES)), set={"kind": 2}).message


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("life.hazard(own_sex, age)", "life.hazard", "as in `life.hazard(sex, age)`"),
        ("{mean: total}", '{mean: "sum(scaled, age)"}', "has a value for each `sex`"),
        ("life.hazard(own_sex, age)", "life.hazard(age)", "Write `life.hazard(sex, age)`"),
        ("life.hazard(own_sex, age)", "life.hazard(own_sex, 2)", "the key `age` of `life` must be in year"),
        ("life.hazard(own_sex, age)", "life.risk(own_sex, age)", "`life` has no `risk`"),
        ("life.hazard(own_sex, age)", "life(own_sex, age)", "life.hazard"),
        ("life.hazard(own_sex, age)", "1 / sum(age, age)", "Here `age` is not the index"),
        ("between: hold", "between: linear", "Did you mean `line`?"),
        ("{age: hold}", "{sex: hold}", "holds names"),
        ("{age: hold}", "{size: hold}", "has no key `size`"),
        ("  sex: {of: life}", "  sex: {of: life}\n  none: {from: 2, to: 1}", "from 1 to 100,000 values"),
    ],
)
def test_a_mistake_is_refused_with_its_cure(write, old, new, said):
    assert said in errors(write, LIVES.replace(old, new))[0]


def test_names_in_another_order_are_not_compared_by_position(write):
    text = LIVES.replace("indices:\n", "indices:\n  kin: {names: [male, female]}\n")
    said = errors(write, text.replace("life.hazard(own_sex, age)", "sum(1/year if kin == own_sex else 0, kin)"))[0]
    assert "is one of female, male, neither, but the other side of `==` must be one of male, female" in said


def test_a_rate_can_follow_a_factor(write):
    text = "format: 1\nname: a\nderived: {few: {expr: 3, unit: 1}, r: {expr: few * 0.5/day, unit: 1/week}}"
    assert sound_spec(write(text), None, {}).values["r"] == 10.5


def test_the_specs_own_names_win(write):
    own = "equations:\n  sum: {args: {a: 1/year, b: year}, expr: a * b}\n  known: {expr: 3}\n"
    text = LIVES.replace("equations:\n", own).replace(
        "sum(at(scaled, sex, female), age)", "sum(2/year, 4 year) + known"
    )
    assert values(lifespec.load(write(text)).run(replicates=2))["total"] == 11


CURVE = """
format: 1
name: curve
kind: ode
time_unit: year
parameters:
  end: {value: 4, unit: year}
indices:
  moment: {of: forcing, unit: year}
tables:
  forcing:
    keys: moment
    columns: {gain: {unit: 1/year}}
    rows: [[0, 1], [1, 0], [1.001, 1000], [1.002, 0], [4, 2]]
    between: line
state:
  total: {unit: 1, initial: 0}
rates:
  total: forcing.gain(time)
analyses:
  path: {type: trajectory, until: end}
outputs:
  total: {value: path.total}
"""


@pytest.mark.parametrize(("between", "area"), [("line", 0.5 + 1 + 2.998), ("hold", 2), ("nearest", 0.5 + 1 + 2.998)])
def test_a_solver_misses_no_kink_or_narrow_pulse_of_a_table(write, between, area):
    model = lifespec.load(write(CURVE.replace("between: line", f"between: {between}")))
    assert values(model.run())["total"] == pytest.approx(area, rel=1e-8)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("until: end", "until: 5 year"),
        ("    between: line\n", ""),
        ("total: forcing.gain(time)", "total: 1/year if forcing.gain(2 * time) > 1/year else 0"),
        ("total: forcing.gain(time)", "total: 1/year\nevents: {e: {when: forcing.gain(2 * time) < 0, do: total = 0}}"),
    ],
)
def test_a_solver_that_leaves_a_table_says_so(write, old, new):
    problem = fault(lifespec.load(write(CURVE.replace(old, new))))
    assert problem.code == "undefined-value" and "`forcing.gain`" in problem.hint


def test_a_measure_has_no_value_where_its_condition_leaves_a_table(write):
    measures = "total: 1/year\nmeasures: {spell: {expr: duration(forcing.gain(2 * time) > 1/year)}}"
    text = CURVE.replace("total: forcing.gain(time)", measures)
    model = lifespec.load(write(text.replace("path.total", "path.spell")))
    assert values(model.run(set={"end": 1.5}))["total"] == pytest.approx(0.000999 + 0.499 / 2, rel=1e-5)
    assert math.isnan(values(model.run())["total"])


def test_a_measure_that_meets_a_gap_says_where_and_an_onset_does_not_pass_over_it(write):
    measures = """total: 1/year
measures:
  early: {expr: onset(forcing.gain(time) < 0.5/year)}
  late: {expr: onset(forcing.gain(time) > 1.5/year)}
  area: {expr: integral(forcing.gain(time))}
  hidden: {expr: 1 if forcing.gain(highest(total) * 1 year / 2) > 1/year else 0}"""
    text = CURVE.replace("total: forcing.gain(time)", measures).replace("[1.001, 1000], [1.002, 0]", "[2, -], [3, 0]")
    outputs = "\n  ".join(f"{it}: {{value: path.{it}}}" for it in ("early", "late", "area"))
    result = lifespec.load(write(text.replace("total: {value: path.total}", outputs))).run()
    assert values(result).tolist() == pytest.approx([0.5, math.nan, math.nan], nan_ok=True)
    assert str(result).count("from time 1 year") == 2 and "`forcing.gain`" in str(result)
    problem = fault(lifespec.load(write(text.replace("path.total", "path.hidden"))))
    assert "`hidden` reads `forcing.gain` where that has no value" in problem.message


def test_kind_matrix_has_the_same_look_ups(write):
    text = """
        format: 1
        name: looked_up
        kind: matrix
        step: 1 year
        parameters: {shift: {value: 0.25, unit: 1}}
        indices: {i: {from: 0, to: 2, unit: 1}, j: {like: i}}
        classes: i
        tables:
          t:
            keys: [i, j]
            columns: {c: {unit: 1}}
            rows: [[0,0,1], [0,1,2], [0,2,3], [1,0,5], [1,1,7], [1,2,9], [2,0,0], [2,1,0], [2,2,-]]
            between: {j: line}
        transitions: {all: {to: 0, reproduction: 1}}
        outputs:
          turned: {value: "at(at(t.c(j, i), i, 0), j, 1)"}
          line: {value: "t.c(1, shift)"}
          by_place: {value: "slope(t.c(1, shift), shift)"}
          by_value: {value: "at(at(slope(t.c(1, shift), t.c), i, 1), j, 0)"}
          beside_gap: {value: "t.c(2, 1)"}
          off_key: {value: "t.c(0.5, 1)"}
    """
    row = values(lifespec.load(write(text)).run())
    assert list(row[["turned", "line", "by_place", "by_value", "beside_gap"]]) == [5, 5.5, 2, 0.75, 0]
    assert math.isnan(row["off_key"])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (look_ups.EXACT, [None, 0, None, 1, None, 2, None, None]),
        (look_ups.HOLD, [None, 0, 0, 1, 1, 2, 2, None]),
        (look_ups.NEAREST, [0, 0, 1, 1, 1, 2, None, None]),
        (look_ups.SHARE, [None, 0, 0.5, 0, 0.25, 0, None, None]),
        (look_ups.HOLD + look_ups.HELD_BEYOND, [0, 0, 0, 1, 1, 2, 2, 2]),
    ],
)
def test_each_rule_places_values_as_the_manual_says(rule, expected):
    found = look_ups.place_of(np.array([0.0, 1, 5]), np.array([-0.4, 0, 0.5, 1 - 1e-12, 2, 5, 8.9, 9]), rule)
    np.testing.assert_array_equal(found, np.array(expected, float))


compiled_place = njit(lambda keys, value, rule: compiled_look_ups.place_of(keys, value, rule))


@settings(deadline=None, max_examples=300)
@given(
    st.sets(st.integers(-40, 40), min_size=1),
    st.integers(-100, 100).map(lambda it: it / 20) | st.floats(allow_subnormal=False),
    st.sampled_from([it for it in range(12) if it != look_ups.COUNTER + look_ups.HELD_BEYOND]),
)
def test_compiled_code_and_numpy_find_the_same_place(whole, value, rule):
    keys = np.array(sorted(whole)) / 10
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(compiled_place(keys, value, float(rule)), look_ups.place_of(keys, value, rule))


GAPPED = """
format: 1
name: gapped
indices:
  s: {from: 1, to: 3, unit: 1}
tables:
  u: {keys: s, columns: {c: {unit: 1}}, rows: [[1, 2], [2, -], [3, 4]], between: hold}
"""
GAPPED_KINDS = {
    "ode": """kind: ode
time_unit: day
state: {x: {over: s, unit: 1, initial: 0}}
rates: {x: "(FORMULA) / 1 day"}
analyses: {path: {type: trajectory, until: 1 day}}
outputs: {total: {value: "sum(path.x, s)"}}
""",
    "individual": """kind: individual
step: 1 day
schedule: [living]
founder: {type: a}
entities:
  a:
    state: {x: {over: s, unit: 1, initial: 0}}
    processes: {living: {do: ["x = FORMULA", die]}}
events: {death: {of: a, at: death, values: {total: "sum(1 if x > 0.5 else 0, s)"}}}
outputs: {total: {mean: death.total}}
""",
}


@pytest.mark.parametrize("kind", GAPPED_KINDS)
@pytest.mark.parametrize(
    "formula", ["u.c", "1 if u.c > 3 else 0", "sum(1 if x < u.c else 0, s)", "1 if sum(u.c(s + x), s) > 3 else 0"]
)
def test_a_gap_in_an_array_is_not_lost_in_a_state_or_a_comparison(write, kind, formula):
    problem = fault(lifespec.load(write(GAPPED + GAPPED_KINDS[kind].replace("FORMULA", formula))))
    assert problem.code == "undefined-value"


@pytest.mark.parametrize("kind", GAPPED_KINDS)
def test_a_gap_in_an_array_can_be_passed_over(write, kind):
    formula = "1 if known(u.c) and u.c + x >= highest(u.c, s) else 0"
    model = lifespec.load(write(GAPPED + GAPPED_KINDS[kind].replace("FORMULA", formula)))
    assert values(model.run())["total"] == pytest.approx(1)


@pytest.mark.parametrize("formula", ["u.c + x", "sum(u.c(s + x), s)"])
def test_a_fault_in_a_loop_names_the_table_that_it_reads(write, formula):
    problem = fault(lifespec.load(write(GAPPED + GAPPED_KINDS["individual"].replace("FORMULA", formula))))
    assert "`u.c`" in problem.hint


def test_a_rate_that_leaves_a_table_gives_the_key(write):
    problem = fault(lifespec.load(write(CURVE.replace("gain(time)", "gain(2 * time + 1 year)"))))
    assert "At time 1.5 year" in problem.message and "`forcing.gain` at moment = 4 year" in problem.message


@pytest.mark.parametrize("kind", GAPPED_KINDS)
def test_every_kind_knows_whether_a_parameter_was_set(write, kind):
    text = GAPPED + GAPPED_KINDS[kind].replace("FORMULA", "k if was_set(k) else 0")
    text += "parameters: {k: {value: 1, unit: 1}}\n"
    model = lifespec.load(write(text))
    assert [values(model.run(set=it))["total"] for it in ({}, {"k": 1}, {})] == pytest.approx([0, 3, 0])
    own = text.replace("was_set(k)", "was_set > 0") + "derived: {was_set: {expr: k, unit: 1}}"
    assert values(lifespec.load(write(own)).run())["total"] == pytest.approx(3)


def test_was_set_needs_no_index(write):
    text = """
format: 1
name: asked
kind: ode
time_unit: day
parameters: {k: {value: 1, unit: 1/day}}
state: {x: {unit: 1, initial: 5 if was_set(k) else 0}}
rates: {x: k if was_set(k) else 2 * k}
analyses: {path: {type: trajectory, until: 1 day}}
outputs: {x: {value: path.x}, asked: {value: 1 if was_set(k) else 0}}
"""
    model = lifespec.load(write(text))
    assert dict(values(model.run())) == pytest.approx({"x": 2, "asked": 0})
    assert dict(values(model.run(set={"k": 1}))) == pytest.approx({"x": 6, "asked": 1})


@pytest.mark.parametrize(
    ("cell", "formula", "count", "codes"),
    [
        ("-", "1 if t.c > 1 else 0", 2, ["undefined-value"]),
        ("-", "1 if not known(t.c) or t.c > 1 else 0", 3, []),
        ("2", "1 if t.c > 1 else 0", 3, []),
    ],
)
def test_an_output_warns_where_it_compares_a_gap(write, cell, formula, count, codes):
    text = f"""
format: 1
name: gaps
kind: ode
time_unit: day
indices: {{s: {{from: 1, to: 3, unit: 1}}}}
tables:
  t: {{keys: s, columns: {{c: {{unit: 1}}}}, rows: [[1, 2], [2, "{cell}"], [3, 2]], source: {{assumed: test}}}}
equations: {{is_large: {{expr: {formula}, source: {{assumed: test}}}}}}
state: {{x: {{unit: 1, initial: 0, source: {{assumed: test}}}}}}
rates: {{x: 1/day}}
outputs: {{large: {{value: "sum(is_large, s)"}}}}
"""
    result = lifespec.load(write(text)).run()
    assert values(result)["large"] == count and [it.code for it in result.warnings] == codes
    assert all("a gap at s = 2" in it.message for it in result.warnings)
