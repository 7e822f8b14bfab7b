"""The commands that run a model or get its data."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, ModelArgument, SetOption, Variant, command, model_path, pairs, print_json
from lifespec.figures.painter import SidePainter

RunArgument = Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")]
DataFolder = Annotated[Path | None, typer.Option("--data", metavar="DIR", help="The folder with the input files.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="Threads to use. One for each core if left out.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]


def run(
    model: ModelArgument,
    experiment: Annotated[
        str | None, typer.Argument(metavar="EXPERIMENT", help="One of the model's experiments.", show_default=False)
    ] = None,
    settings: SetOption = None,
    variant: Variant = None,
    data: DataFolder = None,
    own_inputs: Annotated[
        list[str] | None, typer.Option("--input", metavar="NAME=PATH", help="Your own file, or pattern, for one input.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", min=1, help="Replicates at each point.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="The seed of the random numbers.")] = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option("--sweep", metavar="NAME=VALUES", help="Add an axis: START:STOP:STEP or a,b,c. May be repeated."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder. One under runs/ if left out.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run an experiment, show its results, and write them to a run folder."""
    changes, axes, files = pairs(settings, "--set"), pairs(sweeps, "--sweep"), pairs(own_inputs, "--input")
    with closing(SidePainter()) as painter, command(as_json):
        from lifespec.commands.results import show_result
        from lifespec.experiments import running
        from lifespec.experiments.progress import ShownProgress
        from lifespec.store.request import Request

        request = Request(
            experiment=experiment,
            settings=changes,
            sweeps=axes,
            variant=variant,
            data=data,
            inputs={name: Path(path).expanduser() for name, path in files.items()},
            replicates=replicates,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            makes_folder=True,
        )
        result = running.run(model_path(model), request, ShownProgress(), painter)
        show_result(result, as_json)
    raise typer.Exit(1 if result.problems else 0)


def rerun(
    run: RunArgument,
    data: DataFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The new folder. Beside RUN if left out.")] = None,
    as_json: Json = False,
) -> None:
    """Repeat a run from its folder alone, and say whether the numbers are the same."""
    with command(as_json):
        from lifespec.commands.results import show_result
        from lifespec.experiments import rerunning
        from lifespec.experiments.progress import ShownProgress
        from lifespec.store.request import Request

        if out and out.resolve() == run.resolve():
            raise typer.BadParameter("The repeat needs a folder of its own.", param_hint="--out")
        request = Request(data=data, jobs=jobs, scheduler=scheduler, out=out)
        result, differing, damaged = rerunning.rerun(run, request, ShownProgress())
        result.record.warn(*damaged)
        show_result(result, as_json, {"identical": not differing, "differing_tables": differing})
        if not as_json:
            verdict = f"These tables differ: {', '.join(differing)}. Compare `versions` in the two run.json files."
            but = ", but not every CSV file there holds its table" * bool(damaged)
            print(verdict if differing else f"Every table is identical to that in {run}{but}.")
    raise typer.Exit(1 if result.problems else 0)


def fetch(
    model: ModelArgument,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save here, for `--data`, not in the cache.")] = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Download a model's published data and check its hashes. Later runs then use it."""
    with command(as_json):
        from lifespec.spec import checking, inputs

        fetched = inputs.fetch(checking.sound_spec(model_path(model), variant, {}), out)
        if as_json:
            print_json({"ok": True, "inputs": fetched})
            return
        for name, entry in fetched.items():
            print(f"{name}: {'downloaded to' if entry['downloaded'] else 'already at'} {entry['file']}")
        if not fetched:
            print("This model has no input with a `url`.")
