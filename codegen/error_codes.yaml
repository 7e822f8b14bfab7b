# Every code that a problem can have, in alphabetical order. `make generated` writes docs/errors.md from this.

already-carried:
  meaning: A carrier began a new dependant while it still carried one of that type.
  causes:
  - A `create` or `turn` has no guard against an earlier dependant.
  - A carrier would `become` another type while it still carries young.
  cure: Release or lose the earlier one first, or add a condition on `count`.

already-exists:
  meaning: Something is in the way, and would be overwritten.
  causes:
  - '`lifespec new` was given a file, or a folder that is not empty.'
  - '`lifespec schema --out` was given a file that is not an older schema.'
  cure: Choose another name, or move what is there.

ambiguous-date:
  meaning: The dates in a data file can be read in two ways.
  causes:
  - Every date fits both day-first and month-first order, as 01/02/2003 does.
  cure: Write the dates as 2003-02-01.

ambiguous-name:
  meaning: A short name given to `lifespec explain` fits several things.
  causes:
  - Several entity types have a variable or a transition of that name.
  cure: Give one of the full names that the message lists.

ambiguous-number:
  meaning: A number in a data file can be read in two ways.
  causes:
  - A comma may be a decimal mark, a thousands mark or a column separator.
  cure: Write numbers with a decimal point and no thousands marks, under a header.

ambiguous-unit:
  meaning: A unit can be read in more than one way.
  causes:
  - A space follows a slash, as in `kJ/kg d`.
  - A short name such as `C` has several meanings.
  - Only some values of a sweep have a unit.
  cure: Write one of the readings that the message offers.

at-bound:
  meaning: A warning that the likelihood rises all the way to a bound of a coefficient, which gets no standard error.
  causes:
  - An outcome never or always occurs in some group, which is called separation.
  - A uniform prior is too narrow.
  cure: Pool groups, drop the term, or widen the prior.

bad-action:
  meaning: An entry under `do` is not an action that can be carried out here.
  causes:
  - A verb is misspelt or lacks a part.
  - Several are created of a type that does not come in litters.
  cure: 'Follow the form in the message. Give a type `litter: true` to create several at once.'

bad-bibliography:
  meaning: A BibTeX file, or an entry that is cited from it, cannot be read.
  causes:
  - A comma, a brace or a quote is missing.
  - A value without braces names no `@string`.
  - Authors are separated by commas.
  cure: Correct the entry at the line shown, or export the library again.

bad-character:
  meaning: The spec holds a control character.
  causes:
  - Text was pasted from a PDF or a word processor.
  cure: Delete the character at the caret, and type that part again.

bad-entity:
  meaning: An entity type is used in a way that its place in the life cycle rules out.
  causes:
  - One type is both carried and living alone.
  - A type is missing from its carrier's `carries`.
  - One that lives on its own is turned into another type.
  cure: List each carried type once under `carries`. Declare a second type with `like` for the time on its own.
    Make life stages the `states` of one type.

bad-entry:
  meaning: A transition is negative, has no value, or leads to a class that does not exist.
  causes:
  - A difference of two rates falls below 0.
  - "`to: age + 1` also applies to the last class."
  cure: Correct the formula, or limit the transition with `from` or `when`.

bad-escape:
  meaning: A backslash inside double quotes starts no known escape.
  causes:
  - A Windows path or LaTeX stands in double quotes.
  cure: Use single quotes, or write the backslash twice.

bad-formula:
  meaning: A formula cannot be read.
  causes:
  - An operator or a bracket is missing, as in `2 x` for `2 * x`.
  - '`solve` has no `==`.'
  - One of the model's names stands where a unit would.
  cure: Correct it at the caret. Write every product with `*`.

bad-indentation:
  meaning: A line is not aligned with those above it.
  causes:
  - It has a space too many or too few.
  cure: Indent the entries of one block by the same number of spaces.

bad-key:
  meaning: A list or a mapping stands where a key should.
  causes:
  - A line starts with a bracket, or has doubled braces.
  cure: Use a plain name as the key, or put the text in quotes.

bad-merge:
  meaning: '`<<` is given something other than a mapping.'
  causes:
  - Its alias points to a list or to a single value.
  cure: 'Merge only blocks of `key: value` lines.'

bad-name:
  meaning: A name cannot be used.
  causes:
  - It holds a space or a hyphen, or starts with a digit.
  - It is a word of the language, such as `if`.
  - A new model would take the name of a shipped one.
  cure: Use letters, digits and `_`, and start with a letter.

