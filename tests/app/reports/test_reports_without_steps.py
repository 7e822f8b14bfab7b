"""Audit, explain and diff for a model of differential equations, and for roles that they do not know."""

import json
import re
from pathlib import Path

import pytest
from support.audit_pages import Page, text
from support.spec_diffs import compared, diff, edited, listed, subject

import lifespec
from lifespec.codegen.base.problems import Problems
from lifespec.codegen.base.roles import Role
from lifespec.codegen.model.model import Definition
from lifespec.codegen.reading.yaml_loader import parse_yaml
from lifespec.reports import explaining
from lifespec.reports.audit.page import render_page
from lifespec.reports.manuscript.files import manuscript_files
from lifespec.reports.shared import model_or_run

STOCK = """
format: 1
name: stock
kind: ode
time_unit: year
period: 1 year
solver: {tolerance: 1e-8}
purpose: To be compared.
parameters:
  r: {value: 1, unit: 1/year}
  size: {value: 1, unit: kg}
state:
  N: {unit: 1, initial: 1}
  M: {unit: 1, initial: 2}
rates:
  N: r * N * (1 - resident(N))
  M: -r * M
phases:
  calm:
    do: [M = N, N = 2 * N]
  rough:
    rates:
      N: -2 * r * N
      M: {expr: r * (N - M)}
events:
  storm: {at: 0.5 year, to: rough}
  lull: {at: 0.75 year, to: calm}
evolution:
  population: [N]
  traits:
    size: {min: 0.5, max: 2}
analyses:
  course: {type: trajectory, until: 2 year}
outputs:
  end: {value: course.N}
  level:
    labels:
      high: end > 2
      some: end > 1
"""


def swapped(first, second):
    return f"{first}\n{second}", f"{second}\n{first}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return Path(lifespec.load("seasonal-breeding").audit(out=tmp_path_factory.mktemp("audit"))).parent


@pytest.fixture(scope="module")
def page(folder):
    return Page(folder / "audit.html")


@pytest.fixture(scope="module")
def seasonal():
    return model_or_run.read("seasonal-breeding", None, {}).sound()


def test_every_definition_has_one_place_and_no_link_dangles(page, seasonal):
    page.assert_whole_and_self_contained()
    for key in seasonal.checked.model.definitions.keys() - {"model()"}:
        page.entry(key)


def test_a_rate_is_a_derivative_with_its_number_and_its_line_of_code(page):
    formula = page.entry("dJ/dt (open)").find("dl/dd")
    assert [text(it) for it in formula.find(".//mfrac")] == ["dJ", "dt"]
    assert text(formula) == "dJdt=(νj+−γ−dj)·J+νa+·A+Bmaxrduration (8a)"
    assert "def_gamma" in [it.get("data-link") for it in formula.iter()]
    assert re.match(r"out\[1\] = .*Bmax", page.code("dJ/dt (open)")[0][1])


def test_what_is_inferred_or_not_reproduced_is_on_the_first_screen(page):
    head = text(page.root.find(".//header"))
    assert all(it in head for it in ("0 unsourced", "Calibratedz", "2 published values, in Fig. 4, right"))
    assert "calibrated z" in text(page.entry("gamma"))


def test_an_output_rests_only_on_the_measures_and_settings_that_it_reads(page):
    assert "least_share" in text(page.entry("output.end_start"))
    assert "least_share" not in text(page.entry("output.J"))
    assert "brief_storage" in text(page.entry("output.mode"))
    assert "brief_storage" not in text(page.entry("output.lambda"))


def test_nothing_speaks_of_individuals_steps_or_draws(page, folder):
    shown = [text(it) for it in page.root.findall(".//section") if it.get("id") != "code"]
    shown += [(folder / name).read_text(encoding="utf-8") for name in ("odd.md", "equations.tex", "model.tex")]
    assert not re.findall(r"\b(?:individual|step|replicate|draw)[sn]?\b", " ".join(shown), re.IGNORECASE)
    assert "### Sensing\n\nDoes not apply" in shown[-3]
    assert r"\frac{\textrm{d} R}{\textrm{d} t} = G - a" in shown[-2]


def test_a_role_that_no_report_knows_is_shown_in_full():
    checked = subject(STOCK).checked
    role = Role("stage matrix", plural="stage matrices")
    for name in ("first", "second"):
        source = f"{name}: {{rows: [[11, 12], [21, 22]], state: {{young: {{prior: vague}}}}, published: yearly}}"
        root = parse_yaml(source, "other.yaml", Problems())
        checked.model.definitions[name] = Definition(name, role, root.keys[name].position, root.values[name])
    files = manuscript_files(checked)
    for report in (render_page(checked, {}), files["odd.md"], files["equations.tex"]):
        assert all(it in report for it in ("Stage matrices", "(11, 12), (21, 22)", "young: prior vague", "yearly"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("J", ["dJ/dt = (nu_j_plus - gamma - d_j) * J", "Eq. 7a", "Eq. 8a"]),
        ("gamma", ["Eq. 6", "calibrated: inferred"]),
        ("lambda", ["type: invasion", "a rare mutant multiplies", "The text calls invasion fitness a growth rate"]),
        ("dJ/dt", ["dJ/dt (open)", "dJ/dt (closed)", "Eq. 5a"]),
        ("open", ["lasts: r_duration", "do: Bmax = B", "dBmax/dt = -d_a * Bmax"]),
        ("solver", ["tolerance: 1e-10"]),
        ("Fig. 4, right", ["does not reproduce"]),
    ],
)
def test_explain_answers_for_every_sort_of_name(seasonal, name, expected):
    answer = repr(explaining.explain(seasonal, name, None, []))
    assert [it for it in expected if it not in answer] == []


