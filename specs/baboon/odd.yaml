# The parts of the ODD description that the equations cannot supply. This is a summary, not the authors' own text.
purpose:
  description: >
    The model asks under which conditions a long-lived primate gains by breeding in one season only. It compares the
    fitness of females that differ in when, and for how long each year, they may conceive. The comparison is repeated
    as the environment is made richer or poorer, more or less seasonal and more or less predictable, and as the cost
    of growth, infant mortality and the length of the year are changed.
  source: burtschell2023

patterns:
  - description: >
      The life history of wild females at Amboseli: their lifetime births, age at death, body mass and fat share, the
      lengths of cycling, gestation and amenorrhoea, and the interval between births. Lifespans and cycling durations
      are drawn from the same field data, so their agreement is no independent test.
    source: {ref: burtschell2023, at: Table S5}
  - description: >
      The shares of offspring that are lost before birth, before weaning and before maturity. The two constants of the
      intake function and the rate of external miscarriage were tuned with these and the traits above in view.
    source: [{ref: burtschell2023, at: Appendix B.1.1 and B.3}, beehner2006, mclean2019]
  - description: Births at Amboseli take place all year round, with only a weak seasonal peak.
    source: burtschell2023

design_concepts:
  basic_principles:
    description: >
      Reproduction is paid for out of a daily energy budget. Intake saturates with the greenness of the vegetation,
      and both intake and maintenance scale with body mass to the power 0.75. A breeding window can bring the costly
      stages into the rich season, but a female who misses it must wait for the next.
    source: [{ref: burtschell2023, at: Appendix B.3 and B.4}, kleiber1932]
  emergence: >
    Body mass, fat, the age at weaning, deaths from want of energy, the intervals between births, the season of births
    and fitness all follow from the budget. The length of gestation, the age at maturity, the duration of cycling and
    deaths from external causes are imposed.
  adaptation:
    description: >
      Individuals follow fixed rules. A female begins to cycle only inside her window and when her fat is rising. Short
      of energy, she slows her own growth, then her infant's, then burns fat, then gives up her foetus or infant, and
      last burns lean tissue. Her window stays the same for life.
    source: {ref: burtschell2023, at: Appendix B.2.1 and B.5}
  objectives: Individuals optimise nothing. Fitness is worked out after a life has ended, to compare windows.
  learning: Rules do not change with experience. Foraging improves with age, along a fixed curve.
  prediction: >
    Individuals make no forecast. A window amounts to a fixed expectation about the seasons, and rising fat serves as a
    sign that a pregnancy can be afforded.
  sensing: >
    A female knows without error the day of the year, her own condition and energy balance, and the mass of the
    offspring that depends on her. She meets the environment only through the day's intake.
  interaction: >
    A mother pays for her foetus or infant, shares a surplus with her infant, and takes either with her when she dies.
    There is no other interaction: no competition for food, no males and no effect of density.
  stochasticity:
    description: >
      Chance stands in for what the budget does not explain: death from predators, disease and other external causes,
      and the time that it takes to conceive. Each female starts on a random day of the NDVI record, and so meets her
      own run of good and bad years.
    source: {ref: burtschell2023, at: Appendix B.1.1 and B.2.2}
  collectives: There are no social groups. A mother and her dependent offspring are the only unit above the individual.
  observation: >
    Conceptions, births, weanings, maturations and deaths are recorded without error for every female and her
    offspring. They give her fitness and life history, and births are pooled over females to measure their seasonality.
