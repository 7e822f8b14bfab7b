"""Unsaved edits outlive their server."""

import os
import stat

import pytest

from lifespec.codegen.reading.document import shipped_models
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.recovery import state_folder

TEXT = "format: 1\nname: mine\ntitle: Mine\n"


@pytest.fixture
def main(tmp_path):
    (tmp_path / "mine").mkdir()
    (main := tmp_path.resolve() / "mine" / "model.yaml").write_text(TEXT)
    return main


def opened(main, text=None):
    draft = Draft(main)
    draft.recover()
    if text:
        draft.change({draft.main: text}, "Type")
    return draft


def records():
    return list(state_folder().rglob("*.json"))


def test_edits_come_back_until_they_are_saved(main):
    opened(main, TEXT + "# ours \ud83d\n").close()
    assert list(main.parent.iterdir()) == [main]
    if os.name != "nt":
        assert [stat.S_IMODE(it.stat().st_mode) for it in (*records(), records()[0].parent)] == [0o600, 0o700]
    opened(main).close()
    draft = opened(main)
    assert draft.restored
    assert draft.edited.texts == {main: TEXT + "# ours \ud83d\n"}
    draft.change({main: TEXT + "# ours\n"}, "Type")
    draft.save()
    assert (draft.restored, records()) == (None, [])
    draft.undo()
    draft.undo()
    assert draft.edited.texts == {main: TEXT}


def test_a_file_that_changed_meanwhile_can_be_merged(main):
    opened(main, TEXT + "# ours\n").close()
    main.write_bytes(f"# theirs\n{TEXT}".replace("\n", "\r\n").encode())
    draft = opened(main)
    [conflict] = draft.conflicts
    draft.settle(conflict.file, conflict.theirs, "merge")
    draft.save()
    assert main.read_bytes() == f"# theirs\n{TEXT}# ours\n".replace("\n", "\r\n").encode()


def test_edits_that_reached_the_disk_before_a_crash_are_not_restored(main):
    opened(main, TEXT + "# ours\n").close()
    main.write_text(TEXT + "# ours\n")
    draft = opened(main)
    assert not (draft.restored or draft.is_changed or draft.conflicts or records())


def test_two_servers_keep_their_edits_apart_and_neither_set_is_lost(main):
    first, second = opened(main, TEXT + "# first\n"), opened(main)
    assert not second.is_changed
    assert "another workbench" in second.recovery.remarks[0]
    second.change({main: TEXT + "# second\n"}, "Type")
    first.close()
    second.close()
    found = set()
    for remarks in (1, 0):
        draft = opened(main)
        assert len(draft.recovery.remarks) == remarks
        found.add(draft.edited.texts[main])
        draft.discard()
        draft.close()
    assert found == {TEXT + "# first\n", TEXT + "# second\n"}


@pytest.mark.parametrize(
    "content", [b"", b"\xff", b"[]", b'{"time": 1e99, "edits": []}', b'{"time": 1, "edits": [{}]}']
)
def test_a_damaged_record_is_set_aside(main, content):
    opened(main, "ours: 1\n").close()
    records()[0].write_bytes(content)
    draft = opened(main)
    assert not draft.is_changed
    assert str(records()[0]) in draft.recovery.remarks[0]
    draft.close()
    assert opened(main).recovery.remarks == []


def test_without_a_place_for_edits_it_says_so_and_still_saves(main, monkeypatch):
    monkeypatch.setenv("LIFESPEC_STATE", str(main))
    draft = opened(main, TEXT + "# ours\n")
    assert "LIFESPEC_STATE" in draft.recovery.failure
    draft.save()
    assert main.read_text() == TEXT + "# ours\n"


def test_the_edits_of_a_shipped_model_go_with_its_copy(tmp_path):
    shipped = shipped_models()["hibernator"]
    draft = opened(shipped, shipped.read_text(encoding="utf-8") + "# ours\n")
    draft.move_to_copy(tmp_path, "copy")
    draft.close()
    assert not opened(shipped).is_changed
    assert opened(draft.main).edited == draft.edited != draft.saved
