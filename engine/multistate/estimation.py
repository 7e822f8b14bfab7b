"""Maximum likelihood, with a verdict on what the data can and cannot tell."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.jobs import Channel, Floats, Remark
from lifespec.engine.multistate.extra import fitting, jit
from lifespec.engine.multistate.target import EFFECT, INTERCEPT, SD, SLOPE, Coefficient, Target
from lifespec.engine.wording import some_of

VERDICTS = ("estimated", "at_bound", "not_identified", "held")
ESTIMATED, AT_BOUND, NOT_IDENTIFIED, HELD = VERDICTS
LIMIT = 30.0
MOST_NEWTON_STEPS = 40
MOST_NAMED = 12
# A direction is flat if its curvature is below this share of that of its coefficients, or below the least.
FLAT_SHARE, LEAST_CURVATURE = 1e-8, 1e-5
# A change in the log-likelihood that is of no account.
SLIGHT = 1e-3


@dataclass(frozen=True)
class Estimates:
    """`count` is for AIC: an estimate on a boundary counts, and a confounded set as often as the data fix it."""

    values: Floats
    errors: Floats
    verdicts: list[str]
    covariance: Floats
    log_likelihood: float
    count: int
    is_converged: bool
    remarks: list[Remark]


@lru_cache(maxsize=4)
def with_gradient(log_likelihood: Callable[[Any], Any]) -> Callable[[Any], Any]:
    import jax

    compiled: Callable[[Any], Any] = jit(jax.value_and_grad(log_likelihood))
    return compiled


def _bounds(coefficient: Coefficient) -> tuple[float, ...]:
    prior = coefficient.prior
    return prior.arguments if prior and prior.family == "uniform" else (-LIMIT, LIMIT)


@dataclass(frozen=True)
class _Curvature:
    """Among the coefficients `inside` their bounds, and on `scales` that make a flat direction's eigenvalue < 1."""

    inside: NDArray[np.intp]
    scales: Floats
    values: Floats
    vectors: Floats


class _Surface:
    """Minus the log-likelihood, as a function of the coefficients that are free."""

    def __init__(self, target: Target, channel: Channel | None) -> None:
        every = target.coefficients
        self.free = np.flatnonzero([it.is_used and it.role in (INTERCEPT, SLOPE) for it in every])
        self.low, self.high = np.array([_bounds(every[at]) for at in self.free], float).reshape(-1, 2).T
        margin = np.minimum(0.1 * (self.high - self.low), 1.0)
        self.start = np.clip([every[at].start for at in self.free], self.low + margin, self.high - margin)
        self.held = np.array([it.value if it.role in (INTERCEPT, SLOPE) else 0.0 for it in every], float)
        self._units = np.maximum(1.0, (self.high - self.low) / (2 * LIMIT))
        self._steps = np.full(len(self.free), 1e-6)
        self._function, self._channel = with_gradient(target.log_likelihood), channel

    def whole(self, point: Floats) -> Floats:
        values = self.held.copy()
        values[self.free] = point
        return values

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        if self._channel:
            self._channel.advance(0, 0, "maximising the likelihood")
        value, gradient = self._function(self.whole(point))
        value, gradient = -float(value), -np.asarray(gradient)[self.free]
        return (value, gradient) if np.isfinite(value) and np.isfinite(gradient).all() else (np.inf, 0 * point)

    def curvature(self, point: Floats, gradient: Floats) -> _Curvature:
        is_pressed = ((point <= self.low) & (gradient >= 0)) | ((point >= self.high) & (gradient <= 0))
        inside = np.flatnonzero(~is_pressed)
        hessian = np.zeros((len(inside), len(inside)))
        for row, at in enumerate(inside):
            above, below = point.copy(), point.copy()
            above[at] = min(point[at] + self._steps[at], self.high[at])
            below[at] = max(point[at] - self._steps[at], self.low[at])
            hessian[row] = (self(above)[1] - self(below)[1])[inside] / (above[at] - below[at])
        own = np.abs(np.diag(hessian))
        # The next differences suit the scale of each coefficient.
        self._steps[inside] = np.maximum(1e-4 / np.sqrt(own + self._units[inside] ** -2), 1e-12 * abs(point[inside]))
        scales = np.sqrt(FLAT_SHARE * own + LEAST_CURVATURE / self._units[inside] ** 2)
        return _Curvature(inside, scales, *np.linalg.eigh((hessian + hessian.T) / 2 / np.outer(scales, scales)))


