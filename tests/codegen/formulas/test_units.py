from contextlib import suppress
from fractions import Fraction

import pint
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from lifespec.codegen.formulas import unit_names
from lifespec.codegen.formulas.unit_names import STANDARD_UNITS, size_of_unlisted
from lifespec.codegen.formulas.units import ONE, UnitError, UnitSystem

parse = UnitSystem().parse


def refusal(action, *arguments):
    with pytest.raises(UnitError) as caught:
        action(*arguments)
    return caught.value


@pytest.fixture(scope="module")
def registry():
    """Pint's own definitions, as exact fractions."""
    return pint.UnitRegistry(non_int_type=Fraction)


def assert_pint_agrees(registry, name, amount, unit):
    """That Pint's `name` is exactly `amount` of our `unit`."""
    bases = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[substance]": "mol", "[temperature]": "K"}
    expected = registry.parse_expression(name).to_base_units()
    assert dict(unit.dimension) == dict(expected.dimensionality), name
    base = parse(" ".join(f"{bases[kind]}^{power}" for kind, power in unit.dimension) or "1")
    assert amount * unit.factor_to(base) == sympy.Rational(expected.magnitude), name


def test_every_spelling_has_the_size_and_dimension_that_pint_gives_it(registry):
    ours_only = {"Δ°C": "delta_degC", "wk": "week", "wks": "week"}
    for name in [*STANDARD_UNITS, "year", "yr", "months"]:
        if parse(name).is_celsius:
            assert_pint_agrees(registry, "delta_degC", 1, parse(f"1/{name}") ** -1)
        else:
            assert_pint_agrees(registry, ours_only.get(name, name), 1, parse(name))


def test_every_size_that_a_hint_gives_is_the_one_that_pint_gives(registry):
    symbols, words = ([it for it in unit_names._PREFIXES if (len(it) > 1) == is_word] for is_word in (False, True))
    prefixed = {prefix + name for name in unit_names._PREFIXED for prefix in (words if len(name) > 3 else symbols)}
    # Pint reads the first four as a pint, a carat, a knot and a tex. Its acre is the surveyor's, its decade a ratio.
    spelt_out = {"pt": "picotonne", "ct": "centitonne", "kt": "kilotonne", "Tt": "teratonne"}
    spelt_out |= {"acre": "43560 ft^2", "decade": "century / 10", "ppb": "ppm / 1000"}
    for name in {*prefixed, *unit_names._UNLISTED} - STANDARD_UNITS.keys():
        amount, unit = size_of_unlisted(name).split()
        assert_pint_agrees(registry, spelt_out.get(name, name), sympy.Rational(amount), parse(unit))


@pytest.mark.parametrize(
    ("tidy", "spellings"),
    [
        ("1", ["1", "kg/kg", "dimensionless", "kg^0"]),
        ("1/day", ["/day", "per day", "d-1", "days^-1", "day−1", "1 / day", "day^(-1)"]),
        ("kJ/day", ["kJ per day", "kJ·day⁻¹", "kJ.d-1", "kilojoules\xa0d-1"]),
        ("mg/m^2", ["mg m-2", "mg/m2", "mg/m**2", "mg/m²", "mg × m^-2"]),
        ("kJ/kg/day", ["kJ/(kg day)", "kJ per kg per day", "(kJ/kg) d-1", "kJ (kg*d)^-1"]),
        ("kJ/day/kg^0.75", ["kJ/day/kg^b", "kJ/day/kg^(3/4)", "kJ d-1 kg^-b", "kJ d-1 kg-0.75", "kJ/d/kg⁰·⁷⁵"]),
        ("kg^0.25", ["kg^(1-b)", "kg^(b/3)", "kg^(1 - 2*(b - 0.375))"]),
        ("kg^(1/3)", ["kg^(2/6)"]),
        ("ug", ["µg", "μg", "micrograms"]),
        ("%/year", ["percent per yr"]),
        ("degC", ["°C", "celsius", "℃", "ºC"]),
        ("kJ/day/delta_degC", ["kJ/day/degC", "kJ d⁻¹ °C⁻¹"]),
        ("1/delta_degC", ["1/degC", "degC-1"]),
    ],
)
def test_a_unit_is_read_as_a_scientist_means_it(tidy, spellings):
    for text in [tidy, *spellings]:
        assert str(parse(text, {"b": Fraction(3, 4)}.get)) == tidy


def test_exponents_and_conversions_are_exact():
    assert parse("kg^0.1") * parse("kg^0.2") == parse("kg^0.3")
    assert parse("cm^3").factor_to(parse("mL")) == 1
    assert parse("kcal").factor_to(parse("kJ")) == sympy.Rational(4184, 1000)
    assert parse("kg^0.75").factor_to(parse("g^0.75")) ** 4 == 1000**3
    assert parse("%").factor_to(ONE) == sympy.Rational(1, 100)
    assert parse("%").is_dimensionless and parse("g/kg").is_dimensionless
    assert refusal(parse("kg").factor_to, parse("m")).code == "bad-unit"


def test_an_exponent_with_seventeen_digits_converts():
    power = "0.75123456789012347"
    factor = parse(f"day^{power}").factor_to(parse(f"s^{power}"))
    assert float(factor) == pytest.approx(86400 ** float(power), rel=1e-14)


