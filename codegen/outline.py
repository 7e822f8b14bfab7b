"""How a model is put together, in terms that reports can use whatever its kind. Strings name definitions by key."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Arrow:
    origin: str
    destination: str
    label: str
    key: str


@dataclass
class Diagram:
    """A state machine or a life cycle. `starts` are the nodes where it can begin, and `ends` those that are exits."""

    title: str
    nodes: list[str]
    arrows: list[Arrow]
    starts: list[str] = field(default_factory=list)
    ends: list[str] = field(default_factory=list)


@dataclass
class Group:
    """A heading with the definitions under it. `key` is the definition that it stands for, if there is one."""

    title: str
    members: list[str]
    key: str = ""
    remark: str = ""


@dataclass
class Outline:
    # Sentences on the scales of time and of the population.
    scales: list[str] = field(default_factory=list)
    # Each kind of thing, with its state variables and what is worked out from them.
    entities: list[Group] = field(default_factory=list)
    # The stages of a step in order, each with what happens in it, in order. Without steps, the parts of the dynamics.
    schedule: list[Group] = field(default_factory=list)
    # What is set as a run begins.
    initialisation: list[Group] = field(default_factory=list)
    diagrams: list[Diagram] = field(default_factory=list)
    # How to read the schedule, for a model that is not simulated step by step.
    schedule_remark: str = ""
    # By key, what a definition does, where its entry leaves that to the language.
    remarks: dict[str, str] = field(default_factory=dict)
