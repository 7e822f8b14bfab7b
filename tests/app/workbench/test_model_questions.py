"""What the tabs Model, Life cycle and Trace show, without a browser."""

import asyncio
import html
import re
import shutil

import pytest

from lifespec.base.errors import Error
from lifespec.codegen.base import roles
from lifespec.codegen.reading.document import shipped_models
from lifespec.spec.checking import sound_spec
from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.drafts.subject import Subject
from lifespec.workbench.editing.entries import put, value_at
from lifespec.workbench.questions.model.audit import audit_page
from lifespec.workbench.questions.model.cards import sections, unchecked_formulas
from lifespec.workbench.questions.model.life_cycle import life_cycle
from lifespec.workbench.questions.model.linking import LinkedView
from lifespec.workbench.questions.model.traces import code_lines, module, names, trace
from lifespec.workbench.state.bench import Bench
from lifespec.workbench.views.model.audit import audit_of
from lifespec.workbench.views.model.following import doubted

SHIPPED = shipped_models()
STARTERS = {it.stem: it for it in (SHIPPED["hibernator"].parent.parent / "starters").glob("*.yaml")}
MODELS = SHIPPED | STARTERS
TURTLE = ("first_year", "staying", "growing_up", "living_on", "nesting")
NONE = frozenset()
PREDATION = ("entities", "female", "processes", "survival", "transitions", "predation")
SHEET = """
format: 1
name: sheet
references:
  work: {authors: ["<i>Smith</i> A"], year: 2000, title: <script>alert(1)</script>, url: "javascript:alert(1)"}
parameters:
  limit: {value: 2, unit: 1, source: work, description: <img src=x onerror=alert(1)>}
derived:
  doubled: {expr: tent(limit), unit: 1, description: <img src=x>}
equations:
  tent:
    args: {x: 1}
    unit: 1
    source: {assumed: <script>}
    cases: [{when: x < limit, expr: 2 * x}, {expr: x + limit}]
"""


def opened(path):
    return Subject(Draft(path).edited)


def changed(subject, address, value):
    return Subject(subject.version.with_texts(put(subject, address, value)))


def cards_of(subject, saved=None, doubts=NONE):
    found = sections(subject, (saved or subject).version, doubts)
    return {card.key: card for section in found for card in section.cards}


def traced(subject, key, saved=None):
    found = trace(subject, key, (saved or subject).version, NONE)
    return "".join([found.head, *found.pieces])


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", str(markup))).split())


def targets(markup, action="(?:trace|edit)"):
    return {html.unescape(it) for it in re.findall(f'data-{action}="([^"]*)"', markup)}


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "model.yaml").write_text(SHEET)
    return opened(tmp_path / "model.yaml")


@pytest.mark.parametrize("name", [it if it in STARTERS else pytest.param(it, marks=pytest.mark.slow) for it in MODELS])
def test_every_definition_has_a_card_and_a_trace_and_every_link_leads_somewhere(name):
    subject = opened(MODELS[name])
    model, known = subject.checked.model, names(subject)
    listed = [card for section in sections(subject, subject.version, NONE) for card in section.cards]
    parameters = {key for key, it in model.definitions.items() if it.role == roles.PARAMETER}
    assert sorted(it.key for it in listed) == sorted(known.keys() - parameters)
    shown = life_cycle(subject)
    for card in listed:
        shown += [card.head, card.foot, *(it.content for it in card.rows)]
        for row in (it for it in card.rows if it.text):
            assert row.address and value_at(subject, row.address) == row.text, (card.key, row)
    for key in known:
        found = trace(subject, key, subject.version, NONE)
        assert found.key == key and found.file.is_file()
        shown += [found.head, *found.pieces, code_lines(subject, key) if found.has_code else ""]
    assert targets("".join(shown)) <= known.keys()
    # An anchor of the audit would lead nowhere here.
    assert not re.search('href="#[^"]', "".join(shown))


@pytest.mark.parametrize("name", ["hibernator", *STARTERS])
def test_a_trace_has_all_the_links_of_an_audit_and_leaves_the_checked_model_alone(name):
    def links(model):
        return {key: set(it.uses) for key, it in model.definitions.items()}

    checked = opened(MODELS[name]).checked
    before = links(checked.model)
    assert links(LinkedView(checked).model) == links(sound_spec(MODELS[name], None, {}, thorough=True).model)
    assert links(checked.model) == before


def test_an_inherited_formula_has_an_address_of_its_own_and_says_where_it_was_written():
    (formula,) = cards_of(opened(SHIPPED["baboon"]))["infant.mass"].rows
    assert formula.address == ("entities", "infant", "equations", "mass", "expr")
    assert formula.origin == ("entities", "body", "equations", "mass", "expr")


def test_a_transition_has_a_row_for_its_condition_and_each_action():
    cards = cards_of(opened(STARTERS["individual"]))
    rows = cards["female.breeding.give_birth"].rows
    assert [(it.address[6:], it.text) for it in rows] == [
        (("when",), "reserve >= cost_of_young"),
        (("do", 0), "reserve -= cost_of_young"),
        (("do", 1), "record birth"),
    ]
    assert targets(rows[0].content) == {"female.reserve", "cost_of_young"}


def test_the_cases_of_an_equation_are_edited_one_by_one(sheet):
    assert [(it.label, it.address[2:]) for it in cards_of(sheet)["tent"].rows] == [
        ("if", ("cases", 0, "when")),
        ("then", ("cases", 0, "expr")),
        ("otherwise", ("cases", 1, "expr")),
    ]


