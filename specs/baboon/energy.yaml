# m is a body mass, m_i the infant's, a an age, and gA a growth allocation: 1 for full growth, 0 for none.
equations:
  # What comes in
  intake_from_habitat:
    description: Intake saturates with NDVI, and fallback foods hold it up when NDVI is low.
    args: {m: kg, NDVI: 1}
    expr: intake_ceiling(m) * (1 - exp(-NDVI / tau))
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 1}
  intake_ceiling:
    description: Intake when food is not limiting
    args: {m: kg}
    expr: maximal_intake * (m / adult_mass)^b
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 2}
  c1:
    description: Factor on a mother's intake until weaning begins
    args: {m_i: kg}
    expr: >
      intake_boost_at_birth
      + (intake_boost_at_peak - intake_boost_at_birth) * (m_i - birth_mass) / (weaning_start_mass - birth_mass)
    unit: 1
    source: {ref: burtschell2023, at: Eq. 3}
  c2:
    description: Factor on a mother's intake during weaning
    args: {m_i: kg}
    expr: >
      intake_boost_at_peak
      + (1 - intake_boost_at_peak) * (m_i - weaning_start_mass) / (weaning_mass - weaning_start_mass)
    unit: 1
    source: {ref: burtschell2023, at: Eq. 4}
  lactation_boost:
    description: Factor on a mother's intake, the paper's c
    args: {m_i: kg}
    cases:
      - {when: m_i <= weaning_start_mass, expr: c1(m_i)}
      - {when: m_i > weaning_start_mass, expr: c2(m_i)}
    unit: 1
    source: {ref: burtschell2023, at: Figure S2}
  foraging_efficiency:
    description: Foraging improves with age.
    args: {a: day}
    expr: 1 - exp(-a / tau_age)
    unit: 1
    source: {ref: burtschell2023, at: Eq. 5}
  energy_intake:
    description: What a juvenile or a female eats in a day. Outside lactation, c is 1.
    args: {m: kg, a: day, c: 1}
    expr: c * intake_from_habitat(m, ndvi) * foraging_efficiency(a)
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 5}

  # What goes out
  maintenance:
    description: Cost of maintenance and travel
    args: {m: kg}
    expr: A * m^b
    unit: kJ/day
    source: [{ref: burtschell2023, at: Eq. 6 and 7}, altmann1992]
  full_growth_cost:
    description: Cost of growing at the full rate
    expr: lean_energy * daily_growth
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 8}
  growth_cost:
    description: Cost of growth that may be slowed
    args: {gA: 1}
    expr: gA * full_growth_cost
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 9}
  needs_alone:
    description: Needs of a juvenile, or of a female without offspring
    args: {m: kg, gA: 1}
    expr: maintenance(m) + growth_cost(gA)
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 10}
  needs_in_gestation:
    description: Here m includes foetus and placenta, whose growth cannot be slowed.
    args: {m: kg, gA: 1}
    expr: maintenance(m) + growth_cost(gA) + full_growth_cost
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 11}
  needs_in_lactation:
    description: A mother's own needs, and the milk that covers her share of the infant's
    args: {m: kg, m_i: kg, gA: 1, gA_i: 1}
    expr: maintenance(m) + growth_cost(gA) + alpha(m_i) * (maintenance(m_i) + growth_cost(gA_i)) / lactation_efficiency
    unit: kJ/day
    source: {ref: burtschell2023, at: Eq. 12}
  alpha:
    description: Share of an infant's needs that milk covers
    args: {m_i: kg}
    cases:
      - {when: m_i <= weaning_start_mass, expr: 1}
      - when: m_i > weaning_start_mass
        expr: 1 - (m_i - weaning_start_mass) / (weaning_mass - weaning_start_mass)
    unit: 1
    source: {ref: burtschell2023, at: Eq. 12}

  mass_increase:
    description: One day's growth
    args: {gA: 1}
    expr: gA * daily_growth * step
    unit: kg
    source: {ref: burtschell2023, at: Eq. 13}
