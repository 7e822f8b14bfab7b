"""The logistic, normal and trigonometric functions against mpmath, wherever a formula can stand."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from pytest import approx
from support import matrix_models, multistate_models, ode_models
from support.plain_specs import check, codes, errors, value_of

import lifespec
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.evaluate import evaluate
from lifespec.engine.runtime import arrays

EDGE = 1 - 2.0**-40
# Each with its definition, an ordinary argument, and arguments far out.
FUNCTIONS = {
    "logistic": (lambda x: 1 / (1 + mpmath.exp(-x)), 0.3, [-700, -40, 0, 40, 700]),
    "logit": (lambda x: mpmath.log(x / (1 - x)), 0.3, [1e-300, 0.5 + 2.0**-40, 0.8, EDGE]),
    "normal_density": (mpmath.npdf, 0.3, [-37, -9, 37]),
    "normal_cdf": (mpmath.ncdf, 0.3, [-37, -9, 0, 9]),
    "asin": (mpmath.asin, 0.3, [-EDGE, 1e-30, EDGE]),
    "acos": (mpmath.acos, 0.3, [-EDGE, EDGE]),
    "atan": (mpmath.atan, 0.3, [-1e30, 1e-30]),
    "sinh": (mpmath.sinh, 0.3, [-700, 1e-30]),
    "cosh": (mpmath.cosh, 0.3, [-700, 1e-30]),
    "asinh": (mpmath.asinh, 0.3, [-1e30, 1e-30]),
    "acosh": (mpmath.acosh, 1.3, [2 - EDGE, 1e30]),
    "atanh": (mpmath.atanh, 0.3, [-EDGE, 1e-30, EDGE]),
}
NEW_NAMES = [*FUNCTIONS, "atan2", "celsius"]
SOURCE = "source: {assumed: a test}"


def exact(name, x, order=0):
    with mpmath.workdps(700):
        return float(mpmath.diff(FUNCTIONS[name][0], mpmath.mpf(x), order, h=mpmath.mpf(10) ** -330))


def close(expected, rel=1e-12):
    return approx(expected, rel=rel, abs=0)


def problem_of(model, **settings):
    with pytest.raises(lifespec.Error) as caught:
        model.run(set=settings, jobs=1)
    (problem,) = caught.value.problems
    return problem


@pytest.mark.parametrize("name", FUNCTIONS)
def test_values_and_slopes_hold_far_into_the_tails(name):
    symbol = sympy.Symbol("x")
    call = algebra.apply(name, symbol)
    for x in map(float, [FUNCTIONS[name][1], *FUNCTIONS[name][2]]):
        assert evaluate(call, lambda _, x=x: x) == close(exact(name, x))
        assert getattr(arrays, name)(np.array([x]))[0] == close(exact(name, x))
        assert evaluate(call.diff(symbol), lambda _, x=x: x) == close(exact(name, x, 1))


def test_jax_has_the_same_values_and_slopes():
    jax = pytest.importorskip("jax")
    from lifespec.engine.kinds.multistate.extra import fitting
    from lifespec.engine.kinds.multistate.likelihood.forward import _TRACED

    with fitting():
        for name, (_, usual, far) in FUNCTIONS.items():
            places = np.array([usual, *far], float)
            values, slopes = jax.jit(jax.vmap(jax.value_and_grad(getattr(_TRACED, name))))(places)
            assert list(values) == close([exact(name, it) for it in places], 1e-11), name
            # JAX's own rules square the argument, which loses digits beside 1.
            assert list(slopes) == close([exact(name, it, 1) for it in places], 1e-9), name
        assert jax.grad(_TRACED.atan2)(0.0, -2.0) == -0.5


def test_constants_have_units_and_can_be_solved_for(write):
    solved = {name: (exact(name, usual), usual) for name, (_, usual, _) in FUNCTIONS.items()}
    equations = [f"{name}(x{at}) == {value!r}" for at, (name, (value, _)) in enumerate(solved.items())]
    text = "derived:\n" + "".join(
        f'  x{at}: {{solve: "{it}", unit: 1, range: {{above: 0}}}}\n' for at, it in enumerate(equations)
    )
    cases = {
        "normal_density(1.2 m, 100 cm, 100 mm)": ("1/cm", mpmath.npdf(120, 100, 10)),
        "normal_density(0, 0, 2 kg)": ("1/g", mpmath.npdf(0, 0, 2000)),
        "normal_density(22 degC, 20 degC, 4 K)": ("1/K", mpmath.npdf(22, 20, 4)),
        "normal_density(30 %, 0.2, 5 %)": ("1", mpmath.npdf(0.3, 0.2, 0.05)),
        "normal_cdf(0, 2 week, 1 day)": ("1", mpmath.ncdf(-14)),
        "atan2(-1 m, -50 cm)": ("1", math.atan2(-2, -1)),
        "atan2(-0 * sin(1), -1)": ("1", math.pi),
        "logit(99 %)": ("1", math.log(99)),
        "celsius(293.15 K)": ("degC", 20),
    }
    text += "".join(f'  y{at}: {{expr: "{it}", unit: {cases[it][0]}}}\n' for at, it in enumerate(cases))
    text += """\
  edge: {solve: asin(edge) == 1.57, unit: 1}
  rare: {solve: normal_cdf(rare) == 1e-200, unit: 1}
  likely: {solve: logit(likely) + likely == 20, unit: 1}
  far: {solve: "normal_density(far, 1000, 1) == 0.1", unit: 1, range: {above: 1000}}
