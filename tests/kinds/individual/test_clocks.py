"""Conditions on time and ages, against the same in exact fractions."""

import math
import operator
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifespec
from lifespec.engine.runtime import arrays
from lifespec.experiments.running import run
from lifespec.store.request import Request

DAYS = {"hour": Fraction(1, 24), "day": Fraction(1), "week": Fraction(7), "year": Fraction(1461, 4)}
STEPS = {
    "1 day / 24": Fraction(1, 24),
    "0.1 day": Fraction(1, 10),
    "1 year / 12": Fraction(1461, 48),
    "1 week / 7": Fraction(1),
    "0.3 hour": Fraction(1, 80),
    "1 day": Fraction(1),
}
SIGNS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge}
LIFE, MARK = 240, 7

SPEC = """
format: 1
name: clocks
kind: individual
step: {step}
schedule: [stop, mark, tally, tick]
founder: {{type: watch, starts: start}}
parameters:
  start: {{value: 0, unit: day}}
  period: {{value: 1, unit: week}}
  moment: {{value: 1, unit: hour}}
inputs:
  saw: {{file: saw.csv, every: {step}, unit: 1}}
  tide:
    file: tide.csv
    every: {step}
    unit: 1
    stand_in: {{expr: "1 if mod(time, 3 * ({step})) < ({step}) else 0", length: 999 * ({step})}}
equations:
  phase: {{expr: "mod(time, period)", unit: hour}}
entities:
  watch:
    state:
      t0: {{unit: week, initial: time}}
      timer: {{unit: day, initial: 0}}
      since: {{unit: hour, each_step: time - t0}}
      turn: {{unit: 1, each_step: "mod(time, period) / period"}}
    equations:
      weight: {{expr: round(age / step + 1)^2}}
    accumulators:
      lived: {{sum: step, unit: year}}
{counts}
    processes:
      stop: {{transitions: {{end: {{when: age >= {life} * step, do: leave}}}}}}
      mark: {{transitions: {{set: {{when: age == {mark} * step, do: t0 = time}}}}}}
      tally: {{do: record tick}}
      tick: {{do: timer += step}}
events:
  tick: {{of: watch, values: {{since: time - t0}}}}
  end: {{of: watch, at: leaving, values: {{{values}}}}}
outputs:
{outputs}
  at_moment: {{mean: "count(tick, mod(tick.time, period) == moment)"}}
  waited: {{mean: "count(tick, tick.since <= moment)"}}
  spacing: {{over: tick, where: tick.age > 0, fraction: tick.time - previous(tick.time) == step}}
  first_bins: {{over: tick, histogram: tick.age, from: 0 day, to: {life} * step, bins: {life}}}
experiments:
  points:
    replicates: 9
    sweep: {{start: [{starts}], period: [{periods}], moment: [{moments}]}}
"""


def written(days, chance):
    """A time in any unit, as an exact quotient."""
    unit = chance.choice(list(DAYS))
    amount = days / DAYS[unit]
    return f"({amount.numerator} {unit} / {amount.denominator})"


def random_conditions(step, chance):
    """Each as a formula, and as a function of exact values. The limits fall on steps, where rounding would show."""
    period = step * chance.choice([3, 10, 24, Fraction(15, 2)])
    cycle = written(period, chance)
    terms = {
        "age": lambda at: at["age"],
        "time - start": lambda at: at["age"],
        "time - t0": lambda at: at["since"],
        "since": lambda at: at["since"] or at["age"],
        "timer": lambda at: at["age"] + step,
        "lived": lambda at: at["age"] + step,
        "phase": lambda at: at["time"] % at["period"],
        "turn * period": lambda at: at["time"] % at["period"],
        "mod(time - moment, period)": lambda at: (at["time"] - at["moment"]) % at["period"],
        f"mod(time, {cycle})": lambda at: at["time"] % period,
        f"mod(time - t0, {cycle})": lambda at: at["since"] % period,
        f"time - floor(time, {cycle})": lambda at: at["time"] % period,
        "ceil(time, period) - time": lambda at: -at["time"] % at["period"],
        "round(age, period)": lambda at: math.floor(at["age"] / at["period"] + Fraction(1, 2)) * at["period"],
        "abs(min(age, phase) - moment)": lambda at: abs(min(at["age"], at["time"] % at["period"]) - at["moment"]),
    }
    for text, term in terms.items():
        limit, sign = step * chance.randrange(4), chance.choice(list(SIGNS))
        yield f"{text} {sign} {written(limit, chance)}", lambda at, t=term, s=sign, x=limit: SIGNS[s](t(at), x)
        yield f"{text} == moment", lambda at, t=term: t(at) == at["moment"]
    yield "tide(time) == 1", lambda at: at["time"] / step % 3 == 0
    yield "saw(time) == 4", lambda at: at["time"] / step % 5 == 4
    yield "saw(time - moment) > 0", lambda at: (at["time"] - at["moment"]) / step % 5 > 0


