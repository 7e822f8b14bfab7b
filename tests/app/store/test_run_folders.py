"""Run folders that are damaged, or come from someone else; and what a result tells a Python program."""

import copy
import errno
import json
import os
import shutil
import warnings
from importlib import metadata

import filelock
import pandas as pd
import pytest

import lifespec
from lifespec.engine.base.jobs import Remark
from lifespec.store.remarks import MOST_ALIKE, Remarks

HERD = """
format: 1
name: herd
kind: matrix
step: 1 year
parameters:
  births: {value: 0.3, unit: 1, range: {min: 0.1, max: 0.5}, source: &made_up {assumed: made up}}
  staying: {value: 0.8, unit: 1, range: {min: 0.6, max: 0.9}, source: *made_up}
inputs:
  litters: {file: litters.csv, column: young, unit: 1, source: *made_up}
indices:
  stage: {names: [adult]}
classes: stage
transitions:
  breed: {from: adult, to: adult, reproduction: births * average(litters), source: *made_up}
  stay: {from: adult, to: adult, survival: staying, source: *made_up}
outputs:
  growth: {value: matrix.lambda}
experiments:
  swept: {sweep: {births: [0.2, 0.4]}}
  once: {}
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("herd")
    (folder / "model.yaml").write_text(HERD, encoding="utf-8")
    (folder / "litters.csv").write_text("young\n1\n3\n", encoding="utf-8")
    for experiment in ("swept", "once"):
        lifespec.load(folder).run(experiment, data=folder, out=folder / experiment, jobs=1)
    return folder


@pytest.fixture
def run(made, tmp_path):
    return shutil.copytree(made / "swept", tmp_path / "run")


def edit(run, change):
    record = json.loads((run / "run.json").read_bytes())
    change(record)
    (run / "run.json").write_text(json.dumps(record), encoding="utf-8")


def codes(done):
    return [it["code"] for it in json.loads(done.stdout).get("problems", [])]


@pytest.mark.parametrize("how", ["relative", "absolute", "link"])
def test_a_table_outside_the_folder_is_not_read(run, tmp_path, how):
    outside = tmp_path / "private.parquet"
    pd.DataFrame({"private": [42]}).to_parquet(outside)
    (run / "tables" / "link.parquet").symlink_to(outside) if how == "link" else None
    path = {"relative": "../private.parquet", "absolute": str(outside), "link": "tables/link.parquet"}[how]
    edit(run, lambda it: it["tables"].update(cells={"file": path, "units": {}}))
    with pytest.raises(lifespec.Error, match="leads out of its run folder"):
        lifespec.open(run)


@pytest.mark.parametrize(
    "linked", ["figures", "audit", "tables", "checkpoints", "progress.sqlite", ".lock", "figures/sweep.png"]
)
def test_no_command_follows_a_link_out_of_the_folder(cli, made, run, tmp_path, linked):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "sweep.png").write_text("mine", encoding="utf-8")
    shutil.rmtree(run / linked) if (run / linked).is_dir() else (run / linked).unlink(missing_ok=True)
    (run / linked).symlink_to(outside / "sweep.png" if "." in linked else outside)
    again = ("run", made, "--data", made, "--out", run)
    for command in (("plot", run), ("audit", run), ("rerun", run), ("diff", run, run), again):
        assert codes(cli(*command, "--json")) == ["not-a-run"], command
    assert {it.name: it.read_bytes() for it in outside.iterdir()} == {"sweep.png": b"mine"}


def test_a_link_to_the_folder_or_beside_its_files_does_no_harm(run, tmp_path):
    (run / "my data").symlink_to(tmp_path)
    (tmp_path / "latest").symlink_to(run)
    assert lifespec.open(tmp_path / "latest").tables["cells"].growth.tolist() == pytest.approx([1.2, 1.6])


@pytest.mark.parametrize("key", ["include", "extend", "bibliography"])
def test_the_kept_spec_reads_no_other_file(cli, run, write, key):
    outside = write("description: PRIVATE\n@misc{a, title={PRIVATE}}", "outside.yaml")
    edit(run, lambda it: it["spec"].update({key: str(outside)}))
    done = cli("audit", run)
    assert "PRIVATE" not in done.output + "".join(it.read_text(encoding="utf-8") for it in run.glob("audit/*"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_in_place_of_a_table_is_not_waited_for(run):
    (run / "tables" / "cells.parquet").unlink()
    os.mkfifo(run / "tables" / "cells.parquet")
    with pytest.raises(lifespec.Error, match="missing or damaged"):
        lifespec.open(run)


def places(node, path=()):
    for key, inner in node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ():
        yield (*path, key)
        yield from places(inner, (*path, key)) if key not in ("spec", "values", "versions") else ()


def damaged(record):
    """Each value in turn is lost, or replaced by one of another type."""
    for *path, last in places(record):
        for damage in (dict.pop, None, 7, "x", [], {"x": {}}):
            node = changed = copy.deepcopy(record)
            for key in path:
                node = node[key]
            node.pop(last) if damage is dict.pop else node.__setitem__(last, damage)
            yield changed


def test_any_damage_to_the_record_gives_a_message_or_a_result_that_can_be_shown(made, tmp_path):
    run, refused = shutil.copytree(made / "once", tmp_path / "run"), set()
    for record in damaged(json.loads((run / "run.json").read_bytes())):
        (run / "run.json").write_text(json.dumps(record), encoding="utf-8")
        try:
            result = lifespec.open(run)
        except lifespec.Error as error:
            refused |= {it.code for it in error.problems}
        else:
            assert "1.4" in repr(result) and "1.4" in result._repr_html_()
    assert refused == {"not-a-run", "newer-format", "unfinished-run"}


@pytest.mark.parametrize(
    "change",
    [
        lambda it: it["inputs"]["litters"].pop("sha256"),
        lambda it: it["inputs"]["litters"].pop("origin"),
        lambda it: it["inputs"].update(other=it["inputs"]["litters"]),
        lambda it: it["inputs"].update(litters={"origin": "stand-in"}),
        lambda it: it["inputs"].clear(),
    ],
)
def test_a_repeat_names_the_record_whose_inputs_are_damaged(cli, run, change):
    edit(run, change)
    assert codes(cli("rerun", run, "--json")) == ["not-a-run"]


def test_a_changed_byte_in_a_table_is_noticed(run):
    table = pd.read_parquet(run / "tables" / "cells.parquet")
    table.assign(growth=[1.2, 1.7]).to_parquet(run / "tables" / "cells.parquet", index=False)
    with pytest.raises(lifespec.Error, match="missing or damaged"):
        lifespec.open(run)


def test_a_csv_file_that_is_cut_short_is_reported_and_left(cli, made, run):
    file = run / "tables" / "cells.csv"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert lifespec.open(run).warnings == ()
    file.write_bytes(cut := file.read_bytes()[:-4])
    with pytest.warns(UserWarning, match="cells.csv: warning .damaged-copy") as seen:
        result = lifespec.open(run)
    assert [it.filename for it in seen] == [__file__]
    assert "damaged-copy" in repr(result) and "damaged-copy" in result._repr_html_()
    assert "damaged-copy" in cli("run", made, "--data", made, "--out", run).stdout
    assert "not every CSV file" in cli("rerun", run).stdout
    assert file.read_bytes() == cut


@pytest.mark.parametrize("failure", [NotImplementedError("no flock"), OSError(errno.ENOLCK, "No locks available")])
def test_a_run_goes_on_where_the_disk_has_no_locks(cli, made, monkeypatch, failure):
    def refuse(*_, **__):
        raise failure

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    done = cli("run", made, "once", "--data", made, "--out", "50% done?#")
    assert "has no file locks" in done.stderr
    assert lifespec.open("50% done?#").summary.value["growth"] == pytest.approx(1.4)


def test_the_record_has_the_version_of_each_library_that_can_change_a_number(run):
    versions = json.loads((run / "run.json").read_bytes())["versions"]
    names = ("scipy", "SALib", "jax", "numpyro", "llvmlite", "pandas", "rdata")
    assert {it: versions[it] for it in names} == {it: metadata.version(it) for it in names}


def test_diff_compares_a_table_that_is_no_output(cli, run, tmp_path):
    other = shutil.copytree(run, tmp_path / "other")
    for folder, rank in ((run, [1, 2]), (other, [2, 1])):
        pd.DataFrame({"parameter": ["a", "b"], "rank": rank}).to_parquet(folder / "tables" / "sensitivity.parquet")
        edit(folder, lambda it: it["tables"].update(sensitivity={"file": "tables/sensitivity.parquet", "units": {}}))
    found = json.loads(cli("diff", run, other, "--json").stdout)
    assert not found["same"]
    assert {it["name"]: it["verdict"] for it in found["runs"]["tables"]} == {"sensitivity": "differs"}
    assert "The runs are the same." in cli("diff", run, run).stdout


def test_python_gets_the_warnings_and_notes_that_the_command_prints(cli, write):
    file = write("0,0,4\n0.3,0.2,0.9\n0,0.2,0.3\n", "matrix.csv")
    printed = json.loads(cli("run", "stage-matrix", "--input", f"entries={file}", "--json").stdout)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        result = lifespec.load("stage-matrix").run(input={"entries": file})
    assert "doubtful-guess" in {it.code for it in result.warnings}
    assert [it.message for it in result.warnings] == [it["message"] for it in printed["warnings"]]
    assert [str(it.message) for it in seen] == list(map(str, result.warnings))
    assert list(result.notes[: len(printed["notes"])]) == printed["notes"]
    assert printed["inputs"]["entries"]["remark"] in result.notes[-1]
    assert all(text in repr(result) for text in (*result.notes, *map(str, result.warnings)))


def test_no_kind_of_warning_is_crowded_out_by_another():
    remarks = Remarks()
    for point in range(50):
        rare = [Remark("Late.", "rare", outputs=("b",)), Remark("Late.", "rare", outputs=("c",))] * (point == 49)
        remarks.add([Remark(f"It is {point}.", "common", outputs=("a",)), *rare], f"x = {point}")
    shown = remarks.warnings("model.yaml")
    assert [it.code for it in shown] == ["common"] * MOST_ALIKE + ["rare"]
    assert shown[-1].message == "At x = 49: Late. This bears on `b`, `c`."
    assert [remarks.about(it) for it in "abd"] == [["common"], ["rare"], []]
    assert f"[common] warnings, at {50 - MOST_ALIKE} points" in remarks.notes()[0]
