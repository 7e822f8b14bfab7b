"""The tab Values, in a browser."""

import pytest
from selenium.webdriver import ActionChains, Keys

SPEC = """\
format: 1
name: sheet
references:
  smith1990: {authors: [Smith A], year: 1990, title: Masses}
  jones2001: {authors: [Jones B], year: 2001, title: More masses}
parameters:
  # Size
  mass: {value: 0.710, unit: kg, range: {above: 0}, description: "<b>Heavy</b> {{ 1 + 1 }}", source: smith1990}
  share: {value: 0.503, unit: 1, range: {min: 0, max: 1}, source: smith1990}

  # Rules
  is_on: {value: true, source: {assumed: a guess}}
derived:
  lean: {expr: mass * share, unit: kg, published: {value: 0.357}}
variants:
  heavy: {description: Well fed, set: {mass: 2}, source: jones2001}
"""
MASS, SHARE = "[data-key=mass]", "[data-key=share]"


@pytest.mark.slow
def test_values_are_typed_slid_sourced_searched_and_reset(workbench, tmp_path):
    (tmp_path / "model.yaml").write_text(SPEC)
    user = workbench("model.yaml")

    def holds(row, text):
        user.until(lambda: user.find(f"{row} .value-field").get_property("value") == text, f"{row} to hold {text}")

    def keys():
        return [it.get_attribute("data-key") for it in user.all(".value-row")]

    user.find(MASS, "<b>Heavy</b> {{ 1 + 1 }}")
    user.type(f"{MASS} .value-field", "3 day", Keys.ENTER)
    user.find(f"{MASS} [role=alert]", "must be in kg")
    assert not user.all(".value-row.changed")
    user.keys(Keys.ESCAPE)
    holds(MASS, "0.710")

    user.type(f"{MASS} .value-field", "750 g", Keys.ENTER)
    holds(MASS, "0.75")
    assert user.driver.switch_to.active_element == user.find(f"{MASS} .value-field")
    user.find(f"{MASS} .value-moved", "not the published 0.357")
    user.find("[data-key=lean]", "0.37725")

    user.click(f"{MASS} button", "Where does the new value come from?")
    user.press("Set the source")
    user.find(".ask-source [role=alert]", "Choose a reference")
    user.click(".source-reference input")
    user.click("[role=option]", "Jones 2001")
    user.type(".source-at input", "Table 2")
    user.press("Set the source")
    user.find(f"{MASS} .value-source", "Jones 2001, Table 2")
    user.until(lambda: not user.all(".value-question, .q-dialog"))

    slider = user.find(f"{SHARE} [type=range]")
    slider.send_keys(Keys.RIGHT, Keys.RIGHT)
    user.find(f"{SHARE} .value-moved", "0.39 kg")
    slider.send_keys(Keys.LEFT, Keys.LEFT)
    user.find(f"{SHARE}:not(.changed) .value-source", "cited Smith 1990")
    drag = ActionChains(user.driver, duration=0).click_and_hold(slider)
    for _ in range(30):
        drag.move_by_offset(5, 0)
    drag.release().perform()
    user.find(f"{SHARE} .value-moved", "0.75 kg")
    holds(SHARE, "1")
    user.press("Undo")
    holds(SHARE, "0.503")
    user.press("Redo")
    holds(SHARE, "1")
    user.click(f"{SHARE} button", "Where does the new value come from?")
    user.press("The same source gives this")
    user.find(f"{SHARE}.changed .value-source", "cited Smith 1990")
    user.until(lambda: not user.all(".value-question, .q-dialog"))

    user.click(".values-top label", "Changed only")
    user.until(lambda: keys() == ["mass", "share", "lean"])
    user.type("[aria-label='Search the values']", "jones")
    user.until(lambda: keys() == ["mass"])
    user.keys(Keys.BACKSPACE * 5)
    user.click(".values-top label", "Changed only")
    user.click("[data-key=is_on] [role=switch]")
    user.find("[data-key=is_on]", "Saved: true")
    for key in ("is_on", "share", "mass"):
        user.press(f"Reset {key}")
        user.find(f"[data-key={key}]:not(.changed)")
    holds(MASS, "0.710")
    user.find(f"{MASS} .value-source", "cited Smith 1990")

    def write(text):
        user.tab("YAML")
        user.type(".cm-content", Keys.DELETE)
        user.driver.execute_cdp_cmd("Input.insertText", {"text": text})
        user.tab("Values")

    write(SPEC.replace("0.710", "0.9"))
    user.find(f"{MASS} .value-question", "Its source was given for 0.710 kg")
    write(SPEC.replace("0.710", "-1"))
    user.find(".values-top", "These are its last values without any")
    assert not user.find(f"{MASS} .value-field").is_enabled()
    write(SPEC)
    user.until(lambda: not user.all(".values-top .problem, .value-question"))

    user.find("[aria-label=Variant]").send_keys("heavy")
    user.find(MASS, "Set by the variant heavy")
    holds(MASS, "2")
