format: 1
name: matrix
kind: matrix
step: 1 year
parameters:
  fecundity:
    value: 2
    unit: 1
    source:
      assumed: made up
  staying:
    value: 0.5
    unit: 1
    source:
      assumed: made up
inputs:
  animals:
    file: animals.csv
    layout: biography
    optional: true
    source:
      assumed: made up
  spells:
    file: spells.csv
    layout: fertility
    optional: true
    source:
      assumed: made up
  weather:
    file: weather.csv
    layout: table
    keys:
      time:
        unit: year
    columns:
      luck:
        unit: 1
    stand_in:
      columns:
        luck: 1
      source:
        assumed: made up
    source:
      assumed: made up
indices:
  stage:
    names:
    - young
    - adult
    - old
  time:
    from: 0
    to: 2
    by: 1
    unit: year
  site:
    of: plots.site
    gaps: true
  other_site:
    like: site
  study:
    of: animals
    names:
    - none
  age:
    to: 2
    unit: year
classes:
  index: stage
  where: stage != old
  reducible: it is not
tables:
  plots:
    keys:
    - site
    columns:
      area:
        unit: ha
        description: Its size
      marked:
        unit: 1
      found:
        unit: 1
    rows:
    - - north
      - 1
      - 40
      - 10
    - - south
      - 3
      - 80
      - 20
    source:
      assumed: made up
equations:
  break_even:
    solve: break_even * matrix.R0 == 1
    unit: 1
    range:
      min: 0
      max: 1
    source:
      assumed: made up
random:
  growing:
    distribution: beta
    mean: 0.5
    sd: 0.01
    same_step:
      brood: 0.2
    step_earlier:
      growing: 0.1
    source:
      assumed: made up
  brood:
    distribution: lognormal
    unit: 1
    mean: fecundity
    sd: 0.01
    source:
      assumed: made up
  luck:
    distribution: observed
    values: weather.luck
    over: time
    source:
      assumed: made up
transitions:
  maturing:
    from: young
    to: adult
    survival: growing
    source:
      assumed: made up
  living_on:
    from:
    - adult
    to: adult
    survival: staying
    source:
      assumed: made up
  breeding:
    to: young
    when: stage == adult
    reproduction: brood * luck
    source:
      assumed: made up
analyses:
  ahead:
    type: projection
    over: time
    initial: 10
  parameter:
    type: sensitivity
    parameters:
    - fecundity
  varying:
    type: stochastic
    steps: 1000
    correlation: power
    window: 5
  future:
    type: extinction
    over: time
    initial: 10
    threshold: 1
    populations: 100
    correlation: independent
  counted:
    type: census
    biography: animals
    fertility: spells
    over:
    - study
    - time
    - age
    day: 10 day
  finding:
    type: random_effects
    over: site
    successes: plots.found
    trials: plots.marked
    quadrature_points: 3
outputs:
  lambda:
    value: matrix.lambda
  break_even:
    value: break_even
  by_fecundity:
    value: only(parameter.sensitivity, parameter)
  area:
    value: sum(at(plots.area, site, other_site), other_site)
    unit: m^2
  found:
    value: finding.fitted_mean
  trend:
    labels:
      grows: matrix.lambda > 1
      shrinks: true
  totals:
    table:
      total: ahead.total
    where: time > 0 year
  log_growth:
    value: varying.log_growth
    error: varying.log_growth_error
  risk:
    table:
    - future.risk
    - future.risk_error
    - future.median
    - future.lower
    - future.upper
  counts:
    table:
    - counted.trials
    - counted.survivors
    only_with: animals
experiments:
  exact:
    outputs:
    - lambda
    - break_even
    - by_fecundity
    - area
    - found
    - trend
    - totals
    - counts
    figures:
      totals:
        type: ranking
        table: totals
        label: time
        value: total
  chance:
    outputs:
    - log_growth
    - risk
    figures:
      risk:
        type: lines
        table: risk
        x: time
        y: median
        interval:
        - lower
        - upper
  steady:
    outputs:
    - lambda
    calibrate:
      parameters:
        fecundity:
          min: 0.5
          max: 3
      published: steady
      targets:
        lambda:
          value: 1
          scale: 0.1
          weight: 2
      slope_step: 0.1%
      most_evaluations: 50
  slopes:
    outputs:
    - lambda
    sensitivity:
      methods:
      - elasticity
      - morris
      - sobol
      parameters:
        fecundity:
          min: 1
          max: 3
        staying:
          spread: 5%
      spread: 20%
      slope_step: 0.1%
      trajectories: 3
      samples: 8
published:
  steady:
    experiment: steady
    values:
      lambda:
        value: 1
    source:
      assumed: made up
