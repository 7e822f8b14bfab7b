import difflib
from dataclasses import replace
from importlib import resources

import pytest

from lifespec import Error
from lifespec.codegen.reading.document import shipped_models
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.editing.entries import address_of, addresses_of, put, put_all, remove, value_at
from lifespec.workbench.editing.meanings import restate
from lifespec.workbench.editing.removing import removal_of
from lifespec.workbench.editing.renaming import rename
from lifespec.workbench.editing.shapes import is_name
from lifespec.workbench.editing.values import node_in

SHEET = """\
format: 1
name: sheet
references:
  smith: {authors: [Smith A], year: 1990}
parameters:
  mass: {value: 2.50, unit: kg, source: &table {ref: smith, at: Table 1}, description: The mass of an adult}
  b: {value: 0.75, unit: 1, source: *table}   # `b` is the power
  m: {value: 3, unit: kJ/kg^b, source: {assumed: a guess}, description: Scales with `b` but not with b}
derived:
  cost: {expr: m * mass^b + 0 * spent(2 kg), unit: kJ}
equations:
  spent: {args: {b: kg}, expr: b * 1 kJ/kg, source: smith, description: Of a body `b`}
"""
VARIANTS = """\
variants:
  heavy:
    default: true
    set: {mass: 4 kg, b: 0.7}
    source: smith
  other:
    change:
      derived:
        cost: {expr: 2 * m * mass^b}
"""
HERD = """\
format: 1
name: herd
kind: individual
step: 1 day
schedule: [growth, ending]
founder: {type: cow}
entities:
  body:
    state:
      mass: {unit: kg, initial: 1 kg}
    accumulators:
      usual: {mean: mass, unit: kg}
    processes:
      growth: {do: mass += 1 kg, source: {calibrated: by eye}}
  cow:
    like: body
    carries: calf
    state:
      mass: {initial: 9 kg}
    processes:
      ending:
        source: {calibrated: by eye}
        transitions:
          birth: {when: age == 1 day, do: create calf}
          death: {when: mass + calf.mass > 20 kg, do: die}
  calf:
    state:
      mass: {unit: kg, initial: 1 kg}
    processes:
      growth: {do: mass += 1 kg, source: {assumed: so}}
events:
  death: {of: cow, at: death, values: {weight: mass}}
outputs:
  mass: {mean: death.weight, unit: kg}
"""
MASS = ("parameters", "mass", "value")
CHILD = "format: 1\nname: child\nextend: parent.yaml\n"


@pytest.fixture
def model(tmp_path):
    def written(text, **others):
        for name, it in {"model_yaml": text, **others}.items():
            (tmp_path / name.replace("_", ".")).write_text(it, encoding="utf-8")
        return Subject(Draft(tmp_path / "model.yaml").saved)

    return written


def shipped(name):
    return Subject(
        Draft(shipped_models().get(name) or resources.files("lifespec.specs") / f"starters/{name}.yaml").saved
    )


def after(subject, texts):
    return Subject(subject.version.with_texts(texts))


def added(subject, texts):
    """The lines that are new, in a model that must still be sound."""
    assert after(subject, texts).checked
    changes = (difflib.ndiff(subject.version.texts[path].split("\n"), it.split("\n")) for path, it in texts.items())
    return [line[2:].strip() for lines in changes for line in lines if line.startswith("+ ") and line[2:].strip()]


@pytest.mark.parametrize("name", shipped_models())
def test_each_definition_has_an_address_of_its_own(name):
    subject = shipped(name)
    addresses = addresses_of(subject)
    assert addresses.keys() == subject.checked.model.definitions.keys()
    assert len(set(addresses.values())) == len(addresses)


def test_a_new_entry_goes_beside_its_kin(model):
    subject = model("format: 1\nname: x\ninclude: part.yaml\n", part_yaml="parameters:\n  a: {value: 1}\n")
    texts = put(subject, ("parameters", "b"), {"value": "2"})
    assert {it.name: text for it, text in texts.items()} == {
        "part.yaml": "parameters:\n  a: {value: 1}\n  b: {value: 2}\n"
    }


