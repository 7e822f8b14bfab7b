format: 1
name: hibernator
kind: individual
title: A small hibernating mammal that breeds once a summer
description: >
  A made-up rodent, loosely like a dormouse, followed week by week from her first spring. She fattens when it is warm,
  sleeps through the cold on her reserves, and may raise one litter a year. The numbers are illustrations, not data.

units:
  year: 52 week

step: 1 week
schedule: [hazard, season, breeding, energy, independence]

founder:
  type: adult
  starts: 18 week
  source: {assumed: she is first seen as a yearling in spring}

parameters:
  feedbacks:
    value: true
    description: Reserves decide breeding and survival. Without this, lifetime offspring has a closed form.
    source: {assumed: illustration}
  baseline_hazard:
    {value: 0.25, unit: 1/year, range: {min: 0}, description: Death rate at age 0, source: {assumed: illustration}}
  ageing_rate:
    {value: 0.2, unit: 1/year, description: How fast the death rate rises with age, source: {assumed: illustration}}
  pup_hazard:
    {value: 0.04, unit: 1/week, range: {min: 0}, description: Death rate in the nest, source: {assumed: illustration}}
  youngster_hazard:
    {value: 0.9, unit: 1/year, range: {min: 0}, description: Death rate after it, source: {assumed: illustration}}
  breeding_week:
    {value: 26, unit: week, description: Time of year at which litters are born, source: {assumed: illustration}}
  breeding_chance:
    {value: 0.8, unit: 1, range: {min: 0, max: 1}, description: Chance of a litter, source: {assumed: illustration}}
  mean_litter:
    {value: 4.5, unit: 1, range: {min: 1}, description: Mean number of pups born, source: {assumed: illustration}}
  nest_time:
    {value: 6, unit: week, range: {above: 0}, description: Age at leaving the nest, source: {assumed: illustration}}
  torpor_temperature:
    {value: 7, unit: degC, description: She sleeps below this temperature, source: {assumed: illustration}}
  warming:
    {value: 0, unit: delta_degC, description: Added to every week's temperature, source: {assumed: a scenario}}
  foraging_gain:
    {value: 0.45, unit: g/week/K, description: Fat gained per degree above that, source: {assumed: illustration}}
  torpor_cost:
    {value: 0.3, unit: g/day, description: Fat burnt while asleep, source: {assumed: illustration}}
  pup_cost:
    {value: 1.5, unit: g/week, description: Fat spent on each pup, source: {assumed: illustration}}
  largest_reserve:
    {value: 70, unit: g, range: {above: 0}, description: Most fat that she can carry, source: {assumed: illustration}}
  breeding_reserve:
    {value: 35, unit: g, description: Least fat with which she breeds, source: {assumed: illustration}}

inputs:
  air_temperature:
    description: Weekly mean temperature from the first week of January, 52 values a year
    file: temperature.csv
    column: temperature
    every: 1 week
    unit: degC
    range: {min: -60, max: 60}
    source: {assumed: the user's own record}
    stand_in:
      length: 40 year
      expr: 9 degC - 9 K * cos(2 * pi * (time - 2 week) / 1 year) + 2 K * autoregressive(0.6, 1 week)
      source: {assumed: a temperate climate}
      intended: It stands for one measured record, so every female lives through the same years.

equations:
  warmth:
    description: How far the temperature is above that of torpor
    expr: air_temperature(time) + warming - torpor_temperature
    unit: K
    source: {assumed: illustration}
  adult_hazard:
    description: Gompertz mortality
    args: {x: year}
    expr: baseline_hazard * exp(ageing_rate * x)
    unit: 1/year
    source: {assumed: the usual law for ageing mammals}

entities:
  adult:
    description: A female from her first spring on
    carries: pup
    starting_age: 44 week
    state:
      activity: {states: [awake, asleep], initial: awake, description: Whether she is hibernating}
      reserve: {unit: g, initial: "uniform(10 g, 30 g)", description: Her fat}
    processes:
      hazard:
        transitions:
          ageing: {rate: adult_hazard(age), do: die, source: {assumed: the hazard is constant within a week}}
          starvation: {when: feedbacks and reserve < 0, do: die, source: {assumed: illustration}}
      season:
        transitions:
          fall_asleep: {from: awake, to: asleep, when: warmth < 0 and count(pup) == 0, source: {assumed: illustration}}
          wake: {from: asleep, to: awake, when: warmth > 0, source: {assumed: illustration}}
      breeding:
        transitions:
          give_birth:
            when: mod(time, 1 year) == breeding_week and (not feedbacks or activity == awake and reserve >= breeding_reserve)
            probability: breeding_chance
            do: [create 1 + poisson(mean_litter - 1) of pup, record litter]
            source: {assumed: one litter a year at most}
          empty_nest:
            when: pup.age >= nest_time
            do: release pup as youngster
            source: {assumed: illustration}
      energy:
        do:
          - {when: activity == asleep, do: reserve -= torpor_cost * step}
          - {when: activity == awake, do: reserve += (foraging_gain * warmth - pup_cost * count(pup)) * step}
          - reserve = min(reserve, largest_reserve)
        source: {assumed: illustration}

  pup:
    description: In the nest with its siblings. Each dies by its own luck, and all die with their mother.
    litter: true
    processes:
      hazard:
        transitions:
          nest_death: {rate: pup_hazard, do: die, source: {assumed: illustration}}

  youngster:
    description: On its own until its first birthday
    processes:
      hazard:
        transitions:
          early_death: {rate: youngster_hazard, do: die, source: {assumed: illustration}}
      independence:
        transitions:
          recruit: {when: age >= 1 year, do: leave, source: {assumed: yearlings count as recruits}}

events:
  litter: {of: adult, values: {size: count(pup)}}
  birth: {of: pup, at: start}
  fledging: {of: youngster, at: start}
  recruitment: {of: youngster, at: leaving}
  death: {of: adult, at: death}

outputs:
  lifetime_offspring: {mean: count(birth), unit: 1, description: Pups born in her life}
  lifetime_recruits: {mean: count(recruitment), unit: 1, description: Those that live a year}
  litter_size: {over: litter, mean: litter.size, unit: 1, description: Pups in a litter at birth}
  nest_survival: {over: birth, fraction: happened(fledging), description: Share of pups that leave the nest}
  age_at_death: {mean: death.age, unit: year, description: Her age at death}

variants:
  no_feedbacks:
    description: Reserves have no effect, so the weather has none.
    set: {feedbacks: false}

experiments:
  lifetimes:
    description: Many lives in the present climate
    replicates: 20000
    save: {traces: 1, events: 100}
    figures:
      one_life:
        type: lines
        table: trace_adult
        where: {replicate: 0}
        x: age
        y: reserve
        bands: activity
        labels: {reserve: fat reserve}
  sensitivity:
    description: Which uncertainties account for the variance in lifetime success?
    replicates: 1000
    outputs: [lifetime_recruits, age_at_death]
    sensitivity:
      methods: [sobol]
      samples: 128
      spread: 20%
      parameters:
        baseline_hazard: {}
        youngster_hazard: {}
        mean_litter: {}
        foraging_gain: {}
        torpor_cost: {}
        warming: {min: -1, max: 1}
    figures:
      sobol: {type: ranking, table: sensitivity, label: parameter, value: [total_order, first_order], panels: output}

purpose: To show how temperature, acting through fat reserves, shapes the lifetime reproduction of a small hibernator.
patterns:
  - With feedbacks off, the mean number of offspring in a life must match its closed form. No field data are used.
design_concepts:
  basic_principles: Fat gained in the warm season pays for hibernation and for litters. Mortality rises with age.
  emergence: The timing of hibernation, starvation and skipped litters follow from the weather. Other deaths are imposed.
  adaptation: She sleeps when it is cold unless she has pups, and breeds only if she is awake and fat enough.
  objectives: None. The rules are fixed.
  learning: None.
  prediction: None, beyond taking her reserve as a sign that she can feed a litter.
  sensing: She knows the week's temperature, the time of year, her reserve and the number of her pups.
  interaction: Pups cost their mother fat, and die if she does.
  collectives: Pups form a litter until they leave the nest.
