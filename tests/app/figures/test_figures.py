import json
import shutil
import subprocess
import sys
from contextlib import closing
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest

import lifespec
from lifespec.figures.adapting import chart_for
from lifespec.figures.painter import SidePainter
from lifespec.figures.rendering import figure_of, render, styled

GRID = pd.DataFrame(
    [(site, a, b, a + b + offset) for site, offset in (("wet", 0), ("dry", 100)) for a in (1, 2) for b in (10, 20, 30)],
    columns=["site", "a", "b", "z"],
)
GRID.attrs["units"] = {"a": "kg", "b": "1", "z": "kJ/day"}
MAP = {"type": "heatmap", "x": "a", "y": "b", "value": "z"}
WINDOWS = pd.DataFrame(
    {
        "plan": ["part", "part", "always"],
        "a": [1, 2, None],
        "b": [5, 5, None],
        "z": [3, 4, 9],
        "kept": [False, True, True],
    }
)


def chart(table, axes=(), **declared):
    return chart_for({"table": "t", **declared}, table, list(axes))


def drawn(table, axes=(), **declared):
    with styled():
        return figure_of(chart(table, axes, **declared))


def texts(svg):
    return [it.text for it in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_lines_are_filtered_stacked_and_banded_where_the_state_changes():
    table = pd.DataFrame({"who": [0, 0, 0, 0, 1], "t": [0, 1, 2, 3, 0], "m": [5, 6, 7, 8, 99], "s": list("aabab")})
    table.attrs["units"] = {"t": "day", "m": "kg"}
    upper, lower = drawn(table, type="lines", x="t", y=["m", "t"], bands="s", where={"who": "0"}).axes
    assert upper.lines[0].get_ydata().tolist() == [5, 6, 7, 8]
    assert (upper.get_ylabel(), lower.get_xlabel()) == ("m (kg)", "t (day)")
    bands = upper.collections[0]
    assert [tuple(it.vertices[[0, 2], 0]) for it in bands.get_paths()] == [(0, 2), (2, 3), (3, 3)]
    first, second, third = map(tuple, bands.get_facecolors())
    assert first == third != second


def test_an_unnamed_axis_gives_panels_on_one_scale_and_a_missing_cell_stays_empty():
    wet, dry, scale = drawn(GRID.drop(index=1), ["site", "a", "b"], **MAP).axes
    assert (wet.get_title(), dry.get_title(), scale.get_ylabel()) == ("wet", "dry", "z (kJ/day)")
    assert wet.collections[0].get_array().tolist() == [[11, 12], [None, 22], [31, 32]]
    assert wet.collections[0].get_clim() == dry.collections[0].get_clim() == (11, 132)


def test_a_heatmap_with_a_pinned_axis_is_a_line_unless_another_axis_takes_its_place():
    pinned = GRID[GRID.a == 2]
    (line,) = drawn(pinned[pinned.site == "wet"], ["a", "b"], **MAP).axes
    assert line.lines[0].get_xydata().tolist() == [[10, 12], [20, 22], [30, 32]]
    cells = drawn(pinned, ["site", "a", "b"], **MAP).axes[0].collections[0]
    assert cells.get_array().tolist() == [[12, 112], [22, 122], [32, 132]]


def test_a_scenario_without_the_axes_is_shown_and_marked():
    axes = drawn(WINDOWS, ["plan", "a", "b"], **MAP | {"y": "plan"}, mark="kept").axes[0]
    assert 9 in axes.collections[0].get_array().compressed()
    figure = drawn(WINDOWS, ["plan", "a"], type="points", x="a", y="z", mark="kept")
    assert [list(it.get_ydata()) for it in figure.axes[0].lines] == [[3, 4], [4], [9, 9], [9]]
    assert "always" in [it.get_text() for it in figure.legends[0].get_texts()]


def test_a_ranking_puts_the_largest_effect_first_with_its_own_error():
    table = pd.DataFrame({"name": ["p", "q", "r"], "effect": [1, -3, 2], "effect_error": [0.25, 0.5, 1]})
    (axes,) = drawn(table, type="ranking", label="name", value="effect").axes
    assert [it.get_text() for it in axes.get_yticklabels()] == ["q", "r", "p"]
    assert [it.get_width() for it in axes.patches] == [-3, 2, 1]
    assert [it[:, 0].tolist() for it in axes.collections[0].get_segments()] == [[-3.5, -2.5], [1, 3], [0.75, 1.25]]


def test_the_bins_of_a_histogram_fill_one_turn():
    table = pd.DataFrame({"from": [100, 200], "to": [200, 500], "share": [0.3, 0.7]})
    bars = drawn(table, type="polar").axes[0].patches
    found = [(it.get_x(), it.get_width(), it.get_height()) for it in bars]
    assert np.allclose(found, [(0, np.pi / 2, 0.3), (np.pi / 2, 1.5 * np.pi, 0.7)])


def test_text_stays_text_and_matplotlibs_settings_are_left_alone():
    odd = r"$\frac{$ <b>"
    table = pd.DataFrame({"x": [1, 2], "y": [1, 2], "g": [odd, "$x$"]})
    with matplotlib.rc_context({"text.usetex": True}):
        files = render(chart(table, type="points", x="x", y="y", group="g", title="$a$", labels={"x": "$b$"}))
        assert matplotlib.rcParams["text.usetex"]
    assert {odd, "$x$", "$a$", "$b$"} <= set(texts(files["svg"]))


def test_rows_that_share_a_cell_are_refused_rather_than_hidden():
    assert "several rows fall in one cell" in render(chart(GRID, **MAP))


@pytest.mark.parametrize("dies", [False, True])
def test_the_second_process_gives_the_same_files_and_is_not_needed(dies):
    one = chart(GRID, ["site"], **MAP)
    with closing(SidePainter()) as painter:
        if dies:
            painter.process.kill()
        painter.begin({"one": one})
        assert painter.finish() == {"one": render(one)}
        assert dies or painter.process.wait() == 0


@pytest.mark.parametrize(
    ("old", "new", "code", "hint"),
    [
        ("table: trace_adult", "table: trace_adlt", "unknown-name", "`trace_adult`"),
        ("bands: activity", "bands: activty", "unknown-name", "`activity`"),
        ("where: {replicate: 0}", "where: {replicat: 0}", "unknown-name", "`replicate`"),
        ("bands: activity", "sectors: activity", "unknown-key", "bands"),
    ],
)
def test_check_reports_a_slip_in_a_figure_at_its_line(copy_of, old, new, code, hint):
    folder = copy_of("hibernator", ("model.yaml", old, new))
    (problem,) = lifespec.load(folder).check().problems
    assert (problem.code, hint in problem.hint) == (code, True)
    assert new in (folder / "model.yaml").read_text(encoding="utf-8").splitlines()[problem.line - 1]


@pytest.mark.slow
def test_plot_draws_the_same_figures_from_the_folder_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("lifespec.commands.runs.SidePainter", SidePainter)
    paths = json.loads(cli("run", "hibernator", "--replicates", 20, "--out", "run", "--json").stdout)["figures"]
    before = {it: (tmp_path / it).read_bytes() for it in paths}
    assert {"fat reserve (g)", "Stand-in, not real data: air_temperature"} <= set(texts(before[paths[1]]))
    shutil.rmtree(tmp_path / "run" / "figures")
    script = (
        "import sys; from lifespec.commands.main import app; app(['plot', 'run', '--json'], standalone_mode=False);"
        "assert not {'sympy', 'numba', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    again = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert {it: (tmp_path / it).read_bytes() for it in json.loads(again.stdout)["figures"]} == before


def test_a_sweep_gets_a_figure_and_skips_those_that_it_has_no_table_for(cli, tmp_path):
    found = json.loads(cli("run", "hibernator", "--replicates", 20, "--sweep", "pup_cost=1,2", "--json").stdout)
    assert any("`one_life` is skipped" in note for note in found["notes"])
    assert {"pup cost (g/week)", "age at death (year)"} <= set(texts((tmp_path / found["figures"][-1]).read_bytes()))


def test_a_figure_that_cannot_be_drawn_loses_no_results(cli, copy_of):
    folder = copy_of("hibernator", ("model.yaml", "y: reserve", "y: [[reserve, activity]]"))
    result = cli("run", folder, "--replicates", 20, "--out", "run")
    assert result.exit_code == 0
    assert "`activity` holds text" in result.stdout
    assert lifespec.open("run").summary.value["age_at_death"] > 0


def test_plot_refuses_a_folder_that_is_no_run(cli):
    result = cli("plot", ".", "--json")
    assert (result.exit_code, json.loads(result.stdout)["problems"][0]["code"]) == (1, "not-a-run")


def test_many_stacks_wrap_into_rows_and_each_stays_under_its_own_title():
    table = pd.DataFrame([(who, t, who, -who) for who in range(14) for t in (0, 1)], columns=["who", "t", "m", "n"])
    figure = drawn(table, type="lines", x="t", y=["m", "n"], panels="who")
    boxes = [it.get_position() for it in figure.axes]
    assert len({box.x0 for box in boxes}) == 5
    assert len({(box.x0, box.y0) for box in boxes}) == 28
    for who in range(14):
        upper, lower = figure.axes[who], figure.axes[14 + who]
        assert (upper.get_title(), lower.lines[0].get_ydata()[0]) == (f"who = {who}", -who)
        below = [box.y0 for box in boxes if box.x0 == boxes[who].x0 and box.y0 < boxes[who].y0]
        assert max(below) == boxes[14 + who].y0
        assert bool(lower.get_xlabel()) == (len(below) == 1)
