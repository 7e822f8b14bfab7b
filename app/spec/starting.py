"""Makes the folder of a new model, from a starter or as a copy. Text is edited in place, so comments survive."""

import os
import posixpath
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import resources
from pathlib import Path
from typing import Any, cast

from lifespec.base.errors import Error
from lifespec.base.file_names import is_litter
from lifespec.codegen.base.problems import Position, Problems
from lifespec.codegen.reading.document import MAIN_FILE, Document, extended_file, read_document, shipped_models
from lifespec.codegen.reading.yaml_loader import read_spec_text
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.files import writing_to
from lifespec.spec.editor_schema import known_kind, schema_text
from lifespec.spec.rewriting.layout import layout_of, listed
from lifespec.spec.rewriting.splicing import spliced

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


class _File:
    """A spec file that is known to be readable, and the values that its copy is to have."""

    def __init__(self, path: Path, place: str) -> None:
        self.place = place
        self.text = read_spec_text(path).lstrip("\ufeff")
        self.values = dict(cast(dict[str, Any], layout_of(self.text).value))

    def change(self, key: str, changed: Callable[[str], str]) -> None:
        """Of a key that holds a text, or a list of them."""
        if key in self.values:
            items = [changed(it) if it and isinstance(it, str) else it for it in listed(self.values[key])]
            self.values[key] = items if isinstance(self.values[key], list) else next(iter(items), "")

    def add(self, key: str, text: str) -> None:
        """Puts an entry at the top level: after `name`, or else first."""
        entries = list(self.values.items())
        entries.insert(list(self.values).index("name") + 1 if "name" in self.values else 0, (key, text))
        self.values = dict(entries)

    def edited(self) -> str:
        text = _SCHEMA_LINE.sub("", spliced(self.text, self.values))
        return f"# yaml-language-server: $schema={self.path_to(SCHEMA_FILE)}\n{text}"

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

        def parent(name: str) -> str:
            extended = extended_file(name, path, Position(str(path)))
            return _shipped_name(extended) or file.path_to(self._take(extended, is_own=False).place)

        def library(name: str) -> str:
            found = (path.parent / name).resolve()
            return file.path_to(self.libraries.setdefault(found, self._place(found)))

        file.change("include", lambda name: file.path_to(self._take(path.parent / name, is_own=is_own).place))
        file.change("extend", parent)
        file.change("bibliography", library)
        return file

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
        named = [file for file in self.own if "name" in file.values]
        for file in named:
            file.values["name"] = name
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
