"""Whatever a spec says, it is refused at a place in it or it builds. `LIFESPEC_FAULT_SEED` chooses other specs."""

import os
from pathlib import Path

import pytest
from support import odd_specs
from support.plain_specs import check, codes, errors, pointed_at

import lifespec
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.codegen.symbolic import solve
from lifespec.spec.checking import check_spec

FIRST = 100_000 * int(os.environ.get("LIFESPEC_FAULT_SEED", "1"))
STARTERS = sorted((odd_specs.SPECS / "starters").glob("*.yaml"))


def assert_placed(problems, file, text):
    lines = text.split("\n")
    for problem in problems:
        place = problem.position
        assert problem.message and problem.hint, text
        assert Path(place.file) == file and 1 <= place.line <= len(lines), text
        assert 1 <= place.column <= len(lines[place.line - 1]) + 1, text


def error_codes(file, text):
    file.write_text(text, encoding="utf-8")
    checked, problems = check_spec(file, None, {}, thorough=True)
    assert_placed(problems, file, text)
    if not problems.has_errors and checked.model.kind:
        compile(checked.generate(checked.values).source, "generated", "exec")
    return {it.code for it in problems if it.severity == "error"}


@pytest.mark.slow
def test_damaged_yaml_gives_a_tree_or_an_error_at_a_place_in_it():
    texts = [it.read_text(encoding="utf-8")[:1200] for it in sorted(odd_specs.SPECS.glob("*/*.yaml"))]
    found = set()
    for seed in range(FIRST, FIRST + 400):
        text, problems = odd_specs.with_damaged_text(texts[seed % len(texts)], seed), Problems()
        assert parse_yaml(text, "model.yaml", problems) is not None or problems.has_errors, text
        assert_placed(problems, Path("model.yaml"), text)
        found |= {it.code for it in problems}
    assert len(found) >= 5


@pytest.mark.slow
def test_odd_formulas_and_units_are_worked_out_or_refused_at_a_place(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "SECONDS", 0.1)
    found = [error_codes(tmp_path / "sheet.yaml", odd_specs.sheet(FIRST + it)) for it in range(150)]
    assert found.count(set()) >= 15
    assert set().union(*found) >= {"undefined-value", "unit-mismatch", "bad-unit"}


@pytest.mark.slow
@pytest.mark.parametrize("starter", STARTERS, ids=lambda it: it.stem)
def test_a_starter_with_an_odd_value_builds_or_is_refused_at_a_place(tmp_path, starter):
    text = starter.read_text(encoding="utf-8")
    found = [error_codes(tmp_path / "model.yaml", odd_specs.with_odd_value(text, FIRST + it)) for it in range(12)]
    assert any(found)


COUNTER = """
kind: individual
step: 1 day
schedule: [only]
founder: {{type: cell}}
entities:
  cell:
    state: {{x: {{unit: 1, initial: 1}}}}
    equations:
      {own}
    processes:
      only: {{do: ["x = {formula}", die]}}
events: {{end: {{of: cell, at: death, values: {{x: x}}}}}}
outputs: {{x: {{mean: end.x}}}}
equations:
  deep: {{args: {{v: 1}}, expr: {deep}}}
"""


def counter(formula, *own):
    own = "\n      ".join(["e0: {expr: x}", *own])
    return COUNTER.format(formula=formula, own=own, deep="sin(" * 30 + "v" + ")" * 30)


def steps(number):
    cases = ", ".join(f"{{when: x > {number - it}, expr: {it}}}" for it in range(number))
    return f"steps: {{unit: 1, cases: [{cases}, {{expr: {number}}}]}}"


def doubling(number, first):
    return [f"d0: {{expr: {first}}}", *(f"d{it + 1}: {{expr: d{it} + abs(d{it})}}" for it in range(number))]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (counter(f"max({', '.join(['x'] * 195)})"), "max("),
        (counter("steps", steps(150)), "steps:"),
        (counter("steps", steps(1500)), "steps:"),
        (counter("deep(deep(deep(deep(deep(x)))))"), "sin("),
        (counter("e5", *(f"e{it + 1}: {{expr: deep(e{it})}}" for it in range(5))), "sin("),
        (counter("min(d30, 1)", *doubling(30, "x")), "d15:"),
        (counter("d30", *doubling(30, "time / (1 day)")), "d15:"),
    ],
    ids=["arguments", "cases", "many cases", "calls", "equations", "doubling of state", "doubling of time"],
)
def test_a_formula_that_is_too_big_to_write_as_code_is_refused(write, text, place):
    report = check(write, text)
    assert codes(report) == ["too-large"]
    assert pointed_at(errors(report)[0]).startswith(place)


@pytest.mark.slow
def test_a_formula_just_within_the_limits_has_its_value(write):
    text = counter("steps + min(d8, 1000)", steps(110), *doubling(8, "x"))
    assert lifespec.load(write(f"format: 1\nname: deep{text}")).run(replicates=1).summary.value["x"] == 110 + 2**8


def test_a_reduction_that_is_too_big_to_write_out_is_refused(write):
    equations = "".join(f"  {it}\n" for it in doubling(30, "p"))
    rest = "parameters: {p: {value: 1, unit: 1}}\n"
    rest += "experiments: {swept: {sweep: {p: [1, 2]}, reduce: {over: p, keep: x > d30}}}\n"
    report = check(write, counter("x") + equations + rest)
    assert codes(report) == ["too-large"]
    assert pointed_at(errors(report)[0]).startswith("x > d30")
