"""The wall time from a moved slider to the first new number on the page, for the baboon in a real browser.

It needs Chromium and chromedriver. The same change is also run in Python, in turns with the page.
"""

import itertools
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from harness import WALL, data_folder, in_turns, timed

import lifespec

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.workbench import PATIENCE, Server, User, chromium

TARGET_SECONDS = 1.0
PARAMETER = "birth_mass"
ROW = f'[data-key="{PARAMETER}"]'
# The browser's own clock runs from the slider's event to the frame after an edited value has changed.
MOVE = """
const [slider, done] = arguments;
const read = () => [...document.querySelectorAll(".outputs td.edited")].map((it) => it.textContent).join();
const before = read(), start = performance.now();
const watcher = new MutationObserver(() => {
  if (read() === before) return;
  watcher.disconnect();
  requestAnimationFrame(() => done((performance.now() - start) / 1000));
});
watcher.observe(document.querySelector(".outputs"), {childList: true, subtree: true, characterData: true});
slider.value = Number(slider.value) + 1;
slider.dispatchEvent(new Event("input", {bubbles: true}));
"""


def settle(user: User) -> None:
    """Waits for the full run and its figures."""
    user.until(lambda: user.all("button.keep:enabled") and user.all(".go", "Run") and not user.all(".redrawing"))


def main() -> None:
    data = data_folder(__doc__)
    if not (program := shutil.which("chromedriver")):
        sys.exit("This benchmark needs Chromium and its chromedriver.")
    warnings.simplefilter("ignore")
    model, values = lifespec.load("baboon"), itertools.count(0.72, 0.01)
    with tempfile.TemporaryDirectory() as scratch, chromium(program) as driver:
        driver.set_script_timeout(PATIENCE)
        server = Server("baboon", *(["--data", data.absolute()] if data else []), folder=Path(scratch))
        try:
            user = User(driver, server)
            settle(user)
            moves: list[float] = []

            def on_page() -> float:
                moves.append(driver.execute_async_script(MOVE, user.find(f"{ROW} input[type=range]")))
                settle(user)
                return moves[-1]

            def in_python() -> float:
                return timed(lambda: model.run(set={PARAMETER: next(values)}, data=data), WALL)

            seconds = in_turns({"page": on_page, "python": in_python}, rounds=7)
        finally:
            server.stop()
    page, python = seconds["page"], seconds["python"]
    print(f"From a moved slider to the first new number: {page:.2f} s (target: under {TARGET_SECONDS:g} s)")
    print(f"The first move, which also replaces the value's citation: {moves[0]:.2f} s")
    print(f"The same change in Python, with all its replicates: {python:.2f} s")
    print(f"Page / Python: {page / python:.2f}")
    sys.exit(max(page, moves[0]) >= TARGET_SECONDS)


if __name__ == "__main__":
    main()
