"""The tab YAML, the list of problems and the formula field, in a browser."""

from importlib import resources

import pytest
from selenium.webdriver import ActionChains, Keys

pytestmark = pytest.mark.slow

STARTER = (resources.files("lifespec.specs") / "starters/individual.yaml").read_text(encoding="utf-8")
MODEL = STARTER.replace("step: 1 day", "include: [more.yaml]\nstep: 1 day")
MORE = "derived:\n  half: {description: 🐒🐒, unit: kJ/day, expr: intake / 2, published: {value: 80}}\n"
BOX = "const box = getElement([...document.querySelectorAll('.yaml-tab .code-box')].find(it => it.checkVisibility()));"


def in_box(user, script, *arguments):
    return user.driver.execute_script(BOX + script, *arguments)


def text_of(user):
    return in_box(user, "return box.view?.state.doc.toString()")


def cursor_line(user):
    return in_box(user, "const state = box.view.state; return state.doc.lineAt(state.selection.main.head).text")


def put_cursor(user, after):
    script = """const at = box.view.state.doc.toString().indexOf(arguments[0]) + arguments[0].length;
        box.view.dispatch({selection: {anchor: at}, scrollIntoView: true}); box.focus();"""
    in_box(user, script, after)


def control(user, key):
    user.keys(Keys.CONTROL, key)


def pick(user, name):
    user.click(".yaml-tab .q-select")
    user.click(".q-menu .q-item", name)
    user.until(lambda: not user.all(".q-menu"))
    user.find(f'.cm-content[aria-label="The text of {name}"]')


def complete(user, typed, offered):
    user.keys(typed)
    user.find(".cm-tooltip-autocomplete [aria-selected]", offered)
    user.click(".cm-tooltip-autocomplete [aria-selected]")


def test_files_are_edited_as_text_and_their_problems_shown(workbench, tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL, encoding="utf-8")
    (tmp_path / "more.yaml").write_text(MORE, encoding="utf-8")
    user = workbench("model.yaml")
    user.tab("YAML")
    user.find(".yaml-key", "parameters")
    user.find(".check-status", "Passes")

    # A problem is underlined at its characters, also after those that a browser counts twice.
    pick(user, "more.yaml")
    put_cursor(user, "expr: intake")
    user.keys("x")
    assert user.find(".underlined.error").text == "intakex"
    user.find(".at-cursor", "Did you mean intake?")
    user.find(".error-strip", "the last version that passed")
    user.find(".yaml-tab .q-select", "more.yaml · edited · 1 error")
    ActionChains(user.driver).move_to_element(user.find(".underlined.error")).perform()
    user.find(".cm-tooltip-hover", "Nothing here is called intakex")

    # The list leads to it from anywhere, and undo is the draft's.
    pick(user, "model.yaml")
    user.tab("Values")
    user.click(".check-status", "1 error")
    user.find(".problem-list button")
    user.until(lambda: user.all(".problem-list:focus-within"))
    user.keys(Keys.TAB)
    user.find(".problem-list button:focus", "more.yaml:2")
    user.keys(Keys.ENTER)
    user.until(lambda: user.all(".cm-focused") and "intakex" in cursor_line(user))
    control(user, "z")
    user.until(lambda: text_of(user) == MORE and not user.all(".error-strip"))
    control(user, "y")
    user.until(lambda: "intakex" in text_of(user))
    user.press("Undo")
    user.until(lambda: text_of(user) == MORE)

    # Keys and names are completed. A constant that nothing uses is found by the deeper checks.
    pick(user, "model.yaml")
    put_cursor(user, "upkeep, unit: kJ/day}")
    user.keys(Keys.ENTER, "spare: {")
    complete(user, "exp", "expr")
    user.keys("2 * su")
    user.find(".cm-tooltip-autocomplete", "kJ/day")
    complete(user, "r", "surplus")
    user.keys(", unit: kJ/day}")
    assert cursor_line(user) == "  spare: {expr: 2 * surplus, unit: kJ/day}"
    user.find(".check-status", "1 warning")
    assert user.find(".underlined.warning").text == "spare"
    user.keys(Keys.TAB)
    user.until(lambda: not user.all(".cm-focused"))

    # Leaving a published value does not stop the model.
    put_cursor(user, "intake: {value: 16")
    user.keys("0")
    user.click(".check-status", "2 warnings")
    user.find(".problem-list", "once it is saved")
    assert not user.all(".error-strip")
    user.keys(Keys.ESCAPE)
    user.until(lambda: not user.all(".problem-list"))

    # Two tabs take turns key by key, so each types into a text that the other has already changed.
    before, first = text_of(user), user.driver.current_window_handle
    typist = """const [after, keys] = arguments;
        box.view.dispatch({selection: {anchor: box.view.state.doc.toString().indexOf(after) + after.length}});
        const waiting = [...keys], turns = (window.turns = new BroadcastChannel("turns"));
        turns.onmessage = () => {
            if (!waiting.length) return;
            box.view.dispatch(box.view.state.replaceSelection(waiting.shift()));
            turns.postMessage("");
        };"""
    ours, theirs = "".join(f"{it}," for it in range(30)), "".join(f"{it}é" for it in range(30))
    in_box(user, typist, "# The works", ours)
    user.driver.switch_to.new_window("tab")
    try:
        user.visit()
        user.tab("YAML")
        user.until(lambda: user.all(".yaml-key") and text_of(user) == before)
        in_box(user, typist, "# These follow", theirs)
        in_box(user, 'turns.postMessage("")')
        both = before.replace("# The works", f"# The works{ours}").replace("# These follow", f"# These follow{theirs}")
        user.until(lambda: text_of(user) == both)
    finally:
        user.driver.close()
        user.driver.switch_to.window(first)
    user.until(lambda: text_of(user) == both)

    # A paste that is larger than a message may be reaches the draft whole.
    paste = "# " + "é" * 30 + " and some more words of a long note\n"
    in_box(user, "box.view.dispatch({changes: {from: 0, insert: arguments[0].repeat(20000)}})", paste)
    put_cursor(user, "# What `lifespec run` runs.")
    user.keys(" Typed.")
    user.until(lambda: in_box(user, "return !box.sent && box.unsent.empty"))
    user.visit()
    user.tab("YAML")
    user.find(".yaml-comment")
    assert text_of(user) == paste * 20000 + both.replace("run` runs.", "run` runs. Typed.")


