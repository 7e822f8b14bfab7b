"""Specs of kind `matrix` against finite differences, closed forms and NumPy."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import brentq
from support.matrix_models import growth, run, spec, write_matrix

# Every way in which a parameter can reach the matrix or a result.
CHAIN = """
    parameters:
      hazard: {value: 0.2, unit: 1/year}
      mass: {value: 900, unit: g}
      cost: {value: 0.7, unit: 1}
      births: {value: 1.1, unit: 1/year}
      nothing: {value: 0, unit: 1}
      peak: {value: 2.4, unit: year}
    derived:
      size: {expr: sqrt(mass / (1 kg)), unit: 1}
      effort: {solve: effort + exp(effort) == 2 + cost * size, unit: 1}
    indices:
      age: {from: 0, to: 5, unit: year}
      site: {names: [north, south]}
    classes: age
    tables:
      sites: {keys: site, columns: {quality: {unit: 1}}, rows: [[north, 0.9], [south, 1.3]]}
    equations:
      p: {expr: exp(-hazard * (step + age * size) / sites.quality)}
      l: {expr: "product_before(p, age)"}
      gappy: {expr: nothing if age == 2 year else p}
      m: {expr: "births * step * effort * at(l, age, peak) * sum_from(l, age) / mean(l, age) / 3"}
      cull: {solve: matrix.lambda == 1.02, unit: 1, range: {min: -1, max: 1}}
      free: {solve: "sum(l * m / free^(age / step + 1), age) == 1", unit: 1, range: {above: 0}}
    transitions:
      growing: {to: age + step, when: age < 5 year, survival: p}
      breeding: {to: 0, reproduction: m * (1 - CULL)}
