"""Undo, saving, changes on disk, and which files an edit may reach."""

import errno
import os
import stat
from pathlib import Path

import pytest

from lifespec.base.errors import Error
from lifespec.codegen.reading import yaml_loader
from lifespec.codegen.reading.document import shipped_models
from lifespec.spec.starting import start, starter
from lifespec.workbench.drafts import disk, history, reach
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject

MAIN = "format: 1\nname: mine\ninclude: part.yaml\nparameters:\n  a: {value: 1, unit: kg}\n  b: {value: 2, unit: kg}\n"
PART = "parameters:\n  c: {value: 3, unit: kg}\n"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path.resolve() / "mine").mkdir()
    (folder / "model.yaml").write_text(MAIN)
    (folder / "part.yaml").write_text(PART)
    return folder


@pytest.fixture
def draft(folder):
    return Draft(folder / "model.yaml")


def edit(draft, old, new, name="model.yaml", gesture=""):
    file = draft.main.parent / name
    text = draft.edited.texts[file]
    assert old in text
    draft.change({file: text.replace(old, new)}, f"Make it {new}", gesture)


def names(version):
    return [file.name for file, _ in version.files]


def codes(version):
    return [it.code for it in Subject(version).outcome[1] if it.severity == "error"]


def on_disk(folder):
    return {it.name: it.read_bytes() for it in folder.iterdir() if it.is_file()}


def refusal(action, *arguments):
    with pytest.raises(Error) as caught:
        action(*arguments)
    assert caught.value.problems[0].hint
    return caught.value.problems[0]


def test_undo_goes_back_by_gestures_and_through_a_save(draft):
    first = draft.edited
    edit(draft, "value: 1", "value: 5", gesture="drag")
    edit(draft, "value: 5", "value: 6", gesture="drag")
    draft.save()
    saved = draft.edited
    edit(draft, "value: 6", "value: 7", gesture="drag")
    assert [it.label for it in draft.history.done] == ["Make it value: 6", "Make it value: 7"]
    draft.undo()
    assert (draft.edited, draft.is_changed) == (saved, False)
    draft.undo()
    draft.undo()
    assert (draft.edited, draft.saved, draft.is_changed) == (first, saved, True)
    draft.redo()
    assert draft.edited == saved
    edit(draft, "value: 2", "value: 8")
    assert not draft.history.undone


def test_a_drag_that_ends_where_it_began_is_no_step(draft):
    edit(draft, "value: 2", "value: 4")
    for old, new in ((1, 5), (5, 1), (1, 6)):
        edit(draft, f"value: {old}", f"value: {new}", gesture="drag")
        assert len(draft.history.done) == 1 + (new != 1)


def test_discarding_can_be_undone(draft):
    edit(draft, "value: 1", "value: 5")
    edit(draft, "value: 3", "value: 6", "part.yaml")
    edited = draft.edited
    draft.discard()
    assert draft.edited == draft.saved
    draft.undo()
    assert draft.edited == edited


@pytest.mark.parametrize(("limit", "value"), [("MOST_STEPS", 4), ("MOST_CHARACTERS", 9 * len(MAIN))])
def test_the_history_is_bounded(draft, monkeypatch, limit, value):
    monkeypatch.setattr(history, limit, value)
    for number in range(30):
        draft.change({draft.main: f"{MAIN}#{number}"}, str(number))
    assert [it.label for it in draft.history.done] == ["26", "27", "28", "29"]


@pytest.mark.skipif(os.name == "nt", reason="needs links and permissions")
def test_a_save_keeps_links_and_permissions_and_leaves_other_files_alone(folder):
    target = (folder / "model.yaml").rename(folder.parent / "elsewhere.yaml")
    (folder / "model.yaml").symlink_to(target)
    target.chmod(0o640)
    before = (folder / "part.yaml").stat()
    draft = Draft(folder / "model.yaml")
    assert codes(draft.saved) == []
    draft.change({draft.main: MAIN + "# more\n"}, "Add a comment")
    draft.save()
    assert (folder / "model.yaml").is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == (MAIN + "# more\n", 0o640)
    assert (folder / "part.yaml").stat().st_ino == before.st_ino


