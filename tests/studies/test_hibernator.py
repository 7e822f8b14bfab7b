"""The hibernator against closed forms."""

import math

import pandas as pd
import pytest

import lifespec
from lifespec.experiments.running import run
from lifespec.store.request import Request

HIBERNATOR = lifespec.load("hibernator")


def survival(first_age, last_age, baseline, ageing):
    """The chance to live through each of these weeks of age, ends included, under Gompertz mortality."""
    return math.exp(-sum(baseline / 52 * math.exp(ageing * week / 52) for week in range(first_age, last_age + 1)))


def expected_offspring(baseline=0.25, ageing=0.2, litter=4.5):
    # She starts in week 18 at 44 weeks old, so she is a whole number of years old in each breeding week.
    return sum(survival(44, 52 * years, baseline, ageing) * 0.8 * litter for years in range(1, 60))


def assert_within_error(found, expected):
    assert found.error < 0.01 * expected
    assert abs(found.value - expected) < 3.5 * found.error


@pytest.mark.parametrize(("baseline", "ageing", "litter"), [(0.25, 0.2, 4.5), (1.0, 0.0, 2.0), (0.05, 0.6, 40.0)])
def test_lifetime_offspring_without_feedbacks_matches_the_closed_form(baseline, ageing, litter):
    settings = {"baseline_hazard": baseline, "ageing_rate": ageing, "mean_litter": litter}
    summary = HIBERNATOR.run(variant="no_feedbacks", set=settings, replicates=50_000).summary
    assert_within_error(summary.loc["lifetime_offspring"], expected_offspring(baseline, ageing, litter))
    assert_within_error(summary.loc["litter_size"], litter)


def test_recruits_without_feedbacks_match_the_closed_form():
    # A pup needs its mother and its own luck for 6 weeks, and then its own luck to the 52nd.
    litters = sum(survival(44, 52 * years + 6, 0.25, 0.2) for years in range(1, 60))
    expected = litters * 0.8 * 4.5 * math.exp(-0.04 * 6) * math.exp(-0.9 * 46 / 52)
    summary = HIBERNATOR.run(variant="no_feedbacks", replicates=100_000).summary
    assert_within_error(summary.loc["lifetime_recruits"], expected)


def test_with_feedbacks_a_colder_climate_costs_offspring():
    now, colder = (HIBERNATOR.run(set={"warming": it}).summary.value["lifetime_offspring"] for it in (0, "-2 K"))
    assert colder < 0.8 * now < 0.8 * expected_offspring()


def test_a_users_own_temperatures_replace_the_stand_in(tmp_path):
    (tmp_path / "tropics.csv").write_text("temperature\n" + "25\n" * 52)
    result = HIBERNATOR.run(input={"air_temperature": tmp_path / "tropics.csv"})
    assert result.inputs == {"air_temperature": "own"}
    assert set(result.tables["trace_adult"].activity) == {"awake"}
    assert_within_error(result.summary.loc["lifetime_offspring"], expected_offspring())


@pytest.mark.parametrize("lanes", [0, 5])
def test_litters_and_hazards_give_the_same_bits_on_every_path(lanes):
    expected, found = (run(HIBERNATOR.path, Request(replicates=5000, lanes=it)).tables for it in (64, lanes))
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)
