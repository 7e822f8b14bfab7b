# A lineage with closed forms for its rates, probabilities and litters.
format: 1
name: family
kind: individual
step: 1 day
schedule: [breeding, hazard, counting, parting]
founder: {type: mother, starts: 3 day, initial: {generation: 0}}
parameters:
  death_rate: {value: 0, unit: 1/day}
  accident: {value: 0, unit: 1}
  young_accident: {value: 0, unit: 1}
  litter: {value: 4, unit: 1}
  generations: {value: 1, unit: 1}
  longest: {value: 10, unit: day}
  nest_time: {value: 5, unit: day}
entities:
  mother:
    carries: young
    starting_age: 0 day
    state:
      generation: {unit: 1, initial: mother.generation + 1}
      product: {unit: 1, initial: "uniform(0, 1) * uniform(0, 1)"}
      difference: {unit: 1, initial: "normal(0, 1) - normal(0, 1)"}
      walk: {unit: 1, initial: 0}
      stride: {unit: 1, each_step: "normal(0, 1)"}
      turns: {unit: 1, initial: 0}
      has_bred: {initial: false}
    processes:
      breeding:
        transitions:
          breed:
            when: not has_bred and generation < generations
            do: [create litter of young, has_bred = true]
      hazard:
        transitions:
          old_age: {when: age >= longest, do: die}
          illness: {rate: death_rate, do: die}
          mishap: {probability: accident, do: die}
      counting:
        do: [turns += 1, walk += stride * (1 + abs(walk))^0.3]
      parting:
        transitions:
          part: {when: young.age >= nest_time, do: release young as mother}
  young:
    litter: true
    state:
      turns: {unit: 1, initial: 0}
    processes:
      hazard:
        transitions:
          mishap: {probability: young_accident, do: die}
      counting: {do: turns += 1}
events:
  birth: {of: young, at: start}
  loss: {of: young, at: death, values: {turns: turns}}
  debut: {of: mother, at: start, values: {generation: generation, product: product, difference: difference}}
  death: {of: mother, at: death, values: {turns: turns, walk: walk, generation: generation}}
outputs:
  lifespan: {mean: death.age}
  product: {mean: debut.product}
  difference: {mean: debut.difference}
  walk: {over: death, mean: death.walk}
  births: {mean: count(birth)}
  recruits: {mean: "count(debut, debut.generation == 1)"}
  survival: {over: birth, fraction: happened(debut)}
  growth: {mean: "euler_lotka(birth, 1, 2)"}
experiments:
  only: {replicates: 20000, save: {traces: 3, events: 200}}
