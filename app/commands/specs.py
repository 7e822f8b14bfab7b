"""The commands that work on a spec without running it."""

import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from lifespec.commands.options import Json, ModelArgument, SetOption, Variant, command, model_path, pairs, print_json

KindOption = Annotated[
    str | None, typer.Option("--kind", metavar="KIND", help="The kind of model. By default, individual.")
]


def list_models(as_json: Json = False) -> None:
    """List the shipped models."""
    from lifespec.commands.display import print_columns
    from lifespec.spec import gallery

    models = {it.name: {"kind": it.kind, "title": it.title, "path": str(it.path)} for it in gallery.shipped()}
    if as_json:
        print_json({"ok": True, "models": models})
    else:
        print_columns([[name, it["kind"], it["title"]] for name, it in models.items()])


def new(
    name: Annotated[Path, typer.Argument(metavar="NAME", help="The folder to make. The model takes its name.")],
    original: Annotated[str | None, typer.Option("--from", metavar="MODEL", help="Copy this model.")] = None,
    kind: KindOption = None,
    as_json: Json = False,
) -> None:
    """Start a model of your own, from a small example or as a copy of another."""
    if original is not None and kind is not None:
        raise typer.BadParameter("A copy has the kind of its original: give --from or --kind.", param_hint="--kind")
    with command(as_json):
        from lifespec.spec import starting

        files = starting.start(name, starting.starter(kind) if original is None else model_path(original))
    if as_json:
        print_json({"ok": True, "folder": str(name), "files": list(map(str, files))})
        return
    # Double quotes are the ones that every shell knows.
    typed = str(name) if re.fullmatch(r"[\w./-]+", str(name)) else f'"{name}"'
    print(f"Made {name}, with {', '.join(file.relative_to(name).as_posix() for file in files)}.\n")
    print(f"Next, open {files[0]} in an editor, and:")
    print(f"  lifespec check {typed} --watch    checks it at every save")
    print(f"  lifespec run {typed}              runs it")
    print(f"Or do it all in a browser, with `lifespec edit {typed}`.")


def schema(
    kind: KindOption = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it to this file.")] = None,
    as_json: Json = False,
) -> None:
    """Print the JSON Schema that gives an editor completion and hover help."""
    with command(as_json):
        from lifespec.spec import editor_schema

        kind = editor_schema.known_kind(kind)
        if out:
            editor_schema.write_schema(kind, out)
        if as_json:
            print_json({"ok": True, **({"file": str(out)} if out else {"schema": editor_schema.editor_schema(kind)})})
        else:
            print(f"Wrote {out}" if out else editor_schema.schema_text(kind).rstrip())


def check(
    model: ModelArgument,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too, such as a missing source.")] = False,
    watch: Annotated[bool, typer.Option("--watch", help="Check again at every save, until Ctrl-C.")] = False,
    settings: SetOption = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Check a model's names, units, sources and published values, and show its constants."""
    changes = pairs(settings, "--set")
    with command(as_json, one_line=watch):
        path = model_path(model)

        def check_once() -> bool:
            from lifespec.base import errors
            from lifespec.commands.display import print_check
            from lifespec.spec import checking

            checked, found = checking.check_spec(path, variant, changes, thorough=True)
            problems = checking.visible_problems(found, strict=strict)
            ok = not any(problem.severity == "error" for problem in problems)
            if as_json:
                values = checking.constant_values(checked) if checked else {}
                claims = {name: vars(verdict) for name, verdict in checked.verdicts.items()} if checked else {}
                listed = [errors.as_json(it) for it in problems]
                print_json({"ok": ok, "problems": listed, "values": values, "claims": claims}, one_line=watch)
            else:
                print_check(checked if ok else None, problems)
            return ok

        if watch:
            _watch(path, check_once, as_json)
        raise typer.Exit(0 if check_once() else 1)


def _watch(path: Path, check_once: Callable[[], bool], as_json: bool) -> NoReturn:
    with suppress(KeyboardInterrupt):
        from lifespec.engine.base.wording import counted
        from lifespec.spec.watching import saves

        for files in saves(path):
            if not as_json:
                print(f"\n--- {time.strftime('%H:%M:%S')} ---\n")
            check_once()
            sys.stdout.flush()
            print(f"Watching {counted(len(files), 'file')}. Ctrl-C stops.", file=sys.stderr)
    print("\nStopped watching.", file=sys.stderr)
    raise typer.Exit(130)


def build(
    model: ModelArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the module.")] = Path("generated"),
    settings: SetOption = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Write the Python module that a model generates, to read. Runs make their own."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec.spec import building

        module = building.build(model_path(model), out, variant, changes)
        if as_json:
            print_json({"ok": True, "module": str(module)})
        else:
            print(f"Wrote {module}")
