"""Starting a model, the schema for editors, checking at every save, and display in a notebook."""

import base64
import json
import math
import queue
import re
import signal
import subprocess
import sys
import threading
from html.parser import HTMLParser
from pathlib import Path

import jsonschema
import pytest
import yaml
from support import ROOT

import lifespec
from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.reading.document import shipped_models

SPECS = ROOT / "specs"
SHEET = "format: 1\nname: sheet\nparameters:\n  a: {value: 2, unit: kg, source: {assumed: x}}\n"


def codes(done):
    return [problem["code"] for problem in json.loads(done.stdout)["problems"]]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_a_starter_that_passes_a_strict_check(cli, kind):
    done = cli("new", "mine", "--kind", kind)
    assert "lifespec check mine --watch" in done.stdout
    assert lifespec.load("mine").check(strict=True).problems == ()
    assert {"name": "mine", "kind": kind}.items() <= yaml.safe_load(Path("mine/model.yaml").read_bytes()).items()
    assert "starter" not in cli("list").stdout


def test_the_starter_runs_to_its_closed_form(cli):
    cli("new", "mine")
    offspring = lifespec.load("mine").run().summary.loc["offspring"]
    days_for_one = 3000 / (160 - 400 * 0.2**0.75)
    expected = sum(math.exp(-0.5 * math.ceil(k * days_for_one) / 365.25) for k in range(1, 1000))
    assert offspring["value"] == pytest.approx(expected, abs=4 * offspring["error"])


def test_a_copy_keeps_its_comments_and_its_edits_differ_from_the_paper(cli):
    files = json.loads(cli("new", "mine", "--from", "baboon", "--json").stdout)["files"]
    assert sorted(files) == sorted(map(str, Path("mine").iterdir()))
    for original in (SPECS / "baboon").glob("*.yaml"):
        expected = original.read_text(encoding="utf-8").replace("\nname: baboon\n", "\nname: mine\nbased_on: baboon\n")
        copy = Path("mine", original.name).read_text(encoding="utf-8")
        assert copy == "# yaml-language-server: $schema=lifespec.schema.json\n" + expected
    assert lifespec.load("mine").check(strict=True).problems == ()
    edited = Path("mine/parameters.yaml")
    edited.write_bytes(edited.read_bytes().replace(b"3493.7", b"3000"))
    assert {it.code for it in lifespec.load("mine").check().problems} == {"differs-from-paper"}
    cli("new", "again", "--from", "mine")
    text = Path("again/model.yaml").read_text(encoding="utf-8")
    assert (text.count("$schema"), text.count("based_on: baboon"), text.count("name: again")) == (1, 1, 1)


def test_a_copy_takes_along_the_files_outside_its_folder(cli, write, tmp_path):
    write("include: ../two/more.yaml\n" + SHEET, "old/one/model.yaml")
    write("parameters: {b: {value: 3, unit: 1, source: smith}}\nbibliography: works.bib\n", "old/two/more.yaml")
    write("@book{smith, author={Smith, A}, year={2000}, title={A book}}", "old/two/works.bib")
    write("derived: {c: {expr: a * b, unit: g}}\n", "old/three/more.yaml")
    write("extend: ../one  # the base\ninclude: ['../three/more.yaml', model.yaml]\n", "old/main/top.yaml")
    write("title: A part with the name of a main file\n", "old/main/model.yaml")
    assert cli("new", "new/1 a: b", "--from", "old/main/top.yaml").exit_code == 0
    (tmp_path / "old").rename(tmp_path / "gone")
    report = lifespec.load("new/1 a: b").check()
    assert report.ok
    assert report.values["c"]["value"] == 6000
    main = Path("new/1 a: b/model.yaml").read_text(encoding="utf-8")
    assert "# the base" in main
    assert yaml.safe_load(main)["name"] == "1 a: b"
    for file in Path("new").rglob("*.yaml"):
        assert (file.parent / file.read_text(encoding="utf-8").splitlines()[0].partition("=")[2]).is_file()


@pytest.mark.parametrize("text", ["{extend: hibernator}", "---\nname: >\n  old\nextend: hibernator\n"])
def test_a_copy_is_renamed_however_its_yaml_is_written(cli, write, text):
    cli("new", "mine", "--from", write(text))
    assert {"name": "mine", "extend": "hibernator"}.items() <= yaml.safe_load(
        Path("mine/model.yaml").read_bytes()
    ).items()


def test_new_overwrites_nothing_and_makes_nothing_from_bad_input(cli, write, tmp_path):
    write("precious", "mine/notes.txt")
    write("a: [", "broken.yaml")
    before = sorted(tmp_path.rglob("*"))
    assert codes(cli("new", "mine", "--json")) == codes(cli("new", "broken.yaml", "--json")) == ["already-exists"]
    assert codes(cli("new", "broken.yaml/x", "--json")) == ["unwritable-folder"]
    assert codes(cli("new", "x", "--from", "babon", "--json")) == ["unknown-model"]
    assert codes(cli("new", "x", "--from", "broken.yaml", "--json")) == ["unclosed-bracket"]
    assert codes(cli("new", "x", "--kind", "indvidual", "--json")) == ["wrong-shape"]
    assert codes(cli("new", "baboon", "--json")) == ["bad-name"]
    assert cli("new", "x", "--from", "baboon", "--kind", "individual").exit_code == 2
    assert sorted(tmp_path.rglob("*")) == before


class EditorLoader(yaml.SafeLoader):
    """YAML 1.2 with `<<`, as the language server reads it."""

    yaml_implicit_resolvers = {}  # noqa: RUF012


