"""Where a cursor stands in YAML that is being typed, and so need not parse."""

import re

from lifespec.workbench.editing.entries import Address

_KEY = re.compile(r"""("[^"]*"|'[^']*'|[^\s{}\[\],:#'"][^{}\[\],:#]*?) *:(?= |$)""")
_IGNORED = re.compile(r" +|&\S+")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"?|'(?:''|[^'])*'?""")
_PLAIN_IN_FLOW = re.compile(r"[^{}\[\],]+")
_COMMENT = re.compile(r"(?:^| )#")


def _depth(line: str) -> float:
    """A list may stand at the same indentation as its key."""
    return len(line) - len(line.lstrip(" ")) + 0.5 * line.lstrip(" ").startswith("- ")


def _enclosing(before: str) -> list[str]:
    """The lines that the last one is indented under, and then that."""
    *above, last = before.split("\n")
    lines = [last]
    for line in reversed(above):
        if not _depth(lines[-1]):
            break
        if line.strip() and not line.lstrip().startswith("#") and _depth(line) < _depth(lines[-1]):
            lines.append(line)
    return lines[::-1]


def place_after(before: str) -> tuple[Address, bool] | None:
    """The address at the end of this text, and whether a key may begin there. None in a comment.

    Every item of a list counts as its first.
    """
    path: list[str | int] = []
    # Each open bracket, with the length of the path outside it.
    flows: list[tuple[str, int]] = []
    lines, is_key, in_value = _enclosing(before), True, False
    for line, following in zip(lines, [*lines[1:], None], strict=True):
        if following is None and _COMMENT.search(_QUOTED.sub("", line)):
            return None
        at, is_key = 0, is_key if flows else not in_value
        while at < len(line) and (flows or not in_value):
            sign, end = line[at], at + 1
            if found := _IGNORED.match(line, at):
                end = found.end()
            elif sign == "#":
                break
            elif line.startswith("- ", at) and not flows:
                path.append(0)
                # The first key of an item is a sibling of those below it.
                if following is not None and _depth(following) < at + 3 and _KEY.match(line, at + 2):
                    break
            elif sign in "{[":
                flows.append((sign, len(path)))
                path += [0] * (sign == "[")
                is_key = sign == "{"
            elif flows and sign in ",]}":
                opening, length = flows[-1] if sign == "," else flows.pop()
                path[length:] = [0] * (sign + opening == ",[")
                is_key, in_value = sign + opening == ",{", not flows
            elif is_key and (found := _KEY.match(line, at)):
                path.append(found[1].strip("'\""))
                end, is_key = found.end(), False
            else:
                found = _QUOTED.match(line, at) or _PLAIN_IN_FLOW.match(line, at)
                end, is_key, in_value = found.end() if found else end, False, True
            at = end
    return tuple(path), is_key
