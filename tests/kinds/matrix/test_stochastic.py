import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from lifespec.engine.kinds.matrix.calculations import environment as drawing
from lifespec.engine.kinds.matrix.calculations.environment import (
    Environment,
    ImpossibleRateError,
    Rate,
    Sampler,
    quantiles,
)
from lifespec.engine.kinds.matrix.calculations.stochastic import Entries, extinction, stochastic_growth

pytestmark = pytest.mark.filterwarnings("error")

NONE, ONE = np.zeros(0), np.ones(1)
SAME = np.array([[1, 0.5], [0.5, 1]])
EARLIER = np.array([[0.4, 0.3], [-0.1, 0.2]])
PAIR = [Rate("a", "normal", 0, 1), Rate("b", "normal", 0, 1)]


def entries(places, values):
    return Entries(*np.array(places, np.int64).T, values)


def scalar(rates, picks):
    return entries([(0, 0, 0)], rates)


def alone(rate, serial=0.0):
    return Environment([rate], np.eye(1), np.full((1, 1), serial), "power")


def drawn(environment, steps, runs=1):
    return np.hstack([block for block, _ in Sampler(environment).normals((1,), 0, steps, runs)])


@given(st.floats(-9, 9), st.floats(-6, -1e-3))
@example(0, -1e-3)
@example(-9, -0.3)
def test_beta_quantiles_agree_with_scipy_for_any_shape(logit, log_share):
    mean = 1 / (1 + math.exp(-logit))
    sd = math.exp(log_share) * math.sqrt(mean * (1 - mean))
    size = mean * (1 - mean) / sd**2 - 1
    normals = np.append(np.random.default_rng(0).uniform(-6, 6, 300), [-6.5, -6, 0, 6, 6.5])
    beta = stats.beta(mean * size, (1 - mean) * size)
    expected = np.where(normals < 0, beta.ppf(stats.norm.cdf(normals)), beta.isf(stats.norm.sf(normals)))
    found = quantiles(Rate("p", "beta", mean, sd), normals)
    assert np.abs(found - expected).max() < 1e-7 * sd
    assert 0 <= found.min() <= found.max() <= 1


@pytest.mark.parametrize("distribution", ["beta", "lognormal", "normal"])
@pytest.mark.parametrize("sd", [0.2, 1e-6])
def test_each_distribution_has_the_mean_and_sd_asked_for(distribution, sd):
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    deviations = (quantiles(Rate("p", distribution, 0.7, sd), nodes) - 0.7) / sd
    assert [np.average(deviations**power, weights=weights) for power in (1, 2)] == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("rate", "serial", "words"),
    [
        (Rate("p", "beta", 0.9, 0.31), 0, "an sd below 0.3"),
        (Rate("p", "beta", 1.1, 0), 0, "between 0 and 1"),
        (Rate("p", "lognormal", 0, 1), 0, "above 0"),
        (Rate("p", "normal", 0, -1), 0, "cannot be negative"),
        (Rate("p", "normal", 0, 1), 1.2, "a step earlier is 1.2"),
        (Rate("p", "normal", 0, 1), math.nan, "a step earlier is nan"),
    ],
)
def test_an_impossible_rate_is_refused_by_its_index(rate, serial, words):
    with pytest.raises(ImpossibleRateError, match=words) as caught:
        Sampler(Environment([Rate("fixed", "beta", 1, 0), rate], np.eye(2), np.diag([math.nan, serial]), "power"))
    assert pickle.loads(pickle.dumps(caught.value)).index == 1


