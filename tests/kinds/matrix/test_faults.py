"""Bad and odd input to models of kind `matrix`, and their experiments."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT
from support.long_runs import after_blocks, tables
from support.matrix_models import growth, refusal, run, said, write_matrix

import lifespec
from lifespec.engine.kinds.matrix.calculations import stochastic
from lifespec.experiments.progress import ShownProgress

PLANT = "stage,seed,small,large\nseed,0.2,3,40\nsmall,0.02,0.5,0.1\nlarge,0,0.3,0.8\n"
NAMED = "reproduction=seed from small:large"
STARTER = ROOT / "specs" / "starters" / "matrix.yaml"


@pytest.fixture
def starter(write):
    """The starter without its figures, and with each `(old, new)` edit made."""

    def edited(*edits):
        text = re.sub(r"    figures:\n.*\n", "", STARTER.read_text(encoding="utf-8"))
        for old, new in edits:
            assert old in text
            text = text.replace(old, new)
        return write(text)

    return edited


@pytest.mark.parametrize(
    ("files", "setting", "words"),
    [
        ({"matrix.csv": "1,2,3\n0.1,0,0.3\n"}, NAMED, r"matrix.csv:2: the matrix is not square.* column 3 has no row"),
        ({"matrix.csv": PLANT.replace("0.3", "-0.3")}, NAMED, r"matrix.csv:4: -0.3 in row 'large', column 'small'"),
        ({"matrix.csv": "age,0,1\n0,0,2\n1,0.4,0.5\n"}, "reproduction=1 from 2", "ambiguous: `2` can only be a pos"),
        ({"matrix_U.csv": PLANT}, NAMED, r"matrix_U.csv.*no file for its offspring \(F\)"),
        ({"matrix_1_F.csv": PLANT, "matrix_2.csv": PLANT}, NAMED, r"matrix_1_F.csv.*no file for its survival"),
        (dict.fromkeys(("U.csv", "F.csv", "matrix.csv"), PLANT), NAMED, r"has 0.2, but F.csv \+ U.csv comes to 0.4"),
        ({"matrix.csv": "[0 2;\n 0.3 x]"}, NAMED, "matrix.csv:2: in row 2, column 2"),
        ({"matrix.csv": PLANT}, "reproduction=seed", "bad-value.*not of the form ROWS from COLUMNS"),
        ({"matrix.csv": PLANT}, "reproduction=sed from 2", "no class `sed`. They are seed, small, large"),
        ({"matrix.csv": PLANT}, "reproduction=1 from 2:4", "no class `4`"),
        ({"matrix.csv": PLANT}, "horizon=1e9", "empty-axis.*`time` must have from 1 to 100,000 values"),
        ({"matrix_1.csv": PLANT}, "populations=1e7", "10,000,000 populations for 50 steps"),
        ({"other.csv": PLANT}, NAMED, r"missing-input.*matrix.csv.*matrix_\*.csv"),
    ],
)
def test_a_bad_file_or_setting_is_refused_with_its_place(cli, write, files, setting, words):
    for name, text in files.items():
        write(text, f"data/{name}")
    assert re.search(words, refusal(cli, "stage-matrix", "--data", "data", "--set", setting))


@pytest.mark.parametrize(
    ("matrix", "warnings"),
    [
        ([[0.2, 3, 40], [0.02, 0.5, 0.1], [0, 0.7, 0.8]], ["doubtful-guess"]),
        ([[0, 2], [0.6, 0]], ["periodic-matrix"]),
        ([[0.5, 2, 0], [0.3, 0, 0], [0, 0.5, 0.5]], ["reducible-matrix"]),
        ([[0, 0.4, 0], [0, 0, 0.6], [3, 0, 0.2]], ["transposed-matrix"]),
        (np.zeros((3, 3)), ["reducible-matrix"]),
        ([[0.9]], []),
        ([[1.2]], []),
        (np.diag([0.95] * 99, -1) + np.outer(np.arange(100) == 0, np.arange(100) > 9) / 5, []),
    ],
)
def test_odd_matrices_of_bare_numbers_run_with_the_warning_that_fits(cli, write, tmp_path, matrix, warnings):
    write_matrix(tmp_path / "data" / "matrix.csv", matrix)
    model = write("format: 1\nextend: stage-matrix\nexperiments: {plain: {outputs: [lambda, R0, stages]}}\n")
    done = cli("run", model, "plain", "--data", "data", "--json")
    found, guessed = json.loads(done.stdout), ["guessed-split"] * bool(np.any(matrix))
    assert found["summary"]["lambda"]["value"] == pytest.approx(growth(matrix), rel=1e-12)
    assert (done.exit_code, re.findall(r"warning \[(.*?)\]", done.stderr)) == (0, warnings + guessed)


def test_awkward_names_stay_text_and_the_guess_can_be_given_back(cli, tmp_path):
    names = ["=cmd", "small plant", "far from: home, $x$"]
    write_matrix(tmp_path / "data" / "matrix.csv", [[0.2, 3, 40], [0.02, 0.5, 0.1], [0, 0.3, 0.8]], names)
    done = cli("run", "stage-matrix", "--data", "data", "--out", "out")
    guess = re.search(r'--set reproduction="(.*?)"', said(done))[1]
    assert guess == "=cmd from small plant:3"
    assert list(lifespec.open("out").tables["stages"].stage) == names
    assert not any(re.search(r'(^|,)"?=cmd', it.read_text(), re.MULTILINE) for it in Path("out").rglob("*.csv"))
    assert run("stage-matrix", data="data", set={"reproduction": f"{guess};"}).summary.value["R0"] == pytest.approx(4.5)


def test_a_longer_interval_stretches_times_and_leaves_growth_in_a_step():
    one, two = (run("stage-matrix", set={"interval": it}) for it in (1, 2))
    assert list(two.summary.value / one.summary.value) == pytest.approx([1, 1, 1, 2, 2, 2])
    assert list(two.tables["projection"].time) == list(2 * one.tables["projection"].time)
    assert list(two.tables["projection"]["size"]) == list(one.tables["projection"]["size"])


def test_one_yearly_file_grows_as_its_matrix_and_is_stepped_without_its_zeros(tmp_path, monkeypatch):
    matrix = np.diag([0.95] * 69, -1) + np.outer(np.arange(70) == 0, np.arange(70) > 9) / 5
    advance, sizes = stochastic._advance, set()
    monkeypatch.setattr(stochastic, "_advance", lambda places, *rest: sizes.add(len(places)) or advance(places, *rest))
    found = run("stage-matrix", data=write_matrix(tmp_path / "data" / "matrix_2001.csv", matrix)).summary.value
    assert list(found[["log_lambda_s", "tuljapurkar_sample"]]) == pytest.approx([np.log(growth(matrix))] * 2)
    assert sizes == {np.count_nonzero(matrix)}


WIDE = ("  time:", "  i: {to: 9999}\n  j: {to: 9999}\n  time:")


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ([("sd: 0.12", "sd: 0.5")], r"out-of-range.*:30: .*mean 0.2 has an sd below 0.4\."),
        ([("(1 - maturing)", "(maturing - 1)")], "bad-entry.*-0.675 in row `juvenile`, column `juvenile`"),
        ([("(1 - maturing)", "(2 - maturing)")], "out-of-range.*In column `juvenile` it is 1.425"),
        ([("fecundity * step", "fecundity * step / matrix.lambda")], "cycle.*matrix -> transition.nesting -> matrix"),
        ([("fecundity * step", "varying.log_growth")], "cycle.*nesting -> varying -> matrix"),
        ([("mean: hatchling_survival", "mean: first_survival")], "cycle.*first_survival -> first_survival"),
        ([("maturing", "next_stage")], "duplicate-name"),
        ([("to: 50", "to: 1e9")], "empty-axis"),
        ([WIDE, ("value: varying.log_growth", 'value: "sum(sum(i * j, i), j)"')], "too-large.*100,000,000 values"),
        ([WIDE, ("[future.risk,", "{cell: i * j}} #")], "too-large.*100,000,000 values"),
    ],
)
def test_a_fault_in_a_spec_is_refused_with_its_place(cli, starter, edits, words):
    assert re.search(words, refusal(cli, starter(*edits), "chance"))


def test_impossible_draws_and_repaired_correlations_are_warned_of(cli, starter):
    more = """
  a: {distribution: normal, mean: 0.9, sd: 0.1, same_step: {first_survival: 0.9}, source: *made_up}
  b: {distribution: normal, mean: 0.1, sd: 0.1, same_step: {first_survival: 0.9, a: -0.9}, source: *made_up}
