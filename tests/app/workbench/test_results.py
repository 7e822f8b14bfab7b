"""What the tab Results shows, without a browser."""

import math
import pickle
import re
from dataclasses import replace
from importlib import resources

import numpy as np
import pytest

import lifespec
from lifespec.base.errors import reported
from lifespec.engine.runtime.estimates import BATCHES, Estimate, estimate
from lifespec.figures.chart import Chart
from lifespec.figures.comparing import compared
from lifespec.figures.rendering import styled
from lifespec.spec.starting import starter
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.drafts.version import Version
from lifespec.workbench.questions.results import pictures, running, sweeps
from lifespec.workbench.questions.results.changes import Verdict, changes
from lifespec.workbench.questions.results.outcomes import Reading
from lifespec.workbench.questions.results.plans import Order, plan, survey
from lifespec.workbench.views.results.cells import name_cell, value_cell, with_error


@pytest.fixture
def ask(write):
    """Asks about the starter with some of its text replaced, and nothing saved."""
    text = starter("individual").read_text("utf-8").replace("replicates: 10000", "replicates: 400")
    text = text.replace("expr: intake - upkeep,", "expr: intake - upkeep, published: {value: 40.4},")
    main = write(text).resolve()

    def asked(question, *arguments, edit=("", "")):
        assert edit[0] in text
        version = Version(main, ((main, text),)).with_texts({main: text.replace(*edit)})
        with reported(), version.in_place():
            return question(Subject(version), *arguments)

    return asked


def mean_of(values):
    batches = np.arange(len(values)) % BATCHES
    sums = [np.bincount(batches, it, BATCHES) for it in (None, values, values**2)]
    return Reading(estimate("mean", np.stack(sums, axis=1)), "1")


def test_the_error_of_a_change_allows_for_shared_draws():
    random = np.random.default_rng(1)
    luck, own = random.normal(size=3200), random.normal(0.01, 0.05, 3200)
    saved, edited = mean_of(luck), mean_of(luck + own)
    (change,) = changes({"y": saved}, {"y": edited}).values()
    assert change.error == pytest.approx(0.05 / math.sqrt(3200), rel=0.3)
    assert change.verdict == Verdict.BEYOND
    assert change.amount < saved.estimate.error


@pytest.mark.parametrize("shared", [0.9, 0, -0.9])
def test_noise_alone_passes_for_an_effect_in_one_run_of_twenty(shared):
    random, alarms = np.random.default_rng(2), 0
    for _ in range(400):
        first, other = random.normal(size=(2, 8, 128))
        second = shared * first + math.sqrt(1 - shared**2) * other
        found = changes(*(dict(enumerate(map(mean_of, it))) for it in (first, second)))
        alarms += any(it.verdict == Verdict.BEYOND for it in found.values())
    assert 8 <= alarms <= 34


def exact(value, unit="1", **options):
    return Reading(Estimate(value, math.nan, is_exact=True, **options), unit, is_random=False)


@pytest.mark.parametrize(
    ("saved", "edited", "verdict"),
    [
        (exact(1), exact(1.001), Verdict.CHANGED),
        (exact(0.3), exact(0.1 + 0.2), Verdict.SAME),
        (exact(1, "kg"), exact(1000, "g"), Verdict.OTHER_UNIT),
        (exact(1), exact(math.nan), Verdict.MISSING),
        (exact(math.nan, label="a"), exact(math.nan, label="b"), Verdict.CHANGED),
        (exact(math.nan, label="a"), exact(math.nan, label="a"), Verdict.SAME),
        (None, exact(1), Verdict.ADDED),
        (exact(1), None, Verdict.REMOVED),
        (Reading(Estimate(1, math.nan), "1"), Reading(Estimate(2, math.nan), "1"), Verdict.UNKNOWN),
        (Reading(Estimate(0, 1), "1"), Reading(Estimate(3.5, 1), "1"), Verdict.WITHIN),
        (Reading(Estimate(0, 1), "1"), Reading(Estimate(4.5, 1), "1"), Verdict.BEYOND),
        (Reading(Estimate(364, 1, period=365), "day"), Reading(Estimate(1, 1, period=365), "day"), Verdict.WITHIN),
    ],
)
def test_verdicts(saved, edited, verdict):
    assert changes(*({"y": it} if it else {} for it in (saved, edited)))["y"].verdict == verdict


def test_values_are_shown_to_the_place_of_their_error_and_names_stay_text():
    assert with_error(12.34567, 0.0512) == ("12.346", "0.051")
    assert with_error(1234.5, 120, "+") == ("+1234", "120")
    assert with_error(1.2341e-9, 2e-11) == ("1.234e-09", "2.0e-11")
    assert with_error(math.nan, math.nan) == ("no value", "")
    odd = exact(math.nan, "<b>", label="<b>")
    assert "<b>" not in name_cell("<b>_a", replace(odd, key='"><b>')) + value_cell(odd)