def exact_lives(step, start, period, moment):
    for count in range(LIFE):
        since = step * (count - MARK if count >= MARK else count)
        yield {"age": step * count, "time": start + step * count, "since": since, "period": period, "moment": moment}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "seed"),
    [
        pytest.param(text, seed, marks=[pytest.mark.long] * (seed > 0 or index > 0))
        for index, text in enumerate(STEPS)
        for seed in range(2)
    ],
)
def test_random_conditions_hold_in_just_the_steps_that_fractions_give(write, text, seed):
    step, chance = STEPS[text], random.Random(f"{text} {seed}")
    conditions = {f"holds_{index}": it for index, it in enumerate(random_conditions(step, chance))}
    axes = [[0, 30_011 * step], [6 * step, 35 * step], [0, 3 * step]]
    starts, periods, moments = (", ".join(written(it, chance) for it in axis) for axis in axes)
    # Each step has a weight of its own, so that two errors cannot cancel.
    counts = [f'      {name}: {{sum: "weight if {it} else 0", unit: 1}}' for name, (it, _) in conditions.items()]
    spec = SPEC.format(
        step=text,
        life=LIFE,
        mark=MARK,
        counts="\n".join(counts),
        values=", ".join(f"{name}: {name}" for name in conditions),
        outputs="\n".join(f"  {name}: {{mean: end.{name}}}" for name in conditions),
        starts=starts,
        periods=periods,
        moments=moments,
    )
    path, saw = write(spec), write("saw\n0\n1\n2\n3\n4\n", "saw.csv")
    tables = [run(path, Request(lanes=it, inputs={"saw": saw}, jobs=1)).tables for it in (64, 0)]
    pd.testing.assert_frame_equal(tables[0]["cells"], tables[1]["cells"], check_exact=True)
    assert tables[0]["first_bins"].share.to_numpy() == pytest.approx(1 / LIFE)
    points = [(start, period, moment) for start in axes[0] for period in axes[1] for moment in axes[2]]
    for (_, row), point in zip(tables[0]["cells"].iterrows(), points, strict=True):
        lives = list(exact_lives(step, *point))
        for name, (formula, holds) in conditions.items():
            assert row[name] == sum((index + 1) ** 2 for index, at in enumerate(lives) if holds(at)), (formula, point)
        assert row["at_moment"] == sum(at["time"] % at["period"] == at["moment"] for at in lives)
        assert (row["waited"], row["spacing"]) == (sum(at["since"] <= at["moment"] for at in lives), 1)


