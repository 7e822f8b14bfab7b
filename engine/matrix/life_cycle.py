"""The matrices of a model: their checks, and what follows from each."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifespec.engine.data.limits import MOST_CLASSES
from lifespec.engine.jobs import Floats
from lifespec.engine.matrix.axes import Index, Place
from lifespec.engine.matrix.demography import Demography, guess_reproduction
from lifespec.engine.matrix.parts import stopped
from lifespec.engine.matrix.sheet import Sheet
from lifespec.engine.wording import some_of

# Published matrices are rounded, so that a column's survival can come to a little over 1.
MOST_SURVIVAL = 1.001


@dataclass
class Matrices:
    """One for each place along the other indices, with the classes that it has. None where it has no value."""

    sheet: Sheet
    found: list[tuple[Place, Any, Demography | None]]
    used: Any
    site: str

    def check_observed(self) -> None:
        """The matrix of each observed step must pass the checks that their mean has passed."""
        sheet = self.sheet
        rates = {it.name: sheet[it.formulas["values"]] for it in sheet.module.RANDOM if it.distribution == "observed"}
        if rates:
            trial = sheet.trial({name: np.where(np.isnan(it), sheet[name], it) for name, it in rates.items()})
            trial.is_guessed = sheet.is_guessed
            _check_transitions(trial, self.used)
            _check_survival(trial, trial["matrix.survival"], self.used, self.site)

    def at(self, place: Place) -> tuple[Any, Demography | None]:
        return next(it[1:] for it in self.found if it[0].items() <= place.items())


def _entry(sheet: Sheet, holds: Any) -> tuple[Place, str]:
    """The first place at which something holds, and that place in words."""
    rows, columns = sheet.module.CLASSES
    place = {rows: 0, columns: 0} | sheet.first_place(holds)
    others = {name: it for name, it in place.items() if name not in (rows, columns)}
    row, column = (sheet.indices[it].label(place[it]) for it in (rows, columns))
    return place, f"row `{row}`, column `{column}`" + (f", for {sheet.describe(others)}" if others else "")


def _gaps(sheet: Sheet, name: str, place: Place) -> str:
    """Says which of the quantities that a formula reads lack a value at a place."""
    found = []
    for read in sheet.module.QUANTITIES[name].reads:
        if isinstance(value := sheet.known.get(read), np.ndarray | np.floating):
            is_gap = np.isnan(value := sheet.spread(value))[sheet.slices(place, value.shape)]
            if is_gap.any():
                where = sheet.describe(sheet.first_place(is_gap))
                found.append(f"`{read}`" + (f" for {where}" if where else ""))
    return f" Nor has {' or '.join(found)}, as happens where there are no data." if found else ""


def _check_transitions(sheet: Sheet, used: Any) -> None:
    rows, columns = sheet.module.CLASSES
    exists = used & np.swapaxes(used, sheet.indices[rows].axis, sheet.indices[columns].axis)
    for transition in sheet.module.TRANSITIONS:
        rate, place = sheet[transition.rate], sheet[transition.place] & exists
        if (is_wrong := place & ~((rate >= 0) & (rate < math.inf))).any():
            where, words = _entry(sheet, is_wrong)
            value = float(sheet.taken(rate, where))
            if math.isnan(value):
                raise stopped(transition.site, f"It has no value in {words}.{_gaps(sheet, transition.rate, where)}")
            raise stopped(transition.site, f"It is {value:.6g} in {words}.")
        is_lost = sheet[transition.origins] & used & (rate != 0) & (sheet.sum(rows, place) == 0)
        if is_lost.any():
            words = _entry(sheet, is_lost)[1].partition(", ")[2]
            raise stopped(transition.site, f"From {words} it leads to a class that does not exist.")


def _check_survival(sheet: Sheet, survival: Any, used: Any, site: str) -> None:
    rows = sheet.module.CLASSES[0]
    totals = np.where(used, sheet.sum(rows, survival), 0)
    if (totals > MOST_SURVIVAL).any():
        place, words = _entry(sheet, totals > MOST_SURVIVAL)
        del place[rows]
        parts = sheet.taken(survival, place, rows)
        listed = " + ".join(
            f"{parts[it]:.6g} (row `{sheet.indices[rows].label(it)}`)" for it in np.flatnonzero(parts)[:12]
        )
        message = f"In {words.partition(', ')[2]} it is {listed} = {parts.sum():.6g}."
        if not sheet.is_guessed:
            raise stopped(site, message)
        hint = "Name the entries that are reproduction. R0 and generation times rest on that; growth does not."
        sheet.remark(f"With the guess at reproduction, survival is above 1. {message}", "doubtful-guess", hint)


def _remark_on_structure(sheet: Sheet, place: Place, names: list[str], found: Demography, is_explained: bool) -> None:
    subject = "The matrix" + (f" for {sheet.describe(place)}" if place else "")
    if found.unreached and not is_explained:
        listed = some_of((f"`{names[it]}`" for it in found.unreached), 8)
        hint = (
            "A population that starts in those alone can grow at another rate, and they may have no reproductive value "
            "or no share of the stable structure. That is as it should be after breeding ends; "
            "else look for a missing entry."
        )
        hint += "" if found.has_unique_structure else " Here there is no one stable structure, so none is given."
        sheet.remark(
            f"{subject} is reducible: the main cycle does not pass through {listed}.", "reducible-matrix", hint
        )
    if found.period > 1:
        hint = "The structure never settles, and the stable one is only its average. Growth is an average too."
        sheet.remark(f"{subject} is periodic: numbers swing every {found.period} steps.", "periodic-matrix", hint)


def matrices(sheet: Sheet, survival: Any, reproduction: Any, used: Any, is_explained: bool, site: str) -> Matrices:
    """The checks are left out of trials, whose values may be far from sensible."""
    classes = sheet.module.CLASSES
    index, used = sheet.indices[classes[1]], sheet.spread(used, classes[1])
    if len(index.values) > MOST_CLASSES:
        raise stopped(site, f"It cannot be checked: a matrix can have {MOST_CLASSES:,} classes.")
    if sheet.parent is None:
        _check_transitions(sheet, used)
        _check_survival(sheet, survival, used, site)
    result = Matrices(sheet, [], used, site)
    for place in sheet.places(sheet.indices_of("matrix")):
        kept = np.flatnonzero(sheet.taken(used, place, classes[1]))
        parts = [sheet.taken(it, place, *classes)[np.ix_(kept, kept)] for it in (survival, reproduction)]
        is_sound = len(kept) and all(np.isfinite(it).all() and (it >= 0).all() for it in parts)
        result.found.append((place, kept, found := Demography(*parts) if is_sound else None))
        if found and sheet.parent is None:
            _remark_on_structure(sheet, place, [index.label(it) for it in kept], found, is_explained)
    return result


def result(found: Matrices, attribute: str) -> Floats:
    sheet, classes = found.sheet, found.sheet.module.CLASSES
    count = {"stable_stage": 1, "reproductive_value": 1, "life_expectancy": 1, "sensitivity": 2, "elasticity": 2}
    own = classes[2 - count.get(attribute, 0) :]
    values = np.full(sheet.shape([*sheet.indices_of("matrix"), *own]), math.nan)
    for place, kept, demography in found.found:
        if demography:
            whole = np.full([len(sheet.indices[it].values) for it in own], math.nan)
            whole[np.ix_(*[kept] * len(own))] = getattr(demography, attribute)
            sheet.put(values, place, whole, *own)
    return values


def _positions(index: Index, text: str, site: str) -> list[int]:
    labels = [index.label(it) for it in range(len(index.values))]
    names = [it.casefold() for it in labels]

    def position(word: str) -> int:
        if (word := word.strip()) in labels:
            return labels.index(word)
        if word.casefold() in names:
            return names.index(word.casefold())
        if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(names):
            return int(word) - 1
        raise stopped(site, f"There is no class `{word}`. They are {', '.join(labels)}.")

    found: list[int] = []
    for item in text.split(","):
        ends = [position(it) for it in ([item] if item.strip().casefold() in names else item.split(":", 1))]
        found += range(min(ends), max(ends) + 1)
    return found


def _in_words(index: Index, marked: Any) -> str:
    """As a setting would have it. A name that would be misread, here or by a shell, gives way to its number."""

    def label(position: Any) -> str:
        name = index.label(position)
        return str(position + 1) if re.search(r"[,:;\"$`!\\]|(^|\s)from(\s|$)", name, re.IGNORECASE) else name

    groups: dict[str, list[str]] = {}
    for row in np.flatnonzero(marked.any(axis=1)):
        runs = np.split(columns := np.flatnonzero(marked[row]), np.flatnonzero(np.diff(columns) > 1) + 1)
        text = ",".join(":".join(dict.fromkeys((label(it[0]), label(it[-1])))) for it in runs)
        groups.setdefault(text, []).append(label(row))
    return "; ".join(f"{','.join(rows)} from {columns}" for columns, rows in groups.items()) or "none"


def listed(sheet: Sheet, setting: str, text: str, entries: Any, site: str) -> Any:
    """The entries that a text names, or else a guess at those that are reproduction."""
    classes = sheet.module.CLASSES
    index = sheet.indices[classes[1]]
    marked = np.zeros((len(index.values),) * 2, bool)
    if text.strip().casefold() == "guess":
        entries = np.nan_to_num(sheet.spread(entries, *classes))
        others = tuple(it for it in range(sheet.dimensions) if it not in (sheet.indices[name].axis for name in classes))
        matrix = sheet.taken(entries.mean(axis=others, keepdims=True), {}, *classes)
        marked, sheet.is_guessed = guess_reproduction(matrix), True
        words = _in_words(index, marked & (matrix > 0))
        sheet.remark(f'Which entries are reproduction is a guess. To confirm or change it: --set {setting}="{words}"')
    elif text.strip().casefold() != "none":
        for group in text.rstrip("; ").split(";"):
            sides = re.split(r"\s+from\s+", group, flags=re.IGNORECASE)
            if len(sides) != 2:
                raise stopped(site, f"`{group.strip()}` is not of the form ROWS from COLUMNS.")
            marked[np.ix_(*(_positions(index, it, site) for it in sides))] = True
    found = np.zeros(sheet.shape(classes))
    sheet.put(found, {}, marked, *classes)
    return found > 0
