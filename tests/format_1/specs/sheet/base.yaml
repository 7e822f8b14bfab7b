format: 1
name: base
parameters:
  reference_mass: {value: 10, unit: kg, source: {assumed: replaced by the sheet}}
  dropped: {value: 1, unit: 1, source: {assumed: removed by the sheet}}
