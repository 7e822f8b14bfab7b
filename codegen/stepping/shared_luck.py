"""Finds the made-up series whose draws all replicates share."""

from lifespec.codegen.model.model import Model
from lifespec.codegen.printing.array_code import place
from lifespec.codegen.symbolic import algebra

_HINT = (
    "For fresh years in each replicate, move the draw from `inputs` to `random`, as in "
    "`random: {NAME: {expr: ..., every: 1 year}}`, and write `NAME` for `NAME(time)`. "
    "If the series stands for one real record, say so with `intended:` under `stand_in`."
)


def shared_luck(model: Model) -> dict[str, tuple[str, str, str]]:
    """For each such input, the message, code and hint of the warning for a run without its data."""
    found = {}
    for name, it in model.inputs.items():
        if it.every is None or it.stand_in is None:
            continue
        definition = model.definitions[f"{name}.stand_in"]
        is_drawn = any(part.name == "random.stream" for part in it.stand_in.expression.atoms(algebra.Operation))
        if is_drawn and "intended" not in definition.entry:
            message = (
                f"The stand-in for `{name}` ({place(definition)}) is drawn once, and all replicates share it. "
                "The results hold for that one series, and their Monte Carlo errors leave its luck out."
            )
            found[name] = (message, "shared-stand-in", _HINT.replace("NAME", name))
    return found
