"""A state variable that leaves its range stops the run, however it got its value."""

import re
import textwrap

import pytest
from support.plain_specs import errors

import lifespec

# `case` chooses what goes wrong. The comments name the lines that are to be blamed.
SPEC = textwrap.dedent("""
    format: 1
    name: ranges
    kind: individual
    step: 1 day
    schedule: [feeding, budget, breeding, ending]
    founder: {type: fish}
    parameters:
      case: {value: 0, unit: 1}
      heaviest: {value: 0.01, unit: kg}
      first: {value: 1, unit: g}
    entities:
      fish:
        carries: egg
        state:
          weight: {unit: g, initial: first, range: {min: 0, max: 2 * heaviest}}  # initial
          fat: {unit: g, initial: 3, range: {min: 1, max: 5}}
          pace: {unit: 1, each_step: 0 if case == 2 and age > 4 day else 1, range: {above: 0}}  # each_step
        processes:
          feeding:
            do:
              - when: age < 20 day
                do: weight -= 0.06 g if case == 1 else 0.05 g  # starving
              - {when: case == 3, do: weight += 7 g}  # growing
              - {when: case == 4, do: egg.yolk -= 1 g}  # by_carrier
          budget:
            unit: g
            balance: 1 g if case == 5 else -0.7 g if case == 6 else 0 g
            surplus:
              saving: {store: fat}  # store
            deficit:
              burning: {draw: fat}  # draw
          breeding:
            do:
              - {when: age == 10 day, do: create egg}
              - {when: age == 15 day, do: release egg as larva}
          ending:
            do: {when: age == 30 day, do: die}
      egg:
        state:
          yolk: {unit: g, initial: 9 g if case == 7 else 2.5 g, range: {min: 1}}
      larva:
        state:
          yolk: {unit: mg, range: {below: 5 g}}  # inherited
        processes:
          ending: {do: leave}
    events:
      death: {of: fish, at: death, values: {weight: weight, root: sqrt(weight / 1 g)}}
    outputs:
      weight: {over: death, mean: death.weight}
""").lstrip()


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("ranges") / "model.yaml"
    path.write_text(SPEC, encoding="utf-8")
    return lifespec.load(path)


# One individual takes the plain path, and many take lanes.
@pytest.mark.parametrize("replicates", [1, 200])
@pytest.mark.parametrize(
    ("settings", "line", "time", "words"),
    [
        ({"first": 21}, "initial", 0, "at most 2 * heaviest, with fish.weight = 21 g, heaviest = 0.01 kg"),
        (
            {"case": 1},
            "starving",
            16,
            "`weight` leaves its range, as it must be at least 0 g, with fish.weight = -0.02",
        ),
        ({"first": 0.99999}, "starving", 19, "fish.weight = -1e-05 g"),
        ({"case": 2}, "each_step", 5, "above 0, with fish.pace = 0"),
        ({"case": 3}, "growing", 2, "fish.weight = 21.85 g"),
        ({"case": 4}, "by_carrier", 12, "egg.yolk = 0.5 g"),
        ({"case": 5}, "store", 2, "fish.fat = 6 g"),
        ({"case": 6}, "draw", 2, "fish.fat = 0.9 g"),
        ({"case": 7}, "inherited", 15, "below 5 g, with larva.yolk = 9000 mg"),
    ],
)
def test_leaving_the_range_stops_the_run(model, replicates, settings, line, time, words):
    with pytest.raises(lifespec.Error) as caught:
        model.run(set=settings, replicates=replicates, jobs=1)
    (problem,) = caught.value.problems
    assert problem.code == "out-of-range" and SPEC.splitlines()[problem.line - 1].endswith(f"# {line}")
    assert f"at time {time} day" in problem.message and words in problem.message
    assert "widen the `range`" in problem.hint


@pytest.mark.parametrize("replicates", [1, 200])
def test_rounding_at_a_limit_and_an_empty_place_are_no_fault(model, replicates):
    unchecked = 1.0
    for _ in range(20):
        unchecked -= 0.05
    assert unchecked < 0
    assert model.run(replicates=replicates, jobs=1).summary["value"]["weight"] == 0


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("initial: 3,", "initial: 6,", "out-of-range"),
        ("min: 1, max: 5", "min: 1 day", "unit-mismatch"),
        ("min: 1, max: 5", "max: weight", "not-constant"),
        ("fat: {unit: g,", "old: {initial: false, range: {min: 0}}\n      fat: {unit: g,", "wrong-type"),
    ],
)
def test_check_refuses_a_range_that_cannot_hold(write, old, new, code):
    assert [it.code for it in errors(lifespec.load(write(SPEC.replace(old, new))).check())] == [code]


def test_lanes_make_one_comparison_for_each_limit(model, cli, tmp_path):
    assert cli("build", model.path, "--out", tmp_path / "built").exit_code == 0
    (module,) = (tmp_path / "built").rglob("*.py")
    lanes = re.findall(r"def advance_fish_0.*?return", module.read_text(encoding="utf-8"), re.DOTALL)[0]
    assert "weight < 0" in lanes and "earlier_value" not in lanes


def test_each_element_of_a_variable_over_an_index_is_held_to_the_range(write):
    text = """
        format: 1
        name: stores
        kind: individual
        step: 1 day
        schedule: [eating, ending]
        founder: {type: jay}
        indices: {site: {names: [oak, ash]}}
        parameters: {greed: {value: 0.05, unit: g}}
        entities:
          jay:
            state:
              store: {over: site, unit: g, initial: 1, range: {min: 0, below: 2}}
            processes:
              eating: {do: store -= greed if site == ash else 0.05 g}
              ending: {do: {when: age == 19 day, do: die}}
        events: {death: {of: jay, at: death, values: {left: "sum(store, site)"}}}
        outputs: {left: {over: death, mean: death.left}}
    """
    model = lifespec.load(write(text))
    assert model.run(replicates=50, jobs=1).summary["value"]["left"] == 0
    for greed, words in ((0.3, "jay.store = -0.2 g"), (-0.5, "jay.store = 2 g")):
        with pytest.raises(lifespec.Error) as caught:
            model.run(set={"greed": greed}, replicates=50, jobs=1)
        (problem,) = caught.value.problems
        assert words in problem.message and "ash" in problem.message and "widen the `range`" in problem.hint
