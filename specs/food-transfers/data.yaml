# The schedules by age, and the recipe of their stand-in.
inputs:
  schedules:
    file: [DATA.csv, DATA_*.csv]
    layout: table
    each: population
    description: Production, demand, daughters in a year and annual survival, by year of age from 0
    keys:
      population: {optional: true}
      age: {unit: year, range: {min: 0}, also: [x]}
    columns:
      production: {unit: kcal/day, range: {min: 0}, also: [P, Px, P_x]}
      demand: {unit: kcal/day, range: {min: 0}, also: [D, Dx, D_x, consumption]}
      fertility: {unit: 1, range: {min: 0}, first: 0, also: [m, mx, m_x]}
      survival: {unit: 1, range: {min: 0, max: 1}, also: [p, px, p_x]}
      relatedness: {unit: 1, range: {min: 0, max: 1}, optional: true, also: [r, rx, r_x]}
    without_header:
      - [age, production, demand, fertility, survival, relatedness]
      - [age, production, demand, survival, fertility, relatedness]
    source: {ref: davison2022, at: "Files S1, S2 and S5"}
    stand_in:
      columns:
        production: round(at(calories.production, age_from, age - 2 year), 0.01 kcal/day)
        demand: round(at(calories.consumption, age_from, age - 2 year), 0.01 kcal/day)
        fertility: round(forager_fertility, 1e-6)
        survival: round(exp(siler(age) - siler(age + step)), 1e-6)
      source: {assumed: "hunter-gatherers, put together from other studies and rounded as a file would be; not the authors' data"}
  maxima:
    file: rmax.csv
    layout: table
    optional: true
    description: For several populations, each one's own growth rate with replete food
    keys: {population: {}}
    columns: {rmax: {unit: 1/year, range: {above: r0, max: 1}}}
    source: {ref: davison2022, at: Appendix 01}

parameters:
  a1: {value: 0.422, unit: 1/year, description: "For the stand-in, the hazard of infancy at birth", source: &siler {ref: gurven2007, at: as others quote it}}
  b1: {value: 1.131, unit: 1/year, description: How fast that falls, source: *siler}
  a2: {value: 0.013, unit: 1/year, description: The hazard at all ages, source: *siler}
  a3: {value: 0.000147, unit: 1/year, description: The hazard of ageing at birth, source: *siler}
  b3: {value: 0.086, unit: 1/year, description: How fast that rises, source: *siler}

equations:
  siler:
    args: {y: year}
    expr: a1 / b1 * (1 - exp(-b1 * y)) + a2 * y + a3 / b3 * (exp(b3 * y) - 1)
    description: The stand-in's hazard, summed from birth
    source: *siler
  forager_fertility:
    cases:
      - when: 15 year <= age <= 48 year
        expr: (x - 14) * (49 - x)^2 * (2.321716308e-4 - 2.107662797e-5 * x + 6.675183168e-7 * x^2 - 6.834788621e-9 * x^3)
      - {expr: 0}
    jumps: Only whole ages are used.
    description: The stand-in's fertility
    source: [pavard, {assumed: taken as daughters}]

indices:
  age_from: {from: 0, to: 90, by: 5, unit: year, description: The first age of a class of five years}

tables:
  calories:
    description: The mean of three forager groups, sexes combined. The stand-in joins the classes' middle ages by lines.
    source: lee_boe
    keys: age_from
    columns: {production: {unit: kcal/day}, consumption: {unit: kcal/day}}
    rows:
      - [0, 0.956462585, 1394.606803]
      - [5, 158.6018677, 2191.669202]
      - [10, 640.812987, 2726.972078]
      - [15, 2065.538596, 3594.029825]
      - [20, 4807.555662, 3771.813397]
      - [25, 6180.768293, 3558.792683]
      - [30, 6180.768293, 3558.792683]
      - [35, 6180.768293, 3558.792683]
      - [40, 7093.225806, 3596.451613]
      - [45, 7093.225806, 3596.451613]
      - [50, 7378.0, 3383.083333]
      - [55, 7378.0, 3383.083333]
      - [60, 5035.5, 2710.7]
      - [65, 5035.5, 2710.7]
      - [70, 3000.0, 2500.0]
      - [75, 3000.0, 2500.0]
      - [80, 1500.0, 2000.0]
      - [85, 1500.0, 2000.0]
      - [90, 0.0, 0.0]
