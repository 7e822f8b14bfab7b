"""A change as the page shows it: line by line, and in words."""

from collections.abc import Iterator
from itertools import islice

from markupsafe import Markup

from lifespec.engine.base.wording import counted
from lifespec.workbench.drafts.merging import lines_of, shared_ends, splices
from lifespec.workbench.questions.changes import Said

CONTEXT = 2
MOST_ROWS = 1500
MOST_SAID = 100
MOST_MOVED = 12
_ROW = Markup('<tr class="{}"><td>{}</td><td>{}</td><td>{}</td></tr>')


def _marked(line: str, other: str | None) -> Markup:
    """With the words marked that the other line has not."""
    line = line.rstrip("\n")
    if other is None:
        return Markup("{}").format(line)
    start, tail = shared_ends(line, other.rstrip("\n"))
    end = len(line) - tail

    def is_in_word(at: int) -> bool:
        return 0 <= at < len(line) and (line[at].isalnum() or line[at] in "._")

    while is_in_word(start - 1):
        start -= 1
    while is_in_word(end):
        end += 1
    return Markup("{}<mark>{}</mark>{}").format(line[:start], line[start:end], line[end:])


def _rows(old: list[str], new: list[str]) -> Iterator[Markup]:
    """Lines have the numbers that they will have, except for those that go."""
    changes = splices(old, new)
    shown = shift = 0

    def same(start: int, end: int) -> Iterator[Markup]:
        return (_ROW.format("same", at + shift + 1, "", old[at].rstrip("\n")) for at in range(start, end))

    for index, (start, end, lines) in enumerate(changes):
        if index and start - CONTEXT > shown:
            yield _ROW.format("gap", "⋯", "", "")
        yield from same(max(shown, start - CONTEXT), start)
        for at in range(end - start):
            other = lines[at] if at < len(lines) else None
            yield _ROW.format("old", start + at + 1, "\N{MINUS SIGN}", _marked(old[start + at], other))
        for at, line in enumerate(lines):
            other = old[start + at] if start + at < end else None
            yield _ROW.format("new", start + shift + at + 1, "+", _marked(line, other))
        shift += len(lines) - (end - start)
        shown = min(end + CONTEXT, changes[index + 1].start if index + 1 < len(changes) else len(old))
        yield from same(end, shown)


def line_by_line(title: str, old: str | None, new: str) -> Markup:
    rows = _rows(lines_of(old or ""), lines_of(new))
    shown = Markup().join(islice(rows, MOST_ROWS))
    if rest := sum(1 for _ in rows):
        shown += _ROW.format("gap", "⋯", "", f"and {counted(rest, 'more line')}")
    note = Markup(' <span class="badge">new file</span>') * (old is None)
    return Markup('<section class="file-diff"><h3>{}{}</h3><table>{}</table></section>').format(title, note, shown)


def _item(said: Said) -> Markup:
    sides = (("del", said.old), ("ins", said.new))
    texts = [Markup("<{0}>{1}</{0}>").format(tag, "; ".join(lines)) for tag, lines in sides if lines]
    moved = [Markup("<code>{}</code> {}").format(*it) for it in said.moved[:MOST_MOVED]]
    moved += [Markup("and {} more").format(len(said.moved) - MOST_MOVED)] * (len(said.moved) > MOST_MOVED)
    notes = [said.remark, Markup("Constants that move with it: {}").format(Markup("; ").join(moved)) * bool(moved)]
    small = Markup().join(Markup('<div class="small">{}</div>').format(it) for it in notes if it)
    return Markup("<li><span>{}</span> {}{}</li>").format(said.headline, Markup(" → ").join(texts), small)


def in_words(heading: str, changes: list[Said]) -> Markup:
    items = [_item(it) for it in changes[:MOST_SAID]]
    items += [Markup("<li>and {} more</li>").format(len(changes) - MOST_SAID)] * (len(changes) > MOST_SAID)
    whole = Markup('<h3 class="heading">{}</h3><ul class="change-words">{}</ul>')
    return whole.format(heading, Markup().join(items)) * bool(changes)
