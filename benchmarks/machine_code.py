"""The least time that the arithmetic of the baboon's lane steps needs on this CPU (x86), against the time taken."""

import math
import os
import re
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import baboon_by_hand
import numba
import numpy as np
from harness import CPU, data_folder, medians, prepare, simulate

from lifespec.engine.base import jobs
from lifespec.engine.compiling.cache import load_module
from lifespec.engine.compiling.machine_code import assembly_at
from lifespec.engine.kinds.individual.lane_steps import GROUP, lanes_address
from lifespec.engine.kinds.individual.model import Phase
from lifespec.engine.runtime.loaded_model import LoadedModel
from lifespec.experiments.points import Point

ARITHMETIC = re.compile(r"^\s*v(add|sub|min|max|cmp|mul|div|sqrt)\w*pd\s.*%([yz])mm", re.MULTILINE)
SIZE, REPEATS, CHAIN, LIVES, FEW = 1024, 20_000, 8, 16384, 2048


def _loop(operation: Callable[[float], float]) -> Callable[[], None]:
    inner = numba.njit(error_model="numpy")(operation)

    @numba.njit(error_model="numpy")
    def repeat(values: Any) -> None:
        for _ in range(REPEATS):
            for at in range(SIZE):
                values[at] = inner(values[at])

    return lambda: repeat(np.linspace(1.1, 1.9, SIZE))


def _additions(value: float) -> float:
    for _ in range(CHAIN):
        value += 0.1
    return value


def operations(phase: Phase) -> Counter[str]:
    """For one lane, in the vector loop: the longest run of instructions with no label in it."""
    assembly = assembly_at(lanes_address(phase.advance, (1, 1), len(phase.look_ups)))
    found = max(map(ARITHMETIC.findall, re.split(r"\n\.?LBB\w+:", assembly)), key=len)
    if not found:
        raise SystemExit(f"{phase.advance.__name__} is not vectorised.")
    # Without AVX-512, a pass of the loop has as many vectors, which are half as wide.
    lanes = GROUP if any(register == "z" for _, register in found) else GROUP // 2
    counts: Counter[str] = Counter()
    for name, register in found:
        counts[name if name in ("mul", "div", "sqrt") else "add"] += (8 if register == "z" else 4) / lanes
    return counts


def shares_of_days(point: Point) -> dict[str, float]:
    """The female's phases are her states, in order."""
    tables = jobs.detail(point.program, jobs.Job(point.values, (), (1,), 0, 200, 0), traces=True).tables
    statuses = np.bincount(tables["trace_female"]["status"].values.astype(int))
    days = {f"advance_female_{phase}": count for phase, count in enumerate(statuses)}
    days["advance_juvenile_0"] = len(tables["trace_juvenile"]["age"].values)
    return {name: count / sum(days.values()) for name, count in days.items()}


def report(point: Point) -> None:
    loaded = LoadedModel(point.program, point.values)
    days_per_life = baboon_by_hand.simulate(loaded.inputs, FEW, 1).individual_days / FEW
    contenders = {
        "add": (SIZE * REPEATS * CHAIN, _loop(_additions)),
        "div": (SIZE * REPEATS, _loop(lambda value: 1.7 / value)),
        "sqrt": (SIZE * REPEATS, _loop(lambda value: math.sqrt(value) + 0.1)),
        "lanes": (LIVES * days_per_life, partial(simulate, point, LIVES)),
        "by hand": (FEW * days_per_life, partial(baboon_by_hand.simulate, loaded.inputs, FEW, 1)),
    }
    seconds = medians({name: run for name, (_, run) in contenders.items()}, CPU)
    cost = {name: 1e9 * seconds[name] / count for name, (count, _) in contenders.items()}
    print("ns for one lane:", ", ".join(f"{name} {cost[name]:.3f}" for name in ("add", "div", "sqrt")))
    print(f"{'':18}  days  adds and compares  products  divisions  roots  least ns")
    kinds = load_module(point.program.source).MODEL.types.values()
    phases, best = {phase.advance.__name__: phase for kind in kinds for phase in kind.phases}, 0.0
    for name, share in shares_of_days(point).items():
        count = operations(phases[name])
        # Adders, multipliers and the divider work side by side, so the busiest sets the pace.
        least = max(cost["add"] * max(count["add"], count["mul"]), sum(cost[it] * count[it] for it in ("div", "sqrt")))
        best += share * least
        counts = f"{count['add']:17.0f}  {count['mul']:8.0f}  {count['div']:9.0f}  {count['sqrt']:5.0f}"
        print(f"{name:18}  {share:4.0%}  {counts}  {least:8.2f}")
    for label, time in (("At best", best), ("Measured, whole run", cost["lanes"])):
        print(f"{label}: {time:.2f} ns an individual-day, {cost['by hand'] / time:.1f} times the hand-written model.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Code that is loaded from the cache cannot be inspected.
        os.environ["LIFESPEC_CACHE"] = folder
        report(prepare("baboon", data_folder(__doc__)))


if __name__ == "__main__":
    main()
