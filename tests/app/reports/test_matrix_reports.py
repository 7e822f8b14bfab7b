"""Audit, explain, diff and new for a matrix model."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from support.audit_pages import Page, text
from support.spec_diffs import compared, edited, listed, subject

import lifespec
from lifespec.codegen.model.provenance import lines_of, outputs_resting_on
from lifespec.reports import explaining
from lifespec.reports.audit.life_cycles import lay_out_cycle
from lifespec.reports.manuscript.latex_formulas import LaTeX

HERB = """
format: 1
name: herb
kind: matrix
step: interval
parameters:
  interval: {value: 1, unit: year}
  growing: {value: 0.3, unit: 1}
indices:
  stage: {names: [seed, small, large]}
  site: {of: [sites, soils]}
  depth: {from: 0, to: 2, unit: m}
classes: stage
tables:
  sites:
    keys: site
    columns: {seeds: {unit: 1}, area: {unit: ha}}
    rows:
      - [north, 12, 3]
      - [south, 30, 4]
  soils:
    keys: [site, stage]
    columns: {cover: {unit: 1}}
    rows:
      - [north, seed, 0.5]
      - [south, seed, 0.25]
      - [north, small, 0.75]
random:
  sprouting: {distribution: beta, mean: 0.1, sd: 0.02}
equations:
  crop: {expr: "sum(sites.seeds + 1, site) * growing"}
  cull: {solve: matrix.lambda == 1, unit: 1, range: {min: 0, max: 1}}
transitions:
  sprout: {from: seed, to: small, survival: sprouting}
  growing: {from: small, to: large, survival: growing}
  staying: {from: large, to: large, survival: 0.9 * (1 - cull)}
  budding: {from: large, to: large, reproduction: 0.05}
  seeding: {from: [small, large], to: seed, reproduction: crop / 10}
analyses:
  varying: {type: stochastic}
outputs:
  time: {value: matrix.generation_time}
  by_stage: {table: [matrix.stable_stage]}
  areas: {table: {crop: sites.area}}
