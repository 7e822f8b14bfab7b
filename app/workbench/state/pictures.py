"""Draws the figures of the results on show. It has a process of its own, so that no number waits for a figure."""

import asyncio
from dataclasses import replace

from nicegui import Event

from lifespec.base.errors import Error
from lifespec.workbench.questions.results.outcomes import Outcome
from lifespec.workbench.questions.results.pictures import Drawn, Subjects, draw
from lifespec.workbench.questions.results.plans import Plan
from lifespec.workbench.state.child import Child
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.state.runs import Runs, Shown

# In seconds. Results that are replaced sooner are not drawn, unless the figures have been old for LONGEST_WAIT.
SETTLING, LONGEST_WAIT = 0.3, 1.5


def _wanted(shown: Shown | None) -> dict[str, Subjects]:
    if shown is None:
        return {}
    goal, saved = shown.goal, shown.saved.charts if isinstance(shown.saved, Outcome) else {}
    saved_mark = goal.saved_plan.present if isinstance(goal.saved_plan, Plan) else None
    wanted = {name: Subjects(it, None, goal.plan.present, saved_mark) for name, it in shown.edited.charts.items()}
    for name, chart in saved.items():
        if name in wanted and isinstance(chart, bytes):
            wanted[name] = replace(wanted[name], saved=chart)
    return wanted


class Pictures:
    def __init__(self, runs: Runs) -> None:
        self.painter = Child(patience=5)
        self.on_change = Event[[]]()
        self.wanted: dict[str, Subjects] = {}
        # Until its successor is drawn, a figure stays.
        self.drawn: dict[str, tuple[Subjects, Drawn]] = {}
        self._runs, self._work = runs, Latest(self._draw)
        runs.on_change.subscribe(self._follow, unsubscribe_on_delete=False)

    def is_current(self, name: str) -> bool:
        return name in self.drawn and self.drawn[name][0] == self.wanted.get(name)

    def close(self) -> None:
        self.wanted = {}
        self.painter.stop()

    def _follow(self) -> None:
        if (wanted := _wanted(self._runs.shown)) != self.wanted:
            self.wanted = wanted
            self.drawn = {name: it for name, it in self.drawn.items() if name in wanted}
            self.on_change.emit()
            self._work()

    async def _draw(self) -> None:
        for _ in range(round(LONGEST_WAIT / SETTLING)):
            before = self.wanted
            await asyncio.sleep(SETTLING)
            if self.wanted is before:
                break
        for name in list(self.wanted):
            if (shown := self._runs.shown) and (subjects := self.wanted.get(name)) and not self.is_current(name):
                try:
                    drawn = await self.painter.call(draw, shown.goal.version, subjects)
                except Error as error:
                    drawn = Drawn(remark=" ".join(it.message for it in error.problems))
                if name in self.wanted:
                    self.drawn[name] = subjects, drawn
                    self.on_change.emit()
