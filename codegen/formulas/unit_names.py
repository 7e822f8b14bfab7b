"""The units that every model knows, and the ways to spell them."""

from dataclasses import dataclass
from fractions import Fraction

Dimension = tuple[tuple[str, Fraction], ...]
# A product of (base, exponent) pairs, which stays exact where a root is irrational.
Scale = tuple[tuple[Fraction, Fraction], ...]


@dataclass(frozen=True)
class NamedUnit:
    """A unit with a name of its own. It carries its size, so two models may each have their own `year`."""

    name: str
    dimension: Dimension
    scale: Scale = ()

    def __hash__(self) -> int:
        # Fractions are slow to hash.
        return hash(self.name)


def _dimension(**powers: int) -> Dimension:
    return tuple(sorted((f"[{base}]", Fraction(power)) for base, power in powers.items()))


_MASS, _TIME, _SHARE = _dimension(mass=1), _dimension(time=1), _dimension()
_LENGTH, _AREA, _VOLUME = _dimension(length=1), _dimension(length=2), _dimension(length=3)
_SUBSTANCE, _TEMPERATURE = _dimension(substance=1), _dimension(temperature=1)
_ENERGY = _dimension(mass=1, length=2, time=-2)
_POWER = _dimension(mass=1, length=2, time=-3)
_PRESSURE = _dimension(mass=1, length=-1, time=-2)

# Name, exact size in SI base units, dimension, other symbols, and words (which also have plurals).
# No unit takes prefixes freely: `mass` would be milli-arc-seconds, and `cats` centi-atmospheres.
_UNITS = (
    ("kg", "1", _MASS, "", "kilogram"),
    ("g", "1e-3", _MASS, "", "gram"),
    ("mg", "1e-6", _MASS, "", "milligram"),
    ("ug", "1e-9", _MASS, "µg μg", "microgram"),
    ("ng", "1e-12", _MASS, "", "nanogram"),
    ("pg", "1e-15", _MASS, "", "picogram"),
    ("tonne", "1e3", _MASS, "t Mg", "tonne"),
    ("m", "1", _LENGTH, "", "metre meter"),
    ("km", "1e3", _LENGTH, "", "kilometre kilometer"),
    ("dm", "1e-1", _LENGTH, "", "decimetre decimeter"),
    ("cm", "1e-2", _LENGTH, "", "centimetre centimeter"),
    ("mm", "1e-3", _LENGTH, "", "millimetre millimeter"),
    ("um", "1e-6", _LENGTH, "µm μm", "micrometre micrometer micron"),
    ("nm", "1e-9", _LENGTH, "", "nanometre nanometer"),
    ("ha", "1e4", _AREA, "", "hectare"),
    ("L", "1e-3", _VOLUME, "l", "litre liter"),
    ("dL", "1e-4", _VOLUME, "dl", "decilitre deciliter"),
    ("mL", "1e-6", _VOLUME, "ml", "millilitre milliliter"),
    ("uL", "1e-9", _VOLUME, "ul µL μL µl μl", "microlitre microliter"),
    ("s", "1", _TIME, "", "second sec"),
    ("ms", "1e-3", _TIME, "", "millisecond"),
    ("min", "60", _TIME, "", "minute min"),
    ("h", "3600", _TIME, "", "hour hr"),
    ("day", "86400", _TIME, "d", "day"),
    ("week", "604800", _TIME, "", "week wk"),
    ("J", "1", _ENERGY, "", "joule"),
    ("kJ", "1e3", _ENERGY, "", "kilojoule"),
    ("MJ", "1e6", _ENERGY, "", "megajoule"),
    ("GJ", "1e9", _ENERGY, "", "gigajoule"),
    ("mJ", "1e-3", _ENERGY, "", "millijoule"),
    ("cal", "4.184", _ENERGY, "", "calorie"),
    ("kcal", "4184", _ENERGY, "", "kilocalorie"),
    ("eV", "1.602176634e-19", _ENERGY, "", "electronvolt"),
    ("W", "1", _POWER, "", "watt"),
    ("kW", "1e3", _POWER, "", "kilowatt"),
    ("mW", "1e-3", _POWER, "", "milliwatt"),
    ("uW", "1e-6", _POWER, "µW μW", "microwatt"),
    ("Pa", "1", _PRESSURE, "", "pascal"),
    ("hPa", "100", _PRESSURE, "", "hectopascal"),
    ("kPa", "1e3", _PRESSURE, "", "kilopascal"),
    ("MPa", "1e6", _PRESSURE, "", "megapascal"),
    ("mol", "1", _SUBSTANCE, "", "mole"),
    ("mmol", "1e-3", _SUBSTANCE, "", "millimole"),
    ("umol", "1e-6", _SUBSTANCE, "µmol μmol", "micromole"),
    ("nmol", "1e-9", _SUBSTANCE, "", "nanomole"),
    ("K", "1", _TEMPERATURE, "", "kelvin"),
    ("delta_degC", "1", _TEMPERATURE, "delta_celsius Δ°C", ""),
    # Only the size of the degree: no conversion ever crosses the offset.
    ("degC", "1", _TEMPERATURE, "°C celsius Celsius", ""),
    ("percent", "1e-2", _SHARE, "%", ""),
    ("permille", "1e-3", _SHARE, "‰", ""),
    ("ppm", "1e-6", _SHARE, "", ""),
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


# Every spelling of a unit whose size is the same in all models.
STANDARD_UNITS = {
    spelling: NamedUnit(_SHOWN_AS.get(name, name), dimension, ((Fraction(size), Fraction(1)),))
    for name, size, dimension, symbols, words in _UNITS
    for spelling in spellings(name, symbols, words)
}
