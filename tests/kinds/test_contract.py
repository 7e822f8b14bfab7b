"""What every kind states in its contract agrees with its schema, and shared checks treat all kinds alike."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from support import ROOT

from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.kinds.contract import kind_named
from lifespec.codegen.reading.shape import schema_for
from lifespec.spec.checking import check_spec

NOTES = {"type", "description", "source", "intended"}
WITH_ANALYSES = [it for it in KINDS if "analyses" in schema_for(it)["properties"]]


def test_the_schema_offers_just_the_kinds_that_there_are():
    assert schema_for("")["properties"]["kind"]["enum"] == list(KINDS)


@pytest.mark.parametrize("kind", WITH_ANALYSES)
def test_the_types_of_analysis_take_just_the_keys_of_the_schema(kind):
    keys = schema_for(kind)["properties"]["analyses"]["additionalProperties"]["properties"]
    types = kind_named(kind).analysis_types
    assert set(keys["type"]["enum"]) == set(types)
    taken = {key for it in types.values() for key in f"{it.needs} {it.may_have}".split()}
    assert taken | NOTES == keys.keys() | NOTES


@pytest.mark.parametrize(
    ("kind", "name", "entry", "message"),
    [
        ("ode", "extra", "{type: trajectory}", "An analysis of type `trajectory` needs `until`."),
        ("ode", "extra", "{type: equilibria, until: 1}", "An analysis of type `equilibria` has no `until`."),
        ("matrix", "extra", "{type: projection, initial: 1}", "An analysis of type `projection` needs `over`."),
        ("matrix", "extra", "{type: sensitivity, steps: 9}", "An analysis of type `sensitivity` has no `steps`."),
        ("multistate", "extra", "{type: estimate, chains: 2}", "An analysis of type `estimate` has no `chains`."),
        ("ode", "not", "{type: equilibria}", "'not' cannot be a name."),
        ("matrix", "not", "{type: sensitivity}", "'not' cannot be a name."),
        ("multistate", "not", "{type: estimate}", "'not' cannot be a name."),
    ],
)
def test_a_faulty_analysis_is_reported_once_however_it_is_read(tmp_path, kind, name, entry, message):
    added = {"format": 1, "name": "faulty", "extend": str(ROOT / "specs" / "starters" / f"{kind}.yaml")}
    added["analyses"] = {name: yaml.safe_load(entry)}
    added["outputs"] = {"read": {"value": "extra.anything"}} if name == "extra" else {}
    (path := tmp_path / "model.yaml").write_text(yaml.safe_dump(added), encoding="utf-8")
    assert [it.message for it in check_spec(path, None, {})[1] if it.severity == "error"] == [message]


@pytest.mark.slow
def test_the_steps_for_adding_a_kind_give_one_that_runs(tmp_path):
    package = tmp_path / "lifespec"
    for folder, target in (("app", ""), ("codegen", "codegen"), ("engine", "engine"), ("specs", "specs")):
        shutil.copytree(ROOT / folder, package / target)
    for folder in ("codegen", "engine"):
        (package / folder / "kinds" / "closed_form").mkdir()
        (package / folder / "kinds" / "closed_form" / "__init__.py").touch()
    for file, old, new in (
        ("codegen/base/kind_names.py", '"multistate"', '"multistate", "closed_form"'),
        ("codegen/reading/schema.yaml", "matrix, multistate", "matrix, multistate, closed_form"),
    ):
        (package / file).write_text((package / file).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    steps = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8").partition("## Adding a kind")[2]
    for file, text in re.findall(r"```\w+\n# (\S+)\n(.*?)```", steps, re.DOTALL):
        (package / file).write_text(text, encoding="utf-8")

    def said(command):
        arguments = [sys.executable, "-m", "lifespec", *command.split()]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return [line.split() for line in done.stdout.splitlines()]

    said("new mine --kind closed_form")
    said("check mine --strict")
    assert ["lifespan", "year", "4"] in said("run mine")
    assert ["lifespan", "year", "2"] in said("run mine --set mortality=0.5 --out changed")
    said("audit changed")
