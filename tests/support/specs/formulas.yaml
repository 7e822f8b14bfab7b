# One step, in which a number is drawn. Every output has a closed form.
format: 1
name: formulas
kind: individual
step: 1 day
schedule: [ending]
founder: {type: thing, source: &why {assumed: a test}}
parameters:
  a: {value: 2, unit: 1, range: {above: 0}, source: *why}
  mass: {value: 3, unit: kg, source: *why}
  shift: {value: 0, unit: 1, source: *why}
  share: {value: 1, unit: 1, range: {min: 0, max: 1}, source: *why}
  phase: {value: 10, unit: day, source: *why}
  flag: {value: true, source: *why}
derived:
  root: {expr: sqrt(50 - a), unit: 1, source: *why}
entities:
  thing:
    state:
      noise: {unit: 1, initial: "normal(0, 1)"}
    processes:
      ending:
        transitions:
          end: {when: age >= 0 day, do: die, source: *why}
events:
  death: {of: thing, at: death, values: {noise: noise, spare: root if flag else 0}}
outputs:
  power: {mean: a^2 / sqrt(mass / 1 kg), unit: 1}
  load: {mean: a * mass, unit: kg}
  sum: {mean: a + 2 * shift + 3 * share, unit: 1}
  noisy: {mean: a + death.noise, unit: 1}
  draw: {mean: death.noise, unit: 1}
  chance: {fraction: death.noise < shift}
  nothing: {mean: shift, unit: 1}
  angle: {direction: phase, period: 10 day, unit: day}
variants:
  usual: {default: true, set: {phase: 10 day}, source: *why}
  other: {set: {a: 7, share: 0.5}, source: *why}
  changed: {change: {parameters: {a: {value: 9}, share: {value: 0.25, source: *why}}}, source: *why}
  half: {set: {share: 0.5}, source: *why}
published:
  field: {experiment: plain, observed: true, values: {load: {value: 6000, unit: g}, sum: {value: 7}}, source: *why}
experiments:
  plain: {replicates: 64}
