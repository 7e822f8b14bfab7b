"""Checks the shape of a document against the JSON Schema, and says what is wrong in a spec's own terms."""

from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

import jsonschema
import yaml

from lifespec.codegen.nodes import NUMBER, Mapping, Node, Scalar, Sequence
from lifespec.codegen.problems import Problem, Problems, suggestion

_SIMPLE_SECTIONS = ("references", "parameters", "derived", "equations")
_TYPES = {
    "object": "a block of `key: value` lines",
    "array": "a list",
    "string": "text",
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
}


@cache
def schema_for(kind: str) -> dict[str, Any]:
    """The core's schema, with what a kind adds to it. An empty kind is a sheet of constants and equations."""
    folder = resources.files("lifespec.codegen")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    schema: dict[str, Any] = yaml.load((folder / "schema.yaml").read_text(encoding="utf-8"), loader)
    if kind:
        _merge(schema, yaml.load((folder / kind / "schema.yaml").read_text(encoding="utf-8"), loader))
    return schema


def _merge(schema: dict[str, Any], addition: dict[str, Any]) -> None:
    for key, value in addition.items():
        if key in schema and isinstance(value, dict):
            _merge(schema[key], value)
        else:
            schema[key] = schema[key] + value if key in schema and isinstance(value, list) else value


def _data(node: Node) -> Any:
    """A node as an editor's YAML reader would see it."""
    if isinstance(node, Sequence):
        return [_data(item) for item in node.items]
    if isinstance(node, Mapping):
        return {key: _data(value) for key, value in node.values.items()}
    if node.text.lower() in ("true", "false"):
        return node.text.lower() == "true"
    return float(node.text) if NUMBER.fullmatch(node.text) else node.text


def check_shape(root: Mapping, kind: str, problems: Problems) -> bool:
    """False if a whole block is in doubt, so that checking further would only give faults that follow from it."""
    can_go_on = True
    for error in jsonschema.Draft7Validator(schema_for(kind)).iter_errors(_data(root)):
        node: Any = root
        name = Scalar("the model", root.position)
        for step in error.absolute_path:
            name = node.keys[step] if isinstance(node, Mapping) else name
            node = node.values[step] if isinstance(node, Mapping) else node.items[step]
        for problem, is_contained in _explain(error, node, name):
            problems.add(problem)
            can_go_on &= is_contained
    return can_go_on


def _explain(error: Any, node: Node, name: Scalar) -> Iterator[tuple[Problem, bool]]:
    known = error.schema.get("properties", {})
    label = f"`{name.text}`" if error.absolute_path else name.text
    if error.validator == "additionalProperties" and isinstance(node, Mapping):
        for key in (key for key in node.values if key not in known):
            hint = suggestion(key, known, f"Its keys are {', '.join(known)}.")
            if not error.absolute_path and "kind" not in node and hint.startswith("Its"):
                hint += " A model that runs needs a `kind`, which brings more."
            problem = Problem("unknown-key", node.keys[key].position, f"{label} has no key `{key}`.", hint)
            yield problem, _is_simple(error) and isinstance(node.values[key], Scalar)
    elif error.validator == "required" and isinstance(node, Mapping):
        meant = " ".join(suggestion(key, known, "") for key in node.values if key not in known)
        for key in error.validator_value:
            if key not in node and f"`{key}`" not in meant:
                hint = f"Add `{key}:`. {known.get(key, {}).get('description', '')}".strip()
                yield Problem("missing-key", name.position, f"{label} has no `{key}`.", hint), _is_simple(error)
    elif error.validator == "dependencies" and isinstance(node, Mapping):
        meant = " ".join(suggestion(key, known, "") for key in node.values if key not in known)
        for key, (needed,) in error.validator_value.items():
            if key in node and needed not in node and f"`{needed}`" not in meant:
                hint = f"Add `{needed}:`, or remove `{key}`."
                yield (
                    Problem("missing-key", node.keys[key].position, f"`{key}` goes only with `{needed}`.", hint),
                    False,
                )
    else:
        described = error.schema.get("description", "")
        if error.validator == "type":
            types = error.validator_value if isinstance(error.validator_value, list) else [error.validator_value]
            implied = ("number", "boolean") if "string" in types else ()
            wanted = " or ".join(_TYPES[word] for word in types if word not in implied)
        elif error.validator == "enum":
            wanted = "one of " + ", ".join(map(str, error.validator_value))
            described = suggestion(str(error.instance), map(str, error.validator_value), described)
        else:
            words = {"minimum": "at least {}", "maximum": "at most {}", "minItems": "a list of {} or more"}
            words["uniqueItems"] = "a list that holds nothing twice"
            wanted = words.get(error.validator, "written another way").format(error.validator_value)
        yield Problem("wrong-shape", node.position, f"{label} must be {wanted}.", described or "Correct it."), False


def _is_simple(error: Any) -> bool:
    """Whether the fault lies within one entry that other entries know by its name alone."""
    return len(error.absolute_path) >= 2 and error.absolute_path[0] in _SIMPLE_SECTIONS
