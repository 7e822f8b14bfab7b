"""What was written in format 1 keeps working. Never edit format_1/: if a test here fails, mend the code."""

import hashlib
import json
import math
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT

import lifespec
from lifespec.codegen.reading.shape import schema_for

FROZEN = ROOT / "tests" / "format_1"
KINDS = ("individual", "ode", "matrix", "multistate")
ROOT = math.sqrt(4.25)
# Each follows by hand from its spec.
KNOWN = {
    "individual": {"chicks": 3, "fat": 10 + 2 - 2 * 2 + 7, "eaten": 10, "laying_time": 3, "synchrony": 1},
    "ode": {
        "left": math.exp(0.5 * 4 - 0.25 * 6) / 4,
        "peak": 5000,
        "snails": 100,
        "best_invader": 1 - 96 / 99,
        "selection": 10 * 4 / 96,
        "end_shell": 4,
    },
    "matrix": {"lambda": (0.5 + ROOT) / 2, "break_even": 0.5, "by_fecundity": 0.5 / ROOT, "area": 4e4, "found": 0.25},
    "multistate": {"count": 1},
}


def spec(kind):
    return lifespec.load(FROZEN / "specs" / f"{kind}.yaml")


def assert_known(kind, result):
    assert result.summary.value[list(KNOWN[kind])].to_dict() == pytest.approx(KNOWN[kind], rel=1e-5)


@pytest.fixture
def answer(cli):
    def json_of(*arguments):
        done = cli(*arguments, "--json")
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    return json_of


@pytest.fixture(params=KINDS)
def run(request, tmp_path):
    return shutil.copytree(FROZEN / "results" / request.param, tmp_path / request.param)


def test_the_frozen_files_are_as_they_were():
    listed = dict(line.split("  ")[::-1] for line in (FROZEN / "SHA256SUMS").read_text(encoding="utf-8").splitlines())
    files = (it for it in FROZEN.rglob("[!.]*") if it.is_file() and it.name != "SHA256SUMS")
    assert {it.relative_to(FROZEN).as_posix(): hashlib.sha256(it.read_bytes()).hexdigest() for it in files} == listed


def accepted(root, node, path="", followed=()):
    """Each key path with a type or a `=value` that it takes. `*` is any name, and `[]` an item of a list."""
    if reference := node.get("$ref"):
        target = root
        for step in reference.split("/")[1:]:
            target = target[step]
        # What holds itself is followed once.
        yield from [(path, "object")] if reference in followed else accepted(root, target, path, (*followed, reference))
        return
    types = node.get("type", [])
    yield from ((path, it) for it in ([types] if isinstance(types, str) else types))
    yield from ((path, f"={it}") for it in node.get("enum", ()))
    inner = {f".{key}": it for key, it in node.get("properties", {}).items()}
    for step, it in (inner | {".*": node.get("additionalProperties"), "[]": node.get("items")}).items():
        if isinstance(it, dict):
            yield from accepted(root, it, path + step, followed)


@pytest.mark.parametrize("kind", ["", *KINDS])
def test_every_key_of_format_1_is_still_accepted_with_its_types_and_values(kind):
    texts = ((FROZEN / "keys" / f"{it}.txt").read_text(encoding="utf-8") for it in ("core", kind or "core"))
    promised = {(path, it) for text in texts for path, *words in map(str.split, text.splitlines()) for it in words}
    schema = schema_for(kind)
    assert sorted(promised - set(accepted(schema, schema))) == []


