"""The generated baboon simulator against the hand-written one, on one thread and on two; and the hibernator."""

import baboon_by_hand
from harness import CPU, WALL, data_folder, medians, prepare, simulate

from lifespec.engine.setting import Setting

FEW, MANY = 6144, 65536


def main() -> None:
    point = prepare("baboon", data_folder(__doc__))
    inputs = Setting(point.program, point.values).inputs
    days_per_life = baboon_by_hand.simulate(inputs, FEW, 1).individual_days / FEW
    contenders = {
        "hand-written scalar Numba": (FEW, lambda: baboon_by_hand.simulate(inputs, FEW, 1)),
        "generated, plain path": (FEW, lambda: simulate(point, FEW, lanes=0)),
        "generated, lanes": (MANY, lambda: simulate(point, MANY)),
    }
    seconds = medians({name: run for name, (_, run) in contenders.items()}, CPU)
    pace = {name: lives / seconds[name] for name, (lives, _) in contenders.items()}
    print(f"{'':26}  lives/CPU-s  ns/individual-day  ratio")
    for name, lives in pace.items():
        ratio = lives / pace["hand-written scalar Numba"]
        print(f"{name:26}  {lives:11,.0f}  {1e9 / lives / days_per_life:17.1f}  {ratio:5.1f}")
    wall = medians({"one": lambda: simulate(point, MANY), "two": lambda: simulate(point, MANY, threads=2)}, WALL)
    print(f"Two threads are {wall['one'] / wall['two']:.2f} times as fast as one.")
    rodent = prepare("hibernator", None)
    seconds = medians({"lanes": lambda: simulate(rodent, FEW), "plain": lambda: simulate(rodent, FEW, lanes=0)}, CPU)
    gain = seconds["plain"] / seconds["lanes"]
    print(f"hibernator: {FEW / seconds['lanes']:,.0f} lives per CPU-second, {gain:.1f} times its plain path.")


if __name__ == "__main__":
    main()
