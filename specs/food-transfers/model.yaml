format: 1
name: food-transfers
kind: matrix
title: Selection on elders who feed others (Davison and Gurven 2022)
description: >
  Food is pooled, and a shortage lowers everyone's fertility and survival. So what a person produces adds to the growth
  of her kin, also after her last birth. The model sets that indirect contribution beside the direct one of fertility.
caveat: The core equations are reconstructed from the paper's supplement, and are not checked against the authors' output.
source: davison2022
include: [data.yaml, kinship.yaml, skill.yaml, outputs.yaml, experiments.yaml, notes.yaml]

parameters:
  gamma:
    value: 0.3
    unit: 1
    range: {min: 0, max: 1}
    description: The starvation response. At 0 food has no effect, and at 1 the vital rates' scalar is the food ratio.
    source: {ref: davison2022, at: Fig. S4}
  rmax:
    value: 0.03
    unit: 1/year
    range: {above: r0, max: 1}
    description: The growth rate with replete food; 0.04 for horticulturalists
    source: &appendix {ref: davison2022, at: Appendix 01}
  r0: {value: 0.01, unit: 1/year, description: The growth rate at the baseline, source: *appendix}
  xmax:
    value: 71
    unit: 1
    range: {min: 2, max: 150}
    description: The number of ages. 71 means ages 0 to 70.
    source: {ref: davison2022, at: File S5}

step: 1 year
indices:
  population: {of: schedules, names: [stand_in], description: Whose vital rates}
  subsistence: {like: population, description: "Whose production and demand, where those are another's"}
  food_ratio: {from: 0.02, to: 1, by: 0.02, description: Production over demand}
  age: {from: 0, to: (xmax - 1) * 1 year, unit: year, intended: The life table ends at xmax.}
classes: {index: age, reducible: Those past their last birth have no offspring.}

transitions:
  ageing:
    to: age + step
    when: age < highest(age, age)
    survival: p(Z0)
    source: &leslie {assumed: "a Leslie matrix, with fertility in its first row; the last survival is unused"}
  birth: {to: 0, reproduction: m, source: *leslie}

