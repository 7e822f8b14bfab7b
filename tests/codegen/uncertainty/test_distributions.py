"""What a spec says of a parameter's uncertainty is what is drawn, or the user is told."""

import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lifespec.codegen.model.constants import Change
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.uncertainty import families
from lifespec.codegen.uncertainty.joint import Joint
from lifespec.spec.checking import check_spec, sound_spec

SHARES = np.array([0.025, 0.2, 0.5, 0.9, 0.975])


@pytest.fixture
def sheet(write):
    def written(rest="", **parameters):
        lines = "".join(f"  {name}: {{{it}, source: {{assumed: test}}}}\n" for name, it in parameters.items())
        return write(f"format: 1\nname: sheet\nparameters:\n{lines}{rest}")

    return written


def joint_of(path, variant=None, **settings):
    return Joint(sound_spec(path, variant, settings).model)


def sample(joint, power=13):
    return joint.values(stats.qmc.Sobol(len(joint.names), seed=1).random_base2(power)).T


def problems_of(path):
    return list(check_spec(path, None, {}, thorough=True)[1])


@pytest.mark.parametrize(
    ("value", "unit", "uncertainty", "expected"),
    [
        ("1.4", "kg", "sd: 20 g", stats.norm(1.4, 0.02)),
        ("1400 g", "kg", "sd: 0.4 kg / sqrt(25)", stats.norm(1.4, 0.08)),
        ("-2", "kg", "cv: 10%", stats.norm(-2, 0.2)),
        ("20", "degC", "sd: 2 degC", stats.norm(20, 2)),
        ("20", "degC", "sd: 2 K", stats.norm(20, 2)),
        ("290", "K", "sd: 2 degC", stats.norm(290, 2)),
        ("-3", "degC", 'distribution: "normal(-3, 2)"', stats.norm(-3, 2)),
        ("0.3", "1", "sd: 0.05, distribution: beta", stats.beta(24.9, 58.1)),
        ("30", "'%'", "sd: 5, distribution: beta", stats.beta(24.9, 58.1, scale=100)),
        ("0.3", "1", 'distribution: "beta(24.9, 58.1)"', stats.beta(24.9, 58.1)),
        ("6", "kg", "sd: 3, distribution: gamma", stats.gamma(4, scale=1.5)),
        ("6", "kg", 'distribution: "gamma(4, 1500 g)"', stats.gamma(4, scale=1.5)),
        ("2", "kg", 'distribution: "lognormal(2, 0.3)"', stats.lognorm(0.3, scale=2)),
        ("2", "kg", "cv: 1, distribution: lognormal", stats.lognorm(math.log(2) ** 0.5, scale=2**0.5)),
        ("2", "kg", 'distribution: "uniform(1, 3000 g)"', stats.uniform(1, 2)),
        ("2", "kg", "sd: 1, distribution: uniform", stats.uniform(2 - 3**0.5, 12**0.5)),
        ("2", "kg", "sd: 1, distribution: triangular", stats.triang(0.5, 2 - 6**0.5, 24**0.5)),
        ("2", "kg", 'distribution: "triangular(1, 2, 5)"', stats.triang(0.25, 1, 4)),
        ("2", "kg", "interval: [1, 3], coverage: 90%", stats.norm(2, 1 / stats.norm.ppf(0.95))),
        ("2", "kg", "interval: [1000 g, 4]", stats.lognorm(math.log(2) / stats.norm.ppf(0.975), scale=2)),
    ],
)
def test_the_quantiles_are_those_of_scipy(sheet, value, unit, uncertainty, expected):
    path = sheet(x=f"value: {value}, unit: {unit}, uncertainty: {{{uncertainty}}}")
    assert problems_of(path) == []
    assert joint_of(path).values(SHARES[:, None])[:, 0] == pytest.approx(expected.ppf(SHARES), rel=1e-9)


@given(st.floats(0.001, 0.5), st.floats(0.002, 0.24), st.floats(0.002, 0.24), st.sampled_from([0.5, 0.9, 0.99]))
def test_an_interval_keeps_both_its_ends_in_any_family(low, below, above, coverage):
    middle, high, shares = low + below, low + below + above, np.array([1 - coverage, 1, 1 + coverage]) / 2
    curve = families.curve_of(families.through(low, middle, high, coverage))
    assert curve.ppf(shares) == pytest.approx([low, middle, high], rel=1e-6)
    assert curve.cdf(np.array([low, middle, high])) == pytest.approx(shares, rel=1e-6)
    for family in ("normal", "lognormal", "gamma", "beta"):
        curve = families.curve_of(families.from_interval(family, low, high, coverage, 1))
        assert curve.ppf(shares[::2]) == pytest.approx([low, high], rel=1e-6)


