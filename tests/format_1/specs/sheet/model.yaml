format: 1
name: sheet
title: Constants and equations
description: Made up, so that all can be worked out by hand.
caveat: Nothing here is real.
source: doe2000
extend: base.yaml
include: [prose.yaml]
bibliography: works.bib
units: {year: 360 day, egg: new, clutch: 4 egg}
parameters:
  reference_mass: {value: 16, range: {above: 0, below: 1000 kg}, source: {ref: doe2000, at: Table 1}}
  dropped: remove
  reference_cost: {value: 2.4 MJ/day, unit: kJ/day, source: [roe2001, {calibrated: against nothing}], description: Upkeep}
  b: {value: 0.75, unit: 1, range: {min: 0, max: 1}, source: &made_up {assumed: made up}, published: {value: 0.75, note: as printed}}
  laying.rate: {value: 3, unit: clutch/year, source: *made_up}
  is_wintering: {value: false, source: *made_up}
derived:
  A: {solve: upkeep(reference_mass) == reference_cost, unit: kJ/day/kg^b, range: {above: 0}, published: {value: 301, sd: 5, tolerance: 1%, at: Table 2}}
  yearly: {expr: upkeep(81 kg) * 1 year, unit: MJ, source: *made_up, published: {value: 29, unit: GJ, explained: a misprint}}
  eggs:
    cases: [{when: is_wintering, expr: 0}, {expr: laying.rate * 180 day}]
    unit: egg
  fee: {expr: toll(2 kg), unit: 1}
equations:
  upkeep: {args: {m: kg}, expr: A * m**b, unit: kJ/day, source: doe2000, description: Daily cost}
  toll: {args: {m: g}, cases: [{when: m < 1 kg, expr: 0}, {expr: 1}], jumps: a threshold, source: *made_up}
inputs:
  rain:
    file: [rain.csv, rain.txt]
    column: total
    every: 1 day
    unit: mm
    range: {min: 0}
    url: https://example.org/rain.csv
    sha256: "0000000000000000000000000000000000000000000000000000000000000000"
    optional: true
    source: *made_up
    stand_in: {expr: "2 mm * exp(autoregressive(0.5, 10 day))", length: 1 year, seed: 3, description: Noise, source: *made_up}
  herds:
    file: herd_*.csv
    layout: table
    each: site
    keys: {age: {unit: year, range: {min: 0}, also: x, description: Age}, site: {optional: true}}
    columns: {births: {unit: 1/year, first: 0, also: [mx], range: {min: 0}}, mass: {unit: kg, optional: true, description: Mass}}
    without_header: [[age, births, mass]]
    alternative: rates
    needs: rain
    source: *made_up
  entries: {file: matrix.csv, layout: matrix, keys: {to: {}, from: {}}, columns: {rate: {unit: 1}}, alternative: rates, source: *made_up}
claims:
  dearer: {rises: upkeep(m), with: m, for: &masses {m: {unit: kg, range: {min: 1, max: 100}}}, source: roe2001}
  thriftier: {falls: upkeep(m) / m, with: m, for: *masses}
  positive: {holds: A > 0, description: Living costs.}
variants:
  summer: {default: true, description: As written, source: *made_up}
  winter: {set: {is_wintering: true}, change: {derived: {fee: {expr: 2}}}, source: *made_up}
