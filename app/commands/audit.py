"""The command that writes a model's audit."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from lifespec.commands.options import Json, SetOption, Variant, command, model_path, pairs, print_json


def audit(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help="A YAML file, a folder, a shipped model's name, or a run folder.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to: audit/NAME or RUN/audit by default.")
    ] = None,
    settings: SetOption = None,
    variant: Variant = None,
    as_json: Json = False,
) -> None:
    """Write a page that shows where every number and equation comes from, and files for a manuscript."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec.base import errors
        from lifespec.commands.display import print_caveat, print_columns
        from lifespec.reports.audit import auditing

        if auditing.is_run_folder(model):
            done = auditing.audit_run(Path(model), out, variant, changes)
        else:
            done = auditing.audit_model(model_path(model), out, variant, changes)
        if as_json:
            paths = {"page": str(done.page), "files": list(map(str, done.files))}
            problems = [errors.as_json(it) for it in done.warnings]
            verdict = {"caveat": done.caveat, "verdict": asdict(done.findings)}
            print_json({"ok": True, **paths, **verdict, "problems": problems})
            return
        for warning in done.warnings:
            print(warning, end="\n\n", file=sys.stderr)
        print_caveat(done.caveat)
        print_columns([[f"Audit of {done.name}"]])
        print_columns([list(line) for line in done.findings.lines().items()], "  ")
        print(f"\nThe page is {done.page}")
        if done.files:
            print("For a manuscript:", *(f"  {it}" for it in done.files), sep="\n")
