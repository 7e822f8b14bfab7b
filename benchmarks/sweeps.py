"""What a sweep costs beside one large run, and how memory grows with the number of lives. Needs a Unix system."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import data_folder

# The same lives and outputs either way: 133 strategies whose windows are all open, or one point with as many lives.
SPEC = """
extend: baboon
experiments:
  one_point:
    set: {lifespan_is_fixed: true}
    outputs: [fitness, birth_seasonality, mean_birth_day, births_by_month]
  many_points:
    like: one_point
    sweep: {window_start: {from: 1, to: 133}}
    reduce: {over: window_start, keep: fitness >= 0.95 * highest(fitness)}
"""
POINTS, LIVES = 133, 2000


def measure(folder: Path, data: Path | None, experiment: str, lives: int) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of one whole command."""
    command = [sys.executable, "-m", "lifespec", "run", str(folder / "model.yaml"), experiment]
    command += ["--replicates", str(lives), "--out", tempfile.mkdtemp(dir=folder)] + (
        ["--data", str(data)] if data else []
    )
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    data = data_folder(__doc__)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.yaml").write_text(SPEC)
        measure(folder, data, "one_point", 1)
        rounds = [
            (measure(folder, data, "many_points", LIVES), measure(folder, data, "one_point", POINTS * LIVES))
            for _ in range(3)
        ]
        ratio = statistics.median(single[0] / sweep[0] for sweep, single in rounds)
        print(f"A sweep does {ratio:.2f} times the lives per CPU-second of a single run.")
        for experiment, (_, large), lives in zip(
            ("many_points", "one_point"), rounds[0], (LIVES, POINTS * LIVES), strict=True
        ):
            _, small = measure(folder, data, experiment, lives // 10)
            print(f"{experiment}: ten times the lives take {large / small:.2f} times the memory ({large:.0f} MB).")


if __name__ == "__main__":
    main()
