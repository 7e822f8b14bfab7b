"""What the reports say about a model of kind multistate."""

import re
import subprocess
import sys
from collections import Counter

import pytest
from typer.testing import CliRunner

import lifespec
from lifespec.commands.main import app
from lifespec.spec import starting


def said(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments))).output


@pytest.fixture(scope="module")
def audit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    script = "import sys\nfrom lifespec.commands.main import app\ntry: app()\nfinally: print('jax' in sys.modules)"
    command = [sys.executable, "-c", script, "audit", "lions", "--out", str(folder / "out")]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return {"printed": printed} | {it.name: it.read_text(encoding="utf-8") for it in (folder / "out").iterdir()}


def test_the_audit_needs_no_jax_and_finds_all_sourced(audit):
    assert audit["printed"].endswith("False\n")
    assert " 0 unsourced" in audit["printed"]
    assert "In the program, that of dead lions has none." in audit["audit.html"]


def test_every_link_on_the_page_leads_to_one_place(audit):
    ids = Counter(re.findall(r' id="([^"]+)"', audit["audit.html"]))
    assert max(ids.values()) == 1
    assert set(re.findall(r'(?:href="#|data-link=")([^"]+)"', audit["audit.html"])) <= ids.keys()


def test_a_rate_is_given_as_its_predictor_with_its_own_priors(audit):
    assert (
        "logit(survival_old_subadult_male) = beta_0(season) + beta_nomads * nomads + beta_females(season) * females"
        " + beta_habitat(season) * habitat + epsilon(year, season)"
    ) in audit["odd.md"]
    assert "log(recruitment) = " in audit["odd.md"]
    assert "intercept ~ uniform(-10, 2); slopes ~ uniform(-5, 1); sd ~ uniform(0, 10)" in audit["odd.md"]


def test_predictions_and_point_values_are_tables(audit):
    assert "| takeover | season dry, habitat 0, coalition 2 | 0.28 (0.20 to 0.37) |" in audit["odd.md"]
    assert "| age | \\-2.6 | \\-4.4 |" in audit["odd.md"]
    assert "intercept" not in audit["parameters.tex"]


def test_check_lists_a_point_value_only_if_it_was_set():
    starter = starting.starter("multistate")
    assert "Parameters" not in said("check", starter)
    assert re.search(r"survival.intercept +3\n", said("check", starter, "--set", "survival.intercept=3"))


def test_one_change_of_a_point_value_in_a_copy_is_reported_once(tmp_path):
    said("new", tmp_path / "copy", "--from", "lions")
    file = tmp_path / "copy" / "rates.yaml"
    file.write_text(file.read_text(encoding="utf-8").replace("nomads: 0.3,", "nomads: 0.35,"), encoding="utf-8")
    text = said("diff", "lions", tmp_path / "copy")
    assert text.count("0.35") == 1
    assert "values.nomads" in text


def test_explain_and_the_notebook_give_the_predictor():
    starter = starting.starter("multistate")
    assert "logit(detection) = beta_0(time)" in said("explain", starter, "detection")
    assert "logit(detection) = beta_0(time)" in lifespec.load(starter)._repr_html_()


def test_a_variant_can_change_point_values_under_a_rate_or_by_their_names(cli, write):
    cli("new", "birds", "--kind", "multistate")
    path = write("""
    format: 1
    name: varied
    extend: birds
    variants:
      changed: {change: {rates: {survival: {values: {intercept: 3}}}}}
      named: {set: {survival.intercept: 4}}
    """)
    reports = [lifespec.load(path).check(variant=it) for it in (None, "changed", "named")]
    assert [it.values["survival.intercept"]["value"] for it in reports] == [1, 3, 4]
