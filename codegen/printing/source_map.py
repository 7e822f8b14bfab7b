"""Says which lines of a generated module carry out which definition.

Whoever writes a line puts a `mark` anywhere in it, and `unmarked` takes the marks out of the finished module. A mark
is fenced by NUL, which no cleaned name, `repr` or comment can hold, so no text of a spec can pass for one.
"""

import json
from collections import defaultdict
from functools import cache

from lifespec.codegen.base.problems import Position
from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.formulas.syntax import Call, Formula
from lifespec.codegen.model.model import CodeLines, Definition, Model

_FENCE = "\0"
# For one definition: by the line and column of each of its parts in the spec, the lines of the module.
_Parts = dict[tuple[int, int], list[int]]


def mark(definition: Definition | None, part: Position | None = None) -> str:
    """Says that its line carries out the definition, or the part of it that begins at `part`."""
    if definition is None:
        return ""
    part = part or definition.position
    return _FENCE + json.dumps([definition.key, part.line, part.column]) + _FENCE


def unmarked(model: Model, text: str) -> tuple[str, dict[str, CodeLines]]:
    """The module without its marks, and the lines of each definition that has any."""
    lines = [line.split(_FENCE) for line in text.split("\n")]
    marked: dict[str, _Parts] = defaultdict(lambda: defaultdict(list))
    for number, pieces in enumerate(lines, 1):
        for key, line, column in map(json.loads, pieces[1::2]):
            marked[key][line, column].append(number)
    found = {key: CodeLines(sorted({it for each in parts.values() for it in each})) for key, parts in marked.items()}
    return "\n".join("".join(pieces[::2]) for pieces in lines), found | _inlined(model, marked)


def _inlined(model: Model, marked: dict[str, _Parts]) -> dict[str, CodeLines]:
    """An equation with arguments is in the lines of the formulas that call it, directly or through others."""
    functions = {key: it for key, it in model.definitions.items() if it.entry.mapping("args").values}

    def called_by(formula: Formula) -> set[str]:
        direct = {it.function for it in parts_of(formula) if isinstance(it, Call)} & functions.keys()
        return direct.union(*map(called_within, direct))

    @cache
    def called_within(key: str) -> set[str]:
        return {it for _, formula in functions[key].formulas.values() for it in called_by(formula)}

    hosts: dict[str, dict[int, str]] = defaultdict(dict)
    for host, parts in marked.items():
        # Constants are worked out before the module runs, so no line of it holds their formulas.
        for at, (_, formula) in () if host in model.constants else model.definitions[host].formulas.items():
            part = max((it for it in parts if it <= (at.line, at.column)), default=next(iter(parts)))
            for key in called_by(formula):
                hosts[key] |= dict.fromkeys(parts[part], host)
    return {key: CodeLines(sorted(found), found[min(found)]) for key, found in hosts.items()}
