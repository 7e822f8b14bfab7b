format: 1
name: starter
kind: ode                 # amounts that change by differential equations
title: Competition along a niche axis, in which a trait evolves to a branching point

references:
  dieckmann1999: {authors: [Dieckmann U, Doebeli M], year: 1999, title: On the origin of species by sympatric speciation, doi: 10.1038/22521}

units:
  animal: new

# Each number has a unit and a source: a reference, {assumed: why} or {calibrated: against what}.
parameters:
  r: {value: 1, unit: 1/year, range: {above: 0}, source: &made_up {assumed: made up}, description: Growth rate when rare}
  peak_capacity: {value: 500, unit: animal, range: {above: 0}, source: *made_up}
  best_beak: {value: 10, unit: mm, source: *made_up, description: The beak that suits the commonest seeds}
  seed_spread: {value: 2, unit: mm, range: {above: 0}, source: *made_up}
  niche_width: {value: 1, unit: mm, range: {above: 0}, source: *made_up, description: Beaks closer than this compete}
  beak: {value: 7, unit: mm, source: *made_up, description: The trait that evolves}
  mutant_beak: {value: 8, unit: mm, source: *made_up}

equations:
  capacity:
    expr: peak_capacity * exp(-(beak - best_beak)^2 / (2 * seed_spread^2))
    unit: animal
    source: dieckmann1999
  competitors:            # for a rare mutant, resident(...) is what the others have
    expr: resident(N) * exp(-(beak - resident(beak))^2 / (2 * niche_width^2))
    unit: animal
    source: dieckmann1999

time_unit: year
state:
  N: {unit: animal, initial: 10, range: {min: 0}}
rates:
  N: {expr: r * N * (1 - competitors / capacity), source: dieckmann1999}

# The mutant's equations are derived from the ones above. The beak evolves to `best_beak`, and the population
# branches there if `niche_width` is less than `seed_spread`.
evolution:
  population: N
  traits:
    beak: {min: 5 mm, max: 15 mm, mutant: mutant_beak}

analyses:
  growth: {type: trajectory, until: 15 year}
  rest: {type: equilibria}
  evolved: {type: evolution}
  pairs:
    type: invasion
    sweep: {beak: {from: 6, to: 14, by: 0.2}, mutant_beak: {from: 6, to: 14, by: 0.2}}

outputs:
  end_beak: {value: evolved.end_beak}
  outcome: {value: evolved.outcome}
  end_size: {value: evolved.N}
  invasibility: {table: pairs}
  time_course: {table: growth.course}
  equilibria: {table: rest}

# What `lifespec run` runs. The first is the default.
experiments:
  evolve:
    outputs: [end_beak, outcome, end_size, invasibility]
    figures:
      invasibility: {type: heatmap, table: invasibility, x: beak, y: mutant_beak, value: invades}
  grow:
    outputs: [time_course, equilibria]
    figures:
      growth: {type: lines, table: time_course, x: time, y: N}
