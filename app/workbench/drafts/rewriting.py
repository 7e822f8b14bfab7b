"""Turns an edited text into bytes that differ from the file's only where the text does."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from lifespec.codegen.base.problems import Position, ProblemError
from lifespec.codegen.reading.yaml_loader import encoding_of, saved_text
from lifespec.workbench.drafts.merging import lines_of, shared_ends, splices

# A byte that is not UTF-8 is carried as a surrogate. By the character that Windows-1252 makes of it:
_STRAYS = {ord(it): 0xDC00 + byte for byte in range(128, 256) if (it := bytes([byte]).decode("cp1252", "ignore"))}


def rewritten(content: bytes, text: str, file: Path) -> bytes:
    """`content` is readable as a spec. Raises ProblemError if `text`, once saved, would not be."""
    text = text.lstrip("\ufeff")
    saved_text(text.encode(errors="replace"), file)
    for candidate in _candidates(content, text, file):
        with suppress(ProblemError):
            if saved_text(candidate, file) == text:
                return candidate
    message = "The text has a character that no file can hold."
    raise ProblemError("bad-character", Position(str(file)), message, "Delete it.")


def _candidates(content: bytes, text: str, file: Path) -> Iterator[bytes]:
    """The most faithful first. Stray bytes can join up to other characters, and UTF-16 may need a mark to be known."""
    mark, encoding = encoding_of(content)
    assert encoding
    written = content.removeprefix(mark).decode(encoding, "surrogateescape")
    read, beyond_ascii = saved_text(content, file), {ord(it) for it in written if not it.isascii()}
    is_windows = not mark and beyond_ascii and all(0xDC80 <= it <= 0xDCFF for it in beyond_ascii)
    with suppress(UnicodeEncodeError):
        edited = _edited(written, read, text, _STRAYS if is_windows else {})
        yield mark + edited.encode(encoding, "surrogateescape")
        if not mark and encoding != "utf-8":
            yield ("\ufeff" + edited).encode(encoding)
    with suppress(UnicodeEncodeError):
        endings = iter(re.findall("\r\n?|\n", written))
        plain = _edited(re.sub("\n", lambda _: next(endings), read), read, text, {})
        yield mark * (mark == codecs.BOM_UTF8) + plain.encode()


def _edited(written: str, read: str, text: str, spelling: dict[int, int]) -> str:
    """`written` has the same lines as `read`, but with their own endings and stray bytes."""
    lines, old = lines_of(written), lines_of(read)
    endings = [it[len(it.rstrip("\r\n")) :] for it in lines]
    usual = Counter(filter(None, endings)).most_common(1)[0][0] if any(endings) else "\n"
    for start, end, new in reversed(splices(old, lines_of(text))):
        made = []
        for at, line in enumerate(new, start):
            before = (lines[at].rstrip("\r\n"), old[at].rstrip("\n")) if at < end else ("", "")
            ending = (endings[at] if at < end else "") or usual
            made.append(_line(*before, line.rstrip("\n"), spelling) + ending * line.endswith("\n"))
        lines[start:end] = made
    for at in range(1, len(lines)):
        # The two would read as one ending.
        if lines[at] == "\n" and lines[at - 1].endswith("\r"):
            lines[at] = "\r\n"
    return "".join(lines)


def _line(written: str, read: str, text: str, spelling: dict[int, int]) -> str:
    head, tail = shared_ends(read, text)
    own = {ord(shown): ord(it) for it, shown in zip(written, read, strict=True) if it != shown}
    return written[:head] + text[head : len(text) - tail].translate(spelling | own) + written[len(written) - tail :]
