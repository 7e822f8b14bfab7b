"""A small job needs no compiler, and gives the bits that it would give with one."""

import subprocess
import sys

import numpy as np
import pytest

import lifespec
from lifespec.engine.compiling import compiler, deferring


def test_a_loop_is_compiled_once_its_calls_add_up_to_enough_work(monkeypatch):
    compiled = []
    monkeypatch.setattr(compiler, "routine", lambda function: compiled.append(function) or (lambda _: "compiled"))
    monkeypatch.setattr(deferring, "MOST_OPERATIONS", 10)
    inverse = deferring.deferred(len)(lambda numbers: 1 / numbers[0])
    assert [inverse(np.zeros(it)) for it in (4, 4, 4, 1)] == [np.inf, np.inf, "compiled", "compiled"]
    assert len(compiled) == 1


@pytest.mark.parametrize("kind", ["matrix", "multistate"])
def test_python_and_machine_code_give_the_same_bits(kind, cli, monkeypatch):
    cli("new", "mine", "--kind", kind)
    found = []
    for most in (np.inf, 0):
        monkeypatch.setattr(deferring, "MOST_OPERATIONS", most)
        tables = lifespec.load("mine").run().tables
        found.append({name: it.to_csv(float_format=float.hex) for name, it in tables.items()})
    assert found[0] == found[1]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["matrix", "multistate"])
def test_a_starter_that_needs_no_numba_does_not_import_it(kind, cli):
    cli("new", "mine", "--kind", kind)
    script = "import sys, lifespec; lifespec.load('mine').run(); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