equations:
  x: {expr: age / step, description: Age in steps, source: *leslie}

  # How the vital rates answer to food
  Z_at:
    args: {E: 1}
    expr: min(E, 1)^gamma
    description: The scalar of the vital rates at a food ratio E
    source: &response {assumed: "reconstructed: the supplement says only that the response is concave, with curvature gamma", ref: davison2022}
  p: {args: {Z: 1}, expr: schedules.survival^(1 / (c * Z)), description: Annual survival, source: *response}
  fertility: {args: {Z: 1}, expr: c * Z * schedules.fertility, description: Daughters in a year, source: *response}
  survivorship: {args: {Z: 1}, expr: "product_before(p(Z), age)", source: *leslie}
  renewal:
    args: {Z: 1, r: 1/year}
    expr: sum(survivorship(Z) * fertility(Z) * exp(-r * (age + step)), age)
    description: The Euler-Lotka sum. It is 1 where r is the growth rate.
    source: *leslie

  # Calibration, and the baseline
  replete_growth: {expr: maxima.rmax if known(maxima.rmax) and not was_set(rmax) else rmax, unit: 1/year, source: *appendix}
  c:
    solve: renewal(1, replete_growth) == 1
    unit: 1
    range: {above: 0}
    description: What lifts the given rates to those of replete food
    source: &calibration {assumed: "reconstructed: the supplement gives the growth rates, but not how they are reached", ref: davison2022}
  Z0: {solve: "renewal(Z0, r0) == 1", unit: 1, range: {above: 0}, description: The scalar at the baseline, source: *calibration}
  Z_min: {solve: "renewal(Z_min, 0) == 1", unit: 1, range: {above: 0}, description: The scalar at no growth, source: *calibration}
  E0:
    cases: [{when: gamma > 0, expr: Z0^(1 / gamma)}]
    description: The food ratio at the baseline. There is none where food has no effect.
    source: *calibration
  E_min:
    cases: [{when: gamma > 0 and replete_growth >= 0, expr: Z_min^(1 / gamma)}]
    description: The food ratio at no growth
    source: *calibration
  l: {expr: survivorship(Z0), description: Survivorship at the baseline, source: *calibration}
  m: {expr: fertility(Z0), description: Fertility at the baseline, source: *calibration}
  lambda: {expr: exp(r0 * step), description: "Growth in a step at the baseline, which is the matrix's eigenvalue", source: *appendix}
  pooled_ratio:
    args: {alive: 1, P: kcal/day}
    expr: sum(alive * P, age) / sum(alive * schedules.demand, age)
    description: The food ratio E, with food pooled and shared in proportion to demand
    source: {assumed: "reconstructed: ages are weighted by survivorship", ref: davison2022, at: Fig. S3}
  replete_production:
    expr: schedules.production / pooled_ratio(survivorship(1), schedules.production)
    description: Production, scaled so that it just meets demand at replete rates
    source: *appendix
  baseline_production:
    expr: schedules.production * E0 / pooled_ratio(l, schedules.production)
    description: Production, cut by one factor at all ages
    source: *appendix

  # Selection at the baseline
  discounted: {expr: l * lambda^(-x), source: &selection {assumed: reconstructed from the definitions in Table S1, ref: davison2022}}
  w: {expr: discounted * m / lambda, description: The share of births that are to mothers of each age, source: *selection}
  log_l: {expr: log(l) if l > 0 else 0, source: {assumed: ages that nobody reaches have no weight}}
  T: {expr: "sum((age + step) * w, age)", unit: year, description: Generation time, source: *selection}
  G: {expr: "(1 - sum(w * log_l, age)) * step / T", description: The slope of log lambda by log Z, source: *selection}
  s_mx: {expr: discounted * step / T, description: The sensitivity of lambda to fertility, source: *selection}
  s_Px:
    expr: lambda * gamma * G * l / sum(l * baseline_production, age)
    description: The sensitivity of lambda to production, with survivorship held fixed inside the food ratio
    source: *selection
  share_of: {args: {P: kcal/day}, expr: "l * P / sum(l * P, age)", description: Each age's share of a cohort's food, source: *selection}
  elasticity_to:
    args: {P: kcal/day}
    expr: gamma * G * share_of(P)
    description: s_Px * P / lambda. The scale of P cancels, so this has its limit of 0 where gamma is 0.
    source: *selection
  contribution_of:
    args: {P: kcal/day, r: 1, cooperating: 1}
    expr: r * cooperating * lambda * elasticity_to(P)
    description: The indirect contribution to fitness, r_x * k * s_Px * P
    source: *selection
  value_of:
    args: {contributed: 1}
    expr: sum_from(contributed, age) / (lambda * s_mx)
    description: >
      The sum over this and later ages y of (l_y / l_x) * f_y * lambda^-(y - x + 1), where f = contributed / s_mx is
      the fertility that would contribute as much
    source: *selection
  contribution: {expr: "contribution_of(schedules.production, kinship, k)", source: *selection}
  direct_contribution: {expr: s_mx * m, source: *selection}
  H:
    expr: sum((share_of(schedules.demand) - share_of(schedules.production)) * log_l, age)
    description: The slope of log E by log Z, as survivorship responds
    source: *selection
  feedback_factor: {expr: 1 / (1 - gamma * H), description: What s_Px is multiplied by if survivorship responds too, source: *selection}
  remaining:
    args: {contributed: 1}
    expr: sum_from(contributed, age) / sum(contributed, age)
    unit: "%"
    description: The share that comes at this age or later
    source: {assumed: "Fig. S7's formula for production, used for fertility too", ref: davison2022}
  left_at:
    args: {contributed: 1, reached: year}
    expr: sum(contributed if age >= reached else 0, age) / sum(contributed, age)
    unit: "%"
    description: The same at one age, which may lie beyond the table
    source: *selection
  mean_age: {args: {share: 1}, expr: "sum(age * share, age) / sum(share, age)", unit: year, source: {assumed: ages are weighted by survivorship, ref: davison2022, at: Fig. S8}}

  # Away from the baseline
  growth_when_short:
    solve: renewal(Z_at(food_ratio), growth_when_short) == 1
    unit: 1/year
    range: {min: -2, max: 2}
    description: The growth rate at each food ratio
    source: *leslie

  # One population's vital rates with another's subsistence
  other_production: {expr: "at(schedules.production, population, subsistence)", source: &permutations {ref: davison2022, at: Figs. S8B and S10}}
  other_demand: {expr: "at(schedules.demand, population, subsistence)", source: *permutations}
  combined_contribution: {expr: "contribution_of(other_production, kinship, k)", source: *permutations}
