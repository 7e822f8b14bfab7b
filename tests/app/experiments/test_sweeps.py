"""Sweeps, scenarios and reductions, on a model whose outputs are known in closed form."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifespec

SEED = """
format: 1
name: seed
kind: individual
step: 1 day
schedule: living
founder: {type: plant}
parameters:
  size: {value: 2, unit: g, range: {above: 0}, source: {assumed: test}}
  timing: {value: 5, unit: day, source: {assumed: test}}
  noise: {value: 0, unit: 1, source: {assumed: test}}
entities:
  plant:
    state:
      crop: {unit: g, initial: "size * (25 - (timing / 1 day - 5)^2) + noise * normal(0 g, 1 g)"}
    processes: {living: {do: die, source: {assumed: test}}}
events: {end: {of: plant, at: death, values: {crop: crop, timing: timing}}}
outputs:
  crop: {mean: end.crop, unit: g}
  date: {mean: end.timing, unit: day}
  dates: {histogram: end.timing, from: 0, to: 10, bins: 5, unit: day}
experiments:
  single: {replicates: 64}
  best:
    replicates: 64
    sweep:
      plan:
        scenarios:
          fixed: {set: {timing: 1 day}}
          stepped:
            sweep: {half_days: {from: 8, to: 12, unit: 1}}
            set: {timing: half_days * 12 hour}
    reduce:
      over: plan
      keep: crop >= 0.98 * highest(crop)
      missing: {when: highest(crop) < 30 g, outputs: date}
  map:
    like: best
    sweep: {size: [1 g, 2000 mg, 0.004 kg]}
  apart: {replicates: 640, random_numbers: separate, set: {noise: 1}, sweep: {size: [1, 2]}}
  together: {like: apart, random_numbers: shared}
