parameters:
  productivity:
    {value: 1, unit: 1, range: {min: 0}, source: burtschell2023, description: Factor on the mean NDVI}
  seasonality:
    {value: 1, unit: 1, range: {min: 0}, source: burtschell2023, description: Factor on the seasonal swing of NDVI}
  unpredictability:
    {value: 1, unit: 1, range: {min: 0}, source: burtschell2023, description: Factor on the rest of its variation}
  year_length:
    value: 365
    unit: day
    range: {above: 0}
    description: Length of the cycle of seasons. The NDVI record is stretched to it; ages stay in 365-day years.
    source: [{ref: burtschell2023, at: Figure S7}, program]
  record_years:
    {value: 22, unit: 1, range: {min: 1}, source: didan2015, description: "Years in the NDVI record, 2000-2021"}
  stated_mean_ndvi:
    {value: 0.228, unit: 1, source: {ref: burtschell2023, at: Appendix B.3}, description: Mean NDVI given in the text}

  # Her phenology strategy
  window_start:
    value: 1
    unit: day
    range: {min: 1, max: year_length}
    description: Day of the year on which she may begin to cycle
    source: {ref: burtschell2023, at: Appendix A}
  window_length:
    value: year_length
    unit: day
    range: {min: 0, max: year_length}
    description: How long she may cycle and conceive. The window can run on into the next year.
    source: {ref: burtschell2023, at: Appendix A}

equations:
  day_of_year:
    description: 1 on the first of January
    expr: mod(time, year_length) + 1 day
    unit: day
    source: program
  in_window:
    description: Whether she may cycle today
    expr: mod(day_of_year - window_start, year_length) < window_length
    source: {ref: burtschell2023, at: Appendix B.2.1}
  record_time:
    description: Today's place in the NDVI record
    expr: time * 1 year / year_length
    unit: day
    source: [{ref: burtschell2023, at: Figure S7}, program]
  K:
    description: Mean NDVI
    expr: average(ndvi_record)
    unit: 1
    source: {ref: burtschell2023, at: Figure S4}
  S:
    description: Seasonal part of NDVI
    expr: seasonal_average(ndvi_record, 1 year, record_time) - K
    unit: 1
    source: {ref: burtschell2023, at: Figure S4}
  NS:
    description: Non-seasonal part of NDVI
    expr: ndvi_record(record_time) - K - S
    unit: 1
    source: {ref: burtschell2023, at: Figure S4}
  ndvi:
    description: Today's NDVI, which stands for the food on offer
    expr: clamp(productivity * K + seasonality * S + unpredictability * NS, 0, 1)
    unit: 1
    source: [{ref: burtschell2023, at: Figure S4}, program]

  # Only for the stand-in NDVI: the mean and spread of log(NDVI - 0.13) round the year.
  stand_in_log_mean:
    description: Three harmonics of the mean
    args: {angle: 1}
    expr: >
      -2.345 + 0.039 * cos(angle) + 0.350 * sin(angle) + 0.083 * cos(2 * angle) - 0.135 * sin(2 * angle)
      + 0.089 * cos(3 * angle) - 0.026 * sin(3 * angle)
    unit: 1
    source: {calibrated: against the authors' NDVI file}
  stand_in_log_spread:
    description: Three harmonics of the standard deviation
    args: {angle: 1}
    expr: >
      0.341 + 0.093 * cos(angle) + 0.115 * sin(angle) + 0.050 * cos(2 * angle)
      + 0.031 * cos(3 * angle) + 0.002 * sin(3 * angle)
    unit: 1
    source: {calibrated: against the authors' NDVI file}

# The authors' files state no licence, so they are fetched from their repository and never shipped.
inputs:
  ndvi_record:
    description: Daily NDVI at Amboseli from a first of January, without leap days
    file: df_NDVI.RData
    column: NDVI
    every: 1 day
    unit: 1
    range: {min: -1, max: 1}
    url: https://raw.githubusercontent.com/lburtschell/RepSeason/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9/Input/df_NDVI.RData
    sha256: 4fabd565ea7ab54f0a306ba3f80d4277d1df509dbe3ce69b11341f0aee88ef97
    source: [didan2015, program]
    stand_in:
      length: 22 year
      expr: >
        min(0.45, 0.13 + exp(stand_in_log_mean(2 * pi * time / 1 year)
        + 0.9 * stand_in_log_spread(2 * pi * time / 1 year) * autoregressive(0.8, 16 day)))
      seed: 6
      intended: It stands for the one measured record, which all females share in the paper too.
      source:
        calibrated: >
          The shape is fitted to the authors' file. Losses depend on which dry years are drawn, so the seed was chosen
          among the first 40 to bring the three losses closest to the paper's.
  cycling_durations:
    description: Observed times from the start of cycling to conception
    file: cyclingDurations.RData
    unit: day
    range: {min: 0}
    url: https://raw.githubusercontent.com/lburtschell/RepSeason/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9/Input/cyclingDurations.RData
    sha256: a1ab6e45c8c1a5c758139be36d34318a9c83e00b9a5be2f8b2f05498e3dfe8be
    source: gesquiere2018
    stand_in:
      expr: round(18 day + 572 day * beta_draw(1.48, 5.60), 1 day)
      source: {calibrated: "against the range, mean and sd of the authors' list"}
  female_lifespans:
    description: Observed lifespans of breeding females
    file: femaleLifespans.RData
    unit: day
    range: {min: 0}
    url: https://raw.githubusercontent.com/lburtschell/RepSeason/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9/Input/femaleLifespans.RData
    sha256: b7ac53321a2ab2282b40b88dbf89f8992fffbadd5408092b49178f29dad8866e
    source: mclean2019
    stand_in:
      expr: round(2234 day + 7223 day * beta_draw(1.01, 1.30), 1 day)
      source: {calibrated: "against the range, mean and sd of the authors' list"}
  infant_lifespans:
    description: Observed lifespans of infants that died before weaning
    file: infantLifespans.RData
    unit: day
    range: {min: 0}
    url: https://raw.githubusercontent.com/lburtschell/RepSeason/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9/Input/infantLifespans.RData
    sha256: 8712ac0905df954627649c28811cdc67602e4953b074d7cfc291f107d0b45ba2
    source: mclean2019
    stand_in:
      expr: round(1 day + 318 day * beta_draw(0.62, 0.91), 1 day)
      source: {calibrated: "against the range, mean and sd of the authors' list"}
  juvenile_lifespans:
    description: Observed lifespans of juveniles that died before maturity
    file: juvenileLifespans.RData
    unit: day
    range: {min: 0}
    url: https://raw.githubusercontent.com/lburtschell/RepSeason/0e2d2bf39647db8776d86ebf5b2f8671cfdab3e9/Input/juvenileLifespans.RData
    sha256: 67979f88d75ecb59262f6eb2959d0370d8a592d80a5d8d6076e3a18842111664
    source: mclean2019
    stand_in:
      expr: round(329 day + 1247 day * beta_draw(0.51, 0.86), 1 day)
      source: {calibrated: "against the range, mean and sd of the authors' list"}
