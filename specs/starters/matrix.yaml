format: 1
name: starter
kind: matrix              # numbers in classes, projected step by step
title: A made-up turtle with three stages

# Each number has a unit and a source: a reference, {assumed: why} or {calibrated: against what}.
parameters:
  hatchling_survival: {value: 0.2, unit: 1, range: &chance {min: 0, max: 1}, source: &made_up {assumed: made up}}
  juvenile_survival: {value: 0.75, unit: 1, range: *chance, source: *made_up}
  maturing: {value: 0.1, unit: 1, range: *chance, source: *made_up, description: The share of surviving juveniles that mature}
  adult_survival: {value: 0.88, unit: 1, range: *chance, source: *made_up}
  fecundity: {value: 3, unit: 1/year, range: {min: 0}, source: *made_up, description: Daughters hatched}

step: 1 year
indices:
  stage: {names: [hatchling, juvenile, adult]}
  time: {from: 0, to: 50, unit: year}
classes: stage

# The entries of the matrix. Each is survival or reproduction.
transitions:
  first_year: {from: hatchling, to: juvenile, survival: first_survival, source: *made_up}
  staying: {from: juvenile, to: juvenile, survival: juvenile_survival * (1 - maturing), source: *made_up}
  growing_up: {from: juvenile, to: adult, survival: juvenile_survival * maturing, source: *made_up}
  living_on: {from: adult, to: adult, survival: adult_survival, source: *made_up}
  nesting: {from: adult, to: hatchling, reproduction: fecundity * step, source: *made_up}

# This rate differs from year to year in stochastic analyses. Elsewhere it is its mean.
random:
  first_survival: {distribution: beta, mean: hatchling_survival, sd: 0.12, source: *made_up}

analyses:
  parameter: {type: sensitivity}
  varying: {type: stochastic}
  future: {type: extinction, over: time, initial: 100 * matrix.stable_stage, threshold: 80}

outputs:
  lambda: {value: matrix.lambda}
  R0: {value: matrix.R0}
  generation_time: {value: matrix.generation_time}
  stages: {table: [matrix.stable_stage, matrix.reproductive_value, matrix.life_expectancy]}
  sensitivities: {table: [parameter.value, parameter.sensitivity, parameter.elasticity]}
  log_lambda_s: {value: varying.log_growth, error: varying.log_growth_error}
  risk: {table: [future.risk, future.risk_error, future.median, future.lower, future.upper]}

# What `lifespec run` runs. The first is the default.
experiments:
  growth:
    outputs: [lambda, R0, generation_time, stages, sensitivities]
    figures:
      elasticities: {type: ranking, table: sensitivities, label: parameter, value: elasticity}
  chance:
    outputs: [log_lambda_s, risk]
    figures:
      risk: {type: lines, table: risk, x: time, y: [risk, [upper, median, lower]], labels: {upper: 95%, median: median total, lower: 5%}}
