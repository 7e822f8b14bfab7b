"""Turns a pasted BibTeX text into entries of `references`."""

import re
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any

from lifespec.base.errors import Error, Problem
from lifespec.codegen.base import problems as spec
from lifespec.codegen.reading.bibliography import as_reference, parse_library
from lifespec.codegen.reading.document import plain
from lifespec.codegen.reading.sources import bare_doi
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts
from lifespec.workbench.editing.entries import put_all

SECTION = "references"
# Before a reference's key, where it stands among the keys of definitions.
REFERENCE = "reference:"
MOST_ENTRIES = 200


@dataclass(frozen=True)
class Pasted:
    """If the model has the work already, `key` is the model's own for it."""

    key: str
    pasted_key: str
    reference: dict[str, Any]
    is_known: bool


def _bad(message: str, hint: str) -> Error:
    return Error([Problem("bad-bibliography", "error", "", 0, 0, message, hint)])


def _entries(text: str) -> dict[str, dict[str, Any]]:
    problems, found = spec.Problems(), {}
    entries = parse_library(text.replace("\r\n", "\n"), "", problems) or {}
    if len(entries) > MOST_ENTRIES:
        hint = "Paste those that you will cite, or save the library as a file and name it under `bibliography`."
        raise _bad(f"This has {len(entries)} entries, and at most {MOST_ENTRIES} can be pasted.", hint)
    for key, entry in entries.items():
        for fault in entry.faults:
            twice = replace(fault, message=f"The key `{key}` is in this text twice.")
            problems.add(twice if fault.code == "duplicate-key" else fault)
        try:
            found[key] = plain(as_reference(entry))
        except spec.ProblemError as error:
            problems.add(error.problem)
        if found.get(key, {"title": ""}).keys() <= {"type"}:
            message = f"The entry `{key}` has no author, year or title."
            problems.error("bad-bibliography", entry.key.position, message, "Copy the whole entry.")
    if problems.has_errors:
        raise Error(
            Problem(it.code, "error", "", 0, 0, f"Line {it.position.line}: {it.message}", it.hint) for it in problems
        )
    if not found:
        hint = "An entry begins like `@article{smith2020,`. Export it as BibTeX, or choose Cite and then BibTeX."
        raise _bad("There is no BibTeX entry in this text.", hint)
    return found


def _is_same(first: Any, second: dict[str, Any]) -> bool:
    if not isinstance(first, dict):
        return False
    if "doi" in first and "doi" in second:
        return bare_doi(str(first["doi"])).casefold() == bare_doi(second["doi"]).casefold()
    titles = {re.sub(r"\W", "", str(it.get("title", ""))).casefold() for it in (first, second)}
    return first == second or (len(titles) == 1 and "" not in titles and first.get("year") == second.get("year"))


def read_pasted(subject: Subject, text: str) -> list[Pasted]:
    """No reference of the model is replaced: another work with the same key gets a number after it."""
    known, pasted = plain(subject.document.root.mapping(SECTION)), []
    for key, reference in _entries(text).items():
        same = next((name for name, it in known.items() if _is_same(it, reference)), None)
        free = next(it for it in chain([key], (f"{key}_{number}" for number in count(2))) if it not in known)
        known.setdefault(same or free, reference)
        pasted.append(Pasted(same or free, key, reference, is_known=same is not None))
    return pasted


def paste(subject: Subject, text: str) -> Texts:
    return put_all(subject, {(SECTION, it.key): it.reference for it in read_pasted(subject, text) if not it.is_known})
