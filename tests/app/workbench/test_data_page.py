"""The tab Data in a real browser."""

import json
import shlex
import signal
import subprocess
import sys

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

pytestmark = pytest.mark.slow
CARD = '.drop-area[aria-label="entries"]'
DROP = """const transfer = new DataTransfer(), file = new File([arguments[2]], arguments[1]);
    if (arguments[3]) Object.defineProperty(file, "size", {value: arguments[3]});
    transfer.items.add(file);
    arguments[0].dispatchEvent(new DragEvent("drop", {dataTransfer: transfer, bubbles: true, cancelable: true}));"""


def drop(user, name, text, size=0):
    user.driver.execute_script(DROP, user.find(f"{CARD} dl"), name, text, size)


def test_a_file_is_dropped_shown_refused_remembered_and_taken_back(workbench, tmp_path):
    user = workbench("stage-matrix")
    user.tab("Data")
    user.find(CARD, "stand-in")

    drop(user, "../it's <b>mine.csv", "stage,<i>young</i>,old\n<i>young</i>,0,4\nold,0.25,0\n")
    user.find(f"{CARD} .input-values", "<i>young</i>")
    user.find(f"{CARD} .input-plot svg", "next_stage")
    user.find(CARD, "it's _b_mine.csv")

    drop(user, "bad.csv", "1,2,3\n4,5,6\n")
    user.find(f"{CARD} [role=alert]", "not square")
    drop(user, "huge.csv", "1", 20_000_001)
    user.find(f"{CARD} [role=alert]", "The limit is 20 MB")
    user.find(f"{CARD} .input-values", "0.25")

    words = shlex.split(user.find(".data-command .name").text.replace("\\\n", ""))
    done = subprocess.run([sys.executable, "-m", *words, "--json"], cwd=tmp_path, capture_output=True, text=True)
    assert json.loads(done.stdout)["inputs"]["entries"]["file"].endswith("it's _b_mine.csv")

    (tmp_path / "second.csv").write_text("0,12.5\n0.125,0\n")
    user.find(CARD).find_element(By.CSS_SELECTOR, "[type=file]").send_keys(str(tmp_path / "second.csv"))
    user.find(f"{CARD} .input-values", "0.125")
    assert not user.all(f"{CARD} .refused")
    # The growth rate is the root of the product of the two entries.
    user.find('[role=tabpanel][aria-label="Results"]', "1.25")

    user.server.stop(signal.SIGKILL)
    user = workbench("stage-matrix")
    user.tab("Data")
    user.find(f"{CARD} .input-values", "0.125")
    user.find(f"{CARD} button", "Back to it's").send_keys(Keys.ENTER)
    user.find(f"{CARD} .input-values", "0.25")
    user.press("Back to the stand-in")
    user.find(f"{CARD} .badge", "stand-in")
    user.until(lambda: not user.all(".data-command"), "the command to go")
    user.until(lambda: "Choose" in user.driver.switch_to.active_element.text, "the focus to stay on the card")
