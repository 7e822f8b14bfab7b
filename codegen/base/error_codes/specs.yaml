# The codes of problems with a spec of any kind, in alphabetical order.

absolute-temperature:
  meaning: A warning that Celsius degrees and an absolute temperature seem to be mistaken for each other.
  causes:
  - An Arrhenius or Boltzmann term divides by `T - 0 degC`, which is 20 K at 20 degC.
  - A temperature such as 293.15 K is subtracted from one in `degC`.
  - '`kelvin` is given a temperature to which 273.15 has been added already.'
  cure: 'Write `kelvin(T)`, with `T` in `degC`. If the formula is right, say why with `intended: ...`.'
  passes_strict: true

ambiguous-unit:
  meaning: A unit can be read in more than one way.
  causes:
  - A space follows a slash, as in `kJ/kg d`.
  - A short name such as `C` has several meanings.
  - Only some values of a sweep have a unit.
  cure: Write one of the readings that the message offers.

bad-bibliography:
  meaning: A BibTeX file, or an entry that is cited from it, cannot be read.
  causes:
  - A comma, a brace or a quote is missing.
  - A value without braces names no `@string`.
  - Authors are separated by commas.
  cure: Correct the entry at the line shown, or export the library again.

bad-formula:
  meaning: A formula cannot be read.
  causes:
  - An operator or a bracket is missing, as in `2 x` for `2 * x`.
  - '`solve` has no `==`.'
  - One of the model's names stands where a unit would.
  cure: Correct it at the caret. Write every product with `*`.

bad-name:
  meaning: A name cannot be used.
  causes:
  - It holds a space or a hyphen, or starts with a digit.
  - It is a word of the language, such as `if`.
  - A new model would take the name of a shipped one.
  cure: Use letters, digits and `_`, and start with a letter.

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

bare-percentage:
  meaning: A warning that a number above 1 has no unit, but meets a value in `%`, `permille` or `ppm`.
  causes:
  - In `humidity > 80` or `100 - share`, the bare number is 8000 % or 10000 %.
  cure: Give the number its unit, as in `humidity > 80 %`.
  passes_strict: true

claim-refuted:
  meaning: A statement under `claims` is false.
  causes:
  - A formula has a slip.
  - A parameter has changed.
  - The claim covers too wide a range.
  cure: Put the counterexample from the message into the formula, then correct the formula or the claim.

converted-twice:
  meaning: A warning that a formula converts units by hand, which lifespec then does again.
  causes:
  - '`100 * part / whole` has the unit `%`, or a value in `%` is divided by 100.'
  - An age in days is divided by 365 where years are needed, or a mass in grams by 1000 where kilograms are.
  cure: 'Leave the number out. If it is a part of the model, make it a parameter, or say why with `intended: ...`.'
  passes_strict: true

cycle:
  meaning: Definitions depend on each other in a circle.
  causes:
  - A constant is defined by an equation that holds it.
  - Two equations call each other.
  cure: Break the loop. Use `solve` for a constant that is defined implicitly.

dash-as-minus:
  meaning: A warning that a dash between two numbers is read as a minus, where it may mean something else.
  causes:
  - '`2.5×10−3` was pasted from a PDF, which lost the raised exponent.'
  - A span such as `0.2–0.4` was copied from a table.
  cure: Write `2.5e-3`, or one value of the span. For a difference, put spaces round the minus.
  passes_strict: true

differs-from-paper:
  meaning: A warning that a constant no longer has its published value, after a change of yours.
  causes:
  - '`--set`, a variant or an edit changed something that it rests on.'
  cure: Nothing, if you meant the change. `lifespec diff` shows what moved.
  passes_strict: true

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

empty-source:
  meaning: A `source` says nothing.
  causes:
  - '`assumed` or `calibrated` has no reason.'
  - '`at` has no `ref`.'
  cure: 'Name a reference, or write `{assumed: why}` or `{calibrated: against what}`.'

file-too-large:
  meaning: A spec or a data file is over the size limit.
  causes:
  - Data was pasted into the spec.
  - A long text is repeated by many aliases.
  - A data file holds far more than the model reads.
  cure: Move data to `inputs`, and keep only the rows and columns that are needed.

gap:
  meaning: A warning that for some values none of an equation's cases holds.
  causes:
  - Both `<` and `>` leave out their boundary.
  - The last case has a `when`.
  cure: Add a case for the value in the message, or leave out the `when` of the last one.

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

