import math

import numpy as np
import pytest
import yaml
from harness import prepare
from lions_by_hand import by_lion
from support.tiers import slow

import lifespec
from lifespec.engine.runtime.loaded_model import LoadedModel

SEASONS = ("wet", "dry")


@pytest.fixture(scope="module")
def known(reference):
    return yaml.safe_load((reference / "reference" / "lions" / "loglik.yaml").read_text())


def settings_of(known, case):
    """Every coefficient under each of its names."""
    found = {f"missing.{name}": value for name, value in known["covariates"]["missing"].items()}
    for rate, terms in known["covariates"]["coefficients"].items():
        chance = known["constant"]["probabilities"][rate]
        for term, values in terms.items():
            constant = [math.log(chance / (1 - chance)) if term == "intercept" else 0] * 2
            pairs = zip(SEASONS, constant if case == "constant" else values, strict=True)
            found |= {f"{rate}.{term}.{season}": value for season, value in pairs}
    return found


@pytest.mark.parametrize(
    ("case", "total", "changes"),
    [
        slow("constant", "loglik", {}),
        slow("constant", "loglik_without_first_detection", {"first_detection": False}),
        ("covariates", "loglik", {}),
        slow("covariates", "loglik_without_first_detection", {"first_detection": False}),
        slow("covariates", "loglik_habitat_summed_out", {"missing.habitat": "3556 / 11323"}),
    ],
)
def test_the_likelihood_of_the_real_histories_is_the_reference_value(reference, known, case, total, changes):
    settings = settings_of(known, case) | changes
    result = lifespec.load("lions").run("loglik", data=reference / "data" / "lions", set=settings)
    lions = result.tables["by_lion"].set_index("individual").log_likelihood
    assert [result.summary.value["loglik"], lions.sum()] == pytest.approx([known[case][total]] * 2, abs=1e-5)
    assert (len(lions), list(result.warnings)) == (1347, [])
    if not changes:
        expected = known[case]["loglik_by_lion"]
        assert lions[list(expected)].to_dict() == pytest.approx(expected, abs=1e-7)


def captures_of(data):
    from lifespec.engine.kinds.multistate.likelihood.subjects import Captures

    point = prepare("lions", data)
    return Captures(LoadedModel(point.program, point.values))


def test_with_year_effects_the_stand_in_has_the_likelihood_of_a_dense_forward_algorithm():
    captures = captures_of(None)
    at = captures.predictors.point_values()
    at += np.random.default_rng(1).normal(0, 0.4, len(at))
    assert captures.by_individual(at)["log_likelihood"] == pytest.approx(by_lion(captures, at), abs=1e-10)


@pytest.mark.slow
def test_the_real_covariates_suffice_for_predictive_checks(reference):
    captures = captures_of(reference / "data" / "lions")
    (real,) = captures.statistics(None, 1, np.random.default_rng(1))
    assert [real[f"recaptures as young_male_{it}"] for it in (2, 3, 4)] == [177, 77, 29]
