format: 1
name: seasonal-breeding
kind: ode
title: When, and for how long, a population should breed in a seasonal environment (Sun et al. 2020)
description: >
  Juveniles and adults share one resource, whose renewal peaks in mid-year. Adults breed in a yearly window. Outside
  it they store their surplus, and within it they turn both surplus and store into young. The start and the length of
  the window evolve.
source: sun2020
include: [analyses.yaml, experiments.yaml, notes.yaml]

references:
  sun2020:
    authors: [Sun Z, Parvinen K, Heino M, Metz JAJ, de Roos AM, Dieckmann U]
    year: 2020
    title: Evolution of reproduction periods in seasonal environments
    journal: The American Naturalist
    volume: 196
    pages: E88-E109
    doi: 10.1086/708274

units:
  biomass: new      # the paper's densities have no stated scale

parameters:
  theta:
    value: 1.5
    unit: 1
    range: {above: 0}
    description: Intake of adults per unit mass, relative to that of juveniles
    source: {ref: sun2020, at: "Fig. 3, right"}
  omega:
    value: 0.7
    unit: 1
    range: {min: 0}
    description: Height of the mid-year peak in the resource's renewal
    source: {ref: sun2020, at: "Fig. 3, right"}
  alpha: {value: 0.2, unit: year, range: {above: 0}, description: Width of that peak, source: {ref: sun2020, at: Fig. 3}}
  z:
    value: 0.1
    unit: 1
    range: {above: 0, below: 1}
    description: Size at birth divided by size at maturity
    source:
      calibrated: >
        inferred, since the paper gives no value; only values near 0.1 give the end points of Fig. 3, right, and
        Fig. 4, left
  delta: {value: 0.1, unit: 1/year, range: {min: 0}, description: Background mortality, source: &table_1 {ref: sun2020, at: Table 1}}
  beta: {value: 1, unit: 1, range: {min: 0}, description: Mortality per unit of energy deficit, source: *table_1}
  Rmax: {value: 2, unit: biomass, range: {above: 0}, description: The resource without consumers, source: *table_1}
  a: {value: 10, unit: 1/biomass/year, range: {above: 0}, description: Attack rate of juveniles, source: *table_1}
  sigma_j: {value: 0.5, unit: 1, range: {min: 0, max: 1}, description: Conversion efficiency of juveniles, source: *table_1}
  sigma_a: {value: 0.5, unit: 1, range: {min: 0, max: 1}, description: Conversion efficiency of adults, source: *table_1}
  m_j: {value: 1, unit: 1/year, range: {min: 0}, description: Maintenance of juveniles, source: *table_1}
  m_a: {value: 1, unit: 1/year, range: {min: 0}, description: Maintenance of adults, source: *table_1}
  renewal:
    value: 1
    unit: 1/year
    range: {above: 0}
    description: Turnover of the resource at the new year. The paper scales it to 1.
    source: {ref: sun2020, at: Eq. 1a}
  r_start:
    value: 0.18
    unit: year
    description: When in the year the breeding window opens
    source: {ref: sun2020, at: "Fig. 3, right"}
  r_duration:
    value: 0.33
    unit: year
    range: {above: 0, max: 1}
    description: How long the window stays open
    source: {ref: sun2020, at: "Fig. 3, right"}
  mutant_r_start:
    value: 0
    unit: year
    description: When the window of an invading mutant opens
    source: &all_year {assumed: "the mutant breeds all year, unless this is set"}
  mutant_r_duration:
    value: 1
    unit: year
    range: {above: 0, max: 1}
    description: How long the mutant's window stays open
    source: *all_year

