"""What every kind states in its contract agrees with its schema, and shared checks treat all kinds alike."""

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
