import re

import pytest
import yaml
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from lifespec import Error
from lifespec.spec.rewriting.splicing import spliced
from lifespec.workbench.editing.values import with_value


def read(text):
    """With PyYAML's BaseLoader, which leaves merge keys to its caller."""

    def merged(value):
        if isinstance(value, list):
            return [merged(it) for it in value]
        if isinstance(value, str):
            return value
        own = {key: merged(it) for key, it in value.items()}
        parents = own.pop("<<", [])
        for parent in [parents] if isinstance(parents, dict) else parents:
            own = parent | own
        return own

    return merged(yaml.load(text, yaml.BaseLoader))


def edited(text, address, value):
    wanted = with_value(read(text), address, value)
    result = spliced(text, wanted)
    assert read(result) == wanted, result
    return result


LONG = "word " * 30 + "end"
CASES = {
    "spacing and comment": ("a:   1   # one\nb: 2\n", ("a",), "3", "a:   3   # one\nb: 2\n"),
    "quotes stay": ("a: 'x'\nb: \"y\"\n", ("a",), "it's", "a: 'it''s'\nb: \"y\"\n"),
    "no needless quotes": ("a: x\n", ("a",), "max(a, -b) * 2", "a: max(a, -b) * 2\n"),
    "a comma in brackets": ("a: {b: x}\n", ("a", "b"), "max(a, b)", 'a: {b: "max(a, b)"}\n'),
    "empty value": ("a:  # none\nb: 2\n", ("a",), "1", "a: 1  # none\nb: 2\n"),
    "empty section": ("a:  # none\nb: 2\n", ("a", "x"), {"y": "1"}, "a:  # none\n  x: {y: 1}\nb: 2\n"),
    "last entry": ("a:  # all\n  x: 1\nb: 2\n", ("a", "x"), None, "a: {}  # all\nb: 2\n"),
    "no final line break": ("a: 1\nb: 2", ("c",), "3", "a: 1\nb: 2\nc: 3"),
    "paragraph at the very end": ("a: >\n  x\n  y", ("b",), "1", "a: >-\n  x\n  y\nb: 1"),
    "paragraph left alone": ("b: 1\na: >\n  x\n  y", ("b",), "2", "b: 2\na: >\n  x\n  y"),
    "paragraph stays one": ("a: >  # why\n  x\n\nb: 1\n", ("a",), "y: z\n", "a: >  # why\n  y: z\n\nb: 1\n"),
    "indentation": (
        "a:\n    b:\n        c: 1\n",
        ("a", "d"),
        {"e": "2"},
        "a:\n    b:\n        c: 1\n    d:\n        e: 2\n",
    ),
    "blank lines between": ("a:\n  x: 1\n\n  y: 2\n", ("a", "z"), "3", "a:\n  x: 1\n\n  y: 2\n\n  z: 3\n"),
    "one blank line is left": ("a: 1\n\nb: 2\n\nc: 3\n", ("b",), None, "a: 1\n\nc: 3\n"),
    "a heading stays": ("a: 1\n\n# more\nb: 2\nc: 3\n", ("b",), None, "a: 1\n\n# more\nc: 3\n"),
    "first key of an item": ("a:\n- x: 1\n  y: 2\n", ("a", 0, "x"), None, "a:\n- y: 2\n"),
    "item": ("a: [x,  y, z]  # order\n", ("a", 2), None, "a: [x,  y]  # order\n"),
    "one item becomes two": ("a: x\n", ("a", 1), "y", "a: [x, y]\n"),
    "alias": ("a: &n 1\nb: *n\nc: *n\n", ("b",), "2", "a: &n 1\nb: 2\nc: *n\n"),
    "anchor moves on": ("a: &n 1\nb: *n\nc: *n\n", ("a",), "2", "a: 2\nb: &n 1\nc: *n\n"),
    "anchor of a block": ("a: &n\n  x: 1\nb: *n\n", ("a", "x"), "2", "a:\n  x: 2\nb: &n\n  x: 1\n"),
    "merged key": ("a: &n {x: 1}\nb: {<<: *n, y: 2}\n", ("b", "x"), "3", "a: &n {x: 1}\nb: {<<: *n, y: 2, x: 3}\n"),
    "merged anchor": ("a: &n {x: 1}\nb: {<<: *n}\n", ("a", "x"), "3", "a: &n {x: 3}\nb: {<<: *n, x: 1}\n"),
    "merged key removed": ("a: &n {x: 1, y: 2}\nb: {<<: *n}\n", ("b", "x"), None, "a: &n {x: 1, y: 2}\nb: {y: 2}\n"),
}


