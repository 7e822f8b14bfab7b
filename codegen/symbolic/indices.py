"""The operations that work along an index, and which indices they leave free."""

from collections.abc import Callable

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

# The first argument of each is the `Text` of an index, which it removes, or runs along.
REDUCING = {f"workspace.{it}" for it in ("sum", "product", "highest", "lowest", "mean", "sd", "only", "correlation")}
RUNNING = {f"workspace.{it}" for it in ("sum_before", "sum_from", "product_before", "product_before_slope", "stack")}
# Of an index, a value and a place.
AT = "workspace.at"
ALONG = {AT, *REDUCING, *RUNNING}
# Added to one of the `PLACE_RULES` if the first and the last value hold beyond the ends.
HELD_BEYOND = len(algebra.PLACE_RULES)


class Flat(algebra.Data):
    """An array as one row of numbers, by its name in `Model.flat_arrays`."""


def free_indices(operation: Expression, of: Callable[[Expression], frozenset[str]]) -> frozenset[str]:
    """`of` gives those of each argument."""
    name, parts = algebra.name_of(operation), [of(it) for it in operation.args]
    if name in (AT, "workspace.steepness"):
        return parts[1] - {operation.args[0].name} | parts[2]
    found: frozenset[str] = frozenset().union(*parts)
    if name in REDUCING:
        return found - {operation.args[0].name}
    if name == "workspace.flat":
        return frozenset()
    return found | {operation.args[0].name} if name in (*RUNNING, "workspace.position") else found
