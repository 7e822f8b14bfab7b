"""Keeps generated modules, so that a model in which only numbers have changed is not generated again."""

import hashlib
from collections.abc import Hashable
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from lifespec.codegen.base.kept import Kept
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.codegen.symbolic.evaluate import Value
from lifespec.engine.compiling.cache import code_folder, keep_sealed, kept_sealed, source_digest

# The room is in nodes of their specs, of which a large one has 5,000.
MODULES = Kept[str](200_000)


class _Form:
    """All that a spec says and where, but for the parameters' plain numbers, which reach a module only as it runs."""

    def __init__(self, checked: Checked) -> None:
        self.parts: list[Hashable] = []
        model = checked.model
        numbers = {name for name, it in model.constants.items() if it.expression.is_Rational}
        numbers |= {name for name, it in model.arrays.items() if numbers.issuperset(it.elements)}
        numbers -= model.upstream(model.fixed)
        self._add(model.document.without(["parameters"]))
        for name, entry in model.document.entries("parameters"):
            self._add(name)
            if name.text in numbers:
                self.parts.append(repr(plain(entry.without(["value", "elements", "source"]))))
            else:
                self._add(entry)

    def _add(self, node: Node) -> None:
        if isinstance(node, Scalar):
            self._place(node.position, node.text)
            for offset, position in node.pieces:
                if position is not node.position:
                    self._place(position, offset)
        elif isinstance(node, Sequence):
            self._place(node.position, (Sequence, len(node.items)))
            for item in node.items:
                self._add(item)
        else:
            self._place(node.position, (Mapping, len(node.values)))
            for key, value in node.values.items():
                self._add(node.keys[key])
                self._add(value)

    def _place(self, position: Position, what: Hashable) -> None:
        self.parts += what, position.file, position.line, position.column


@cache
def _generator() -> tuple[str, ...]:
    folder = Path(str(resources.files("lifespec.codegen")))
    return source_digest(folder, (".py", ".j2", ".yaml")), *map(metadata.version, ("sympy", "mpmath", "jinja2"))


def module_key(checked: Checked, values: dict[str, Value]) -> tuple[tuple[Hashable, ...], Hashable]:
    """The form of the spec, and the values that shape its code. Models with the same key have the same module."""
    return tuple(_Form(checked).parts), tuple((name, repr(values[name])) for name in checked.shaping)


def source_for(checked: Checked, values: dict[str, Value]) -> str:
    """The text that `generate` gives for a model without errors. It is kept in memory and on disk."""
    key = module_key(checked, values)
    if (source := MODULES.get(key)) is None:
        file = code_folder() / f"{hashlib.sha256(repr([key, _generator()]).encode()).hexdigest()[:24]}.source"
        if not (source := kept_sealed(file).decode()):
            source = checked.generate(values).source
            keep_sealed(file, source.encode())
        MODULES.put(key, source, len(key[0]) // 4)
    return source
