"""The commands that work on a spec without running it."""

from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, ModelArgument, Settings, Variant, command, model_path, pairs, print_json


def list_models(as_json: Json = False) -> None:
    """List the shipped models."""
    import yaml

    from lifespec.codegen.document import shipped_models
    from lifespec.commands.display import print_columns

    models = {}
    for name, path in shipped_models().items():
        heading = yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        models[name] = {"kind": heading.get("kind", ""), "title": heading.get("title", ""), "path": str(path)}
    if as_json:
        print_json({"ok": True, "models": models})
    else:
        print_columns([[name, it["kind"], it["title"]] for name, it in models.items()])


def check(
    model: ModelArgument,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too, such as a missing source.")] = False,
    settings: Settings = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Check a model's names, units, sources and published values, and show its constants."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec import checking, errors
        from lifespec.commands.display import print_check

        checked, found = checking.check_spec(model_path(model), variant, changes, thorough=True)
        problems = checking.visible_problems(found, strict=strict)
        ok = not any(problem.severity == "error" for problem in problems)
        if as_json:
            values = checking.constant_values(checked) if checked else {}
            claims = {name: vars(verdict) for name, verdict in checked.verdicts.items()} if checked else {}
            print_json(
                {"ok": ok, "problems": [errors.as_json(it) for it in problems], "values": values, "claims": claims}
            )
        else:
            print_check(checked if ok else None, problems)
    raise typer.Exit(0 if ok else 1)


def build(
    model: ModelArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the module.")] = Path("generated"),
    settings: Settings = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Write the Python module that a model generates, to read. Runs make their own."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec import building

        module = building.build(model_path(model), out, variant, changes)
        if as_json:
            print_json({"ok": True, "module": str(module)})
        else:
            print(f"Wrote {module}")
