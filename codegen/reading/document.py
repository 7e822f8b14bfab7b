"""Puts a model together from its files: includes, `extend`, variants and changed values."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path
from typing import Any

from lifespec.codegen.base.element_names import place_in, whole_name
from lifespec.codegen.base.problems import Position, Problem, ProblemError, Problems, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, Sequence
from lifespec.codegen.reading.bibliography import Libraries, read_library
from lifespec.codegen.reading.yaml_loader import parse_yaml, read_yaml, texts_from

MAIN_FILE = "model.yaml"
MOST_FILES = 500
LONGEST_CHAIN = 20
# Keys that say what an entry means. A source given for the old meaning does not hold for a new one.
MEANING = ("value", "expr", "solve", "cases", "when", "rate", "probability", "do", "balance")
# Each of these replaces the others.
ALTERNATIVES = (("expr", "solve", "cases"), ("rate", "probability"), ("initial", "each_step"))

TextReader = Callable[[Path], str]
_before_edits: ContextVar[tuple[TextReader, ...]] = ContextVar("before_edits", default=())


@contextmanager
def edited_from(*readers: TextReader) -> Iterator[None]:
    """Within this, a model counts as made by changes from the texts that each reader gives, the oldest first."""
    token = _before_edits.set(readers)
    try:
        yield
    finally:
        _before_edits.reset(token)


def shipped_models() -> dict[str, Path]:
    folder = Path(str(resources.files("lifespec.specs")))
    return {path.parent.name: path for path in sorted(folder.glob(f"*/{MAIN_FILE}"))}


def locate(model: str, beside: Path = Path(), position: Position | None = None) -> Path:
    """The main file of a model, given as a path or a shipped name."""
    shipped = shipped_models()
    try:
        path = beside / Path(model).expanduser()
        found = next((candidate for candidate in (path / MAIN_FILE, path) if candidate.is_file()), shipped.get(model))
    except (OSError, ValueError, RuntimeError):
        found = None
    if found is None:
        hint = f"Give a YAML file, a folder with a {MAIN_FILE}, or one of {', '.join(shipped)}."
        message = f"There is no model `{model}`."
        raise ProblemError("unknown-model", position or Position(model), message, suggestion(model, shipped, hint))
    return found


def extended_file(parent: str, path: Path, position: Position) -> Path:
    """The file that `extend: parent` means in the file at `path`."""
    found = locate(parent, path.parent, position)
    # A folder named like a shipped model can still extend that model.
    return shipped_models().get(parent, found) if found.resolve() == path.resolve() else found


def plain(node: Node) -> Any:
    """A node as dictionaries, lists and strings."""
    if isinstance(node, Scalar):
        return node.text
    if isinstance(node, Sequence):
        return [plain(item) for item in node.items]
    return {key: plain(value) for key, value in node.values.items()}


def _differs(base: Mapping, changes: Mapping, key: str) -> bool:
    return key not in base or plain(base.values[key]) != plain(changes.values[key])


def _outdates_uncertainty(base: Mapping, changes: Mapping) -> bool:
    """An uncertainty belongs to the number for which it was given. A value that is set is meant to be held."""
    is_set = "value" in changes and changes.keys["value"].position == changes.values["value"].position
    return is_set or any(key in changes and _differs(base, changes, key) for key in ("value", "unit"))


def _is_replaced_whole(base: Mapping, key: str, depth: int) -> bool:
    is_of_value = (key == "uncertainty" and "value" in base) or (key == "value" and "over" in base)
    return depth != 1 and (key == "source" or is_of_value)


def overlay(base: Mapping, changes: Mapping, depth: int = 0) -> Mapping:
    """`base` with `changes` laid over it, key by key. An entry given as `remove` is taken out."""
    dropped = {key for group in ALTERNATIVES if any(key in changes for key in group) for key in group}
    if any(_differs(base, changes, key) for key in MEANING if key in changes):
        dropped.add("source")
    if depth >= 2 and "over" in base and "value" in changes:
        # A new value is one for all the elements.
        base = base.without(["elements"])
    if _outdates_uncertainty(base, changes):
        dropped.add("uncertainty")
    result = Mapping(changes.position)
    for key, value in base.values.items():
        if key in changes or key not in dropped or depth < 2:
            result.put(base.keys[key], value)
    for key, value in changes.values.items():
        old = base.values.get(key)
        if isinstance(old, Mapping) and isinstance(value, Scalar) and value.text == "remove":
            result.remove(key)
        elif isinstance(old, Mapping) and isinstance(value, Mapping) and not _is_replaced_whole(base, key, depth):
            result.put(changes.keys[key], overlay(old, value, depth + 1))
        else:
            result.put(changes.keys[key], value)
    return result


@dataclass
class Document:
    """A model's files as one tree. `earlier` has the models that it was made from by changes, the oldest first."""

    path: Path
    root: Mapping
    earlier: tuple[Mapping, ...] = ()
    files: list[Path] = field(default_factory=list)
    variant: str = ""
    # A warning for each file that lies outside the model's folder.
    outside: tuple[Problem, ...] = ()

    def changed(self, changes: Mapping) -> "Document":
        return replace(self, root=overlay(self.root, changes), earlier=(*self.earlier, self.root))

    def with_values(self, values: dict[str, Scalar], source: Node | None = None) -> "Document":
        """The document with other values for parameters that it declares."""
        parameters, declared = Mapping(self.root.position), self.root.mapping("parameters")
        for name, value in sorted(values.items(), key=lambda it: whole_name(it[0]) != it[0]):
            why, whole = source or assumed("set for this run", value.position), whole_name(name)
            if name in declared:
                given = _as_list(value) if "over" in declared.mapping(name) else value
                parameters.put(declared.keys[name], Mapping.of(value.position, value=given, source=why))
            elif whole in declared:
                entry = parameters.mapping(whole)
                own = entry.mapping("elements").without((), value.position)
                own.put(Scalar(place_in(name), value.position), Mapping.of(value.position, value=value, source=why))
                entry.put(Scalar("elements", value.position), own)
                parameters.put(declared.keys[whole], entry)
        return self.changed(Mapping.of(self.root.position, parameters=parameters)) if parameters.values else self

    @property
    def is_changed(self) -> bool:
        """Whether it differs from the first model that it was made from, with that model's default variant."""
        return bool(self.earlier) and plain(Document(self.path, self.earlier[0]).with_default().root) != plain(
            self.root
        )

    @property
    def default_variant(self) -> str:
        return next((name.text for name, entry in self.root.entries("variants") if entry.flag("default")), "")

    def with_variant(self, name: str, complete: Callable[["Document"], "Document"] = lambda it: it) -> "Document":
        """`complete` adds any parameters that follow from the changed model, before the variant sets values."""
        variants = self.root.mapping("variants")
        if name not in variants:
            hint = suggestion(name, variants.values, f"It has {', '.join(variants.values) or 'none'}.")
            raise ProblemError("unknown-variant", Position("--variant"), f"The model has no variant `{name}`.", hint)
        variant = variants.mapping(name)
        result = self.changed(variant.mapping("change")) if "change" in variant else self
        result = complete(result).with_values(variant.mapping("set").all_scalars(), variant.values.get("source"))
        return replace(result, earlier=(*self.earlier, self.root), variant=name)

    def with_default(self) -> "Document":
        return self.with_variant(self.default_variant) if self.default_variant else self


