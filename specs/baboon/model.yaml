format: 1
name: baboon
kind: individual
title: An energy budget decides when a baboon should breed
description: >
  One female yellow baboon at Amboseli is followed day by day from sexual maturity to death, with each of her offspring
  until it matures or dies. What she can eat follows the greenness of the savannah, and what she can afford decides
  whether she cycles, keeps her offspring and survives.
source: burtschell2023

include:
  - parameters.yaml     # Table S1, and what follows from it
  - environment.yaml    # the field data, the NDVI and the breeding window
  - energy.yaml         # Equations 1-13
  - offspring.yaml      # foetus, infant and juvenile
  - female.yaml         # her cycle, and the order in which she covers a deficit
  - outputs.yaml        # what is measured
  - experiments.yaml    # what is run, and what the paper found
  - notes.yaml          # what should hold, and where the paper and its data disagree
  - odd.yaml            # purpose, patterns and design concepts
  - references.yaml

units:
  year: 365 day

step: 1 day

# One day, in order. A foetus or an infant takes its turn straight after its mother.
schedule: [mortality, reproduction, feeding, allocation, growth, condition, maturation]

founder:
  type: female
  starts: uniform_integer(0 day, record_years * year_length - 1 day)
  description: She matures on any day of the NDVI record.
  source: program

variants:
  published:
    default: true
    description: What the authors' program does. The paper's numbers come from it.
    source: program
  as_described:
    description: What the supplement says, wherever the program does something else.
    source: {ref: burtschell2023, at: Appendix B}
    set:
      fattening_before_cycling: 30 day
      adults_pay_for_growth: false
      infant_growth_is_all_or_nothing: false
      growing_mothers_skip_offspring_costs: false
