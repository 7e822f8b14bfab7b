# Stylised production from strength and skill, and what teaching adds to it.
parameters:
  alpha: {value: 2, unit: 1, range: {min: 0}, description: How much production rests on strength, source: &curves {assumed: "the supplement gives no curves or exponents; these give its ages of independence, 15 and 22"}}
  beta: {value: 0.8, unit: 1, range: {min: 0}, description: "How much it rests on skill, where that is high", source: *curves}
  beta_low: {value: 0, unit: 1, range: {min: 0}, description: "The same, where skill is low", source: *curves}
  grown_at: {value: 18, unit: year, range: {above: 0}, description: The age of full strength, source: *curves}
  spent_at: {value: 100, unit: year, range: {above: 0}, description: The age at which no strength is left, source: *curves}
  decline: {value: 60, unit: year, range: {above: 0}, description: The time over which strength is lost, source: *curves}
  skilled_at: {value: 40, unit: year, range: {above: 0}, description: The age of full skill, source: *curves}
  a: {value: 10, unit: year, range: {min: 0}, description: The pupil's age when teaching begins, source: &teaching {assumed: "Table S1 names these, but gives no values and no rule", ref: davison2022}}
  b: {value: 15, unit: year, range: {min: a}, description: The pupil's age when it ends, source: *teaching}
  theta: {value: 0.5, unit: 1, range: {min: 0, max: 1}, description: The years of skill that a pupil gains by a year of teaching, source: *teaching}
  phi: {value: 0.1, unit: 1, range: {min: 0, max: 1}, description: The share of production that a teacher loses, source: *teaching}

derived:
  t: {expr: b - a, unit: year, description: How long teaching lasts}

indices:
  niche: {names: [low_skill, high_skill]}
  teacher_age: {like: age, description: The age at which a teacher begins}

equations:
  S: {expr: "clamp(min(age / grown_at, (spent_at - age) / decline), 0, 1)", description: Strength, source: *curves}
  K: {args: {y: year}, expr: "min(y / skilled_at, 1)", description: Skill, source: *curves}
  ability:
    args: {y: year}
    expr: S^alpha * K(y)^(beta if niche == high_skill else beta_low)
    description: Production before scaling, with the skill of age y
    source: {ref: davison2022, at: Appendix 01}
  full_yield:
    expr: sum(survivorship(1) * schedules.demand, age) / sum(survivorship(1) * ability(age), age)
    description: What makes production just meet demand at replete rates
    source: {assumed: the supplement does not say how production is scaled}
  niche_production: {expr: full_yield * ability(age), source: *curves}
  niche_contribution: {expr: "contribution_of(niche_production, kinship, k)", source: *curves}
  independence:
    cases: [{when: niche_production > schedules.demand, expr: age}]
    description: The ages at which production exceeds demand
    source: {ref: davison2022, at: Appendix 01}
  pupil_gain: {expr: "full_yield * ability(age + theta * clamp(age - a, 0, t)) - niche_production", source: *teaching}
  teacher_loss: {expr: phi * niche_production if teacher_age <= age < teacher_age + t else 0, source: *teaching}
  effect_of:
    args: {change: kcal/day}
    expr: sum(kinship * k * lambda * gamma * G * l * change, age) / sum(l * niche_production, age)
    description: The sum of r_x * k * s_Px * change, for a change in a niche's production
    source: *teaching