equations:
  f:
    args: {t: year}
    expr: exp(-(mod(t, 1 year) - 0.5 year)^2 / (2 * alpha^2))
    unit: 1
    description: The shape of the season
    source: {ref: sun2020, at: Eq. 1b}
  G:
    expr: (1 + omega * (f(time) - f(0)) / (f(0.5 year) - f(0))) * renewal * (Rmax - R)
    unit: biomass/year
    description: Growth of the resource
    source: {ref: sun2020, at: Eq. 1a}
  nu_j: {expr: sigma_j * a * R - m_j, unit: 1/year, description: Net production of juveniles, source: {ref: sun2020, at: Eq. 3a}}
  nu_a: {expr: sigma_a * theta * a * R - m_a, unit: 1/year, description: Net production of adults, source: {ref: sun2020, at: Eq. 3b}}
  d_j: {expr: "delta + beta * max(-nu_j, 0)", unit: 1/year, description: Mortality of juveniles, source: {ref: sun2020, at: Eq. 4a}}
  d_a: {expr: "delta + beta * max(-nu_a, 0)", unit: 1/year, description: Mortality of adults, source: {ref: sun2020, at: Eq. 4b}}
  nu_j_plus: {expr: "max(nu_j, 0)", unit: 1/year, description: Surplus of juveniles, source: {ref: sun2020, at: Eq. 5a}}
  nu_a_plus: {expr: "max(nu_a, 0)", unit: 1/year, description: Surplus of adults, source: {ref: sun2020, at: Eq. 5b}}
  gamma:
    description: >
      Maturation, (nu - delta) / (1 - z^(1 - delta/nu)). The power is written with expm1, which stays accurate beside
      the 0/0 at nu = delta. The first two cases are its limits.
    cases:
      - {when: nu_j <= 0, expr: 0}
      - {when: nu_j == delta, expr: -delta / log(z)}
      - {expr: (delta - nu_j) / expm1((nu_j - delta) / nu_j * log(z))}
    unit: 1/year
    source: {ref: sun2020, at: Eq. 6}
  reserves:
    description: What adults have in store. The paper calls this B in both phases.
    expr: Bmax * (r_duration - phase_time) / r_duration if phase == open else B
    unit: biomass
    source: {ref: sun2020, at: Eq. 8d}

time_unit: year
period: 1 year
solver: {tolerance: 1e-10}

state:
  R: {unit: biomass, initial: 0.2, range: {min: 0}, description: The resource}
  J: {unit: biomass, initial: 0.5, range: {min: 0}, description: Juveniles}
  A: {unit: biomass, initial: 0.5, range: {min: 0}, description: Adults}
  B: {unit: biomass, initial: 0, scale: 0.1, range: {min: 0}, description: The store while it builds up}
  Bmax: {unit: biomass, initial: 0, scale: 0.1, range: {min: 0}, description: "The store at opening, less that of adults who have died since"}

rates:
  R: {expr: G - a * (J + theta * A) * R, source: {ref: sun2020, at: Eq. 2}}
  A: {expr: gamma * J - d_a * A, source: {ref: sun2020, at: Eqs. 7b and 8b}}

phases:
  open:
    description: Adults turn their surplus into young, and release their store at an even pace.
    starts: r_start
    lasts: r_duration
    do: [Bmax = B, B = 0]
    source: {ref: sun2020, at: Eq. 8c}
    rates:
      J: {expr: (nu_j_plus - gamma - d_j) * J + nu_a_plus * A + Bmax / r_duration, source: {ref: sun2020, at: Eq. 8a}}
      Bmax: -d_a * Bmax
      B: {expr: 0, source: {ref: sun2020, at: Eq. 8d}, description: "The store is now in Bmax; see `reserves`."}
  closed:
    description: The store is spent, and adults begin a new one.
    do: Bmax = 0
    source: {ref: sun2020, at: Eq. 7c}
    rates:
      J: {expr: (nu_j_plus - gamma - d_j) * J, source: {ref: sun2020, at: Eq. 7a}}
      B: nu_a_plus * A - d_a * B
      Bmax: {expr: 0, source: {ref: sun2020, at: Eq. 8c}, description: It exists only while the window is open.}

evolution:
  description: Both traits respond to selection alike, and independently.
  source: {ref: sun2020, at: "Eqs. 9a and 9b, and Appendix B"}
  population: [J, A, B, Bmax]
  traits:
    r_start: {min: 0, max: 1, circular: true, mutant: mutant_r_start}
    r_duration: {min: 0.001, max: 1, mutant: mutant_r_duration}
