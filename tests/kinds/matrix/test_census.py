import numpy as np
import pytest
from support.simulated_records import BIOGRAPHY, FERTILITY, RATES, simulate

from lifespec.engine.base.faults import Fault
from lifespec.engine.data.layouts.records import read_biography, read_fertility
from lifespec.engine.kinds.matrix.calculations.census import census, census_years
from lifespec.engine.kinds.matrix.calculations.random_effects import fit

RESIDENT = "R F NA 1990-06-01 1999-01-01 O 2006-01-01 O"
WATCHED = "R 1999-01-01 O 2006-01-01 O"


@pytest.fixture
def tables(write):
    """Reads records that are given as words, with no study column."""

    def read(animals, spells):
        texts = [
            "\n".join([header.removeprefix("StudyID "), *rows]).replace(" ", ",")
            for header, rows in ((BIOGRAPHY, animals), (FERTILITY, spells))
        ]
        return read_biography(write(texts[0], "animals.csv")), read_fertility(write(texts[1], "spells.csv"))

    return read


@pytest.fixture
def count(tables):
    def run(animals, spells=(WATCHED,), years=(2001,), day=0, top_age=5):
        return census(*tables(animals, spells), ["animals"], np.array(years, float), top_age, np.array([day], float))

    return run


def sums(counts):
    return [it.sum() for it in (counts.trials, counts.survivors, counts.females, counts.births)]


def young(name, mother, birth):
    return f"{name} M {mother} {birth} {birth} B 2006-01-01 O"


def test_six_females_weigh_as_in_the_worked_example(tables):
    biography, fertility = tables(
        [
            "A F NA 1990-06-01 1999-01-01 O 2006-01-01 O",
            "B F NA 1990-06-01 2001-04-02 I 2006-01-01 O",
            "C F NA 1990-06-01 1999-01-01 O 2001-07-02 E",
            "D F NA 1990-06-01 1999-01-01 O 2001-05-27 D",
            "E F NA 1990-06-01 2001-07-02 I 2001-11-25 D",
            "F F NA 1990-06-01 1999-01-01 O 2006-01-01 O",
            *(young(f"{mother}1", mother, "2001-06-01") for mother in "ABF"),
        ],
        [
            "A 1999-01-01 O 2006-01-01 O",
            "B 2001-04-02 I 2006-01-01 O",
            "C 1999-01-01 O 2001-07-02 E",
            "D 1999-01-01 O 2001-05-27 D",
            "E 2001-07-02 I 2001-11-25 D",
            "F 1999-01-01 O 2001-08-08 O",
        ],
    )
    # A quarter and a half of 365 days are not whole days.
    for column in (
        biography.columns["entry"],
        biography.columns["depart"],
        *map(fertility.columns.get, ("start", "stop")),
    ):
        for day, part in (("2001-04-02", 0.25), ("2001-07-02", 0.5)):
            column[column == np.datetime64(day).astype(float)] += part
    counts = census(biography, fertility, ["animals"], np.array([2001.0]), 5, np.zeros(1))
    assert sums(counts) == pytest.approx([4.75, 3.25, 4.35, 2.35], abs=1e-12)
    assert counts.trials[0, 0, :5].sum() == 0
    assert fit(counts.survivors[0, :, 5], counts.trials[0, :, 5]).fitted_mean == 3 / 5
    assert fit(counts.births[0, :, 5], counts.females[0, :, 5]).fitted_mean == 2 / 4


def test_the_years_reach_from_before_the_first_entry_to_the_last_departure(tables):
    assert census_years(tables([RESIDENT], [WATCHED])[0]).tolist() == list(range(1998, 2007))


def test_what_happens_on_a_census_date_belongs_to_the_interval_that_it_closes(count):
    animals = ["R F NA 1990-06-01 2001-01-01 O 2003-01-01 D", "Y F R 2002-01-01 2002-01-01 B 2003-01-01 O"]
    counts = count(animals, ["R 2001-01-01 O 2003-01-01 D"], years=range(2000, 2004))
    assert counts.trials[0, :, 5].tolist() == counts.females[0, :, 5].tolist() == [0, 1, 1, 0]
    assert counts.survivors[0, :, 5].tolist() == counts.births[0, :, 5].tolist() == [0, 1, 0, 0]
    assert counts.newborn_survivors[0].tolist() == [0, 1, 0, 0]
    assert counts.survivors[0, :, 0].tolist() == [0, 0, 1, 0]
    assert counts.remarks == []


