"""Yearly variation in a proportion, less that of sampling: a binomial model with a normal year effect on the logit."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import minimize
from scipy.special import expit, logit

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats

MOST_POINTS = 50
# If every year is all or nothing, the likelihood rises with the sd for ever.
LARGEST_LOGIT_SD = 10.0
_LEAST_VARIANCE = 1e-14
_MOST_NEWTON_STEPS = 200
# For TNC. L-BFGS-B would wake the threads of BLAS, which on a busy machine takes far longer than the fit.
_SEARCH = {"ftol": 0, "xtol": 1e-10, "gtol": 1e-7, "maxfun": 500, "scale": np.ones(2), "offset": np.zeros(2)}
# In units of log likelihood.
_CLEARLY_WORSE = 0.5


@dataclass(frozen=True)
class Fit:
    """`fitted` is each year's proportion at the mode of its effect. `model_*` are over the whole normal."""

    logit_mean: float
    logit_sd: float
    raw_sd: float
    fitted: Floats
    fitted_mean: float
    fitted_sd: float
    model_mean: float
    model_sd: float


def fit(successes: Floats, trials: Floats, points: int = 1) -> Fit:
    """Maximum likelihood with `points` adaptive Gauss-Hermite nodes; one is Laplace's method.

    Counts are rounded first. A year with impossible counts raises a ValueError that holds its position.
    """
    if not 1 <= points <= MOST_POINTS:
        raise Fault("out-of-range", f"{points} quadrature points are asked for", f"Give from 1 to {MOST_POINTS}.")
    successes, trials = _rounded(successes), _rounded(trials)
    for position in np.flatnonzero((successes > trials) | (successes < 0) | np.isinf(trials))[:1]:
        raise ValueError(int(position))
    used = (trials > 0) & ~np.isnan(successes)
    fitted = np.full(len(trials), np.nan)
    if not used.any():
        return Fit(np.nan, np.nan, np.nan, fitted, np.nan, np.nan, np.nan, np.nan)
    successes, trials = successes[used], trials[used]
    raw_sd = float(np.std(successes / trials, ddof=1)) if len(trials) > 1 else np.nan
    pooled = float(successes.sum() / trials.sum())
    # One year, or one trial a year, cannot tell variation from chance.
    may_vary = 0 < pooled < 1 and len(trials) > 1 and trials.max() > 1
    best = _maximum(successes, trials, int(points)) if may_vary else None
    if best is None:
        fitted[used] = pooled
        return Fit(float(logit(pooled)), 0.0, raw_sd, fitted, pooled, 0.0, pooled, 0.0)
    mean, sd = best
    fitted[used] = yearly = expit(mean + sd * _modes(successes, trials, mean, sd))
    return Fit(mean, sd, raw_sd, fitted, float(yearly.mean()), float(yearly.std(ddof=1)), *_moments(mean, sd))


def _rounded(counts: Floats) -> Floats:
    # A sum of weights may fall a rounding error short of a half.
    return np.floor(np.asarray(counts, dtype=np.float64) + (0.5 + 1e-9))


def _moments(mean: float, sd: float) -> tuple[float, float]:
    """An even grid stays exact for a steep logistic curve, where Gauss-Hermite nodes lie too far apart."""
    effects = np.linspace(-10, 10, 1001)
    weights, values = np.exp(-(effects**2) / 2), expit(mean + sd * effects)
    average = float(np.average(values, weights=weights))
    return average, float(np.sqrt(np.average((values - average) ** 2, weights=weights)))


def _binomial(successes: Floats, trials: Floats, logits: Floats | float) -> Floats:
    """The log likelihood, less a constant."""
    return -successes * np.logaddexp(0, -logits) - (trials - successes) * np.logaddexp(0, logits)


def _modes(successes: Floats, trials: Floats, mean: float, sd: float) -> Floats:
    """Each year's most probable effect. From a logit of 0, where the score bends, Newton's steps never overshoot."""
    effects = np.full(len(trials), -mean / sd)
    for _ in range(_MOST_NEWTON_STEPS):
        chance = expit(mean + sd * effects)
        step = (sd * (successes - trials * chance) - effects) / (1 + sd**2 * trials * chance * (1 - chance))
        effects += step
        if np.abs(step).max() < 1e-9:
            break
    return effects


