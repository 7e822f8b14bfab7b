"""What R keeps in attributes and code pages."""

from datetime import UTC, datetime

import pytest
from support.r_files import END, counts, integers, pairs, reals, texts, vector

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
