"""Loops that run as plain Python for as long as that is quicker than starting Numba."""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Python takes a tenth of a second for these. Loading machine code takes three times as long, and compiling far longer.
MOST_OPERATIONS = 300_000


def deferred(operations: Callable[..., int]) -> Callable[[Function], Function]:
    """A `routine`, once the calls so far add up to enough work. `operations` roughly counts that of a call.

    The function must give the same bits either way, so it cannot use NumPy's sums or its elementary functions.
    """

    def decorate(function: Function) -> Function:
        done = 0

        @cache
        def compiled() -> Function:
            from lifespec.engine.compiling.compiler import routine

            return routine(function)

        @wraps(function)
        def call(*arguments: Any) -> Any:
            nonlocal done
            if done >= MOST_OPERATIONS or (done := done + operations(*arguments)) >= MOST_OPERATIONS:
                return compiled()(*arguments)
            with np.errstate(all="ignore"):
                return function(*arguments)

        return cast("Function", call)

    return decorate
