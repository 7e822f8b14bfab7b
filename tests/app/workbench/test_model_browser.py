"""The tabs Model, Life cycle and Trace, and the audit, in a real browser."""

import shutil
import urllib.request

import pytest
from selenium.webdriver import ActionChains, Keys

from lifespec.codegen.reading.document import shipped_models

pytestmark = pytest.mark.slow
STARTER = shipped_models()["hibernator"].parent.parent / "starters" / "ode.yaml"
CAPACITY = "peak_capacity * exp(-(beak - best_beak)^2 / (2 * seed_spread^2))"


def focus_and_enter(user, selector, text=""):
    user.driver.execute_script("arguments[0].focus()", user.find(selector, text))
    ActionChains(user.driver).send_keys(Keys.ENTER).perform()


def has_focus(user, selector):
    script = "return document.activeElement.matches(arguments[0])"
    return user.until(lambda: user.driver.execute_script(script, selector), f"the focus on {selector}")


def rewrite(user, name, text, key=Keys.ENTER):
    focus_and_enter(user, ".pencil", f"Edit {name}:")
    has_focus(user, ".editing .cm-content")
    # The space closes the list of completions.
    user.type(".editing .cm-content", f"{text} ", key)
    user.until(lambda: not user.all(".editing"), "the field to close")


def audit_text(user):
    home = user.driver.current_window_handle
    user.click("a", "Audit")
    user.driver.switch_to.window(user.until(lambda: set(user.driver.window_handles) - {home}).pop())
    try:
        user.find("h1")
        assert user.driver.execute_script("return origin") == "null"
        return user.text(), bool(user.all(".search"))
    finally:
        user.driver.close()
        user.driver.switch_to.window(home)


def test_a_model_is_read_traced_changed_mended_and_audited(workbench, tmp_path):
    user = workbench(shutil.copy(STARTER, tmp_path / "model.yaml"))
    user.tab("Model")

    # A symbol traces by the mouse and by the keyboard, and the way can be walked back.
    user.click('.definition math [data-trace="capacity"]')
    user.find(".trace .reference a", "https://doi.org/10.1038/22521")
    focus_and_enter(user, '.trace math [data-trace="seed_spread"]')
    user.find(".traced-value", "2 mm")
    user.press("Back")
    user.find(".code-line", "capacity = peak_capacity")
    user.click(".code-line button")
    user.find(".module .marked", "capacity = peak_capacity")
    user.press("Close")
    user.until(lambda: not user.all(".q-dialog__backdrop"))

    user.type('[aria-label="Search the model"]', "seed_spread exp")
    user.until(lambda: len(user.all(".definition")) == 1, "one card")
    user.type('[aria-label="Search the model"]', Keys.BACKSPACE)
    other = user.find(".definition h4", "competitors")

    # A formula with an error is seen and mended in its place. Only then is its source asked for.
    rewrite(user, "capacity", "peak_capacity + beak")
    user.find(".definition .unchecked", "peak_capacity + beak")
    user.find(".definition .problem.error")
    user.find(".age-notice", "as it last passed its check")
    has_focus(user, ".pencil")
    assert "Only a model without errors" in audit_text(user)[0]
    rewrite(user, "capacity", "2 * peak_capacity")
    user.find(".ask-source", "Dieckmann and Doebeli 1999")
    user.press("Later")
    user.find(".definition.is-changed", "changed from")
    user.find(".trace header", "changed")
    user.until(lambda: not user.all(".age-notice, .unchecked, .q-dialog__backdrop"))
    has_focus(user, ".pencil")
    # It would be stale if its card had been sent again.
    assert other.text == "competitors"

    text, has_script = audit_text(user)
    assert "edits that have not been saved" in text and "changed from" in text and has_script
    address = user.find("a", "Audit").get_attribute("href")
    assert address.startswith(user.server.address)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as answer:
        assert answer.headers["Content-Security-Policy"].startswith("sandbox allow-scripts")
    assert not list(tmp_path.rglob("*.html"))

    # Escape changes nothing, and the old formula brings back its citation.
    rewrite(user, "capacity", "nonsense", Keys.ESCAPE)
    assert not user.all(".unchecked")
    rewrite(user, "capacity", CAPACITY)
    user.until(lambda: not user.all(".definition.is-changed"), "the mark to go")
    assert "have not been saved" not in audit_text(user)[0]

    user.type('[aria-label="Trace any name"]', "niche_w")
    user.find("[role=option]", "niche_width")
    user.keys(Keys.DOWN, Keys.ENTER)
    user.find(".trace h2", "niche_width")

    user.tab("Life cycle")
    focus_and_enter(user, 'svg [data-edit="dN/dt"]:not([tabindex])')
    user.find(".q-dialog", "N")