def test_a_range_cuts_the_distribution_and_a_noticeable_cut_is_a_warning(sheet):
    path = sheet(
        x="value: 0.9, unit: 1, range: {min: 0, below: 1}, uncertainty: {sd: 0.1}",
        y="value: 0.5, unit: 1, range: {min: 0, max: 1}, uncertainty: {sd: 0.1}",
    )
    expected = stats.truncnorm(-9, 1, 0.9, 0.1)
    x, _ = joint_of(path).values(np.array([[*SHARES, 0, 1]] * 2).T).T
    assert x[:5] == pytest.approx(expected.ppf(SHARES))
    assert 0 < x[5] < x[6] < 1
    (warning,) = problems_of(path)
    assert warning.code == "uncertainty-cut"
    assert f"`x` cuts off 16% of its distribution. The draws have mean {expected.mean():.3g}" in warning.message


def test_a_limit_that_is_a_formula_holds_in_every_draw(sheet):
    path = sheet(
        "derived: {left: {expr: total - stay, unit: 1}}",
        grow="value: 0.3, unit: 1, range: {max: left}, uncertainty: {sd: 0.2}",
        stay="value: 0.6, unit: 1, uncertainty: {sd: 0.1}",
        total="value: 1, unit: 1",
    )
    model = sound_spec(path, None, {}).model
    changes: dict[str, Change] = {"total": (algebra.literal(0.95), model.document.position)}
    for total, joint in ((1, Joint(model)), (0.95, Joint(model, changes))):
        grow, stay = sample(joint, 9)
        assert total - 0.01 < (grow + stay).max() <= total
        assert (stay.mean(), stay.std()) == pytest.approx((0.6, 0.1), abs=0.002)
        assert joint.groups == [["grow", "stay"]]


def test_two_that_limit_each_other_keep_to_both_limits(sheet):
    path = sheet(
        a="value: 0.4, unit: 1, range: {max: 1 - b}, uncertainty: {sd: 0.1}",
        b="value: 0.5, unit: 1, range: {max: 1 - a}, uncertainty: {sd: 0.1}",
    )
    assert 0.99 < sample(joint_of(path), 8).sum(axis=0).max() <= 1


def test_correlations_join_the_draws_and_leave_each_distribution_as_it_is(sheet):
    path = sheet(
        a="value: 1, unit: 1, uncertainty: {sd: 2, correlations: {c: -0.6, d: 1}}",
        b="value: 1, unit: 1, uncertainty: {sd: 2}",
        c='value: 0.3, unit: 1, uncertainty: {distribution: "beta(3, 7)"}',
        d="value: 0, unit: 1, uncertainty: {sd: 1, correlations: {c: -0.6}}",
    )
    joint = joint_of(path)
    a, b, c, d = sample(joint)
    assert joint.groups == [["a", "c", "d"], ["b"]]
    assert stats.kstest(c, stats.beta(3, 7).cdf).statistic < 0.005
    assert stats.spearmanr(a, c).statistic == pytest.approx(6 / math.pi * math.asin(-0.3), abs=0.005)
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(0, abs=0.005)
    assert d == pytest.approx((a - 1) / 2)
    uniforms = np.random.default_rng(0).random((50, 4))
    assert np.array_equal(joint.values(uniforms)[17:18], joint.values(uniforms[17:18]))


