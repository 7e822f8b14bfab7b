"""Categories, paths and logarithmic axes."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

import lifespec
from lifespec.figures.adapting import chart_for
from lifespec.figures.drawing import plan
from lifespec.figures.rendering import figure_of, render, styled

MODES = ["none", "income", "capital", "mixed"]
GRID = pd.DataFrame({"a": [1.0, 5, 1, 5], "b": [1.0, 1, 2, 2], "z": [-1.0, 0, 2, 4]})
GRID["mode"] = pd.Categorical(["mixed", "income", "none", None], MODES)
GRID["is_viable"] = GRID.z > 0
MAP = {"type": "heatmap", "x": "a", "y": "b"}
PATHS = {"type": "paths", "x": "x", "y": "y"}


def drawn(table, axes=(), **declared):
    with styled():
        return figure_of(chart_for({"table": "t", **declared}, table, list(axes)))


def words(artists):
    return [it.get_text() for it in artists]


def written(table, axes=(), /, **declared):
    files = render(chart_for({"table": "t", **declared}, table, list(axes)))
    return {it.text for it in ElementTree.fromstring(files["svg"]).iter("{http://www.w3.org/2000/svg}text")}


def colours_by_name(figure):
    axes = figure.axes[0]
    colours = axes.collections[0].to_rgba(axes.collections[0].get_array())
    return {it.get_text(): to_hex(colours[it.get_position()[::-1]]) for it in axes.texts}


def joined(axes):
    return [it for it in axes.lines if it.get_marker() == "None"]


def test_a_category_keeps_its_colour_whichever_others_occur_and_is_named_in_its_cell():
    figure = drawn(GRID, **MAP, value="mode")
    assert {it.get_position(): it.get_text() for it in figure.axes[0].texts} == {
        (0, 0): "mixed",
        (1, 0): "income",
        (0, 1): "none",
    }
    colours, legend = colours_by_name(figure), figure.legends[0]
    assert (len(figure.axes), len(set(colours.values()))) == (1, 3)
    assert words(legend.get_texts()) == ["none", "income", "mixed"]
    assert [to_hex(it.get_facecolor()) for it in legend.get_patches()] == [colours[it] for it in words(legend.texts)]
    assert colours_by_name(drawn(GRID[:1], **MAP, value="mode")) == {"mixed": colours["mixed"]}


@pytest.mark.parametrize("dtype", ["boolean", object])
def test_true_has_one_colour_with_or_without_gaps(dtype):
    gappy = GRID.assign(is_viable=pd.Series([True, None, True, True], dtype=dtype))
    figure = drawn(gappy, **MAP, value="is_viable", mark="is_viable")
    assert colours_by_name(figure) == {"true": colours_by_name(drawn(GRID, **MAP, value="is_viable"))["true"]}
    assert len(figure.axes[0].lines[0].get_xdata()) == 3


def test_a_fine_grid_has_round_ticks_in_their_true_places_and_no_names():
    traits = np.linspace(-0.13, 0.94, 61)
    table = pd.DataFrame([(a, b, b > a) for a in traits for b in traits], columns=["a", "b", "invades"])
    (axes,) = drawn(table, **MAP, value="invades").axes
    assert words(axes.get_xticklabels()) == ["0", "0.2", "0.4", "0.6", "0.8"]
    assert np.interp(axes.get_xticks(), range(61), traits) == pytest.approx([0, 0.2, 0.4, 0.6, 0.8])
    assert not axes.texts


def test_amounts_of_both_signs_are_centred_on_zero_beside_categories():
    figure = drawn(GRID, **MAP, value=["z", "mode"])
    assert figure.axes[0].collections[0].get_clim() == (-4, 4)
    assert figure.legends[0].get_title().get_text() == "mode"


def test_a_path_keeps_the_order_of_its_rows_and_its_arrowheads_point_along_it():
    table = pd.DataFrame({"x": [3, 1, 1], "y": [0, 0, 2], "is_end": [False, False, True]})
    line, start, end, *heads = drawn(table, **PATHS, mark="is_end").axes[0].lines
    assert line.get_xydata().tolist() == [[3, 0], [1, 0], [1, 2]]
    assert (start.get_xydata().tolist(), start.get_mfc(), end.get_xydata().tolist()) == ([[3, 0]], "white", [[1, 2]])
    tips = np.array([it._marker.get_transform().transform((1, 0)) for it in heads])
    assert np.allclose(tips / np.hypot(*tips.T)[:, None], [(-1, 0), (0, 1)])


@pytest.mark.parametrize("x", [[8, 1, 9], [8, 11, 9], [-2, 1, -1]])
def test_a_circular_path_leaves_at_one_edge_and_comes_in_at_the_other(x):
    (axes,) = drawn(pd.DataFrame({"x": x, "y": [0, 3, 5]}), **PATHS, period="10").axes
    gap = (np.nan, np.nan)
    expected = [(8, 0), (10, 2), gap, (0, 2), (1, 3), (0, 4), gap, (10, 4), (9, 5)]
    np.testing.assert_allclose(axes.lines[0].get_xydata(), expected)
    assert axes.get_xlim() == (0, 10)


@pytest.mark.parametrize(("count", "colours", "has_legend"), [(3, 6, True), (4, 1, False)])
@pytest.mark.parametrize("declared", [{"group": ["a", "b"]}, {}])
def test_several_columns_tell_paths_apart_and_many_share_a_colour(count, colours, has_legend, declared):
    rows = [(a, b, t, a + t, b - t) for a in range(count) for b in (0, 1) for t in (0, 1)]
    figure = drawn(pd.DataFrame(rows, columns=["a", "b", "t", "x", "y"]), ["a", "b", "t"], **PATHS, **declared)
    lines = joined(*figure.axes)
    assert [len(it.get_xdata()) for it in lines] == [2] * 2 * count
    assert (len({it.get_color() for it in lines}), bool(figure.legends)) == (colours, has_legend)


def test_categories_stand_up_the_side_in_their_declared_order():
    (axes,) = drawn(GRID, type="points", x="z", y="mode").axes
    assert words(axes.get_yticklabels()) == ["none", "income", "mixed"]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), [2, 1, 0, np.nan])


def test_rows_at_one_x_keep_their_order_and_true_and_false_give_bands():
    table = pd.DataFrame({"t": np.repeat(np.arange(50), 2), "n": np.tile([9, 1], 50)})
    (axes,) = drawn(table.assign(is_on=table.t >= 20), type="lines", x="t", y="n", bands="is_on").axes
    assert axes.lines[0].get_xydata().tolist() == table.to_numpy().tolist()
    assert [tuple(it.vertices[[0, 2], 0]) for it in axes.collections[0].get_paths()] == [(0, 20), (20, 49)]


@pytest.mark.parametrize("form", ["lines", "points", "paths"])
def test_logarithmic_axes_have_readable_ticks_and_say_what_they_leave_out(form):
    table = pd.DataFrame({"x": [1, 10, 100, 1000], "y": [1e-8, 1e-6, 1e-4, 0]})
    (axes,) = drawn(table, type=form, x="x", y="y", log="y").axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "log")
    found = written(table, type=form, x="x", y="y", log=["x", "y"])
    assert {"10", "10⁻⁶", "Left off the logarithmic scale: 1 value at or below zero"} <= found
    assert "no value above zero" in render(chart_for({"type": form, "x": "x", "y": "y", "log": "y"}, -table, []))


@pytest.mark.parametrize(("size", "form"), [(1, "lines"), (6, "heatmap")])
def test_the_automatic_figure_shows_labels_and_needs_no_errors(size, form):
    rows = [(float(a), float(b), MODES[a % 4], a > b, a / 2) for a in range(7) for b in range(size)]
    cells = pd.DataFrame(rows, columns=["a", "b", "mode", "is_viable", "z"])
    declared = plan({}, ["a", "b"], ["mode", "is_viable", "z"], {"cells": cells})["figures"]["sweep"]
    assert declared["type"] == form
    assert {*MODES, "true", "z"} <= written(cells, ["a", "b"], **declared)


@pytest.mark.parametrize(
    ("keys", "code", "phrase"),
    [
        ("type: paths, y: reserve, group: [replicate, activity], period: 52, log: y", None, ""),
        ("type: paths, y: reserve, group: [replicate, activty]", "unknown-name", "`activty`"),
        ("type: paths, y: [reserve, age]", "wrong-shape", "one `y`"),
        ("type: paths, y: reserve, period: 0", "out-of-range", "above zero"),
        ("type: paths, y: reserve, period: 1 year", "wrong-shape", "a number"),
        ("type: paths, y: reserve, period: 5, log: [x]", "wrong-shape", "circular"),
        ("type: lines, y: reserve, period: 5", "unknown-key", "`period`"),
        ("type: lines, y: reserve, log: reserve", "wrong-shape", "`log` names axes"),
        ("type: lines, y: reserve, log: true", "wrong-shape", "`log`"),
        ("type: lines, y: reserve, group: [replicate, activity]", "wrong-shape", "one `group`"),
    ],
)
def test_check_knows_the_keys_of_paths_and_logarithmic_axes(copy_of, keys, code, phrase):
    added = f"      other: {{table: trace_adult, x: age, {keys}}}\n      one_life:"
    problems = lifespec.load(copy_of("hibernator", ("model.yaml", "      one_life:", added))).check().problems
    assert [(it.code, phrase in it.message) for it in problems] == ([(code, True)] if code else [])
