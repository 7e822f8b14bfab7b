"""What a definition says, as lines of plain text."""

from typing import Any

from lifespec.codegen.base import roles
from lifespec.codegen.base.roles import Trait
from lifespec.codegen.formulas.syntax import show
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.provenance import Line, lines_of, model_settings
from lifespec.codegen.reading.document import plain

_MODEL_KEYS = ("title", "kind", "units")


def model_keys(model: Model) -> list[str]:
    return [*_MODEL_KEYS, *model_settings(model)]


def line_text(line: Line) -> str:
    return (f"{line.label}: " if line.label else f"{show(line.left)} = " if line.left else "") + line.text


def statements(model: Model, definition: Definition) -> list[str]:
    if definition.role == roles.MODEL:
        keys = model_keys(model)
        return _as_written({key: plain(it) for key, it in definition.entry.values.items() if key in keys})
    if definition.role.has(Trait.SETTINGS):
        left_out = ("description", "source", "figures")
        return _as_written({key: it for key, it in plain(definition.entry).items() if key not in left_out})
    return ["  " * it.depth + line_text(it) for it in lines_of(definition)]


def _as_written(entries: dict[str, Any]) -> list[str]:
    lines = []
    for key, value in entries.items():
        if isinstance(value, dict):
            lines += [f"{key}:", *(f"  {it}" for it in _as_written(value))]
        else:
            lines.append(f"{key}: {', '.join(map(str, value)) if isinstance(value, list) else value}")
    return lines
