"""Keeps the results of the saved model and of the edited one up to date."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from nicegui import Event, background_tasks

from lifespec.base.errors import Error, Problem
from lifespec.codegen.base.kept import Kept
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.results import plans, running
from lifespec.workbench.questions.results.outcomes import Outcome
from lifespec.workbench.questions.results.plans import Choices, Order, Plan, Sweep
from lifespec.workbench.questions.results.running import News
from lifespec.workbench.state.child import Child
from lifespec.workbench.state.latest import Latest

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")
# In seconds. A first look that is younger than GRACE may end in spite of an edit, so that a drag gives results.
GRACE = 4.0
# A full run waits for this much QUIET, so that it is not in the way of the next quick one.
QUIET = 0.5
# A run that has once taken LONG no longer starts by itself. After Stop, a process has a MOMENT to end its work.
LONG, MOMENT = 60.0, 1.0
ROOM_IN_BYTES = 96 * 2**20


@dataclass(frozen=True)
class Step:
    """One run. Without `quick`, it has its full replicates."""

    version: Version
    order: Order
    digest: str
    quick: int | None
    is_saved: bool = False

    @property
    def key(self) -> tuple[str, int | None]:
        return self.digest, self.quick

    @property
    def sort(self) -> object:
        """Runs of one sort take about as long, whatever the edit."""
        return self.order.experiment, self.order.sweep, self.quick


@dataclass(frozen=True)
class Goal:
    """What is to be shown. The saved model has the problems in place of a plan if it cannot run this."""

    version: Version
    order: Order
    plan: Plan
    saved_version: Version
    saved_plan: Plan | tuple[Problem, ...]

    def steps(self, quick: int | None) -> list[Step]:
        """The edited model's, and then the saved model's if that is another."""
        steps = [Step(self.version, self.order, self.plan.digest, quick)]
        if isinstance(self.saved_plan, Plan) and self.saved_plan.digest != self.plan.digest:
            steps.append(Step(self.saved_version, self.order, self.saved_plan.digest, quick, is_saved=True))
        return steps

    @property
    def course(self) -> list[Step]:
        """After a first look, the saved model goes first: its run stays good through the next edit."""
        quick = self.plan.quick
        return [*self.steps(quick), *reversed(self.steps(None))] if quick else self.steps(None)


@dataclass(frozen=True)
class Shown:
    """`saved` is a run like `edited`, or the problems that stopped it, or None if there is none yet or no need."""

    goal: Goal
    is_quick: bool
    edited: Outcome
    saved: Outcome | tuple[Problem, ...] | None

    @property
    def is_unchanged(self) -> bool:
        return isinstance(self.goal.saved_plan, Plan) and self.goal.saved_plan.digest == self.goal.plan.digest


class OpenModel(Protocol):
    """What the runs need of the `Bench` that owns them."""

    sound: Version | None
    data: Path | None
    runner: Child
    on_edit: Event[[]]
    on_sound: Event[[]]

    @property
    def edited(self) -> Version: ...

    @property
    def saved(self) -> Version: ...

    @property
    def inputs(self) -> dict[str, Path]: ...

    async def ask(
        self,
        version: Version,
        question: Callable[Concatenate[Subject, Arguments], Answer],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Answer: ...


class Runs:
    def __init__(self, bench: OpenModel) -> None:
        self._bench = bench
        self.choices: Choices | None = None
        self.sweep: Sweep | None = None
        self.is_automatic = True
        self.shown: Shown | None = None
        # Why the edited model gives no results, what is being done, and how far that has come.
        self.problems: tuple[Problem, ...] = ()
        self.activity, self.news = "", News("")
        # Why a run that is due does not start: `stopped`, `long` or `manual`.
        self.pause = ""
        self.kept: Path | None = None
        # Anything but `news` has changed; `news` has.
        self.on_change, self.on_news = Event[[]](), Event[[]]()
        self._experiment: str | None = None
        self._goal: Goal | None = None
        self._saved_plan: tuple[object, Plan | tuple[Problem, ...]] = None, ()
        self._outcomes = Kept[Outcome](ROOM_IN_BYTES)
        self._faults: dict[tuple[Version, object], tuple[Problem, ...]] = {}
        self._long: set[object] = set()
        # The digests for which Run and Stop were last pressed.
        self._asked = self._stopped = ""
        self._is_pressed = self._is_keeping = False
        self._edited_at = 0.0
        self._call: asyncio.Task[object] | None = None
        self._step: Step | None = None
        self._protected_until = 0.0
        self.refresh, self._work = Latest(self._plan), Latest(self._run_steps)
        # These outlast the browser tab that opened the model.
        bench.on_sound.subscribe(lambda: self.refresh(), unsubscribe_on_delete=False)
        bench.on_edit.subscribe(self._on_edit, unsubscribe_on_delete=False)

    @property
    def is_current(self) -> bool:
        """Whether what is shown holds for the last sound version."""
        return bool(self.shown and self._goal and self.shown.goal.plan.digest == self._goal.plan.digest)

    @property
    def is_behind(self) -> bool:
        """Whether there is a change whose bearing on the results is not known yet."""
        return self._goal is not None and self._goal.version != self._bench.edited

    @property
    def can_keep(self) -> bool:
        is_whole = self.is_current and self.shown is not None and not self.shown.is_quick
        return is_whole and not self.is_behind and not self._is_keeping

    def choose(self, experiment: str) -> None:
        self._experiment = experiment
        self.refresh()

    def set_sweep(self, sweep: Sweep | None) -> None:
        self.sweep = sweep
        self._is_pressed = sweep is not None
        self.refresh()

    def set_automatic(self, is_automatic: bool) -> None:
        self.is_automatic = is_automatic
        self.refresh()

    def run(self) -> None:
        self._is_pressed = True
        self._faults.clear()
        self.forget_saved_plan()
        self.refresh()

    def forget_saved_plan(self) -> None:
        self._saved_plan = None, ()

    def stop(self) -> None:
        self._asked, self._is_pressed = "", False
        self._stopped = self._goal.plan.digest if self._goal else ""
        if self._call:
            self._call.cancel()
            background_tasks.create(self._insist(), name="stop")

    def close(self) -> None:
        self._goal = None
        if self._call:
            self._call.cancel()

    async def keep(self) -> None:
        """Writes the edited model's full run as a folder. Raises Error."""
        if self._is_keeping:
            return
        self._is_keeping = True
        try:
            if self._call:
                self._call.cancel()
            while self._work.is_busy:
                await asyncio.sleep(0.01)
            self.kept = await self._carry_out("keeping", running.keep, self._bench.edited, self._order())
        finally:
            self._is_keeping = False
            self._work()

    def _order(self) -> Order:
        return Order(
            self.choices.chosen if self.choices else None, self.sweep, self._bench.data, {**self._bench.inputs}
        )

    def _on_edit(self) -> None:
        if self._goal and self._goal.saved_version != self._bench.saved:
            self.refresh()
        self._edited_at = time.monotonic()

    async def _plan(self) -> None:
        bench, version = self._bench, self._bench.sound
        if version is None:
            return
        is_pressed, self._is_pressed = self._is_pressed, False
        order = replace(self._order(), experiment=self._experiment)
        try:
            self.choices, plan = await bench.ask(version, plans.survey, order)
        except Error as error:
            plan = error.problems
        order = replace(order, experiment=self._order().experiment)
        if isinstance(plan, Plan):
            # A variant with errors may have been chosen since, and both runs must have the same.
            saved = replace(bench.saved, variant=version.variant)
            goal = Goal(version, order, plan, saved, await self._plan_saved(saved, order, plan))
            if self._goal is None or self._goal.plan.digest != plan.digest:
                self.kept, self._stopped = None, ""
            self._goal, self.problems = goal, ()
            if is_pressed:
                self._asked, self._stopped = plan.digest, ""
        else:
            self._goal, self.problems = None, plan
        self._supersede()
        self._show()
        self._work()

    async def _plan_saved(self, saved: Version, order: Order, edited: Plan) -> Plan | tuple[Problem, ...]:
        key = saved, order, edited.data
        if self._saved_plan[0] != key:
            try:
                self._saved_plan = key, await self._bench.ask(saved, plans.plan, order)
            except Error as error:
                self._saved_plan = key, error.problems
        return self._saved_plan[1]

    def _supersede(self) -> None:
        call, step, goal = self._call, self._step, self._goal
        if not (call and step) or (goal and step.key in [it.key for it in goal.course]):
            return
        is_other = goal is None or goal.order != step.order or self._asked == goal.plan.digest
        if is_other:
            call.cancel()
        elif self.is_automatic:
            asyncio.get_running_loop().call_later(max(0, self._protected_until - time.monotonic()), call.cancel)

    def _result(self, step: Step) -> Outcome | tuple[Problem, ...] | None:
        return self._outcomes.get(step.key) or self._faults.get((step.version, step.key))

    def _show(self, finished: Goal | None = None) -> None:
        """The best that there is for the present goal, or else for an earlier one whose run has just ended."""
        if self._goal:
            results = (self._result(it) for it in self._goal.course if not it.is_saved)
            self.problems = next((it for it in results if isinstance(it, tuple)), ())
        best = (self._best(it) for it in (self._goal, finished) if it)
        self.shown = next(filter(None, best), self.shown)
        if self.shown and self.shown.goal.order.topic != self._order().topic:
            self.shown = None
        self.on_change.emit()

    def _best(self, goal: Goal) -> Shown | None:
        for quick in dict.fromkeys([None, goal.plan.quick]):
            edited, *saved = map(self._result, goal.steps(quick))
            if isinstance(edited, Outcome):
                failed = None if isinstance(goal.saved_plan, Plan) else goal.saved_plan
                return Shown(goal, quick is not None, edited, saved[0] if saved else failed)
        return None

    def _due(self, goal: Goal) -> Step | None:
        if self.problems:
            return None
        has_full = self._result(goal.steps(None)[0]) is not None
        return next((it for it in goal.course if self._result(it) is None and not (has_full and it.quick)), None)

    def _pause_for(self, goal: Goal, step: Step) -> str:
        if self._asked == goal.plan.digest:
            return ""
        if self._stopped == goal.plan.digest:
            return "stopped"
        return "manual" if not self.is_automatic else "long" if step.sort in self._long else ""

    async def _run_steps(self) -> None:
        self.pause = ""
        while (goal := self._goal) and (step := self._due(goal)) and not self._is_keeping:
            if pause := self._pause_for(goal, step):
                self.pause = pause
                break
            is_first = step.quick == goal.plan.quick
            if not is_first and time.monotonic() < self._edited_at + QUIET:
                await asyncio.sleep(0.02)
                continue
            self._step, self._protected_until = step, time.monotonic() + GRACE * is_first
            activity = "saved" if step.is_saved else "quick" if step.quick else "full"
            try:
                if outcome := await self._carry_out(activity, running.run, step.version, step.order, step.quick):
                    self._outcomes.put(step.key, outcome, min(outcome.size, ROOM_IN_BYTES // 5))
            except Error as error:
                versions = (goal.version, goal.saved_version)
                self._faults = {key: it for key, it in self._faults.items() if key[0] in versions}
                self._faults[step.version, step.key] = error.problems
            self._step = None
            self._show(goal)
        self.on_change.emit()

    async def _carry_out(
        self, activity: str, function: Callable[..., Answer], version: Version, *arguments: object
    ) -> Answer | None:
        """None if it was stopped or superseded."""
        step, begun = self._step, 0.0

        def hear(news: News) -> None:
            nonlocal begun
            # Compiling is done once, so the time until something is counted says nothing of the next run.
            begun = begun or (time.monotonic() if any(map(str.isdigit, news.status)) else 0)
            self.news = news
            self.on_news.emit()

        call = asyncio.create_task(self._bench.runner.call(function, version, *arguments, on_news=hear))
        self._call, self.activity, self.news = call, activity, News("" if self.shown else "new code is compiled first")
        self.on_change.emit()
        await asyncio.wait([call])
        if self._call is call:
            self._call, self.activity = None, ""
        if step and begun and time.monotonic() - begun > LONG:
            self._long.add(step.sort)
        elif step and not call.cancelled():
            self._long.discard(step.sort)
        return None if call.cancelled() else call.result()

    async def _insist(self) -> None:
        """Work that cannot be interrupted, such as compiling, ends with its process."""
        runner = self._bench.runner
        try:
            await asyncio.wait_for(runner.call(running.answer, self._bench.saved), MOMENT)
        except TimeoutError:
            runner.stop()
            runner.start()
        except Error:
            pass
