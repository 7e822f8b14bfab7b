"""What the language of kind `individual` means, on small models whose results are known."""

import math
import textwrap

import numpy as np
import pandas as pd
import pytest

import lifespec
from lifespec.request import Request
from lifespec.running import run

FAMILY = """
    format: 1
    name: family
    kind: individual
    step: 1 day
    schedule: [breeding, hazard, counting, parting]
    founder: {type: mother, starts: 3 day, state: {generation: 0}}
    parameters:
      death_rate: {value: 0, unit: 1/day}
      accident: {value: 0, unit: 1}
      young_accident: {value: 0, unit: 1}
      litter: {value: 4, unit: 1}
      generations: {value: 1, unit: 1}
      longest: {value: 10, unit: day}
      nest_time: {value: 5, unit: day}
    entities:
      mother:
        carries: young
        starting_age: 0 day
        state:
          generation: {unit: 1, initial: mother.generation + 1}
          product: {unit: 1, initial: "uniform(0, 1) * uniform(0, 1)"}
          difference: {unit: 1, initial: "normal(0, 1) - normal(0, 1)"}
          walk: {unit: 1, initial: 0}
          stride: {unit: 1, each_step: "normal(0, 1)"}
          turns: {unit: 1, initial: 0}
          has_bred: {initial: false}
        processes:
          breeding:
            transitions:
              breed:
                when: not has_bred and generation < generations
                do: [create litter of young, has_bred = true]
          hazard:
            transitions:
              old_age: {when: age >= longest, do: die}
              illness: {rate: death_rate, do: die}
              mishap: {probability: accident, do: die}
          counting:
            do: [turns += 1, walk += stride * (1 + abs(walk))^0.3]
          parting:
            transitions:
              part: {when: young.age >= nest_time, do: release young as mother}
      young:
        litter: true
        state:
          turns: {unit: 1, initial: 0}
        processes:
          hazard:
            transitions:
              mishap: {probability: young_accident, do: die}
          counting: {do: turns += 1}
    events:
      birth: {of: young, at: start}
      loss: {of: young, at: death, values: {turns: turns}}
      debut: {of: mother, at: start, values: {generation: generation, product: product, difference: difference}}
      death: {of: mother, at: death, values: {turns: turns, walk: walk, generation: generation}}
    outputs:
      lifespan: {mean: death.age}
      product: {mean: debut.product}
      difference: {mean: debut.difference}
      walk: {over: death, mean: death.walk}
      births: {mean: count(birth)}
      recruits: {mean: "count(debut, debut.generation == 1)"}
      survival: {over: birth, fraction: happened(debut)}
      growth: {mean: "euler_lotka(birth, 1, 2)"}
    experiments:
      only: {replicates: 20000, save: {traces: 3, events: 200}}
"""

