"""States over indices, against closed forms, SciPy and the same model in single states."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import linalg, stats
from scipy.integrate import solve_ivp
from support.ode_models import fault, model_from, with_analysis
from support.plain_specs import errors

from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.vector_field import Context
from lifespec.engine.runtime.loaded_model import LoadedModel
from lifespec.experiments.points import Points
from lifespec.spec import inputs
from lifespec.spec.checking import runnable_spec

COMPETITORS = """
    time_unit: year
    parameters:
      growth: {value: 0.5, unit: 1/year}
      capacity: {value: 10, unit: kg}
    indices: {species: {from: 1, to: 20, unit: 1}}
    state: {N: {over: species, unit: kg, initial: 0.1 kg}}
    rates: {N: "growth * N * (1 - (0.8 * N + 0.2 * sum(N, species)) / capacity)"}
    analyses: {path: {type: trajectory, until: 5 year}}
    outputs: {total: {value: "sum(path.N, species)"}}
"""


def point_of(model):
    checked = runnable_spec(model.path, None, {})
    return Points(checked, inputs.gather(checked, None, {})).at({})


def numbers(result):
    return result.summary["value"]


def test_equal_competitors_grow_logistically(tmp_path):
    ceiling = 10 / (0.8 + 0.2 * 20)
    expected = 20 * ceiling / (1 + (ceiling / 0.1 - 1) * math.exp(-2.5))
    assert numbers(model_from(tmp_path, COMPETITORS).run(jobs=1))["total"] == approx(expected, rel=1e-8)


def test_the_module_does_not_grow_with_the_index(tmp_path):
    few, many = (point_of(model_from(tmp_path, COMPETITORS.replace("to: 20", f"to: {it}"))) for it in (20, 1000))
    assert few.program.source.count("\n") == many.program.source.count("\n")
    assert len(many.program.source) < 1.02 * len(few.program.source)
    rates = many.program.source.partition("def rates")[2].partition("@callback")[0]
    assert rates.count("running = 0.0") == 1 and "        for " not in rates


NAMES = ["fox", "hare", "vole"]
ALPHA = np.array([[1, 0.2, 0.5], [0.3, 1, 0.1], [0.4, 0.6, 1]])
GROWTH, CAPACITY = np.array([1, 0.5, 2]), np.array([10, 8, 12])
COMMUNITY = f"""
    time_unit: year
    parameters: {{pace: {{value: 1, unit: 1}}}}
    indices: {{species: {{names: [fox, hare, vole]}}, other: {{like: species}}}}
    tables:
      own:
        keys: species
        columns: {{growth: {{unit: 1/year}}, capacity: {{unit: kg}}}}
        rows: {[[name, float(r), float(k)] for name, r, k in zip(NAMES, GROWTH, CAPACITY, strict=True)]}
    inputs:
      effect:
        file: alpha.csv
        layout: matrix
        keys: {{species: {{}}, other: {{}}}}
        columns: {{alpha: {{unit: 1}}}}
    equations:
      pressure: {{expr: "effect.alpha * at(N, species, other)"}}
      crowding: {{expr: "sum(pressure, other) / own.capacity"}}
      total: {{expr: "sum(N, species)"}}
    state: {{N: {{over: species, unit: kg, initial: pace * own.capacity / 100, range: {{min: 0}}}}}}
    rates: {{N: pace * own.growth * N * (1 - crowding)}}
    measures:
      peak: {{expr: highest(N)}}
      mean: {{expr: time_average(N)}}
      half: {{expr: onset(N > 2 kg)}}
      at_half: {{expr: "at(total, half)"}}
      best: {{expr: "highest(highest(N) / own.capacity, species)"}}
    analyses:
      path: {{type: trajectory, until: 12 year, every: 1 year}}
      paces: {{type: trajectory, until: 3 year, sweep: {{pace: [1, 2]}}}}
      rest: {{type: equilibria}}
      end: {{type: attractor}}
    outputs:
      ends: {{table: path}}
      course: {{table: path.course}}
      totals: {{table: path.course.total}}
      by_pace: {{table: paces}}
      rests: {{table: rest}}
      settled: {{table: end}}
      hares: {{value: "at(highest(rest.N, rest.is_stable), species, hare)"}}
      together: {{value: "count(lowest(rest.N, species) > 0 kg)"}}
      voles: {{value: "at(path.N, species, vole)"}}
      filled: {{value: "sum(end.N / own.capacity, species)"}}
    experiments:
      all: {{outputs: [ends, course, totals, by_pace, rests, settled, hares, together, voles, filled]}}
