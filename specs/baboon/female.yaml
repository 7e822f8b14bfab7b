entities:
  female:
    description: Followed from sexual maturity to death
    source: {ref: burtschell2023, at: Table S3}
    like: forager
    carries: [foetus, infant]
    starting_age: maturity_age

    state:
      lean: {initial: maturity_lean_mass}
      fat: {initial: maturity_fat_mass}
      lifespan: {initial: mean_female_lifespan if lifespan_is_fixed else pick(female_lifespans)}
      status:
        description: Reproductive status
        states: [anoestrus, oestrus, gestation, lactation]
        initial: anoestrus
      cycling_since: {unit: day, initial: 0, description: When she last began to cycle}
      cycling_needed: {unit: day, initial: 0, description: How long she must cycle to conceive this time}
      fattening: {unit: day, initial: 0, description: Consecutive days on which her fat has risen}
      fat_at_dawn: {unit: kg, each_step: fat, description: Her fat as the day began}
      growth_allocation: {each_step: 1 if growing or adults_pay_for_growth else 0}

    equations:
      loaded_mass:
        description: Her mass with any foetus and its placenta
        expr: mass + (1 + placental_proportion) * foetus.mass
        unit: kg
        source: {ref: burtschell2023, at: Appendix B.4.1}
      has_offspring:
        description: Whether a foetus or an infant depends on her
        expr: status == gestation or status == lactation
        source: {ref: burtschell2023, at: Appendix A}
      needs:
        description: What she needs today, as things stand
        cases:
          - when: status == gestation
            expr: needs_in_gestation(loaded_mass, growth_allocation)
          - when: status == lactation
            expr: needs_in_lactation(mass, infant.mass, growth_allocation, infant.growth_allocation)
          - expr: needs_alone(mass, growth_allocation)
        unit: kJ/day
        source: {ref: burtschell2023, at: Appendix B.4.3}

    accumulators:
      average_mass: {mean: mass, unit: kg, description: Her mass averaged over her days}
      average_fat_share: {mean: fat / mass, unit: "%", description: Her fat share averaged over her days}

    processes:
      reproduction:
        description: At most one change of status a day
        transitions:
          start_cycling:
            from: anoestrus
            to: oestrus
            when: in_window and fattening >= fattening_before_cycling
            do: [cycling_since = time, cycling_needed = pick(cycling_durations)]
            source: [{ref: burtschell2023, at: Appendix B.2.1}, gesquiere2018]
          stop_cycling:
            from: oestrus
            to: anoestrus
            when: not in_window
            source: {ref: burtschell2023, at: Appendix B.2.1}
          conceive:
            from: oestrus
            to: gestation
            when: time - cycling_since >= cycling_needed
            do: create foetus
            source: [{ref: burtschell2023, at: Appendix B.2.2}, altmann1983]
          give_birth:
            from: gestation
            to: lactation
            when: foetus.age >= gestation_length
            do: turn foetus into infant
            source: {ref: burtschell2023, at: Appendix B.2.3}
          wean:
            from: lactation
            to: anoestrus
            when: infant.mass >= weaning_mass
            do: release infant as juvenile
            source: [{ref: burtschell2023, at: Appendix B.2.4}, lee1996]

      feeding:
        do: intake = energy_intake(loaded_mass, age, lactation_boost(infant.mass) if status == lactation else 1)
        source: {ref: burtschell2023, at: Appendix B.3}

      allocation:
        description: A surplus becomes fat. A deficit is covered from each source in turn, until none is left.
        source: {ref: burtschell2023, at: Appendix B.5 and Figure S3}
        balance: (intake - needs) * step
        unit: kJ
        surplus:
          store_fat:
            store: fat
            share: 1 - infant_surplus_share if status == lactation else 1
            costs: fat_energy / storage_efficiency
            at_most: fat_storage_cap * step
          fatten_infant:
            store: infant.fat
            share: infant_surplus_share
            costs: fat_energy / storage_efficiency
            at_most: fat_storage_cap * step
        deficit:
          slow_growth:
            when: growing
            draw: growth_allocation
            yields: full_growth_cost * step
            recompute:
              when: growing_mothers_skip_offspring_costs and has_offspring
              balance: (intake - needs_alone(mass, growth_allocation)) * step
              source: program
          slow_infant_growth:
            draw: infant.growth_allocation
            yields: alpha(infant.mass) * full_growth_cost * step / lactation_efficiency
            all_or_nothing: infant_growth_is_all_or_nothing
            recompute:
              description: The infant's costs come back into the balance.
              when: growing_mothers_skip_offspring_costs and growing
              balance: (intake - needs) * step
              source: program
          burn_fat:
            draw: fat
            yields: fat_energy
          give_up_offspring:
            when: has_offspring
            do: [lose foetus, lose infant, status = anoestrus]
            recompute:
              description: Her needs fall. What she has eaten and burnt today stays hers.
              balance: (intake - needs) * step + allocation.burn_fat
          burn_lean:
            draw: lean
            yields: lean_energy
            down_to: starvation_threshold * peak_lean
          starve:
            do: die
            source: {ref: burtschell2023, at: Appendix B.1.2}

      condition:
        do: fattening = fattening + step if fat > fat_at_dawn else 0
        source: {ref: burtschell2023, at: Appendix B.2.1}
