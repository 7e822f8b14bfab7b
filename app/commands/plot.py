"""The command that draws a run's figures again."""

from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, command, print_json
from lifespec.commands.runs import RunArgument


def plot(
    run: RunArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write to DIR/figures, and not to RUN/figures.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Draw a run's figures again, from its folder alone."""
    with command(as_json):
        from lifespec.engine.base.faults import Fault
        from lifespec.figures.drawing import FOLDER, Drawing
        from lifespec.figures.painter import Painter
        from lifespec.store import run_folder
        from lifespec.store.table_files import read_tables

        record = run_folder.read_finished(run)
        drawing = Drawing(record, read_tables(run, record), Painter())
        folder = out or run
        with run_folder.writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        files, notes = drawing.finish(folder)
        if drawing.write_error:
            message = f"This cannot be written to: {drawing.write_error}."
            raise Fault("unwritable-folder", message, "Make room, or choose another `--out`.", str(folder / FOLDER))
        paths = [str(folder / it) for it in files]
        if as_json:
            print_json({"ok": True, "folder": str(folder), "figures": paths, "notes": notes})
        else:
            print("\n".join([*paths, *notes]) or "This run has no figures: its experiment declares none.")
