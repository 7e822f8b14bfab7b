"""References, and the sources that definitions cite."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import unquote

from lifespec.codegen.base.problems import Position, Problems, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Node, Scalar, walk

_PEOPLE = ("authors", "editors")
_DOI = re.compile(r"10\.[0-9]{4,9}(?:\.[0-9]+)*/[!-~]+")
_DOI_PREFIX = re.compile(r"doi:\s*|((?:https?://)?(?:dx\.|www\.)?doi\.org/)", re.IGNORECASE)


@dataclass(frozen=True)
class Reference:
    key: str
    position: Position
    authors: tuple[str, ...]
    fields: dict[str, str]
    editors: tuple[str, ...] = ()

    @property
    def byline(self) -> str:
        """Whom a list of references puts first: the authors or, failing those, the editors."""
        return _listed(self.authors) or self.edited_by

    @property
    def edited_by(self) -> str:
        return f"{_listed(self.editors)} ({'eds' if len(self.editors) > 1 else 'ed.'})" if self.editors else ""

    @property
    def label(self) -> str:
        """How the text cites it, as in `Smith and Jones 1992`."""
        if "label" in self.fields:
            return self.fields["label"]
        surnames = [split_name(author)[0] for author in self.authors or self.editors]
        many = len(surnames) > 2 or "others" in surnames
        who = f"{surnames[0]} et al." if many else " and ".join(surnames)
        return f"{who or self.key} {self.fields.get('year', '')}".strip()


def _listed(names: tuple[str, ...]) -> str:
    return ", ".join(names).replace(", others", " et al.")


def split_name(author: str) -> tuple[str, str]:
    """Surname and given names, from `Smith AB`, `Smith, Ann B.` or the name of a body."""
    surname, comma, given = author.partition(",")
    if comma:
        return surname.strip(), given.strip()
    surname, _, initials = author.rpartition(" ")
    if surname and initials.isupper() and len(initials.replace(".", "").replace("-", "")) <= 4:
        return surname, initials
    return author, ""


@dataclass(frozen=True)
class Source:
    """`status` is cited, assumed or calibrated. For the last two, `reason` says why or against what."""

    status: str
    reference: Reference | None = None
    at: str = ""
    reason: str = ""

    def __str__(self) -> str:
        citation = ", ".join(part for part in (self.reference and self.reference.label, self.at) if part)
        if self.status == "cited":
            return citation
        return f"{self.status}: {self.reason}" + (f" ({citation})" if citation else "")


def bare_doi(text: str) -> str:
    prefix = _DOI_PREFIX.match(text)
    if not prefix:
        return text
    return unquote(text[prefix.end() :]) if prefix[1] else text[prefix.end() :]


def read_references(document: Mapping) -> dict[str, Reference]:
    references = {}
    for key, entry in document.entries("references"):
        fields = {name: " ".join(entry.text(name).split()) for name in entry.values if name not in _PEOPLE}
        if "doi" in fields:
            fields["doi"] = bare_doi(fields["doi"])
        authors, editors = (tuple(" ".join(it.text.split()) for it in entry.scalars(role)) for role in _PEOPLE)
        references[key.text] = Reference(key.text, key.position, authors, fields, editors)
    return references


def read_sources(entry: Mapping, references: dict[str, Reference], problems: Problems) -> list[Source]:
    """The sources under an entry's `source` key."""
    sources = []
    for node in entry.listed("source"):
        details = node if isinstance(node, Mapping) else Mapping(node.position)
        key = node if isinstance(node, Scalar) else details.scalar("ref")
        status = next((word for word in ("assumed", "calibrated") if word in details), "cited")
        reason = " ".join(details.text(status).split())
        if not (reason if status != "cited" else key and key.text):
            hint = "Name a reference, or write `{assumed: why}` or `{calibrated: against what}`."
            problems.error("empty-source", node.position, "This source says nothing.", hint)
        elif key and key.text not in references:
            hint = "Add it under `references` or to the `bibliography`, or write `{assumed: why}`."
            message = f"There is no reference `{key.text}`."
            problems.error("unknown-reference", key.position, message, suggestion(key.text, references, hint))
        else:
            sources.append(Source(status, references[key.text] if key else None, details.text("at"), reason))
    return sources


def cited_keys(node: Node) -> Iterator[str]:
    """The keys that any `source` in a tree names, also in variants that are not chosen."""
    for source in (it for part in walk(node) if isinstance(part, Mapping) for it in part.listed("source")):
        if isinstance(key := source.scalar("ref") if isinstance(source, Mapping) else source, Scalar):
            yield key.text


def check_citations(document: Mapping, references: dict[str, Reference], problems: Problems) -> None:
    """The form of each DOI, and the sources of the prose, which belongs to no definition."""
    for key, entry in document.entries("references"):
        if (doi := entry.scalar("doi")) and not _DOI.fullmatch(references[key.text].fields["doi"]):
            hint = "A DOI looks like 10.1000/xyz123, with no spaces. Another kind of address goes under `url`."
            problems.warning("malformed-doi", doi.position, f"`{doi.text}` is not a DOI.", hint)
    concepts = document.mapping("design_concepts").values.values()
    for passage in (*document.listed("purpose"), *document.listed("patterns"), *concepts):
        if isinstance(passage, Mapping):
            read_sources(passage, references, problems)
