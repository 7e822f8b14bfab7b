"""Elasticities and indices against closed forms."""

import math

import pytest
from support.closed_form_model import with_experiment

import lifespec


@pytest.fixture
def spec(write):
    def written(outputs, *lines):
        return with_experiment(write, f"outputs: [{outputs}]", "sensitivity:", *(f"  {it}" for it in lines))

    return written


def measures(path, replicates=2, **options):
    table = lifespec.load(path).run("it", replicates=replicates, **options).tables["sensitivity"]
    return table.set_index(["output", "parameter"])


def test_the_elasticities_of_a_power_law_are_its_exponents_in_order_of_size(spec):
    found = measures(spec("power", "parameters: [phase, mass, a]")).loc["power"]
    assert list(found.index) == ["a", "mass", "phase"]
    assert list(found["rank"]) == [1, 2, 3]
    assert list(found["elasticity"]) == pytest.approx([2, -0.5, 0], abs=1e-4)


def test_shared_draws_leave_a_slope_exact_and_an_elasticity_with_the_error_of_its_level(spec):
    result = lifespec.load(spec("noisy", "parameters: [a]")).run("it", replicates=3200)
    row, level = result.tables["sensitivity"].iloc[0], result.summary.loc["noisy"]
    assert (row["slope"], row["slope_error"]) == pytest.approx((1, 0), abs=1e-9)
    assert row["elasticity"] == pytest.approx(2 / level["value"])
    assert row["elasticity_error"] == pytest.approx(2 * level["error"] / level["value"] ** 2, rel=0.01)


def test_zeros_and_directions_have_slopes_only_and_the_end_of_a_range_is_taken_from_one_side(spec):
    found = measures(spec("sum, nothing, angle", "parameters: [shift, share, phase]"))
    for key, slope in ((("sum", "shift"), 2), (("nothing", "share"), 0), (("angle", "phase"), 1)):
        assert math.isnan(found["elasticity"][key])
        assert found["slope"][key] == pytest.approx(slope)
    assert found["elasticity"]["sum", "share"] == pytest.approx(3 / 5)


def test_morris_effects_of_a_sum_are_its_coefficients_times_the_ranges(spec):
    ranges = "parameters: {a: {spread: 50%}, shift: {min: 0, max: 4}, share: {}}"
    found = measures(spec("sum", "methods: [morris]", ranges)).loc["sum"]
    assert found["mu_star"].to_dict() == pytest.approx({"shift": 8, "a": 2, "share": 0.3})
    assert list(found["sigma"]) == pytest.approx([0, 0, 0], abs=1e-9)


def test_sobol_indices_of_a_product_show_its_interaction(spec):
    # With means 2 and 1, and variances 1/3 and 3, the parts of the variance are 1/3, 12 and together 1.
    ranges = "parameters: {a: {min: 1, max: 3}, mass: {min: -2, max: 4}}"
    found = measures(spec("load, nothing", "methods: [sobol]", ranges))
    assert found.loc["load"]["first_order"].to_dict() == pytest.approx({"a": 0.025, "mass": 0.9}, abs=0.02)
    assert found.loc["load"]["total_order"].to_dict() == pytest.approx({"a": 0.1, "mass": 0.975}, abs=0.02)
    assert (found.loc["load"]["total_order_error"] > 0).all()
    assert found.loc["nothing"]["total_order"].isna().all()


def test_an_analysis_is_printed_leaves_out_what_is_pinned_and_is_repeated(spec, cli):
    path = spec("noisy, power", "methods: [elasticity, morris, sobol]", "samples: 8", "parameters: [a, mass, phase]")
    shown = cli("run", path, "it", "--set", "phase=3", "--seed", 0, "--replicates", 4, "--out", "run").stdout
    assert all(words in shown for words in ("elasticity", "mu_star", "total_order", "left out: `phase`"))
    assert cli("rerun", "run", "--out", "again").exit_code == 0
    first, second = (lifespec.open(it).tables["sensitivity"] for it in ("run", "again"))
    assert first.equals(second)
    assert set(first["parameter"]) == {"a", "mass"}


@pytest.mark.parametrize(
    ("lines", "code", "line"),
    [
        (("parameters: [aa]",), "unknown-name", 7),
        (("parameters: [flag]",), "wrong-type", 7),
        (("parameters: {a: {min: 1}}",), "missing-key", 7),
        (("parameters: {a: {min: 1, max: 2, spread: 5%}}",), "wrong-shape", 7),
        (("parameters: [shift]", "methods: [morris]"), "missing-key", 7),
        (("parameters: [a]", "methods: [moris]"), "wrong-shape", 8),
        (("parameters: [a]", "spread: 10"), "out-of-range", 8),
        (("parameters: [a]", "samples: 100"), "bad-value", 8),
    ],
)
def test_a_bad_declaration_is_reported_at_its_line(spec, lines, code, line):
    assert [(it.code, it.line) for it in lifespec.load(spec("sum", *lines)).check().problems] == [(code, line)]


@pytest.mark.parametrize(
    ("other", "code"),
    [
        ("sweep: {mass: [1, 2]}", "wrong-shape"),
        ("random_numbers: separate", "wrong-shape"),
        ("figures: {bars: {type: ranking, table: sensitivity, label: parameter, value: mu_star}}", "unknown-name"),
    ],
)
def test_what_does_not_go_with_an_analysis_is_reported_at_its_line(write, other, code):
    path = with_experiment(write, "sensitivity: {parameters: [a]}", other)
    assert [(it.code, it.line) for it in lifespec.load(path).check().problems] == [(code, 6)]
