"""Keeps generated modules, so that a model in which only numbers have changed is not generated again."""

from collections.abc import Hashable

from lifespec.codegen.base.kept import Kept
from lifespec.codegen.base.problems import Position
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.model.model import Generated
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.codegen.symbolic.evaluate import Value

# The room is in nodes of their specs, of which a large one has 5,000.
MODULES = Kept[Generated](200_000)


class _Form:
    """All that a spec says and where, but for the parameters' plain numbers, which reach a module only as it runs."""

    def __init__(self, checked: Checked) -> None:
        self.parts: list[Hashable] = []
        # The text of each line that has a part, by file and number.
        self.lines: dict[tuple[str, int], str] = {}
        model = checked.model
        numbers = {name for name, it in model.constants.items() if it.expression.is_Rational}
        numbers -= model.upstream(model.fixed)
        self._add(model.document.without(["parameters"]))
        for name, entry in model.document.entries("parameters"):
            self._add(name)
            if name.text in numbers:
                self.parts.append(repr(plain(entry.without(["value", "source"]))))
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
        self.lines[position.file, position.line] = position.text

    def quotes_truly(self, generated: Generated) -> bool:
        """A fault's message shows its whole line, with any number or comment in it."""
        places = (it.position for it in generated.faults)
        return all(self.lines.get((it.file, it.line)) == it.text for it in places)


def module_for(checked: Checked, values: dict[str, Value]) -> Generated:
    """What `generate` gives for a model without errors. Only the `start` and `end` of its faults may be out of date."""
    form = _Form(checked)
    key = tuple(form.parts), tuple(checked.literals(values).items())
    generated = MODULES.get(key)
    if generated is None or not form.quotes_truly(generated):
        generated = checked.generate(values)
        MODULES.put(key, generated, len(form.parts) // 4)
    return generated
