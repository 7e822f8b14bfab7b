"""Series under a calendar, columns of times, and the warnings of whatever changes a file's values."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lifespec
from lifespec.codegen.symbolic.evaluate import DATE_OPERATIONS
from lifespec.engine.base.faults import Fault
from lifespec.engine.compiling.compiler import routine
from lifespec.engine.data.layouts.series import read_series
from lifespec.engine.data.values.reader_warnings import collected_warnings
from lifespec.engine.runtime import arrays, scalars
from lifespec.spec import checking, inputs

MAY = datetime(2019, 5, 1)


def read(folder, columns, every=1, start=None, year=365.25, column="x"):
    """The series, and its warnings by their codes."""
    pd.DataFrame(columns).to_csv(folder / "series.csv", index=False)
    with collected_warnings() as found:
        series = read_series(folder / "series.csv", column, every, year, start)
    return series, {it.code: it.message for it in found.values()}


def noise(size):
    return np.random.default_rng(size).normal(20, 5, size).round(3)


@settings(max_examples=40)
@given(
    first=st.dates(date(1890, 1, 1), date(2110, 1, 1)),
    size=st.integers(1, 800),
    hours=st.sampled_from([1, 24, 168]),
    late=st.integers(-50, 50),
)
def test_under_a_calendar_values_stay_as_they_are(tmp_path_factory, first, size, hours, late):
    dates, values = pd.date_range(first, periods=size, freq=f"{hours}h"), noise(size)
    start = (dates[0] - pd.Timedelta(hours=hours * late)).to_pydatetime()
    series, said = read(tmp_path_factory.getbasetemp(), {"date": dates[::-1], "x": values[::-1]}, hours / 24, start)
    assert (list(series.values), series.first, said) == (list(values), late, {})


def test_coarser_values_are_joined_by_lines_and_a_gap_is_named(tmp_path):
    known = pd.Series(noise(30), pd.date_range(MAY, periods=30, freq="MS"))
    series, said = read(tmp_path, {"date": known.index, "x": known.values}, start=MAY)
    assert series.values == pytest.approx(known.resample("D").interpolate("time").values) and not said
    series, said = read(tmp_path, {"date": known.index, "x": known.values}, 365.25 / 12, MAY)
    assert list(series.values) == list(known) and "nearest step" in series.remark and not said
    known.iloc[3] = np.nan
    series, said = read(tmp_path, {"date": known.index, "x": known.values}, start=MAY)
    assert series.values == pytest.approx(known.resample("D").interpolate("time").values)
    assert "between 2019-07-01 and 2019-09-01" in said["series-gap"]


@pytest.mark.parametrize("form", ["one column", "clock", "hour"])
def test_finer_values_are_averaged_over_whole_steps(tmp_path, form):
    known = pd.Series(noise(200), pd.date_range("2019-05-01 13:00", periods=200, freq="h"))
    when = known.index
    columns = {
        "one column": {"time": when},
        "clock": {"Date": when.date, "Time": when.strftime("%H:%M")},
        "hour": {"year": when.year, "month": when.month, "day": when.day, "hour": when.hour},
    }[form]
    series, said = read(tmp_path, columns | {"x": known.values}, start=MAY, column=None)
    assert series.first == 1 and series.values == pytest.approx(known.resample("D").mean().values[1:-1])
    assert "averaged" in said["series-changed"]


def test_values_between_the_steps_are_said_to_be_smoothed(tmp_path):
    dates = pd.date_range("2019-05-01 12:00", periods=4)
    series, said = read(tmp_path, {"date": dates, "x": [0, 8, 0, 0]}, start=MAY)
    assert (list(series.values), series.first) == ([4, 4, 0], 1) and "from 8 to 4" in said["series-changed"]


def test_a_year_or_a_day_of_the_year_alone_is_a_date_under_a_calendar(tmp_path):
    series, said = read(tmp_path, {"year": range(2015, 2025), "x": noise(10)}, 365.25, datetime(2019, 1, 1))
    assert (list(series.values), series.first, said) == (list(noise(10)), -4, {})
    series, said = read(tmp_path, {"doy": range(1, 366), "x": noise(365)}, start=MAY)
    assert (list(series.values), series.first, said) == (list(noise(365)), -120, {})


@pytest.mark.parametrize(
    ("first", "last", "year", "words"),
    [
        ("2021-01-01", "2023-12-31", 365, None),
        ("2021-01-01", "2023-12-31", 365.25, "are smoothed"),
        ("2020-01-01", "2021-12-31", 365, "are smoothed"),
        ("2021-05-01", "2023-04-30", 365, "time 0 is 2022-01-01, and the values before that come last"),
        ("2021-01-01", "2022-01-31", 365, "the last 31 values, from 2022-01-01 on, went unused"),
    ],
)
def test_without_a_calendar_each_change_is_told(tmp_path, first, last, year, words):
    dates = pd.date_range(first, last)
    series, said = read(tmp_path, {"date": dates, "x": noise(len(dates))}, year=year)
    if words:
        assert words in said["series-changed"]
    else:
        assert not said and series.values == pytest.approx(noise(len(dates)))


@pytest.mark.parametrize(("name", "unit"), [("day", 1), ("time (h)", 1 / 24), ("Weeks", 7), ("elapsedDays", 1)])
def test_a_time_that_has_a_unit_and_counts_from_zero_is_used(tmp_path, name, unit):
    days = np.array([0, 70, 140, 210, 280, 357])
    series, said = read(tmp_path, {name: days / unit, "x": noise(6)})
    assert series.values == pytest.approx(np.interp(range(358), days, noise(6))) and not said


YEAR = pd.date_range("2021-01-01", "2021-12-31")
SUMMER = pd.date_range("2021-05-01", "2021-08-31")


@pytest.mark.parametrize(
    ("columns", "every", "start", "ignored"),
    [
        ({"time": [0, 10, 20]}, 1, None, "time"),
        ({"t": [0, 1, 3]}, 1, None, "t"),
        ({"time": [100, 101, 102]}, 1, None, "time"),
        ({"time": [2, 1, 0]}, 1, None, "time"),
        ({"time": [0, 1, 2, 0, 1, 2]}, 1, None, "time"),
        ({"time": ["dawn", "noon", "dusk"]}, 1, None, "time"),
        ({"day": [400, 410, 420]}, 1, None, "day"),
        ({"year": [1990, 1991, 1993]}, 365.25, None, "year"),
        ({"year": [1990, 1991, 1992]}, 1, None, "year"),
        ({"year": np.round(1990.5 + np.arange(24) / 12, 2)}, 30.4375, None, "year"),
        ({"month": SUMMER.month, "day": SUMMER.day}, 1, None, "month"),
        ({"month": range(1, 13)}, 30.4375, MAY, "month"),
        ({"year": 2017, "week": range(1, 53)}, 7, datetime(2019, 1, 1), "year"),
        ({"time": [0, 10, 20]}, 10, None, None),
        ({"time": [7, 14, 21]}, 7, MAY, None),
        ({"step": [1, 2, 3]}, 5, None, None),
        ({"day": range(1, 500)}, 1, MAY, None),
        ({"T": [12.5, 17, 9], "hours": [3, 8, 1]}, 1, None, None),
        ({"year": [1990, 1991, 1992]}, 365.25, None, None),
        ({"year": np.round(1990 + np.arange(24) / 12, 2)}, 30.4375, None, None),
        ({"month": YEAR.month, "day": YEAR.day}, 1, None, None),
        ({"month": YEAR[YEAR.day == 1].strftime("%b")}, 30, None, None),
        ({"year": np.repeat([2001, 2002], 52), "week": np.tile(range(1, 53), 2)}, 7, None, None),
    ],
)
def test_a_time_that_is_not_used_is_named_unless_it_agrees_with_the_rows(tmp_path, columns, every, start, ignored):
    values = noise(len(pd.DataFrame(columns)))
    series, said = read(tmp_path, columns | {"x": values}, every, start)
    assert list(series.values) == list(values)
    assert said["time-column-ignored"].startswith(f"The column {ignored!r}") if ignored else not said


def test_an_index_of_times_is_named(tmp_path):
    pd.Series([1.5, 2.5, 3.5], [0, 10, 20], name="x").to_csv(tmp_path / "series.csv")
    with collected_warnings() as found:
        read_series(tmp_path / "series.csv", "x", 1, 365)
    assert [it.code for it in found.values()] == ["time-column-ignored"]


def test_among_several_columns_of_values_the_cure_is_named(tmp_path):
    with pytest.raises(Fault) as caught:
        read(tmp_path, {"date": YEAR, "rain": 1.5, "heat": 2.5}, column=None)
    assert "`column: heat`" in caught.value.hint


def test_times_alone_are_not_taken_for_the_values(tmp_path):
    with pytest.raises(Fault, match="holds times"):
        read(tmp_path, {"days": [0, 2, 4]})


@pytest.mark.parametrize(("key", "codes"), [("", ["time-column-ignored"]), (", intended: a test", [])])
def test_an_input_can_say_that_it_is_meant(write, key, codes):
    spec = write(f"format: 1\nname: a\ninputs: {{x: {{file: x.csv, every: 1 day, unit: 1{key}}}}}")
    data = inputs.gather(checking.sound_spec(spec, None, {}), None, {"x": write("time,x\n0,1\n10,2", "x.csv")})
    assert [it.code for it in data.warnings] == codes


def test_the_published_record_draws_no_warning(reference):
    with collected_warnings() as found:
        read_series(reference / "data" / "baboon" / "df_NDVI.RData", "NDVI", 1, 365)
    assert not found


@routine
def compiled_parts(days):
    found = np.empty((3, len(days)))
    for at, day in enumerate(days):
        year, month = scalars.year_of_day(day), scalars.month_of_day(day)
        found[0, at], found[1, at], found[2, at] = year, month, scalars.day_number(year, month, 29.0)
    return found


def test_both_engines_number_the_days_as_python_does():
    days = np.r_[1:3_652_059:97, 693_000:770_000].astype(float)
    dates = [date.fromordinal(int(it)) for it in days]

    def number(year, month):
        try:
            return float(DATE_OPERATIONS["day_number"](year, month, 29))
        except ValueError:
            return np.nan

    expected = np.array([(it.year, it.month, number(it.year, it.month)) for it in dates]).T
    np.testing.assert_array_equal(compiled_parts(days), expected)
    years, months = arrays.year_of_day(days), arrays.month_of_day(days)
    np.testing.assert_array_equal([years, months, arrays.day_number(years, months, 29)], expected)
    assert np.isnan(
        arrays.day_number(*np.array([[2020, 13, 1], [2020.5, 1, 1], [2020, 1, 1.5], [np.nan, 1, 1]]).T)
    ).all()


@pytest.mark.parametrize(
    "formats",
    [
        {"YYYYMMDD": "%Y%m%d"},
        {"station": "10010101", "MESS_DATUM": "%Y%m%d"},
        {"yyyy": "%Y", "mm": "%m", "dd": "%d"},
        {"Jahr": "%Y", "Monat": "%m", "Tag": "%d"},
        {"year": "%Y", "julian": "%j"},
    ],
)
def test_dates_that_are_certain_are_read_under_a_calendar_and_named_without_one(tmp_path, formats):
    columns = {name: SUMMER.strftime(it) for name, it in formats.items()} | {"x": noise(123)}
    series, said = read(tmp_path, columns, start=datetime(2021, 6, 1))
    assert (list(series.values), series.first, said) == (list(noise(123)), -31, {})
    series, said = read(tmp_path, columns)
    assert (list(series.values), series.first, list(said)) == (list(noise(123)), 0, ["time-column-ignored"])


@pytest.mark.parametrize("start", [None, MAY])
@pytest.mark.parametrize(
    "cells", [SUMMER.strftime("%a %d %b %Y"), SUMMER.strftime("%d-%b"), np.round(2021 + SUMMER.day_of_year / 365, 4)]
)
def test_dates_that_are_not_read_are_named(tmp_path, cells, start):
    _, said = read(tmp_path, {"site": "Marsh 2", "when": cells, "x": noise(123)}, start=start)
    assert said["time-column-ignored"].startswith("The column 'when'")


def test_other_columns_are_suspect_only_under_a_calendar_with_nothing_to_count_the_steps(tmp_path):
    columns = {"mm": [1, 5, 2], "x": noise(3)}
    assert "time-column-ignored" in read(tmp_path, columns, start=MAY)[1]
    assert not read(tmp_path, columns)[1] and not read(tmp_path, columns | {"day": [0, 1, 2]}, start=MAY)[1]


def test_two_columns_of_different_dates_are_both_named(tmp_path):
    late = SUMMER + pd.Timedelta(days=3)
    _, said = read(tmp_path, {"entered": late, "sampled": SUMMER, "x": 1.5}, start=MAY)
    assert "'entered' and 'sampled'" in said["time-column-ignored"]
    assert not read(tmp_path, {"entered": late, "date": SUMMER, "x": 1.5}, start=MAY)[1]
    assert not read(tmp_path, {"entered": SUMMER, "sampled": SUMMER, "x": 1.5}, start=MAY)[1]


@pytest.mark.parametrize("day", ["2020-03-28", "2020-10-24"])
def test_hours_run_on_when_the_clocks_change(tmp_path, day):
    hours = pd.date_range(day, periods=72, freq="h", tz="Europe/Berlin")
    series, said = read(tmp_path, {"date": hours, "x": noise(72)}, 1 / 24, datetime.fromisoformat(day))
    assert (list(series.values), series.first, said) == (list(noise(72)), 0, {}) and "UTC+0" in series.remark


def test_a_value_that_was_moved_to_its_step_holds_on_its_own_date(write):
    spec = """
format: 1
name: a
kind: ode
time_unit: day
calendar: {start: 1952-01-01}
inputs: {x: {file: x.csv, every: 1 year, unit: 1}}
state: {y: {unit: day, initial: 0}}
rates: {y: x(time)}
equations: {level: {expr: x(time)}}
analyses: {record: {type: trajectory, until: "date(1953, 1, DAY)"}}
outputs: {last: {value: record.level}}
"""
    files = {"x": write("year,x\n1952,3\n1953,5", "x.csv")}
    assert lifespec.load(write(spec.replace("DAY", "1"))).run(input=files, jobs=1).summary.value["last"] == 5
    with pytest.raises(lifespec.Error, match="cover only"):
        lifespec.load(write(spec.replace("DAY", "2"))).run(input=files, jobs=1)