def test_the_order_of_factors_does_not_matter_to_equality():
    assert len({parse("kg m"), parse("m kg")}) == 1
    assert parse("kJ/day").powers == (("kJ", 1), ("day", -1))


@pytest.mark.parametrize("text", ["kJ/kg d", "kJ/kg*d", "kJ per kg day", "(kJ/kg·d)"])
def test_a_product_after_a_slash_is_refused_with_both_readings(text):
    error = refusal(parse, text)
    assert error.code == "ambiguous-unit"
    assert "`kJ/kg/day`" in error.message and "`kJ*day/kg`" in error.message


def test_a_bare_c_is_refused_with_both_readings():
    error = refusal(parse, "C")
    assert error.code == "ambiguous-unit"
    assert "degC" in error.message and "coulomb" in error.message


@pytest.mark.parametrize("word", ["mass", "cats", "pint", "kday", "degF", "N"])
def test_an_unlisted_word_is_no_unit(word):
    assert refusal(parse, word).code == "unknown-unit"
    assert not UnitSystem().knows(word)


@pytest.mark.parametrize(("word", "nearest"), [("kj", "`kJ`"), ("dayz", "`day`"), ("mj", "`MJ` or `mJ`")])
def test_a_misspelt_unit_suggests_the_nearest(word, nearest):
    assert nearest in refusal(parse, word).hint


@pytest.mark.parametrize(
    "text",
    [
        *["", "kg/", "kg^", "(kg", "kg)", "()", "kg//m", "100 g", "kg^3/4", "m^2^3", "m -2", "kg^(1/0)", "kg^101"],
        *["kg^1e99", "kg^1e-99", "(m^50)^50", "(" * 20 + "m" + ")" * 20, "m " * 300],
    ],
    ids=lambda text: text[:12],
)
def test_a_malformed_or_outsized_unit_is_refused(text):
    assert refusal(parse, text).code == "bad-unit"


def test_an_unknown_exponent_is_named_and_other_faults_pass_through():
    assert refusal(parse, "kg^b").code == refusal(parse, "kg^b", {}.get).code == "unknown-name"
    with pytest.raises(KeyError):
        parse("kg^b", {}.__getitem__)


def test_a_celsius_temperature_is_kept_apart_from_a_difference():
    celsius, kelvin = parse("degC"), parse("K")
    assert celsius.is_celsius and not parse("delta_degC").is_celsius
    assert celsius.factor_to(celsius) == parse("delta_degC").factor_to(kelvin) == 1
    for action in (
        lambda: celsius * kelvin,
        lambda: ONE / celsius,
        lambda: celsius ** Fraction(2),
        lambda: celsius.factor_to(kelvin),
        lambda: kelvin.factor_to(celsius),
        lambda: UnitSystem().declare("warmth", Fraction(2), celsius),
    ):
        assert refusal(action).code == "temperature-mix"


def test_each_system_has_its_own_year_and_its_own_units():
    short, usual = UnitSystem(Fraction(360)), UnitSystem()
    short.declare("egg")
    assert short.parse("month").factor_to(parse("day")) == 30
    assert usual.parse("year").factor_to(parse("day")) == sympy.Rational(1461, 4)
    assert short.knows("eggs") and not usual.knows("eggs")
    assert refusal(UnitSystem, Fraction(0)).code == "bad-unit"


def test_a_model_declares_new_dimensions_and_multiples():
    system = UnitSystem()
    for name in ("individual", "mass", "C", "mol_O2"):
        system.declare(name)
    system.declare("clutch", Fraction(4), system.parse("individuals"))
    system.declare("metabolic", Fraction(2), system.parse("g^0.5"))
    assert system.parse("clutches/week").factor_to(system.parse("individual/day")) == sympy.Rational(4, 7)
    assert system.parse("metabolic^2").factor_to(parse("g")) == 4
    assert system.parse("mass").dimension != parse("kg").dimension
    assert str(system.parse("mol_O2 C-1")) == "mol_O2/C"
    assert refusal(system.declare, "nothing", Fraction(0), ONE).code == "bad-unit"


@pytest.mark.parametrize("name", ["kg", "days", "year", "egg", "eggs", "m2", "per", "two words", "", "2x", "x²"])
def test_a_name_that_is_taken_or_unreadable_cannot_be_declared(name):
    system = UnitSystem()
    system.declare("egg")
    assert refusal(system.declare, name).code == "bad-unit"


NAMES = sorted(name for name in STANDARD_UNITS if not parse(name).is_celsius)
EXPONENTS = st.fractions(-4, 4, max_denominator=1000)


@given(st.lists(st.tuples(st.sampled_from(NAMES), EXPONENTS), max_size=5))
def test_the_text_of_a_unit_reads_back_as_that_unit(factors):
    unit = ONE
    for name, power in factors:
        unit *= parse(name) ** power
    assert parse(str(unit)) == unit


FRAGMENTS = [*"/*^()-+. 012%°²⁻·b", "kg", "m", "degC", "per ", "**", "e9"]


@given(st.text() | st.lists(st.sampled_from(FRAGMENTS), max_size=12).map("".join))
def test_any_text_gives_a_unit_or_a_unit_error(text):
    with suppress(UnitError):
        unit = parse(text, {"b": Fraction(3, 4)}.get)
        assert parse(str(unit)) == unit
    with suppress(UnitError):
        UnitSystem().declare(text)
