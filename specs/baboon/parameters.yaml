parameters:
  # Body size and growth
  adult_mass:
    {value: 11.9, unit: kg, range: {above: 0}, source: altmann1993, description: Mean mass of an adult female}
  birth_mass:
    {value: 0.710, unit: kg, range: {above: 0}, source: altmann1987, description: Mean mass at birth}
  growth_rate:
    {value: 0.005, unit: kg/day, range: {above: 0}, source: altmann1987, description: Mean gain in mass while growing}
  lean_proportion:
    {value: 0.981, unit: 1, range: {min: 0, max: 1}, source: altmann1993, description: Lean share of body mass}
  placental_proportion:
    {value: 0.25, unit: 1, range: {min: 0}, source: farley2009, description: Mass of the placenta over the foetus's}
  starvation_threshold:
    value: 0.85
    unit: 1
    range: {min: 0, max: 1}
    description: Share of its highest lean mass below which an animal dies
    source: [payne1971, scalfi2002]

  # Ages and durations
  weaning_start_age:
    {value: 56, unit: day, range: {above: 0}, source: rhine1985, description: Age at the first real meals of plant food}
  amenorrhoea_duration:
    {value: 322, unit: day, range: {above: 0}, source: gesquiere2018, description: Mean postpartum amenorrhoea}
  maturity_age:
    {value: 1643, unit: day, range: {above: 0}, source: charpentier2008, description: Mean age at sexual maturity}
  longevity:
    {value: 9862, unit: day, range: {above: 0}, source: bronikowski2002, description: Age of Amboseli's oldest female}
  observed_gestation:
    {value: 178, unit: day, range: {above: 0}, source: gesquiere2018, description: Mean gestation in the wild}

  # Energy
  fat_energy:
    {value: 39500, unit: kJ/kg, range: {above: 0}, source: livesey1988, description: Energy that fat releases}
  lean_energy:
    {value: 20.92, unit: kJ/g, range: {above: 0}, source: payne1971, description: Energy to build or burn lean tissue}
  storage_efficiency:
    {value: 0.9, unit: 1, range: {above: 0, max: 1}, source: rothwell1982, description: Efficiency of storing fat}
  lactation_efficiency:
    {value: 0.8, unit: 1, range: {above: 0, max: 1}, source: dewey1997, description: Efficiency of making milk}
  infant_surplus_share:
    value: 0.5
    unit: 1
    range: {min: 0, max: 1}
    description: Share of a lactating mother's surplus that goes to her infant
    source: {ref: burtschell2023, at: Appendix B.5}
  reference_cost:
    {value: 3493.7, unit: kJ/day, source: altmann1992, description: Daily cost of maintenance and travel}
  reference_mass:
    {value: 11, unit: kg, range: {above: 0}, source: altmann1992, description: Mass of the female with that cost}
  b:
    value: 0.75
    unit: 1
    description: Allometric exponent of intake and of maintenance
    source: [kleiber1932, {assumed: "it serves for travel too, whose own exponent is 0.684", ref: altmann1998}]
  maximal_intake:
    {value: 4891.1, unit: kJ/day, source: roberts1985, description: Intake of an adult female fed ad libitum}
  intake_boost_at_birth:
    {value: 1.11, unit: 1, source: roberts1985, description: Factor on a mother's intake as lactation begins}
  intake_boost_at_peak:
    {value: 1.27, unit: 1, source: roberts1985, description: Factor on a mother's intake as weaning begins}
  tau:
    value: 0.117
    unit: 1
    range: {above: 0}
    description: NDVI at which intake is 63% of its maximum. The lower it is, the better the fallback foods.
    source: {calibrated: by hand against the wild life-history traits, ref: burtschell2023, at: Appendix B.3}
  tau_age:
    value: 193
    unit: day
    range: {above: 0}
    description: Age at which foraging is 63% as efficient as an adult's
    source: {calibrated: by hand against the survival of wild offspring, ref: burtschell2023, at: Appendix B.3}

  # Deaths that have nothing to do with food
  miscarriage_rate:
    value: 0.07
    unit: 1
    range: {min: 0, max: 1}
    description: Share of foetuses lost to external causes
    source: {calibrated: by hand against the 13.9% of pregnancies lost in the wild, ref: beehner2006}
  observed_infant_mortality:
    {value: 0.215, unit: 1, range: {min: 0, max: 1}, source: mclean2019, description: Share of wild infants that die}
  violent_death_share:
    {value: 0.54, unit: 1, range: {min: 0, max: 1}, source: alberts2019, description: Share of those deaths by violence}
  mean_female_lifespan:
    {value: 5388, unit: day, range: {above: 0}, source: mclean2019, description: Mean lifespan of breeding females}

  # What the study varies. At 1, the animal is the one seen at Amboseli.
  growth_factor:
    value: 1
    unit: 1
    range: {above: 0}
    description: Factor on daily growth and its cost. Threshold masses, the fat cap and the age at maturity stay.
    source: [{ref: burtschell2023, at: Figure S6}, program]
  infant_mortality_factor:
    value: 1
    unit: 1
    range: {min: 0}
    description: Factor on the external deaths of infants, but not of juveniles
    source: [{ref: burtschell2023, at: Figure S7}, program]
  lifespan_is_fixed:
    value: false
    description: Every female lives the mean lifespan, instead of a drawn one.
    source: {assumed: "the authors' stored heatmaps are only matched with it on, though their script draws lifespans"}

  # Where the program and the supplement differ. These are the program's rules; `as_described` has the supplement's.
  fattening_before_cycling:
    value: 1
    unit: day
    range: {min: 0}
    description: Consecutive days of rising fat before cycling. Table S1 gives 30, from Gesquiere et al. 2018.
    source: program
  adults_pay_for_growth:
    value: true
    description: A fully grown female is charged for growth every day, and cannot save that cost.
    source: program
  infant_growth_is_all_or_nothing:
    value: true
    description: An infant's growth is never slowed, only stopped, and only if the deficit exceeds all that this saves.
    source: program
  growing_mothers_skip_offspring_costs:
    value: true
    description: Once a mother has slowed her own growth, her balance is worked out as if she had no offspring.
    source: program

derived:
  A:
    description: Allometric coefficient of maintenance and travel
    solve: maintenance(reference_mass) == reference_cost
    unit: kJ/day/kg^b
    published: {value: 578.41, at: Eq. 7, note: The paper cuts 578.417 off instead of rounding it.}
  weaning_start_mass:
    description: Mass at which weaning begins
    expr: birth_mass + growth_rate * weaning_start_age
    unit: kg
    published: {value: 0.99, at: Table S1}
  weaning_mass:
    description: Mass at which weaning is complete
    expr: birth_mass + growth_rate * amenorrhoea_duration
    unit: kg
    published: {value: 2.32, at: Table S1}
  maturity_mass:
    description: Mass at sexual maturity
    expr: birth_mass + growth_rate * maturity_age
    unit: kg
    published: {value: 8.925, at: Table S1}
  maturity_lean_mass:
    description: Lean mass at sexual maturity
    expr: maturity_mass * lean_proportion
    unit: kg
    published: {value: 8.755, at: Table S3}
  maturity_fat_mass:
    description: Fat mass at sexual maturity
    expr: maturity_mass * (1 - lean_proportion)
    unit: kg
    published: {value: 0.170, at: Table S3}
  adult_lean_mass:
    description: Lean mass at which growth ends
    expr: adult_mass * lean_proportion
    unit: kg
    published: {value: 11.6739, at: Appendix B.6}
  daily_growth:
    description: Gain in mass on a day of full growth
    expr: growth_factor * growth_rate
    unit: kg/day
  gestation_length:
    description: Time to grow a foetus and its placenta, in whole days
    expr: round((1 + placental_proportion) * birth_mass / daily_growth, 1 day)
    unit: day
    range: {min: 1}
    published: {value: 178, at: Table S1}
  fat_storage_cap:
    description: Most fat that can be stored in a day
    expr: growth_rate * (1 - lean_proportion)
    unit: kg/day
    published: {value: 0.0001, at: Table S1, note: The paper prints 0.0001; its formula and its program give 0.000095.}
  external_death_rate:
    description: Share of infants, and again of juveniles, that die of external causes
    expr: observed_infant_mortality * violent_death_share
    unit: 1
    published: {value: 0.1161, at: Table S1}
  infant_external_death_rate:
    description: Share of infants that die of external causes
    expr: infant_mortality_factor * external_death_rate
    unit: 1
    range: {min: 0, max: 1}

  # Figures that the supplement works out along the way. Nothing else rests on them.
  gestation_growth_rate:
    description: Growth of a wild foetus and its placenta
    expr: (1 + placental_proportion) * birth_mass / observed_gestation
    unit: kg/day
    published: {value: 0.005, at: Appendix B.4.2}
  foraging_efficiency_at_weaning:
    description: How well a newly weaned juvenile forages
    expr: foraging_efficiency(amenorrhoea_duration)
    unit: "%"
    published: {value: 81, at: Appendix B.3}
  early_lactation_intake:
    description: Intake of an adult mother with a newborn, at the mean NDVI that the text gives
    expr: lactation_boost(birth_mass) * intake_from_habitat(adult_mass, stated_mean_ndvi)
    unit: kJ/day
    published: {value: 4670, at: Appendix B.3, explained: The text says "about 4670 kJ"; its own equation gives 4656.}
