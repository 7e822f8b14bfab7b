import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from lifespec.codegen.base.problems import ProblemError, Problems
from lifespec.codegen.base.yaml_tree import Mapping, Scalar, Sequence
from lifespec.codegen.reading.yaml_loader import parse_yaml, read_spec_text

SPEC = """\
format: 1
references:
  first: {authors: [Able A, Baker B], year: 1992, title: "Costs: a review", doi: 10.1/x}
  second: {authors: [Cole C], title: 'More costs'}
parameters:
  cost: {value: 3493.7, unit: kJ/day}   # it's {daily
  b: {value: 0.75, unit: 1, source: {assumed: one exponent}}
transitions:
  - {from: young, to: old, when: "age > max(a, b)"}
  - from: old
    do: [x = 1, y = 2]
    note: "kept as text"
equations:
  upkeep: {args: {m: kg}, expr: A * m^b, unit: kJ/day}
"""


def load(text):
    problems = Problems()
    return parse_yaml(text, "model.yaml", problems), list(problems)


def plain(node):
    if isinstance(node, Mapping):
        return {key: plain(value) for key, value in node.values.items()}
    return [plain(item) for item in node.items] if isinstance(node, Sequence) else node.text


def scalars(node):
    if isinstance(node, Scalar):
        yield node
    else:
        for child in node.items if isinstance(node, Sequence) else [*node.keys.values(), *node.values.values()]:
            yield from scalars(child)


def assert_positions_are_true(root, text):
    lines = text.split("\n")
    for scalar in scalars(root):
        for offset, character in enumerate(scalar.text):
            if not character.isspace():
                place = scalar.position_at(offset)
                assert place.text == lines[place.line - 1]
                assert place.text[place.column - 1] in (character, "\\")


def test_a_spec_has_the_structure_that_pyyaml_gives_it():
    root, problems = load(SPEC)
    assert not problems
    assert plain(root) == yaml.load(SPEC, yaml.BaseLoader)
    assert_positions_are_true(root, SPEC)


@pytest.mark.parametrize("word", ["no", "on", "010", "08", "1e-3", "1.10", "null", "~", "2020-01-01", "1:30", "", "%"])
def test_a_scalar_stays_as_it_was_typed(word):
    root, problems = load(f"a: {word}\nb: {{c: {word} }}")
    assert (plain(root), problems) == ({"a": word, "b": {"c": word}}, [])


@pytest.mark.parametrize("value", ["{url: https://example.org/a?b=1}", "in (0, 1]", "[f(a), g(b)]", "x[1]"])
def test_punctuation_that_is_part_of_a_value_is_kept(value):
    root, problems = load(f"a: {value}")
    assert not problems
    assert str(plain(root)["a"]).replace("'", "") == value


@pytest.mark.parametrize(
    "value",
    [
        "a +\n    b *\n\n   Z",
        "'it''s  \n   a''Z'",
        '"a\\tb \\u00e9 \\" \\\n   \\ c\\x20Z"',
        "> # Z\n  a\n  b\n\n    c\n  Z\n",
        "|-\n  a\n    b\n  Z",
        "&mark λ Z",
    ],
)
def test_each_character_of_a_long_scalar_knows_its_place(value):
    text = f"key: {value}"
    root, problems = load(text)
    assert not problems
    assert plain(root) == yaml.load(text, yaml.BaseLoader)
    assert_positions_are_true(root, text)
    place = root.scalar("key").position_at(root.text("key").index("Z"))
    before = text[: text.rindex("Z")].split("\n")
    assert (place.line, place.column) == (len(before), len(before[-1]) + 1)


def test_only_a_scalar_in_quotes_is_marked_as_quoted():
    root, _ = load("a: 1\nb: '1'\nc: \"\"\nd: |\n  1")
    assert [root.scalar(key).quoted for key in "abcd"] == [False, True, True, False]


def test_pasted_spaces_and_tabs_between_words_read_as_spaces():
    root, problems = load("a:\n\xa0\xa0b:\u200930\u202fday\t# note\n\t\n  c:\t1\r\n")
    assert (plain(root), problems) == ({"a": {"b": "30 day", "c": "1"}}, [])
    assert root.mapping("a").scalar("b").position.column == 6


