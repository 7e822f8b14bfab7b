"""Lanes are kept apart by phase of life, and read their tables several steps ahead."""

import re

import numpy as np
import pandas as pd
import pytest

import lifespec
from lifespec.codegen.kinds.individual.code import lane_code
from lifespec.codegen.reading.document import locate
from lifespec.engine.compiling.cache import load_module
from lifespec.experiments.running import run
from lifespec.spec.checking import runnable_spec
from lifespec.store.request import Request

# It nests every `spacing`, and the egg hatches after 11 days. Lives end on both sides of the first end of the tables.
BIRD = """
format: 1
name: bird
kind: individual
step: 1 day
schedule: [breeding, living]
founder: {type: bird, starts: "uniform_integer(4020, 4070) * 1 day"}
parameters:
  spacing: {value: 17, unit: day}
  burden: {value: 2, unit: 1}
entities:
  bird:
    carries: egg
    state:
      mood: {states: [idle, sitting, never], initial: idle}
      weather: {unit: 1, initial: 0}
      warmth: {unit: 1, initial: 0}
      load: {unit: 1, initial: 0}
    processes:
      breeding:
        transitions:
          old: {when: age >= 50 day, do: die}
          lay: {from: idle, to: sitting, when: "mod(time, spacing) == 0 day", do: create egg}
          hatch: {from: sitting, to: idle, when: egg.age >= 11 day, do: lose egg}
      living:
        do:
          - weather += sin(time / 3 day)
          - warmth += cos(egg.age / 5 day)
          - load += egg.mass / (1 g) / burden
  egg:
    state: {mass: {unit: g, initial: 1}}
    processes: {living: {do: mass += 1 g}}
events:
  death: {of: bird, at: death, values: {weather: weather, warmth: warmth, load: load}}
outputs: {load: {mean: death.load, unit: 1}}
experiments: {lives: {replicates: 300, save: {events: 300}}}
"""


@pytest.fixture
def always_in_phases(monkeypatch):
    monkeypatch.setattr(lane_code, "_WORTHWHILE", 1.0)


def phases_of(model):
    checked = runnable_spec(locate(model), None, {})
    return re.findall(r"Only for this phase.*?: (.*)", checked.generate(checked.values).source)


def life_by_hand(start):
    weather = warmth = load = 0.0
    egg = None
    for time in range(start, start + 50):
        if egg is None and time % 17 == 0:
            egg = 0
        elif egg is not None and egg >= 11:
            egg = None
        weather += np.sin(time / 3)
        warmth += np.cos((egg or 0) / 5)
        if egg is not None:
            egg += 1
            load += egg / 2
    return weather, warmth, load


def test_only_phases_that_can_occur_get_a_step(write, always_in_phases):
    assert phases_of(write(BIRD)) == ["mood is idle, no egg", "mood is sitting, with egg"]


def test_a_founder_may_begin_in_a_phase_that_no_transition_leads_to(write, always_in_phases):
    path = write(BIRD.replace("type: bird,", "type: bird, initial: {mood: sitting},"))
    assert "mood is sitting, no egg" in phases_of(path)
    path = write(BIRD.replace("initial: idle", "initial: idle if chance(0.5) else never"))
    assert "mood is never, no egg" in phases_of(path)


def test_a_state_that_a_process_sets_in_any_step_is_no_part_of_a_phase(write, always_in_phases):
    path = write(BIRD.replace("- weather +=", "- {when: weather > 1, do: mood = idle}\n          - weather +="))
    assert phases_of(path) == ["no egg", "with egg"]


def test_the_baboon_has_four_phases():
    assert phases_of("baboon") == [
        "status is anoestrus, no foetus, no infant",
        "status is oestrus, no foetus, no infant",
        "status is gestation, with foetus, no infant",
        "status is lactation, no foetus, with infant",
    ]


@pytest.mark.parametrize("lanes", [0, 5, 64])
def test_every_life_matches_a_plain_loop(write, always_in_phases, lanes):
    deaths = run(write(BIRD), Request(lanes=lanes)).tables["events_death"]
    assert len(deaths) == 300
    assert deaths.time.min() < 4090 < 4100 < deaths.time.max()
    expected = pd.DataFrame(life_by_hand(int(time) - 50) for time in deaths.time)
    np.testing.assert_allclose(deaths[["weather", "warmth", "load"]], expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("lanes", [0, 64])
def test_an_infinite_constant_is_reported_even_where_it_multiplies_nothing(write, always_in_phases, lanes):
    with pytest.raises(lifespec.Error, match="`load` has no finite value"):
        run(write(BIRD), Request(settings={"burden": "0", "spacing": "5000"}, lanes=lanes))


def living(*actions):
    """The bird, with these in place of what it does each day."""
    start, end = BIRD.index("- weather +="), BIRD.index("  egg:\n")
    return BIRD[:start] + "\n          ".join(f"- {it}" for it in actions) + "\n" + BIRD[end:]


def assert_the_same_bits_in_lanes(path, *widths):
    plain, *others = (run(path, Request(lanes=it)).tables for it in (0, *widths))
    for other in others:
        for name, table in plain.items():
            # Written out, so that the sign of a zero counts.
            assert other[name].to_csv(float_format=float.hex) == table.to_csv(float_format=float.hex), name
    return plain


def test_what_a_phase_makes_known_is_rounded_as_on_the_plain_path(write, always_in_phases):
    text = living(
        "weather = (0.3 if mood == idle else 1.1)^7",
        "warmth = (10 if mood == idle else 2)^uniform(0, 3) - uniform(0, 3)^(0.5 if mood == idle else -1)",
        "load = (burden - 3) * egg.mass / 1 g",
    )
    deaths = assert_the_same_bits_in_lanes(write(text.replace("300", "20000")), 64)["events_death"]
    assert sorted(set(deaths.weather)) == pytest.approx([0.3**7, 1.1**7])


def test_a_long_sum_of_terms_that_could_each_hide_a_nan_is_built(write):
    terms = " + ".join(f"min(log(v + {it}), 1)" for it in range(25))
    text = living("load = " + " + ".join(f"some(load + {25 * it})" for it in range(16)))
    path = write(text + f"equations: {{some: {{args: {{v: 1}}, unit: 1, expr: '{terms}'}}}}\n")
    checked = runnable_spec(locate(path), None, {})
    load_module(checked.generate(checked.values).source)


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["min(mod(exp(1000 + load), 2), 1)", "uniform_integer(log(load), 5)"])
def test_an_infinity_that_turns_into_nan_is_not_lost_in_a_minimum(write, formula):
    with pytest.raises(lifespec.Error, match="undefined-value"):
        run(write(living(f"weather = {formula}")), Request())
