"""The analyses that formulas read. Each is made for every place along the indices that its arguments have."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from lifespec.engine.jobs import Floats
from lifespec.engine.matrix.axes import Place
from lifespec.engine.matrix.parts import stopped
from lifespec.engine.matrix.sheet import Sheet

if TYPE_CHECKING:
    from lifespec.engine.matrix.simulation import Simulated

MOST_STEPS, MOST_SIMULATED = 1_000_000, 1_000_000_000


class Results:
    """A result that is never stored has no value."""

    def __init__(self, sheet: Sheet, name: str, site: str) -> None:
        self.sheet, self.name, self.site = sheet, name, site
        self.arrays: dict[str, Floats] = {}

    def places(self) -> Iterator[Place]:
        return self.sheet.places(self.sheet.indices_of(self.name))

    def store(self, place: Place, values: dict[str, Any], *indices: str) -> None:
        for key, value in values.items():
            if key not in self.arrays:
                self.arrays[key] = np.full(self.sheet.shape([*place, *indices]), math.nan)
            self.sheet.put(self.arrays[key], place, value, *indices)

    def insist(self, holds: Any, remark: str, place: Place | None = None) -> None:
        if not np.all(holds):
            raise stopped(self.site, remark + (f" This is for {self.sheet.describe(place)}." if place else ""))

    def whole(self, value: float, key: str, least: int, most: int) -> int:
        self.insist(
            least <= value <= most and value % 1 == 0, f"`{key}` must be a whole number from {least} to {most:,}."
        )
        return int(value)

    def steps(self, over: str, counts: Any) -> Any:
        counts = self.sheet.taken(counts, {}, over)
        is_sound = self.sheet.is_same(counts, np.round(counts)) & (counts >= 0) & (counts <= MOST_STEPS)
        self.insist(is_sound, f"Each value of `{over}` must be a whole number of steps, from 0 to {MOST_STEPS:,}.")
        return np.round(counts).astype(int)

    def start(self, initial: Any, place: Place, kept: Any) -> Floats:
        start: Floats = self.sheet.taken(initial, place, self.sheet.module.CLASSES[1])[kept] + 0.0
        self.insist(np.isfinite(start) & (start >= 0), "`initial` must be 0 or more in every class.", place)
        return start

    def simulated(self, rule: str, window: float) -> Iterator[tuple[Place, "Simulated"]]:
        from lifespec.engine.matrix.simulation import Simulated

        if self.sheet.parent is None:
            self.sheet["matrix"].check_observed()
        for place in self.places():
            kept, demography = self.sheet["matrix"].at(place)
            if demography:
                found = Simulated(self.sheet, place, kept, rule, self.whole(window, "window", 0, 1000))
                yield from [] if found.is_idle else [(place, found)]


def result(results: Results, key: str) -> Any:
    return results.arrays.get(key, math.nan)


def projection(sheet: Sheet, name: str, site: str, over: str, counts: Any, initial: Any) -> Results:
    results, classes = Results(sheet, name, site), sheet.module.CLASSES[1]
    steps = results.steps(over, counts)
    for place in results.places():
        kept, demography = sheet["matrix"].at(place)
        if demography:
            sizes, now = (
                np.full((len(steps), len(sheet.indices[classes].values)), math.nan),
                results.start(initial, place, kept),
            )
            for row, count in enumerate(np.diff(steps, prepend=0)):
                sizes[row, kept] = now = np.linalg.matrix_power(demography.matrix, count) @ now
            results.store(place, {"size": sizes}, over, classes)
            results.store(place, {"total": sizes[:, kept].sum(axis=1)}, over)
    return results


def stochastic(sheet: Sheet, name: str, site: str, length: float, window: float, rule: str) -> Results:
    from lifespec.engine.matrix.stochastic import stochastic_growth

    results, job = Results(sheet, name, site), sheet.job
    steps = results.whole(length, "steps", 100, MOST_SIMULATED // job.replicates)
    for place, one in results.simulated(rule, window):
        environment = one.environment
        with one.explained():
            mean, slopes, by_pick = one.linear_effects()
            start = mean.stable_stage if np.isfinite(mean.stable_stage).all() else np.ones(len(one.kept))
            arguments = (
                environment,
                one.entries,
                start,
                slopes,
                by_pick[: environment.observed],
                steps,
                job.replicates,
            )
            growth = stochastic_growth(*arguments, job.seed, mean.reproductive_value)
        one.tell(growth.remarks)
        spreads = np.array([it.sd for it in environment.rates])
        effects = sheet.times(slopes, spreads)
        together = np.eye(len(effects)) if rule == "independent" else np.nan_to_num(environment.same_step)
        base = np.log(mean.growth_rate) - effects @ together @ effects / 2
        found = {
            "log_growth": growth.value,
            "log_growth_error": growth.error,
            "log_growth_sd": growth.sd,
            "of_mean_matrix": np.log(mean.growth_rate),
        }
        found["tuljapurkar"] = base - by_pick.var() / 2
        found["tuljapurkar_sample"] = base - (by_pick.var(ddof=1) if len(by_pick) > 1 else 0) / 2
        results.store(place, found)
    return results


def extinction(
    sheet: Sheet,
    name: str,
    site: str,
    over: str,
    counts: Any,
    initial: Any,
    threshold: Any,
    runs: float,
    window: float,
    rule: str,
) -> Results:
    from lifespec.engine.matrix import stochastic as simulation

    results, job = Results(sheet, name, site), sheet.job
    steps = results.steps(over, counts)
    last = max(int(steps.max()), 1)
    count, most = results.whole(runs, "populations", 2, MOST_SIMULATED) * job.replicates, MOST_SIMULATED // 10
    results.insist(
        count * last <= most, f"It has {count:,} populations for {last:,} steps, and the most is {most:,} in all."
    )
    for place, one in results.simulated(rule, window):
        start, limit = results.start(initial, place, one.kept), float(sheet.taken(threshold, place))
        with one.explained():
            found = simulation.extinction(one.environment, one.entries, start, limit, last, count, job.seed)
        one.tell(found.remarks)
        results.store(
            place, {it: getattr(found, it)[steps] for it in ("risk", "risk_error", "median", "lower", "upper")}, over
        )
        results.store(place, {it: getattr(found, it) for it in ("log_growth", "log_growth_error", "log_growth_sd")})
    return results


def census(
    sheet: Sheet, name: str, site: str, study: str, year: str, age: str, animals: str, spells: str, day: Any
) -> Results:
    from lifespec.engine.matrix import census as counting

    results, tables = Results(sheet, name, site), sheet.setting.tables
    if animals in tables:
        ages, studies = sheet.indices[age].values, list(sheet.indices[study].names or ())
        results.insist(spells in tables, f"It needs the input `{spells}` too.")
        results.insist(ages == np.arange(len(ages)), f"`{age}` must count whole years from 0.")
        results.insist(
            set(tables[animals].columns["study"]) <= set(studies), f"`{study}` must be `of: {animals}.study`."
        )
        for place in results.places():
            days = sheet.taken(day, place, study) + 0.0
            results.insist((days >= 0) & (days < 365), "`day` must be from 0 to 364 days.")
            found = counting.census(
                tables[animals], tables[spells], studies, sheet.indices[year].values, len(ages) - 1, days
            )
            results.store(
                place, {it: getattr(found, it) for it in ("trials", "survivors", "females", "births")}, study, year, age
            )
            results.store(
                place, {it: getattr(found, it) for it in ("newborn_trials", "newborn_survivors")}, study, year
            )
            sheet.setting.say(*found.remarks)
    return results


def random_effects(
    sheet: Sheet, name: str, site: str, over: str, successes: Any, trials: Any, points: float
) -> Results:
    from lifespec.engine.matrix.random_effects import MOST_POINTS, fit

    results = Results(sheet, name, site)
    for place in results.places():
        counts = [sheet.taken(it, place, over) + 0.0 for it in (successes, trials)]
        try:
            found = fit(counts[0], counts[1], results.whole(points, "quadrature_points", 1, MOST_POINTS))
        except ValueError as error:
            at, where = error.args[0], sheet.describe(place | {over: error.args[0]})
            remark = f"There are {counts[0][at]:g} successes in {counts[1][at]:g} trials for {where}."
            raise stopped(site, remark) from None
        results.store(place, {"fitted": found.fitted}, over)
        names = ("logit_mean", "logit_sd", "raw_sd", "fitted_mean", "fitted_sd", "model_mean", "model_sd")
        results.store(place, {it: getattr(found, it) for it in names})
    return results
