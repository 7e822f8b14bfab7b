import pandas as pd
import pytest
from seasonal_by_hand import Season

import lifespec

MODEL = lifespec.load("seasonal-breeding")
PARAMETERS = "theta omega alpha z delta beta r_start r_duration mutant_r_start mutant_r_duration".split()  # noqa: SIM905
# Its window crosses the new year, adults starve, and beta is not 1.
AWKWARD = {"theta": 1.1, "omega": 0.9, "beta": 2.0, "r_start": 0.85, "r_duration": 0.6}


def values(experiment, **settings):
    return MODEL.run(experiment, set=settings).summary["value"]


def rows(reference, name):
    table = pd.read_csv(reference / "reference" / "seasonal-breeding" / f"{name}.csv")
    assert len(table) >= 6
    return [({key: row[key] for key in PARAMETERS if key in row}, row) for row in table.to_dict("records")]


def round_the_year(first, second):
    return abs((first - second + 0.5) % 1 - 0.5)


@pytest.fixture(scope="module")
def by_hand():
    season = Season(**AWKWARD)
    state = season.attractor(1e-11, "DOP853")
    return state, season.invasion(state)


def test_the_spec_is_fully_sourced():
    assert MODEL.check(strict=True).problems == ()


def test_the_attractor_is_the_one_that_scipy_finds(by_hand):
    assert list(values("attractor", **AWKWARD)) == pytest.approx(by_hand[0], abs=1e-8)


@pytest.mark.parametrize(("start", "duration"), [(0.85, 0.6), (0.2, 1.0), (0.4, 0.02)])
def test_a_resident_cannot_invade_itself(start, duration):
    window = {"r_start": start, "r_duration": duration, "mutant_r_start": start, "mutant_r_duration": duration}
    assert values("invasion", **AWKWARD | window)["lambda"] == pytest.approx(1, abs=1e-9)


def test_the_derived_mutant_is_the_one_of_the_papers_appendix(by_hand):
    found = values("invasion", **AWKWARD, mutant_r_start=0.45, mutant_r_duration=0.7)["lambda"]
    assert found == pytest.approx(by_hand[1](0.45, 0.7), abs=1e-8)
    assert abs(found - 1) > 1e-4


def test_the_gradient_matches_differences_of_an_independent_fitness(by_hand):
    fitness, step = by_hand[1], 3e-4
    expected = [
        (fitness(0.85 + ds, 0.6 + dd) - fitness(0.85 - ds, 0.6 - dd)) / (2 * step) for ds, dd in ((step, 0), (0, step))
    ]
    assert list(values("gradient", **AWKWARD)) == pytest.approx(expected, abs=1e-6)
    assert min(map(abs, expected)) > 1e-4


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        ("figure_3_left", "agrees"),
        ("figure_3_right", "agrees"),
        ("figure_4_left", "agrees"),
        ("figure_4_right", "explained"),
    ],
)
def test_three_published_end_points_reproduce_and_the_fourth_is_shown_not_to(figure, verdict):
    assert set(MODEL.run(figure).tables["comparison"]["verdict"]) == {verdict}


@pytest.mark.slow
def test_evolution_does_not_stall_where_breeding_all_year_is_only_locally_favoured():
    stalled = {"r_start": 0.5, "r_duration": 1}
    assert values("gradient", **stalled)["g_duration"] > 0
    end = values("figure_3_right", **stalled)
    assert (end["end_start"], end["end_duration"]) == pytest.approx((0.18, 0.33), abs=0.006)


@pytest.mark.slow
def test_all_paths_of_the_portrait_end_at_the_one_capital_strategy():
    result = MODEL.run()
    ends = result.tables["portrait"].query("is_end")
    assert len(ends) == 16
    assert list(ends["r_start"]) == pytest.approx([result.summary["value"]["end_start"]] * 16, abs=1e-4)
    assert list(ends["r_duration"]) == pytest.approx([0.33] * 16, abs=0.006)


@pytest.mark.slow
def test_the_modes_come_in_the_papers_order_as_adults_forage_better():
    cells = MODEL.run("figure_7b", sweep={"theta": [1, 1.145, 1.25, 1.5]}).tables["cells"]
    assert list(cells["mode"]) == ["IS", "BS", "CS", "CN"]
    capital = cells.iloc[-1]
    assert capital["capital_start"] < capital["juveniles_fed_from"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "experiment", "names"),
    [
        ("attractor", "attractor", "RJAB"),
        ("invasion_fitness", "invasion", ["lambda"]),
        ("gradient", "gradient", ["g_start", "g_duration"]),
    ],
)
def test_the_reference_values_are_met(reference, table, experiment, names):
    for settings, row in rows(reference, table):
        assert values(experiment, **settings).to_dict() == pytest.approx({it: row[it] for it in names}, abs=1e-6)


@pytest.mark.slow
def test_the_reference_end_points_are_met(reference, write):
    outputs = "[end_start, end_duration, end_capital_share, fastest_eigenvalue, slowest_eigenvalue]"
    model = lifespec.load(
        write(f"{{format: 1, name: ends, extend: seasonal-breeding, experiments: {{end: {{outputs: {outputs}}}}}}}")
    )
    for settings, row in rows(reference, "end_points"):
        start = {"r_start": 0.1, "r_duration": 0.3 if row["kind"] == "capital" else 0.97}
        found = model.run("end", set=settings | start).summary["value"]
        assert found["end_duration"] == pytest.approx(row["r_duration"], abs=1e-3)
        assert found["end_capital_share"] == pytest.approx(row["capital_share"], abs=1e-3)
        assert row["r_duration"] == 1 or round_the_year(found["end_start"], row["r_start"]) < 1e-3
        if row["kind"] == "capital":
            expected = (row["eig_fast"], row["eig_slow"])
            assert (found["fastest_eigenvalue"], found["slowest_eigenvalue"]) == pytest.approx(expected, rel=0.05)


@pytest.mark.long
def test_the_reference_map_of_modes_is_met(reference):
    expected = pd.DataFrame(row for _, row in rows(reference, "modes"))
    cells = MODEL.run("modes").tables["cells"]
    assert list(cells["mode"]) == list(expected["mode"])
    assert round_the_year(cells["capital_start"], expected["capital_r_start"]).max() < 1e-3
    assert (cells["capital_duration"] - expected["capital_r_duration"]).abs().max() < 1e-3


@pytest.mark.long
@pytest.mark.parametrize(
    ("figure", "order"),
    [("7a", "IN BN CN"), ("7b", "IS BS CS CN"), ("c2a", "IN BN CN"), ("c2b", "IS IN BN CN")],
)
def test_the_transects_have_the_papers_modes_in_order(figure, order):
    modes = MODEL.run(f"figure_{figure}").tables["cells"]["mode"]
    assert list(modes[modes != modes.shift()]) == order.split()
