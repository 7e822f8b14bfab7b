"""The command that opens the workbench."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, command, model_path, print_json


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
    as_json: Json = False,
) -> None:
    """Open the workbench: edit a model, see its results and trace its sources, in a browser."""

    def announce(address: str) -> None:
        if as_json:
            print_json({"ok": True, "address": address}, one_line=True)
        else:
            print(f"The workbench is at {address}")
            print("Whoever has this address can change your models. Ctrl-C ends it, and keeps unsaved edits.")
        sys.stdout.flush()

    with command(as_json):
        from lifespec.workbench.server.serving import serve

        main = None if model is None else model_path(model)
        serve(main, port or 0, data, announce, opens_browser=not no_browser)
