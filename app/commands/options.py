"""The arguments and options that commands share, and how every command starts and ends."""

import gc
import io
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A YAML file, a folder, or a shipped model's name.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Variant = Annotated[str | None, typer.Option(metavar="NAME", help="Use one of the model's variants.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Change a parameter, as in mass="750 g". May be repeated.'),
]


def pairs(items: list[str] | None, option: str) -> dict[str, Any]:
    found = {}
    for item in items or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise typer.BadParameter(f"{item!r} is not of the form NAME=VALUE.", param_hint=option)
        if name in found:
            raise typer.BadParameter(f"{name} is given twice.", param_hint=option)
        found[name] = value
    return found


def model_path(model: str) -> Path:
    from lifespec.codegen.reading.document import locate

    return locate(model)


def print_json(content: dict[str, Any], *, one_line: bool = False) -> None:
    print(json.dumps(content, indent=None if one_line else 1, allow_nan=False))


@contextmanager
def command(as_json: bool, *, one_line: bool = False) -> Iterator[None]:
    """Shows a fault as a message, or as JSON, and exits with 1."""
    from lifespec.base import errors

    try:
        with errors.reported():
            yield
    except errors.Error as error:
        if as_json:
            print_json(
                {"ok": False, "problems": [errors.as_json(problem) for problem in error.problems]}, one_line=one_line
            )
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        print("\nStopped. If this was a run, the same command goes on from here.", file=sys.stderr)
        raise typer.Exit(130) from None


@contextmanager
def _usage_faults(as_json: bool) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # Told by what it has, since its class lives in Click or in Typer, depending on the version.
        if as_json and getattr(error, "exit_code", None) == 2 and hasattr(error, "format_message"):
            from lifespec.base import errors
            from lifespec.engine.base.faults import Fault

            hint = "`--help` shows each command's arguments and options."
            fault = Fault("bad-option", error.format_message(), hint)
            print_json({"ok": False, "problems": [errors.as_json(errors.public(fault))]})
        raise


class Commands(TyperGroup):
    """With `--json`, wrong usage gives an object too, though no command has begun."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["as_json"] = "--json" in args
        with _usage_faults(ctx.meta["as_json"]):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _usage_faults(ctx.meta["as_json"]):
            return super().invoke(ctx)


def _collect_garbage_late() -> None:
    """Importing makes half a million objects that live to the end. Searching them would be a fifth of a short run."""

    def before_the_first(*_: object) -> None:
        gc.callbacks.remove(before_the_first)
        gc.freeze()
        gc.set_threshold(200_000)

    gc.callbacks.append(before_the_first)
    gc.set_threshold(700_000)


def start(app: typer.Typer, name: str) -> None:
    # A console that lacks a character must not stop the command.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    _collect_garbage_late()
    try:
        app(prog_name=name)
    finally:
        gc.freeze()
