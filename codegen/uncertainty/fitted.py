"""An uncertainty that is taken from a fit. `app/spec/fit_results.py` reads the fit, and leaves it under `found`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import msgspec
import numpy as np

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.model.uncertainty import Distribution
from lifespec.codegen.uncertainty.families import SAMPLE_SCORES

_LINKS: dict[str, Callable[[float], float]] = {
    "identity": float,
    "log": math.exp,
    "logit": lambda it: 1 / (1 + math.exp(-it)),
    "cloglog": lambda it: -math.expm1(-math.exp(it)),
}
_SCORE_95 = 1.959964


@dataclass(frozen=True)
class Found:
    """One estimate: normal on the scale of its `link`, or with the `quantiles` of a sample. Or else a `fault`."""

    # The same for all estimates of one fit.
    fit: str = ""
    estimate: str = ""
    unit: str = "1"
    link: str = "identity"
    mean: float = 0.0
    sd: float = 0.0
    quantiles: list[float] = field(default_factory=list)
    # By the names of the fit's estimates that the model uses.
    correlations: dict[str, float] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    fault: str = ""
    hint: str = ""

    @property
    def is_sound(self) -> bool:
        if self.quantiles:
            return len(self.quantiles) == len(SAMPLE_SCORES) and self.quantiles == sorted(self.quantiles)
        return self.link in _LINKS and self.sd > 0

    @property
    def interval(self) -> list[float]:
        """With a coverage of 95%."""
        if self.quantiles:
            return [float(np.interp(it, SAMPLE_SCORES, self.quantiles)) for it in (-_SCORE_95, _SCORE_95)]
        return [self._unlinked(self.mean + it * self.sd) for it in (-_SCORE_95, _SCORE_95)]

    def _unlinked(self, number: float) -> float:
        return _LINKS[self.link](number if self.link == "identity" else min(max(number, -700), 700))

    def distribution(self, factor: float) -> Distribution:
        """In a unit in which its numbers are `factor` times as large."""
        if self.quantiles:
            return Distribution("sample", tuple(it * factor for it in self.quantiles))
        if self.link == "identity":
            return Distribution("normal", (self.mean * factor, self.sd * factor))
        if self.link == "log":
            return Distribution("lognormal", (self._unlinked(self.mean) * factor, self.sd))
        return Distribution(f"{self.link}-normal", (self.mean, self.sd, factor))


def found_in(entry: Mapping) -> Found:
    if not (scalar := entry.scalar("found")):
        return Found(fault="The fit has not been read.", hint="Check the model with `lifespec check`.")
    try:
        found = msgspec.json.decode(scalar.text, type=Found)
        if found.fault or found.is_sound:
            return found
    except (msgspec.MsgspecError, RecursionError):
        pass
    hint = "Remove any `found`, so that the fit's folder is read again. If that is damaged, make the fit again."
    raise ProblemError("bad-uncertainty", scalar.position, "What is kept of this fit is damaged.", hint)
