"""Fits against closed forms, and against the values that made their data."""

import numpy as np
import pytest
from scipy import stats
from support.multistate_models import SOURCE, expit, named, study, wide

import lifespec
from lifespec.engine.kinds.multistate.extra import import_arviz
from lifespec.store.run_folder import read_finished

ESTIMATE = {
    "analyses": {"it": {"type": "estimate"}},
    "outputs": {"fitted": {"table": "it.coefficients"}, "predicted": {"table": "it.predictions"}},
}


def made_up(individuals, occasions, seed):
    return {
        "inputs": {"captures": {"stand_in": {"simulated": True, "source": SOURCE}}},
        "histories": {"simulated": {"individuals": individuals, "occasions": occasions, "first": "seen", "seed": seed}},
    }


def test_wide_long_and_mark_files_give_the_closed_form_of_three_occasions(tmp_path):
    counts = {"111": 30, "110": 25, "101": 12, "100": 50, "011": 22, "010": 31}
    rows = named([history for history, count in counts.items() for _ in range(count)])
    caught = (f"{name},{2001 + at}\n" for name, row in rows.items() for at, it in enumerate(row) if it == "1")
    files = {"wide.csv": rows, "long.csv": "id,year\n" + "".join(caught)}
    files["mark.inp"] = "".join(f"{history} {count};\n" for history, count in counts.items())
    model = study(
        tmp_path,
        files,
        covariates={"time": {"expr": "occasion", "factor": True}},
        rates={"survival": {"by": "time"}, "detection": {"by": "time", "link": "cloglog"}},
        **ESTIMATE,
    )
    # Those that are marked and alive at the second occasion: the ones caught, and the ones missed (Jolly 1965).
    marked = 55 + 12 * 108 / 52
    for file in files:
        result = model.run(input={"captures": tmp_path / file})
        rates = result.tables["predicted"].set_index("case")["value"]
        assert [rates["survival, 1"], rates["detection, 2"]] == pytest.approx([marked / 117, 55 / marked], abs=1e-7)
        assert rates.index.tolist() == ["survival, 1", "survival, 2", "detection, 2", "detection, 3"]
        verdicts = ["estimated", "not_identified", "held", "held", "estimated", "not_identified"]
        assert result.tables["fitted"].verdict.tolist() == verdicts


def test_an_identity_link_and_the_groups_of_a_mark_file_give_binomial_estimates(tmp_path):
    result = study(
        tmp_path,
        {"groups.inp": "11 90 30;\n10 10 70;\n"},
        states={"alive": {"seen": {"seen": 1, "not_seen": None}}},
        covariates={"sex": {"input": "captures.cohort_group", "levels": {"female": 1, "male": 2}}},
        rates={"survival": {"link": "identity", "terms": "sex"}, "detection": None},
        **ESTIMATE,
    ).run(input={"captures": tmp_path / "groups.inp"})
    fitted = result.tables["fitted"]
    assert fitted.coefficient.tolist() == ["survival.intercept", "survival.sex.male"]
    assert fitted.value.tolist() == pytest.approx([0.9, -0.6], abs=1e-7)
    assert fitted.error.tolist() == pytest.approx(np.sqrt([0.0009, 0.0009 + 0.0021]), rel=1e-4)


def scores_of(folder, seed):
    """How many standard errors each estimate lies from the value that made the data."""
    values = {"intercept": 0.8, "mass": 0.5}
    result = study(
        folder,
        covariates={
            "site": {"expr": "mod(individual, 20)", "levels": {f"site{it}": it for it in range(20)}},
            "mass": {"expr": "sin(individual)", "standardise": "sd"},
        },
        rates={
            "survival": {"by": "site", "terms": "mass", "values": values},
            "detection": {"by": "site", "values": {"intercept": 0.3}},
        },
        **made_up(8000, 6, seed),
        **ESTIMATE,
    ).run()
    fitted = result.tables["fitted"]
    return (fitted.value - np.repeat([0.8, 0.5, 0.3], 20)) / fitted.error


@pytest.mark.slow
def test_estimates_scatter_round_the_values_that_made_the_data_as_their_errors_say(tmp_path):
    scores = np.concatenate([scores_of(tmp_path, seed) for seed in (1, 2, 3)])
    assert abs(scores.mean()) < 3 / np.sqrt(180)
    assert stats.chi2.ppf(0.002, 180) < (scores**2).sum() < stats.chi2.ppf(0.998, 180)