def test_a_model_with_errors_can_be_edited_but_not_one_with_a_slip_of_yaml(model):
    subject = model(SHEET.replace("m * mass^b", "m * weight^b"))
    assert added(subject, put(subject, ("derived", "cost", "expr"), "m * mass^b")) == [
        "cost: {expr: m * mass^b, unit: kJ}"
    ]
    with pytest.raises(Error, match="comma-in-number"):
        put(model(SHEET.replace("2.50", "2,50")), MASS, "3")


def test_an_extension_overrides_and_leaves_its_parent_alone(model):
    subject = model(CHILD, parent_yaml=SHEET)
    assert put(subject, MASS, "3") == {
        subject.version.main: CHILD + "\nparameters:\n  mass: {value: 3, source: {ref: smith, at: Table 1}}\n"
    }
    assert added(subject, remove(subject, ("derived", "cost"))) == ["derived:", "cost: remove"]
    changes = {("derived", "cost", "expr"): None, ("derived", "cost", "cases"): [{"expr": "1 kJ"}]}
    assert value_at(after(subject, put_all(subject, changes)), ("derived", "cost")).keys() == {"cases", "unit"}
    source = ("parameters", "b", "source")
    assert value_at(after(subject, remove(subject, (*source, "at"))), source) == {"ref": "smith"}
    with pytest.raises(Error, match=r"`parameters\.mass\.description` comes from elsewhere"):
        remove(subject, ("parameters", "mass", "description"))
    with pytest.raises(Error, match=r"declared in parent\.yaml"):
        rename(subject, ("parameters", "mass"), "weight")


def test_an_override_and_what_it_overrides_are_removed_together(model):
    subject = model(CHILD + "derived:\n  cost: {expr: 1 kJ}\n", parent_yaml=SHEET)
    assert added(subject, remove(subject, ("derived", "cost"))) == ["cost: remove"]


def test_what_the_variant_says_is_changed_in_the_variant(model):
    subject = model(SHEET + VARIANTS)
    assert added(subject, put(subject, MASS, "5")) == ["set: {mass: 5, b: 0.7}"]
    other = Subject(replace(subject.version, variant="other"))
    assert added(other, put(other, ("derived", "cost", "expr"), "1 kJ")) == ["cost: {expr: 1 kJ}"]
    assert added(other, put(other, MASS, "5"))[0].startswith("mass: {value: 5, unit: kg")


def test_a_value_that_a_cited_variant_sets_gets_a_source_of_its_own(model):
    subject = model(SHEET + VARIANTS)
    changed = after(subject, restate(subject, MASS, "5", subject.version))
    changed = after(changed, restate(changed, MASS, "6", subject.version))
    definitions = changed.checked.model.definitions
    assert changed.checked.values["mass"] == 6
    assert str(definitions["mass"].sources[0]) == "assumed: changed from 4 kg (Smith 1990)"
    assert str(definitions["b"].sources[0]) == "Smith 1990"
    assert after(changed, restate(changed, MASS, "4 kg", subject.version)).version == subject.version


def test_what_comes_through_like_is_overridden_for_that_entity_alone(model):
    subject = model(HERD)
    texts = put(subject, (*address_of(subject, "cow.growth()"), "do"), "mass += 2 kg")
    assert added(subject, texts) == ["growth:", "do: mass += 2 kg", "source: {calibrated: by eye}"]
    assert value_at(after(subject, texts), ("entities", "body", "processes", "growth", "do")) == "mass += 1 kg"
    texts = put(subject, (*address_of(subject, "cow.usual"), "mean"), "2 * mass")
    assert value_at(after(subject, texts), ("entities", "cow", "accumulators", "usual", "mean")) == "2 * mass"
    assert added(subject, texts)
    with pytest.raises(Error, match="comes from elsewhere"):
        remove(subject, address_of(subject, "cow.usual"))


def test_an_implied_parameter_is_changed_where_it_is_written_or_else_declared():
    subject = shipped("multistate")
    address = ("parameters", "survival.intercept")
    assert added(subject, put(subject, (*address, "value"), "2")) == [
        "survival: {values: {intercept: 2}, source: {assumed: the same at all times}}"
    ]
    texts = put(subject, (*address, "source"), "lebreton1992")
    assert added(subject, texts)[0] == "parameters:"
    assert value_at(after(subject, texts), (*address, "value")) == "1"
    declared = after(subject, texts)
    assert "phi.intercept" in after(declared, rename(declared, ("rates", "survival"), "phi")).document.root.mapping(
        "parameters"
    )


