"""Many edits, data that change, and models that never end, in a real browser."""

from contextlib import suppress

import psutil
import pytest
from selenium.webdriver import Keys

from lifespec.spec.starting import start, starter

pytestmark = pytest.mark.slow
SPEC = """\
format: 1
name: pond
kind: ode
time_unit: day
parameters:
  inflow: {value: 1, unit: mm/day, source: {assumed: a guess}}
equations:
  gain: {expr: 1 * inflow, unit: mm/day, source: {assumed: a guess}}
state:
  depth: {unit: mm, initial: 0, source: {assumed: a guess}}
rates: {depth: gain}
analyses: {course: {type: trajectory, until: 1 day}}
outputs: {last_depth: {value: course.depth}}
"""
MEGABYTE = 2**20


def write(user, text):
    user.tab("YAML")
    user.type(".cm-content", Keys.DELETE)
    user.driver.execute_cdp_cmd("Input.insertText", {"text": text})


def shows(user, number):
    def is_shown():
        return [float(it.text) for it in user.all(".results-body:not(.old) td.edited .amount")] == [number]

    user.until(is_shown, f"the result {number}")


def sizes(user):
    """The server's memory and that of each child in MB, and the number of elements on the page."""
    server = psutil.Process(user.server.process.pid)
    own, *children = (it.memory_info().rss // MEGABYTE for it in (server, *server.children()))
    return own, children, user.driver.execute_script("return document.querySelectorAll('*').length")


def test_two_hundred_edits_leave_the_memory_and_the_page_bounded(workbench, tmp_path):
    (tmp_path / "model.yaml").write_text(SPEC)
    user, factor, found = workbench("model.yaml"), 1, {}
    for edit in range(1, 201):
        if edit % 20 == 10:
            factor += 1
            write(user, SPEC.replace("1 * inflow", " + ".join(["inflow"] * factor)))
            shows(user, factor)
            user.tab("Values")
        else:
            user.type('[data-key="inflow"] .value-field', str(edit + 1), Keys.ENTER)
            shows(user, factor * (edit + 1))
        if edit % 40 == 0:
            found[edit] = sizes(user)
            print(edit, *found[edit], flush=True)
    (server, children, elements), (last_server, last_children, last_elements) = found[40], found[200]
    assert last_server < server + 40
    assert len(last_children) <= 5
    assert sum(last_children) < sum(children) + 150
    assert last_elements < elements + 50


def test_results_follow_data_that_appear_and_change_on_disk(workbench, tmp_path):
    (folder := tmp_path / "data").mkdir()
    user = workbench("stage-matrix", "--data", folder)
    user.find(".results-warnings .error", "data folder")
    for entries, growth in (("0,12.5\n0.125,0\n", "1.25"), ("0,24.5\n0.125,0\n", "1.75")):
        (folder / "matrix.csv").write_text(entries)
        user.find(".results-body:not(.old) .outputs", growth)


def test_the_page_answers_while_a_run_or_a_check_never_ends(workbench, tmp_path):
    start(tmp_path / "mine", starter("individual"))
    user = workbench("mine")
    user.find("button.keep:enabled")
    user.type('[data-key="death_rate"] .value-field', "0.0001", Keys.ENTER)
    user.find(".standing .badge", "older version")
    user.tab("Model")
    user.find(".definition", "give_birth")
    user.click(".go", "Stop")
    user.find(".pause", "Stopped")
    user.press("Undo")
    user.find("button.keep:enabled")

    # To the server, a child that is suspended is one whose check takes for ever.
    children = psutil.Process(user.server.process.pid).children()
    for child in children:
        child.suspend()
    try:
        write(user, starter("individual").read_text("utf-8").replace("value: 160", "value: 170"))
        user.find(".activity", "Checking the last change")
        user.find(".results-body.old")
        user.find("button.keep:disabled")
        user.visit()
        user.find(".save-status", "Unsaved edits")
        user.find(".results-body.old")
    finally:
        for child in children:
            # One whose work is no longer wanted has been ended.
            with suppress(psutil.NoSuchProcess):
                child.resume()
    user.find(".results-body:not(.old) .outputs.compared")
