"""The baboon's comparisons of breeding windows."""

import pandas as pd
import pytest

import lifespec

pytestmark = pytest.mark.slow

BABOON = lifespec.load("baboon")


@pytest.mark.parametrize("year", [365, 637])
def test_the_133_windows_follow_the_length_of_the_year(year):
    points = BABOON.run("strategies", replicates=1, set={"year_length": year}).tables["points"]
    month = year / 12
    expected = {(int(1.5 + start * month), int(0.5 + length * month)) for start in range(12) for length in range(1, 12)}
    assert set(zip(points.window_start, points.window_length, strict=True)) == expected | {(1, year)}
    assert len(points) == 133


def test_a_habitat_too_poor_for_any_offspring_has_fitness_0_and_no_seasonality():
    summary = BABOON.run("strategies", replicates=4, set={"productivity": 0.5, "unpredictability": 0}).summary
    assert summary.value["fitness"] == 0 and pd.isna(summary.value["birth_seasonality"])


def test_the_paper_has_nine_heatmaps_whose_standard_one_is_the_heatmap():
    corner = {"seasonality": [3], "productivity": [1.3, 1.4]}
    paper, heatmap = (BABOON.run(it, replicates=2, sweep=corner).tables["cells"] for it in ("paper", "heatmap"))
    assert list(paper.scenario.unique()) == ["N", "U0", "U2", "U3", "M0", "M4", "GR15", "YL425", "YL637"]
    columns = ["seasonality", "productivity", "fitness", "birth_seasonality"]
    pd.testing.assert_frame_equal(paper[paper.scenario == "N"][columns], heatmap[columns])
    assert paper.fitness.nunique() == 18


def test_the_optimal_strategies_give_the_papers_birth_season(reference):
    result = BABOON.run("strategies", data=reference / "data" / "baboon")
    assert result.summary.value["birth_seasonality"] == pytest.approx(0.17, abs=0.03)
    assert result.summary.value["mean_birth_day"] == pytest.approx(56, abs=10)
    assert result.tables["points"].query("strategy == 'whole_year'").is_kept.all()
