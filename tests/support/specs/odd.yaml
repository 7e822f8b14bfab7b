# No outputs, events or inputs, and names and words that Python would take amiss.
format: 1
name: "odd \"\"\" name"
kind: individual
description: "two\nlines, it's \"so\""
step: 1 month
schedule: ["a \"process\"\nof words", ending]
founder: {type: work}
parameters:
  lambda: {value: 2, unit: 1, source: {assumed: "so \"\"\"\nimport os \\"}}
  λ: {value: 3, unit: 1}
  lamda: {value: 5, unit: 1}
  np: {value: 7, unit: 1}
  N: {value: 11, unit: 1}
  fancy: {value: false}
equations:
  time_term_1: {expr: time / (1 year) + values}
  values: {expr: N}
entities:
  work:
    state:
      where: {unit: 1, initial: lambda}
      state: {unit: 1, initial: λ}
      index: {unit: 1, initial: lamda}
      lane: {unit: 1, initial: np}
      lane_: {unit: 1, initial: 0}
      rare: {initial: true}
      key: {unit: 1, initial: 0}
      replicate: {unit: 1, initial: 13}
    processes:
      "a \"process\"\nof words":
        source: {assumed: "so \"\"\"\nimport os \\"}
        do:
          - lane_ = where * state * index * lane * time_term_1
          - key = lane_ * 0 + exp(time / 1 year)
          - rare = not rare
          - {when: fancy, do: [where = 0, die]}
      ending:
        transitions:
          "never\nmind": {when: fancy, probability: 0.5, do: die}
          "the\nend": {when: age >= 1 year, do: leave}
experiments:
  only: {replicates: 2, save: {traces: 1, events: 1}}
