"""Works out where one of a model's definitions comes from, as a tree."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from lifespec.codegen import pipeline
from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.problems import Position, Problems, suggestion
from lifespec.codegen.base.roles import Role, Trait
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.checks.canonical_form import parts_of
from lifespec.codegen.checks.elements import usual_name
from lifespec.codegen.deeper_checks import check_deeply
from lifespec.codegen.experiments.published import PublishedResults
from lifespec.codegen.formulas.syntax import Name
from lifespec.codegen.model import provenance
from lifespec.codegen.model.element_tables import blocks, extent
from lifespec.codegen.model.model import Definition, Model
from lifespec.codegen.model.provenance import implied_by, lines_of, short_name
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import Source
from lifespec.engine.base.faults import Fault
from lifespec.reports.shared.findings import published_verdict
from lifespec.reports.shared.model_or_run import ModelOrRun
from lifespec.reports.shared.statements import model_keys, statements
from lifespec.spec.checking import constant_value

_LEVELS_IN_A_RUN = 2
# What bears on its parent in one of these ways is named, and not followed.
MENTIONS = ("changed by", "depends on", "has")
# Deeper than anyone reads, and within what Python and JSON can nest.
MOST_LEVELS = 60


@dataclass
class Step:
    """One definition in a derivation. `shown` is `fully`, `briefly` (without what it rests on) or `above`."""

    name: str
    role: Role
    file: str
    line: int
    # How it bears on its parent: `uses`, `holds`, or one of MENTIONS.
    relation: str = ""
    shown: str = "fully"
    value: float | bool | str | None = None
    unit: str = ""
    description: str = ""
    # What the language does with it.
    remark: str = ""
    formula: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    published: list[dict[str, str]] = field(default_factory=list)
    changed: dict[str, Any] | None = None
    verdict: str = ""
    children: list[Step] = field(default_factory=list)


@dataclass
class Explanation:
    tree: Step
    # Other definitions that the same line of the spec gives.
    also: list[str]
    used_by: list[str]
    discrepancies: list[str]
    references: dict[str, dict[str, Any]]


def matches(model: Model, name: str) -> list[Definition]:
    """By the full name, or else by the last part of it with any of those before."""
    if name in model.definitions:
        return [model.definitions[name]]
    *owners, last = name.split(".")
    if whole := [it for it in model.definitions.values() if owners and name in (it.title, short_name(it))]:
        return whole
    found = [it for it in model.definitions.values() if short_name(it) == last]
    found = [it for it in found if not implied_by(it)] or found
    exact = [it for it in found if it.title == name]
    return exact or [it for it in found if set(owners) <= set(it.title.split(".")[:-1])]


def _holder(model: Model, name: str) -> Definition | None:
    """What a column or a result belongs to, if some formula of the model names it."""
    for definition in model.definitions.values():
        parts = (part for _, formula in definition.formulas.values() for part in parts_of(formula))
        if any(isinstance(it, Name) and it.text == name for it in parts):
            return model.definitions.get(provenance.resolve(model, definition, name) or "")
    return None


def _find(model: Model, name: str, codes: list[str]) -> list[Definition]:
    found = matches(model, name)
    if not found and (name == "year" or (name in model_keys(model) and name in model.document)):
        return [model.definitions["model()"]]
    if not found and (holder := _holder(model, name)):
        return [holder]
    if not found:
        known = {text for it in model.definitions.values() for text in (it.title, short_name(it))}
        otherwise = "Name something that the spec declares. `lifespec check` lists its constants."
        hint = suggestion(name, [*known, *(codes if "-" in name else ())], otherwise)
        raise Fault("unknown-name", f"Nothing in `{model.name}` is called `{name}`.", hint)
    if len({it.position for it in found}) > 1:
        listed = ", ".join(f"{it.title} ({it.role})" for it in found)
        raise Fault("ambiguous-name", f"Several things are called `{name}`.", f"Choose one of {listed}.")
    return found


def explain(subject: ModelOrRun, name: str, levels: int | None, codes: list[str]) -> Explanation:
    """`codes` are offered too if the name is misspelt."""
    model = subject.checked.model
    # One name can have a definition for each of several cases, as a rate has for phases.
    cases = [it for it in model.definitions.values() if it.title.startswith(f"{name} (")]
    if cases and all(it.role != roles.PUBLISHED_RESULT for it in cases):
        return _explain_cases(subject, name, [*matches(model, name), *cases], levels)
    name = usual_name(subject.checked.checker, name, Position(name))
    root, *others = [model.definition_of(name)] if name in model.constants else _find(model, name, codes)
    whole = model.definitions.get(root.key) or model.definitions[whole_name(root.key)]
    if root.role == roles.CLAIM:
        check_deeply(subject.checked)
    if levels is None:
        is_static = all(model.definitions[it].role.has(Trait.STATIC) for it in model.upstream([root.key]))
        levels = MOST_LEVELS if is_static else _LEVELS_IN_A_RUN
    builder = _Builder(subject, root)
    tree = builder.step(root, "", levels)
    users = [model.definitions[it] for it in provenance.users(model)[whole.key]]
    return Explanation(
        tree,
        [it.title for it in others],
        [it.title for it in users if it.role != roles.DISCREPANCY and short_name(whole) in _words(it)],
        [it.description for it in discrepancies_about(model, whole)],
        builder.references,
    )


def discrepancies_about(model: Model, definition: Definition) -> list[Definition]:
    notes = (it for it in model.definitions.values() if it.role == roles.DISCREPANCY)
    return [it for it in notes if definition.key in it.uses or f"`{short_name(definition)}`" in it.description]


def _results_for(checked: Checked, definition: Definition) -> list[PublishedResults]:
    results = checked.published_results.values() if definition.role == roles.OUTPUT else ()
    return [it for it in results if short_name(definition) in it.values]


def published_values(checked: Checked, definition: Definition) -> list[dict[str, str]]:
    if found := checked.published_constants.get(definition.key):
        verdict, entry = published_verdict(checked, definition.key), definition.entry.mapping("published")
        text, note = f"{found.text} {entry.text('unit')}".strip(), found.explained or found.note
        return [{"value": text, "at": entry.text("at"), "verdict": verdict, "note": note}]
    name = short_name(definition)
    return [
        {
            "value": f"{it.values[name].text} {entry.mapping(name).text('unit')}".strip(),
            "at": "; ".join(map(str, it.definition.sources)),
            "verdict": f"{'observed, against' if it.is_observed else 'for'} experiment {it.experiment}",
            "note": it.values[name].explained or it.values[name].note,
        }
        for it in _results_for(checked, definition)
        for entry in [it.definition.entry.mapping("values")]
    ]


def _explain_cases(subject: ModelOrRun, name: str, cases: list[Definition], levels: int | None) -> Explanation:
    builder, first = _Builder(subject, None), cases[0]
    tree = Step(name, first.role, first.position.file, first.position.line, unit=first.unit_text)
    tree.children = [builder.step(it, "holds", 1 if levels is None else levels - 1) for it in cases if levels != 0]
    return Explanation(tree, [], [], [], builder.references)


def _naming(lines: list[str], name: str) -> list[str]:
    """The actions that hold a name, each with all of the block that it stands in."""
    found: list[list[str]] = []
    for line in lines:
        if found and line.startswith(" "):
            found[-1].append(line)
        else:
            found.append([line])
    return [line for block in found if name in re.findall(r"\w+", " ".join(block)) for line in block]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _words(definition: Definition) -> list[str]:
    return re.findall(r"\w+", " ".join(it.text for it in lines_of(definition)))


def _said(model: Model, definition: Definition) -> object:
    elements = model.arrays[definition.key].elements if definition.key in model.arrays else []
    values = [model.definition_of(it).entry.text("value") for it in elements if it in model.constants]
    return statements(model, definition), definition.unit_text, values


class _Builder:
    def __init__(self, subject: ModelOrRun, root: Definition | None) -> None:
        self.subject, self.checked, self.root = subject, subject.checked, root
        self.model = subject.checked.model
        self.remarks = subject.checked.outline().remarks
        self.references: dict[str, dict[str, Any]] = {}
        # For each definition that is in the tree, how many levels were shown beneath it.
        self._seen: dict[str, int] = {}
        is_changed = plain(self.checked.document.root) != plain(self.checked.written.root)
        self._written = pipeline.check(self.checked.written, Problems()) if is_changed else None

    def step(self, definition: Definition, relation: str, levels: int) -> Step:
        key, position = definition.key, definition.position
        step = Step(definition.title, definition.role, position.file, position.line, relation)
        step.unit = str(definition.unit or "") if "^" in definition.unit_text else definition.unit_text
        step.value = constant_value(self.checked, key)
        step.changed = self._change(definition)
        array = self.model.arrays.get(key)
        if relation in MENTIONS:
            return self._mention(step, definition)
        links = self._links(definition)
        if definition is not self.root and definition.role.has(Trait.DYNAMIC) and relation != "holds":
            levels = 0
        levels = levels if links else MOST_LEVELS
        if key in self._seen and (self._seen[key] or not levels):
            step.shown = "above"
            return step
        self._seen[key] = levels
        step.description, step.remark = definition.description, self.remarks.get(key, "")
        step.formula = statements(self.model, definition)
        if definition is self.root and (rows := provenance.quoted_rows(definition)):
            step.formula += _aligned(rows)
        is_plain = definition.role == roles.PARAMETER and (not definition.uses or key in self.model.texts)
        if is_plain or (definition.role == roles.STATE_VARIABLE and definition is not self.root):
            step.formula = []
        step.formula += [f"uncertainty: {it}" for it in provenance.uncertainty_texts(self.model, definition)]
        for _, sources in provenance.uncertainties_of(self.model, definition):
            self._note_references(sources)
        if array:
            tables = blocks(array, self.checked.values, 10) if definition is self.root else []
            said = f"{self.checked.checker.values.show(key)}, {extent(array)}"
            step.formula = [it for it in step.formula if not it.startswith("over")]
            step.formula += [said, *(line for rows in tables for line in _aligned(rows))]
        if definition.role == roles.MODEL and "year" not in definition.entry.mapping("units"):
            step.formula.append(f"A year is {float(self.model.year_days):g} days.")
        step.published = published_values(self.checked, definition)
        for results in _results_for(self.checked, definition):
            self._note_references(results.definition.sources)
        if verdict := self.checked.verdicts.get(short_name(definition)) if definition.role == roles.CLAIM else None:
            step.verdict = f"{verdict.status}: {verdict.detail}".removesuffix(": ")
        step.shown = "fully" if levels else "briefly"
        step.sources = self._sources(definition, inherits=not levels)
        step.children = [self.step(it, relation, levels - 1) for it, relation in links] if levels else []
        return step

    def _mention(self, step: Step, definition: Definition) -> Step:
        """Something that acts on its parent. Of a process, only the lines that name the parent are shown."""
        step.shown, step.sources = "briefly", self._sources(definition, inherits=False)
        if step.relation == "changed by" and self.root:
            lines = statements(self.model, definition)
            step.formula = (definition.role == roles.PROCESS and _naming(lines, short_name(self.root))) or lines
        return step

    def _links(self, definition: Definition) -> list[tuple[Definition, str]]:
        """What it names, in that order. The root also gets what bears on it without being named."""
        definitions, words, role = self.model.definitions, _words(definition), definition.role
        used = [it for key, it in definitions.items() if key in definition.uses]
        used = [it for it in used if implied_by(it) != definition.key or implied_by(definition)]
        named = sorted((it for it in used if short_name(it) in words), key=lambda it: words.index(short_name(it)))
        links = [
            (it, "uses") for it in named if it.role != roles.ENTITY or definition is self.root or role == roles.EVENT
        ]
        if role == roles.MATRIX:
            links += [(it, "holds") for it in used if it.role == roles.TRANSITION]
        elif definition is self.root:
            owner = short_name(definition) if role == roles.ENTITY else definition.title
            held = [it for it in definitions.values() if it.title.rpartition(".")[0] == owner and it is not definition]
            parts = [it for it in definition.entry.values.values() if isinstance(it, Mapping)]
            inner = {name.position for block in parts for name in block.keys.values()}
            if not held and role != roles.MODEL:
                held = [it for it in definitions.values() if it.position in inner]
            # A variable can share its name with a process.
            held = [] if role in (roles.STATE_VARIABLE, roles.EQUATION, *roles.CONSTANTS) else held
            held = [it for it in held if not implied_by(it)]
            shown = {it.key for it in (*named, *held)}
            relation = "changed by" if role == roles.STATE_VARIABLE else "depends on"
            relation = "uses" if role.has(Trait.STATIC) else relation
            links += [(it, "has" if role == roles.ENTITY else "holds") for it in held]
            links += [(it, relation) for it in used if it.key not in shown and it.role != roles.ENTITY]
        elif role == roles.ANALYSIS:
            links += [
                (it, "uses" if it.role == roles.MATRIX else "depends on")
                for it in used
                if it not in named and it.role != roles.MODEL
            ]
        elif role == roles.DATA:
            links += [(it, "depends on") for it in used if it not in named]
        elif role.has(Trait.STATIC):
            links += [(it, "uses") for it in used if it not in named and it.role.has(Trait.STATIC)]
        return links

    def _sources(self, definition: Definition, *, inherits: bool) -> list[str]:
        sources = provenance.all_sources(self.model, definition.key) if inherits else definition.sources
        self._note_references(sources)
        is_bare = not sources and definition.role.has(Trait.SOURCED) and not definition.role.has(Trait.SHARES_SOURCE)
        return ["none given"] if is_bare else list(map(str, sources))

    def _note_references(self, sources: list[Source]) -> None:
        for reference in (it.reference for it in sources if it.reference):
            editors = {"editors": list(reference.editors)} if reference.editors else {}
            self.references[reference.label] = {"authors": list(reference.authors), **editors, **reference.fields}

    def _change(self, definition: Definition) -> dict[str, Any] | None:
        """How it differs from the model as written."""
        key, written = definition.key, self._written
        if written is None or definition.role in (roles.MODEL, roles.ENTITY):
            return None
        before = written.model.definition_of(key) if key in written.values else written.model.definitions.get(key)
        was, now = ([it.values.get(name) for name in it.model.elements_of(key)] for it in (written, self.checked))
        settings = {usual_name(self.checked.checker, it, Position(it)) for it in self.subject.settings}
        if settings & {key, whole_name(key), *self.model.elements_of(key)}:
            cause = "--set"
        elif before is None or _said(written.model, before) != _said(self.model, definition):
            cause = f"variant {self.checked.variant}"
        elif was != now:
            cause = "a value that it rests on"
        else:
            return None
        unit = str(before.unit or "") if before else ""
        return {"by": cause, "was": constant_value(written, key), "unit": unit}
