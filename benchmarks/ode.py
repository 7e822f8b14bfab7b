"""The seasonal-breeding attractor against SciPy's LSODA on a plain Python function, and the time of the mode map."""

import tempfile
from pathlib import Path

import numpy as np
from harness import CPU, WALL, medians, prepare
from seasonal_by_hand import Season

import lifespec
from lifespec.engine.base.jobs import Job, evaluate
from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.vector_field import Context
from lifespec.engine.runtime.estimates import estimate
from lifespec.engine.runtime.loaded_model import LoadedModel

TOLERANCE, REPEATS, YEARS = 1e-8, 20, 50
STATES = ("R", "J", "A", "B")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "model.yaml")
        spec.write_text(f"format: 1\nname: timed\nextend: seasonal-breeding\nsolver: {{tolerance: {TOLERANCE}}}\n")
        point = prepare(str(spec), None)
    season, job = Season(), Job(point.values, STATES, (1,), 0, 1)
    flow = Flow(Context(LoadedModel(point.program, point.values)), {})

    def generated() -> list[float]:
        tallies = evaluate(point.program, job)
        return [estimate("value", tallies[name]).value for name in STATES]

    def years_in_scipy() -> None:
        state = np.array([0.2, 0.5, 0.5, 0.0])
        for _ in range(YEARS):
            state = season.year(state, method="LSODA", rtol=TOLERANCE, atol=TOLERANCE / 100)[0]

    seconds = medians(
        {
            "generated": lambda: [generated() for _ in range(REPEATS)],
            "scipy": lambda: season.attractor(TOLERANCE, "LSODA"),
            "generated years": lambda: [flow.advance(flow.initial, 0.0, float(YEARS)) for _ in range(REPEATS)],
            "scipy years": years_in_scipy,
        },
        CPU,
    )
    exact = season.attractor(1e-13, "DOP853")
    for name, found, repeats in (
        ("generated", generated(), REPEATS),
        ("scipy", season.attractor(TOLERANCE, "LSODA"), 1),
    ):
        print(f"{name}: {1000 * seconds[name] / repeats:.2f} ms, largest error {np.abs(found - exact).max():.1e}")
    print(f"The attractor: {REPEATS * seconds['scipy'] / seconds['generated']:.0f} times as fast")
    print(f"{YEARS} years, solver alone: {REPEATS * seconds['scipy years'] / seconds['generated years']:.0f} times")
    started = WALL()
    cells = lifespec.load("seasonal-breeding").run("modes").tables["cells"]
    print(f"The mode map: {len(cells)} cells in {WALL() - started:.0f} s")


if __name__ == "__main__":
    main()
