"""Simulates histories from a model, each from its real first capture, and sums them up for predictive checks."""

from typing import Any

import numpy as np

from lifespec.engine.compiler import helper, routine
from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Floats
from lifespec.engine.multistate.histories import LEAST_CHANCE, Histories, masks
from lifespec.engine.multistate.predictors import Predictors


@helper
def _pick(chances: Floats, entries: Any, state: int, column: int, luck: float) -> int:
    """`entries` has each one's state and outcome."""
    chosen = -1
    for entry in range(len(entries)):
        if entries[entry, 0] == state and chances[entry, column] > 0:
            chosen, luck = entries[entry, 1], luck - chances[entry, column]
            if luck < 0:
                break
    return chosen


@routine
def _follow(
    starts: Any, moves: Any, sightings: Any, moving: Floats, seeing: Floats, ways: Floats, observed: Any, random: Any
) -> None:
    """`starts` has each one's first and last occasion, its state, and its first column among the chances."""
    size = moving.shape[1] // len(ways)
    for row in range(len(starts)):
        first, last, state, column = starts[row]
        for occasion in range(first, last + 1):
            cell = np.searchsorted(ways, random.random()) * size + column + occasion - first
            if occasion > first:
                observed[row, occasion] = _pick(seeing, sightings, state, cell, random.random())
            state = _pick(moving, moves, state, cell, random.random())


class Simulator:
    """A history that several individuals share is simulated for each of them."""

    def __init__(self, predictors: Predictors, histories: Histories) -> None:
        self.setting, module = predictors.setting, predictors.setting.module
        is_followed = histories.is_followed
        ways, chances = predictors.cells.alternatives(predictors.covariates)
        self.ways, self.designs = np.append(np.cumsum(chances[:-1, 0]), 1.0), {}
        cells, is_last = np.flatnonzero(is_followed), np.arange(is_followed.shape[1]) == histories.last[:, None]
        is_first = np.arange(is_followed.shape[1]) == histories.first[:, None]
        for name in predictors.rates:
            # No move follows the last occasion, and no detection is drawn at the first.
            moves, sights = (
                any(name in it for it in part.values()) for part in (module.TRANSITIONS, module.DETECTIONS)
            )
            is_needed = ((moves & ~is_last) | (sights & ~is_first)).ravel()[cells]
            design, some = predictors.design(name, ways, cells[is_needed], is_fitted=False)
            rows = np.full((len(ways), len(cells)), -1)
            rows[:, is_needed] = some
            self.designs[name] = design, rows.ravel()
        self.size, self.unseen = len(ways) * len(cells), list(module.OBSERVATIONS).index(module.UNSEEN)
        self.each = each = np.repeat(np.arange(len(histories.names)), histories.counts.astype(int))
        self.real, self.first, lengths = histories.observed[each], histories.first[each], is_followed.sum(axis=1)
        states = masks(module)[1][:, self.real[np.arange(len(each)), self.first]].argmax(axis=0)
        self.starts = np.stack([self.first, histories.last[each], states, (np.cumsum(lengths) - lengths)[each]], axis=1)
        self.entries = [
            np.array([(module.STATES.index(state), outcomes.index(outcome)) for state, outcome in keys])
            for keys, outcomes in ((module.TRANSITIONS, module.STATES), (module.DETECTIONS, list(module.OBSERVATIONS)))
        ]

    def simulate(self, coefficients: Floats, sets: int, random: np.random.Generator) -> list[Any]:
        module, values = self.setting.module, self.setting.values
        # The last value is for the cells that do not need the rate.
        rates = {name: np.append(design.rate(coefficients), 0.5)[rows] for name, (design, rows) in self.designs.items()}
        moving, seeing = (
            np.array([np.broadcast_to(it, self.size) for it in function(values, rates).values()])
            for function in (module.transitions, module.detections)
        )
        for keys, chances in ((module.TRANSITIONS, moving), (module.DETECTIONS, seeing)):
            for (state, outcome), least in zip(keys, chances.min(axis=1), strict=True):
                if not least >= LEAST_CHANCE:
                    message = (
                        f"Nothing can be simulated: in the row of `{state}`, `{outcome}` has a chance of {least:g}."
                    )
                    raise Fault("not-a-distribution", message, "Correct the values, or give its rates a logit link.")
        found = [
            np.where(np.arange(self.real.shape[1]) == self.first[:, None], self.real, self.unseen) for _ in range(sets)
        ]
        for observed in found:
            _follow(self.starts, self.entries[0], self.entries[1], moving, seeing, self.ways, observed, random)
        return found

    def statistics(self, observed: Any) -> dict[str, float]:
        """Recaptures in all and by observation, and the moves in the two occasions after first capture."""
        names, rows = list(self.setting.module.OBSERVATIONS), np.arange(len(observed))
        seen, first = [it for it in range(len(names)) if it != self.unseen], observed[rows, self.first]
        totals = np.bincount(observed.ravel(), minlength=len(names)) - np.bincount(first, minlength=len(names))
        found = {"recaptures": totals[seen].sum(), **{f"recaptures as {names[it]}": totals[it] for it in seen}}
        for lag in (1, 2):
            is_within = self.first + lag < observed.shape[1]
            later = observed[rows[is_within], self.first[is_within] + lag]
            pairs = np.bincount(first[is_within] * len(names) + later, minlength=len(names) ** 2).reshape(
                len(names), -1
            )
            found[f"recaptures at t+{lag}"] = pairs[:, seen].sum()
            found |= {f"{names[it]} at t+{lag}": pairs[:, it].sum() for it in seen}
            found |= {f"{names[one]} to {names[it]} at t+{lag}": pairs[one, it] for one in seen for it in seen}
        return found