bad-option:
  meaning: An option has a value that cannot be used, or conflicts with another.
  causes:
  - A `--sweep` is neither a range nor a list.
  - One parameter is both set and swept.
  - An experiment that chooses its own points is given `--sweep`.
  cure: Change the option as the message says. `--help` shows each one's form.

bad-period:
  meaning: '`seasonal_average` has a period that does not fit its series.'
  causes:
  - The period is not a whole number of values.
  - The series is shorter than one period.
  cure: Check the input's `every`, and `year` under `units`.

bad-unit:
  meaning: A unit cannot be read, declared or converted.
  causes:
  - Its text has a stray sign or bracket.
  - A declared unit has no positive size.
  - Two units measure different things.
  cure: Write it as a product of known units, as in `kJ/day/kg^0.75`.

bad-value:
  meaning: A value in a data file cannot be used.
  causes:
  - A cell is empty or is not a number.
  - A value is outside the input's `range`, often because the file has another unit.
  - A table has two rows with the same keys, or a matrix is not square or has labels that do not match.
  cure: Correct the row that the message names, or convert the file to the declared unit.

binary-file:
  meaning: The spec is not a text file.
  causes:
  - A workbook or a word processor's file was given as the model.
  cure: Save the spec as plain text in UTF-8.

blow-up:
  meaning: A state changes faster than any step of the solver can follow, or has grown beyond 1e150.
  causes:
  - A rate grows with its own state, and nothing limits it.
  - A rate divides by something that falls to zero.
  cure: Look at the equation and the values shown. Run a `trajectory` that ends a little earlier to see it coming.

claim-refuted:
  meaning: A statement under `claims` is false.
  causes:
  - A formula has a slip.
  - A parameter has changed.
  - The claim covers too wide a range.
  cure: Put the counterexample from the message into the formula, then correct the formula or the claim.

colon-in-value:
  meaning: A value holds a colon and a space, which YAML takes for a new entry.
  causes:
  - A title or a description has a colon and no quotes.
  cure: Put the value in quotes.

comma-in-number:
  meaning: A comma splits a number in two.
  causes:
  - A decimal comma or a thousands mark stands inside braces or brackets.
  cure: Write `1500.5`, with a decimal point and no commas.

comma-in-value:
  meaning: A comma ends a value early.
  causes:
  - A description, or a call such as `min(a, b)`, stands inside braces or brackets.
  cure: Put the value in quotes, or give each key its own line.

cycle:
  meaning: Definitions depend on each other in a circle.
  causes:
  - A constant is defined by an equation that holds it.
  - Two equations call each other.
  cure: Break the loop. Use `solve` for a constant that is defined implicitly.

dies-out:
  meaning: The resident population goes extinct, so there is no selection on it to follow.
  causes:
  - Its traits start, or evolve to, where it cannot persist.
  - The initial value of every state of the population is 0.
  cure: Start from other traits, or narrow their bounds.

different-lengths:
  meaning: A covariate has another number of occasions than the histories.
  causes:
  - A column is missing, or the occasions are numbered by year and not from 1.
  cure: Give every occasion in both. Leave unknown values empty.

differs-from-paper:
  meaning: A warning that a constant no longer has its published value, after a change of yours.
  causes:
  - '`--set`, a variant or an edit changed something that it rests on.'
  cure: Nothing, if you meant the change. `lifespec diff` shows what moved.

divergences:
  meaning: A warning that some of the sampler's transitions diverged, so that it may have missed part of the posterior.
  causes:
  - A coefficient is separated or barely identified, and has a wide prior.
  - The sd of a random effect rests on few levels.
  cure: Raise the target acceptance, or narrow the priors.

doubtful-guess:
  meaning: A warning that, with the guess at which entries are reproduction, survival out of a class is above 1.
  causes:
  - Some reproduction, such as budding, stands outside the first row.
  cure: Name the entries that are reproduction. The growth rate and the stable structure do not depend on it.

download-failed:
  meaning: An input could not be fetched.
  causes:
  - There is no connection, or the address is wrong.
  - The folder cannot be written to.
  cure: Try again, or download the file yourself and give its folder with `--data`.

duplicate-key:
  meaning: A key is given twice.
  causes:
  - An entry was copied and not renamed.
  - Two included files declare the same thing.
  cure: Remove or rename one. To change what another model declares, `extend` it.

