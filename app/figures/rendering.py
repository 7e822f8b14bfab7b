"""From charts to the bytes of their files."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure

from lifespec.figures import bars, heatmap, paths, series
from lifespec.figures.chart import Chart, UndrawableError
from lifespec.figures.page import STYLE

DOTS_PER_INCH = 200
_TYPES: dict[str, Callable[[Chart], Figure]] = {
    **dict.fromkeys(("lines", "points"), lambda chart: series.Series(chart).draw()),
    "paths": lambda chart: paths.Paths(chart).draw(),
    "heatmap": lambda chart: heatmap.Heatmap(chart).draw(),
    "polar": bars.polar,
    "ranking": bars.ranking,
}


@contextmanager
def styled() -> Iterator[None]:
    """The user's own Matplotlib settings neither change a figure nor are changed by it."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE)
        warnings.simplefilter("ignore")
        yield


def figure_of(chart: Chart) -> Figure:
    return _TYPES[chart.declared["type"]](chart)


def render(chart: Chart) -> dict[str, bytes] | str:
    """The files by their suffixes, or the reason why there are none."""
    png, svg = io.BytesIO(), io.BytesIO()
    try:
        with styled():
            figure, about = figure_of(chart), {"Description": chart.provenance}
            figure.savefig(png, format="png", dpi=DOTS_PER_INCH, metadata=about, pil_kwargs={"compress_level": 1})
            figure.savefig(svg, format="svg", dpi=DOTS_PER_INCH, metadata=about | {"Date": None})
    except UndrawableError as error:
        return str(error)
    except Exception as error:  # Whatever goes wrong with one figure, the run and the other figures go on.
        return f"Matplotlib failed with {type(error).__name__}: {error}"
    return {"png": png.getvalue(), "svg": svg.getvalue()}
