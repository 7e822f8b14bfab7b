import ast
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.base.problems import Position, Problems
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.formulas.parser import parse_formula
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.model.typed_values import Scope, Typed
from lifespec.codegen.printing.printer import Printer, comment
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.evaluate import evaluate
from lifespec.engine.runtime import arrays

VALUES = {"a": 1.37, "b": -0.61, "c": 2.93}


def expression_of(text):
    symbols = {name: sympy.Symbol(name, positive=True) if name == "c" else sympy.Symbol(name) for name in VALUES}
    streams = (sympy.Symbol(f"stream_{index}") for index in range(99))
    scope = Scope(None, {name: Typed(symbol, ONE) for name, symbol in symbols.items()}, lambda: next(streams))
    formula = parse_formula(Scalar(text, Position("spec")))
    return Checker(Mapping(formula.position), Problems()).typer.check(formula, scope).expression


def printed(text, compiled=False):
    return Printer(lambda symbol: symbol.name, compiled=compiled, called=set())(expression_of(text))


def _grow(part):
    patterns = [
        *(f"({{0}}) {sign} ({{1}})" for sign in "+-*/"),
        *(f"{{0}} {sign} {{1}}" for sign in "+-*/"),
        *(f"({{0}})**{power}" for power in ("2", "-1", "-2", "3", "0.75", "-0.5", "b")),
        *("-{0}", "abs({0})", "sqrt({0})", "tanh({0})", "log({0})", "min({0}, {1})", "max({0}, {1})"),
        "({0} if {1} < 0.123 else {2})",
        "({0} if not -1.01 < {1} < 1.01 or {2} > 2.02 and a > b else c)",
    ]
    return st.builds(str.format, st.sampled_from(patterns), part, part, part)


FORMULAS = st.recursive(st.sampled_from([*VALUES, "2", "0.3", "7", "1e-1"]), _grow, max_leaves=15)


def in_python(text):
    """None unless every part of the formula has a real value of modest size, since the checker refuses the others."""
    known = {"sqrt": math.sqrt, "tanh": math.tanh, "log": math.log, **VALUES}
    parts = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.BinOp | ast.Call)]
    try:
        values = [eval(ast.unparse(part), known) for part in parts]
    except (ArithmeticError, ValueError, TypeError):
        return None
    return eval(text, known) if all(not isinstance(it, complex) and abs(it) < 1e6 for it in values) else None


@given(FORMULAS)
def test_the_checker_the_printed_code_and_python_agree_on_a_value(text):
    expected = in_python(text)
    assume(expected is not None)
    close = pytest.approx(expected, rel=1e-7, abs=1e-7)
    assert float(evaluate(expression_of(text), lambda name: Fraction(VALUES[name]))) == close
    for compiled in (False, True):
        assert eval(printed(text, compiled), {**vars(arrays), "arrays": arrays, **VALUES}) == close


def test_all_seventeen_digits_reach_the_code():
    assert printed("0.12345678901234568 * a") == "0.12345678901234568 * a"


def test_two_draws_are_never_one_draw_squared():
    assert printed("uniform(0, 1) * uniform(0, 1)", True) == "uniform(stream_0, 0.0, 1.0) * uniform(stream_1, 0.0, 1.0)"


def test_a_draw_between_two_comparisons_is_one_draw():
    assert len(algebra.symbols_in(expression_of("0.2 < uniform(0, 1) < 0.4"))) == 1


def test_every_key_gets_a_distinct_python_name():
    namer = Namer(["np"])
    names = [namer(wish, wish) for wish in ("lambda", "λ", "lamda", "np", "min", "a.b", "a_b", "2x", "'")]
    assert len(set(names)) == len(names)
    assert all(name.isascii() and name.isidentifier() for name in names)
    assert not {"lambda", "np", "min"} & set(names)


@given(st.text())
def test_no_text_escapes_from_a_comment(text):
    assert len(f"# {comment(text)}".splitlines()) == 1


MANY = sympy.symbols("x0:4000")
STEPS = {f"x{at}": 1 + at * 1e-7 for at in range(len(MANY))}


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (lambda: sympy.Add(*(it if at % 2 else -it for at, it in enumerate(MANY))), 2000 * 1e-7),
        (lambda: sympy.Mul(*MANY), math.prod(STEPS.values())),
        (lambda: sympy.Mul(*(1 / it for it in MANY)), 1 / math.prod(STEPS.values())),
    ],
    ids=["sum", "product", "quotient"],
)
def test_thousands_of_terms_are_not_too_many_for_python(expression, expected):
    text = Printer(lambda symbol: symbol.name, compiled=True, called=set())(expression())
    assert eval(text, dict(STEPS)) == pytest.approx(expected)


def test_terms_keep_the_order_on_which_rounding_depends():
    names = ["roots.root", "workspace.sum", "sqrt", "tables.column", "where"]
    terms = [algebra.apply(name, *sympy.symbols("a b c")) for name in names]
    text = Printer(lambda symbol: symbol.name, compiled=True, called=set())(sympy.Add(*terms))
    assert text == " + ".join(f"{name}(a, b, c)" for name in names)
