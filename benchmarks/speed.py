"""The generated baboon simulator against hand-written ones, on one thread and on two; and the hibernator.

On a CPU with AVX-512, the compiled simulators are timed again as AVX2 code.
"""

import math
import os
import runpy
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import baboon_by_hand
import numba
import numpy as np
from harness import CPU, WALL, in_turns, medians, parser_with_data, prepare, simulate, timed
from llvmlite import binding

from lifespec.engine.runtime.loaded_model import LoadedModel
from lifespec.experiments.points import Point

FEWEST, FEW, MANY = 100, 6144, 65536
BY_HAND, IN_LANES = "hand-written scalar Numba", "generated, lanes"
COMPARED = ("lifetime_births", "age_at_death", "offspring_loss")
MOST_STANDARD_ERRORS = 4
# How many times as fast as careful scalar code the lanes should be.
TARGETS = {"AVX-512": 7, "AVX2": 4}


def instruction_set() -> str:
    """The widest that Numba compiles for."""
    chosen = numba.config.CPU_FEATURES
    features = (binding.get_host_cpu_features().flatten() if chosen is None else chosen).split(",")
    return "AVX-512" if "+avx512f" in features else "AVX2" if "+avx2" in features else "other"


def without_avx512() -> dict[str, str]:
    """An environment in which neither Numba nor NumPy uses it. Code for AMD's CPUs may not run on Intel's."""
    in_numpy = np.show_config(mode="dicts")["SIMD Extensions"]["found"]
    return os.environ | {
        "NUMBA_CPU_NAME": "znver3" if binding.get_host_cpu_name().startswith("znver") else "haswell",
        "NUMBA_CPU_FEATURES": "+avx2",
        "NPY_DISABLE_CPU_FEATURES": " ".join(it for it in in_numpy if it.startswith(("AVX512", "X86_V4"))),
    }


def insist_on_agreement(baseline: str, name: str, found: float, error: float, by_hand: baboon_by_hand.Summary) -> None:
    """A baseline counts only if it is the same model."""
    expected = by_hand.outputs[name]
    error = math.hypot(error, expected.error)
    if not abs(found - expected.value) <= MOST_STANDARD_ERRORS * error:
        sys.exit(f"{name} is {found:.3f} in {baseline} and {expected.value:.3f} by hand; standard error {error:.3f}.")


def pace_of(run: Callable[[int], object], lives: int) -> Callable[[], float]:
    """Measures lives per CPU-second."""
    return lambda: lives / timed(partial(run, lives), CPU)


def pace_of_script(path: Path, by_hand: baboon_by_hand.Summary) -> Callable[[], float]:
    run = runpy.run_path(str(path))["run"]

    def measure() -> float:
        found = run(lives=FEW)
        for name in COMPARED:
            # It has as many lives as the hand-written model, and so the same error.
            insist_on_agreement(path.name, name, found[name], by_hand.outputs[name].error, by_hand)
        return found["lives_per_cpu_second"]

    return measure


def compare(point: Point, script: Path | None, *, with_mesa: bool) -> None:
    inputs = LoadedModel(point.program, point.values).inputs
    by_hand = baboon_by_hand.simulate(inputs, FEW, 1)
    baselines = {BY_HAND: pace_of(lambda lives: baboon_by_hand.simulate(inputs, lives, 1), FEW)}
    if script:
        baselines[script.name] = pace_of_script(script, by_hand)
    contenders = baselines | {
        "generated, plain path": pace_of(partial(simulate, point, lanes=0), FEW),
        IN_LANES: pace_of(partial(simulate, point), MANY),
    }
    in_mesa: list[baboon_by_hand.Summary] = []
    if with_mesa:
        import baboon_in_mesa

        mesa = pace_of(lambda lives: in_mesa.append(baboon_in_mesa.simulate(inputs, lives, len(in_mesa))), FEWEST)
        contenders = {"Mesa": mesa} | contenders
    paces = in_turns(contenders)
    for name in COMPARED if with_mesa else ():
        # Mesa's runs are independent and of one size, so they pool.
        values, _, errors = zip(*(run.outputs[name] for run in in_mesa), strict=True)
        insist_on_agreement("Mesa", name, statistics.fmean(values), math.hypot(*errors) / len(errors), by_hand)
    report(paces, list(baselines), by_hand.individual_days / FEW)


def report(paces: dict[str, float], baselines: list[str], days_per_life: float) -> None:
    """All are the same model, so one count of the days in a life serves for all."""
    instructions, host = instruction_set(), binding.get_host_cpu_name()
    print(f"{instructions} code for {numba.config.CPU_NAME or host}, on {host}. A life is {days_per_life:,.0f} days.")
    print(f"{'':26}  lives/CPU-s  ns/individual-day   ratio")
    for name, pace in paces.items():
        print(f"{name:26}  {pace:11,.0f}  {1e9 / pace / days_per_life:17.1f}  {pace / paces[BY_HAND]:6.3g}")
    for name in baselines:
        ratio, target = paces[IN_LANES] / paces[name], TARGETS.get(instructions)
        verdict = f" The target of {target} is {'met' if ratio >= target else 'missed'}." if target else ""
        print(f"Lanes are {ratio:.2f} times as fast as {name}.{verdict}")


def time_threads_and_hibernator(point: Point) -> None:
    wall = medians({"one": lambda: simulate(point, MANY), "two": lambda: simulate(point, MANY, threads=2)}, WALL)
    print(f"Two threads are {wall['one'] / wall['two']:.2f} times as fast as one.")
    rodent = prepare("hibernator", None)
    seconds = medians({"lanes": lambda: simulate(rodent, FEW), "plain": lambda: simulate(rodent, FEW, lanes=0)}, CPU)
    gain = seconds["plain"] / seconds["lanes"]
    print(f"hibernator: {FEW / seconds['lanes']:,.0f} lives per CPU-second, {gain:.1f} times its plain path.")


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument(
        "--baseline",
        type=Path,
        metavar="SCRIPT",
        help=f"another baboon, whose run(lives=N) returns a dict with lives_per_cpu_second, {', '.join(COMPARED)}",
    )
    parser.add_argument("--brief", action="store_true", help="leave out Mesa, threads and the hibernator")
    arguments = parser.parse_args()
    if arguments.baseline and not arguments.baseline.is_file():
        parser.error(f"{arguments.baseline} is not a file")
    point = prepare("baboon", arguments.data)
    compare(point, arguments.baseline, with_mesa=not arguments.brief)
    if not arguments.brief:
        time_threads_and_hibernator(point)
    if instruction_set() == "AVX-512":
        print(flush=True)
        # Numba chooses its CPU once for a process.
        sys.exit(subprocess.call([sys.executable, *sys.argv, "--brief"], env=without_avx512()))


if __name__ == "__main__":
    main()
