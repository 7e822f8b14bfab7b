import math

import numpy as np
import pytest
from support import ROOT

import lifespec

STARTER = ROOT / "specs" / "starters" / "ode.yaml"


@pytest.fixture
def starter(write):
    """The starter with more outputs, and with each `(old, new)` edit made."""

    def load(*edits):
        text = STARTER.read_text(encoding="utf-8").partition("experiments:")[0]
        more = "".join(f"  {it}: {{value: evolved.{it}}}\n" for it in ("curvature", "slowest_eigenvalue", "converges"))
        more += "  selection: {value: slope.by_beak}\n"
        for old, new in (("outputs:\n", "  slope: {type: gradient}\noutputs:\n" + more), *edits):
            assert text.count(old) == 1
            text = text.replace(old, new)
        return lifespec.load(write(text))

    return load


def growth_rate(resident, mutant, width=1.0, spread=2.0):
    crowding = np.exp(-((mutant - resident) ** 2) / (2 * width**2))
    return 1 - crowding * np.exp(((mutant - 10) ** 2 - (resident - 10) ** 2) / (2 * spread**2))


def test_the_starter_has_the_closed_form_of_its_fitness_and_gradient(starter):
    result = starter().run()
    pairs = result.tables["invasibility"]
    expected = growth_rate(pairs["beak"], pairs["mutant_beak"])
    assert list(pairs["growth_rate"]) == pytest.approx(list(expected), abs=1e-10)
    assert list(pairs["invades"]) == list(expected > 1e-12)
    assert result.summary["value"]["selection"] == pytest.approx((10 - 7) / 2**2, rel=1e-6)


@pytest.mark.parametrize(("width", "outcome"), [(1, "branching"), (1.9, "branching"), (2.1, "stable")])
def test_the_starter_branches_just_where_the_niche_is_narrower_than_the_resource(starter, width, outcome):
    summary = starter().run(set={"niche_width": width}).summary
    assert summary["label"]["outcome"] == outcome
    # Both are by shares of the trait's range of 10 mm.
    expected = {"end_beak": 10, "end_size": 500, "slowest_eigenvalue": -100 / 4, "curvature": 100 * (width**-2 - 1 / 4)}
    assert summary["value"][list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    assert summary["value"]["end_beak"] == pytest.approx(10, abs=2e-5)


def test_a_trait_stops_at_its_bound(starter):
    summary = starter().run(set={"best_beak": 17, "seed_spread": 4}).summary
    assert (summary["value"]["end_beak"], summary["label"]["outcome"]) == (15, "boundary")


def test_a_derived_constant_follows_the_mutants_trait(starter):
    model = starter(
        ("equations:\n  capacity:", "derived:\n  capacity:"), ("  competitors: ", "equations:\n  competitors: ")
    )
    assert model.run().summary["value"]["selection"] == pytest.approx(0.75, rel=1e-6)


def test_a_stiff_solver_gives_the_same_fitness_in_a_forced_model(write):
    text = """
    format: 1
    name: harvested
    kind: ode
    time_unit: year
    period: 1 year
    parameters:
      boldness: {value: 0.3, unit: 1}
      mutant_boldness: {value: 0.6, unit: 1}
    solver: {method: METHOD}
    state: {N: {unit: 1, initial: 1, range: {min: 0}}}
    rates: {N: (1 + boldness - resident(N)) * N / 1 year}
    events: {hunt: {at: 0.25, every: 1, do: N *= exp(-boldness^2)}}
    evolution: {population: N, traits: {boldness: {min: 0, max: 1, mutant: mutant_boldness}}}
    analyses: {rare: {type: invasion}, END}
    outputs: {fitness: {value: rare.fitness}, OUTPUT}
    """
    # In a year a lineage gains its boldness and loses the square of it, so evolution ends at one half.
    expected = {"fitness": math.exp(0.6 - 0.36 - (0.3 - 0.09))}
    for method, end, output in (
        ("radau", "", ""),
        ("automatic", "end: {type: evolution}", "end: {value: end.end_boldness}"),
    ):
        path = write(text.replace("METHOD", method).replace("END", end).replace("OUTPUT", output))
        found = lifespec.load(path).run().summary["value"].to_dict()
        assert found == pytest.approx(expected | ({"end": 0.5} if end else {}), abs=2e-6)


def test_a_resident_on_a_limit_cycle_has_fitness_one_and_a_better_survivor_invades(write):
    path = write("""
    format: 1
    name: predator
    kind: ode
    time_unit: day
    parameters:
      death: {value: 0.3, unit: 1/day}
      mutant_death: {value: 0.3, unit: 1/day}
    equations: {intake: {expr: prey / (1 + prey) / 1 day}}
    state:
      prey: {unit: 1, initial: 1, range: {min: 0}}
      hunters: {unit: 1, initial: 1, range: {min: 0}}
    rates:
      prey: prey * (1 - prey / 2.5) / 1 day - intake * hunters
      hunters: (intake - death) * hunters
    evolution: {population: hunters, traits: {death: {min: 0.1, max: 0.5, mutant: mutant_death}}}
    analyses: {cycle: {type: attractor}, rare: {type: invasion, sweep: {mutant_death: [0.3, 0.25]}}}
    outputs: {length: {value: cycle.cycle_length}, rare: {table: rare}}
    """)
    result = lifespec.load(path).run()
    assert result.summary["value"]["length"] > 10
    assert list(result.tables["rare"]["growth_rate"]) == pytest.approx([0, 0.05], abs=1e-8)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("resident(N) *", "N *", "resident(N)"),
        ("expr: r * N * (1", "expr: r * peak_capacity + r * N * (1", "from nowhere"),
        ("rates:", "events: {cull: {when: N > 400 animal, do: N /= 2}}\nrates:", "condition"),
        ("rates:", "events: {stock: {when: resident(N) < 5 animal, do: N = 9 animal}}\nrates:", "new value"),
    ],
)
def test_a_mutant_that_would_not_be_linear_is_refused_at_its_equation(starter, old, new, words):
    (problem,) = (it for it in starter((old, new)).check().problems if it.severity == "error")
    assert problem.code == "not-linear"
    assert words in f"{problem.message} {problem.hint}"


def test_a_parameter_that_rests_on_a_trait_is_refused_since_it_would_not_follow(starter):
    (problem,) = starter(("niche_width: {value: 1,", "niche_width: {value: beak / 7,")).check().problems
    assert (problem.code, problem.hint) == ("not-constant", "Move it to `derived`.")


@pytest.mark.parametrize(
    ("edit", "settings", "code"),
    [(("initial: 10", "initial: 0"), {}, "dies-out"), (("initial: 10", "initial: 11"), {"beak": 4}, "out-of-range")],
)
def test_evolution_without_a_resident_or_outside_its_bounds_gives_no_answer(starter, edit, settings, code):
    with pytest.raises(lifespec.Error) as raised:
        starter(edit).run(set=settings)
    assert [it.code for it in raised.value.problems] == [code]
