"""What is fitted: a likelihood, and the coefficients that it is a function of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

INTERCEPT, SLOPE, SD, EFFECT = "intercept", "slope", "sd", "effect"


@dataclass(frozen=True)
class Prior:
    """uniform(low, high), normal(mean, sd), half_normal(sd) or exponential(mean)."""

    family: str
    arguments: tuple[float, ...]


@dataclass(frozen=True)
class Coefficient:
    """`value` is its point value. A random effect is normal, with the sd that stands at the position `spread`."""

    name: str
    role: str
    value: float
    prior: Prior | None = None
    spread: int = -1
    # Whether any datum bears on it. An sd is used if one of its effects is.
    is_used: bool = True
    # Where a search for the maximum begins.
    start: float = 0.0


@dataclass(frozen=True)
class Target:
    """`log_likelihood` takes a JAX vector with all coefficients, and reads no sd. `digest` tells targets apart."""

    coefficients: list[Coefficient]
    log_likelihood: Callable[[Any], Any]
    digest: str
