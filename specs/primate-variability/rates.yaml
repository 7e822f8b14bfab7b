# The means, sds and correlations of the vital rates: from records, from annual rates, or as quoted.
parameters:
  adult_age:
    value: 6
    unit: year
    range: {min: 2, max: 30}
    description: For records, the whole years from which a female counts as adult at a census
    source: &yours {assumed: the appendix does not give it; set it for your study}
  sex_ratio: {value: 0.5, unit: 1, range: {above: 0, max: 1}, description: "For records, the share of daughters among births", source: *yours}
  census_day: {value: 0, unit: day, range: {min: 0, max: 364}, description: "For records, the days from 1 January to the census", source: *yours}
  first_year: {value: 0, unit: year, description: Earlier years are left out, source: &all {assumed: all years count}}
  last_year: {value: 9999, unit: year, description: Later years are left out, source: *all}
  points: {value: 1, unit: 1, description: Quadrature points of the random-effects fit, source: {assumed: Laplace's method is the usual one}}

inputs:
  biography:
    file: Biography.csv
    layout: biography
    alternative: rates
    optional: true
    needs: fertility
    description: A row for each animal
    source: &appendix {ref: morris2011, at: Appendix A}
  fertility:
    file: Fertility.csv
    layout: fertility
    optional: true
    needs: biography
    description: A row for each spell in which no birth to a female could be missed
    source: *appendix
  studies:
    file: studies.csv
    layout: table
    optional: true
    description: For records of several studies, each one's own settings
    keys: {species: {also: [study, StudyID]}}
    columns:
      adult_age: {unit: year, range: {min: 2, max: 30}, optional: true}
      sex_ratio: {unit: 1, range: {above: 0, max: 1}, optional: true}
      census_day: {unit: day, range: {min: 0, max: 364}, optional: true}
    source: *yours
  annual:
    file: [annual_rates.csv, primate_annual_rates.csv]
    layout: table
    alternative: rates
    optional: true
    description: The vital rates of each year
    keys: {species: {optional: true, also: study}, year: {unit: year}}
    columns:
      n_classes: {unit: 1, range: {min: 3, max: 31}}
      recruit_juvenile: &share {unit: 1, range: {min: 0, max: 1}}
      recruit_adult: *share
      survival_juvenile: *share
      survival_adult: *share
    source: comadre

equations:
  adult_from:
    description: The age of the last class
    cases:
      - {when: given(biography) and known(studies.adult_age), expr: "round(studies.adult_age, step)"}
      - {when: given(biography), expr: "round(adult_age, step)"}
      - {when: given(annual), expr: "(highest(annual.n_classes, year) - 1) * step"}
      - {expr: (sizes.n_classes - 1) * step}
    unit: year
    source: &stages {assumed: the appendix gives no limits for the stages}
  is_used: {expr: first_year <= year <= last_year, source: *all}
  adult_trials: {expr: "sum(counted.trials if age >= adult_from and is_used else 0, age)", source: *appendix}
  adult_survivors: {expr: "sum(counted.survivors if age >= adult_from and is_used else 0, age)", source: *appendix}
  juvenile_trials: {expr: "sum(counted.trials if age < adult_from and is_used else 0, age)", source: *appendix}
  juvenile_survivors: {expr: "sum(counted.survivors if age < adult_from and is_used else 0, age)", source: *appendix}
  adult_females: {expr: "sum(counted.females if age >= adult_from and is_used else 0, age)", source: *appendix}
  adult_births: {expr: "sum(counted.births if age >= adult_from and is_used else 0, age)", source: *appendix}
  daughters_reared:
    description: Daughters alive at the next census, per birth
    expr: (studies.sex_ratio if known(studies.sex_ratio) else sex_ratio) * newborn_survival.fitted
    source: {assumed: a recruit is a daughter who lives to her first census}
  estimated_rate:
    description: Each year's rate without its sampling variation
    cases:
      - {when: rate == recruit_juvenile, expr: daughters_reared * juvenile_fertility.fitted}
      - {when: rate == recruit_adult, expr: daughters_reared * adult_fertility.fitted}
      - {when: rate == survival_juvenile, expr: juvenile_survival.fitted}
      - {expr: adult_survival.fitted}
    source: *appendix
  annual_rate:
    description: It has no value in the years that are left out.
    cases:
      - {when: given(biography), expr: estimated_rate}
      - {when: is_used and rate == recruit_juvenile, expr: annual.recruit_juvenile}
      - {when: is_used and rate == recruit_adult, expr: annual.recruit_adult}
      - {when: is_used and rate == survival_juvenile, expr: annual.survival_juvenile}
      - {when: is_used, expr: annual.survival_adult}
    source: *appendix
  has_years: {expr: given(biography) or given(annual), source: {assumed: files come before the quoted summaries}}
  mean_rate: {expr: "mean(annual_rate, year) if has_years else summaries.mean", source: *appendix}
  sd_rate: {expr: "sd(annual_rate, year) if has_years else summaries.sd", source: *appendix}
  same_year:
    expr: correlation(annual_rate, at(annual_rate, rate, other_rate), year) if has_years else pairs.same_year
    source: *appendix
  year_earlier:
    description: The correlation of a rate with the other rate a year earlier
    expr: lag_correlation(annual_rate, at(annual_rate, rate, other_rate), year) if has_years else pairs.year_earlier
    source: *appendix

analyses:
  counted:
    type: census
    biography: biography
    fertility: fertility
    over: [species, year, age]
    day: studies.census_day if known(studies.census_day) else census_day
    source: *appendix
  adult_survival: &fit {type: random_effects, over: year, quadrature_points: points, successes: adult_survivors, trials: adult_trials, source: *appendix}
  juvenile_survival: {<<: *fit, successes: juvenile_survivors, trials: juvenile_trials}
  newborn_survival: {<<: *fit, successes: counted.newborn_survivors, trials: counted.newborn_trials if is_used else 0}
  adult_fertility: {<<: *fit, successes: adult_births, trials: adult_females}
  juvenile_fertility:
    <<: *fit
    description: All births to juveniles are credited to their last year, the only one in which the matrix lets them breed.
    successes: sum(counted.births if age < adult_from else 0, age)
    trials: at(counted.females, age, adult_from - step) if is_used else 0
    source: *stages
