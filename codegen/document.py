"""Puts a model together from its files: includes, `extend`, variants and changed values."""

from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from lifespec.codegen.nodes import Mapping, Node, Scalar, Sequence
from lifespec.codegen.problems import Position, ProblemError, Problems, suggestion
from lifespec.codegen.yaml_loader import parse_yaml, read_spec_text

MAIN_FILE = "model.yaml"
MOST_FILES = 500
LONGEST_CHAIN = 20
# Keys that say what an entry means. A source given for the old meaning does not hold for a new one.
MEANING = ("value", "expr", "solve", "cases", "when", "rate", "probability", "do", "balance")
# Each of these replaces the others.
ALTERNATIVES = (("expr", "solve", "cases"), ("rate", "probability"), ("initial", "each_step"))


def shipped_models() -> dict[str, Path]:
    folder = Path(str(resources.files("lifespec.specs")))
    return {path.parent.name: path for path in sorted(folder.glob(f"*/{MAIN_FILE}"))}


def locate(model: str, beside: Path = Path(), position: Position | None = None) -> Path:
    """The main file of a model, given as a path or a shipped name."""
    path = beside / Path(model).expanduser()
    shipped = shipped_models()
    try:
        found = next((candidate for candidate in (path / MAIN_FILE, path) if candidate.is_file()), shipped.get(model))
    except (OSError, ValueError):
        found = None
    if found is None:
        hint = f"Give a YAML file, a folder with a {MAIN_FILE}, or one of {', '.join(shipped)}."
        message = f"There is no model `{model}`."
        raise ProblemError("unknown-model", position or Position(model), message, suggestion(model, shipped, hint))
    return found


def plain(node: Node) -> Any:
    """A node as dictionaries, lists and strings."""
    if isinstance(node, Scalar):
        return node.text
    if isinstance(node, Sequence):
        return [plain(item) for item in node.items]
    return {key: plain(value) for key, value in node.values.items()}


def overlay(base: Mapping, changes: Mapping, depth: int = 0) -> Mapping:
    """`base` with `changes` laid over it, key by key. An entry given as `remove` is taken out."""
    dropped = {key for group in ALTERNATIVES if any(key in changes for key in group) for key in group}
    if any(key in changes for key in MEANING):
        dropped.add("source")
    result = Mapping(changes.position)
    for key, value in base.values.items():
        if key in changes or key not in dropped or depth < 2:
            result.put(base.keys[key], value)
    for key, value in changes.values.items():
        old = base.values.get(key)
        if isinstance(old, Mapping) and isinstance(value, Scalar) and value.text == "remove":
            result.remove(key)
        elif isinstance(old, Mapping) and isinstance(value, Mapping) and not (key == "source" and depth != 1):
            result.put(changes.keys[key], overlay(old, value, depth + 1))
        else:
            result.put(changes.keys[key], value)
    return result


@dataclass
class Document:
    """A model's files as one tree. `original` is the model that it was made from by changes, if any."""

    path: Path
    root: Mapping
    original: Mapping | None = None
    files: list[Path] = field(default_factory=list)

    def changed(self, changes: Mapping) -> "Document":
        return Document(self.path, overlay(self.root, changes), self.original or self.root, self.files)

    def with_values(self, values: dict[str, Scalar], source: Node | None = None) -> "Document":
        """The document with other values for parameters that it declares."""
        parameters, changes = Mapping(self.root.position), Mapping(self.root.position)
        declared = self.root.mapping("parameters")
        for name, value in values.items():
            if name in declared:
                entry = Mapping(value.position)
                entry.put(Scalar("value", value.position), value)
                entry.put(Scalar("source", value.position), source or _assumed(value.position))
                parameters.put(declared.keys[name], entry)
        changes.put(Scalar("parameters", self.root.position), parameters)
        return self.changed(changes) if parameters.values else self

    @property
    def default_variant(self) -> str:
        return next((name.text for name, entry in self.root.entries("variants") if entry.flag("default")), "")

    def with_variant(self, name: str) -> "Document":
        variants = self.root.mapping("variants")
        if name not in variants:
            hint = suggestion(name, variants.values, f"It has {', '.join(variants.values) or 'none'}.")
            raise ProblemError("unknown-variant", Position("--variant"), f"The model has no variant `{name}`.", hint)
        variant = variants.mapping(name)
        result = self.changed(variant.mapping("change")) if "change" in variant else self
        result = result.with_values(variant.mapping("set").all_scalars(), variant.values.get("source"))
        if name == self.default_variant:
            return Document(self.path, result.root, self.original, self.files)
        return result


