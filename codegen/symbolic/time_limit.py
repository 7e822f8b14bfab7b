"""Stops SymPy when it takes too long, and before a single step that nothing could interrupt."""

import itertools
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import sympy
from mpmath.libmp import libelefun
from sympy.polys import densebasic

SECONDS = 2.0
# Each is far more than SymPy gets through in that time.
_MOST_DEGREE, _MOST_BITS, _MOST_TERMS = 10**6, 10**6, 30_000


class OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


def _is_long_polynomial(terms: dict[Any, Any], _: Any) -> bool:
    """To SymPy, `exp(0.123456789)` is a power of degree 123,456,789, and it lists every coefficient."""
    return any((it if isinstance(it, int) else it[0]) > _MOST_DEGREE for it in terms)


def _is_long_expansion(terms: int, power: int) -> bool:
    return math.comb(power + terms - 1, power) > _MOST_TERMS


def _is_long_power(base: Any, exponent: Any) -> bool:
    if not exponent.is_Rational:
        return False
    if abs(exponent.p) // exponent.q * (max(abs(base.p), base.q).bit_length() - 1) > _MOST_BITS:
        return True
    if base.q > 1 or exponent.p < 0 or exponent.q < _MOST_BITS or sympy.perfect_power(abs(base.p)):
        return False
    # It gathers the prime factors under one root, each to its own power.
    powers = [it * exponent.p % exponent.q for it in abs(base).factors(limit=2**15).values()]
    powers = [it for it in powers if math.gcd(it, exponent.q) == 1]
    return bool(powers) and max(powers) // math.gcd(*powers) > _MOST_BITS


def _is_long_exponential(value: tuple[int, int, int, int], bits: int) -> bool:
    """A tower such as `exp(exp(exp(20)))` is worked out with as many more bits as its exponent has."""
    _, _, scale, length = value
    return max(bits, scale + length) > _MOST_BITS


# Each is asked, with a call's first two arguments, whether that call would stall.
_STALLS: dict[Any, Callable[[Any, Any], bool]] = {
    densebasic.dup_from_dict.__code__: _is_long_polynomial,
    densebasic.dmp_from_dict.__code__: _is_long_polynomial,
    sympy.multinomial_coefficients.__code__: _is_long_expansion,
    sympy.Integer._eval_power.__code__: _is_long_power,
    sympy.Rational._eval_power.__code__: _is_long_power,
    libelefun.mpf_exp.__code__: _is_long_exponential,
}


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raises OutOfTime inside pure Python. Unlike a signal, this works in any thread and on any system.

    Only this thread's CPU time counts, so that busy workers beside it change no answer.
    """
    deadline = time.thread_time() + seconds

    def watch(frame: FrameType, *_: Any) -> None:
        if next(calls) % 256 == 0 and time.thread_time() > deadline:
            raise OutOfTime
        # A name is quicker to look up than code.
        stalls = _STALLS.get(code) if (code := frame.f_code).co_name in names else None
        if stalls and stalls(*(frame.f_locals[it] for it in code.co_varnames[:2])):
            raise OutOfTime

    calls, earlier, names = itertools.count(), sys.gettrace(), {it.co_name for it in _STALLS}
    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(earlier)
