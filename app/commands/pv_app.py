"""`PV_app`, the command line of Davison and Gurven (2022, File S5), as an adapter over the model `food-transfers`."""

from __future__ import annotations

import math
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifespec.commands.display import print_caveat, print_columns
from lifespec.commands.options import command, start
from lifespec.engine.base.wording import counted

if TYPE_CHECKING:
    import pandas as pd

    from lifespec.engine.base.jobs import Floats

DATA = "DATA.csv"
FILES = {"Px_contribs.csv": "contribution", "Px_elast.csv": "elasticity", "Px_PV.csv": "productive_value"}
# Each approach's table, and the keys of a file's columns, slowest first.
APPROACHES = {1: ("indirect", ["gamma"]), 2: ("indirect_grid", ["cooperation", "relatedness", "gamma"])}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("It must be a finite number.")
    return value


@app.command(context_settings={"help_option_names": ["-h", "--help"], "ignore_unknown_options": True})
def pv_app(
    approach: Annotated[int, typer.Argument(min=1, max=2, help="1 sweeps gamma. 2 also sweeps rx and k.")],
    rmax: Annotated[float, typer.Argument(callback=_finite, help="The yearly growth rate with replete food.")],
    xmax: Annotated[int, typer.Argument(help="The number of ages: 71 means 0 to 70.")],
    rx: Annotated[float | None, typer.Argument(callback=_finite, help="Relatedness, for approach 1.")] = None,
    k: Annotated[float | None, typer.Argument(callback=_finite, help="Cooperation, for approach 1.")] = None,
) -> None:
    """Reads DATA.csv in the current folder, and writes Px_contribs.csv, Px_elast.csv and Px_PV.csv there.

    For example: PV_app 1 0.03 71 0.2 0.5
    """
    settings: dict[str, float] = {"rmax": rmax, "xmax": xmax}
    if approach == 1:
        if rx is None or k is None:
            raise typer.BadParameter("Approach 1 needs rx and k, as in: PV_app 1 0.03 71 0.2 0.5")
        settings |= {"r_x": rx, "k": k}
    with command(as_json=False):
        notes = _run(approach, settings)
    if approach == 2 and rx is not None:
        notes.append("Approach 2 sweeps rx and k, so the values given for them are not used.")
    print_columns([[it] for it in notes])


def _run(approach: int, settings: dict[str, float]) -> list[str]:
    from lifespec.base.errors import Error
    from lifespec.codegen.reading.document import shipped_models
    from lifespec.engine.base.faults import Fault
    from lifespec.experiments.running import run
    from lifespec.store.request import Request

    if not Path(DATA).is_file():
        hint = "Put it there, with the columns age, production, demand, fertility and survival."
        raise Fault("missing-input", f"The current folder has no {DATA}.", hint)
    request = Request(f"approach_{approach}", dict(settings), inputs={"schedules": Path(DATA)}, jobs=1)
    try:
        result = run(shipped_models()["food-transfers"], request)
    except Error as error:
        # What is wrong with the data is wrong at every gamma, and is said once.
        problems = (replace(it, message=re.sub(r"^At gamma = [\d.]+: ", "", it.message)) for it in error.problems)
        raise Error(dict.fromkeys(problems)) from None
    if result.problems:
        raise Error(result.problems[:1])
    record, (name, keys) = result.record, APPROACHES[approach]
    table = result.tables[name]
    if table.empty or table["contribution"].isna().any():
        raise Fault("undefined-value", "The contributions have no value.", "Some age must have production.", DATA)
    if table["population"].nunique() > 1:
        hint = "Keep one, or compare them with `lifespec run food-transfers populations --data .`"
        raise Fault("bad-value", "The file holds several populations, and the results have room for one.", hint, DATA)
    for warning in result.warnings:
        print(warning, file=sys.stderr)
    matrices = _matrices(table, keys)
    try:
        _write(matrices)
    except OSError as error:
        message = f"The results cannot be written: {error.strerror or error}."
        raise Fault(
            "unwritable-folder", message, "Close the files, or work in another folder.", str(Path.cwd())
        ) from None
    print_caveat(record.caveat)
    rows, columns = next(iter(matrices.values())).shape
    return [
        f"{DATA}: {record.inputs['schedules'].get('remark', 'read by its header')}.",
        *record.notes,
        f"Wrote {', '.join(FILES)}, each with {counted(rows, 'row')} and {counted(columns, 'column')}.",
    ]


def _matrices(table: pd.DataFrame, keys: list[str]) -> dict[str, Floats]:
    """A row for each age. The table is a full grid, nested in the order of its columns."""
    nesting = [it for it in map(str, table) if it in ("age", *keys)]
    shape = [len(table[it].unique()) for it in nesting]
    order = [nesting.index(it) for it in ("age", *keys)]
    return {
        file: table[column].to_numpy().reshape(shape).transpose(order).reshape(shape[order[0]], -1)
        for file, column in FILES.items()
    }


def _write_csv(path: Path, matrix: Floats) -> None:
    """Arrow prints the shortest digits that read back exactly, many times faster than Python."""
    import pyarrow as pa
    import pyarrow.compute as pc

    with path.open("wb") as file:
        for row in matrix:
            distinct = pc.dictionary_encode(pa.array(row))
            cells = pc.take(pc.cast(distinct.dictionary, pa.string()), distinct.indices)
            file.write(pc.binary_join(pa.ListArray.from_arrays([0, len(row)], cells), ",")[0].as_buffer())
            file.write(b"\n")


def _write(matrices: dict[str, Floats]) -> None:
    """No file takes its name until all are whole, and all can be replaced."""
    from lifespec.engine.base.files import move_into_place

    partial = {name: Path(f".{name}.{os.getpid()}.partial") for name in matrices}
    try:
        with ThreadPoolExecutor() as threads:
            list(threads.map(_write_csv, partial.values(), matrices.values()))
        for earlier in (it for it in map(Path, matrices) if it.exists()):
            earlier.open("ab").close()
        for name, path in partial.items():
            move_into_place(path, Path(name))
    finally:
        for path in partial.values():
            path.unlink(missing_ok=True)


def main() -> None:
    start(app, "PV_app")
