"""The engine's pools of lanes: what they do early or not at all must change no result."""

import pytest

from lifespec.engine.kinds.individual import lanes, runner
from lifespec.experiments.running import run
from lifespec.store.request import Request

RESTLESS = """
format: 1
name: restless
kind: individual
step: 1 day
schedule: [wander, turn, hazard]
founder: {type: ant}
parameters:
  turning: {value: 1, unit: 1, source: &s {assumed: test}}
entities:
  ant:
    state:
      place: {unit: 1, initial: 0}
    processes:
      wander: {source: *s, do: "place += normal(0, 1)"}
      turn:
        transitions:
          about: {probability: turning, do: place *= -1, source: *s}
      hazard:
        transitions:
          old_age: {when: age >= 300 day, do: die, source: *s}
events:
  death: {of: ant, at: death, values: {place: place}}
outputs:
  distance: {mean: abs(death.place)}
"""

# Limits that are past, fractional or moved; roots of what the step sets; young who are absent, or near the tables' end.
TIMED = """
format: 1
name: timed
kind: individual
step: 1 day
schedule: [switch, grow, breed, hazard]
founder: {type: adult}
entities:
  adult:
    carries: young
    state:
      due: {unit: day, initial: "uniform(-3 day, 40 day)"}
      found: {unit: 1, initial: "uniform(1, 2)"}
      root_0: {unit: 1, initial: 0}
      mood: {states: [calm, busy, tired], initial: calm}
    processes:
      switch:
        source: &s {assumed: test}
        transitions:
          wake: {from: calm, to: busy, when: age > due, do: ["due = age + uniform(-2 day, 30 day)", root_0 += 1]}
          tire: {from: busy, to: tired, when: due <= age, do: "due = time + uniform_integer(0 day, 17 day)"}
          rest: {from: tired, to: calm, when: time >= due}
      grow:
        source: *s
        do:
          - found = found^0.75 + 0.2 * sqrt(1 + young.size) + 0.01 * exp(-young.age / 9 day) + sqrt(found + root_0) / 9
          - {when: found > 2.5, do: found = 1}
      breed:
        source: *s
        transitions:
          bear: {when: count(young) == 0, rate: 0.05/day, do: create poisson(3) of young}
          part: {when: young.age >= 12.5 day, do: release young as elder}
      hazard:
        transitions:
          mishap: {rate: 0.01/day, do: die, source: *s}
  young:
    litter: true
    starting_age: uniform(0 day, 3 day)
    state:
      size: {unit: 1, initial: 1}
    processes:
      grow: {source: *s, do: size += sqrt(size) * cos(age / 30 day) * adult.found^0.25}
  elder:
    starting_age: uniform(4080 day, 4100 day)
    state:
      size: {unit: 1}
    processes:
      grow: {source: *s, do: size += sin(age / 1 day) + cos(time / 1 day)}
      hazard:
        transitions:
          mishap: {rate: 0.1/day, do: die, source: *s}
events:
  death: {of: adult, at: death, values: {found: found, turns: root_0}}
  end: {of: elder, at: death, values: {size: size}}
outputs:
  ends: {mean: count(end)}
experiments:
  only: {replicates: 200, save: {events: 200}}
"""


def bits(path, **options):
    tables = run(path, Request(jobs=1, **options)).tables
    return {name: table.to_csv(float_format=float.hex) for name, table in tables.items()}


@pytest.mark.parametrize(("turning", "least", "most"), [("0.02", 0.9, 1.5), ("0.6", 0, 0.4), ("1", 0, 0.4)])
def test_lanes_are_left_idle_where_they_would_stop_in_most_steps(write, monkeypatch, turning, least, most):
    made = []
    monkeypatch.setattr(runner, "empty_lanes", lambda *it: made.append(lanes.empty_lanes(*it)) or made[-1])
    path, options = write(RESTLESS), {"replicates": 2000, "settings": {"turning": turning}}
    found = bits(path, **options)
    steps_in_lanes = sum(it.counts[:, lanes._TAKEN].sum() for it in made) * lanes.LANES
    assert least < steps_in_lanes / (2000 * 300) < most
    assert found == bits(path, lanes=0, **options)


def test_countdowns_roots_and_entries_taken_early_change_no_bit(write):
    path = write(TIMED)
    assert bits(path, lanes=0) == bits(path, lanes=5) == bits(path, lanes=64)
