# The codes of problems with how sure the parameters are, in alphabetical order.

bad-correlation:
  meaning: A correlation between uncertain parameters cannot be as it is given.
  causes:
  - It names a parameter that has no `uncertainty`, lies outside -1 to 1, or is given twice.
  - Several cannot hold at once. If a goes closely with both b and c, then b and c cannot be unrelated.
  cure: Give each pair once. A pair that is left out counts as 0, so give all that the source prints.

bad-uncertainty:
  meaning: A parameter's `uncertainty` describes no distribution, or the parameter cannot be drawn.
  causes:
  - The value lies outside its interval, or the sd is more than the named distribution can have.
  - The parameter is a switch, a text or a formula of others, or it shapes the generated code.
  cure: Check the numbers and their units. Sweep a parameter that cannot be drawn.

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
