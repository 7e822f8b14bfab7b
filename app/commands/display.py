"""Plain text for the terminal."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from lifespec.base.errors import Problem, tally
from lifespec.engine.base.wording import counted

if TYPE_CHECKING:
    from lifespec.codegen.pipeline import Checked


def print_columns(rows: list[list[str]], indent: str = "") -> None:
    cleaned = [["".join(it if it.isprintable() else " " for it in cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cleaned, strict=True)]
    for row in cleaned:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def print_caveat(caveat: str) -> None:
    if caveat:
        print_columns([[line] for line in textwrap.wrap(f"Caveat: {caveat}", 100)])
        print()


def print_check(checked: Checked | None, problems: tuple[Problem, ...]) -> None:
    """`checked` is given only if the model passes."""
    if checked:
        _print_constants(checked)
    for problem in problems:
        print(problem, end="\n\n")
    print(f"{f'{checked.model.name} passes' if checked else 'The model does not pass'}: {tally(problems)}.")


def _print_constants(checked: Checked) -> None:
    from lifespec.codegen.base import roles
    from lifespec.codegen.model.element_tables import extent
    from lifespec.codegen.model.provenance import implied_by, uncertainties_of
    from lifespec.reports.shared.findings import published_verdict

    for role in roles.CONSTANTS:
        rows = []
        for name in (name for name, it in checked.model.definitions.items() if it.role == role and not implied_by(it)):
            remark = ""
            if published := checked.published_constants.get(name):
                remark = f"published {published.text}: {published_verdict(checked, name)}"
            if array := checked.model.arrays.get(name):
                remark = extent(array)
            text = checked.model.texts.get(name)
            rows.append([name, repr(text.text) if text else checked.checker.values.show(name), remark])
        if rows:
            print(role.plural.capitalize())
            print_columns(rows, "  ")
            print()
    parameters = (it for it in checked.model.definitions.values() if it.role == roles.PARAMETER)
    if rows := [[it.key, words] for it in parameters for words, _ in uncertainties_of(checked.model, it)]:
        print("Uncertainties")
        print_columns(rows, "  ")
        print()
    if implied := [name for name, it in checked.model.definitions.items() if implied_by(it)]:
        print(f"Other entries imply {counted(len(implied), 'parameter')}, such as {implied[0]}.")
        print("--set can change them, and --json lists them.", end="\n\n")
    if checked.verdicts:
        print("Claims")
        print_columns([[name, it.status, it.detail] for name, it in checked.verdicts.items()], "  ")
        print()
    if checked.model.calendar:
        print(checked.model.calendar.description)
    print(f"A year is {float(checked.model.year_days):g} days.", end="\n\n")
