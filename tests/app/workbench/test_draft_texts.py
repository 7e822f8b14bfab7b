"""Rewriting only what changed, and merging."""

import codecs
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifespec.codegen.reading.yaml_loader import saved_text
from lifespec.workbench.drafts.merging import merged
from lifespec.workbench.drafts.rewriting import rewritten

FILE = Path("model.yaml")
ENCODINGS = [(b"", it) for it in ("utf-8", "cp1252", "utf-16-le", "utf-16-be")]
ENCODINGS += [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")]


@pytest.mark.parametrize(("mark", "encoding"), ENCODINGS)
def test_the_encoding_and_each_lines_ending_stay(mark, encoding):
    old = "site: Réunion\r\nmass: 1 µg\ngone: 0\r\nprice: 2 €\rlast: 3\r\nend: 4"
    new = "site: Réunion\r\nmass: 15 µg\nprice: 2 €\rlast: 3\r\nnew: Šiška\r\nend: 4"
    text = new.replace("\r\n", "\n").replace("\r", "\n")
    assert rewritten(mark + old.encode(encoding), text, FILE) == mark + new.encode(encoding)


def test_stray_bytes_stay_even_in_a_changed_line():
    content = "a: é\n".encode() + b"b: 1 \xb5g \x81 1\n"
    assert rewritten(content, "a: éµ\nb: 2 µg \ufffd 2\n", FILE) == "a: éµ\n".encode() + b"b: 2 \xb5g \x81 2\n"


@settings(max_examples=300, deadline=None)
@given(st.sampled_from(ENCODINGS), st.text("ab\r\né€Ã ", max_size=20), st.text("ab\né©Ã€λ😀\u2028 ", max_size=20))
def test_what_is_saved_reads_as_what_was_edited(encoding, old, new):
    content = encoding[0] + f"format: 1\n{old}".encode(encoding[1])
    assert rewritten(content, saved_text(content, FILE), FILE) == content
    for text in (new, f"format: 1\n{new}"):
        assert saved_text(rewritten(content, text, FILE), FILE) == text


@pytest.mark.parametrize(
    ("ours", "theirs", "both"),
    [
        ("Abcd", "aBcd", "ABcd"),
        ("xabcd", "abd", "xabd"),
        ("aBcd", "aBcD", "aBcD"),
        ("aBcd", "aXcd", None),
        ("abxcd", "abycd", None),
        ("abxcd", "acd", None),
        ("ad", "abCd", None),
    ],
)
def test_changes_merge_unless_they_overlap(ours, theirs, both):
    base, ours, theirs, both = (it and "\n".join(it) + "\n" for it in ("abcd", ours, theirs, both))
    assert merged(base, ours, theirs) == merged(base, theirs, ours) == both
