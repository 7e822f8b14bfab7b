"""What R keeps in attributes and code pages."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from support.r_files import END, counts, integers, pairs, reals, texts, vector

from lifespec.engine.data.formats import r_objects
from lifespec.engine.data.formats.tables import read_table


@pytest.fixture(params=["rds", "rda"])
def read(request, tmp_path):
    def read_saved(stored, encoding=b"UTF-8"):
        head = integers(3, 0x40100, 0x30500, len(encoding)) + encoding if encoding else integers(2, 0x30400, 0x20300)
        path = tmp_path / f"data.{request.param}"
        workspace = b"RDX3\n" if encoding else b"RDX2\n"
        whole = b"X\n" + head + (stored if request.param == "rds" else pairs(other=reals(1), data=stored))
        path.write_bytes(whole if request.param == "rds" else workspace + whole)
        return read_table(path)

    return read_saved


@pytest.mark.parametrize(
    ("zone", "moment", "shown"),
    [
        (b"Africa/Nairobi", (1999, 12, 31, 21), "2000-01-01T00:00:00"),
        (b"Europe/London", (2020, 6, 30, 23), "2020-07-01T00:00:00"),
        (b"America/New_York", (1965, 1, 1, 5), "1965-01-01T00:00:00"),
        (b"", (1999, 12, 31, 21), "1999-12-31T21:00:00"),
    ],
)
def test_a_time_keeps_the_date_of_its_own_zone(read, zone, moment, shown):
    seconds = datetime(*moment, tzinfo=UTC).timestamp()
    stored = reals(seconds, float("nan"), **{"class": texts(b"POSIXct", b"POSIXt"), "tzone": texts(zone)})
    assert read(stored).columns == ([shown, None],)


@pytest.mark.parametrize(
    ("label", "used", "declared"),
    [("Zoë", "cp1252", b"CP1252"), ("Łoś", "cp1250", b"CP1250"), ("Zoë", "cp1252", None), ("Łoś", "utf-8", b"ASCII")],
)
def test_text_is_read_in_the_code_page_in_which_it_was_saved(read, label, used, declared):
    assert read(texts(label.encode(used), b"plain", None), declared).columns == ([label, "plain", None],)


def test_a_matrix_of_text_keeps_its_shape_and_names(read):
    names = vector(19, [END, texts(b"first", b"second", b"third")], {})
    table = read(texts(b"A", b"B", b"0", None, b"B", b"A", dim=counts(2, 3), dimnames=names))
    assert (table.names, table.row_names) == (("first", "second", "third"), None)
    assert table.columns == (["A", "B"], ["0", None], ["B", "A"])


def test_columns_that_share_a_name_are_all_kept(read):
    attributes = {"names": texts(b"mass", b"mass"), "class": texts(b"data.frame"), "row.names": counts(-(2**31), -3)}
    table = read(vector(19, [reals(1, 2, 3), reals(4, 5, 6)], attributes))
    assert (table.names, table.columns) == (("mass", "mass"), ([1, 2, 3], [4, 5, 6]))


def test_the_dates_of_a_zoo_name_its_rows(read):
    days = reals(11323, 11339, **{"class": texts(b"Date")})
    assert read(reals(1, 2, index=days, **{"class": texts(b"zoo")})).row_names == ("2001-01-01", "2001-01-17")


def test_the_codes_that_spss_declares_missing_are_missing(read):
    stored = reals(1, 9, na_values=reals(9), **{"class": texts(b"haven_labelled_spss", b"haven_labelled")})
    assert read(stored).columns == ([1, None],)


def test_a_matrix_in_a_data_frame_gives_a_column_each(read):
    attributes = {"names": texts(b"id", b"size"), "class": texts(b"data.frame"), "row.names": counts(-(2**31), -2)}
    table = read(vector(19, [reals(1, 2), reals(3, 4, 5, 6, dim=counts(2, 2))], attributes))
    assert (table.names, table.columns) == (("id", "size.1", "size.2"), ([1, 2], [3, 4], [5, 6]))


@pytest.fixture
def reads(tmp_path, monkeypatch):
    """Reads a workspace from a file of some name. Gives its table, and whether the file had to be parsed."""
    monkeypatch.setenv("LIFESPEC_CACHE", str(tmp_path / "cache"))
    load, loaded = r_objects._load, []
    monkeypatch.setattr(r_objects, "_load", lambda *arguments: loaded.append(1) or load(*arguments))

    def read_saved(name, **objects):
        loaded.clear()
        (tmp_path / name).write_bytes(b"RDX2\nX\n" + integers(2, 0x30400, 0x20300) + pairs(**objects))
        return read_table(tmp_path / name), bool(loaded)

    return read_saved


def test_a_file_is_parsed_once_and_keeps_its_notes_and_its_own_name(reads, tmp_path):
    waits = reals(1, 2, **{"class": texts(b"difftime"), "units": texts(b"mins")})
    (first, was_parsed), (second, was_parsed_again) = reads("a.rda", a=waits), reads("a.RData", a=waits)
    assert (was_parsed, was_parsed_again) == (True, False)
    assert second == replace(first, file=str(tmp_path / "a.RData"))
    assert [it.note.unit for it in second.columns[0]] == ["minute"] * 2


def test_a_kept_table_is_not_taken_for_other_numbers_or_another_object(reads):
    asked = [("a.rda", 1), ("a.rda", 2), ("b.rda", 2), ("a.rda", 1)]
    assert [reads(name, a=reals(a), b=reals(9))[0].columns[0][0] for name, a in asked] == [1, 2, 9, 1]


def test_a_file_is_parsed_again_after_an_upgrade_or_damage_to_the_cache(reads, tmp_path, monkeypatch):
    table, _ = reads("a.rda", a=reals(1))
    (file,) = (tmp_path / "cache").rglob("*.table")
    file.write_bytes(file.read_bytes()[:-1])
    assert [reads("a.rda", a=reals(1)) for _ in range(2)] == [(table, True), (table, False)]
    for name, changed in (
        ("lifespec.engine.data.formats.r_objects.metadata.version", lambda package: "99"),
        ("lifespec.engine.compiling.cache.engine_digest", lambda: "another"),
        ("lifespec.engine.compiling.cache.cache_folder", lambda: file / "unwritable"),
    ):
        monkeypatch.setattr(name, changed)
        assert reads("a.rda", a=reals(1)) == (table, True)


def test_times_in_a_zone_are_never_kept(reads):
    moment = reals(0, **{"class": texts(b"POSIXct"), "tzone": texts(b"Europe/London")})
    assert [reads("a.rda", a=moment)[1] for _ in range(2)] == [True, True]
