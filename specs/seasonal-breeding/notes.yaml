purpose:
  description: >
    To find out when income breeding and when capital breeding evolves, as the seasonality of a resource and the
    foraging of adults relative to juveniles vary.
  source: sun2020
patterns:
  description: The four evolutionary end points that the paper prints, and the order of the modes along its transects.
  source: {ref: sun2020, at: "Figs. 3, 4, 7 and C2"}
design_concepts:
  basic_principles: A stage-structured biomass model, with adaptive dynamics on top of its yearly cycle.
  emergence: The seasons of starvation and the mode of breeding arise from competition for the resource.
  interaction: Consumers affect one another only through the resource.

discrepancies:
  no_value_for_z:
    description: >
      The paper gives no value for z, the size at birth over the size at maturity. The spec infers 0.1 from the
      published end points, so these are not a wholly independent test of it.
    about: z
    source: {ref: sun2020, at: Eq. 6 and Table 1}
  end_point_of_figure_4_right:
    description: >
      At theta = 1.2 and omega = 0.7 the paper's window is (0.13, 0.49), and the equations lead to (0.082, 0.501).
      At the published pair the gradient is (-0.0021, -0.0014), and the other strategy invades, if barely. Selection
      is very weak along that direction. The cause of the difference is not known.
    about: [r_start, r_duration]
    source: {ref: sun2020, at: Fig. 4}
  mutant_equations_assume_beta_is_1:
    description: >
      Eqs. B1c and B1d give the mutant's juveniles the rate nu_j - gamma - delta, which equals that of Eq. 7a only for
      beta = 1. Here the mutant's equations are derived from Eqs. 7 and 8, and so hold for any beta.
    about: [beta, d_j]
    source: {ref: sun2020, at: Eqs. B1c and B1d}
  fitness_is_a_factor:
    description: >
      The text calls invasion fitness a growth rate, but Appendix B works it out as a yearly factor, which is 1 for a
      neutral mutant. `lambda` is that factor. Its log has the same gradient.
    source: {ref: sun2020, at: Appendix B}
  omega_twice:
    description: The caption of Fig. 4 gives omega as both 0.7 and 0.2. The second is alpha.
    about: [omega, alpha]
    source: {ref: sun2020, at: Fig. 4}
  mu_for_delta:
    description: Eq. B4c has mu where it means the background mortality delta.
    about: delta
    source: {ref: sun2020, at: Eq. B4c}
  plus_for_comma:
    description: Eq. B4f has a plus sign in place of the comma between the two traits.
    source: {ref: sun2020, at: Eq. B4f}
  release_block_misnamed:
    description: The text after Eq. B3b calls the 2 by 3 block for the open window S. It is R.
    source: {ref: sun2020, at: Eq. B3b}
  store_at_opening_decays:
    description: Table 1 describes Bmax as the store at opening. In Eq. 8c, which the spec follows, it decays as adults die.
    about: Bmax
    source: {ref: sun2020, at: Table 1}
  peak_raises_the_mean:
    description: Renewal runs from 1 to 1 + omega, so a higher or wider peak also makes the year richer on the whole.
    about: [omega, alpha]
    source: {ref: sun2020, at: Eq. 1a}