"""


def community_by_scipy(until, pace=1):
    def rates(_, sizes):
        return pace * GROWTH * sizes * (1 - ALPHA @ sizes / CAPACITY)

    return solve_ivp(rates, (0, until), pace * CAPACITY / 100, rtol=1e-12, atol=1e-14, dense_output=True).sol


@pytest.fixture(scope="module")
def community(tmp_path_factory):
    folder = tmp_path_factory.mktemp("community")
    lines = [["species", *NAMES], *([name, *map(str, row)] for name, row in zip(NAMES, ALPHA, strict=True))]
    (folder / "alpha.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
    return model_from(folder, COMMUNITY).run(jobs=1, data=folder)


def test_a_course_is_in_long_form(community):
    course, exact = community.tables["course"], community_by_scipy(12)(np.arange(13))
    assert list(course) == ["time", "species", "N", "crowding", "total"]
    assert list(course.species) == NAMES * 13
    assert course.N.to_numpy() == approx(exact.T.ravel(), rel=1e-7)
    assert numbers(community)["voles"] == approx(exact[2, -1], rel=1e-7)
    totals = community.tables["totals"]
    assert list(totals) == ["time", "total"]
    assert totals.total.to_numpy() == approx(exact.sum(axis=0), rel=1e-7)


def test_measures_are_taken_of_each_element(community):
    ends, solution, times = community.tables["ends"], community_by_scipy(12), np.linspace(0, 12, 24001)
    exact = solution(times)
    assert ends.peak.to_numpy() == approx(exact.max(axis=1), rel=1e-6)
    assert ends["mean"].to_numpy() == approx(np.trapezoid(exact, times) / 12, rel=1e-6)
    assert np.diag(solution(ends.half)) == approx(2, rel=1e-7)
    assert ends.at_half.to_numpy() == approx(solution(ends.half).sum(axis=0), rel=1e-7)
    assert ends.best.to_numpy() == approx((exact.max(axis=1) / CAPACITY).max(), rel=1e-6)


def test_arrays_follow_the_cases_of_an_analysis(community):
    found = community.tables["by_pace"]
    assert list(found.pace) == [1, 1, 1, 2, 2, 2]
    assert found.N.to_numpy() == approx(np.ravel([community_by_scipy(3, it)(3) for it in (1, 2)]), rel=1e-7)


def test_the_equilibrium_is_that_of_a_linear_solve(community):
    exact, rests, summary = np.linalg.solve(ALPHA, CAPACITY), community.tables["rests"], numbers(community)
    stable = rests[rests.is_stable]
    assert len(rests) == 3 * 8
    assert stable.N.to_numpy() == approx(exact, rel=1e-9)
    leading = np.linalg.eigvals(-(GROWTH * exact / CAPACITY)[:, None] * ALPHA).real.max()
    assert stable.leading_eigenvalue.to_numpy() == approx(leading, rel=1e-9)
    assert community.tables["settled"].N.to_numpy() == approx(exact, rel=1e-9)
    assert [summary[it] for it in ("hares", "together", "filled")] == approx([exact[1], 1, sum(exact / CAPACITY)])


CHAIN = """
    time_unit: day
    indices: {stage: {from: 1, to: 12, unit: 1}}
    equations: {leaving: {expr: 2 / day * N}}
    state:
      N: {over: stage, unit: 1, initial: 1 if stage == 1 else 0}
      done: {unit: 1, initial: 0}
    rates:
      N: "(at(leaving, stage, stage - 1) if stage > 1 else 0) - leaving"
      done: "at(leaving, stage, 12)"
