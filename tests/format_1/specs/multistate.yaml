# Every living animal is seen, so survival is the share of those seen at one occasion that are seen at the next.
format: 1
name: multistate
kind: multistate
inputs:
  captures:
    file: captures.csv
    layout: histories
    columns: {mass: {unit: g}}
    stand_in: &simulated {simulated: true, source: &made_up {assumed: made up}}
    source: *made_up
  cover: {file: cover.csv, layout: grid, unit: 1, optional: true, stand_in: *simulated, source: *made_up}
  nests: {file: nests.csv, layout: table, keys: {id: {}}, columns: {eggs: {unit: 1}, weight: {unit: g}}, stand_in: *simulated, source: *made_up}
observations: {seen: [1, S], not_seen: 0}
histories:
  input: captures
  unseen: not_seen
  count_first_detection: false
  simulated: {individuals: 30, occasions: 3, first: [seen], seed: 2}
states:
  alive: {to: {alive: survival, dead: 1 - survival}, seen: {seen: 1}, source: *made_up}
  dead: {to: {dead: 1}, seen: {not_seen: 1}, source: *made_up}
covariates:
  year: {expr: occasion, factor: true}
  group: {expr: "mod(individual, 2)", levels: {even: 0, odd: 1}}
  mass: {input: captures.mass, standardise: two_sd, missing: 20 g, simulated: "normal(20 g, 2 g)"}
  shelter: {input: cover, rows: group, standardise: centre, simulated: "uniform(0, 1)"}
rates:
  survival: {link: logit, values: {intercept: 1}, values_source: *made_up, source: *made_up}
  clutch: {link: log, terms: [mass], by: group, common: [mass], random: year, priors: {slopes: "uniform(-5, 5)"}, source: *made_up}
  second_clutch: {link: log, shares: clutch, source: *made_up}
priors: {intercept: "normal(0, 2)", slopes: "normal(0, 1)", sd: half_normal(1)}
regressions:
  clutch: &nests {input: nests, response: eggs, distribution: poisson, covariates: {mass: weight, year: 1, group: 0}, missing: {mass: 21 g}, source: *made_up}
  second_clutch: *nests
predictions:
  random_effects: zero
  rows:
    - {rate: survival, published: {value: 0.7, lower: 0.1, upper: 0.99}}
    - {rate: [clutch], at: {mass: 20 g, group: odd}, published: {value: 9, lower: 8, upper: 10, explained: another species}}
analyses:
  point: {type: likelihood}
  made: {type: simulation}
  quick: {type: estimate, coverage: 0.9}
  full: {type: posterior, of: clutch, chains: 2, warmup: 20, draws: 20, acceptance: 0.9, check_draws: 5, check_sets: 2, correlate: [shelter]}
  second: {type: likelihood, of: second_clutch}
outputs:
  at_point: {value: point.log_likelihood}
  survival: {value: 1 / (1 + exp(-quick.survival.intercept))}
  aic: {value: quick.aic}
  count: {value: quick.coefficient_count}
  coefficients: {table: quick.coefficients}
  rates: {table: quick.predictions}
  simulated: {table: made.data}
  worst_r_hat: {value: full.worst_r_hat}
  second: {value: second.log_likelihood}
experiments:
  estimate:
    outputs: [at_point, survival, aic, count, coefficients, rates]
    figures:
      rates: {type: ranking, table: rates, label: case, value: value, interval: [lower, upper]}
  rest: {outputs: [simulated, worst_r_hat, second]}
