"""Parameters and derived constants over indices: their values, and setting, sweeping and fitting one element."""

import json

import numpy as np
import pytest

import lifespec
from lifespec.codegen.pipeline import Checked
from lifespec.spec.checking import sound_spec

SHEET = """\
format: 1
name: sheet
references: {smith: {authors: [Smith A], year: 2001}}
indices:
  species: {names: [fox, hare, vole]}
  other: {like: species}
  size: {from: 0.5, to: largest, by: 0.5, unit: cm}
parameters:
  largest: {value: 100, unit: cm, source: smith}
  growth: {over: species, value: [0.1, 0.2, 7 / week], unit: 1/day, range: {min: 0}, source: smith}
  competition:
    over: [species, other]
    value: {vole: {hare: 0.1, fox: 0, vole: 1}, fox: [1, 0.2, 0.3], hare: 0.5}
    unit: 1
    source: smith
    elements:
      fox,hare: {value: 0.25, source: {assumed: a guess}}
  mass: {over: size, value: 2 g/cm * size, unit: g, source: smith}
derived:
  total: {expr: "sum(growth, species)", unit: 1/day}
  pressure: {over: species, expr: "sum(competition * at(growth, species, other), other)", unit: 1/day}
variants:
  slow_fox: {set: {"growth[fox]": 0.05}, source: {assumed: a variant}}
"""
MATRIX = """\
format: 1
name: leslie
kind: matrix
step: 1 year
references: {smith: {authors: [Smith A], year: 2001}}
indices: {age: {from: 0, to: 2, unit: 1}}
classes: age
parameters:
  survival: {over: age, value: [0.5, 0.7, 0.2], unit: 1, range: {min: 0, max: 1}, source: smith}
  scale: {value: 1, unit: 1, source: smith}
derived:
  fertility: {over: age, expr: scale * age, unit: 1}
transitions:
  live: {survival: survival, to: "min(age + 1, 2)", source: smith}
  breed: {reproduction: fertility, to: 0, source: smith}
analyses:
  slopes: {type: sensitivity}
outputs:
  growth: {value: matrix.lambda}
  by_scale: {value: sensitivity(scale)}
  by_age: {table: {slope: sensitivity(survival)}}
  by_parameter: {table: [slopes.sensitivity]}
variants:
  harsh: {set: {survival: 0.4, "survival[2]": 0.1}, source: {assumed: a variant}}
experiments:
  plain: {default: true}
  swept: {outputs: growth, sweep: {"survival[1.0]": [0.1, 0.9]}, set: {survival: 0.3}}
  cases:
    outputs: growth
    sweep: {case: {scenarios: {even: {set: {survival: 0.3}}, rising: {set: {survival: 0.1 + age / 4}}}}}
  fit:
    outputs: growth
    calibrate: {parameters: {"survival[1]": {min: 0, max: 1}}, targets: {growth: 1.05}}
  ranked: {outputs: growth, sensitivity: {parameters: survival, slope_step: 0.01%}}
"""


def growth(survival=(0.5, 0.7, 0.2), scale=1):
    matrix = [[0, scale, 2 * scale], [survival[0], 0, 0], [0, survival[1], survival[2]]]
    return np.abs(np.linalg.eigvals(matrix)).max()


def slopes():
    survival = np.array([0.5, 0.7, 0.2])
    return [(growth(survival + it) - growth(survival - it)) / 2e-6 for it in 1e-6 * np.eye(3)]


def elements(checked, name):
    return [float(checked.values[it]) for it in checked.model.arrays[name].elements]


def sources(checked, name):
    return list(map(str, checked.model.definition_of(name).sources))


def test_each_form_of_a_value_gives_its_elements(write):
    checked = sound_spec(write(SHEET), None, {}, thorough=True)
    assert not list(checked.problems)
    competition = np.array([[1, 0.25, 0.3], [0.5, 0.5, 0.5], [0, 0.1, 1]])
    assert elements(checked, "competition") == competition.ravel().tolist()
    assert elements(checked, "mass") == list(range(1, 201))
    assert elements(checked, "pressure") == pytest.approx(competition @ [0.1, 0.2, 1])
    assert (float(checked.values["total"]), checked.values["mass[1.5]"]) == (1.3, 3)


