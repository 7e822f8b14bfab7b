"""Every sort of experiment on a model with no chance in it: logistic growth, against its closed form."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from support.long_runs import after_blocks, tables

import lifespec
from lifespec.engine.execution import workers
from lifespec.experiments.progress import ShownProgress

SPEC = """
format: 1
name: logistic
kind: ode
time_unit: year
parameters:
  r: {value: 1, unit: 1/year, source: &test {assumed: a test}}
  K: {value: 100, unit: kg, source: *test}
state:
  N: {unit: kg, initial: 10}
rates:
  N: {expr: r * N * (1 - N / K), source: *test}
analyses:
  growth: {type: trajectory, until: 2 year, every: 0.5 year}
outputs:
  size: {value: growth.N}
  ending: {labels: {sparse: growth.N < K / 2, crowded: growth.N >= K / 2}}
  course: {table: growth.course}
published:
  paper: {experiment: grow, source: *test, values: {size: {value: 45.09}}}
  other: {experiment: grow, source: *test, values: {size: {value: 45.10}}}
experiments:
  grow: {}
  fit:
    calibrate: {parameters: {r: {min: 0.1, max: 3}}, targets: {size: 70 kg}}
  vary:
    sensitivity: {parameters: [r, K], slope_step: 0.01%}
  sample:
    sensitivity: {parameters: [r, K], methods: [morris]}
"""
RATES = np.arange(1, 21) / 10
SWEEP = ("run", "model.yaml", "--sweep", "r=0.1:2:0.1")


def logistic(r, time=2):
    return 100 / (1 + 9 * np.exp(-r * time))


@pytest.fixture(autouse=True)
def model(write):
    return lifespec.load(write(SPEC))


def is_silent_on_chance(text):
    return not any(word in text for word in ("replicate", "seed", "Monte Carlo", "sampling", "noise", "error"))


def test_a_run_shows_exact_values_and_judges_them_by_the_tolerance_alone(cli):
    done = cli("run", "model.yaml", "--out", "run")
    assert f"{logistic(1):.6g}" in done.stdout and "sparse" in done.stdout and is_silent_on_chance(done.output)
    assert lifespec.open("run").tables["comparison"]["verdict"].tolist() == ["agrees", "differs"]
    assert cli("audit", "run").exit_code == 0


def test_a_sweep_gives_values_labels_and_courses_and_is_repeated_exactly(cli):
    done = cli(*SWEEP, "--out", "run")
    assert "100% of 20 points" in done.stderr and "skipped" not in done.stdout and is_silent_on_chance(done.output)
    cells, course = (lifespec.open("run").tables[name] for name in ("cells", "course"))
    assert list(cells) == ["r", "size", "ending"] and list(course)[:2] == ["r", "time"] and len(course) == 20 * 5
    assert cells["ending"].dtype == "category" and list(cells["ending"] == "crowded") == list(logistic(RATES) >= 50)
    np.testing.assert_allclose(cells["size"], logistic(RATES), rtol=1e-7)
    np.testing.assert_allclose(course["N"], logistic(course["r"], course["time"]), rtol=1e-7)
    assert json.loads(cli("rerun", "run", "--json").stdout)["identical"]


def test_a_sweep_that_is_cut_short_works_out_only_the_rest(cli, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    cli(*SWEEP, "--out", "whole")
    with monkeypatch.context() as patch:
        patch.setattr(ShownProgress, "advance", after_blocks(8, interrupt))
        assert cli(*SWEEP, "--out", "cut").exit_code == 130
    evaluate, rates = workers.evaluate, []
    monkeypatch.setattr(
        workers, "evaluate", lambda program, job: rates.append(job.values["r"]) or evaluate(program, job)
    )
    assert cli(*SWEEP, "--out", "cut", "--seed", 9).exit_code == 0
    assert sorted(rates) == list(RATES[8:]) and tables("cut") == tables("whole")


@pytest.mark.slow
def test_a_cluster_gives_the_local_tables_to_the_last_bit(cli, tmp_path, monkeypatch):
    from support.dask_nodes import Dask

    cli(*SWEEP, "--out", "local")
    monkeypatch.setattr(workers, "evaluate", None)
    with Dask(tmp_path, os.environ["LIFESPEC_CACHE"]) as dask:
        dask.start().add_worker()
        assert cli(*SWEEP, "--scheduler", dask.address, "--out", "far").exit_code == 0
    assert tables("far") == tables("local")


def test_a_calibration_finds_the_rate_of_the_closed_form(cli):
    done = cli("run", "model.yaml", "fit", "--out", "fit")
    summary = lifespec.open("fit").summary
    assert list(summary.index) == ["r", "size"] and summary["value"]["r"] == pytest.approx(np.log(21) / 2, rel=1e-6)
    assert is_silent_on_chance(done.output) and is_silent_on_chance(Path("fit/calibrated.yaml").read_text())
    assert lifespec.load("fit/calibrated.yaml").run().summary["value"]["size"] == pytest.approx(70, rel=1e-6)


def test_elasticities_are_those_of_the_closed_form(cli):
    done = cli("run", "model.yaml", "vary", "--out", "vary")
    table = lifespec.open("vary").tables["sensitivity"].set_index("parameter")
    share = logistic(1) / 100
    expected = {"r": 2 * (1 - share), "K": share * (1 - np.exp(-2))}
    assert table["elasticity"].to_dict() == pytest.approx(expected, rel=1e-4)
    assert list(table) == ["output", "rank", "elasticity", "slope"] and is_silent_on_chance(done.output)


def test_the_seed_still_chooses_the_points_of_a_sampled_analysis(model):
    first, second = (model.run("sample", seed=it).tables["sensitivity"] for it in (1, 2))
    assert (first["mu_star_error"] > 0).all() and not first.equals(second)
