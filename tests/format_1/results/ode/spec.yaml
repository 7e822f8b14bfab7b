format: 1
name: ode
kind: ode
time_unit: day
starts: 0 day
period: 10 day
parameters:
  growth:
    value: 0.5
    unit: 1/day
    source:
      assumed: made up
  shell:
    value: 2
    unit: mm
    source:
      assumed: made up
  mutant_shell:
    value: 3
    unit: mm
    source:
      assumed: made up
state:
  weed:
    unit: kg
    initial: 1
    range:
      min: 0
    scale: 10 kg
  snails:
    unit: 1
    initial: 50
    source:
      assumed: made up
rates:
  snails: snails * (1 - resident(snails) / (100 - ((shell - 4 mm) / 1 mm)^2)) / 1 day
phases:
  summer:
    starts: 0 day
    lasts: 4 day
    do: weed = 1 kg
    rates:
      weed:
        expr: growth * weed
        source:
          assumed: made up
  winter:
    rates:
      weed:
        cases:
        - when: weed > 0 kg
          expr: -0.25/day * weed
        - expr: 0
        source:
          assumed: made up
    source:
      assumed: made up
events:
  raking:
    when: weed > 5 kg
    from: summer
    do:
    - weed /= 2
    source:
      assumed: made up
  storm:
    at:
    - 8 day
    every: 10 day
    do: weed *= 0.5
    source:
      assumed: made up
solver:
  method: runge_kutta
  tolerance: 1e-10
  longest_step: 0.5 day
  most_periods: 100
evolution:
  population:
  - snails
  traits:
    shell:
      min: 1 mm
      max: 6 mm
      circular: false
      variance: 2
      mutant: mutant_shell
measures:
  peak:
    expr: highest(weed)
    unit: g
analyses:
  year:
    type: trajectory
    until: 10 day
    every: 5 day
  cycle:
    type: attractor
    set:
      shell: 4 mm
  pairs:
    type: invasion
    sweep:
      mutant_shell:
        values:
        - 1
        - 3
  selection:
    type: gradient
  evolved:
    type: evolution
outputs:
  left:
    value: year.weed
    unit: kg
  peak:
    value: year.peak
  snails:
    value: cycle.snails
  best_invader:
    value: highest(pairs.growth_rate)
  selection:
    value: selection.by_shell
  end_shell:
    value: evolved.end_shell
  fate:
    labels:
      settles: evolved.converges and evolved.is_uninvadable
      moves_on: true
  course:
    table: year.course
experiments:
  all:
    figures:
      orbit:
        type: paths
        table: course
        x: snails
        y: weed
        period: 200
