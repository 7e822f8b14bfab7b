format: 1
name: primate-variability
kind: matrix
title: What varying vital rates cost in fitness, in seven wild primates (Morris et al. 2011)
description: >
  Long-run growth is simulated with beta-distributed vital rates that are independent, correlated within years, or
  correlated between years too. The rates come from individual records, from a table of annual rates or, without any
  file, from the summaries that the spec quotes.
caveat: No result has been compared with the paper's own tables. The model rests on its appendix and its matrices in COMADRE.
source: morris2011
include: [rates.yaml, species.yaml]

references:
  morris2011:
    authors: [Morris WF, Altmann J, Brockman DK, Cords M, Fedigan LM, Pusey AE, Stoinski TS, Bronikowski AM, Alberts SC, Strier KB]
    year: 2011
    title: "Low demographic variability in wild primate populations: fitness impacts of variation, covariation, and serial correlation in vital rates"
    journal: The American Naturalist
    volume: 177
    pages: E14-E28
    doi: 10.1086/657443
  morris2002: {authors: [Morris WF, Doak DF], year: 2002, title: Quantitative conservation biology, publisher: Sinauer}
  comadre:
    authors: [Salguero-Gómez R, others]
    year: 2016
    title: "COMADRE: a global data base of animal demography"
    journal: Journal of Animal Ecology

purpose:
  description: To measure how much the variation, covariation and serial correlation of vital rates change long-run fitness.
  source: morris2011

parameters:
  years: {value: 50000, unit: 1, description: The length of each simulated series, source: &appendix {ref: morris2011, at: Appendix A}}

step: 1 year
indices:
  species: {of: [biography.study, annual, summaries]}
  scenario: {names: [independent, within_year, serial_power, serial_autoregressive]}
  rate: {names: [recruit_juvenile, recruit_adult, survival_juvenile, survival_adult]}
  other_rate: {like: rate}
  year: {of: [biography, annual], unit: year, by: 1, gaps: true}
  age: {from: 0, to: 30, unit: year, description: Whole years at the census. A species' last class holds all its adults.}
classes: {index: age, where: age <= adult_from}

equations:
  is_tied:
    description: In most species, juvenile recruitment is a fixed multiple of that of adults, and is not drawn itself.
    expr: at(at(same_year, rate, recruit_juvenile), other_rate, recruit_adult) > 0.9999
    source: &inferred {assumed: inferred from the annual matrices in COMADRE}
  tied_recruitment:
    expr: at(mean_rate, rate, recruit_juvenile) * at(drawn, rate, recruit_adult) / at(mean_rate, rate, recruit_adult)
    source: *inferred
  log_lambda_s:
    description: Fitness, as the mean yearly log growth
    cases:
      - {when: scenario == independent, expr: apart.log_growth}
      - {when: scenario == within_year, expr: together.log_growth}
      - {when: scenario == serial_power, expr: lasting.log_growth}
      - {expr: autoregressive.log_growth}
    source: *appendix
  log_lambda_s_error:
    cases:
      - {when: scenario == independent, expr: apart.log_growth_error}
      - {when: scenario == within_year, expr: together.log_growth_error}
      - {when: scenario == serial_power, expr: lasting.log_growth_error}
      - {expr: autoregressive.log_growth_error}
    source: {assumed: by batch means}

random:
  drawn:
    distribution: beta
    over: rate
    mean: mean_rate
    sd: 0 if is_tied and rate == recruit_juvenile else sd_rate
    same_step: same_year
    step_earlier: year_earlier
    source: [*appendix, {ref: morris2002, at: Chapter 8}]

transitions:
  growing: {to: age + step, when: age < adult_from, survival: "at(drawn, rate, survival_juvenile)", source: *inferred}
  living_on: {from: adult_from, to: adult_from, survival: "at(drawn, rate, survival_adult)", source: *inferred}
  first_breeding:
    from: adult_from - step
    to: 0
    reproduction: tied_recruitment if is_tied else at(drawn, rate, recruit_juvenile)
    source: *inferred
  breeding: {from: adult_from, to: 0, reproduction: "at(drawn, rate, recruit_adult)", source: *inferred}

analyses:
  apart: {type: stochastic, steps: years, correlation: independent, source: *appendix}
  together: {type: stochastic, steps: years, correlation: same_step, source: *appendix}
  lasting:
    type: stochastic
    steps: years
    correlation: power
    source: {assumed: "probably the paper's rule; it says only that longer lags follow from those of one year"}
  autoregressive: {type: stochastic, steps: years, correlation: autoregressive, source: {assumed: the consistent alternative to that rule}}

outputs:
  contributions:
    description: What variance, covariance and serial correlation each add to the log growth of the mean matrix
    table:
      log_lambda_mean_matrix: log(matrix.lambda)
      variance: apart.log_growth - log(matrix.lambda)
      covariance: together.log_growth - apart.log_growth
      serial_correlation: lasting.log_growth - together.log_growth
      log_lambda_s: lasting.log_growth
      log_lambda_s_error: lasting.log_growth_error
  fitness: {table: [log_lambda_s, log_lambda_s_error]}
  rates: {table: {mean: mean_rate, sd: sd_rate, sensitivity: sensitivity(mean_rate), elasticity: elasticity(mean_rate)}}
  correlations: {table: [same_year, year_earlier]}
  demography: {table: [matrix.lambda, matrix.damping_ratio, matrix.R0, matrix.generation_time, matrix.parent_age]}
  annual_rates: {table: {value: annual_rate}, only_with: [biography, annual]}
  counts:
    only_with: biography
    table: [adult_trials, adult_survivors, juvenile_trials, juvenile_survivors, counted.newborn_trials, counted.newborn_survivors, adult_females, adult_births]
    where: adult_trials + juvenile_trials + counted.newborn_trials > 0

experiments:
  fitness:
    description: Log lambda_s under each scenario, and what each sort of variation contributes
    figures:
      contributions:
        type: ranking
        title: Change in long-run log growth
        table: contributions
        label: species
        value: [variance, covariance, serial_correlation]
      buffering: {type: points, table: rates, x: elasticity, y: sd, group: rate, labels: {sd: sd between years}}
      annual_survival: &annual
        type: lines
        table: annual_rates
        where: {rate: [survival_juvenile, survival_adult]}
        x: year
        y: value
        group: rate
        panels: species
        labels: {year: census, value: survival}
      annual_recruitment:
        <<: *annual
        where: {rate: [recruit_juvenile, recruit_adult]}
        labels: {year: census, value: recruits per female}
  rates:
    description: The vital rates alone, without simulation
    outputs: [rates, correlations, demography, annual_rates, counts]
  counts:
    description: For records, the yearly counts and rates alone, even if they are too few for a matrix
    outputs: [counts, annual_rates]

discrepancies:
  only_the_appendix:
    description: >
      The spec rests on the paper's appendix and on its annual matrices in COMADRE. The main text's tables were not
      at hand, so no result here has been compared with a published one.
    source: morris2011
  births_discounted_twice:
    description: >
      The appendix weighs both a female and each of her births by the share of the year in which she was watched. That
      biases fertility downwards, by a few percent where many are watched for part of a year. The spec follows it.
    about: adult_births
    source: *appendix
