experiments:
  evolve:
    default: true
    description: Where the window evolves to from `r_start` and `r_duration`, and the phase portrait
    outputs: [end_start, end_duration, end_capital_share, outcome, fastest_eigenvalue, slowest_eigenvalue, path, portrait]
    figures:
      portrait: {type: paths, table: portrait, x: r_start, y: r_duration, group: case, mark: is_end, period: 1, labels: {is_end: end point}}

  attractor:
    description: The yearly cycle of the resident
    outputs: [R, J, A, B, year]
    figures:
      year:
        type: lines
        table: year
        x: time
        y: [R, [nu_j, nu_a], [J, A, reserves]]
        bands: phase
        labels: {R: resource, nu_j: juvenile production, nu_a: adult production, J: juveniles, A: adults}

  invasion: {description: Whether one mutant can invade the resident, outputs: lambda}
  gradient: {description: Selection on both traits, outputs: [g_start, g_duration]}

  figure_3_left: {description: Income breeding all year, set: {theta: 1.5, omega: 0.2}, outputs: &window [end_start, end_duration, outcome]}
  figure_3_right: {description: Capital breeding, set: {theta: 1.5, omega: 0.7, r_start: 0.5, r_duration: 0.5}, outputs: *window}
  figure_4_left: {description: Income breeding while adults are fed, set: {theta: 0.5, omega: 0.7}, outputs: *window}
  figure_4_right: {description: Capital breeding with adults that starve, set: {theta: 1.2, omega: 0.7}, outputs: *window}

  modes:
    description: The mode of breeding that evolves, and how much of it the store pays for
    source: {ref: sun2020, at: Figs. 6A and C1}
    sweep:
      theta: [0.5, 0.8, 1, 1.1, 1.2, 1.3, 1.5, 2]
      omega: {from: 0.1, to: 1, by: 0.1}
    outputs: &modes [mode, capital_start, capital_duration, capital_share, adult_starvation, juveniles_fed_from]
    figures:
      map: {type: heatmap, table: cells, x: omega, y: theta, value: mode}
      capital: {type: heatmap, table: cells, x: omega, y: theta, value: [capital_share, capital_duration, adult_starvation]}

  figure_7a:
    description: From income to capital breeding as the peak rises
    source: {ref: sun2020, at: Fig. 7A}
    set: {theta: 1.5}
    sweep: {omega: {from: 0.2, to: 1, by: 0.02}}
    outputs: *modes
    figures:
      transect: &transect
        type: points
        table: cells
        x: omega
        y: [mode, [capital_start, juveniles_fed_from], [capital_duration, adult_starvation], capital_share]
  figure_7b:
    description: As adults become the better foragers, under a high peak
    source: {ref: sun2020, at: Fig. 7B}
    set: {omega: 0.9}
    sweep: {theta: {from: 1, to: 1.6, by: 0.02}}
    outputs: *modes
    figures: {transect: {<<: *transect, x: theta}}
  figure_c2a:
    description: As the peak widens
    source: {ref: sun2020, at: Fig. C2A}
    set: {theta: 1.5, omega: 0.7}
    sweep: {alpha: [0.01, 0.015, 0.02, 0.025, 0.03, 0.035, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2]}
    outputs: *modes
    figures: {transect: {<<: *transect, x: alpha}}
  figure_c2b:
    description: As adults become the better foragers, under a low peak
    source: {ref: sun2020, at: Fig. C2B}
    set: {omega: 0.4}
    sweep: {theta: {from: 1, to: 1.6, by: 0.02}}
    outputs: *modes
    figures: {transect: {<<: *transect, x: theta}}

published:
  Fig. 3, left:
    experiment: figure_3_left
    source: {ref: sun2020, at: Fig. 3}
    values:
      end_duration: {value: 1, tolerance: 0.005, note: "The start has no effect when the window never closes."}
  Fig. 3, right:
    experiment: figure_3_right
    source: {ref: sun2020, at: Fig. 3}
    values:
      end_start: {value: 0.18, tolerance: 0.006}
      end_duration: {value: 0.33, tolerance: 0.006}
  Fig. 4, left:
    experiment: figure_4_left
    source: {ref: sun2020, at: Fig. 4}
    values:
      end_start: {value: 0.42, tolerance: 0.005}
      end_duration: {value: 0.36, tolerance: 0.005}
  Fig. 4, right:
    experiment: figure_4_right
    source: {ref: sun2020, at: Fig. 4}
    values:
      end_start: {value: 0.13, tolerance: 0.005, explained: &not_reproduced "This end point does not reproduce: selection does not stop at the published pair."}
      end_duration: {value: 0.49, tolerance: 0.005, explained: *not_reproduced}
