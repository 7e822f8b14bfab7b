"""Time courses and their measures, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from support.ode_models import model_from, row, with_analysis

SMOOTH = """
    time_unit: year
    parameters:
      loss: {value: 0.002, unit: 1/day}
      air: {value: 5, unit: degC}
      turn: {value: 1, unit: 1/year}
      level: {value: 0.5, unit: 1}
    state:
      prey: {unit: 1, initial: 2}
      hunters: {unit: 1, initial: 1}
      mass: {unit: g, initial: 3 kg}
      body: {unit: degC, initial: 37 degC}
      x: {unit: 1, initial: 0}
      y: {unit: 1, initial: 1}
    rates:
      prey: turn * prey * (1 + 0.3 * sin(turn * time) - hunters)
      hunters: turn * hunters * (min(prey, 1.5) - 1)
      mass: -loss * mass + 1 g/day
      body: loss * (air - body)
      x: turn * y
      y: -turn * x
    measures:
      early: {expr: "at(x, 365.25 day)"}
      too_late: {expr: "at(x, 11 year)"}
      area: {expr: integral(x), unit: day}
      mean_square: {expr: time_average(x^2)}
      mean_body: {expr: time_average(body), unit: degC}
      top: {expr: highest(x + y)}
      bottom: {expr: lowest(x * y)}
      above: {expr: duration(x > level)}
      first_above: {expr: onset(x > level)}
      never: {expr: onset(x > 2)}
"""


@pytest.fixture(scope="module")
def smooth(tmp_path_factory):
    text = with_analysis(SMOOTH, "{type: trajectory, until: 10 year, every: 0.25 year}")
    return model_from(tmp_path_factory.mktemp("smooth"), text)


@pytest.fixture(scope="module")
def tables(smooth):
    return smooth.run().tables


def test_a_forced_model_with_a_kink_agrees_with_scipy(tables):
    def rates(time, state):
        return state[0] * (1 + 0.3 * math.sin(time) - state[1]), state[1] * (min(state[0], 1.5) - 1)

    course = tables["course"]
    assert course["time"].tolist() == approx(np.arange(41) / 4)
    expected = solve_ivp(rates, (0, 10), [2, 1], "DOP853", course["time"], rtol=1e-13, atol=1e-14).y
    assert approx(expected, rel=1e-8) == course[["prey", "hunters"]].to_numpy().T


def test_rates_per_day_and_temperatures_are_converted(tables):
    course = tables["course"]
    left = np.exp(-0.002 * 365.25 * course["time"].to_numpy())
    assert course["mass"].to_numpy() == approx(500 + 2500 * left, rel=1e-8)
    assert course["body"].to_numpy() == approx(5 + 32 * left, rel=1e-8)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("early", math.sin(1)),
        ("too_late", math.nan),
        ("area", 365.25 * (1 - math.cos(10))),
        ("mean_square", 0.5 - math.sin(20) / 40),
        ("mean_body", 5 + 32 * -math.expm1(-7.305) / 7.305),
        ("top", math.sqrt(2)),
        ("bottom", -0.5),
        ("above", 4 * math.pi / 3),
        ("first_above", math.pi / 6),
        ("never", math.nan),
    ],
)
def test_a_measure_has_its_closed_form(tables, measure, expected):
    assert tables["rows"][measure][0] == approx(expected, rel=1e-8, nan_ok=True)


def test_a_threshold_that_is_only_grazed_within_one_step_is_seen(smooth):
    assert row(smooth, level=1 - 1e-6)["above"] == approx(4 * math.acos(1 - 1e-6), rel=2e-3)


PULSES = {
    "1 if time > centre and time < centre + 2 * width else 0": 2,
    "1 if abs(time - centre) < width else 0": 2,
    "1 if (time - centre)^2 < width^2 else 0": 2,
    "max(0, 1 - ((time - centre) / width)^2)": 4 / 3,
    "exp(-((time - centre) / width)^2)": math.sqrt(math.pi),
    "tanh((time - centre) / width) - tanh((time - centre) / width - 1)": 2,
    "1 if mod(time, 7 day) < width else 0": 143,
    "1 if cos((time - centre) / 10 day) > cos(100 * width / 10 day) else 0": 200 * 16,
}


@pytest.mark.slow
@pytest.mark.parametrize("method", ["automatic", "radau"])
def test_no_brief_pulse_is_stepped_over(tmp_path, method):
    # Each has its own time, lest the stops for one reveal another.
    shapes = [it.replace("centre", f"({101.3 + 97.1 * index:.1f} day)") for index, it in enumerate(PULSES)]
    text = "time_unit: day\nparameters: {width: {value: 0.001, unit: day}}\nstate:\n"
    text += "".join(f"  x{index}: {{unit: 1, initial: 0}}\n" for index in range(len(shapes)))
    text += "rates:\n" + "".join(f"  x{index}: ({it}) / width\n" for index, it in enumerate(shapes))
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 1000 day}", method)))
    assert [found[f"x{index}"] for index in range(len(shapes))] == approx(list(PULSES.values()), rel=1e-6)


def test_forcing_that_is_much_faster_than_the_states_is_followed(tmp_path):
    text = """
        time_unit: day
        state: {light: {unit: day, initial: 0}}
        rates: {light: 1 if sin(2 * pi * time / 1 day) > 0.99 else 0}
    """
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 1000 day}")))
    assert found["light"] == approx(1000 * math.acos(0.99) / math.pi, rel=1e-8)


def test_a_series_is_interpolated_and_repeats(tmp_path):
    values = np.array([0, 0, 9, 0, 1, 4, 2, 2, 0, 7, 0, 3.0])
    (tmp_path / "rain.csv").write_text("rain\n" + "\n".join(map(str, values)))
    text = """
        time_unit: day
        inputs: {rain: {file: rain.csv, every: 1 week, unit: mm/day}}
        state:
          soil: {unit: mm, initial: 0}
          usual: {unit: mm, initial: 0}
          even: {unit: mm, initial: 0}
        rates:
          soil: rain(time) - soil / 30 day
          usual: seasonal_average(rain, 4 week, time)
          even: average(rain)
    """
    model = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 2000 day}"))
    found = model.run(data=tmp_path).tables["rows"].iloc[0]

    def integral(series, weight):
        def value(time):
            return np.interp(time, 7 * np.arange(len(series)), series, period=7 * len(series)) * weight(time)

        return sum(quad(value, start, min(start + 7, 2000))[0] for start in range(0, 2000, 7))

    assert found["soil"] == approx(integral(values, lambda time: math.exp((time - 2000) / 30)), rel=1e-8)
    assert found["usual"] == approx(integral(values.reshape(3, 4).mean(axis=0), lambda time: 1), rel=1e-8)
    assert found["even"] == approx(2000 * values.mean())


def test_names_of_the_generated_code_are_free_for_users(tmp_path):
    names = ["time_", "state", "own", "constants", "lambda", "λ", "lamda", "rates", "watch", "out"]
    names += ["data", "np", "column"]
    names += ["maximum", "where", "values", "course", "interpolate", "None", "callback"]
    text = "time_unit: day\nparameters: {derive: {value: 1, unit: 1/day}}\nstate:\n"
    text += "".join(f"  {it}: {{unit: 1, initial: {index + 1}}}\n" for index, it in enumerate(names))
    text += "rates:\n" + "".join(f"  {it}: -derive * max({it}, 0)\n" for it in names)
    text += """events:
  jacobian: {at: 0.5 day, do: state *= 2}
  observe: {when: own < 2, do: constants *= 2}