def test_the_sheet_gives_its_constants():
    sheet = lifespec.load(FROZEN / "specs" / "sheet")
    for variant, changed in ((None, {"eggs": 6, "fee": 1}), ("winter", {"eggs": 0, "fee": 2})):
        report = sheet.check(variant=variant)
        expected = {"A": 2400 / 8, "yearly": 0.3 * 27 * 360, **changed}
        assert report.ok and "dropped" not in report.values
        assert {name: report.values[name]["value"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("kind", KINDS)
def test_the_spec_of_each_kind_passes_its_check(kind):
    assert [it for it in spec(kind).check().problems if it.severity == "error"] == []


def test_the_individuals_live_as_worked_out():
    # The run folder's copy shares its compiled code with the repeat below, which shows that it is the same spec.
    model = lifespec.load(FROZEN / "results" / "individual" / "spec.yaml")
    result = model.run()
    assert_known("individual", result)
    survival, early = result.summary.loc["survival"], result.tables["deaths"].iloc[0]
    assert survival["value"] == pytest.approx(math.exp(-0.5), abs=4 * survival["error"])
    assert early["share"] == pytest.approx(math.expm1(-0.25) / math.expm1(-0.5), abs=4 * early["share_error"])
    cells = model.run("rations").tables["cells"]
    assert cells[["meals", "survival", "fat"]].to_numpy().tolist() == [[2, 1, 15], [4, 1, 10 + 2 * 2 + 1 + 2 * 7]]


def test_the_equations_have_their_closed_forms():
    result = spec("ode").run()
    assert_known("ode", result)
    assert result.summary.label["fate"] == "settles"
    assert result.tables["course"].weed.tolist() == pytest.approx([1, math.exp(1.75) / 2, math.exp(0.5) / 4])


def test_the_matrix_has_its_closed_forms():
    result = spec("matrix").run()
    assert_known("matrix", result)
    assert (result.summary.label["trend"], result.tables["totals"].total.tolist()) == ("grows", [30, 35])
    assert spec("matrix").run("steady").summary.value["fecundity"] == pytest.approx(1, rel=1e-5)


def test_the_fit_finds_the_share_that_survived(write):
    pytest.importorskip("jax")
    captures = write("id,t1,t2,t3,mass\na,1,S,1,20\nb,1,1,0,21\nc,1,0,0,22\nd,0,1,1,23\n", "captures.csv")
    found = spec("multistate").run(input={"captures": captures}).summary.value
    at_point, best = (4 * math.log(it) + 2 * math.log(1 - it) for it in (1 / (1 + math.exp(-1)), 4 / 6))
    assert found[["at_point", "survival", "aic"]].tolist() == pytest.approx([at_point, 4 / 6, 2 - 2 * best])


def test_a_run_folder_opens_whole(run):
    result = lifespec.open(run)
    assert_known(run.name, result)
    assert result.tables.keys() == {it.stem for it in (run / "tables").iterdir()}
    for name, table in result.tables.items():
        written = pd.read_csv(run / "tables" / f"{name}.csv")
        assert (list(table), len(table)) == (list(written), len(written))


def test_a_run_folder_is_drawn_and_audited(run, answer):
    drawn = answer("plot", run, "--out", "elsewhere")
    expected = {Path("elsewhere", "figures", it.name) for it in (run / "figures").iterdir()}
    assert ({Path(it) for it in drawn["figures"] if Path(it).stat().st_size}, drawn["notes"]) == (expected, [])
    page = Path(answer("audit", run)["page"]).read_text(encoding="utf-8")
    assert [name for name in KNOWN[run.name] if name not in page] == []


def test_a_run_folder_is_repeated_with_the_same_keys_tables_and_columns(run, answer):
    if run.name == "multistate":
        pytest.importorskip("jax")
    again = Path(answer("rerun", run)["folder"])
    old, new = (json.loads((it / "run.json").read_bytes()) for it in (run, again))
    assert old.keys() <= new.keys()
    assert [name for name, entry in old["summary"].items() if not entry.keys() <= new["summary"][name].keys()] == []
    repeated = lifespec.open(again)
    assert_known(run.name, repeated)
    for name, table in lifespec.open(run).tables.items():
        assert set(table) <= set(repeated.tables[name])
        assert table.attrs["units"].items() <= repeated.tables[name].attrs["units"].items()
    assert answer("diff", run, again)["changes"] == answer("diff", spec(run.name).path, run)["changes"] == []
