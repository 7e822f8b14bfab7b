# Every event also holds the `time` and the `age` at which it happened.
events:
  conception:
    of: foetus
    at: start
    values:
      cycling: time - female.cycling_since
  birth:
    of: infant
    at: start
    values:
      mother_age: female.age
      day_of_year: day_of_year
  weaning: {of: juvenile, at: start}
  maturity: {of: juvenile, at: leaving}
  offspring_death: {of: [infant, juvenile], at: death}
  death:
    of: female
    at: death
    values:
      mean_mass: average_mass
      mean_fat_share: average_fat_share

# An output is taken over females, or `over` an event. An event named inside it is that same animal's.
outputs:
  fitness:
    description: Growth rate of her lineage, counting offspring that reach maturity
    mean: euler_lotka(maturity, 0.5, floor(birth.mother_age / 1 year))
    unit: 1
    source: [{ref: burtschell2023, at: Appendix C.1}, program]
  fitness_all_births:
    description: The same, counting every birth
    mean: euler_lotka(birth, 0.5, floor(birth.mother_age / 1 year))
    unit: 1
    source: [mclean2019, program]
  lifetime_births:
    description: Births in her life
    mean: count(birth)
    unit: 1
  age_at_death:
    description: Her age at death
    mean: death.age
    unit: year
  foetus_loss:
    description: Share of conceptions that end without a birth
    over: conception
    fraction: not happened(birth)
  infant_loss:
    description: Share of infants that die before weaning
    over: birth
    fraction: not happened(weaning)
  offspring_loss:
    description: Share of infants that die before maturity
    over: birth
    fraction: not happened(maturity)
  mean_mass:
    description: Her mean mass, without any foetus
    mean: death.mean_mass
    unit: kg
  fat_percent:
    description: Her mean fat share
    mean: death.mean_fat_share
    unit: "%"
  interbirth_interval:
    description: Time between the births of two consecutive conceptions, where the first offspring lived a year
    over: conception
    where: happened(birth) and previous(happened(maturity) or offspring_death.age >= 1 year)
    mean: birth.time - previous(birth.time)
    unit: day
    source: [gesquiere2018, program]
  amenorrhoea:
    description: Time from birth to weaning
    over: weaning
    mean: weaning.age
    unit: day
  cycling_duration:
    description: Time from the start of cycling to conception
    over: conception
    mean: conception.cycling
    unit: day
  gestation_duration:
    description: Time from conception to birth
    over: birth
    mean: birth.time - conception.time
    unit: day
  birth_seasonality:
    description: Length r of the mean vector of births. It is 0 if they are even, and 1 if all fall on one day.
    over: birth
    concentration: birth.day_of_year
    period: year_length
    source: {ref: burtschell2023, at: Figure S5}
  mean_birth_day:
    description: Direction of the mean vector of births, as a day of the year
    over: birth
    direction: birth.day_of_year
    period: year_length
    unit: day
    source: {ref: burtschell2023, at: Figure S5}
  births_by_month:
    description: Share of births in each twelfth of the year
    over: birth
    histogram: birth.day_of_year - 1 day
    from: 0 day
    to: year_length
    bins: 12
    unit: day
    source: {ref: burtschell2023, at: Figure S5}
