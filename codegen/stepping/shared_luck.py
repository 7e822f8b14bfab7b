"""Finds the made-up series whose draws all replicates share."""

from lifespec.codegen.model.model import Model
from lifespec.codegen.printing.array_code import place
from lifespec.codegen.symbolic import algebra


def _cure(name: str, every: str, *, is_correlated: bool) -> str:
    cure = (
        "For fresh values in each replicate, move the draw from `inputs` to `random`, as in "
        f"`random: {{{name}: {{expr: ..., every: {every}}}}}`, and write `{name}` for `{name}(time)`."
    )
    if is_correlated:
        cure += " That has no `autoregressive`. To keep it, make the series far longer and draw `starts` across it."
    return f"{cure} If the series stands for one real record, say so with `intended:` under `stand_in`."


def shared_luck(model: Model) -> dict[str, tuple[str, str, str]]:
    """For each such input, the message, code and hint of the warning for a run without its data."""
    found = {}
    for name, it in model.inputs.items():
        if it.every is None or it.stand_in is None:
            continue
        definition = model.definitions[f"{name}.stand_in"]
        operations = {part.name for part in it.stand_in.expression.atoms(algebra.Operation)}
        if "random.stream" in operations and "intended" not in definition.entry:
            message = (
                f"The stand-in for `{name}` ({place(definition)}) is drawn once, and all replicates share it. "
                "The results hold for that one series, and their Monte Carlo errors leave its luck out."
            )
            hint = _cure(name, it.definition.entry.text("every"), is_correlated="autoregressive" in operations)
            found[name] = (message, "shared-stand-in", hint)
    return found
