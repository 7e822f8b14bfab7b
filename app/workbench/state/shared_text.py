"""A file's text, kept in step between the draft and an editor in a browser.

Each change makes a new revision. Typing is taken only if it was done on the latest one. If not, the browser has a
change still to receive: it moves its typing past that, and sends it again. So nothing is lost, or taken twice.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from lifespec.workbench.drafts.merging import shared_ends

# From, to, and what takes their place. Those of one change are in order, and all count in the text before it.
Splice = tuple[int, int, str]
_ASTRAL = re.compile("[\U00010000-\U0010ffff]")
_LINES, _WORDS = re.compile(r"[^\n]*\n|[^\n]+"), re.compile(r"\w+|\W")
# Beyond this many characters, a changed stretch is not searched for words that stayed.
LONGEST_BY_WORDS = 20_000


def browser_offsets(text: str) -> Callable[[int], int]:
    """A browser counts two for each character beyond U+FFFF."""
    astral = [] if text.isascii() else [it.start() for it in _ASTRAL.finditer(text)]
    return lambda offset: min(offset, len(text)) + bisect_left(astral, offset)


class SharedText:
    """Its splices count as a browser does."""

    def __init__(self, text: str) -> None:
        self.text, self.revision = text, 0

    def take(self, revision: int, splices: Sequence[Splice]) -> bool:
        """False if the typing was done on an older text."""
        if revision != self.revision:
            return False
        old, parts, done = self.text.encode("utf-16-le"), [], 0
        for start, end, inserted in splices:
            parts += [old[2 * done : 2 * start], inserted.encode("utf-16-le", "surrogatepass")]
            done = end
        self.text = b"".join([*parts, old[2 * done :]]).decode("utf-16-le", "replace")
        self.revision += 1
        return True

    def change_to(self, text: str) -> list[Splice]:
        """What the browser must do to follow."""
        offset = browser_offsets(self.text)
        splices = [(offset(start), offset(end), it) for start, end, it in differences(self.text, text)]
        self.text = text
        self.revision += 1
        return splices


def differences(
    old: str, new: str, at: int = 0, splitters: tuple[re.Pattern[str], ...] = (_LINES, _WORDS)
) -> Iterator[Splice]:
    """Small splices, so that a cursor between two of them stays. The time is about linear, unlike that of difflib."""
    if old == new:
        return
    if not splitters or (splitters[0] is _WORDS and len(old) + len(new) > LONGEST_BY_WORDS):
        head, tail = shared_ends(old, new)
        yield at + head, at + len(old) - tail, new[head : len(new) - tail]
        return
    before, after = splitters[0].findall(old), splitters[0].findall(new)
    starts = list(accumulate(map(len, before), initial=at))
    first, second = 0, 0
    for here, there in [*_anchors(before, after), (len(before), len(after))]:
        if (gone := before[first:here]) != (come := after[second:there]):
            is_pairwise = splitters[0] is _LINES and len(gone) == len(come)
            pairs = zip(gone, come, strict=True) if is_pairwise else [("".join(gone), "".join(come))]
            for index, pair in enumerate(pairs, first):
                yield from differences(*pair, starts[index], splitters[1:])
        first, second = here + 1, there + 1


def _anchors(before: list[str], after: list[str]) -> list[tuple[int, int]]:
    """The places of as many pieces as can be that stand once in each list, and in the same order."""
    counts, places = Counter(before), {piece: at for at, piece in enumerate(after)}
    once = {piece for piece, count in Counter(after).items() if count == 1 == counts[piece]}
    pairs = [(at, places[piece]) for at, piece in enumerate(before) if piece in once]
    # Patience sorting: for each length, the rising run that ends lowest.
    ends: list[int] = []
    lengths = []
    for _, there in pairs:
        lengths.append(length := bisect_left(ends, there))
        ends[length : length + 1] = [there]
    run: list[tuple[int, int]] = []
    for pair, length in zip(reversed(pairs), reversed(lengths), strict=True):
        if length == len(ends) - len(run) - 1:
            run.append(pair)
    return run[::-1]
