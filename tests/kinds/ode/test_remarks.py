"""What a search or a solver could miss is found, or the user is told."""

import math

import numpy as np
import pytest
from pytest import approx
from support.ode_models import model_from, plain, remarks, row, rows, with_analysis

import lifespec

EQUILIBRIA = "{type: equilibria}"


@pytest.mark.parametrize("count", [6, 14])
def test_the_one_stable_community_is_found(tmp_path, count):
    names = [f"N{index}" for index in range(count)]
    rates = {it: f"{it} * (1 - 0.8 * {it} - 0.2 * total)" for it in names}
    text = plain(rates, dict.fromkeys(names, 0.1), {"end": 1}, f"equations: {{total: {{expr: {' + '.join(names)}}}}}\n")
    text += "analyses: {rest: {type: equilibria}, way: {type: trajectory, until: end * 1 year}}\n"
    text += "outputs: {rows: {table: rest}, stable: {value: count(rest.is_stable)}, later: {value: way.N0}}\n"
    result = model_from(tmp_path, text).run(jobs=1)
    found = result.tables["rows"]
    assert found[found["is_stable"]][names].to_numpy() == approx(np.full((1, count), 1 / (0.8 + 0.2 * count)))
    doubts = [it.message for it in result.warnings if it.code == "may-miss-equilibria"]
    if count == 6:
        assert (len(found), doubts) == (64, [])
    else:
        assert "`stable`" in doubts[0]
        assert "`later`" not in doubts[0]


@pytest.fixture(scope="module")
def one_species(tmp_path_factory):
    laws = ["0.5 * N * (1 - N / 10) - N^2 / (1 + N^2)", "N * (1 - N / 1e12) * (N / 3e7 - 1)", "sin(N)", "N^(2/3) - N"]
    rate = " else ".join(f"{it} if law == {index}" for index, it in enumerate(laws)) + " else min(5 - N, 0)"
    extra = "events: {harvest: {when: N > limit, do: N /= 2}}\n"
    text = plain({"N": rate}, {"N": 1}, {"law": 0, "limit": 1e30}, extra)
    return model_from(tmp_path_factory.mktemp("one"), with_analysis(text, EQUILIBRIA))


@pytest.mark.slow
def test_the_spruce_budworm_has_the_roots_of_its_cubic(one_species):
    expected = np.sort(np.roots(np.polysub(np.polymul([-0.05, 0.5], [1, 0, 1]), [1, 0])))
    assert rows(one_species)["N"].tolist() == approx([0, *expected])
    assert remarks(one_species)[0] == {}


@pytest.mark.slow
def test_equilibria_far_from_the_scale_are_found(one_species):
    assert rows(one_species, law=1)["N"].tolist() == approx([0, 3e7, 1e12])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"law": 2}, "may-miss-equilibria"),
        ({"law": 3}, "steep-equilibrium"),
        ({"law": 4}, "may-miss-equilibria"),
        ({"limit": 5}, "events-ignored"),
    ],
)
def test_a_list_of_equilibria_that_could_mislead_is_warned_of(one_species, settings, code):
    assert list(remarks(one_species, **settings)[0]) == [code]


def test_chaos_is_warned_of_once_errors_have_grown(tmp_path):
    rates = {"x": "10 * (y - x)", "y": "x * (28 - z) - y", "z": "x * y - 8 / 3 * z"}
    text = plain(rates, dict.fromkeys("xyz", 1), {"end": 10}, limits="")
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: end * 1 year}"))
    assert [list(remarks(model, end=it)[0]) for it in (10, 100)] == [[], ["sensitive-trajectory"]]


def test_a_share_that_all_but_reaches_one_comes_back_or_is_warned_of(tmp_path):
    rates = {"p": "(1 if time < turn * 1 year else -1) * p * (1 - p)", "q": "q * (q - 1)"}
    text = plain(rates, {"p": 0.5, "q": 1}, {"turn": 10})
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: turn * 1.5 year}"))
    assert remarks(model)[0] == {}
    assert row(model)["p"] == pytest.approx(1 / (1 + math.exp(-5)))
    for turn in (20, 25, 30):
        assert "`p` comes closer" in remarks(model, turn=turn)[0]["sensitive-trajectory"]