"""


def test_a_chain_of_stages_gives_the_erlang_distribution(tmp_path):
    course = model_from(tmp_path, with_analysis(CHAIN, "{type: trajectory, until: 15 day, every: 1 day}"))
    course = course.run(jobs=1).tables["course"]
    assert course.done.to_numpy() == approx(stats.erlang.cdf(course.time, 12, scale=0.5), abs=1e-9)
    assert course.N.to_numpy() == approx(stats.poisson.pmf(course.stage - 1, 2 * course.time), abs=1e-9)


@pytest.mark.parametrize(
    ("rate", "warns"),
    [
        ("(at(leaving, stage, stage - 1) if stage > 1 else 0) - leaving", False),
        ("at(leaving, stage, stage - 1) * (0 if stage == 1 else 1) - leaving", False),
        ("at(leaving, stage, stage - 1) - leaving", True),
        ("at(leaving, stage, stage + 1) - leaving", True),
        ("(at(leaving, stage, stage - 1) if time > 1 day else 0) - leaving", True),
        ("at(leaving, stage, stage - 1) + at(leaving, stage, stage + 1) - 2 * leaving", False),
    ],
)
def test_a_neighbour_beyond_the_end_is_warned_of(tmp_path, rate, warns):
    text = CHAIN.replace("(at(leaving, stage, stage - 1) if stage > 1 else 0) - leaving", rate)
    assert ("beyond-the-end" in {it.code for it in model_from(tmp_path, text).check().problems}) == warns


DIFFUSION = """
    time_unit: day
    indices: {x: {from: 1, to: 70, unit: 1}, y: {from: 1, to: 3, unit: 1}}
    state: {N: {over: [y, x], unit: 1, initial: y if x == 1 else 0}}
    rates: {N: "(at(N, x, x - 1) - 2 * N + at(N, x, x + 1)) * 50 / 1 day"}
"""


@pytest.mark.parametrize("method", ["automatic", "radau", "bdf"])
def test_diffusion_conserves_its_total(tmp_path, method):
    text = with_analysis(DIFFUSION, "{type: trajectory, until: 4 day, every: 2 day}", method)
    text = text.replace("solver: {", "solver: {tolerance: 1e-7, ")
    ends = model_from(tmp_path, text).run(jobs=1).tables["rows"].pivot(index="x", columns="y", values="N")
    flows = np.eye(70, k=1) + np.eye(70, k=-1)
    exact = linalg.expm(200 * (flows - np.diag(flows.sum(axis=0))))[:, 0]
    assert ends.sum().to_numpy() == approx([1, 2, 3], rel=1e-9)
    assert ends.to_numpy() == approx(np.outer(exact, [1, 2, 3]), abs=1e-7)


HEAD = """
    time_unit: year
    period: 1 year
"""
INDEXED = """
    indices: {plot: {from: 1, to: 3, unit: 1}}
    state:
      N: {over: plot, unit: 1, initial: plot / 2}
      M: {over: plot, unit: 1, initial: 0}
      crop: {unit: 1, initial: 0}
    rates: {M: "(highest(N, plot) - M) / year"}
    phases:
      summer: {lasts: 0.6 year, rates: {N: "min(plot * N, 4) / year"}}
      winter: {do: [N = N / 2 + M / plot, "M = at(N, plot, 4 - plot)"], rates: {N: -N / year}}
    events:
      cut: {when: N > 3, do: [crop += N * plot, N /= 2]}
      sow: {at: 0.25 year, every: 1 year, when: N < 1.6, do: N += 0.1 * plot}
"""
SINGLE = """
    state:
      N1: {unit: 1, initial: 0.5}
      N2: {unit: 1, initial: 1}
      N3: {unit: 1, initial: 1.5}
      M1: {unit: 1, initial: 0}
      M2: {unit: 1, initial: 0}
      M3: {unit: 1, initial: 0}
      crop: {unit: 1, initial: 0}
    equations: {top: {expr: "max(N1, max(N2, N3))"}}
    rates: {M1: (top - M1) / year, M2: (top - M2) / year, M3: (top - M3) / year}
    phases:
      summer:
        lasts: 0.6 year
        rates: {N1: "min(N1, 4) / year", N2: "min(2 * N2, 4) / year", N3: "min(3 * N3, 4) / year"}
      winter:
        do: [N1 = N1 / 2 + M1, N2 = N2 / 2 + M2 / 2, N3 = N3 / 2 + M3 / 3, M1 = N3, M2 = N2, M3 = N1]
        rates: {N1: -N1 / year, N2: -N2 / year, N3: -N3 / year}
    events:
      cut1: {when: N1 > 3, do: [crop += N1, N1 /= 2]}
      cut2: {when: N2 > 3, do: [crop += 2 * N2, N2 /= 2]}
      cut3: {when: N3 > 3, do: [crop += 3 * N3, N3 /= 2]}
      sow1: {at: 0.25 year, every: 1 year, when: N1 < 1.6, do: N1 += 0.1}
      sow2: {at: 0.25 year, every: 1 year, when: N2 < 1.6, do: N2 += 0.2}
      sow3: {at: 0.25 year, every: 1 year, when: N3 < 1.6, do: N3 += 0.3}
