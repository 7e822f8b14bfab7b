"""What to say of a function that formulas do not have. The nearest spelling is often quite another function."""

import re
from collections.abc import Iterable

from lifespec.codegen.base.problems import suggestion

_LIBRARY = re.compile(r"^(?:(?:np|numpy|math|scipy|special|stats)\.)+")
_DENSITY, _CUMULATIVE = "`normal_density(x, mean, sd)`", "`normal_cdf(x, mean, sd)`"
_EITHER = f"{_CUMULATIVE} for the chance of a value below `x`, or {_DENSITY}"
# How to write what R, NumPy and spreadsheets have under another name.
_INSTEAD = {
    **dict.fromkeys(("ifelse", "if_else", "where"), "`a if condition else b`"),
    **dict.fromkeys(("pow", "power"), "`a^b`"),
    "pmin": "`min(a, b)`",
    "pmax": "`max(a, b)`",
    "ceiling": "`ceil(x)`",
    "log2": "`log(x) / log(2)`",
    "log1p": "`log(1 + x)`",
    "exp2": "`2^x`",
    "exp10": "`10^x`",
    "cbrt": "`x^(1/3)`",
    **dict.fromkeys(("sqr", "square"), "`x^2` for a square, or `sqrt(x)` for a root"),
    **dict.fromkeys(("plogis", "expit", "logistic", "sigmoid", "ilogit", "antilogit"), "`logistic(x)`"),
    **dict.fromkeys(("invlogit", "inv_logit", "inv.logit", "inverse_logit", "logistic.cdf"), "`logistic(x)`"),
    **dict.fromkeys(("qlogis", "logit", "log_odds"), "`logit(probability)`"),
    "cloglog": "`log(-log(1 - p))`",
    **{f"arc{name}": f"`a{name}(x)`" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"ar{name}": f"`a{name}(x)`" for name in ("sinh", "cosh", "tanh")},
    **dict.fromkeys(
        ("atan2", "arctan2"), "`atan2(y, x)`, with `y` first as in R and Python. Spreadsheets put `x` first"
    ),
    "sec": "`1 / cos(x)`",
    "csc": "`1 / sin(x)`",
    "cot": "`1 / tan(x)`",
    "sech": "`1 / cosh(x)`",
    "hypot": "`sqrt(x^2 + y^2)`",
    **dict.fromkeys(("radians", "deg2rad"), "`x * pi / 180`"),
    **dict.fromkeys(("degrees", "rad2deg"), "`x * 180 / pi`"),
    **dict.fromkeys(("sign", "sgn"), "`1 if x > 0 else -1 if x < 0 else 0`"),
    **dict.fromkeys(("trunc", "int"), "`floor(x) if x >= 0 else ceil(x)`"),
    "clip": "`clamp(x, low, high)`",
    **dict.fromkeys(("dnorm", "norm.pdf", "normpdf", "normal_pdf", "gaussian"), _DENSITY),
    **dict.fromkeys(("pnorm", "norm.cdf", "normcdf", "ndtr", "normsdist"), _CUMULATIVE),
    **dict.fromkeys(("norm.dist", "norm.s.dist", "normdist", "normal_distribution"), _EITHER),
    "norm.sf": "`normal_cdf(mean, x, sd)`, which is the chance of a value above `x`",
    "erf": "`2 * normal_cdf(x * sqrt(2)) - 1`",
    "erfc": "`2 * normal_cdf(-x * sqrt(2))`",
    "dlnorm": "`normal_density(log(x / median), 0, sd_of_log) / x`, where the median is exp(meanlog)",
    "plnorm": "`normal_cdf(log(x / median), 0, sd_of_log)`, where the median is exp(meanlog)",
    **dict.fromkeys(
        ("qnorm", "probit", "norm.ppf", "ndtri", "norm.inv", "norminv", "norm.s.inv", "normsinv"),
        "a constant such as `z: {solve: normal_cdf(z) == p, unit: 1}`, under `derived`",
    ),
    "dexp": "`rate * exp(-rate * x)`",
    "pexp": "`1 - exp(-rate * x)`",
    **{name: f"`{name}_of(time)`, under a `calendar`" for name in ("year", "month")},
    **dict.fromkeys(("yday", "doy", "dayofyear"), "`day_of_year(time)`, under a `calendar`"),
    **dict.fromkeys(("day", "mday"), "`day_of_month(time)` or `day_of_year(time)`, under a `calendar`"),
    "runif": "`uniform(low, high)`",
    "rnorm": "`normal(mean, sd)`",
    "rlnorm": "`lognormal(median, sd_of_log)`, where the median is exp(meanlog)",
    "rexp": "`exponential(mean)`, where the mean is 1 / rate",
    "rgamma": "`gamma_draw(shape, scale)`, where the scale is 1 / rate",
    "rbeta": "`beta_draw(shape_a, shape_b)`",
    "rpois": "`poisson(mean)`",
    "rbinom": "`binomial(trials, probability)`, or `chance(probability)` for a condition",
    "sum": "`a + b` or, in an output, `total(event, event.value)`",
    "mean": "`average(input)` or, for an output, the key `mean:`",
}


_NOT_OFFERED = {
    *("factorial", "choose", "gamma", "lgamma", "gammaln", "digamma", "beta", "lbeta", "multinomial"),
    *("dgamma", "pgamma", "dbeta", "pbeta", "dpois", "ppois", "dbinom", "pbinom", "rnbinom", "negative_binomial"),
}


def unknown_function_hint(name: str, known: Iterable[str]) -> str:
    plain = _LIBRARY.sub("", name.lower())
    if plain in _INSTEAD:
        return f"Write {_INSTEAD[plain]}."
    if plain != name and plain in (known := list(known)):
        return f"Write `{plain}`."
    if name.lower() in _NOT_OFFERED:
        draw = f" A random draw from that distribution is `{name.lower()}_draw`." * (name.lower() in ("gamma", "beta"))
        return f"It is not offered. Give its value as a parameter, or a formula for it under `equations`.{draw}"
    return suggestion(name, known, "Declare it under `equations`, with its `args`.")
