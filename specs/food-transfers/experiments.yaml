experiments:
  transfers:
    default: true
    description: Selection by age at one starvation response, beside Table S2 and Fig. S8
    outputs: [c, Z0, Z_min, E0, E_min, lambda, T, G, feedback_factor, direct_left_30, direct_left_40, direct_left_50,
              indirect_left_30, indirect_left_40, indirect_left_50, production_age, demand_age, childbearing_age,
              by_age, life_table, populations]
    figures:
      subsistence: &subsistence
        type: lines
        title: Production and demand (as Fig. S3)
        table: life_table
        x: age
        y:
          - [replete_production, demand, replete_cohort_production, replete_cohort_demand]
          - [baseline_production, demand, baseline_cohort_production, baseline_cohort_demand]
        panels: population
      remaining:
        type: lines
        title: Fitness still to come (as Fig. S7)
        table: by_age
        x: age
        y: [[direct_left, indirect_left]]
        panels: population
      selection: &selection
        type: lines
        title: Selection on production and on fertility (as Fig. S9)
        table: by_age
        x: age
        y: [contribution, direct_contribution, [elasticity, direct_elasticity], [productive_value, reproductive_value]]
        panels: population
        labels: {contribution: indirect contribution, elasticity: elasticity to production, direct_elasticity: elasticity to fertility}
  populations:
    description: Populations side by side, and each one's vital rates with each one's subsistence
    outputs: [populations, combinations, combinations_by_age, by_age, life_table, paper]
    figures:
      subsistence: *subsistence
      remaining: {type: lines, title: Fitness still to come (as Fig. S7), table: by_age, x: age, y: [direct_left, indirect_left], group: population}
      mean_ages:
        type: ranking
        title: Mean ages, by whose vital rates (panels) and whose subsistence (as Fig. S8)
        table: combinations
        label: subsistence
        value: [production_age, demand_age, childbearing_age]
        panels: population
      selection: *selection
      combinations:
        type: lines
        title: Each one's vital rates (panels) with each one's subsistence (as Fig. S10)
        table: combinations_by_age
        x: age
        y: [contribution, productive_value]
        group: subsistence
        panels: population
  deprivation:
    description: Life history as food runs short, and selection under weak and strong responses
    outputs: [deprivation, by_age]
    sweep: {gamma: [0.1, 0.3, 0.5, 0.7, 0.9]}
    figures:
      deprivation:
        type: lines
        title: Life history under food deprivation (as Fig. S1)
        table: deprivation
        x: food_ratio
        y: [life_expectancy, daughters, growth_rate]
        group: gamma
        panels: population
      responses:
        type: lines
        title: Selection on production, by starvation response (as Fig. S9)
        table: by_age
        x: age
        y: [contribution, elasticity, productive_value]
        group: gamma
        panels: population
  boundaries:
    description: The food ratios at the baseline and at no growth
    outputs: [boundaries]
    sweep: {gamma: {from: 0.02, to: 1, by: 0.02}}
    figures:
      boundaries: {type: lines, title: Boundaries (as Fig. S2), table: boundaries, x: gamma, y: [[E0, E_min]], panels: population}
      foraging:
        type: lines
        title: Daily foraging for replete food (as Fig. S11)
        table: boundaries
        where: {foraging_needed: {max: 24}}
        x: gamma
        y: foraging_needed
        group: population
  kinship:
    description: Relatedness and cooperation, and relatedness that changes with age
    outputs: [lifetime, trends, indirect_grid]
    figures:
      by_age:
        type: lines
        title: Indirect contributions (as Fig. S4A)
        table: indirect_grid
        where: {relatedness: [0.1, 0.2, 0.5], cooperation: [0.5, 1]}
        x: age
        y: contribution
        group: relatedness
        panels: [population, cooperation]
        labels: {cooperation: k}
      lifetime: {type: heatmap, title: Lifetime contribution (as Fig. S4B), table: lifetime, x: cooperation, y: relatedness, value: contribution, panels: population}
      trends:
        type: lines
        title: Relatedness that changes with age (as Fig. S5)
        table: trends
        x: age
        y: [kinship, change, productive_value]
        group: trend
        panels: population
        labels: {kinship: relatedness, change: change in contribution}
  skill:
    description: Stylised production that needs little skill or much, under a weak and a strong response
    outputs: [niches, niches_by_age]
    sweep: {gamma: [0.1, 0.9]}
    figures:
      skill:
        type: lines
        title: Low and high skill (as Fig. S6)
        table: niches_by_age
        x: age
        y: [production, contribution, elasticity, productive_value]
        group: niche
        panels: [population, gamma]
      against_fertility:
        type: lines
        title: Production against fertility (as Fig. S6)
        table: niches_by_age
        x: age
        y: [[contribution, direct_contribution], [elasticity, direct_elasticity], [productive_value, reproductive_value]]
        panels: [population, gamma, niche]
  teaching:
    description: What teaching adds to fitness, by the age of the teacher
    outputs: [teaching]
    figures:
      teaching: {type: lines, title: The net effect of teaching on lambda, table: teaching, x: teacher_age, y: net_effect, group: niche, panels: population}
  readings:
    description: How much other readings of the supplement would change
    outputs: [responses, readings]
  approach_1:
    description: The authors' first approach, with 101 starvation responses
    outputs: [indirect]
    sweep: {gamma: {from: 0, to: 1, by: 0.01}}
    source: &program {ref: davison2022, at: File S5}
    figures:
      productive_value: {type: heatmap, table: indirect, x: age, y: gamma, value: productive_value, panels: population}
  approach_2:
    like: approach_1
    description: Their second, with 51 values of relatedness and 11 of cooperation as well
    outputs: [indirect_grid]
    source: *program

published:
  paper:
    description: Hunter-gatherers
    experiment: transfers
    source: {ref: davison2022, at: Table S2 and Fig. S8}
    values:
      direct_left_30: {value: 37, explained: &why "The authors' data were not at hand, and the equations are a reconstruction. Nothing is tuned to these values."}
      direct_left_40: {value: 8, explained: *why}
      direct_left_50: {value: 0}
      indirect_left_30: {value: 66, explained: *why}
      indirect_left_40: {value: 45, explained: *why}
      indirect_left_50: {value: 24, explained: *why}
      production_age: {value: 37, explained: *why}
      demand_age: {value: 29, explained: *why}
      childbearing_age: {value: 28, explained: *why}

indices:
  group: {names: [chimpanzees, hunter_gatherers, horticulturalists], description: The paper's populations}

tables:
  printed:
    source: {ref: davison2022, at: Table S2 and Fig. S8}
    keys: group
    columns:
      direct_left_30: {unit: "%"}
      direct_left_40: {unit: "%"}
      direct_left_50: {unit: "%"}
      indirect_left_30: {unit: "%"}
      indirect_left_40: {unit: "%"}
      indirect_left_50: {unit: "%"}
      production_age: {unit: year}
      demand_age: {unit: year}
      childbearing_age: {unit: year}
    rows:
      - [chimpanzees, 20, 4, 0, 21, 7, 2, 18, 15, 21]
      - [hunter_gatherers, 37, 8, 0, 66, 45, 24, 37, 29, 28]
      - [horticulturalists, 30, 5, 0, 64, 40, 21, 36, 30, 26]