def test_a_library_can_be_cited_but_is_not_rewritten(model):
    library = "@article{jones, author={Jones, B.}, year=2001, title={T}, journal={J}}\n"
    subject = model(SHEET + "bibliography: works.bib\n", works_bib=library)
    cited = after(subject, put(subject, ("parameters", "m", "source"), "jones"))
    changed = after(cited, restate(cited, ("parameters", "m", "value"), "4", cited.version))
    assert after(changed, restate(changed, ("parameters", "m", "value"), "3", cited.version)).version == cited.version
    with pytest.raises(Error, match=r"library works\.bib"):
        put(cited, ("references", "jones", "year"), "2002")
    with pytest.raises(Error, match=r"declared in works\.bib"):
        rename(cited, ("references", "jones"), "j")


@pytest.mark.parametrize("extends", [False, True])
def test_a_citation_leaves_with_the_meaning_and_comes_back_with_it(model, extends):
    subject = saved = model(CHILD, parent_yaml=SHEET) if extends else model(SHEET)
    for value in ("3", "3.123456789"):
        subject = after(subject, restate(subject, MASS, value, saved.version))
        assert value_at(subject, ("parameters", "mass", "source")) == {"assumed": "changed from 2.50 kg (Smith 1990)"}
        assert value_at(subject, ("parameters", "b", "source")) == {"ref": "smith", "at": "Table 1"}
    other = ("parameters", "m", "value")
    subject = after(subject, restate(subject, other, "7", saved.version))
    subject = after(subject, restate(subject, MASS, "2.5 kg", saved.version))
    assert subject.version == after(saved, put(saved, other, "7")).version
    assert after(subject, restate(subject, other, "3", saved.version)).version == saved.version


def test_the_saved_text_comes_back_after_another_source_was_given():
    subject = saved = shipped("baboon")
    address = ("parameters", "adult_mass")
    subject = after(subject, restate(subject, (*address, "value"), "12", saved.version))
    subject = after(subject, put(subject, (*address, "source"), "lee1996"))
    assert after(subject, restate(subject, (*address, "value"), "11.9", saved.version)).version == saved.version


def test_a_citation_comes_back_under_the_key_that_its_reference_has_now(model):
    subject = saved = model(SHEET)
    subject = after(subject, restate(subject, MASS, "3", saved.version))
    subject = after(subject, rename(subject, ("references", "smith"), "smith1990"))
    subject = after(subject, restate(subject, MASS, "2.5", saved.version))
    assert str(subject.checked.model.definitions["mass"].sources[0]) == "Smith 1990, Table 1"


def test_a_shared_source_stays_with_the_rules_that_did_not_change(model):
    subject = model(HERD)
    transitions = ("entities", "cow", "processes", "ending", "transitions")
    assert added(subject, restate(subject, (*transitions, "birth", "when"), "age == 2 day", subject.version)) == [
        "birth: {when: age == 2 day, do: create calf, source: {assumed: changed from age == 1 day (calibrated)}}"
    ]
    new = {"when": "age > 9 day", "do": "die"}
    assert added(subject, restate(subject, (*transitions, "old"), new, subject.version)) == [
        "old: {when: age > 9 day, do: die}"
    ]


def test_a_remark_or_another_spelling_keeps_the_citation(model):
    subject = model(SHEET)
    for address, value in ((MASS, "2.5"), (("parameters", "mass", "description"), "Its mass")):
        changed = after(subject, restate(subject, address, value, subject.version))
        assert (value_at(changed, address), value_at(changed, ("parameters", "mass", "source", "ref"))) == (
            value,
            "smith",
        )


def test_renaming_reaches_units_variants_and_prose_but_no_argument(model):
    subject = model(SHEET + VARIANTS)
    expected = (
        (SHEET + VARIANTS).replace("^b", "^power").replace("  b: {", "  power: {").replace("b: 0.7}", "power: 0.7}")
    )
    expected = expected.replace("with `b`", "with `power`")
    assert rename(subject, ("parameters", "b"), "power") == {subject.version.main: expected}