def test_a_repeated_key_shows_both_lines_and_the_first_is_kept():
    root, [problem] = load("a: 1\nb: 2\na: 3")
    assert (problem.code, problem.position.line, root.text("a")) == ("duplicate-key", 3, "1")
    assert "a: 1" in problem.hint and problem.position.text == "a: 3"


@pytest.mark.parametrize(
    ("written", "code", "cure", "recovered"),
    [
        ("{value: 0,5}", "comma-in-number", "`0.5`", {"value": "0.5"}),
        ("{value: -2,5e-3 kg, b: 1}", "comma-in-number", "`-2.5e-3 kg`", {"value": "-2.5e-3 kg", "b": "1"}),
        ("{value: 3,493.7}", "comma-in-number", "`3493.7`", {"value": "3493.7"}),
        ("{value: 1,500}", "comma-in-number", "`1500` or `1.500`", {"value": "1500"}),
        ("{expr: min(a, b,c), unit: kg}", "comma-in-value", "'min(a, b,c)'", {"expr": "min(a, b,c)", "unit": "kg"}),
        ("{note: upkeep,\n   and travel}", "comma-in-value", "quotes", {"note": "upkeep, and travel"}),
        ("[x = min(a, f(b, c)), y]", "comma-in-value", "quotes", ["x = min(a, f(b, c))", "y"]),
        ("{value: 1, unit:kg}", "missing-colon", "space", {"value": "1", "unit": "kg"}),
        ("{value, unit: kg}", "missing-colon", "name: value", {"unit": "kg"}),
    ],
)
def test_a_value_split_by_commas_is_one_error_and_is_put_back_together(written, code, cure, recovered):
    root, [problem] = load(f"a: {written}")
    assert (problem.code, plain(root)["a"]) == (code, recovered)
    assert cure in problem.hint
    if code == "comma-in-value":
        assert_positions_are_true(root, f"a: {written}")


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("", "empty-file", 1),
        ("# note\n---\n", "empty-file", 1),
        ("- a", "not-a-mapping", 1),
        ("a: 1\n---\nb: 2", "several-documents", 2),
        ("a:\n\tb: 1", "tab-indentation", 2),
        ("a:\n  b: {c: 1,\n\td: 2}", "tab-indentation", 3),
        ("a: 1\nb: !!python/object/apply:print [1]", "yaml-tag", 2),
        ("a: 1\n[b, c]: 2", "bad-key", 2),
        ("a: 1\nb: Costs: a review", "colon-in-value", 2),
        ("a: {b: 1,\n  c: Costs: a review}", "colon-in-value", 2),
        ("a: 1\n  b: 2", "bad-indentation", 2),
        ("a:\n    b: 1\n  c: 2", "bad-indentation", 3),
        ("a: 1\nb\nc: 2", "missing-colon", 2),
        ("a:\n  b:1\n  c: 2", "missing-colon", 2),
        ("a: 1\nb: {c: x[1]}", "yaml-syntax", 2),
        ("a: 'it's'", "yaml-syntax", 1),
        ("a: >= 3", "yaml-syntax", 1),
        ('a: "one\nb: two"', "unclosed-quote", 1),
        ('a: "C:\\data"', "bad-escape", 1),
        ('a: "\\beta"', "bad-escape", 1),
        ('a: "\\ud800"', "bad-escape", 1),
        ('a: "\\UFFFFFFFF"', "bad-escape", 1),
        ('a: "why\\?"', "bad-escape", 1),
        ("a: 1\nb: \x07", "bad-character", 2),
        ("a: *b", "unknown-alias", 1),
        ("a: &b [*b]", "recursive-alias", 1),
        ("a: {<<: 1}", "bad-merge", 1),
        pytest.param("a: " + "[" * 5000, "nesting-too-deep", 1, id="deep"),
    ],
)
def test_a_slip_is_named_at_its_own_line(text, code, line):
    _, [problem] = load(text)
    assert (problem.code, problem.position.line) == (code, line)


