"""Finds models, and says what each is without checking it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from lifespec.codegen.base.problems import ProblemError, Problems
from lifespec.codegen.base.yaml_tree import Mapping
from lifespec.codegen.reading.document import MAIN_FILE, shipped_models
from lifespec.codegen.reading.yaml_loader import read_yaml

MOST_FILES = 200


@dataclass(frozen=True)
class Heading:
    name: str
    kind: str
    title: str
    path: Path


def _root(path: Path) -> Mapping | None:
    with suppress(ProblemError):
        return read_yaml(path, Problems())
    return None


def name_of(main: Path) -> str:
    """What the user would type for it."""
    return main.parent.name if main.name == MAIN_FILE else main.name


def heading(path: Path) -> Heading:
    """A model that cannot be read still has the name of its folder or file."""
    root = _root(path)
    kind, title = (" ".join(root.text(it).split()) if root else "" for it in ("kind", "title"))
    return Heading(name_of(path), kind, title, path)


def shipped() -> list[Heading]:
    return [heading(it) for it in shipped_models().values()]


def in_folder(folder: Path) -> list[Heading]:
    """The folder itself, those directly in it, and its YAML files that are whole models."""
    own = {it.resolve() for it in shipped_models().values()}
    return [heading(it) for it in sorted(islice(_main_files(folder), MOST_FILES)) if it.resolve() not in own]


def _main_files(folder: Path) -> Iterator[Path]:
    yield from folder.glob(f"*/{MAIN_FILE}")
    for file in islice(folder.glob("*.y*ml"), MOST_FILES):
        root = _root(file)
        if file.name == MAIN_FILE or (root and ("extend" in root or ("format" in root and "name" in root))):
            yield file
