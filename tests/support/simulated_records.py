"""Life-history records of a made-up population whose yearly rates are known."""

import csv
from datetime import date
from pathlib import Path

import numpy as np
from scipy.special import expit, logit

# For each rate, its median and the sd of its logit between years.
RATES = {
    "newborn_survival": (0.75, 0.4),
    "juvenile_survival": (0.85, 0.4),
    "adult_survival": (0.88, 0.4),
    "births": (0.5, 0.4),
}
BIOGRAPHY = "StudyID AnimID Sex MomID Birthdate Entrydate Entrytype Departdate Departtype"
FERTILITY = "StudyID AnimID Startdate Starttype Stopdate Stoptype"


def simulate(
    folder: Path,
    seed: int,
    *,
    founders: int = 200,
    years: int = 20,
    first_year: int = 1990,
    census_day: int = 0,
    adult_age: int = 3,
    rates: dict | None = None,
    sex_ratio: float = 0.5,
    immigration: float = 0.02,
    emigration: float = 0.02,
    gaps: float = 0.05,
    study: str = "simulated",
) -> dict:
    """Writes Biography.csv and Fertility.csv for a study that starts and ends on a census.

    Each rate is the chance for an animal that is alive at a census, or for a newborn to reach its first one. Only
    females of `adult_age` or more give birth, once a year at most. `immigration` is adult females a year for each
    founder. `emigration` is an animal's yearly chance to leave, and `gaps` a female's to go unwatched for a while.

    Returns `years`, each rate by year under its name in `RATES`, `logit_mean` and `logit_sd` by rate, and the
    `study`, `adult_age`, `sex_ratio` and `census_day`.
    """
    random = np.random.default_rng(seed)
    rates = RATES | (rates or {})
    true = {name: expit(logit(median) + sd * random.standard_normal(years)) for name, (median, sd) in rates.items()}
    animals = []

    def census_date(year):
        return date(first_year + year, 1, 1).toordinal() + census_day

    def day_in(after, last):
        return int(random.integers(after + 1, last + 1))

    def add(sex, mother, cohort, birth, entry, entry_type):
        animal = {"name": f"A{len(animals) + 1}", "sex": sex, "mother": mother, "cohort": cohort, "birth": birth}
        animals.append(animal | {"entry": (entry, entry_type), "exit": None, "gaps": []})
        return animals[-1]

    def add_female(year, age, entry, entry_type):
        cohort = year - 1 - age
        return add("F", "", cohort, day_in(census_date(cohort), census_date(cohort + 1)), entry, entry_type)

    def add_newborn(mother, year, birth):
        closes = census_date(year + 1)
        young = add("F" if random.random() < sex_ratio else "M", mother["name"], year, birth, birth, "B")
        if random.random() > true["newborn_survival"][year]:
            young["exit"], young["sex"] = (day_in(birth - 1, closes), "D"), "U"

    def live(animal, year):
        """Its fate is drawn for the whole year, whatever part of that is seen."""
        opens, closes = census_date(year), census_date(year + 1)
        is_adult = year - 1 - animal["cohort"] >= adult_age
        survival = true["adult_survival" if is_adult else "juvenile_survival"][year]
        lifetime = random.exponential() / -np.log(survival) if survival < 1 else np.inf
        last = opens + int(np.ceil(min(lifetime, 1) * (closes - opens)))
        first = max(opens, animal["entry"][0])
        if last <= first:
            animal["exit"] = "never seen"
            return
        birth = day_in(opens, last)
        if lifetime < 1:
            animal["exit"] = (last, "D")
        if random.random() < emigration and first < (leaves := day_in(opens, closes)) < last:
            animal["exit"], last = (leaves, "E"), leaves
        if animal["sex"] == "F":
            if is_adult and random.random() < true["births"][year] and first < birth <= last:
                add_newborn(animal, year, birth)
            if random.random() < gaps:
                stop, resume = sorted(day_in(opens, closes) for _ in range(2))
                if first < stop < min(last, resume):
                    animal["gaps"].append((stop, resume))

    for _ in range(founders):
        add_female(0, int(random.integers(0, 3 * adult_age + 3)), census_date(0), "O")
    for year in range(years):
        for _ in range(random.poisson(immigration * founders)):
            add_female(year, adult_age + int(random.integers(3)), day_in(census_date(year), census_date(year + 1)), "I")
        for animal in [it for it in animals if it["exit"] is None]:
            live(animal, year)

    seen = [it | {"exit": it["exit"] or (census_date(years), "O")} for it in animals if it["exit"] != "never seen"]
    _write(folder, study, seen)
    return true | {
        "years": np.arange(first_year, first_year + years, dtype=float),
        "logit_mean": {name: float(logit(median)) for name, (median, _) in rates.items()},
        "logit_sd": {name: sd for name, (_, sd) in rates.items()},
        "study": study,
        "adult_age": adult_age,
        "sex_ratio": sex_ratio,
        "census_day": census_day,
    }


def _spells(animal):
    start = animal["entry"]
    for stop, resume in animal["gaps"]:
        yield start, (stop, "O")
        start = (resume, "O")
    if start[0] <= animal["exit"][0]:
        yield start, animal["exit"]


def _write(folder, study, animals):
    def cells(*events):
        return [cell for day, code in events for cell in (date.fromordinal(day), code)]

    biography = [
        [study, it["name"], it["sex"], it["mother"], date.fromordinal(it["birth"]), *cells(it["entry"], it["exit"])]
        for it in animals
    ]
    fertility = [[study, it["name"], *cells(*spell)] for it in animals if it["sex"] == "F" for spell in _spells(it)]
    folder.mkdir(parents=True, exist_ok=True)
    for name, header, rows in (("Biography", BIOGRAPHY, biography), ("Fertility", FERTILITY, fertility)):
        with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])