"""


def swapped(first, second):
    lines = [next(it for it in HERB.splitlines() if start in it) for start in (first, second)]
    return "\n".join(lines), "\n".join(reversed(lines))


@pytest.fixture(scope="module")
def herb():
    return subject(HERB)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("herb")
    (folder / "model.yaml").write_text(HERB, encoding="utf-8")
    return Path(lifespec.load(folder).audit(out=folder / "audit")).parent


@pytest.fixture(scope="module")
def page(folder):
    return Page(folder / "audit.html")


def links(element):
    return [it.get("data-link") for it in element.iter() if it.get("data-link")]


@pytest.mark.parametrize(
    "origin", [("--kind", "matrix"), ("--from", "stage-matrix"), ("--from", "primate-variability")]
)
def test_a_new_model_passes_and_has_a_place_in_its_audit_for_everything(cli, origin):
    assert cli("new", "mine", *origin).exit_code == 0
    assert "classes" in json.loads(Path("mine/lifespec.schema.json").read_text(encoding="utf-8"))["properties"]
    assert cli("check", "mine", "--strict").exit_code == 0
    assert "reproduction: " in lifespec.load("mine")._repr_html_()
    Page(lifespec.load("mine").audit(out="audit")).assert_whole_and_self_contained()


def test_a_life_cycle_has_each_entry_and_tells_reproduction_from_survival(herb, page):
    (diagram,) = herb.checked.outline().diagrams
    assert {(it.origin, it.destination, it.is_birth) for it in diagram.arrows} == {
        *(("seed", "small", False), ("small", "large", False), ("large", "large", False)),
        *(("large", "large", True), ("small", "seed", True), ("large", "seed", True)),
    }
    assert len(page.root.findall(".//path[@class='arrow birth']")) == 3
    places = [(it.x, it.y) for curve in lay_out_cycle(diagram).curves for it in curve.labels]
    assert all(abs(x - u) > 60 or abs(y - v) > 14 for at, (x, y) in enumerate(places) for u, v in places[:at])


def test_ages_are_drawn_as_a_schematic_from_the_youngest_to_the_oldest():
    from lifespec.reports.shared import model_or_run

    (diagram,) = model_or_run.read("primate-variability", None, {}).sound().checked.outline().diagrams
    assert diagram.nodes == ["0", "age", "age + step", "adult_from - step", "adult_from"]


def test_the_audit_of_a_run_draws_its_own_matrix(cli, write):
    write("stage,egg,<i>\negg,0.2,7\n<i>,0.1,0.6\n", "data/matrix.csv")
    assert cli("run", "stage-matrix", "--data", "data", "--out", "run").exit_code == 0
    drawn = Page(json.loads(cli("audit", "run", "--json").stdout)["page"]).root.find(".//svg")
    assert [text(it) for it in drawn.findall("text")] == ["egg", "<i>"]
    assert {(text(it), it.get("href").rpartition("_")[2]) for it in drawn.findall("a")} == {
        ("7", "breeding"),
        *((it, "matrix") for it in ("0.2", "0.1", "0.6")),
    }


def test_quoted_rows_are_a_table_in_every_report(herb, page, folder):
    rows = [[text(cell) for cell in row] for row in page.entry("sites").iter("tr")]
    assert rows == [["site", "seeds", "area (ha)"], ["north", "12", "3"], ["south", "30", "4"]]
    assert "| south | 30 | 4 |" in (folder / "odd.md").read_text(encoding="utf-8")
    assert re.search("south.*30.*4", (folder / "equations.tex").read_text(encoding="utf-8"))
    assert explaining.explain(herb, "sites.area", None, []).tree.formula[-1].split() == ["south", "30", "4"]


def test_formulas_lead_to_definitions_and_to_code(page):
    assert links(page.entry("crop")) == ["def_crop", "def_site", "def_sites", "def_growing"]
    assert links(page.entry("transition.growing")) == ["def_growing"]
    assert links(page.entry("output.by_stage")) == ["def_matrix"]
    assert links(page.entry("output.areas")) == ["def_sites"]
    assert any("cull" in line for _, line in page.code("transition.staying"))


def test_a_sum_has_its_sign_and_does_not_take_in_the_next_factor(herb):
    latex = LaTeX()(lines_of(herb.checked.model.definitions["crop"])[0].formula)
    assert re.fullmatch(
        r"\\left\( \\sum_\{\\textrm\{site\}\} \\mathopen\( .* \+ 1 \\mathclose\) \\right\) .*growing.*", latex
    )


def test_outputs_rest_on_the_transitions_and_the_step_only_through_the_matrix(herb):
    resting = outputs_resting_on(herb.checked.model)
    assert resting["interval"] == resting["sprouting"] == resting["cull"] == ["time", "by_stage"]


def test_the_description_lists_random_rates_under_stochasticity(folder):
    part = (folder / "odd.md").read_text(encoding="utf-8").partition("### Stochasticity")[2].partition("###")[0]
    assert all(it in part for it in ("each step of varying", "`sprouting`", "`beta`"))


@pytest.mark.slow
def test_the_latex_compiles(folder, program):
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "model"]
    assert b"Overfull" not in subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout


def test_explain_follows_the_matrix_to_its_transitions(herb):
    tree = explaining.explain(herb, "matrix.lambda", None, []).tree
    staying = next(it for it in tree.children if it.name == "transition.staying")
    assert [it.name for it in staying.children] == ["cull"]


@pytest.mark.parametrize(
    ("edit", "name", "part"),
    [
        (("30, 4", "31, 4"), "sites", "row south"),
        (("unit: ha", "unit: m^2"), "sites", "columns.area.unit"),
        (swapped("north, 12", "south, 30"), "sites", "order of site"),
        (("seed, small, large", "small, seed, large"), "stage", "names"),
        (("sites, soils", "soils, sites"), "site", "of"),
        (("mean: 0.1", "mean: 0.2"), "sprouting", "mean"),
        (("[small, large], to", "[large], to"), "transition.seeding", "from"),
        (("== 1,", "== 1.1,"), "cull", "solve"),
    ],
)
def test_diff_reports_once_each_change_that_can_alter_results(edit, name, part):
    assert listed(compared(HERB, edited(HERB, edit)).changes) == [(name, part, "changed")]


@pytest.mark.parametrize(
    "edit",
    [
        ("reproduction: 0.05", "survival: 0.05"),
        ("seeds: {unit: 1}, area: {unit: ha}", "area: {unit: ha}, seeds: {unit: 1}"),
        ("unit: m}", "unit: cm}"),
    ],
)
def test_diff_notices_the_same_numbers_with_another_meaning(edit):
    assert compared(HERB, edited(HERB, edit)).changes


def test_diff_passes_over_the_order_of_transitions_and_of_rows():
    respelt = edited(
        HERB,
        swapped("  sprout:", "  growing: {from"),
        swapped("south, seed", "north, small"),
        ("[small, large], to", "[large, small], to"),
        ("12, 3", "12.0, 3"),
        ("classes: stage", "classes: {index: stage}"),
    )
    assert listed(compared(HERB, respelt).changes) == []


@pytest.mark.parametrize(
    ("edit", "lines", "hint"),
    [
        (("species.yaml", "keys: [species, rate]", "keys: [speceis, rate]"), 1, "Did you mean `species`?"),
        (("model.yaml", "  years: {value", "  yearsq: {value"), 4, "Nothing uses `yearsq`"),
        (("rates.yaml", "  year_earlier:\n", "  year_earlierq:\n"), 2, "Nothing uses `year_earlierq`"),
    ],
)
def test_a_slip_in_a_declaration_is_traced_to_it_without_echoes(copy_of, edit, lines, hint):
    errors = [
        it for it in lifespec.load(copy_of("primate-variability", edit)).check().problems if it.severity == "error"
    ]
    assert [hint in it.hint for it in errors] == [True] * lines
