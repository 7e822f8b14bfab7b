"""The named arrays of a model at one point, in NumPy. Each is worked out when it is first asked for."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Remark, Rows
from lifespec.engine.base.wording import capitalised
from lifespec.engine.runtime.axes import Axes, Index, Place

MOST_CELLS = 50_000_000


class DeclaredIndex(NamedTuple):
    """`function` gives the arguments of its `form`. With `has_gaps`, a table need not have a row for each value."""

    form: str
    function: Callable[..., Any]
    has_gaps: bool


@dataclass(frozen=True)
class Quantity:
    function: Callable[..., Any]
    reads: tuple[str, ...]
    indices: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SheetModel:
    """Its functions take a `Sheet`."""

    # Every array has an axis for the steps of a simulation, and then one for each of these.
    indices: dict[str, DeclaredIndex]
    # The columns whose stand-ins hold draws, and the indices that may leave out rows of a table.
    drawn: list[str]
    cut_on_purpose: list[str]
    # The columns of each table that is written out in the spec.
    quoted: dict[str, dict[str, list[float | str]]]
    quantities: dict[str, Quantity]


@dataclass(frozen=True, eq=False)
class StaticArrays(SheetModel):
    """For compiled code, which has the quantities in `flat` among its inputs. They rest on the constants in `needs`."""

    flat: list[str]
    needs: list[str]
    # The columns in which a gap would make a comparison false.
    compared: list[str]


class Loaded(Protocol):
    values: dict[str, np.float64]
    inputs: dict[str, Any]
    tables: dict[str, Rows]
    stand_ins: set[str]

    def elements(self, name: str) -> Floats: ...


class Sheet(Axes):
    def __init__(
        self, model: SheetModel, loaded: Loaded, indices: dict[str, Index] | None = None, place: Place | None = None
    ) -> None:
        super().__init__({} if indices is None else indices, 1 + len(model.indices), place or {})
        self.model, self.loaded, self.inputs = model, loaded, loaded.inputs
        self.known: dict[str, Any] = dict(loaded.values) if indices is None else {}
        # The quantities being worked out, innermost last; and each remark with the quantities that it is about.
        self._working: list[str] = []
        self.said: dict[Remark, set[str]] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self.known:
            self.known[name] = self._work_out(name)
        return self.known[name]

    def _work_out(self, name: str) -> Any:
        quantity = self.model.quantities[name]
        self.insist_size(name, quantity.indices)
        self._working.append(name)
        try:
            value = quantity.function(self)
        except ValueError as error:
            if name not in self.model.drawn:
                raise
            message = f"The stand-in for `{name}` cannot be made: {error}."
            raise Fault("undefined-value", message, "Check the arguments of its draws.") from None
        finally:
            self._working.pop()
        # Python's own numbers raise an error where NumPy's give NaN.
        return np.float64(value) if type(value) in (int, float) else value

    def insist_size(self, name: str, indices: Iterable[str]) -> None:
        if (size := math.prod(self.shape(indices))) > MOST_CELLS:
            message = f"`{name}` would have {size:,} values, by {', '.join(indices)}."
            raise Fault("too-large", message, f"Use fewer or coarser indices: the most is {MOST_CELLS:,}.")

    @property
    def working(self) -> str:
        return self._working[-1]

    def remark(self, message: str, code: str = "", hint: str = "", about: Iterable[str] = ()) -> None:
        """For the outputs that rest on what it is `about`, or else on the quantity that is being worked out."""
        self.said.setdefault(Remark(message, code, hint), set()).update(about or [self.working])

    def lacks(self, text: str, place: Place | None = None, *, is_ordinary: bool = False) -> None:
        """A reason why the quantity that is being worked out may have no value, for a kind that tells them."""

    def stopped(self, site: str, remark: str) -> Exception:
        """For an index without values, or with too many."""
        return Fault("empty-axis", f"{capitalised(site)}. {remark}", "Check its ends and its step.")

    def implied_key(self, table: str, key: str) -> Any:
        """The values of a key that records imply, and do not have as a column."""
        raise Fault("unknown-name", f"`{table}` has no key `{key}`.", "Name a table with `layout: table`.")

    def is_given(self, table: str) -> np.bool_:
        return np.bool_(table in self.inputs and not self.stands_in(table))

    def stands_in(self, table: str) -> bool:
        return table in self.loaded.stand_ins

    def elements(self, name: str, *indices: str) -> Any:
        self.put(array := np.empty(self.shape(indices)), {}, self.loaded.elements(name), *indices)
        return array

    def position(self, name: str) -> Floats:
        return np.arange(len(self.indices[name].values), dtype=float).reshape(self.shape([name]))

    def named(self, name: str, *names: str) -> Floats:
        """The value that the index has for each of these names, as a plain list."""
        values = dict(zip(self.indices[name].names or (), self.indices[name].values, strict=False))
        return np.array([values.get(it, math.nan) for it in names])

    def flat(self, value: Any, *names: str) -> Floats:
        """Row by row along these indices."""
        for name in names:
            value, _ = self._along(name, value)
        return np.array(self.taken(value, {}, *names) if names else value, dtype=float).ravel()