analyses:"""
    model = starter(("\nanalyses:", more), ("survival: adult_survival", "survival: a"), ("* step,", "* step * b,"))
    words = said(cli("run", model, "chance"))
    assert "[repaired-correlations]" in words
    assert "the entry in row `hatchling`, column `adult` negative" in words
    assert "survival in column `adult` exceed 1" in words


def test_names_from_generated_code_are_ordinary_names(starter):
    names = {"maturing": "workspace", "fecundity": "tables", "adult_survival": "lambda", "juvenile_survival": "np"}
    names |= {"hatchling_survival": "life_cycle", "  time:": "  year:", "over: time": "over: year"}
    for experiment in ("growth", "chance"):
        expected = run(starter(), experiment).summary
        pd.testing.assert_frame_equal(run(starter(*names.items()), experiment).summary, expected)


def test_the_starter_begins_above_its_threshold_and_has_some_risk(starter):
    risk = run(starter(), "chance").tables["risk"].risk
    assert risk.iloc[0] == 0 < risk.iloc[-1] < 1


def turtle(adult_survival=0.88, fecundity=3):
    return growth([[0, 0, fecundity], [0.2, 0.675, 0], [0, 0.075, adult_survival]])


def test_a_sweep_gives_each_point_its_own_growth_and_tables(starter):
    tables = run(starter(), sweep={"fecundity": [1, 3], "adult_survival": [0.5, 0.9]}).tables
    cells = tables["cells"]
    assert list(cells["lambda"]) == pytest.approx(list(map(turtle, cells.adult_survival, cells.fecundity)))
    assert list(tables["stages"].groupby(["fecundity", "adult_survival"]).stable_stage.sum()) == pytest.approx([1] * 4)


def test_calibration_and_elasticities_agree_with_the_eigenvalue(starter):
    experiments = """experiments:
  steady: {calibrate: {parameters: {fecundity: {min: 1, max: 5}}, targets: {lambda: 1}}}
  moved: {outputs: [lambda], sensitivity: {methods: [elasticity], parameters: [fecundity, adult_survival]}}
