"""docs/guide/tutorial.md, followed in the workbench with nothing but key presses."""

import pytest
from selenium.webdriver import ActionChains, Keys

import lifespec

pytestmark = pytest.mark.slow
MOST_TABS = 120
# 0 if the focus is on the element or in it, and otherwise the way to it.
WAY = """const [wanted, now] = [arguments[0], document.activeElement];
    return wanted.contains(now) ? 0 : now.compareDocumentPosition(wanted) & Node.DOCUMENT_POSITION_FOLLOWING ? 1 : -1"""
# A field shows the focus by its cursor.
SHOWS_FOCUS = """const it = document.activeElement;
    return it.matches("input, textarea, .cm-content") || getComputedStyle(it).outlineStyle !== "none\""""


class Keyboard:
    def __init__(self, user):
        self.user, self.driver = user, user.driver

    def keys(self, *keys):
        ActionChains(self.driver).send_keys(*keys).perform()

    def chord(self, held, key):
        ActionChains(self.driver).key_down(held).send_keys(key).key_up(held).perform()

    def is_on(self, selector, text=""):
        self.user.find(f":is({selector}):focus", text)

    def reach(self, selector, text=""):
        for _ in range(MOST_TABS):
            (way,) = self.user.until(lambda: [self.driver.execute_script(WAY, self.user.find(selector, text))])
            if not way:
                assert self.driver.execute_script(SHOWS_FOCUS), f"The focus on {selector} {text} cannot be seen."
                return
            self.keys(Keys.TAB) if way > 0 else self.chord(Keys.SHIFT, Keys.TAB)
        raise AssertionError(f"Tab does not lead to {selector} {text}.")

    def press(self, text, selector="button"):
        self.reach(selector, text)
        self.keys(Keys.ENTER)

    def fill(self, label, *keys):
        self.reach(f':is(input, textarea, .cm-content)[aria-label="{label}"]')
        self.chord(Keys.CONTROL, "a")
        self.keys(*keys)

    def choose(self, text):
        """In the menu or the list that is open."""
        self.user.find(".q-menu .q-item", text)
        marked = ".q-menu :is(.q-item:focus, .q-manual-focusable--focused)"
        self.user.until(lambda: self.user.all(marked, text) or self.keys(Keys.DOWN), f"the arrows to reach {text}")
        self.keys(Keys.ENTER)
        self.user.until(lambda: not self.user.all(".q-menu"), "the menu to close")

    def select(self, label, option):
        self.reach(f'.q-select:has([aria-label="{label}"])')
        self.keys(Keys.DOWN)
        self.choose(option)

    def tab(self, name):
        self.reach(f'.pane:has([aria-label="{name}"]) [role=tablist]')
        self.user.until(lambda: self.user.all("[role=tab]:focus", name) or self.keys(Keys.RIGHT), name)
        self.keys(Keys.ENTER)

    def add(self, what, name):
        self.press("Add", "header button")
        self.choose(what)
        self.is_on("input", "Name")
        self.keys(name)

    def edit(self, name):
        self.press(f"Edit {name}")
        self.is_on(".sheet *")

    def assume(self, why):
        self.reach(".sheet .q-option-group")
        self.keys(Keys.RIGHT)
        self.fill("Why it is assumed", why)

    def apply(self, news, opener):
        self.user.find(".sheet-news", news)
        self.chord(Keys.CONTROL, Keys.ENTER)
        self.is_back_on(opener)

    def is_back_on(self, opener):
        self.user.until(lambda: not self.user.all(".q-dialog__backdrop"), "the dialog to close")
        self.is_on("button", opener)


def start_and_run(user, keyboard):
    keyboard.press("New: individual")
    keyboard.is_on(".start-dialog input")
    keyboard.keys("forager", Keys.ENTER)
    user.find(".check-status", "Passes")
    user.find('[data-key="surplus"]', "40.3721")
    user.find(".outputs td.edited", "9.20")
    keyboard.fill("body_mass, in g", "250", Keys.ENTER)
    user.find(".outputs.compared td.edited", "4.2")
    keyboard.is_on("input", "body_mass")
    keyboard.press("Undo")
    user.find(".save-status", "No unsaved edits")


