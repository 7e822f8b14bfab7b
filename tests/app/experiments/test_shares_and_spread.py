"""The arithmetic of draws, on functions whose variance is known."""

import numpy as np
import pytest
from scipy.special import ndtri

from lifespec.engine.runtime.estimates import jackknife
from lifespec.experiments.uncertainty.sampling import batches_of, uniforms
from lifespec.experiments.uncertainty.shares import Basis, reference_uniforms
from lifespec.experiments.uncertainty.spread import errors, noise_variances, spread

NAMES, DRAWS = ["a", "b", "c"], 1000
BATCHES = batches_of(DRAWS)


def sample(function, quantiles, noise=0.0, groups=([0], [1], [2]), seed=1):
    drawn = quantiles(uniforms(NAMES, DRAWS, seed))
    runs = function(*drawn.T) + noise * np.random.default_rng(seed).normal(size=(2, DRAWS))
    return runs, Basis(drawn, quantiles(reference_uniforms(3)), list(groups))


def shares(*arguments, **options):
    runs, basis = sample(*arguments, **options)
    return basis.shares(runs.mean(axis=0), noise_variances(runs), BATCHES)


def ishigami(a, b, c):
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def round_the_circle(uniform):
    return np.pi * (2 * uniform - 1)


@pytest.mark.parametrize(
    ("function", "quantiles", "first", "total"),
    [
        (lambda a, b, c: a + 2 * b + 3 * c, ndtri, [1 / 14, 4 / 14, 9 / 14], [1 / 14, 4 / 14, 9 / 14]),
        (lambda a, b, c: a * b, ndtri, [0, 0, 0], [1, 1, 0]),
        (lambda a, b, c: (a + 1) * (b + 2), ndtri, [4 / 6, 1 / 6, 0], [5 / 6, 2 / 6, 0]),
        (ishigami, round_the_circle, [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]),
        (lambda a, b, c: np.log(a) + 2 * np.log(b), lambda it: np.exp(2 * ndtri(it)), [0.2, 0.8, 0], [0.2, 0.8, 0]),
    ],
)
def test_known_sobol_indices_are_found(function, quantiles, first, total):
    found = shares(function, quantiles)
    assert found.first_order[0] == pytest.approx(first, abs=0.005)
    assert found.total_order[0] == pytest.approx(total, abs=0.005)
    # No term holds three parameters.
    assert found.share[0] == pytest.approx(np.add(first, total) / 2, abs=0.005)


def test_correlated_parameters_have_one_share():
    def quantiles(uniform):
        a, b, c = ndtri(uniform).T
        return np.c_[a, 0.5 * a + 0.75**0.5 * b, c]

    assert shares(lambda a, b, c: a + b + c, quantiles, groups=([0, 1], [2])).share[0] == pytest.approx(
        [0.75, 0.25], abs=0.005
    )


def test_noise_is_not_unexplained_but_what_the_fit_misses_is():
    noisy = shares(ishigami, round_the_circle, noise=3)
    assert (np.abs(noisy.share[0] - [0.4358, 0.4424, 0.1218]) < 3 * jackknife(noisy.share)).all()
    assert abs(noisy.unexplained[0]) < 0.06
    rough = shares(lambda a, b, c: a + 2**0.5 * np.sin(500 * b), ndtri)
    assert (rough.share[0, 0], rough.unexplained[0]) == pytest.approx((0.5, 0.5), abs=0.06)
    assert shares(lambda a, b, c: 0 * a, ndtri, noise=1) is None


def test_noise_leaves_a_skewed_interval_where_it_was_and_the_errors_are_as_large_as_they_say():
    truth = [np.exp(0.125), np.sqrt((np.exp(0.25) - 1) * np.exp(0.25)), np.exp(-0.98), np.exp(0.98)]
    found, said = [], []
    for seed in range(12):
        runs, basis = sample(lambda a, b, c: np.exp(a / 2), ndtri, noise=0.6, seed=seed)
        found.append(spread(runs[..., None], basis.trends, 0.95)[:4, 0])
        said.append(errors(runs[..., None], basis.trends, 0.95, BATCHES)[:, 0])
    # With the noise in it, the sd would be 0.74 and the lower end near -0.1.
    assert np.mean(found, axis=0) == pytest.approx(truth, abs=0.07)
    ratios = np.sqrt(np.mean(np.square(np.subtract(found, truth)), axis=0)) / np.mean(said, axis=0)
    assert ((ratios > 0.4) & (ratios < 1.7)).all()


def test_the_errors_of_an_interval_without_noise_are_as_large_as_they_say():
    scores = []
    for seed in range(40):
        runs = ndtri(uniforms(NAMES, DRAWS, seed)).sum(axis=1)[None, :, None] / 3**0.5
        arguments = runs, np.zeros((DRAWS, 0)), 0.95
        scores.append((spread(*arguments)[2:4, 0] - [-1.96, 1.96]) / errors(*arguments, BATCHES)[2:, 0])
    assert np.std(scores) == pytest.approx(1, abs=0.25)
    assert np.abs(scores).max() < 3.5


def test_a_parameter_has_the_same_draws_whichever_others_there_are():
    assert np.array_equal(uniforms(["b"], 50, 7)[:, 0], uniforms(NAMES, 50, 7)[:, 1])
