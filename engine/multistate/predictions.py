"""Rates at stated covariates, with their intervals, beside any published figures."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifespec.engine.jobs import Floats
from lifespec.engine.multistate.predictors import Predictors, through_link

# From the positions of coefficients, their weights and sets of random effects, to a predictor's median and interval.
Summary = Callable[[Any, Floats, list[Any]], Floats]


def _cases(predictors: Predictors) -> Iterator[tuple[list[str], dict[str, float], list[float], bool]]:
    """Without any in the spec, each rate as it stands. Unless its `by` is stated, each level gets a row."""
    module, setting = predictors.setting.module, predictors.setting
    values = iter(module.STATED(setting.values, setting.inputs))
    for rates, names, published, is_explained in module.PREDICTIONS or [
        ([it], [], [], False) for it in predictors.rates
    ]:
        stated = dict(zip(names, map(float, itertools.islice(values, len(names))), strict=True))
        if all(it in predictors.rates for it in rates):
            free = dict.fromkeys(by for it in rates if (by := predictors.rates[it].by) and by not in stated)
            for levels in itertools.product(*(range(len(predictors.cells.levels[it])) for it in free)):
                yield rates, dict(zip(free, levels, strict=True)) | stated, published, is_explained


def _predicted(predictors: Predictors, name: str, stated: dict[str, float], summary: Summary) -> Floats:
    """A covariate that is not stated is 0 once standardised, and a factor has its first level."""
    rate = predictors.rates[name]
    values = {
        key: np.array([predictors.cells.standardised(key, stated[key]) if key in stated else 0.0])
        for key in rate.covariates
    }
    columns, matrix = predictors.rows(name, values, 1)
    effects = []
    for factor, positions in predictors.effects[name].items():
        own = positions[int(stated.get(rate.by, 0))]
        if factor in stated:
            effects.append(own[[int(stated[factor])]])
        elif predictors.setting.module.PREDICTED_EFFECTS == "median":
            effects.append(own)
    found: Floats = through_link(rate.link, summary(columns, matrix[0], effects))
    return found


def predictions(predictors: Predictors, summary: Summary) -> dict[str, Any]:
    rows: list[dict[str, Any]] = []
    for rates, stated, published, is_explained in _cases(predictors):
        median, lower, upper = np.mean([_predicted(predictors, it, stated, summary) for it in rates], axis=0)
        levels = predictors.cells.levels
        shown = {key: levels[key][int(it)] if key in levels else it for key, it in stated.items()}
        words = [it if isinstance(it, str) else f"{key} {it:g}" for key, it in shown.items()]
        verdict = "" if not published else "inside" if published[1] <= median <= published[2] else "outside"
        row = {"rate": " & ".join(rates), **shown, "value": median, "lower": lower, "upper": upper}
        row |= dict(zip(("published", "published_lower", "published_upper"), published, strict=False))
        row |= {"verdict": f"{verdict}, explained" if is_explained else verdict} if published else {}
        rows.append(row | {"case": ", ".join([row["rate"], *words])})
    order = ["rate", *predictors.covariates, "value", "lower", "upper"]
    order += ["published", "published_lower", "published_upper", "verdict", "case"]
    is_text = {"rate", "verdict", "case", *predictors.cells.levels}
    names = [it for it in order if not rows or any(it in row for row in rows)]
    return {
        it: np.array([row.get(it, "" if it in is_text else math.nan) for row in rows], str if it in is_text else float)
        for it in names
    }


def share_inside(table: dict[str, Any]) -> float:
    """Of the medians that can be compared, the share within the published interval."""
    verdicts = [it for it in table.get("verdict", ()) if it in ("inside", "outside")]
    return verdicts.count("inside") / len(verdicts) if verdicts else math.nan
