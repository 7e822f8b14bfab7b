"""The table of roles, against the definitions that each kind makes."""

import re
from pathlib import Path

import pytest

from lifespec.codegen.base import roles
from lifespec.codegen.reading.document import shipped_models
from lifespec.spec.checking import sound_spec

TABLE = [it for it in vars(roles).values() if isinstance(it, roles.Role)]


@pytest.mark.parametrize("name", shipped_models())
def test_every_definition_has_a_role_from_the_table(name):
    for key, definition in sound_spec(shipped_models()[name], None, {}).model.definitions.items():
        assert any(definition.role is it for it in TABLE), key


def test_no_report_spells_a_role_out():
    spelt = re.compile(rf"""(?:\brole (?:==|!=|in|not in) \(?|having\()["'](?:{"|".join(TABLE)})["']""")
    files = [it for it in (Path(__file__).parents[2] / "app").rglob("*") if it.suffix in (".py", ".j2")]
    assert files
    assert [it.name for it in files if spelt.search(it.read_text(encoding="utf-8"))] == []
