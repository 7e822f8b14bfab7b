"""Gathers what runners remark on at the points of an experiment, so that each thing is said once."""

from collections import Counter
from typing import Any

from lifespec.engine.jobs import Remark
from lifespec.engine.wording import counted
from lifespec.errors import Problem

MOST_REMARKS = 10
NOT_CONVERGED = "not-converged"


def alarms(record: dict[str, Any]) -> list[str]:
    """The warnings that void a run's results, and so stand above them."""
    return [it["message"] for it in record["warnings"] if it["code"] == NOT_CONVERGED]


class Remarks:
    def __init__(self) -> None:
        self._points = 0
        self._first: dict[Remark, str] = {}
        self._counts: Counter[Remark] = Counter()
        self._is_cut = False

    def add(self, found: list[Remark], where: str) -> None:
        """Hears of every point, whether it has remarks or not."""
        self._points += 1
        for remark in dict.fromkeys(found):
            if remark in self._first or self._make_room(remark):
                self._first.setdefault(remark, where)
                self._counts[remark] += 1

    def _make_room(self, remark: Remark) -> bool:
        """A warning displaces the latest note, and one that voids the results any other."""
        if len(self._first) < MOST_REMARKS:
            return True
        self._is_cut = True
        notes = [it for it in self._first if not it.code]
        if remark.code == NOT_CONVERGED and not notes:
            notes = [it for it in self._first if it.code != NOT_CONVERGED]
        if remark.code and notes:
            del self._first[notes[-1]]
        return len(self._first) < MOST_REMARKS

    def _text(self, remark: Remark) -> str:
        where, count = self._first[remark], self._counts[remark]
        if not where or count == self._points:
            return remark.message
        others = f" and {counted(count - 1, 'other point')}" if count > 1 else ""
        return f"At {where}{others}: {remark.message}"

    def notes(self) -> list[str]:
        notes = [f"{self._text(it)} {it.hint}".strip() for it in self._first if not it.code]
        return notes + ["Further notes or warnings are left out. Run one point to see its own."] * self._is_cut

    def warnings(self, file: str) -> list[Problem]:
        return [Problem(it.code, "warning", file, 0, 0, self._text(it), it.hint) for it in self._first if it.code]
