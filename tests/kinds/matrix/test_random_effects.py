import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from scipy.special import expit, logit

from lifespec.engine.base.faults import Fault
from lifespec.engine.kinds.matrix.calculations.random_effects import LARGEST_LOGIT_SD, fit

SUCCESSES = np.array([3.0, 14, 9, 20, 2, 11, 7, 0])
TRIALS = np.array([12.0, 20, 25, 24, 9, 30, 8, 3])
SUMMARIES = ["logit_mean", "logit_sd", "raw_sd", "fitted_mean", "fitted_sd", "model_mean", "model_sd"]


def integrated(successes, trials, mean, sd):
    effects = np.linspace(-9, 9, 1201)[:, None]
    joint = stats.binom.pmf(successes, trials, expit(mean + sd * effects)) * stats.norm.pdf(effects)
    return np.log(integrate.trapezoid(joint, effects, axis=0)).sum()


def mode(successes, trials, mean, sd):
    return optimize.brentq(lambda effect: sd * (successes - trials * expit(mean + sd * effect)) - effect, -300, 300)


def laplace(successes, trials, mean, sd):
    effects = np.array([mode(*year, mean, sd) for year in zip(successes, trials, strict=True)])
    chance = expit(mean + sd * effects)
    width = 1 / np.sqrt(1 + sd**2 * trials * chance * (1 - chance))
    return np.sum(stats.binom.logpmf(successes, trials, chance) - effects**2 / 2 + np.log(width))


@pytest.mark.parametrize(("points", "likelihood"), [(1, laplace), (25, integrated), (50, integrated)])
def test_the_fit_is_the_peak_of_the_likelihood(points, likelihood):
    peak = optimize.minimize(
        lambda point: -likelihood(SUCCESSES, TRIALS, *point), [0, 1], method="Nelder-Mead", options={"xatol": 1e-8}
    )
    found = fit(SUCCESSES, TRIALS, points)
    assert [found.logit_mean, found.logit_sd] == pytest.approx(peak.x, abs=1e-6)


def test_the_summaries_follow_from_the_mean_and_sd():
    found = fit(SUCCESSES, TRIALS)
    mean, sd = found.logit_mean, found.logit_sd
    yearly = expit([mean + sd * mode(*year, mean, sd) for year in zip(SUCCESSES, TRIALS, strict=True)])
    assert found.fitted == pytest.approx(yearly)
    assert (found.fitted_mean, found.fitted_sd) == pytest.approx((yearly.mean(), yearly.std(ddof=1)))
    assert found.raw_sd == pytest.approx(pd.Series(SUCCESSES / TRIALS).std())
    first, second = (stats.norm(mean, sd).expect(lambda x, power=power: expit(x) ** power) for power in (1, 2))
    assert (found.model_mean, found.model_sd) == pytest.approx((first, np.sqrt(second - first**2)))


def test_the_higher_of_two_peaks_is_found():
    successes, trials = np.array([500.0, 500, 0, 12, 0, 12]), np.array([1000.0, 1000, 12, 12, 12, 12])
    flat, near, far = (integrated(successes, trials, 0, sd) for sd in (0, 0.02, 4))
    assert near < flat < far
    assert fit(successes, trials, 50).logit_sd > 3


@pytest.mark.parametrize("points", [1, 2, 25])
def test_less_spread_than_chance_gives_an_sd_of_exactly_zero(points):
    found = fit(np.array([9.0, 18, 28]), np.array([10.0, 20, 30]), points)
    assert (found.logit_sd, found.fitted_sd, found.model_sd) == (0, 0, 0)
    assert found.fitted.tolist() == [55 / 60] * 3
    assert found.logit_mean == pytest.approx(np.log(11))


def test_one_failure_in_small_samples_is_not_taken_for_wild_variation():
    trials = np.full(30, 3.0)
    successes = np.r_[2, trials[1:]]
    assert laplace(successes, trials, 10, 7) > laplace(successes, trials, logit(89 / 90), 0)
    assert fit(successes, trials).logit_sd == fit(successes, trials, 50).logit_sd == 0


def test_huge_samples_give_back_the_spread_of_their_logits():
    logits = np.array([-0.3, 0.2, 0.9, 1.4, 2.0])
    found = fit(1e8 * expit(logits), np.full(5, 1e8))
    assert (found.logit_mean, found.logit_sd) == pytest.approx((logits.mean(), logits.std()), abs=1e-4)


@pytest.mark.parametrize("share", [0.0, 1.0])
def test_all_successes_or_none_give_a_fixed_rate(share):
    found = fit(share * TRIALS, TRIALS)
    assert (found.logit_mean, found.logit_sd, found.raw_sd) == (logit(share), 0, 0)
    assert (found.fitted_mean, found.model_mean, found.model_sd) == (share, share, 0)


def test_years_of_all_or_nothing_stop_at_the_largest_sd():
    found = fit(np.array([0.0, 20, 0, 20]), np.full(4, 20.0), 50)
    assert found.logit_sd == pytest.approx(LARGEST_LOGIT_SD)
    assert found.fitted == pytest.approx([0, 1, 0, 1], abs=0.01)


def test_one_trial_a_year_shows_no_variation():
    assert fit(np.array([1.0] * 19 + [0]), np.ones(20)).logit_sd == 0


def test_one_year_gives_its_own_rate_from_counts_rounded_with_halves_up():
    found = fit(np.array([2.5]), np.array([4.5 - 1e-12]))
    assert (found.fitted_mean, found.logit_sd, found.fitted_sd) == (3 / 5, 0, 0)
    assert np.isnan(found.raw_sd)


def test_years_without_data_are_left_out():
    found = fit(np.r_[np.nan, 0.2, 1, SUCCESSES], np.r_[5, 0.4, np.nan, TRIALS])
    assert np.isnan(found.fitted[:3]).all()
    assert found.fitted[3:].tolist() == fit(SUCCESSES, TRIALS).fitted.tolist()


@pytest.mark.parametrize("counts", [[], [0.0, 0.0], [np.nan]])
def test_no_data_give_no_numbers(counts):
    found = fit(np.array(counts), np.array(counts))
    assert found.fitted.shape == (len(counts),)
    assert np.isnan([*found.fitted, *(getattr(found, name) for name in SUMMARIES)]).all()


@pytest.mark.parametrize(("successes", "trials"), [(6, 5), (1, 0), (-1, 5), (1, np.inf)])
def test_impossible_counts_are_refused_by_their_position(successes, trials):
    with pytest.raises(ValueError, match=r"^2$") as caught:
        fit(np.array([np.nan, 1, successes]), np.array([np.nan, 2, trials]))
    assert caught.value.args == (2,)


@pytest.mark.parametrize("points", [0, 51])
def test_the_number_of_points_is_limited(points):
    with pytest.raises(Fault, match="out-of-range"):
        fit(SUCCESSES, TRIALS, points)