def _descend(surface: _Surface) -> Floats:
    from scipy.optimize import minimize

    first = surface(surface.start)[0]
    if not len(surface.free) or not np.isfinite(first):
        return np.asarray(surface.start)

    def finite(point: Floats) -> tuple[float, Floats]:
        """The line search gives up at an infinite value, but steps back from a high one."""
        value, gradient = surface(point)
        return (value if np.isfinite(value) else first + abs(first) + 1), gradient

    options = {"maxiter": 2000, "maxcor": 30, "ftol": 1e-13, "gtol": 1e-7}
    bounds = list(zip(surface.low, surface.high, strict=True))
    return np.asarray(minimize(finite, surface.start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)


def _polish(surface: _Surface, point: Floats) -> tuple[Floats, _Curvature, float]:
    """Newton's method. Also returns what one more step would gain."""
    value, gradient = surface(point)
    for attempt in range(MOST_NEWTON_STEPS + 1):
        shape = surface.curvature(point, gradient)
        slopes = shape.vectors.T @ (gradient[shape.inside] / shape.scales)
        moves = -slopes / np.maximum(np.abs(shape.values), 1)
        gains = -slopes * moves / 2
        moves[(shape.values < 1) & (gains < 1e-7)] = 0
        # At a saddle there is no slope to follow.
        if is_saddle := bool(len(moves) and shape.values[0] < -1e3):
            moves[0] += np.copysign((-shape.values[0]) ** -0.5, moves[0])
        if attempt == MOST_NEWTON_STEPS or (attempt and not is_saddle and gains[moves != 0].sum() < 1e-17):
            break
        step = np.zeros_like(point)
        step[shape.inside] = shape.vectors @ moves / shape.scales
        for length in 0.5 ** np.arange(30):
            trial = np.clip(point + length * step, surface.low, surface.high)
            found = surface(trial)
            # Close to the top, rounding hides the gain.
            if found[0] <= value + 1e-14 * abs(value):
                break
        else:
            break
        if attempt > 2 and value - found[0] < 1e-11:
            break
        point, (value, gradient) = trial, found
    return point, shape, np.inf if is_saddle or not np.isfinite(value) else float(gains.sum())


def _runs_off(surface: _Surface, point: Floats, shape: _Curvature, row: int) -> bool:
    """Separation: along a flat direction, the way back to the start costs likelihood and the way on does not."""
    flat, value = shape.vectors[:, shape.values < 1], surface(point)[0]
    way = (point - surface.start)[shape.inside]

    def cost(move: Floats) -> float:
        moved = point.copy()
        moved[shape.inside] += move
        return surface(moved)[0] - value

    own = flat @ flat[row] / shape.scales
    own *= way[row] / own[row]
    onward = [own]
    # Coefficients that have lost all curvature may only be able to run off together.
    if shape.vectors[row] ** 2 @ shape.values < 1e3:
        onward.append(flat @ (flat.T @ (way * shape.scales)) / shape.scales)
    return any(cost(-move) > SLIGHT and cost(move / 4) < 1e-7 for move in onward) and cost(-own) > SLIGHT


@fitting()
def maximise(target: Target, channel: Channel | None = None) -> Estimates:
    """With a `channel`, it can be stopped."""
    surface = _Surface(target, channel)
    point, shape, gain = _polish(surface, _descend(surface))
    is_flat = shape.values < 1
    root = shape.vectors[:, ~is_flat] / np.sqrt(shape.values[~is_flat])
    flatness = (shape.vectors[:, is_flat] ** 2).sum(axis=1)
    is_loose = flatness > (root**2).sum(axis=1)
    size, inside = len(target.coefficients), surface.free[shape.inside]
    verdicts = np.full(size, HELD, object)
    verdicts[surface.free] = AT_BOUND
    verdicts[inside] = ESTIMATED
    for row in np.flatnonzero(is_loose).tolist():
        verdicts[inside[row]] = AT_BOUND if _runs_off(surface, point, shape, row) else NOT_IDENTIFIED
    # Any generalised inverse gives the right variance to what is identified, and a product of roots is never negative.
    factor = np.zeros((size, root.shape[1]))
    factor[inside[~is_loose]] = (root / shape.scales[:, None])[~is_loose]
    covariance = factor @ factor.T
    values = surface.whole(point)
    values[[it.role == SD for it in target.coefficients]] = np.nan
    on_boundary = len(surface.free) - len(inside) + round(flatness[verdicts[inside] == AT_BOUND].sum())
    log_likelihood = -surface(point)[0]
    return Estimates(
        values=values,
        errors=np.where(verdicts == ESTIMATED, np.sqrt(np.diag(covariance)), np.nan),
        verdicts=verdicts.tolist(),
        covariance=covariance,
        log_likelihood=log_likelihood,
        count=root.shape[1] + on_boundary,
        is_converged=gain < SLIGHT,
        remarks=_failure(gain, log_likelihood) + _remarks(target.coefficients, verdicts.tolist()),
    )


def _failure(gain: float, log_likelihood: float) -> list[Remark]:
    if gain < SLIGHT:
        return []
    why = (
        "the search ended short of a maximum" if np.isfinite(log_likelihood) else "it is zero or undefined at the start"
    )
    message = f"The likelihood was not maximised: {why}. Do not use these results."
    hint = "Look for records that the model makes impossible, centre and scale the covariates, or drop terms."
    return [Remark(message, "not-converged", hint)]


def _remarks(coefficients: list[Coefficient], verdicts: list[str]) -> list[Remark]:
    def named(verdict: str) -> str:
        pairs = zip(coefficients, verdicts, strict=True)
        return some_of(
            (f"`{it.name}`" for it, own in pairs if own == verdict and it.role in (INTERCEPT, SLOPE)), MOST_NAMED
        )

    found = []
    if names := named(NOT_IDENTIFIED):
        message = f"The data do not identify {names}: other values fit as well, so there is no standard error."
        hint = "Do not interpret these values. Drop a term, or let confounded ones share a coefficient."
        found.append(Remark(message, "not-identified", hint))
    if names := named(AT_BOUND):
        message = f"The likelihood rises all the way to a bound for {names}, so there is no standard error."
        hint = "An outcome may never or always occur in some group (separation). Pool groups, or widen a narrow prior."
        found.append(Remark(message, "at-bound", hint))
    if any(it.role in (SD, EFFECT) for it in coefficients):
        message = (
            "Random effects are held at zero and their sds are not estimated, since maximum likelihood here does not "
            "integrate over them. Standard errors may be too small."
        )
        found.append(Remark(message, hint="A Bayesian fit estimates them."))
    if names := named(HELD):
        found.append(Remark(f"Held at the given value, since no datum bears on them: {names}."))
    return found