duplicate-name:
  meaning: One name is given to two things.
  causes:
  - A parameter, equation, input or variable share a name.
  - The language already uses the name.
  cure: Rename one of them.

empty-axis:
  meaning: An axis of a sweep has no values.
  causes:
  - Its list is empty.
  - Its step leads away from its end.
  cure: Check its two ends and the sign of its step.

empty-file:
  meaning: A spec file holds nothing.
  causes:
  - It was not saved, or holds only comments.
  cure: 'Give it content. A model starts with `format: 1` and a `name`.'

empty-source:
  meaning: A `source` says nothing.
  causes:
  - '`assumed` or `calibrated` has no reason.'
  - '`at` has no `ref`.'
  cure: 'Name a reference, or write `{assumed: why}` or `{calibrated: against what}`.'

endless-events:
  meaning: An event fires, or a formula switches, again and again while time stands nearly still.
  causes:
  - A reset leads straight back to its own condition, or two events set each other off.
  - A rate jumps at a threshold, and points towards it from both sides.
  - A timed event has far too short an interval.
  cure: Leave a gap between switching on and switching off, or smooth the jump.

file-too-large:
  meaning: A spec or a data file is over the size limit.
  causes:
  - Data was pasted into the spec.
  - A data file holds far more than the model reads.
  cure: Move data to `inputs`, and keep only the rows and columns that are needed.

folder-in-use:
  meaning: The run's folder holds other work, which was left untouched.
  causes:
  - '`--out` names the folder of a different run, or one with other files.'
  - Another run is going on there.
  cure: Choose another `--out`, or wait for the other run.

gap:
  meaning: A warning that for some values none of an equation's cases holds.
  causes:
  - Both `<` and `>` leave out their boundary.
  - The last case has a `when`.
  cure: Add a case for the value in the message, or leave out the `when` of the last one.

impossible-history:
  meaning: A capture history has no chance under the model, or does not tell the state in which it begins.
  causes:
  - A slip in the data, such as a sighting after death.
  - A move that does happen is missing under `to`.
  - The individual is never seen.
  cure: Look at the individual and the occasion that are named, and correct the data or the model.

impossible-step:
  meaning: A warning that random rates made an entry negative, or survival exceed 1, in some steps of a simulation.
  causes:
  - An entry is a difference or a sum of rates that are drawn separately.
  cure: Draw total survival and the shares of it, so that every combination makes sense.

include-cycle:
  meaning: Files include or extend each other in a circle.
  causes:
  - An included file includes the main one.
  cure: Remove one link. Included files see the whole model without including it.

jump:
  meaning: A warning that an equation's value leaps where one case gives way to the next.
  causes:
  - A slip in one case keeps the pieces from meeting.
  cure: 'Correct it or, if it is meant, add `jumps: why`.'

lasting-correlation:
  meaning: Correlations between steps die out too slowly to be followed to their end, or never do.
  causes:
  - A correlation with a step earlier is close to 1 or -1.
  - Several such correlations reinforce each other, so that they grow with the lag.
  cure: Check those correlations, or try the other rule for serial correlation. Long runs of good or bad steps are too rare in the draws.

malformed-doi:
  meaning: A warning that a reference's `doi` does not have the form of a DOI.
  causes:
  - Part of it was lost in copying, or a space came in.
  - It is the address of a publisher's page.
  cure: Write it like `10.1000/xyz123`, or move an address to `url`.

misplaced-draw:
  meaning: A random draw stands where its value would have to stay the same.
  causes:
  - A constant, a named value or a condition calls a distribution.
  cure: Draw in an `initial` value or an action, and keep the result in a state variable.

missing-colon:
  meaning: An entry has no colon followed by a space.
  causes:
  - It is written `value:3` or `value = 3`.
  cure: 'Write `key: value`.'

missing-column:
  meaning: A data file does not have exactly one column of the name that the input asks for.
  causes:
  - The header is spelt differently, or is repeated.
  - A table has no header, and its values do not tell which column is which.
  cure: Rename the column, or change the input's `column`.

missing-extra:
  meaning: A feature needs a package that is not installed.
  causes:
  - '`--scheduler` is used without the `cluster` extra.'
  - A model is fitted without the `fit` extra.
  cure: Install the extra that the message names, as in `pip install ".[cluster]"`.

missing-file:
  meaning: A spec file does not exist.
  causes:
  - A path under `include` is misspelt, or the file has moved.
  cure: Correct the path. It counts from the file that names it.