@pytest.mark.parametrize("birth", ["1999-02-28", "1999-03-01", "1999-03-02", "2000-02-29", "2000-03-01"])
def test_a_female_passes_through_every_age_once_whatever_the_leap_days(count, birth):
    counts = count([RESIDENT, f"Y F NA {birth} {birth} B 2006-01-01 O"], years=range(1998, 2006), day=59, top_age=4)
    assert counts.trials[0, :, :4].sum(axis=0).tolist() == [1, 1, 1, 1]
    assert counts.newborn_trials.sum() == 1


def test_a_leap_year_has_366_days_and_a_disappearance_is_no_death(count):
    counts = count(["R F NA 1990-06-01 1999-01-01 O 2004-07-02 P"], ["R 1999-01-01 O 2004-07-02 P"], years=[2004])
    assert sums(counts) == [0.5, 0.5, 0.5, 0]


@pytest.mark.parametrize(
    ("spells", "days"),
    [
        (["R 1999-01-01 O 2001-01-31 O"], 30),
        (["R 1999-01-01 O 2001-01-31 D"], 30),
        (["R 1999-01-01 O 2000-01-31 O"], 0),
        (["R 1999-01-01 O 2001-01-31 O", "R 2001-03-02 O 2001-06-01 D"], 335),
        (["R 1999-01-01 O 2001-06-01 O", "R 2001-06-01 O 2001-06-01 D"], 365),
    ],
)
def test_the_time_after_a_death_counts_for_fertility_only_if_she_was_watched_until_then(count, spells, days):
    counts = count(["R F NA 1990-06-01 1999-01-01 O 2001-06-01 D"], spells)
    assert sums(counts) == pytest.approx([1, 0, days / 365, 0])


def test_newborn_of_every_sex_are_followed_to_their_first_census(count):
    animals = [
        RESIDENT,
        "A U R 2001-03-01 2001-03-01 B 2001-03-01 D",
        "B M R 2001-03-01 2001-03-01 B 2002-02-01 D",
        "C F R 2001-03-01 2001-03-01 B 2001-10-20 E",
        "D F NA 2001-03-01 2001-10-20 I 2006-01-01 O",
    ]
    counts = count(animals)
    assert (counts.newborn_trials.item(), counts.newborn_survivors.item()) == pytest.approx((3, 2))
    assert sums(counts) == [1, 1, 1, 3]


def test_births_that_cannot_be_counted_are_remarked_on(count):
    births = [("A", "R", "2001-03-15"), ("B", "R", "2001-03-16"), ("C", "Gone", "2001-02-01")]
    births += [("D", "NA", "2001-02-01"), ("E", "A", "2001-12-01")]
    animals = [RESIDENT, *(young(*it) for it in births), "U U NA 2000-05-01 2001-01-01 C 2003-01-01 D"]
    counts = count(animals, ["R 1999-01-01 O 2001-03-15 O"])
    assert sums(counts) == pytest.approx([1, 1, 0.2, 0.2])
    assert counts.newborn_trials.item() == 5
    endings = ["table: 'Gone' (line 5)", "named: 'D'", "older female: 'E'", "at the time: 'B'", "first census: 'U'"]
    for remark, ending in zip(counts.remarks, endings, strict=True):
        assert ending in remark.message


def test_intervals_that_a_study_covers_in_part_are_weighted_and_remarked_on(count):
    counts = count([RESIDENT], years=range(1998, 2007), day=73)
    assert counts.trials[0, :, 5] == pytest.approx([0.2, 1, 1, 1, 1, 1, 1, 0.8, 0])
    first, last = (it.message for it in counts.remarks)
    assert "73 of the 365 days from the census of 1998" in first
    assert "292 of the 365 days from the census of 2005" in last


