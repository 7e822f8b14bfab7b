"""How results with sampling errors are told apart. Reports use this without having to import pandas."""

from collections.abc import Hashable, Iterable

# A result agrees with a published one if they are within this many standard errors, plus the printed precision.
STANDARD_ERRORS = 3


def value_columns(columns: Iterable[Hashable]) -> list[str]:
    """All but those that give the spread or the error of another."""
    names = list(map(str, columns))
    return [it for it in names if not (it.endswith(("_sd", "_error")) and it.rpartition("_")[0] in names)]