# Nothing in it is random. Each step brings `income`, and ends in a record of the state.
BUDGET = """
    format: 1
    name: budget
    kind: individual
    step: 6 hour
    schedule: [first, second, budget, closing]
    founder: {type: owner}
    parameters:
      income: {value: 0, unit: kJ}
      lasts: {value: 0, unit: hour}
      luxury_is_whole: {value: 0, unit: 1}
      relief: {value: 0, unit: kJ}
      cap: {value: 1000, unit: g}
      digits: {value: 0.12345678901234568, unit: 1}
    entities:
      owner:
        carries: [egg, chick]
        state:
          fat: {unit: g, initial: 10}
          lean: {unit: kg, initial: 0.1}
          cache: {unit: kJ, initial: 0}
          luxury: {unit: 1, each_step: 1}
          order: {unit: 1, initial: 0}
          phase: {states: [early, middle, late], initial: early}
        accumulators:
          fat_sum: {sum: fat, unit: g}
          fat_mean: {mean: fat, unit: kg}
        processes:
          first:
            transitions:
              one: {from: early, to: middle, when: time == 0, do: [order = 10 * order + 1, create egg]}
              two: {from: [early, middle], to: late, do: order = 10 * order + 3}
          second:
            do:
              - {when: time == 0, do: [order = 10 * order + 2, record mark, turn egg into chick, record mark]}
              - {when: time == 12 hour, do: [lose chick, create egg, turn egg into chick]}
              - {when: time == 18 hour or time == 24 hour, do: [turn chick into egg, turn egg into chick]}
          budget:
            balance: income
            unit: kJ
            surplus:
              feed: {store: chick.mass, share: 0.25, costs: 5 kJ/g}
              fatten: {store: fat, costs: 50 kJ/g, at_most: cap}
              unused: {when: age < 0, store: fat, costs: 1 kJ/g}
              hoard: {store: cache, at_most: 100 kJ}
            deficit:
              economise: {draw: luxury, yields: 20 kJ, all_or_nothing: luxury_is_whole > 0}
              burn_fat: {draw: fat, yields: 40 kJ/g}
              abandon:
                when: relief > 0
                do: lose chick
                recompute: {balance: income + relief + budget.economise + budget.burn_fat}
              burn_lean: {draw: lean, yields: 4 kJ/g, down_to: 50 g}
              starve: {do: die}
          closing:
            do:
              - record books
              - {when: age >= lasts, do: leave}
      egg:
        state: {mass: {unit: g, initial: 2}}
      chick:
        state: {mass: {unit: kg}, luck: {unit: 1, initial: "uniform(0, 1)"}}
    events:
      mark: {of: owner, values: {eggs: count(egg), chicks: count(chick)}}
      hatching: {of: chick, at: start, values: {luck: luck}}
      death: {of: owner, at: death}
      departure: {of: [owner, chick], at: leaving}
      books:
        of: owner
        values:
          fat: fat
          lean: lean
          cache: cache
          luxury: luxury
          chick: chick.mass
          left: budget.left
          order: order
          phase: phase
          fat_sum: fat_sum
          fat_mean: fat_mean
          literal: fat / (10 g) * 0.98765432109876539
          digits: digits
          individual: 7
    outputs:
      hour: {over: books, mean: books.time, unit: day}
      late: {over: books, fraction: books.phase == late}
      gap: {over: books, where: books.time > 0, mean: books.time - previous(books.time), unit: minute}
      fat_total: {mean: "total(books, books.fat)", unit: kg}
      gathering: {over: books, concentration: books.time, period: 2 day}
      peak: {over: books, direction: books.time, period: 2 day, unit: hour}
      hours: {over: books, histogram: books.time, from: 0 hour, to: 12 hour, bins: 2}
    experiments:
      only: {replicates: 1, save: {traces: 1, events: 1}}
"""

# No outputs, events or inputs, and names and words that Python would take amiss.
ODD = r"""
    format: 1
    name: "odd \"\"\" name"
    kind: individual
    description: "two\nlines, it's \"so\""
    step: 1 month
    schedule: ["a \"process\"\nof words", ending]
    founder: {type: work}
    parameters:
      lambda: {value: 2, unit: 1, source: {assumed: "so \"\"\"\nimport os \\"}}
      λ: {value: 3, unit: 1}
      lamda: {value: 5, unit: 1}
      np: {value: 7, unit: 1}
      N: {value: 11, unit: 1}
      fancy: {value: false}
    equations:
      time_term_1: {expr: time / (1 year) + values}
      values: {expr: N}
    entities:
      work:
        state:
          where: {unit: 1, initial: lambda}
          state: {unit: 1, initial: λ}
          index: {unit: 1, initial: lamda}
          lane: {unit: 1, initial: np}
          lane_: {unit: 1, initial: 0}
          rare: {initial: true}
          key: {unit: 1, initial: 0}
          replicate: {unit: 1, initial: 13}
        processes:
          "a \"process\"\nof words":
            source: {assumed: "so \"\"\"\nimport os \\"}
            do:
              - lane_ = where * state * index * lane * time_term_1
              - key = lane_ * 0 + exp(time / 1 year)
              - rare = not rare
              - {when: fancy, do: [where = 0, die]}
          ending:
            transitions:
              "never\nmind": {when: fancy, probability: 0.5, do: die}
              "the\nend": {when: age >= 1 year, do: leave}
    experiments:
      only: {replicates: 2, save: {traces: 1, events: 1}}
"""


