"""The source map, held against Python's own reading of the module and against numbers that occur only once."""

import ast
import re
from functools import cache

import pytest
from support import ROOT, SMALL_SPECS
from support.random_models import random_model

from lifespec.codegen.printing.source_map import mark
from lifespec.spec.checking import check_spec, runnable_spec

STARTERS = sorted((ROOT / "specs" / "starters").glob("*.yaml"))
SPECS = [*sorted((ROOT / "specs").glob("*/model.yaml")), *STARTERS, *sorted(SMALL_SPECS.glob("*.yaml"))]
NEST = """
    format: 1
    name: nest
    kind: individual
    step: 1 day
    schedule: [grow, budget, breed]
    founder: {type: adult}
    equations:
      inner: {args: {x: 1}, expr: x^2}
      outer: {args: {x: 1}, expr: inner(x) + 101}
      risk: {args: {x: 1}, expr: x / (x + 102)}
      idle: {args: {x: 1}, expr: x + 1}
    entities:
      adult:
        carries: [egg]
        state:
          size: {unit: 1, initial: 103}
          fat: {unit: 1, initial: 104}
        equations:
          need: {expr: size + 105}
        accumulators:
          total: {unit: 1, sum: 106 * size}
        processes:
          grow:
            do:
              - fat += 107
              - when: fat > 108
                do: size = outer(size)
          budget:
            unit: 1
            balance: 109 - need
            deficit:
              burn: {draw: fat, down_to: 110, when: size > 111}
              starve: {do: die}
          breed:
            transitions:
              lay: {when: count(egg) == 0 and size > 112, do: create egg}
              fall: {probability: risk(size), do: lose egg}
      egg:
        state:
          yolk: {unit: 1, initial: 113}
"""


@cache
def generated(path):
    checked = runnable_spec(path, None, {})
    return checked.model, checked.generate(checked.values)


def lines_of(path, key):
    found = generated(path)[1]
    return [found.source.splitlines()[it - 1].strip() for it in found.source_map[key].numbers]


def statements(source):
    """By line, the innermost statement that is there, and the name of its function."""
    found = {}
    for function in (it for it in ast.parse(source).body if isinstance(it, ast.FunctionDef)):
        for node in (it for it in ast.walk(function) if isinstance(it, ast.stmt) and it is not function):
            last = node.lineno if hasattr(node, "body") else node.end_lineno
            found |= dict.fromkeys(range(node.lineno, last + 1), (node, function.name))
    return found


def assert_apt(model, module):
    at = statements(module.source)
    for key, found in module.source_map.items():
        definition = model.definitions[key]
        name = re.sub(r"\W+", "_", definition.title.rpartition(".")[2]).strip("_")
        assert found.numbers and found.numbers == sorted(set(found.numbers))
        assert bool(found.host) == ("args" in definition.entry)
        if found.host:
            assert found.numbers[0] in module.source_map[found.host].numbers
            assert key in model.upstream([found.host])
        for node, function in (at[it] for it in found.numbers):
            assert not function.startswith("advance_")
            assert not ast.unparse(node.body[0] if isinstance(node, ast.If) else node).startswith("return fail(")
            if found.host or key in model.texts or not name.isascii():
                continue
            if definition.role in ("parameter", "derived constant", "equation", "state variable", "accumulator"):
                # The kind `matrix` has a function for each value.
                assert name in (function if isinstance(node, ast.Return) else node.targets[0].id), key
            elif definition.role == "event" and model.kind == "individual":
                assert ast.unparse(node).startswith(
                    f"append(work.records, ({list(model.document.mapping('events').values).index(name)}.0,"
                )
            elif definition.role == "output":
                assert name in (function if isinstance(node, ast.Return) else node.targets[0].id), key


@pytest.mark.parametrize("path", SPECS, ids=lambda it: f"{it.parent.name}/{it.stem}")
def test_a_mapped_line_assigns_or_returns_what_it_is_mapped_from(path):
    model, module = generated(path)
    assert_apt(model, module)
    # All that the module's comments cite is in the map.
    cited = {
        key
        for key, it in model.definitions.items()
        if re.search(rf"# {re.escape(it.title)} \(\S+:{it.position.line}\)", module.source)
    }
    assert cited and cited <= module.source_map.keys()
    assert {it.definition.key for it in model.outputs.values()} <= module.source_map.keys()


@pytest.mark.slow
def test_so_it_does_in_models_made_up_at_random(write):
    for seed in range(6):
        checked, problems = check_spec(write(random_model(seed)), None, {})
        if not problems.has_errors:
            assert_apt(checked.model, checked.generate(checked.values))


def test_each_number_of_a_spec_is_in_a_line_of_the_definition_that_has_it(write):
    path = write(NEST)
    numbers = {
        "outer": [101],
        "inner": [101],
        "risk": [102],
        "adult.size": [103],
        "adult.fat": [104],
        "adult.need": [105],
        "adult.total": [106],
        "adult.grow()": [101, 107, 108],
        "adult.budget()": [109],
        "adult.budget.burn": [110, 111],
        "adult.breed.lay": [112],
        "adult.breed.fall": [102],
        "egg.yolk": [113],
    }
    assert {
        key: sorted(set(map(int, re.findall(r"\b(1\d\d)\.0", " ".join(lines_of(path, key)))))) for key in numbers
    } == numbers
    source_map = generated(path)[1].source_map
    assert [source_map[it].host for it in ("inner", "outer", "risk")] == ["adult.grow()"] * 2 + ["adult.breed.fall"]
    assert "idle" not in source_map
    actions = [lines_of(path, f"adult.{it}")[-1] for it in ("budget.starve", "breed.lay", "breed.fall")]
    assert actions == ["return ENDED", "egg_count = 1.0", "egg_count = 0.0"]


@pytest.mark.parametrize(
    ("spec", "key", "start"),
    [
        ("baboon/model", "juvenile.lean", "new_juvenile_lean = infant_lean"),
        ("baboon/model", "juvenile.fat", "new_juvenile_fat = infant_fat"),
        ("starters/ode", "mutant_beak", "mutant_beak = "),
        ("seasonal-breeding/model", "phase.closed", "out["),
        ("stage-matrix/model", "reproduction", "return splits.listed("),
        ("stage-matrix/model", "entries.stand_in", "return arrays.where(workspace.stands_in('entries')"),
        ("lions/model", "state.young_subadult", "('young_subadult', "),
    ],
)
def test_what_no_comment_cites_has_its_lines_too(spec, key, start):
    assert all(it.startswith(start) for it in lines_of(ROOT / "specs" / f"{spec}.yaml", key))


@pytest.mark.parametrize("path", STARTERS, ids=lambda it: it.stem)
def test_no_source_passes_for_a_mark(path):
    # The YAML reader refuses NUL, but the map does not rest on that.
    checked = runnable_spec(path, None, {})
    for definition in checked.model.definitions.values():
        definition.sources = [mark(checked.model.definitions[next(iter(checked.model.constants))])]
    forged = checked.generate(checked.values)
    assert "\0" not in forged.source and forged.source != generated(path)[1].source
    assert forged.source_map == generated(path)[1].source_map


def test_nor_does_a_text_that_is_set_from_python():
    path = ROOT / "specs" / "stage-matrix" / "model.yaml"
    model, plain = generated(path)
    checked = runnable_spec(path, None, {"reproduction": mark(model.definitions["matrix"])})
    forged = checked.generate(checked.values)
    assert r"\x00" in forged.source and forged.source_map == plain.source_map
