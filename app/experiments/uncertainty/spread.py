"""The mean, the spread and the interval of results over draws, with Monte Carlo noise set apart.

A random model is run twice at each draw, and no two runs share random numbers. Shared ones would shift all draws
alike, by an amount that the draws cannot show. As it is, the noise averages out of the mean, and the difference
between a draw's two runs measures what it adds to the variance.
"""

import math
from statistics import NormalDist

import numpy as np

from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.runtime.estimates import jackknife

MEASURES = ("mean", "sd", "lower", "upper")


def noise_variances(runs: Floats) -> Floats:
    """For each draw, an estimate of the variance that noise gives to the mean of its runs, which are the first axis."""
    variances: Floats = ((runs[0] - runs[-1]) / 2) ** 2
    return variances


def spread(runs: Floats, trends: Floats, coverage: float) -> Floats:
    """The MEASURES and then the noise, for each column. `runs` are by run, draw and column, with NaN for no value.

    `trends` are functions of the parameters, by draw, which help to tell a result from its noise.
    """
    found = np.full((len(MEASURES) + 1, runs.shape[2]), math.nan)
    is_known = np.asarray(np.isfinite(runs).all(axis=0))
    alike: dict[bytes, list[int]] = {}
    for column, known in enumerate(np.packbits(is_known, axis=0).T):
        alike.setdefault(known.tobytes(), []).append(column)
    for columns in alike.values():
        if (rows := is_known[:, columns[0]]).sum() > 1:
            found[:, columns] = _spread(runs[:, :, columns][:, rows], trends[rows], coverage)
    return found


def _spread(runs: Floats, trends: Floats, coverage: float) -> Floats:
    # Measured from the first, results that are all the same have no spread, and not one of rounding errors.
    first = runs[0, 0]
    values, noise = (runs - first).mean(axis=0), noise_variances(runs).mean(axis=0)
    variance = np.maximum(values.var(axis=0, ddof=1) - noise, 0)
    cleaned = np.where(noise > 0, _without_noise(values, variance, trends), values) if noise.any() else values
    # With these positions, the share of further draws that fall inside is the coverage, however few there were.
    ends = np.quantile(cleaned, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0, method="weibull")
    return np.array([first + values.mean(axis=0), np.sqrt(variance), *(first + ends), np.sqrt(noise)])


def _without_noise(values: Floats, variance: Floats, trends: Floats) -> Floats:
    """The values, drawn towards their trend over the parameters until they have this variance."""
    centred = values - values.mean(axis=0)
    basis = trends[:, : len(values) // 10]
    basis, lengths = np.linalg.qr(basis - basis.mean(axis=0))
    basis = basis[:, np.abs(lengths.diagonal()) > 1e-6]
    parts = basis.T @ centred
    # A part of the trend, or a rest, that noise alone could give would only blur the shape.
    trend = basis @ np.where(parts**2 > 4 * (centred - basis @ parts).var(axis=0), parts, 0)
    rest = centred - trend
    of_trend, of_rest = trend.var(axis=0, ddof=1), rest.var(axis=0, ddof=1)
    is_real = (variance - of_trend > 3 * of_rest / math.sqrt(len(values))) | (of_trend == 0)
    kept = np.where(is_real, variance - of_trend, 0)
    for part, wanted, has in ((trend, variance - kept, of_trend), (rest, kept, of_rest)):
        part *= np.sqrt(np.maximum(wanted, 0) / np.where(has > 0, has, 1))
    cleaned: Floats = np.clip(values.mean(axis=0) + trend + rest, values.min(axis=0), values.max(axis=0))
    return cleaned


def errors(runs: Floats, trends: Floats, coverage: float, batches: Integers) -> Floats:
    """The standard errors of the MEASURES, from the number of draws and from the noise in them."""
    kept = [batches != it for it in range(-1, batches.max() + 1)]
    rows = np.stack([spread(runs[:, it], trends[it], coverage) for it in kept])
    found = jackknife(rows[:, : len(MEASURES)])
    values, noise = runs.mean(axis=0), noise_variances(runs)
    for column in np.flatnonzero(np.isfinite(rows[:, 1]).all(axis=0)):
        known, (_, sd, *ends, its_noise) = np.isfinite(values[:, column]), rows[0, :, column]
        drawn = values[known, column]
        if not its_noise:
            shares = ((1 - coverage) / 2, (1 + coverage) / 2)
            found[2:, column] = [_end_error(drawn, batches[known], *it) for it in zip(shares, ends, strict=True)]
            continue
        # Where noise hides the spread, it is 0 in every subsample. Its error is then how much could be hidden.
        variances = [drawn[it[known]].var(ddof=1) - noise[it & known, column].mean() for it in kept]
        found[1, column] = max(found[1, column], math.sqrt(sd**2 + jackknife(np.array(variances))) - sd)
        found[2:, column] = np.maximum(found[2:, column], _normal_reach(coverage) * found[1, column])
    return found


def _end_error(values: Floats, batches: Integers, share: float, end: float) -> float:
    """Woodruff's: the error of the share below an end, through the slope there. A jackknife of the end is erratic."""
    is_below = values <= end
    shares = [is_below[batches != it].mean() for it in (-1, *np.unique(batches))]
    error = max(float(jackknife(np.array(shares))), 1 / len(values))
    reach = 2 * math.sqrt(share * (1 - share) / len(values))
    low, high = max(share - reach, 0), min(share + reach, 1)
    error *= float(np.ptp(np.quantile(values, [low, high]))) / (high - low)
    if low > 0 and high < 1:
        return error
    # So few draws beyond the end cannot show the slope. That of a normal distribution is then the least.
    return max(error, reach / 2 * float(values.std()) / NormalDist().pdf(NormalDist().inv_cdf(share)))


def _normal_reach(coverage: float) -> float:
    return NormalDist().inv_cdf((1 + coverage) / 2)


def unwrapped(runs: Floats, period: float, near: float = math.nan) -> tuple[Floats, float]:
    """Directions as numbers within half a turn of their mean, and how closely they gather, from 0 to 1.

    That mean is the one within half a turn of `near`, or else within the first turn.
    """
    known = runs[np.isfinite(runs)]
    if not len(known):
        return runs, 1.0
    mean = complex(np.exp(1j * math.tau * known / period).mean())
    centre = math.atan2(mean.imag, mean.real) / math.tau % 1 * period
    centre = centre if math.isnan(near) else near + math.remainder(centre - near, period)
    return runs - period * np.round((runs - centre) / period), abs(mean)
