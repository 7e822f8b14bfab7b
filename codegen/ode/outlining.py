"""Describes a model of kind `ode` for reports."""

from lifespec.codegen.model import Model
from lifespec.codegen.ode.check import Equations
from lifespec.codegen.outline import Arrow, Diagram, Group, Outline


def outline(model: Model, equations: Equations) -> Outline:
    dynamics, evolving = equations.dynamics, equations.evolving
    result = Outline(
        [f"Time is continuous and counted in {dynamics.time_unit}. A year is {float(model.year_days):g} days."]
    )
    if "period" in model.document:
        result.scales.append(f"The environment repeats with a period of {model.document.text('period')}.")
    result.scales.append("States are amounts that change by differential equations. There is no space, and no chance.")
    population = evolving.population if evolving else []
    others = [name for name in dynamics.states if name not in population]
    if evolving:
        remark = f"A rare mutant has its own copy of these, and differs in {', '.join(evolving.traits)}."
        result.entities.append(Group("population", population, evolving.definition.key, remark))
    result.entities += [Group("environment" if evolving else "system", others)] if others else []
    result.initialisation.append(Group("states", list(dynamics.states)))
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
            label = f"after {definition.entry.text('lasts')}" if "lasts" in definition.entry else "next period"
            arrows.append(Arrow(name, following, label, definition.key))
        result.diagrams.append(Diagram("Phases", names, arrows, names[:1]))
    return result
