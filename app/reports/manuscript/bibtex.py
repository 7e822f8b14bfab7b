"""Writes a model's references as BibTeX. pybtex's writer would escape our LaTeX again, and spoil DOIs and URLs."""

import re
import unicodedata
from collections.abc import Iterable
from urllib.parse import quote

from lifespec.codegen.reading.bibliography import FIELDS, usual_type
from lifespec.codegen.reading.sources import Reference, split_name
from lifespec.reports.manuscript.latex_text import ACCENTS, declarations, escaped

# The field in which BibTeX's styles look for the body behind a work, where that is not `publisher`.
_PUBLISHERS = {
    **dict.fromkeys(("phdthesis", "mastersthesis"), "school"),
    **dict.fromkeys(("techreport", "report", "thesis"), "institution"),
    **dict.fromkeys(("manual", "online"), "organization"),
}
_COMMANDS = ("comment", "preamble", "string")


def safe_keys(keys: Iterable[str]) -> dict[str, str]:
    """For each key, one that TeX can take. BibTeX ignores case, so they differ by more than that."""
    safe = {key: re.sub(r"[^A-Za-z0-9_:./+-]", "-", key) or "-" for key in keys}
    taken: set[str] = set()
    # Keys that are safe already come first, and so stay as they are.
    for key in sorted(safe, key=lambda it: safe[it] != it):
        while safe[key].lower() in taken:
            safe[key] += "+"
        taken.add(safe[key].lower())
    return safe


def _text(text: str) -> str:
    """With accents as commands, since BibTeX sorts and abbreviates by bytes."""

    def accented(found: re.Match[str]) -> str:
        base, *marks = list(unicodedata.normalize("NFD", found[0]))
        is_simple = base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS
        return f"{{\\{ACCENTS[marks[0]]}{{{base}}}}}" if is_simple else found[0]

    return re.sub(r"[^\0-\x7f]", accented, escaped(text))


def _author(author: str) -> str:
    surname, forenames = split_name(author)
    if forenames and "," not in author:
        forenames = re.sub(r"(\w)\.?", r"\1. ", forenames).replace(" -", "-").strip()
    # Braces keep a word whole: BibTeX would split at `and` or a comma, and natbib at a bracket.
    last = _text(surname) if surname.isalpha() and surname.lower() != "and" else f"{{{_text(surname)}}}"
    first = [
        _text(word) if re.fullmatch(r"[\w.-]+", word) and word.lower() != "and" else f"{{{_text(word)}}}"
        for word in forenames.split()
    ]
    # Initials must not be cut from the middle of a character.
    whole = re.sub(r"(?<![^ -])[^\0-\x7f]", r"{\\relax \g<0>}", " ".join(first))
    return f"{last}, {whole}" if whole else last


def _value(name: str, text: str) -> str:
    if name in ("doi", "url"):
        return quote(text, safe="!#$%&'()*+,/:;<=>?@[]~")
    if name == "pages":
        return re.sub(r"(?<=\d)-(?=\w)", "--", _text(text))
    # The braces keep a title's capitals, and keep a year such as `2020 (in press)` in one piece.
    return f"{{{_text(text)}}}" if name == "title" or (name == "year" and not text.isalnum()) else _text(text)


def _entry(key: str, reference: Reference) -> str:
    written = {name: text for name, text in reference.fields.items() if text}
    kind = written.get("type", "").lower().removeprefix("@")
    if not re.fullmatch("[a-z]+", kind) or kind in _COMMANDS:
        kind = usual_type(written)
    people = {"author": reference.authors, "editor": reference.editors}
    fields = {role: " and ".join(map(_author, filter(None, names))) for role, names in people.items() if any(names)}
    # Styles cite only a whole book by its editors.
    if "author" not in fields and not (fields and kind in ("book", "inbook", "proceedings")):
        fields["key"] = f"{{{_text(written.get('label', reference.key))}}}"
    spelt = {name: names[0] for name, names in FIELDS.items()} | {"publisher": _PUBLISHERS.get(kind, "publisher")}
    fields |= {spelt[name]: _value(name, written[name]) for name in FIELDS if name in written}
    return f"@{kind}{{{key},\n" + "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items()) + "}\n"


def bibtex_text(references: dict[str, Reference]) -> str:
    keys = safe_keys(references)
    entries = "\n".join(_entry(keys[key], reference) for key, reference in references.items())
    needed = "\n".join(declarations(entries))
    return "% Written by lifespec.\n\n" + (f"@preamble{{{{{needed}}}}}\n\n" if needed else "") + entries
