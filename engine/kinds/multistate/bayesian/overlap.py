"""How much of its prior a posterior has kept."""

from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.multistate.target import Prior

BINS = 2048


def distribution(prior: Prior) -> Any:
    """The prior as SciPy has it."""
    from scipy import stats

    first, last = prior.arguments[0], prior.arguments[-1]
    if prior.family == "uniform":
        return stats.uniform(first, last - first)
    if prior.family == "normal":
        return stats.norm(first, last)
    return {"half_normal": stats.halfnorm, "exponential": stats.expon}[prior.family](scale=first)


def overlap(draws: Floats, prior: Prior) -> float:
    """The area that the two densities share: near 1 if the data say nothing."""
    from scipy.ndimage import gaussian_filter1d

    # The area is the same on any scale, and on that of the prior's quantiles the prior is flat.
    shares = distribution(prior).cdf(np.ravel(draws))
    if not shares.size or np.isnan(shares).any():
        return float("nan")
    spread = min(shares.std(), np.ptp(np.quantile(shares, [0.25, 0.75])) / 1.34) or shares.std()
    bandwidth = 0.9 * spread * shares.size**-0.2
    if bandwidth < 1e-10:
        return 0.0
    low, high = max(0.0, shares.min() - 4 * bandwidth), min(1.0, shares.max() + 4 * bandwidth)
    width = (high - low) / BINS
    masses = np.histogram(shares, BINS, (low, high))[0] / shares.size
    return float(np.minimum(gaussian_filter1d(masses, bandwidth / width, mode="reflect"), width).sum())