@given(st.fractions(Fraction(1, 1000), 40, max_denominator=1000), st.integers(0, 2**22 - 999), st.integers(1, 999))
def test_ties_are_found_and_none_is_made_up_as_far_as_time_goes(step, first, period):
    counts = np.arange(first, first + 999)
    times, cycle = counts * float(step), float(period * step)
    remainders = arrays.wrapped(arrays.mod(times, cycle), cycle, times)
    signs = np.sign(arrays.excess(remainders, float(period // 2 * step), times))
    assert signs.tolist() == np.sign(counts % period - period // 2).tolist()
    # A millionth of a step is no rounding error.
    assert (arrays.excess(times, times + float(step) * 1e-6, times) < 0).all()


EQUALITIES = {
    "mod(time, 1 year) == 120 day": "25%",
    "mod(time, 1 year) != 0": "25%",
    "mod(time, 1 week) == 12 hour": "never",
    "age == 2 year": "never",
    "years == 2": "never",
    "time - t0 == wait": "never",
    "time == due": "never",
    "age == lifespan": "never",
    "timer == wait": "never",
    "floor(mod(time, 1 year), 1 hour) == 5 day": "25%",
    "age == 4 year": "",
    "mod(time, 1 week) == 2 day": "",
    "floor(mod(time, 1 year), 1 day) == 120 day": "",
    "mod(time - 120 day, 1 year) < step": "",
    "floor(years) == 2": "",
    "time - t0 == 2 * wait": "",
    "timer == 0": "",
    "age == round(lifespan, step)": "",
}
CHECKED = """
format: 1
name: equalities
kind: individual
step: 1 day
schedule: [look, tick]
founder: {{type: watch}}
parameters:
  wait: {{value: 36, unit: hour}}
entities:
  watch:
    state:
      t0: {{unit: week, initial: -1}}
      due: {{unit: day, initial: 0}}
      timer: {{unit: hour, initial: 0}}
      lifespan: {{unit: day, initial: exponential(1 year)}}
    equations:
      years: {{expr: age / 1 year, unit: 1}}
    processes:
      look: {{transitions: {{see: {{when: "{condition}", do: [t0 = time, due = time + wait]{more}}}}}}}
      tick: {{do: [timer += step, {{when: age >= 9 day, do: leave}}]}}
events: {{end: {{of: watch, at: leaving, values: {{due: due}}}}}}
outputs: {{due: {{mean: end.due}}}}
experiments:
  waits: {{replicates: 1, sweep: {{wait: [24, 30, 48]}}}}
"""


def missed(write, condition, more="", **options):
    report = lifespec.load(write(CHECKED.format(condition=condition, more=more))).check(**options)
    assert report.ok
    return [it.message for it in report.problems if it.code == "between-steps"]


@pytest.mark.parametrize(("condition", "share"), EQUALITIES.items())
def test_an_equality_that_the_steps_miss_draws_a_warning(write, condition, share):
    assert [share in it for it in missed(write, condition)] == [True] * bool(share)


def test_the_warning_heeds_intended_and_the_values_of_each_point(write):
    assert missed(write, "age == wait", ", intended: never") == []
    assert missed(write, "age == wait", set={"wait": "2 day"}) == []
    path = write(CHECKED.format(condition="age == wait", more="").replace("value: 36", "value: 24"))
    [warning] = (it for it in run(path, Request(jobs=1)).warnings if it.code == "between-steps")
    assert warning.message.startswith("At wait = 30")


def test_a_day_of_the_year_is_missed_by_weekly_steps(write):
    spec = CHECKED.format(condition="day_of_year(time) == 120", more="") + "calendar: {start: 2020-01-01}\n"
    for step, expected in (("1 week", ["14%"]), ("1 day", [])):
        problems = lifespec.load(write(spec.replace("step: 1 day", f"step: {step}"))).check().problems
        assert [it.message.split()[-4] for it in problems if it.code == "between-steps"] == expected


@pytest.mark.parametrize(
    ("step", "day", "condition", "words"),
    [
        ("1 month", 1, "month_of(time) == 2", "No step falls in that month in 21 of 28 years"),
        ("1 month", 1, "month_of(time) == 1", "Two steps"),
        ("1 month", 15, "month_of(time) == 2", None),
        ("1 week", 1, "month_of(time) == 2", None),
        ("1 week", 1, "mod(time, 1 year) >= 100 day and mod(time, 1 year) < 101 day", "14%"),
        ("1 week", 1, "100 <= day_of_year(time) <= 102", "43%"),
        ("1 week", 1, "100 <= day_of_year(time) <= 106", None),
        ("1 week", 1, "14 day <= age < 15 day", None),
        ("1 week", 1, "15 day <= age < 16 day", "never"),
        ("1 week", 1, "time - step < date(year_of(time), 4, 1) <= time", None),
        ("1 week", 1, "month_of(time) != month_of(time - step)", None),
    ],
)
def test_long_steps_miss_months_and_short_spans(write, step, day, condition, words):
    spec = CHECKED.format(condition=condition, more="").replace("step: 1 day", f"step: {step}")
    problems = lifespec.load(write(f"{spec}calendar: {{start: 2021-01-{day:02}}}\n")).check().problems
    found = [it for it in problems if it.code == "between-steps"]
    assert [words in it.message and "365" not in it.hint for it in found] == [True] * bool(words)
