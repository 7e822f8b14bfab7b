"""Compiled code is reused when it is right, and never when it is stale."""

import json
import os
import subprocess
import sys

import lifespec
from lifespec.engine import cache

MAYFLY = """
    format: 1
    name: mayfly
    kind: individual
    include: life.yaml
    step: 1 day
    schedule: living
    founder: {type: adult}
    events: {death: {of: adult, at: death}}
    outputs: {lifespan: {mean: death.age, unit: day}}
"""
LIFE = "entities: {adult: {processes: {living: {transitions: {end: {when: age >= %s day, do: die}}}}}}"


def start(path, cache_folder, out, **environment):
    command = [sys.executable, "-m", "lifespec", "run", str(path), "--json", "--out", str(out)]
    environment = os.environ | {"LIFESPEC_CACHE": str(cache_folder)} | environment
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def lifespan(process):
    return json.loads(process.communicate()[0])["summary"]["lifespan"]["value"]


def test_an_edit_to_an_included_file_takes_effect_in_the_same_process(write):
    model = lifespec.load(write(MAYFLY))
    for days in (3, 4):
        write(LIFE % days, "life.yaml")
        assert model.run().summary.value["lifespan"] == days


def test_jobs_that_start_together_on_a_cold_cache_all_succeed_and_the_next_compiles_nothing(write, tmp_path):
    path, _ = write(MAYFLY), write(LIFE % 3, "life.yaml")
    processes = [start(path, tmp_path / "cache", tmp_path / f"run{index}") for index in range(3)]
    assert list(map(lifespan, processes)) == [3, 3, 3]
    log = start(path, tmp_path / "cache", tmp_path / "again", NUMBA_DEBUG_CACHE="1").communicate()[0]
    assert "data loaded" in log and "data saved" not in log


def test_a_cache_that_cannot_be_written_to_does_not_stop_a_run(write, tmp_path):
    path, in_the_way = write(MAYFLY), write(LIFE % 3, "life.yaml")
    assert lifespan(start(path, in_the_way / "cache", tmp_path / "run")) == 3


def test_compiled_code_that_a_power_cut_left_empty_is_compiled_again(write, tmp_path):
    path, _ = write(MAYFLY), write(LIFE % 3, "life.yaml")
    assert lifespan(start(path, tmp_path / "cache", tmp_path / "run")) == 3
    next((tmp_path / "cache").rglob("lifespec_model_*.nbi")).write_bytes(b"")
    assert lifespan(start(path, tmp_path / "cache", tmp_path / "again")) == 3


def test_a_cached_file_that_was_tampered_with_is_replaced():
    source = "ANSWER = 'as generated'\n"
    cache.module_path(source).write_text("ANSWER = 'stale'\n")
    assert cache.load_module(source).ANSWER == "as generated"
    assert cache.module_path(source).read_text() == source


def test_an_upgrade_moves_to_a_new_part_of_the_cache(monkeypatch):
    before = cache.engine_digest()
    monkeypatch.setattr(cache.metadata, "version", lambda package: "99")
    assert cache.engine_digest.__wrapped__() != before
