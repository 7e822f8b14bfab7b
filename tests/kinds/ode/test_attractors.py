"""Equilibria and attractors, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support.ode_models import fault, model_from, plain, row, rows, with_analysis


def built(folder, analysis, *parts, **options):
    return model_from(folder, with_analysis(plain(*parts, **options), f"{{type: {analysis}}}"))


def test_one_population_has_the_equilibria_of_its_growth_law(tmp_path):
    rate = "2 * N * (1 - N / 500) * (N / 20 - 1 if law == 1 else 1) if law < 2 else 6 * N^(2/3) - 2 * N"
    model = built(tmp_path, "equilibria", {"N": rate}, {"N": 10}, {"law": 0})
    logistic, allee, growth = (rows(model, law=law) for law in range(3))
    assert logistic[["N", "leading_eigenvalue"]].to_numpy() == approx(np.array([[0, 2], [500, -2]]))
    assert allee[["N", "leading_eigenvalue"]].to_numpy() == approx(np.array([[0, -2], [20, 1.92], [500, -48]]))
    assert allee["stability"].tolist() == ["stable_node", "unstable_node", "stable_node"]
    # The slope at 0 is infinite.
    assert (growth["N"].tolist(), growth["is_stable"].tolist()) == (approx([0, 27]), [False, True])


PREDATION = {"N": "N * (1 - N / K) - N * P / (1 + N)", "P": "P * (N / (1 + N) - 0.5)"}, {"N": 1, "P": 1}, {"K": 2}


@pytest.mark.parametrize(("capacity", "stability"), [(2.99, "stable_focus"), (3, "neutral"), (3.01, "unstable_focus")])
def test_enrichment_destabilises_predator_and_prey_at_the_hopf_point(tmp_path, capacity, stability):
    found = rows(built(tmp_path, "equilibria", *PREDATION), K=capacity)
    assert found[["N", "P"]].to_numpy() == approx(np.array([[0, 0], [1, 2 - 2 / capacity], [capacity, 0]]))
    assert found["stability"].tolist() == ["saddle", stability, "saddle"]
    real = (1 - 3 / capacity) / 4
    assert found["leading_eigenvalue"][1] == approx(real, abs=1e-10)
    assert found["eigenfrequency"][1] == approx(math.sqrt((1 - 1 / capacity) / 4 - real**2) / math.tau)


EPIDEMIC = (
    {"S": "waning * R - 0.004 * S * I", "I": "0.004 * S * I - I", "R": "I - waning * R"},
    {"S": 999, "I": 1, "R": 0},
    {"waning": 0.5},
)


def test_equilibria_keep_a_conserved_total_and_are_judged_within_it(tmp_path):
    model = built(tmp_path, "equilibria", *EPIDEMIC)
    found = rows(model)
    assert found[["S", "I", "R"]].to_numpy() == approx(np.array([[250, 250, 500], [1000, 0, 0]]))
    assert found["stability"].tolist() == ["stable_focus", "saddle"]
    assert found["leading_eigenvalue"].tolist() == approx([-0.75, 3])
    line = rows(model, waning=0)
    assert (line["I"].tolist(), (line["S"] + line["R"]).tolist()) == (
        approx([0] * len(line)),
        approx([1000] * len(line)),
    )


def test_an_epidemic_settles_at_its_endemic_state_or_its_final_size(tmp_path):
    model = built(tmp_path, "attractor", *EPIDEMIC)
    endemic = row(model)
    assert [endemic[it] for it in ("S", "I", "R", "multiplier")] == approx([250, 250, 500, math.exp(-0.75)], rel=1e-7)
    escaped = brentq(lambda left: math.log(left / 999) + 0.004 * (1000 - left), 1, 250)
    assert row(model, waning=0)["S"] == approx(escaped, rel=1e-7)


def test_a_forced_linear_model_has_its_closed_form_unless_the_period_is_wrong(tmp_path):
    extra = "period: 1 year\nmeasures: {top: {expr: highest(x)}, rise: {expr: onset(x > 1 / k)}}\n"
    rate = "1 + cos(2 * pi * time / (length * 1 year)) - k * x"
    model = built(tmp_path, "attractor", {"x": rate}, {"x": 1}, {"k": 0.3, "length": 1}, extra)
    for k in (0.3, 0.01):
        found, size = row(model, k=k), math.hypot(k, math.tau)
        assert (found["x"], found["top"]) == approx((1 / k + k / size**2, 1 / k + 1 / size), rel=1e-7)
        assert (found["cycle_length"], found["multiplier"]) == approx((1, math.exp(-k)), rel=1e-5)
        assert found["rise"] == approx(0.75 + math.atan2(math.tau, k) / math.tau, rel=1e-5)
    for length in (1.001, math.sqrt(2)):
        problem, line, _ = fault(model, length=length)
        assert (problem.code, line[:2]) == ("no-attractor", "x:")
        assert "`period`" in problem.message + problem.hint


@pytest.fixture(scope="module")
def ricker(tmp_path_factory):
    extra = "period: 1 year\nevents: {births: {at: 0 year, every: 1 year, do: N *= exp(r * (1 - N))}}\n"
    extra += "measures: {top: {expr: highest(N)}, bottom: {expr: lowest(N)}}\n"
    return built(tmp_path_factory.mktemp("ricker"), "attractor", {"N": "0"}, {"N": 0.3}, {"r": 1}, extra)


def test_pulsed_births_double_their_period(ricker):
    steady = row(ricker, r=1.99)
    assert [steady[it] for it in ("N", "cycle_length", "multiplier")] == approx([1, 1, 0.99], rel=1e-4)
    found, low = row(ricker, r=2.2), brentq(lambda x: x * math.exp(2.2 * (1 - x)) - (2 - x), 0.1, 0.9)
    assert (found["cycle_length"], found["bottom"], found["top"]) == approx((2, low, 2 - low), rel=1e-8)
    assert found["multiplier"] == approx(abs((1 - 2.2 * low) * (1 - 2.2 * (2 - low))), rel=1e-3)
    assert row(ricker, r=2.6)["cycle_length"] == 4


def test_a_chaotic_map_has_no_attractor_to_report(ricker):
    problem, _, time = fault(ricker, r=3)
    assert (problem.code, time) == ("no-attractor", 10_001)


@pytest.mark.slow
def test_a_spiral_ends_on_its_limit_cycle_or_at_its_centre(tmp_path):
    rates = {"x": "x * (a - x^2 - y^2) - 3 * y", "y": "y * (a - x^2 - y^2) + 3 * x"}
    extra = "measures: {top: {expr: highest(x)}}\n"
    model = built(tmp_path, "attractor", rates, {"x": "x0", "y": 0}, {"a": 0.25, "x0": 1}, extra, limits="")
    for a, x0 in ((0.25, 1), (0.25, 1e-4), (0.005, 1)):
        found = row(model, a=a, x0=x0)
        assert (found["cycle_length"], found["top"]) == approx((math.tau / 3, math.sqrt(a)), rel=1e-6)
        assert found["multiplier"] == approx(math.exp(-2 * a * math.tau / 3), rel=1e-3)
    for a in (-0.5, -0.001):
        found = row(model, a=a)
        assert [found[it] for it in ("x", "cycle_length", "multiplier")] == approx(
            [0, math.nan, math.exp(a)], nan_ok=True
        )
    assert "not stable" in fault(model, x0=0)[0].message


def test_a_reset_makes_a_cycle_if_its_threshold_is_reached(tmp_path):
    extra = "events: {harvest: {when: N > limit, do: N = 0.2}}\nmeasures: {mean: {expr: time_average(N)}}\n"
    model = built(tmp_path, "attractor", {"N": "N * (1 - N)"}, {"N": 0.1}, {"limit": 0.8}, extra)
    found = row(model)
    assert (found["cycle_length"], found["mean"]) == approx((math.log(16), 0.5), rel=1e-8)
    assert row(model, limit=1.1)["N"] == approx(1)
    assert row(model, limit=0.99999)["cycle_length"] == approx(math.log(4 * 99999), rel=1e-4)


@pytest.mark.slow
def test_lorenzs_model_is_refused_where_it_is_chaotic(tmp_path):
    rates = {"x": "10 * (y - x)", "y": "x * (rho - z) - y", "z": "x * y - 8 / 3 * z"}
    model = built(tmp_path, "attractor", rates, dict.fromkeys("xyz", 1), {"rho": 28}, limits="")
    assert fault(model)[0].code == "no-attractor"
    assert row(model, rho=10)["z"] == approx(9)


def test_growth_without_end_is_no_attractor(tmp_path):
    rate = "1 if law == 0 else x if law == 1 else 1 / x"
    model = built(tmp_path, "attractor", {"x": rate}, {"x": 1}, {"law": 0})
    assert [fault(model, law=law)[0].code for law in range(3)] == ["no-attractor", "blow-up", "no-attractor"]


def test_a_thermostat_has_a_cycle_of_phases(tmp_path):
    text = """
        time_unit: day
        state: {room: {unit: degC, initial: 5 degC}}
        phases:
          heating: {rates: {room: (26 degC - room) / 1 day}}
          resting: {rates: {room: 0}}
          cooling: {rates: {room: (14 degC - room) / 1 day}}
        events:
          warm: {from: heating, when: room > 22 degC, to: resting}
          rested: {from: resting, when: phase_time > 300 day, to: cooling}
          cold: {from: cooling, when: room < 18 degC, to: heating}
        measures: {heated: {expr: duration(phase == heating)}}
    """
    found = row(model_from(tmp_path, with_analysis(text, "{type: attractor}")))
    assert (found["cycle_length"], found["heated"]) == approx((300 + 2 * math.log(2), math.log(2)), rel=1e-8)


def test_predator_and_prey_cycle_beyond_the_hopf_point_as_scipy_has_them(tmp_path):
    def rates(time, state):
        eaten = state[0] * state[1] / (1 + state[0])
        return state[0] * (1 - state[0] / 4) - eaten, eaten - state[1] / 2

    solution = solve_ivp(rates, (0, 500), [1, 1], "DOP853", events=lambda _, y: y[0] - 1, rtol=1e-11, atol=1e-12)
    model = built(tmp_path, "attractor", *PREDATION)
    assert row(model, K=4)["cycle_length"] == approx(solution.t_events[0][-1] - solution.t_events[0][-3], rel=1e-7)
    assert row(model, K=2.99)["P"] == approx(2 - 2 / 2.99)


def test_a_relaxation_oscillator_has_its_known_period(tmp_path):
    rates = {"x": "y", "y": "mu * (1 - x^2) * y - x"}
    model = built(tmp_path, "attractor", rates, {"x": 2, "y": 0}, {"mu": 1}, limits="")
    assert row(model)["cycle_length"] == approx(6.6632868593, rel=1e-8)
    # Dorodnitsyn's expansion.
    expected = (3 - 2 * math.log(2)) * 100 + 7.014322 / 100 ** (1 / 3) - (2 / 3 * math.log(100) + 1.3233) / 100
    assert row(model, mu=100)["cycle_length"] == approx(expected, rel=1e-4)


def test_a_cycle_that_neither_grows_nor_shrinks_is_the_one_through_the_initial_state(tmp_path):
    extra = "measures: {top: {expr: highest(N)}, mean: {expr: time_average(P)}}\n"
    found = row(
        built(tmp_path, "attractor", {"N": "N * (a - P)", "P": "P * (N - 1)"}, {"N": 2, "P": 1}, {"a": 1}, extra)
    )
    assert [found[it] for it in ("top", "mean")] == approx([2, 1], rel=1e-7)
    assert found["multiplier"] == approx(1, abs=1e-3)


def test_an_equilibrium_on_a_jump_is_found_and_sliding_along_it_is_a_fault(tmp_path):
    rates = {
        "N": "N * R / 10 - N^2 + (0.1 if N < 0.5 else 0)",
        "R": "6 + swing * sin(2 * pi * time / 1 year) - R - 2 * N * R",
    }
    model = built(tmp_path, "attractor", rates, {"N": 1, "R": 6}, {"swing": 0}, "period: 1 year\n")
    assert [row(model)[it] for it in "NR"] == approx([0.5, 3])
    # From below, N now rises to the jump, some 50 times more slowly than it falls from above.
    problem, line, _ = fault(model, swing=0.3)
    assert problem.code == "endless-events" and line.startswith("N:")
