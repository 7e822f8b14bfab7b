"""Life-history records: a table of animals, and one of the spells in which their births were watched.

Names and codes are those of the PLHD schema (Strier et al. 2010), and of its exports.
"""

import difflib
import re
import unicodedata
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Rows
from lifespec.engine.data.formats.tables import read_table
from lifespec.engine.data.layouts.columns import listed
from lifespec.engine.data.values.cells import Table, cell_text, likeness, name_key, repeats
from lifespec.engine.data.values.dates import dates_in

# Names that differ only in case, spaces, dots, hyphens and underscores count as one.
_STUDY = ("StudyID", "Study")
_ANIMAL = ("AnimID", "Animal.Id", "Animal")
_MOTHER = ("MomID", "Mother.Id", "Mother")
_ENTRIES = {"B": "birth", "I": "immigration", "C": "confirmed identity", "O": "start of observation"}
_EXITS = {"D": "death", "E": "emigration", "P": "permanent disappearance", "O": "end of observation"}
_SEXES = {"F": "female", "M": "male", "U": "unknown"}
# R reads a column of nothing but F as FALSE, and writes it back so.
_OTHER_SEXES = {"": "U", "FALSE": "F"}
# Outside these years a date is a slip or a placeholder, such as 9999-12-31.
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
_MISREAD = {chr(code).encode().decode("cp1252", "replace"): chr(code) for code in range(0xC0, 0x100)}
_DATE_CURE = "Correct one of the two dates. Write years with four digits."
# The columns that hold days since 1970.
DATE_COLUMNS = ("birth", "entry", "depart", "start", "stop")


def read_biography(path: Path) -> Rows:
    """A row per animal. Dates are days since 1970, codes are capitals, and an unknown `mother` is empty."""
    records = _RecordTable(path)
    columns = records.identities()
    columns["mother"] = records.labels(_MOTHER, may_be_empty=True)
    columns["sex"] = records.codes("Sex", _SEXES, _OTHER_SEXES)
    columns["entry_type"] = records.codes("Entrytype", _ENTRIES)
    columns["depart_type"] = records.codes("Departtype", _EXITS)
    columns["birth"], columns["entry"], columns["depart"] = records.dates_in_order(
        "Birthdate", "Entrydate", "Departdate"
    )
    keys = animal_keys(columns)
    for first, row in repeats(keys):
        message = f"{keys[row][1]!r} is in study {keys[row][0]!r} twice: here and on line {records.table.lines[first]}"
        raise records.fault(row, _ANIMAL, message, "Keep one row for each animal, or give them different names.")
    return records.rows(columns)


def read_fertility(path: Path) -> Rows:
    """A row per spell in which no birth to a female could be missed. One may start on the day another stops."""
    records = _RecordTable(path)
    columns = records.identities()
    columns["start_type"] = records.codes("Starttype", _ENTRIES)
    columns["stop_type"] = records.codes("Stoptype", _EXITS)
    columns["start"], columns["stop"] = start, stop = records.dates_in_order("Startdate", "Stopdate")
    keys = animal_keys(columns)
    for earlier, row in pairwise(sorted(range(len(keys)), key=lambda row: (keys[row], start[row], stop[row]))):
        if keys[earlier] == keys[row] and start[row] < stop[earlier]:
            message = (
                f"this spell of {keys[row][1]!r} starts on {date_text(start[row])}, "
                f"but the one on line {records.table.lines[earlier]} lasts until {date_text(stop[earlier])}"
            )
            raise records.fault(row, ("Startdate",), message, "Join the two spells, or correct their dates.")
    return records.rows(columns)


def animal_keys(columns: dict[str, NDArray[Any]]) -> list[tuple[str, str]]:
    """A name means one animal only within its study."""
    return list(zip(columns["study"].tolist(), columns["animal"].tolist(), strict=True))


def date_text(day: float) -> str:
    return str(np.datetime64(int(day), "D"))


def _key(name: str) -> str:
    return name_key(name).replace("-", "")


def _label(text: str) -> str:
    # One stray byte makes a whole file of UTF-8 pass for Windows-1252, and the names in two tables must agree.
    text = re.sub("Ã.", lambda pair: _MISREAD.get(pair[0], pair[0]), text)
    # pandas writes 81 as 81.0 in a column with gaps, such as that of the mothers.
    return unicodedata.normalize("NFC", re.sub(r"^([0-9]+)[.,]0+$", r"\1", text))


