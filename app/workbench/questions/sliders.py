"""The values at which a parameter's slider stops."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import lru_cache

from lifespec.codegen.pipeline import Checked

# A slider has at most about this many steps, and never fewer than two fifths of that unless they are whole numbers.
_STEPS = 160
# Each end of a declared range, by its key: min, max, above or below.
Limits = tuple[tuple[str, float], ...]


def limits_of(checked: Checked, key: str) -> Limits:
    constant, values = checked.model.constants.get(key), checked.checker.values
    if constant is None:
        return ()
    return tuple(
        (it.key, float(values.of_expression(it.limit, constant.definition.position))) for it in constant.bounds
    )


def number_text(value: float | Decimal, digits: int = 15) -> str:
    """Short, and without an exponent unless it is tiny or huge."""
    number = Decimal(f"{float(value) + 0:.{digits}g}").normalize()
    return f"{number:f}" if -6 <= number.adjusted() < 9 else f"{number:e}".replace("e+", "e")


def _round_up(size: Decimal) -> Decimal:
    """The next of 1, 2, 5, 10, 20 and so on."""
    return next(step for it in (1, 2, 5, 10) if (step := Decimal(it).scaleb(size.adjusted())) >= size)


def _ends(saved: Decimal, lowest: Decimal | None, highest: Decimal | None) -> tuple[Decimal, Decimal]:
    # In a range that is far wider than the value, the first step would already be several times the value.
    if lowest is not None and highest is not None and (not saved or highest - lowest <= 100 * abs(saved)):
        return lowest, highest
    reach = abs(saved) or Decimal(1)
    low, high = saved - reach, saved + reach
    if lowest is not None and saved - lowest <= 2 * reach:
        low = lowest
    if highest is not None and highest - saved <= 2 * reach:
        high = highest
    return low, high


@lru_cache(maxsize=2000)
def stops(saved: float, now: float, limits: Limits, *, is_count: bool = False) -> tuple[str, ...]:
    """Round numbers within the limits, and the saved value. They reach further only if `now` lies beyond them."""
    given = {key: Decimal(number_text(it)) for key, it in limits}
    lowest = max((it for key, it in given.items() if key in ("min", "above")), default=None)
    highest = min((it for key, it in given.items() if key in ("max", "below")), default=None)

    def is_allowed(value: Decimal) -> bool:
        is_within = (lowest is None or value >= lowest) and (highest is None or value <= highest)
        return is_within and abs(value) < Decimal("1e308") and value not in (given.get("above"), given.get("below"))

    home, current = Decimal(number_text(saved)), Decimal(number_text(now))
    home = home if is_allowed(home) else current
    low, high = _ends(home, lowest, highest)
    if not low <= current <= high:
        wider = _ends(current, lowest, highest)
        low, high = min(low, wider[0]), max(high, wider[1])
    if low >= high:
        return ()
    step = _round_up((high - low) / _STEPS)
    if home == home.to_integral_value() and (is_count or (abs(home) >= 10 and high - low >= 20)):
        step = max(step, Decimal(1))
    first, last = (low / step).to_integral_value(ROUND_FLOOR), (high / step).to_integral_value(ROUND_CEILING)
    found = {step * it for it in range(int(first), int(last) + 1)} | {home}
    found |= {it for it in given.values() if low <= it <= high}
    texts = {Decimal(text): text for text in map(number_text, filter(is_allowed, found))}
    return tuple(texts[it] for it in sorted(texts) if is_allowed(it))