@pytest.mark.parametrize(("text", "address", "value", "expected"), CASES.values(), ids=CASES)
def test_an_edit_reads_as_a_person_would_have_made_it(text, address, value, expected):
    assert edited(text, address, value) == expected


def test_what_is_long_is_broken_into_lines():
    text = edited("a:\n  b: {c: 1}\n", ("a", "d"), {"value": "1", "description": LONG, "range": {"min": "0"}})
    assert text.startswith("a:\n  b: {c: 1}\n  d:\n    value: 1\n    description: >-\n      word word")
    assert text.endswith("end\n    range: {min: 0}\n")
    text = edited(f"a:\n  b: {{c: 1, d: {LONG[-100:]}}}\n", ("a", "b", "c"), "a longer text than before")
    assert text == f"a:\n  b: {{c: a longer text than before,\n      d: {LONG[-100:].strip()}}}\n"


def test_a_text_that_no_spec_can_hold_is_refused():
    with pytest.raises(Error, match="edit-refused"):
        spliced("a: 1\n", {"a": "\x00"})


LAYOUTS = [
    """\
# c1
---
name: x   # c2

values:   # c3
    # c4
    a: &entry {value: 1, range: &range {min: 0}, source: &why [p, {at: "q, r"}]}
    b: {<<: *entry, value: 2}

    # c5
    c:
        <<: [*entry, &more {unit: kg}]
        list:
        - one
        -   two: 2
            three: *range
        - - x
          - *why
        -
    d: *more
    e:
words: >   # c6
    folded
    text

    more
# c7
kept: |+
  a

last: 'it''s
  two lines'""",
    """\
{a: 1, # c1
 # c2
 b: [x, y,
     &z z, ],
 "c d": {e: *z, f: , g: {}},
 h: []
}
""",
    """\
  é: &block   # c1
    x:
      {p: 1, q: [2]}
    y: plain
      goes on
    z: &text |-
      line
        more
      # not a comment
  copy: *block
       # c2
  items: &items
    - &first
      k: v
    - *first
    - {<<: *block, y: *text}
  again: *items
  end: >
    no line break""",
]
WORDS = [
    "",
    " ",
    "-",
    "- x",
    "a: b",
    "a #b",
    "#",
    "*a",
    "&a",
    "%",
    "? x",
    "x?",
    "[",
    "x]",
    "{x}",
    "(0, 1]",
    "f(",
    "'",
    '"',
]
WORDS += [
    "\\",
    "null",
    "---",
    "a:",
    "a:b",
    "!x",
    ">",
    "|",
    "1,5",
    "a\n",
    "a\nb",
    "\n",
    " a",
    "a\t",
    "\xa0",
    "\u2028",
    LONG,
]
TEXTS = st.sampled_from(WORDS) | st.text("ab1 ,:#-'\"\n[]{}()é😀", max_size=8)
KEYS = TEXTS.filter(lambda it: len(it) < 100)
VALUES = st.recursive(TEXTS, lambda it: st.lists(it, max_size=3) | st.dictionaries(KEYS, it, max_size=3), max_leaves=5)


def addresses(value, address=()):
    parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for step, part in parts:
        yield (*address, step)
        yield from addresses(part, (*address, step))
    if not isinstance(value, str):
        yield *address, "new" if isinstance(value, dict) else len(value)


@seed(1)
@settings(max_examples=300, deadline=None)
@given(st.sampled_from(LAYOUTS), st.data())
def test_any_edits_give_what_was_asked(text, data):
    for _ in range(3):
        address = data.draw(st.sampled_from(list(addresses(read(text)))))
        before, text = text, edited(text, address, data.draw(st.none() | VALUES))
        # Only a comment within what was replaced can go with it.
        if len(address) > 1 and before in LAYOUTS:
            assert re.findall(r"# c\d", text) == re.findall(r"# c\d", before)


@pytest.mark.parametrize("text", LAYOUTS, ids=["blocks", "brackets", "indented"])
def test_every_part_can_be_changed_and_removed(text):
    for address in addresses(read(text)):
        for value in (None, "x", LONG, ["x", {"y": LONG}], {"x": {"y": "z"}}):
            edited(text, address, value)