class _RecordTable:
    """A table whose columns are found by any of their names, and whose faults name line and column."""

    def __init__(self, path: Path) -> None:
        self.table: Table = read_table(path)
        self.stem = path.stem
        self.names = self.table.names or ()
        self.index(_ANIMAL)
        if not self.table.lines:
            raise Fault("bad-value", "the table has no rows", "Put the records below the header.", self.table.file)

    def matches(self, spellings: tuple[str, ...]) -> list[int]:
        """The columns with the first of these names that the table has."""
        found = ([at for at, name in enumerate(self.names) if _key(name) == _key(it)] for it in spellings)
        return next(filter(None, found), [])

    def index(self, spellings: tuple[str, ...]) -> int:
        found = self.matches(spellings)
        if len(found) == 1:
            return found[0]
        if found:
            message = f"columns {' and '.join(str(at + 1) for at in found)} are both named {spellings[0]!r}"
            hint = "Rename or remove all but one of them."
        else:
            has = f"the columns are {listed(self.names)}" if self.names else "the table has no header"
            message = f"there is no column {' or '.join(map(repr, spellings[:2]))}; {has}"
            keys = {_key(name): name for name in self.names}
            nearest = difflib.get_close_matches(_key(spellings[0]), keys, n=1, cutoff=0.8)
            hint = f"Rename {keys[nearest[0]]!r} if it is that column, or add it." if nearest else "Add that column."
        raise Fault("missing-column", message, hint, self.table.file, self.table.header_line)

    def texts(self, spellings: tuple[str, ...]) -> list[str]:
        return [cell_text(cell) for cell in self.table.columns[self.index(spellings)]]

    def fault(self, row: int, spellings: tuple[str, ...], message: str, hint: str) -> Fault:
        message = f"in column {self.names[self.index(spellings)]!r}, {message}"
        return Fault("bad-value", message, hint, self.table.file, self.table.lines[row])

    def rows(self, columns: dict[str, NDArray[Any]]) -> Rows:
        lines = np.array(self.table.lines, dtype=np.int64)
        return Rows(columns, np.full(len(lines), self.table.file), lines)

    def identities(self) -> dict[str, NDArray[Any]]:
        """`study_is_named` is 0 where the study only has the name of its file."""
        count, is_named = len(self.table.lines), bool(self.matches(_STUDY))
        return {
            "study": self.studies() if is_named else np.full(count, self.stem),
            "animal": self.labels(_ANIMAL),
            "study_is_named": np.full(count, float(is_named)),
        }

    def studies(self) -> NDArray[np.str_]:
        """A slip in a study's name would take the animal out of it unnoticed."""
        names = self.labels(_STUDY)
        for first, row in repeats(map(likeness, names)):
            if names[first] != names[row]:
                message = f"{str(names[row])!r} is nearly the same as {str(names[first])!r} above it"
                raise self.fault(row, _STUDY, message, "Spell a study alike in every row.")
        return names

    def labels(self, spellings: tuple[str, ...], *, may_be_empty: bool = False) -> NDArray[np.str_]:
        texts = self.texts(spellings)
        if "" in texts and not may_be_empty:
            hint = "Fill it in, or remove the row if it is no record. NA counts as an empty cell."
            raise self.fault(texts.index(""), spellings, "the name is missing", hint)
        return np.array([_label(text) for text in texts])

    def codes(self, name: str, meanings: dict[str, str], others: dict[str, str] | None = None) -> NDArray[np.str_]:
        known = {it.upper(): code for code, meaning in meanings.items() for it in (code, meaning)} | (others or {})
        texts = self.texts((name,))
        for row, text in enumerate(texts):
            if text.upper() not in known:
                message = f"{text!r} is not a known code" if text else "the code is missing"
                choices = ", ".join(f"{code} ({meaning})" for code, meaning in meanings.items())
                raise self.fault(row, (name,), message, f"Write one of {choices}.")
        return np.array([known[text.upper()] for text in texts])

    def dates_in_order(self, *names: str) -> list[Floats]:
        """Columns of dates. In each row, none may be earlier than the one before it."""
        columns = [self.dates(name, names) for name in names]
        for (first, earlier), (second, later) in pairwise(zip(names, columns, strict=True)):
            for row in np.flatnonzero(later < earlier)[:1]:
                other = self.names[self.index((first,))]
                message = f"{date_text(later[row])} is before {date_text(earlier[row])}, the date in {other!r}"
                raise self.fault(int(row), (second,), message, _DATE_CURE)
        return columns

    def dates(self, name: str, companions: tuple[str, ...]) -> Floats:
        texts = self.texts((name,))
        if "" in texts:
            hint = "Give the best estimate. An animal that is still there departs on the last day of observation."
            raise self.fault(texts.index(""), (name,), "the date is missing", hint)
        try:
            days = self.days(name)
        except Fault as fault:
            found = self.days_by_other_columns(name, companions) if fault.code == "ambiguous-date" else None
            if found is None:
                message = f"in column {self.names[self.index((name,))]!r}, {fault.message}"
                raise Fault(fault.code, message, fault.hint, fault.file, fault.line) from None
            days = found
        years = days.astype("datetime64[Y]").astype(np.int64) + 1970
        for row in np.flatnonzero((years < _FIRST_YEAR) | (years > _LAST_YEAR))[:1]:
            message = f"{texts[row]!r} is not between the years {_FIRST_YEAR} and {_LAST_YEAR}"
            raise self.fault(int(row), (name,), message, "Write the real date, not a placeholder.")
        return days.astype(np.float64)

    def days_by_other_columns(self, name: str, companions: tuple[str, ...]) -> NDArray[np.datetime64] | None:
        """Estimated dates often all fall on the first of a month. The other columns may show which comes first."""
        readings = []
        for other in companions:
            with suppress(Fault):
                readings.append(self.days(name, other)[: len(self.table.lines)])
        return readings[0] if readings and all((it == readings[0]).all() for it in readings) else None

    def days(self, *names: str) -> NDArray[np.datetime64]:
        """These columns, end to end, read in one order of day, month and year."""
        cells = [cell for name in names for cell in self.table.columns[self.index((name,))]]
        return np.array(dates_in(cells, self.table.file, list(self.table.lines) * len(names)), dtype="datetime64[D]")