@pytest.mark.parametrize(
    ("owner", "step", "number", "cure"),
    [(os, "fsync", errno.ENOSPC, "Make room"), (disk, "move_into_place", errno.EACCES, "you may write")],
)
def test_a_failure_at_the_second_file_changes_nothing(draft, folder, monkeypatch, owner, step, number, cure):
    edit(draft, "value: 1", "value: 5")
    edit(draft, "value: 3", "value: 6", "part.yaml")
    before, edited, real, calls = on_disk(folder), draft.edited, getattr(owner, step), []

    def failing(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise OSError(number, os.strerror(number))
        real(*arguments)

    monkeypatch.setattr(owner, step, failing)
    problem = refusal(draft.save)
    assert "part.yaml" in problem.message
    assert cure in problem.hint
    assert (on_disk(folder), draft.edited) == (before, edited)
    draft.save()
    assert Draft(draft.main).saved == edited


def test_a_read_only_file_is_not_replaced(draft):
    draft.main.chmod(0o444)
    edit(draft, "value: 1", "value: 5")
    assert "read-only" in refusal(draft.save).message
    assert draft.main.read_text() == MAIN


@pytest.mark.parametrize("text", ["\0", "\ud83d", "#" * 2**21], ids=["null", "half", "huge"])
def test_what_could_not_be_opened_again_is_not_saved(draft, text):
    draft.change({draft.main: MAIN + text}, "Paste")
    assert refusal(draft.save).code == "not-saved"
    assert draft.main.read_text() == MAIN


def test_a_change_on_disk_is_taken_up_in_a_file_without_edits(draft, folder):
    edit(draft, "value: 1", "value: 5")
    (folder / "part.yaml").write_text(PART + "# theirs\n")
    draft.look()
    assert not draft.conflicts
    assert draft.edited.texts[folder / "part.yaml"] == draft.saved.texts[folder / "part.yaml"] == PART + "# theirs\n"
    assert not draft.lost
    (folder / "part.yaml").unlink()
    draft.look()
    assert codes(draft.edited) == ["missing-file"]
    assert draft.lost == [folder / "part.yaml"]
    draft.undo()
    assert not draft.lost
    draft.save()
    assert (folder / "part.yaml").read_text() == PART + "# theirs\n"


@pytest.mark.parametrize(("choice", "values"), [("merge", "57"), ("theirs", "17"), ("ours", "52")])
def test_a_file_that_both_changed_waits_for_a_choice(draft, choice, values):
    edit(draft, "value: 1", "value: 5")
    draft.main.write_text(theirs := MAIN.replace("value: 2", "value: 7"))
    assert "changed on disk" in refusal(draft.save).message
    [conflict] = draft.conflicts
    draft.settle(conflict.file, conflict.theirs, choice)
    assert draft.main.read_text() == theirs
    draft.save()
    assert draft.main.read_text() == MAIN.replace("value: 1", f"value: {values[0]}").replace("2,", f"{values[1]},")


def test_a_choice_holds_only_for_the_change_that_was_seen(draft):
    edit(draft, "value: 1", "value: 5")
    draft.main.write_text(MAIN.replace("value: 1", "value: 7"))
    draft.look()
    [conflict] = draft.conflicts
    assert not conflict.can_merge
    draft.main.write_text(MAIN + "# again\n")
    draft.look()
    draft.settle(conflict.file, conflict.theirs, "ours")
    assert refusal(draft.save).code == "not-saved"


def test_a_change_while_the_temporary_files_are_written_is_not_overwritten(draft, monkeypatch):
    edit(draft, "value: 1", "value: 5")
    monkeypatch.setattr(os, "fsync", lambda _: draft.main.write_text("theirs: 1\n"))
    assert "changed on disk" in refusal(draft.save).message
    assert draft.main.read_text() == "theirs: 1\n"


def test_the_same_text_on_disk_is_no_conflict(draft):
    edit(draft, "value: 1", "value: 5")
    draft.main.write_bytes(MAIN.replace("\n", "\r\n").encode())
    draft.save()
    assert draft.main.read_bytes() == MAIN.replace("value: 1", "value: 5").replace("\n", "\r\n").encode()
    edit(draft, "value: 5", "value: 6")
    draft.main.write_text(draft.edited.texts[draft.main])
    draft.look()
    assert not (draft.conflicts or draft.is_changed)


def test_a_deleted_file_with_edits_comes_back_only_when_asked(draft):
    edit(draft, "value: 1", "value: 5")
    draft.main.unlink()
    refusal(draft.save)
    [conflict] = draft.conflicts
    draft.settle(conflict.file, conflict.theirs, "ours")
    draft.save()
    assert Draft(draft.main).saved == draft.edited
    assert names(draft.saved) == ["model.yaml", "part.yaml"]


def test_the_files_follow_the_edits(draft, folder):
    (folder / "base.yaml").write_text("format: 1\nbibliography: library.bib\n")
    (folder / "library.bib").write_text("")
    edit(draft, "include: part.yaml", "extend: base.yaml")
    assert names(draft.edited) == ["model.yaml", "base.yaml", "library.bib"]
    assert names(draft.saved) == ["model.yaml", "part.yaml"]
    edit(draft, "extend: base.yaml", "extend: [base.yaml")
    assert names(draft.edited) == ["model.yaml", "base.yaml", "library.bib"]
    edit(draft, "extend: [base.yaml", "include: later.yaml")
    assert folder / "later.yaml" in draft.watched
    (folder / "later.yaml").write_text(PART)
    draft.look()
    assert names(draft.edited) == ["model.yaml", "later.yaml"]


@pytest.mark.parametrize(
    "content", [None, b"", b"\0\1\2\3" * 9, b"include: [", b"include: model.yaml", b'include: "\\0"']
)
def test_a_broken_model_opens_and_is_read_once_it_is_mended(folder, content):
    main = folder / "model.yaml"
    main.unlink() if content is None else main.write_bytes(content)
    draft = Draft(main)
    assert codes(draft.edited)
    main.write_text(MAIN)
    draft.look()
    assert (names(draft.edited), codes(draft.edited)) == (["model.yaml", "part.yaml"], [])


@pytest.mark.skipif(os.name == "nt", reason="needs links")
@pytest.mark.parametrize("key", ["include", "extend", "bibliography"])
@pytest.mark.parametrize("path", ["../other.yaml", "link.yaml", "up/other.yaml", ".hidden.yaml"])
def test_an_edit_reaches_no_file_that_is_not_the_models(draft, folder, key, path):
    for file in (other := folder.parent / "other.yaml", folder / ".hidden.yaml"):
        file.write_text(PART)
    (folder / "link.yaml").symlink_to(other)
    (folder / "up").symlink_to(folder.parent)
    edit(draft, "include: part.yaml", f"{key}: {path}")
    assert (folder / path).resolve() not in draft.edited.texts
    assert codes(draft.edited) == ["foreign-file"]
    assert refusal(draft.change, {folder / path: ""}, "Empty it").code == "foreign-file"
    assert refusal(draft.save).code == "foreign-file"
    assert draft.main.read_text() == MAIN


def test_a_file_outside_that_the_saved_model_uses_is_its_own(folder):
    (folder / "part.yaml").rename(other := folder.parent / "part.yaml")
    (folder / "model.yaml").write_text(MAIN.replace("part.yaml", "../part.yaml"))
    draft = Draft(folder / "model.yaml")
    draft.change({other: PART + "# ours\n"}, "Add a comment")
    assert codes(draft.edited) == []
    draft.save()
    assert other.read_text() == PART + "# ours\n"


def test_a_shipped_parent_is_read_but_never_written(draft):
    parent = shipped_models()["hibernator"].resolve()
    draft.change({draft.main: "extend: hibernator\nname: mine\n"}, "Extend")
    draft.save()
    assert parent in draft.saved.texts
    assert not draft.can_write(parent)
    assert "shipped" in refusal(draft.change, {parent: ""}, "Empty it").message


@pytest.mark.parametrize("main", [shipped_models()["lions"], starter("ode")], ids=["lions", "starter"])
def test_a_shipped_model_is_saved_as_lifespec_new_copies_it(main, tmp_path):
    before, draft = on_disk(main.parent), Draft(main)
    draft.change({file: text + "# ours\n" for file, text in draft.edited.files}, "Add comments")
    assert refusal(draft.save).code == "foreign-file"
    draft.move_to_copy(tmp_path, "copy")
    draft.save()
    start(tmp_path / "new" / "copy", main)
    plain = on_disk(tmp_path / "new" / "copy")
    assert on_disk(tmp_path / "copy") == {name: it + b"# ours\n" * name.endswith(".yaml") for name, it in plain.items()}
    assert (draft.main, draft.is_shipped) == (tmp_path.resolve() / "copy" / "model.yaml", False)
    draft.undo()
    draft.save()
    assert (on_disk(tmp_path / "copy"), on_disk(main.parent)) == (plain, before)


def test_a_shipped_model_can_be_copied_with_broken_edits_at_its_name(tmp_path):
    draft = Draft(shipped_models()["hibernator"])
    edit(draft, "name: hibernator\n", "name: [open\n")
    draft.move_to_copy(tmp_path, "copy")
    draft.save()
    assert "name: [open\nbased_on: hibernator\n" in draft.main.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["", "..", "../up", "a/b", "a\\b", ".hidden", "nul", "baboon", "mine", "x" * 300])
