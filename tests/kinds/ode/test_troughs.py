"""States that sink far below their scale, against closed forms and SciPy on their logarithms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from support.ode_models import model_from, plain, remarks, row, rows, with_analysis


def in_logs(per_head, first, end, **options):
    return solve_ivp(
        lambda time, logs: per_head(time, *np.exp(logs)),
        (0, end),
        np.log(first),
        "DOP853",
        rtol=1e-12,
        atol=1e-12,
        **options,
    )


def test_a_second_epidemic_comes_on_time(tmp_path):
    rates = {"S": "m - 3.4 * S * I - m * S", "I": "3.4 * S * I - (0.2 + m) * I"}
    extra = "measures: {again: {expr: onset(I > 0.001 and time > 365 year)}, least: {expr: lowest(I)}}\n"
    births = 0.02 / 365.25
    text = plain(rates, {"S": 0.999, "I": 0.001}, {"m": births}, extra)
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 7305 year}")))
    expected = in_logs(
        lambda _, well, ill: (births / well - 3.4 * ill - births, 3.4 * well - 0.2 - births),
        [0.999, 0.001],
        7305,
        events=[lambda _, logs: logs[1] - math.log(0.001), lambda _, logs: 3.4 * math.exp(logs[0]) - 0.2 - births],
    )
    again = expected.t_events[0][expected.t_events[0] > 365][0]
    least, left = math.exp(expected.y_events[1][:, 1].min()), math.exp(expected.y[0, -1])
    assert [found[it] for it in ("again", "least", "S")] == approx([again, least, left], rel=1e-6, abs=0)
    assert least < 1e-49


def there_and_back(folder, method):
    """N falls and regrows, `seeded` grows from a trickle, and `pulsed` falls and is multiplied at once."""
    rates = {
        "N": "-N if time < T * 1 year else N",
        "seeded": "(exp(-20) + seeded) * 10 / T",
        "pulsed": "-pulsed * 30 / T",
    }
    extra = "events: {births: {at: T * 1 year, do: pulsed *= exp(60)}}\n"
    text = plain(rates, {"N": 1, "seeded": 0, "pulsed": 1}, {"T": 40}, extra, limits="")
    return model_from(folder, with_analysis(text, "{type: trajectory, until: 2 * T * 1 year}", method))


@pytest.mark.parametrize(("method", "depths"), [("automatic", (10, 100, 600)), ("radau", (40,))])
def test_what_falls_and_rises_alike_is_back_where_it_began(tmp_path, method, depths):
    model = there_and_back(tmp_path, method)
    for depth in depths:
        found = row(model, T=depth)
        assert [found[it] for it in ("N", "seeded", "pulsed")] == approx([1, 1, 1], rel=1e-6)


def test_a_return_from_beyond_the_smallest_number_is_warned_of(tmp_path):
    model = there_and_back(tmp_path, "automatic")
    assert remarks(model, T=600)[0] == {}
    assert "`N` sinks below" in remarks(model, T=800)[0]["lost-in-trough"]


def test_states_that_vanish_cross_zero_or_end_in_rounding_draw_no_warning(tmp_path):
    rates = {"gone": "-gone", "drained": "-sqrt(max(drained, 0))", "x": "v", "v": "1 - x - v / 2", "w": "exp(-w) - 1"}
    text = plain(rates, {"gone": 1, "drained": 1, "x": 0, "v": 0, "w": 1}, {"end": 1}, limits="")
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: end * 1 year}"))
    found = row(model, end=5000)
    assert [found[it] for it in rates] == approx([0, 0, 1, 0, 0], abs=1e-8)
    assert remarks(model, end=5000)[0] == {}


@pytest.mark.slow
def test_rosenzweig_and_macarthurs_cycle_deep_in_the_paradox_of_enrichment(tmp_path):
    rates = {"N": "N * (1 - resident(N) / 20 - a * P / (1 + resident(N)))", "P": "P * (0.5 * N / (1 + N) - 0.1)"}
    text = plain(rates, {"N": 1, "P": 1}, {"a": 1, "other": 1.1}) + (
        "evolution: {population: N, traits: {a: {min: 0.5, max: 2, mutant: other}}}\n"
        "measures: {risk: {expr: time_average(P / (1 + N))}}\n"
        "analyses: {cycle: {type: attractor}, rare: {type: invasion}}\n"
        "outputs: {length: {value: cycle.cycle_length}, risk: {value: cycle.risk}, growth: {value: rare.growth_rate}}\n"
    )
    length, risk, growth = model_from(tmp_path, text).run(jobs=1).summary["value"]
    expected = in_logs(
        lambda _, prey, hunters: (1 - prey / 20 - hunters / (1 + prey), 0.5 * prey / (1 + prey) - 0.1),
        [1, 1],
        1000,
        events=lambda _, logs: logs[0],
    )
    assert expected.y[0].min() < math.log(1e-50)
    assert length == approx(expected.t_events[0][-1] - expected.t_events[0][-3], rel=1e-7)
    # The mutant differs from the resident, whose growth is 0, only by its extra losses.
    assert growth == approx(-0.1 * risk, rel=1e-6)


def test_a_yearly_cycle_that_begins_in_its_trough_is_found_even_from_a_trace(tmp_path):
    season = "g * sin(2 * pi * time / 1 year)"
    rates = {"N": f"N * (1 + {season} - N - M)", "M": f"M * (1.05 + {season} - N - M)"}
    text = plain(rates, {"N": 1, "M": "trace, scale: 1"}, {"g": 200, "trace": 0}, "period: 1 year\n")
    model = model_from(tmp_path, with_analysis(text, "{type: attractor}"))

    def logistic(rate, swing):
        def grown(time):
            return math.exp(rate * time + swing * (1 - math.cos(math.tau * time)) / math.tau)

        return math.expm1(rate) / quad(grown, 0, 1, epsrel=1e-11)[0]

    alone = row(model)
    assert alone["N"] == approx(logistic(1, 200), rel=1e-6, abs=0)
    assert alone["multiplier"] == approx(1 / math.e, rel=1e-3)
    invaded = row(model, g=0.5, trace=1e-20)
    assert (invaded["N"], invaded["M"]) == approx((0, logistic(1.05, 0.5)), abs=1e-7)


def test_seasonal_measles_has_the_two_year_cycle_that_scipy_finds(tmp_path):
    infections = "1800 * (1 + swing * cos(2 * pi * time / 1 year)) * S * I"
    rates = {"S": f"0.02 * (1 - S) - {infections}", "E": f"{infections} - 35.86 * E", "I": "35.84 * E - 100.02 * I"}
    text = plain(rates, {"S": 0.06, "E": 0.001, "I": 0.001}, {"swing": 0.2}, "period: 1 year\n")
    (found,) = rows(model_from(tmp_path, with_analysis(text, "{type: attractor}"))).to_dict("records")

    def per_head(time, well, exposed, ill):
        force = 1800 * (1 + 0.2 * math.cos(math.tau * time)) * ill
        return 0.02 / well - 0.02 - force, force * well / exposed - 35.86, 35.84 * exposed / ill - 100.02

    first = [found[it] for it in "SEI"]
    after_one, after_two = np.exp(in_logs(per_head, first, 2, t_eval=[1, 2]).y.T)
    assert (found["cycle_length"], after_two) == (2, approx(first, rel=1e-6))
    assert abs(math.log(after_one[2] / first[2])) > 1


@pytest.mark.slow
def test_may_and_leonards_competitors_take_ever_longer_turns(tmp_path):
    rates = {x: f"{x} * (1 - {x} - 0.8 * {y} - 1.3 * {z})" for x, y, z in ("xyz", "yzx", "zxy")}
    text = plain(rates, {"x": 0.5, "y": 0.3, "z": 0.1}, {"end": 2000})
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: end * 1 year}"))
    effects = np.array([[1, 0.8, 1.3], [1.3, 1, 0.8], [0.8, 1.3, 1]])
    expected = np.exp(in_logs(lambda _, *all: 1 - effects @ all, [0.5, 0.3, 0.1], 2000).y[:, -1])
    found = row(model)
    assert [found[it] for it in "xyz"] == approx(expected, rel=1e-5, abs=0)
    assert "lost-in-trough" in remarks(model, end=30_000)[0]


def test_doses_that_are_cleared_fast_stay_with_the_compiled_solver(tmp_path):
    extra = "events: {dose: {at: 0, every: 2 year, do: gut += 1}}\n"
    text = plain({"gut": "-k * gut", "taken": "k * gut"}, {"gut": 0, "taken": 0}, {"k": 500}, extra)
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 100 year}"))
    assert row(model)["taken"] == approx(50, rel=1e-8)
    warnings, notes = remarks(model)
    assert (warnings, [it for it in notes if "stiff" in it]) == ({}, [])