def test_renaming_leaves_a_unit_of_the_same_name(model):
    subject = model(SHEET + "  reach: {expr: '2 [m] * (m / m)', source: smith}  # `m` cancels\n")
    lines = added(subject, rename(subject, ("parameters", "m"), "k"))
    assert lines[-1] == "reach: {expr: '2 [m] * (k / k)', source: smith}  # `k` cancels"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("m", "is taken"),
        ("cost", "already declared"),
        ("2 x", "cannot be a name"),
        ("if", "cannot be a name"),
        (" ", "empty"),
    ],
)
def test_a_name_that_will_not_do_is_refused_with_the_cause(model, name, cause):
    with pytest.raises(Error, match=cause):
        rename(model(SHEET), ("parameters", "mass"), name)


def test_a_name_that_an_argument_would_hide_is_refused(model):
    subject = model(SHEET.replace("{b: kg}, expr: b * 1", "{x: kg}, expr: (x + mass) * 1"))
    with pytest.raises(Error, match="cannot be renamed"):
        rename(subject, ("parameters", "mass"), "x")


def test_renaming_follows_like_and_leaves_namesakes(model):
    subject = model(HERD)
    assert added(subject, rename(subject, address_of(subject, "cow.mass"), "bulk")) == [
        "bulk: {unit: kg, initial: 1 kg}",
        "usual: {mean: bulk, unit: kg}",
        "growth: {do: bulk += 1 kg, source: {calibrated: by eye}}",
        "bulk: {initial: 9 kg}",
        "death: {when: bulk + calf.mass > 20 kg, do: die}",
        "death: {of: cow, at: death, values: {weight: bulk}}",
    ]
    assert added(subject, rename(subject, ("events", "death"), "end")) == [
        "end: {of: cow, at: death, values: {weight: mass}}",
        "mass: {mean: end.weight, unit: kg}",
    ]
    texts = rename(subject, address_of(subject, "calf.growth()"), "gain")
    assert texts == {subject.version.main: HERD.replace("growth", "gain")}


def test_renaming_keeps_the_headers_of_data_files():
    subject = shipped("stage-matrix")
    renamed = after(subject, rename(subject, ("indices", "stage"), "phase"))
    assert "next_stage" in value_at(renamed, ("inputs", "entries", "keys", "next_phase", "also"))


@pytest.mark.parametrize("name", ["individual", "ode", "matrix", "multistate"])
def test_a_name_of_each_role_can_be_renamed_and_back(name):
    subject = shipped(name)
    definitions, root = subject.checked.model.definitions, subject.document.root
    named = {key: it for key, it in addresses_of(subject).items() if it and is_name(root, it) and node_in(root, it)}
    for address in {definitions[key].role: it for key, it in named.items()}.values():
        renamed = after(subject, rename(subject, address, "fresh"))
        assert renamed.checked
        assert after(renamed, rename(renamed, (*address[:-1], "fresh"), address[-1])).version == subject.version


def test_a_name_that_a_layout_of_data_fixes_is_not_renamed():
    with pytest.raises(Error, match="no table `biography` with the key `when`"):
        rename(shipped("primate-variability"), ("indices", "year"), "when")


def test_an_entry_that_comes_to_be_like_another_takes_on_what_that_has(model):
    subject = model(HERD)
    assert added(subject, put(subject, ("entities", "calf", "like"), "body")) == ["like: body"]
    texts = remove(subject, ("entities", "cow", "like"))
    assert texts == {subject.version.main: HERD.replace("    like: body\n", "")}


def test_a_removal_names_what_it_breaks_and_tidies_lists():
    subject = shipped("individual")
    removal = removal_of(subject, ("parameters", "cost_of_young"))
    assert removal.users == ("female.breeding.give_birth",)
    assert {it.code for it in removal.problems} == {"unknown-name"}
    removal = removal_of(subject, address_of(subject, "female.feeding()"))
    assert (removal.users, removal.lists, removal.problems) == ((), (("schedule",),), ())
    assert added(subject, removal.texts)[0].startswith("schedule: [survival, breeding]   # the")