def test_a_copy_needs_a_plain_and_free_name(folder, name):
    draft = Draft(main := shipped_models()["hibernator"])
    refusal(draft.move_to_copy, folder.parent, name)
    assert (draft.main, list(folder.parent.iterdir())) == (main.resolve(), [folder])


def test_no_copy_is_made_among_the_shipped_models(monkeypatch):
    monkeypatch.setattr("lifespec.workbench.drafts.copying.start", lambda *_: [Path()])
    main = shipped_models()["hibernator"]
    assert refusal(Draft(main).move_to_copy, main.parent, "copy").code == "unwritable-folder"


PADDING = "#\n" * reach.LONG_FILE


@pytest.mark.parametrize(
    "links",
    [
        "include: part.yaml",
        "a: &a [part.yaml, 'é 😀: #.yaml', {b: c}]\ninclude: *a",
        '{"\\x69nclude": part.yaml, extend: hibernator, bibliography: [a.bib, b.bib]}',
        'title: "a\ninclude: ../outside.yaml\n"',
        "include: part.yaml\na: [",
    ],
)
def test_a_long_file_names_the_same_files_as_a_short_one(folder, links):
    main, earlier = folder / "model.yaml", reach.Survey((folder / "earlier.yaml",))
    short, long = (reach.survey(main, {main: f"{links}\n{it}"}.get, earlier) for it in ("", PADDING))
    assert long == short


def test_after_reading_ahead_no_long_file_is_parsed_to_open_or_save(folder, monkeypatch):
    def parse_short(source):
        assert len(source.text) < reach.LONG_FILE

    (main := folder / "model.yaml").write_text(MAIN + PADDING)
    reach.read_ahead(main, [text := MAIN.replace("value: 1", "value: 5") + PADDING])
    monkeypatch.setattr(yaml_loader, "_count_values", parse_short)
    draft = Draft(main)
    edit(draft, "value: 1", "value: 5")
    draft.save()
    assert main.read_text() == text and names(draft.saved) == ["model.yaml", "part.yaml"]