@pytest.mark.parametrize(
    ("edit", "has_bearing"),
    [
        (("format: 1", "# A comment\nformat: 1"), False),
        (("source: kleiber1932", "source: {assumed: a guess}"), False),
        (("all spare energy is stored", "other words"), False),
        (("Young born in her life", "Young"), False),
        (("year: 1932", "year: 1933"), False),
        (("experiments:", "experiments:\n  other: {replicates: 5}"), False),
        (("value: 160", "value: 161"), True),
        (("unit: year,", "unit: day,"), True),
        (("replicates: 400", "replicates: 401"), True),
        (("reserve >= cost", "reserve > cost"), True),
    ],
)
def test_only_an_edit_with_a_bearing_needs_another_run(ask, edit, has_bearing):
    order = Order("lives")
    assert (ask(plan, order).digest != ask(plan, order, edit=edit).digest) == has_bearing


def test_an_experiment_that_is_gone_gives_way_to_the_default(ask):
    choices, found = ask(survey, Order("gone"))
    assert (choices.chosen, found.quick) == ("lives", 100)


@pytest.mark.parametrize(
    ("written", "values"),
    [
        ("value: 0.5, unit: 1/year, range: {above: 0}", "0.25,0.3,0.35,0.4,0.45,0.5,0.55,0.6,0.65,0.7,0.75"),
        ("value: 0.9, unit: 1/year, range: {below: 1}", "0.45,0.5,0.55,0.6,0.65,0.7,0.75,0.8,0.85,0.9,0.95"),
        ("value: 0, unit: 1/year, range: {min: 0, max: 2}", "0,0.2,0.4,0.6,0.8,1,1.2,1.4,1.6,1.8,2"),
        ("value: 4, unit: 1/year", "2,3,4,5,6"),
    ],
)
def test_a_sweep_has_round_steps_within_the_range(ask, written, values):
    edit = "value: 0.5, unit: 1/year, range: {above: 0}", written
    assert ask(sweeps.suggested, "death_rate", edit=edit).values == values


def test_a_sweep_is_not_run_again_for_a_new_value_of_its_own_parameter(ask):
    order = Order("lives", sweeps.spanning("intake", "kJ/day", 150, 170, 3))
    before, after = ask(plan, order), ask(plan, order, edit=("value: 160", "value: 165"))
    assert (before.digest, before.present, after.present) == (after.digest, 160, 165)
    (chart,) = ask(running.run, order, 32).charts.values()
    assert pickle.loads(chart)["intake"].tolist() == [150, 160, 170]
    assert ask(pictures.draw, pictures.Subjects(chart, chart, 165, 160)).pictures[0].shows == "both"


@pytest.mark.parametrize("was_run", [True, False])
def test_a_kept_run_is_an_ordinary_folder_with_the_edited_spec(ask, cli, monkeypatch, was_run):
    monkeypatch.setattr(running, "_HELD", {})
    order, old = Order("lives"), "value: 160, unit: kJ/day, source: {assumed: made up}"
    if was_run:
        ask(running.run, order, None, edit=(old, old.replace("160", "200")))
    with monkeypatch.context() as patch:
        if was_run:
            patch.delattr("lifespec.experiments.running.run")
        folder = ask(running.keep, order, edit=(old, "value: 200, unit: kJ/day, source: {assumed: a rich year}"))
    assert "a rich year" in (folder / "spec.yaml").read_text("utf-8")
    assert (folder / "figures" / "one_life.png").is_file()
    with pytest.warns(UserWarning, match="differs-from-paper"):
        kept, again = lifespec.open(folder), lifespec.load("model.yaml").run(set={"intake": 200})
    assert kept.summary.equals(again.summary)
    assert [it.code for it in kept.warnings] == ["differs-from-paper"]
    assert "Every table is identical" in cli("rerun", str(folder)).stdout
    assert "intake" in cli("diff", "model.yaml", str(folder)).stdout
    assert cli("audit", str(folder)).exit_code == 0


def chart(form, scale, unit="kg", **more):
    x, y = np.array([0.0, 1, 0, 1]), np.array([0.0, 0, 1, 1])
    declared = {"type": form, "table": "t", "x": "x", "panels": [], **more}
    return Chart(declared, {"x": x, "y": y, "z": scale * (1 + x + y), "z_error": np.ones(4)}, {"z": unit}, [])


def test_lines_are_overlaid_with_their_errors_on_a_scale_that_holds_both():
    with styled():
        (figure,) = compared(chart("lines", 10, y="z"), chart("lines", 1, y="z"), ("grey", "red"))
    (axes,) = figure.axes
    assert {it.get_color(): max(it.get_ydata()) for it in axes.lines} == {"grey": 30, "red": 3}
    assert len(axes.collections) == 2
    assert axes.get_ylim()[1] > 31


def test_other_figures_are_a_pair_on_one_scale_unless_their_units_differ():
    def scales(unit):
        charts = chart("heatmap", 10, y="y", value="z"), chart("heatmap", 1, unit, y="y", value="z")
        with styled():
            return [it.axes[0].collections[0].get_clim() for it in compared(*charts, ("grey", "red"))]

    assert scales("kg") == [(1, 30), (1, 30)]
    assert scales("g") == [(10, 30), (1, 3)]


def test_figures_have_the_colours_of_the_page():
    styles = resources.files("lifespec.workbench.views").joinpath("static", "page.css").read_text("utf-8")
    assert dict(re.findall(r"--(saved|edited): (#\w+)", styles)) == {"saved": pictures.SAVED, "edited": pictures.EDITED}
