parameters:
  foraging_time: {value: 5.63, unit: hour, range: {above: 0}, description: How long wild chimpanzees forage in a day, source: {ref: davison2022, at: Fig. S11}}

equations:
  given_births:
    expr: product_before(schedules.survival, age) * schedules.fertility
    description: Daughters at each age per birth, at the rates as given
    source: {assumed: "if only fertility responds, calibration leaves survival alone too"}

outputs:
  # These have no value if there are several populations. The table `populations` has them for each.
  c: {value: "only(c, population)", description: What lifts the given rates to those of replete food}
  Z0: {value: "only(Z0, population)", description: The scalar of the vital rates at the baseline}
  Z_min: {value: "only(Z_min, population)", description: The scalar at no growth}
  E0: {value: "only(E0, population)", description: The food ratio at the baseline}
  E_min: {value: "only(E_min, population)", description: The food ratio at no growth}
  lambda: {value: "only(matrix.lambda, population)", description: The dominant eigenvalue of the baseline matrix}
  T: {value: "only(T, population)", description: Generation time}
  G: {value: "only(G, population)", description: The slope of log lambda by log Z}
  feedback_factor: {value: "only(feedback_factor, population)", description: The tables by age leave this factor out.}
  direct_left_30: {value: "only(left_at(direct_contribution, 30 year), population)", description: Direct fitness still to come at 30}
  direct_left_40: {value: "only(left_at(direct_contribution, 40 year), population)"}
  direct_left_50: {value: "only(left_at(direct_contribution, 50 year), population)"}
  indirect_left_30: {value: "only(left_at(contribution, 30 year), population)", description: Indirect fitness still to come at 30}
  indirect_left_40: {value: "only(left_at(contribution, 40 year), population)"}
  indirect_left_50: {value: "only(left_at(contribution, 50 year), population)"}
  production_age: {value: "only(mean_age(share_of(schedules.production)), population)", description: The mean age of production}
  demand_age: {value: "only(mean_age(share_of(schedules.demand)), population)", description: The mean age of demand}
  childbearing_age: {value: "only(mean_age(l * m), population)", description: The mean age of childbearing}

  by_age:
    description: Selection on production and on fertility
    table:
      elasticity: elasticity_to(schedules.production)
      contribution: contribution
      equivalent_fertility: contribution / s_mx
      productive_value: value_of(contribution)
      direct_contribution: direct_contribution
      reproductive_value: value_of(direct_contribution)
      direct_elasticity: direct_contribution / lambda
      s_Px: s_Px
      s_mx: s_mx
      direct_left: remaining(direct_contribution)
      indirect_left: remaining(contribution)
  life_table:
    description: The schedules as given, and with replete and baseline food. A cohort's food is per birth.
    table:
      production: schedules.production
      demand: schedules.demand
      fertility: schedules.fertility
      survival: schedules.survival
      kinship: kinship
      l: l
      m: m
      replete_production: replete_production
      replete_cohort_production: survivorship(1) * replete_production
      replete_cohort_demand: survivorship(1) * schedules.demand
      baseline_production: baseline_production
      baseline_cohort_production: l * baseline_production
      baseline_cohort_demand: l * schedules.demand
  populations:
    description: The summary, for each population
    table:
      c: c
      Z0: Z0
      Z_min: Z_min
      E0: E0
      E_min: E_min
      lambda: matrix.lambda
      T: T
      G: G
      H: H
      feedback_factor: feedback_factor
      direct_left_30: left_at(direct_contribution, 30 year)
      direct_left_40: left_at(direct_contribution, 40 year)
      direct_left_50: left_at(direct_contribution, 50 year)
      indirect_left_30: left_at(contribution, 30 year)
      indirect_left_40: left_at(contribution, 40 year)
      indirect_left_50: left_at(contribution, 50 year)
      production_age: mean_age(share_of(schedules.production))
      demand_age: mean_age(share_of(schedules.demand))
      childbearing_age: mean_age(l * m)
  combinations:
    description: Each population's vital rates with each one's production and demand
    table:
      production_age: mean_age(share_of(other_production))
      demand_age: mean_age(share_of(other_demand))
      childbearing_age: mean_age(l * m)
      indirect_left_30: left_at(combined_contribution, 30 year)
      indirect_left_40: left_at(combined_contribution, 40 year)
      indirect_left_50: left_at(combined_contribution, 50 year)
  combinations_by_age:
    table:
      elasticity: elasticity_to(other_production)
      contribution: combined_contribution
      productive_value: value_of(combined_contribution)
      direct_contribution: direct_contribution
      indirect_left: remaining(combined_contribution)
  paper:
    description: What the supplement prints for its three populations
    table:
      - printed.direct_left_30
      - printed.direct_left_40
      - printed.direct_left_50
      - printed.indirect_left_30
      - printed.indirect_left_40
      - printed.indirect_left_50
      - printed.production_age
      - printed.demand_age
      - printed.childbearing_age

  deprivation:
    description: Life history at each food ratio
    table:
      life_expectancy: sum(survivorship(Z_at(food_ratio)), age) * step
      daughters: sum(fertility(Z_at(food_ratio)), age)
      growth_rate: growth_when_short
  boundaries:
    description: The food ratios at the baseline and at no growth, and the foraging that would make food replete
    table: {E0: E0, E_min: E_min, foraging_needed: foraging_time / E0}
  lifetime:
    description: The indirect contributions of all ages together
    table: {contribution: "sum(swept_contribution, age)"}
  trends:
    description: With relatedness that falls, stays or rises with age
    table:
      kinship: trending_kinship
      contribution: trending_contribution
      change: trending_contribution - contribution
      productive_value: value_of(trending_contribution)
  niches:
    table:
      independent_at: lowest(independence, age)
      peak_production: highest(niche_production, age)
      production_age: mean_age(share_of(niche_production))
  niches_by_age:
    table:
      production: niche_production
      demand: schedules.demand
      elasticity: elasticity_to(niche_production)
      contribution: niche_contribution
      productive_value: value_of(niche_contribution)
      direct_elasticity: direct_contribution / lambda
      direct_contribution: direct_contribution
      reproductive_value: value_of(direct_contribution)
  teaching:
    description: What teaching adds to lambda, by the teacher's age, where she can finish within the table
    table: {benefit: effect_of(pupil_gain), cost: effect_of(teacher_loss), net_effect: effect_of(pupil_gain - teacher_loss)}
    where: teacher_age + t <= highest(age, age) + step
  readings:
    description: Indirect fitness left under other readings of the supplement
    table:
      as_modelled: remaining(contribution)
      stable_age_weights: remaining(contribution * lambda^(-x))
      surplus_only: remaining(kinship * share_of(max(schedules.production - schedules.demand, 0)))
  responses:
    description: The baseline scalar as modelled, if only fertility responded to food, and as Fig. S11 implies
    table:
      Z0: Z0
      Z0_fertility_only: sum(given_births * exp(-replete_growth * (age + step)), age) / sum(given_births * exp(-r0 * (age + step)), age)
      Z0_chimpanzees: (foraging_time / 12 hour)^0.43

  indirect:
    description: The three results of the authors' program
    table:
      contribution: contribution
      elasticity: elasticity_to(schedules.production)
      productive_value: value_of(contribution)
  indirect_grid:
    description: The same for each relatedness and cooperation
    table:
      contribution: swept_contribution
      elasticity: elasticity_to(schedules.production)
      productive_value: value_of(swept_contribution)
