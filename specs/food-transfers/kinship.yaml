# How much of the benefit to others counts as one's own.
parameters:
  rx: {value: 0.2, unit: 1, range: {min: 0, max: 1}, description: The authors' program's name for r_x, source: &example {ref: davison2022, at: File S5}}
  r_x: {value: rx, unit: 1, range: {min: 0, max: 1}, description: Mean relatedness to those who share the food, source: *example}
  k: {value: 0.5, unit: 1, range: {min: 0, max: 1}, description: Cooperation, source: *example}
  community_size:
    value: 25
    unit: 1
    range: {above: 10}
    description: If this is set and r_x is not, it gives the relatedness.
    source: [&appendix {ref: davison2022, at: Appendix 01}, {assumed: "sizes of 10 or fewer are refused, since relatedness passes 0.5 there"}]
  kin_in_community: {value: 5.1046, unit: 1, description: "Relatedness times community size, fitted to sizes of 76 to 1,387", source: *appendix}
  kinship_change:
    value: 0.5
    unit: 1
    range: {min: 0, max: 1}
    description: Where relatedness rises or falls with age, the share by which the first and last ages differ from the middle
    source: &trend {assumed: "straight lines; the caption does not give the curves", ref: davison2022, at: Fig. S5}

indices:
  cooperation: {from: k if was_set(k) else 0, to: k if was_set(k) else 1, by: 0.1, description: "The values of k, unless it is set"}
  relatedness:
    from: r_x if was_set(r_x) or was_set(rx) else community_kinship if was_set(community_size) else 0
    to: r_x if was_set(r_x) or was_set(rx) else community_kinship if was_set(community_size) else 0.5
    by: 0.01
    description: The values of r_x, unless it is set
  trend: {names: [falling, constant, rising], description: How relatedness changes with age}

derived:
  community_kinship: {expr: kin_in_community / community_size, unit: 1, published: {value: 0.20, at: Appendix 01}}

equations:
  kinship:
    description: Relatedness at each age
    cases:
      - {when: was_set(r_x) or was_set(rx), expr: r_x}
      - {when: was_set(community_size), expr: community_kinship}
      - {when: known(schedules.relatedness), expr: schedules.relatedness}
      - {expr: r_x}
    source: {assumed: what is set comes before the file's column}
  tilt: {expr: "kinship_change * (2 * age / highest(age, age) - 1)", source: *trend}
  trending_kinship:
    cases:
      - {when: trend == rising, expr: "min(kinship * (1 + tilt), 1)"}
      - {when: trend == falling, expr: "min(kinship * (1 - tilt), 1)"}
      - {expr: kinship}
    source: *trend
  trending_contribution: {expr: "contribution_of(schedules.production, trending_kinship, k)", source: *trend}
  swept_contribution: {expr: "contribution_of(schedules.production, relatedness, cooperation)", source: {ref: davison2022, at: Fig. S4 and File S5}}
