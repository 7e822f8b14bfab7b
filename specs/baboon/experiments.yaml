experiments:
  validation:
    default: true
    description: Table S5. Females breed all year round, and their lifespans are drawn.
    replicates: 2000
    save: {traces: 1, events: 100}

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