CALM, ROUGH = re.search(r"(  calm:.*?)\n(  rough:.*?)\nevents", STOCK, re.DOTALL).groups()


@pytest.mark.parametrize(
    ("edit", "name", "part"),
    [
        (swapped(CALM, ROUGH), "model", "order of phases"),
        (
            swapped("  storm: {at: 0.5 year, to: rough}", "  lull: {at: 0.75 year, to: calm}"),
            "model",
            "order of events",
        ),
        (swapped("      high: end > 2", "      some: end > 1"), "output.level", "order of labels"),
        (("M = N, N = 2 * N", "N = 2 * N, M = N"), "phase.calm", "do"),
        (("1e-8", "1e-7"), "model", "solver.tolerance"),
        (("max: 2", "max: 3"), "evolution", "traits.size.max"),
        (("-2 * r", "-3 * r"), "dN/dt (rough)", "formula"),
        (("initial: 2", "initial: 3"), "M", "initial"),
        (("until: 2", "until: 3"), "analysis.course", "until"),
        (("period: 1", "period: 2"), "model", "period"),
    ],
)
def test_diff_reports_once_each_change_that_can_alter_results(edit, name, part):
    assert listed(compared(STOCK, edited(STOCK, edit)).changes) == [(name, part, "changed")]


def test_diff_passes_over_respellings_and_the_order_of_states_and_rates():
    respelt = edited(
        STOCK,
        swapped("  N: {unit: 1, initial: 1}", "  M: {unit: 1, initial: 2}"),
        swapped("  N: r * N * (1 - resident(N))", "  M: -r * M"),
        ("      N: -2 * r * N\n      M: {expr: r * (N - M)}", "      M: (N - M) * r\n      N: {expr: -N * r * 2}"),
        ("N = 2 * N", "N *= 2"),
        ("max: 2", "max: 2000 g"),
        ("1e-8", "0.00000001"),
        ("end > 2", "2 < end"),
        ("To be compared", "To be told apart"),
    )
    assert listed(compared(STOCK, respelt).changes) == []


def test_diff_of_two_sweeps_finds_the_cell_that_differs_most(cli, write):
    model = write("""
        format: 1
        name: decay
        kind: ode
        time_unit: year
        parameters:
          r: {value: 1, unit: 1/year}
          first: {value: 1, unit: 1}
        state:
          N: {unit: 1, initial: first}
        rates: {N: -r * N}
        analyses:
          course: {type: trajectory, until: 1 year}
        outputs:
          end: {value: course.N}
          falls: {value: course.N < first / 2}
    """)
    for name, first in (("a", 1), ("b", 3)):
        assert cli("run", model, "--sweep", "r=0,1,2", "--set", f"first={first}", "--out", name).exit_code == 0
    end, falls = diff(cli, "a", "b")["runs"]["summary"]
    assert (end["verdict"], end["where"]) == ("differs", "in 3 of 3 cells; shown at r = 0.0")
    assert (end["difference"], falls["verdict"]) == (pytest.approx(2), "identical")
    assert diff(cli, "a", "a")["same"]
    report = Page(json.loads(cli("audit", "a", "--json").stdout)["page"]).part("run")
    assert "0.367879" in report
    assert not re.search("replicate|seed|Monte Carlo", report)


@pytest.mark.parametrize("origin", [("--kind", "ode"), ("--from", "seasonal-breeding")])
def test_a_new_model_passes_and_can_be_audited_and_displayed(cli, origin):
    assert cli("new", "mine", *origin).exit_code == 0
    assert "rates" in json.loads(Path("mine/lifespec.schema.json").read_text(encoding="utf-8"))["properties"]
    assert cli("check", "mine", "--strict").exit_code == 0
    assert re.search(r"d[NR]/dt", lifespec.load("mine")._repr_html_())
    Page(lifespec.load("mine").audit(out="audit")).assert_whole_and_self_contained()


@pytest.mark.parametrize(
    ("old", "new", "codes", "hint"),
    [
        ("J: {unit: biomass", "J: {unit: qux", {"unknown-unit"}, ""),
        ("  a: {value", "  aq: {value", {"unknown-name"}, "Nothing uses `aq`, which is declared at model.yaml:"),
    ],
)
def test_a_slip_in_a_declaration_is_traced_to_it_without_echoes(copy_of, old, new, codes, hint):
    problems = lifespec.load(copy_of("seasonal-breeding", ("model.yaml", old, new))).check().problems
    assert {it.code for it in problems} == codes
    assert hint in problems[0].hint
