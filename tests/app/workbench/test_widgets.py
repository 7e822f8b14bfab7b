import lifespec
from lifespec.base.errors import Problem
from lifespec.workbench.views.widgets import sentences


def test_the_cure_for_a_guess_names_the_tab_that_confirms_it(write):
    result = lifespec.load("stage-matrix").run(data=write("0,4\n0.25,0\n", "matrix.csv").parent)
    (said,) = {sentences(it) for it in result.warnings if it.code == "guessed-split"}
    assert "in the tab Values, set `" in said and "--set" not in said


def test_the_cure_for_a_missing_file_names_the_tab_that_takes_it():
    problem = Problem("missing-input", "error", "", 0, 0, "There is no file.", "Write `--input rain=FILE`.")
    assert sentences(problem).startswith("There is no file. Give the file in the tab Data.")
