parameters:
  chains: {value: 4, unit: 1, description: The number of chains, source: &enough {assumed: enough for R-hat below 1.05 on the real data}}
  warmup: {value: 500, unit: 1, description: The iterations in which each chain is tuned, source: *enough}
  draws: {value: 750, unit: 1, description: The draws that are kept of each chain, source: *enough}

analyses:
  point: {type: likelihood}
  quick: {type: estimate, coverage: 0.9, intended: "It is a first look without year effects, which the full fit has."}
  survival_posterior: &posterior
    type: posterior
    coverage: 0.9
    chains: chains
    warmup: warmup
    draws: draws
    correlate: [rain, population_size]
    source: {ref: conquet2024, at: Methods}
  reproduction_posterior: {<<: *posterior, of: reproduction, acceptance: 0.9}
  recruitment_posterior: {<<: *posterior, of: recruitment}

outputs:
  loglik: {value: point.log_likelihood, description: The log-likelihood of all histories at the point values}
  by_lion: {table: point.individuals}

  best_loglik: {value: quick.log_likelihood}
  aic: {value: quick.aic}
  estimated: {value: quick.coefficient_count, description: The coefficients that the data determine}
  estimates: {table: quick.coefficients}
  estimated_rates: {table: quick.predictions}

  converged: {value: survival_posterior.is_converged}
  r_hat: {value: survival_posterior.worst_r_hat}
  bulk_ess: {value: survival_posterior.least_bulk_ess}
  tail_ess: {value: survival_posterior.least_tail_ess}
  divergences: {value: survival_posterior.divergences}
  published_inside: {value: survival_posterior.published_inside}
  coefficients: {table: survival_posterior.coefficients}
  year_effects: {table: survival_posterior.effects}
  predictions: {table: survival_posterior.predictions}
  checks: {table: survival_posterior.checks}
  correlations: {table: survival_posterior.correlations}

  reproduction_converged: {value: reproduction_posterior.is_converged}
  reproduction_r_hat: {value: reproduction_posterior.worst_r_hat}
  reproduction_bulk_ess: {value: reproduction_posterior.least_bulk_ess}
  reproduction_tail_ess: {value: reproduction_posterior.least_tail_ess}
  reproduction_divergences: {value: reproduction_posterior.divergences}
  reproduction_published_inside: {value: reproduction_posterior.published_inside}
  reproduction_coefficients: {table: reproduction_posterior.coefficients}
  reproduction_year_effects: {table: reproduction_posterior.effects}
  reproduction_predictions: {table: reproduction_posterior.predictions}
  reproduction_checks: {table: reproduction_posterior.checks}
  reproduction_correlations: {table: reproduction_posterior.correlations}

  recruitment_converged: {value: recruitment_posterior.is_converged}
  recruitment_r_hat: {value: recruitment_posterior.worst_r_hat}
  recruitment_bulk_ess: {value: recruitment_posterior.least_bulk_ess}
  recruitment_tail_ess: {value: recruitment_posterior.least_tail_ess}
  recruitment_divergences: {value: recruitment_posterior.divergences}
  recruitment_published_inside: {value: recruitment_posterior.published_inside}
  recruitment_coefficients: {table: recruitment_posterior.coefficients}
  recruitment_year_effects: {table: recruitment_posterior.effects}
  recruitment_predictions: {table: recruitment_posterior.predictions}
  recruitment_checks: {table: recruitment_posterior.checks}
  recruitment_correlations: {table: recruitment_posterior.correlations}

experiments:
  estimate:
    default: true
    description: The quick fit, by maximum likelihood and without year effects
    outputs: [best_loglik, aic, estimated, estimates, estimated_rates]
    figures:
      coefficients: {type: ranking, table: estimates, label: coefficient, value: value, interval: [lower, upper], where: {verdict: estimated}}
      rates: {type: ranking, table: estimated_rates, label: case, value: value, interval: [lower, upper]}
  loglik:
    description: The likelihood at the point values, which are made up for testing, as are these values for the gaps
    set: {missing.habitat: 0, missing.females: 4, missing.coalition: 2, missing.nomads: 1}
    outputs: [loglik, by_lion]
  fit:
    description: The full fit of the histories, with year effects
    outputs: [converged, r_hat, bulk_ess, tail_ess, divergences, published_inside, coefficients, year_effects, predictions, checks, correlations]
    figures:
      coefficients: &coefficients {table: coefficients, type: ranking, label: coefficient, value: value, interval: [lower, upper]}
      overlap: &overlap {table: coefficients, type: ranking, label: coefficient, value: overlap, reference: 0.35}
      predictions: &predictions {table: predictions, type: ranking, label: case, value: value, interval: [lower, upper]}
      against_paper: &against_paper {table: predictions, type: points, x: published, y: value, interval: [lower, upper], group: verdict, labels: {value: median}}
      checks: &checks {table: checks, type: ranking, label: statistic, value: p_value, reference: 0.5}
      correlations: &correlations {table: correlations, type: ranking, label: [effects, covariate], value: correlation, interval: [lower, upper]}
  reproduction:
    description: Whether a female gives birth
    outputs: [reproduction_converged, reproduction_r_hat, reproduction_bulk_ess, reproduction_tail_ess, reproduction_divergences, reproduction_published_inside, reproduction_coefficients, reproduction_year_effects, reproduction_predictions, reproduction_checks, reproduction_correlations]
    figures:
      coefficients: {<<: *coefficients, table: reproduction_coefficients}
      overlap: {<<: *overlap, table: reproduction_coefficients}
      predictions: {<<: *predictions, table: reproduction_predictions}
      against_paper: {<<: *against_paper, table: reproduction_predictions}
      checks: {<<: *checks, table: reproduction_checks}
      correlations: {<<: *correlations, table: reproduction_correlations}
  recruitment:
    description: How many of her cubs reach one year
    outputs: [recruitment_converged, recruitment_r_hat, recruitment_bulk_ess, recruitment_tail_ess, recruitment_divergences, recruitment_published_inside, recruitment_coefficients, recruitment_year_effects, recruitment_predictions, recruitment_checks, recruitment_correlations]
    figures:
      coefficients: {<<: *coefficients, table: recruitment_coefficients}
      overlap: {<<: *overlap, table: recruitment_coefficients}
      predictions: {<<: *predictions, table: recruitment_predictions}
      against_paper: {<<: *against_paper, table: recruitment_predictions}
      checks: {<<: *checks, table: recruitment_checks}
      correlations: {<<: *correlations, table: recruitment_correlations}
