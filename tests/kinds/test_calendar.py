"""Models on a real calendar, against the dates that pandas gives."""

import numpy as np
import pandas as pd
import pytest

import lifespec
from lifespec.experiments.running import run
from lifespec.store.request import Request

# From ten days before time 0, over a leap day, to the end of a year that is not whole.
DAYS = pd.date_range("2019-04-21", "2021-08-31")
HEAT = pd.Series(np.random.default_rng(1).normal(20, 5, len(DAYS)).round(2), DAYS)
LAST = (DAYS[-1] - pd.Timestamp("2019-05-01")).days

LIVES = """
format: 1
name: dated
kind: individual
calendar: {start: 2019-05-01}
parameters:
  last: {value: 400, unit: day, source: &s {assumed: test}}
  lag: {value: 0, unit: day, source: *s}
  ahead: {value: 0, unit: day, source: *s}
  guard: {value: 10000, unit: day, source: *s}
  first_year: {value: 2019, unit: 1, source: *s}
  risk: {value: 0, unit: 1/day, source: *s}
inputs:
  heat:
    file: heat.csv
    every: 1 day
    unit: 1
    source: *s
    stand_in: {expr: 20 + month_of(time), length: 500 day, source: *s, intended: a test}
equations:
  day_of_year: {expr: day_of_year(time), source: *s}
  now: {expr: heat(time - lag), source: *s}
step: 1 day
schedule: [look, stop]
founder: {type: a, starts: "date(first_year, 5, 1)"}
entities:
  a:
    state:
      hot: {unit: 1, initial: 0}
      clock: {unit: day, initial: time - 800 day}
      stamp: {unit: 1, initial: 0}
    equations:
      year: {expr: year_of(time), source: *s}
      month: {expr: month_of(time), source: *s}
      day_of_month: {expr: day_of_month(time), source: *s}
      fraction: {expr: fraction_of_year(time), source: *s}
    processes:
      look:
        source: *s
        do:
          - {when: time <= guard and now > 25, do: hot += 1}
          - clock += 97 day
          - stamp = 10000 * year_of(clock) + 100 * month_of(clock) + day_of_month(clock)
      stop:
        transitions:
          end: {when: time >= last, do: leave, source: *s}
          accident: {rate: risk, do: leave, source: *s}
events:
  end: {of: a, at: leaving, values: {hot: hot, stamp: stamp}}
outputs:
  hot: {mean: end.hot}
  stamp: {mean: end.stamp}
  later: {fraction: heat(end.time + ahead) > 20, where: end.time <= guard}
experiments:
  one:
    replicates: 1
    save: {traces: 1, events: 1}
    figures:
      summer: {type: lines, table: trace_a, x: date, y: hot, where: {date: {min: 2019-06-01, max: 2019-08}}}
"""

POOL = """
format: 1
name: pool
kind: ode
time_unit: week
calendar: {start: 2019-05-01}
parameters:
  last: {value: 400, unit: day, source: &s {assumed: test}}
  guard: {value: 10000, unit: day, source: *s}
  lag: {value: 0, unit: day, source: *s}
  ahead: {value: 0, unit: day, source: *s}
  sampled: {value: 0, unit: day, source: *s}
inputs:
  heat: {file: heat.csv, every: 1 day, unit: 1, source: *s}
state:
  total: {unit: day, initial: 0, source: *s}
  hot: {unit: day, initial: 0, source: *s}
  february: {unit: day, initial: 0, source: *s}
  sample: {unit: 1, initial: 0, source: *s}
rates:
  total: heat(time - lag) if time < guard else 0
  hot: 1 if time < guard and heat(time) > 25 else 0
  february: 1 if month_of(time) == 2 else 0
events:
  take: {at: "date(2020, 2, 29)", do: sample = heat(time + sampled), source: *s}
measures:
  is_warm: {expr: 1 if heat(ahead + 1 day) > 20 else 0}
analyses: {it: {type: trajectory, until: last, every: 1 day}}
outputs:
  total: {value: it.total}
  february: {value: it.february}
  sample: {value: it.sample}
  is_warm: {value: it.is_warm}
  course: {table: it.course}
"""


@pytest.fixture
def heat(tmp_path):
    HEAT.rename_axis("date").rename("x").to_csv(tmp_path / "heat.csv")
    return {"heat": tmp_path / "heat.csv"}


@pytest.fixture
def lives(write, heat):
    return lambda **settings: lifespec.load(write(LIVES)).run(set=settings, input=heat, jobs=1)


@pytest.fixture
def pool(write, heat):
    return lambda **settings: lifespec.load(write(POOL)).run(set=settings, input=heat, jobs=1)