def test_functions_along_an_index_give_constants_what_numpy_gives(write):
    row = np.array([0.1, 0.2, 1])
    expected = {
        "product(x, species)": row.prod(),
        "highest(x, species) - lowest(x, species)": np.ptp(row),
        "mean(x, species)": row.mean(),
        "sd(x, species)": row.std(ddof=1),
        "sum_before(x, species)": row.cumsum() - row,
        "sum_from(x, species)": row[::-1].cumsum()[::-1],
        "product_before(x, species)": row.cumprod() / row,
        "x if species == hare else 0": [0, 0.2, 0],
        "at(mass, size, 1.2 cm) / 1 g + at(mass, size, 0 cm) / 1 g + at(mass, size, 3 m) / 1 g": 2.4 + 1 + 200,
    }
    lines = "".join(f'  d{at}: {{over: species, expr: "{it}", unit: 1}}\n' for at, it in enumerate(expected))
    text = SHEET.replace("variants:", lines + "equations: {x: {expr: growth * 1 day, source: smith}}\nvariants:")
    checked = sound_spec(write(text), None, {})
    for at, values in enumerate(expected.values()):
        assert elements(checked, f"d{at}") == pytest.approx(np.broadcast_to(values, 3))


def test_an_element_that_is_set_loses_the_citation_and_the_others_keep_it(write):
    checked = sound_spec(write(SHEET), "slow_fox", {"growth[ vole ]": "14 / week"})
    assert elements(checked, "growth") == [0.05, 0.2, 2]
    assert [sources(checked, f"growth[{it}]") for it in ("fox", "hare", "vole")] == [
        ["assumed: a variant"],
        ["Smith 2001"],
        ["assumed: set for this run"],
    ]
    assert sources(checked, "growth")[0] == "Smith 2001, except for growth[fox], growth[vole]"


def test_the_bare_name_sets_all_but_what_is_named_beside_it(write):
    path = write(SHEET)
    checked = sound_spec(path, "slow_fox", {"growth[hare]": 3, "growth": 1, "competition": np.eye(3)})
    assert elements(checked, "growth") == [1, 3, 1]
    assert elements(checked, "competition") == np.eye(3).ravel().tolist()
    assert "Smith" not in str(sources(checked, "growth") + sources(checked, "competition"))
    write("format: 1\nname: more\nextend: model.yaml\nparameters: {competition: {value: {fox: 1}}}", "more.yaml")
    assert "no value for hare, vole" in lifespec.load(path.with_name("more.yaml")).check().problems[-1].message


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (", 7 / week]", "]", "wrong-shape", "has 2 values for `growth`, and `species` has 3"),
        ("7 / week", "[1]", "wrong-shape", "One value belongs here"),
        ("7 / week", "7 kg", "unit-mismatch", "kg"),
        ("0.1, 0.2, 7", "-1, -2, 7", "out-of-range", "`growth[fox]` is -1 1/day, but must be at least 0. In all, 2"),
        ("{hare: 0.1,", "{hair: 0.1,", "unknown-name", "`other` has no `hair`"),
        (", hare: 0.5}", "}", "missing-key", "no value for hare"),
        ("fox,hare:", "fox:", "unknown-name", "by its species and its other"),
        ("[species, other]", "[species, species]", "duplicate-name", "named twice"),
        ("over: size", "over: sise", "unknown-name", "no index `sise`"),
        ("over: size", "over: species", "not-constant", "differs along `size`"),
        ("{over: species, expr", "{expr", "not-constant", "differs along `species`"),
        ("{over: species, value", "{value", "wrong-shape", "`growth` is one value"),
        ("value: 100,", "value: 6000,", "too-large", "12,000 elements"),
        ("2 g/cm * size", "2 g * 1 cm / (size - 1 cm)", "undefined-value", "`mass[1]` has no finite value"),
        ("7 / week", "total", "cycle", "growth -> total -> growth"),
        ("unit: g,", "", "missing-key", "`mass` has no `unit`"),
        ("unit: g,", "unit: g, published: {value: 1},", "wrong-shape", "cannot have `published`"),
        ('"growth[fox]"', '"growth[4]"', "unknown-name", "`species` has no `4`"),
        ('"growth[fox]"', '"largest[1]"', "unknown-name", "no elements"),
        ('"growth[fox]"', '"pressure[fox]"', "not-a-parameter", "is derived"),
    ],
)
def test_a_mistake_gets_one_error(write, old, new, code, words):
    assert SHEET.count(old) == 1
    (problem,) = lifespec.load(write(SHEET.replace(old, new))).check().problems
    assert problem.code == code and words in problem.message and problem.line


