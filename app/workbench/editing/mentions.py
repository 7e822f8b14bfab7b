"""The places in a model's own files where a name is spelt out, whatever it means there."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.spec.rewriting.writing import scalar
from lifespec.workbench.drafts.version import Texts
from lifespec.workbench.editing.shapes import is_name, shape_at
from lifespec.workbench.editing.values import Address, places

_PROSE = {"description", "title", "caveat", "intended", "jumps", "explained", "note", "assumed", "calibrated"}
_PASSAGES = ("purpose", "patterns", "design_concepts", "references")
_CODE = re.compile(r"`[^`\n]+`")


@dataclass(eq=False)
class Mention:
    """`token` is the whole dotted name that it is a part of. Aliases give a mention several `addresses`."""

    file: Path
    start: int
    end: int
    token: str
    # None in a comment.
    scalar: Scalar | None = None
    is_key: bool = False
    # Between backticks, in a description or a comment.
    is_prose: bool = False
    addresses: list[Address] = field(default_factory=list)

    def is_whole(self, name: str) -> bool:
        return self.scalar is not None and self.scalar.text == name

    def is_word(self, name: str) -> bool:
        """Not so in a name that is made from it, as `trace_female` is."""
        return f".{name}." in f".{self.token}."


def _token(text: str, start: int, end: int) -> str:
    while start and re.match(r"[\w.]", text[start - 1]):
        start -= 1
    while re.match(r"\w|\.\w", text[end : end + 2]):
        end += 1
    return text[start:end]


def _is_prose(root: Mapping, address: Address) -> bool:
    if "source" in address[1:] or address[0] == "source":
        if address[-1] in ("at", "assumed", "calibrated"):
            return True
        if address[0] in _PASSAGES:
            return False
    return address[0] in _PASSAGES or (address[-1] in _PROSE and not is_name(root, address))


def mentions_of(name: str, texts: Texts, root: Mapping) -> list[Mention]:
    """In the order of the text. The language's own keys and words are left out, and so is prose outside backticks."""
    pattern = re.compile(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])")
    found: dict[tuple[Path, int], Mention] = {}
    for file, text in texts.items():
        if not pattern.search(text):
            continue
        for code in _CODE.finditer(text):
            for it in pattern.finditer(text, *code.span()):
                found[file, it.start()] = Mention(file, *it.span(), _token(text, *it.span()), is_prose=True)
        for address, key, node in places(parse_yaml(text, str(file), Problems()) or root):
            for part in (it for it in (key, node) if isinstance(it, Scalar) and name in it.text):
                is_key = part is key
                is_free = is_name(root, address) if is_key else not shape_at(root, address).choices
                for it in pattern.finditer(part.text) if is_free else ():
                    at = part.position_at(*it.span())
                    if (file, at.start) not in found and (is_key or not _is_prose(root, address)):
                        found[file, at.start] = Mention(file, at.start, at.end, _token(part.text, *it.span()))
                    if mention := found.get((file, at.start)):
                        mention.scalar, mention.is_key = part, is_key
                        mention.addresses.append(address)
    return [found[it] for it in sorted(found)]


class Respelling:
    """The texts with some mentions replaced."""

    def __init__(self, texts: Texts, mentions: Iterable[Mention], old: str, new: str) -> None:
        self._splices: dict[Path, list[tuple[int, int, str]]] = {}
        for it in sorted(mentions, key=lambda it: it.start):
            splice = it.start, it.end, new
            if it.scalar and it.is_whole(old) and (first := texts[it.file][it.scalar.position.start]) not in "|>":
                splice = it.scalar.position.start, it.scalar.position.end, scalar(new, is_in_flow=True, quote=first)
            self._splices.setdefault(it.file, []).append(splice)
        self.texts = {file: texts[file] for file in self._splices}
        for file, splices in self._splices.items():
            for start, end, written in reversed(splices):
                self.texts[file] = self.texts[file][:start] + written + self.texts[file][end:]

    def former(self, file: Path, index: int) -> int:
        """Where a character of the new text stood before."""
        for start, end, written in self._splices.get(file, ()):
            if index <= start:
                break
            index = max(start, index - len(written) + end - start)
        return index
