"""`primate-variability` on the records of individuals."""

import re

import numpy as np
import pytest
from support.matrix_models import refusal, run
from support.simulated_records import BIOGRAPHY, FERTILITY, simulate

# The census year 2000 has 366 days, so that half of it is a whole number of them.
ANIMALS = [
    "A F NA 1985-06-01 1998-01-01 O 2003-01-01 O",
    "B F NA 1985-06-01 2000-04-02 I 2003-01-01 O",
    "C F NA 1985-06-01 1998-01-01 O 2000-07-02 E",
    "D F NA 1985-06-01 1998-01-01 O 2000-05-26 D",
    "E F NA 1985-06-01 2000-07-02 I 2000-11-25 D",
    "F F NA 1985-06-01 1998-01-01 O 2003-01-01 O",
    *(f"{mother}1 M {mother} 2000-06-01 2000-06-01 B 2003-01-01 O" for mother in "ABF"),
]
SPELLS = [
    "A 1998-01-01 O 2003-01-01 O",
    "B 2000-04-02 I 2003-01-01 O",
    "C 1998-01-01 O 2000-07-02 E",
    "D 1998-01-01 O 2000-05-26 D",
    "E 2000-07-02 I 2000-11-25 D",
    "F 1998-01-01 O 2000-08-08 O",
]


@pytest.fixture
def records(write):
    def written(old="", new=""):
        """The edit is made in the first file that it fits."""
        for name, columns, rows in (("Biography", BIOGRAPHY, ANIMALS), ("Fertility", FERTILITY, SPELLS)):
            text = "\n".join([columns.removeprefix("StudyID "), *rows])
            if old in text:
                text, old, new = text.replace(old, new), "", ""
            path = write(text.replace(" ", ","), f"data/{name}.csv")
        return path.parent

    return written


def test_six_females_weigh_as_in_the_worked_example(records):
    counts = run("primate-variability", "counts", data=records()).tables["counts"].set_index("year").loc[2000]
    found = counts[["adult_trials", "adult_survivors", "adult_females", "adult_births"]]
    late, watched = 274 / 366, 220 / 366
    assert list(found) == pytest.approx([4 + late, 2.5 + late, 3 + late + watched, 1 + late + watched])
    assert list(found) == pytest.approx([4.75, 3.25, 4.35, 2.35], abs=0.002)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1998-01-01 O 2000-07-02 E", "2001-01-01 O 2000-07-02 E", "Biography.csv:4: .*Departdate"),
        ("2000-05-26 D", "2000-05-26 X", "Biography.csv:5: .*Departtype"),
        ("F 1998-01-01 O 2000-08-08 O", "A 1999-01-01 O 2000-08-08 O", "Fertility.csv:7: .*Startdate.*line 2"),
    ],
)
def test_a_bad_record_is_refused_with_its_line(cli, records, old, new, words):
    assert re.search(words, refusal(cli, "primate-variability", "--data", records(old, new)))


def test_records_without_young_females_are_too_few_for_a_matrix(cli, records):
    assert re.search(
        "bad-entry.*`drawn` for rate = .*no data", refusal(cli, "primate-variability", "--data", records())
    )


def test_a_folder_without_any_of_the_files_is_refused(cli, tmp_path):
    assert re.search("missing-input.*Biography.csv", refusal(cli, "primate-variability", "--data", tmp_path))


@pytest.mark.slow
def test_the_rates_of_a_simulated_population_are_recovered(tmp_path):
    true = simulate(tmp_path, 1, founders=1500, years=15, emigration=0.005, gaps=0.01, immigration=0.005)
    tables = run("primate-variability", data=tmp_path, set={"adult_age": true["adult_age"], "years": 2000}).tables
    found = tables["annual_rates"].pivot_table("value", "year", "rate", observed=True).loc[true["years"]]
    expected = {
        "survival_adult": true["adult_survival"],
        "survival_juvenile": true["juvenile_survival"],
        "recruit_adult": true["sex_ratio"] * true["births"] * true["newborn_survival"],
    }
    for rate, values in expected.items():
        assert found[rate].mean() == pytest.approx(values.mean(), abs=0.01), rate
        assert found[rate].std() == pytest.approx(values.std(ddof=1), rel=0.2), rate
        assert np.corrcoef(found[rate], values)[0, 1] > 0.9, rate
    assert (found.recruit_juvenile == 0).all()
    assert np.isfinite(tables["fitness"].log_lambda_s).sum() == 4