@pytest.mark.slow
def test_pulses_of_any_shape_and_of_an_age_are_found(tmp_path):
    turns = math.pi / 2 + math.tau * np.arange(159)
    shapes = {
        "1e3 / (1 + ((t - 613.7) / 1e-3)^8)": math.pi / 4 / math.sin(math.pi / 8),
        "1e2 * 2^(-((t - 213.7) / 0.01)^2)": math.sqrt(math.pi / math.log(2)),
        "1e2 * exp(-((age - 413.7) / 0.01)^2)": math.sqrt(math.pi),
        "1 if sin(age) > 0.999 else 0": 318 * math.acos(0.999),
        "1 if sin(t) > 0.999999 else 0": 318 * math.acos(0.999999),
        "1 if sin(t^2 / 1000) > 0.999 else 0": sum(
            side * np.sqrt(1000 * (turns + side * math.acos(0.999))).sum() for side in (-1, 1)
        ),
    }
    # One at a time, lest the stops for one reveal another.
    for shape, expected in shapes.items():
        text = plain(
            {"x": shape, "age": 1}, {"x": 0, "age": 0}, {"spare": 1}, "equations: {t: {expr: time / 1 year}}\n"
        )
        found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 1000 year}")))
        assert found["x"] == approx(expected, rel=1e-6), shape


def test_conditions_on_the_times_of_events_are_free_of_rounding(tmp_path):
    events = {
        "at: 0, every: 0.1 year": 300,
        "at: 0, every: 0.1 year, when: time == 0.3 year": 1,
        "at: 0, every: 0.1 year, when: 'mod(time, 0.3 year) == 0'": 100,
        "at: 0, every: 0.1 year, when: time <= 0.7 year": 8,
        "at: 0, every: 1 year / 24, when: 'mod(time, 1 year) < 1 year / 3'": 240,
        "when: 'mod(time, 0.1 year) < 0.01 year'": 300,
    }
    names = [f"n{index}" for index in range(len(events))]
    extra = "events:\n" + "".join(f"  e{n}: {{{it}, do: {n} += 1}}\n" for n, it in zip(names, events, strict=True))
    text = plain(dict.fromkeys(names, 0), dict.fromkeys(names, 0), {"spare": 1}, extra)
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 30 year}")))
    assert [found[it] for it in names] == list(events.values())


def test_each_output_without_a_value_has_its_reason(tmp_path):
    reasons = {
        "way.never": "`N > 2` never comes true",
        "way.late": "outside the trajectory",
        "cycle.cycle_length": "the attractor is an equilibrium",
        "'highest(rest.N, rest.N > 2)'": "No row of `rest`",
        "log(way.N - 2)": "Its own formula",
    }
    text = plain({"N": "N * (r - N)"}, {"N": 0.5}, {"r": 1})
    text += "measures: {never: {expr: onset(N > 2)}, late: {expr: 'at(N, 2 year)'}}\n"
    text += "analyses: {way: {type: trajectory, until: 1 year}, cycle: {type: attractor}, rest: {type: equilibria}}\n"
    text += "outputs:\n  fine: {value: way.N}\n" + "".join(f"  o{n}: {{value: {it}}}\n" for n, it in enumerate(reasons))
    notes = remarks(model_from(tmp_path, text))[1]
    for number, reason in enumerate(reasons.values()):
        (note,) = (it for it in notes if f"`o{number}`" in it)
        assert reason in note
    assert not any("`fine`" in it for it in notes)


@pytest.mark.parametrize(
    ("rate", "extra", "code"),
    [
        ("N(time - 2 year)", "", "no-delays"),
        ("delay(N, 2 year)", "", "no-delays"),
        ("N(time)", "", "not-a-function"),
        ("N(1 - N)", "", "not-a-function"),
        ("5 if time == 10 year else 0", "", "only-an-instant"),
        ("1", "measures: {m: {expr: onset(time == 1 year)}}\n", "only-an-instant"),
        ("1", "events: {e: {when: 'mod(time, 1 year) <= 0', do: N = 0}}\n", "only-an-instant"),
        ("1", "measures: {m: {expr: onset(time == 1 year), intended: a test}}\n", None),
        ("5 if floor(time / 1 year) == 10 else 0", "", None),
        ("1 if time == 0 else sin(time / 1 year) * 1 year / time", "", None),
    ],
)
def test_check_tells_of_what_no_solver_here_can_do(tmp_path, rate, extra, code):
    text = with_analysis(plain({"N": rate}, {"N": 1}, {"spare": 1}, extra), "{type: trajectory, until: 1 year}")
    try:
        problems = model_from(tmp_path, text).check().problems
    except lifespec.Error as error:
        problems = error.problems
    codes = {it.code for it in problems} & {"no-delays", "not-a-function", "only-an-instant"}
    assert codes == ({code} if code else set())
