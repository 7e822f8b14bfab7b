"""Compiled code is reused when it is right, and never when it is stale."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import lifespec
from lifespec.engine.compiling import cache
from lifespec.engine.compiling.compiler import routine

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


@pytest.mark.slow
def test_jobs_that_start_together_on_a_cold_cache_all_succeed_and_the_next_compiles_nothing(write, tmp_path):
    def written():
        return {it: it.stat().st_mtime_ns for it in (tmp_path / "cache").rglob("*.code")}

    path, _ = write(MAYFLY), write(LIFE % 3, "life.yaml")
    processes = [start(path, tmp_path / "cache", tmp_path / f"run{index}") for index in range(2)]
    assert list(map(lifespan, processes)) == [3, 3]
    before = written()
    assert lifespan(start(path, tmp_path / "cache", tmp_path / "again")) == 3
    assert written() == before != {}


def test_a_cache_that_cannot_be_written_to_does_not_stop_a_run(write, monkeypatch):
    path, in_the_way = write(MAYFLY), write(LIFE % 5, "life.yaml")
    monkeypatch.setenv("LIFESPEC_CACHE", str(in_the_way / "cache"))
    assert lifespec.load(path).run().summary.value["lifespan"] == 5


@pytest.mark.slow
def test_a_run_with_numba_switched_off_says_so(write, tmp_path):
    path, _ = write(MAYFLY), write(LIFE % 3, "life.yaml")
    answer = json.loads(start(path, tmp_path / "cache", tmp_path / "run", NUMBA_DISABLE_JIT="1").communicate()[0])
    assert [it["code"] for it in answer["problems"] if "NUMBA_DISABLE_JIT" in it["message"]] == ["bad-option"]


def corner(matrix):
    return matrix[0, 1]


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Calls `corner` as a new process would, and says whether it had to be compiled."""
    monkeypatch.setenv("LIFESPEC_CACHE", str(tmp_path))

    def call(order="C"):
        function = routine(corner)
        assert function(np.array([[1.0, 2.0], [3.0, 4.0]], order=order)) == 2
        return not function.stats.cache_hits

    return call


@pytest.mark.parametrize(
    "damaged",
    [lambda it: b"", lambda it: it[:-1], lambda it: it[:900] + bytes([it[900] ^ 1]) + it[901:]],
    ids=["empty", "cut short", "one bit"],
)
def test_damaged_machine_code_is_compiled_again_and_replaced(compiles, tmp_path, damaged):
    assert compiles()
    (file,) = tmp_path.rglob("*.code")
    file.write_bytes(damaged(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_code_for_one_type_is_never_taken_for_another(compiles, tmp_path):
    assert [compiles(order) for order in "CFCF"] == [True, True, False, False]
    first, second = tmp_path.rglob("*.code")
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])
    assert [compiles(order) for order in "CF"] == [True, True]


def test_another_cpu_or_setting_of_numba_has_its_own_compiled_code(compiles, monkeypatch):
    assert compiles()
    monkeypatch.setattr("numba.config.BOUNDSCHECK", 1)
    assert [compiles(), compiles()] == [True, False]
    monkeypatch.setattr("numba.core.codegen.JITCPUCodegen.magic_tuple", lambda self: ("another", "", ""))
    assert compiles()


def test_a_cache_that_is_deleted_while_in_use_is_made_again(compiles, tmp_path):
    assert compiles()
    shutil.rmtree(tmp_path / "code")
    assert [compiles(), compiles()] == [True, False]


def test_a_cached_file_that_was_tampered_with_is_replaced():
    source = "ANSWER = 'as generated'\n"
    cache.keep(cache.module_path(source), b"ANSWER = 'stale'\n")
    assert cache.load_module(source).ANSWER == "as generated"
    assert cache.module_path(source).read_text() == source


def test_an_upgrade_moves_to_a_new_part_of_the_cache(monkeypatch):
    before = cache.engine_digest()
    monkeypatch.setattr(cache.metadata, "version", lambda package: "99")
    monkeypatch.setattr(cache, "versions", cache.versions.__wrapped__)
    assert cache.engine_digest() != before