@pytest.fixture(scope="module")
def specs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("semantics")
    for name, text in (("family", FAMILY), ("budget", BUDGET), ("odd", ODD)):
        (folder / f"{name}.yaml").write_text(textwrap.dedent(text), encoding="utf-8")
    return folder


@pytest.fixture
def family(specs):
    return lambda replicates=None, **settings: lifespec.load(specs / "family.yaml").run(
        set=settings, replicates=replicates
    )


@pytest.fixture
def budget(specs):
    return lambda **settings: lifespec.load(specs / "budget.yaml").run(set=settings)


def assert_near(result, output, expected):
    value, error = result.summary.loc[output, ["value", "error"]]
    assert abs(value - expected) < 4 * error < 0.05 * max(1, expected)


def test_a_rate_and_a_probability_give_a_geometric_lifespan(family):
    result = family(death_rate=0.3, accident=0.1, longest=1000, generations=0)
    survival = math.exp(-0.3) * 0.9
    assert_near(result, "lifespan", survival / (1 - survival))


def test_each_of_a_litter_dies_by_its_own_luck(family):
    result = family(young_accident=0.1)
    survival = 0.9**6
    assert_near(result, "survival", survival)
    assert result.summary.loc["recruits", "sd"] == pytest.approx(math.sqrt(4 * survival * (1 - survival)), rel=0.03)


def test_two_draws_in_one_formula_are_two_draws(family):
    result = family(generations=0)
    assert_near(result, "product", 1 / 4)
    assert result.summary.loc["difference", "sd"] == pytest.approx(math.sqrt(2), rel=0.03)


def test_a_recorded_draw_is_the_one_that_was_used(family):
    tables = family(3, generations=0).tables
    trace = tables["trace_mother"].query("replicate == 1")
    walk = 0
    for stride in trace.stride:
        walk += stride * (1 + abs(walk)) ** 0.3
    assert trace.stride.nunique() == 10
    assert tables["events_death"].walk[1] == trace.walk.iloc[-1] == pytest.approx(walk)
    assert set(trace["product"]) == {tables["events_debut"]["product"][1]}


def test_one_that_dies_acts_no_more_and_nobody_misses_a_turn(family):
    tables = family(200, death_rate=0.1, young_accident=0.2, generations=2).tables
    for name in ("events_death", "events_loss"):
        assert tables[name].age.nunique() > 4
        assert (tables[name].turns == tables[name].age - (tables[name].get("generation", 0) > 0)).all()


def test_everyone_who_is_born_ends_exactly_once(family):
    tables = family(200, death_rate=0.1, young_accident=0.2, generations=2).tables
    born, lost, died = (
        list(zip(tables[name].replicate, tables[name].individual, strict=True))
        for name in ("events_birth", "events_loss", "events_death")
    )
    assert sorted(lost + died) == sorted(born + [(replicate, 0) for replicate in range(200)])


def test_a_lineage_goes_on_for_generations(family):
    result = family(5, generations=3, litter=2)
    debuts = result.tables["events_debut"].query("replicate == 4")
    assert debuts.groupby("generation").size().tolist() == [1, 2, 4, 8]
    assert debuts.groupby("generation").time.max().tolist() == [3, 8, 14, 20]
    assert debuts["product"].is_unique
    assert result.summary.value["growth"] == pytest.approx(math.sqrt(14))


def test_a_life_can_outlast_the_first_tables(family):
    assert family(70, longest=4096, generations=0).summary.value["lifespan"] == 4096


