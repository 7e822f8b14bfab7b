"""Describes a model of kind `multistate` for reports."""

from lifespec.codegen.model import Model
from lifespec.codegen.multistate.check import Study
from lifespec.codegen.outline import Arrow, Diagram, Group, Outline


def outline(model: Model, study: Study) -> Outline:
    keys = [it.definition.key for it in study.states.values()]
    result = Outline(["Time is a series of occasions. Individuals are independent, given their covariates."])
    result.entities.append(Group("individual", keys, "histories()", "It is in one state at each occasion."))
    result.initialisation.append(
        Group("each history", ["histories()"], "", "It begins in the state that is first seen.")
    )
    result.schedule.append(Group("detection, and then the move", keys))
    result.schedule_remark = "Both read the covariates of the occasion at which they begin."
    arrows = [
        Arrow(name, target, " ".join(it.definition.entry.mapping("to").text(target).split()), it.definition.key)
        for name, it in study.states.items()
        for target in it.rows["to"]
    ]
    ends = [name for name, it in study.states.items() if list(it.rows["to"]) == [name]]
    result.diagrams.append(Diagram("Life cycle", list(study.states), arrows, [], ends))
    return result
