"""Saves parsing the same spec again and again."""

from dataclasses import replace
from pathlib import Path

from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.yaml_tree import Mapping, Sequence
from support import ROOT, SMALL_SPECS


def copied(node):
    """Checks change the mappings and lists of a tree, but never its scalars."""
    if isinstance(node, Mapping):
        return replace(node, values={key: copied(it) for key, it in node.values.items()}, keys=dict(node.keys))
    return replace(node, items=list(map(copied, node.items))) if isinstance(node, Sequence) else node


def parsing_once(parse_yaml):
    """A stand-in for `parse_yaml` that remembers the repository's own specs. What a test writes is parsed afresh."""
    parsed = {}

    def parse(text, file, problems):
        if not any(map(Path(file).is_relative_to, (ROOT / "specs", SMALL_SPECS))):
            return parse_yaml(text, file, problems)
        if (text, file) not in parsed:
            found = Problems()
            parsed[text, file] = parse_yaml(text, file, found), found
        tree, found = parsed[text, file]
        for problem in found:
            problems.add(problem)
        return copied(tree)

    return parse