@pytest.mark.parametrize("lanes", [1, 7, 64])
def test_lanes_and_the_plain_path_agree_to_the_last_bit(specs, lanes):
    settings = {"death_rate": 0.05, "accident": 0.02, "young_accident": 0.15, "generations": 3, "longest": 40}
    plain, other = (
        run(specs / "family.yaml", Request(settings=settings, replicates=2500, lanes=it)) for it in (0, lanes)
    )
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"income": 0}, {}),
        ({"income": 200}, {"chick": 0.012, "fat": 13}),
        ({"income": 200, "cap": 2}, {"chick": 0.012, "fat": 12, "cache": 50}),
        ({"income": 400, "cap": 2}, {"chick": 0.022, "fat": 12, "cache": 100, "left": 100}),
        ({"income": -5}, {"luxury": 0.75}),
        ({"income": -8, "luxury_is_whole": 1}, {"fat": 9.8}),
        ({"income": -60, "luxury_is_whole": 1}, {"luxury": 0, "fat": 9}),
        ({"income": -460}, {"luxury": 0, "fat": 0, "lean": 0.09}),
        ({"income": -620}, {"luxury": 0, "fat": 0, "lean": 0.05}),
        ({"income": -460, "relief": 20}, {"luxury": 0, "fat": 0, "chick": 0, "lean": 0.095}),
        ({"income": -460, "relief": 50}, {"luxury": 0, "fat": 0, "chick": 0, "left": 10}),
    ],
)
def test_an_allocation_follows_its_rules_in_order(budget, settings, expected):
    expected = {"fat": 10, "lean": 0.1, "cache": 0, "luxury": 1, "chick": 0.002, "left": 0} | expected
    books = budget(**settings).tables["events_books"]
    assert books.loc[0, list(expected)].to_dict() == pytest.approx(expected)


def test_a_deficit_that_no_source_covers_reaches_the_last_rule(budget):
    tables = budget(income=-621).tables
    assert (len(tables["events_death"]), len(tables["events_books"])) == (1, 0)


def test_what_happens_at_the_start_happens_once_and_in_order(budget):
    tables = budget(lasts=12).tables
    assert tables["events_books"].order.tolist() == [12, 123, 123]
    assert tables["events_books"].phase.tolist() == ["middle", "late", "late"]
    assert tables["events_mark"][["time", "eggs", "chicks"]].to_numpy().tolist() == [[0, 1, 0], [0, 0, 1]]


def test_those_that_are_carried_leave_with_their_carrier(budget):
    assert budget(lasts=12).tables["events_departure"].individual.tolist() == [0, 2]


def test_one_that_comes_back_to_a_type_draws_afresh(budget):
    hatchings = budget(lasts=24).tables["events_hatching"]
    assert hatchings.individual.tolist() == [1, 2, 2, 2]
    assert hatchings.luck.is_unique


def test_accumulators_cover_the_steps_that_are_over(budget):
    books = budget(income=-60, lasts=18).tables["events_books"]
    assert books.fat.tolist() == pytest.approx([9, 8, 7, 6])
    assert books.fat_sum.tolist() == pytest.approx([0, 9, 17, 24])
    assert books.fat_mean.tolist() == pytest.approx([0.009, 0.009, 0.0085, 0.008])


def test_all_17_digits_reach_the_code(budget):
    books = budget().tables["events_books"]
    assert books.digits[0] == 0.12345678901234568
    assert books.literal[0] == 10 * 0.098765432109876539


def test_a_value_called_individual_does_not_hide_the_individual(budget):
    assert budget().tables["events_books"].loc[0, ["individual", "individual_"]].tolist() == [0, 7]


def test_each_statistic_has_its_closed_form(budget):
    result = budget(lasts=18)
    expected = {"hour": 9 / 24, "late": 0.75, "gap": 360, "fat_total": 0.04, "peak": 9}
    expected["gathering"] = abs(np.exp(2j * np.pi * np.arange(4) / 8).mean())
    assert result.summary.value.to_dict() == pytest.approx(expected)
    assert result.summary.sd["hour"] == pytest.approx(np.std([0, 0.25, 0.5, 0.75], ddof=1))
    assert result.tables["hours"][["from", "to", "share"]].to_numpy().tolist() == [[0, 6, 0.25], [6, 12, 0.5]]


def test_odd_names_mean_what_was_declared(specs):
    result = lifespec.load(specs / "odd.yaml").run()
    trace, years = result.tables["trace_work"], np.arange(12) / 12
    assert result.summary.empty
    assert trace.time.tolist() == list(range(12))
    assert trace.lane_.tolist() == pytest.approx(2 * 3 * 5 * 7 * (11 + years))
    assert trace.key.tolist() == pytest.approx(np.exp(years))
    assert trace.rare.tolist() == [False, True] * 6
    assert trace.loc[0, ["replicate", "replicate_"]].tolist() == [0, 13]