"""


def test_phases_events_and_kinks_are_those_of_single_states(tmp_path):
    analysis = "{type: trajectory, until: 3.5 year}"
    texts = (with_analysis((HEAD + it).replace("/ year", "/ 1 year"), analysis) for it in (INDEXED, SINGLE))
    indexed, single = (model_from(tmp_path, it).run(jobs=1).tables["rows"] for it in texts)
    assert single.crop.item() > 30
    assert indexed.crop.to_numpy() == approx(single.crop.item(), rel=1e-8)
    for name in "NM":
        assert indexed[name].to_numpy() == approx([single[f"{name}{it}"].item() for it in (1, 2, 3)], rel=1e-8)


SIZES = np.array([1, 2, 4, 8.0])
FORMULAS = {
    "sum(x * size, size)": lambda x, y: x @ SIZES,
    "product(x, size)": lambda x, y: x.prod(),
    "highest(x, size) - 2 * lowest(x * y, size)": lambda x, y: x.max() - 2 * (x * y).min(),
    "mean(x, size) * sd(x, size)": lambda x, y: x.mean() * x.std(ddof=1),
    "sum_before(x, size) + y * sum_from(x^2, size)": lambda x, y: x.cumsum() - x + y * (x[::-1] ** 2).cumsum()[::-1],
    "product_before(x, size)": lambda x, y: x.cumprod() / x,
    "correlation(x, size, size)": lambda x, y: np.corrcoef(x, SIZES)[0, 1],
    "lag_correlation(x, x, size)": lambda x, y: (x - x.mean())[1:] @ (x - x.mean())[:-1] / (4 * x.var()),
    "at(x, size, size * y)": lambda x, y: np.interp(SIZES * y, SIZES, x),
    "at(size^2, size, 3 * x)": lambda x, y: np.interp(3 * x, SIZES, SIZES**2),
    "sum(known.weight(size) * y, size)": lambda x, y: 10 * y,
    "known.weight(3 * x)": lambda x, y: np.interp(3 * x, SIZES, [1, 2, 3, 4]),
}


def test_each_function_and_its_slope_against_numpy(tmp_path):
    text = (
        "time_unit: year\nindices: {size: {of: known, unit: 1}}\ntables:\n  known:\n    keys: size\n    between: line\n"
    )
    text += "    beyond: hold\n    columns: {weight: {unit: 1}}\n    rows: [[1, 1], [2, 2], [4, 3], [8, 4]]\n"
    names = [f"z{number}" for number in range(len(FORMULAS))]
    text += "state:\n  y: {unit: 1, initial: 1}\n"
    text += "".join(f"  {name}: {{over: size, unit: 1, initial: 0}}\n" for name in ["x", *names])
    text += "rates:\n  x: 0\n  y: 0\n"
    text += "".join(f'  {name}: "({it}) / 1 year"\n' for name, it in zip(names, FORMULAS, strict=True))
    point = point_of(model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 1 year}")))
    flow = Flow(Context(LoadedModel(point.program, point.values)), {})
    state, given = flow.initial.copy(), np.array([1.3, 0.7, 2.9, 0.2, 1.1])
    state[:5] = given

    def exact(values):
        return np.concatenate([np.broadcast_to(it(values[1:], values[0]), 4) for it in FORMULAS.values()])

    assert flow.rates(0, state)[5:] == approx(exact(given), rel=1e-12)
    slopes = np.transpose([(exact(given + it) - exact(given - it)) / 2e-6 for it in 1e-6 * np.eye(5)])
    jacobian = flow.jacobian(0, state)
    assert jacobian[5:, :5] == approx(slopes, rel=1e-6, abs=1e-8)
    assert not jacobian[:, 5:].any()


ELEMENTS = """
    time_unit: year
    indices: {species: {names: [fox, hare]}}
    parameters:
      growth: {over: species, value: [1, 2], unit: 1/year, range: {min: 0}}
      scale: {value: 1, unit: 1}
    derived: {start: {over: species, expr: growth * 1 year, unit: 1}}
    state: {N: {over: species, unit: 1, initial: scale}}
    rates: {N: growth * N}
    analyses: {it: {type: trajectory, until: 1 year, sweep: {scale: [1, 2]}}}
    outputs: {rows: {table: it}, weighed: {value: "highest(sum(it.N * start, species))"}}
    experiments: {all: {outputs: [rows, weighed]}}
