"""The parts of a document as text, lists and dictionaries, and the addresses that lead to them."""

from collections.abc import Iterator
from typing import Any

from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.spec.rewriting.layout import Value as Value
from lifespec.spec.rewriting.layout import listed as listed
from lifespec.spec.rewriting.splicing import refusal as refusal

Address = tuple[str | int, ...]


def shown(address: Address) -> str:
    return "`" + ".".join(step if isinstance(step, str) else str(step + 1) for step in address) + "`"


def is_within(address: Address, outer: Address) -> bool:
    return address[: len(outer)] == outer


def value_in(value: Value | None, address: Address) -> Value | None:
    """As in a spec, one item may stand without a list around it."""
    for step in address:
        if isinstance(step, str):
            value = value.get(step) if isinstance(value, dict) else None
        else:
            items = listed(value)
            value = items[step] if 0 <= step < len(items) else None
    return value


def node_in(node: Node | None, address: Address) -> Node | None:
    for step in address:
        if isinstance(step, str):
            node = node.values.get(step) if isinstance(node, Mapping) else None
        else:
            items: list[Node] = node.items if isinstance(node, Sequence) else [node] if node else []
            node = items[step] if 0 <= step < len(items) else None
    return node


def places(node: Node, address: Address = ()) -> Iterator[tuple[Address, Scalar | None, Node]]:
    """Everything within a node, in order, each with its address and any key."""
    if isinstance(node, Mapping):
        for name, part in node.values.items():
            yield (*address, name), node.keys[name], part
            yield from places(part, (*address, name))
    elif isinstance(node, Sequence):
        for index, part in enumerate(node.items):
            yield (*address, index), None, part
            yield from places(part, (*address, index))


def with_value(whole: Value | None, address: Address, value: Value | None, order: Value | None = None) -> Any:
    """A copy with this at the address, or without it. A new key follows the one before it in `order`, or goes last."""
    if not address:
        return value
    if value is None and value_in(whole, address) is None:
        return whole
    step = address[0]
    part = with_value(value_in(whole, (step,)), address[1:], value, value_in(order, (step,)))
    if isinstance(step, int):
        items = listed(whole)
        if not 0 <= step <= len(items):
            raise refusal(f"This list has no item {step + 1}.", "It may have changed meanwhile. Try again.")
        items = [*items[:step], *([] if part is None else [part]), *items[step + 1 :]]
        return items[0] if len(items) == 1 and listed(whole) == [whole] else items
    entries = dict(whole) if isinstance(whole, dict) else {}
    if part is None:
        del entries[step]
    elif step in entries or not (isinstance(order, dict) and step in order):
        entries[step] = part
    else:
        pairs, earlier = list(entries.items()), set(list(order)[: list(order).index(step)])
        is_first = all(key in order for key in entries)
        after = max((index + 1 for index, key in enumerate(entries) if key in earlier), default=None)
        pairs.insert((0 if is_first else len(pairs)) if after is None else after, (step, part))
        entries = dict(pairs)
    return entries


def differences(old: Value | None, new: Value | None, address: Address = ()) -> Iterator[Address]:
    """The keys whose values differ, as far in as both have keys."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**new, **old}:
            yield from differences(old.get(key), new.get(key), (*address, key))
    else:
        yield address
