"""The commands that run a model or get its data."""

from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, ModelArgument, Settings, Variant, command, model_path, pairs, print_json


def run(
    model: ModelArgument,
    experiment: Annotated[
        str | None, typer.Argument(help="One of the model's experiments.", show_default=False)
    ] = None,
    settings: Settings = None,
    variant: Variant = None,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="The folder with the input files.")] = None,
    own_inputs: Annotated[
        list[str] | None, typer.Option("--input", metavar="NAME=PATH", help="Use your own file for one input.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", min=1, help="Replicates at each point.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="The seed of the random numbers.")] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Threads to use. One for each core if left out.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder. One under runs/ if left out.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run an experiment, show its results, and write them to a run folder."""
    changes, files = pairs(settings, "--set"), pairs(own_inputs, "--input")
    with command(as_json):
        from lifespec import running
        from lifespec.commands.results import show_result
        from lifespec.progress import Shown
        from lifespec.request import Request

        request = Request(
            experiment=experiment,
            settings=changes,
            variant=variant,
            data=data,
            inputs={name: Path(path).expanduser() for name, path in files.items()},
            replicates=replicates,
            seed=seed,
            jobs=jobs,
            out=out,
            makes_folder=True,
        )
        show_result(running.run(model_path(model), request, Shown()), as_json)


def fetch(
    model: ModelArgument,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save here, for `--data`, not in the cache.")] = None,
    as_json: Json = False,
) -> None:
    """Download a model's published data and check its hashes. Later runs then use it."""
    with command(as_json):
        from lifespec import checking, inputs

        fetched = inputs.fetch(checking.sound_spec(model_path(model), None, {}), out)
        if as_json:
            print_json({"ok": True, "inputs": fetched})
            return
        for name, entry in fetched.items():
            print(f"{name}: {'downloaded to' if entry['downloaded'] else 'already at'} {entry['file']}")
        if not fetched:
            print("This model has no input with a `url`.")
