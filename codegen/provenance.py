"""Answers questions about a checked model: what a definition says, what it rests on, and what rests on it."""

from collections.abc import Iterator
from dataclasses import dataclass

from lifespec.codegen.model import Definition, Model
from lifespec.codegen.nodes import Mapping, Node, Scalar, Sequence
from lifespec.codegen.sources import Source
from lifespec.codegen.syntax import Call, Formula, Name

# The roles that must each be cited, assumed or calibrated.
SOURCED_ROLES: tuple[str, ...] = (
    "parameter",
    "equation",
    "input",
    "stand-in",
    "process",
    "transition",
    "deficit rule",
    "surplus rule",
)
SOURCED_ROLES += ("rate", "reset")
# Keys that are remarks, or that hold definitions of their own.
_NOT_STATEMENTS = {"description", "source", "unit", "args", "published", "range", "jumps", "stand_in", "recompute"}
_NOT_STATEMENTS |= {"transitions", "deficit", "surplus", "state", "equations", "accumulators", "processes"}


@dataclass(frozen=True)
class Line:
    """One thing that a definition says. `text` is as written. An equation or assignment has `left` and `sign`."""

    label: str
    text: str
    formula: Formula | None = None
    left: Formula | None = None
    sign: str = "="
    depth: int = 0


def short_name(definition: Definition) -> str:
    return definition.title.rpartition(".")[2]


def lines_of(definition: Definition) -> list[Line]:
    """In the order of the spec. Formulas are the trees that were checked."""
    entry = definition.entry
    bodies = [formula for label, formula in definition.formulas.values() if label == "expr"]
    if bodies and definition.role in ("equation", "derived constant"):
        position, arguments = definition.position, entry.mapping("args").values
        left: Formula = Name(position, short_name(definition))
        left = (
            Call(position, short_name(definition), tuple(Name(position, it) for it in arguments)) if arguments else left
        )
        cases = [it for it in entry.listed("cases") if isinstance(it, Mapping)]
        pieces = [it.text("expr") + (f" if {it.text('when')}" if "when" in it else " otherwise") for it in cases]
        return [Line("", " ".join((entry.text("expr") or "; ".join(pieces)).split()), bodies[0], left)]
    return [
        line
        for key, node in entry.values.items()
        if key not in _NOT_STATEMENTS
        for line in _lines(definition, key, node, 0)
    ]


def _lines(definition: Definition, label: str, node: Node, depth: int) -> Iterator[Line]:
    if isinstance(node, Mapping):
        for index, (key, inner) in enumerate(node.values.items()):
            # Under `do`, a block is a condition and then the actions that depend on it.
            yield from _lines(definition, key, inner, depth + (label == "do" and index > 0))
    elif isinstance(node, Sequence) and label != "do":
        yield Line(label, ", ".join(item.text for item in node.items if isinstance(item, Scalar)), depth=depth)
    elif isinstance(node, Sequence):
        for item in node.items:
            yield from _lines(definition, label, item, depth)
    else:
        yield _scalar_line(definition, label, node, depth)


def _scalar_line(definition: Definition, label: str, scalar: Scalar, depth: int) -> Line:
    text = " ".join(scalar.text.split())
    places = (scalar.position_at(offset) for offset in range(len(scalar.text)))
    noted, formula = next((definition.formulas[it] for it in places if it in definition.formulas), ("", None))
    if label != "do":
        return Line(label, text, formula, depth=depth)
    if formula is None or not noted.endswith("="):
        return Line(label, text, depth=depth)
    target, sign = noted.split()
    return Line(label, text, formula, Name(scalar.position, target), sign, depth)


def resolve(model: Model, definition: Definition, name: str) -> str | None:
    """The key of what a name means in one of a definition's formulas. None for an argument or a built-in."""
    if name in definition.entry.mapping("args"):
        return None
    owner, head = definition.key.partition(".")[0], name.partition(".")[0]
    owners = [
        owner,
        *(it.text for it in definition.entry.scalars("of")),
        *([short_name(definition)] * (owner == "entity")),
    ]
    candidates = [f"{it}.{name}" for it in owners] + [name, f"event.{head}", f"entity.{head}", f"{owner}.{head}()"]
    if definition.role == "output":
        candidates.insert(0, f"event.{head}" if name != head or name not in model.definitions else name)
    return next((key for key in candidates if key in model.definitions), None)


def users(model: Model) -> dict[str, list[str]]:
    """For each definition, those that use it directly."""
    found: dict[str, list[str]] = {key: [] for key in model.definitions}
    for key, definition in model.definitions.items():
        for used in definition.uses & found.keys():
            found[used].append(key)
    return found


def all_sources(model: Model, key: str) -> list[Source]:
    """A definition's own sources. A derived constant also inherits those of all that it rests on."""
    keys = model.upstream([key]) if model.definitions[key].role == "derived constant" else {key}
    ordered = sorted((it for it in model.definitions if it in keys), key=lambda it: it != key)
    return list({str(source): source for it in ordered for source in model.definitions[it].sources}.values())


def status(definition: Definition) -> str:
    """Its weakest footing: unsourced, assumed, calibrated or cited. `derived` if it rests on other things alone."""
    found = {source.status for source in definition.sources}
    # A process that only gathers transitions leaves the sources to them.
    fallback = "unsourced" if definition.role in SOURCED_ROLES and "transitions" not in definition.entry else "derived"
    return next((word for word in ("assumed", "calibrated", "cited") if word in found), fallback)


def outputs_resting_on(model: Model) -> dict[str, list[str]]:
    """For each definition, the outputs that it can affect in a run, be that a run on stand-ins."""
    found: dict[str, list[str]] = {key: [] for key in model.definitions}
    for name, output in model.outputs.items():
        keys = model.upstream([output.definition.key])
        for key in keys | model.upstream(f"{it}.stand_in" for it in keys & model.inputs.keys()):
            found[key].append(name)
    return found
