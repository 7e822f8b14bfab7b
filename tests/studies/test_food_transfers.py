"""The food-transfer model, against reference tables and a NumPy model that knows only eigenvalues."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.food_transfers_by_hand import COLUMNS, Foragers, eigenvalue, made_up, slope

import lifespec

MODEL = lifespec.load("food-transfers")
SWAPPED = ["age", "production", "demand", "survival", "fertility"]
CAVEAT = "not checked against the authors' output"


@pytest.fixture(scope="module")
def usual():
    return MODEL.run()


@pytest.fixture(scope="module")
def foragers(usual):
    return Foragers(usual.tables["life_table"])


@pytest.fixture
def run_on(tmp_path):
    def run(table, experiment=None, header=True, **options):
        table.to_csv(tmp_path / "DATA.csv", index=False, header=header)
        return MODEL.run(experiment, data=tmp_path, **options)

    return run


def refusal(run, *arguments, **options):
    with pytest.raises(lifespec.Error) as caught:
        run(*arguments, **options)
    return caught.value.problems[0]


@pytest.mark.parametrize("from_file", [False, True])
def test_both_reference_tables_are_met(reference, from_file):
    file = reference / "data/matrices/forager_standin.csv"
    result = MODEL.run(sweep={"gamma": [0.1, 0.3, 0.9, 1]}, input={"schedules": file} if from_file else {})
    assert_allclose(result.tables["life_table"][COLUMNS][:71], pd.read_csv(file), rtol=1e-14)
    for name, table in (("scalars", "cells"), ("by_age", "by_age")):
        expected = pd.read_csv(reference / f"reference/matrices/food_transfers_{name}.csv")
        found = result.tables[table][expected.columns].to_numpy()
        assert_allclose(found, expected, rtol=1e-7, atol=0)


def test_growth_meets_euler_lotka_and_the_eigenvalue(usual, foragers):
    table, value = usual.tables["life_table"], usual.summary["value"]
    assert (table["l"] * table["m"] * value["lambda"] ** -(table["age"] + 1)).sum() == pytest.approx(1, rel=1e-12)
    assert_allclose(value["lambda"], [np.exp(0.01), foragers.growth], rtol=1e-12)
    assert_allclose(value[["c", "Z0", "Z_min"]], [foragers.c, foragers.Z0, foragers.scalar_for(0)], rtol=1e-10)
    assert_allclose(table["baseline_production"], foragers.P, rtol=1e-9)
    assert table["replete_cohort_production"].sum() == pytest.approx(table["replete_cohort_demand"].sum())


def test_sensitivities_match_finite_differences(usual, foragers):
    table, value, ages = usual.tables["by_age"], usual.summary["value"], [0, 16, 30, 47, 70]
    by_scalar = slope(lambda it: np.log(foragers.growth_at(foragers.Z0 * np.exp(it))), 1e-4)
    assert value["G"] == pytest.approx(by_scalar, rel=1e-5)
    assert_allclose(table["s_mx"][ages], [foragers.by_fertility(it) for it in ages], rtol=1e-5)
    assert_allclose(table["s_Px"][ages], [foragers.by_production(it) for it in ages], rtol=1e-5)
    with_feedback = [foragers.by_production(it, feedback=True) for it in ages]
    assert_allclose(table["s_Px"][ages] * value["feedback_factor"], with_feedback, rtol=1e-5)
    assert_allclose(table[["contribution", "elasticity", "productive_value"]].T, foragers.indirect(0.2, 0.5), rtol=1e-5)


def test_exact_slopes_through_roots_and_the_matrix_agree_with_the_formulas(write, usual):
    spec = """
        extend: food-transfers
        equations:
          P: {expr: baseline_production, source: &why {assumed: a test}}
          Z_fed: {solve: Z_fed == Z_at(E_fed), unit: 1, range: {min: 0.3, max: 1}, source: *why}
          E_fed: {expr: "pooled_ratio(survivorship(Z_fed), P)", source: *why}
          r_fed: {solve: "renewal(Z_fed, r_fed) == 1", unit: 1/year, range: {min: -1, max: 1}, source: *why}
        outputs:
          slopes:
            table:
              G: elasticity(Z0)
              s_mx: sensitivity(m)
              fed: slope(exp(r_fed * step), P)
              by_r0: sensitivity(r0)
              by_rmax: sensitivity(rmax)
              later: slope(at(l, age, 20.5 year), Z0) / at(slope(l, Z0), age, 20.5 year)
        experiments: {slopes: {outputs: slopes}}
    """
    found = lifespec.load(write(spec)).run("slopes").tables["slopes"]
    table, value = usual.tables["by_age"], usual.summary["value"]
    assert_allclose(found["G"], value["G"], rtol=1e-9)
    assert_allclose(found["s_mx"], table["s_mx"], rtol=1e-9)
    assert_allclose(found["fed"], table["s_Px"] * value["feedback_factor"], rtol=1e-9)
    assert_allclose(found[["by_r0", "by_rmax", "later"]], [[np.exp(0.01), 0, 1]] * 71, atol=1e-9)


def test_the_stand_in_gives_the_documented_figures_and_explains_its_mismatches(usual):
    value, table = usual.summary["value"], usual.tables["life_table"]
    assert value["direct_left_30":].round(1).tolist() == [31.0, 4.0, 0, 70.8, 48.4, 26.9, 39.3, 30.3, 26.3]
    assert value[["c", "Z0", "Z_min"]].round(6).tolist() == [1.515723, 0.713764, 0.610600]
    assert (round(value["T"], 4), round(value["G"], 7)) == (26.7948, 0.0623663)
    assert usual.tables["populations"]["H"].round(6).item() == 0.144145
    assert round(np.log(eigenvalue(table["fertility"].to_numpy(), table["survival"].to_numpy())), 4) == 0.0050
    assert usual.tables["comparison"]["verdict"].value_counts().to_dict() == {"explained": 8, "agrees": 1}


def test_other_readings_give_the_documented_figures():
    tables = MODEL.run("readings").tables
    left = tables["readings"].loc[[30, 40, 50]]
    assert left["stable_age_weights"].round(1).tolist() == [65.7, 42.5, 22.2]
    assert left["surplus_only"].round().tolist() == [83, 60, 34]
    assert tables["responses"].iloc[0, 1:].astype(float).round(3).tolist() == [0.714, 0.592, 0.722]


def test_skill_and_teaching_give_the_documented_figures():
    niches = MODEL.run("skill", set={"gamma": 0.3}).tables["niches"]
    assert niches[["independent_at", "peak_production"]].round().to_numpy().tolist() == [[15, 4803], [22, 6169]]
    effect = MODEL.run("teaching").tables["teaching"].set_index(["niche", "teacher_age"])["net_effect"]
    assert (1e5 * effect["high_skill"][[40, 60]]).round(3).tolist() == [6.096, 7.810]


def test_deprivation_follows_the_eigenvalue(foragers):
    table = MODEL.run("deprivation", set={"gamma": 0.5}).tables["deprivation"].iloc[[9, 24, 49]]
    scalars = np.sqrt(table["food_ratio"])
    assert_allclose(table["growth_rate"], [np.log(foragers.growth_at(it)) for it in scalars], rtol=1e-8)
    assert_allclose(table["life_expectancy"], [foragers.alive(it).sum() for it in scalars], rtol=1e-9)


def test_without_a_response_indirect_results_are_zero_and_there_is_no_food_ratio():
    result = MODEL.run(sweep={"gamma": [0, 0.01]})
    cells, table = result.tables["cells"], result.tables["by_age"].query("gamma == 0")
    assert cells.loc[0, ["E0", "E_min", "indirect_left_30"]].isna().all()
    assert (cells["Z0"].round(6).tolist(), f"{cells['E0'][1]:.0e}") == ([0.713764] * 2, "2e-15")
    assert (table[["elasticity", "contribution", "equivalent_fertility", "productive_value"]] == 0).all(axis=None)
    assert table[["s_Px", "indirect_left"]].isna().all(axis=None)


def test_points_of_a_sweep_share_no_root_that_differs(usual):
    cells = MODEL.run(sweep={"xmax": [40, 71], "rmax": [0.02, 0.04]}).tables["cells"]
    for row in cells.itertuples():
        expected = Foragers(usual.tables["life_table"][: int(row.xmax)], rmax=row.rmax)
        assert_allclose([row.c, row.Z0], [expected.c, expected.Z0], rtol=1e-9)


def test_two_populations_stand_side_by_side_and_combine(tmp_path):
    tables, growth = {"early": made_up(peak=25), "late": made_up(peak=50, births=0.2)}, {"early": 0.03, "late": 0.04}
    for name, table in tables.items():
        table.to_csv(tmp_path / f"DATA_{name}.csv", index=False)
    (tmp_path / "rmax.csv").write_text("population,rmax\nlate,0.04\nearly,0.03\n")
    result = MODEL.run("populations", data=tmp_path).tables
    for (vital, fed), part in result["combinations_by_age"].groupby(["population", "subsistence"], observed=True):
        mixed = tables[vital].assign(production=tables[fed]["production"], demand=tables[fed]["demand"])
        expected = Foragers(mixed, rmax=growth[vital])
        found = part[["contribution", "elasticity", "productive_value"]].T
        assert_allclose(found, expected.indirect(0.2, 0.5), rtol=1e-5)
        ages = result["combinations"].set_index(["population", "subsistence"]).loc[vital, fed]
        assert ages["demand_age"] == pytest.approx(np.average(mixed["age"], weights=expected.l * expected.demand))
        if vital == fed:
            assert_allclose(result["by_age"].query("population == @vital")["contribution"], part["contribution"])
    assert len(result["combinations"]) == 4
    pd.concat(tables, names=["population", "row"]).to_csv(tmp_path / "DATA.csv")
    pd.testing.assert_frame_equal(MODEL.run("populations", data=tmp_path).tables["by_age"], result["by_age"])


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("order", [COLUMNS, SWAPPED])
def test_both_orders_of_columns_are_read_and_a_choice_is_reported(run_on, order, header):
    result = run_on(made_up(80)[order], header=header)
    assert_allclose(result.tables["life_table"][COLUMNS], made_up(), rtol=1e-15)
    assert (f"read as {', '.join(order)}" in " ".join(result.notes)) != header
    assert "9 rows" in result.notes[0]


@pytest.mark.parametrize(
    ("table", "header", "words"),
    [
        (made_up().assign(survival=lambda it: it["survival"] * (it["age"] > 0)), False, "as well as"),
        (made_up().assign(fertility=0.1), False, "fit no order"),
        (made_up()[SWAPPED], COLUMNS, "no columns are swapped"),
        (made_up(70), True, "no row for"),
    ],
)
def test_an_unclear_swapped_or_short_file_is_refused(run_on, table, header, words):
    assert words in str(refusal(run_on, table, header=header))


def test_ages_that_nobody_reaches_contribute_nothing(run_on):
    table = made_up().assign(survival=lambda it: it["survival"] * (it["age"] != 59))
    found = run_on(table).tables["by_age"]
    assert_allclose(found["productive_value"][:60], Foragers(made_up(60)).indirect(0.2, 0.5)[2], rtol=1e-5)
    assert (found["contribution"][60:] == 0).all()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [({}, np.linspace(0.4, 0.1, 71)), ({"r_x": 0.2}, 0.2), ({"rx": 0.3}, 0.3), ({"community_size": 50}, 0.102092)],
)
def test_what_is_set_overrides_the_column_of_relatedness(run_on, settings, expected):
    table = run_on(made_up().assign(r=np.linspace(0.4, 0.1, 71)), header=False, set=settings).tables["by_age"]
    assert_allclose(table["contribution"] / table["elasticity"], expected * 0.5 * np.exp(0.01))


def test_kinship_sweeps_what_is_not_set_and_can_change_with_age(usual):
    tables = MODEL.run("kinship", set={"k": 0.25}).tables
    lifetime, total = tables["lifetime"], usual.tables["by_age"]["contribution"].sum()
    assert_allclose(lifetime["contribution"], total * np.arange(51) / 100 * 0.25 / 0.1)
    rising = tables["trends"].query("trend == 'rising'")
    assert_allclose(rising["contribution"], usual.tables["by_age"]["contribution"] * np.linspace(0.5, 1.5, 71) / 2)


@pytest.mark.parametrize("settings", [{"community_size": 10}, {"rmax": 0.01}, {"r0": 0.04}, {"gamma": 1.1}])
def test_values_without_sense_are_refused(settings):
    assert refusal(MODEL.run, set=settings).code == "out-of-range"


def test_the_run_its_figures_and_the_audit_give_the_caveat(cli, tmp_path, usual):
    def says_it(text):
        return CAVEAT in " ".join(text.replace("&#39;", "'").split())

    assert says_it(cli("run", "food-transfers", "teaching", "--out", "run").stdout)
    assert says_it(json.loads(cli("run", "food-transfers", "teaching", "--out", "run", "--json").stdout)["caveat"])
    assert says_it(json.loads((tmp_path / "run/run.json").read_text())["caveat"])
    assert "Caveat: The core" in (tmp_path / "run/figures/teaching.svg").read_text(encoding="utf-8")
    assert all(map(says_it, (repr(usual), usual._repr_html_())))
    audit = json.loads(cli("audit", "food-transfers", "--json").stdout)
    assert audit["problems"] == []
    page = (tmp_path / audit["page"]).read_text(encoding="utf-8")
    assert says_it(page[page.index("<header") : page.index("</header>")])
    odd = next(tmp_path / it for it in audit["files"] if it.endswith(".md"))
    assert says_it(odd.read_text(encoding="utf-8")[:400])
