# The codes of problems with kind `matrix`, in alphabetical order.

bad-entry:
  meaning: A transition is negative, has no value, or leads to a class that does not exist.
  causes:
  - A difference of two rates falls below 0.
  - "`to: age + 1` also applies to the last class."
  cure: Correct the formula, or limit the transition with `from` or `when`.

doubtful-guess:
  meaning: A warning that, with the guess at which entries are reproduction, survival out of a class is above 1.
  causes:
  - Some reproduction, such as budding, stands outside the first row.
  cure: Name the entries that are reproduction. The growth rate and the stable structure do not depend on it.

impossible-step:
  meaning: A warning that random rates made an entry negative, or survival exceed 1, in some steps of a simulation.
  causes:
  - An entry is a difference or a sum of rates that are drawn separately.
  cure: Draw total survival and the shares of it, so that every combination makes sense.

lasting-correlation:
  meaning: Correlations between steps die out too slowly to be followed to their end, or never do.
  causes:
  - A correlation with a step earlier is close to 1 or -1.
  - Several such correlations reinforce each other, so that they grow with the lag.
  cure: Check those correlations, or try the other rule for serial correlation. Long runs of good or bad steps are too rare in the draws.

periodic-matrix:
  meaning: A warning that the population's structure swings for ever and never settles.
  causes:
  - All ways from birth to breeding take a multiple of the same number of steps, as when only one age breeds.
  cure: If that is meant, read the stable structure and the growth rate as averages. Else look for a missing entry.

reducible-matrix:
  meaning: A warning that some classes do not lead to all the others, or cannot be reached from them.
  causes:
  - There are classes after breeding has ended.
  - An entry is missing, or was 0 in a year with few observations.
  cure: Check the entries. If it is meant, say why under `reducible` in `classes`.

repaired-correlations:
  meaning: The correlations of the rates cannot all hold at once, so others that can were used. Means and sds are kept.
  causes:
  - The correlations were estimated from few years, or from different years for different pairs.
  - The rule for longer lags does not fit the correlations within a step.
  cure: The message gives the largest change. If it is large, drop the least certain correlations.

sd-not-reached:
  meaning: The sd of a drawn series could not be brought within 0.5% of the rate's own.
  causes:
  - The series is short, and the rate is very skewed or changes slowly.
  cure: Use more steps.