def test_simulated_histories_begin_as_the_real_ones_and_have_their_chances(tmp_path):
    model = study(
        tmp_path,
        {"captures.csv": wide({"Ada": "100", "Bo": "011"}, count=[4000, 10])},
        rates={"survival": {"values": {"intercept": 1}}},
        analyses={"it": {"type": "simulation"}},
        outputs={"loglik": None, "data": {"table": "it.data"}},
    )
    data = model.run(data=tmp_path, seed=1).tables["data"]
    counts = data.code.astype(str).groupby(data.individual).sum().value_counts()
    lives = expit(1)
    chances = {"111": lives**2 / 4, "101": lives**2 / 4, "110": lives / 2 * (1 - lives / 2)}
    chances["100"] = 1 - sum(chances.values())
    assert counts.filter(regex="^01").sum() == 10
    assert stats.chisquare(counts[list(chances)], 4000 * np.array(list(chances.values()))).pvalue > 0.001


FAMILIES = {
    "logit": ("bernoulli", expit, lambda mean: mean * (1 - mean)),
    "cloglog": ("bernoulli", lambda it: -np.expm1(-np.exp(it)), lambda mean: (mean - 1) * np.log1p(-mean)),
    "log": ("poisson", np.exp, lambda mean: mean),
}


def with_nests(folder, link, lines):
    columns = {
        "young": {"unit": 1, "optional": True},
        "weight": {"unit": "g", "optional": True},
        "habitat": {"unit": 1},
    }
    return study(
        folder,
        {
            "captures.csv": wide(named(["11", "10", "11"]), mass=[30, 40, 50]),
            "nests.csv": "id,young,weight,habitat\n" + "".join(f"N{at},{it}\n" for at, it in enumerate(lines)),
        },
        inputs={
            "captures": {"columns": {"mass": {"unit": "g"}}},
            "nests": {"file": "nests.csv", "layout": "table", "keys": {"id": {}}, "columns": columns},
        },
        covariates={
            "mass": {"input": "captures.mass", "standardise": "sd"},
            "habitat": {"expr": 1, "levels": {"field": 1, "wood": 2}},
        },
        rates={"breeding": {"link": link, "terms": ["mass", "habitat", "habitat * mass"]}},
        regressions={
            "breeding": {
                "input": "nests",
                "response": "young",
                "distribution": FAMILIES[link][0],
                "covariates": {"mass": "weight"},
            }
        },
        predictions={"rows": [{"rate": "breeding", "at": {"mass": "0.05 kg", "habitat": "wood"}}]},
        **ESTIMATE | {"analyses": {"it": {"type": "estimate", "of": "breeding"}}},
    ).run(data=folder)


@pytest.mark.parametrize("link", FAMILIES)
def test_a_regression_agrees_with_reweighted_least_squares(tmp_path, link):
    (family, inverse, slope), random = FAMILIES[link], np.random.default_rng(1)
    weight, is_wood = random.integers(20, 60, 300), random.integers(2, size=300)
    design = np.stack([np.ones(300), (weight - 40) / 10, is_wood, is_wood * (weight - 40) / 10], axis=1)
    means = inverse(design @ [-0.4, 0.3, 0.4, -0.5])
    young = random.poisson(means) if family == "poisson" else random.binomial(1, means)
    lines = ["NA,NA,1", *(f"{a},{b},{c + 1}" for a, b, c in zip(young, weight, is_wood, strict=True))]
    result, best = with_nests(tmp_path, link, lines), np.zeros(4)
    for _ in range(50):
        means = inverse(design @ best)
        weighted = design.T * slope(means) / (means if family == "poisson" else means * (1 - means))
        information = weighted * slope(means) @ design
        best += np.linalg.solve(information, weighted @ (young - means))
    logs = stats.poisson.logpmf(young, means) if family == "poisson" else stats.bernoulli.logpmf(young, means)
    assert result.summary.value["loglik"] == pytest.approx(logs.sum(), abs=1e-8)
    assert result.tables["fitted"].value.tolist() == pytest.approx(best, abs=1e-6)
    predicted = result.tables["predicted"].iloc[0]
    assert predicted["value"] == pytest.approx(inverse(best.sum()), abs=1e-6)
    # Only with a canonical link is the curvature the expected information.
    if link != "cloglog":
        error = np.sqrt(np.linalg.inv(information).sum())
        assert predicted.upper == pytest.approx(inverse(best.sum() + stats.norm.ppf(0.975) * error), rel=1e-5)


