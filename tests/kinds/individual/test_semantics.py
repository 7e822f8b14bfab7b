"""What the language of kind `individual` means, on small models whose results are known."""

import math

import numpy as np
import pandas as pd
import pytest
from support import SMALL_SPECS

import lifespec
from lifespec.experiments.running import run
from lifespec.store.request import Request

SPECS = SMALL_SPECS


@pytest.fixture
def family():
    return lambda replicates=None, **settings: lifespec.load(SPECS / "family.yaml").run(
        set=settings, replicates=replicates
    )


@pytest.fixture
def budget():
    return lambda **settings: lifespec.load(SPECS / "budget.yaml").run(set=settings)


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
def test_lanes_and_the_plain_path_agree_to_the_last_bit(lanes):
    settings = {"death_rate": 0.05, "accident": 0.02, "young_accident": 0.15, "generations": 3, "longest": 40}
    plain, other = (
        run(SPECS / "family.yaml", Request(settings=settings, replicates=2500, lanes=it)) for it in (0, lanes)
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


def test_odd_names_mean_what_was_declared():
    result = lifespec.load(SPECS / "odd.yaml").run()
    trace, years = result.tables["trace_work"], np.arange(12) / 12
    assert result.summary.empty
    assert trace.time.tolist() == list(range(12))
    assert trace.lane_.tolist() == pytest.approx(2 * 3 * 5 * 7 * (11 + years))
    assert trace.key.tolist() == pytest.approx(np.exp(years))
    assert trace.rare.tolist() == [False, True] * 6
    assert trace.loc[0, ["replicate", "replicate_"]].tolist() == [0, 13]
