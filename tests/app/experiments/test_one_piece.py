"""The shared core with a made-up kind, whose runner gives awkward values, labels, tables and remarks."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifespec
from lifespec.codegen.kinds.individual import kind
from lifespec.engine.base.jobs import REMARKS, Remark, Stopped, as_table, remarks
from lifespec.engine.execution.journal import Journal
from lifespec.engine.kinds.individual import runner
from lifespec.engine.runtime.estimates import single
from lifespec.experiments import sweeping

SPEC = """
format: 1
name: plain
kind: individual
step: 1 day
schedule: [living]
founder: {type: animal}
parameters:
  x: {value: 2, unit: 1, source: {assumed: a test}}
entities:
  animal:
    processes:
      living:
        transitions:
          dying: {probability: x / 100, do: die, source: {assumed: a test}}
events:
  death: {of: animal, at: death}
outputs:
  third: {mean: death.age, unit: day}
  noisy: {mean: death.age, unit: day}
  size: {mean: death.age}
  rows: {mean: death.age}
experiments:
  all: {outputs: [third, size, rows]}
  drawn: {outputs: [third, noisy], replicates: 5000}
  table: {outputs: [rows]}
"""
COLUMNS = {"x": "kg", "sort": ("odd", "even"), "holds": None, "λ": "1"}


@pytest.fixture(autouse=True)
def jobs(monkeypatch):
    """Every job that the runner is given."""
    done = []

    class MadeUp(kind.KIND):
        runs_in_blocks = saves_details = is_stepped = False
        default_replicates = 1

        def check(self, names):
            super().check(names)
            for name, output in self.model.outputs.items():
                output.statistic = {"third": "value", "noisy": "value", "size": "label"}.get(name, "table")
                output.states, output.columns = ("small", "large", "huge"), COLUMNS
                output.definition.unit = output.definition.unit if output.is_number else None

        def is_random(self, outputs):
            return "noisy" in outputs

    def evaluate(program, job):
        done.append(job)
        x = job.values["x"]
        if x == 99:
            raise Stopped(0, None, "3 day", (), "It grows too fast.")
        columns = {"x": [x, -x], "sort": [1, math.nan], "holds": [1.0, 0.0], "who": ["=A1", "é" * int(x)]}
        tallies = {
            "third": single(x / 3),
            "noisy": single(x, 0.5),
            "size": single(math.nan if x == 3 else x > 1),
            "rows": as_table(columns | ({"λ": [0.5, 1], "late": [True, False]} if x > 1 else {})),
        }
        found = [
            Remark("Always."),
            *[Remark(f"Note {x:g}.")] * (x > 9),
            *[Remark("Big.", "too-large", "Cut.")] * (x > 29),
        ]
        return {name: tallies[name] for name in reversed(job.outputs)} | {REMARKS: remarks(found)}

    monkeypatch.setattr(kind, "KIND", MadeUp)
    monkeypatch.setattr(runner.RUNNER, "evaluate", evaluate)
    return done


def test_a_run_without_chance_never_speaks_of_it(cli, write):
    published = "published: {paper: {experiment: all, source: {assumed: a test}, values: {third: {value: 0.67}}}}"
    done = cli("run", write(SPEC + published), "--out", "run")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert ["third", "day", "0.666667", "0.67", "yes"] in lines and ["size", "large"] in lines and ["Always."] in lines
    assert cli("audit", "run").exit_code == 0
    page = Path("run/audit/audit.html").read_text(encoding="utf-8").partition("<dt>Experiment</dt>")[2]
    result = lifespec.open("run")
    for text in (
        done.stdout.rpartition("Results")[0],
        done.stderr,
        result._repr_html_(),
        repr(result),
        page.partition("</section>")[0],
    ):
        assert not any(word in text for word in ("replicate", "seed", "Monte Carlo", "sampling", " sd", ">sd", "SD"))
    assert result.summary["value"].dtype == float and result.summary["label"].tolist() == ["", "large"]


def test_replicates_and_seed_lead_to_the_same_folder_with_a_note(cli, write):
    given, plain = (
        json.loads(cli("run", write(SPEC), *options, "--json").stdout)
        for options in (("--seed", 5, "--replicates", 9), ())
    )
    assert given["folder"] == plain["folder"] and "no effect" in given["notes"][0] and plain["notes"] == ["Always."]
    assert given["summary"]["size"]["value"] == plain["summary"]["size"]["value"] == "large"


def test_a_random_point_is_one_job_with_its_own_error(write, jobs):
    cells = lifespec.load(write(SPEC)).run("drawn", sweep={"x": [1, 2]}, seed=7).tables["cells"]
    assert [(it.replicates, it.seed) for it in jobs] == [(5000, (7,))] * 2
    assert list(cells) == ["x", "third", "noisy", "noisy_error"] and cells["noisy_error"].tolist() == [0.5, 0.5]


def test_tables_of_unlike_points_are_joined_and_come_back_the_same(write, tmp_path):
    result = lifespec.load(write(SPEC)).run(sweep={"x": [1, 2, 3]}, out=tmp_path / "run")
    rows, cells = result.tables["rows"], result.tables["cells"]
    assert list(rows) == ["set_x", "x", "sort", "holds", "who", "λ", "late"] and rows.attrs["units"]["x"] == "kg"
    assert rows["set_x"].tolist() == [1, 1, 2, 2, 3, 3] and rows["x"].tolist() == [1, -1, 2, -2, 3, -3]
    assert rows["sort"].cat.codes.tolist() == [1, -1] * 3 and rows["holds"].dtype == bool
    assert rows["late"].tolist() == [None, None, True, False, True, False] and rows["who"][5] == "ééé"
    assert list(cells["size"].cat.categories) == ["small", "large", "huge"]
    assert cells["size"].cat.codes.tolist() == [0, 1, -1]
    for name in ("rows", "cells"):
        pd.testing.assert_frame_equal(lifespec.open(tmp_path / "run").tables[name], result.tables[name])
    assert pd.read_csv(tmp_path / "run/tables/rows.csv")["who"][0] == "'=A1"


def test_an_experiment_of_tables_shows_the_first_and_is_compared_by_them(cli, write):
    assert "x (kg)" in cli("run", write(SPEC), "table", "--out", "a").stdout
    assert "identical" in cli("rerun", "a").stdout and "The runs are the same" in cli("diff", "a", "a_rerun").stdout
    cli("run", write(SPEC), "--set", "x=1", "--out", "b")
    cli("run", write(SPEC), "--out", "c")
    found = json.loads(cli("diff", "b", "c", "--json").stdout)["runs"]["summary"]
    assert [it["verdict"] for it in found] == ["differs"] * 3 and (found[1]["old"], found[1]["new"]) == (
        "small",
        "large",
    )
    assert "Monte Carlo" not in cli("diff", "b", "c").stdout


def test_remarks_are_given_once_and_a_late_warning_is_not_crowded_out(cli, write):
    done = cli("run", write(SPEC), "table", "--sweep", "x=1:32:1", "--json")
    answer = json.loads(done.stdout)
    assert (
        done.exit_code == 0 and answer["notes"][:2] == ["Always.", "At x = 10: Note 10."] and len(answer["notes"]) == 6
    )
    assert "warning [too-large]: At x = 30 and 2 other points: Big." in done.stderr
    assert answer["warnings"][-1]["hint"] == "Cut."
    with pytest.warns(UserWarning, match="Big"):
        listed = lifespec.open(answer["folder"]).tables["warnings"]
    assert listed[["x", "code", "warning"]].to_numpy().tolist() == [[x, "too-large", "Big."] for x in (30, 31, 32)]


def test_a_stop_names_no_replicate_and_leaves_the_other_points(write):
    with pytest.warns(UserWarning, match=r"At x = 99: At time 3 day, .*\. It grows too fast\."):
        tables = lifespec.load(write(SPEC)).run(sweep={"x": [99, 1]}).tables
    assert tables["cells"]["size"].isna().tolist() == [True, False] and tables["rows"]["set_x"].tolist() == [1, 1]


def test_a_reduction_averages_the_points_that_it_keeps(write):
    pooled = "  pooled: {outputs: [third, noisy], sweep: {x: [1, 2, 6]}, reduce: {over: x, keep: third > 0.5 day}}"
    summary = lifespec.load(write(SPEC + pooled)).run("pooled").summary
    assert summary["value"].tolist() == pytest.approx([4 / 3, 4]) and summary["error"]["noisy"] == 0.5


def test_analyses_work_out_only_numbers(write, jobs):
    result = lifespec.load(write(SPEC + "  vary: {like: all, sensitivity: {parameters: [x]}}")).run("vary")
    assert {it.outputs for it in jobs} == {("third",)}
    assert result.tables["sensitivity"].iloc[0].tolist() == ["x", "third", 1, pytest.approx(1), pytest.approx(1 / 3)]


@pytest.mark.parametrize(
    ("spec", "code"),
    [
        (SPEC + "  a: {outputs: [size], sweep: {x: [1, 2]}, reduce: {over: x}}", "wrong-type"),
        (SPEC + "  a: {outputs: [rows], sweep: {x: [1, 2]}, reduce: {over: x}}", "wrong-type"),
        (SPEC + "  a: {calibrate: {parameters: {x: {min: 1, max: 3}}, targets: {size: 1}}}", "wrong-type"),
        (SPEC + "  a: {outputs: [size, rows], sensitivity: {parameters: [x]}}", "wrong-type"),
        (SPEC + "published: {a: {experiment: all, source: {assumed: b}, values: {size: {value: 1}}}}", "wrong-type"),
        (SPEC + "  a: {save: {traces: 1}}", "unknown-key"),
        (SPEC + "  a: {figures: {f: {type: lines, table: rows, x: set_x, y: lost}}}", "unknown-name"),
        (SPEC.replace("rows", "cells"), "duplicate-name"),
    ],
    ids=range(8),
)
def test_a_label_or_a_table_is_refused_where_it_cannot_serve(write, spec, code):
    assert [it.code for it in lifespec.load(write(spec)).check().problems if it.severity == "error"] == [code]


def test_a_sweep_stops_when_its_tables_grow_too_large(cli, write, monkeypatch):
    monkeypatch.setattr(sweeping, "MOST_CELLS", 30)
    done = cli("run", write(SPEC), "--sweep", "x=1:9:1")
    assert done.exit_code == 1 and "[too-large]" in done.stderr and "after 3 of its 9 points" in done.stderr


def test_the_journal_keeps_wide_tables_and_remarks_by_name(tmp_path):
    tallies = {"wide": as_table({f"λ{it}": ["é", "b"] for it in range(2000)}), REMARKS: remarks([Remark("A.")])}
    journal = Journal(tmp_path / "journal")
    journal.write("key", 1, tallies)
    _, kept = journal.read("key")
    journal.close()
    assert list(kept) == list(tallies) and all(np.array_equal(kept[name], it) for name, it in tallies.items())
