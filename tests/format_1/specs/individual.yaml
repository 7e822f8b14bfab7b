# A mother meets the same hazard each day, and leaves after ten. All else about her is certain.
format: 1
name: individual
kind: individual
step: 1 day
schedule: [budget, breeding, fate]
founder: {type: mother, starts: 2 day, initial: {fat: 10 g}, source: &made_up {assumed: made up}}
parameters:
  hazard: {value: 0.05, unit: 1/day, source: *made_up}
  food: {value: 4, unit: kJ/day, source: *made_up}
entities:
  animal:
    state:
      fat: {unit: g, initial: 0}
  mother:
    like: animal
    carries: [egg]
    starting_age: 0 day
    state:
      status: {states: [free, brooding, done], initial: free}
      intake: {unit: kJ/day, each_step: food}
    equations:
      need: {cases: [{when: status == brooding, expr: 6 kJ/day}, {expr: 0}], jumps: eggs are all or none, unit: kJ/day, source: *made_up}
    accumulators:
      eaten: {sum: intake * step, unit: kJ}
      usual: {mean: intake, unit: kJ/day}
    processes:
      budget:
        balance: (intake - need) * step
        unit: kJ
        source: *made_up
        surplus:
          storing: {when: fat < 1 kg, store: fat, costs: 2 kJ/g, share: 0.5, at_most: 5 g}
        deficit:
          burning: {draw: fat, yields: 1 kJ/g, down_to: 1 g, all_or_nothing: false}
          giving_up: {when: status == brooding, do: lose egg, recompute: {when: fat > 0 g, balance: intake * step}}
          starving: {do: die}
      breeding:
        source: *made_up
        transitions:
          lay: {from: free, to: brooding, when: age >= 1 day, do: [create 3 of egg, record laying]}
          hatch: {from: [brooding], to: done, when: age >= 3 day, probability: 1, do: release egg as chick}
      fate:
        source: *made_up
        transitions:
          emigrate: {when: age >= 10 day, do: leave}
          predation: {rate: hazard, do: die}
  egg: {litter: true}
  chick:
    processes:
      fate: {do: {when: age >= 0 day, do: leave}, source: *made_up}
events:
  laying: {of: mother}
  hatching: {of: [chick], at: start}
  death: {of: mother, at: death}
  exit: {of: mother, at: leaving, values: {fat: fat, eaten: eaten, usual: usual}}
outputs:
  survival: {fraction: happened(exit), description: "exp(-10 day * hazard)"}
  chicks: {mean: count(hatching), where: happened(exit)}
  fat: {over: exit, mean: exit.fat, unit: g}
  eaten: {over: exit, mean: exit.eaten / exit.usual, unit: day}
  laying_time: {over: laying, direction: laying.time, period: 12 day, unit: day}
  synchrony: {over: laying, concentration: laying.time, period: 12 day}
  deaths: {over: death, histogram: death.age, from: 0 day, to: 10 day, bins: 2, unit: day}
experiments:
  lives:
    default: true
    replicates: 2000
    seed: 7
    save: {traces: 1, events: 2}
    figures:
      life: {type: lines, table: trace_mother, x: age, y: fat, bands: status, where: {replicate: 0}, title: One life}
  places:
    replicates: 200
    random_numbers: separate
    outputs: [survival, fat]
    set: {food: 4 kJ/day}
    sweep:
      place: {scenarios: {safe: {set: {hazard: 0}, description: No predators}, wild: {sweep: {hazard: [0.1, 0.2]}}}}
    reduce: {over: place, keep: survival >= highest(survival), missing: {when: highest(survival) == 0, outputs: fat}}
  rations:
    like: places
    sweep: {meals: {from: 2, to: 4, by: 2, unit: 1}}
    set: {food: meals * 2 kJ/day}
    figures:
      best: {type: points, table: points, x: meals, y: [survival], group: place, mark: is_kept, log: x, reference: 1}
      map: {type: heatmap, table: points, x: meals, y: hazard, value: fat, panels: place, labels: {fat: reserve}}
  clock: {figures: {deaths: {type: polar, table: deaths, sectors: [early, late]}}}
published:
  by_hand: {experiment: lives, replicates: 100, values: {survival: {value: 0.61}}, source: *made_up}
  field: {experiment: lives, observed: true, values: {fat: {value: 12, sd: 2}}, source: *made_up}
