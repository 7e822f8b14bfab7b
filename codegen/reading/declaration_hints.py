"""A slip in a declaration shows where the name is used. This makes such a problem point to the declaration too."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

from lifespec.codegen.base.problems import Position, Problem
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.formulas.parser import WORD_PATTERN

MOST_NAMED = 12
# Each takes a search through the whole spec.
MOST_TRACED = 20
_UNIT_CODES = ("unit-mismatch", "temperature-mix", "varying-exponent")
_NAME_CODES = ("unknown-name", "unknown-reference")
_DECLARING = ("equations", "indices", "tables", "random", "analyses", "inputs", "covariates", "rates")
_SUGGESTED = re.compile(r"Did you mean `([\w.]+)`\?")


def _entries(node: Node, around: tuple[Scalar, ...] = ()) -> Iterator[tuple[tuple[Scalar, ...], Node]]:
    """Every value, with the keys that lead to it."""
    if isinstance(node, Mapping):
        for key, value in node.values.items():
            yield (*around, node.keys[key]), value
            yield from _entries(value, (*around, node.keys[key]))
    elif isinstance(node, Sequence):
        for item in node.items:
            yield around, item
            yield from _entries(item, around)


def _holds(scalar: Scalar, place: Position) -> bool:
    return scalar.position.file == place.file and scalar.position.start <= place.start <= scalar.position.end


def _is_elsewhere(place: Position, problem: Problem) -> bool:
    return bool(place.text) and (place.file, place.line) != (problem.position.file, problem.position.line)


def _short(place: Position) -> str:
    return f"{PurePath(place.file).name}:{place.line}"


class DeclarationHints:
    """Works from the text alone, since the model that has the problem is not whole."""

    def __init__(self, root: Mapping) -> None:
        self.entries = list(_entries(root))
        self.blocks = {keys: value for keys, value in self.entries if isinstance(value, Mapping)}
        self.traced = 0

    def added_to(self, problem: Problem) -> Problem:
        self.traced += problem.code in (*_UNIT_CODES, *_NAME_CODES)
        if self.traced > MOST_TRACED:
            return problem
        note = ""
        if problem.code in _UNIT_CODES:
            units = [it for it in self._units_behind(problem.position) if _is_elsewhere(it[1].position, problem)]
            listed = dict.fromkeys(f"`{name}` in {unit.text} at {_short(unit.position)}" for name, unit in units)
            note = f" Declared are {', '.join(list(listed)[:MOST_NAMED])}." if listed else ""
        elif problem.code in _NAME_CODES and (meant := _SUGGESTED.fullmatch(problem.hint)):
            # Of `type.name`, the part that differs from what was written.
            written = WORD_PATTERN.findall(" ".join(problem.message.split("`")[1::2]).replace(".", " "))
            differing = set(meant[1].split(".")) - set(written)
            places = {keys[-1].position for keys in self.blocks if keys[-1].text in differing}
            if "observation" in problem.message.partition("`")[0]:
                # Each is a bare code, and often shares its name with a state.
                codes = (keys for keys, _ in self.entries if len(keys) == 2 and keys[0].text == "observations")
                places = {keys[1].position for keys in codes if keys[1].text in differing}
            if len(places) == 1 and _is_elsewhere(place := places.pop(), problem):
                note = f" It is declared at {_short(place)}."
        if problem.code == "unknown-name" and (idle := self._idle_near(problem)):
            note += f" Nothing uses `{idle.text}`, which is declared at {_short(idle.position)}."
        return replace(problem, hint=problem.hint + note)

    def _idle_near(self, problem: Problem) -> Scalar | None:
        """A declaration that is like the unknown name and that nothing names, unless the hint suggests it."""
        meant, quoted = _SUGGESTED.fullmatch(problem.hint), problem.message.split("`")[1::2]
        if not quoted:
            return None
        texts = (it.text for keys, it in self.entries if isinstance(it, Scalar) and keys[-1].text != "description")
        named = set(WORD_PATTERN.findall(" ".join(texts).replace(".", " ")))
        declared = (
            keys[1]
            for keys, it in self.blocks.items()
            if len(keys) == 2 and keys[0].text != "outputs" and ("unit" in it or keys[0].text in _DECLARING)
        )
        idle = {it.text: it for it in declared if not set(it.text.split(".")) <= named}
        nearest = difflib.get_close_matches(quoted[-1], idle, n=1)
        is_other = nearest and not (meant and meant[1].rpartition(".")[2] in idle)
        return idle[nearest[0]] if is_other else None

    def _units_behind(self, place: Position) -> Iterator[tuple[str, Scalar]]:
        """The units that are declared round the formula at a place, and for the names in it."""
        found = ((keys, it) for keys, it in self.entries if isinstance(it, Scalar) and _holds(it, place))
        keys, formula = next(found, ((), None))
        for length in range(len(keys), 1, -1):
            if keys[:length] in self.blocks:
                yield from self._units_of(keys[:length])
        # A key can name what is given a value, as under `set`.
        words = [*WORD_PATTERN.findall(formula.text), keys[-1].text] if formula else []
        for word in words:
            for path in (path for path in self.blocks if path[-1].text == word and len(path) > 1):
                yield from self._units_of(path)
                # Without a unit of its own, an equation has that of its formula.
                if "unit" not in self.blocks[path]:
                    words += [it for it in WORD_PATTERN.findall(self.blocks[path].text("expr")) if it not in words]

    def _units_of(self, path: tuple[Scalar, ...]) -> Iterator[tuple[str, Scalar]]:
        block = self.blocks[path]
        if unit := block.scalar("unit"):
            yield path[-1].text, unit
        yield from block.mapping("args").all_scalars().items()