@pytest.mark.parametrize(
    ("line", "words"), [("2,30,1", "`young` is 2"), ("1,NA,1", "`mass` is missing"), ("1,30,3", "`habitat` is `3`")]
)
def test_a_faulty_row_of_a_regression_is_reported_with_its_line(tmp_path, line, words):
    with pytest.raises(lifespec.Error, match=f"nests.csv:4.*{words}"):
        with_nests(tmp_path, "logit", ["NA,30,1", "0,40,2", line])


@pytest.mark.slow
def test_every_table_of_a_posterior_follows_from_its_saved_draws(tmp_path):
    random, rain = np.random.default_rng(2), np.array([3.0, 9, 1, 7, 5, 8, 2, 4])
    truth = 0.3 * (rain[:-1] - 5)
    first, codes = np.arange(700) % 7, np.zeros((700, 8), int)
    for who, start in enumerate(first):
        is_alive = np.cumprod(random.random(7 - start) < expit(1 + truth[start:]))
        codes[who, start:] = [1, *is_alive * (random.random(7 - start) < 0.8)]
    tables = ("coefficients", "effects", "predictions", "checks", "correlations")
    options = {"chains": 2, "warmup": 200, "draws": 300, "check_draws": 100, "check_sets": 4, "correlate": "rain"}
    result = study(
        tmp_path,
        {"captures.csv": named(codes), "rain.csv": "rain\n" + "".join(f"{it}\n" for it in rain)},
        inputs={"rain_gauge": {"file": "rain.csv", "unit": 1}},
        covariates={"time": {"expr": "occasion", "factor": True}, "rain": {"input": "rain_gauge"}},
        rates={"survival": {"random": "time"}, "detection": {"priors": {"intercept": "uniform(-5, 5)"}}},
        priors={"intercept": "normal(0, 2)", "sd": "half_normal(1)"},
        predictions={
            "random_effects": "median",
            "rows": [{"rate": "survival", "published": {"value": 0.7, "lower": 0.5, "upper": 0.9}}],
        },
        analyses={"it": {"type": "posterior", **options}},
        outputs={"loglik": None, **{it: {"table": f"it.{it}"} for it in tables}},
    ).run(data=tmp_path, seed=1, out=tmp_path / "run")
    assert read_finished(result.folder).randomness_details() == ["seed 1"]
    draws = import_arviz().from_netcdf(next(result.folder.rglob("it.nc"))).posterior
    intercept, detection = (draws[f"{it}.intercept"].values.ravel() for it in ("survival", "detection"))
    every = draws["survival.sd_time_effects"].values.reshape(600, 8)
    effects = every[:, :7]
    logits = np.column_stack([intercept[:, None] + effects, detection])
    assert (abs(logits.mean(axis=0) - [*1 + truth, np.log(4)]) < 3 * logits.std(axis=0)).all()
    assert result.tables["effects"]["value"][:7].tolist() == pytest.approx(np.median(effects, axis=0))

    coefficients, grid = result.tables["coefficients"].set_index("coefficient"), np.linspace(-5, 5, 2001)
    overlap = np.minimum(stats.gaussian_kde(detection)(grid), 0.1).sum() * 0.005
    assert coefficients.overlap["detection.intercept"] == pytest.approx(overlap, abs=0.01)
    assert coefficients.is_weak[["detection.intercept", "survival.sd_time"]].tolist() == [False, True]

    ends, predicted = [0.5, 0.025, 0.975], result.tables["predictions"].iloc[0]
    expected = expit(np.quantile(intercept + np.median(every, axis=1), ends))
    assert predicted[["value", "lower", "upper", "verdict"]].tolist() == pytest.approx([*expected, "inside"])
    correlation = np.quantile([np.corrcoef(it, rain[:-1])[0, 1] for it in effects], ends)
    assert result.tables["correlations"].iloc[0].tolist() == pytest.approx(["survival.time", "rain", *correlation])

    checks = result.tables["checks"].set_index("statistic")
    assert checks.observed["recaptures"] == codes.sum() - 700
    check = checks.loc["recaptures at t+1"]
    assert check.observed == codes[np.arange(700), first + 1].sum()
    simulated = random.binomial(100, expit(logits[:, :7]) * expit(logits[:, 7:]), (10, 600, 7)).sum(axis=2)
    assert check.simulated == pytest.approx(simulated.mean(), rel=0.01)
    assert check.p_value == pytest.approx((simulated > check.observed).mean(), abs=0.1)
