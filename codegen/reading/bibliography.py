"""Reads BibTeX files, and turns the entries that a model cites into its `references`."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from lifespec.codegen.base.problems import Position, Problem, ProblemError, Problems, nearest
from lifespec.codegen.base.yaml_tree import Mapping, Scalar, Sequence
from lifespec.codegen.reading.sources import cited_keys
from lifespec.codegen.reading.yaml_loader import read_spec_text

# Each key of a reference, with the BibTeX and biblatex fields that can give it.
FIELDS = {
    "year": ("year", "date"),
    "title": ("title",),
    "journal": ("journal", "journaltitle"),
    "book": ("booktitle",),
    "publisher": ("publisher", "institution", "school", "organization"),
    "volume": ("volume",),
    "pages": ("pages", "eid"),
    "doi": ("doi",),
    "url": ("url",),
    "label": ("label",),
}
# The commands that stand for the characters which mean something to TeX.
COMMANDS = {
    "\\": "textbackslash",
    "{": "textbraceleft",
    "}": "textbraceright",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    '"': "textquotedbl",
    "`": "textasciigrave",
}
_FILE_HINTS = {
    "file-too-large": "Export the part of your library that this model needs.",
    "binary-file": "Export the library as BibTeX, in UTF-8.",
    "foreign-file": "Copy the library into the model's folder.",
}


@dataclass
class Entry:
    """An entry with its LaTeX still in it. `faults` matter only if it is cited."""

    key: Scalar
    type: str
    fields: dict[str, Scalar]
    faults: list[Problem] = field(default_factory=list)


def read_library(path: Path, cited_at: Position, problems: Problems) -> dict[str, Entry] | None:
    """None if the file is missing or broken."""
    try:
        text = read_spec_text(path)
    except ProblemError as error:
        code, hint = error.problem.code, "Name a BibTeX file, relative to this file."
        problems.error(code, cited_at, error.problem.message, _FILE_HINTS.get(code, hint))
        return None
    return parse_library(text, str(path), problems)


def parse_library(text: str, file: str, problems: Problems) -> dict[str, Entry] | None:
    return _LibraryReader(text, file).read(problems)


class _LibraryReader:
    def __init__(self, text: str, file: str) -> None:
        self.file, self.lines = file, text.split("\n")
        self.starts = [0, *accumulate(len(line) + 1 for line in self.lines)]
        # Biber takes these lines for comments. One that opens or closes a brace may be part of a value.
        self.text = "\n".join(
            "" if line.lstrip().startswith("%") and line.count("{") == line.count("}") else line for line in self.lines
        )

    def scalar(self, text: str, offset: int) -> Scalar:
        line, column = self.text.count("\n", 0, offset), offset - self.text.rfind("\n", 0, offset)
        index = self.starts[line] + column - 1
        return Scalar(text, Position(self.file, line + 1, column, self.lines[line], index, index))

    def read(self, problems: Problems) -> dict[str, Entry] | None:
        from pybtex.database.input.bibtex import LowLevelParser, UndefinedMacro, month_names
        from pybtex.utils import CaseInsensitiveDict

        entries: dict[str, Entry] = {}
        broken: list[Problem] = []
        faults: list[Problem] = []

        def note(error: Any) -> None:
            at_end = parser.eof() or "premature" in str(error)
            place = self.scalar("", parser.command_start if at_end else parser.pos).position
            start = self.scalar("", parser.command_start).position
            if isinstance(error, UndefinedMacro):
                hint = "Put the value in braces, or define it with `@string` in this file."
                faults.append(Problem("bad-bibliography", place, f"`{error.args[0]}` is not defined.", hint))
            # An `@` in the free text between entries begins nothing.
            elif parser.current_entry_key or not start.text[: start.column - 1].strip():
                message = f"The entry that begins on line {start.line} cannot be read: {error.args[0]}."
                hint = "Look for a missing comma, brace or quote."
                broken.append(Problem("bad-bibliography", place, message, hint))

        parser = LowLevelParser(self.text, macros=CaseInsensitiveDict(month_names), handle_error=note)
        for command, body in parser:
            if command.lower() not in ("string", "preamble") and body[0]:
                entry = self._entry(command.lower(), body[0], body[1], parser.command_start, parser.pos)
                first = entries.setdefault(entry.key.text, entry)
                first.faults += faults if first is entry else [_given_twice(entry.key, first.key.position)]
            faults.clear()
        for problem in broken:
            problems.add(problem)
        any_case = CaseInsensitiveDict(entries)
        for entry in entries.values():
            named = entry.fields["crossref"].text if "crossref" in entry.fields else ""
            if parent := entries.get(named) or any_case.get(named):
                inherited = {"booktitle" if name == "title" else name: it for name, it in parent.fields.items()}
                entry.fields = {name: it for name, it in inherited.items() if name != "doi"} | entry.fields
        return None if broken else entries

    def _entry(self, type_: str, key: str, fields: list[tuple[str, list[str]]], start: int, end: int) -> Entry:
        entry = Entry(self.scalar(key, start), type_, {})
        wanted = {"author", "editor", "crossref"}.union(*FIELDS.values())
        for name, parts in fields:
            if name.lower() in wanted:
                found = re.compile(rf"(?<=[,\s]){name}\s*=\s*").search(self.text, start, end)
                value = self.scalar(" ".join("".join(parts).split()), found.end() if found else start)
                entry.fields.setdefault(name.lower(), value)
        return entry


def _given_twice(key: Scalar, other: Position) -> Problem:
    message = f"The reference `{key.text}` is also given at {other}."
    return Problem("duplicate-key", key.position, message, "Remove or rename one of the two.")


@cache
def _decoder() -> Any:
    from pylatexenc import latex2text

    context = latex2text.get_default_latex_context_db()
    meanings = {name: character for character, name in COMMANDS.items()} | {"TeX": "TeX", "LaTeX": "LaTeX"}
    macros = [latex2text.MacroTextSpec(name, meaning) for name, meaning in meanings.items()]
    context.add_context_category("characters", macros=macros, prepend=True)
    return latex2text.LatexNodes2Text(context)


def _decoded(text: str, position: Position) -> str:
    # Reference managers often leave these two bare.
    text = re.sub(r"\\.|([%&])", lambda found: f"\\{found[1]}" if found[1] else found[0], text)
    # The decoder would drop the text in font commands that it does not know.
    text = re.sub(r"\\(?:texttt|textsf|textup|mbox|mkbibemph|mkbibquote|enquote)\s*(?=\{)", "", text)
    try:
        decoded = _decoder().latex_to_text(text)
    except Exception:  # It raises whatever comes of a command that lacks its arguments.
        hint = "Give each command its arguments, or write plain text."
        raise ProblemError("bad-bibliography", position, "The LaTeX in this field cannot be read.", hint) from None
    printable = "".join(" " if unicodedata.category(it) == "Cc" else it for it in decoded)
    return unicodedata.normalize("NFC", " ".join(printable.split()))


def _authors(names: Scalar) -> Sequence:
    from pybtex.bibtex.utils import split_name_list
    from pybtex.database import Person
    from pybtex.exceptions import PybtexError

    authors = Sequence([], names.position)
    for name in filter(None, split_name_list(names.text)):
        try:
            person = Person(name)
        except PybtexError:
            hint = "Put `and` between authors, and braces round the name of a body."
            raise ProblemError("bad-bibliography", names.position, f"`{name}` is not one name.", hint) from None
        surname = _decoded(" ".join(person.prelast_names + person.last_names + person.lineage_names), names.position)
        given = _decoded(" ".join(person.first_names + person.middle_names), names.position)
        initials = given.replace(".", "").replace(" ", "")
        if re.fullmatch(r"(?:\w\.[ -]?){1,4}", given) and initials.isupper():
            written = f"{surname} {initials}"
        else:
            written = f"{surname}, {given}" if given else surname
        authors.items.append(Scalar(written, names.position))
    return authors


def usual_type(keys: Container[str]) -> str:
    """The BibTeX entry type of a reference that has these keys and states none."""
    types = {"journal": "article", "book": "incollection", "publisher": "book"}
    return next((types[key] for key in types if key in keys), "misc")


def as_reference(entry: Entry) -> Mapping:
    reference = Mapping(entry.key.position)
    for role in ("author", "editor"):
        if (names := entry.fields.get(role)) and names.text:
            reference.put(Scalar(f"{role}s", names.position), _authors(names))
    for key, sources in FIELDS.items():
        name = next((it for it in sources if it in entry.fields and entry.fields[it].text), None)
        if name is None:
            continue
        value = entry.fields[name]
        if key in ("doi", "url"):
            text = re.sub(r"^\\url|\\(?=[_%&#$~])|[{}]", "", value.text)
        else:
            text = _decoded(re.sub("-+", "-", value.text) if key == "pages" else value.text, value.position)
        text = text.partition("-")[0] if name == "date" else text
        reference.put(Scalar(key, value.position), Scalar(text, value.position))
    if entry.type != usual_type(reference.values):
        reference.put(Scalar("type", entry.key.position), Scalar(entry.type, entry.key.position))
    return reference


class Libraries:
    """The BibTeX files of a model. A file's layer is the number of `extend`s that lead to it."""

    def __init__(self) -> None:
        self.layers: dict[str, int] = {}
        self._libraries: dict[Path, tuple[int, dict[str, Entry]]] = {}

    def add(self, path: Path, layer: int, entries: dict[str, Entry]) -> None:
        self._libraries.setdefault(path.resolve(), (layer, entries))

    def merge_into(self, root: Mapping, problems: Problems) -> None:
        """Adds what `root` cites to its references. An extension's entry replaces that of the model it extends."""
        if not self._libraries or not isinstance(root.values.get("references", root), Mapping):
            return
        libraries = sorted(self._libraries.values(), key=lambda it: it[0])
        written = root.mapping("references")
        # A copy, since the models of an `extend` chain share their unchanged sections.
        merged = Mapping(written.position, dict(written.values), dict(written.keys))
        known = {key for _, entries in libraries for key in entries}
        for cited in dict.fromkeys([*written.keys, *cited_keys(root)]):
            # For a misspelt key, the nearest entry comes in, so that the error can suggest it.
            key = cited if cited in known or cited in written else nearest(cited, known)
            if found := [(layer, entries[key]) for layer, entries in libraries if key and key in entries]:
                self._merge(found, written, merged, problems)
        if merged.values:
            root.put(root.keys.get("references", Scalar("references", root.position)), merged)

    def _merge(self, found: list[tuple[int, Entry]], written: Mapping, merged: Mapping, problems: Problems) -> None:
        (layer, entry), *others = found
        own = written.keys.get(entry.key.text)
        own_layer = self.layers.get(own.position.file, layer + 1) if own else layer + 1
        if own_layer < layer:
            return
        rivals = [it.key for its_layer, it in others if its_layer == layer]
        rivals += [own] if own and own_layer == layer else []
        for problem in entry.faults + [_given_twice(rival, entry.key.position) for rival in rivals]:
            problems.add(problem)
        try:
            merged.put(entry.key, as_reference(entry))
        except ProblemError as error:
            problems.add(error.problem)
            merged.put(entry.key, Mapping(entry.key.position))