measures: {results: {expr: highest(values)}, grid: {expr: "at(course, 0 day) + results"}}
analyses: {conditions: {type: trajectory, until: 1 day}}
outputs: {rows: {table: conditions}, MODEL: {value: conditions.λ}, Strain: {value: conditions.grid}}
experiments: {all: {outputs: [rows, MODEL, Strain]}}
"""
    result = model_from(tmp_path, text).run()
    expected = [(index + 1) * (2 if it in ("state", "constants") else 1) / math.e for index, it in enumerate(names)]
    assert result.tables["rows"].iloc[0][names].tolist() == approx(expected, rel=1e-8)
    assert result.summary["value"].tolist() == approx([6 / math.e, 33])


ROBERTSON = """
    time_unit: s
    parameters: {end: {value: 1e5, unit: s}}
    state:
      a: {unit: 1, initial: 1, scale: 1e-4, range: {min: 0}}
      b: {unit: 1, initial: 0, scale: 1e-7, range: {min: 0}}
      c: {unit: 1, initial: 0}
      half_life: {unit: s, initial: 0}
    rates:
      a: (-0.04 * a + 1e4 * b * c) / 1 s
      b: (0.04 * a - 1e4 * b * c - 3e7 * b^2) / 1 s
      c: 3e7 * b^2 / 1 s
    events: {half: {when: a < 0.5, do: half_life = time}}
"""


@pytest.mark.parametrize(("method", "end"), [("automatic", 1e13), ("bdf", 1e5)])
def test_robertsons_stiff_problem_agrees_with_scipy(tmp_path, method, end):
    def rates(time, state):
        a, b, c = state
        return -0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b**2, 3e7 * b**2

    expected = solve_ivp(rates, (0, end), [1, 0, 0], "LSODA", events=lambda _, y: y[0] - 0.5, rtol=1e-11, atol=1e-22)
    found = row(model_from(tmp_path, with_analysis(ROBERTSON, "{type: trajectory, until: end}", method)), end=end)
    assert [found[it] for it in "abc"] == approx(expected.y[:, -1], rel=1e-6, abs=1e-15)
    assert found["half_life"] == approx(expected.t_events[0][0], rel=1e-6)


@pytest.mark.slow
def test_van_der_pols_stiff_oscillator_agrees_with_scipy(tmp_path):
    text = """
        time_unit: s
        state: {x: {unit: 1, initial: 2}, y: {unit: 1, initial: 0}}
        rates: {x: y / 1 s, y: (1000 * (1 - x^2) * y - x) / 1 s}
        measures: {jump: {expr: onset(x < 0)}}
    """

    def rates(time, state):
        return state[1], 1000 * (1 - state[0] ** 2) * state[1] - state[0]

    expected = solve_ivp(rates, (0, 1000), [2, 0], "LSODA", events=lambda _, y: y[0], rtol=1e-12, atol=1e-13)
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 1000 s}")))
    assert (found["x"], found["jump"]) == approx((expected.y[0, -1], expected.t_events[0][0]), rel=1e-7)
