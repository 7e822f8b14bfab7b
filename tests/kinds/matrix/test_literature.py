"""Models of the shapes that the literature has, each against a few lines of NumPy."""

import numpy as np
import pytest
from support.matrix_models import growth, run, spec, warned


def test_the_loggerhead_turtle_with_stage_durations(write):
    """After Crouse, Crowder and Caswell (1987), who give lambda as 0.945."""
    survival = np.array([0.6747, 0.7857, 0.6758, 0.7425, 0.8091, 0.8091, 0.8091])
    years, eggs = np.array([1, 7, 8, 6, 1, 1, 30]), np.array([0, 0, 0, 0, 127, 4, 80])
    text = f"""
        indices: {{stage: {{from: 1, to: 7}}}}
        classes: stage
        tables:
          life:
            keys: stage
            columns: {{p: {{unit: 1}}, years: {{unit: 1}}, eggs: {{unit: 1}}}}
            rows: {np.column_stack([range(1, 8), survival, years, eggs]).tolist()}
        equations:
          moving: {{expr: life.p^life.years * (1 - life.p) / (1 - life.p^life.years)}}
          more_eggs: {{solve: more_eggs * matrix.R0 == 1, unit: 1, range: {{min: 0}}}}
        transitions:
          staying: {{to: stage, survival: life.p - moving}}
          growing: {{to: stage + 1, when: stage < 7, survival: moving}}
          laying: {{to: 1, reproduction: life.eggs}}
        outputs:
          growth: {{value: matrix.lambda}}
          stages: {{table: {{elasticity: elasticity(life.p), eggs_by_survival: "slope(more_eggs, life.p)"}}}}
        """

    def by_hand(p):
        moving = p**years * (1 - p) / (1 - p**years)
        living, laying = np.diag(p - moving) + np.diag(moving[:-1], -1), np.outer(np.eye(7)[0], eggs)
        return growth(living + laying), 1 / (laying @ np.linalg.inv(np.eye(7) - living))[0, 0]

    result = run(spec(write, text))
    slopes = np.array([np.subtract(by_hand(survival + it), by_hand(survival - it)) / 2e-6 for it in 1e-6 * np.eye(7)])
    assert (result.summary.value["growth"], warned(result)) == (pytest.approx(0.945, abs=5e-4), {})
    stages = result.tables["stages"]
    assert list(stages.elasticity) == pytest.approx(slopes[:, 0] * survival / by_hand(survival)[0], rel=1e-6)
    assert list(stages.eggs_by_survival) == pytest.approx(slopes[:, 1], rel=1e-6)


def test_a_bear_that_breeds_in_cycles_through_good_and_bad_years(write):
    """The life cycle of the polar bear, shortened, with made-up rates. Its entries are products of observed rates."""
    rates = np.array([[0.98, 0.5], [0.95, 0.4], [0.7, 0.1]])
    text = f"""
        indices: {{stage: {{names: [young, single, mother]}}, year: {{to: 2}}}}
        classes: stage
        tables:
          rates:
            keys: year
            columns: {{alive: {{unit: 1}}, breeds: {{unit: 1}}}}
            rows: {np.column_stack([range(3), rates]).tolist()}
        random:
          alive: {{distribution: observed, values: rates.alive, over: year}}
          breeds: {{distribution: observed, values: rates.breeds, over: year}}
        transitions:
          joining: {{from: [young, mother], to: single, survival: alive}}
          waiting: {{from: single, to: single, survival: alive * (1 - breeds)}}
          breeding: {{from: single, to: mother, survival: alive * breeds}}
          weaning: {{from: mother, to: young, reproduction: 0.6 * alive}}
        analyses: {{varying: {{type: stochastic}}}}
        outputs:
          at_mean_rates: {{value: matrix.lambda}}
          of_mean: {{value: varying.of_mean_matrix}}
          simulated: {{value: varying.log_growth}}
        """

    def matrix(alive, breeds):
        return alive * np.array([[0, 0, 0.6], [1, 1 - breeds, 1], [0, breeds, 0]])

    years, picks = np.array([matrix(*it) for it in rates]), np.random.default_rng(1).integers(3, size=(60, 20000))
    sizes, totals = np.ones((20000, 3)), []
    for pick in picks:
        sizes = np.einsum("rij,rj->ri", years[pick], sizes)
        totals.append(np.log(sizes.sum(axis=1)).mean())
    result = run(spec(write, text))
    exact = [growth(matrix(*rates.mean(axis=0))), np.log(growth(years.mean(axis=0)))]
    assert list(result.summary.value[:2]) == pytest.approx(exact)
    assert result.summary.value["simulated"] == pytest.approx((totals[-1] - totals[9]) / 50, abs=8e-4)
    (note,) = result.notes
    assert "each observed rate at its mean" in note and note.endswith("This bears on `at_mean_rates`.")


def test_seasons_multiply_and_draw_no_warning_for_a_winter_without_births(write):
    text = """
        indices: {stage: {names: [young, adult]}, time: {to: 40, unit: year}}
        classes: stage
        equations: {is_summer: {expr: "mod(time, 2 * step) < step"}}
        transitions:
          breeding: {from: adult, to: young, when: is_summer, reproduction: 2}
          growing: {from: young, to: adult, survival: 0.5 if is_summer else 0.3}
          staying: {from: adult, to: adult, survival: 0.8 if is_summer else 0.6}
        analyses: {ahead: {type: projection, over: time, initial: 10}}
        outputs: {by_cycle: {value: "at(ahead.total, time, 40 year) / at(ahead.total, time, 38 year)"}}
        """
    result, cycle = run(spec(write, text)), np.array([[0, 0], [0.3, 0.6]]) @ [[0, 2], [0.5, 0.8]]
    assert (result.summary.value["by_cycle"], warned(result)) == (pytest.approx(growth(cycle)), {})
