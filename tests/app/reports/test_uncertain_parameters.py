"""Every report shows how sure a parameter is, and the workbench keeps that with its number."""

from pathlib import Path

import pytest

import lifespec
from lifespec.workbench.drafts.subject import subject_of
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.editing.filling import Filled, fill
from lifespec.workbench.editing.parameters import reset_value, set_value
from lifespec.workbench.editing.renaming import rename
from lifespec.workbench.questions.model.traces import trace
from lifespec.workbench.questions.values import value_sheet

SPEC = """\
format: 1
name: sheet
references:
  smith: {authors: [Smith A], year: 1990, title: Masses}
  jones: {authors: [Jones B], year: 1995, title: Errors}
parameters:
  mass: {value: 1.4, unit: kg, source: smith, uncertainty: {sd: 20 g, distribution: gamma, source: jones}}
  clutch:
    value: 3
    unit: 1
    uncertainty: {interval: [2, 5], correlations: {mass: 0.4}}
    source: smith
"""
WORDS = "gamma, sd 0.02 kg; correlation 0.4 with clutch"


def test_check_explain_the_audit_and_the_manuscript_show_it_with_its_source(cli, write):
    path = write(SPEC)
    assert WORDS in cli("check", path).stdout
    assert lifespec.load(path).check().values["clutch"]["uncertainty"] == "95% interval 2 to 5"
    assert f"uncertainty: {WORDS} (Jones 1995)" in cli("explain", path, "mass").stdout
    assert cli("audit", path, "--out", "audit").exit_code == 0
    for file, source in (("audit.html", "Of the uncertainty"), ("odd.md", "(Jones 1995)"), ("parameters.tex", "jones")):
        text = Path("audit", file).read_text(encoding="utf-8")
        assert ("sd 0.02 kg" in text, "interval 2 to 5" in text, source in text) == (True, True, True), file
    assert "none, since the value has been changed" in cli("check", path, "--set", "mass=2").stdout


@pytest.mark.parametrize(("new", "differs"), [("sd: 0.02", False), ("sd: 30 g", True)])
def test_diff_goes_by_the_distribution(cli, write, new, differs):
    shown = cli("diff", write(SPEC), write(SPEC.replace("sd: 20 g", new), "other.yaml")).stdout
    assert ("uncertainty" in shown, "sd 0.03 kg" in shown) == (differs, differs)


@pytest.fixture
def saved(write):
    path = write(SPEC).resolve()
    return Version(path, ((path, SPEC),))


def test_in_the_workbench_it_goes_with_its_value_and_comes_back_with_it(saved):
    assert WORDS in value_sheet(subject_of(saved), saved).rows["mass"].uncertainty
    assert WORDS in "".join(trace(subject_of(saved), "mass", saved, frozenset()).pieces)
    for name in ("mass", "clutch"):
        edited = saved.with_texts(set_value(subject_of(saved), name, "7", saved))
        assert name not in subject_of(edited).checked.model.uncertainties
        assert value_sheet(subject_of(edited), saved).rows[name].uncertainty.startswith("none, since")
        assert reset_value(subject_of(edited), name, saved) == saved.texts


def test_a_form_can_give_a_new_value_and_its_uncertainty_and_the_old_citation_goes(saved):
    old = {"value": "3", "uncertainty": {"interval": ["2", "5"], "correlations": {"mass": "0.4"}}}
    for value, interval in (("7", ["6", "9"]), ("3", ["1", "5"])):
        new = {"value": value, "uncertainty": old["uncertainty"] | {"interval": interval}}
        texts = fill(subject_of(saved), Filled(("parameters", "clutch"), old, new), saved)
        found = subject_of(saved.with_texts(texts)).checked.model.uncertainties["clutch"]
        assert (found.words, found.correlations) == (f"95% interval {' to '.join(interval)}", {"mass": 0.4})
        assert found.sources[0].status == "assumed"


def test_elements_show_theirs_together_and_a_changed_one_loses_only_its_own(cli, write):
    text = SPEC + "  growth:\n    over: age\n    value: 2\n    unit: 1\n    source: smith\n    uncertainty: {sd: 0.5}\n"
    text += "indices: {age: {from: 1, to: 5, unit: 1}}\n"
    path = write(text).resolve()
    assert "each of 5 elements: sd 0.5" in cli("explain", path, "growth").stdout
    saved = Version(path, ((path, text),))
    edited = saved.with_texts(set_value(subject_of(saved), "growth[2]", "7", saved))
    rows = value_sheet(subject_of(edited), saved).rows
    assert rows["growth"].uncertainty == "each of 4 elements: sd 0.5; growth[2]: none, since the value has been changed"
    assert (rows["growth[1]"].uncertainty, rows["growth[2]"].uncertainty[:4]) == ("sd 0.5", "none")
    assert reset_value(subject_of(edited), "growth[2]", saved) == saved.texts


def test_a_renamed_parameter_keeps_its_correlations(saved):
    edited = saved.with_texts(rename(subject_of(saved), ("parameters", "mass"), "weight"))
    assert subject_of(edited).checked.model.uncertainties["clutch"].correlations == {"weight": 0.4}
