"""Which tables a run gets, what it records of them, and parameters that are text."""

import hashlib
import json
import shutil

import pytest

import lifespec
from lifespec.spec import checking, inputs

MODEL = """
format: 1
name: herd
kind: ode
parameters:
  r: {value: 1, unit: 1/year, source: &why {assumed: an example}}
  rule: {value: guess, type: text, source: *why}
variants:
  other: {set: {rule: top row}, source: *why}
inputs:
  schedules:
    file: [herd.csv, herd_*.csv]
    layout: table
    each: site
    keys: {age: {unit: year}, site: {optional: true}}
    columns: {mass: {unit: kg, range: {min: 500 g}}}
    stand_in: {columns: {mass: 1 kg}, source: *why}
    alternative: rates
    source: *why
  projection:
    file: matrix.csv
    layout: matrix
    keys: {to: {}, from: {}}
    columns: {rate: {unit: 1}}
    alternative: rates
    source: *why
  extra: {file: extra.csv, layout: table, columns: {n: {unit: 1}}, optional: true, needs: projection, source: *why}
  sizes: {file: sizes.csv, unit: 1, optional: true, stand_in: {expr: 3, source: *why}, source: *why}
time_unit: year
state:
  N: {unit: 1, initial: 0}
rates:
  N: {expr: r * average(sizes), source: *why}
analyses:
  growth: {type: trajectory, until: 2 year}
outputs:
  end: {value: growth.N}
"""
HERD = "age,mass\n0,1\n1,2\n"


@pytest.fixture
def gather(write):
    checked = checking.sound_spec(write(MODEL), None, {})
    return lambda folder=None, **own: inputs.gather(checked, folder, own)


def origins(data):
    return {name: it["origin"] for name, it in data.origins.items() if name != "sizes"}


def test_a_stand_in_serves_only_while_no_alternative_is_given(gather, write):
    path = write("0,2\n0.5,0.9", "data/matrix.csv")
    assert origins(gather()) == {"schedules": "stand-in"}
    assert list(gather().values) == ["schedules", "sizes"]
    assert origins(gather(projection=path)) == origins(gather(path.parent)) == {"projection": "own"}


def test_a_data_folder_must_have_one_alternative_and_what_an_input_needs(gather, write):
    with pytest.raises(lifespec.Error) as caught:
        gather(write("n\n1", "data/extra.csv").parent)
    none, needed = (it.message for it in caught.value.problems)
    assert "`schedules` (herd.csv or herd_*.csv), `projection` (matrix.csv)" in none
    assert "`extra` is given, but it needs `projection`" in needed


def test_a_pattern_or_a_folder_gives_all_its_files_in_natural_order(gather, write):
    for name in ("data/herd_10.csv", "data/HERD_2.csv", "data/._herd_3.csv", "own/b10.txt", "own/b2.txt"):
        root = write(HERD, name).parents[1]
    for data, sites in (
        (gather(root / "data"), ["2", "10"]),
        (gather(schedules=root / "data"), ["2", "10"]),
        (gather(schedules=root / "own" / "b*.txt"), ["2", "10"]),
        (gather(schedules=root / "own"), ["b2", "b10"]),
    ):
        assert data.values["schedules"].columns["site"].tolist()[::2] == sites
    with pytest.raises(lifespec.Error, match="No file matches"):
        gather(schedules=root / "own" / "c*.txt")


def test_the_digest_follows_the_values_and_the_names_of_files_but_not_their_folder(gather, write):
    files = [(HERD, "a/x.csv"), (HERD, "b/x.csv"), (HERD, "a/y.csv"), (HERD.replace("2", "3"), "c/x.csv")]
    first, moved, *others = (gather(schedules=write(*it)).digest for it in files)
    assert first == moved
    assert first not in others


def test_a_range_is_converted_to_the_unit_of_its_column(gather, write):
    with pytest.raises(lifespec.Error, match=r"x.csv:2.*0.4 in column 'mass'.*at least 0.5"):
        gather(schedules=write("age,mass\n0,0.4", "x.csv"))


