"""Capture histories as arrays, and the states in which each individual can have been."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Floats, Rows

# Rounding can take a chance of 0 a little below it.
LEAST_CHANCE = -1e-12


@dataclass
class Histories:
    """`observed` has, by individual and occasion, the number of each observation. `first` and `last` count from 0."""

    names: list[str]
    observed: Any
    first: Any
    last: Any
    counts: Floats
    rows: Rows | None = None

    @property
    def is_followed(self) -> Any:
        occasions = np.arange(self.observed.shape[1])
        return (self.first[:, None] <= occasions) & (occasions <= self.last[:, None])

    def fault(self, code: str, individual: int, occasion: int, message: str, hint: str) -> Fault:
        cell = individual * self.observed.shape[1] + occasion
        place = (str(self.rows.files[cell]), int(self.rows.lines[cell])) if self.rows else ("", 0)
        return Fault(code, f"For {self.names[individual]} at occasion {occasion + 1}, {message}", hint, *place)

    def first_fault(self, code: str, holds: Any, message: str, hint: str) -> Fault:
        """At the first cell at which something holds, with the number of other individuals that have it too."""
        individual, occasion = np.unravel_index(holds.argmax(), holds.shape)
        others = int(holds.any(axis=1).sum()) - 1
        more = f" The like goes for {others:,} more." if others else ""
        return self.fault(code, int(individual), int(occasion), message + more, hint)


def read_histories(module: Any, rows: Rows) -> Histories:
    occasions, names = int(rows.columns["occasion"].max()), list(module.OBSERVATIONS)
    unseen = names.index(module.UNSEEN)
    numbers = {code.casefold(): number for number, codes in enumerate(module.OBSERVATIONS.values()) for code in codes}
    codes, places = np.unique(rows.columns["code"], return_inverse=True)
    observed = np.array([({"": unseen} | numbers).get(it.casefold(), -1) for it in codes.tolist()])[places]
    observed = observed.reshape(-1, occasions)
    is_seen, each = observed != unseen, {name: it[::occasions] for name, it in rows.columns.items()}
    last = np.where(each["is_lost"] > 0, occasions - 1 - is_seen[:, ::-1].argmax(axis=1), occasions - 1)
    found = Histories(each["individual"].tolist(), observed, is_seen.argmax(axis=1), last, each["count"], rows)
    if (observed < 0).any():
        code = rows.columns["code"][(observed < 0).argmax()]
        hint = f"Correct it, or declare it under `observations`. The codes are {', '.join(numbers)}."
        raise found.first_fault("unknown-code", observed < 0, f"the code `{code}` is not known.", hint)
    if not is_seen.any(axis=1).all():
        never = ~is_seen.any(axis=1, keepdims=True)
        raise found.first_fault("impossible-history", never, "and at all others, it is not seen.", "Remove that row.")
    return found


def masks(module: Any) -> tuple[Any, Any]:
    """Which moves, and which observations of each state, can happen at all."""
    states, observations = module.STATES, list(module.OBSERVATIONS)
    moves, sightings = np.zeros((len(states),) * 2, bool), np.zeros((len(states), len(observations)), bool)
    for origin, target in module.TRANSITIONS:
        moves[states.index(origin), states.index(target)] = True
    for state, observation in module.DETECTIONS:
        sightings[states.index(state), observations.index(observation)] = True
    return moves, sightings


def possible_states(module: Any, histories: Histories) -> Any:
    """By individual, occasion and state: whether some path through it gives the whole history."""
    (moves, sightings), is_followed = masks(module), histories.is_followed
    possible = sightings.T[histories.observed] & is_followed[:, :, None]
    individuals, names = np.arange(len(possible)), list(module.OBSERVATIONS)
    is_unclear = np.zeros(is_followed.shape, bool)
    is_unclear[individuals, histories.first] = possible[individuals, histories.first].sum(axis=1) != 1
    if is_unclear.any():
        message = f"the first observation, `{names[histories.observed[is_unclear][0]]}`, does not tell its state."
        raise histories.first_fault(
            "impossible-history", is_unclear, message, "Begin it with one that just one state gives."
        )
    for occasion in range(1, possible.shape[1]):
        possible[:, occasion] &= (possible[:, occasion - 1] @ moves) | (histories.first == occasion)[:, None]
    if (is_stuck := is_followed & ~possible.any(axis=2)).any():
        cell = np.unravel_index(is_stuck.argmax(), is_stuck.shape)
        before = " or ".join(f"`{module.STATES[it]}`" for it in np.flatnonzero(possible[cell[0], cell[1] - 1]))
        message = f"the model cannot give `{names[histories.observed[cell]]}`: one occasion earlier it was {before}."
        raise histories.first_fault("impossible-history", is_stuck, message, "Correct the history, or allow that move.")
    for occasion in range(possible.shape[1] - 2, -1, -1):
        possible[:, occasion] &= (possible[:, occasion + 1] @ moves.T) | (histories.last == occasion)[:, None]
    return possible
