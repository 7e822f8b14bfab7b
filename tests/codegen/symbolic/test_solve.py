import math

import pytest
import sympy
from support.plain_specs import check, codes, errors, value_of

from lifespec.codegen.symbolic import solve


def solved(write, equation, limits="", unit="1"):
    text = f"parameters:\n  k: {{value: 4, unit: 1}}\nderived:\n  x:\n    solve: {equation}\n    unit: {unit}\n"
    return check(write, text + (f"    range: {{{limits}}}" if limits else ""))


@pytest.mark.parametrize(
    ("equation", "limits", "root"),
    [
        ("3 * x + k == x", "", -2),
        ("k / x == 8", "", 0.5),
        ("x^0.75 == 8", "", 16),
        ("1 - exp(-x * k) == 0.5", "", math.log(2) / 4),
        ("x^2 == k", "above: 0", 2),
        ("x^2 == k", "max: 0", -2),
        ("(x - k)^2 == 0", "", 4),
        ("cos(x) == x", "", 0.7390851332151607),
        ("sin(x) == 0", "min: 3, max: k", math.pi),
        ("max(x, 2 * x) == k", "", 2),
        ("x^3 - 3 * x + 1 == 0", "min: 0, max: 1", 2 * math.cos(4 * math.pi / 9)),
    ],
)
def test_the_one_root_within_the_range_is_found(write, equation, limits, root):
    assert value_of(solved(write, equation, limits), "x") == pytest.approx(root, rel=1e-12)


def test_a_root_is_given_in_the_declared_unit(write):
    assert value_of(solved(write, "x^2 == k * 1 m^2", "above: 0", "cm"), "x") == 200


def test_a_root_that_its_range_picks_can_be_an_exponent_on_a_unit(write):
    text = "derived:\n  y: {expr: (3 kg)^x, unit: kg^2}\n  x: {solve: x^2 == 4, unit: 1, range: {min: 0}}"
    assert value_of(check(write, text), "y") == 9


@pytest.mark.parametrize("equation", ["x^2 == -k", "k == 5", "1 / x == 0", "floor(x) == 0.5", "log(x) == 900"])
def test_an_equation_without_a_root_is_an_error(write, equation):
    assert codes(solved(write, equation)) == ["no-root"]


def test_several_roots_are_listed_with_the_advice_to_give_a_range(write):
    [problem] = errors(solved(write, "x^2 == k"))
    assert (problem.code, problem.message) == ("several-roots", "The equation for `x` has several roots: -2, 2.")
    assert "range" in problem.hint


@pytest.mark.parametrize("equation", ["x + 1", "x > 1"])
def test_solve_needs_an_equation(write, equation):
    assert codes(solved(write, equation)) == ["bad-formula"]


@pytest.mark.parametrize("equation", ["x^997 + x^13 + x == k", "x^0.123456789 + exp(x) + x^x == k", "x + 9^9^x == 99"])
def test_an_equation_that_stalls_algebra_is_solved_by_search(write, monkeypatch, equation):
    monkeypatch.setattr(solve, "SECONDS", 0.5)
    root = value_of(solved(write, equation, "above: 0"), "x")
    left, right = (eval(side.replace("^", "**"), {"x": root, "k": 4, "exp": math.exp}) for side in equation.split("=="))
    assert left == pytest.approx(right)


def test_a_search_that_runs_out_of_time_says_so(write, monkeypatch):
    monkeypatch.setattr(solve, "SECONDS", 0)
    assert codes(solved(write, "tanh(x) + x^5 == k")) == ["unsolved"]


def test_an_equation_that_is_huge_once_written_out_is_refused(write):
    lines = [f"  f{level + 1}: {{expr: abs(f{level}) + tanh(f{level})}}" for level in range(40)]
    text = "\n".join(["derived:", "  x: {solve: f40 == 2, unit: 1}", "equations:", "  f0: {expr: x}", *lines])
    assert codes(check(write, text)) == ["too-large"]


def test_two_close_roots_beside_a_third_are_not_missed(write):
    assert codes(solved(write, "(x - 1.01) * (x - 1.02) * (x - 5) == 1e-9 * sin(x)")) == ["several-roots"]


def test_a_root_beside_a_sample_that_is_itself_a_root_is_not_missed():
    x = sympy.Symbol("x")
    assert sorted(solve._scan((x - 1) * (100 * x - 101), [])) == pytest.approx([1, 1.01])
    assert solve._scan(x**2 - 2 * x + 1, []) == [1]
