"""What each variant of a model changes, with the values and sources on both sides."""

from collections.abc import Iterator
from dataclasses import dataclass

import yaml

from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.yaml_tree import NUMBER, Mapping, Node, Scalar
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import Source, read_references, read_sources

# Keys that group definitions, and are no part of their names.
_SECTIONS = {"parameters", "derived", "equations", "inputs", "entities", "processes", "state", "transitions"}
_SECTIONS |= {"deficit", "surplus", "accumulators"}


@dataclass(frozen=True)
class Side:
    text: str
    sources: list[Source]


@dataclass(frozen=True)
class Difference:
    """`key` is that of the definition that is changed, if the audited model has it."""

    place: str
    key: str
    before: Side
    after: Side


def differences(checked: Checked, variant: str) -> tuple[str, list[Difference]]:
    """Compares a variant with the default one, which is named, and the default with the spec as written."""
    written = checked.written
    base = written.default_variant if variant != written.default_variant else ""
    before, after = (written.with_default() if base else written).root, written.with_variant(variant).root
    titles = {it.title: key for key, it in checked.model.definitions.items()}
    found = []
    for path in _changed(before, after, ()):
        names = [it for it in path if it not in _SECTIONS]
        prefixes = (".".join(names[:length]) for length in range(len(names), 0, -1))
        key = next((titles[it] for it in prefixes if it in titles), "")
        place = path[1] if path[0] == "parameters" and path[2:] == ("value",) else ".".join(path)
        found.append(Difference(place, key, _side(before, path), _side(after, path)))
    return base, found


def _changed(before: Node | None, after: Node | None, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        for key in before.values | after.values:
            if key != "source":
                yield from _changed(before.values.get(key), after.values.get(key), (*path, key))
    elif before is None or after is None or plain(before) != plain(after):
        yield path


def _side(root: Mapping, path: tuple[str, ...]) -> Side:
    parents = [root]
    for key in path[:-1]:
        parents.append(parents[-1].mapping(key))
    node = parents[-1].values.get(path[-1])
    if node is None:
        return Side("(absent)", [])
    if isinstance(node, Scalar):
        unit = parents[-1].text("unit", "1") if path[-1] == "value" and NUMBER.fullmatch(node.text) else "1"
        text = " ".join(node.text.split()) + ("" if unit == "1" else f" {unit}")
    else:
        content = plain(node)
        if isinstance(content, dict):
            content.pop("source", None)
        text = yaml.safe_dump(
            content, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
        ).strip()
    entry = node if isinstance(node, Mapping) else parents[-1]
    return Side(text, read_sources(entry, read_references(root), Problems()) if entry is not root else [])