def test_check_explain_and_diff_stay_short_and_name_the_element(write, cli):
    path = write(SHEET)
    assert len(cli("check", path).output.splitlines()) < 20
    assert json.loads(cli("check", path, "--json").output)["values"]["mass[100]"] == {"value": 200, "unit": "g"}
    whole = cli("explain", path, "competition").output
    assert "species \\ other  fox  hare  vole" in whole and "fox              1    0.25  0.3" in whole
    one = cli("explain", path, "growth[hare]", "--set", "growth[ hare]=4").output
    assert "growth[hare] = 4 1/day" in one and "CHANGED by --set; as written it is 0.2" in one and "Smith" not in one
    changes = cli("diff", path, write(SHEET.replace("0.1, 0.2, 7 / week", "0.1, 0.3, 1"), "b.yaml")).output
    assert "growth[hare] = 0.3" in changes and "pressure[fox]" in changes
    assert "growth[fox]" not in changes and "growth[vole]" not in changes
    assert len(cli("diff", path, write(SHEET.replace("2 g/cm", "3 g/cm"), "c.yaml")).output.splitlines()) < 40


def test_the_audit_has_one_row_and_the_values(write, cli, tmp_path):
    assert cli("audit", write(SHEET), "--out", "audit").exit_code == 0
    texts = {it.name: it.read_text(encoding="utf-8") for it in (tmp_path / "audit").rglob("*") if it.is_file()}
    page = next(it for name, it in texts.items() if name.endswith(".html"))
    assert page.count('data-key="competition') == 1 and "<tr><th>fox</th><td>1</td><td>0.25</td>" in page
    assert "| fox | 1 | 0.25 | 0.3 |" in texts["odd.md"] and "0.25" in texts["parameters.tex"]


def test_slopes_of_a_matrix_by_each_element(write):
    run = lifespec.load(write(MATRIX)).run()
    assert run.summary.value["growth"] == pytest.approx(growth())
    by_scale = (growth(scale=1 + 1e-6) - growth(scale=1 - 1e-6)) / 2e-6
    assert run.summary.value["by_scale"] == pytest.approx(by_scale)
    assert list(run.tables["by_age"].slope) == pytest.approx(slopes())
    table = run.tables["by_parameter"]
    assert list(table.slopes) == ["survival[0]", "survival[1]", "survival[2]", "scale"]
    assert list(table.sensitivity) == pytest.approx([*slopes(), by_scale])


def test_a_slope_passes_through_the_formula_of_one_element(write):
    run = lifespec.load(write(MATRIX.replace("0.7, 0.2]", "0.7 * scale, 0.2]"))).run()
    ends = [growth((0.5, 0.7 * it, 0.2), it) for it in (1 - 1e-6, 1 + 1e-6)]
    assert run.summary.value["by_scale"] == pytest.approx((ends[1] - ends[0]) / 2e-6)


