"""Where the draws would not be what a spec seems to say. Only `check` and a run that draws ask for this."""

from collections.abc import Iterator

import numpy as np

from lifespec.codegen.base.problems import Problem
from lifespec.codegen.model.constants import Values
from lifespec.codegen.uncertainty.families import curve_of
from lifespec.codegen.uncertainty.joint import Joint

# All are in standard deviations. An estimate from a fit has less reason to differ from the value.
NOTICEABLE, FAR, FAR_FROM_FIT = 0.05, 0.5, 0.25
_SHARES = (np.arange(2000) + 0.5) / 2000


def uncertainty_problems(joint: Joint) -> list[Problem]:
    """Nothing can be drawn if one of them is an error."""
    # Of the elements that share an uncertainty, the first speaks for all.
    found = {(it.position, it.code): it for name in reversed(joint.names) for it in _judge(joint, name)}
    # What is said of a fit holds for all its estimates.
    of_fits = (problem for name in reversed(joint.names) for problem in joint.model.uncertainties[name].fit_problems)
    return [*{it.message: it for it in of_fits}.values(), *reversed(found.values())]


def _judge(joint: Joint, name: str) -> Iterator[Problem]:
    uncertainty = joint.model.uncertainties[name]
    if uncertainty.distribution is None:
        return
    position, curve = uncertainty.position, curve_of(uncertainty.distribution)
    low, high = joint.limits(name)
    with np.errstate(all="ignore"):
        whole, inside = curve.ppf(_SHARES), (curve.cdf(high) - curve.cdf(low)).item()
        mean, median, sd = whole.mean(), np.median(whole), whole.std()
    if not (np.isfinite(sd) and inside > 0.01):
        why = "lies almost wholly outside its range" if np.isfinite(sd) else "is too wide to draw from"
        yield Problem(
            "bad-uncertainty", position, f"The distribution of `{name}` {why}.", "Check its numbers and units."
        )
        return
    cut = joint.cut(name, _SHARES, low, high)
    if inside < 1 and max(abs(cut.mean() - mean), abs(cut.std() - sd)) > NOTICEABLE * sd:
        message = (
            f"The range of `{name}` cuts off {100 * (1 - inside):.2g}% of its distribution. The draws have mean "
            f"{cut.mean():.3g} and sd {cut.std():.3g}, in place of {mean:.3g} and {sd:.3g}."
        )
        hint = "Name a `distribution` that keeps to the range: `beta` for a share, `lognormal` or `gamma` above 0."
        if uncertainty.distribution.family not in ("normal", "shifted lognormal") or uncertainty.fit:
            hint = "Widen the `range`, if the values beyond it make sense."
        yield Problem("uncertainty-cut", position, message, hint, "warning")
    values = Values(joint.model)
    value = float(values.of(name))
    centres = [mean, median, *uncertainty.distribution.numbers[1:2] * (uncertainty.distribution.family == "triangular")]
    if max(min(centres) - value, value - max(centres)) > (FAR_FROM_FIT if uncertainty.fit else FAR) * sd:
        message = (
            f"`{name}` is {values.show(name)}, but its draws centre elsewhere: "
            f"their distribution has mean {mean:.4g}, median {median:.4g} and sd {sd:.3g}."
        )
        hint = f"Write `value: {median:.4g}`" + ("." if uncertainty.fit else ", or check the distribution's numbers.")
        yield Problem("uncertainty-off-centre", position, message, hint, "warning")
