"""The units that every model knows, and the ways to spell them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

Dimension = tuple[tuple[str, Fraction], ...]
# A product of (base, exponent) pairs, which stays exact where a root is irrational.
Scale = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True)
class NamedUnit:
    """A unit with a name of its own. It carries its size, so two models may each have their own `year`."""

    name: str
    dimension: Dimension
    scale: Scale = ()


# Name, definition for Pint, other symbols, and words (which also have plurals).
# Pint is given no prefixes: with them, `mass` would be milli-arc-seconds and `cats` centi-atmospheres.
_UNITS = (
    ("kg", "[mass]", "", "kilogram"),
    ("g", "kg / 1000", "", "gram"),
    ("mg", "g / 1000", "", "milligram"),
    ("ug", "mg / 1000", "µg μg", "microgram"),
    ("ng", "ug / 1000", "", "nanogram"),
    ("pg", "ng / 1000", "", "picogram"),
    ("tonne", "1000 * kg", "t Mg", "tonne"),
    ("m", "[length]", "", "metre meter"),
    ("km", "1000 * m", "", "kilometre kilometer"),
    ("dm", "m / 10", "", "decimetre decimeter"),
    ("cm", "m / 100", "", "centimetre centimeter"),
    ("mm", "m / 1000", "", "millimetre millimeter"),
    ("um", "mm / 1000", "µm μm", "micrometre micrometer micron"),
    ("nm", "um / 1000", "", "nanometre nanometer"),
    ("ha", "10000 * m ** 2", "", "hectare"),
    ("L", "dm ** 3", "l", "litre liter"),
    ("dL", "L / 10", "dl", "decilitre deciliter"),
    ("mL", "L / 1000", "ml", "millilitre milliliter"),
    ("uL", "mL / 1000", "ul µL μL µl μl", "microlitre microliter"),
    ("s", "[time]", "", "second sec"),
    ("ms", "s / 1000", "", "millisecond"),
    ("min", "60 * s", "", "minute min"),
    ("h", "60 * min", "", "hour hr"),
    ("day", "24 * h", "d", "day"),
    ("week", "7 * day", "", "week wk"),
    ("J", "kg * m ** 2 / s ** 2", "", "joule"),
    ("kJ", "1000 * J", "", "kilojoule"),
    ("MJ", "1000 * kJ", "", "megajoule"),
    ("GJ", "1000 * MJ", "", "gigajoule"),
    ("mJ", "J / 1000", "", "millijoule"),
    ("cal", "4184 * J / 1000", "", "calorie"),
    ("kcal", "1000 * cal", "", "kilocalorie"),
    ("eV", "1602176634 * J / 10 ** 28", "", "electronvolt"),
    ("W", "J / s", "", "watt"),
    ("kW", "1000 * W", "", "kilowatt"),
    ("mW", "W / 1000", "", "milliwatt"),
    ("uW", "mW / 1000", "µW μW", "microwatt"),
    ("Pa", "J / m ** 3", "", "pascal"),
    ("hPa", "100 * Pa", "", "hectopascal"),
    ("kPa", "1000 * Pa", "", "kilopascal"),
    ("MPa", "1000 * kPa", "", "megapascal"),
    ("mol", "[substance]", "", "mole"),
    ("mmol", "mol / 1000", "", "millimole"),
    ("umol", "mmol / 1000", "µmol μmol", "micromole"),
    ("nmol", "umol / 1000", "", "nanomole"),
    ("K", "[temperature]", "", "kelvin"),
    ("delta_degC", "1 * K", "delta_celsius Δ°C", ""),
    # Only the size of the degree: no conversion ever crosses the offset.
    ("degC", "1 * K", "°C celsius Celsius", ""),
    ("percent", "1 / 100", "%", ""),
    ("permille", "1 / 1000", "‰", ""),
    ("ppm", "1 / 1000000", "", ""),
)
_SHOWN_AS = {"percent": "%"}

# Name, length in years, other symbols, and words. Each model states the length of its year.
CALENDAR = (("year", Fraction(1), "y", "year yr"), ("month", Fraction(1, 12), "mo", "month"))

# What each of these may mean, and the cure.
AMBIGUOUS = {
    "C": (
        "degrees Celsius (`degC`) or coulombs, and is often written for carbon",
        "Write `degC` for a temperature. For carbon, declare a unit such as `g_carbon: new` under `units:`.",
    ),
    "Cal": ("a calorie (`cal`) or a thousand of them (`kcal`)", "Write `cal` or `kcal`."),
    "ton": ("1000 kg (`tonne`) or a short or long ton", "Write `tonne`, or give the mass in `kg`."),
}

# For hints alone: the power of ten of each prefix, what can take one, and other units with their sizes.
_PREFIXES = {
    **dict.fromkeys(("f", "femto"), -15),
    **dict.fromkeys(("p", "pico"), -12),
    **dict.fromkeys(("n", "nano"), -9),
    **dict.fromkeys(("u", "µ", "μ", "micro"), -6),
    **dict.fromkeys(("m", "milli"), -3),
    **dict.fromkeys(("c", "centi"), -2),
    **dict.fromkeys(("k", "kilo"), 3),
    **dict.fromkeys(("M", "mega"), 6),
    **dict.fromkeys(("G", "giga"), 9),
    **dict.fromkeys(("T", "tera"), 12),
    **dict.fromkeys(("P", "peta"), 15),
}
_PREFIXED = {
    **{it: it for it in ("g", "t", "m", "ha", "L", "l", "s", "yr", "J", "cal", "eV", "W", "Pa", "mol")},
    **{it: it for it in ("gram", "tonne", "metre", "meter", "litre", "liter", "second", "joule", "watt", "mole")},
    **dict.fromkeys(("M", "molar"), "mol/L"),
}
_UNLISTED = {
    "M": "1 mol/L",
    "ppb": "0.001 ppm",
    "Wh": "3600 J",
    "kWh": "3600 kJ",
    "bar": "100 kPa",
    "mbar": "1 hPa",
    "decade": "10 year",
    "century": "100 year",
    "fortnight": "14 day",
    "inch": "2.54 cm",
    "ft": "0.3048 m",
    "mile": "1.609344 km",
    "acre": "0.40468564224 ha",
    "lb": "0.45359237 kg",
}


def size_of_unlisted(name: str) -> str:
    """What a usual unit that models do not know by themselves amounts to. Empty for any other word."""
    word = name.removesuffix("s") if len(name) > 4 else name
    for prefix, power in _PREFIXES.items():
        if word.startswith(prefix) and word[len(prefix) :] in _PREFIXED and word not in _UNLISTED:
            return f"1e{power} {_PREFIXED[word[len(prefix) :]]}"
    return _UNLISTED.get(word, "")


def spellings(name: str, symbols: str, words: str) -> list[str]:
    return [name, *symbols.split(), *(word + ending for word in words.split() for ending in ("", "s"))]


def plurals(name: str) -> list[str]:
    """The regular English plurals of a model's own unit."""
    if name.endswith(("s", "x", "z", "ch", "sh")):
        return [name + "s", name + "es"]
    return [name + "s", name[:-1] + "ies"] if name.endswith("y") else [name + "s"]


@cache
def standard_units() -> dict[str, NamedUnit]:
    """Every spelling of a unit whose size is the same in all models. Callers must not change the result."""
    import pint

    registry: Any = pint.UnitRegistry(None, non_int_type=Fraction)
    for name, definition, _, _ in _UNITS:
        registry.define(f"{name} = {definition}")
    found: dict[str, NamedUnit] = {}
    for name, _, symbols, words in _UNITS:
        size, _ = registry.get_root_units(name)
        dimension = sorted((base, Fraction(power)) for base, power in registry.get_dimensionality(name).items())
        unit = NamedUnit(_SHOWN_AS.get(name, name), tuple(dimension), ((Fraction(size), Fraction(1)),))
        found |= dict.fromkeys(spellings(name, symbols, words), unit)
    return found
