"""What the audit page says, and what the command does to the folder that it writes to."""

import base64
import hashlib
import itertools
import json
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT
from support.audit_pages import Page, text

import lifespec
from lifespec.codegen.model.outline import Arrow, Diagram
from lifespec.reports.audit.diagrams import lay_out, text_width
from lifespec.spec.building import build

BABOON = ROOT / "specs" / "baboon"
SHEET = """
    format: 1
    name: sheet
    references:
      smith: {authors: [Smith A], year: 1990, title: Costs, doi: 10.1000/a<b}
    parameters:
      cost: {value: 20, unit: kJ, source: smith}
      fixed: {value: -4000, unit: J, source: {assumed: a guess}}
      mass: {value: 2, unit: kg}
    derived:
      slope: {solve: total(mass) == cost - slope * mass, unit: kJ/kg, published: {value: 6}}
      side: {solve: side^2 == 9, unit: 1, range: {min: 0}}
    equations:
      total: {args: {m: kg}, expr: slope * m + fixed, unit: kJ, source: smith}
"""


def written(section):
    """Each entry of a section of the baboon's files, read without lifespec."""
    files = (yaml.safe_load(it.read_text(encoding="utf-8")) for it in BABOON.glob("*.yaml"))
    return {name: entry for file in files for name, entry in file.get(section, {}).items()}


@pytest.fixture(scope="module")
def baboon(tmp_path_factory):
    return Page(lifespec.load("baboon").audit(out=tmp_path_factory.mktemp("audit")))


def test_no_link_dangles_and_nothing_is_loaded_from_elsewhere(baboon):
    baboon.assert_whole_and_self_contained()
    assert str(BABOON) not in baboon.html


def test_every_parameter_equation_and_rule_is_there_with_its_source_and_its_spec_line(baboon):
    rules = [
        f"{entity}.{process}.{rule}"
        for entity in ("female", "foetus", "infant", "juvenile")
        for process, entry in written("entities")[entity]["processes"].items()
        for section in ("transitions", "deficit", "surplus")
        for rule in entry.get(section, {})
    ]
    assert len(rules) > 15
    for key in [*written("parameters"), *written("equations"), *written("inputs"), *rules]:
        entry = baboon.entry(key)
        assert text(entry.find(".//*[@class='sources']")), key
        file, line = text(entry.find(".//*[@class='place']")).split(":")
        assert f"{key.rpartition('.')[2]}:" in (BABOON / file).read_text("utf-8").splitlines()[int(line) - 1]
    for key in [*written("equations"), *rules]:
        assert baboon.code(key), key
    assert all(baboon.entry(key).find(".//math") is not None for key in written("equations"))


def test_rules_come_in_the_order_in_which_they_run(baboon):
    keys = [it.get("data-key") for it in baboon.root.findall(".//*[@id='schedule']/article")]
    stages = [stage for stage, _ in itertools.groupby(key.split(".")[1].removesuffix("()") for key in keys)]
    assert stages == yaml.safe_load((BABOON / "model.yaml").read_text("utf-8"))["schedule"]
    assert keys.index("female.allocation.burn_fat") < keys.index("female.allocation.burn_lean")


@pytest.mark.parametrize("variant", [None, "as_described"])
def test_generated_lines_are_those_of_the_module_that_build_writes(baboon, tmp_path, variant):
    page = Page(lifespec.load("baboon").audit(out=tmp_path, variant=variant)) if variant else baboon
    lines = build(BABOON / "model.yaml", tmp_path, variant, {}).read_text("utf-8").splitlines()
    shown = [line for it in page.root.findall(".//*[@data-key]") for line in page.code(it.get("data-key"))]
    assert len(shown) > 100
    assert all(lines[number - 1].strip() == code for number, code in shown)
    expected = {
        "full_growth_cost": "full_growth_cost = ",
        "maintenance": "needs = ",
        "c1": "intake = ",
        "mass_increase": "lean = lean + ",
        "female.reproduction.conceive": "elif (status == 1.0) & (time - cycling_since >= cycling_needed)",
        "female.allocation.burn_fat": "fat = ",
        "infant.lean": "infant_lean = lean_proportion * foetus_mass",
        "juvenile.peak_lean": "new_juvenile_peak_lean = ",
        "output.fitness": "return records.mean(",
    }
    assert {key: page.code(key)[0][1][: len(start)] for key, start in expected.items()} == expected
    assert page.code("maintenance")[0][0] == 1 + next(at for at, it in enumerate(lines) if "A * three_quarter" in it)
    # The line that starts a foetus, and not an earlier one that clears it away.
    start = page.code("foetus.mass")[0][0]
    assert "foetus_count = 1.0" in [it.strip() for it in lines[start - 8 : start]]


