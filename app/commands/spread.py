"""Shows what the draws of a run have found."""

import math
from typing import Any

import pandas as pd

from lifespec.codegen.experiments.draws import BY_PARAMETER, BY_SOURCE, UNCERTAINTY, UNEXPLAINED
from lifespec.commands.display import print_columns
from lifespec.engine.base.wording import some_of
from lifespec.reports.shared.spread import LEAST_SHARE, Share, advice, coverage_text, rounded, shares_in
from lifespec.store.finished_run import FinishedRun

MOST_ROWS, MOST_SOURCES, LONGEST_LIST = 40, 5, 48


def print_spread(result: FinishedRun) -> None:
    entry = result.record.uncertainty
    if entry is None:
        return
    coverage = coverage_text(result.record)
    if UNCERTAINTY in result.tables:
        print(f"Those are the results at the stated values. Over {entry['draws']:,} draws of the parameters:\n")
        _print_intervals(result.tables[UNCERTAINTY], entry["draws"], coverage)
    if banded := [f"`{name}`" for name, columns in entry["bands"].items() if columns]:
        print(f"In {some_of(banded, 8)}, columns that end in `_lower` and `_upper` hold {coverage} of the draws.\n")
    if sources := shares_in(result.tables, BY_SOURCE):
        rows = [["Where the variance comes from", "share", "parameters", ""]]
        parameters = shares_in(result.tables, BY_PARAMETER)
        for output, shares in sources.items():
            rows.append([output, "", "", ""])
            shown = [it for at, it in enumerate(shares) if at < MOST_SOURCES or it.name == UNEXPLAINED]
            for at, it in enumerate(it for it in shown if it.share >= LEAST_SHARE):
                names = it.parameters if len(it.parameters) <= LONGEST_LIST else f"{it.parameters[:LONGEST_LIST]}..."
                words = "" if at else advice(shares)
                rows.append([f"  {it.name}", f"{it.text} ({100 * it.error:.1f})", names, words and f"<- {words}"])
                if not at and it.name != UNEXPLAINED and sum(each.name != UNEXPLAINED for each in shares) == 1:
                    rows += _split(parameters.get(output, []))
        print_columns(rows)
        print(f"\nStandard errors are in brackets. The tables `{BY_SOURCE}` and `{BY_PARAMETER}` have all shares.")
        if any(not shares[0].is_largest and sum(it.share for it in shares) > 1.05 for shares in sources.values()):
            print("Correlated parameters, and one with several sources, count in full under each source.")
        print()


def _split(parameters: list[Share]) -> list[list[str]]:
    """Rows for the parameters of an output's only source, whose own share says nothing."""
    named = [it for it in parameters if it.name != UNEXPLAINED]
    shown = [it for it in named[:MOST_SOURCES] if it.share >= LEAST_SHARE] if len(named) > 1 else []
    return [[f"    {it.name[:LONGEST_LIST]}", f"{it.text} ({100 * it.error:.1f})", "", ""] for it in shown]


def _print_intervals(table: pd.DataFrame, draws: int, coverage: str) -> None:
    axes = list(table.columns[: list(table).index("output")])
    has_noise, is_short = bool((table["noise"] > 0).any()), bool((table["draws"] < draws).any())
    rows = [
        [*axes, "output", "unit", "mean", "sd", f"{coverage} interval"] + ["noise"] * has_noise + ["draws"] * is_short
    ]
    for it in table.head(MOST_ROWS).to_dict("records"):
        ends = f"{_with_error(it, 'lower')} to {_with_error(it, 'upper')}" if not math.isnan(it["lower"]) else ""
        row = [f"{it[axis]:.6g}" if isinstance(it[axis], float) else str(it[axis]) for axis in axes]
        row += [it["output"] + (f" is {it['label']}" if it.get("label") else ""), it["unit"] * (it["unit"] != "1")]
        row += [_with_error(it, "mean") or "no value", _with_error(it, "sd"), ends]
        rows.append(row + [f"{it['noise']:.2g}"] * has_noise + [f"{it['draws']:,}"] * is_short)
    print_columns(rows)
    print(f"\nThe table `{UNCERTAINTY}` has all {len(table):,} rows.\n" if len(table) > MOST_ROWS else "")
    print("In brackets are the standard errors that more draws would reduce.")
    if "label" in table:
        print("The mean of a label is the share of the draws that have it.")
    if has_noise:
        print("noise is the Monte Carlo sd of one draw. It is kept out of the sd and the interval.")
    print()


def _with_error(row: dict[Any, Any], measure: str) -> str:
    error = row[f"{measure}_error"]
    return rounded(row, measure) + (f" ({error:.2g})" if error > 1e-12 * abs(row[measure]) else "")
