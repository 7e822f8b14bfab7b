"""The likelihood of capture histories: the forward algorithm, in JAX, over only the moves that can have happened."""

from collections import defaultdict
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from lifespec.engine.multistate import pieces
from lifespec.engine.multistate.histories import Histories, possible_states
from lifespec.engine.multistate.predictors import Predictors

# What generated formulas call.
_FUNCTIONS = (
    "exp",
    "expm1",
    "log",
    "sin",
    "cos",
    "tan",
    "tanh",
    "absolute",
    "power",
    "minimum",
    "maximum",
    "where",
    "floor",
    "mod",
)
_TRACED = SimpleNamespace(**{name: getattr(jnp, name) for name in _FUNCTIONS})


def _choice(holds: Any, then: Any, otherwise: Any) -> Any:
    """The data decide it, so a choice that always goes one way costs nothing."""
    return then if holds.all() else jnp.where(holds, then, otherwise) if holds.any() else otherwise


class _Lanes:
    """One group of pieces. Its arrays are by position and lane."""

    def __init__(
        self, group: pieces.Group, module: Any, histories: Histories, possible: Any, counts_first: bool
    ) -> None:
        self.group, cells, occasions = group, np.maximum(group.cells, 0), possible.shape[1]
        is_step, (individuals, times) = group.cells >= 0, np.divmod(cells, occasions)
        self.is_last = is_step & (times == histories.last[individuals])
        self.is_counted = is_step & (counts_first | (times != histories.first[individuals]))
        here = possible[individuals, times] & is_step[..., None]
        there = np.where(self.is_last[..., None], here, possible[individuals, np.minimum(times + 1, occasions - 1)])
        state, observations = module.STATES.index, list(module.OBSERVATIONS)
        moves = {it: here[..., state(it[0])] & there[..., state(it[1])] & ~self.is_last for it in module.TRANSITIONS}
        self.shown = {
            name: histories.observed[individuals, times] == number for number, name in enumerate(observations)
        }
        sightings = {it: here[..., state(it[0])] & self.shown[it[1]] & self.is_counted for it in module.DETECTIONS}
        self.moves, self.sightings = ([key for key, it in used.items() if it.any()] for used in (moves, sightings))
        self.origins = [it for it in module.STATES if here[..., state(it)].any()]
        self.stays = [it for it in module.STATES if (here[..., state(it)] & self.is_last).any()]
        self.targets = [it for it in module.STATES if it in (*self.stays, *(move[1] for move in self.moves))]
        # Where each rate is needed, and then which of its distinct values each step takes.
        self.needs: dict[str, Any] = defaultdict(lambda: np.zeros(cells.shape, bool))
        for used, reads in ((moves, module.TRANSITIONS), (sightings, module.DETECTIONS)):
            for key, rate in ((key, rate) for key, rates in reads.items() for rate in rates if used[key].any()):
                self.needs[rate] |= used[key]
        self.rows: dict[str, Any] = {}
        self.is_start = ~is_step
        self.is_start[group.starts, group.lanes] = True
        self.start = np.stack([here[..., state(it)] for it in self.origins], axis=1).astype(float)
        self.arrivals = np.stack([there[group.ends, group.lanes, state(it)] for it in self.targets], axis=1)
        self.is_step = is_step

    def weights(self, module: Any, values: Any, rates: dict[str, Any], chances: Any) -> dict[tuple[str, str], Any]:
        """The chance of each step's observation and then of each move, summed over the ways of filling its gaps."""
        found: dict[tuple[str, str], Any] = defaultdict(float)
        for way, chance in enumerate(chances):
            taken = defaultdict(
                lambda: np.float64(0.5), {name: rates[name][rows[way]] for name, rows in self.rows.items()}
            )
            moving, seeing = module.transitions(values, taken, _TRACED), module.detections(values, taken, _TRACED)
            seen: dict[str, Any] = dict.fromkeys(self.origins, 0.0)
            for origin, observation in self.sightings:
                seen[origin] = _choice(self.shown[observation], seeing[origin, observation], seen[origin])
            seen = {origin: chance * _choice(self.is_counted, it, 1.0) for origin, it in seen.items()}
            for move in self.moves:
                found[move] += seen[move[0]] * _choice(self.is_last, 0.0, moving[move])
            for origin in self.stays:
                found[origin, origin] += _choice(self.is_last, seen[origin], 0.0)
        return {move: jnp.broadcast_to(it, self.is_step.shape) for move, it in found.items()}

    def log_chances(self, weights: dict[tuple[str, str], Any]) -> Any:
        """Of each piece."""
        group, zero = self.group, jnp.zeros(self.is_step.shape[1])

        def step(carried: Any, inputs: Any) -> Any:
            is_start, start, own = inputs
            before = {name: jnp.where(is_start, start[at], carried[0][at]) for at, name in enumerate(self.origins)}
            after = dict.fromkeys([*self.origins, *self.targets], zero)
            for (origin, target), weight in zip(weights, own, strict=True):
                after[target] = after[target] + before[origin] * weight
            exponent = jnp.where(is_start, 0.0, carried[1])
            # Rescaled by a constant wherever it grows small, so that a long piece cannot underflow.
            is_small = sum(after.values()) < 1e-100
            scale = jnp.where(is_small, 1e100, 1.0)
            following = [after[name] * scale for name in self.origins], exponent + is_small
            return following, (jnp.stack([after[name] for name in self.targets]), exponent)

        inputs, first = (self.is_start, self.start, list(weights.values())), ([zero] * len(self.origins), zero)
        if len(self.is_step) == 1:
            arrived = step(first, jax.tree.map(lambda it: it[0], inputs))[1][0]
            return jnp.log((arrived * self.arrivals.T).sum(axis=0))
        arrived, exponents = jax.lax.scan(step, first, inputs)[1]
        ends = (arrived[group.ends, :, group.lanes] * self.arrivals).sum(axis=1)
        return jnp.log(ends) - exponents[group.ends, group.lanes] * np.log(1e100)


