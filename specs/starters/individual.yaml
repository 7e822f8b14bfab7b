format: 1
name: starter
kind: individual          # follows animals one by one, through their lives
title: A made-up animal that turns spare energy into young

# The works that a `source` can cite.
references:
  kleiber1932: {authors: [Kleiber M], year: 1932, title: Body size and metabolism, doi: 10.3733/hilg.v06n11p315}

# Each number has a unit and a source: a reference, {assumed: why} or {calibrated: against what}.
parameters:
  body_mass: {value: 200, unit: g, range: {above: 0}, source: {assumed: made up}}
  upkeep_at_1kg: {value: 400, unit: kJ/day, source: {assumed: made up}}
  scaling: {value: 0.75, unit: 1, source: kleiber1932, description: How upkeep rises with mass}
  intake: {value: 160, unit: kJ/day, source: {assumed: made up}}
  cost_of_young: {value: 3, unit: MJ, range: {above: 0}, source: {assumed: made up}}
  death_rate: {value: 0.5, unit: 1/year, range: {above: 0}, source: {assumed: made up}}

# These follow from the parameters. Units are checked and converted for you.
derived:
  upkeep: {expr: upkeep_at_1kg * (body_mass / 1 kg)^scaling, unit: kJ/day}
  surplus: {expr: intake - upkeep, unit: kJ/day}

step: 1 day
schedule: [survival, feeding, breeding]   # the processes of each step, in order
founder: {type: female}                   # each replicate is the life of one of these

entities:
  female:
    state:                                # what she remembers from step to step
      reserve: {unit: kJ, initial: 0 kJ}
    processes:
      survival:
        compete: true                     # if you add a cause of death, each gets its fair share
        transitions:                      # things that may happen: at a `rate`, with a `probability`, or `when`
          predation: {rate: death_rate, do: die, source: {assumed: the risk is the same at all ages}}
      feeding:
        do: reserve += surplus * step
        source: {assumed: all spare energy is stored}
      breeding:
        transitions:
          give_birth:
            when: reserve >= cost_of_young
            do: [reserve -= cost_of_young, record birth]
            source: {assumed: she breeds as soon as she can afford it}

# What is recorded, and the statistics that are made of it.
events:
  birth: {of: female}
  death: {of: female, at: death}
outputs:
  offspring: {mean: count(birth), unit: 1, description: Young born in her life}
  lifespan: {mean: death.age, unit: year, description: Her age at death}

# What `lifespec run` runs.
experiments:
  lives:
    replicates: 10000
    save: {traces: 1}                     # keeps each step of the first life
    figures:
      one_life: {type: lines, table: trace_female, x: age, y: reserve}
