parameters:
  least_share:
    value: 0.001
    unit: 1
    range: {above: 0, below: 1}
    description: The capital share below which a population counts as having no store
    source: {assumed: "evolution nears the edge of income breeding only gradually, so a trace of a store is left"}
  brief_storage:
    value: 0.002
    unit: year
    range: {above: 0, below: 1}
    description: How long the mutants store that test whether income breeding lasts
    source: {assumed: the paper gives no rule for telling the modes apart}

measures:
  stored:
    expr: at(B / A, r_start)
    unit: 1
    description: The store per unit of adult mass as the window opens
    source: &appendix_c {ref: sun2020, at: Appendix C}
  earned:
    expr: integral(nu_a_plus if phase == open else 0)
    unit: 1
    description: The surplus per unit of adult mass within the window
    source: *appendix_c
  capital_share: {expr: stored / (stored + earned), unit: 1, description: The share of breeding that the store pays for, source: *appendix_c}
  has_store: {expr: capital_share >= least_share}
  adults_starve: {expr: duration(nu_a < 0), unit: year, description: For how long adults starve each year}
  juveniles_starve: {expr: duration(nu_j < 0), unit: year, description: For how long juveniles starve each year}
  juveniles_fed_from: {expr: onset(nu_j > 0), unit: year, description: When juveniles stop starving}
  breeding_start:
    description: Without a store, adults breed only while they have a surplus, however wide the window.
    expr: r_start if has_store or adults_starve == 0 else onset(nu_a > 0)
    unit: year
  breeding_duration:
    expr: r_duration if has_store else duration(nu_a > 0 and phase == open)
    unit: year

analyses:
  cycle: {type: attractor, description: The resident's yearly cycle}
  invader: {type: invasion, source: {ref: sun2020, at: Eqs. B1 and B2}}
  selection: {type: gradient, source: {ref: sun2020, at: Eq. B3}}
  evolved: {type: evolution, source: {ref: sun2020, at: Eq. 9a}}
  from_all_over:
    type: evolution
    source: {ref: sun2020, at: Fig. 5}
    sweep: {r_duration: [0.08, 0.92], r_start: {from: 0.05, to: 1, by: 0.125}}
  all_year: {type: attractor, description: Pure income breeding, set: {r_start: 0, r_duration: 1}}
  brief_storers:
    type: invasion
    description: Mutants that store briefly, at any time of year, among pure income breeders
    set: {r_start: 0, r_duration: 1, mutant_r_duration: 1 year - brief_storage}
    sweep: {mutant_r_start: {from: 0, to: 0.995, by: 0.005}}
  from_four:
    type: evolution
    description: Evolution from a short window in each quarter of the year
    set: {r_duration: 0.3}
    sweep: {r_start: [0.1, 0.35, 0.6, 0.85]}

outputs:
  R: {value: cycle.R, description: The resource as the window opens}
  J: {value: cycle.J, description: Juveniles as the window opens}
  A: {value: cycle.A, description: Adults as the window opens}
  B: {value: cycle.B, description: The store as the window opens}
  year: {table: cycle.course, description: The yearly cycle}

  lambda: {value: invader.fitness, description: The factor by which the mutant multiplies in a year}
  g_start: {value: selection.by_r_start, description: Selection for a later start}
  g_duration: {value: selection.by_r_duration, description: Selection for a longer window}

  end_start: {value: evolved.breeding_start, description: When breeding begins at the end of evolution}
  end_duration: {value: evolved.breeding_duration, description: How long it then lasts}
  end_capital_share: {value: evolved.capital_share}
  outcome: {value: evolved.outcome}
  fastest_eigenvalue: {value: evolved.fastest_eigenvalue}
  slowest_eigenvalue: {value: evolved.slowest_eigenvalue}
  path: {table: evolved.course, description: The way of the traits from their values in the spec}
  portrait: {table: from_all_over.course, description: Their ways from 16 starts}

  income_lasts: {value: count(brief_storers.invades) == 0}
  capital_evolves: {value: count(from_four.has_store) > 0}
  adult_starvation:
    description: For how long adults starve. Where both modes can evolve, under income breeding.
    value: all_year.adults_starve if income_lasts else highest(from_four.adults_starve)
  mode:
    description: I income breeding, C capital breeding, B either; S if adults starve for part of the year, N if not.
    source: {ref: sun2020, at: Fig. 6}
    labels:
      IN: income_lasts and not capital_evolves and adult_starvation == 0
      IS: income_lasts and not capital_evolves
      BN: income_lasts and adult_starvation == 0
      BS: income_lasts
      CN: capital_evolves and adult_starvation == 0
      CS: capital_evolves
  capital_start: {value: "highest(from_four.end_r_start, from_four.has_store)"}
  capital_duration: {value: "highest(from_four.end_r_duration, from_four.has_store)"}
  capital_share: {value: "highest(from_four.capital_share, from_four.has_store)"}
  juveniles_fed_from: {value: "highest(from_four.juveniles_fed_from, from_four.has_store)"}
