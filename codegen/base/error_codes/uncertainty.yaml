# The codes of problems with how sure the parameters are, in alphabetical order.

bad-correlation:
  meaning: A correlation between uncertain parameters cannot be as it is given.
  causes:
  - It names its own parameter, lies outside -1 to 1, or is given twice.
  - Several cannot hold at once. If a goes closely with both b and c, then b and c cannot be unrelated.
  cure: Give each pair once. A pair that is left out counts as 0, so give all that the source prints.

bad-uncertainty:
  meaning: A parameter's `uncertainty` describes no distribution, or the parameter cannot be drawn.
  causes:
  - The value lies outside its interval, or the sd is more than the named distribution can have.
  - The parameter is a switch, a text or a formula of others, or it shapes the generated code.
  cure: Check the numbers and their units. Sweep a parameter that cannot be drawn.

doubtful-fit:
  meaning: A warning that a parameter's uncertainty comes from a fit that had a warning of its own, or no real data.
  causes:
  - The fit was made on a stand-in, held its random effects at zero, or had divergences.
  - A target of a calibration has no `sd`, and so counts as certain.
  cure: See to the fit's own warning, and make the fit again.
  passes_strict: true

lone-correlation:
  meaning: A warning that a correlation names a parameter that has no `uncertainty`, and so is left out.
  causes:
  - That parameter's uncertainty is not written yet, or went when its value was changed.
  cure: Give it an `uncertainty`, or remove the correlation.

failed-draws:
  meaning: A warning that the model stopped at some draws of its parameters, or an error if it did at all of them.
  causes:
  - A drawn value takes a derived constant, a chance or a state out of its range.
  cure: See the table `draws`. Give the parameters a `range` in which the model works. Until then the results are biased.

missing-draws:
  meaning: A warning that an output, or a row of its table, has no value at some draws.
  causes:
  - What it measures does not happen at some values of the parameters.
  - The rows of a table move with the parameters, as equilibria and the times of events do.
  cure: Read the results as holding where there is a value. Make what moves an output of its own.

noisy-draws:
  meaning: A warning that the Monte Carlo noise of one draw is over half the sd that is due to the parameters.
  causes:
  - There are too few replicates at each draw.
  - No drawn parameter moves the output, so all its spread is noise.
  cure: Raise `replicates`, or the size of the analysis. Four times as many halve the noise.

nothing-to-draw:
  meaning: An experiment has `uncertainty`, and no parameter is left to draw.
  causes:
  - No parameter has an `uncertainty`.
  - Each that has one is set or swept, and so held.
  cure: 'Give a parameter `uncertainty: {sd: ...}`, and leave it free.'

scattered-direction:
  meaning: A warning that the draws of a direction lie all round the cycle.
  causes:
  - The parameters do not settle the direction, or the records have none.
  cure: Look at the table `draws`, and not at the mean and the interval.

uncertainty-cut:
  meaning: A warning that a parameter's range cuts off enough of its distribution to move the mean or the sd by 5% of the sd.
  causes:
  - A normal distribution is given to a chance near 0 or 1, or to a positive amount with a large sd.
  cure: 'Add `distribution: beta` for a share, or `lognormal` or `gamma` for a positive amount.'
  passes_strict: true

uncertainty-off-centre:
  meaning: A warning that a parameter's value lies far from the mean and the median of its distribution.
  causes:
  - A symmetric distribution is named for an interval that is not symmetric round the value.
  - A gamma's rate is given in place of its scale, or the mean of a logarithm in place of the median.
  - The fit that it is taken from has been made again, with another result.
  cure: Correct the value or the distribution. Runs without draws use the value, and draws use the distribution.
  passes_strict: true

unread-fit:
  meaning: An `uncertainty` names a fit or an estimate that cannot be used. It is a warning until an experiment draws.
  causes:
  - The fit has not been run yet, or its folder is elsewhere. The path starts from the file that names it.
  - The fit did not converge, or the data do not identify this estimate.
  - The run is a sweep, or a calibration whose targets have no `sd`.
  cure: Run the fit with `--out` and that folder, and name one of the estimates that the message lists.

unexplained-spread:
  meaning: A warning that over a fifth of an output's variance could not be put down to any parameter.
  causes:
  - The output jumps, or rests on many parameters at once.
  - There are few draws for the number of parameters.
  cure: Use more draws. For a label, also report the number that decides it.