missing-input:
  meaning: An input has no data.
  causes:
  - The `--data` folder lacks its file.
  - It has no stand-in and was never fetched.
  - None of several alternatives is there, or an input that another one `needs` is not.
  - A run is repeated after its data changed.
  cure: Run `lifespec data fetch MODEL`, or give the file with `--data` or `--input`.

missing-key:
  meaning: An entry lacks a key that it needs.
  causes:
  - A number has no `unit`.
  - An equation has neither `expr` nor `cases`.
  cure: 'Add the key that the message names. A pure number has `unit: 1`.'

missing-row:
  meaning: An individual, or its group, has no row in the table of a covariate.
  causes:
  - Its name is spelt in another way there.
  cure: Add the row. If nothing is known, leave its cells empty and say what fills them under `missing`.

missing-source:
  meaning: A warning that something has no source. It fails under `--strict`.
  causes:
  - A new entry has no `source`.
  - A value was changed through `extend`, so that its old source no longer holds.
  cure: 'Add `source:` with a reference, `{assumed: why}` or `{calibrated: against what}`.'

nesting-too-deep:
  meaning: The YAML is nested too deeply.
  causes:
  - Many brackets are opened, often by a script that wrote the file.
  cure: Flatten the structure.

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

newer-format:
  meaning: A spec or a run folder has a later format than this lifespec reads.
  causes:
  - It was written for a later version.
  cure: Upgrade lifespec.

no-attractor:
  meaning: A model has not settled on an equilibrium or a cycle, or evolution has not come to an end.
  causes:
  - It is chaotic, grows without limit, or settles very slowly.
  - Its forcing does not repeat with the declared `period`.
  cure: Look at a `trajectory`. If it is only slow, raise `most_periods` under `solver`.

no-kind:
  meaning: A sheet of constants and equations was asked to build or run.
  causes:
  - The spec has no `kind`.
  cure: Use `lifespec check` to see its values, or give it a `kind`.

no-root:
  meaning: The equation under `solve` has no real solution.
  causes:
  - It does not hold the unknown.
  - The values or the `range` rule out every root.
  cure: Check the equation, the values in the message, and the `range`.

no-scheduler:
  meaning: The Dask scheduler cannot be reached, or was lost.
  causes:
  - It is not running, or the address is wrong.
  - It has another version of Dask.
  cure: Start it, and give the same command again. The run goes on where it stopped.

not-a-distribution:
  meaning: Chances that cover all outcomes do not sum to 1, or one of them can be negative.
  causes:
  - An outcome is missing, such as death or not being seen.
  - Two moves compete, and the rest is written as `1 - a - b`.
  cure: Add the missing entry. Write competing moves in turn, as `a` and `(1 - a) * b`.

not-a-function:
  meaning: A value is called as if it were a function.
  causes:
  - A `*` is missing, as in `a(b + c)`.
  - The equation has no `args`.
  cure: Add the `*`, or remove the brackets.

not-a-mapping:
  meaning: A spec file does not hold named entries.
  causes:
  - It is a list or plain text, such as a data file.
  cure: 'Give a file of `key: value` lines.'

not-a-parameter:
  meaning: A derived constant was set or swept.
  causes:
  - '`--set`, a variant or an experiment names it.'
  cure: Set a parameter that it follows from. `lifespec explain MODEL NAME` lists them.

not-a-run:
  meaning: A folder is not a sound run folder.
  causes:
  - The path is wrong.
  - Its `run.json` or a table is missing or damaged.
  cure: Give a folder that `lifespec run` wrote, or make the run again.

not-constant:
  meaning: Something that parameters alone must decide depends on time, state or data.
  causes:
  - A derived constant, a limit or a period reads an input or the time.
  cure: Move it to `equations`, or build it from parameters.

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

not-linear:
  meaning: The equations of a rare mutant cannot be derived, since they would not be linear in its numbers.
  causes:
  - Crowding is written with the population's own state, as in `r * N * (1 - N / K)`.
  - A rate of the population has a term without any of its states, such as immigration.
  - An event that changes the population is set off by the population's size.
  cure: Write `resident(N)` wherever the population acts as the environment.

out-of-range:
  meaning: A value is outside what is allowed for it.
  causes:
  - A value breaks its declared `range`, often through a wrong unit.
  - A probability is above 1, or a rate below 0.
  cure: Correct the value or the formula, or limit it on purpose with `min`, `max` or `clamp`.