def test_a_formula_is_completed_and_checked_as_it_is_typed(workbench, tmp_path):
    (tmp_path / "model.yaml").write_text(STARTER, encoding="utf-8")
    user = workbench("model.yaml")
    user.tab("YAML")
    user.find(".yaml-key")
    put_cursor(user, "# What is recorded")

    def edit_surplus():
        user.tab("Model")
        user.click(".said-row button[aria-label]", "surplus")
        user.find(".formula-field .cm-focused")
        user.find(".formula-field .preview", "in kJ/day")

    edit_surplus()
    user.keys(" + body_mass")
    user.find(".formula-field .problem.error", "cannot be added")
    assert user.find(".formula-field .underlined").text == "intake - upkeep + body_mass"
    assert not user.all(".error-strip")

    # Escape closes the list first, and then the field.
    user.keys(" * 2 k")
    user.find(".cm-tooltip-autocomplete", "kcal")
    user.keys(Keys.ESCAPE)
    user.until(lambda: not user.all(".cm-tooltip-autocomplete"))
    user.find(".formula-field")
    user.keys(Keys.ESCAPE)
    user.until(lambda: not user.all(".formula-field"))

    edit_surplus()
    user.keys(" *")
    user.find(".formula-field .underlined")
    user.keys(" s")
    user.find(".cm-tooltip-autocomplete", "scaling")
    complete(user, "cal", "scaling")
    user.find(".formula-field .preview", "scaling")
    user.keys(Keys.ENTER)
    user.until(lambda: not user.all(".formula-field"))

    # The change comes into the YAML, and leaves its cursor where it was.
    user.tab("YAML")
    changed = STARTER.replace("intake - upkeep", "intake - upkeep * scaling")
    user.until(lambda: text_of(user) == changed)
    assert cursor_line(user).startswith("# What is recorded")
