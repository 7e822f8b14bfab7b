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
