"""The command that draws a run's figures again."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lifespec.commands.options import Json, command, print_json
from lifespec.commands.runs import RunArgument

if TYPE_CHECKING:
    import pandas as pd


def plot(run: RunArgument, as_json: Json = False) -> None:
    """Draw a run's figures again, from its folder alone."""
    with command(as_json):
        from lifespec.engine.faults import Fault
        from lifespec.figures.drawing import FOLDER, Drawing
        from lifespec.figures.painter import Painter

        drawing = Drawing(*_read(run), Painter())
        files, notes = drawing.finish(run)
        if drawing.write_error:
            message = f"This cannot be written to: {drawing.write_error}."
            raise Fault("unwritable-folder", message, "Make room, or plot a copy of the run.", str(run / FOLDER))
        paths = [str(run / it) for it in files]
        if as_json:
            print_json({"ok": True, "folder": str(run), "figures": paths, "notes": notes})
        else:
            print("\n".join([*paths, *notes]) or "This run has no figures: its experiment declares none.")


def _read(folder: Path) -> "tuple[dict[str, Any], dict[str, pd.DataFrame]]":
    """Only the tables that are drawn. The full reader loads SymPy, so it is kept for saying what is wrong."""
    import pandas as pd

    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        record, tables = json.loads((folder / "run.json").read_bytes()), {}
        for name in {it["table"] for it in record["drawing"]["figures"].values()} & record["tables"].keys():
            tables[name] = pd.read_parquet(folder / record["tables"][name]["file"])
            tables[name].attrs["units"] = record["tables"][name]["units"]
        if record["format"] == 1:
            return record, tables
    from lifespec import run_folder

    record = run_folder.read_finished(folder)
    return record, run_folder.read_tables(folder, record)
