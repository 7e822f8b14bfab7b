"""What a user asks of a run."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lifespec.base.origins import Origin
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import available_cores
from lifespec.spec.checking import ParameterValue

_LIMITS = {"replicates": (1, 10**12), "seed": (0, 2**32 - 1), "jobs": (1, 1024)}


@dataclass
class Request:
    """None leaves a choice to the experiment. With `makes_folder` and no `out`, the run names its own folder."""

    experiment: str | None = None
    settings: dict[str, ParameterValue] = field(default_factory=dict)
    sweeps: dict[str, str] = field(default_factory=dict)
    variant: str | None = None
    data: Path | None = None
    inputs: dict[str, Path] = field(default_factory=dict)
    replicates: int | None = None
    seed: int | None = None
    jobs: int | None = None
    scheduler: str | None = None
    out: Path | None = None
    makes_folder: bool = False
    # To repeat a run: each input's origin then, which it must have again.
    origins: dict[str, Origin] | None = None
    # 0 takes the plain path. No result depends on it.
    lanes: int = 64

    @property
    def threads(self) -> int:
        return self.jobs or available_cores()

    def check(self) -> None:
        for name, (least, most) in _LIMITS.items():
            value = getattr(self, name)
            if value is None:
                continue
            if not (isinstance(value, int | float | np.integer) and least <= value <= most and value % 1 == 0):
                raise Fault("bad-option", f"`{name}` is {value!r}.", f"Give a whole number from {least} to {most:,}.")
            setattr(self, name, int(value))
