"""Prints the record that a generated module hands to the engine."""

import math

from lifespec.codegen.printing.array_code import ArrayFunction

WIDTH = 120


class Name(str):
    """The name of a function in the module."""


class Record:
    """One of the engine's records: the name of its class, and its fields."""

    def __init__(self, class_name: str, /, **fields: object) -> None:
        self.class_name, self.fields = class_name, fields


def printed(value: object, used: set[str], indent: str = "", label: str = "") -> str:
    """As Python, on a line for each part if one line is too short. `used` gathers the classes of records."""
    match value:
        case Record():
            used.add(value.class_name)
            opening, closing, parts = f"{value.class_name}(", ")", [(f"{key}=", it) for key, it in value.fields.items()]
        case dict():
            opening, closing, parts = "{", "}", [(f"{key!r}: ", it) for key, it in value.items()]
        case list():
            opening, closing, parts = "[", "]", [("", it) for it in value]
        case tuple():
            opening, closing, parts = "(", ",)" if len(value) == 1 else ")", [("", it) for it in value]
        case ArrayFunction():
            return label + value.name
        case Name():
            return label + value
        case float() if math.isnan(value):
            return label + "np.nan"
        case _:
            return label + repr(value)
    inner = indent + "    "
    texts = [printed(it, used, inner, key) for key, it in parts]
    line = label + opening + ", ".join(texts) + closing
    is_plain = all(not key and isinstance(it, str | int | float) for key, it in parts)
    if is_plain or len(indent + line) < WIDTH:
        return line
    return label + opening + "".join(f"\n{inner}{it}," for it in texts) + f"\n{indent}{closing[-1]}"