"""
    report = check(write, text)
    assert [value_of(report, f"x{at}") for at in range(len(solved))] == close([it for _, it in solved.values()], 1e-9)
    assert [value_of(report, f"y{at}") for at in range(len(cases))] == close([float(it) for _, it in cases.values()])
    assert value_of(report, "edge") == close(math.sin(1.57))
    assert exact("normal_cdf", value_of(report, "rare")) == close(1e-200, 1e-9)
    assert exact("logit", value_of(report, "likely")) + value_of(report, "likely") == close(20, 1e-7)
    assert exact("normal_density", value_of(report, "far") - 1000) == close(0.1, 1e-9)


@pytest.mark.parametrize(
    ("entry", "code", "words"),
    [
        ("expr: logit(1)", "undefined-value", "above 0 and below 1"),
        ("expr: logit(two)", "undefined-value", "`logit` needs a number above 0 and below 1"),
        ("expr: acos(-two)", "undefined-value", "`acos` needs a number from -1 to 1"),
        ("expr: acosh(1 / two)", "undefined-value", "at least 1"),
        ("expr: atanh(two / 2)", "undefined-value", "above -1 and below 1"),
        ("expr: 'normal_cdf(1, 0, -two)'", "undefined-value", "an sd above 0"),
        ("expr: 'normal_density(1, 0, 0)'", "undefined-value", "an sd above 0"),
        ("expr: 'normal_cdf(1, 2)'", "wrong-arguments", "normal_cdf(x, mean, sd)"),
        ("expr: normal_cdf(1 m)", "unit-mismatch", "without a mean and an sd"),
        ("expr: 'normal_cdf(1 m, 1 m, 1)'", "unit-mismatch", "the sd must be in m"),
        ("expr: 'normal_cdf(1 degC, 0 degC, 1 degC)'", "temperature-mix", "`1 K`"),
        ("expr: 'normal_density(1 m, 1 m, 1 m)'", "unit-mismatch", "1/m"),
        ("expr: 'normal_cdf(true, true, 1)'", "wrong-type", "condition"),
        ("expr: 'atan2(1 degC, 2 degC)'", "unit-mismatch", "kelvin"),
        *((f"solve: {it}(x) == 4", "no-root", "") for it in ("asin", "acos", "atan", "logistic", "normal_cdf")),
        ("solve: acosh(x) == -1", "no-root", ""),
        ("solve: cosh(x) == 2", "several-roots", "-1.31696, 1.31696"),
    ],
)
def test_what_has_no_value_is_refused_with_the_reason(write, entry, code, words):
    [problem] = errors(check(write, f"derived:\n  two: {{expr: 2, unit: 1}}\n  x: {{{entry}, unit: 1}}\n"))
    assert problem.code == code and words in f"{problem.message} {problem.hint}"


@pytest.mark.parametrize(
    ("claim", "limits", "expected"),
    [
        ("rises: logistic(x), with: x", "{}", []),
        ("rises: 'normal_cdf(x, 1, 2)', with: x", "{}", []),
        ("rises: logit(x), with: x", "{above: 0, below: 1}", []),
        ("holds: logistic(x) + logistic(-x) == 1", "{}", []),
        ("falls: atan(x), with: x", "{}", ["claim-refuted"]),
        ("holds: sin(asin(x)) == x", "{min: -1, max: 1}", []),
        # SymPy would call it true.
        ("holds: sin(asin(x)) == x", "{min: 0, max: 3}", ["claim-refuted"]),
    ],
)
def test_claims(write, claim, limits, expected):
    report = check(write, f"claims:\n  it: {{{claim}, for: {{x: {{unit: 1, range: {limits}}}}}}}\n")
    assert [it.code for it in report.problems] == expected


def test_steps_lanes_tables_and_stand_ins_agree_with_mpmath(write):
    calls = {name: f"{name}(X + {usual - 0.3:g})" for name, (_, usual, _) in FUNCTIONS.items()}
    calls["atan2"] = "atan2(X, -1)"
    places = {"of_state": "x", "of_time": "(0.1 + time / 10 day)"}
    added = {f"{name}_{way}": it.replace("X", x) for name, it in calls.items() for way, x in places.items()}
    state = "".join(f"      {name}: {{unit: 1, initial: 0}}\n" for name in added)
    actions = "".join(f"          - {name} += {it}\n" for name, it in added.items())
    model = lifespec.load(
        write(
            f"""\
