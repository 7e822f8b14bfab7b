"""An individual that lives on its own can become another type."""

import math

import pandas as pd
import pytest

import lifespec
from lifespec.experiments.running import run
from lifespec.store.request import Request

MOTH = """
format: 1
name: moth
kind: individual
step: 1 day
schedule: [hazard, living]
founder: {type: larva}
parameters:
  risk: {value: 0.05, unit: 1/day}
  rash: {value: 0, unit: 1}
entities:
  larva:
    carries: parasite
    state: {mass: {unit: mg, initial: 0}}
    processes:
      hazard:
        transitions:
          eaten: {rate: risk, do: die}
          infested: {when: rash > 0 and age == 0, do: create parasite}
          pupate: {when: age >= 10 day, do: become adult}
      living: {do: mass += 50 mg}
  parasite: {}
  adult:
    state:
      mass: {unit: g}
      eggs: {unit: 1, initial: larva.mass / 5 mg}
    processes:
      hazard: {transitions: {worn_out: {when: age >= 14 day, do: die}}}
events:
  emergence: {of: adult, at: start, values: {mass: mass, eggs: eggs}}
  death: {of: [larva, adult], at: death}
outputs:
  emerged: {fraction: happened(emergence)}
  mass: {over: emergence, mean: emergence.mass, unit: g}
  eggs: {over: emergence, mean: emergence.eggs, unit: 1}
  adult_days: {over: emergence, mean: death.time - emergence.time, unit: day}
  deaths: {mean: count(death), unit: 1}
experiments: {lives: {replicates: 20000, save: {events: 50}}}
"""


def test_it_stays_the_same_individual_and_keeps_its_age_and_its_state(write):
    summary = lifespec.load(write(MOTH)).run().summary
    assert summary.value["emerged"] == pytest.approx(math.exp(-0.05 * 11), abs=3.5 * summary.error["emerged"])
    assert list(summary.value[["mass", "eggs", "adult_days", "deaths"]]) == pytest.approx([0.5, 100, 4, 1])


def test_lanes_and_the_plain_path_agree(write):
    lanes, plain = (run(write(MOTH), Request(lanes=it)).tables for it in (64, 0))
    for name, table in lanes.items():
        pd.testing.assert_frame_equal(plain[name], table, check_exact=True)


def test_the_young_that_it_carries_are_never_dropped_in_silence(write):
    with pytest.raises(lifespec.Error, match="changes type while it carries a `parasite`"):
        lifespec.load(write(MOTH)).run(set={"rash": 1})


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("do: become adult", "do: become adlut", "unknown-name"),
        ("do: become adult", "do: become parasite", "bad-entity"),
        ("do: become adult", "do: [become adult, mass = 0]", "bad-action"),
        ("parasite: {}", "parasite: {processes: {living: {do: become adult}}}", "bad-action"),
    ],
)
def test_a_wrong_become_is_reported_at_its_line(write, old, new, code):
    problems = lifespec.load(write(MOTH.replace(old, new))).check().problems
    line = MOTH.lstrip("\n").partition(old)[0].count("\n") + 1
    assert [(it.code, it.line) for it in problems if it.severity == "error"] == [(code, line)]


def test_the_audit_draws_it_in_the_life_cycle(write, tmp_path):
    page = lifespec.load(write(MOTH)).audit(out=tmp_path / "audit").read_text(encoding="utf-8")
    assert "pupate" in page.partition("<svg")[2].partition("</svg>")[0]
