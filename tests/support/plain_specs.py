"""Helpers for tests that check a sheet of constants and equations."""

import textwrap
from pathlib import Path

import lifespec


def check(write, text, **options):
    """Checks a sheet whose text starts on line 3."""
    return lifespec.load(write("format: 1\nname: sheet\n" + textwrap.dedent(text).lstrip("\n"))).check(**options)


def errors(report):
    return [problem for problem in report.problems if problem.severity == "error"]


def codes(report):
    """Those of the errors. Most sheets here give no sources, which only warns."""
    return [problem.code for problem in errors(report)]


def pointed_at(problem):
    """The text of the spec from the problem's column to the end of its line."""
    return Path(problem.file).read_text(encoding="utf-8").splitlines()[problem.line - 1][problem.column - 1 :]


def value_of(report, name):
    assert not errors(report)
    return report.values[name]["value"]


EXAMPLE = """
references:
  altmann1992: {authors: [Altmann J, Samuels A], year: 1992, title: "Costs of maternal care", doi: 10.1007/BF00170168}
parameters:
  reference_cost: {value: 3493.7, unit: kJ/day, source: altmann1992, description: Daily cost of upkeep and travel}
  reference_mass: {value: 11, unit: kg, source: altmann1992}
  b: {value: 0.75, unit: 1, source: {assumed: one exponent serves for both costs}}
derived:
  A:
    solve: maintenance(reference_mass) == reference_cost
    unit: kJ/day/kg^b
    published: {value: 578.41}
equations:
  maintenance: {args: {m: kg}, expr: A * m^b, unit: kJ/day, source: {ref: altmann1992, at: Eq. 1}}
"""
