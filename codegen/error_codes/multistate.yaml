# The codes of problems with kind `multistate`, in alphabetical order.

at-bound:
  meaning: A warning that the likelihood rises all the way to a bound of a coefficient, which gets no standard error.
  causes:
  - An outcome never or always occurs in some group, which is called separation.
  - A uniform prior is too narrow.
  cure: Pool groups, drop the term, or widen the prior.

different-lengths:
  meaning: A covariate has another number of occasions than the histories.
  causes:
  - A column is missing, or the occasions are numbered by year and not from 1.
  cure: Give every occasion in both. Leave unknown values empty.

divergences:
  meaning: A warning that some of the sampler's transitions diverged, so that it may have missed part of the posterior.
  causes:
  - A coefficient is separated or barely identified, and has a wide prior.
  - The sd of a random effect rests on few levels.
  cure: Raise the target acceptance, or narrow the priors.

impossible-history:
  meaning: A capture history has no chance under the model, or does not tell the state in which it begins.
  causes:
  - A slip in the data, such as a sighting after death.
  - A move that does happen is missing under `to`.
  - The individual is never seen.
  cure: Look at the individual and the occasion that are named, and correct the data or the model.

missing-row:
  meaning: An individual, or its group, has no row in the table of a covariate.
  causes:
  - Its name is spelt in another way there.
  cure: Add the row. If nothing is known, leave its cells empty and say what fills them under `missing`.

not-a-distribution:
  meaning: Chances that cover all outcomes do not sum to 1, or one of them can be negative.
  causes:
  - An outcome is missing, such as death or not being seen.
  - Two moves compete, and the rest is written as `1 - a - b`.
  cure: Add the missing entry. Write competing moves in turn, as `a` and `(1 - a) * b`.

not-converged:
  meaning: A warning that a fit has not converged, and that its results must not be used.
  causes:
  - The chains are too short, so that an R-hat is 1.05 or more, or an effective sample size is below 100.
  - The search for the maximum of the likelihood ended short of it.
  cure: Lengthen the warm-up and the draws, centre and scale covariates, narrow the priors, or drop terms.

not-identified:
  meaning: A warning that other values of some coefficients fit the data as well. They get no standard error.
  causes:
  - They are confounded, as the last survival and detection are when both vary with time.
  - Covariates are collinear, or one does not vary.
  cure: Drop a term, or let the confounded ones share a coefficient.

unknown-code:
  meaning: A capture history holds a code that no observation has.
  causes:
  - A slip in the data, or another code for not seen.
  cure: Correct it, or list it under `observations`. One observation can have several codes.

weakly-identified:
  meaning: A warning that a coefficient's posterior shares more than 35% of its area with its prior.
  causes:
  - Few data bear on it, or another coefficient can take its place.
  - Its prior is narrow.
  cure: Simplify the model, or treat the coefficient as largely assumed.