def test_life_records_are_read_by_their_layout(write):
    model = write("format: 1\nname: a\ninputs:\n  spells: {file: a.csv, layout: fertility}")
    path = write("StudyID,AnimID,Startdate,Starttype,Stopdate,Stoptype\nhill,07,1970-01-03,O,1971-01-01,D", "a.csv")
    columns = inputs.gather(checking.sound_spec(model, None, {}), path.parent, {}).values["spells"].columns
    assert [columns[it].item() for it in ("animal", "start", "stop")] == ["07", 2, 365]


def test_a_rerun_has_the_same_files_texts_and_absent_inputs(cli, write, tmp_path):
    model, paths = write(MODEL), [write(HERD, f"data/herd_{it}.csv") for it in "ab"]
    write("4\n6", "data/sizes.csv")
    first = json.loads(cli("run", model, "--data", "data", "--set", "rule=a: <b>", "--out", "one", "--json").stdout)
    assert first["summary"]["end"]["value"] == pytest.approx(10)
    assert list(first["inputs"]) == ["schedules", "sizes"]
    hashes = [hashlib.sha256(it.read_bytes()).hexdigest() for it in paths]
    assert [it["sha256"] for it in first["inputs"]["schedules"]["files"]] == hashes
    shutil.move(tmp_path / "data", tmp_path / "moved")
    write(HERD, "moved/herd_c.csv")
    write("1", "moved/matrix.csv")
    again = json.loads(cli("rerun", "one", "--data", "moved", "--json").stdout)
    assert list(again["inputs"]) == ["schedules", "sizes"]
    assert [it["each"] for it in again["inputs"]["schedules"]["files"]] == ["a", "b"]
    assert again["values"]["rule"] == {"value": "a: <b>", "unit": ""}
    assert cli("audit", "one", "--out", "report").exit_code == 0
    page = next((tmp_path / "report").glob("*.html")).read_text(encoding="utf-8")
    assert "a: &lt;b&gt;" in page
    assert "herd_b.csv" in page


def test_a_text_is_shown_by_check_explain_and_diff(cli, write):
    model = write(MODEL)
    assert "'top row'" in cli("check", model, "--variant", "other").stdout
    shown = cli("explain", model, "rule", "--set", "rule=last row").stdout
    assert "rule = last row" in shown
    assert "as written it is guess" in shown
    assert "top row" in cli("diff", model, write(MODEL.replace("value: guess", "value: top row"), "b.yaml")).stdout
    assert "is a text" in cli("run", model, "--sweep", "rule=a,b").stderr


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("average(sizes)", "rule", "`rule` is a text"),
        ("outputs:", "experiments: {a: {set: {rule: b}}}\noutputs:", "`rule` is a text"),
        ("type: text", "type: text, unit: kg", "has no `unit`"),
        ("average(sizes)", "schedules", "is a table"),
        ("average(sizes)", "schedules(time)", "is a table"),
        ("average(sizes)", "average(schedules)", "is a table"),
        ("each: site", "each: sight", "no key `sight`"),
        ("file: matrix.csv", "file: m*.csv", "nothing tells their rows apart"),
        ("{to: {}, from: {}}", "{to: {}}", "A matrix has two `keys`"),
        ("each: site", "each: site\n    without_header: [[age]]", "leaves out `mass`"),
        ("each: site", "each: site\n    unit: kg", "`unit` does not go with `layout: table`"),
        ("needs: projection", "needs: project", "no other input `project`"),
        ("sizes.csv, unit: 1,", "sizes.csv,", "`sizes` has no `unit`"),
    ],
)
def test_a_slip_in_a_table_or_a_text_gives_one_clear_error(old, new, words, write):
    problems = lifespec.load(write(MODEL.replace(old, new))).check().problems
    [message] = [it.message for it in problems if it.severity == "error"]
    assert words in message
