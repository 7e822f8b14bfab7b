"""Writes a model's references as BibTeX."""

import re
import unicodedata
from collections.abc import Iterable
from urllib.parse import quote

from lifespec.audit.latex_text import ACCENTS, declarations, escaped
from lifespec.codegen.bibliography import FIELDS
from lifespec.codegen.sources import Reference, split_name

_TYPES = {"journal": "article", "book": "incollection", "publisher": "book"}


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
    surname, given = split_name(author)
    if given and "," not in author:
        given = re.sub(r"(\w)\.?", r"\1. ", given).replace(" -", "-").strip()
    # Braces keep a word whole: BibTeX would split at `and` or a comma, and natbib at a bracket.
    last = _text(surname) if surname.isalpha() and surname.lower() != "and" else f"{{{_text(surname)}}}"
    first = [
        _text(word) if re.fullmatch(r"[\w.-]+", word) and word.lower() != "and" else f"{{{_text(word)}}}"
        for word in given.split()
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
    fields = {"author": " and ".join(map(_author, filter(None, reference.authors)))}
    if not fields["author"]:
        fields = {"key": f"{{{_text(reference.fields.get('label', reference.key))}}}"}
    given = {name: text for name, text in reference.fields.items() if text}
    fields |= {names[0]: _value(name, given[name]) for name, names in FIELDS.items() if name in given}
    kind = next((kind for name, kind in _TYPES.items() if name in given), "misc")
    return f"@{kind}{{{key},\n" + "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items()) + "}\n"


def bibtex_text(references: dict[str, Reference]) -> str:
    keys = safe_keys(references)
    entries = "\n".join(_entry(keys[key], reference) for key, reference in references.items())
    needed = "\n".join(declarations(entries))
    return "% Written by lifespec.\n\n" + (f"@preamble{{{{{needed}}}}}\n\n" if needed else "") + entries
