"""The faults at which a run can stop, each with the place in the spec that it blames."""

from itertools import accumulate, chain
from typing import NamedTuple

from lifespec.codegen.base.problems import Position
from lifespec.codegen.indexing.gaps import gap_hint, looked_up
from lifespec.codegen.kinds.ode.check import Equations
from lifespec.codegen.model.model import Definition, Evidence, FaultSite, Model
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.domains import needs_of

_NO_VALUE = "Look for a division by zero, an overflow, a root or log of a negative number, or a missing case."


class Blame(NamedTuple):
    code: str
    message: str
    hint: str


# The faults that any state can have in any phase.
_OF_RATES = {
    "blow_up": Blame(
        "blow-up", "`{0}` changes faster than any step can follow", "Look for growth that nothing limits."
    ),
    "undefined": Blame("undefined-value", "the rate of `{0}` has no value", _NO_VALUE),
    "out_of_range": Blame(
        "out-of-range",
        "`{0}` leaves its declared range",
        "Correct its rate or its resets, or the range.",
    ),
    "too_many_steps": Blame(
        "too-many",
        "the solver has used up its steps, held back most by `{0}`",
        "Shorten the time, loosen `tolerance` or choose another `method` under `solver`.",
    ),
    "unsettled": Blame(
        "no-attractor",
        "`{0}` has not settled on an attractor",
        "Look at a `trajectory`: it may be chaotic, or forced with another `period` than the declared one. "
        "If it is only slow, start closer or raise `most_periods` under `solver`.",
    ),
}


def fault_sites(
    model: Model, equations: Equations, watched: list[Definition]
) -> tuple[tuple[FaultSite, ...], dict[str, int]]:
    """All sites, and the number of the first for each sort of fault."""
    dynamics, evolving = equations.dynamics, equations.evolving
    variables = (*(name for name, it in dynamics.states.items() if not it.over), *equations.shown)

    def site(code: str, message: str, hint: str, position: Position, formula: Expression | None = None) -> FaultSite:
        roots = {it.name for it in model.dependencies.roots(algebra.TRUE if formula is None else formula)}
        constants = tuple(name for name in model.constants if name in roots and name not in variables)
        looking_up = None
        if hint == _NO_VALUE and formula is not None:
            # A mutant's values, and constants that follow what an analysis moves, are not known afterwards.
            if looked_up(model, formula) and not evolving and model.upstream(constants).isdisjoint(equations.shown):
                looking_up = Evidence(formula, model.dependencies.named)
            conditions = (it.condition for it in dynamics.events.values() if not it.times)
            hint = gap_hint(model, formula, *conditions) + needs_of(formula, model.dependencies.named) + hint
        return FaultSite(code, message, position, variables, constants, hint, looking_up=looking_up)

    def of_rate(code: str, message: str, hint: str, name: str, phase: str) -> FaultSite:
        if (rate := dynamics.rate(name, phase)) is None:
            return site(code, message.format(name), hint, dynamics.states[name].definition.position)
        written = " ".join(rate.definition.entry.text("expr").split())
        equation = f" (d{name}/dt = {written})" if 0 < len(written) <= 200 else ""
        return site(code, message.format(name) + equation, hint, rate.definition.position, rate.expression)

    groups = {
        fault: [of_rate(*words, name, phase) for phase in dynamics.phase_names or [""] for name in dynamics.states]
        for fault, words in _OF_RATES.items()
    }
    resets = (it for event in dynamics.events.values() for it in event.changes.values())
    hint = gap_hint(model, *resets) + _NO_VALUE
    groups["undefined_reset"] = [
        site("undefined-value", f"a reset leaves `{name}` without a value", hint, it.definition.position)
        for name, it in dynamics.states.items()
    ]
    hint = "Make its reset lead clear of its condition, or add a condition under which it stops."
    groups["endless_event"] = [
        site("endless-events", f"the event `{name}` fires without end", hint, it.definition.position, it.condition)
        for name, it in dynamics.events.items()
        if not it.times
    ]
    hint = "The rates push towards a threshold from both sides. Smooth the jump, or use phases with two thresholds."
    groups["endless_switch"] = [
        site("endless-events", f"`{it.title}` switches back and forth without end", hint, it.position, it.expression)
        for it in watched
    ]
    timed = [it.definition.position for it in dynamics.events.values() for _ in it.times]
    groups["too_many_stops"] = [
        site("endless-events", "this is set to happen over a million times", "Lengthen its interval.", it)
        for it in (model.document.keys.get("phases", model.document).position, *timed)
    ]
    groups["demand"] = [site("out-of-range", it.message, it.hint, it.position, it.holds) for it in dynamics.demands]
    if evolving:
        traits = [(name, it.name.position) for name, it in evolving.traits.items()]
        groups["trait_outside"] = [
            site("out-of-range", f"`{name}` starts outside its bounds", "Move it, or widen them.", position)
            for name, position in traits
        ]
        hint = "The traits may go round in a cycle, or the gradient may be noise: try a smaller `tolerance`."
        groups["restless"] = [
            site("no-attractor", f"the evolution of `{name}` comes to no end", hint, position)
            for name, position in traits
        ]
        hint = "Start from traits with which it persists, or narrow their bounds."
        groups["extinct"] = [site("dies-out", "the resident population dies out", hint, evolving.definition.position)]
    firsts = dict(zip(groups, accumulate(map(len, groups.values()), initial=0), strict=False))
    return tuple(chain(*groups.values())), firsts