def test_the_allometric_coefficient_is_worked_out_and_traced_to_its_paper(baboon):
    steps = baboon.steps("A")
    assert steps["where"] == "maintenance(m)=A·mb"
    assert steps["rearranged"] == "A=reference_costreference_massb"
    assert steps["with numbers"] == "A=3493.7kJ/day(11kg)0.75"
    assert steps["value"] == f"A={3493.7 / 11**0.75:.3f}kJ/day/kgb"
    assert steps["published"].startswith("578.41 (Eq. 7) agrees")
    assert "Altmann and Samuels 1992" in text(baboon.entry("A"))
    assert "https://doi.org/10.1007/BF00170168" in baboon.part("ref_altmann1992")


def test_the_known_disagreements_and_derivations_are_visible(baboon):
    found = baboon.part("disagreements")
    for words in ("578.417", "0.000095", "about 4670 kJ", "4656", "lacks the brackets", "4891.1 to 4891", "0.228"):
        assert words in found
    for words in ("0.13-0.42", "0.237", "0.147-0.450", "1731", "1576", "1-178", "0-177"):
        assert words in found
    for value in ("0.99kg", "2.32kg", "8.925kg", "8.7554", "0.169575kg", "11.6739kg", "0.1161", "0.004985", "81.1"):
        assert f"={value}" in baboon.part("derived")
    row = next(it for it in baboon.entry("variant.as_described").iter("tr") if "fattening" in text(it))
    assert [text(it)[:17] for it in row[1:]] == ["1 daythe authors'", "30 dayBurtschell "]
    assert baboon.part("checks").count("verdictproved") == len(written("claims"))


def test_each_assumption_lists_the_outputs_that_it_can_affect(baboon):
    rows = {text(it[0][0]): text(it[2]) for it in baboon.root.findall(".//*[@id='footing']//tr[@data-item]")}
    assert "fitness" in rows["b"]
    assert "fitness" in rows["tau"]
    assert "fitness" in rows["stand_in_log_mean"]
    assert "adult_mass" not in rows
    assert "Unsourced: none" in baboon.part("footing")


def test_a_sheet_with_no_kind_is_audited_into_a_folder_of_its_name(cli, write):
    done = cli("audit", write(SHEET))
    assert done.exit_code == 0
    assert "2 cited, 0 calibrated, 1 assumed, 1 unsourced" in done.stdout
    assert all(name in done.stdout for name in ("audit.html", "odd.md", "references.bib"))
    page = Page("audit/sheet/audit.html")
    page.assert_whole_and_self_contained()
    assert page.steps("slope")["rearranged"] == "slope=cost−fixedmass−(−mass)"
    assert page.steps("slope")["with numbers"] == "slope=20kJ−(−4000J)2kg−(−2kg)"
    assert page.steps("side") == {"solves": "side2=9", "root": "side=3"}
    assert "unsourced mass" in text(page.entry("slope"))
    assert "slope" in page.part("footing-assumed")
    assert "missing-source" in page.part("warnings")
    assert 'href="https://doi.org/10.1000/a%3Cb"' in page.html
    assert page.root.find(".//*[@id='code']") is None


def test_a_changed_value_shows_as_an_assumption_and_differs_from_the_paper(cli, write):
    found = json.loads(cli("audit", write(SHEET), "--set", "cost=28000 J", "--json").stdout)
    assert found["verdict"]["published"] == {"differs": 1}
    assert all(Path(it).is_file() for it in found["files"])
    page = Page(found["page"])
    assert "28 kJ given as 28000 J" in text(page.entry("cost"))
    assert "cost" in page.part("footing-assumed")
    assert page.steps("slope")["value"] == "slope=8kJ/kg"


def test_a_variant_that_changes_a_formula_shows_both_forms(write, tmp_path):
    spec = (
        SHEET
        + """
    variants:
      plain:
        change: {equations: {total: {expr: slope * m, source: {assumed: no fixed cost}}}}
    """
    )
    page = Page(lifespec.load(write(spec)).audit(out=tmp_path / "out"))
    (row,) = page.entry("variant.plain").findall(".//table/tr")
    assert list(map(text, row)) == [
        "equations.total.expr",
        "slope * m + fixedSmith 1990",
        "slope * massumed no fixed cost",
    ]


def test_markup_in_a_spec_stays_text(cli, write):
    words = """</style><script>alert("x")</script> '><img src=x onerror=y> \\frac{a}{b} {{ 1 }} & $x$"""
    spec = {
        "format": 1,
        "name": f"../{words}",
        "title": words,
        "description": words,
        "references": {words: {"authors": [words], "title": words, "doi": words, "url": "javascript:alert(1)"}},
        "parameters": {"x": {"value": 1, "unit": 1, "description": words, "source": {"ref": words, "at": words}}},
        "variants": {words: {"set": {"x": 2}, "source": {"assumed": words}}},
        "discrepancies": {words: {"description": words, "source": words}},
    }
    done = cli("audit", write(yaml.safe_dump(spec, width=1000)), "--json")
    path = Path(json.loads(done.stdout)["page"])
    assert path.resolve().parent.parent == Path("audit").resolve()
    page = Page(path)
    page.assert_whole_and_self_contained()
    assert text(page.root.find(".//h1")) == words
    assert text(page.entry("x")).count(words) == 3
    assert page.root.find(".//img") is None
    assert "javascript:alert(1)" in page.part("references")


