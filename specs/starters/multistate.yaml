format: 1
name: starter
kind: multistate          # a life cycle that is fitted to capture histories
title: Survival and detection of marked animals (Cormack-Jolly-Seber)

references:
  lebreton1992: {authors: [Lebreton JD, Burnham KP, Clobert J, Anderson DR], year: 1992, title: Modeling survival and testing biological hypotheses using marked animals, doi: 10.2307/2937171}

# Run it on your own file with `--input captures=FILE`: a wide or long table, or a MARK .inp file.
inputs:
  captures:
    file: [captures.csv, captures.inp]
    layout: histories
    source: {assumed: your own data}
    stand_in: {simulated: true, source: {assumed: simulated from the point values below}}

observations: {seen: 1, not_seen: 0}      # each with its code in the file
histories:
  input: captures
  unseen: not_seen
  simulated: {individuals: 600, occasions: 8, first: seen}

# For each state, the chances of the next state and of each observation. Both must sum to 1.
states:
  alive:
    to: {alive: survival, dead: 1 - survival}
    seen: {seen: detection, not_seen: 1 - detection}
    source: lebreton1992
  dead: {to: {dead: 1}, seen: {not_seen: 1}, source: lebreton1992}

covariates:
  time: {expr: occasion, factor: true}

# What is estimated, on the logit scale. `values` are only for simulating, and for the likelihood at a point.
rates:
  survival: {values: {intercept: 1}, source: {assumed: the same at all times}}
  # Nobody can be seen again on the first occasion, so a fit learns nothing of that one's detection.
  detection: {by: time, source: {assumed: effort differs between occasions}}
priors: {intercept: "normal(0, 1.75)"}

analyses:
  quick: {type: estimate}
  full: {type: posterior, check_draws: 100}

outputs:
  survival: {value: 1 / (1 + exp(-quick.survival.intercept))}
  aic: {value: quick.aic}
  rates: {table: quick.predictions}
  worst_r_hat: {value: full.worst_r_hat}
  posterior_rates: {table: full.predictions}
  checks: {table: full.checks}

# What `lifespec run` runs. The first is the default.
experiments:
  estimate:
    outputs: [survival, aic, rates]
    figures:
      rates: {type: ranking, table: rates, label: case, value: value, interval: [lower, upper]}
  fit:
    outputs: [worst_r_hat, posterior_rates, checks]
    figures:
      rates: {type: ranking, table: posterior_rates, label: case, value: value, interval: [lower, upper]}