def _assumed(position: Position) -> Mapping:
    source = Mapping(position)
    source.put(Scalar("assumed", position), Scalar("set for this run", position))
    return source


class _Reader:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.files: list[Path] = []
        self.chain: list[Path] = []
        self.is_whole = True

    def read(self, path: Path, cited_at: Position) -> tuple[Mapping, Mapping | None]:
        """A file with all that it includes and extends, and the model at the bottom of its `extend` chain."""
        try:
            self._admit(path, cited_at)
            root = parse_yaml(read_spec_text(path), str(path), self.problems)
        except ProblemError as error:
            self.problems.error(error.problem.code, cited_at, error.problem.message, error.problem.hint)
            root = None
        if root is None:
            self.is_whole = False
            return Mapping(cited_at), None
        self.chain.append(path.resolve())
        for included in root.scalars("include"):
            self._include(root, self.read(path.parent / included.text, included.position)[0])
        original = None
        if parent := root.scalar("extend"):
            try:
                base, original = self.read(self._parent(parent, path), parent.position)
                root, original = overlay(base, root), original or base
            except ProblemError as error:
                self.problems.add(error.problem)
                self.is_whole = False
        for key in ("include", "extend"):
            if all(isinstance(item, Scalar) for item in root.listed(key)):
                root.remove(key)
        self.chain.pop()
        return root, original

    def _parent(self, parent: Scalar, path: Path) -> Path:
        found = locate(parent.text, path.parent, parent.position)
        # A folder named like a shipped model can still extend that model.
        return shipped_models().get(parent.text, found) if found.resolve() == path.resolve() else found

    def _admit(self, path: Path, cited_at: Position) -> None:
        if "\0" in str(path):
            raise ProblemError("missing-file", cited_at, "This is not the name of a file.", "Correct it.")
        if path.resolve() in self.chain:
            loop = " -> ".join(it.name for it in [*self.chain[self.chain.index(path.resolve()) :], path])
            raise ProblemError(
                "include-cycle", cited_at, f"These files include each other: {loop}.", "Remove one link."
            )
        if len(self.files) >= MOST_FILES or len(self.chain) >= LONGEST_CHAIN:
            hint = f"A model can have {MOST_FILES} files, nested {LONGEST_CHAIN} deep."
            raise ProblemError("too-large", cited_at, "The model has too many files.", hint)
        self.files.append(path)

    def _include(self, root: Mapping, part: Mapping, depth: int = 0) -> None:
        for key, value in part.values.items():
            old = root.values.get(key)
            if old is None:
                root.put(part.keys[key], value)
            elif depth == 0 and isinstance(old, Mapping) and isinstance(value, Mapping):
                self._include(old, value, depth + 1)
            elif not (depth == 0 and key == "format" and plain(old) == plain(value)):
                message = f"`{key}` is already given at {root.keys[key].position}."
                hint = "Remove one of the two. To change what another model declares, `extend` it."
                self.problems.error("duplicate-key", part.keys[key].position, message, hint)


def read_document(path: Path, problems: Problems) -> Document | None:
    """None if any of its files cannot be read."""
    reader = _Reader(problems)
    root, original = reader.read(path, Position(str(path)))
    if not reader.is_whole:
        return None
    # An edited copy of a shipped model is measured against that model, like one that extends it.
    origin = shipped_models().get(root.text("based_on", root.text("name")))
    if original is None and origin and origin.resolve() != path.resolve():
        original = _Reader(Problems()).read(origin, Position(str(origin)))[0]
    return Document(path, root, original, reader.files)
