"""The model as the page's templates see it."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from pathlib import Path, PurePath
from urllib.parse import quote

from markupsafe import Markup

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.base.roles import Role, Trait
from lifespec.codegen.base.yaml_tree import NUMBER
from lifespec.codegen.formulas.syntax import COMPARISONS, Binary, Formula, binding, operand_bindings
from lifespec.codegen.formulas.typesetting import MathML, has_symbol
from lifespec.codegen.model.element_tables import blocks, extent, summary
from lifespec.codegen.model.model import CodeLines, Definition, Generated, Model
from lifespec.codegen.model.outline import Diagram
from lifespec.codegen.model.provenance import by_role, implied_by, outputs_resting_on, resolve, status, users
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.sources import Reference

_EQUATION_NUMBER = re.compile(
    r"(?:eqs?\.?|equations?) ([A-Z]?[\d.]+[a-z]?(?:(?:, | and )[A-Z]?[\d.]+[a-z]?)*)", re.IGNORECASE
)


def web_address(text: str) -> str:
    """Empty for anything that must not become a link."""
    return text if re.fullmatch(r"https?://[^\s/]\S*", text, re.IGNORECASE) else ""


def doi_address(doi: str) -> str:
    return "https://doi.org/" + quote(re.sub(r"^(https?://(dx\.)?doi\.org/|doi:\s*)", "", doi, flags=re.IGNORECASE))


class View:
    """Its links lead to anchors in one page. Whatever is slow is worked out when it is first asked for."""

    def __init__(self, checked: Checked, model: Model | None = None) -> None:
        self.checked, self.model = checked, model or checked.model
        self.definitions = self.model.definitions
        self.outline = checked.outline()
        self.is_stepped = checked.kind.is_stepped
        self.users = users(self.model)
        self._namer = Namer((), in_python=False)
        self._order = {key: index for index, key in enumerate(self.definitions)}

    @cached_property
    def outputs(self) -> dict[str, list[str]]:
        return outputs_resting_on(self.model)

    @cached_property
    def generated(self) -> Generated:
        return self.checked.generate(self.checked.values) if self.model.kind else Generated("", {}, ())

    @cached_property
    def code(self) -> list[str]:
        return self.generated.source.splitlines()

    def to_definition(self, key: str) -> Markup:
        """The attributes of a link."""
        return Markup('href="#{}"').format(self.anchor(key))

    def to_reference(self, key: str) -> Markup:
        return Markup('href="#{}"').format(self.reference_anchor(key))

    def from_arrow(self, key: str) -> Markup:
        return self.to_definition(key)

    def from_node(self, diagram: Diagram, name: str) -> Markup:
        """Empty if the node is no link."""
        return Markup()

    def typesetter(self, key_of: Callable[[str], str | None]) -> MathML:
        """It links each name to the definition that `key_of` gives."""
        return MathML(lambda name: self.anchor(key) if (key := key_of(name)) else None)

    def anchor(self, key: str) -> str:
        key = self.standing_for([key])[0]
        return self._namer(key, f"def_{key}")

    def code_of(self, definition: Definition) -> CodeLines:
        """A value is worked out wherever it is needed, so only its first line is shown. Nor is any line shown twice."""
        found = self.generated.source_map.get(definition.key, CodeLines([]))
        numbers = sorted({self.code[it - 1].strip(): it for it in reversed(found.numbers)}.values())
        is_value = definition.key in self.model.constants or "expr" in definition.entry or "cases" in definition.entry
        return CodeLines(numbers[:1] if is_value else numbers, found.host)

    def standing_for(self, keys: Iterable[str]) -> list[str]:
        """An implied parameter has its home in the definition that implies it."""
        return list(dict.fromkeys((it in self.definitions and implied_by(self.definitions[it])) or it for it in keys))

    def reference_anchor(self, key: str) -> str:
        return self._namer(("reference", key), f"ref_{key}")

    def name_near(self, key: str, near: str) -> str:
        """A rule's name without the process that it shares with `near`. Empty if they share none."""
        process = ".".join(near.split(".")[:2]) + "."
        return key.removeprefix(process) if "." in near and key.startswith(process) else ""

    def link_text(self, definition: Definition) -> str:
        """Without its prefix, unless something else then has the same name."""
        name = definition.title.partition(".")[2]
        is_short = definition.role.has(Trait.SHORT_LINK)
        return name if is_short and name and name not in self.definitions else definition.title

    def having(self, role: Role) -> list[Definition]:
        return [it for it in self.definitions.values() if it.role == role and not implied_by(it)]

    def sections(self) -> dict[str, list[Definition]]:
        """The definitions that the outline does not place. Each has one home, where its anchor is."""
        groups = [*self.outline.entities, *self.outline.schedule]
        placed = {key for group in groups for key in (group.key, *group.members)}
        rest = [it for key, it in self.definitions.items() if key not in placed and not it.role.has(Trait.OWN_SECTION)]
        starting = {key for group in self.outline.initialisation for key in group.members}
        return {
            "equations": [it for it in rest if it.role == roles.EQUATION],
            "start": [it for it in rest if it.role != roles.EQUATION and it.key in starting],
            "others": [it for it in rest if it.role != roles.EQUATION and it.key not in starting],
        }

    def by_role(self) -> list[tuple[str, str, list[Definition]]]:
        """All that has no other home, as sections, each with its id and its heading."""
        found = by_role(self.sections()["others"])
        return [(self._namer(("role", title), f"role_{title}"), title, it) for title, it in found.items()]

    def footing_of(self, definition: Definition) -> dict[str, list[str]]:
        """All that it rests on and that is not cited."""
        behind = self.model.upstream([definition.key]) - {definition.key}
        found = {
            word: self.standing_for(key for key, it in self.definitions.items() if key in behind and status(it) == word)
            for word in ("unsourced", "calibrated", "assumed")
        }
        return {word: keys for word, keys in found.items() if keys}

    def equation_number(self, definition: Definition) -> str:
        """As in its source, if it has just one."""
        places = [it.at for it in definition.sources if it.status == "cited"]
        found = _EQUATION_NUMBER.fullmatch(places[0]) if len(places) == 1 else None
        return found[1].replace(" and ", ", ") if found else ""

    def symbol(self, name: str) -> Markup:
        """How formulas show a name, if that is not as it is written."""
        return Markup(f"<math>{MathML().name(name)}</math>" if has_symbol(name) else "")

    def unsourced_behind(self, definition: Definition) -> list[str]:
        behind = self.model.upstream([definition.key])
        return [key for key, it in self.definitions.items() if key in behind and status(it) == "unsourced"]

    def uses(self, definition: Definition) -> list[str]:
        used = set(self.standing_for(definition.uses & self.definitions.keys()))
        return sorted(used - {definition.key}, key=self._order.__getitem__)

    def used_by(self, definition: Definition) -> list[str]:
        return [
            it for it in self.users[definition.key] if it != definition.key and self.definitions[it].role != roles.MODEL
        ]

    def affected(self, group: list[Definition]) -> tuple[list[str], list[str]]:
        """The keys of the outputs, and of the derived constants, that these definitions can affect."""
        keys = {it.key for it in group}
        names = {name for key in keys for name in self.outputs[key]}
        constants = [it.key for it in self.having(roles.DERIVED_CONSTANT) if it.key not in keys]
        return (
            [it.definition.key for name, it in self.model.outputs.items() if name in names],
            [it for it in constants if keys & self.model.upstream([it])],
        )

    def references(self) -> list[tuple[Reference, list[str]]]:
        """In alphabetical order, each with the definitions that cite it."""
        ordered = sorted(self.model.references.values(), key=lambda it: (it.authors or (it.label,))[0].casefold())
        cited = {key: [source.reference for source in it.sources] for key, it in self.definitions.items()}
        for name, uncertainty in self.model.uncertainties.items():
            cited[whole_name(name)] += [it.reference for it in uncertainty.sources]
        return [(reference, [key for key in cited if reference in cited[key]]) for reference in ordered]

    def place(self, file: str, line: int) -> str:
        """Without the folders that lead to the model, so that the page can be passed on."""
        path, home = Path(file), self.checked.document.path.parent
        shown = path.relative_to(home) if path.is_relative_to(home) else PurePath(*path.parts[-2:])
        return shown.as_posix() + f":{line}" * bool(line)

    def value(self, definition: Definition) -> tuple[str, str]:
        """A parameter's value in its declared unit, and as it was written if that is something else."""
        written = " ".join(definition.entry.text("value").split())
        if array := self.model.arrays.get(definition.key):
            return summary(array, self.checked.values), "" if NUMBER.fullmatch(written) else written
        if NUMBER.fullmatch(written) or written.lower() in ("true", "false") or definition.key in self.model.texts:
            return written, ""
        value = self.checked.values[definition.key]
        return str(value).lower() if isinstance(value, bool) else f"{float(value):.10g}", written

    def elements(self, definition: Definition) -> tuple[str, list[list[list[str]]]]:
        """For a constant over indices: which those are, and its values as tables."""
        array = self.model.arrays.get(definition.key)
        return (extent(array), blocks(array, self.checked.values, 5)) if array else ("", [])

    def math(self, definition: Definition, formula: Formula, left: Formula | None = None, sign: str = "=") -> Markup:
        """Browsers do not break formulas, so a long one is set in pieces between which a line may end."""
        typesetter = self.typesetter(lambda name: resolve(self.model, definition, name))
        # After an equals sign, a condition needs brackets.
        is_condition = left and isinstance(formula, Binary) and formula.operator in COMPARISONS
        pieces = list(_pieces(typesetter, formula, binding(formula) + 1 if is_condition else 0))
        if left:
            # The name of a column is not the definition that may share it.
            named = MathML() if definition.role.has(Trait.COLUMNS) else typesetter
            pieces.insert(0, named(left) + typesetter.sign(sign.replace("-", "−")) + _NOTHING)
        return Markup("<wbr>".join(f'<math displaystyle="true">{it}</math>' for it in pieces))


# A sign is spaced as an infix only if something follows it.
_NOTHING = "<mi></mi>"


def _pieces(typesetter: MathML, formula: Formula, at_least: int) -> Iterator[str]:
    if not isinstance(formula, Binary) or formula.operator in ("/", "^") or binding(formula) < at_least:
        yield typesetter(formula, at_least)
        return
    *first, last = _pieces(typesetter, formula.left, operand_bindings(formula)[0])
    yield from first
    yield last + typesetter.operator(formula) + _NOTHING
    yield from _pieces(typesetter, formula.right, typesetter.right_binding(formula))
