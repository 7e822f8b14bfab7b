"""Tries dropped files on a model's inputs, before they are put to use."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from lifespec.base.errors import Error
from lifespec.codegen.model.model import Input
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.wording import some_of
from lifespec.spec.input_files import alternatives, file_names, in_folder, named
from lifespec.spec.inputs import read_located
from lifespec.workbench.drafts.dropped_files import Choice
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.questions.data.cards import for_the_page, takes_several


def _shared_start(names: list[str]) -> str:
    """Whole words only, so that 1985 and 1986 do not become 5 and 6."""
    letters = takewhile(lambda it: len(set(it)) == 1, zip(*names, strict=False))
    return re.sub(r"[^\W_]+$", "", "".join(it[0] for it in letters))


def _ways_to_name(files: list[Path], found: Input) -> Iterator[Path]:
    """As `--input` might, the best first. The `*` of a pattern stands for what tells the files apart."""
    folder, names = files[0].parent, [it.name for it in files]
    with suppress(Fault):
        if (expected := in_folder(folder, found)) and len(expected.sources) == len(files):
            yield folder
    before = _shared_start(names)
    if after := _shared_start([it[len(before) :][::-1] for it in names])[::-1]:
        yield folder / f"{before}*{after}"
    yield folder


def _as_one(files: list[Path], found: Input) -> Path:
    """What `--input` must say for all these files to be read. None may be left out unnoticed."""
    if len(files) == 1:
        return files[0]
    name = found.definition.key
    if not takes_several(found):
        raise Fault("missing-input", f"`{name}` takes one file, and {len(files)} were given.", "Give one of them.")
    for path in _ways_to_name(files, found):
        with suppress(Fault):
            if {it.path for it in named(path, found).sources} == set(files):
                return path
    message = f"By their names, these do not belong together: {some_of((it.name for it in files), 6)}."
    hint = "Give one file, or the parts of one matrix with names such as U.csv and F.csv."
    if each := found.definition.entry.text("each"):
        hint = f"Give them one format, and names that differ only in their `{each}`."
    raise Fault("missing-input", message, hint)


def _by_their_names(files: list[Path], inputs: dict[str, Input]) -> dict[str, list[Path]]:
    located = {name: in_folder(files[0].parent, it) for name, it in inputs.items()}
    shares = {name: [source.path for source in it.sources] for name, it in located.items() if it}
    if strays := [it.name for it in files if not any(it in share for share in shares.values())]:
        expected = some_of((name for it in inputs.values() for name in file_names(it)), 20)
        hint = f"Drop such a file on its input's card, or leave it out. The model knows {expected}."
        raise Fault("missing-input", f"No input is known by the name of {some_of(strays, 6)}.", hint)
    return shares


def try_files(subject: Subject, files: list[Path], name: str | None) -> list[Choice]:
    """Raises Error unless all can be read. They fill one folder. Without a `name`, their own say whose they are."""
    inputs, choices, faults = subject.checked.model.inputs, [], []
    if name is not None and name not in inputs:
        raise Fault("unknown-name", f"The model no longer has the input `{name}`.", "Drop the file on another card.")
    shares = _by_their_names(files, inputs) if name is None else {name: files}
    for key, share in shares.items():
        try:
            path = files[0].parent if name is None and len(share) > 1 else _as_one(share, inputs[key])
            read_located(subject.checked, inputs[key], named(path, inputs[key]))
            label = share[0].name if len(share) == 1 else f"{len(share)} files"
            choices.append(Choice(key, path, label, tuple(it for it in alternatives(inputs, key) if it not in shares)))
        except Fault as fault:
            faults.append(fault)
    if faults:
        raise Error(map(for_the_page, faults))
    return choices
