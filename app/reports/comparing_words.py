"""The words for a change, in the terminal and in the workbench."""

from typing import Any

from lifespec.codegen.base import roles
from lifespec.reports.comparing import Change

# Keys that do not read as nouns.
_PLAIN_WORDS = {"do": "actions", "when": "condition", "from": "`from`", "to": "`to`", "at": "`at`", "of": "`of`"}


def headline(change: Change) -> str:
    names = [it.removeprefix(change.role.prefix) for it in change.names]
    subject = "" if change.role == roles.MODEL else f"{change.role} {', '.join(names)}: "
    part = f"{_PLAIN_WORDS.get(change.part, change.part)} " * bool(change.part)
    return f"{subject}{part}{change.action}"


def unit_remark(change: Change) -> str:
    is_alike = bool(change.old) and [it.text for it in change.old] == [it.text for it in change.new]
    return "It is written alike, but its numbers count in another unit." * is_alike


def amount(value: float | bool | str | None, unit: str = "", digits: int = 6) -> str:
    if isinstance(value, str):
        return value
    if value is None or isinstance(value, bool):
        return "-" if value is None else str(value).lower()
    return f"{value:.{digits}g}" + ("" if unit in ("", "1") else f" {unit}")


def from_and_to(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """With as many digits as it takes to tell them apart."""
    pairs = ([amount(it["value"], it["unit"], digits) for it in (old, new)] for digits in range(6, 18))
    was, now = next((it for it in pairs if it[0] != it[1]), [amount(it["value"], it["unit"]) for it in (old, new)])
    return [was, "->", now]
