"""Events and phases against closed forms, and the faults at which a run stops. Both sorts of solver must agree."""

import math

import pytest
from pytest import approx
from support.ode_models import fault, model_from, row, with_analysis
from support.tiers import slow

EVENTS = """
    time_unit: day
    starts: 1 day
    state:
      ordered: {unit: 1, initial: 1}
      repeated: {unit: 1, initial: 0}
      listed: {unit: day, initial: 0}
      guarded: {unit: 1, initial: 0}
      stock: {unit: kg, initial: 1}
      catch: {unit: kg, initial: 0}
      at_once: {unit: day, initial: 0}
      chained: {unit: day, initial: 0}
      slow: {unit: 1, initial: 1000.001}
      noticed: {unit: day, initial: 0}
      room: {unit: degC, initial: 18 degC}
      heated: {unit: day, initial: 0}
      starts: {unit: 1, initial: 0}
    rates: {stock: stock / 1 day, slow: -0.0003 / 1 day}
    phases:
      heating: {rates: {room: (26 degC - room) / 1 day}}
      resting: {rates: {room: 0}}
      cooling: {do: starts += 1, rates: {room: (14 degC - room) / 1 day}}
    events:
      first: {at: 1 day, do: ordered += 1}
      triple: {at: 0.1 day * 33, do: ordered *= 3}
      add: {at: 3.3 day, do: [ordered += 1, ordered *= 10]}
      too_early: {at: 0.5 day, do: ordered = 0}
      at_the_end: {at: 11 day, do: ordered = 0}
      again: {at: 0 day, every: 0.7 day, do: repeated += 1}
      some: {at: [7 day, 2 day, 1 week + 1 day], do: listed += time}
      late: {at: 1 day, every: 1 day, when: time > 6.5 day, do: guarded += 1}
      harvest: {when: stock >= 2 kg, do: [catch += stock / 2, stock /= 2]}
      follows: {when: at_once > 0 day, do: chained += time}
      already: {when: stock > 0 kg, do: at_once += time}
      creeps: {when: slow < 1000, do: noticed = time}
      warm: {from: heating, when: room > 22 degC, to: resting, do: heated += phase_time}
      rested: {from: resting, when: phase_time >= 12 hour, to: cooling}
      cold: {from: cooling, when: room < 18 degC, to: heating}
    measures:
      resting_time: {expr: duration(phase == resting)}
      before: {expr: "at(ordered, 3.3 day)"}
      peak: {expr: highest(stock)}
"""


@pytest.fixture(scope="module", params=["automatic", slow("radau")])
def method(request):
    return request.param


@pytest.fixture(scope="module")
def tables(tmp_path_factory, method):
    text = with_analysis(EVENTS, "{type: trajectory, until: 11 day}", method)
    return model_from(tmp_path_factory.mktemp("events"), text).run().tables


@pytest.fixture
def end(tables):
    return tables["rows"].iloc[0]


def test_timed_events_fire_in_declared_order_from_the_start_until_before_the_end(end):
    assert (end["before"], end["ordered"]) == (2, 70)


def test_events_repeat_follow_a_list_and_heed_their_guard(end):
    assert (end["repeated"], end["listed"], end["guarded"]) == (14, 17, 4)


def test_a_harvest_fires_each_time_its_threshold_is_reached(end):
    assert (end["catch"], end["stock"], end["peak"]) == approx((14, math.exp(10) / 2**14, 2), rel=1e-8)


def test_a_condition_that_holds_at_the_start_fires_once_and_can_set_off_another(end):
    assert (end["at_once"], end["chained"]) == (1, 1)


def test_a_crossing_that_is_slower_than_rounding_fires_on_time(end):
    assert end["noticed"] == approx(1 + 10 / 3, rel=1e-7)


def test_a_thermostat_goes_through_its_phases(end):
    cycle = 2 * math.log(2) + 0.5
    assert (end["starts"], end["phase"]) == (5, "heating")
    assert (end["heated"], end["resting_time"]) == approx((5 * math.log(2), 2.5), rel=1e-8)
    assert end["room"] == approx(26 - 8 * math.exp(5 * cycle - 10), rel=1e-8)


def test_a_course_shows_both_sides_of_a_jump(tables):
    course = tables["course"]
    assert course["ordered"][(course["time"] - 3.3).abs() < 1e-9].tolist() == [2, 70]


