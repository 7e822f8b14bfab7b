# The codes of problems with kind `individual`, in alphabetical order.

already-carried:
  meaning: A carrier began a new dependant while it still carried one of that type.
  causes:
  - A `create` or `turn` has no guard against an earlier dependant.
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
    Make life stages the `states` of one type.

never-ends:
  meaning: An individual can never end, or was still there at the limit of steps.
  causes:
  - Its type has no `die` or `leave`.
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
