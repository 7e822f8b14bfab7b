"""Models from the literature that are not shipped, against their equations in continuous time."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lifespec.experiments.running import run
from lifespec.store.request import Request

pytestmark = pytest.mark.slow

# Kooijman's standard dynamic energy budget, from birth on, in water that warms and cools with the year.
BUDGET = """
format: 1
name: budget
kind: individual
step: 0.1 day
schedule: [budget, life_history]
founder: {type: fish}
parameters:
  p_Am: {value: 180, unit: J/day/cm^2}
  v: {value: 0.02, unit: cm/day}
  kappa: {value: 0.8, unit: 1}
  p_M: {value: 18, unit: J/day/cm^3}
  E_G: {value: 2800, unit: J/cm^3}
  k_J: {value: 0.002, unit: 1/day}
equations:
  T: {expr: 15 degC + 5 K * sin(2 * pi * time / 1 year)}
  TC: {expr: exp(8000 K / kelvin(20 degC) - 8000 K / kelvin(T))}
entities:
  fish:
    state:
      V: {unit: cm^3, initial: (1 mm)^3}
      E: {unit: J, initial: p_Am / v * V}
      E_H: {unit: J, initial: 0.275}
      p_C: {unit: J/day, each_step: TC * E * (E_G * v * V^(2/3) + p_M * V) / (kappa * E + E_G * V)}
      stage: {states: [juvenile, adult], initial: juvenile}
    equations:
      L: {expr: V^(1/3), unit: cm}
      anomaly: {expr: T - 15 degC - mean_warmth, unit: K}
    accumulators:
      mean_warmth: {mean: T - 15 degC, unit: K}
      wander: {mean: anomaly^2, unit: K^2}
    processes:
      budget:
        do:
          - E += (TC * p_Am * L^2 - p_C) * step
          - V += (kappa * p_C - TC * p_M * V) / E_G * step
          - E_H += ((1 - kappa) * p_C - TC * k_J * E_H) * step
      life_history:
        transitions:
          puberty: {from: juvenile, to: adult, when: E_H >= 166 J, do: record puberty}
          spawn: {from: adult, when: "mod(time - 150 day, 1 year) < step", do: record spawning}
          end: {when: age >= 1461 day, do: leave}
events:
  puberty: {of: fish}
  spawning: {of: fish}
  end: {of: fish, at: leaving, values: {L: L, wander: wander}}
outputs:
  puberty: {mean: puberty.age}
  length: {mean: end.L}
  spawnings: {mean: count(spawning)}
  wander: {mean: end.wander}
experiments:
  one: {replicates: 1, save: {traces: 1}}
"""


def test_an_energy_budget_follows_its_differential_equations(write):
    def change(time, state):
        volume, reserve, maturity = state
        pace = np.exp(8000 / 293.15 - 8000 / (288.15 + 5 * np.sin(2 * np.pi * time / 365.25)))
        flux = reserve * (56 * volume ** (2 / 3) + 18 * volume) / (0.8 * reserve + 2800 * volume)
        gains = [(0.8 * flux - 18 * volume) / 2800, 180 * volume ** (2 / 3) - flux, 0.2 * flux - 0.002 * maturity]
        return pace * np.array(gains)

    solved = solve_ivp(change, (0, 1461), [1e-3, 9, 0.275], events=lambda _, it: it[2] - 166, rtol=1e-9, atol=1e-12)
    result = run(write(BUDGET), Request(jobs=1))
    found = result.summary.value
    assert found["puberty"] == pytest.approx(solved.t_events[0][0], abs=0.3)
    assert (found["length"], found["spawnings"]) == (pytest.approx(solved.y[0, -1] ** (1 / 3), rel=1e-3), 4)
    # A mean that another accumulator or a trace reads is that of the steps before.
    warmth = 5 * np.sin(2 * np.pi * np.arange(14610) / 3652.5)
    anomaly = warmth - np.append(0, np.cumsum(warmth)[:-1] / np.arange(1, 14610))
    assert found["wander"] == pytest.approx(np.mean(anomaly**2), rel=1e-9)
    assert result.tables["trace_fish"].anomaly.to_numpy() == pytest.approx(anomaly, abs=1e-9)


# Development by degree-days under a daily cycle of temperature, with predators and parasitoids.
MOTH = """
format: 1
name: moth
kind: individual
step: 1 day / 24
schedule: [hazard, development]
founder: {type: egg}
equations:
  heat: {expr: "max(14 degC - 7 K * cos(2 * pi * time / 1 day) - 10 degC, 0)"}
entities:
  egg:
    state:
      need: {unit: K*day, initial: "lognormal(40 [K day], 0.15)"}
    processes:
      hazard: {transitions: {eaten: {rate: 0.02/day, do: die}}}
      development: {do: [need -= heat * step, {when: need <= 0, do: become larva}]}
  larva:
    like: egg
    processes:
      hazard:
        compete: true
        transitions:
          eaten: {rate: 0.02/day, do: die}
          stung: {rate: 0.03/day, do: [record sting, die]}
      development: {do: [need -= 0.5 * heat * step, {when: need <= 0, do: leave}]}
events:
  sting: {of: larva}
  pupation: {of: larva, at: leaving}
outputs:
  stung: {fraction: happened(sting)}
  pupated: {fraction: happened(pupation)}
  duration: {over: pupation, mean: pupation.age + step / 2, unit: day}
"""


def test_degree_days_give_the_fates_and_times_of_their_integrals(write):
    days, chance = np.arange(0, 80, 0.001), np.random.default_rng(1)
    sums = np.cumsum(np.maximum(4 - 7 * np.cos(2 * np.pi * days), 0)) * 0.001
    first, second = chance.lognormal(np.log(40), 0.15, (2, 400_000))
    hatching, pupation = np.interp(first, sums, days), np.interp(first + 2 * second, sums, days)
    hatched = np.exp(-0.02 * hatching)
    pupated = hatched * np.exp(-0.05 * (pupation - hatching))
    expected = [0.6 * (hatched - pupated).mean(), pupated.mean(), np.average(pupation, weights=pupated)]
    summary = run(write(MOTH), Request(replicates=10_000, jobs=1)).summary
    assert (abs(summary.value - expected) < 4 * summary.error).all(), (summary, expected)
