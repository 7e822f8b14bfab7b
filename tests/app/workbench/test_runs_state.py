"""Which runs are made, and in what order, as a model is edited. The children's work is done in this process."""

import asyncio
from dataclasses import replace
from types import SimpleNamespace

import pytest
from nicegui import Event, core

from lifespec.base.errors import Error, Problem, reported
from lifespec.spec.starting import starter
from lifespec.workbench.drafts.subject import subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.results import running
from lifespec.workbench.questions.results.outcomes import Outcome
from lifespec.workbench.state import runs
from lifespec.workbench.state.runs import Runs


class Desk:
    """Stands for a bench, whose runs end when the test says so."""

    def __init__(self, main):
        self.text = main.read_text("utf-8")
        self.saved = self.edited = self.sound = Version(main, ((main, self.text),))
        self.data, self.inputs, self.on_edit, self.on_sound = None, {}, Event(), Event()
        self.runner = SimpleNamespace(call=self.call)
        self.started, self.ending = [], None
        self.runs = Runs(self)

    async def ask(self, version, question, *arguments):
        with reported(), version.in_place():
            return question(subject_of(version), *arguments)

    async def call(self, function, version, *arguments, on_news=None):
        if function is not running.run:
            return None
        intake = int(subject_of(version).checked.values["intake"])
        self.started.append((intake, "quick" if arguments[1] else "full"))
        self.ending = asyncio.Future()
        on_news(running.News("1% of 100 replicates", 0.01))
        await self.ending
        return Outcome({}, arguments[1] or 10000, str(intake), [], [], [], 0, (), "", [], {}, {})

    async def settle(self):
        for _ in range(100):
            await asyncio.sleep(0)

    async def edit(self, intake, comment=""):
        text = comment + self.text.replace("value: 160", f"value: {intake}")
        self.edited = self.sound = replace(self.saved, files=((self.saved.main, text),))
        self.on_sound.emit()
        await self.settle()

    async def finish(self, count=1):
        for _ in range(count):
            self.ending.set_result(None)
            await self.settle()

    async def press(self, action, *arguments):
        action(*arguments)
        await self.settle()


@pytest.fixture
def play(write, monkeypatch):
    monkeypatch.setattr(runs, "QUIET", 0)

    async def opened(story):
        monkeypatch.setattr(core, "loop", asyncio.get_running_loop())
        desk = Desk(write(starter("individual").read_text("utf-8")).resolve())
        await desk.edit(160)
        await desk.finish(2)
        assert desk.started == [(160, "quick"), (160, "full")]
        desk.started.clear()
        await story(desk, desk.runs)

    return lambda story: asyncio.run(opened(story))


def test_a_drag_gives_results_on_its_way_and_the_saved_model_runs_once(play):
    async def story(desk, state):
        for intake in (161, 162, 163):
            await desk.edit(intake)
        await desk.finish()
        assert (state.shown.edited.details, state.is_current) == ("161", False)
        await desk.finish()
        assert (state.shown.is_quick, state.shown.saved.replicates) == (True, state.shown.edited.replicates)
        await desk.edit(164)
        await desk.finish(2)
        assert desk.started == [(161, "quick"), (163, "quick"), (163, "full"), (164, "quick"), (164, "full")]
        assert (state.shown.saved.replicates, state.can_keep) == (10000, True)

    play(story)


def test_results_are_not_vouched_for_while_an_edit_is_being_checked(play):
    async def story(desk, state):
        assert (state.is_behind, state.can_keep) == (False, True)
        desk.edited = desk.sound = desk.saved.with_texts({desk.saved.main: "# Unplanned\n" + desk.text})
        assert (state.is_behind, state.can_keep) == (True, False)
        await desk.press(desk.on_sound.emit)
        assert (state.is_behind, state.can_keep, desk.started) == (False, True, [])

    play(story)


def test_a_comment_neither_ends_a_run_nor_undoes_a_stop(play):
    async def story(desk, state):
        await desk.edit(161)
        await desk.finish()
        await desk.edit(161, "# one\n")
        assert state.activity == "full"
        await desk.press(state.stop)
        await desk.edit(161, "# two\n")
        assert (state.activity, state.pause, state.is_current) == ("", "stopped", True)
        await desk.press(state.run)
        assert desk.started == [(161, "quick"), (161, "full"), (161, "full")]

    play(story)


def test_a_long_run_waits_for_the_button_and_survives_edits_if_automatic_runs_are_off(play, monkeypatch):
    async def story(desk, state):
        await desk.edit(161)
        await desk.finish()
        with monkeypatch.context() as patch:
            patch.setattr(runs, "LONG", -1)
            await desk.finish()
        await desk.edit(162)
        await desk.finish()
        assert (state.activity, state.pause) == ("", "long")
        await desk.press(state.set_automatic, False)
        await desk.press(state.run)
        await desk.edit(163)
        await desk.finish()
        assert (state.shown.edited.details, state.shown.is_quick, state.pause) == ("162", False, "manual")

    play(story)


def test_a_fault_is_shown_over_the_old_results_until_it_is_corrected(play):
    async def story(desk, state):
        await desk.edit(161)
        desk.ending.set_exception(Error([Problem("undefined-value", "error", "model.yaml", 3, 1, "No value.", "")]))
        await desk.settle()
        assert (state.problems[0].line, state.shown.edited.details, state.is_current) == (3, "160", False)
        await desk.edit(160)
        assert (state.problems, state.is_current, desk.started) == ((), True, [(161, "quick")])

    play(story)