def test_a_model_with_errors_gets_its_problems_and_no_page(cli, write):
    path = write(SHEET.replace("unit: kg}\n    derived", "unit: day}\n    derived"))
    done = cli("audit", path)
    assert (done.exit_code, "unit-mismatch" in done.stderr, Path("audit").exists()) == (1, True, False)
    with pytest.raises(lifespec.Error):
        lifespec.load(path).audit()


def test_an_earlier_audit_is_replaced_but_files_of_others_and_edited_ones_never_are(cli, write):
    model, notes = write(SHEET), write("mine", "out/notes.txt")
    assert cli("audit", model, "--out", "out").exit_code == 0
    assert cli("audit", model, "--out", "out", "--set", "mass=123").exit_code == 0
    assert "123 kg" in Path("out/audit.html").read_text("utf-8")
    assert notes.read_text() == "mine"
    write("edited", "out/odd.md")
    write("mine", "other/references.bib")
    for folder in (Path("out"), Path("other")):
        before = {it: it.read_bytes() for it in folder.iterdir()}
        done = cli("audit", model, "--out", folder)
        assert (done.exit_code, "folder-in-use" in done.stderr) == (1, True)
        assert {it: it.read_bytes() for it in folder.iterdir()} == before
    assert "unwritable-folder" in cli("audit", model, "--out", notes).stderr


def test_a_run_folder_adds_its_values_data_results_and_figures(cli, write, copy_of):
    model = copy_of("hibernator")
    data = write("\n".join(["temperature", *["9"] * 365]), "air.csv")
    options = ["--set", "warming=2 K", "--input", f"air_temperature={data}", "--replicates", 50, "--out", "run"]
    write(
        """
        format: 1
        extend: my-hibernator
        experiments:
          short:
            save: {traces: 1}
            figures: {life: {type: lines, table: trace_adult, x: time, y: reserve}}
        published:
          guess: {experiment: short, values: {litter_size: {value: 99.0}}, source: {assumed: made up}}
        """
    )
    ran = json.loads(cli("run", "model.yaml", "short", *options, "--json").stdout)
    (model / "model.yaml").unlink()
    assert cli("audit", "run").exit_code == 0
    page = Page("run/audit/audit.html")
    page.assert_whole_and_self_contained()
    assert "warming2 K--set" in page.part("run-changes")
    assert "given as 2 K" in text(page.entry("warming"))
    assert hashlib.sha256(data.read_bytes()).hexdigest() in page.part("run-data")
    assert f"litter_size{ran['summary']['litter_size']['value']:.5g}" in page.part("run-summary")
    assert page.part("run-comparison").endswith("99differs")
    assert base64.b64encode(Path("run/figures/life.png").read_bytes()).decode() in page.html
    file, line = text(page.entry("warming").find(".//*[@class='place']")).split(":")
    assert Path("run", file).read_text("utf-8").splitlines()[int(line) - 1].strip() == "warming:"
    assert "bad-option" in cli("audit", "run", "--set", "warming=1").stderr
    Path("run/figures/life.png").unlink()
    assert cli("audit", "run").exit_code == 0
    assert "is missing from the run folder" in Page("run/audit/audit.html").part("run")


def segments(path):
    x = y = 0
    for command, numbers in re.findall(r"([MHV])([^MHV]+)", path):
        start, values = (x, y), list(map(float, numbers.split()))
        x, y = values if command == "M" else (values[0], y) if command == "H" else (x, values[0])
        if command != "M":
            yield min(start[0], x), min(start[1], y), max(start[0], x), max(start[1], y)


NODES = st.sampled_from(["a", "a_long_name_for_a_state", "休眠", "d", "e"])


@given(st.lists(st.tuples(NODES, NODES, st.text("ab休", min_size=1, max_size=25)), max_size=16))
def test_in_any_diagram_labels_touch_nothing_and_parallel_arrows_are_one(arrows):
    layout = lay_out(Diagram("", [], [Arrow(*it, "key") for it in arrows]))
    assert len(layout.routes) == len({it[:2] for it in arrows})
    boxes = [(-layout.half, it.top, layout.half, it.top + it.height) for it in layout.boxes]
    for label in (label for route in layout.routes for label in route.labels):
        left = label.x - text_width(label.text) * (label.x < 0)
        boxes.append((left, label.y - 11, left + text_width(label.text), label.y + 3))
    assert len(boxes) == len(layout.boxes) + len(set(arrows))
    lines = [segment for route in layout.routes for segment in segments(route.path)]
    for one, other in [*itertools.combinations(boxes, 2), *itertools.product(boxes, lines)]:
        assert not (one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3])
    for left, top, right, bottom in boxes + lines:
        assert layout.left <= left <= right <= layout.left + layout.width
        assert 0 <= top <= bottom <= layout.height
