"""A text stays in step between the draft and a browser, which counts in UTF-16."""

from hypothesis import given
from hypothesis import strategies as st

from lifespec.workbench.drafts.draft import Draft
from lifespec.workbench.state.shared_text import SharedText, browser_offsets, differences

texts = st.lists(st.sampled_from(["a", "b1", "rate", " ", ": ", "\n", "\n", "é", "🐒", "🐘"]), max_size=30).map("".join)


@given(texts, texts)
def test_a_browser_that_follows_the_splices_has_the_new_text(old, new):
    browser = SharedText(old)
    splices = SharedText(old).change_to(new)
    assert browser.take(0, splices)
    assert browser.text == new
    edges = [edge for start, end, _ in splices for edge in (start, end)]
    assert edges == sorted(edges)


@given(texts, st.data())
def test_offsets_count_as_a_browser_does(text, data):
    offset = data.draw(st.integers(0, len(text)))
    assert browser_offsets(text)(offset) == len(text[:offset].encode("utf-16-le")) // 2


def test_typing_on_an_older_text_or_sent_twice_is_not_taken():
    shared = SharedText("🐒 a")
    assert shared.take(0, [(3, 3, "b")])
    assert not shared.take(0, [(3, 3, "b")])
    shared.change_to("# note\n🐒 ba")
    assert not shared.take(1, [(0, 0, "c")])
    assert shared.text == "# note\n🐒 ba"


def test_what_lies_between_two_changes_is_left_alone():
    old = "a: {value: 200, unit: g, source: smith}\nb: 1\nc: a\n"
    new = "# new\na: {value: 351, unit: g, source: jones}\nb: 1\nc: d\n"
    changed = [(old[start:end], text) for start, end, text in differences(old, new)]
    assert "".join(gone for gone, _ in changed) == "200smitha"
    assert "unit" not in "".join(text for _, text in changed)


def test_a_change_to_a_huge_file_of_like_lines_is_small():
    half = "  - 1\n" * 170_000
    assert list(differences(half + half, f"{half}# x\n{half}")) == [(len(half), len(half), "# x\n")]


def test_typing_in_a_long_file_finds_what_it_includes_without_parsing_the_rest(tmp_path):
    main, part = tmp_path.resolve() / "model.yaml", tmp_path.resolve() / "part.yaml"
    main.write_text("name: long\n")
    part.write_text("derived: {}\n")
    draft = Draft(main)
    draft.change({main: "include:\n# A note\n- part.yaml\nbroken: [\n" + "a: 1\n" * 20_000}, "Type")
    assert list(draft.edited.texts) == [main, part]
