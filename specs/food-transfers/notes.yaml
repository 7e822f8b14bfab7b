references:
  davison2022:
    authors: [Davison R, Gurven M]
    year: 2022
    title: "The importance of elders: extending Hamilton's force of selection to include intergenerational transfers"
    journal: Proceedings of the National Academy of Sciences
    volume: 119
    pages: e2200073119
    doi: 10.1073/pnas.2200073119
  gurven2007: {authors: [Gurven M, Kaplan H], year: 2007, doi: 10.1111/j.1728-4457.2007.00171.x}
  lee_boe:
    label: Lee and Boe's SocEvoSims
    title: "SocEvoSims, sim167B/sim167.r at commit 5192fb7, which credits Kaplan's schedules"
    url: https://github.com/carlboe/SocEvoSims
  pavard:
    label: Pavard's Code-for-SALOD
    title: Code-for-SALOD, A_Parameters.r at commit c753239
    url: https://github.com/SPavard/Code-for-SALOD

purpose:
  description: To extend Hamilton's force of selection to the food that people of each age produce for others.
  source: davison2022

discrepancies:
  only_the_supplement:
    description: >
      The main paper, which states the equations, was not at hand, nor were the authors' data, code and outputs. Table S2
      and Fig. S8 test only age patterns, since gamma, k and a constant r_x cancel there. The size of contributions and
      of productive value is unchecked.
    about: [contribution_of, value_of]
    source: davison2022
  weights_of_ages:
    description: Weighting ages by the stable structure, not by survivorship, fits Table S2 as well. The experiment `readings` gives both.
    about: pooled_ratio
    source: {ref: davison2022, at: Fig. S3 and Table S2}
  response_to_food:
    description: >
      The only check on the response is weak. Fig. S11 implies a baseline scalar of 0.722 for chimpanzees. The stand-in
      gives 0.714, or 0.592 if only fertility responds.
    about: Z0
    source: {ref: davison2022, at: Fig. S11}
  order_of_columns:
    description: >
      Files S1 and S2 have fertility before survival, and File S5 the reverse. A header decides. Without one, fertility is
      the column that is 0 at age 0; the run reports the choice, and refuses a file that is unclear.
    about: schedules
    source: &program {ref: davison2022, at: File S5}
  relatedness_twice:
    description: File S5 has relatedness both as a sixth column and as an argument. The column is optional, and what is set or swept overrides it.
    about: kinship
    source: *program
  size_of_approach_2:
    description: >
      Approach 2 is sized 50 by 10, but its ranges hold 51 by 11 values. The ranges are kept, which gives 56,661 columns.
      Their order is not given: here gamma varies fastest, then r_x, then k.
    about: swept_contribution
    source: *program
  last_age:
    description: xmax is called both the last age and the number of rows. Here it counts rows.
    about: xmax
    source: *program
  ends_of_gamma:
    description: >
      gamma is swept from 0 to 1, but is also said to lie strictly between them. Both ends are included. At 0 no baseline
      exists, so Z0 is kept, indirect results take their limit of 0, and food ratios, s_Px and indirect shares have no value.
    about: gamma
    source: *program
  surplus_or_production:
    description: >
      Fig. S6 bases productive value on surplus, and File S5 on production. Gross production is used. Surplus alone would
      leave 83, 60 and 34% of the stand-in's indirect fitness at 30, 40 and 50.
    about: contribution_of
    source: {ref: davison2022, at: Fig. S6}
  remaining_reproduction:
    description: The formula for remaining reproduction lacks survivorship in its numerator. Direct contributions are used.
    about: remaining
    source: {ref: davison2022, at: Fig. S7}
  lambda_for_r:
    description: Fig. S2 sets lambda to 0.01, and means the growth rate r. Elsewhere r stands for relatedness too.
    about: r0
    source: {ref: davison2022, at: Fig. S2}
  exponent_of_strength:
    description: The text ties strength to a high beta. Its own formula and Table S1 give strength alpha, as here.
    about: [alpha, beta]
    source: {ref: davison2022, at: Appendix 01}
  scale_of_results:
    description: >
      Contributions are labelled as a change in lambda per unit of production; here they are multiplied by production.
      Table S1 puts productive and reproductive value in units of R0, so the authors' scale may differ.
    about: [contribution_of, value_of]
    source: {ref: davison2022, at: Table S1}
  relatedness_regression:
    description: Table S3 has no intercept and rounds three terms to 0, so it cannot reproduce Fig. S12. That figure is left out.
    about: trending_kinship
    source: {ref: davison2022, at: Table S3}
  misprints:
    description: Table S2's caption has 40 for 50. File S1's link has ag5yp for aq5yp. The programs are named both Px_ and PV_.
    source: davison2022