@cache
def _rule(points: int) -> tuple[Floats, Floats]:
    """Nodes, and the logs of their weights over the normal density."""
    nodes, weights = hermegauss(points)
    return nodes[:, None], (np.log(weights / weights.sum()) + nodes**2 / 2)[:, None]


def _likelihood(successes: Floats, trials: Floats, mean: float, sd: float, points: int) -> tuple[float, Floats]:
    """The log likelihood and its slopes in the mean and the sd, which allow for the nodes moving with both."""
    nodes, log_weights = _rule(points)
    mode = _modes(successes, trials, mean, sd)
    chance = expit(mean + sd * mode)
    information = trials * chance * (1 - chance)
    curvature = 1 + sd**2 * information
    offsets = nodes / np.sqrt(curvature)
    effects = mode + offsets
    logits = mean + sd * effects
    terms = log_weights + _binomial(successes, trials, logits) - effects**2 / 2
    largest = terms.max(axis=0)
    shares = np.exp(terms - largest)
    totals = shares.sum(axis=0)
    value = np.sum(largest + np.log(totals) - np.log(curvature) / 2)

    residuals = successes - trials * expit(logits)
    slopes = []
    for of_mean, of_sd in ((1, 0), (0, 1)):
        direct = of_mean + of_sd * mode
        of_mode = (of_sd * (successes - trials * chance) - sd * information * direct) / curvature
        of_curvature = sd * information * (2 * of_sd + sd * (1 - 2 * chance) * (direct + sd * of_mode))
        of_log_width = -of_curvature / (2 * curvature)
        moved = (sd * residuals - effects) * (of_mode + offsets * of_log_width)
        of_terms = residuals * (of_mean + of_sd * effects) + moved
        slopes.append(np.sum(of_log_width + (shares * of_terms).sum(axis=0) / totals))
    return float(value), np.array(slopes)


def _maximum(successes: Floats, trials: Floats, points: int) -> tuple[float, float] | None:
    """The mean and sd of the logit, or None if no variation fits as well as any."""
    pooled = successes.sum() / trials.sum()
    centre = float(logit(pooled))
    constant = float(_binomial(successes, trials, centre).sum())
    noise = min(1.0, 1 / (trials.mean() * pooled * (1 - pooled)))

    # In the sd, the likelihood is always flat at 0. The log of the variance plus that of sampling has a slope
    # there, and much the same curvature for samples of any size.
    def parameters(point: Floats) -> tuple[float, float]:
        return float(centre + point[0] * np.sqrt(noise)), float(np.sqrt(noise * np.expm1(point[1]) + _LEAST_VARIANCE))

    def loss(point: Floats) -> tuple[float, Floats]:
        mean, sd = parameters(point)
        value, slopes = _likelihood(successes, trials, mean, sd, points)
        return constant - value, -slopes * [np.sqrt(noise), noise * np.exp(point[1]) / (2 * sd)]

    reach = 10 * LARGEST_LOGIT_SD / np.sqrt(noise)
    bounds = [(-reach, reach), (0, np.log1p(LARGEST_LOGIT_SD**2 / noise))]
    # With uneven samples there can be a peak near 0 and another far from it.
    searches = [
        minimize(loss, [0, start], jac=True, method="TNC", bounds=bounds, options=_SEARCH)
        for start in (0.3, np.log1p(4 / noise))
    ]
    best = min(searches, key=lambda search: search.fun)
    if best.x[1] == 0 or best.fun > -1e-10 - 1e-14 * abs(constant):
        return None
    mean, sd = parameters(best.x)
    # When failures are very rare, few points can invent a far peak that in truth fits worse than no variation.
    if points < MOST_POINTS and _likelihood(successes, trials, mean, sd, MOST_POINTS)[0] < constant - _CLEARLY_WORSE:
        return _maximum(successes, trials, MOST_POINTS)
    return mean, min(sd, LARGEST_LOGIT_SD)
