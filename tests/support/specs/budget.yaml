# Each step brings `income`, and ends in a record of the state.
format: 1
name: budget
kind: individual
step: 6 hour
schedule: [first, second, budget, closing]
founder: {type: owner}
parameters:
  income: {value: 0, unit: kJ}
  lasts: {value: 0, unit: hour}
  luxury_is_whole: {value: 0, unit: 1}
  relief: {value: 0, unit: kJ}
  cap: {value: 1000, unit: g}
  digits: {value: 0.12345678901234568, unit: 1}
entities:
  owner:
    carries: [egg, chick]
    state:
      fat: {unit: g, initial: 10}
      lean: {unit: kg, initial: 0.1}
      cache: {unit: kJ, initial: 0}
      luxury: {unit: 1, each_step: 1}
      order: {unit: 1, initial: 0}
      phase: {states: [early, middle, late], initial: early}
    accumulators:
      fat_sum: {sum: fat, unit: g}
      fat_mean: {mean: fat, unit: kg}
    processes:
      first:
        transitions:
          one: {from: early, to: middle, when: time == 0, do: [order = 10 * order + 1, create egg]}
          two: {from: [early, middle], to: late, do: order = 10 * order + 3}
      second:
        do:
          - {when: time == 0, do: [order = 10 * order + 2, record mark, turn egg into chick, record mark]}
          - {when: time == 12 hour, do: [lose chick, create egg, turn egg into chick]}
          - {when: time == 18 hour or time == 24 hour, do: [turn chick into egg, turn egg into chick]}
      budget:
        balance: income
        unit: kJ
        surplus:
          feed: {store: chick.mass, share: 0.25, costs: 5 kJ/g}
          fatten: {store: fat, costs: 50 kJ/g, at_most: cap}
          unused: {when: age < 0, store: fat, costs: 1 kJ/g}
          hoard: {store: cache, at_most: 100 kJ}
        deficit:
          economise: {draw: luxury, yields: 20 kJ, all_or_nothing: luxury_is_whole > 0}
          burn_fat: {draw: fat, yields: 40 kJ/g}
          abandon:
            when: relief > 0
            do: lose chick
            recompute: {balance: income + relief + budget.economise + budget.burn_fat}
          burn_lean: {draw: lean, yields: 4 kJ/g, down_to: 50 g}
          starve: {do: die}
      closing:
        do:
          - record books
          - {when: age >= lasts, do: leave}
  egg:
    state: {mass: {unit: g, initial: 2}}
  chick:
    state: {mass: {unit: kg}, luck: {unit: 1, initial: "uniform(0, 1)"}}
events:
  mark: {of: owner, values: {eggs: count(egg), chicks: count(chick)}}
  hatching: {of: chick, at: start, values: {luck: luck}}
  death: {of: owner, at: death}
  departure: {of: [owner, chick], at: leaving}
  books:
    of: owner
    values:
      fat: fat
      lean: lean
      cache: cache
      luxury: luxury
      chick: chick.mass
      left: budget.left
      order: order
      phase: phase
      fat_sum: fat_sum
      fat_mean: fat_mean
      literal: fat / (10 g) * 0.98765432109876539
      digits: digits
      individual: 7
outputs:
  hour: {over: books, mean: books.time, unit: day}
  late: {over: books, fraction: books.phase == late}
  gap: {over: books, where: books.time > 0, mean: books.time - previous(books.time), unit: minute}
  fat_total: {mean: "total(books, books.fat)", unit: kg}
  gathering: {over: books, concentration: books.time, period: 2 day}
  peak: {over: books, direction: books.time, period: 2 day, unit: hour}
  hours: {over: books, histogram: books.time, from: 0 hour, to: 12 hour, bins: 2}
experiments:
  only: {replicates: 1, save: {traces: 1, events: 1}}
