"""Medians, quantiles and survival curves as outputs, in every sort of experiment."""

import math

import numpy as np
import pytest
from scipy import stats
from support.dask_nodes import Dask

import lifespec
from lifespec.engine.execution import dispatch, workers
from lifespec.experiments.running import run
from lifespec.store.request import Request

LIVES = """
format: 1
name: lives
kind: individual
step: 1 week
schedule: [hazard, loss]
founder: {type: animal, initial: {age: "uniform(0 year, latest) if chance(0.8) else 0 year"}}
parameters:
  base: {value: 0.1, unit: 1/year, source: &s {assumed: test}}
  ageing: {value: 0.3, unit: 1/year, source: *s}
  straying: {value: 0.15, unit: 1/year, source: *s}
  latest: {value: 0, unit: year, source: *s}
  # The words of the statistics are free as names.
  median: {value: 2, unit: kg, source: *s}
entities:
  animal:
    state:
      size: {unit: kg, initial: exponential(median)}
    processes:
      hazard: {transitions: {death: {rate: base * exp(ageing * (age + step / 2)), do: die, source: *s}}}
      loss: {transitions: {stray: {rate: straying, do: leave, source: *s}}}
events:
  arrival: {of: animal, at: start, values: {size: size}}
  death: {of: animal, at: death}
  exit: {of: animal, at: leaving}
outputs:
  middle: {median: arrival.size}
  large: {quantile: arrival.size, probability: 90 %, unit: g}
  lifespan: {over: death, median: death.age, unit: year}
  mean_size: {mean: arrival.size}
  survival:
    {survival: death.age, entered: arrival.age, censored: exit.age, from: 0, to: 400 week, bins: 50, unit: year}
published:
  book: {source: *s, experiment: it, values: {middle: {value: 1.386}, large: {value: 6000, tolerance: 1}}}
experiments:
  it:
    replicates: 5000
    save: {events: 5000}
    figures: {curve: {type: lines, table: survival, x: at, y: share}}
  pooled: {replicates: 3000, sweep: {median: [1, 2, 2.01]}, reduce: {over: median, keep: middle > 1 kg}}
  best: {like: pooled, reduce: {over: median, keep: middle >= highest(middle)}}
  none: {like: pooled, reduce: {over: median, keep: middle > 9 kg}}
  fit: {replicates: 4000, calibrate: {parameters: {median: {min: 1, max: 9}}, targets: {middle: 3 kg}}}
  slopes: {replicates: 2000, outputs: [middle, lifespan], sensitivity: {parameters: [median, base]}}
"""
WEEK = 7 / 365.25


@pytest.fixture
def path(write):
    return write(LIVES)


def test_quantiles_are_numpys_and_near_the_exponentials(path):
    result = run(path, Request("it"))
    value, error, sizes = result.summary["value"], result.summary["error"], result.tables["events_arrival"]["size"]
    assert value["middle"] == pytest.approx(np.median(sizes), rel=1e-15)
    assert value["large"] == pytest.approx(1000 * np.quantile(sizes, 0.9), rel=1e-14)
    assert value["lifespan"] == pytest.approx(WEEK * np.median(result.tables["events_death"]["age"]), rel=1e-14)
    assert value["middle"] == pytest.approx(2 * math.log(2), abs=3 * error["middle"])
    assert error["middle"] == pytest.approx(2 / math.sqrt(5000), rel=0.4)
    assert list(result.tables["comparison"]["verdict"]) == ["agrees", "differs"]
    assert not any("counted together" in it for it in result.record.notes)


def test_a_curve_is_scipys_on_the_saved_events(path, tmp_path):
    result = run(path, Request("it", out=tmp_path / "run"))
    deaths, exits, curve = (result.tables[it] for it in ("events_death", "events_exit", "survival"))
    expected = stats.ecdf(stats.CensoredData(deaths["age"], right=exits["age"])).sf
    weeks = 8 * np.arange(51)
    assert curve["share"].to_numpy() == pytest.approx(expected.evaluate(weeks - 0.5), rel=1e-12)
    assert list(curve["at_risk"]) == [(deaths["age"] >= it).sum() + (exits["age"] >= it).sum() for it in weeks]
    assert curve.attrs["units"]["at"] == "year"
    assert (tmp_path / "run/figures/curve.png").exists()


def test_a_curve_with_late_entry_and_censoring_is_gompertzs(path):
    result = run(path, Request("it", settings={"latest": 6}, replicates=40_000))
    curve = result.tables["survival"]
    expected = np.exp(-0.1 / 0.3 * np.expm1(0.3 * curve["at"]))
    assert (abs(curve["share"] - expected) <= 3.5 * curve["share_error"]).all()
    assert curve["share_error"].max() < 0.006
    assert result.record.summary["middle"]["remarks"] == ["note"]
    assert any("of its records' exact quantile" in it for it in result.record.notes)


