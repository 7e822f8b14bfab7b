# The codes of problems with series in time and with calendars, in alphabetical order.

calendar-drift:
  meaning: A warning that a model with a calendar repeats something at a fixed period of about a year or a month.
  causes:
  - A formula has `mod(time, 1 year)`, a yearly `sin` or `cos` of `time`, or `seasonal_average`, or a `period` or `every` is a year. Real years have 365 or 366 days, so it does not keep to the same dates.
  cure: Use `day_of_year(time)`, `month_of(time)`, `day_of_month(time)` or `fraction_of_year(time)`, or add `intended` to `calendar`.
  passes_strict: true

outside-data:
  meaning: A model with a calendar reads a series at a date that its data do not cover.
  causes:
  - The calendar starts before the data do, or a formula looks back to an earlier time.
  - A life or a trajectory goes on past the last value. Under a calendar a series does not repeat.
  cure: Start later, end the run in time, or give longer data.

series-changed:
  meaning: A warning that the series that the model reads is not the file's values as they stand.
  causes:
  - Without a calendar, real years are fitted to the model's year, which smooths values, drops a partial year, and puts the months before the first January last.
  - The values are closer together than the input's `every`, or fall between its steps.
  cure: Give the model a `calendar` and the input an `every` that its dates fall on, or add `intended` to the input.
  passes_strict: true

series-gap:
  meaning: A warning that values that a dated series lacks were filled in by straight lines.
  causes:
  - A cell is empty or NA, or a date has no row.
  cure: Fill in the values, or add `intended` to the input.
  passes_strict: true

time-column-ignored:
  meaning: A warning that a series' file has a column that may hold its times or dates, but was not used.
  causes:
  - The column is called `time` or `t`, so its unit is unknown, and its steps are not the input's `every`.
  - It does not count from 0, or does not rise.
  - Its dates are in a spelling that is not read, so the rows were taken as one step apart from time 0.
  - Two columns hold different dates, and the first was used.
  cure: Give dates as 2001-01-17 in a column `date`, or count from 0 under a name with the unit, such as `days`. Else correct `every`, or add `intended` to the input.
  passes_strict: true
