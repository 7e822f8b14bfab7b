"""Describes a model of kind `ode` for reports."""

from lifespec.codegen.kinds.ode.check import Equations
from lifespec.codegen.kinds.ode.dynamics import Dynamics
from lifespec.codegen.model.model import Model
from lifespec.codegen.model.outline import Arrow, Diagram, Group, Outline

_ANALYSES = {
    "trajectory": "Follows the states from their initial values.",
    "equilibria": "Finds the states at which every rate is zero, and how stable each is.",
    "attractor": "Finds the equilibrium or the cycle on which the states settle.",
    "invasion": "Finds the factor, `fitness`, by which a rare mutant multiplies on the resident's attractor.",
    "gradient": "Finds the slope of a rare mutant's fitness by each trait, at the resident's own values.",
    "evolution": "Moves the traits along the gradient of fitness until they stop.",
}


def _return(dynamics: Dynamics) -> str:
    """When the last phase of the calendar gives way to the first."""
    starts = next(iter(dynamics.phases.values())).definition.entry.text("starts")
    return f"at {starts}" if starts else "next period"


def outline(model: Model, equations: Equations) -> Outline:
    dynamics, evolving = equations.dynamics, equations.evolving
    result = Outline(
        [f"Time is continuous and counted in {dynamics.time_unit}. A year is {float(model.year_days):g} days."]
    )
    if "period" in model.document:
        result.scales.append(f"The environment repeats with a period of {model.document.text('period')}.")
    arrays = {name: it.over for name, it in dynamics.states.items() if it.over}
    lacking = "no chance" if arrays else "no space, and no chance"
    result.scales.append(f"States are amounts that change by differential equations. There is {lacking}.")
    for name, over in arrays.items():
        places = " and ".join(f"each of the {dynamics.lengths[it]} values of {it}" for it in over)
        result.scales.append(f"The state {name} has an element for {places}.")
    population = evolving.population if evolving else []
    others = [name for name in dynamics.states if name not in population]
    if evolving:
        remark = f"A rare mutant has its own copy of these, and differs in {', '.join(evolving.traits)}."
        result.entities.append(Group("population", population, remark=remark))
        result.remarks[evolving.definition.key] = "The equations of a rare mutant are derived from the resident's."
    result.entities += [Group("environment" if evolving else "system", others)] if others else []
    result.initialisation.append(Group("states", list(dynamics.states)))
    result.remarks |= {it.results.definition.key: _ANALYSES[it.type] for it in equations.analyses.values()}
    result.schedule_remark = "All rates act at once."
    if dynamics.phases:
        result.schedule_remark += (
            " One phase holds at a time. Its rates take the place of any common ones for the same states,"
            " and its assignments are made, in order, as it begins."
        )
    if dynamics.rates:
        result.schedule.append(Group("at all times", [it.definition.key for it in dynamics.rates.values()]))
    for name, phase in dynamics.phases.items():
        members = [phase.definition.key, *(it.definition.key for it in phase.rates.values())]
        result.schedule.append(Group(f"phase {name}", members))
    if dynamics.events:
        result.schedule.append(Group("events", [it.definition.key for it in dynamics.events.values()]))
    if len(names := list(dynamics.phases)) > 1:
        arrows = [
            Arrow(origin, to.text, name, event.definition.key)
            for name, event in dynamics.events.items()
            for to in event.definition.entry.scalars("to")
            for origin in [it.text for it in event.definition.entry.scalars("from")] or names
            if origin != to.text
        ]
        for name, following in zip(names, [*names[1:], names[0]], strict=True) if dynamics.follows_calendar else ():
            definition = dynamics.phases[name].definition
            label = f"after {definition.entry.text('lasts')}" if "lasts" in definition.entry else _return(dynamics)
            arrows.append(Arrow(name, following, label, definition.key))
        starts = [] if dynamics.follows_calendar else names[:1]
        keys = {name: dynamics.phases[name].definition.key for name in names}
        result.diagrams.append(Diagram("Phases", names, arrows, starts, keys=keys))
    return result
