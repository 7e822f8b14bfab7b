"""Which files a model has, and which an edit may add to them."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path

import yaml

from lifespec.codegen.base.problems import Position, ProblemError, Problems
from lifespec.codegen.reading.document import files_sought
from lifespec.codegen.reading.yaml_loader import parse_yaml, texts_from
from lifespec.workbench.drafts.disk import stored

# A key can also be spelt with escapes, or stand after a `?` or as an alias.
_MAY_NAME_FILES = re.compile(r"""(include|extend|bibliography)["']?\s*(:|$|#)|\\[xuU\n]|\*\S+\s+:""", re.MULTILINE)
_LINK_BLOCK = re.compile(r"""^["']?(?:include|extend|bibliography)["']? *:.*\n(?:(?:[ #\]-].*)?\n)*""", re.MULTILINE)
LONG_FILE = 50_000


def resolved(path: Path) -> Path:
    try:
        return path.resolve()
    except (OSError, ValueError, RuntimeError):
        raise ProblemError("missing-file", Position(str(path)), "This path leads to no file.", "Correct it.") from None


@cache
def _shipped_folder() -> Path:
    return Path(str(resources.files("lifespec.specs"))).resolve()


def is_shipped(file: Path) -> bool:
    """`file` is resolved, here and below."""
    return file.is_relative_to(_shipped_folder())


def is_at_home(file: Path, main: Path) -> bool:
    """Hidden files are no part of a model: its folder may be a repository, or the user's home."""
    home = main.parent.resolve()
    return file.is_relative_to(home) and not any(it.startswith(".") for it in file.relative_to(home).parts)


def is_within_reach(file: Path, main: Path, granted: Collection[Path] = ()) -> bool:
    return file in granted or is_at_home(file, main) or is_shipped(file)


def insist_within_reach(file: Path, main: Path, granted: Collection[Path]) -> None:
    if not is_within_reach(file, main, granted):
        message = f"`{file.name}` is hidden or outside the model's folder, so the workbench does not read it."
        hint = "Copy it into the model's folder, or name it in the model with a text editor."
        raise ProblemError("foreign-file", Position(str(file)), message, hint)


@dataclass(frozen=True)
class Survey:
    # Resolved, whether or not they could be read.
    files: tuple[Path, ...] = ()
    # As the model names them, with the places where a file would be taken if there were one.
    sought: tuple[Path, ...] = ()


def links_of(text: str | None) -> str | None:
    """Of a long file, only the blocks that plainly name other files. To parse it all at each key would take seconds."""
    if text is None or len(text) < LONG_FILE:
        return text
    return "".join(_LINK_BLOCK.findall(text + "\n"))


@lru_cache(maxsize=16)
def _parsed_links(text: str) -> str:
    """A short text that names the very same files, or is broken if this one is."""
    if (root := parse_yaml(text, "", Problems())) is None:
        return "["
    links: dict[str, object] = {key: [it.text for it in root.scalars(key)] for key in ("include", "bibliography")}
    if parent := root.scalar("extend"):
        links["extend"] = parent.text
    return yaml.safe_dump(links, default_style='"', width=len(text))


def _abridged(text: str) -> str:
    """A survey runs in the server at every edit, so it parses no more than it must."""
    if not _MAY_NAME_FILES.search(text):
        return "{}"
    return text if len(text) < LONG_FILE else _parsed_links(text)


def read_ahead(main: Path, edits: Iterable[str] = ()) -> None:
    """For a thread: parses the long ones among the saved files and these texts, so that a survey of them is quick."""
    survey(main, lambda it: stored(it).text, Survey())
    for text in edits:
        _abridged(text)


def survey(main: Path, text_of: Callable[[Path], str | None], earlier: Survey) -> Survey:
    """A broken file hides what it names, so while there is one, the `earlier` files still count."""
    files: dict[Path, None] = {}

    def read(path: Path) -> str:
        files[file := resolved(path)] = None
        return _abridged(text_of(file) or "")

    with texts_from(read):
        sought, is_whole = files_sought(main)
    if is_whole:
        return Survey(tuple(files), tuple(dict.fromkeys(sought)))
    return Survey(tuple(dict.fromkeys([*earlier.files, *files])), tuple(dict.fromkeys([*earlier.sought, *sought])))
