"""Makes the folder of a new model, from a starter or as a copy. Text is edited in place, so comments survive."""

import json
import os
import posixpath
import re
from contextlib import ExitStack, suppress
from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

import yaml

from lifespec.base.errors import Error
from lifespec.base.file_names import is_litter
from lifespec.codegen.base.problems import Position, Problems
from lifespec.codegen.reading.document import MAIN_FILE, Document, extended_file, read_document, shipped_models
from lifespec.codegen.reading.yaml_loader import read_spec_text
from lifespec.codegen.reading.yaml_syntax import SpecText, WatchedEvents
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.files import writing_to
from lifespec.spec.editor_schema import known_kind, schema_text

SCHEMA_FILE = "lifespec.schema.json"
# Where a copy keeps the files that lay outside the folder of the original.
OUTSIDE = "parts"
_SCHEMA_LINE = re.compile(r"^# *yaml-language-server: *\$schema=.*\n", re.MULTILINE)


def starter(kind: str | None) -> Path:
    return Path(str(resources.files("lifespec.specs"))) / "starters" / f"{known_kind(kind)}.yaml"


def start(folder: Path, original: Path) -> list[Path]:
    """Copies the model whose main file is `original` into a new folder, under that folder's name."""
    problems = Problems()
    document = read_document(original, problems)
    if document is None or problems.has_errors:
        from lifespec.spec.checking import visible_problems

        raise Error(visible_problems(problems))
    name, origin = Path(os.path.abspath(folder)).name, _shipped_origin(document)  # noqa: PTH100
    if not (name.strip() and name.isprintable()):
        raise Fault("bad-name", f"{name!r} cannot be a model's name.", "Use letters, digits, `-` and `_`.")
    if name in shipped_models() and name != origin:
        hint = f"Choose another name, or copy that model with `--from {name}`."
        raise Fault("bad-name", f"`{name}` is the name of a shipped model.", hint, str(folder))
    copy = _Copy(original)
    copy.rename(name, "" if "based_on" in document.root else origin)
    kind = known_kind(document.root.text("kind") or None)
    return _write(folder, copy.contents() | {SCHEMA_FILE: schema_text(kind).encode()})


def _shipped_origin(document: Document) -> str:
    named = document.root.text("based_on", document.root.text("name"))
    return _shipped_name(document.path) or (named if named in shipped_models() else "")


def _shipped_name(file: Path) -> str:
    return next((name for name, path in shipped_models().items() if path.resolve() == file.resolve()), "")


def _as_yaml(text: str) -> str:
    is_plain = re.fullmatch(r"(\.\./)*[^\W\d][\w./-]*", text) and text.lower() not in ("true", "false", "null")
    return text if is_plain else json.dumps(text, ensure_ascii=False)


class _File:
    """A spec file that is known to be readable, and the edits to make in it."""

    def __init__(self, path: Path, place: str) -> None:
        self.place = place
        self.text = read_spec_text(path).lstrip("\ufeff")
        # Not our own tree, which has already put each `<<` and alias where it is meant, and not where it is written.
        self.events = WatchedEvents(SpecText(self.text, str(path)))
        self.root = cast(Any, self.events).get_single_node()
        self.values = {key.value: value for key, value in self.root.value if isinstance(key, yaml.ScalarNode)}
        self.edits: set[tuple[int, int, str]] = set()

    def scalars(self, key: str) -> list[yaml.ScalarNode]:
        node = self.values.get(key)
        nodes = node.value if isinstance(node, yaml.SequenceNode) else [node]
        return [it for it in nodes if isinstance(it, yaml.ScalarNode) and it.value]

    def replace(self, node: yaml.ScalarNode, text: str) -> None:
        written = self.events.source.scalar(self.events.scalars[node.end_mark.index]).position
        self.edits.add((written.start, written.end, _as_yaml(text)))

    def add(self, key: str, text: str) -> None:
        """Puts an entry at the top level: after `name` if another follows that, or else first."""
        keys = [it for it, _ in self.root.value]
        after_name = (following for it, following in pairwise(keys) if it.value == "name")
        mark = next(after_name, keys[0]).start_mark
        gap = ", " if self.root.flow_style else "\n" + " " * mark.column
        self.edits.add((mark.index, mark.index, f"{key}: {_as_yaml(text)}{gap}"))

    def edited(self) -> str:
        text = self.text
        for start, end, new in sorted(self.edits, reverse=True):
            text = text[:start] + new + text[end:]
        return f"# yaml-language-server: $schema={self.path_to(SCHEMA_FILE)}\n{_SCHEMA_LINE.sub('', text)}"

    def path_to(self, place: str) -> str:
        return posixpath.relpath(f"/{place}", posixpath.dirname(f"/{self.place}"))


class _Copy:
    """A model's files, linked so that the copy needs nothing outside its folder but shipped models."""

    def __init__(self, main: Path) -> None:
        self.home = main.parent.resolve()
        self.files: dict[Path, _File] = {}
        self.libraries: dict[Path, str] = {}
        # The main file and what it includes, without what it extends.
        self.own: list[_File] = []
        self.main = self._take(main, is_own=True)

    def _take(self, path: Path, *, is_own: bool) -> _File:
        resolved = path.resolve()
        if resolved in self.files:
            return self.files[resolved]
        file = self.files[resolved] = _File(path, self._place(resolved))
        self.own += [file] * is_own
        for node in file.scalars("include"):
            self._link(file, node, file.path_to(self._take(path.parent / node.value, is_own=is_own).place))
        for node in file.scalars("extend"):
            parent = extended_file(node.value, path, Position(str(path)))
            self._link(file, node, _shipped_name(parent) or file.path_to(self._take(parent, is_own=False).place))
        for node in file.scalars("bibliography"):
            library = (path.parent / node.value).resolve()
            self._link(file, node, file.path_to(self.libraries.setdefault(library, self._place(library))))
        return file

    @staticmethod
    def _link(file: _File, node: yaml.ScalarNode, target: str) -> None:
        if node.value != target:
            file.replace(node, target)

    def _place(self, path: Path) -> str:
        if not self.files:
            return MAIN_FILE
        place = path.relative_to(self.home) if path.is_relative_to(self.home) else Path(OUTSIDE, path.name)
        taken = {it.casefold() for it in (*(it.place for it in self.files.values()), *self.libraries.values())}
        number = 1
        while place.as_posix().casefold() in taken:
            number += 1
            place = place.with_stem(f"{path.stem}-{number}")
        return place.as_posix()

    def rename(self, name: str, based_on: str) -> None:
        named = [(file, node) for file in self.own for node in file.scalars("name")]
        for file, node in named:
            file.replace(node, name)
        if not named:
            self.main.add("name", name)
        if based_on:
            self.main.add("based_on", based_on)

    def contents(self) -> dict[str, bytes]:
        specs = {file.place: file.edited().encode() for file in self.files.values()}
        return specs | {place: path.read_bytes() for path, place in self.libraries.items()}


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


def _write(folder: Path, contents: dict[str, bytes]) -> list[Path]:
    written: list[Path] = []
    with writing_to(folder, "Choose another name or place."), ExitStack() as undoing:
        if os.path.lexists(folder) and not (folder.is_dir() and all(map(is_litter, folder.iterdir()))):
            hint = "Choose another name, or move it away. Nothing was changed."
            raise Fault("already-exists", "This exists already, and is not an empty folder.", hint, str(folder))
        for place, content in contents.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            with (folder / place).open("xb") as stream:
                written.append(folder / place)
                undoing.callback(_remove, folder / place)
                stream.write(content)
        undoing.pop_all()
    return written
