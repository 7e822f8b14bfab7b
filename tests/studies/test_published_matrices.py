"""Whole runs on published matrices and rates, against tables that were worked out independently."""

import math

import numpy as np
import pandas as pd
import pytest
from support.matrix_models import primate_matrix, run, spec, write_matrix

EXACTLY = {"rel": 1e-9, "abs": 1e-9, "nan_ok": True}
SUMMARY = {"generation_time_R0": "generation_time", "generation_time_parent_age": "parent_age"}


@pytest.fixture(scope="module")
def data(reference):
    return reference / "data" / "matrices"


@pytest.fixture(scope="module")
def expected(reference):
    return lambda name, **options: pd.read_csv(reference / "reference" / "matrices" / f"{name}.csv", **options)


@pytest.fixture(scope="module")
def annual(data):
    return pd.read_csv(data / "primate_annual_rates.csv")


def test_a_matrix_in_a_file_gives_the_reference_values(data, expected, annual, tmp_path):
    for name, rows in expected("deterministic").groupby("matrix"):
        file = data / f"{name}.csv"
        if name.endswith("_mean"):
            rates, file = annual.groupby("species").mean().loc[name.removesuffix("_mean")], tmp_path / f"{name}.csv"
            size = int(rates.n_classes)
            write_matrix(file, primate_matrix(size, rates), [f"age{it}" for it in range(size)])
        result = run("stage-matrix", input={"entries": file})
        values, stages = dict(result.summary.value), result.tables["stages"].set_index("stage")
        entries = result.tables["sensitivities"].set_index(["next_stage", "stage"])
        moduli = np.unique(np.abs(np.linalg.eigvals(entries.entry.unstack())).round(5))
        values["damping_ratio_popbio"] = moduli[-1] / moduli[-2]
        for row in rows.itertuples():
            if row.quantity in entries:
                found = entries[row.quantity][row.row, row.col]
            elif row.quantity in stages:
                found = stages[row.quantity][row.row if isinstance(row.row, str) else row.col]
            elif math.isnan(row.value) and row.quantity == "generation_time_parent_age":
                continue  # The table leaves it out along with R0, though it needs no inverse.
            else:
                found = values[SUMMARY.get(row.quantity, row.quantity)]
            assert found == pytest.approx(row.value, **EXACTLY), row


@pytest.mark.slow
def test_yearly_files_give_the_reference_stochastic_growth(data, expected, annual, tmp_path):
    for row in expected("stochastic_growth").itertuples():
        folder = tmp_path / row.set
        folder.mkdir()
        for year in annual[annual.species == row.set].itertuples():
            write_matrix(folder / f"matrix_{year.year}.csv", primate_matrix(year.n_classes, year))
        for file in data.glob(f"{row.set}_[12]*.csv"):
            (folder / f"matrix_{file.name[-8:]}").write_bytes(file.read_bytes())
        summary = run("stage-matrix", data=folder, set={"horizon": 1}).summary
        assert list(summary.value[["log_lambda_mean_matrix", "tuljapurkar_sample", "tuljapurkar"]]) == pytest.approx(
            [row.log_lambda_mean_matrix, row.tuljapurkar_sample_cov, row.tuljapurkar_population_cov], abs=1e-9
        )
        error = math.hypot(row.simulated_se, summary.error["log_lambda_s"])
        assert summary.value["log_lambda_s"] == pytest.approx(row.simulated, abs=4 * error), row


@pytest.mark.parametrize("source", ["quoted", "annual"])
def test_the_primates_give_the_reference_rates_correlations_and_fitness(data, expected, source):
    tables = run("primate-variability", data=data if source == "annual" else None).tables

    def joined(name, table, *keys):
        return expected(name).merge(tables[table], "left", list(keys), suffixes=("", "_found"))

    rates = joined("primate_rate_summary", "rates", "species", "rate")
    for column in ("mean", "sd", "sensitivity", "elasticity"):
        assert list(rates[f"{column}_found"]) == pytest.approx(list(rates[column]), abs=1e-6), column
    pairs = joined("primate_correlations", "correlations", "species", "rate", "other_rate")
    assert list(pairs.same_year) == pytest.approx(list(pairs.corr_same_year), abs=1e-6)
    assert list(pairs.year_earlier) == pytest.approx(list(pairs.corr_with_other_a_year_earlier), abs=1e-6)
    of_mean = tables["contributions"].set_index("species").log_lambda_mean_matrix
    for row in joined("primate_scenarios", "fitness", "species", "scenario").itertuples():
        error = math.hypot(row.se, row.log_lambda_s_error)
        assert row.log_lambda_s_found == pytest.approx(row.log_lambda_s, abs=4 * error), row
        assert row.log_lambda_s_error < row.sd_of_one_50000_year_run / 10
        assert of_mean[row.species] == pytest.approx(row.log_lambda_mean_matrix, abs=1e-8)


