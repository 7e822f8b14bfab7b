"""Models from the literature on real histories, against MARK's output or a likelihood that is written out here."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize
from support.multistate_models import codes, expit, study

pytestmark = pytest.mark.slow

TABLES = {"fitted": {"table": "it.coefficients"}, "predicted": {"table": "it.predictions"}}
TIME = {"time": {"expr": "occasion", "factor": True}}
YEAR = {"year": {"expr": "1980 + occasion"}}


@pytest.fixture
def data(reference):
    return reference / "data" / "captures"


def fit(folder, file, **changes):
    """The deviance, the coefficients and the result."""
    model = study(folder, **{"analyses": {"it": {"type": "estimate"}}, "outputs": TABLES} | changes)
    result = model.run(input={"captures": file})
    return -2 * result.summary.value.get("loglik", np.nan), result.tables["fitted"].set_index("coefficient"), result


def records(file):
    text = re.sub(r"/\*.*?\*/", "", file.read_text(), flags=re.DOTALL)
    return [(history, sum(map(int, counts))) for history, *counts in map(str.split, text.split(";")[:-1])]


def rewritten(folder, file, change):
    (folder / "changed.inp").write_text("".join(f"{change(it)} {count};\n" for it, count in records(file)))
    return folder / "changed.inp"


def test_the_reference_is_the_first_level_with_data_as_in_mark(tmp_path, data):
    levels = {f"t{it}": it for it in range(1, 8)}
    deviance, fitted, result = fit(
        tmp_path,
        data / "dipper.inp",
        covariates={"time": {"expr": "occasion", "levels": levels}},
        rates={"detection": {"terms": "time"}},
        predictions={"rows": [{"rate": "detection"}, {"rate": "detection", "at": {"time": ["t1", "t3"]}}]},
    )
    assert deviance == pytest.approx(664.4802, abs=1e-4)
    shown = fitted.loc[["detection.intercept", "detection.time.t3"], ["value", "error"]].to_numpy()
    np.testing.assert_allclose(shown, [[1.2955249, 0.7437225], [0.8005297, 1.1635472]], atol=1e-5)
    assert fitted.verdict["detection.time.t2"] == "reference"
    predicted = result.tables["predicted"]
    assert predicted.time.tolist() == ["t2", "t1", "t3"]
    np.testing.assert_allclose(predicted["value"], expit(np.array([1.29552, np.nan, 2.09605])), atol=1e-5)
    assert (codes(result), "`time` t2 for `detection`" in str(result.notes)) == ([], True)


def test_rmarks_own_table_gives_survival_by_sex(tmp_path, data):
    deviance, fitted, _ = fit(
        tmp_path,
        data / "dipper.rda",
        inputs={"captures": {"columns": {"sex": {}}}},
        covariates={"sex": {"input": "captures.sex", "factor": True}},
        rates={"survival": {"terms": "sex"}},
    )
    found = deviance, *fitted.loc["survival.sex.Male", ["value", "error"]]
    assert found == pytest.approx((666.67620, 0.079285, 0.197341), abs=1e-5)


def test_dots_make_up_unequal_intervals(tmp_path, data):
    halves = (2, 4, 2, 1, 2, 2, 1)
    file = rewritten(
        tmp_path, data / "dipper.inp", lambda it: "".join(a.ljust(b, ".") for a, b in zip(it, halves, strict=True))
    )
    states = {"alive": {"to": {"alive": "survival^0.5", "dead": "1 - survival^0.5"}}}
    deviance, fitted, _ = fit(tmp_path, file, states=states)
    found = deviance, *fitted.loc["survival.intercept", ["value", "error"]]
    assert found == pytest.approx((672.95133, 0.277847, 0.102276), abs=1e-5)


def test_the_origin_of_a_covariate_bears_on_no_fit(tmp_path, data):
    rates = {"survival": {"terms": ["year", "year^2", "year^3"]}}
    (near, small, _), (far, large, result) = (
        fit(tmp_path, data / "dipper.inp", covariates={"year": {"expr": f"{it} + occasion"}}, rates=rates)
        for it in (-3, 1980)
    )
    assert far == pytest.approx(near, abs=1e-4)
    cubic = [it.loc["survival.year_3", ["value", "error"]].tolist() for it in (small, large)]
    assert cubic[1] == pytest.approx(cubic[0], rel=1e-3)
    assert (set(large.verdict), codes(result)) == ({"estimated"}, ["extrapolated"])


def test_a_slope_that_makes_up_for_a_bound_is_not_called_estimated(tmp_path, data):
    rates = {"survival": {"terms": "year", "priors": {"intercept": "uniform(-10, 10)"}}}
    _, fitted, result = fit(tmp_path, data / "dipper.inp", covariates=YEAR, rates=rates)
    assert fitted.verdict.tolist() == ["at_bound", "constrained", "estimated"]
    assert "`survival.year` would be 0.10283" in str(result.warnings)


def test_a_posterior_with_a_raw_year_a_late_reference_and_dots_is_found_and_told(tmp_path, data):
    _, fitted, result = fit(
        tmp_path,
        rewritten(tmp_path, data / "dipper.inp", lambda it: it[:3] + "." + it[4:] if "1" in it[:3] else it),
        covariates=YEAR | {"era": {"expr": "min(occasion, 3)", "factor": True}},
        rates={"survival": {"terms": "year"}, "detection": {"terms": "era"}},
        priors={"intercept": "normal(0, 1.75)", "slopes": "normal(0, 2)"},
        analyses={"it": {"type": "posterior", "chains": 2, "warmup": 150, "draws": 300, "check_draws": 20}},
        outputs={"loglik": None, "checks": {"table": "it.checks"}, **TABLES},
    )
    # The prior of the intercept leaves the slope a spread of 1.75 / 1983.
    assert fitted.upper["survival.year"] - fitted.lower["survival.year"] == pytest.approx(3.92 * 1.75 / 1983, rel=0.25)
    assert fitted.loc["detection.era.2", ["lower", "upper"]].tolist() == [0, 0]
    assert "not-converged" not in codes(result)
    assert "more than the data, sets `survival.year`" in str(result.warnings)
    assert 0.1 < result.tables["checks"].set_index("statistic").p_value["recaptures"] < 0.9


def test_the_geese_move_as_in_the_model_of_arnason_and_schwarz(tmp_path, data):
    states, rates = {"alive": None}, {"survival": None, "detection": None}
    for site in "abc":
        odds = {it: "1" if it == site else f"{site}_to_{it}" for it in "abc"}
        moves = {it: f"survival_{site} * {own} / ({' + '.join(odds.values())})" for it, own in odds.items()}
        seen = {site: f"detection_{site}", "not_seen": f"1 - detection_{site}"}
        states[site] = {"to": moves | {"dead": f"1 - survival_{site}"}, "seen": seen}
        rates |= {it: {"link": "log"} for it in odds.values() if it != "1"}
        rates |= {f"survival_{site}": {}, f"detection_{site}": {}}
    observations = {"seen": None, "a": 1, "b": 2, "c": 3}
    deviance, fitted, result = fit(tmp_path, data / "geese.inp", observations=observations, states=states, rates=rates)
    odds = np.exp([0, *fitted.value[["a_to_b.intercept", "a_to_c.intercept"]]])
    assert [deviance, *odds / odds.sum()] == pytest.approx([73693.26736, 0.734983, 0.258429, 0.006588], abs=1e-5)
    assert codes(result) == []


def test_survival_by_time_since_marking_and_by_year_has_the_maximum_of_its_own_likelihood(tmp_path, data):
    seen, counts = np.unique([list(map(int, it)) for it, _ in records(data / "age.inp")], axis=0, return_counts=True)
    first = seen.argmax(axis=1)

    def by_hand(logits):
        alive, dead, detection = np.ones(len(seen)), np.zeros(len(seen)), expit(logits[11])
        for time in range(6):
            lives, is_seen = expit(np.where(first == time, logits[time], logits[5 + time])), seen[:, time + 1]
            after = (
                alive * lives * np.where(is_seen, detection, 1 - detection),
                (dead + alive * (1 - lives)) * (1 - is_seen),
            )
            alive, dead = np.where(first <= time, after, (alive, dead))
        return -2 * counts @ np.log(alive + dead)

    best = minimize(by_hand, np.zeros(12))
    age = {"age": {"expr": "min(since_first, 1)", "levels": {"new": 0, "old": 1}}}
    rates = {"survival": {"by": "age", "terms": "time"}}
    deviance, fitted, result = fit(tmp_path, data / "age.inp", covariates=TIME | age, rates=rates)
    found = deviance, *fitted.value[["survival.intercept.new", "survival.intercept.old"]]
    assert (found, codes(result)) == (pytest.approx((best.fun, best.x[0], best.x[6]), abs=1e-4), [])


def test_live_and_dead_encounters_have_the_maximum_of_burnhams_likelihood(tmp_path, data):
    histories, counts = zip(*records(data / "ld1.inp"), strict=True)
    live, found = (np.array([list(map(int, it[at::2])) for it in histories]) for at in (0, 1))
    first = live.argmax(axis=1)

    def by_hand(logits):
        (lives, seen, stays, reported), chances = expit(logits), np.outer([1, 0, 0], np.ones(len(first)))
        for time in range(8):
            missed = 1 - live[:, time]
            here, away, dead = chances * np.where(first < time, [np.where(missed, 1 - seen, seen), missed, missed], 1)
            dying, lasting = (here + away) * (1 - lives), lives * (1 - found[:, time])
            dead = np.where(found[:, time], dying * reported, dead + dying * (1 - reported))
            chances = np.where(
                first <= time, [here * stays * lasting, (here * (1 - stays) + away) * lasting, dead], chances
            )
        return -2 * np.dot(counts, np.log(chances.sum(axis=0)))

    best, unseen = minimize(by_hand, np.zeros(4)), {"not_seen": 1}
    deviance, fitted, result = fit(
        tmp_path,
        rewritten(
            tmp_path, data / "ld1.inp", lambda it: re.sub("(.)(.)", lambda pair: pair[1] + str(2 * int(pair[2])), it)
        ),
        observations={"found": 2},
        states={
            "alive": {"to": {"alive": None, "dead": None, "survived": "survival", "died": "1 - survival"}},
            "survived": {"to": {"alive": "fidelity", "away": "1 - fidelity"}, "seen": unseen},
            "away": {"to": {"survived_away": "survival", "died": "1 - survival"}, "seen": unseen},
            "survived_away": {"to": {"away": 1}, "seen": unseen},
            "died": {"to": {"dead": 1}, "seen": {"found": "recovery", "not_seen": "1 - recovery"}},
        },
        rates={"fidelity": {}, "recovery": {}},
    )
    assert ([deviance, *fitted.value], codes(result)) == (pytest.approx([best.fun, *best.x], abs=1e-4), [])
