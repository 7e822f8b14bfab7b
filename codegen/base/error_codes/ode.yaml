# The codes of problems with kind `ode`, in alphabetical order.

bad-period:
  meaning: '`seasonal_average` has a period that does not fit its series.'
  causes:
  - The period is not a whole number of values.
  - The series is shorter than one period.
  cure: Check the input's `every`, and `year` under `units`.

beyond-the-end:
  meaning: A warning that a state is read beyond an end of its index, where `at` gives the end's own value again.
  causes:
  - In `at(N, size, size - 1)` the first class has no class before it, so it feeds itself.
  cure: 'Say what comes in at that end, as in `at(...) if size > 1 else births`. Else say why with `intended: ...`.'
  passes_strict: true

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

events-ignored:
  meaning: A warning that an equilibrium is stable under the rates, but the condition of an event holds there.
  causes:
  - A harvest or another reset fires before the model gets there.
  cure: Use an `attractor`, which takes events into account.

lost-in-trough:
  meaning: A warning that a state grows back from values that the solver could not follow, so all that comes after may be far off.
  causes:
  - It sinks below 1e-280, near the smallest number that a computer holds.
  - Rounding spoils its rate when it is tiny, as in `1 - exp(-x)`.
  - It spends more steps in troughs than the solver allows.
  cure: End so small a population with an event, make its log the state, or write `-expm1(-x)`.

may-miss-equilibria:
  meaning: A warning that there may be more equilibria than those listed, which are true ones.
  causes:
  - More than 10 states can be absent, so not every combination is tried.
  - New ones still turned up as the search ended.
  - They form a line, as after an epidemic.
  cure: Do not rely on counts. Narrow the states' ranges, or use an `attractor` from the initial values that matter.

no-attractor:
  meaning: A model has not settled on an equilibrium or a cycle, or evolution has not come to an end.
  causes:
  - It is chaotic, grows without limit, or settles very slowly.
  - Its forcing does not repeat with the declared `period`.
  cure: Look at a `trajectory`. If it is only slow, raise `most_periods` under `solver`.

no-delays:
  meaning: A formula reads a state at an earlier time. Delay equations are not offered.
  causes:
  - It has `N(time - tau)` or `delay(N, tau)`.
  cure: Pass the state through a chain of stages, which gives a delay with a gamma distribution.

not-linear:
  meaning: The equations of a rare mutant cannot be derived, since they would not be linear in its numbers.
  causes:
  - Crowding is written with the population's own state, as in `r * N * (1 - N / K)`.
  - A rate of the population has a term without any of its states, such as immigration.
  - An event that changes the population is set off by the population's size.
  cure: Write `resident(N)` wherever the population acts as the environment.

only-an-instant:
  meaning: A warning that a condition on time holds for no length of time, so the solver steps over it.
  causes:
  - A dose or a harvest is written as `x if time == 10 day else 0`.
  - 'An event has `when: mod(time, 1 day) <= 0` in place of `at` and `every`.'
  cure: 'Write an event with `at` and `do`, or a stretch of time with `>=` and `<`. Else say why with `intended: ...`.'
  passes_strict: true

sensitive-trajectory:
  meaning: A warning that the solver's own tiny errors grow until they show in a trajectory.
  causes:
  - The model is chaotic.
  - A state almost reaches an equilibrium, as a share reaches 1, and is later driven away from it.
  - It starts on, or passes very near, the border between two fates.
  cure: Read only long-run averages, shorten the time, or lower `tolerance` under `solver`.

steep-equilibrium:
  meaning: A warning that a rate has no finite slope at an equilibrium, so only the sign of the eigenvalue there has meaning.
  causes:
  - A power below 1 of a state that is 0, as in growth by `mass^(2/3)`.
  cure: Read `stability` instead, or give the state a `range` that leaves that equilibrium out.
