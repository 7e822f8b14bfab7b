experiments:
  validation:
    default: true
    description: Table S5. Females breed all year round, and their lifespans are drawn.
    replicates: 2000
    save: {traces: 1, events: 100}
    figures:
      one_life:
        description: One female, day by day, from maturity to death
        type: lines
        table: trace_female
        where: {replicate: 0}
        x: age
        y: [mass, fat, allocation.balance]
        bands: status
        labels: {allocation.balance: daily energy balance, status: reproductive state}

  strategies:
    description: Which breeding windows do best, and how seasonal are the births that they give?
    source: [{ref: burtschell2023, at: Appendix C.2}, program]
    replicates: 2000
    random_numbers: separate
    outputs: [fitness, birth_seasonality, mean_birth_day, births_by_month]
    set: {lifespan_is_fixed: true}
    sweep:
      strategy:
        scenarios:
          seasonal:
            description: A window that opens with one of the 12 months, and lasts 1 to 11 of them
            sweep:
              first_month: {from: 1, to: 12, unit: 1}
              months: {from: 1, to: 11, unit: 1}
            set:
              window_start: round(1 day + (first_month - 1) * year_length / 12, 1 day)
              window_length: round(months * year_length / 12, 1 day)
          whole_year:
            set: {window_start: 1 day, window_length: year_length}
    reduce:
      over: strategy
      keep: fitness >= 0.95 * highest(fitness)
      missing: {when: highest(fitness) == 0, outputs: [birth_seasonality, mean_birth_day]}
    figures:
      fitness_by_strategy:
        type: points
        table: points
        x: months
        y: fitness
        group: first_month
        mark: is_kept
        labels: {months: months in the breeding window, is_kept: within 5% of the best}
      strategy_map:
        type: heatmap
        table: points
        x: months
        y: first_month
        value: fitness
        mark: is_kept
        labels: {months: months in the breeding window, is_kept: within 5% of the best}
      births_round_the_year:
        type: polar
        table: births_by_month
        sectors: [Jan, Feb, Mar, Apr, May, Jun, Jul, Aug, Sep, Oct, Nov, Dec]
        labels: {share: share of births under the optimal strategies}

  heatmap:
    description: The optimal strategies in 84 environments
    source: [{ref: burtschell2023, at: Figure S6}, program]
    like: strategies
    outputs: [fitness, birth_seasonality, mean_birth_day]
    sweep:
      seasonality: {from: 0, to: 3, by: 0.5}
      productivity: {from: 0.85, to: 1.40, by: 0.05}
    figures:
      fitness: {type: heatmap, table: cells, x: seasonality, y: productivity, value: fitness}
      birth_seasonality: {type: heatmap, table: cells, x: seasonality, y: productivity, value: birth_seasonality}

  paper:
    description: All nine heatmaps, 201 million lives
    source: [{ref: burtschell2023, at: Figures S6 and S7}, program]
    like: heatmap
    sweep:
      scenario:
        scenarios:
          N: {description: Amboseli as it is}
          U0: {set: {unpredictability: 0}}
          U2: {set: {unpredictability: 2}}
          U3: {set: {unpredictability: 3}}
          M0: {set: {infant_mortality_factor: 0}}
          M4: {set: {infant_mortality_factor: 4}}
          GR15: {set: {growth_factor: 1.5}}
          YL425: {set: {year_length: 425 day}, description: The interbirth interval is a year and a half}
          YL637: {set: {year_length: 637 day}, description: The interbirth interval is one year}
    figures:
      fitness: {type: heatmap, table: cells, x: seasonality, y: productivity, value: fitness, panels: scenario}
      birth_seasonality:
        {type: heatmap, table: cells, x: seasonality, y: productivity, value: birth_seasonality, panels: scenario}

  calibrate:
    description: Fits tau, which the authors tuned by hand, to the losses seen in the wild
    source: {ref: burtschell2023, at: Appendix B.3}
    replicates: 4000
    outputs: [foetus_loss, infant_loss, offspring_loss, lifetime_births, interbirth_interval]
    calibrate:
      parameters:
        tau: {min: 0.10, max: 0.14}
      published: wild
      targets: [foetus_loss, infant_loss, offspring_loss]
    figures:
      search: {type: points, table: search, x: tau, y: [[foetus_loss, infant_loss, offspring_loss], misfit]}

  calibrate_with_miscarriage:
    description: Fits the share of foetuses lost to external causes as well
    like: calibrate
    calibrate:
      parameters:
        miscarriage_rate: {min: 0, max: 0.139}

  sensitivity:
    description: Which parameters matter most? The spread is narrow, since a few percent less food is a famine.
    replicates: 1000
    outputs: [fitness, foetus_loss, offspring_loss, interbirth_interval]
    sensitivity:
      methods: [elasticity, morris]
      parameters:
        [tau, tau_age, maximal_intake, reference_cost, adult_mass, birth_mass, growth_rate, lactation_efficiency,
         starvation_threshold, miscarriage_rate]
      slope_step: 1%
      spread: 2%
      trajectories: 10
    figures:
      elasticities: {type: ranking, table: sensitivity, label: parameter, value: elasticity, panels: output}
      morris:
        type: ranking
        table: sensitivity
        label: parameter
        value: [mu_star, sigma]
        panels: output
        labels: {mu_star: mean size of effect, sigma: spread of effects}

published:
  paper:
    description: The authors' simulation
    experiment: validation
    replicates: 2000
    source: {ref: burtschell2023, at: Table S5}
    values:
      fitness_all_births: {value: 1.09, sd: 0.09}
      lifetime_births: {value: 5.76, sd: 3.16}
      age_at_death: {value: 14.72, sd: 5.42}
      foetus_loss: {value: 0.132}
      infant_loss: {value: 0.220}
      offspring_loss: {value: 0.450}
      mean_mass: {value: 11.57, sd: 0.32}
      fat_percent: {value: 2.2, sd: 0.56}
      interbirth_interval: {value: 637, sd: 83}
      amenorrhoea: {value: 323, sd: 17}
      cycling_duration: {value: 135, sd: 80}
      gestation_duration: {value: 178, sd: 0}
  wild:
    description: Wild baboons at Amboseli
    experiment: validation
    observed: true
    source: [{ref: burtschell2023, at: Table S5}, mclean2019, beehner2006, altmann1993, gesquiere2018]
    values:
      fitness_all_births: {value: 1.09, sd: 0.08}
      lifetime_births: {value: 5.61, sd: 3.21}
      age_at_death: {value: 14.75, sd: 5.42}
      foetus_loss: {value: 0.139}
      infant_loss: {value: 0.215}
      offspring_loss: {value: 0.453}
      mean_mass: {value: 11.9, sd: 1.41}
      fat_percent: {value: 1.9, sd: 4.81}
      interbirth_interval: {value: 638, sd: 116}
      amenorrhoea: {value: 322, sd: 87}
      cycling_duration: {value: 138, sd: 82}
      gestation_duration: {value: 178, sd: 6}
  paper_optimum:
    description: The authors' optimal strategies. 25 February is day 56.
    experiment: strategies
    replicates: 2000
    source: {ref: burtschell2023, at: Appendix C.2}
    values:
      birth_seasonality: {value: 0.17}
      mean_birth_day: {value: 56}
  wild_births:
    description: Wild births at Amboseli. 10 November is day 314.
    experiment: strategies
    observed: true
    source: {ref: burtschell2023, at: Appendix C.2}
    values:
      birth_seasonality: {value: 0.15}
      mean_birth_day: {value: 314}