"""


def test_one_element_can_be_set_or_swept(tmp_path):
    result = model_from(tmp_path, ELEMENTS).run(jobs=1, set={"growth[hare]": 3})
    assert result.tables["rows"].N.to_numpy() == approx(np.exp([1, 3, 1, 3]) * [1, 1, 2, 2], rel=1e-8)
    assert numbers(result)["weighed"] == approx(2 * (math.e + 3 * math.e**3), rel=1e-8)
    swept = ELEMENTS.replace("scale: [1, 2]", '"growth[hare]": [0.5, 4]')
    (problem,) = errors(model_from(tmp_path, swept).check())
    assert problem.code == "not-constant" and "`start`" in problem.message
    swept = swept.replace("derived: {start: {over: species, ", "equations: {start: {").replace(" * start", "")
    rows = model_from(tmp_path, swept).run(jobs=1).tables["rows"]
    assert list(rows["growth[hare]"]) == [0.5, 0.5, 4, 4]
    assert rows.N.to_numpy() == approx(np.exp([1, 0.5, 1, 4]), rel=1e-8)


def test_the_solver_stops_at_the_keys_of_each_elements_look_up(tmp_path):
    text = """
        time_unit: year
        indices: {runner: {from: 1, to: 3, unit: 1}, mark: {of: track, unit: 1}}
        tables:
          track:
            keys: mark
            between: hold
            beyond: hold
            columns: {toll: {unit: 1/year}}
            rows: [[0, 0], [5, 1000], [5.001, 0], [6, 0]]
        state:
          x: {over: runner, unit: 1, initial: 0}
          paid: {over: runner, unit: 1, initial: 0}
        rates: {x: runner / 1 year, paid: track.toll(x)}
    """
    rows = model_from(tmp_path, with_analysis(text, "{type: trajectory, until: 50 year}")).run(jobs=1).tables["rows"]
    assert rows.paid.to_numpy() == approx([1, 1 / 2, 1 / 3], rel=1e-5)


FAULTY = """
    time_unit: year
    parameters:
      loss: {value: 0, unit: 1/year}
      start: {value: 0, unit: 1}
      push: {value: 0, unit: 1/year}
    indices: {species: {names: [fox, hare]}, site: {from: 1, to: 3, unit: 1}}
    equations: {chosen: {expr: 1 if species == hare and site == 2 else 0}}
    state:
      R: {unit: 1, initial: 7}
      N: {over: [species, site], unit: 1, initial: 1 - start * chosen, range: {min: 0}}
    rates: {R: 0, N: chosen * ((push if N < 2 else -push) - loss)}
"""


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        ({"loss": 1}, "out-of-range", "The element is `N[hare, 2]`"),
        ({"start": 2}, "out-of-range", "That is for species = hare, site = 2."),
        ({"push": 1}, "endless-events", "That is for species = hare, site = 2."),
    ],
)
def test_a_fault_names_the_element(tmp_path, settings, code, words):
    model = model_from(tmp_path, with_analysis(FAULTY, "{type: trajectory, until: 3 year}"))
    problem, _, _ = fault(model, **settings)
    assert problem.code == code and words in problem.message and "R = 7" in problem.message


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("over: species", "over: specie", "unknown-name"),
        ("over: species, ", "", None),
        ("to: 20", "to: 1001", "too-large"),
        ("to: 20", "to: 0", "empty-axis"),
        ("initial: 0.1 kg", "initial: N", "not-constant"),
        ("over: species, unit: kg, initial: 0.1 kg", "unit: kg, initial: species * 1 kg", "wrong-type"),
        ('"sum(path.N, species)"', "path.N", "wrong-type"),
        ('{value: "sum(path.N, species)"}', "{table: path.M}", "unknown-name"),
        ("}}\n    rates: {", "}, R: {unit: kg, initial: 0}}\n    rates: {R: growth * N, ", "wrong-type"),
        (
            "kg}}\n    rates",
            "kg}, R: {unit: kg, initial: 0}}\n    events: {e: {at: 1, do: R = N}}\n    rates",
            "wrong-type",
        ),
        (
            "kg}}\n    rates",
            "kg}, R: {unit: kg, initial: 0}}\n    events: {e: {at: 1, when: N > R, do: R = 0}}\n    rates",
            "wrong-type",
        ),
        ("analyses", "evolution: {population: N, traits: {growth: {min: 0, max: 1}}}\n    analyses", "wrong-type"),
    ],
)
def test_what_check_refuses(tmp_path, old, new, code):
    assert old in COMPETITORS
    found = errors(model_from(tmp_path, COMPETITORS.replace(old, new)).check())
    assert [it.code for it in found] == [code] * bool(code)