def test_sweeps_and_settings_reach_one_element_and_generate_nothing(write, monkeypatch):
    model = lifespec.load(write(MATRIX))
    cells = model.run("swept").tables["cells"]
    assert list(cells["survival[1]"]) == [0.1, 0.9]
    assert list(cells.growth) == pytest.approx([growth((0.3, it, 0.3)) for it in (0.1, 0.9)])
    monkeypatch.setattr(Checked, "generate", lambda *_: pytest.fail("generated again"))
    cells = model.run("swept", set={"survival[00]": 0.6}, sweep={"survival[1]": [0.2, 0.4]}).tables["cells"]
    assert list(cells.growth) == pytest.approx([growth((0.6, it, 0.3)) for it in (0.2, 0.4)])
    cells = model.run("cases").tables["cells"]
    assert list(cells.growth) == pytest.approx([growth((0.3, 0.3, 0.3)), growth((0.1, 0.35, 0.6))])
    assert model.run(set={"survival": [0.1, 0.2, 0.3]}).summary.value["growth"] == pytest.approx(
        growth((0.1, 0.2, 0.3))
    )
    ranked = model.run("ranked").tables["sensitivity"].sort_values("parameter")
    assert list(ranked.slope) == pytest.approx(slopes(), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [((), 0.5, 0.2), (("--set", "survival[0]=0.6"), 0.6, 0.2), (("--variant", "harsh"), 0.4, 0.1)],
)
def test_a_fitted_element_goes_into_the_calibrated_spec(write, cli, tmp_path, options, first, last):
    assert cli("run", write(MATRIX), "fit", "--out", "fit", *options).exit_code == 0
    checked = sound_spec(tmp_path / "fit" / "calibrated.yaml", None, {})
    found = elements(checked, "survival")
    assert (found[0], found[2], growth(found)) == pytest.approx((first, last, 1.05), abs=1e-4)
    assert sources(checked, "survival[1]")[0].startswith("calibrated")
    assert ("Smith 2001" in sources(checked, "survival[2]")) == (last == 0.2)


def test_a_run_with_an_element_repeats_from_its_folder(write, cli):
    options = "--sweep", "survival[2]=0:0.4:0.2", "--set", "survival[0]=0.6", "--out", "first"
    assert cli("run", write(MATRIX), "swept", *options).exit_code == 0
    assert "already finished" in cli("run", "model.yaml", "swept", *options).output
    assert cli("rerun", "first", "--out", "second").exit_code == 0
    assert "The runs are the same" in cli("diff", "first", "second").output


DECAY = """\
format: 1
name: decay
kind: ode
time_unit: day
indices: {species: {names: [fox, hare]}}
parameters:
  decay: {over: species, value: [0.5, 2], unit: 1/day, range: {min: 0}, source: &made_up {assumed: a test}}
state: {N: {over: species, unit: 1, initial: 1}}
rates: {N: {expr: -decay * N, source: *made_up}}
analyses:
  own: {type: trajectory, until: 1 day}
  one: {type: trajectory, until: 1 day, set: {"decay[fox]": 1}}
  both: {type: trajectory, until: 1 day, set: {"decay[hare]": 3, decay: 1}}
  swept: {type: trajectory, until: 1 day, set: {"decay[hare]": 3}, sweep: {decay: [1, 2]}}
outputs: {own: {table: own}, one: {table: one}, both: {table: both}, swept: {table: swept}}
experiments:
  plain: {default: true}
  alike: {set: {decay: "1 / day if species == fox else 4 / day"}}
"""


def test_an_analysis_of_equations_sets_one_element_or_all(write):
    def rates(run):
        return {name: np.round(-np.log(run.tables[name].N), 6).tolist() for name in ("own", "one", "both", "swept")}

    model = lifespec.load(write(DECAY))
    assert rates(model.run()) == {"own": [0.5, 2], "one": [1, 2], "both": [1, 3], "swept": [1, 3, 2, 3]}
    assert rates(model.run(set={"decay[hare]": 5}))["one"] == [1, 5]
    assert rates(model.run("alike"))["own"] == [1, 4]
    (problem,) = (
        lifespec.load(write(DECAY.replace('"decay[fox]": 1', 'decay: "1 / day if species == fox else 0"')))
        .check()
        .problems
    )
    assert problem.code == "not-constant" and "experiment" in problem.hint
