"""Stochastic growth with three correlated beta rates, against SciPy's quantiles and a NumPy loop over years.

Also the time that `PV_app` takes.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import CPU, WALL, medians, prepare
from scipy import stats

import lifespec
from lifespec.engine.base.jobs import Job, evaluate
from lifespec.engine.kinds.matrix.calculations.environment import _quantile_table
from lifespec.engine.runtime.estimates import estimate

YEARS, CLASSES, REPEATS, TARGET = 50_000, 8, 5, 10
MEANS, SDS = np.array([0.25, 0.92, 0.95]), np.array([0.05, 0.03, 0.025])
CORRELATIONS = np.array([[1, 0.2, 0.4], [0.2, 1, 0.3], [0.4, 0.3, 1]])
SPEC = f"""
format: 1
name: timed
kind: matrix
step: 1 year
indices:
  age: {{from: 1, to: {CLASSES}}}
classes: age
random:
  births: {{distribution: beta, mean: {MEANS[0]}, sd: {SDS[0]}, source: &made_up {{assumed: made up}}}}
  young:
    distribution: beta
    mean: {MEANS[1]}
    sd: {SDS[1]}
    same_step: {{births: {CORRELATIONS[1, 0]}}}
    source: *made_up
  old:
    distribution: beta
    mean: {MEANS[2]}
    sd: {SDS[2]}
    same_step: {{births: {CORRELATIONS[2, 0]}, young: {CORRELATIONS[2, 1]}}}
    source: *made_up
transitions:
  growing: {{to: age + 1, when: age < {CLASSES}, survival: young, source: *made_up}}
  living_on: {{from: {CLASSES}, to: {CLASSES}, survival: old, source: *made_up}}
  breeding: {{from: {CLASSES}, to: 1, reproduction: births, source: *made_up}}
analyses:
  varying: {{type: stochastic, steps: {YEARS}}}
outputs:
  growth: {{value: varying.log_growth}}
"""


def by_hand() -> tuple[float, float]:
    """The mean log growth and its standard error. Only the product of matrix and state is left in the loop."""
    normals = np.random.default_rng(1).multivariate_normal(np.zeros(3), CORRELATIONS, YEARS)
    size = MEANS * (1 - MEANS) / SDS**2 - 1
    rates = stats.beta.ppf(stats.norm.cdf(normals), MEANS * size, (1 - MEANS) * size)
    matrices, ages = np.zeros((YEARS, CLASSES, CLASSES)), np.arange(CLASSES - 1)
    matrices[:, 0, -1], matrices[:, ages + 1, ages], matrices[:, -1, -1] = rates[:, 0], rates[:, 1:2], rates[:, 2]
    state, totals = np.full(CLASSES, 1 / CLASSES), np.empty(YEARS)
    for year, matrix in enumerate(matrices):
        state = matrix @ state
        totals[year] = total = state.sum()
        state /= total
    return np.log(totals).mean(), np.log(totals).std() / YEARS**0.5


def time_pv_app() -> None:
    """From start to exit, on the stand-in's schedules."""
    schedules = lifespec.load("food-transfers").run().tables["life_table"]
    command = [sys.executable, "-c", "from lifespec.commands.pv_app import main; main()"]
    with tempfile.TemporaryDirectory() as folder:
        schedules[["age", "production", "demand", "fertility", "survival"]].to_csv(
            Path(folder, "DATA.csv"), index=False
        )
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        runs = {it: partial(run, [*command, it, "0.03", "71", "0.2", "0.5"]) for it in "12"}
        for approach, seconds in medians(dict(runs), WALL, rounds=3).items():
            print(f"PV_app {approach}: {seconds:.1f} s")


def main() -> None:
    time_pv_app()
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "model.yaml")
        spec.write_text(SPEC)
        point = prepare(str(spec), None)
    job = Job(point.values, ("growth",), (1,), 0, 1)

    def generated() -> float:
        # A run meets each rate for the first time, so its table of quantiles is timed too.
        _quantile_table.cache_clear()
        return estimate("value", evaluate(point.program, job)["growth"]).value

    seconds = medians({"generated": lambda: [generated() for _ in range(REPEATS)], "scipy": by_hand}, CPU)
    ratio, (value, error) = REPEATS * seconds["scipy"] / seconds["generated"], by_hand()
    print(f"generated: {1000 * seconds['generated'] / REPEATS:.1f} ms, log growth {generated():.5f}")
    print(f"scipy: {1000 * seconds['scipy']:.1f} ms, log growth {value:.5f} with error {error:.5f}")
    print(f"{YEARS:,} years: {ratio:.0f} times as fast")
    if ratio < TARGET or abs(generated() - value) > 4 * error:
        raise SystemExit(f"The two must agree, and the ratio be at least {TARGET}.")


if __name__ == "__main__":
    main()