periodic-matrix:
  meaning: A warning that the population's structure swings for ever and never settles.
  causes:
  - All ways from birth to breeding take a multiple of the same number of steps, as when only one age breeds.
  cure: If that is meant, read the stable structure and the growth rate as averages. Else look for a missing entry.

published-mismatch:
  meaning: A constant does not have the value given under `published`.
  causes:
  - A parameter or a formula was copied wrongly.
  - The paper rounded along the way, or has a misprint.
  cure: Correct the spec, give a `tolerance`, or say why they differ under `explained`.

recursive-alias:
  meaning: A YAML alias stands inside the block that it refers to.
  causes:
  - '`*name` is indented under its own `&name`.'
  cure: Write the value out.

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

several-documents:
  meaning: A file holds more than one YAML document.
  causes:
  - A line of `---` stands in the middle of it.
  cure: Remove that line, or use two files and `include`.

several-roots:
  meaning: The equation under `solve` has more than one solution.
  causes:
  - The unknown is squared, or stands in a function that rises and falls.
  cure: 'Add a `range`, such as `{above: 0}`, that holds only the one you mean.'

tab-indentation:
  meaning: A line is indented with a tab, which YAML forbids.
  causes:
  - The editor inserts tabs.
  cure: Indent with spaces.

temperature-mix:
  meaning: A temperature in `degC` is confused with a difference of temperatures.
  causes:
  - It is multiplied, or added to another.
  - It stands where `K` is needed.
  cure: Subtract a reference temperature first. Give differences in `K` or `delta_degC`.

too-large:
  meaning: A number, a formula, a model or an experiment is over a limit.
  causes:
  - A number is beyond 1e308.
  - Equations call each other in a very long chain.
  - A sweep has a tiny step.
  cure: Make it smaller as the message says. Give a name to the parts of a formula that repeat.

too-many:
  meaning: A run made more individuals or records than can be held.
  causes:
  - A lineage grows without end.
  - An event is recorded in every step.
  cure: Make the lineage end by letting descendants `leave`, or record less often.

too-many-nodes:
  meaning: The YAML is too large once its aliases are written out.
  causes:
  - Aliases refer to other aliases many times over.
  - Data was pasted into the spec.
  cure: Use fewer aliases, and move data to `inputs`.

unclosed-bracket:
  meaning: A bracket or a brace in the YAML is never closed.
  causes:
  - An entry in braces lacks its end, or a `#` hides it.
  cure: Close it. The caret shows where it opens.

unclosed-quote:
  meaning: A quotation mark is never closed.
  causes:
  - The closing mark is missing, or is of the other kind.
  cure: Close it. The caret shows where it opens.

undefined-value:
  meaning: A formula has no finite value.
  causes:
  - It divides by zero, overflows, or takes a root or log of a negative number.
  - None of its cases applies.
  - A draw has an impossible argument.
  cure: Put the values from the message into the formula, and correct or guard the part that fails.

unfinished-run:
  meaning: A run folder has no results yet.
  causes:
  - The run was stopped, or is still going.
  cure: Give its command again, and it goes on.

unfit-worker:
  meaning: A worker of the cluster cannot give the same results as this machine.
  causes:
  - It lacks lifespec, or has other versions of it or its libraries.
  cure: Start the workers from the same environment as the command.

unit-mismatch:
  meaning: Two amounts that must measure the same thing do not.
  causes:
  - A factor is missing, such as the `step` that turns a rate into an amount.
  - A number lacks its unit, as in `age > 30`.
  - The declared `unit` is wrong.
  cure: Compare the two units in the message, and add what is missing. Units of one dimension convert by themselves.

unknown-alias:
  meaning: A YAML alias refers to nothing.
  causes:
  - Its `&name` is missing, further down, or in another file.
  - A value starts with `*`.
  cure: Put the anchor above it, or put the value in quotes.

unknown-code:
  meaning: A capture history holds a code that no observation has.
  causes:
  - A slip in the data, or another code for not seen.
  cure: Correct it, or list it under `observations`. One observation can have several codes.

unknown-key:
  meaning: An entry has a key that means nothing there.
  causes:
  - It is misspelt, or indented under the wrong entry.
  - It belongs to a `kind` that the spec does not have.
  cure: Use the key that the message suggests, or move it.

unknown-model:
  meaning: There is no model of that name or path.
  causes:
  - It is misspelt.
  - The folder has no `model.yaml`.
  cure: Give a YAML file, a model's folder, or a name from `lifespec list`.

