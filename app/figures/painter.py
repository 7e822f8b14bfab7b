"""Where charts are rendered: here, or in a second process that loads Matplotlib while the model runs."""

import gc
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lifespec.figures.chart import Chart

Rendered = dict[str, dict[str, bytes] | str]


class Painter:
    """Renders in this process. Python programs get this one."""

    def __init__(self) -> None:
        self.charts: dict[str, Chart] = {}

    def begin(self, charts: "dict[str, Chart]") -> None:
        self.charts = charts

    def finish(self) -> Rendered:
        if not self.charts:
            return {}
        from lifespec.figures.rendering import render

        return {name: render(chart) for name, chart in self.charts.items()}

    def close(self) -> None:
        pass


class SidePainter(Painter):
    """If its process fails in any way, this one does the work. That process ends when its input is closed."""

    def __init__(self) -> None:
        super().__init__()
        self.process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self.process = subprocess.Popen(
                # -P keeps files in the user's folder from being taken for modules.
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )

    def begin(self, charts: "dict[str, Chart]") -> None:
        super().begin(charts)
        if charts and self.process and self.process.stdin:
            with suppress(OSError), self.process.stdin as pipe:
                pickle.dump(charts, pipe)

    def finish(self) -> Rendered:
        if self.charts and self.process and self.process.stdout:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return dict(pickle.load(self.process.stdout))
        return super().finish()

    def close(self) -> None:
        if self.process:
            self.process.kill()
            with suppress(OSError), self.process:
                pass


def _serve() -> None:
    gc.disable()
    import numpy as np

    from lifespec.figures.chart import Chart
    from lifespec.figures.rendering import render

    # A first figure loads the fonts and the writers of both formats.
    render(Chart({"type": "lines", "x": "x", "y": "x", "panels": []}, {"x": np.arange(2.0)}, {}, []))
    gc.freeze()
    gc.enable()
    painter = Painter()
    painter.begin(pickle.load(sys.stdin.buffer))
    pickle.dump(painter.finish(), sys.stdout.buffer)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