def test_each_study_has_its_own_animals_and_census_day(write):
    def table(header, row):
        return "\n".join([header, f"hill {row}", f"lake {row}"]).replace(" ", ",")

    biography = read_biography(write(table(BIOGRAPHY, RESIDENT), "animals.csv"))
    fertility = read_fertility(write(table(FERTILITY, WATCHED), "spells.csv"))
    counts = census(biography, fertility, ["lake", "hill"], np.array([2001.0]), 20, np.array([0.0, 200]))
    assert np.argwhere(counts.females).tolist() == [[0, 0, 10], [1, 0, 11]]
    with pytest.raises(Fault, match=r"no study 'sea'\s+Use one of 'hill', 'lake'"):
        census(biography, fertility, ["sea"], np.array([2001.0]), 20, np.zeros(1))
    misspelt = read_fertility(write(table(FERTILITY, WATCHED).replace("lake", "Lake"), "spells.csv"))
    with pytest.raises(Fault, match=r"spells.csv:3.*study 'Lake'"):
        census(biography, misspelt, ["lake"], np.array([2001.0]), 20, np.zeros(1))


@pytest.mark.parametrize(
    ("spell", "words"),
    [
        ("X 2001-01-01 O 2002-01-01 O", "not among the animals"),
        ("M 2001-01-01 O 2002-01-01 O", "is a male on line 3"),
        ("R 1998-01-01 O 1998-06-01 O", "in the study from 1999-01-01 to 2006-01-01"),
        ("R 2006-01-01 O 2006-01-02 O", "in the study from 1999-01-01 to 2006-01-01"),
    ],
)
def test_a_spell_that_contradicts_the_biography_is_refused(count, tmp_path, spell, words):
    with pytest.raises(Fault, match=words) as caught:
        count([RESIDENT, young("M", "R", "2000-01-01")], [WATCHED, spell])
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "spells.csv"), 3)


@pytest.mark.parametrize("day", [-1, 366, np.nan])
def test_a_census_day_lies_within_the_year(count, day):
    with pytest.raises(Fault, match="out-of-range"):
        count([RESIDENT], day=day)


def estimated(folder, true):
    """Successes and trials by year, for each of the simulated rates."""
    tables = read_biography(folder / "Biography.csv"), read_fertility(folder / "Fertility.csv")
    counts = census(*tables, [true["study"]], true["years"], true["adult_age"], np.array([true["census_day"]]))
    return {
        "newborn_survival": (counts.newborn_survivors[0], counts.newborn_trials[0]),
        "juvenile_survival": (counts.survivors[0, :, :-1].sum(axis=1), counts.trials[0, :, :-1].sum(axis=1)),
        "adult_survival": (counts.survivors[0, :, -1], counts.trials[0, :, -1]),
        "births": (counts.births[0, :, -1], counts.females[0, :, -1]),
    }


@pytest.mark.slow
def test_simulated_records_give_back_the_rates_that_made_them(tmp_path):
    true = simulate(tmp_path, 1, founders=500, years=30, census_day=120)
    for name, (successes, trials) in estimated(tmp_path, true).items():
        rate = true[name]
        errors = (successes - trials * rate) / np.sqrt(trials * rate * (1 - rate))
        assert np.abs(errors).max() < 4, name
        found, logits = fit(successes, trials), np.log(rate / (1 - rate))
        # Sampling alone, since these are the years that were drawn.
        error = np.sqrt(np.mean(1 / (trials * rate * (1 - rate))) / len(rate))
        assert (found.logit_mean, found.logit_sd) == pytest.approx((logits.mean(), logits.std()), abs=4 * error), name
        assert found.fitted_sd < found.raw_sd


def test_gaps_in_watching_lower_the_births_by_the_factor_that_the_weights_imply(tmp_path):
    rates = {name: (median, 0) for name, (median, _) in RATES.items()} | {"adult_survival": (1, 0)}
    true = simulate(tmp_path, 2, founders=3000, years=2, rates=rates, immigration=0, emigration=0, gaps=1)
    births, females = (it.sum() for it in estimated(tmp_path, true)["births"])
    # The share f that is watched has the density 2 f, so that mean(f^2) / mean(f) is 3/4.
    assert births / females == pytest.approx(0.5 * 3 / 4, abs=4 * np.sqrt(0.25 / females))