unknown-name:
  meaning: Nothing that can be seen from here has this name.
  causes:
  - It is misspelt, or was renamed.
  - It belongs to another entity type.
  cure: Use the name that the message suggests, declare it, or write `type.name`.

unknown-reference:
  meaning: A `source` names no entry of `references`.
  causes:
  - The key is misspelt.
  - A remark stands in place of a key.
  cure: 'Add it under `references`, or write `{assumed: why}`.'

unknown-unit:
  meaning: A unit is not known.
  causes:
  - It is misspelt, or is not on lifespec's list.
  cure: Use a known unit, or declare your own under `units`.

unknown-variant:
  meaning: The model has no variant of that name.
  causes:
  - It is misspelt, or is the name of an experiment.
  cure: Use one of the names under `variants`.

unopened-bracket:
  meaning: A bracket or a brace in the YAML closes nothing.
  causes:
  - One is doubled, or its opening one was deleted.
  cure: Remove it, or add the opening one.

unreachable-state:
  meaning: A warning that no individual can ever be in a state.
  causes:
  - No transition or action leads to it, and none starts in it.
  cure: Add the transition, or remove the state.

unreadable-file:
  meaning: A spec file cannot be read.
  causes:
  - It is a folder, or you may not read it.
  cure: Check its path and its permissions.

unreadable-table:
  meaning: A data file cannot be read as a table.
  causes:
  - It is a web page in place of the raw file.
  - It is damaged, or has a stray quotation mark.
  cure: Download the raw file again, or save the table as CSV in UTF-8.

unscheduled:
  meaning: A process has no place in the order of a step.
  causes:
  - It was added or renamed, and `schedule` was not.
  cure: Add its name to `schedule`, where it is to run.

unsolved:
  meaning: The equation under `solve` could not be solved in time.
  causes:
  - It is intricate, and has no `range` in which to search.
  cure: Give it a `range`, or simplify it.

unused:
  meaning: A warning that something is declared and never used.
  causes:
  - Another name stands by mistake where it was meant.
  - It is left over from an earlier version.
  cure: Use it where it was meant, or remove it.

unused-reference:
  meaning: A warning that no `source` names an entry of `references`.
  causes:
  - What cited it was removed, or cites another key by mistake.
  cure: Cite it, or remove it.

unwritable-folder:
  meaning: Results cannot be written to a folder.
  causes:
  - The disk is full, or you may not write there.
  cure: Make room, or choose another `--out`.

varying-exponent:
  meaning: An amount with a unit is raised to a power that changes during a run, so the result has no one unit.
  causes:
  - The exponent depends on state, time or an argument.
  cure: Divide by a reference value first, as in `(x / 1 kg)^exponent`.

weakly-identified:
  meaning: A warning that a coefficient's posterior shares more than 35% of its area with its prior.
  causes:
  - Few data bear on it, or another coefficient can take its place.
  - Its prior is narrow.
  cure: Simplify the model, or treat the coefficient as largely assumed.

worker-failed:
  meaning: A worker of the cluster could not do its job.
  causes:
  - It ran out of memory or time, or was stopped.
  cure: See its log. Then give the same command again, and the run goes on.

wrong-arguments:
  meaning: A function or an equation is given the wrong number of arguments.
  causes:
  - One is missing or left over.
  - An equation with `args` is named without them.
  cure: Call it as the message shows.

wrong-hash:
  meaning: A file does not have the sha256 that its input declares.
  causes:
  - The download was cut short, or the file has changed at its source.
  - Another file is already in its place.
  cure: Fetch it again. If the source has changed, check the new file and update `sha256`.

wrong-shape:
  meaning: An entry does not have the form that its place needs.
  causes:
  - A list stands for a single value, or the reverse.
  - Two keys that exclude each other are both given.
  cure: Write it in the form that the message gives.

wrong-type:
  meaning: A number, a condition, a state or a table stands where another of these is needed.
  causes:
  - A number is used as a condition, or the reverse.
  - An input is named without `(time)` or `pick`.
  cure: Compare the number with something, or write `1 if condition else 0`.

yaml-syntax:
  meaning: The file is not valid YAML.
  causes:
  - A value starts with a sign that YAML reserves, such as `%` or `@`.
  - A list and named entries are mixed in one block.
  cure: Look at the caret and the line above it. Quotes round the value often help.

yaml-tag:
  meaning: The spec uses a YAML tag, which lifespec does not read.
  causes:
  - A value starts with `!`.
  cure: Remove the tag, or put the value in quotes. For a negation, write `not`.
