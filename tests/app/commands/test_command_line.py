"""The commands, their JSON and their exit statuses."""

import functools
import hashlib
import http.server
import json
import threading
from pathlib import Path

import pandas as pd
import pytest

import lifespec

QUICK = ("run", "hibernator", "--replicates", 500)


def test_list_names_the_shipped_models(cli):
    assert {"baboon", "hibernator"} <= set(json.loads(cli("list", "--json").stdout)["models"])
    assert "individual" in cli("list").stdout


def test_check_prints_values_with_their_units_as_json(cli):
    done = cli("check", "baboon", "--strict", "--json")
    content = json.loads(done.stdout)
    assert (done.exit_code, content["ok"], content["problems"]) == (0, True, [])
    assert content["values"]["A"] == {"value": pytest.approx(578.417, abs=1e-3), "unit": "kJ/day/kg^b"}


def test_a_fault_is_shown_with_its_line_a_caret_and_the_cure(cli, write):
    path = write(
        "format: 1\nname: x\nparameters: {mass: {value: 1, unit: kg}}\nderived: {y: {expr: 2 * mas, unit: kg}}\n"
    )
    done = cli("check", path)
    assert done.exit_code == 1
    assert f"{path}:4:25: error [unknown-name]" in done.stdout
    assert "\n" + " " * 28 + "^\n    Did you mean `mass`?" in done.stdout
    problem = json.loads(cli("check", path, "--json").stdout)["problems"][-1]
    assert {"code", "severity", "file", "line", "column", "message"} <= set(problem)


def test_a_missing_source_fails_only_a_strict_check(cli, write):
    path = write("format: 1\nname: x\nparameters: {mass: {value: 1, unit: kg, published: {value: 1}}}\n")
    assert (cli("check", path).exit_code, cli("check", path, "--strict").exit_code) == (0, 1)


def test_run_prints_one_json_object_and_its_tables_open(cli):
    done = cli(*QUICK, "--json")
    content = json.loads(done.stdout)
    assert set(content["summary"]["age_at_death"]) == {"value", "sd", "error", "unit"}
    assert "sd" not in content["summary"]["nest_survival"]
    assert content["inputs"] == {"air_temperature": {"origin": "stand-in"}}
    assert "500 replicates" in done.stderr
    written = pd.read_csv(content["tables"]["summary"]).set_index("output")
    assert written.value["age_at_death"] == pytest.approx(content["summary"]["age_at_death"]["value"])
    pd.testing.assert_frame_equal(
        lifespec.open(content["folder"]).summary, lifespec.load("hibernator").run(replicates=500).summary
    )


def test_run_shows_each_output_beside_the_paper_and_the_wild(cli):
    lines = cli("run", "baboon").stdout.splitlines()
    assert next(it for it in lines if it.startswith("gestation_duration")).split()[-7:] == [
        "178",
        "±",
        "0",
        "178",
        "±",
        "6",
        "yes",
    ]
    assert sum("STAND-IN" in line for line in lines) == 5


def test_a_change_that_leaves_the_paper_is_reported_and_the_run_goes_on(cli):
    done = cli("run", "baboon", "--set", "birth_mass=750 g")
    assert done.exit_code == 0
    assert "`weaning_mass` is 2.36, where the paper has 2.32" in done.stderr
    assert "no, on stand-in data" in done.stdout and "no: differs" not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "code", "cure"),
    [
        (("run", "hibernater"), "unknown-model", "`hibernator`"),
        (("run", "hibernator", "lifetime"), "unknown-name", "`lifetimes`"),
        ((*QUICK, "--variant", "no_feedback"), "unknown-variant", "`no_feedbacks`"),
        ((*QUICK, "--set", "mean_liter=3"), "unknown-name", "`mean_litter`"),
        ((*QUICK, "--set", "nest_time=3 kg"), "unit-mismatch", "week"),
        ((*QUICK, "--set", "breeding_chance=1.5"), "out-of-range", "at most 1"),
        (("run", "baboon", "--set", "weaning_mass=2"), "not-a-parameter", "derived"),
        ((*QUICK, "--data", "."), "missing-input", "temperature.csv"),
        ((*QUICK, "--data", "nowhere"), "missing-input", "--data"),
        ((*QUICK, "--input", "air_temperatur=x.csv"), "unknown-name", "`air_temperature`"),
    ],
)
def test_a_fault_in_what_was_asked_exits_with_1_and_writes_nothing(cli, arguments, code, cure):
    done = cli(*arguments, "--json")
    assert (done.exit_code, json.loads(done.stdout)["problems"][0]["code"]) == (1, code)
    assert cure in done.stderr
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("run",), "MODEL"),
        ((*QUICK, "--set", "x"), "--set"),
        ((*QUICK, "--jobs", 0), "--jobs"),
        (("data", "fetch", "baboon", "--fast"), "--fast"),
        (("frobnicate",), "frobnicate"),
        (("--loud", "list"), "--loud"),
    ],
)
def test_wrong_usage_exits_with_2_and_gives_json_if_asked(cli, arguments, named):
    plain, done = cli(*arguments), cli(*arguments, "--json")
    assert (plain.exit_code, plain.stdout, done.exit_code, done.stderr) == (2, "", 2, plain.stderr)
    content = json.loads(done.stdout)
    assert (content["ok"], [it["code"] for it in content["problems"]]) == (False, ["bad-option"])
    assert named in content["problems"][0]["message"]


