"""A spec's text and a data file's stay text, in every part of the page."""

import csv
import json

import pytest
from selenium.webdriver import ActionChains, Keys

pytestmark = pytest.mark.slow
TEXT = """"'></script></textarea><img src=x class=planted onerror=window.planted=1>{{ 6 * 7007 }} javascript:go()"""
SHOWN = "<img src=x class=planted"
FILE = "'><img class=planted src=x>{{ 6 + 42036 }}"
SPEC = """\
# TEXT
format: 1
name: pond
kind: matrix
title: TEXT
description: TEXT
include: [INCLUDED]
references:
  smith: {authors: [TEXT], year: 1990, title: TEXT, journal: TEXT, url: "javascript:window.planted=1"}
  jones: {authors: [Jones], year: 1991, title: TEXT, doi: DOI}
parameters:
  # TEXT
  scale: {value: 1, unit: 1, description: TEXT, source: {ref: smith, at: TEXT}}
  spare: {value: 2, unit: 1, description: TEXT, source: [jones, {calibrated: TEXT}]}
inputs:
  entries:
    file: DATA
    layout: matrix
    keys: {next_stage: {}, stage: {}}
    columns: {entry: {unit: 1}}
    description: TEXT
    source: {assumed: TEXT}
step: 1 year
indices: {stage: {of: entries}}
classes: stage
equations:
  scaled: {expr: scale * entries.entry, description: TEXT, source: smith}
transitions:
  all: {reproduction: scaled, description: TEXT, source: jones}
outputs:
  lambda: {value: matrix.lambda, description: TEXT}
  stages: {table: [matrix.stable_stage]}
experiments:
  analysis:
    description: TEXT
    figures:
      stages: {type: points, table: stages, x: stage, y: stable_stage, labels: {stable_stage: TEXT}}
variants:
  other: {description: TEXT, set: {scale: 2}, source: {assumed: TEXT}}
"""
LOOK = """const attributes = [...document.querySelectorAll("*")].flatMap(it => [...it.attributes]);
    return [window.planted, document.querySelector(".planted")?.outerHTML, document.body.innerText.includes("42042"),
        ...attributes.filter(it => /^(href|src|onerror)$/.test(it.localName))
            .filter(it => /^\\s*javascript:|planted=1$/i.test(it.value))
            .map(it => it.ownerElement.outerHTML)].filter(Boolean)"""


def plant(folder):
    names = {"TEXT": TEXT, "INCLUDED": f"{FILE}.yaml", "DATA": f"{FILE}.csv", "DOI": f"10.1000/{FILE.replace(' ', '')}"}
    spec = SPEC
    for name, text in names.items():
        spec = spec.replace(name, json.dumps(text))
    (folder / "data").mkdir(parents=True)
    (folder / "model.yaml").write_text(spec)
    (folder / f"{FILE}.yaml").write_text(f"# {TEXT}\nderived:\n  twice: {{expr: 2 * spare, unit: 1}}\n")
    with (folder / "data" / f"{FILE}.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["stage", TEXT, "old"], [TEXT, 0, 4], ["old", 0.25, 0.5]])
    return spec


def test_markup_in_any_text_is_shown_and_never_obeyed(workbench, tmp_path):
    spec = plant(folder := tmp_path / FILE)
    user = workbench(folder, "--data", folder / "data")

    def look(selector, text=SHOWN):
        user.find(selector, text)
        assert user.driver.execute_script(LOOK) == []

    def close():
        user.press("Cancel")
        user.until(lambda: not user.all(".q-dialog"), "the dialog to close")

    look(".model-name", "<img")
    look("[data-key=scale]")
    look(".result-figure img", "")
    user.click(".result-tables .q-select")
    user.click("[role=option]", "stages")
    look(".result-tables")
    look(".description")
    user.type("[data-key=scale] .value-field", TEXT, Keys.ENTER)
    look("[data-key=scale] [role=alert]", "")
    user.type("[data-key=scale] .value-field", "3", Keys.ENTER)
    user.click("[data-key=scale] button", "Where does the new value come from?")
    look(".ask-source")
    user.click(".source-reference input")
    look("[role=option]")
    user.click("[role=option]", SHOWN)
    user.type(".source-at input", TEXT)
    user.press("Set the source")
    user.until(lambda: not user.all(".q-dialog"))
    look(".outputs.compared", "")
    user.click(".save-button")
    look(".save-dialog .change-words", "")
    look(".save-dialog .file-diff")
    close()
    user.find("[aria-label=Variant]").send_keys("other")
    look(".values-top")

    user.tab("Life cycle")
    look("[aria-label='Life cycle'] svg", "")
    user.tab("Data")
    look(".input-values")
    chart = user.find(".input-plot svg")
    ActionChains(user.driver).scroll_to_element(chart).move_to_element_with_offset(chart, -60, 30).perform()
    look(".input-plot div[style*='z-index']", "")

    user.tab("Model")
    look(".definition")
    user.click('.definition [data-trace="scale"]')
    look(".trace")
    keys = user.driver.execute_script("return [...document.querySelectorAll('[data-edit]')].map(it => it.dataset.edit)")
    assert len(set(keys)) > 5
    for key in dict.fromkeys(keys):
        user.driver.execute_script("emitEvent('follow_edit', arguments[0])", key)
        look(".sheet :focus", "")
        close()

    home = user.driver.current_window_handle
    user.click("a", "Audit")
    user.driver.switch_to.window(user.until(lambda: set(user.driver.window_handles) - {home}).pop())
    try:
        look("h1")
    finally:
        user.driver.close()
        user.driver.switch_to.window(home)

    # A unit or a name can hold none of this, so the problems quote it. The file on disk changes under the edits.
    user.tab("YAML")
    look(".cm-content")
    user.type(".cm-content", Keys.DELETE)
    faulty = spec.replace("value: 2, unit: 1", f"value: 2, unit: {json.dumps(TEXT)}")
    user.driver.execute_cdp_cmd("Input.insertText", {"text": f"{faulty}  {json.dumps(TEXT)}: {{}}\n"})
    look(".first", "")
    (folder / "model.yaml").write_text(spec.replace("value: 2,", f"value: {json.dumps(TEXT)},"))
    user.click("summary", "What changed on disk")
    look("details .file-diff")
    user.click(".save-button")
    look(".save-dialog .problem.error", "")
    close()
    user.press("Undo")
    look(".q-notification", "Undone")
    user.click("a", "lifespec")
    look("a, button", "hibernator")