format: 1
name: functions
kind: individual
step: 1 day
schedule: [adding, ending]
founder: {{type: one}}
parameters: {{first: {{value: 0.1, unit: 1}}, probe: {{value: 0, unit: 1}}}}
inputs:
  rain: {{file: rain.csv, column: rain, unit: 1, stand_in: {{expr: "normal_cdf(uniform(1, 1))", length: 3, {SOURCE}}}}}
entities:
  one:
    state:
      x: {{unit: 1, initial: first}}
{state}    processes:
      adding:
        do:
{actions}          - x += 0.1
      ending:
        transitions:
          hidden: {{when: asin(probe * x) > 2, do: die}}
          old: {{when: age >= 7 day, do: die}}
events: {{death: {{of: one, at: death, values: {{{", ".join(f"{it}: {it}" for it in added)}, wet: average(rain)}}}}}}
outputs:
  wet: {{over: death, mean: death.wet}}
"""
            + "".join(f"  {it}: {{over: death, mean: death.{it}}}\n" for it in added)
        )
    )
    found = model.run(replicates=100, jobs=1).summary["value"]
    xs = np.arange(1, 9) / 10
    expected = {name: sum(exact(name, x + usual - 0.3) for x in xs) for name, (_, usual, _) in FUNCTIONS.items()}
    for name, total in (expected | {"atan2": np.arctan2(xs, -1).sum()}).items():
        assert [found[f"{name}_{way}"] for way in places] == close([total, total]), name
    assert found["wet"] == close(exact("normal_cdf", 1))
    for settings, words in (({"first": 0.45}, "`logit` needs"), ({"probe": 2}, "`asin` needs")):
        problem = problem_of(model, **settings)
        assert problem.code == "undefined-value" and words in problem.hint


def test_an_equilibrium_has_the_slopes_as_its_eigenvalue(tmp_path):
    terms = {f"{name}(x + {usual - 0.3:g})": (name, usual) for name, (_, usual, _) in FUNCTIONS.items()}
    level, slope = (sum(exact(*it, order) for it in terms.values()) for order in (0, 1))
    level, slope = level + math.atan2(0.3, 2), slope + 2 / (4 + 0.09)
    # The clamp holds `acos` where its slope is infinite.
    rate = f"{level!r} - {' - '.join(terms)} - atan2(x, 2) + acos(clamp(x + 5, -1, 1)) + push"
    text = ode_models.plain({"x": rate}, {"x": 0.4}, {"push": 0}, limits=", range: {min: 0.1, max: 0.6}")
    model = ode_models.model_from(tmp_path, ode_models.with_analysis(text, "{type: equilibria}"))
    found = ode_models.row(model)
    assert (found["x"], found["leading_eigenvalue"]) == approx((0.3, -slope), rel=1e-7)


def test_a_matrix_model_takes_their_slopes(write):
    outputs = "".join(
        f'  {name}_value: {{value: "{name}(x + {usual - 0.3:g})"}}\n'
        f'  {name}_slope: {{value: "slope({name}(x + {usual - 0.3:g}), x)"}}\n'
        for name, (_, usual, _) in FUNCTIONS.items()
    )
    text = f"""\
