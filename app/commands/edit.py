"""The command that opens the workbench."""

from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import command, model_path


def edit(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A YAML file, a folder, or a shipped model's name.", show_default=False),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on: a free one by default.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder that holds the model's data.")] = None,
) -> None:
    """Open the workbench: edit a model, see its results and trace its sources, in a browser."""
    with command(as_json=False):
        from lifespec.workbench.server.serving import serve

        serve(None if model is None else model_path(model), port or 0, data, opens_browser=not no_browser)