@pytest.mark.parametrize(
    ("entry", "code", "words"),
    [
        ("value: 1, unit: kg, uncertainty: {}", "missing-key", "also for a standard error"),
        ("value: 1, unit: kg, uncertainty: {se: 1}", "unknown-key", "sd"),
        ("value: 1, unit: kg, uncertainty: 0.2", "wrong-shape", "uncertainty"),
        ("value: 1, unit: kg, uncertainty: {sd: 1, cv: 1}", "wrong-shape", "both"),
        ("value: 1, unit: kg, uncertainty: {sd: 0}", "bad-uncertainty", "above 0"),
        ("value: 1, unit: kg, uncertainty: {sd: 1 m}", "unit-mismatch", "kg"),
        ("value: 1, unit: kg, uncertainty: {sd: other * 1 kg}", "bad-uncertainty", "must be a number"),
        ("value: 1, unit: kg, uncertainty: {cv: 20}", "bad-uncertainty", "`20%`"),
        ("value: 3.1, unit: 1, uncertainty: {sd: 10%}", "bad-uncertainty", "`cv: 10%` for the first, or `sd: 0.1`"),
        ("value: 9, unit: degC, uncertainty: {cv: 0.1}", "bad-uncertainty", "Give an `sd`"),
        ("value: 1, unit: kg, uncertainty: {sd: 1, coverage: 0.9}", "wrong-shape", "interval"),
        ("value: 1, unit: kg, uncertainty: {interval: [2, 3]}", "bad-uncertainty", "not inside"),
        ("value: 1, unit: kg, uncertainty: {interval: [0, 2, 3]}", "wrong-shape", "two ends"),
        ("value: 1, unit: kg, uncertainty: {interval: [0, 3], coverage: 95}", "bad-uncertainty", "90%"),
        ("value: 1, unit: kg, uncertainty: {interval: [0, 3], distribution: gamma}", "bad-uncertainty", "above 0"),
        ("value: 1, unit: 1, uncertainty: {interval: [0, 3], distribution: uniform}", "bad-uncertainty", "(0, 3)"),
        ("value: 0.9, unit: 1, uncertainty: {sd: 0.4, distribution: beta}", "bad-uncertainty", "below 0.3"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, distribution: gama}", "bad-uncertainty", "`gamma`"),
        ("value: 1, unit: 1, uncertainty: {distribution: beta(2)}", "wrong-arguments", "alpha, beta"),
        ("value: 1, unit: 1, uncertainty: {distribution: 'normal(1, 1)', sd: 1}", "wrong-shape", "own numbers"),
        ("value: 1, unit: 1, uncertainty: {distribution: 'uniform(2, 0)'}", "bad-uncertainty", "rise"),
        ("value: 1, unit: 1, uncertainty: {distribution: 'lognormal(1, 900)'}", "bad-uncertainty", "too wide"),
        ("value: 1, unit: 1, uncertainty: {sd: 1e200, distribution: lognormal}", "bad-uncertainty", "too large"),
        ("value: 1, unit: 1, uncertainty: {distribution: 'gamma(4, 4)'}", "uncertainty-off-centre", "mean 16"),
        ("value: 1, unit: 1, range: {max: 1}, uncertainty: {distribution: 'normal(9, 1)'}", "bad-uncertainty", "out"),
        ("value: true, uncertainty: {sd: 1}", "bad-uncertainty", "not a number"),
        ("value: a, type: text, uncertainty: {sd: 1}", "bad-uncertainty", "not a number"),
        ("value: 2 * other, unit: 1, uncertainty: {sd: 1}", "bad-uncertainty", "follows from other"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, correlations: {other: 2}}", "bad-correlation", "-1 and 1"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, correlations: {x: 0.5}}", "bad-correlation", "itself"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, correlations: {othr: 0.5}}", "unknown-name", "`other`"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, correlations: {sure: 0.5}}", "lone-correlation", "left out"),
        ("value: 1, unit: 1, uncertainty: {sd: 1, source: nobody}", "unknown-reference", "nobody"),
        ("value: 1, unit: 1, uncertainty: {fit: somewhere}", "missing-key", "`estimate`"),
        ("value: 1, unit: 1, uncertainty: {fit: somewhere, estimate: a, sd: 1}", "wrong-shape", "no `sd`"),
        ("value: 1, unit: 1, uncertainty: {fit: somewhere, estimate: a}", "unread-fit", "--out somewhere"),
        ("value: 1, unit: 1, uncertainty: {fit: a, estimate: a, found: '[1'}", "bad-uncertainty", "damaged"),
    ],
)
def test_what_cannot_be_drawn_as_written_is_reported_once(sheet, entry, code, words):
    (problem,) = problems_of(sheet(x=entry, other="value: 1, unit: 1, uncertainty: {sd: 1}", sure="value: 1, unit: 1"))
    assert (problem.code, problem.position.line) == (code, 4)
    assert words in f"{problem.message} {problem.hint}"


def test_a_value_that_shapes_the_code_is_refused(sheet):
    path = sheet(
        "derived: {metabolic: {expr: mass^power, unit: kg^0.75}}",
        mass="value: 2, unit: kg",
        power="value: 0.75, unit: 1, uncertainty: {sd: 0.01}",
    )
    assert ["shapes the generated code" in it.message for it in problems_of(path)] == [True]