@pytest.mark.parametrize(
    ("rule", "lags"),
    [
        ("independent", [np.eye(2), 0 * SAME, 0 * SAME]),
        ("same_step", [SAME, 0 * SAME, 0 * SAME]),
        ("power", [SAME, EARLIER, EARLIER @ EARLIER]),
        ("autoregressive", [SAME, EARLIER, EARLIER @ np.linalg.inv(SAME) @ EARLIER]),
    ],
)
@pytest.mark.parametrize("runs", [1, 1000])
def test_the_draws_have_the_correlations_of_their_rule(rule, lags, runs):
    normals = drawn(Environment(PAIR, SAME, EARLIER, rule), 600_000 // runs, runs)
    for lag, expected in enumerate(lags):
        later, earlier = normals[:, 2 * runs :], normals[:, (2 - lag) * runs : normals.shape[1] - lag * runs]
        assert later @ earlier.T / later.shape[1] == pytest.approx(expected, abs=0.008)


def test_a_rate_keeps_its_noise_under_every_rule_and_among_other_rates():
    plain = drawn(Environment(PAIR, SAME, EARLIER, "independent"), 500)
    for rule in ("same_step", "power", "autoregressive"):
        assert drawn(Environment(PAIR, np.eye(2) + SAME / 1000, EARLIER / 1000, rule), 500) == pytest.approx(
            plain, abs=0.01
        )
    assert drawn(alone(PAIR[1]), 500)[0].tolist() == plain[1].tolist()


def test_contradictory_correlations_are_repaired_and_the_change_is_told():
    same = np.eye(4)
    same[:3, :3] = [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]
    environment = Environment([Rate(name, "normal", 0, 1) for name in "abcd"], same, 0 * same, "same_step")
    (remark,) = Sampler(environment).remarks
    assert remark.code == "repaired-correlations"
    assert "`a`, `b`, `c` cannot" in remark.message
    assert "up to 0.4 within" in remark.message
    assert np.cov(drawn(environment, 200_000)) == pytest.approx(np.where(abs(same) == 0.9, same / 1.8, same), abs=0.01)


@pytest.mark.parametrize("earlier", [np.eye(2) * 0.999, np.full((2, 2), 0.9)])
def test_correlations_that_last_are_cut_off_with_a_warning(earlier, monkeypatch):
    monkeypatch.setattr(drawing, "_MOST_YEARS", 61)
    sampler = Sampler(Environment(PAIR, np.eye(2), earlier, "power"))
    assert sampler.remarks[0].code == "lasting-correlation"
    assert all((weights**2).sum(axis=(1, 2)) == pytest.approx(1) for _, weights in sampler.filters)


def test_unstructured_lognormal_growth_has_its_closed_form():
    variance = math.log(1 + (0.2 / 1.05) ** 2)
    environment = alone(Rate("r", "lognormal", 1.05, 0.2), 0.5)
    plain, sharp = (
        stochastic_growth(environment, scalar, ONE, ONE * slope, NONE, 50_000, 4, (1,), ONE)
        for slope in (np.nan, 1 / 1.05)
    )
    for found in (plain, sharp):
        assert found.value == pytest.approx(math.log(1.05) - variance / 2, abs=4 * found.error)
        assert found.sd == pytest.approx(math.sqrt(variance), rel=0.005)
        assert (found.worst_sd_miss <= 0.001, found.remarks) == (True, [])
    # A serial correlation of 0.5 triples the variance of a mean.
    assert plain.error == pytest.approx(math.sqrt(3 * variance / 200_000), rel=0.3)
    assert sharp.error < plain.error / 5


def two_classes(rates, picks):
    return entries([(0, 1, 0), (1, 0, 1), (1, 1, 1)], rates)


VITAL = Environment([Rate("f", "lognormal", 0.4, 0.1), Rate("s", "beta", 0.8, 0.05)], SAME, EARLIER, "power")
# The reproductive values at the mean rates.
WORTH = np.array([0.8, 0.4 + math.sqrt(0.48)])


def test_growth_and_its_sd_agree_with_a_plain_loop_over_years():
    sampler = Sampler(VITAL)
    state, growth = np.array([0.5, 0.5]), []
    for fertility, survival in sampler.values(drawn(VITAL, 50_000)).T:
        state = np.array([[0, fertility], [survival, survival]]) @ state
        growth.append(math.log(state.sum()))
        state /= state.sum()
    found = stochastic_growth(VITAL, two_classes, np.ones(2), np.zeros(2), NONE, 49_000, 1, (1,), WORTH)
    # The loop meets the same years, but without the small factor that fixes each sd.
    assert found.value == pytest.approx(np.mean(growth[1000:]), abs=1e-4)
    assert found.sd == pytest.approx(np.std(growth[1000:]), rel=0.01)


def test_growth_has_the_same_bits_whether_or_not_its_loops_are_compiled(monkeypatch):
    found = []
    for most in (math.inf, 0):
        monkeypatch.setattr("lifespec.engine.compiling.deferring.MOST_OPERATIONS", most)
        growth = stochastic_growth(VITAL, two_classes, np.ones(2), np.zeros(2), NONE, 300, 2, (1,), WORTH)
        found.append((growth.value, growth.sd))
    assert found[0] == found[1]


def test_the_start_leaves_no_mark_on_growth():
    fixed = replace(VITAL, rates=[replace(it, sd=0) for it in VITAL.rates])
    found = stochastic_growth(fixed, two_classes, np.array([9.0, 0]), np.zeros(2), NONE, 500, 1, (1,), WORTH)
    assert found.value == pytest.approx(math.log(0.4 + math.sqrt(0.48)), abs=1e-14)


def test_results_do_not_depend_on_how_much_is_drawn_at_once(monkeypatch):
    def results():
        growth = stochastic_growth(VITAL, two_classes, np.ones(2), np.ones(2), NONE, 3000, 2, (1,), WORTH)
        risk = extinction(VITAL, two_classes, np.ones(2), 1.9, 30, 100, (1,))
        return [growth.value, growth.error, growth.sd, *risk.risk, *risk.lower, risk.log_growth]

    whole = results()
    monkeypatch.setattr(drawing, "_BLOCK", 1500)
    assert results() == pytest.approx(whole, rel=1e-10)


def test_a_series_too_short_to_show_its_sd_gets_a_warning():
    found = stochastic_growth(alone(Rate("p", "beta", 1 - 1e-9, 1e-5)), scalar, ONE, ONE, NONE, 20, 1, (1,), ONE)
    assert [it.code for it in found.remarks] == ["sd-not-reached"]


def test_a_population_that_dies_out_has_growth_of_minus_infinity():
    environment = Environment([], np.eye(0), np.eye(0), "independent", observed=2)

    def all_or_none(rates, picks):
        return scalar(picks[:, None] * 1.0, picks)

    assert stochastic_growth(environment, all_or_none, ONE, NONE, np.zeros(2), 100, 1, (1,), ONE).value == -math.inf
    found = extinction(environment, all_or_none, ONE, 0, 3, 10_000, (1,))
    assert found.risk == pytest.approx([0, 0.5, 0.75, 0.875], abs=0.02)
    assert (found.log_growth, found.median[-1], found.upper[-1]) == (-math.inf, 0, 1)


def test_a_total_that_lands_on_the_threshold_has_reached_it():
    found = extinction(alone(Rate("p", "beta", 0.5, 0)), scalar, 100 * ONE, 12.5, 4, 1, (1,))
    assert found.risk.tolist() == [0, 0, 0, 1, 1]


def test_sizes_and_risk_follow_a_random_walk():
    variance = math.log(1.09)
    found = extinction(alone(Rate("r", "lognormal", 1, 0.3)), scalar, 100 * ONE, 70, 10, 40_000, (1,))
    last = stats.norm(-5 * variance, math.sqrt(10 * variance))
    sizes = [found.lower[-1], found.median[-1], found.upper[-1]]
    assert sizes == pytest.approx(100 * np.exp(last.ppf([0.05, 0.5, 0.95])), rel=0.04)
    walk = stats.multivariate_normal([variance / 2, variance], variance * np.array([[1, 1], [1, 2]]))
    assert found.risk[2] == pytest.approx(1 - walk.cdf([-math.log(0.7)] * 2), abs=4 * found.risk_error[2])
    assert found.log_growth == pytest.approx(-variance / 2, abs=4 * found.log_growth_error)
