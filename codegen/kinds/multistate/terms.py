"""The terms of each rate as they are written, and the parameters that hold their coefficients' point values.

This reads the spec before it is checked, so that `--set` can name a coefficient. It passes over what is faulty.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar
from lifespec.codegen.formulas.parser import WORD_PATTERN
from lifespec.codegen.formulas.syntax import Binary, Formula
from lifespec.codegen.reading.document import assumed

INTERCEPT = "intercept"


@dataclass(frozen=True)
class Coefficient:
    """One coefficient. `name` is its own, and `aliases` are other names for it. `key` is its key under `values`."""

    name: str
    aliases: tuple[str, ...]
    key: str
    level: int


def term_name(text: str) -> str:
    """`age^2` is `age_2`, and `sex * mass` is `sex_mass`."""
    return re.sub(r"\W+", "_", text).strip("_")


def factors_of(formula: Formula) -> list[Formula]:
    if isinstance(formula, Binary) and formula.operator == "*":
        return [*factors_of(formula.left), *factors_of(formula.right)]
    return [formula]


def is_factor(covariate: Mapping) -> bool:
    return "levels" in covariate or covariate.flag("factor")


def owner_of(root: Mapping, rate: str) -> str:
    """The rate that declares this one's slopes and random effects."""
    return root.mapping("rates").mapping(rate).text("shares") or rate


def coefficients_of(root: Mapping, rate: str) -> Iterator[Coefficient]:
    """A rate's own coefficients, but for those of factors whose levels only the data know."""
    covariates, rates = root.mapping("covariates"), root.mapping("rates")
    entry = rates.mapping(owner_of(root, rate))
    by = [f".{it}" for it in covariates.mapping(entry.text("by")).mapping("levels").values] if "by" in entry else [""]
    sharing = [name for name in rates.values if owner_of(root, name) == rate]
    common = [term_name(it.text) for it in entry.scalars("common")]
    keys = {INTERCEPT: INTERCEPT}
    for term in entry.scalars("terms") if sharing else ():
        parts = (covariates.mapping(it.strip()) for it in term.text.split("*"))
        for levels in itertools.product(*(list(it.mapping("levels").values)[1:] for it in parts if is_factor(it))):
            keys[".".join([term_name(term.text), *levels])] = term_name(term.text)
    keys |= {f"sd_{it.text}": "" for it in entry.scalars("random") if sharing}
    for key, named in keys.items():
        users = [rate] if key == INTERCEPT else sorted(sharing, key=lambda it: it != rate)
        for level, endings in enumerate([["", *filter(None, by)]] if named in common else [[it] for it in by]):
            name, *aliases = (f"{user}.{key}{ending}" for user in users for ending in endings)
            yield Coefficient(name, tuple(aliases), key, level)


def implied_parameters(root: Mapping) -> Mapping:
    found = Mapping(root.position)

    def add(name: str, value: Scalar, source: Node, description: str) -> None:
        unit, about = Scalar("1", value.position), Scalar(description, value.position)
        # The keys stand elsewhere than the value, which would otherwise count as set by the user.
        entry = Mapping.of(root.position, value=value, unit=unit, source=source, description=about)
        entry.position = value.position
        if all(WORD_PATTERN.fullmatch(it) for it in name.split(".")):
            found.put(Scalar(name, value.position), entry)

    for rate, entry in root.entries("rates"):
        for coefficient in coefficients_of(root, rate.text):
            given = entry.mapping("values").scalars(coefficient.key)
            value = given[min(coefficient.level, len(given) - 1)] if given else Scalar("0", rate.position)
            source = entry.values.get("values_source") if given else None
            source = source or assumed("a point value, which no fit uses", value.position)
            add(coefficient.name, value, source, "A point value")
            for alias in coefficient.aliases:
                same = Scalar(coefficient.name, value.position)
                add(alias, same, assumed("another name", value.position), f"The same as {coefficient.name}")
    return found
