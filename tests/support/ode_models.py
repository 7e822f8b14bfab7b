"""Helpers for tests of kind `ode`."""

import re
import textwrap

import pytest

import lifespec

HEAD = "format: 1\nname: equations\nkind: ode\n"


def model_from(folder, text):
    path = folder / "model.yaml"
    path.write_text(HEAD + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return lifespec.load(path)


def plain(rates, initial, parameters, extra="", limits=", range: {min: 0}"):
    """A model whose states and parameters are pure numbers."""
    text = "time_unit: year\nparameters:\n"
    text += "".join(f"  {name}: {{value: {value}, unit: 1}}\n" for name, value in parameters.items())
    text += "state:\n" + "".join(f"  {name}: {{unit: 1, initial: {it}{limits}}}\n" for name, it in initial.items())
    return text + "rates:\n" + "".join(f"  {name}: ({it}) / 1 year\n" for name, it in rates.items()) + extra


def with_analysis(text, analysis, method="automatic"):
    """The analysis is called `it`. The output `rows` has its results, and `course` its time course."""
    course = "" if "equilibria" in analysis else ", course: {table: it.course}"
    return textwrap.dedent(text) + (
        f"solver: {{method: {method}}}\nanalyses: {{it: {analysis}}}\noutputs: {{rows: {{table: it}}{course}}}\n"
        f"experiments: {{all: {{outputs: [rows{', course' * bool(course)}]}}}}\n"
    )


def rows(model, **settings):
    return model.run(set=settings, jobs=1).tables["rows"]


def row(model, **settings):
    (found,) = rows(model, **settings).to_dict("records")
    return found


def remarks(model, **settings):
    """A run's warnings by their code, but for those about sources, and its notes."""
    result = model.run(set=settings, jobs=1)
    return {it.code: it.message for it in result.warnings if "source" not in it.code}, result.notes


def fault(model, **settings):
    """The problem at which a run stops, the line that it blames, and the time that it names."""
    with pytest.raises(lifespec.Error) as caught:
        model.run(set=settings, jobs=1)
    (problem,) = caught.value.problems
    time = re.search(r"At time (\S+)", problem.message)
    line = model.path.read_text(encoding="utf-8").splitlines()[problem.line - 1]
    return problem, line.strip(), float(time[1]) if time else None
