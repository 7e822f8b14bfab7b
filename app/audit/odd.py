"""Describes a model in Markdown, in the seven elements of the ODD protocol (Grimm et al. 2020)."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

from lifespec.audit.manuscript_contents import (
    Contents,
    Item,
    arguments_of,
    capitalised,
    is_condition,
    sentence,
    settings_text,
    unit_of,
    words_for,
)
from lifespec.audit.roles import is_deterministic
from lifespec.codegen.functions import DRAWS
from lifespec.codegen.model import Definition
from lifespec.codegen.nodes import Mapping, Node, Scalar
from lifespec.codegen.problems import Problems
from lifespec.codegen.provenance import Line, lines_of, quoted_rows, short_name
from lifespec.codegen.shape import schema_for
from lifespec.codegen.sources import Reference, Source, read_sources
from lifespec.codegen.syntax import show

_PROTOCOL = (
    "Grimm V, Railsback SF, Vincenot CE, et al. (2020). The ODD protocol for describing agent-based and other "
    "simulation models: a second update to improve clarity, replication, and structural realism. *Journal of "
    "Artificial Societies and Social Simulation* 23(2): 7. <https://doi.org/10.18564/jasss.4259>"
)
_HOW_TO_READ = {
    "deficit rule": "Deficit rules cover a negative balance, in order, each only while some is still missing.",
    "surplus rule": "Surplus rules store a positive balance, in order, and what they leave is lost.",
}
_LAYOUTS = {
    "histories": "Capture histories: what was seen of each individual at each occasion",
    "grid": "A grid with a value for each row, such as an individual or a group, and each occasion",
}
# The design concepts that are about what agents do.
_OF_AGENTS = ("adaptation", "objectives", "learning", "prediction", "sensing", "collectives")
_MARKUP = re.compile(r"[\\`*_\[\]<>&|#~$^@{}]|^[-+=:]|(?<=\d)[.)](?= |$)")


def text(words: str) -> str:
    """One line, in which nothing is taken for Markdown or HTML."""
    line = " ".join(words.split())

    def escaped(found: re.Match[str]) -> str:
        # After digits, a stop or a bracket begins a list only at the start of a line.
        return found[0] if found[0] in ".)" and not line[: found.start()].isdecimal() else f"\\{found[0]}"

    return _MARKUP.sub(escaped, line)


def code(words: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    padding = " " * (len(fence) > 1)
    return f"{fence}{padding}{' '.join(words.split())}{padding}{fence}" if words.strip() else ""


def _table(headings: list[str], rows: list[list[str]]) -> str:
    """Leaves out the columns that are empty."""
    kept = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows]
    cells = [[re.sub(r"(?<!\\)\|", r"\\|", line[index]) for index in kept] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) if rows else ""


def _joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _sources(sources: Iterable[Source]) -> str:
    return "; ".join(text(str(source)) for source in sources)


def _described(description: str, sources: list[Source]) -> str:
    if not sources:
        return text(sentence(description))
    if not description:
        return sentence(f"Source: {_sources(sources)}")
    return f"{text(description.removesuffix('.'))} ({_sources(sources)})."


def _about(definition: Definition) -> str:
    return _described(definition.description, definition.sources)


def _statement(line: Line) -> str:
    if line.left and not line.label:
        return code(f"{show(line.left)} = {f'({line.text})' if is_condition(line) else line.text}")
    return _joined(text(words_for(line)), code(line.text))


def _statements(definition: Definition, *without: str) -> str:
    return "; ".join(_statement(line) for line in lines_of(definition) if line.label not in without)


def _owners(item: Item) -> str:
    return f"({text(', '.join(item.owners))})" if item.owners else ""


def _absent(key: str) -> str:
    return f"*Absent: the model's specification has no {code(key)}.*"


def _reference(reference: Reference) -> str:
    field = {name: text(value) for name, value in reference.fields.items() if value}.get
    authors = ", ".join("et al." if it == "others" else it for it in reference.authors)
    where = _joined(f"*{field('journal')}*" if field("journal") else "", field("volume", ""))
    parts = [
        _joined(text(authors or reference.key), f"({field('year')})" if field("year") else ""),
        field("title", ""),
        f"In *{field('book')}*" if field("book") else "",
        ": ".join(filter(None, [where, field("pages")])),
        field("publisher", ""),
        f"Cited as “{field('label')}”" if field("label") else "",
    ]
    doi = f"<https://doi.org/{quote(reference.fields['doi'], safe='/():;')}>" if field("doi") else ""
    return _joined(*map(sentence, parts), doi, _address(reference.fields.get("url", "")))


def _address(url: str) -> str:
    return f"<{url}>" if re.fullmatch(r"https?://[^\s<>|`]+", url) else text(url)


class _Description:
    """Each element is a series of Markdown blocks."""

    def __init__(self, contents: Contents) -> None:
        self.contents, self.root, self.outline = contents, contents.root, contents.outline
        self.definitions = contents.model.definitions

    def blocks(self) -> Iterator[str]:
        yield f"# {text(self.contents.title)}"
        if caveat := self.definitions["model()"].caveat:
            yield f"**Caveat:** {text(caveat)}"
        yield _about(self.definitions["model()"])
        yield "This description follows the ODD (Overview, Design concepts, Details) protocol of Grimm et al. (2020)."
        if variant := self.definitions.get(f"variant.{self.contents.checked.variant}"):
            yield _joined(f"It is of the variant {code(self.contents.checked.variant)}.", _about(variant))
        elements = {
            "Purpose and patterns": self.purpose,
            "Entities, state variables and scales": self.entities,
            "Process overview and scheduling": self.schedule,
            "Design concepts": self.concepts,
            "Initialization": self.initialisation,
            "Input data": self.inputs,
            "Submodels": self.submodels,
        }
        for number, (title, element) in enumerate(elements.items(), 1):
            yield f"## {number}. {title}"
            yield from list(filter(None, element())) or ["The model has none."]
        yield "## References"
        yield from sorted([_PROTOCOL, *map(_reference, self.contents.model.references.values())], key=str.casefold)

    def passage(self, node: Node | None) -> str:
        if isinstance(node, Mapping):
            sources = read_sources(node, self.contents.model.references, Problems())
            return _described(node.text("description").strip(), sources)
        return text(node.text) if isinstance(node, Scalar) else ""

    def purpose(self) -> Iterator[str]:
        yield "### Purpose"
        yield self.passage(self.root.values.get("purpose")) or _absent("purpose")
        yield "### Patterns"
        patterns = filter(None, map(self.passage, self.root.listed("patterns")))
        yield "\n".join(f"- {pattern}" for pattern in patterns) or _absent("patterns")

    def entities(self) -> Iterator[str]:
        for group in self.outline.entities:
            yield f"### {text(capitalised(group.title))}"
            yield _joined(_about(self.definitions[group.key]) if group.key else "", text(group.remark))
            members = [self.definitions[key] for key in group.members]
            rows = [
                [
                    code(short_name(it)),
                    _statements(it) + _in_unit(it) if it.role in ("index", "covariate") else text(_values(it)),
                    text(it.description),
                ]
                for it in members
                if it.role != "equation"
            ]
            is_classes = all(it.role == "index" for it in members)
            headings = ["Classes" if is_classes else "State variable", "Unit or values", "Meaning"]
            is_observed = all(it.role == "covariate" for it in members)
            yield _table(["Covariate", "Definition", "Meaning"] if is_observed else headings, rows)
            if is_classes and group.key:
                yield sentence(capitalised(_statements(self.definitions[group.key], "index")))
            if computed := [code(short_name(it)) for it in members if it.role == "equation"]:
                yield f"Worked out from its state (section 7): {', '.join(computed)}."
        if self.outline.scales:
            yield "### Scales"
            yield text(" ".join(self.outline.scales))
            yield "" if self.contents.is_stepped else text(settings_text(self.contents.model))

    def schedule(self) -> Iterator[str]:
        if not self.outline.schedule:
            return
        yield from self.steps() if self.contents.is_stepped else self.parts()
        for diagram in (it for it in self.outline.diagrams if it.arrows):
            yield f"**{text(capitalised(diagram.title))}**"
            yield text(diagram.remark.replace("`", ""))
            parts = ("survival", "reproduction") if diagram.is_life_cycle else ("", "")
            rows = dict.fromkeys(
                (text(it.origin), text(it.destination), code(it.label), parts[it.is_birth]) for it in diagram.arrows
            )
            yield _table(["From", "To", "Through", "As"], [list(row) for row in rows])

    def parts(self) -> Iterator[str]:
        yield _joined(text(self.outline.schedule_remark), "Section 7 gives each part in full.")
        lines = []
        for group in self.outline.schedule:
            names = ", ".join(code(self.definitions[key].title) for key in group.members)
            lines.append(_joined(f"- **{text(capitalised(group.title))}:**", sentence(names), text(group.remark)))
        yield "\n".join(lines)

    def steps(self) -> Iterator[str]:
        yield "Each step runs these processes in this order. Section 7 gives their rules."
        lines = []
        for number, group in enumerate(self.outline.schedule, 1):
            lines.append(_joined(f"{number}. **{text(capitalised(group.title))}.**", text(group.remark)))
            parts: dict[tuple[str, ...], list[Item]] = {}
            for item in self.contents.items(group.members):
                parts.setdefault(tuple(item.owners), []).append(item)
            for owners, items in parts.items():
                said = [text(sentence(it.definition.description)) for it in items if it.name == group.title]
                rules = ", ".join(code(it.name) for it in items if it.name != group.title and "." not in it.name)
                who = f"For each {text(' and '.join(owners))}" if owners else ""
                lines.append(f"    - {_joined(sentence(': '.join(filter(None, [who, rules]))), *said)}")
        yield "\n".join(lines)

    def concepts(self) -> Iterator[str]:
        from_spec = {"stochasticity": self.stochasticity, "observation": self.observation}
        for key in schema_for("")["properties"]["design_concepts"]["properties"]:
            yield f"### {capitalised(key.replace('_', ' '))}"
            prose = self.passage(self.root.mapping("design_concepts").values.get(key))
            blocks = [prose, *(from_spec[key]() if key in from_spec else [])]
            is_moot = key in _OF_AGENTS and self.contents.model.kind and not self.contents.is_stepped
            lacking = "Does not apply: the model has no agents." if is_moot else _absent(f"design_concepts.{key}")
            yield from blocks if any(blocks) else [lacking]

    def stochasticity(self) -> Iterator[str]:
        draws = [it for it in (*DRAWS, "pick", "autoregressive") if it not in self.definitions]
        call = re.compile(rf"(?<![\w.])(?:{'|'.join(draws)})\s*\(")
        rows = []
        for item in self.contents.items(key for key, it in self.definitions.items() if it.role != "model"):
            role = item.definition.role
            for line in lines_of(item.definition):
                is_chance = self.contents.is_stepped and role == "transition" and line.label in ("probability", "rate")
                is_inert = role in ("variant", "experiment", "discrepancy", "prior", "estimated rate")
                if is_chance or (not is_inert and call.search(line.text)):
                    name = item.name if item.owners else item.definition.title
                    rows.append([_joined(code(name), _owners(item)), _statement(line)])
        if self.outline.draws or self.contents.having("state"):
            yield text(self.outline.draws_remark)
            rows += [[code(key), _statements(self.definitions[key])] for key in self.outline.draws]
        elif rows or self.contents.is_stepped or not self.contents.model.kind:
            yield "These are left to chance:" if rows else "Nothing in the model is drawn at random."
        elif is_deterministic(self.contents.checked):
            yield "Does not apply: the model is deterministic."
        yield _table(["Where", "Draw"], rows)

    def observation(self) -> Iterator[str]:
        if events := self.contents.having("event"):
            yield "These events are recorded:"
            rows = [[code(short_name(it)), _statements(it), _about(it)] for it in events]
            yield _table(["Event", "Record", "Meaning"], rows)
        if outputs := self.contents.having("output"):
            yield "The outputs are:"
            rows = [[code(short_name(it)), text(unit_of(it)), _about(it), _statements(it)] for it in outputs]
            yield _table(["Output", "Unit", "Meaning", "Definition"], rows)
        if totals := self.contents.items(it.key for it in self.contents.having("accumulator")):
            yield "These are kept up from step to step:"
            rows = [
                [_joined(code(it.name), _owners(it)), text(unit_of(it.definition)), _statements(it.definition)]
                for it in totals
            ]
            yield _table(["Total", "Unit", "Definition"], rows)

    def initialisation(self) -> Iterator[str]:
        for group in self.outline.initialisation:
            lines = []
            for definition in (self.definitions[key] for key in group.members):
                if said := _statements(definition, "states", "like", "carries", "litter"):
                    is_own = definition.key == group.key
                    name = "" if is_own else f"{code(short_name(definition))}{_in_unit(definition)}:"
                    about = "" if is_own or definition.role == "state variable" else _about(definition)
                    lines.append(f"- {_joined(name, capitalised(said) + '.' if is_own else said + '.', about)}")
            yield f"### {text(capitalised(group.title))}"
            yield "\n".join(lines) or ("" if group.remark else "Nothing is set.")
            yield text(group.remark)

    def inputs(self) -> Iterator[str]:
        for definition in self.contents.having("input"):
            entry = definition.entry
            yield f"### {code(definition.key)}"
            form = (
                f"A series with a value every {text(entry.text('every'))}" if "every" in entry else "A list of values"
            )
            if (found := self.contents.model.inputs[definition.key]).layout:
                parts = [
                    code(name) + _column_unit(it.entry.text("unit"))
                    for name, it in (found.keys | found.columns).items()
                ]
                form = "A square matrix" if found.layout == "matrix" else "A table"
                form += f" of {', '.join(parts)}" if parts else f" of {found.layout} records"
                if found.layout in _LAYOUTS:
                    form = _LAYOUTS[found.layout] + f", with {', '.join(parts)}" * bool(parts)
            files = " or ".join(code(it.text) for it in entry.scalars("file"))
            column = f", column {code(entry.text('column'))}" if "column" in entry else ""
            origin = f"It is published at {_address(entry.text('url'))}." if "url" in entry else ""
            yield _joined(_about(definition), f"{form}{_in_unit(definition)}, read from {files}{column}.", origin)
            if stand_in := self.definitions.get(f"{definition.key}.stand_in"):
                said = f"made-up values stand in: {_statements(stand_in)}"
                said = "data that are simulated from the model stand in" if stand_in.entry.flag("simulated") else said
                yield _joined(f"Without the file, {said}.", _about(stand_in))

    def submodels(self) -> Iterator[str]:
        yield " ".join(note for role, note in _HOW_TO_READ.items() if self.contents.having(role))
        for group in self.outline.schedule:
            yield f"### {text(capitalised(group.title))}"
            yield "\n".join(self.rule(item) for item in self.contents.items(group.members) if _says_something(item))
        if equations := self.contents.equations():
            yield "### Equations"
            yield from map(self.equation, equations)
        for title, members in self.contents.others().items():
            yield f"### {text(title)}"
            yield "\n".join(map(self.rule, self.contents.items(it.key for it in members)))
        for title, role in (("Parameters", "parameter"), ("Derived constants", "derived constant")):
            if rows := [self.constant(it) for it in self.contents.having(role)]:
                yield f"### {title}"
                yield _table(["Name", "Value", "Unit", "Meaning", "Definition", "Source"], rows)
        if discrepancies := self.contents.having("discrepancy"):
            yield "### Where the sources disagree"
            yield "\n".join(f"- {_about(it)}" for it in discrepancies)

    def rule(self, item: Item) -> str:
        role = item.definition.role
        head = (
            _joined(f"- **{text(item.name)}**", _owners(item))
            + f", {text(role)}{'' if self.contents.is_stepped else _in_unit(item.definition)}."
        )
        lines = [f"{'    ' * (line.depth + 1)}- {_statement(line)}" for line in lines_of(item.definition)]
        if rows := [list(map(text, row)) for row in quoted_rows(item.definition)]:
            lines += ["", *(f"    {it}" for it in _table(rows[0], rows[1:]).splitlines()), ""]
        remark = text(self.outline.remarks.get(item.definition.key, "").replace("`", ""))
        return "\n".join([_joined(head, _about(item.definition), remark), *lines])

    def equation(self, item: Item) -> str:
        definition = item.definition
        arguments = "".join(f", with {code(name)} in {text(unit)}" for name, unit in arguments_of(definition).items())
        head = _joined(f"**{text(item.name)}**", _owners(item)) + _in_unit(definition) + arguments
        head += ", the root of this equation" * ("solve" in definition.entry)
        formulas = [
            f"{show(it.left)} = {f'({it.text})' if is_condition(it) else it.text}" if it.left else it.text
            for it in lines_of(definition)
        ]
        return _joined(f"{head}.", _about(definition)) + "\n\n" + "\n".join(f"    {it}" for it in formulas)

    def constant(self, definition: Definition) -> list[str]:
        value = self.contents.value(definition)
        lines = [it for it in lines_of(definition) if (it.label, it.text) not in (("value", value), ("type", "text"))]
        return [
            code(definition.key),
            text(value),
            text(unit_of(definition)),
            text(definition.description),
            "; ".join(_joined("solves" * (it.label == "solve"), code(it.text)) for it in lines),
            _sources(self.contents.sources(definition)),
        ]


def _says_something(item: Item) -> bool:
    return bool(lines_of(item.definition) or _about(item.definition))


def _column_unit(unit: str) -> str:
    return "" if unit in ("", "1") else f" ({text(unit)})"


def _in_unit(definition: Definition) -> str:
    return f", in {text(unit_of(definition))}" if unit_of(definition) else ""


def _values(definition: Definition) -> str:
    states = ", ".join(it.text for it in definition.entry.scalars("states"))
    return states or unit_of(definition) or ("dimensionless" if definition.unit_text else "true or false")


def odd_text(contents: Contents) -> str:
    return "\n\n".join(filter(None, _Description(contents).blocks())) + "\n"
