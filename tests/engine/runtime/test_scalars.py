"""The functions and draws of compiled code, against NumPy and SciPy."""

import math

import numba
import numpy as np
import pytest
from scipy import stats

from lifespec.engine.runtime import arrays, scalars

SIZE = 20_000
OBSERVED = np.array([3.0, 4.0, 5.0])
DRAWS = "unit bernoulli uniform uniform_integer normal lognormal exponential gamma_draw beta_draw poisson binomial pick"


@numba.njit(error_model="numpy")
def _draws(which, first, second, site, out):
    for at in range(len(out)):
        source = scalars.stream(scalars.child_key(1.0, float(at // 100)), site, float(at % 100))
        if which == 0:
            out[at] = scalars.unit_draw(source)
        elif which == 1:
            out[at] = scalars.bernoulli(source, first)
        elif which == 2:
            out[at] = scalars.uniform(source, first, second)
        elif which == 3:
            out[at] = scalars.uniform_integer(source, first, second)
        elif which == 4:
            out[at] = scalars.normal(source, first, second)
        elif which == 5:
            out[at] = scalars.lognormal(source, first, second)
        elif which == 6:
            out[at] = scalars.exponential(source, first)
        elif which == 7:
            out[at] = scalars.gamma_draw(source, first, second)
        elif which == 8:
            out[at] = scalars.beta_draw(source, first, second)
        elif which == 9:
            out[at] = scalars.poisson(source, first)
        elif which == 10:
            out[at] = scalars.binomial(source, first, second)
        else:
            out[at] = scalars.pick(source, OBSERVED)
    return out


@numba.njit(error_model="numpy")
def _functions(x, y):
    exact = scalars.floor(x), scalars.mod(x, y), scalars.minimum(x, y), scalars.maximum(x, y)
    return exact, (scalars.fourth_root(x), scalars.three_quarter_power(x))


def draw(name, first=0, second=0, *, site=7):
    return _draws(DRAWS.split().index(name), float(first), float(second), float(site), np.empty(SIZE))


def draw_array(name, *arguments):
    return getattr(arrays, name)(arrays.Random(1, "test", SIZE).stream(0), *arguments)


CONTINUOUS = [
    ("uniform", (-2, 5), stats.uniform(-2, 7)),
    ("normal", (3, 2), stats.norm(3, 2)),
    ("lognormal", (3, 0.5), stats.lognorm(0.5, scale=3)),
    ("exponential", (1e-9,), stats.expon(scale=1e-9)),
    *(("gamma_draw", (shape, 2), stats.gamma(shape, scale=2)) for shape in (0.02, 0.9, 1, 7, 1e6, 1e12)),
    *(("beta_draw", shapes, stats.beta(*shapes)) for shapes in ((0.02, 3), (0.5, 0.5), (2, 5), (1e8, 3e8))),
]
DISCRETE = [
    ("bernoulli", (0.3,), stats.bernoulli(0.3)),
    ("uniform_integer", (-1.5, 4), stats.randint(-1, 5)),
    ("uniform_integer", (0.1 * 3 * 10, 0.7 / 0.1), stats.randint(3, 8)),
    *(("poisson", (mean,), stats.poisson(mean)) for mean in (1e-3, 2, 30, 31, 500, 1e9)),
    *(
        ("binomial", pair, stats.binom(*pair))
        for pair in ((1, 0.995), (5, 0.3), (30, 0.98), (20, 0.999), (100, 0.5), (10**9, 1e-9), (10**9, 0.4))
    ),
]


@pytest.mark.parametrize("drawing", [draw, draw_array])
@pytest.mark.parametrize(("name", "arguments", "law"), CONTINUOUS)
def test_a_continuous_draw_has_its_distribution(name, arguments, law, drawing):
    assert stats.kstest(drawing(name, *arguments), law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("drawing", [draw, draw_array])
@pytest.mark.parametrize(("name", "arguments", "law"), DISCRETE)
def test_a_discrete_draw_has_its_distribution(name, arguments, law, drawing):
    values = drawing(name, *arguments)
    # Spread evenly over its step of the distribution function, a right draw is uniform.
    spread = law.cdf(values) - np.random.default_rng(1).random(SIZE) * law.pmf(values)
    assert law.pmf(values).all()
    assert stats.kstest(spread, "uniform").pvalue > 1e-4
    assert abs(values.mean() - law.mean()) < 4 * law.std() / math.sqrt(SIZE)


def test_each_observation_is_picked_equally_often():
    values, counts = np.unique(draw("pick"), return_counts=True)
    assert values.tolist() == OBSERVED.tolist()
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("bernoulli", (0,), 0),
        ("bernoulli", (1,), 1),
        ("uniform", (2, 2), 2),
        ("normal", (2, 0), 2),
        ("poisson", (0,), 0),
        ("binomial", (0, 0.5), 0),
        ("binomial", (9, 0), 0),
        ("binomial", (1, 1), 1),
        ("binomial", (1000, 1), 1000),
    ],
)
def test_a_draw_without_spread_gives_its_one_value(name, arguments, expected):
    assert set(draw(name, *arguments)) == {expected}


IMPOSSIBLE = [
    ("bernoulli", (1.1,)),
    ("uniform", (2, 1)),
    ("uniform_integer", (0.2, 0.8)),
    ("normal", (0, -1)),
    ("exponential", (-1,)),
    ("gamma_draw", (-1, 1)),
    ("beta_draw", (0, 1)),
    ("poisson", (-1,)),
    ("poisson", (math.inf,)),
    ("binomial", (2.5, 0.5)),
    ("binomial", (2, 1.5)),
]


@pytest.mark.parametrize(("name", "arguments"), IMPOSSIBLE)
def test_an_impossible_argument_never_gives_a_number(name, arguments):
    assert np.isnan(draw(name, *arguments)).all()
    assert np.isnan(draw(name, math.nan, 1)).all()
    with pytest.raises(ValueError, match=r"."):
        draw_array(name, *arguments)


def test_streams_of_neighbouring_individuals_places_and_occasions_are_independent():
    here = draw("unit")
    for other in (np.roll(here, 1), np.roll(here, 100), draw("unit", site=8)):
        assert stats.chisquare(np.histogram2d(here, other, 8, [[0, 1], [0, 1]])[0].ravel()).pvalue > 1e-4


@pytest.mark.parametrize(("trials", "probability"), [(1, 0.3), (1, 0.995), (4, 0.01), (1000, 1e-4)])
def test_lanes_never_rule_out_a_death_in_a_litter(trials, probability):
    assert draw("unit")[draw("binomial", trials, probability) > 0].max() < trials * probability


@pytest.mark.parametrize("x", [0.0, 0.3, 1.0, 730 * (1 / 365), 0.7 / 0.1, -2.5, 1e15 + 0.5, 1e-30])
@pytest.mark.parametrize("y", [0.1, 365.25, -2.0])
def test_a_function_gives_the_same_in_compiled_code_and_in_a_table(x, y):
    exact, roots = _functions(x, y)
    assert exact == (arrays.floor(x), arrays.mod(x, y), arrays.minimum(x, y), arrays.maximum(x, y))
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(roots, np.power(x, [0.25, 0.75]), rtol=1e-15)


def test_floor_forgives_a_rounding_error_and_no_more():
    assert arrays.floor(np.array([0.7 / 0.1, 7 - 1e-12, -0.5])).tolist() == [7, 6, -1]
