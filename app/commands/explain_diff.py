"""The commands that answer questions about a model: where a value comes from, and how two models differ."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lifespec.commands.options import Json, SetOption, Variant, command, pairs, print_json

if TYPE_CHECKING:
    from lifespec.base.errors import Problem

_SIDE = "A model, MODEL@VARIANT, or a run folder."


def explain(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model or a run folder. Or, alone, an error code.")],
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="What to explain, or an error code.")] = None,
    settings: SetOption = None,
    variant: Variant = None,
    depth: Annotated[int | None, typer.Option(metavar="N", min=0, help="How many levels of the tree to show.")] = None,
    as_json: Json = False,
) -> None:
    """Show where a value comes from, down to its sources, or what an error code means."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec.base.error_codes import catalogue

        if name is None:
            _insist_code(model)
            _explain_code(model, [], as_json)
            return
        from lifespec.commands.explain_diff_text import print_explanation
        from lifespec.reports import explaining
        from lifespec.reports.shared import model_or_run
        from lifespec.spec import checking

        reading = model_or_run.read(model, variant, changes, thorough=name in catalogue())
        if name in catalogue() and not (reading.checked and explaining.matches(reading.checked.model, name)):
            _explain_code(name, [it for it in checking.visible_problems(reading.problems) if it.code == name], as_json)
            return
        subject = reading.sound()
        levels = None if depth is None else min(depth, explaining.MOST_LEVELS)
        explanation = explaining.explain(subject, name, levels, list(catalogue()))
        if as_json:
            print_json({"ok": True, **asdict(explanation)})
        else:
            print_explanation(explanation, subject)


def _insist_code(code: str) -> None:
    from lifespec.base.error_codes import catalogue
    from lifespec.codegen.base.problems import suggestion
    from lifespec.engine.base.faults import Fault

    if code not in catalogue():
        hint = suggestion(code, catalogue(), "A code stands in square brackets in a message.")
        hint += " To explain a part of a model, write `lifespec explain MODEL NAME`."
        raise Fault("unknown-name", f"There is no error code `{code}`.", hint)


def _explain_code(code: str, occurrences: "list[Problem]", as_json: bool) -> None:
    from lifespec.base import errors
    from lifespec.base.error_codes import catalogue

    entry = catalogue()[code]
    if as_json:
        print_json({"ok": True, **asdict(entry), "occurrences": list(map(errors.as_json, occurrences))})
    else:
        print(f"[{code}]", entry.describe(100), *["In this model:"] * bool(occurrences), *occurrences, sep="\n\n")


def diff(
    first: Annotated[str, typer.Argument(metavar="A", help=_SIDE)],
    second: Annotated[str, typer.Argument(metavar="B", help=_SIDE)],
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter of B. May be repeated.")
    ] = None,
    variant: Annotated[str | None, typer.Option(metavar="NAME", help="Use this variant of B.")] = None,
    as_json: Json = False,
) -> None:
    """Compare two models, variants or runs by what they mean."""
    changes = pairs(settings, "--set")
    with command(as_json):
        from lifespec.commands.explain_diff_text import print_comparison
        from lifespec.engine.base.faults import Fault
        from lifespec.reports import comparing
        from lifespec.reports.shared import model_or_run

        old, new = model_or_run.read(first, None, {}).sound(), model_or_run.read(second, variant, changes).sound()
        if changes and new.record:
            hint = f"Give its model instead: {Path(second) / 'spec.yaml'}."
            raise Fault("bad-option", "A run keeps the settings with which it was made.", hint, second)
        comparison = comparing.compare(old, new)
        if as_json:
            print_json({"ok": True, "same": comparison.is_same, **asdict(comparison)})
        else:
            print_comparison(comparison, old, new)