@pytest.mark.parametrize(("third", "words"), [("{c: -0.9}", "cannot all hold"), ("{a: 0.8, c: 0.9}", "already given")])
def test_correlations_that_contradict_each_other_are_an_error(sheet, third, words):
    path = sheet(
        a="value: 1, unit: 1, uncertainty: {sd: 1, correlations: {b: 0.9, c: 0.9}}",
        b=f"value: 1, unit: 1, uncertainty: {{sd: 1, correlations: {third}}}",
        c="value: 1, unit: 1, uncertainty: {sd: 1}",
    )
    assert [(it.code, words in it.message) for it in problems_of(path)] == [("bad-correlation", True)]


def test_an_uncertainty_never_stays_round_a_new_number(sheet, write):
    path = sheet(
        "variants: {set: {set: {a: 3}}, changed: {change: {parameters: {a: {value: 3}}}}}",
        a="value: 1, unit: kg, uncertainty: {interval: [0, 4]}",
        b="value: 1, unit: kg, uncertainty: {sd: 1, correlations: {a: 0.5}}",
    )

    def extended(entry):
        return joint_of(write(f"extend: model.yaml\nparameters: {{a: {entry}}}", "child.yaml"))

    held = [joint_of(path, a=3), joint_of(path, a=1), joint_of(path, "set"), joint_of(path, "changed")]
    for joint in (*held, *map(extended, ("{value: 3}", "{unit: g}", "{uncertainty: remove}"))):
        assert (joint.names, joint.model.held, joint.model.uncertainties["b"].correlations) == (["b"], ["a"], {})
    for entry, words in (
        ("{value: 1, description: the same}", "95% interval 0 to 4 kg"),
        ("{uncertainty: {sd: 2}}", "sd 2 kg"),
        ("{value: 3, uncertainty: {cv: 0.1}}", "cv 10%"),
    ):
        assert extended(entry).model.uncertainties["a"].words == words
    model = joint_of(path).model
    assert Joint(model, {"a": (algebra.literal(2.0), model.document.position)}).groups == [["b"]]


def test_a_run_that_does_not_draw_does_not_import_scipy_for_an_uncertainty(sheet):
    path = sheet(x="value: 2, unit: 1, uncertainty: {interval: [1, 5]}")
    program = "import sys, pathlib, lifespec.spec.checking as it; it.sound_spec(pathlib.Path(sys.argv[1]), None, {});"
    program += "print('scipy.stats' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program, path], text=True).strip() == "False"


ELEMENTS = """
format: 1
name: elements
kind: matrix
step: 1 year
classes: species
transitions: {stay: {from: fox, to: fox, survival: 0.5, source: {assumed: test}}}
indices: {species: {names: [fox, hare, vole]}}
parameters:
  growth:
    over: species
    value: [1, 2, 3]
    unit: 1
    source: &test {assumed: test}
    uncertainty: {cv: 10%, correlations: {growth: 0.5}}
    elements:
      vole: {value: 4, source: *test, uncertainty: {interval: [3, 6]}}
  spare:
    value: 2
    unit: 1
    range: {max: left}
    source: *test
    uncertainty: {sd: 1, correlations: {"growth[ hare ]": 0.1}}
derived: {left: {expr: "10 - sum(growth, species)", unit: 1}}
outputs: {it: {value: spare + left}}
"""


def test_each_element_has_its_own_uncertainty_and_one_that_is_set_is_held(write):
    joint = joint_of(write(ELEMENTS))
    fox, hare, vole, spare = sample(joint, 10)
    assert joint.names == ["growth[fox]", "growth[hare]", "growth[vole]", "spare"]
    assert [fox.mean(), fox.std(), hare.mean(), hare.std()] == pytest.approx([1, 0.1, 2, 0.2], rel=0.01)
    assert np.quantile(vole, [0.025, 0.5, 0.975]) == pytest.approx([3, 4, 6], rel=0.01)
    assert np.corrcoef(fox, hare)[0, 1] == pytest.approx(0.5, abs=0.02)
    assert joint.model.uncertainties["spare"].correlations == {"growth[hare]": 0.1}
    assert 9.9 < (fox + hare + vole + spare).max() <= 10 + 1e-12
    for name, held in (("growth[fox]", 1), ("growth[vole]", 1), ("growth", 3)):
        changed = joint_of(write(ELEMENTS), **{name: 1.5})
        assert (len(changed.model.held), len(changed.names), name in changed.names) == (held, 4 - held, False)
