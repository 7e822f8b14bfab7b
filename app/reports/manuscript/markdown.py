"""Pieces of Markdown, in which the user's text stays text."""

import re

_MARKUP = re.compile(r"[\\`*_\[\]<>&|#~$^@{}]|^[-+=:]|(?<=\d)[.)](?= |$)")


def text(words: str) -> str:
    """One line, in which nothing is taken for Markdown or HTML."""
    line = " ".join(words.split())

    def escaped(found: re.Match[str]) -> str:
        # After digits, a stop or a bracket begins a list only at the start of a line.
        return found[0] if found[0] in ".)" and not line[: found.start()].isdecimal() else f"\\{found[0]}"

    return _MARKUP.sub(escaped, line)


def code(words: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    padding = " " * (len(fence) > 1)
    return f"{fence}{padding}{' '.join(words.split())}{padding}{fence}" if words.strip() else ""


def table(headings: list[str], rows: list[list[str]]) -> str:
    """Leaves out the columns that are empty."""
    kept = [index for index in range(len(headings)) if any(row[index] for row in rows)]
    lines = [headings, ["---"] * len(headings), *rows]
    cells = [[re.sub(r"(?<!\\)\|", r"\\|", line[index]) for index in kept] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells) if rows else ""


def joined(*parts: str) -> str:
    return " ".join(filter(None, parts))


def address(url: str) -> str:
    return f"<{url}>" if re.fullmatch(r"https?://[^\s<>|`]+", url) else text(url)