FAULTS = """
    time_unit: s
    parameters:
      case: {value: 0, unit: 1}
      end: {value: 10, unit: s}
      gravity: {value: 0, unit: m/s^2}
    state:
      height: {unit: m, initial: 1, range: {min: 0}}
      speed: {unit: m/s, initial: 0}
      N: {unit: 1, initial: 0.5}
      fuel: {unit: 1, initial: 1}
      share: {unit: 1, initial: 0.5, range: {min: 0, max: 1}}
      slider: {unit: 1, initial: 1}
      result: {unit: 1, initial: 0}
      toggle: {unit: 1, initial: 0}
    rates:
      height: speed
      speed: -gravity
      N: (N^2 if case == 1 else 0) / 1 s
      fuel: (-0.25 if case == 2 or case == 3 else -sqrt(fuel) if case == 11 else 0) / 1 s
      result: (sqrt(fuel) if case == 2 else min(sqrt(fuel), 1) if case == 3 else 0) / 1 s
      share: (share if case == 4 else 0.2501 * sin(time / 1 s) if case == 5 else 0) / 1 s
      slider: ((-1 if slider > 0.3 else 2) if case == 6 else 0) / 1 s
    events:
      bounce: {when: height <= 0 m, do: speed *= -0.5}
      spill: {at: 3 s, when: case == 7, do: share = 2}
      spoil: {at: 3 s, when: case == 8, do: result = log(-share)}
      up: {when: case == 9 and time > 2 s and toggle < 0.5, do: toggle = 1}
      down: {when: toggle > 0.5, do: toggle = 0}
      flood: {at: 0 s, every: 1e-9 s if case == 10 else 100 s, do: toggle = 0}
"""


@pytest.fixture(scope="module")
def faulty(tmp_path_factory, method):
    return model_from(
        tmp_path_factory.mktemp("faults"), with_analysis(FAULTS, "{type: trajectory, until: end}", method)
    )


@pytest.mark.slow
def test_a_ball_bounces_until_its_bounces_have_no_end(faulty):
    # It lands after 1, 2, 2.5, 2.75, ... seconds.
    found = row(faulty, gravity=2, end=2.625)
    assert (found["height"], found["speed"]) == approx((1 / 64, 0), abs=1e-9)
    problem, line, time = fault(faulty, gravity=2)
    assert (problem.code, line[:6], time) == ("endless-events", "bounce", approx(3, abs=1e-6))


@pytest.mark.parametrize(
    ("case", "code", "blamed", "when"),
    [
        (1, "blow-up", "N: (N^2", 2),
        (2, "undefined-value", "result: (sqrt", 4),
        (3, "undefined-value", "result: (sqrt", 4),
        (4, "out-of-range", "share: (share", math.log(2)),
        (5, "out-of-range", "share: (share", math.acos(1 - 0.5 / 0.2501)),
        (6, "endless-events", "slider: ((", 0.7),
        (7, "out-of-range", "share", 3),
        (8, "undefined-value", "result", 3),
        (9, "endless-events", "up:", 2),
        (10, "endless-events", "flood:", 0),
        (11, "undefined-value", "fuel: (", 2),
    ],
)
def test_a_fault_names_its_equation_its_time_and_the_values(faulty, case, code, blamed, when):
    problem, line, time = fault(faulty, case=case)
    assert (problem.code, line[: len(blamed)], time) == (code, blamed, approx(when, rel=1e-4))
    assert "height = 1" in problem.message


def test_a_large_jump_in_a_rate_late_in_a_run_is_crossed(tmp_path, method):
    text = """
        time_unit: day
        state: {x: {unit: 1, initial: 0}, y: {unit: 1, initial: 0}, z: {unit: 1, initial: 0}}
        rates:
          x: (1e4 if time > 5000 day else 0) / 1 day
          y: (1e6 if x > 100 else 0) / 1 day
          z: ceil(time, 1000 day) / 1 day^2
    """
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 5001 day}", method)))
    assert [found[it] for it in "xyz"] == approx([1e4, 0.99e6, 15_006_000], rel=1e-8)


def test_an_event_fires_where_its_condition_holds_only_briefly(tmp_path, method):
    text = """
        time_unit: s
        state:
          height: {unit: m, initial: 0}
          speed: {unit: m/s, initial: 10}
          touched: {unit: s, initial: 0}
          counted: {unit: s, initial: 0}
        rates: {height: speed, speed: -2 m/s^2}
        events:
          touch: {when: height > 24.9999 m, do: touched = time}
          count: {when: "floor(speed, 0.1 m/s) == -100 m/s", do: counted = time}
    """
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 57 s}", method)))
    assert (found["touched"], found["counted"]) == approx((4.99, 54.95), rel=1e-9)


def test_phases_follow_the_calendar_across_the_new_year(tmp_path, method):
    text = """
        time_unit: day
        period: 10 day
        state: {x: {unit: day, initial: 0}, springs: {unit: 1, initial: 0}}
        phases:
          winter: {starts: 8 day, lasts: 3 day, rates: {x: phase_time / 1 day}}
          spring: {lasts: 0 day, do: springs += 1, rates: {x: 1000}}
          summer: {rates: {x: 0}}
    """
    found = row(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 29 day}", method)))
    assert (found["x"], found["springs"], found["phase"]) == (approx(2.5 + 2 * 4.5 + 0.5), 3, "winter")
