"""A run that goes wrong stops, and says where."""

import re
import textwrap

import pytest

import lifespec
from lifespec.engine.kinds.individual import runner
from lifespec.experiments.running import run
from lifespec.store.request import Request

# At day 2, `level` becomes -1 and the fault that `case` chooses comes about.
SPEC = textwrap.dedent("""
    format: 1
    name: faults
    kind: individual
    step: 1 day
    schedule: [change, luck, work, ending]
    founder:
      type: adult
      starts: start  # start
    parameters:
      case: {value: 0, unit: 1}
      is_flat: {value: true}
      start: {value: 0, unit: day}
      newborn_age: {value: 0, unit: day}
      longest: {value: 5, unit: day}
      heirs: {value: 0, unit: 1}
    entities:
      adult:  # adult
        carries: young
        starting_age: 0 day
        state:
          level: {unit: 1, initial: 1}
          result: {unit: 1, initial: 0}
        processes:
          change:
            do: {when: age == 2 day, do: level = -1}
          luck:
            transitions:
              escape: {when: case == 20 and level < 0, do: leave}
              likely: {when: case == 1 or case == 20, probability: (1 - level) * 0.6, do: die}  # probability
              quick: {when: case == 2, rate: (level - 1) / 1 day, do: die}  # rate
              hidden: {when: case == 3 and log(level) > 5, do: die}  # guard
          work:
            do:
              - {when: case == 4, do: result = sqrt(level)}  # root
              - {when: case == 5, do: result = 1 / (level + 1)}  # division
              - {when: case == 6, do: "result = min(sqrt(level), 1)"}  # min
              - {when: case == 7, do: "result = max(sqrt(level), 1)"}  # max
              - {when: case == 8, do: result = 1 if sqrt(level) > 0 else 0}  # comparison
              - {when: case == 9, do: "result = max(exp(-800 * level) - exp(-900 * level), 0)"}  # overflow
              - {when: case == 10, do: result = 1 if chance(level) else 0}  # chance
              - {when: case == 11 and age >= 1 day, do: create young}  # second
              - {when: case == 12 and level < 0, do: create 0.5 * result + 0.5 of young}  # fraction
              - {when: case == 13, do: record note}
              - {when: case == 14, do: record death}
              - {when: case == 15 and level < 0 and level / (0 if is_flat else 1) > 0, do: die}  # switch
              - {when: case == 21, do: "result = sqrt(level) if level > 0 else 0"}
              - {when: case == 21 and level > 0 and log(level) > 5, do: die}
          ending:
            transitions:
              end: {when: age >= longest, do: [create heirs of young, release young as adult, die]}
      young:
        litter: true
        starting_age: newborn_age  # newborn
        state: {size: {unit: 1, initial: exp(-age / 1 year)}}
    events:
      note: {of: adult, values: {root: sqrt(level)}}  # record
      death: {of: adult, at: death}
    outputs:
      lifespan: {mean: death.age}  # output
      deaths: {mean: count(death)}
    experiments:
      deaths: {outputs: [deaths], replicates: 1}
      lifespans: {outputs: [lifespan], replicates: 1}
""")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("faults") / "model.yaml"
    path.write_text(SPEC)
    return path


def line_of(mark):
    return next(number for number, line in enumerate(SPEC.splitlines(), 1) if line.endswith(f"# {mark}"))


def fault(path, experiment=None, lanes=64, replicates=1, **settings):
    with pytest.raises(lifespec.Error) as caught:
        run(path, Request(experiment, settings, lanes=lanes, replicates=replicates))
    (problem,) = caught.value.problems
    return problem


@pytest.mark.parametrize("lanes", [0, 64])
@pytest.mark.parametrize(
    ("case", "mark", "code"),
    [
        (1, "probability", "out-of-range"),
        (2, "rate", "out-of-range"),
        (3, "guard", "undefined-value"),
        (4, "root", "undefined-value"),
        (5, "division", "undefined-value"),
        (6, "min", "undefined-value"),
        (7, "max", "undefined-value"),
        (8, "comparison", "undefined-value"),
        (9, "overflow", "undefined-value"),
        (10, "chance", "undefined-value"),
        (11, "second", "already-carried"),
        (12, "fraction", "out-of-range"),
        (13, "record", "undefined-value"),
        (15, "switch", "undefined-value"),
    ],
)
def test_a_fault_names_its_line_its_replicate_and_its_time(path, case, mark, code, lanes):
    problem = fault(path, case=case, lanes=lanes)
    assert (problem.code, problem.line) == (code, line_of(mark))
    assert problem.message.startswith("In replicate 0, at time 2 day, ")


def test_a_fault_shows_the_values_that_led_to_it(path):
    assert "adult.level = -1" in fault(path, case=4).message


@pytest.mark.parametrize(("case", "deaths"), [(20, 0), (21, 1)])
def test_what_is_not_reached_is_no_fault(path, case, deaths):
    assert lifespec.load(path).run(set={"case": case}).summary.value["deaths"] == deaths


@pytest.mark.parametrize("days", [-1, 2**22, 1e300])
@pytest.mark.parametrize(("name", "mark"), [("start", "start"), ("newborn_age", "newborn")])
def test_a_time_or_an_age_that_no_table_reaches_is_refused(path, name, mark, days):
    problem = fault(path, heirs=1, **{name: days})
    assert (problem.code, problem.line) == ("out-of-range", line_of(mark))


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [0, 64])
@pytest.mark.parametrize("settings", [{"longest": 1e9}, {"heirs": 1, "longest": 1000}])
def test_a_life_or_a_lineage_without_end_is_stopped(path, settings, lanes):
    problem = fault(path, lanes=lanes, **settings)
    assert (problem.code, problem.line) == ("never-ends", line_of("adult"))
    assert re.match(r"In replicate 0, at time 4194304 day, a `adult`", problem.message)


@pytest.mark.parametrize("replicates", [1, 2000])
def test_a_lineage_that_explodes_is_stopped(path, replicates):
    problem = fault(path, heirs=3, replicates=replicates)
    assert problem.code == "too-many"
    assert re.match(r"In replicate \d+, the lineage exceeds", problem.message)


def test_a_block_that_would_fill_the_memory_is_stopped(path, monkeypatch):
    monkeypatch.setattr(runner, "MOST_CELLS", 2**10)
    problem = fault(path, case=14, longest=1000, replicates=2000)
    assert problem.code == "too-many"
    assert "records" in problem.message


@pytest.mark.slow
def test_a_block_of_immortals_is_stopped(path):
    assert fault(path, longest=1e9, replicates=2000).code == "never-ends"


def test_an_output_of_an_event_that_did_not_happen_names_the_output(path):
    problem = fault(path, "lifespans", case=20)
    assert (problem.code, problem.line) == ("undefined-value", line_of("output"))
    assert "replicate 0" in problem.message