"""
RESULTS = {
    "growth": "matrix.lambda",
    "euler": "free",
    "whole": "product(gappy, age)",
    "running": "sum(product_before(gappy, age) + sum_before(p, age), age)",
    "ends": "highest(m, age) * lowest(l, age)",
    "entries": "sum(sum(matrix.entry^2, age), next_age)",
    "moved": "at(p, age, peak * 2.5 / 2) + at(p, age, peak * 9) + sum(at(l, age, age * cost), age)",
    "bent": "max(at(p, age, 1 year), 0.1) * abs(effort - 3) + log(size)",
}
PARAMETERS = {"hazard": 0.2, "mass": 900, "cost": 0.7, "births": 1.1, "nothing": 0, "peak": 2.4}


def chain(write, columns, *, is_culled=False):
    lines = CHAIN.replace("CULL", "cull" if is_culled else "0").splitlines()
    lines = [it for it in lines if is_culled or "cull:" not in it]
    table = ", ".join(f'{name}: "{formula}"' for name, formula in columns.items())
    return spec(write, "\n".join([*lines, f"    outputs: {{found: {{table: {{{table}}}}}}}"]))


@pytest.mark.parametrize("results", [RESULTS, {"culled": "cull"}], ids=["formulas", "a root through the matrix"])
def test_slopes_by_parameters_agree_with_finite_differences(write, results):
    slopes = {f"{name}_by_{it}": f"slope({formula}, {it})" for name, formula in results.items() for it in PARAMETERS}
    found = run(chain(write, slopes, is_culled="culled" in results)).tables["found"]
    plain = chain(write, results, is_culled="culled" in results)
    for parameter, value in PARAMETERS.items():
        step = 1e-5 * (value or 1)
        below, above = (run(plain, set={parameter: value + it}).tables["found"] for it in (-step, step))
        for name in results:
            expected = list((above[name] - below[name]) / (2 * step))
            assert list(found[f"{name}_by_{parameter}"]) == pytest.approx(expected, rel=1e-6, abs=1e-9), (
                name,
                parameter,
            )


def test_growth_obeys_euler_and_lotka_and_each_element_of_an_array_has_its_own_slope(write):
    columns = {"p": "p", "m": "m", "euler": "free", "growth": "matrix.lambda", "by_m": "sensitivity(m)"}
    columns |= {"share": "elasticity(m)", "by_quality": "sensitivity(sites.quality)", "by_p": "sensitivity(p)"}
    table = run(chain(write, columns)).tables["found"]
    size, ages = math.sqrt(0.9), np.arange(6)
    effort = brentq(lambda it: it + math.exp(it) - 2 - 0.7 * size, 0, 2, xtol=1e-15)

    def by_hand(quality, more_p=0, more_m=0):
        p = np.exp(-0.2 * (1 + ages * size) / quality) + more_p
        alive = np.cumprod([1, *p[:-1]])
        m = 1.1 * effort * np.interp(2.4, ages, alive) * np.cumsum(alive[::-1])[::-1] / alive.mean() / 3 + more_m
        return brentq(lambda it: (alive * m / it ** (ages + 1)).sum() - 1, 0.1, 9, xtol=1e-15)

    for site, quality in (("north", 0.9), ("south", 1.3)):
        rows = table[table.site == site]
        assert [*rows.growth, *rows.euler] == pytest.approx([by_hand(quality)] * 12, rel=1e-12)
        assert rows.by_quality.iloc[0] == pytest.approx((by_hand(quality + 1e-6) - by_hand(quality - 1e-6)) / 2e-6)
        for name in "pm":
            moved = [[by_hand(quality, **{f"more_{name}": it * step}) for step in (-1e-6, 1e-6)] for it in np.eye(6)]
            assert list(rows[f"by_{name}"]) == pytest.approx(np.diff(moved).ravel() / 2e-6, abs=1e-8)
        assert list(rows.share) == pytest.approx(list(rows.by_m * rows.m / rows.growth))


def test_a_file_s_sensitivities_and_projection_agree_with_differences_and_powers(tmp_path):
    matrix = np.array([[0.2, 3, 40], [0.02, 0.5, 0.1], [0, 0.3, 0.8]])
    folder = write_matrix(tmp_path / "data" / "matrix.csv", matrix)
    tables = run("stage-matrix", data=folder, set={"start_stable": False, "start_size": 30, "horizon": 9}).tables
    nudges = 1e-6 * np.eye(9).reshape(9, 3, 3)
    found = tables["sensitivities"].sort_values(["next_stage", "stage"])
    assert list(found.sensitivity) == pytest.approx(
        [(growth(matrix + it) - growth(matrix - it)) / 2e-6 for it in nudges]
    )
    sizes = tables["projection"].pivot_table("size", "time", "stage", observed=True).to_numpy()
    assert sizes == pytest.approx(np.array([np.linalg.matrix_power(matrix, it) @ [10, 10, 10] for it in range(10)]))


def lagged(x, y):
    x, y = x - x.mean(), y - y.mean()
    return x[1:] @ y[:-1] / math.sqrt((x @ x) * (y @ y))


ALONG = {
    "sum(x, i)": lambda x, y: x.sum(),
    "product(x, i)": lambda x, y: x.prod(),
    "sum_before(x, i)": lambda x, y: x.cumsum() - x,
    "sum_from(x, i)": lambda x, y: x[::-1].cumsum()[::-1],
    "product_before(x, i)": lambda x, y: np.cumprod([1, *x[:-1]]),
    "mean(x, i)": lambda x, y: x.mean(),
    "sd(x, i)": lambda x, y: x.std(ddof=1) if len(x) > 1 else math.nan,
    "highest(x, i)": lambda x, y: x.max(),
    "lowest(x, i)": lambda x, y: x.min(),
    "only(x, i)": lambda x, y: x[0] if len(x) == 1 else math.nan,
    "at(x, i, y)": lambda x, y: np.interp(y, np.arange(len(x)), x),
    "correlation(x, y, i)": lambda x, y: np.corrcoef(x, y)[0, 1] if x.std() * y.std() else math.nan,
    "lag_correlation(x, y, i)": lambda x, y: lagged(x, y) if x.std() * y.std() else math.nan,
    "sum(2, i)": lambda x, y: 2 * len(x),
}


def test_functions_over_an_index_agree_with_numpy(write, tmp_path):
    columns = ", ".join(f'c{number}: "{formula}"' for number, formula in enumerate(ALONG))
    model = spec(
        write,
        f"""
        inputs:
          cells:
            file: cells.csv
            layout: table
            keys: {{j: {{}}, i: {{unit: 1}}}}
            columns: {{x: {{unit: 1}}, y: {{unit: 1}}}}
        indices: {{i: {{of: cells, unit: 1}}, stage: {{names: [all]}}, j: {{of: cells}}}}
        classes: stage
        equations: {{x: {{expr: cells.x}}, y: {{expr: cells.y}}}}
        transitions: {{living: {{to: all, survival: 0.5}}}}
        outputs: {{found: {{table: {{{columns}}}}}}}
        """,
    )

    @settings(max_examples=25)
    @given(arrays(int, st.tuples(st.integers(1, 3), st.integers(1, 6), st.just(2)), elements=st.integers(-8, 24)))
    def agrees(quarters):
        cells = quarters / 4
        rows = [f"s{j},{i},{cells[j, i, 0]},{cells[j, i, 1]}" for j, i in np.ndindex(cells.shape[:2])]
        write("\n".join(["j,i,x,y", *rows]), "cells.csv")
        table = run(model, data=tmp_path).tables["found"]
        for j, (x, y) in enumerate(cells.transpose(0, 2, 1)):
            for number, (formula, function) in enumerate(ALONG.items()):
                expected = np.broadcast_to(function(x, y), x.shape)
                assert table[f"c{number}"][table.j == f"s{j}"].to_numpy() == pytest.approx(expected, nan_ok=True), (
                    formula
                )

    agrees()


@pytest.mark.parametrize(
    ("rule", "first_step", "extra"), [("independent", 0, 0), ("same_step", 0.5, 0), ("autoregressive", 0.5, 1)]
)
def test_correlations_by_name_give_the_variance_of_a_sum(write, rule, first_step, extra):
    """Log growth is 2 a + b, so that its spread over one and two steps shows the correlations."""
    text = f"""
        indices: {{stage: {{names: [all]}}, one: {{from: 1, to: 1, unit: year}}, two: {{from: 2, to: 2, unit: year}}}}
        classes: stage
        random:
          a: {{distribution: normal, mean: 0, sd: 0.1, step_earlier: {{a: 0.4, b: 0.3}}}}
          b: {{distribution: normal, mean: 0, sd: 0.1, same_step: {{a: 0.5}}, step_earlier: {{a: -0.1}}}}
        transitions: {{living: {{to: all, reproduction: exp(2 * a + b)}}}}
        analyses:
          short: &ahead
            {{type: extinction, over: one, initial: 1, threshold: 0, populations: 200000, correlation: {rule}}}
          long: {{<<: *ahead, over: two}}
        outputs: {{short: {{value: short.log_growth_sd}}, long: {{value: 2 * long.log_growth_sd}}}}
        """
    found, within = run(spec(write, text)).summary.value, 5 + 4 * first_step
    between = extra * (4 * 0.4 + 2 * 0.3 - 2 * 0.1)
    assert list(found**2) == pytest.approx([within / 100, (2 * within + 2 * between) / 100], rel=0.015)


def test_a_rate_follows_the_one_that_it_names_a_step_earlier(write):
    """Young are made with `a` and mature with `b` a step later, so only b's link to the earlier a can count."""

    def spread(of_a, of_b):
        text = f"""
            indices: {{stage: {{names: [adult, young]}}, time: {{from: 2, to: 2, unit: year}}}}
            classes: stage
            random:
              a: {{distribution: normal, mean: 0, sd: 0.1, step_earlier: {{b: {of_a}}}}}
              b: {{distribution: normal, mean: 0, sd: 0.1, step_earlier: {{a: {of_b}}}}}
            transitions:
              making: {{from: adult, to: young, reproduction: exp(a)}}
              maturing: {{from: young, to: adult, reproduction: exp(b)}}
            analyses:
              ahead:
                {{type: extinction, over: time, initial: 1 if stage == adult else 0, threshold: 0, populations: 100000}}
            outputs: {{spread: {{value: 2 * ahead.log_growth_sd}}}}
            """
        return run(spec(write, text)).summary.value["spread"] ** 2

    assert [spread(0.6, 0), spread(0, 0.6)] == pytest.approx([0.02, 0.032], rel=0.02)
