"""Phrases that messages share."""

from collections.abc import Iterable


def some_of(items: Iterable[str], most: int) -> str:
    """The first few, and how many more there are."""
    items = list(items)
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def among(count: int) -> str:
    return f" (the first of {count})" if count > 1 else ""
