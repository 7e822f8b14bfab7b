"""Undo, saving and recovery in the page."""

import re

import pytest
from selenium.webdriver import ActionChains, Keys

from lifespec.codegen.reading.document import shipped_models
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.questions.changes import meaning
from lifespec.workbench.views.saving import differences

MODEL = """\
format: 1
name: mine
references:
  survey: {authors: [Field], year: 2001, title: A survey}
parameters:
  mass: {value: 2, unit: kg, source: survey}  # <b>weighed</b>
  count: {value: 3, unit: 1, source: {assumed: a guess}}
  total: {value: mass * count, unit: kg, source: {assumed: a sum}}
"""


@pytest.fixture
def main(tmp_path):
    (tmp_path / "mine").mkdir()
    (main := tmp_path.resolve() / "mine" / "model.yaml").write_bytes(MODEL.replace("\n", "\r\n").encode())
    return main


def test_a_change_is_put_into_words_only_if_the_model_is_whole(main):
    saved = Draft(main).saved

    def after(old, new):
        return meaning(Subject(saved.with_texts({main: MODEL.replace(old, new)})), saved)

    [said] = after("value: 2", "value: 5").changes
    assert (said.headline, said.old, said.new) == ("parameter mass: value changed", ["2 kg"], ["5 kg"])
    assert said.moved == [("total", "6 kg → 15 kg")]
    assert after("weighed", "measured").changes == []
    for found, is_readable in ((after("* count", "* none"), True), (after("name: ", "name: ["), False)):
        assert (bool(found.errors), found.changes, found.is_readable) == (True, None, is_readable)


def test_the_lines_of_a_change_are_numbered_and_long_changes_are_cut(monkeypatch):
    def rows(old, new):
        shown = differences.line_by_line("a", *("\n".join(it) + "\n" for it in (old, new)))
        return [re.sub("<[^>]*>", "", it) for it in re.findall("<tr.*?</tr>", str(shown))]

    assert rows("abcdefghij", "<abcdefghj") == ["1+&lt;", "2a", "3b", "⋯", "8g", "9h", "9\N{MINUS SIGN}i", "10j"]
    monkeypatch.setattr(differences, "MOST_ROWS", 2)
    assert rows("a", "abcde") == ["1a", "2+b", "⋯and 3 more lines"]


def control(user, key, *others):
    actions = ActionChains(user.driver)
    for it in (Keys.CONTROL, *others):
        actions.key_down(it)
    actions.send_keys(key)
    for it in (Keys.CONTROL, *others):
        actions.key_up(it)
    actions.perform()


def field(name):
    return f'.value-row[data-key="{name}"] input:not([type=range])'


def wait_for_value(user, name, text):
    user.until(lambda: user.find(field(name)).get_property("value") == text, f"{name} to be {text}")


def wait_for_dialogs(user, count):
    user.until(lambda: len(user.all(".q-dialog__backdrop")) == count, f"{count} dialogs")


def enter_on(user, text):
    """The dialog puts the focus where it is needed."""
    user.until(lambda: user.driver.switch_to.active_element.text == text, f"the focus on {text}")
    user.keys(Keys.ENTER)


@pytest.mark.slow
def test_edits_survive_a_crash_and_a_change_on_disk_and_are_saved_with_their_sources(workbench, main):
    user = workbench("mine")
    user.find(".save-status", "No unsaved edits")
    user.type(field("count"), "4", Keys.ENTER)
    user.find(".save-status.unsaved")
    user.click(".model-name")
    control(user, "z")
    wait_for_value(user, "count", "3")
    control(user, "z", Keys.SHIFT)
    wait_for_value(user, "count", "4")
    user.press("Discard all edits")
    wait_for_value(user, "count", "3")
    user.press("Undo: Discard all edits")
    user.find(".save-status.unsaved")
    user.visit()
    wait_for_value(user, "count", "4")

    user.driver.get("about:blank")
    user.server.process.kill()
    user.server.process.wait()
    # As if the cited value had been typed over in the tab YAML.
    [record] = (main.parent.parent / ".state" / "drafts").glob("*.json")
    before, _, after = record.read_text().rpartition("value: 2")
    record.write_text(f"{before}value: 5{after}")
    user = workbench("mine")
    user.find(".notice", "restored")
    wait_for_value(user, "count", "4")
    main.write_bytes(theirs := b"# theirs\r\n" + main.read_bytes())
    user.click("summary", "What changed on disk")
    user.find(".conflict .new", "# theirs")

    control(user, "s")
    user.find(".save-foot", "First choose")
    enter_on(user, "Merge both")
    user.find(".save-foot", "First replace or confirm")
    user.find(".change-words", "6 kg → 20 kg")
    user.find(".save-dialog .new", "<b>weighed</b>")
    assert not user.find(".save-foot button", "Save").is_enabled()
    enter_on(user, "Give the source")
    user.press("The same source gives this")
    main.chmod(0o444)
    enter_on(user, "Save")
    user.find(".save-fault", "read-only")
    assert main.read_bytes() == theirs
    main.chmod(0o644)
    enter_on(user, "Save")
    user.find(".save-status", "No unsaved edits")
    assert main.read_bytes() == theirs.replace(b"value: 2", b"value: 5").replace(b"value: 3", b"value: 4")
    assert not (user.all(".notices .notice") or record.exists())

    main.write_bytes(main.read_bytes().replace(b"value: 4", b"value: 7"))
    wait_for_value(user, "count", "7")


@pytest.mark.slow
def test_a_shipped_model_is_saved_as_a_copy(workbench, tmp_path):
    shipped = shipped_models()["hibernator"].read_bytes()
    user = workbench("hibernator")
    user.type(field("mean_litter"), "5.25")
    control(user, "s")
    user.find(".change-words", "5.25")
    user.type(".save-copy input", "../up", Keys.ENTER)
    user.find(".save-fault", "cannot be the folder's name")
    user.type(".save-copy input", "dormouse", Keys.ENTER)
    user.find(".model-name", "dormouse")
    wait_for_dialogs(user, 0)
    assert "value: 5.25" in (tmp_path / "dormouse" / "model.yaml").read_text(encoding="utf-8")
    user.press("Undo")
    wait_for_value(user, "mean_litter", "4.5")
    assert shipped_models()["hibernator"].read_bytes() == shipped
