"""Compares the cells of baboon `heatmap` or `paper` runs with the authors' stored results."""

import argparse

import pandas as pd

import lifespec

KEYS = ["scenario", "seasonality", "productivity"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", help=f"a CSV file with {', '.join(KEYS)}, fitness and birth_seasonality")
    parser.add_argument("runs", nargs="+")
    arguments = parser.parse_args()
    tables = [lifespec.open(run).tables["cells"] for run in arguments.runs]
    ours = pd.concat(table if "scenario" in table else table.assign(scenario="N") for table in tables)
    cells = ours.merge(pd.read_csv(arguments.published).round({"productivity": 2}), on=KEYS, suffixes=("", "_theirs"))
    print("| Scenario | Viable cells | Fitness within 0.05 | r within 0.15 | Both | Mean gap in fitness | Largest |")
    print("|---|---|---|---|---|---|---|")
    for scenario, viable in cells[cells.fitness_theirs > 0].groupby("scenario", sort=False):
        gap = viable.fitness - viable.fitness_theirs
        fitness, season = gap.abs() <= 0.05, (viable.birth_seasonality - viable.birth_seasonality_theirs).abs() <= 0.15
        counts = " | ".join(str(it) for it in (len(viable), fitness.sum(), season.sum(), (fitness & season).sum()))
        print(f"| {scenario} | {counts} | {gap.mean():+.3f} | {gap[gap.abs().idxmax()]:+.3f} |")


if __name__ == "__main__":
    main()
