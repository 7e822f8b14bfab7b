"""The authors' command line for the food-transfer model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.food_transfers_by_hand import Foragers, made_up
from typer.testing import CliRunner

from lifespec.commands import pv_app

FILES = ["Px_contribs.csv", "Px_elast.csv", "Px_PV.csv"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_on(arguments, table=None, header=True):
        if table is not None:
            table.to_csv("DATA.csv", index=False, header=header)
        return CliRunner().invoke(pv_app.app, arguments.split(), catch_exceptions=False)

    return run_on


def names(folder):
    return {it.name for it in folder.iterdir()}


def test_approach_1_writes_three_files_with_a_column_for_each_gamma(run, tmp_path):
    table = made_up().assign(relatedness=0.4).iloc[:, [0, 1, 2, 4, 3, 5]]
    result = run("1 0.04 71 0.2 0.5", table, header=False)
    assert (result.exit_code, names(tmp_path)) == (0, {"DATA.csv", *FILES})
    assert "not checked against the authors' output" in " ".join(result.stdout.split())
    assert "read as age, production, demand, survival, fertility" in result.stdout
    found = np.array([np.loadtxt(it, delimiter=",") for it in FILES])
    assert found.shape == (3, 71, 101)
    assert not found[:, :, 0].any()
    for column in (30, 100):
        assert_allclose(found[:, :, column], Foragers(table, column / 100, 0.04).indirect(0.2, 0.5), rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("rest", ["", " 0.2 0.5"])
def test_approach_2_varies_gamma_fastest_then_relatedness_then_cooperation(run, rest):
    result = run(f"2 0.03 24{rest}", made_up())
    assert ("not used" in result.stdout) == bool(rest)
    found = np.array([np.loadtxt(it, delimiter=",") for it in FILES])
    assert found.shape == (3, 24, 56_661)
    for gamma, rx, k in ((30, 20, 5), (100, 50, 10), (77, 1, 9), (50, 0, 3)):
        expected = Foragers(made_up(24), gamma / 100).indirect(rx / 100, k / 10)
        assert_allclose(found[:, :, gamma + 101 * (rx + 51 * k)], expected, rtol=1e-5)


@pytest.mark.parametrize(
    "arguments", ["", "3 0.03 71", "1 0.03 71 0.2", "1 x 71 0.2 0.5", "2 0.03 70.5", "2 nan 71", "2 0.03 71 0 0 0"]
)
def test_wrong_usage_shows_the_usage(run, arguments):
    result = run(arguments)
    assert (result.exit_code, "Usage:" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "table", "code"),
    [
        ("2 0.03 71", None, "missing-input"),
        ("2 -0.01 71", made_up(), "out-of-range"),
        ("1 0.03 72 0.2 0.5", made_up(), "bad-value"),
        ("1 0.03 71 0.2 0.5", made_up().assign(production=0), "undefined-value"),
        ("1 0.03 71 0.2 0.5", made_up().assign(fertility=0), "no-root"),
        ("1 0.03 71 0.2 0.5", made_up().merge(made_up(2)["age"].rename("population"), how="cross"), "bad-value"),
    ],
)
def test_a_fault_gives_one_coded_message_and_no_file(run, tmp_path, arguments, table, code):
    result = run(arguments, table)
    assert (result.exit_code, result.stderr.count("error ["), f"[{code}]" in result.stderr) == (1, 1, True)
    assert names(tmp_path) <= {"DATA.csv"}


def test_earlier_results_stay_if_one_file_cannot_be_replaced(run, tmp_path):
    (tmp_path / FILES[0]).write_text("earlier")
    (tmp_path / FILES[2]).mkdir()
    result = run("1 0.03 71 0.2 0.5", made_up())
    assert (result.exit_code, "[unwritable-folder]" in result.stderr) == (1, True)
    assert (names(tmp_path), (tmp_path / FILES[0]).read_text()) == ({"DATA.csv", FILES[0], FILES[2]}, "earlier")
