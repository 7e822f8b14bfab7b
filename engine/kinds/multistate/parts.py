"""What a generated module is made of. Its functions take the constants, the inputs, cells and a source of draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Function = Callable[..., Any]


@dataclass(frozen=True)
class Covariate:
    """`source` is its input, its column, and the columns with its row and its occasion.

    `levels` has the code of each level of a factor, and is empty if the data name them. `missing` gives a value and its
    chance, for each value that fills a gap.
    """

    source: tuple[str, str, str, str] | None = None
    rows: str | None = None
    formula: Function | None = None
    simulated: Function | None = None
    levels: dict[str, str] | None = None
    standardise: str | None = None
    missing: Function | None = None
    is_intended: bool = False


@dataclass(frozen=True)
class Rate:
    """`owner` is the rate whose slopes and random effects it has.

    `terms` has the factors of each, and whether it is common to the levels of `by`; `numbers` gives their other part.
    `families` has each prior's family and number of arguments, which `priors` gives one after the other.
    """

    link: str
    owner: str
    covariates: list[str]
    by: str
    has_common_intercept: bool
    terms: dict[str, tuple[list[str], bool]]
    random: list[str]
    families: dict[str, tuple[str, int]]
    numbers: Function
    priors: Function


@dataclass(frozen=True)
class Regression:
    """`covariates` has, for each, the functions that give it from the table's columns and that fill its gaps."""

    input: str
    response: str
    family: str
    covariates: dict[str, tuple[Function, Function | None]]


@dataclass(frozen=True)
class FitPlan:
    type: str
    regression: str
    fields: list[str]
    correlate: list[str]
    option_names: list[str]
    options: Function
    is_intended: bool = False