def refusal(action, **settings):
    with pytest.raises(lifespec.Error) as caught:
        action(**settings)
    (problem,) = caught.value.problems
    assert problem.code == "outside-data"
    return problem.message


def test_a_life_has_the_true_dates_and_the_values_as_they_stand(lives):
    result = lives(last=LAST)
    trace, days = result.tables["trace_a"], DAYS[10:-1]
    assert list(trace.date) == list(days) and list(trace.now) == list(HEAT[days])
    for column, expected in (("year", days.year), ("month", days.month), ("day_of_month", days.day)):
        assert list(trace[column]) == list(expected)
    assert list(trace.day_of_year) == list(days.day_of_year)
    assert list(trace.fraction) == list((days.day_of_year - 1) / (365 + days.is_leap_year))
    # These dates rest on a state, so compiled code works them out. They run over two centuries.
    far = days[0] + pd.to_timedelta(np.arange(1, len(days) + 1) * 97 - 800, "D")
    assert list(trace.stamp) == list(far.strftime("%Y%m%d").astype(int))
    assert result.summary.value["hot"] == (HEAT[10:] > 25).sum() and not result.warnings
    assert list(result.tables["events_end"].date) == [DAYS[-1]]


def test_lanes_and_the_plain_path_agree_up_to_the_last_value(write, heat):
    settings = {"last": LAST, "risk": 0.001, "lag": 10}
    first, *others = (
        run(write(LIVES), Request(settings=settings, inputs=heat, replicates=150, lanes=lanes, jobs=1)).summary
        for lanes in (0, 5, 64)
    )
    assert first.sd["hot"] > 0 and all(first.equals(it) for it in others)


def test_a_start_can_be_swept_by_its_year(write, heat):
    result = lifespec.load(write(LIVES)).run(set={"last": LAST}, sweep={"first_year": [2019, 2021]}, input=heat, jobs=1)
    assert list(result.tables["cells"].hot) == [(HEAT[f"{year}-05-01" :] > 25).sum() for year in (2019, 2021)]


@pytest.mark.parametrize("model", ["lives", "pool"])
@pytest.mark.parametrize(
    ("settings", "date"),
    [({"last": LAST + 1}, "2021-09-01"), ({"lag": 11}, "2019-04-20"), ({"ahead": 4000, "last": 1}, "2030-04-14")],
)
def test_a_reading_beyond_the_data_is_refused_even_in_a_comparison(request, model, settings, date):
    message = refusal(request.getfixturevalue(model), **settings)
    assert f"`heat` is read for {date}, but its data cover only 2019-04-21 to 2021-08-31." in message


def test_a_reading_that_does_not_count_is_no_fault(lives, pool):
    assert lives(last=2000, guard=LAST).summary.value["hot"] == (HEAT[10:] > 25).sum()
    assert pool(last=2000, guard=LAST).summary.value["total"] == pytest.approx(np.trapezoid(HEAT[10:]), rel=1e-9)


def test_a_stand_in_begins_at_the_start_and_ends(write):
    model = lifespec.load(write(LIVES))
    trace = model.run(jobs=1).tables["trace_a"]
    assert list(trace.now) == list(20 + trace.date.dt.month)
    assert "its stand-in covers only 2019-05-01 to 2020-09-11" in refusal(model.run, set={"last": 500}, jobs=1)


def test_equations_follow_the_true_dates_to_the_last_value(pool):
    result = pool(last=LAST)
    found = result.summary.value
    assert found["total"] == pytest.approx(np.trapezoid(HEAT[10:]), rel=1e-9)
    assert found["february"] == pytest.approx(29 + 28) and found["sample"] == pytest.approx(HEAT["2020-02-29"])
    assert list(result.tables["course"].date) == list(DAYS[10:])


def test_a_reset_beyond_the_data_is_refused(pool):
    assert "read for 2022-11-25" in refusal(pool, sampled=1000)


def test_a_run_folder_keeps_the_dates_and_repeats(cli, write, heat, tmp_path):
    assert cli("run", write(LIVES), "--input", f"heat={heat['heat']}", "--jobs", 1, "--out", "a").exit_code == 0
    assert (tmp_path / "a/tables/trace_a.csv").read_text().splitlines()[2].startswith("0,0,1.0,2019-05-02,")
    assert ">Jul<" in (tmp_path / "a/figures/summer.svg").read_text().replace("<!-- ", ">").replace(" -->", "<")
    assert cli("rerun", "a", "--jobs", 1, "--out", "b").exit_code == 0
    assert "the same" in cli("diff", "a", "b").output