class Forward:
    """Rates are worked out once for each distinct set of covariates, and only where some path needs them."""

    def __init__(self, predictors: Predictors, histories: Histories, counts_first: bool) -> None:
        self.module, self.values = module, _ = predictors.setting.module, predictors.setting.values
        self.histories, possible = histories, possible_states(module, histories)
        is_final = [
            [key for key in module.TRANSITIONS if key[0] == it] == [(it, it)]
            and [key[1] for key in module.DETECTIONS if key[0] == it] == [module.UNSEEN]
            for it in module.STATES
        ]
        groups = pieces.groups(histories, possible, np.array(is_final))
        self.lanes = [_Lanes(it, module, histories, possible, counts_first) for it in groups]
        ways, chances = predictors.cells.alternatives(predictors.covariates)
        self.chances, self.designs = chances[:, 0], {}
        for name in predictors.rates:
            users = [it for it in self.lanes if name in it.needs]
            if users:
                cells = [it.group.cells[it.needs[name]] for it in users]
                self.designs[name], rows = predictors.design(name, ways, np.concatenate(cells))
                for lanes, part in zip(
                    users, np.split(rows, np.cumsum(list(map(len, cells)))[:-1], axis=1), strict=True
                ):
                    lanes.rows[name] = np.zeros((len(ways), *lanes.is_step.shape), np.int32)
                    lanes.rows[name][:, lanes.needs[name]] = part
        self.individuals = np.concatenate([it.individuals for it in groups])
        self.first_cells = np.concatenate([it.cells[it.starts, it.lanes] for it in groups])

    def by_piece(self, coefficients: Any) -> Any:
        rates = {name: it.rate(coefficients, jnp) for name, it in self.designs.items()}
        return jnp.concatenate(
            [it.log_chances(it.weights(self.module, self.values, rates, self.chances)) for it in self.lanes]
        )

    def __call__(self, coefficients: Any) -> Any:
        return self.by_piece(coefficients) @ self.histories.counts[self.individuals]