def _as_list(value: Scalar) -> Node:
    """A list that was given as one text, such as `[0.1, 0.2]` on the command line."""
    if not value.text.lstrip().startswith("["):
        return value

    def moved(node: Node) -> Node:
        if isinstance(node, Sequence):
            return Sequence(list(map(moved, node.items)), value.position)
        return Scalar(node.text, value.position) if isinstance(node, Scalar) else value

    root = parse_yaml(f"value: {value.text}", value.position.file, Problems())
    return moved(root.values["value"]) if root and list(root.values) == ["value"] else value


def assumed(why: str, position: Position) -> Mapping:
    return Mapping.of(position, assumed=Scalar(why, position))


class _Reader:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.files: list[Path] = []
        self.sought: list[Path] = []
        self.chain: list[Path] = []
        self.is_whole = True
        self.libraries = Libraries()
        self.outside: list[Problem] = []
        # The model's own folder, and then those of the shipped models that it extends by name.
        self.folders: list[Path] = []

    def read(self, path: Path, cited_at: Position, layer: int = 0) -> tuple[Mapping, tuple[Mapping, ...]]:
        """A file with all that it includes and extends, and the models in its `extend` chain, the oldest first."""
        try:
            self._admit(path, cited_at)
            root = read_yaml(path, self.problems)
        except ProblemError as error:
            self.problems.error(error.problem.code, cited_at, error.problem.message, error.problem.hint)
            root = None
        if root is None:
            self.is_whole = False
            return Mapping(cited_at), ()
        self.folders = self.folders or [path.parent.resolve()]
        self.chain.append(path.resolve())
        self._read_libraries(root, path, layer)
        for included in root.scalars("include"):
            self._note_if_outside(path.parent / included.text, included)
            self._include(root, self.read(path.parent / included.text, included.position, layer)[0])
        earlier: tuple[Mapping, ...] = ()
        if parent := root.scalar("extend"):
            self.sought += [path.parent / parent.text, path.parent / parent.text / MAIN_FILE]
            try:
                extended = extended_file(parent.text, path, parent.position)
                if extended == shipped_models().get(parent.text):
                    self.folders.append(extended.parent.resolve())
                self._note_if_outside(extended, parent)
                base, earlier = self.read(extended, parent.position, layer + 1)
                root, earlier = overlay(base, root), (*earlier, base)
            except ProblemError as error:
                self.problems.add(error.problem)
                self.is_whole = False
        # What could not be followed stays, for the check of shapes to report.
        if parent:
            root.remove("extend")
        if all(isinstance(item, Scalar) for item in root.listed("include")):
            root.remove("include")
        self.chain.pop()
        return root, earlier

    def _read_libraries(self, root: Mapping, path: Path, layer: int) -> None:
        self.libraries.layers.setdefault(str(path), layer)
        for named in root.scalars("bibliography"):
            file = path.parent / named.text
            self.sought.append(file)
            self._note_if_outside(file, named)
            if (entries := read_library(file, named.position, self.problems)) is None:
                self.is_whole = False
            else:
                self.libraries.add(file, layer, entries)
                self.files += [file] * (file not in self.files)
        if all(isinstance(item, Scalar) for item in root.listed("bibliography")):
            root.remove("bibliography")

    def _note_if_outside(self, path: Path, named: Scalar) -> None:
        # A path that cannot be followed is reported when it is read.
        with suppress(OSError, ValueError, RuntimeError):
            file, home = path.resolve(), self.folders[0]
            if file.is_file() and not any(map(file.is_relative_to, self.folders)):
                shown = Path(os.path.relpath(file, home)) if file.drive == home.drive else file
                message = f"This reads `{shown.as_posix()}`, which lies outside the model's folder."
                hint = "Its text goes into audits and run folders, so make sure that it is yours to share."
                self.outside.append(Problem("outside-folder", named.position, message, hint, "warning"))

    def _admit(self, path: Path, cited_at: Position) -> None:
        try:
            resolved = path.resolve()
        except (OSError, ValueError, RuntimeError):
            raise ProblemError("missing-file", cited_at, "This path leads to no file.", "Correct it.") from None
        if resolved in self.chain:
            loop = " -> ".join(it.name for it in [*self.chain[self.chain.index(resolved) :], path])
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
            elif Path(root.keys[key].position.file).resolve() == Path(part.keys[key].position.file).resolve():
                continue  # Two files include the same third one.
            elif not (depth == 0 and key == "format" and plain(old) == plain(value)):
                message = f"`{key}` is already given at {root.keys[key].position}."
                hint = "Remove one of the two. To change what another model declares, `extend` it."
                self.problems.error("duplicate-key", part.keys[key].position, message, hint)


