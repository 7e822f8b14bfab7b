"""Series from dated values."""

import math
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.layouts.series import read_series

# As satellites give them: every 16 days, starting again each first of January.
DAYS = [date(year, 1, 1) + timedelta(days=16 * index) for year in (2003, 2004, 2005) for index in range(23)]


def green(day):
    return round(0.3 + 0.1 * math.sin(2 * math.pi * (day.timetuple().tm_yday - 1) / 365) + 0.01 * (day.year - 2003), 4)


def read(tmp_path, lines, step=1, year=365):
    path = tmp_path / "series.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return read_series(path, "green", step, year)


def rows(days=DAYS, form="%Y-%m-%d"):
    return [f'"{day:{form}}",{green(day)}' for day in days]


def test_sixteen_day_values_become_whole_years_of_days(tmp_path):
    series = read(tmp_path, ["date,green", *rows()])
    assert len(series.values) == 3 * 365
    assert series.values[:353] == pytest.approx(
        np.interp(range(353), range(0, 365, 16), [green(it) for it in DAYS[:23]])
    )
    assert series.values[2 * 365 + 16] == pytest.approx(green(date(2005, 1, 17)))
    assert series.remark == "69 dated values from 2003-01-01 to 2005-12-19, interpolated over 3 whole years"


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("when", it)
        for it in ("%Y/%m/%d", "%Y_%m_%d", "%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%d %B %Y", "%b %d, %Y", "A%Y%j")
    ]
    + [("time", "%Y-%m-%dT00:00:00Z"), ("time", "%m/%d/%Y 12:00 AM"), ("DATE", "%Y%m%d"), ("Date", "%Y%j")],
)
def test_every_spelling_of_the_dates_gives_the_same_series(tmp_path, name, form):
    expected = read(tmp_path, ["date,green", *rows()]).values
    assert list(read(tmp_path, [f"{name},Green", *rows(form=form)]).values) == list(expected)


def test_parts_spreadsheet_days_workbooks_and_reversed_rows_give_it_too(tmp_path):
    expected = list(read(tmp_path, ["date,green", *rows()]).values)
    for lines in (
        ["year,month,day,green", *(f"{it.year},{it.month},{it.day},{green(it)}" for it in DAYS)],
        ["Year;DOY;green", *(f"{it.year};{it:%j};{green(it)}".replace(".", ",") for it in DAYS)],
        ["date,green", *(f"{(it - date(1899, 12, 30)).days},{green(it)}" for it in DAYS)],
        ["My site", "", "date,green", *reversed(rows())],
        [",green", *rows()],
    ):
        assert list(read(tmp_path, lines).values) == expected, lines[0]
    pd.DataFrame({"when": pd.to_datetime(DAYS), "green": list(map(green, DAYS))}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    assert list(read_series(tmp_path / "a.xlsx", "green", 1, 365).values) == expected


def test_days_of_the_year_alone_are_not_taken_for_daily_values(tmp_path):
    assert len(read(tmp_path, ["doy,green", *(f"{it:%j},{green(it)}" for it in DAYS)]).values) == 3 * 365


@given(first=st.integers(0, 40))
def test_the_seasons_stay_in_place_wherever_the_record_starts(tmp_path_factory, first):
    values = read(tmp_path_factory.getbasetemp(), ["date,green", *rows(DAYS[first:])]).values
    assert len(values) % 365 == 0
    assert values == pytest.approx(0.31 + 0.1 * np.sin(2 * np.pi * np.arange(len(values)) / 365), abs=0.013)


def test_a_missing_value_is_bridged_and_counted(tmp_path):
    lines = rows()
    lines[1] = "2003-01-17,NA"
    series = read(tmp_path, ["date,green", *lines])
    assert series.values[16] == pytest.approx((green(DAYS[0]) + green(DAYS[2])) / 2)
    assert series.remark.endswith("1 missing")


def test_daily_values_are_averaged_over_a_weekly_step(tmp_path):
    lines = [f"{date(2003, 1, 1) + timedelta(days=day)},{70 * (day % 7 == 3)}" for day in range(365)]
    assert read(tmp_path, ["date,green", *lines], step=7, year=364).values.mean() == pytest.approx(10, rel=0.05)


@pytest.mark.parametrize(
    ("lines", "code", "line", "words"),
    [
        ([f"01/{month:02}/2003,0.2" for month in range(1, 13)], "ambiguous-date", 3, "1 February or 2 January"),
        (["17/01/2003,0.2", "02/18/2003,0.2"], "bad-value", 3, "another order"),
        (["2003-01-17,0.2", "2003-02-30,0.2"], "bad-value", 3, "not a date"),
        ([*rows(), rows()[5]], "bad-value", 71, "second value for 2003-03-22"),
        (rows(DAYS[:12]), "bad-value", 0, "0 steps"),
        (rows(DAYS[:10] + DAYS[20:]), "bad-value", 12, "too long a gap"),
    ],
)
def test_doubtful_dates_are_refused_with_their_line(tmp_path, lines, code, line, words):
    with pytest.raises(Fault) as caught:
        read(tmp_path, ["date,green", *lines])
    assert (caught.value.code, caught.value.line) == (code, line) and words in caught.value.message


def test_undated_values_are_left_as_they_are(tmp_path):
    assert list(read(tmp_path, ["time,green", "1,0.5", "2,0.25"]).values) == [0.5, 0.25]


def test_the_real_record_comes_back_from_its_sixteen_day_values(reference, tmp_path):
    daily = read_series(reference / "data" / "baboon" / "df_NDVI.RData", "NDVI", 1, 365).values
    assert len(daily) == 39_888
    lines = [f"{2001 + year},{day + 1},{daily[365 * year + day]}" for year in range(22) for day in range(0, 365, 16)]
    rebuilt = read(tmp_path, ["year,doy,green", *lines]).values
    assert np.abs(rebuilt - daily[: 22 * 365]).mean() < 0.001


@pytest.mark.parametrize("header", ["doy", "year,day", "year,month,doy"])
def test_daily_rows_with_a_day_of_the_year_are_not_taken_for_weekly_ones(tmp_path, header):
    days = [date(2003, 1, 1) + timedelta(days=day) for day in range(365)]
    parts = {"year": "%Y", "month": "%m", "day": "%j", "doy": "%j"}
    form = ",".join(parts[name] for name in header.split(","))
    found = read(tmp_path, [f"{header},green", *(f"{day:{form}},{green(day)}" for day in days)], step=7, year=364)
    assert found.values == pytest.approx(0.3 + 0.1 * np.sin(2 * np.pi * (np.arange(52) + 3 / 7) / 52), abs=1e-3)


@pytest.mark.parametrize("form", ["%Y-%m", "%b %Y"])
def test_a_month_stands_for_its_fifteenth(tmp_path, form):
    days = [date(2003, month, 15) for month in range(1, 13)]
    expected = read(tmp_path, ["date,green", *rows(days)]).values
    assert list(read(tmp_path, ["month,green", *rows(days, form)]).values) == list(expected)
