# The codes of problems with kind `individual`, in alphabetical order.

already-carried:
  meaning: A carrier began a new dependant while it still carried one of that type.
  causes:
  - A `create` or `turn` does not check that the place is empty.
  - A carrier would `become` another type while it still carries young.
  cure: Release or lose the earlier one first, or add a condition on `count`.

bad-action:
  meaning: An entry under `do` is not an action that can be carried out here.
  causes:
  - A verb is misspelt or lacks a part.
  - Several are created of a type that does not come in litters.
  cure: 'Follow the form in the message. Give a type `litter: true` to create several at once.'

bad-entity:
  meaning: An entity type is used in a way that its place in the life cycle rules out.
  causes:
  - One type is both carried and living alone.
  - A type is missing from its carrier's `carries`.
  - One that lives on its own is turned into another type.
  cure: List each carried type once under `carries`. Declare a second type with `like` for the time on its own.
    For life stages, use `become`, or make them the `states` of one type.

between-steps:
  meaning: A warning that a condition tests a time or an age for a moment, a short span or a month that the steps always or often pass over.
  causes:
  - The moment or the period is no whole number of steps, as a year of 365.25 days is not.
  - The moment is drawn from a continuous distribution.
  - The span is shorter than a step, as February is shorter than `1 month`.
  cure: 'Write `>=`, or `mod(time - moment, period) < step` for once in each cycle. If it is meant, add `intended: why`.'
  passes_strict: true

long-step:
  meaning: A warning that a rate times the step is above 0.1, so that times or counts are biased by about 5% or more.
  causes:
  - A transition happens at most once in a step, and takes effect for the whole of that step.
  cure: 'Use a shorter step. If the model is meant in whole steps, give a `probability`, or add `intended: why`.'
  passes_strict: true

never-ends:
  meaning: An individual can never end, or was still there at the limit of steps.
  causes:
  - Its type has no `die`, `leave` or `become`.
  - The condition for it never comes true.
  cure: Give the type a transition that ends it, such as one at a greatest age.

never-holds:
  meaning: A warning that a condition can never be true.
  causes:
  - Its parts contradict each other, as with `and` for `or`.
  - A comparison is the wrong way round.
  cure: Correct the condition, or remove what it guards.

never-recorded:
  meaning: An event is declared, but nothing records it.
  causes:
  - It has no `at`, and no action names it.
  cure: Add `record EVENT` to an action, or give the event an `at`.

rates-in-order:
  meaning: A warning that one transition happens so often that it takes the share of another, which is tried after it.
  causes:
  - Two large rates are tried in turn, in one process or in two.
  - Deaths in a litter come before another transition of the same process.
  cure: 'Put the rates in one process with `compete: true`. In a litter, give each cause of death its own process.
    If the order is meant, add `intended: why`.'
  passes_strict: true

shared-draw:
  meaning: A warning that a value is drawn once for a whole litter, and then released or recorded with each sibling.
  causes:
  - Sex or a trait is drawn in the litter's type. Siblings share their state until they are released.
  cure: 'Draw it in the `initial` of the type that they are released as. If they do share it, add `intended: why`.'
  passes_strict: true

shared-stand-in:
  meaning: A warning that all replicates met the same random series, whose luck the Monte Carlo errors leave out.
  causes:
  - A stand-in with draws serves as random weather. It is drawn once, from its own `seed`.
  cure: 'Move the draw to `random`, where each replicate gets years of its own. If the series stands for one real record,
    add `intended: why` under `stand_in`.'
  passes_strict: true

nobody-at-risk:
  meaning: A warning that a survival curve has a stretch in which nobody is followed, before others enter.
  causes:
  - '`from` is earlier than anyone has `entered`.'
  - The few who enter early have all died or left before the rest enter.
  cure: Raise `from` to where many are followed, or run more replicates.
  passes_strict: true

unreachable-state:
  meaning: A warning that no individual can ever be in a state.
  causes:
  - No transition or action leads to it, and none starts in it.
  cure: Add the transition, or remove the state.

unscheduled:
  meaning: A process has no place in the order of a step.
  causes:
  - It was added or renamed, and `schedule` was not.
  cure: Add its name to `schedule`, where it is to run.