def files_sought(path: Path) -> tuple[list[Path], bool]:
    """Where a model's files are or would be, even if it is broken, and whether all of them could be read."""
    reader = _Reader(Problems())
    reader.read(path, Position(str(path)))
    return [path, *reader.files, *reader.sought], reader.is_whole


def _unedited(path: Path) -> Iterator[Mapping]:
    for texts in _before_edits.get():
        reader = _Reader(Problems())
        with texts_from(texts):
            root, _ = reader.read(path, Position(str(path)))
        if reader.is_whole:
            reader.libraries.merge_into(root, Problems())
            yield root


def read_document(path: Path, problems: Problems) -> Document | None:
    """None if any of its files cannot be read."""
    reader = _Reader(problems)
    root, earlier = reader.read(path, Position(str(path)))
    if not reader.is_whole:
        for problem in reader.outside:
            problems.add(problem)
        return None
    reader.libraries.merge_into(root, problems)
    for version in earlier:
        reader.libraries.merge_into(version, Problems())
    defaults = [entry.keys["default"] for _, entry in root.entries("variants") if entry.flag("default")]
    for extra in defaults[1:]:
        hint = f"Remove this, or give `default: false` to the one at {defaults[0].position}."
        problems.error("wrong-shape", extra.position, "Only one variant can be the default.", hint)
    # An edited copy of a shipped model is measured against that model, like one that extends it.
    shipped = shipped_models()
    if (named := root.scalar("based_on")) and named.text not in shipped:
        hint = suggestion(named.text, shipped, f"The shipped models are {', '.join(shipped)}.")
        problems.warning("unknown-model", named.position, f"No shipped model is called `{named.text}`.", hint)
    origin = shipped.get(root.text("based_on", root.text("name")))
    if origin and origin.resolve() not in {file.resolve() for file in reader.files}:
        earlier = (_Reader(Problems()).read(origin, Position(str(origin)))[0], *earlier)
    return Document(path, root, (*earlier, *_unedited(path)), reader.files, outside=tuple(reader.outside))
