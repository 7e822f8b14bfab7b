"""An open model. Every browser tab that shows it shares this."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from nicegui import Event, background_tasks

from lifespec.base.errors import Error, Problem
from lifespec.workbench.drafts import reach
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Texts, Version
from lifespec.workbench.questions.data.cards import input_names
from lifespec.workbench.questions.problems import Finding, findings
from lifespec.workbench.questions.sources import Vouched, Wanted, sources_given, sources_wanted
from lifespec.workbench.state.child import Child
from lifespec.workbench.state.deep_check import DeepCheck
from lifespec.workbench.state.latest import Latest
from lifespec.workbench.state.own_data import OwnData
from lifespec.workbench.state.pictures import Pictures
from lifespec.workbench.state.runs import Runs
from lifespec.workbench.state.watcher import data_files, watch

Answer = TypeVar("Answer")
Arguments = ParamSpec("Arguments")
# A question or a change that takes longer than this is given up, and its process is replaced.
MOST_SECONDS = 120


class Bench:
    def __init__(self, main: Path, data: Path | None) -> None:
        self.draft = Draft(main)
        self.draft.recover()
        # The notices that the user has closed.
        self.dismissed: set[str] = set()
        # What `--variant` and `--data` would say.
        self.variant: str | None = None
        self.data = data
        # What is wrong with the version that was checked last, and the last version that had no errors.
        self.checked: Version | None = None
        self.findings: list[Finding] = []
        self.sound: Version | None = None
        # The texts have changed; a check has ended; `sound`, `saved` or the data have changed.
        self.on_edit, self.on_check, self.on_sound = Event[[]](), Event[[]](), Event[[]]()
        self.own = OwnData(self.draft.main, self.on_sound.emit)
        self.inspector, self.runner = Child(patience=2), Child(patience=20)
        self.vouched: set[Vouched] = set()
        self.deep = DeepCheck()
        self._opened = self.draft.saved
        self._changing = asyncio.Lock()
        self._check = Latest(self._check_now)
        self.runs = Runs(self)
        self.pictures = Pictures(self.runs)
        self._watching: list[asyncio.Task[None]] = []
        self._announced = self.draft.saved
        # While the saved model cannot be read, citations are judged by the last one that could.
        self._last_readable: Version | None = None

    @property
    def edited(self) -> Version:
        return replace(self.draft.edited, variant=self.variant, earlier=(self._opened, self.draft.saved))

    @property
    def saved(self) -> Version:
        return replace(self.draft.saved, variant=self.variant, earlier=(self._opened,))

    @property
    def inputs(self) -> dict[str, Path]:
        """What `--input` would say."""
        return self.own.inputs

    @property
    def has_errors(self) -> bool:
        return any(it.problem.severity == "error" for it in self.findings)

    @property
    def all_findings(self) -> list[Finding]:
        """With those of the deeper checks, once they have ended."""
        deep = self.deep.findings(self.checked, self.saved) if self.checked else None
        return self.findings if deep is None else deep

    @property
    def is_fully_checked(self) -> bool:
        """The deeper checks leave a model with errors alone."""
        edited = self.edited
        return self.checked == edited and (self.has_errors or self.deep.findings(edited, self.saved) is not None)

    def open(self) -> None:
        self.runner.start()
        if not self._watching:
            model = watch(lambda: self.draft.watched, self._look_at_model)
            data = watch(lambda: data_files(self.data, self.inputs.values()), self._look_at_data)
            self._watching = [background_tasks.create(it, name="watch") for it in (model, data)]
        self._check()

    def close(self) -> None:
        while self._watching:
            self._watching.pop().cancel()
        self.inspector.stop()
        self.runs.close()
        self.runner.stop()
        self.deep.close()
        self.pictures.close()
        self.own.reader.stop()

    async def ask(
        self,
        version: Version,
        question: Callable[Concatenate[Subject, Arguments], Answer],
        *arguments: Arguments.args,
        **_: Arguments.kwargs,
    ) -> Answer:
        """The answer of a function in `questions/` or `editing/`. Raises Error."""
        try:
            return await asyncio.wait_for(self.inspector.call(question, version, *arguments), MOST_SECONDS)
        except TimeoutError:
            message = f"The model was still being checked after {MOST_SECONDS} seconds."
            hint = "Undo the last change, or simplify it."
            raise Error([Problem("workbench-failed", "error", "", 0, 0, message, hint)]) from None

    async def apply(self, label: str, change: Callable[..., Texts], *arguments: object, gesture: str = "") -> None:
        """Makes a change with a function of `editing/`. If that raises Error, nothing has changed."""
        async with self._changing:
            while True:
                before = self.edited
                texts = await self.ask(before, change, *arguments)
                # Meanwhile, someone may have typed in the YAML or pressed undo.
                if self.edited == before:
                    break
            self.write(texts, label, gesture)

    async def sources_wanted(self, version: Version) -> list[Wanted]:
        """Those that nobody has answered for."""
        return await self.ask(version, sources_wanted, self._cited, frozenset(self.vouched))

    async def note_sources(self, before: Version) -> None:
        """A source that was given since `before` is for what its entry says now, and for nothing later."""
        self.vouched |= set(await self.ask(self.edited, sources_given, before, self._cited))

    @property
    def _cited(self) -> Version:
        return replace(self._last_readable or self.draft.saved, variant=self.variant)

    def vouch(self, wanted: Wanted, source: object) -> None:
        self.vouched.add(Vouched(wanted.key, wanted.now, repr(source)))
        self.on_check.emit()

    def write(self, texts: Texts, label: str, gesture: str = "") -> None:
        self.draft.change(texts, label, gesture)
        self.changed()

    def look(self) -> None:
        """Takes notice of any change on disk."""
        draft = self.draft
        before = draft.edited, draft.saved, draft.conflicts
        draft.look()
        if draft.saved != before[1]:
            self._last_readable = None
        if (draft.edited, draft.saved, draft.conflicts) != before:
            self.changed()

    async def read_ahead(self) -> None:
        """After this, `look` and `save` have no long file to parse, which would hold up every page."""
        await asyncio.to_thread(reach.read_ahead, self.draft.main, [text for _, _, text in self.draft.changes])

    async def _look_at_model(self) -> None:
        await self.read_ahead()
        self.look()

    async def _look_at_data(self) -> None:
        self.runs.forget_saved_plan()
        self.on_sound.emit()

    def save(self, copy_name: str = "", *, is_readable: bool = True) -> None:
        """A shipped model is first copied to a folder with this name. Raises Error."""
        before = self.draft.saved
        try:
            if self.draft.is_shipped:
                self.draft.move_to_copy(Path.cwd(), copy_name)
            self.draft.save()
            self._last_readable = None if is_readable else self._last_readable or before
        finally:
            self.changed()

    def changed(self) -> None:
        """Whoever changes the draft or the variant calls this."""
        self.on_edit.emit()
        self._check()

    async def _check_now(self) -> None:
        version = self.edited
        try:
            names = await self.ask(version, input_names)
            self.findings = await self.ask(version, findings)
            if not self.has_errors:
                self.own.follow(version.main, names)
        except Error as error:
            self.findings = [Finding(it, version.main, 0, 0) for it in error.problems]
        self.checked = version
        if self.has_errors:
            self.deep.give_up()
        else:
            self.deep.want(version, self.saved)
        sound = self.sound if self.has_errors else version
        if sound and (sound, self.draft.saved) != (self.sound, self._announced):
            self.sound, self._announced = sound, self.draft.saved
            self.on_sound.emit()
        self.on_check.emit()
