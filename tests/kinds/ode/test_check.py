"""What the check of a model of kind `ode` refuses."""

import pytest
from support.ode_models import model_from
from support.plain_specs import errors, pointed_at

SPEC = """
time_unit: year
period: 1 year
parameters:
  r: {value: 1, unit: 1/day}
state:
  N: {unit: kg, initial: 1, range: {min: 0}}
  T: {unit: degC, initial: 5 degC}
rates:
  N: r * N
phases:
  summer: {lasts: 0.5 year, rates: {T: 1 K/day}}
  winter: {rates: {T: r * (0 degC - T)}}
events:
  cull: {when: N > 5 kg, from: summer, do: N /= 2}
  stock: {at: 0.1 year, every: 0.5 year, do: N += 1 g}
measures:
  mean: {expr: time_average(N)}
analyses:
  it: {type: trajectory, until: 2 year}
"""


def test_the_sound_model_passes(tmp_path):
    assert not errors(model_from(tmp_path, SPEC).check())


@pytest.mark.parametrize(
    ("old", "new", "code", "place"),
    [
        ("N: r * N", "N: N", "unit-mismatch", "N"),
        ("N: r * N", "N: r", "unit-mismatch", "r"),
        ("time_unit: year", "time_unit: kg", "unit-mismatch", "kg"),
        ("N += 1 g", "N += 1 m", "unit-mismatch", ""),
        ("{rates: {T: r * (0 degC - T)}}", "{}", "missing-key", "T: {unit"),
        ("rates:\n  N", "  M: {unit: 1, initial: 0}\nrates:\n  N", "missing-key", "M:"),
        ("N: r * N", "N: r * N\n  n: 0", "unknown-name", "n: 0"),
        ("initial: 1,", "initial: -1,", "out-of-range", "-1"),
        ("initial: 1,", "initial: N,", "not-constant", "N"),
        ("period: 1 year\n", "", "missing-key", "summer"),
        ("lasts: 0.5 year", "lasts: 2 year", "out-of-range", "2 year"),
        ("lasts: 0.5 year", "lasts: -1 day", "out-of-range", "-1 day"),
        ("winter: {", "winter: {lasts: 0.5 year, ", "wrong-shape", "lasts"),
        ("winter: {", "winter: {starts: 0.5 year, ", "wrong-shape", "starts"),
        ("from: summer", "from: sumer", "unknown-name", "sumer"),
        ("from: summer", "to: winter", "wrong-shape", "winter"),
        ("N > 5 kg", "N == 5 kg", "wrong-type", ""),
        ("N > 5 kg", "time == 1 year", "wrong-type", ""),
        ("N > 5 kg", "N", "wrong-type", "N"),
        ("when: N > 5 kg, ", "", "missing-key", "cull"),
        ("at: 0.1 year, ", "", "missing-key", "stock"),
        ("every: 0.5 year", "every: 0.3 year", "out-of-range", "0.3 year"),
        ("every: 0.5 year", "every: 0 year", "out-of-range", "0 year"),
        ("N /= 2", "r /= 2", "unknown-name", "r /= 2"),
        ("N /= 2", "N / 2", "bad-action", "N / 2"),
        ("time_average(N)", "N", "not-constant", "mean"),
        ("until: 2 year", "until: 0 year", "out-of-range", "0 year"),
        ("trajectory, until: 2 year", "equilibria", "wrong-type", "equilibria"),
    ],
)
def test_a_slip_gives_one_error_at_its_place(tmp_path, old, new, code, place):
    assert SPEC.count(old) == 1
    (problem,) = errors(model_from(tmp_path, SPEC.replace(old, new)).check())
    assert (problem.code, pointed_at(problem)[: len(place)]) == (code, place)


@pytest.mark.parametrize(
    ("condition", "is_sound"),
    [("full", False), ("r == 1 / 1 day and N > 5 kg", True), ("phase == winter", True), ("floor(N / 1 kg) == 3", True)],
)
def test_only_an_equality_that_holds_for_an_instant_is_refused_in_an_event(tmp_path, condition, is_sound):
    text = SPEC.replace("N > 5 kg", condition) + "equations: {full: {expr: N == 5 kg}}\n"
    assert [it.code for it in errors(model_from(tmp_path, text).check())] == ([] if is_sound else ["wrong-type"])
