"""What to say of a function that formulas do not have. The nearest spelling is often quite another function."""

from collections.abc import Iterable

from lifespec.codegen.base.problems import suggestion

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
    **dict.fromkeys(
        ("plogis", "expit", "logistic", "sigmoid", "invlogit", "inv_logit", "ilogit"), "`1 / (1 + exp(-x))`"
    ),
    **dict.fromkeys(("qlogis", "logit"), "`log(p / (1 - p))`"),
    "cloglog": "`log(-log(1 - p))`",
    "sinh": "`(exp(x) - exp(-x)) / 2`",
    "cosh": "`(exp(x) + exp(-x)) / 2`",
    **dict.fromkeys(("asinh", "arcsinh"), "`log(x + sqrt(x^2 + 1))`"),
    **dict.fromkeys(("acosh", "arccosh"), "`log(x + sqrt(x^2 - 1))`"),
    **dict.fromkeys(("atanh", "arctanh"), "`log((1 + x) / (1 - x)) / 2`"),
    **dict.fromkeys(("sign", "sgn"), "`1 if x > 0 else -1 if x < 0 else 0`"),
    **dict.fromkeys(("trunc", "int"), "`floor(x) if x >= 0 else ceil(x)`"),
    "clip": "`clamp(x, low, high)`",
    "dnorm": "`exp(-((x - mean) / sd)^2 / 2) / (sd * sqrt(2 * pi))`",
    "dexp": "`rate * exp(-rate * x)`",
    "pexp": "`1 - exp(-rate * x)`",
    "celsius": "`x - 273.15 K + 0 degC`",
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
    *("asin", "acos", "atan", "atan2", "arcsin", "arccos", "arctan", "arctan2", "erf", "erfc", "factorial", "choose"),
    *("gamma", "lgamma", "gammaln", "digamma", "beta", "lbeta", "pnorm", "qnorm", "probit", "dlnorm", "plnorm"),
    *("dgamma", "pgamma", "dbeta", "pbeta", "dpois", "ppois", "dbinom", "pbinom", "rnbinom", "negative_binomial"),
    "multinomial",
}


def unknown_function_hint(name: str, known: Iterable[str]) -> str:
    if name.lower() in _INSTEAD:
        return f"Write {_INSTEAD[name.lower()]}."
    if name.lower() in _NOT_OFFERED:
        draw = f" A random draw from that distribution is `{name.lower()}_draw`." * (name.lower() in ("gamma", "beta"))
        return f"It is not offered. Give its value as a parameter, or a formula for it under `equations`.{draw}"
    return suggestion(name, known, "Declare it under `equations`, with its `args`.")
