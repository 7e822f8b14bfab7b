# What kind `ode` adds to the core's schema, whose anchors it uses.
required: [time_unit, state]

definitions:
  rates: &rates
    type: object
    description: How fast each state changes, as a formula or as a block with its own `source`.
    x-names: [state]
    additionalProperties:
      type: [string, number, object]
      title: rate
      x-usual: [[expr, cases], source]
      x-common: true
      format: formula
      additionalProperties: false
      properties:
        <<: *intent
        expr: {<<: *formula, description: The change per unit of time.}
        cases: {$ref: "#/definitions/cases"}

properties:
  time_unit: {<<: *text, description: "The unit in which `time` is counted, such as `year`."}
  starts: {<<: *text, description: The time at which the states have their `initial` values. 0 if left out.}
  period: {<<: *text, description: "The time after which forcing, phases and timed events repeat, as in `1 year`."}

  state:
    type: object
    minProperties: 1
    description: The variables that change in time.
    additionalProperties:
      <<: *entry
      title: state variable
      x-common: true
      required: [unit, initial]
      properties:
        <<: *intent
        over: {<<: *texts, uniqueItems: true, x-names: [indices], description: The index or indices along which it has elements.}
        unit: {$ref: "#/definitions/unit"}
        initial: {<<: *formula, description: Its value at the start.}
        range: {$ref: "#/definitions/range"}
        scale: {<<: *text, description: "Its typical size, for the solver. The initial value, or else 1, if left out."}

  rates: *rates

  phases:
    type: object
    description: Stretches of time with their own rates. They follow the calendar with `lasts`, or else events with `to`.
    additionalProperties:
      <<: *entry
      title: phase
      x-usual: [lasts, rates]
      properties:
        <<: *intent
        starts: {<<: *text, description: When in the period the first phase begins. 0 if left out.}
        lasts: {<<: *text, description: How long it lasts. The last phase has the rest of the period.}
        do: {<<: *formulas, description: "Assignments that are made as it begins, such as `x = 0`."}
        rates: *rates

  events:
    type: object
    description: Instants at which the solver stops, and states can be reset.
    additionalProperties:
      <<: *entry
      title: event
      x-usual: [at, when, do, source]
      x-common: true
      properties:
        <<: *intent
        at: {<<: *texts, description: "The time, or the times, at which it fires."}
        every: {<<: *text, description: The time after which it fires again.}
        when: {<<: *formula, description: "It fires as this comes true. With `at`, it fires only if this holds then."}
        from: {<<: *texts, description: The phases in which it can fire.}
        to: {<<: *text, description: The phase that it begins.}
        do: {<<: *formulas, description: "Assignments, in order: `x = ...`, `x += ...`, `x *= ...`."}

  solver:
    <<: *entry
    description: How the equations are solved.
    properties:
      method:
        enum: [automatic, runge_kutta, radau, bdf]
        description: Left to itself, the compiled Runge-Kutta method gives way to Radau where a model is stiff.
      tolerance: {<<: *text, description: The relative error to aim for. 1e-9 if left out.}
      longest_step: {<<: *text, description: "A limit on steps, so that none passes over a brief pulse of forcing."}
      most_periods: {<<: *text, description: How many periods to wait for an attractor. 10000 if left out.}

  evolution:
    <<: *entry
    required: [population, traits]
    description: What evolves. The equations of a rare mutant are derived from this.
    properties:
      <<: *intent
      population: {<<: *texts, minItems: 1, uniqueItems: true, description: The states of which a mutant has its own.}
      traits:
        type: object
        minProperties: 1
        description: The parameters in which a mutant can differ.
        x-names: [parameters]
        additionalProperties:
          <<: *entry
          required: [min, max]
          properties:
            min: {<<: *text, description: The lowest value to which it can evolve.}
            max: {<<: *text, description: The highest value to which it can evolve.}
            circular: {type: boolean, description: "Whether `max` is the same as `min`, as for a time of year."}
            variance: {<<: *text, description: How fast it responds to selection beside the others. 1 if left out.}
            mutant: {<<: *text, description: The parameter that has the mutant's value in an `invasion`.}

  measures:
    type: object
    description: Numbers taken from a time course, with at, integral, time_average, highest, lowest, duration and onset.
    additionalProperties:
      <<: *entry
      title: measure
      x-usual: [[expr, cases], unit]
      properties:
        <<: *intent
        expr: {<<: *formula, description: The formula.}
        cases: {$ref: "#/definitions/cases"}
        unit: {$ref: "#/definitions/unit"}

  analyses:
    type: object
    description: What can be worked out. Outputs read the results as `ANALYSIS.NAME`.
    additionalProperties:
      <<: *entry
      title: analysis
      x-common: true
      required: [type]
      properties:
        <<: *intent
        type:
          enum: [trajectory, equilibria, attractor, invasion, gradient, evolution]
          description: What sort of analysis this is.
        until: {<<: *text, description: The time at which a trajectory ends.}
        every: {<<: *text, description: The time between the rows of the course of a trajectory or an attractor.}
        set: {$ref: "#/definitions/settings"}
        sweep: {$ref: "#/definitions/sweep"}

  outputs: {$ref: "#/definitions/results"}