def test_an_edit_changes_only_the_cards_that_it_bears_on():
    saved = opened(STARTERS["individual"])
    edited = changed(changed(saved, (*PREDATION, "rate"), "2 * death_rate"), ("parameters", "intake", "value"), "170")
    # Lines that move are no change.
    edited = Subject(edited.version.with_texts({it: "# A remark\n" + text for it, text in edited.version.files}))
    before, after = cards_of(saved), cards_of(edited, saved)
    assert {key for key in after if after[key] != before[key]} == {"female.survival.predation", "surplus"}
    assert [key for key, it in after.items() if it.is_changed] == ["female.survival.predation"]
    assert "50.3721 kJ/day was 40.3721 kJ/day" in words(after["surplus"].head)


def test_a_formula_with_an_error_is_found_at_its_address():
    saved = opened(STARTERS["individual"])
    shown = {row.address: row.text for it in cards_of(saved).values() for row in it.rows if row.address}
    ((address, found),) = unchecked_formulas(changed(saved, (*PREDATION, "rate"), "deth_rate"), shown).items()
    assert (address, found.text) == ((*PREDATION, "rate"), "deth_rate")
    assert [it.code for it in found.problems] == ["unknown-name"]


def test_a_trace_has_the_reference_the_footing_the_outputs_and_the_code():
    subject = opened(STARTERS["individual"])
    assert 'href="https://doi.org/10.3733/hilg.v06n11p315"' in traced(subject, "scaling")
    text = words(traced(subject, "surplus"))
    assert "40.3721 kJ/day" in text and "not cited: assumed body_mass , upkeep_at_1kg , intake" in text
    assert "outputs offspring" in text and "Cited by what it rests on cited Kleiber 1932" in text
    assert "death_rate" in words(code_lines(subject, "death_rate"))
    assert module(subject, 3).count('class="marked"') == 1
    assert targets(traced(subject, "reference:kleiber1932")) == {"scaling"}
    assert "Cited by" not in traced(subject, "scaling") + traced(subject, "intake")
    assert trace(subject, "predation", subject.version, NONE).key == "female.survival.predation"
    assert trace(subject, "nothing", subject.version, NONE) is None


def test_a_trace_gives_the_verdict_on_a_published_value_and_any_discrepancy():
    subject = changed(opened(STARTERS["individual"]), ("derived", "upkeep", "published"), {"value": "120"})
    note = {"about": "upkeep", "description": "The table has another.", "source": "kleiber1932"}
    text = words(traced(changed(subject, ("discrepancies", "table"), note), "upkeep"))
    assert "Published 120 agrees" in text and "The table has another." in text


def test_an_input_that_has_no_statement_shows_the_lines_that_name_it():
    assert "histories='captures'" in words(code_lines(opened(STARTERS["multistate"]), "captures"))


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("individual", {"entity.female", "female.survival.predation"}),
        ("ode", {"N", "dN/dt"}),
        ("multistate", {"state.alive", "state.dead"}),
        ("matrix", {"stage", *(f"transition.{it}" for it in TURTLE)}),
    ],
)
def test_the_nodes_and_arrows_of_a_diagram_open_their_definitions(name, keys):
    assert targets(life_cycle(opened(STARTERS[name]))[0], "edit") == keys


def test_the_schedule_says_what_each_rule_reads_and_acts_on():
    text = words(life_cycle(opened(STARTERS["individual"]))[-1])
    assert re.search(r"1 survival .* 2 feeding female surplus , female.reserve female.reserve 3 breeding", text)


def test_the_text_of_a_spec_stays_text(sheet):
    shown = [*life_cycle(sheet), *(traced(sheet, it) for it in names(sheet))]
    shown += [it for card in cards_of(sheet).values() for it in (card.head, card.foot)]
    whole = "".join(shown)
    assert "&lt;script&gt;alert" in whole and not re.search('<script|<img|<i>Smith|href="javascript', whole)


def test_the_audit_is_of_the_edited_text_and_has_its_notices(tmp_path):
    saved = opened(shutil.copy(STARTERS["ode"], tmp_path / "model.yaml"))
    edited, broken = (changed(saved, ("parameters", "r", "value"), it) for it in ("1.2345", "-1"))
    with edited.version.in_place():
        page = words(audit_page(edited, ["Not `saved`."]))
    assert "1.2345" in page and "Not saved ." in page
    with broken.version.in_place(), pytest.raises(Error):
        audit_page(broken, [])


@pytest.mark.slow
def test_a_citation_that_stays_on_a_changed_formula_is_flagged_on_its_card_and_in_the_audit(tmp_path):
    path = shutil.copy(STARTERS["ode"], tmp_path / "model.yaml")
    saved = opened(path)

    async def edit_and_audit():
        bench = Bench(path, None)
        try:
            bench.draft.change(put(saved, ("equations", "capacity", "expr"), "2 * peak_capacity"), "Type")
            return bench.edited, await doubted(bench, bench.edited), await audit_of(bench)
        finally:
            bench.close()

    edited, doubts, page = asyncio.run(edit_and_audit())
    assert "capacity is now 2 * peak_capacity , but its source (Dieckmann and Doebeli 1999) was given" in words(page)
    cards = cards_of(Subject(edited), saved, doubts)
    assert [key for key, it in cards.items() if "given for the saved version" in it.foot] == ["capacity"]
