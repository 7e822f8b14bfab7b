import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import brentq

from lifespec.engine.kinds.matrix.calculations.demography import Demography, guess_reproduction

pytestmark = pytest.mark.filterwarnings("error")

PROPERTIES = [name for name in vars(Demography) if not name.startswith("_")]


def split(matrix):
    matrix = np.array(matrix, float)
    births = guess_reproduction(matrix)
    return Demography(matrix * ~births, matrix * births)


def leslie(survival, fertility):
    reproduction = np.zeros((len(fertility), len(fertility)))
    reproduction[0] = fertility
    return Demography(np.diag(np.array(survival, float), -1), reproduction)


@pytest.mark.parametrize(("size", "hazard", "level"), [(71, 0.02, 0.15), (120, 0.02, 0.05), (120, 1.5, 1e9)])
def test_a_long_life_table_obeys_euler_and_lotka_in_every_digit_of_every_class(size, hazard, level):
    ages = np.arange(1, size + 1)
    survival = np.exp(-hazard - 1e-4 * np.exp(0.1 * ages[:-1]))
    fertility = level * np.exp(-(((ages - 28) / 9) ** 2)) * ((ages > 14) & (ages < 50))
    alive = np.cumprod([1, *survival])
    births = alive * fertility
    rate = brentq(lambda rate: np.log(births @ np.exp(-rate * ages)), -2, 2, xtol=1e-16)
    stable = alive * np.exp(-rate * (ages - 1))
    discounted = births * np.exp(-rate * ages)
    found = leslie(survival, fertility)
    exactly = {"rel": 1e-11, "abs": 0}
    assert found.growth_rate == pytest.approx(math.exp(rate), **exactly)
    assert found.stable_stage == pytest.approx(stable / stable.sum(), **exactly)
    assert found.reproductive_value == pytest.approx(np.cumsum(discounted[::-1])[::-1] / stable, **exactly)
    assert found.life_expectancy == pytest.approx(np.cumsum(alive[::-1])[::-1] / alive, **exactly)
    assert found.net_reproductive_rate == pytest.approx(births.sum(), **exactly)
    assert found.generation_time == pytest.approx(math.log(births.sum()) / rate, **exactly)
    assert found.parent_age == pytest.approx(ages @ discounted, **exactly)
    assert found.cohort_generation_time == pytest.approx(ages @ births / births.sum(), **exactly)
    assert found.damping_ratio == pytest.approx(1 / np.sort(np.abs(np.roots([1, *-discounted])))[-2], rel=1e-9)
    assert (found.unreached, found.period, found.has_unique_structure) == (list(range(49, size)), 1, True)


def test_sensitivities_are_the_slopes_of_the_growth_rate():
    matrix = np.random.default_rng(1).random((4, 4))
    found = split(matrix)
    for place in np.ndindex(4, 4):
        nudge = np.zeros((4, 4))
        nudge[place] = 1e-6
        up, down = (np.abs(np.linalg.eigvals(matrix + it)).max() for it in (nudge, -nudge))
        assert found.sensitivity[place] == pytest.approx((up - down) / 2e-6, abs=1e-8)
    assert found.elasticity.sum() == pytest.approx(1)


@pytest.mark.parametrize("excess", [0, 1e-14, -1e-10, 1e-7, 2e-5, 1e-4])
def test_generation_time_is_smooth_where_the_population_just_replaces_itself(excess):
    found = leslie([0.5, 0.5], np.array([0, 1, 2]) * math.exp(excess))
    # Births fall at ages 2 and 3 in equal parts: mean 2.5, variance 0.25.
    assert found.generation_time == pytest.approx(2.5 - 0.25 * excess / 2.5 / 2, rel=1e-10)


def test_breeding_once_at_a_fixed_age_gives_a_real_root_and_no_damping():
    found = leslie([0.5, 0.4], [0, 0, 40])
    assert (found.growth_rate, found.period, found.damping_ratio) == (pytest.approx(2), 3, 1)
    assert found.stable_stage == pytest.approx(np.array([1, 0.25, 0.05]) / 1.3)


def test_a_late_class_that_outlasts_the_breeders_sets_the_growth_rate():
    found = split([[0, 0.5, 0], [0.5, 0, 0], [0, 0.3, 0.9]])
    assert (found.growth_rate, found.unreached, found.stable_stage.tolist()) == (0.9, [0, 1], [0, 0, 1])
    assert found.damping_ratio == pytest.approx(1.8)


def test_reproductive_value_is_relative_to_the_first_class_that_has_any():
    assert split([[0.5, 1], [0, 0.9]]).reproductive_value.tolist() == [0, 1]


@pytest.mark.parametrize("matrix", [[[0.9, 0], [0.1, 0.9]], [[0, 0], [0.5, 0]]])
def test_a_repeated_dominant_eigenvalue_leaves_the_structure_undefined(matrix):
    found = split(matrix)
    assert (found.growth_rate, found.has_unique_structure) == (matrix[0][0], False)
    assert np.isnan([*found.stable_stage, *found.reproductive_value, *found.sensitivity.flat]).all()


def test_an_immortal_class_leaves_lifetime_measures_undefined():
    found = split([[0, 2], [0.5, 1]])
    assert found.growth_rate == pytest.approx((1 + 5**0.5) / 2)
    assert np.isnan([*found.life_expectancy, found.net_reproductive_rate, found.generation_time]).all()


ENTRIES = st.sampled_from([0, 0, 0, 1e-30, 0.5, 1, 1e6]) | st.floats(0.01, 2)


@given(st.integers(1, 6).flatmap(lambda size: arrays(float, (size, size), elements=ENTRIES, fill=st.just(0))))
def test_any_matrix_gives_true_eigenvectors_or_nan_and_never_a_warning(matrix):
    found = split(matrix)
    for name in PROPERTIES:
        getattr(found, name)
    if found.has_unique_structure:
        right, left = found.stable_stage, found.reproductive_value
        assert min(*right, *left) >= 0
        assert matrix @ right == pytest.approx(found.growth_rate * right, rel=1e-9, abs=0)
        assert left @ matrix == pytest.approx(found.growth_rate * left, rel=1e-9, abs=0)


def test_seedlings_count_as_offspring_and_shrinking_plants_do_not():
    plant = np.array([[0.4, 0, 3, 9], [0.1, 0, 0.1, 0.3], [0, 0.5, 0.6, 0.2], [0, 0, 0.2, 0.7]])
    assert np.argwhere(guess_reproduction(plant)).tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3]]
    plant[1, 1] = 0.3
    assert np.argwhere(guess_reproduction(plant)).tolist() == [[0, 1], [0, 2], [0, 3]]


def test_the_first_entry_is_reproduction_when_survival_cannot_explain_it():
    assert guess_reproduction(np.array([[0.6, 2], [0.7, 0]])).tolist() == [[True, True], [False, False]]
