"""The edits of one model, and how they stand to its files."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from lifespec.base.errors import Error, Problem, reported
from lifespec.codegen.base.problems import ProblemError
from lifespec.workbench.drafts import reach
from lifespec.workbench.drafts.copying import copy_of
from lifespec.workbench.drafts.disk import Stored, changed_meanwhile, not_saved, replace_together, stored
from lifespec.workbench.drafts.history import History, State, Step
from lifespec.workbench.drafts.merging import laid_over, merged
from lifespec.workbench.drafts.recovery import Edit, Recovery
from lifespec.workbench.drafts.rewriting import rewritten
from lifespec.workbench.drafts.version import Texts, Version

Choice = Literal["merge", "theirs", "ours"]


@dataclass(frozen=True)
class Conflict:
    """A file that changed on disk while we had edits in it."""

    file: Path
    base: str | None
    theirs: Stored
    can_merge: bool


class Draft:
    def __init__(self, main: Path) -> None:
        self.history = History()
        self.recovery: Recovery | None = None
        # When the edits that were restored at the opening had been made, until they are saved or given up.
        self.restored: float | None = None
        self._open(main)

    def _open(self, main: Path) -> None:
        self.main = main.parent.resolve() / main.name
        # Each file as our edits of it began, the texts that differ from that, and what the disk has instead.
        self._bases: dict[Path, Stored] = {}
        self._edits: Texts = {}
        self._theirs: dict[Path, Stored] = {}
        self._saved_survey = self._edited_survey = reach.Survey()
        self._update()

    @property
    def is_changed(self) -> bool:
        return bool(self._edits)

    @property
    def is_shipped(self) -> bool:
        return reach.is_shipped(self.main.parent)

    @property
    def changes(self) -> list[tuple[Path, str | None, str]]:
        """Each edited file, with its saved text if it has one, and its edited text."""
        return [(file, self._base(file).text, text) for file, text in self.edited.files if file in self._edits]

    @property
    def watched(self) -> list[Path]:
        return list(dict.fromkeys([*self._saved_survey.sought, *self._edited_survey.sought, *self._bases]))

    def title(self, file: Path) -> str:
        """What the page calls a file."""
        home = self.main.parent
        return file.relative_to(home).as_posix() if file.is_relative_to(home) else f"{file.parent.name}/{file.name}"

    def can_write(self, path: Path) -> bool:
        """Whether the page may edit this file. A shipped model's own files can be edited, and are saved in a copy."""
        try:
            file = reach.resolved(path)
        except ProblemError:
            return False
        if reach.is_shipped(file):
            return self.is_shipped and reach.is_at_home(file, self.main)
        return not self.is_shipped and (file in self._edits or self._is_within_reach(file))

    def change(self, texts: Texts, label: str, gesture: str = "") -> None:
        """`label` names the change for undo. Changes in a row with one `gesture`, such as a drag, are undone as one.

        Raises Error, and changes nothing, if one of the files is not the page's to edit.
        """
        known, state = self.edited.texts, State()
        for path, text in texts.items():
            if known.get(path) == text:
                continue
            if not self.can_write(path):
                raise self._refusal(path)
            state[path.resolve()] = re.sub("\r\n?", "\n", text)
        self._step(state, label, gesture)

    def undo(self) -> None:
        self._put(self.history.undo())

    def redo(self) -> None:
        self._put(self.history.redo())

    def discard(self) -> None:
        before: State = {file: self._text(file) for file in (*self._edits, *self._theirs)}
        self._bases |= self._theirs
        self._theirs = {}
        after = {file: self._base(file).text for file in before}
        self.history.add(Step("Discard all edits", before, after))
        self._put(after)

    def look(self) -> None:
        """Compares the files with what is known of them. A change is taken up unless we have edits in that file."""
        before, after = State(), State()
        for file, base in self._bases.items():
            now = stored(file)
            if now.text is not None and now.text == self._edits.get(file):
                del self._edits[file]
            elif now != base and (now.text is None or now.text != base.text):
                # A conflict outlasts an undo, or the edit could not be redone.
                if file in self._edits or file in self._theirs:
                    self._theirs[file] = now
                    continue
                before[file], after[file] = base.text, now.text
            self._bases[file] = now
            self._theirs.pop(file, None)
        if before != after:
            label = f"Read {', '.join(map(self.title, after))} from disk"
            self.history.add(Step(label, before, after), is_edit=False)
        self._update()

    @property
    def lost(self) -> list[Path]:
        """The model's files that the disk no longer gives, and whose text the next undo brings back."""
        before = self.history.done[-1].before if self.history.done else {}
        missing = set(self._saved_survey.files) - self.saved.texts.keys() - self._edits.keys()
        return [file for file, text in before.items() if text is not None and file in missing]

    @property
    def conflicts(self) -> list[Conflict]:
        return [
            Conflict(file, self._base(file).text, theirs, self._merged(file) is not None)
            for file, theirs in self._theirs.items()
        ]

    def _merged(self, file: Path) -> str | None:
        base, ours, theirs = self._base(file).text, self._text(file), self._theirs[file].text
        return None if base is None or ours is None or theirs is None else merged(base, ours, theirs)

    def settle(self, file: Path, seen: Stored, choice: Choice) -> None:
        """Ends a conflict, unless the disk has changed again since the user saw it. It writes nothing."""
        if self._theirs.get(file) != seen:
            return
        name, ours = self.title(file), self._text(file)
        text = {"merge": self._merged(file), "theirs": seen.text, "ours": ours}[choice]
        if choice == "merge" and text is None:
            return
        self._bases[file] = self._theirs.pop(file)
        if text != ours:
            label = f"Merge {name}" if choice == "merge" else f"Read {name} from disk"
            self.history.add(Step(label, {file: ours}, {file: text}))
        self._put({file: text})

    def save(self) -> None:
        """Raises Error, and keeps the edits, unless all of them could be written."""
        self.look()
        self._insist_savable()
        contents = {}
        for file, text in self._edits.items():
            if reach.is_shipped(file) or not self.can_write(file):
                raise self._refusal(file)
            base = self._base(file)
            try:
                contents[file] = rewritten(b"" if base.text is None else base.content or b"", text, file)
            except ProblemError as error:
                message = f"`{self.title(file)}` could not be read again if it were saved. {error.problem.message}"
                raise not_saved(file, message, "Undo the change that made it so.") from None
        # A file may have become a link since it was opened.
        targets = {file: file.resolve() for file in contents}
        replace_together({targets[it]: contents[it] for it in targets}, {targets[it]: self._base(it) for it in targets})
        self._bases |= {file: Stored(content, self._edits[file].lstrip("\ufeff")) for file, content in contents.items()}
        self._edits = {}
        self.history.end_gesture()
        self._update()

    def move_to_copy(self, parent: Path, name: str) -> None:
        """Copies a shipped model into a new folder, and goes on there with the same edits. Raises Error."""
        self.look()
        self._insist_savable()
        old_main, originals, edits = self.main, self.saved.texts, State(self._edits)
        main = copy_of(self.saved, parent, name)
        recovery, self.recovery = self.recovery, None
        self._open(main)
        copies = self.saved.texts

        def moved(state: State) -> State:
            found = State()
            for file, text in state.items():
                if file.is_relative_to(old_main.parent):
                    place = main if file == old_main else main.parent / file.relative_to(old_main.parent)
                    is_copied = text is not None and file in originals and place in copies
                    found[place] = laid_over(originals[file], text or "", copies[place]) if is_copied else text
            return found

        self.history.translate(moved)
        self.recovery = recovery and Recovery(self.main)
        self._put(moved(edits))
        if recovery:
            recovery.keep([])
            recovery.close()

    def recover(self) -> None:
        """Restores any edits that an earlier server left unsaved, and from now on keeps ours in the same way."""
        self.recovery = Recovery(self.main)
        if not (record := self.recovery.take_over()):
            return
        for edit in record.edits:
            self._bases[Path(edit.file)] = Stored(None if edit.base is None else b"", edit.base)
            self._edits[Path(edit.file)] = edit.text
        self.restored = record.time
        self.look()
        before: State = {file: self._base(file).text for file in self._edits}
        self.history.add(Step("Restore unsaved edits", before, State(self._edits)))

    def close(self) -> None:
        if self.recovery:
            self.recovery.close()
            self.recovery = None

    def _insist_savable(self) -> None:
        for file in self._theirs:
            raise changed_meanwhile(file)
        # Once it was saved, the model would have the right to any file that it names.
        with reported():
            for file in reach.survey(self.main, self._text, reach.Survey()).files:
                reach.insist_within_reach(file, self.main, {*self.saved.granted, *self._edits})

    def _refusal(self, path: Path) -> Error:
        if reach.is_shipped(path):
            message = f"`{self.title(path)}` belongs to a shipped model, which is never changed."
            hint = "Give the entry again in your own file, with the keys that are to differ."
        else:
            message = f"`{path.name}` is not one of the model's own files."
            hint = "Keep the model's files in its folder."
        return Error([Problem("foreign-file", "error", str(path), 0, 0, message, hint)])

    def _is_within_reach(self, file: Path) -> bool:
        return reach.is_within_reach(file, self.main, self.saved.granted)

    def _base(self, file: Path) -> Stored:
        if file not in self._bases:
            self._bases[file] = stored(file)
        return self._bases[file]

    def _text(self, file: Path) -> str | None:
        if file in self._edits:
            return self._edits[file]
        return self._base(file).text if self._is_within_reach(file) else None

    def _step(self, state: State, label: str, gesture: str) -> None:
        if after := {file: text for file, text in state.items() if text != self._text(file)}:
            self.history.add(Step(label, {file: self._text(file) for file in after}, after), gesture)
            self._put(after, is_disk_same=True)

    def _put(self, state: State, *, is_disk_same: bool = False) -> None:
        """No file is ever deleted: where there is to be no text, the disk's counts."""
        for file, text in state.items():
            if text is None or text == self._base(file).text:
                self._edits.pop(file, None)
            else:
                self._edits[file] = text
        self._update(is_disk_same=is_disk_same)

    def _update(self, *, is_disk_same: bool = False) -> None:
        if not is_disk_same:
            self._saved_survey = reach.survey(self.main, lambda it: self._base(it).text, self._saved_survey)
            named = self._saved_survey.files
            granted = frozenset(it for it in named if not reach.is_within_reach(it, self.main))
            saved = tuple((it, text) for it in named if (text := self._base(it).text) is not None)
            self.saved = Version(self.main, saved, granted=granted)
        if self._edits:
            self._edited_survey = reach.survey(
                self.main, lambda it: reach.links_of(self._text(it)), self._edited_survey
            )
            files = dict.fromkeys([*self._edited_survey.files, *self._edits])
            edited = tuple((it, text) for it in files if (text := self._text(it)) is not None)
            self.edited = Version(self.main, edited, granted=self.saved.granted)
        else:
            self._edited_survey, self.edited, self.restored = self._saved_survey, self.saved, None
        in_use = {*self._saved_survey.files, *self._edited_survey.files, *self._edits, *self._theirs}
        self._bases = {file: base for file, base in self._bases.items() if file in in_use}
        if self.recovery:
            self.recovery.keep([Edit(str(it), self._base(it).text, text) for it, text in self._edits.items()])
