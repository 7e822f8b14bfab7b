"""Finds the made-up series whose draws all replicates share."""

from lifespec.codegen.model.model import Model
from lifespec.codegen.printing.array_code import place
from lifespec.codegen.symbolic import algebra

_HINT = (
    "A fresh series for each replicate is not offered. Repeat the run with another `seed` under `stand_in`, or make "
    "the series far longer and draw the founder's `starts` across it. Then, or if it stands for one record, say so "
    "with `intended:` under `stand_in`."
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
            found[name] = (message, "shared-stand-in", _HINT)
    return found
