# Every rate has its own coefficients in each season, and an effect of each year and season.
# The `values` are made up for testing, as [wet, dry] on the logit scale. No fit uses them.
priors: {intercept: "uniform(-20, 20)", slopes: "uniform(-20, 20)", sd: "uniform(0, 10)"}

rates:
  survival_young_subadult:
    <<: &seasonal
      by: season
      random: year
      source: [conquet2024, program]
      values_source: &made_up {assumed: made up for testing}
    description: Survival from 1 to 1.5 years
    terms: [nomads, females, habitat]
    values: {intercept: [2.0, 3.0], nomads: [-0.2, 1.5], females: [0.1, -0.6], habitat: [-0.5, 0.2]}
  survival_old_subadult_female:
    <<: *seasonal
    description: Survival of females from 1.5 to 2 years
    terms: [nomads, females, habitat]
    common: nomads
    values: {intercept: [2.6, 3.1], nomads: 0.3, females: [-0.6, 1.2], habitat: [-0.9, 0.1]}
  survival_old_subadult_male:
    description: Survival of males from 1.5 to 2 years
    shares: survival_old_subadult_female
    values: {intercept: [2.2, 2.7]}
    values_source: *made_up
    source: program
  survival_adult_female:
    <<: *seasonal
    description: Survival of adult females over half a year
    terms: [age, females, nomads, habitat]
    values: {intercept: [2.0, 1.9], age: [-2.6, -4.4], females: [0.1, 0.2], nomads: [-0.1, 0.15], habitat: [-0.5, -0.1]}
  survival_young_male:
    <<: *seasonal
    description: Survival of males in their natal pride, from 2 years
    terms: [nomads, females, habitat]
    values: {intercept: [1.8, 2.4], nomads: [-0.3, 1.0], females: [0.2, -0.2], habitat: [-0.4, 0.3]}
  survival_nomadic_male:
    <<: *seasonal
    description: Survival of nomadic males
    terms: [coalition, habitat]
    values: {intercept: [1.7, 3.0], coalition: [2.0, 2.5], habitat: [-0.7, -1.5]}
  survival_resident_male:
    <<: *seasonal
    description: Survival of resident males
    terms: [coalition, nomads, habitat]
    values: {intercept: [2.0, 1.9], coalition: [0.4, 1.3], nomads: [-0.2, 0.3], habitat: [-0.8, -0.2]}
  emigration:
    <<: *seasonal
    description: The chance that a surviving young male leaves his pride
    terms: [habitat]
    values: {intercept: [-0.8, -0.4], habitat: [0.2, -0.3]}
  become_nomad:
    <<: *seasonal
    description: The chance that one who leaves becomes a nomad, and not a resident
    values: {intercept: [1.5, 0.8]}
  takeover:
    <<: *seasonal
    description: The chance that a surviving nomad takes over a pride
    terms: [coalition, habitat]
    values: {intercept: [-0.8, -1.1], coalition: [0.2, 1.0], habitat: [-0.9, 0.9]}
  eviction:
    <<: *seasonal
    description: The chance that a surviving resident loses his pride
    terms: [coalition, nomads, habitat]
    values: {intercept: [-4.5, -3.2], coalition: [-3.0, -1.6], nomads: [1.4, 0.2], habitat: [0.5, -0.4]}
  detection_pride:
    <<: *seasonal
    description: The chance of seeing a lion that lives in a pride
    terms: [habitat]
    values: {intercept: [3.0, 2.6], habitat: [-0.6, -0.3]}
  detection_nomad:
    <<: *seasonal
    description: The chance of seeing a nomad
    terms: [habitat]
    values: {intercept: [0.2, -0.5], habitat: [-0.4, 0.3]}
  detection_dead:
    <<: *seasonal
    description: The chance of finding a lion that has just died
    values: {intercept: [-2.4, -2.0]}
  reproduction:
    <<: *seasonal
    description: The chance that an adult female gives birth
    terms: [habitat, age, age^2, females, females^2, nomads, females * nomads]
    values: {intercept: [-1, -2], age_2: -1}
  recruitment:
    <<: *seasonal
    description: Her cubs that are alive at one year
    link: log
    terms: [habitat, females, nomads, females * nomads]
    priors: {intercept: "uniform(-10, 2)", slopes: "uniform(-5, 1)"}
    values: {intercept: -0.5, habitat: 0.3}

regressions:
  reproduction: &regression
    input: breeding
    response: reproduction
    distribution: bernoulli
    covariates: {season: season_code, habitat: habitat_code - 1}
    missing: {habitat: {0: 1 - missing.breeding_habitat, 1: missing.breeding_habitat}}
    source: [conquet2024, program]
  recruitment: {<<: *regression, response: cubs, distribution: poisson}