def heather(write, vital, rule):
    """Six stages. `gi_j` is the chance that a survivor from stage j reaches stage i or more."""
    betas, seeds = (list(vital.rate[vital.distribution == it]) for it in ("beta", "lognormal"))

    def rate(name):
        if name not in betas + seeds:
            return "1" if name.startswith("g3") or name == "g4_6" else "0"
        return f"at(share, rate, {name})" if name in betas else f"at(seeds, rate, {name})"

    moves = [(it[1], it[2], "reproduction", rate(it)) for it in vital.rate if it[0] == "f"]
    moves += [
        (
            row,
            column,
            "survival",
            f"{rate(f's{column}')} * ({rate(f'g{row}_{column}')} - {rate(f'g{row + 1}_{column}')})",
        )
        for row in range(3, 7)
        for column in range(3, 7)
    ]
    transitions = ", ".join(f'm{i}{j}: {{from: {j}, to: {i}, {part}: "{formula}"}}' for i, j, part, formula in moves)
    is_seeds = " or ".join(f"rate == {it}" for it in seeds)
    return spec(
        write,
        f"""
        inputs:
          vital:
            file: hudsonia_vital_rates.csv
            layout: table
            keys: {{rate: {{}}}}
            columns: {{mean: {{unit: 1}}, var: {{unit: 1}}}}
          within: &pairs
            file: hudsonia_corr_within.csv
            layout: matrix
            keys: {{rate: {{}}, other: {{}}}}
            columns: {{r: {{unit: 1}}}}
          lagged: {{<<: *pairs, file: hudsonia_corr_lag1.csv}}
        indices:
          stage: {{from: 1, to: 6}}
          rate: {{names: [{", ".join(vital.rate)}], gaps: true}}
          other: {{like: rate}}
          time: {{from: 1, to: 50, unit: year}}
        classes: stage
        tables:
          start:
            {{keys: stage, columns: {{n: {{unit: 1}}}}, rows: [[1, 4264], [2, 3], [3, 30], [4, 16], [5, 25], [6, 5]]}}
        random:
          share:
            distribution: beta
            over: rate
            mean: 0 if {is_seeds} else vital.mean
            sd: 0 if {is_seeds} else sqrt(vital.var)
            same_step: within.r if known(within.r) else 0
            step_earlier: lagged.r if known(lagged.r) else 0
          seeds: {{distribution: lognormal, over: rate, mean: vital.mean, sd: sqrt(vital.var) if {is_seeds} else 0}}
        transitions: {{{transitions}}}
        analyses:
          future: {{type: extinction, over: time, initial: start.n, threshold: 500, correlation: {rule}, window: 20}}
        outputs:
          lambda: {{value: matrix.lambda}}
          growth: {{value: future.log_growth, error: future.log_growth_error}}
          spread: {{value: future.log_growth_sd}}
          risk: {{table: [future.risk]}}
        """,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "rule"),
    [("independent", "independent"), ("within_year_only", "same_step"), ("full_rescaling_corrected", "power")],
)
def test_rates_and_correlations_from_files_give_the_reference_risk(data, expected, write, scenario, rule):
    result = run(heather(write, pd.read_csv(data / "hudsonia_vital_rates.csv"), rule), data=data)
    found, row = result.summary.value, expected("hudsonia_vitalsim", index_col=0).loc[scenario]
    assert found["lambda"] == pytest.approx(row.lambda_mean_rates, abs=1e-9)
    error = math.hypot(row.se, result.summary.error["growth"])
    assert found["growth"] == pytest.approx(row.mean_log_growth, abs=4 * error)
    assert found["spread"] == pytest.approx(row.sd_log_growth, rel=0.1)
    risks = expected("hudsonia_vitalsim_extinction")[scenario]
    assert list(result.tables["risk"].risk) == pytest.approx(list(risks), abs=0.04)


def test_an_analysis_gives_the_reference_random_effects(data, expected, write):
    names = list(expected("random_effects").columns[2:])
    model = spec(
        write,
        f"""
        parameters:
          points: {{value: 1, unit: 1}}
        inputs:
          counts:
            file: binomial_counts.csv
            layout: table
            keys: {{series: {{}}, year: {{unit: year}}}}
            columns: {{trials: {{unit: 1}}, successes: {{unit: 1}}}}
        indices:
          series: {{of: counts}}
          year: {{of: counts, unit: year, gaps: true}}
          stage: {{names: [all]}}
        classes: stage
        transitions:
          living: {{to: all, survival: fit.model_mean}}
        analyses:
          fit:
            type: random_effects
            over: year
            successes: counts.successes
            trials: counts.trials
            quadrature_points: points
        outputs:
          fits: {{table: [{", ".join(f"fit.{it}" for it in names)}]}}
          years: {{table: [fit.fitted]}}
        """,
    )
    for points, rows in expected("random_effects").groupby("quadrature_points"):
        tables = run(model, data=data, set={"points": points}).tables
        found = tables["fits"].set_index("series").loc[rows.series, names]
        assert found.to_numpy() == pytest.approx(rows[names].to_numpy(), abs=1e-4)
        if points == 1:
            years = expected("random_effects_by_year").merge(tables["years"], "outer", ["series", "year"])
            assert list(years.fitted) == pytest.approx(list(years.fitted_laplace), abs=1e-4)