@pytest.mark.parametrize("index", [found.start() for found in re.finditer(r"""[][{}"]|'(?=More|})""", SPEC)])
def test_a_lost_bracket_or_quote_is_reported_at_its_own_line(index):
    line = SPEC.count("\n", 0, index) + 1
    text = SPEC[:index] + SPEC[index + 1 :]
    root, problems = load(text)
    if root is not None and not problems:
        assert plain(root) == yaml.load(text, yaml.BaseLoader)
        assert SPEC[index] == '"' or SPEC[index:].startswith(("{daily", "'More"))
    else:
        assert {problem.position.line for problem in problems} == {line}
        if SPEC[index] in "]}":
            assert problems[0].code == "unclosed-bracket"


def test_aliases_and_merges_follow_pyyaml_and_share_no_containers():
    text = "a: &a {x: p, y: [q]}\nb: &b {x: r, z: s}\nc: {z: t, <<: [*a, *b]}\nd: *a"
    root, problems = load(text)
    assert (plain(root), problems) == (yaml.safe_load(text), [])
    assert root.mapping("d").values["y"] is not root.mapping("a").values["y"]


@pytest.mark.parametrize(("width", "code"), [(9, "too-many-nodes"), (1, "nesting-too-deep")])
def test_aliases_cannot_grow_a_document_without_limit(width, code):
    lines = [f"a{level + 1}: &a{level + 1} [{', '.join([f'*a{level}'] * width)}]" for level in range(60)]
    root, [problem] = load("\n".join(["a0: &a0 x", *lines]))
    assert (root, problem.code) == (None, code)


FRAGMENTS = [*"{}[]:,'\"\\\n\t#&*!|>?-%() a1", ": ", "\n  ", "- ", "a: ", "<<: ", "&a ", "*a", "---", "\\x", "\u2028"]


@pytest.mark.slow
@given(st.text() | st.lists(st.sampled_from(FRAGMENTS), max_size=20).map("".join), st.integers(0, len(SPEC)))
def test_any_text_gives_a_tree_or_an_error(noise, index):
    for text in (noise, f"a: {noise}", SPEC[:index] + noise + SPEC[index:]):
        root, problems = load(text)
        assert root is not None or problems
        assert all(problem.hint and str(problem).encode() for problem in problems)


@given(
    st.dictionaries(st.text("abλ", min_size=1), st.text("ab λ\n'\"\\:#,", max_size=60), min_size=1, max_size=3),
    st.sampled_from([None, "'", '"', "|", ">"]),
    st.booleans(),
)
def test_whatever_pyyaml_writes_is_read_back_with_true_positions(values, style, flow):
    text = yaml.safe_dump({"top": values}, default_style=style, default_flow_style=flow, width=20, allow_unicode=flow)
    root, problems = load(text)
    assert not problems
    assert plain(root) == {"top": values}
    assert_positions_are_true(root, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_in_any_common_encoding(tmp_path, encoding):
    path = tmp_path / "model.yaml"
    path.write_bytes("a: µg\r\nb: ‘é’\rc: 1\n".encode(encoding))
    assert read_spec_text(path) == "a: µg\nb: ‘é’\nc: 1\n"


@pytest.mark.parametrize(
    ("prepare", "code"),
    [
        (lambda path: None, "missing-file"),
        (lambda path: path.mkdir(), "unreadable-file"),
        (lambda path: path.write_bytes(bytes(range(256))), "binary-file"),
        (lambda path: path.write_bytes(bytes(100)), "binary-file"),
        (lambda path: path.write_bytes(b"#" * 3_000_000), "file-too-large"),
    ],
)
def test_a_file_that_cannot_be_a_spec_is_refused(tmp_path, prepare, code):
    prepare(tmp_path / "model.yaml")
    with pytest.raises(ProblemError) as caught:
        read_spec_text(tmp_path / "model.yaml")
    assert caught.value.problem.code == code


def test_a_pasted_windows_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "mixed.yaml").write_bytes("a: Müller\n".encode() + "b: 3–4 °C\n".encode("cp1252"))
    assert read_spec_text(tmp_path / "mixed.yaml") == "a: Müller\nb: 3–4 °C\n"
