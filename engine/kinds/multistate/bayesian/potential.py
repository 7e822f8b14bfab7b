"""The posterior on a scale without bounds, where the sampler moves."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats
from lifespec.engine.kinds.multistate.bayesian.overlap import distribution
from lifespec.engine.kinds.multistate.estimates.maximum_likelihood import ESTIMATED, Estimates
from lifespec.engine.kinds.multistate.estimates.search import LIMIT
from lifespec.engine.kinds.multistate.target import EFFECT, INTERCEPT, REFERENCE, SD, SLOPE, Coefficient, Prior, Target

FIRST_SD = 0.3


def _prior(coefficient: Coefficient) -> Prior:
    """An effect is sampled in units of its sd."""
    if coefficient.role == EFFECT:
        return Prior("normal", (0.0, 1.0))
    prior = coefficient.prior or Prior("uniform", (-LIMIT, LIMIT))
    if coefficient.role == SD and prior.family == "uniform":
        return Prior("uniform", (max(0.0, prior.arguments[0]), prior.arguments[1]))
    return prior


def with_priors(target: Target) -> Target:
    """Its maximum is near the posterior's mode, since each prior counts as a normal one of the same mean and sd."""
    places = np.array([at for at, it in enumerate(target.coefficients) if it.role in (INTERCEPT, SLOPE)], int)
    priors = [distribution(_prior(target.coefficients[at])) for at in places]
    means, sds = np.array([(it.mean(), it.std()) for it in priors]).T
    return replace(
        target,
        log_likelihood=lambda values: target.log_likelihood(values) - (((values[places] - means) / sds) ** 2).sum() / 2,
    )


class Potential:
    """A position has the coefficients that are used. The first `block` of them are intercepts and slopes."""

    def __init__(self, target: Target) -> None:
        self.coefficients = every = target.coefficients
        used = [at for at, it in enumerate(every) if it.is_used]
        self.sampled = np.array(sorted(used, key=lambda at: every[at].role in (SD, EFFECT)), int)
        self.block = sum(every[at].role not in (SD, EFFECT) for at in used)
        priors = [_prior(every[at]) for at in self.sampled]
        families = np.array([it.family for it in priors], str)
        is_sd = np.array([every[at].role == SD for at in self.sampled], bool)
        self._is_bounded, self._is_exponential = families == "uniform", families == "exponential"
        self._is_positive = ~self._is_bounded & (is_sd | (families != "normal"))
        self._origin = np.array([it.arguments[0] if len(it.arguments) > 1 else 0.0 for it in priors], float)
        self._scale = np.array([it.arguments[-1] for it in priors], float) - self._is_bounded * self._origin
        self._effects = np.flatnonzero([it.role == EFFECT for it in every])
        self._spreads = np.array([every[at].spread for at in self._effects], int)
        self._held = np.array([0.0 if it.role == EFFECT else it.value for it in every], float)

    def _constrained(self, position: Any, library: Any) -> Any:
        share = library.exp(-library.logaddexp(0.0, -position))
        positive = library.exp(library.where(self._is_positive, position, 0.0))
        unbounded = library.where(self._is_positive, positive, position)
        return library.where(self._is_bounded, self._origin + self._scale * share, unbounded)

    def values(self, position: Any) -> Any:
        """What the likelihood takes, for JAX."""
        import jax.numpy as jnp

        values = jnp.asarray(self._held).at[self.sampled].set(self._constrained(position, jnp))
        return values.at[self._effects].set(values[self._effects] * values[self._spreads])

    def energy(self, position: Any, log_likelihood: Callable[[Any], Any]) -> Any:
        """Minus the log density, for JAX."""
        import jax.numpy as jnp

        own = self._constrained(position, jnp)
        standard = (own - self._origin) / self._scale
        unbounded = jnp.where(self._is_exponential, standard, standard**2 / 2) - self._is_positive * position
        bounded = jnp.logaddexp(0.0, position) + jnp.logaddexp(0.0, -position)
        return jnp.where(self._is_bounded, bounded, unbounded).sum() - log_likelihood(self.values(position))

    def natural(self, positions: Floats, generator: np.random.Generator) -> Floats:
        """All coefficients for each row. Those on which no datum bears are drawn from their priors."""
        values = np.zeros((len(positions), len(self.coefficients)))
        values[:, self.sampled] = self._constrained(positions, np)
        for at, it in enumerate(self.coefficients):
            if not it.is_used and it.role != REFERENCE:
                prior = distribution(_prior(it))
                values[:, at] = prior.ppf(generator.uniform(prior.cdf(0) if it.role == SD else 0, 1, len(values)))
        values[:, self._effects] *= values[:, self._spreads]
        return values

    def guess(self, estimates: Estimates, *, has_priors: bool) -> tuple[Floats, Floats, Floats]:
        """A position, a root of the block's covariance, and the sds of the rest.

        Unless the estimates have taken in the priors, each is drawn towards its own.
        """
        position, sds = np.zeros(len(self.sampled)), np.full(len(self.sampled), 0.5)
        # How far a coefficient's position moves with its estimate.
        slopes = np.zeros(len(self.sampled))
        for row, at in enumerate(self.sampled):
            if self.coefficients[at].role == EFFECT:
                continue
            origin, scale = self._origin[row], self._scale[row]
            is_known = estimates.is_converged and estimates.verdicts[at] == ESTIMATED
            value = estimates.values[at] if row < self.block else min(FIRST_SD, scale)
            error = estimates.errors[at] if is_known else np.inf
            if self._is_bounded[row]:
                margin = min(error / scale, 0.1 if row < self.block and not has_priors else 0.01)
                share = np.clip((value - origin) / scale, margin, 1 - margin)
                position[row], slope = np.log(share / (1 - share)), 1 / (scale * share * (1 - share))
            elif self._is_positive[row]:
                value = np.clip(value, min(error, scale) / 2, abs(origin) + 3 * scale)
                position[row], slope = np.log(value), 1 / value
            elif has_priors:
                position[row], slope = value, 1.0
            else:
                position[row], slope = origin + (value - origin) / (1 + (error / scale) ** 2), 1.0
            widest = scale if not (self._is_bounded[row] or self._is_positive[row]) else 1.0
            if is_known:
                slopes[row] = slope if has_priors else slope / np.hypot(1, slope * error / widest)
                sds[row] = 0.03 * slopes[row] * error
            elif row < self.block:
                sds[row] = min(0.3 * widest, slope)
        first, slopes = self.sampled[: self.block], slopes[: self.block]
        covariance = estimates.covariance[np.ix_(first, first)] * np.outer(slopes, slopes)
        return position, np.linalg.cholesky(covariance + np.diag(sds[: self.block] ** 2)), sds[self.block :]
