"""What can be undone and redone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

MOST_STEPS = 500
MOST_CHARACTERS = 20_000_000
# None stands for a file that is not there.
State = dict[Path, str | None]


@dataclass(frozen=True)
class Step:
    """It has only the files that it changed."""

    label: str
    before: State
    after: State

    @property
    def size(self) -> int:
        return sum(len(it or "") for it in (*self.before.values(), *self.after.values()))


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self._gesture = ""

    def add(self, step: Step, gesture: str = "", *, is_edit: bool = True) -> None:
        """What is not the user's own edit leaves redo alone, unless it concerns the same files."""
        if gesture and gesture == self._gesture:
            last = self.done.pop()
            step = Step(step.label, step.before | last.before, last.after | step.after)
        if is_edit or any(it.after.keys() & step.after.keys() for it in self.undone):
            self.undone.clear()
        self._gesture = ""
        # A drag can end where it began.
        if step.before != step.after:
            self.done.append(step)
            self._gesture = gesture
        size = sum(it.size for it in self.done)
        while len(self.done) > MOST_STEPS or (size > MOST_CHARACTERS and len(self.done) > 1):
            size -= self.done.pop(0).size

    def end_gesture(self) -> None:
        self._gesture = ""

    def undo(self) -> State:
        self.end_gesture()
        if not self.done:
            return {}
        self.undone.append(self.done.pop())
        return self.undone[-1].before

    def redo(self) -> State:
        self.end_gesture()
        if not self.undone:
            return {}
        self.done.append(self.undone.pop())
        return self.done[-1].after

    def translate(self, change: Callable[[State], State]) -> None:
        for steps in (self.done, self.undone):
            steps[:] = [replace(it, before=change(it.before), after=change(it.after)) for it in steps]
