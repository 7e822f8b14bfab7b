"""A program with the values of one point: its model, inputs and remarks, and results that other points can reuse."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from lifespec.engine.base.dated import Dated
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import REMARKS, Floats, Program, Remark, Rows, StandIn, Tallies, remarks
from lifespec.engine.compiling.cache import load_module
from lifespec.engine.runtime import arrays
from lifespec.engine.runtime.sheet import Sheet, StaticArrays
from lifespec.engine.runtime.tables import make_indices

MOST_REMEMBERED = 32

_remembered: OrderedDict[Hashable, Any] = OrderedDict()
_REMEMBERING = threading.RLock()

Values = dict[str, np.float64]
Inputs = dict[str, Floats | Dated | Rows]


class Reusable(NamedTuple):
    """A generated function whose result serves all points that agree in the constants that it `needs`."""

    function: Callable[..., Any]
    needs: list[str]


@dataclass(frozen=True, eq=False)
class GeneratedModel:
    """All that the engine reads off a generated module, which has it as `MODEL`. Each kind's `model.py` adds to it."""

    # The lists and series, in the order in which compiled code has them.
    inputs: list[str]
    stand_ins: dict[str, Reusable]
    static_arrays: StaticArrays | None = field(default=None, kw_only=True)


Model = TypeVar("Model", bound=GeneratedModel, covariant=True)
Result = TypeVar("Result")


def _kept(key: Hashable, compute: Callable[[], Result]) -> Result:
    with _REMEMBERING:
        if key not in _remembered:
            with np.errstate(all="ignore"):
                _remembered[key] = compute()
        _remembered.move_to_end(key)
        if len(_remembered) > MOST_REMEMBERED:
            _remembered.popitem(last=False)
        result: Result = _remembered[key]
        return result


class LoadedModel(Generic[Model]):
    def __init__(self, program: Program, values: dict[str, float]) -> None:
        self.model: Model = load_module(program.source).MODEL
        # NumPy's floats, since they give NaN where Python's raise an error.
        self.values = {name: np.float64(value) for name, value in values.items()}
        self._identity: tuple[Hashable, ...] = (program.digest,)
        self._remarks: dict[Remark, None] = {}
        self.inputs: Inputs = {}
        self.tables = {name: data for name, data in program.inputs.items() if isinstance(data, Rows)}
        self.stand_ins = {name for name, data in program.inputs.items() if isinstance(data, StandIn)}
        for name, data in program.inputs.items():
            if not isinstance(data, StandIn):
                self.inputs[name] = data
            elif data.size:
                made = self._stand_in(name, data)
                self.inputs[name] = Dated(made, data.span) if data.span else made
        if self.model.static_arrays:
            self.inputs |= self.flat_arrays({})
            self._identity += tuple(self.values[it] for it in self._static_needs)

    @property
    def _static_needs(self) -> list[str]:
        return self.model.static_arrays.needs if self.model.static_arrays else []

    def sheet(self, changes: Values | None = None) -> Sheet:
        """The static arrays, with these values in place of the point's."""
        assert self.model.static_arrays
        loaded = copy(self)
        loaded.values = self.values | (changes or {})
        sheet = Sheet(self.model.static_arrays, loaded)
        with np.errstate(all="ignore"):
            make_indices(sheet)
        return sheet

    def flat_arrays(self, changes: Values) -> dict[str, Floats]:
        """Those that compiled code reads. What is remarked on them is said."""

        def make() -> tuple[dict[str, Floats], list[Remark]]:
            sheet = self.sheet(changes)
            return {name: sheet[name] for name in names}, list(sheet.said)

        if not (names := self.model.static_arrays.flat if self.model.static_arrays else []):
            return {}
        values = self.values | changes
        flat, said = _kept(("flat arrays", self._identity, *(values[it] for it in self._static_needs)), make)
        self.say(*said)
        return flat

    @property
    def lists(self) -> list[Floats | Dated]:
        found = (self.inputs[name] for name in self.model.inputs)
        return [it if isinstance(it, Dated) else np.asarray(it) for it in found]

    def elements(self, name: str) -> Floats:
        """The values of a constant over indices. They come in order, with its last index varying fastest."""
        return np.array([value for key, value in self.values.items() if key.startswith(f"{name}[")])

    def say(self, *found: Remark) -> None:
        """What is said again is kept once."""
        self._remarks |= dict.fromkeys(found)

    def with_remarks(self, tallies: Tallies) -> Tallies:
        return tallies | ({REMARKS: remarks(list(self._remarks))} if self._remarks else {})

    def remembered(self, key: Hashable, needs: list[str], compute: Callable[[], Any]) -> Floats:
        """An array that depends on the inputs and the constants in `needs` alone. Most points of a sweep share it."""
        key = (key, self._identity, *(self.values[name] for name in needs))
        return _kept(key, lambda: np.asarray(compute(), dtype=np.float64))

    def _stand_in(self, name: str, stand_in: StandIn) -> Floats:
        function, needs = self.model.stand_ins[name]

        def make() -> Floats:
            days = np.arange(stand_in.size) * stand_in.days_apart
            try:
                values: Floats = (
                    function(self.values, arrays.Random(stand_in.seed, name, stand_in.size), days) + 0 * days
                )
                if not np.isfinite(values).all():
                    raise ValueError("it is not finite everywhere")
            except (ValueError, OverflowError) as error:
                message = f"The stand-in for `{name}` cannot be made: {error}."
                raise Fault("undefined-value", message, "Check its formula and the arguments of its draws.") from None
            return values

        values = self.remembered(name, needs, make)
        self._identity += tuple(self.values[it] for it in needs)
        return values