missing-source:
  meaning: A warning that something has no source. It fails under `--strict`.
  causes:
  - A new entry has no `source`.
  - A value was changed through `extend`, so that its old source no longer holds.
  cure: 'Add `source:` with a reference, `{assumed: why}` or `{calibrated: against what}`.'

newer-format:
  meaning: A spec or a run folder has a later format than this lifespec reads.
  causes:
  - It was written for a later version.
  cure: Upgrade lifespec.

no-root:
  meaning: The equation under `solve` has no real solution.
  causes:
  - It does not hold the unknown.
  - The values or the `range` rule out every root.
  cure: Check the equation, the values in the message, and the `range`.

not-a-function:
  meaning: A value is called as if it were a function.
  causes:
  - A `*` is missing, as in `a(b + c)`.
  - The equation has no `args`.
  cure: Add the `*`, or remove the brackets.

not-a-parameter:
  meaning: A derived constant was set or swept.
  causes:
  - '`--set`, a variant or an experiment names it.'
  cure: Set a parameter that it follows from. `lifespec explain MODEL NAME` lists them.

not-constant:
  meaning: Something that parameters alone must decide depends on time, state or data.
  causes:
  - A derived constant, a limit or a period reads an input or the time.
  cure: Move it to `equations`, or build it from parameters.

out-of-range:
  meaning: A value is outside what is allowed for it.
  causes:
  - A value breaks its declared `range`, often through a wrong unit.
  - A probability is above 1, or a rate below 0.
  cure: Correct the value or the formula, or limit it on purpose with `min`, `max` or `clamp`.

outside-folder:
  meaning: A warning that a model reads a file from outside its own folder.
  causes:
  - A path under `include`, `extend` or `bibliography` is absolute, goes up with `..`, or leads through a link.
  cure: >-
    Nothing, if you know the file. Its text goes into audits and run folders, so look at it before you share those.
    `lifespec new NAME --from MODEL` makes a copy that holds all its files.
  passes_strict: true

published-mismatch:
  meaning: A constant does not have the value given under `published`.
  causes:
  - A parameter or a formula was copied wrongly.
  - The paper rounded along the way, or has a misprint.
  cure: Correct the spec, give a `tolerance`, or say why they differ under `explained`.

rounds-to-multiple:
  meaning: A warning that a number seems to be rounded far more coarsely than was meant.
  causes:
  - '`round(x, 2)` was copied from R, Python or a spreadsheet. The 2 is a multiple, and not decimal places.'
  - A value in `%` is rounded to a whole pure number, which is 0 % or 100 %.
  cure: Write `round(x, 0.01)` for two decimal places, `round(x, 2 [1])` for a multiple of two, or `round(x, 1 %)`.
  passes_strict: true

several-roots:
  meaning: The equation under `solve` has more than one solution.
  causes:
  - The unknown is squared, or stands in a function that rises and falls.
  cure: 'Add a `range`, such as `{above: 0}`, that holds only the one you mean.'

temperature-mix:
  meaning: A temperature in `degC` is confused with a difference of temperatures.
  causes:
  - It is multiplied, or added to another.
  - It stands where `K` is needed.
  cure: >-
    For an absolute temperature, write `kelvin(T)`. For degrees above a base, subtract that, as in `T - 10 degC`.
    Give differences in `delta_degC` or `K`.

too-large:
  meaning: A number, a formula, a model or an experiment is over a limit.
  causes:
  - A number is beyond 1e308.
  - Equations call each other in a very long chain.
  - A sweep has a tiny step.
  cure: Make it smaller as the message says. Give a name to the parts of a formula that repeat.

undefined-value:
  meaning: A formula has no finite value.
  causes:
  - It divides by zero, overflows, or takes a root or log of a negative number.
  - None of its cases applies.
  - A draw has an impossible argument.
  cure: Put the values from the message into the formula, and correct or guard the part that fails.

unit-mismatch:
  meaning: Two amounts that must measure the same thing do not.
  causes:
  - A factor is missing, such as the `step` that turns a rate into an amount.
  - A number lacks its unit, as in `age > 30`.
  - The declared `unit` is wrong.
  cure: Compare the two units in the message, and add what is missing. Units of one dimension convert by themselves.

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

varying-exponent:
  meaning: An amount with a unit is raised to a power that changes during a run, so the result has no one unit.
  causes:
  - The exponent depends on state, time or an argument.
  cure: Divide by a reference value first, as in `(x / 1 kg)^exponent`.

wrong-arguments:
  meaning: A function or an equation is given the wrong number of arguments.
  causes:
  - One is missing or left over.
  - An equation with `args` is named without them.
  cure: Call it as the message shows.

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
