"""Compares texts line by line, and joins two sets of changes to one text."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

# Beyond this, an exact comparison can take seconds.
_MOST_EXACT_LINES = 2000


class Splice(NamedTuple):
    """`lines` take the place of the old ones from `start` to `end`."""

    start: int
    end: int
    lines: tuple[str, ...]


def lines_of(text: str) -> list[str]:
    """With their endings. `splitlines` would also split at characters that end no line in a file."""
    return re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text)


def shared_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """How many lines or characters the two have in common at the start, and then at the end."""
    head = _shared_start(old, new)
    return head, _shared_start(old[head:][::-1], new[head:][::-1])


def _shared_start(old: Sequence[str], new: Sequence[str]) -> int:
    return bisect_left(range(min(len(old), len(new))), True, key=lambda it: old[: it + 1] != new[: it + 1])


def splices(old: list[str], new: list[str]) -> list[Splice]:
    head, tail = shared_ends(old, new)
    old, new = old[head : len(old) - tail], new[head : len(new) - tail]
    matcher = SequenceMatcher(None, old, new, autojunk=len(new) > _MOST_EXACT_LINES)
    return [
        Splice(head + start, head + end, tuple(new[first:last]))
        for tag, start, end, first, last in matcher.get_opcodes()
        if tag != "equal"
    ]


def _share_lines(one: Splice, other: Splice) -> bool:
    return one.start < other.end and other.start < one.end


def _clash(one: Splice, other: Splice) -> bool:
    """Lines that are added next to the other side's change might end up under the wrong key."""
    if one.start == one.end or other.start == other.end:
        return one.start <= other.end and other.start <= one.end
    return _share_lines(one, other)


def _spliced(lines: list[str], changes: list[Splice]) -> str:
    for start, end, new in sorted(changes, key=lambda it: it[:2])[::-1]:
        lines[start:end] = new
    return "".join(lines)


def merged(base: str, ours: str, theirs: str) -> str | None:
    """`base` with the changes of both sides, or None if they overlap."""
    lines = lines_of(base)
    mine, others = (splices(lines, lines_of(it)) for it in (ours, theirs))
    others = [it for it in others if it not in mine]
    return None if any(_clash(one, other) for one in mine for other in others) else _spliced(lines, mine + others)


def _apart(changes: list[Splice]) -> Iterator[Splice]:
    """Lines that are added after changed ones are a change of their own."""
    for start, end, lines in changes:
        yield Splice(start, end, lines[: end - start])
        yield Splice(end, end, lines[end - start :])


def laid_over(base: str, ours: str, theirs: str) -> str:
    """The same, but where both sides changed a line, ours counts."""
    lines = lines_of(base)
    mine, others = (splices(lines, lines_of(it)) for it in (ours, theirs))
    return _spliced(lines, [it for it in _apart(others) if not any(_share_lines(it, one) for one in mine)] + mine)
