import jsonschema
import pytest
from support.plain_specs import check, codes, errors, pointed_at

import lifespec
from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.reading.shape import schema_for


@pytest.mark.parametrize("kind", ["", *KINDS])
def test_the_schema_is_valid_json_schema(kind):
    meta = jsonschema.Draft7Validator(jsonschema.Draft7Validator.META_SCHEMA)
    assert list(meta.iter_errors(schema_for(kind))) == []


@pytest.mark.parametrize(
    ("text", "code", "spot", "words"),
    [
        ("paramters: {}", "unknown-key", "paramters", "`parameters`"),
        ("entities: {}", "unknown-key", "entities", "`kind: individual`"),
        ("kind: individal", "wrong-shape", "individal", "`individual`"),
        ("parameters: [a]", "wrong-shape", "[a]", "a block"),
        ("parameters:\n  a: {vlaue: 1, unit: 1}", "unknown-key", "vlaue", "`value`"),
        ("parameters:\n  a: {unit: 1}", "missing-key", "a:", "`value`"),
        ("parameters:\n  a: {value: 0,5, unit: 1}", "comma-in-number", ",5", "`0.5`"),
        ("parameters:\n  a: {value: 1, unit: 1, range: {mni: 0}}", "unknown-key", "mni", "`min`"),
        ("parameters:\n  a: {value: true}\n  a: {value: false}", "duplicate-key", "a:", "line 4 and on line 5"),
        ("parameters:\n  a: {value: true}\nderived:\n  a: {expr: true}", "duplicate-name", "a:", "model.yaml:4"),
        ("derived:\n  a: {unit: 1}", "missing-key", "a:", "`solve`"),
        ("derived:\n  a: {expr: 1}", "missing-key", "a:", "`unit`"),
        ("derived:\n  a: {expr: 1, solve: a == 1, unit: 1}", "wrong-shape", "solve", "both"),
        ("derived:\n  a: {cases: [], unit: 1}", "wrong-shape", "[]", "1 or more"),
        ("derived:\n  a: {cases: [{expr: 1}, {expr: 2}], unit: 1}", "wrong-shape", "{expr: 2", "never apply"),
        ("variants:\n  a: {default: yes}", "wrong-shape", "yes", "true or false"),
        ("experiments:\n  a: {replicates: 1e999}", "wrong-shape", "1e999", "must be"),
    ],
)
def test_a_wrong_shape_is_explained_at_its_spot(write, text, code, spot, words):
    report = check(write, text)
    assert set(codes(report)) == {code}
    problem = errors(report)[0]
    assert pointed_at(problem).startswith(spot)
    assert words in problem.message + problem.hint


@pytest.mark.parametrize(("text", "code"), [("name: a", "missing-key"), ("format: 2\nnovel: 1", "newer-format")])
def test_a_spec_must_state_a_format_that_is_known(write, text, code):
    assert codes(lifespec.load(write(text)).check()) == [code]