for tag, pattern in {
    "null": r"null|Null|NULL|~|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?",
    "merge": "<<",
}.items():
    EditorLoader.add_implicit_resolver(f"tag:yaml.org,2002:{tag}", re.compile(f"({pattern})$"), None)


def complaints(schema, text):
    return [it.message for it in jsonschema.Draft7Validator(schema).iter_errors(yaml.load(text, EditorLoader))]


def blocks(node):
    if isinstance(node, dict):
        yield node
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from blocks(child)


@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_is_valid_and_describes_every_key(cli, kind):
    schema = json.loads(cli("schema", "--kind", kind).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    keys = [(key, it) for block in blocks(schema) for key, it in block.get("properties", {}).items()]
    assert len(keys) > 150
    assert [key for key, it in keys if not it.get("description")] == []
    assert [block for block in blocks(schema) if "$ref" in block and len(block) > 1] == []


def test_every_shipped_file_fits_the_schema_by_itself(cli):
    mains = [*shipped_models().values(), *SPECS.glob("starters/*.yaml")]
    for main in mains:
        kind = yaml.safe_load(main.read_bytes()).get("kind", "individual")
        schema = json.loads(cli("schema", "--kind", kind, "--json").stdout)["schema"]
        for file in main.parent.rglob("*.yaml") if main.name == "model.yaml" else [main]:
            assert complaints(schema, file.read_text(encoding="utf-8")) == [], file


def test_the_schema_allows_parts_and_removals_but_not_slips(cli):
    schema = json.loads(cli("schema").stdout)
    part = "{parameters: {a: remove, b: {unit: g, range: remove}}, entities: {x: {processes: {p: {unit: g}}}}}"
    assert complaints(schema, part) == complaints(schema, f"variants: {{v: {{change: {part}}}}}") == []
    for slip in ("parameters: {a: {vaule: 1}}", "parameters: {a: delete}", "variants: {v: {change: {stpe: 1}}}"):
        assert len(complaints(schema, slip)) == 1


def test_the_schema_replaces_an_older_schema_and_no_other_file(cli, write):
    write('{"title": "lifespec model, format 0"}', "old.json")
    assert json.loads(cli("schema", "--out", "old.json", "--json").stdout) == {"ok": True, "file": "old.json"}
    assert Path("old.json").read_text(encoding="utf-8") == cli("schema").stdout
    assert codes(cli("schema", "--out", write(SHEET), "--json")) == ["already-exists"]
    assert Path("model.yaml").read_text(encoding="utf-8") == SHEET


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_watching_follows_every_save_and_ends_cleanly(write, tmp_path):
    main = write("a: [")
    # A test run in the background would pass on that it ignores Ctrl-C.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import lifespec.__main__"
    process = subprocess.Popen(
        [sys.executable, "-c", script, "check", tmp_path, "--watch", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    lines = queue.Queue()
    threading.Thread(target=lambda: list(map(lines.put, process.stdout)), daemon=True).start()

    def comes(wanted):
        """Waits for a check that gives this problem, or this value of `b`."""
        while True:
            found = json.loads(lines.get(timeout=60))
            if wanted in [found["values"].get("b", {}).get("value"), *(it["code"] for it in found["problems"])]:
                return True

    try:
        assert comes("unclosed-bracket")
        write(SHEET + "include: part.yaml\n")
        assert comes("missing-file")
        part = write("derived: {b: {expr: 2 * a, unit: kg}}", "part.yaml")
        assert comes(4)
        write("derived: {b: {expr: 3 * a, unit: kg}}", "saved.tmp").replace(part)
        assert comes(6)
        main.unlink()
        assert comes("missing-file")
        write("extend: later\ninclude: part.yaml\n")
        assert comes("unknown-model")
        write(SHEET.replace("value: 2", "value: 5"), "later/model.yaml")
        assert comes(15)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert process.stderr.read().endswith("Stopped watching.\n")
    finally:
        process.kill()


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.tags, self.pictures, self.text = set(), [], ""
        self.feed(shown._repr_html_())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.pictures += [base64.b64decode(value.partition(",")[2]) for name, value in attrs if name == "src"]

    def handle_data(self, data):
        self.text += data


def test_a_model_and_its_report_show_values_and_problems_with_text_as_text(write):
    markup = "<script>x & y</script>"
    model = lifespec.load(write(SHEET.replace("assumed: x", f"assumed: {markup}") + f"title: {markup}\n"))
    assert Page(model).text.count(markup) == 2
    assert re.search(r"passes.*\ba\s+2\s+kg", Page(model.check()).text, re.DOTALL)
    for broken in (f"{markup}: 1\n", f"title: [{markup}\n"):
        write(SHEET + broken)
        for page in (Page(model), Page(model.check())):
            assert re.search(r"does not pass.*model.yaml:5:", page.text, re.DOTALL)
            assert markup in page.text
            assert "script" not in page.tags


def test_a_result_shows_its_numbers_its_stand_ins_and_its_figures(tmp_path):
    result = lifespec.load("hibernator").run(replicates=100, out=tmp_path / "<b>run")
    for page in (Page(result), Page(lifespec.open(result.folder))):
        assert "Stand-in, not real data: air_temperature" in page.text
        assert f"{result.summary.loc['age_at_death', 'value']:.5g}" in page.text
        assert page.pictures == [(result.folder / "figures" / "one_life.png").read_bytes()]
        assert "b" not in page.tags
    swept = Page(lifespec.load("hibernator").run(replicates=10, sweep={"warming": "0:24:1"}))
    assert "20 of 25 rows" in swept.text
    assert swept.pictures == []
