# The codes of problems with kind `ode`, in alphabetical order.

bad-period:
  meaning: '`seasonal_average` has a period that does not fit its series.'
  causes:
  - The period is not a whole number of values.
  - The series is shorter than one period.
  cure: Check the input's `every`, and `year` under `units`.

blow-up:
  meaning: A state changes faster than any step of the solver can follow, or has grown beyond 1e150.
  causes:
  - A rate grows with its own state, and nothing limits it.
  - A rate divides by something that falls to zero.
  cure: Look at the equation and the values shown. Run a `trajectory` that ends a little earlier to see it coming.

dies-out:
  meaning: The resident population goes extinct, so there is no selection on it to follow.
  causes:
  - Its traits start, or evolve to, where it cannot persist.
  - The initial value of every state of the population is 0.
  cure: Start from other traits, or narrow their bounds.

endless-events:
  meaning: An event fires, or a formula switches, again and again while time stands nearly still.
  causes:
  - A reset leads straight back to its own condition, or two events set each other off.
  - A rate jumps at a threshold, and points towards it from both sides.
  - A timed event has far too short an interval.
  cure: Leave a gap between switching on and switching off, or smooth the jump.

no-attractor:
  meaning: A model has not settled on an equilibrium or a cycle, or evolution has not come to an end.
  causes:
  - It is chaotic, grows without limit, or settles very slowly.
  - Its forcing does not repeat with the declared `period`.
  cure: Look at a `trajectory`. If it is only slow, raise `most_periods` under `solver`.

not-linear:
  meaning: The equations of a rare mutant cannot be derived, since they would not be linear in its numbers.
  causes:
  - Crowding is written with the population's own state, as in `r * N * (1 - N / K)`.
  - A rate of the population has a term without any of its states, such as immigration.
  - An event that changes the population is set off by the population's size.
  cure: Write `resident(N)` wherever the population acts as the environment.
