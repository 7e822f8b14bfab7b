"""The text between a position's start and end is the node's, or the part of the formula's."""

from dataclasses import fields, is_dataclass

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from lifespec.codegen.base.problems import Position, Problems
from lifespec.codegen.base.yaml_tree import Scalar, Sequence
from lifespec.codegen.formulas.parser import parse_formula
from lifespec.codegen.pipeline import check
from lifespec.codegen.reading.document import plain, read_document
from lifespec.codegen.reading.yaml_loader import parse_yaml, read_spec_text


def load(text):
    problems = Problems()
    root = parse_yaml(text, "model.yaml", problems)
    assert not list(problems), text
    return root


def cut(text, position):
    return text[position.start : position.end]


def nodes(node):
    yield node
    if not isinstance(node, Scalar):
        for child in node.items if isinstance(node, Sequence) else [*node.keys.values(), *node.values.values()]:
            yield from nodes(child)


def trimmed(value):
    """A block of text ends at its last visible character, so its last line breaks are left out."""
    if isinstance(value, dict):
        return {key: trimmed(it) for key, it in value.items()}
    return [trimmed(it) for it in value] if isinstance(value, list) else (value or "").rstrip()


def assert_each_node_reads_back(text):
    for node in nodes(load(text)):
        written = cut(text, node.position)
        assert written == written.strip()
        indent = "" if isinstance(node, Scalar) else " " * (node.position.column - 1)
        assert trimmed(yaml.load(indent + written, yaml.BaseLoader)) == trimmed(plain(node)), text


class Styled(str):
    style = None


class Dumper(yaml.SafeDumper):
    def represent_styled(self, text):
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), text.style)


Dumper.add_representer(Styled, Dumper.represent_styled)


@st.composite
def styled(draw, texts):
    text = Styled(draw(texts))
    text.style = draw(st.sampled_from([None, "'", '"', ">", "|"]))
    return text


@st.composite
def files(draw, values):
    """As PyYAML writes them: in blocks or brackets, folded at any width, with or without escapes."""
    return yaml.dump(
        {"é𝛼": "before", "key": draw(values), "last": "after"},
        Dumper=Dumper,
        sort_keys=False,
        width=draw(st.integers(8, 60)),
        allow_unicode=draw(st.booleans()),
        default_flow_style=draw(st.sampled_from([False, False, None, True])),
    )


WORDS = st.lists(st.text("abλé𝛼'\"\\#:,-", min_size=1, max_size=5), max_size=6)
TEXTS = st.builds(str.join, st.sampled_from([" ", "  ", "\n", "\n\n"]), WORDS)
TREES = st.recursive(
    styled(TEXTS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text("abλ 𝛼", min_size=1), inner, max_size=3),
    max_leaves=8,
)


@pytest.mark.slow
@settings(max_examples=300)
@given(files(TREES))
def test_the_text_of_any_node_reads_as_that_node(text):
    assert_each_node_reads_back(text)


@pytest.mark.parametrize(
    "written",
    ["a +\n    b", "'it''s'", '""', "> # why\n  a\n\n  b", "[a, {b: c},]", "{}", "\n  a: 1\n  b:", "\n- a\n- - b\n  -"],
)
@pytest.mark.parametrize("anchor", ["", "&mark "])
def test_a_node_takes_in_no_anchor_and_no_comment(anchor, written):
    text = f"key: {anchor}{written}\n\n# more\nlast: 1 # note\n"
    root = load(text)
    assert cut(text, root.values["key"].position) == written.strip()
    assert cut(text, root.position) == text.removesuffix(" # note\n")


def test_offsets_count_the_characters_of_the_text_as_it_is_read(tmp_path):
    (path := tmp_path / "model.yaml").write_bytes("\ufeffa:\t𝛼\r\nb:\xa0[é]\r\n".encode())
    text = read_spec_text(path)
    assert [cut(text, it.position) for it in load(text).values.values()] == ["𝛼", "[é]"]


def parts(formula):
    if is_dataclass(formula) and not isinstance(formula, Position):
        yield formula
        formula = tuple(getattr(formula, it.name) for it in fields(formula))
    for inner in formula if isinstance(formula, tuple) else ():
        yield from parts(inner)


def shape(formula):
    return [
        (type(it), *(value for value in vars(it).values() if isinstance(value, str | bool))) for it in parts(formula)
    ]


def parsed(text):
    return parse_formula(Scalar(text, Position("")))


def larger(inner):
    pairs = ["{} + {}", "{}−{}", "{} ×\n{}", "({})^({})", "({}) < ({}) ≤ é", "({}) and ({})", "({}) if ({}) else 𝛼"]
    return st.builds(
        lambda form, first, second: form.format(first, second),
        st.sampled_from([*pairs, "min( {},  {} )", "-{}", "(not ({}))", "(( {} ))", "+({})"]),
        inner,
        inner,
    )


ATOMS = st.sampled_from(["a", "λ", "mère.âgé", "𝛼", "1.5e-3", "(2 µg/m²)", "3 [kJ/day]", "5 %", "true", "f()"])


@settings(max_examples=300)
@given(files(styled(st.recursive(ATOMS, larger, max_leaves=6))))
def test_the_text_of_any_part_of_a_formula_reads_as_that_part(text):
    scalar = load(text).values["key"]
    quote = text[scalar.position.start] * scalar.quoted
    for part in parts(parse_formula(scalar)):
        written = cut(text, part.position)
        assert written == written.strip()
        meant = yaml.load(quote + written + quote, yaml.BaseLoader) if quote else written
        assert shape(parsed(" ".join(meant.split()))) == shape(part), text
        spot = sum(len(line) + 1 for line in text.split("\n")[: part.position.line - 1]) + part.position.column - 1
        assert part.position.start <= spot < part.position.end


def test_amounts_and_units_have_their_ends_too(write):
    path = write(
        "format: 1\nname: m\nparameters:\n  a: {value: -2 µg/m d, unit: kg}\n  b: {value: 1, unit: 'kg per dayz'}\n"
    )
    text, problems = read_spec_text(path), Problems()
    check(read_document(path, problems), problems)
    assert {cut(text, it.position) for it in problems if it.code.endswith("-unit")} == {"-2 µg/m d", "kg per dayz"}


def test_positions_at_one_spot_are_one_however_far_they_reach():
    problems, spot = Problems(), Position("model.yaml", 2, 3)
    for position in (spot, spot.spanning(4, 9)):
        problems.error("bad-formula", position, "Wrong.", "Mend it.")
    assert len(list(problems)) == 1
    assert repr(spot.spanning(4, 9)) == repr(spot)