"""


@pytest.fixture
def model(write):
    return lifespec.load(write(SEED))


def test_a_range_and_a_list_span_every_combination_in_the_declared_units(model):
    cells = model.run(sweep={"size": "1000 mg:2 g:500 mg", "timing": [4, 5]}).tables["cells"]
    assert cells[["size", "timing", "crop"]].to_numpy().tolist() == [
        [size, timing, size * (25 - (timing - 5) ** 2)] for size in (1, 1.5, 2) for timing in (4, 5)
    ]
    assert {name: cells.attrs["units"][name] for name in ("size", "timing", "crop_error")} == {
        "size": "g",
        "timing": "day",
        "crop_error": "g",
    }


def test_a_decimal_step_reaches_its_end_exactly(model):
    assert list(model.run(sweep={"size": "0.85:1.4:0.05"}).tables["cells"]["size"]) == [
        it / 100 for it in range(85, 141, 5)
    ]


def test_a_reduction_pools_the_points_near_the_best(model):
    result = model.run("best")
    points = result.tables["points"]
    assert list(points.timing) == [1, 4, 4.5, 5, 5.5, 6]
    assert list(points.is_kept) == [False, False, True, True, True, False]
    assert result.summary.value["crop"] == pytest.approx((49.5 + 50 + 49.5) / 3)
    assert result.summary.sd["date"] == pytest.approx(np.repeat([4.5, 5, 5.5], 64).std(ddof=1))
    assert list(result.tables["dates"].share) == [0, 0, 1, 0, 0]


def test_an_experiment_like_another_repeats_it_in_each_cell(model):
    cells = model.run("map").tables["cells"]
    assert list(cells["size"]) == [1, 2, 4] and list(cells.points_kept) == [3, 3, 3]
    assert list(cells.crop) == pytest.approx([size * 74.5 / 3 for size in (1, 2, 4)])
    assert list(cells.date) == pytest.approx([math.nan, 5, 5], nan_ok=True)


def test_set_pins_an_axis_of_any_sort(model):
    assert model.run("map", set={"size": "3000 mg"}).summary.value["crop"] == pytest.approx(74.5)
    assert model.run("best", set={"plan": "fixed"}).summary.value["crop"] == 18
    assert list(model.run("best", set={"half_days": 9}).tables["points"].timing) == [1, 4.5]
    assert list(model.run("best", set={"timing": 3}).tables["points"].crop) == [42]


def test_sweep_replaces_an_axis_and_overrides_settings(model):
    assert list(model.run("map", sweep={"size": [8]}).tables["cells"]["size"]) == [8]
    assert list(model.run("best", sweep={"timing": [2, 3]}).tables["cells"].crop) == [32, 42]


def test_shared_random_numbers_make_differences_exact_and_separate_ones_do_not(model):
    shared, separate = (model.run(name).tables["cells"] for name in ("together", "apart"))
    assert shared.crop.diff()[1] == pytest.approx(25, abs=1e-12)
    assert 1e-4 < abs(separate.crop.diff()[1] - 25) < 4 * math.sqrt(2 / 640)
    assert list(separate.crop_error) == pytest.approx([640**-0.5] * 2, rel=0.4)


def test_a_point_has_the_same_lives_in_whichever_sweep_it_is_met(model):
    assert model.run("apart", set={"size": 2}).summary.value["crop"] == model.run("apart").tables["cells"].crop[1]


def test_a_cells_error_covers_the_luck_in_which_points_are_kept(write):
    text = SEED.replace("  best:\n", "  best:\n    random_numbers: separate\n    set: {noise: 5}\n")
    # Each size draws numbers of its own, so these are 60 independent repeats of nearly one cell.
    cells = lifespec.load(write(text)).run("best", sweep={"size": "2:2.00059:0.00001"}).tables["cells"]
    assert cells.date.std() > 0.1
    assert math.sqrt((cells.date_error**2).mean()) == pytest.approx(cells.date.std(), rel=0.35)


def test_a_failing_point_is_named_and_the_others_are_kept(cli, model):
    done = cli("run", model.path, "--sweep", "size=1,-1,2", "--json")
    content = json.loads(done.stdout)
    assert (done.exit_code, content["ok"]) == (1, False)
    assert "At size = -1: `size` is -1 g, but must be above 0" in done.stderr
    assert list(pd.read_csv(content["tables"]["cells"]).crop) == pytest.approx([25, math.nan, 50], nan_ok=True)


def test_a_point_that_fails_in_mid_life_is_named_too_and_blanks_its_cell(model):
    with pytest.warns(UserWarning, match="At noise = 1e\\+308, plan = "):
        result = model.run("best", sweep={"noise": [0, 1e308]})
    assert {it.code for it in result.problems} == {"undefined-value"}
    assert list(result.tables["cells"].crop.isna()) == [False, True]


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (("--sweep", "sise=1,2"), "unknown-name"),
        (("--sweep", "size="), "empty-axis"),
        (("--sweep", "size=3:1:1"), "empty-axis"),
        (("--sweep", "size=1:3:0"), "empty-axis"),
        (("--sweep", "size=1:3"), "bad-option"),
        (("--sweep", "size=1 day,2 day"), "unit-mismatch"),
        (("--sweep", "size=600,700 mg"), "ambiguous-unit"),
        (("--sweep", "size=1:1e9:1"), "too-large"),
        (("--sweep", "size=1:2000:1", "--sweep", "timing=1:2000:1"), "too-large"),
        (("--sweep", "size=1,2", "--set", "size=1"), "bad-option"),
        (("--set", "plan=fixed"), "unknown-name"),
        (("best", "--set", "plan=fixt"), "unknown-name"),
    ],
)
def test_a_bad_axis_is_reported_before_any_work(cli, model, arguments, code):
    done = cli("run", model.path, *arguments, "--json")
    assert (done.exit_code, json.loads(done.stdout)["problems"][0]["code"]) == (1, code)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("size: [1 g, 2000 mg, 0.004 kg]", "size: []", "empty-axis"),
        ("size: [1 g, 2000 mg, 0.004 kg]", "size: [1 day]", "unit-mismatch"),
        ("size: [1 g, 2000 mg, 0.004 kg]", "sizes: [1 g]", "unknown-name"),
        ("half_days * 12 hour", "half_day * 12 hour", "unknown-name"),
        ("{timing: 1 day}", "{timing: 2 * timing}", "cycle"),
        ("over: plan", "over: plans", "unknown-name"),
        ("highest(crop)\n", "highest(crops)\n", "unknown-name"),
        ("highest(crop) < 30 g", "highest(crop) < 30 day", "unit-mismatch"),
        ("like: best", "like: map", "cycle"),
    ],
)
def test_check_finds_a_fault_in_an_experiment_at_its_line(write, old, new, code):
    line = SEED.lstrip("\n").partition(old)[0].count("\n") + 1
    assert [(it.code, it.line) for it in lifespec.load(write(SEED.replace(old, new))).check().problems] == [
        (code, line)
    ]


def test_a_label_that_looks_like_a_formula_stays_text_in_csv(cli, write):
    done = cli("run", write(SEED.replace("fixed:", '"=1+1":')), "best", "--json")
    content = json.loads(done.stdout)
    assert pd.read_csv(content["tables"]["points"]).plan[0] == "'=1+1"
    assert lifespec.open(content["folder"]).tables["points"].plan[0] == "=1+1"


def test_a_run_is_repeated_from_its_folder_after_the_spec_is_gone(cli, model):
    assert (
        cli(
            "run", model.path, "apart", "--set", "noise=2", "--sweep", "timing=4,5", "--seed", 3, "--out", "one"
        ).exit_code
        == 0
    )
    model.path.unlink()
    content = json.loads(cli("rerun", "one", "--json").stdout)
    assert content["identical"] and Path(content["folder"]).name == "one_rerun"
    pd.testing.assert_frame_equal(
        lifespec.open("one_rerun").tables["cells"], lifespec.open("one").tables["cells"], check_exact=True
    )


def test_a_repeat_says_when_its_tables_differ(cli, model):
    cli("run", model.path, "apart", "--out", "one")
    table = pd.read_parquet("one/tables/cells.parquet")
    table.assign(crop=table.crop + 1e-9).to_parquet("one/tables/cells.parquet")
    # As the first release kept it: with a hash, the table would count as damaged.
    record = json.loads(Path("one/run.json").read_text())
    del record["tables"]["cells"]["sha256"]
    Path("one/run.json").write_text(json.dumps(record))
    assert json.loads(cli("rerun", "one", "--json").stdout)["differing_tables"] == ["cells"]


def test_a_repeat_needs_the_very_same_data_and_finds_it_where_it_has_moved(cli, write):
    weather = write("temperature\n" + "12\n" * 52, "weather.csv")
    cli("run", "hibernator", "--replicates", 100, "--input", f"air_temperature={weather}", "--out", "one")
    write(weather.read_text(), "moved/weather.csv")
    weather.write_text("temperature\n" + "13\n" * 52)
    assert "has changed since the run" in cli("rerun", "one").stderr
    assert "identical" in cli("rerun", "one", "--data", "moved").stdout


def test_a_parameter_that_only_one_scenario_sweeps_is_shown_and_swept_in_all(write):
    scenarios = "{one: {set: {size: 3}}, two: {sweep: {size: [4, 5]}}}"
    model = lifespec.load(write(SEED + f"  mixed: {{replicates: 2, sweep: {{way: {{scenarios: {scenarios}}}}}}}\n"))
    assert list(model.run("mixed").tables["cells"]["size"]) == [3, 4, 5]
    cells = model.run("mixed", sweep={"size": 8}).tables["cells"]
    assert (list(cells.way), list(cells.crop)) == (["one", "two"], [200, 200])


@pytest.mark.parametrize("replicates", [0, 2.5, 10**400, "many", math.nan])
def test_python_refuses_a_senseless_number_of_replicates(model, replicates):
    with pytest.raises(lifespec.Error, match="bad-option"):
        model.run(replicates=replicates)
