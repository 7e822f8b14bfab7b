"""How sure a parameter is, as the checked model keeps it."""

from dataclasses import dataclass, field

from lifespec.codegen.base.problems import Position, Problem
from lifespec.codegen.reading.sources import Source


@dataclass(frozen=True)
class Distribution:
    """In the declared unit, and not yet cut to the range. `codegen/uncertainty/families.py` has the families."""

    family: str
    numbers: tuple[float, ...]


@dataclass
class Uncertainty:
    position: Position
    # None for a fit that could not be read.
    distribution: Distribution | None
    # As a paper would print it, such as `95% interval 0.2 to 0.5 kg`.
    words: str
    # Its own or, failing those, the parameter's.
    sources: list[Source] = field(default_factory=list)
    # With other uncertain parameters, of their normal scores. Each of a pair lists the other.
    correlations: dict[str, float] = field(default_factory=dict)
    # The run folder that it is taken from, and what is doubtful about that fit, or wrong.
    fit: str = ""
    fit_problems: list[Problem] = field(default_factory=list)
