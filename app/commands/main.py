"""The `lifespec` command. Each subcommand imports what it needs, so that the others start quickly."""

from typing import Annotated

import typer

from lifespec.commands import audit, edit, explain_diff, plot, runs, specs
from lifespec.commands.options import Commands, start

app = typer.Typer(
    cls=Commands,
    help="Check, build and run life-history models that are written in YAML.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
data = typer.Typer(help="Get a model's data.", no_args_is_help=True, rich_markup_mode=None)

app.command("list")(specs.list_models)
app.command("new")(specs.new)
app.command("edit")(edit.edit)
app.command("schema")(specs.schema)
app.command("check")(specs.check)
app.command("build")(specs.build)
app.command("audit")(audit.audit)
app.command("run")(runs.run)
app.command("rerun")(runs.rerun)
app.command("plot")(plot.plot)
app.command("explain")(explain_diff.explain)
app.command("diff")(explain_diff.diff)
app.add_typer(data, name="data")
data.command("fetch")(runs.fetch)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        from importlib import metadata

        print(metadata.version("lifespec"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    start(app, "lifespec")