parameters: {{x: {{value: 0.3, unit: 1}}}}
indices: {{age: {{from: 0, to: 0, unit: year}}}}
classes: age
transitions: {{staying: {{to: age, survival: "normal_cdf(age, -1 year, x * 5 year)"}}}}
outputs:
  by_sd: {{value: sensitivity(x)}}
{outputs}"""
    found = matrix_models.run(matrix_models.spec(write, text)).summary["value"]
    assert found["by_sd"] == close(-exact("normal_density", 1 / 1.5) / (5 * 0.3**2))
    for name, (_, usual, _) in FUNCTIONS.items():
        assert [found[f"{name}_{it}"] for it in ("value", "slope")] == close([exact(name, usual, it) for it in (0, 1)])


@pytest.mark.slow
def test_a_fit_finds_the_same_best_chance_through_them(tmp_path):
    pytest.importorskip("jax")
    rows = multistate_models.named(["111", "110", "101", "100", "100", "110", "111", "011", "010"] * 5)
    best = []
    for chance in ("survival", "logistic(sinh(logit(survival)))", "normal_cdf(asinh(logit(survival)), 0.1, 2)"):
        model = multistate_models.study(
            tmp_path,
            {"captures.csv": rows},
            states={"alive": {"to": {"alive": chance, "dead": f"1 - {chance}"}}},
            analyses={"it": {"type": "estimate"}},
        )
        best.append(model.run(data=tmp_path).summary["value"]["loglik"])
    assert best[1:] == approx(best[:1] * 2, rel=1e-7)


def test_a_narrow_pulse_is_not_stepped_over(tmp_path):
    pulses = [
        "normal_density(time, 100 day, width)",
        "logistic((time - 300 day) / width) * logistic((300 day - time) / width) / width",
    ]
    pulses += ["0.5 / cosh((time - 500 day) / width)^2 / width"]
    pulses += ["(normal_cdf(time, 700 day, width) - normal_cdf(time, 700 day + width, width)) / width"]
    text = "time_unit: day\nparameters: {width: {value: 0.001, unit: day}}\nstate:\n"
    text += "".join(f"  x{at}: {{unit: 1, initial: 0}}\n" for at in range(len(pulses)))
    text += "rates:\n" + "".join(f"  x{at}: {it}\n" for at, it in enumerate(pulses))
    model = ode_models.model_from(tmp_path, ode_models.with_analysis(text, "{type: trajectory, until: 1000 day}"))
    found = ode_models.row(model)
    assert [found[f"x{at}"] for at in range(len(pulses))] == approx([1] * len(pulses), rel=1e-6)


def test_a_specs_own_names_win(write):
    values = "".join(f"  {name}: {{value: {at}, unit: 1}}\n" for at, name in enumerate(NEW_NAMES))
    report = check(write, f"parameters:\n{values}derived: {{all: {{expr: {' + '.join(NEW_NAMES)}, unit: 1}}}}\n")
    assert value_of(report, "all") == sum(range(len(NEW_NAMES)))
    own = "".join(f"  {name}: {{args: {{{name}_x: m}}, expr: 2 * {name}_x}}\n" for name in NEW_NAMES)
    calls = " + ".join(f"{name}(3 m)" for name in NEW_NAMES)
    report = check(write, f"equations:\n{own}derived: {{all: {{expr: {calls}, unit: m}}}}\n")
    assert value_of(report, "all") == 6 * len(NEW_NAMES)
    assert codes(check(write, "derived: {logit: {expr: 2, unit: 1}, x: {expr: logit(0.5), unit: 1}}")) == [
        "not-a-function"
    ]


def test_a_variable_of_that_name_stands_beside_the_function_in_compiled_code(write):
    text = """
        format: 1
        name: own
        kind: individual
        step: 1 day
        schedule: [living]
        founder: {type: mother}
        equations:
          normal_cdf: {args: {atan: 1}, expr: 10 * atan}
        entities:
          mother:
            carries: young
            state: {logistic: {unit: 1, initial: 2}}
            equations: {logit: {expr: logistic + 1}}
            processes:
              living:
                do: [{when: age == 0 day, do: create young}, {when: age == 1 day, do: die}]
          young:
            state: {size: {unit: 1, initial: logistic(mother.logistic) + normal_cdf(mother.logit)}}
        events: {birth: {of: young, at: start, values: {size: size}}}
        outputs: {size: {over: birth, mean: birth.size}}
    """
    assert lifespec.load(write(text)).run(replicates=2).summary["value"]["size"] == close(exact("logistic", 2) + 30)
