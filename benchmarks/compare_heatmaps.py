"""Compares the baboon's `paper` experiment, and the same with few lives, with the authors' stored results."""

import argparse

import pandas as pd

import lifespec

KEYS = ["scenario", "seasonality", "productivity"]


def agreement(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    gap = ours.fitness - theirs.fitness
    fitness, season = gap.abs() <= 0.05, (ours.birth_seasonality - theirs.birth_seasonality).abs() <= 0.15
    return pd.DataFrame({"gap": gap, "fitness": fitness, "season": season, "both": fitness & season})


def print_agreement(cells: pd.DataFrame) -> None:
    print("| Scenario | Viable cells | Fitness within 0.05 | r within 0.15 | Both | Mean gap in fitness | Largest |")
    print("|---|---|---|---|---|---|---|")
    for scenario, own in cells.groupby("scenario"):
        counts = " | ".join(str(it) for it in (len(own), own.fitness.sum(), own.season.sum(), own.both.sum()))
        print(f"| {scenario} | {counts} | {own.gap.mean():+.3f} | {max(own.gap, key=abs):+.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stored", help=f"a CSV file with {', '.join(KEYS)}, fitness and birth_seasonality")
    parser.add_argument("full", help="a run folder with 2,000 lives for each strategy")
    parser.add_argument("few", help="one with 100")
    arguments = parser.parse_args()
    stored = pd.read_csv(arguments.stored).round({"productivity": 2}).set_index(KEYS)
    full, few = (
        lifespec.open(run).tables["cells"].astype({"scenario": str}).set_index(KEYS).loc[stored.index]
        for run in (arguments.full, arguments.few)
    )
    viable = stored.fitness > 0
    harsh = viable & (stored.fitness < 0.9)
    print(f"{(~viable).sum()} cells are not viable. The highest fitness in them here is {full.fitness[~viable].max()}.")
    for name, cells in (("full", full), ("few", few)):
        found = agreement(cells, stored)[viable]
        print(f"\n{name}: {(~found.both).sum()} misses, {(~found.both & harsh[viable]).sum()} of them in harsh cells")
        print_agreement(found)
    print(f"\nFew lives agree with the full run in {agreement(few, full).both[viable].sum()} of {viable.sum()} cells.")
    for name, cells in (("stored", stored), ("few", few), ("full", full)):
        rich = cells.query("scenario == 'N' and productivity >= 1.3 and seasonality <= 1.5")
        print(
            f"{name}: fitness {cells.fitness[harsh].mean():.3f} in {harsh.sum()} harsh cells; in the richest, "
            f"its sd is {rich.fitness.std():.4f} and r is {rich.birth_seasonality.mean():.3f}"
        )


if __name__ == "__main__":
    main()
