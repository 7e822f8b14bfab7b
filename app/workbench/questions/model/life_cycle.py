"""A model's diagrams, and what each of its rules reads and changes."""

from dataclasses import dataclass

from markupsafe import Markup

from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.model.outline import Arrow, Diagram
from lifespec.reports.audit.diagrams import lay_out
from lifespec.reports.audit.life_cycles import lay_out_cycle
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.questions.model.linking import LinkedView

# More cannot be followed by eye, and the schedule says the same.
_MOST_FEEDBACKS = 40


@dataclass(frozen=True)
class Flow:
    key: str
    reads: list[str]
    changes: list[str]


def life_cycle(subject: Subject) -> list[Markup]:
    """In pieces, of which an edit leaves most as they were."""
    view = LinkedView(subject.checked)
    stages = [(it, [_flow(view, key) for key in it.members]) for it in view.outline.schedule]
    drawn = [it for it in view.outline.diagrams if it.nodes]
    if not drawn and (feedbacks := _feedbacks(view, [flow for _, flows in stages for flow in flows])):
        drawn = [feedbacks]
    # The life cycle itself comes last in an outline, and first here.
    drawn.sort(key=lambda it: not (it.is_life_cycle or it.ends))
    layouts = [lay_out_cycle(it) if it.is_life_cycle else lay_out(it) for it in drawn]
    return [*(view.parts.figure(it, number) for number, it in enumerate(layouts)), view.parts.schedule(stages)]


def _flow(view: LinkedView, key: str) -> Flow:
    """A rule also uses the one before it, which decides whether it is reached. That is left out."""
    rules = {
        it for group in view.outline.schedule for it in group.members if view.definitions[it].role.has(Trait.DYNAMIC)
    }
    definition = view.definitions[key]
    reads = [it for it in view.uses(definition) if it not in rules and view.definitions[it].role != roles.ENTITY]
    users = (view.definitions[it] for it in view.used_by(definition) if it not in rules)
    return Flow(key, reads, [it.key for it in users if it.role.has(Trait.DYNAMIC) or it.role == roles.EVENT])


def _feedbacks(view: LinkedView, flows: list[Flow]) -> Diagram | None:
    """An arrow from each variable that a rule reads, directly or through equations, to each that it changes."""
    state = [it for group in view.outline.entities for it in group.members]
    state = [it for it in state if view.definitions[it].role.has(Trait.DYNAMIC)]
    arrows = []
    for flow in flows:
        read = list(flow.reads)
        for definition in map(view.definitions.__getitem__, read):
            if not definition.role.has(Trait.DYNAMIC):
                read += [it for it in view.uses(definition) if it not in read]
        label = view.definitions[flow.key].title
        arrows += [Arrow(a, b, label, flow.key) for a in state if a in read for b in state if b in flow.changes]
    if not 0 < len(arrows) <= _MOST_FEEDBACKS:
        return None
    remark = "An arrow leads from a variable to one whose change depends on it."
    return Diagram("What acts on what", state, arrows, remark=remark, keys={it: it for it in state})
