"""The generated baboon simulator against two hand-written ones, on one thread and on two; and the hibernator."""

import math
import statistics
import sys

import baboon_by_hand
import baboon_in_mesa
from harness import CPU, WALL, data_folder, medians, prepare, simulate

from lifespec.engine.runtime.loaded_model import LoadedModel

FEWEST, FEW, MANY = 100, 6144, 65536
COMPARED = ("lifetime_births", "age_at_death", "offspring_loss")
MOST_STANDARD_ERRORS = 4


def insist_on_agreement(by_hand: baboon_by_hand.Summary, in_mesa: list[baboon_by_hand.Summary]) -> None:
    """A baseline counts only if it is the same model. Mesa's runs are independent and of one size, so they pool."""
    for name in COMPARED:
        expected, runs = by_hand.outputs[name], [run.outputs[name] for run in in_mesa]
        found = statistics.fmean(run.value for run in runs)
        error = math.hypot(expected.error, *(run.error / len(runs) for run in runs))
        if not abs(found - expected.value) <= MOST_STANDARD_ERRORS * error:
            sys.exit(f"{name} is {found:.3f} in Mesa and {expected.value:.3f} by hand; standard error {error:.3f}.")


def main() -> None:
    point = prepare("baboon", data_folder(__doc__))
    inputs = LoadedModel(point.program, point.values).inputs
    by_hand = baboon_by_hand.simulate(inputs, FEW, 1)
    days_per_life = by_hand.individual_days / FEW
    in_mesa: list[baboon_by_hand.Summary] = []
    contenders = {
        "Mesa": (FEWEST, lambda: in_mesa.append(baboon_in_mesa.simulate(inputs, FEWEST, seed=len(in_mesa)))),
        "hand-written scalar Numba": (FEW, lambda: baboon_by_hand.simulate(inputs, FEW, 1)),
        "generated, plain path": (FEW, lambda: simulate(point, FEW, lanes=0)),
        "generated, lanes": (MANY, lambda: simulate(point, MANY)),
    }
    seconds = medians({name: run for name, (_, run) in contenders.items()}, CPU)
    insist_on_agreement(by_hand, in_mesa)
    pace = {name: lives / seconds[name] for name, (lives, _) in contenders.items()}
    print(f"{'':26}  lives/CPU-s  ns/individual-day  ratio  over Mesa")
    for name, lives in pace.items():
        ratio, over_mesa = lives / pace["hand-written scalar Numba"], lives / pace["Mesa"]
        print(f"{name:26}  {lives:11,.0f}  {1e9 / lives / days_per_life:17.1f}  {ratio:5.2f}  {over_mesa:9.0f}")
    wall = medians({"one": lambda: simulate(point, MANY), "two": lambda: simulate(point, MANY, threads=2)}, WALL)
    print(f"Two threads are {wall['one'] / wall['two']:.2f} times as fast as one.")
    rodent = prepare("hibernator", None)
    seconds = medians({"lanes": lambda: simulate(rodent, FEW), "plain": lambda: simulate(rodent, FEW, lanes=0)}, CPU)
    gain = seconds["plain"] / seconds["lanes"]
    print(f"hibernator: {FEW / seconds['lanes']:,.0f} lives per CPU-second, {gain:.1f} times its plain path.")


if __name__ == "__main__":
    main()