def test_reports_know_the_calendar(cli, write, tmp_path):
    path, said = write(LIVES), "Time 0 is 2019-05-01"
    assert said in cli("check", path).output and "2019-05-01" in cli("explain", path, "calendar").output
    assert cli("audit", path, "--out", "audit").exit_code == 0
    assert all(said in it.read_text(encoding="utf-8") for it in tmp_path.glob("audit/*.[hm][td]*"))
    changed = cli("diff", path, write(LIVES.replace("2019-05-01", "2019-05-02"), "other.yaml")).output
    assert "calendar" in changed and "2019-05-02" in changed


def codes(write, text):
    return [it.code for it in lifespec.load(write(text)).check().problems]


@pytest.mark.parametrize(
    ("text", "old", "new", "expected"),
    [
        (LIVES, "day_of_year(time)", '"mod(time, 1 year)"', ["calendar-drift"]),
        (LIVES, "day_of_year(time)", '"seasonal_average(heat, 365 day, time)"', ["calendar-drift"]),
        (LIVES, "day_of_year(time)", "sin(2 * pi * time / 1 year)", ["calendar-drift"]),
        (LIVES, "month_of(time), length", "cos(time / 58 day), length", ["calendar-drift"]),
        (LIVES, "day_of_year(time)", '"sin(2 * pi * (time - date(2019, 3, 21)) / 1 [year])"', []),
        (LIVES, "day_of_year(time)", "sin(2 * pi * fraction_of_year(time))", []),
        (LIVES, "day_of_year(time)", '"mod(time, 1 week)"', []),
        (LIVES, "expr: year_of(time)", 'expr: "mod(age, 1 [year])"', []),
        (LIVES, "2019-05-01", "2019-02-29", ["bad-value"]),
        (LIVES, "2019-05-01", "1/5/2019", ["bad-value"]),
        (POOL, "2020, 2, 29", "2021, 2, 29", ["undefined-value"]),
        (POOL, ", do: sample", ", every: 1 year, do: sample", ["calendar-drift"]),
        (POOL, "trajectory, until: last, every: 1 day", "attractor", ["wrong-type"]),
        (POOL, "calendar: {start: 2019-05-01}", "", ["missing-key"] * 2),
    ],
    ids=range(14),
)
def test_slips_with_a_calendar(write, text, old, new, expected):
    text = text.replace(old, new)
    assert [it for it in codes(write, text) if it != "unused"] == expected
    assert "calendar-drift" not in codes(write, text.replace("2019-05-01}", "2019-05-01, intended: a test}"))


def test_a_model_keeps_its_own_meaning_for_the_name_of_a_date_function(write):
    sheet = """
        format: 1
        name: own
        calendar: {start: 2020-01-01 06:00}
        parameters: {year_of: {value: 3, unit: 1, source: {assumed: test}}}
        equations: {month_of: {args: {t: day}, expr: t / 1 day, source: {assumed: test}}}
        derived:
          own: {expr: year_of * month_of(40 day), unit: 1}
          march: {expr: "date(2020, year_of, 1)", unit: hour}
          days: {expr: day_of_year(17.9 hour) + 10 * day_of_year(18 hour), unit: 1}
        """
    values = lifespec.load(write(sheet)).check().values
    assert [values[it]["value"] for it in ("own", "march", "days")] == [120, 60 * 24 - 6, 21]


def test_kinds_without_time_refuse_a_calendar(write):
    text = "format: 1\nname: dated\nextend: stage-matrix\ncalendar: {start: 2019-05-01}\n"
    assert codes(write, text) == ["wrong-shape"]


@pytest.mark.parametrize(
    ("formula", "code", "said"),
    [
        ("x + heat(time)", "outside-data", "`heat` is read for 2019-05-11"),
        ("x + sum(x * heat(time), s)", "outside-data", "`heat` is read for 2019-05-11"),
        ("x + heat(time + s * 1 day)", "not-constant", "differs along `s`"),
    ],
)
def test_a_loop_does_not_read_past_the_end_of_a_series(write, formula, code, said):
    text = f"""
format: 1
name: looped
kind: individual
calendar: {{start: 2019-05-01}}
indices: {{s: {{from: 1, to: 3, unit: 1}}}}
inputs: {{heat: {{file: heat.csv, every: 1 day, unit: 1, stand_in: {{expr: 1, length: 10 day}}}}}}
step: 1 day
schedule: [living]
founder: {{type: a}}
entities:
  a:
    state: {{x: {{over: s, unit: 1, initial: 0}}}}
    processes: {{living: {{do: ["x = {formula}", {{when: time > 50 day, do: die}}]}}}}
events: {{death: {{of: a, at: death}}}}
outputs: {{lifespan: {{mean: death.age}}}}
"""
    with pytest.raises(lifespec.Error) as caught:
        lifespec.load(write(text)).run()
    (problem,) = (it for it in caught.value.problems if it.severity == "error")
    assert problem.code == code and said in problem.message
