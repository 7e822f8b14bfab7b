"""Prints loops over indices. An array is a pointer, and each index has one counter in all loops of a function."""

import math
from collections.abc import Callable, Iterable

from lifespec.codegen.kinds.ode.passes import Pass, Passes

LOOP_FUNCTIONS = {"beyond", "element_at", "higher", "lower"}
# What a running value starts from, and what it becomes at each place.
_RUNNING = {
    "sum": ("0.0", "running + ({0})"),
    "product": ("1.0", "running * ({0})"),
    "highest": ("np.nan", "higher(running, {0})"),
    "lowest": ("np.nan", "lower(running, {0})"),
    "recurrence": ("0.0", "running * ({0}) + ({1})"),
}
_RUNNING |= {"sum_before": _RUNNING["sum"], "sum_from": _RUNNING["sum"], "product_before": _RUNNING["product"]}


def indented(lines: Iterable[str]) -> list[str]:
    return [f"    {it}" for it in lines]


class Loops:
    """`counter` names the counter of an index, and `called` gathers the engine's functions that were used."""

    def __init__(self, passes: Passes, counter: Callable[[str], str], called: set[str]) -> None:
        self.passes, self.lengths, self.counter, self.called = passes, passes.lengths, counter, called

    def strides(self, over: tuple[str, ...]) -> dict[str, int]:
        return {name: math.prod(self.lengths[it] for it in over[number:]) for number, name in enumerate(over, 1)}

    def offset(self, over: tuple[str, ...], spacing: int = 1, without: str = "") -> str:
        """Where the current element lies in an array over these indices."""
        strides = {name: it * spacing for name, it in self.strides(over).items() if name != without}
        return " + ".join(f"{it} * " * (it > 1) + self.counter(name) for name, it in strides.items()) or "0"

    def nested(self, over: tuple[str, ...], lines: list[str]) -> list[str]:
        for name in reversed(over):
            lines = [f"for {self.counter(name)} in range({self.lengths[name]}):", *indented(lines)]
        return lines

    def call(self, function: str, *arguments: object) -> str:
        self.called.add(function)
        return f"{function}({', '.join(map(str, arguments))})"

    def reading(self, index: str, array: str, over: tuple[str, ...], position: str) -> str:
        return self.call("element_at", array, self.offset(over, without=index), self.strides(over)[index], position)

    def running(self, found: Pass, over: tuple[str, ...], target: str, arguments: list[str]) -> list[str]:
        """The loops of a pass that goes through the places of its index in turn."""
        operation, index, _ = found
        first, step = _RUNNING[operation]
        self.called |= {step.partition("(")[0]} & LOOP_FUNCTIONS
        inner, store = [f"running = {step.format(*arguments)}"], [f"{target} = running"]
        if operation == "sum_from":
            loop = [f"for {self.counter(index)} in range({self.lengths[index] - 1}, -1, -1):", *indented(inner + store)]
        else:
            loop = self.nested((index,), store + inner) if index in over else self.nested((index,), inner) + store
        return self.nested(tuple(it for it in over if it != index), [f"running = {first}", *loop])
