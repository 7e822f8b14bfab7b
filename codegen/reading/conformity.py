"""Tells quickly that data fits a JSON Schema. Whatever it doubts is left to `jsonschema`, which is slow to load and to
run, but says what is wrong."""

from collections.abc import Callable
from functools import reduce
from operator import getitem
from typing import Any

Schema = dict[str, Any]

_TYPES = {dict: "object", list: "array", str: "string", float: "number", bool: "boolean"}
_REMARKS = {"$schema", "title", "description", "definitions", "format", "examples"}
# These are followed into the parts of the data.
_PARTS = {"properties", "additionalProperties", "items"}


def _has_type(data: Any, wanted: str | list[str]) -> bool:
    names = [wanted] if isinstance(wanted, str) else wanted
    return _TYPES[type(data)] in names or ("integer" in names and isinstance(data, float) and data.is_integer())


def _has_all(data: dict[str, Any], keys: list[str]) -> bool:
    return all(key in data for key in keys)


# For each keyword, the type of data that it applies to, and its test.
_RULES: dict[str, tuple[type, Callable[[Any, Any], bool]]] = {
    "type": (object, _has_type),
    "enum": (object, lambda data, words: isinstance(data, str | float) and data in words),
    "minimum": (float, lambda data, least: data >= least),
    "maximum": (float, lambda data, most: data <= most),
    "minLength": (str, lambda data, least: len(data) >= least),
    "minItems": (list, lambda data, least: len(data) >= least),
    "uniqueItems": (list, lambda data, _: len({it for it in data if isinstance(it, str | float)}) == len(data)),
    "minProperties": (dict, lambda data, least: len(data) >= least),
    "required": (dict, _has_all),
    "dependencies": (dict, lambda data, needs: all(_has_all(data, needs[key]) for key in needs if key in data)),
}


def surely_fits(data: Any, schema: Schema | bool, root: Schema) -> bool:
    """False also under a keyword that is unknown here. Numbers must be floats, and references lead into `root`."""
    if isinstance(schema, bool):
        return schema
    if "$ref" in schema:
        return surely_fits(data, reduce(getitem, schema["$ref"].split("/")[1:], root), root)
    for keyword, demand in schema.items():
        if keyword in _RULES:
            subject, holds = _RULES[keyword]
            if isinstance(data, subject) and not holds(data, demand):
                return False
        elif keyword not in _REMARKS and keyword not in _PARTS and not keyword.startswith("x-"):
            return False
    if isinstance(data, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties", True)
        return all(surely_fits(part, known.get(key, other), root) for key, part in data.items())
    return not isinstance(data, list) or all(surely_fits(it, schema.get("items", True), root) for it in data)
