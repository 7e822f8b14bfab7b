"""Yearly counts of survival and births from life-history records, weighted for censoring as by Morris et al. (2011).

A census is taken at the end of its day, so whatever happens on that date belongs to the interval that it closes.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Integers, Remark, Rows
from lifespec.engine.base.wording import some_of
from lifespec.engine.data.layouts.records import animal_keys, date_text

Flags = NDArray[np.bool_]

_MOST_LISTED = 5


@dataclass(frozen=True)
class Census:
    """Sums of weights: of females by [study, year, age], and of the newborn of every sex by [study, year]."""

    trials: Floats
    survivors: Floats
    females: Floats
    births: Floats
    newborn_trials: Floats
    newborn_survivors: Floats
    remarks: list[Remark] = field(default_factory=list)


def census_years(biography: Rows) -> Floats:
    """Every calendar year in which an interval with an animal in it could start, whatever the day of the census."""
    first, last = _year_of(np.array([biography.columns["entry"].min(), biography.columns["depart"].max()]))
    return np.arange(first - 1, last + 1, dtype=np.float64)


def census(
    biography: Rows, fertility: Rows, studies: list[str], years: Floats, top_age: int, census_day: Floats
) -> Census:
    """Interval y runs from the census in year y, `census_day` days after 1 January, to the next census."""
    by_age = (len(studies), len(years), top_age + 1)
    trials, survivors, females, births = (np.zeros(by_age) for _ in range(4))
    counts = Census(trials, survivors, females, births, np.zeros(by_age[:2]), np.zeros(by_age[:2]))
    spell_studies = _spell_studies(biography, fertility)
    for at, (name, day) in enumerate(zip(studies, census_day, strict=True)):
        if not 0 <= day < 366:
            message = f"the census of study {name!r} is {day:g} days after 1 January"
            raise Fault("out-of-range", message, "Give a day from 0 to 365.")
        animals = _select(biography, biography.columns["study"] == name)
        if not len(animals.lines):
            known = ", ".join(map(repr, dict.fromkeys(biography.columns["study"].tolist())))
            raise Fault("unknown-name", f"there is no study {name!r}", f"Use one of {known}.", str(biography.files[0]))
        study = _Study(name, animals, _select(fertility, spell_studies == name), int(day))
        for place, year in enumerate(years):
            study.count(int(year), counts, (at, place))
        counts.remarks.extend(study.remarks(years))
    return counts


def _year_of(days: Floats) -> Integers:
    return days.astype(np.int64).astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970


def _census_dates(years: Integers, day: int) -> Floats:
    """Day 365 is the last of the year, whether that is a leap year or not."""
    this, following = ((it - 1970).astype("datetime64[Y]").astype("datetime64[D]") for it in (years, years + 1))
    return np.minimum(this.astype(np.float64) + day, following.astype(np.float64) - 1)


def _select(rows: Rows, chosen: Flags) -> Rows:
    return Rows({name: it[chosen] for name, it in rows.columns.items()}, rows.files[chosen], rows.lines[chosen])


def _spell_studies(biography: Rows, fertility: Rows) -> NDArray[np.str_]:
    """Two tables of one study belong together even if one of them is only named after its file."""
    tables = (biography.columns, fertility.columns)
    known = list(dict.fromkeys(biography.columns["study"].tolist()))
    if all(len(set(it["study"])) == 1 for it in tables) and not all(it["study_is_named"].all() for it in tables):
        return np.full(len(fertility.lines), known[0])
    for row, (study, animal) in enumerate(animal_keys(fertility.columns)):
        if study not in known:
            message = f"{animal!r} is in study {study!r}, but {biography.files[0]} has only "
            hint = "Give both tables a column 'StudyID', with the same names in it."
            raise fertility.fault(row, message + ", ".join(map(repr, known)), hint)
    return fertility.columns["study"]


class _Study:
    def __init__(self, name: str, animals: Rows, spells: Rows, day: int) -> None:
        self.name, self.animals, self.spells, self.day = name, animals, spells, day
        columns = animals.columns
        self.birth, self.entry, self.depart = columns["birth"], columns["entry"], columns["depart"]
        self.start, self.stop = spells.columns["start"], spells.columns["stop"]
        self.is_female, self.dies = columns["sex"] == "F", columns["depart_type"] == "D"
        self.enters_by_birth = columns["entry_type"] == "B"
        self.cohort = self.interval_of(self.birth)
        self.rows = {animal: row for row, animal in enumerate(columns["animal"].tolist())}
        self.owner = np.array([self.owner_of(spell) for spell in range(len(spells.lines))], dtype=np.int64)
        self.ends_at_death = self.dies[self.owner] & (self.stop == self.depart[self.owner])
        self.watched_to_death = np.isin(np.arange(len(self.birth)), self.owner[self.ends_at_death])
        self.mother = np.array([self.rows.get(it, -1) for it in columns["mother"].tolist()], dtype=np.int64)
        self.has_mother = (self.mother >= 0) & self.is_female[self.mother] & (self.birth[self.mother] < self.birth)
        self.birth_is_watched = self.watched_births()

    def interval_of(self, days: Floats) -> Integers:
        years = _year_of(days)
        return years - (days <= _census_dates(years, self.day))

    def owner_of(self, spell: int) -> int:
        animal, table = str(self.spells.columns["animal"][spell]), self.animals.files[0]
        row = self.rows.get(animal)
        if row is None:
            message = f"{animal!r} has a fertility spell, but is not among the animals of {self.name!r} in {table}"
            raise self.spells.fault(spell, message, "Spell her name alike in both tables, or add her row.")
        where = f"line {self.animals.lines[row]} of {self.animals.files[row]}"
        if self.animals.columns["sex"][row] == "M":
            message = f"{animal!r} has a fertility spell, but is a male on {where}"
            raise self.spells.fault(spell, message, "Correct the sex or the name, or remove the spell.")
        if self.start[spell] < self.entry[row] or self.stop[spell] > self.depart[row]:
            message = (
                f"this spell of {animal!r} runs from {date_text(self.start[spell])} to {date_text(self.stop[spell])}, "
                f"but she was in the study from {date_text(self.entry[row])} to {date_text(self.depart[row])} ({where})"
            )
            raise self.spells.fault(spell, message, "Correct the dates, so that the spell lies within that time.")
        return row

    def watched_births(self) -> Flags:
        """Who was born during a spell of its mother, counting the first and the last day."""
        spells: dict[int, list[tuple[float, float]]] = {}
        for owner, start, stop in zip(self.owner.tolist(), self.start.tolist(), self.stop.tolist(), strict=True):
            spells.setdefault(owner, []).append((start, stop))
        pairs = zip(self.mother.tolist(), self.birth.tolist(), strict=True)
        watched = [any(start <= birth <= stop for start, stop in spells.get(mother, ())) for mother, birth in pairs]
        found: Flags = self.has_mother & np.array(watched)
        return found

    def count(self, year: int, counts: Census, at: tuple[int, int]) -> None:
        opens, closes = _census_dates(np.array([year, year + 1]), self.day)

        def share(start: Floats, stop: Floats) -> Floats:
            part: Floats = (np.clip(stop, opens, closes) - np.clip(start, opens, closes)) / (closes - opens)
            return part

        is_newborn = self.cohort == year
        dies_now = self.dies & (opens < self.depart) & (self.depart <= closes)
        # Neither the time before a birth nor that after a death was lost to observation.
        after_death = np.where(dies_now, (closes - self.depart) / (closes - opens), 0)
        start = np.where(is_newborn & self.enters_by_birth & (self.entry <= closes), opens, self.entry)
        weight = share(start, np.where(dies_now, closes, self.depart))
        watched = np.bincount(self.owner, share(self.start, self.stop), len(weight))
        watched = watched + after_death * self.watched_to_death
        young = np.bincount(self.mother[is_newborn & self.birth_is_watched], minlength=len(weight))

        counts.newborn_trials[at] = weight[is_newborn].sum()
        counts.newborn_survivors[at] = weight[is_newborn & ~dies_now].sum()
        counted = self.is_female & (self.cohort < year)
        classes = counts.trials.shape[2]
        # Ages go up by one at each census; by birthdays, a leap day could skip or repeat one.
        age = np.minimum(year - 1 - self.cohort[counted], classes - 1)
        for total, weights in (
            (counts.trials, weight),
            (counts.survivors, weight * ~dies_now),
            (counts.females, watched),
            (counts.births, watched * young),
        ):
            total[at] = np.bincount(age, weights[counted], classes)

    def remarks(self, years: Floats) -> list[Remark]:
        animals, columns = self.animals, self.animals.columns
        born = np.isin(self.cohort, years)
        # A mother matters only if the birth could have been seen.
        recent = born & (self.birth >= self.entry.min())
        no_mother = columns["mother"] == ""
        unsexed = (columns["sex"] == "U") & (self.interval_of(self.depart) > self.cohort)
        too_young = born & self.birth_is_watched & (self.cohort[self.mother] == self.cohort)
        unwatched = recent & self.has_mother & ~self.birth_is_watched & self.enters_by_birth
        left_out = "births are left out where"
        slips = [
            (animals, recent & ~no_mother & (self.mother < 0), "mother", f"{left_out} the mother is not in the table"),
            (animals, recent & no_mother & self.enters_by_birth, "animal", f"{left_out} no mother is named"),
            (animals, (self.mother >= 0) & ~self.has_mother, "animal", f"{left_out} the mother is no older female"),
        ]
        cases = [
            (animals, unwatched, "animal", f"{left_out} the mother had no fertility spell at the time"),
            (animals, too_young, "animal", f"{left_out} the mother was born in the same interval"),
            (animals, unsexed, "animal", "animals of unknown sex are left out after their first census"),
            (
                self.spells,
                (self.spells.columns["stop_type"] == "D") & ~self.ends_at_death,
                "animal",
                "spells that stop with a death count as censored where the biography has no death on that date",
            ),
        ]
        found = [self.listing(*it) for it in cases if it[1].any()]
        hint = "Correct the mother, or add her to the table. Fertility comes out too low without these births."
        doubts = [replace(self.listing(*it), code="rows-left-out", hint=hint) for it in slips if it[1].any()]
        return doubts + found + self.partial_intervals(years)

    def listing(self, rows: Rows, chosen: Flags, column: str, text: str) -> Remark:
        places = np.flatnonzero(chosen)
        listed = some_of((f"{str(rows.columns[column][it])!r} (line {rows.lines[it]})" for it in places), _MOST_LISTED)
        return Remark(f"In study {self.name!r}, {text}: {listed} in {rows.files[places[0]]}.")

    def partial_intervals(self, years: Floats) -> list[Remark]:
        first, last = self.entry.min(), self.depart.max()
        found = []
        for year in sorted(set(self.interval_of(np.array([first, last])).tolist()) & set(years.tolist())):
            opens, closes = _census_dates(np.array([year, year + 1], dtype=np.int64), self.day)
            covered = min(last, closes) - max(first, opens)
            if 0 < covered < closes - opens:
                message = (
                    f"Study {self.name!r} covers {covered:g} of the {closes - opens:g} days from the census of "
                    f"{year:g} to the next. Births per female come out too low in that interval."
                )
                found.append(Remark(message, "partial-interval", "Leave out that year, or move the day of the census."))
        return found
