"""The command that draws a run's figures again."""

from lifespec.commands.options import Json, command, print_json
from lifespec.commands.runs import RunArgument


def plot(run: RunArgument, as_json: Json = False) -> None:
    """Draw a run's figures again, from its folder alone."""
    with command(as_json):
        from lifespec import run_folder
        from lifespec.figures.drawing import FOLDER, Drawing
        from lifespec.figures.painter import Painter

        record = run_folder.read_finished(run)
        drawing = Drawing(record, run_folder.read_tables(run, record), Painter())
        if drawing.painter.charts:
            with run_folder.writing(run / FOLDER):
                (run / FOLDER).mkdir(exist_ok=True)
        files, notes = drawing.finish(run)
        paths = [str(run / it) for it in files]
        if as_json:
            print_json({"ok": True, "folder": str(run), "figures": paths, "notes": notes})
        else:
            print("\n".join([*paths, *notes]) or "This run has no figures. Declare some under its experiment's `figures`.")
