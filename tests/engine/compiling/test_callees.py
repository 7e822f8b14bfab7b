"""What compiled code calls is compiled once, and only its callers become machine code."""

import subprocess
import sys

import numpy as np
import pytest
from numba.core import compiler

import lifespec
from lifespec.engine.compiling import callees
from lifespec.engine.compiling.compiler import callee, inlined, kernel, shared


@pytest.mark.parametrize("decorator", [callee, inlined, kernel, shared])
def test_a_callee_is_compiled_once_for_all_literals_and_is_not_kept_apart(decorator, tmp_path, monkeypatch):
    monkeypatch.setenv("LIFESPEC_CACHE", str(tmp_path))
    compile_extra, compiled = compiler.compile_extra, []

    def counting(*arguments, **options):
        compiled.append(arguments[2].__name__)
        return compile_extra(*arguments, **options)

    def inner(numbers, index):
        return numbers[index] / index

    monkeypatch.setattr(compiler, "compile_extra", counting)
    called = decorator(inner)

    @kernel
    def outer(numbers):
        return called(numbers, 0), called(numbers, 1), called(numbers, len(numbers) - 1)

    assert outer(np.array([1.0, 2.0, 3.0])) == (np.inf, 2, 1.5)
    assert compiled == ["outer", "inner"] and len([*tmp_path.rglob("*.code")]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["individual", "ode"])
def test_finished_code_runs_without_loading_the_compiler(kind, cli):
    cli("new", "mine", "--kind", kind)
    script = "import sys, lifespec; lifespec.load('mine').run(); print('numba.np.arraymath' in sys.modules)"
    runs = [subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True) for _ in "12"]
    assert runs[1].stdout == "False\n"


DECAY = """
    format: 1
    name: decay
    kind: ode
    time_unit: year
    parameters: {rate: {value: 1, unit: 1/year, source: {assumed: a test}}}
    state: {x: {initial: 1, unit: 1}}
    rates: {x: {expr: %s, source: {assumed: a test}}}
    analyses: {course: {type: trajectory, until: 1 year}}
    outputs: {x: {value: course.x}}
"""


def test_an_edit_compiles_only_the_functions_that_it_changes(write, monkeypatch):
    lower, lowered = callees.lower, []
    monkeypatch.setattr(
        "lifespec.engine.compiling.compiler.lower",
        lambda function, *others, **options: lowered.append(function.__name__) or lower(function, *others, **options),
    )

    def end(formula, top=""):
        lowered.clear()
        return lifespec.load(write(top + DECAY % formula)).run().summary.value["x"]

    assert end("-rate * x") == pytest.approx(np.exp(-1))
    assert end("-rate * x", "    # Every line moves down.\n") == pytest.approx(np.exp(-1)) and not lowered
    assert end("-rate * x^2") == pytest.approx(1 / 2) and not {"watch", "conditions", "observe"} & set(lowered)
    assert end("-rate * x^3") == pytest.approx(3**-0.5)
    assert end("-rate * sin(x)") != end("-rate * cos(x)")