def test_no_division_of_the_work_changes_a_bit(path, tmp_path, monkeypatch):
    def results(**options):
        result = run(path, Request("pooled", replicates=9000, **options))
        return result.summary.drop("mean_size").to_csv(), result.tables["survival"].to_csv()

    def interrupted(program, job):
        if job.first > 4000:
            raise KeyboardInterrupt
        return evaluate(program, job)

    whole, evaluate = results(jobs=1), workers.evaluate
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(workers, "evaluate", interrupted)
        results(jobs=1, out=tmp_path / "run")
    assert results(jobs=3, out=tmp_path / "run") == whole
    monkeypatch.setattr(dispatch, "BLOCK", 1700)
    assert results(jobs=2, lanes=0) == whole


@pytest.mark.slow
def test_a_cluster_gives_the_same_bits(path, tmp_path_factory):
    near = run(path, Request("pooled", replicates=9000))
    with Dask(tmp_path_factory.mktemp("node"), tmp_path_factory.mktemp("cache")) as dask:
        dask.start().add_worker()
        far = run(path, Request("pooled", replicates=9000, scheduler=dask.address))
    assert far.summary.equals(near.summary)
    assert far.tables["survival"].equals(near.tables["survival"])


def test_diff_judges_curves_by_their_errors(path, cli):
    for out, options in {"a": ["--seed", 1], "b": ["--seed", 2], "c": ["--set", "base=0.2"]}.items():
        cli("run", path, "best", "--replicates", 2000, "--out", out, *options)
    for other, verdict in (("b", "within error"), ("c", "differs")):
        (line,) = (it for it in cli("diff", "a", other).stdout.splitlines() if it.split()[:1] == ["survival"])
        assert line.endswith(verdict)


def test_a_sweep_pools_the_records_of_the_points_that_it_keeps(path):
    sizes = run(path, Request("it", replicates=3000)).tables["events_arrival"]["size"]
    pooled, best, none = (run(path, Request(it)).summary.loc["middle"] for it in ("pooled", "best", "none"))
    assert pooled["value"] == pytest.approx(np.median([sizes, sizes * 1.005]), rel=1e-12)
    assert best["value"] == pytest.approx(np.median(sizes * 1.005), rel=1e-12)
    assert [pooled["error"], best["error"]] == pytest.approx([2 / math.sqrt(3000)] * 2, rel=0.5)
    assert math.isnan(none["value"])


def test_calibration_and_sensitivity_take_a_median(path):
    fit = run(path, Request("fit")).summary.loc["median"]
    assert fit["value"] == pytest.approx(3 / math.log(2), abs=3 * fit["error"])
    assert fit["error"] == pytest.approx(3 / math.log(2) ** 2 / math.sqrt(4000), rel=0.5)
    slopes = run(path, Request("slopes")).tables["sensitivity"].set_index(["output", "parameter"])
    assert slopes["elasticity"]["middle", "median"] == pytest.approx(1)
    assert slopes["elasticity"]["lifespan", "base"] < 0 < slopes["elasticity_error"]["lifespan", "base"]


def test_a_curve_tells_of_what_it_lacks(write):
    late = run(write(LIVES.replace("entered: arrival.age", "entered: 1 year")), Request("it", replicates=100))
    assert [it.code for it in late.warnings] == ["nobody-at-risk"]
    with pytest.raises(lifespec.Error, match="`survival` or else `censored`"):
        run(write(LIVES.replace("censored: exit.age, ", "")), Request("it", replicates=100))


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("90 %", "90", "out-of-range"),
        ("90 %", "median / 3 kg", "out-of-range"),
        (", probability: 90 %", "", "missing-key"),
        ("{median: arrival.size", "{probability: 0.5, median: arrival.size", "wrong-shape"),
        ("{mean: arrival.size", "{entered: 0, mean: arrival.size", "wrong-shape"),
        ("entered: arrival.age, ", "", "missing-key"),
        ("censored: exit.age", "censored: arrival.size", "unit-mismatch"),
        ("to: 400 week", "to: 0", "out-of-range"),
        ("y: share", "y: shares", "unknown-name"),
        ("targets: {middle: 3 kg}", "targets: {survival: 1}", "wrong-type"),
    ],
)
def test_what_is_refused(write, old, new, code):
    assert [it.code for it in lifespec.load(write(LIVES.replace(old, new))).check().problems] == [code]
