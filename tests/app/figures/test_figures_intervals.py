"""Intervals, reference lines, and figures with many names."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from lifespec.figures.adapting import chart_for
from lifespec.figures.rendering import figure_of, styled

VALUES = np.arange(95.0, 0, -1)
TABLE = pd.DataFrame({"rate": "survival", "name": [f"term {it}" for it in range(95)], "x": np.arange(95.0)})
TABLE = TABLE.assign(value=VALUES, low=VALUES - 1, high=VALUES + 3)
COMMON = {"table": "t", "interval": ["low", "high"], "reference": "0.5"}


def drawn(count, **declared):
    with styled():
        return figure_of(chart_for(COMMON | declared, TABLE[:count], [])).axes[0]


def overlap(labels):
    return any(left.overlaps(right) for left, right in pairwise(it.get_window_extent() for it in labels))


@pytest.mark.parametrize("form", ["points", "lines"])
def test_an_interval_need_not_be_centred_on_its_value(form):
    axes = drawn(2, type=form, x="x", y="value")
    assert [it[:, 1].tolist() for it in axes.collections[0].get_segments()] == [[94, 98], [93, 97]]
    assert list(axes.lines[-1].get_ydata()) == [0.5, 0.5]


def test_a_dense_line_has_its_interval_as_a_band():
    heights = drawn(95, type="lines", x="x", y="value").collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == (0, 98)


def test_a_long_ranking_shows_every_row_under_its_joined_labels():
    axes = drawn(95, type="ranking", label=["rate", "x"], value="value")
    assert [it.get_text() for it in axes.get_yticklabels()] == [f"survival, x {it}" for it in range(95)]
    assert not overlap(axes.get_yticklabels())
    assert axes.collections[0].get_segments()[0][:, 0].tolist() == [94, 98]
    assert list(axes.lines[-1].get_xdata()) == [0.5, 0.5]


def test_crowded_categories_are_all_named_and_do_not_overlap():
    labels = drawn(95, type="points", x="name", y="value").get_xticklabels()
    assert (len(labels), overlap(labels)) == (95, False)
