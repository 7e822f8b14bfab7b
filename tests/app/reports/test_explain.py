import json
import subprocess
import sys
from pathlib import Path

import pytest
from support.plain_specs import EXAMPLE
from support.tiers import slow

from lifespec.commands.explain_diff_text import print_explanation
from lifespec.reports import explaining
from lifespec.reports.shared import model_or_run

SHEET = "format: 1\nname: sheet\n" + EXAMPLE


def explained(cli, *arguments):
    result = cli("explain", *arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def steps(tree):
    return [tree, *(step for child in tree["children"] for step in steps(child))]


def written_out(answer):
    return {step["name"]: step for step in steps(answer["tree"]) if step["shown"] != "above"}


def test_a_derived_constant_leads_to_the_papers_behind_it(cli):
    answer = explained(cli, "baboon", "A")
    found = written_out(answer)
    assert found.keys() == {"A", "maintenance", "b", "reference_mass", "reference_cost"}
    assert found["A"]["value"] == pytest.approx(3493.7 / 11**0.75)
    assert found["A"]["unit"] == "kJ/day/kg^0.75"
    assert [(it["value"], it["verdict"]) for it in found["A"]["published"]] == [("578.41", "agrees")]
    assert found["reference_cost"]["sources"] == ["Altmann and Samuels 1992"]
    assert answer["references"]["Altmann and Samuels 1992"]["doi"] == "10.1007/BF00170168"
    for name, step in found.items():
        assert Path(step["file"]).read_text("utf-8").splitlines()[step["line"] - 1].strip().startswith(f"{name}:")


def test_the_text_shows_each_subtree_once(cli, write):
    text = cli("explain", write(SHEET), "A").stdout
    assert "A = 578.417 kJ/day/kg^0.75  (derived constant, model.yaml:11)" in text
    assert "maintenance(m) = A * m^b" in text
    assert text.count("one exponent serves for both costs") == 1
    assert "b = 0.75  (see above)" in text


def test_a_value_says_what_changed_it_and_what_it_was(cli, write):
    model = write(SHEET + "variants:\n  dear: {set: {reference_cost: 4 MJ/day}}\n")
    found = written_out(explained(cli, model, "A", "--set", "reference_mass=16000 g", "--variant", "dear"))
    assert found["A"]["value"] == pytest.approx(4000 / 8)
    assert found["A"]["changed"]["was"] == pytest.approx(578.417, abs=1e-3)
    assert found["A"]["published"][0]["verdict"] == "differs"
    assert found["reference_mass"]["changed"] == {"by": "--set", "was": 11, "unit": "kg"}
    assert found["reference_cost"]["changed"] == {"by": "variant dear", "was": 3493.7, "unit": "kJ/day"}
    assert found["b"]["changed"] is None


def test_a_constant_that_misses_its_published_value_can_be_explained(cli, write):
    tree = explained(cli, write(SHEET.replace("578.41", "600")), "A")["tree"]
    assert tree["published"][0]["verdict"] == "differs"


def test_a_state_variable_shows_what_changes_it(cli):
    children = explained(cli, "baboon", "female.fat")["tree"]["children"]
    changers = {it["name"]: it["formula"] for it in children if it["relation"] == "changed by"}
    assert changers.keys() == {"female.allocation.burn_fat", "female.allocation.store_fat", "female.growth"}
    assert changers["female.growth"] == ["do: fat += (1 - lean_proportion) * mass_increase(growth_allocation)"]


@pytest.mark.parametrize("model", [slow("baboon"), "hibernator"])
def test_every_definition_has_an_explanation_and_those_of_a_run_are_short(model, capsys):
    subject = model_or_run.read(model, None, {}).sound()
    for key, definition in subject.checked.model.definitions.items():
        if definition.role != "claim":
            print_explanation(explaining.explain(subject, key, None, []), subject)
            text = capsys.readouterr().out
            assert definition.title in text
            assert definition.role not in ("state variable", "transition", "output") or text.count("\n") < 100


def test_a_short_name_is_enough_where_it_is_unique():
    model = model_or_run.read("hibernator", None, {}).sound().checked.model
    for name in ("wake", "adult.wake", "season.wake", "adult.season.wake"):
        assert [it.key for it in explaining.matches(model, name)] == ["adult.season.wake"]
    assert explaining.matches(model, "pup.wake") == []


@pytest.mark.parametrize(
    ("arguments", "code", "advice"),
    [
        (["hibernator", "hazard"], "ambiguous-name", "pup.hazard (process)"),
        (["hibernator", "reserv"], "unknown-name", "`reserve`"),
        (["unit-mismach"], "unknown-name", "`unit-mismatch`"),
        (["hibernator"], "unknown-name", "lifespec explain MODEL NAME"),
        (["nowhere", "x"], "unknown-model", "model.yaml"),
    ],
)
def test_a_name_that_fits_nothing_or_too_much_gets_advice(cli, arguments, code, advice):
    result = cli("explain", *arguments, "--json")
    (problem,) = json.loads(result.stdout)["problems"]
    assert (result.exit_code, problem["code"]) == (1, code)
    assert advice in problem["hint"]


def test_the_step_and_an_experiment_are_shown_as_written(cli):
    assert "step: 1 week" in explained(cli, "hibernator", "step")["tree"]["formula"]
    formula = explained(cli, "hibernator", "lifetimes")["tree"]["formula"]
    assert formula == ["replicates: 20000", "save:", "  traces: 1", "  events: 100"]


def test_a_claim_comes_with_its_verdict(cli, write):
    model = write(SHEET + "claims:\n  dearer: {holds: maintenance(2 kg) > maintenance(1 kg)}\n")
    check = json.loads(cli("check", model, "--json").stdout)
    assert explained(cli, model, "dearer")["tree"]["verdict"].startswith(check["claims"]["dearer"]["status"])


def test_a_code_is_explained_with_its_places_in_a_faulty_model(cli, write):
    answer = explained(cli, write(SHEET.replace("A * m^b", "A * m")), "unit-mismatch")
    assert answer["code"] == "unit-mismatch"
    assert [it["line"] for it in answer["occurrences"]] == [16]


def test_a_models_own_name_goes_before_a_code(cli, write):
    model = write("format: 1\nname: sheet\nparameters:\n  gap: {value: 2, unit: day}\n")
    tree = explained(cli, model, "gap")["tree"]
    assert (tree["value"], tree["sources"]) == (2, ["none given"])


def test_a_code_alone_is_explained_without_sympy():
    script = (
        "import sys; from lifespec.commands.main import app;"
        "app(['explain', 'several-roots'], standalone_mode=False); print('sympy' in sys.modules)"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "Add a `range`" in output
    assert output.endswith("False\n")