def make_two_mistakes(user, keyboard):
    keyboard.add("Parameter", "foraging")
    keyboard.keys(Keys.TAB, "6")
    keyboard.fill("unit", "hour")
    keyboard.press("Add a key to parameter")
    keyboard.choose("range")
    keyboard.press("min, or another")
    keyboard.choose("above")
    keyboard.is_on("*", "above")
    keyboard.keys("0")
    keyboard.fill("max", "24")
    keyboard.apply("has no source", "Add")

    keyboard.add("Parameter", "foraging")
    keyboard.keys(Keys.TAB, "6")
    keyboard.fill("unit", "hour")
    user.find(".sheet-news", "already a foraging")
    keyboard.fill("Name", "usual_foraging")
    keyboard.assume("the time for which intake and death_rate hold")
    keyboard.apply("no new problems", "Add")

    keyboard.add("Derived constant", "effort")
    keyboard.fill("expr", "foraging / usual_for")
    user.find(".cm-tooltip-autocomplete", "usual_foraging")
    keyboard.fill("unit", "1")
    user.until(lambda: not user.all(".cm-tooltip-autocomplete"), "the completions to close")
    keyboard.fill("expr", "foraging / usual_foraging")
    keyboard.apply("no new problems", "Add")

    keyboard.tab("Model")
    keyboard.edit("female.survival.predation in")
    keyboard.fill("rate", "death_rate * effort^2")
    keyboard.fill("Why it is assumed", "longer trips go further from cover")
    keyboard.apply("no new problems", "Edit female.survival.predation")

    keyboard.edit("surplus in")
    keyboard.fill("expr", "intake * foraging - upkeep")
    user.find(".sheet-news", "unit-mismatch")
    keyboard.press("Apply anyway")
    keyboard.is_back_on("Edit surplus")


def mend_them(user, keyboard):
    keyboard.press("1 error, 1 warning")
    user.find(".q-menu", "has no source")
    keyboard.keys(Keys.ESCAPE)
    user.until(lambda: not user.all(".q-menu"), "the list to close")
    keyboard.is_on(".check-status")
    keyboard.edit("surplus in")
    keyboard.fill("expr", "intake * effort - upkeep")
    keyboard.apply("no new problems", "Edit surplus")
    keyboard.tab("Values")
    keyboard.edit("foraging")
    keyboard.assume("she starts from the usual time")
    keyboard.apply("no new problems", "Edit foraging")
    user.find(".check-status", "Passes")


def sweep(user, keyboard):
    keyboard.add("Experiment", "best_effort")
    keyboard.fill("replicates", "100000")
    keyboard.press("Add an axis")
    for label, text in {"Name in sweep": "foraging", "from": "5", "to": "14", "by": "1"}.items():
        keyboard.fill(label, text)
    keyboard.press("Add a figure")
    keyboard.fill("Name in figures", "trade_off")
    keyboard.select("type", "lines")
    for label, text in {"table": "cells", "x": "foraging", "y": "offspring"}.items():
        keyboard.fill(label, text)
    keyboard.press("Add an item to y")
    keyboard.is_on(".item + .item *", "y")
    keyboard.keys("lifespan")
    keyboard.apply("no new problems", "Add")
    keyboard.select("Experiment", "best_effort")
    user.find("button", "Enlarge trade_off")
    user.find("button.keep:enabled")
    keyboard.press("Keep the run")
    user.find(".kept", "Kept in runs")


def trace_save_and_audit(user, keyboard):
    keyboard.press("surplus", '[data-trace="surplus"]')
    assert "40.3721" in user.find(".trace", "usual_foraging").text
    keyboard.chord(Keys.CONTROL, "s")
    user.find(".save-dialog", "intake * effort - upkeep")
    keyboard.is_on(".save-dialog button", "Save")
    keyboard.keys(Keys.ENTER)
    user.find(".save-status", "No unsaved edits")
    keyboard.is_back_on("surplus")

    home = user.driver.current_window_handle
    keyboard.press("Audit", "header a")
    user.driver.switch_to.window(user.until(lambda: set(user.driver.window_handles) - {home}).pop())
    try:
        user.find("body", "10 assumed")
    finally:
        user.driver.close()
        user.driver.switch_to.window(home)


def test_the_tutorial_can_be_followed_with_the_keyboard_alone(workbench, tmp_path):
    user = workbench()
    for step in (start_and_run, make_two_mistakes, mend_them, sweep, trace_save_and_audit):
        step(user, Keyboard(user))
    (run,) = tmp_path.glob("**/runs/*")
    cells = lifespec.open(run).tables["cells"]
    assert cells.loc[cells["offspring"].idxmax(), "foraging"] == 9
    assert not lifespec.load(tmp_path / "forager").check().problems
    text = (tmp_path / "forager/model.yaml").read_text()
    assert "foraging: {from: 5, to: 14, by: 1}" in text
    assert "{type: lines, table: cells, x: foraging, y: [offspring, lifespan]}" in text