"""
    model = starter(("experiments:\n", experiments))
    assert run(model, "steady").summary.value["fecundity"] == pytest.approx(0.325 * 0.12 / 0.2 / 0.075, rel=1e-4)
    exact = run(model, "growth").tables["sensitivities"].set_index("parameter").elasticity
    found = run(model, "moved").tables["sensitivity"].set_index("parameter").elasticity
    assert list(found) == pytest.approx(list(exact[found.index]), rel=0.01)


SWEEP = ("chance", "--sweep", "fecundity=1,2,3,4", "--replicates", 2, "--jobs", 1)


def test_a_sweep_that_is_cut_short_goes_on_and_a_rerun_repeats_it(cli, starter, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    assert cli("run", starter(), *SWEEP, "--out", "whole").exit_code == 0
    with monkeypatch.context() as patch:
        patch.setattr(ShownProgress, "advance", after_blocks(2, interrupt))
        assert cli("run", starter(), *SWEEP, "--out", "cut").exit_code == 130
    assert "Resuming" in cli("run", starter(), *SWEEP, "--out", "cut").stderr
    assert tables("cut") == tables("whole")
    assert json.loads(cli("rerun", "whole", "--json").stdout)["identical"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Some points failed")
def test_a_cluster_gives_the_local_results_and_faults(cli, starter, tmp_path):
    from support.dask_nodes import Dask

    model, sweep = starter(), {"fecundity": [2, 3], "hatchling_survival": [0.001, 0.2]}
    near = run(model, "chance", sweep=sweep)
    with Dask(tmp_path, os.environ["LIFESPEC_CACHE"]) as dask:
        dask.start().add_worker()
        far = run(model, "chance", sweep=sweep, scheduler=dask.address)
    assert far.problems == near.problems != ()
    for name, table in near.tables.items():
        pd.testing.assert_frame_equal(far.tables[name], table, check_exact=True)
