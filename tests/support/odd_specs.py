"""Seeded specs that nobody meant to write: from the grammars, and by damaging the shipped ones."""

import random
import re

import yaml

from lifespec.codegen.model.functions import DRAWS
from support import ROOT

SPECS = ROOT / "specs"
NUMBERS = ["0", "1", "2", "3", "0.5", "0.75", "10", "100", "1e308", "1e-308", "1e-400", "1e15", "999", "1e-9", "0.0"]
NUMBERS += ["0.123456789012345678", "1e99", "(1/3)", "(-1)", "(-8)", "pi", "4000"]
UNITS = ["kg", "g", "day", "year", "degC", "K", "%", "m", "kJ", "mg", "hour", "L", "delta_degC", "km", "egg", "1"]
EXPONENTS = [
    "2",
    "-1",
    "0",
    "0.75",
    "(1/3)",
    "100",
    "-100",
    "1e99",
    "1e-99",
    "b",
    "zero",
    "huge",
    "flag",
    "x",
    "(b/zero)",
]
ARITIES = dict.fromkeys(["exp", "expm1", "log", "log10", "sin", "cos", "tan", "tanh", "sqrt", "abs", "f"], 1)
ARITIES |= {"floor": 1, "ceil": 1, "round": 2, "min": 2, "max": 3, "mod": 2, "clamp": 3}
SIGNS = [*"{}[](),:#&*!|>'\"%@`?-=.^/\\\t\n ", ": ", "- ", "\n  ", "<<: ", "---\n", "&a ", "*a", "? ", "|+9\n", '"\\U']
SIGNS += ["\x85", "\u2028", "\ufeff", "\xa0", "²", "٣", "λ", "%YAML 1.1\n", "%TAG ! %ff\n", "!<%ff> ", "''", "\\\n"]
VALUES = ["", "[]", "{}", "[[]]", "[{}]", "{a: b}", "{a: {}}", "[a, a]", "remove", "true", "''", "-1", "a.b", "²", "٣"]
VALUES += ["9" * 5000, "1e400", "1e308 year", "1e-320 day", "0 day", "-1 day", "1/0", "nan", ".inf", "1e18", "a" * 300]


def unit(chance, depth=2):
    if not depth or chance.random() < 0.5:
        return chance.choice(UNITS)
    pattern = chance.choice(["{0}/{1}", "{0} {1}", "({0})^{2}", "({0})^{2}", "{0}*({1})", "{0} per {1}", "{0}⁻²"])
    return pattern.format(unit(chance, depth - 1), unit(chance, depth - 1), chance.choice(EXPONENTS))


def formula(chance, names, depth=3, draws=False):
    """Mostly well-formed, so that it gets past the parser, with numbers at the edges of what a float holds."""

    def part():
        return formula(chance, names, depth - 1, draws)

    roll = chance.random()
    if not depth or roll < 0.15:
        if chance.random() < 0.05:
            return f"({chance.choice(NUMBERS[:12])} [{unit(chance)}])"
        return chance.choice(chance.choice([NUMBERS, names]))
    if roll < 0.62:
        return f"({part()} {chance.choice('+-*/^*/^')} {part()})"
    if roll < 0.9:
        arities = ARITIES | ({name: len(it) for name, it in DRAWS.items()} if draws else {})
        name = chance.choice(list(arities))
        return f"{name}({', '.join(part() for _ in range(arities[name]))})"
    test = f"{part()} {chance.choice(['<', '<=', '==', '!=', '>'])} {part()}"
    return f"({part()} if {chance.choice(['', 'not ', 'flag and ', 'flag or '])}{test} else {part()})"


def sheet(seed):
    """Constants and equations, with an odd formula or unit in one or two places."""
    chance = random.Random(seed)
    names = ["b", "zero", "huge", "tiny"]

    def odd(*more):
        return formula(chance, names + [*more] * 4, chance.randint(1, 3))

    parts = {"egg": "new", "f": "{expr: v + 1", "x": "expr: 1, unit: 1", "year": "365 day"}
    choices = [
        ("x", f'expr: "{odd()}", unit: 1'),
        ("x", f'expr: "{odd()}", unit: 1, published: {{value: "{chance.choice(NUMBERS)}", tolerance: "{odd()}"}}'),
        ("x", f'expr: "{odd()}", unit: 1, published: {{value: "{chance.choice(NUMBERS)}"}}'),
        ("x", f'expr: "{odd()}", unit: 1, range: {{min: "{odd()}", below: "{odd("x")}"}}'),
        ("x", f'solve: "{odd("x")} == {odd()}", unit: 1'),
        ("x", f'expr: "{odd()} * 1 [{(same := unit(chance))}]", unit: "{same.replace("kg", "mg")}"'),
        ("x", f'expr: "(2 [{same}])^{odd()}", unit: "{unit(chance)}"'),
        ("f", f'{{expr: "{odd("v")}"'),
        (
            "f",
            f'{{cases: [{{when: "v < {odd()}", expr: "{odd("v")}"}}, {{when: "{odd("v")} > 1", expr: "{odd("v")}"}}]',
        ),
        ("egg", f'"{odd()} * 1 [{unit(chance)}]"'),
        ("year", f'"{odd()} * 1 day"'),
    ]
    parts |= dict(chance.sample(choices, chance.choice([1, 1, 2])))
    return f"""\
format: 1
name: sheet
units: {{egg: {parts["egg"]}, year: {parts["year"]}}}
parameters:
  b: {{value: 0.75, unit: 1, range: {{above: 0}}}}
  zero: {{value: 0, unit: 1}}
  huge: {{value: 1e300, unit: 1}}
  tiny: {{value: 1e-300, unit: 1}}
  flag: {{value: true}}
equations:
  f: {parts["f"]}, args: {{v: 1}}, unit: 1}}
derived:
  x: {{{parts["x"]}}}
  y: {{expr: f(2) * 1 year, unit: day}}
"""


def _nodes(node):
    yield node
    if not isinstance(node, yaml.ScalarNode):
        for item in node.value:
            for part in item if isinstance(item, tuple) else [item]:
                yield from _nodes(part)


def with_damaged_text(text, seed):
    """Signs put in, and stretches cut out or repeated."""
    chance = random.Random(seed)
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice([0, 0, 1, 3, 40, len(text)])
        text = text[:start] + chance.choice(["", text[start:end] * 2, *chance.sample(SIGNS, 6)]) + text[end:]
    return text


def with_odd_value(text, seed):
    """One key or value, or one word of it, is replaced. It mostly stays YAML, so it reaches the later checks."""
    chance = random.Random(seed)
    nodes = list(_nodes(yaml.compose(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))))[1:]
    spans = [(it.start_mark.index, it.end_mark.index) for it in nodes]
    words = re.findall(r"(?m)^ +(\w+):", text)
    start, end = chance.choice(spans)
    other = text[slice(*chance.choice(spans))]
    new = chance.choice([chance.choice(VALUES), other, chance.choice(words), f'"{formula(chance, words, 2, True)}"'])
    if chance.random() < 0.5:
        start, end = chance.choice([it.span() for it in re.finditer(r"(?<![\w.])\d[\d.]*", text)])
        new = chance.choice([*NUMBERS, "(1e308*1e308)", "(0/0)", "(0^-1)", "log(0)", "(2^3999)", "-1", "9" * 5000])
    return text[:start] + new + text[end:]
