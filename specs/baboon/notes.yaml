claims:
  boosts_meet:
    description: c1 meets c2 at the start of weaning.
    holds: c1(weaning_start_mass) == c2(weaning_start_mass)
  boost_ends:
    description: A mother eats as usual again once her infant is weaned.
    holds: c2(weaning_mass) == 1
  intake_rises_with_ndvi:
    description: A greener savannah always gives more to eat.
    rises: intake_from_habitat(m, NDVI)
    with: NDVI
    for:
      m: {unit: kg, range: {above: 0}}
      NDVI: {unit: 1, range: {min: 0, max: 1}}

discrepancies:
  brackets_in_equation_2:
    description: >
      Eq. 2 lacks the brackets that Eq. 5 has, so as printed the exponent could apply to the adult mass alone. The spec
      raises the whole ratio of masses, as Eq. 5 does.
    about: intake_ceiling
    source: {ref: burtschell2023, at: Eq. 2 and 5}
  intake_in_equation_5:
    description: Eq. 5 shortens the maximal intake from 4891.1 to 4891 kJ/day. The spec has 4891.1, as in Table S1.
    about: [maximal_intake, energy_intake]
    source: {ref: burtschell2023, at: Eq. 5}
  ndvi_in_the_text:
    description: >
      The text gives NDVI a mean of 0.228 and a range of 0.13-0.42. The authors' file has a mean of 0.237 and a range of
      0.147-0.450. Runs use the file.
    about: [ndvi_record, stated_mean_ndvi]
    source: [{ref: burtschell2023, at: Appendix B.3 and Table S1}, program]
  juvenile_lifespans:
    description: Juvenile lifespans end at 1731 days in the text, and at 1576 days in the authors' file. Runs use the file.
    about: juvenile_lifespans
    source: [{ref: burtschell2023, at: Appendix B.1.1}, program]
  life_of_a_lost_foetus:
    description: A lost foetus lives 1-178 days in the text, and 0-177 days in the program. The spec follows the program.
    about: foetus.lifespan
    source: [{ref: burtschell2023, at: Appendix B.1.1}, program]
  lifespans_in_the_heatmaps:
    description: >
      The authors' script draws each female's lifespan when it compares strategies, but their stored heatmaps are matched
      only if she lives the mean lifespan. The experiments that compare strategies therefore fix it.
    about: lifespan_is_fixed
    source: program
