entities:
  body:
    description: What infants, juveniles and females have in common
    state:
      lean: {unit: kg, description: Lean mass}
      fat: {unit: kg, description: Fat mass}
      lifespan: {unit: day, description: Age at which an external cause will kill it}
      growth_allocation: {unit: 1, each_step: 1, description: Share of today's growth that takes place}
    equations:
      mass: {expr: lean + fat, unit: kg, description: Total mass, source: {ref: burtschell2023, at: Table S2}}
    processes:
      growth:
        description: New tissue has the make-up seen in the wild.
        do:
          - lean += lean_proportion * mass_increase(growth_allocation)
          - fat += (1 - lean_proportion) * mass_increase(growth_allocation)
        source: {ref: burtschell2023, at: Appendix B.6}

  foetus:
    description: Carried from conception to birth. Its age counts from conception.
    source: {ref: burtschell2023, at: Table S4}
    state:
      mass: {unit: kg, initial: 0, description: Mass without the placenta}
      lifespan:
        description: Age at which an external cause will kill it
        unit: day
        initial: uniform_integer(0 day, gestation_length - 1 day) if chance(miscarriage_rate) else longevity
    processes:
      mortality:
        transitions:
          miscarriage:
            when: age >= lifespan
            do: [female.status = anoestrus, die]
            source: [{ref: burtschell2023, at: Appendix B.1.1}, program]
      growth:
        description: The placenta takes the rest of the day's growth.
        do: mass += daily_growth * step / (1 + placental_proportion)
        source: {ref: burtschell2023, at: Appendix B.4.2}

  infant:
    description: Carried and suckled from birth to weaning
    source: {ref: burtschell2023, at: Table S4}
    like: body
    starting_age: 0 day
    state:
      lean: {initial: foetus.mass * lean_proportion}
      fat: {initial: foetus.mass * (1 - lean_proportion)}
      lifespan: {initial: pick(infant_lifespans) if chance(infant_external_death_rate) else longevity}
    processes:
      mortality:
        transitions:
          external_death:
            when: age >= lifespan
            do: [female.status = anoestrus, die]
            source: {ref: burtschell2023, at: Appendix B.1.1}

  forager:
    description: What juveniles and females have in common. They feed themselves.
    like: body
    state:
      peak_lean: {unit: kg, initial: lean, description: Highest lean mass so far}
      intake: {unit: kJ/day, each_step: 0, description: Energy eaten today}
    equations:
      growing:
        description: Whether it is still short of adult size
        expr: lean < adult_lean_mass
        source: {ref: burtschell2023, at: Appendix B.6}
    processes:
      mortality:
        transitions:
          external_death: {when: age >= lifespan, do: die, source: {ref: burtschell2023, at: Appendix B.1.1}}
      growth:
        description: New tissue has the make-up seen in the wild. Growth ends at adult size.
        do:
          - {when: not growing, do: growth_allocation = 0}
          - lean += lean_proportion * mass_increase(growth_allocation)
          - fat += (1 - lean_proportion) * mass_increase(growth_allocation)
          - peak_lean = max(peak_lean, lean)
        source: {ref: burtschell2023, at: Appendix B.6}

  juvenile:
    description: On its own from weaning to sexual maturity, whatever becomes of its mother
    source: {ref: burtschell2023, at: Table S4}
    like: forager
    state:
      lifespan: {initial: pick(juvenile_lifespans) if chance(external_death_rate) else longevity}
    processes:
      feeding:
        do: intake = energy_intake(mass, age, 1)
        source: {ref: burtschell2023, at: Appendix B.3}
      allocation:
        description: The same rule as for a female without offspring
        source: {ref: burtschell2023, at: Appendix B.5 and B.6}
        balance: (intake - needs_alone(mass, growth_allocation)) * step
        unit: kJ
        surplus:
          store_fat: {store: fat, costs: fat_energy / storage_efficiency, at_most: fat_storage_cap * step}
        deficit:
          slow_growth: {when: growing, draw: growth_allocation, yields: full_growth_cost * step}
          burn_fat: {draw: fat, yields: fat_energy}
          burn_lean: {draw: lean, yields: lean_energy, down_to: starvation_threshold * peak_lean}
          starve: {do: die}
      maturation:
        transitions:
          mature: {when: age >= maturity_age, do: leave, source: {ref: burtschell2023, at: Table S1}}