def test_diff_shows_what_a_setting_changes_but_sets_nothing_in_a_run(cli):
    content = json.loads(cli("diff", "hibernator", "hibernator", "--set", "warming=2 K", "--json").stdout)
    assert [it["names"] for it in content["changes"]] == [["warming"]]
    cli(*QUICK, "--out", "mine")
    assert "bad-option" in cli("diff", "hibernator", "mine", "--set", "warming=2 K").stderr


def test_where_no_output_has_one_value_the_table_with_their_columns_is_shown(cli, write):
    path = write("""
        format: 1
        name: ponds
        kind: matrix
        step: 1 year
        indices: {stage: {names: [adult]}, site: {names: [north, south]}}
        classes: stage
        transitions: {living: {to: adult, survival: 0.25 if site == north else 0.75}}
        outputs:
          lambda: {value: "only(matrix.lambda, site)"}
          other: {table: [matrix.R0]}
          by_site: {table: [matrix.lambda]}
    """)
    rows = [line.split() for line in cli("run", path).stdout.splitlines()]
    assert rows[rows.index(["site", "lambda"]) + 1 :][:2] == [["north", "0.25"], ["south", "0.75"]]


def test_a_value_outside_an_inputs_range_is_named_with_its_line(cli, write):
    write("temperature\n4\n-999\n5\n", "Temperature.CSV")
    assert "Temperature.CSV:3: error [bad-value]: -999 is out of range" in cli(*QUICK, "--data", ".").stderr


def test_excel_and_csv_give_the_same_run(cli):
    table = pd.DataFrame({"week": range(52), "Temperature": [abs(26 - week) * -0.7 + 18 for week in range(52)]})
    table.to_excel("a.xlsx", index=False)
    table.to_csv("b.csv", index=False, sep=";", decimal=",")
    first, second = (
        json.loads(cli(*QUICK, "--json", "--input", f"air_temperature={it}").stdout) for it in ("a.xlsx", "b.csv")
    )
    assert first["summary"] == second["summary"]
    assert first["inputs"]["air_temperature"]["origin"] == "own"


def test_a_folder_with_other_work_is_refused_untouched(cli):
    assert cli(*QUICK, "--out", "mine").exit_code == 0
    Path("notes").mkdir()
    Path("notes/thesis.txt").write_text("precious")
    before = {it: it.read_bytes() for it in Path().rglob("*") if it.is_file()}
    for arguments in (("--out", "mine", "--seed", 2), ("--out", "notes")):
        done = cli(*QUICK, *arguments)
        assert done.exit_code == 1 and "folder-in-use" in done.stderr
    assert {it: it.read_bytes() for it in Path().rglob("*") if it.is_file()} == before


def test_build_writes_a_module_but_not_over_a_users_file(cli):
    assert "def step_adult" in Path(json.loads(cli("build", "hibernator", "--json").stdout)["module"]).read_text()
    Path("hibernator.py").write_text("mine")
    assert cli("build", "hibernator", "--out", ".").exit_code == 1
    assert Path("hibernator.py").read_text() == "mine"


def test_fetched_data_is_checked_and_then_used_by_runs(cli, write, tmp_path):
    served = write("temperature\n" + "21.5\n" * 52, "site/weather.csv")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        spec = "extend: hibernator\ninputs:\n air_temperature:\n  url: http://127.0.0.1:{}/weather.csv\n  sha256: {}"
        wrong = cli("data", "fetch", write(spec.format(server.server_port, "ab" * 32)))
        path = write(spec.format(server.server_port, hashlib.sha256(served.read_bytes()).hexdigest()))
        fetched = [
            json.loads(cli("data", "fetch", path, "--json").stdout)["inputs"]["air_temperature"] for _ in range(2)
        ]
        server.shutdown()
    assert wrong.exit_code == 1 and "wrong-hash" in wrong.stderr
    assert lifespec.load(path).run(replicates=10).inputs == {"air_temperature": "published"}
    Path(fetched[0]["file"]).unlink()  # The cache may be kept for the next test run.
    assert [it["downloaded"] for it in fetched] == [True, False]


def test_a_data_folder_may_hold_an_input_in_another_format_but_not_in_two(cli, write):
    write("temperature\n" + "12\n" * 52, "temperature.txt")
    found = json.loads(cli(*QUICK, "--data", ".", "--json").stdout)["inputs"]["air_temperature"]
    assert Path(found["file"]).name == "temperature.txt"
    write("temperature\n13\n", "temperature.tsv")
    assert "Several files" in cli(*QUICK, "--data", ".").stderr


def test_the_baboon_runs_on_a_users_dated_16_day_values(cli, write):
    days = pd.date_range("2001-03-06", periods=70, freq="16D")
    write("My site\nDate;ndvi\n" + "".join(f"{day:%d.%m.%Y};0,35\n" for day in days), "site.csv")
    content = json.loads(cli("run", "baboon", "--input", "ndvi_record=site.csv", "--json").stdout)
    assert "3 whole years" in content["inputs"]["ndvi_record"]["remark"]
    write("0.35\n" * 365, "daily.csv")
    daily = json.loads(cli("run", "baboon", "--input", "ndvi_record=daily.csv", "--json").stdout)
    for name in ("foetus_loss", "fat_percent"):
        assert content["summary"][name] == pytest.approx(daily["summary"][name])
    assert content["summary"]["fat_percent"]["value"] > 3
