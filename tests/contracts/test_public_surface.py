"""The commands, options and Python names that are promised for good. Add to these lists, but take nothing out."""

import dataclasses
import inspect

import pytest
import typer.main
from support import ROOT

import lifespec
from lifespec.commands.main import app

COMMANDS = {
    "list": "",
    "new": "NAME --from --kind",
    "edit": "[MODEL] --port --no-browser --data",
    "schema": "--kind --out",
    "check": "MODEL --strict --watch --set --variant",
    "build": "MODEL --out --set --variant",
    "audit": "MODEL --out --set --variant",
    "run": "MODEL EXPERIMENT --set --variant --data --input --replicates --seed --sweep --jobs --scheduler --out",
    "rerun": "RUN --data --jobs --scheduler --out",
    "plot": "RUN --out",
    "explain": "MODEL NAME --set --variant --depth",
    "diff": "A B --set --variant",
    "data fetch": "MODEL --out --variant",
}
SIGNATURES = {
    "load": "(model)",
    "open": "(run)",
    "Model.check": "(self, *, strict=False, set=None, variant=None)",
    "Model.audit": "(self, *, out=None, set=None, variant=None)",
    "Model.run": "(self, experiment=None, *, set=None, sweep=None, variant=None, data=None, input=None, "
    "replicates=None, seed=None, jobs=None, scheduler=None, out=None)",
}
MANUAL = (ROOT / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")


def commands(group, prefix=""):
    found = {}
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            found |= commands(command, f"{name} ")
        else:
            found[prefix + name] = [it.opts[0] if it.opts[0].startswith("-") else it.metavar for it in command.params]
    return found


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_the_commands_have_these_arguments_and_options_and_all_have_json():
    assert commands(typer.main.get_command(app)) == {name: [*it.split(), "--json"] for name, it in COMMANDS.items()}


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_functions_have_these_signatures(name):
    owner, _, attribute = name.rpartition(".")
    signature = inspect.signature(getattr(getattr(lifespec, owner) if owner else lifespec, attribute))
    plain = [it.replace(annotation=it.empty) for it in signature.parameters.values()]
    assert str(inspect.Signature(plain)) == SIGNATURES[name]


@pytest.mark.parametrize("name", ["check", "audit", "run"])
def test_a_method_takes_the_options_of_its_command(name):
    parameters = inspect.signature(getattr(lifespec.Model, name)).parameters.values()
    options = {it for it in COMMANDS[name].split() if it.startswith("--")} - {"--watch"}
    assert {f"--{it.name}" for it in parameters if it.kind == it.KEYWORD_ONLY} == options


def test_the_objects_have_these_attributes_and_no_more():
    model = lifespec.load("stage-matrix")
    assert public(lifespec) == {"Error", "Model", "Problem", "Report", "Result", "load", "open"}
    assert public(model) == {"path", "check", "audit", "run"}
    assert public(model.run()) == {"summary", "tables", "inputs", "problems", "warnings", "notes", "folder"}
    assert public(lifespec.Error([])) - public(Exception()) == {"problems"}
    assert [it.name for it in dataclasses.fields(lifespec.Report)] == ["ok", "problems", "values"]
    fields = [it.name for it in dataclasses.fields(lifespec.Problem) if not it.name.startswith("_")]
    assert fields == ["code", "severity", "file", "line", "column", "message", "hint"]


def test_the_manual_names_every_command_option_and_python_name():
    words = [f"lifespec {name}" for name in COMMANDS] + [f"| `{name}" for name in lifespec.__all__]
    words += [it for options in COMMANDS.values() for it in options.split()]
    assert [it for it in words if it not in MANUAL] == []
