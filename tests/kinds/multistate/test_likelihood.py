"""The likelihood against sums over all paths, and what is said of faulty models and data."""

import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from harness import prepare
from support.multistate_models import SOURCE, expit, named, study, wide

import lifespec
from lifespec.engine.kinds.multistate import extra
from lifespec.engine.runtime.loaded_model import LoadedModel

COUNT, OCCASIONS, CODES = 40, 5, "SLUD0"
GRID = {"layout": "grid", "unit": 1}
RICH = {
    "observations": {"seen": None, "small": "S", "large": "L", "unclear": "U", "found": "D"},
    "parameters": {"counted": {"value": False}, "clear": {"value": 0.7, "unit": 1}},
    "histories": {"count_first_detection": "counted"},
    "inputs": {
        "captures": {"columns": {"mass": {"unit": "g"}}},
        "groups": {"file": "groups.csv", "layout": "grid"},
        "sizes": {"file": "sizes.csv", **GRID},
        "covers": {"file": "covers.csv", **GRID},
        "seasons": {"file": "seasons.csv", "unit": 1},
    },
    "states": {
        "alive": None,
        "small": {
            "to": {"small": "survival * (1 - growth)", "large": "survival * growth", "body": "1 - survival"},
            "seen": {"small": "detection * clear", "unclear": "detection * (1 - clear)", "not_seen": "1 - detection"},
        },
        "large": {
            "to": {"small": "lasting / 5", "large": "lasting * 4 / 5", "body": "1 - lasting"},
            "seen": {"large": "detection / 2", "unclear": "detection / 2", "not_seen": "1 - detection"},
        },
        "body": {"to": {"dead": 1}, "seen": {"found": "1 - exp(-search)", "not_seen": "exp(-search)"}},
    },
    "covariates": {
        "mass": {"input": "captures.mass", "standardise": "sd"},
        "group": {"input": "groups", "levels": {"north": "N", "south": "S", "west": "W"}},
        "size": {"input": "sizes", "rows": "group", "standardise": "two_sd", "missing": 4},
        "cover": {"input": "covers", "missing": {"0": 0.6, "1": 0.3, "2": 0.1}},
        "season": {"input": "seasons", "levels": {"wet": 1, "dry": 2}},
        "age": {"expr": "since_first"},
    },
    "rates": {
        "survival": {"by": "season", "terms": ["mass", "cover", "size"], "common": "size"},
        "lasting": {"shares": "survival"},
        "growth": {"link": "cloglog", "terms": ["group", "group * mass", "age^2"]},
        "detection": {"terms": "cover"},
        "search": {"link": "log"},
    },
    "outputs": {"each": {"table": "it.individuals"}},
}
VALUES = {
    **{"survival.intercept.wet": 1.5, "survival.intercept.dry": 0.9, "survival.mass.wet": 0.4},
    **{"lasting.mass.dry": -0.3, "survival.cover.wet": 0.7, "survival.cover.dry": -0.2, "lasting.size.dry": 0.6},
    **{"lasting.intercept.wet": 2.0, "lasting.intercept.dry": 1.1, "growth.intercept": -0.8, "growth.age_2": 0.05},
    **{"growth.group.south": 0.3, "growth.group.west": -0.4, "growth.group_mass.south": 0.2},
    **{"growth.group_mass.west": -0.1, "detection.intercept": 0.2, "detection.cover": -0.9, "search.intercept": -0.5},
}


class Population:
    """Random histories from the model above, with its chances written out. States are small, large, body and dead."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.mass, self.groups = random.integers(20, 60, COUNT), random.integers(3, size=(COUNT, OCCASIONS))
        self.sizes = np.where(random.random((3, OCCASIONS)) < 0.2, np.nan, random.integers(1, 9, (3, OCCASIONS)))
        self.covers = random.choice([0, 1, np.nan], (COUNT, OCCASIONS))
        self.first, self.counts = random.integers(OCCASIONS, size=COUNT), random.choice([1, 1, 3, -1, -2], COUNT)
        self.codes = np.full((COUNT, OCCASIONS), 4)
        for who, first in enumerate(self.first):
            state = self.codes[who, first] = random.integers(2)
            for when in range(first + 1, OCCASIONS):
                state = random.choice(4, p=self.chances(who, when - 1, 0)[0][state])
                self.codes[who, when] = random.choice(5, p=self.chances(who, when, 0)[1][state])

    def files(self):
        return {
            "captures.csv": wide(named(np.array(list(CODES))[self.codes]), mass=self.mass, count=self.counts),
            "groups.csv": dict(reversed(named(np.array(list("NSW"))[self.groups]).items())),
            "sizes.csv": dict(zip("NSW", self.sizes, strict=True)),
            "covers.csv": named(self.covers),
            "seasons.csv": "season\n1\n2\n1\n2\n1\n",
        }

    def chances(self, who, when, cover):
        mass, group = (self.mass[who] - self.mass.mean()) / self.mass.std(ddof=1), self.groups[who, when]
        size = (np.nan_to_num(self.sizes[group, when], nan=4) - np.nanmean(self.sizes)) / np.nanstd(self.sizes, ddof=1)
        shared = 0.3 * size + (-0.3 * mass - 0.2 * cover if when % 2 else 0.4 * mass + 0.7 * cover)
        small, large = expit(shared + np.array([0.9, 1.1] if when % 2 else [1.5, 2.0]))
        hazard = -0.8 + [0, 0.3 + 0.2 * mass, -0.4 - 0.1 * mass][group] + 0.05 * (when - self.first[who]) ** 2
        grows, seen, found = 1 - np.exp(-np.exp(hazard)), expit(0.2 - 0.9 * cover), 1 - np.exp(-np.exp(-0.5))
        moves = [[small * (1 - grows), small * grows, 1 - small, 0], [large / 5, large * 0.8, 1 - large, 0]]
        sightings = [[seen * 0.7, 0, seen * 0.3, 0, 1 - seen], [0, seen / 2, seen / 2, 0, 1 - seen]]
        return np.array(moves + [[0, 0, 0, 1]] * 2), np.array([*sightings, [0, 0, 0, found, 1 - found], [0] * 4 + [1]])

    def loglik(self, who, is_counted):
        first, codes, steps = self.first[who], self.codes[who], []
        last = np.flatnonzero(codes != 4)[-1] if self.counts[who] < 0 else OCCASIONS - 1
        for when in range(first, last + 1):
            cover, step = self.covers[who, when], np.zeros((4, 4))
            for value, weight in ({0: 0.6, 1: 0.3, 2: 0.1} if np.isnan(cover) else {cover: 1}).items():
                moves, sightings = self.chances(who, when, value)
                step += weight * moves * (sightings[:, [codes[when]]] if is_counted or when > first else 1)
            steps.append(step)
        paths = ((codes[first], *it) for it in itertools.product(range(4), repeat=len(steps)))
        total = sum(math.prod(step[path[at : at + 2]] for at, step in enumerate(steps)) for path in paths)
        return abs(self.counts[who]) * math.log(total)


@pytest.mark.parametrize(("seed", "is_counted"), [(1, False), (2, True), (3, False), (4, True)])
def test_each_history_has_the_chance_of_all_its_paths(tmp_path, seed, is_counted):
    population = Population(seed)
    result = study(tmp_path, population.files(), **RICH).run(data=tmp_path, set=VALUES | {"counted": is_counted})
    expected = [population.loglik(it, is_counted) for it in range(COUNT)]
    assert result.tables["each"].log_likelihood.tolist() == pytest.approx(expected, abs=1e-11)


@extra.fitting()
def test_the_compiled_likelihood_is_the_same_and_has_the_gradient_of_finite_differences(tmp_path):
    from lifespec.engine.kinds.multistate.estimates.maximum_likelihood import with_gradient
    from lifespec.engine.kinds.multistate.likelihood.subjects import Captures

    point = prepare(str(study(tmp_path, Population(5).files(), **RICH).path), tmp_path)
    captures = Captures(LoadedModel(point.program, point.values))
    at = np.random.default_rng(1).normal(0, 0.3, len(VALUES))
    value, gradient = with_gradient(captures.log_likelihood())(at)

    def plain(moved):
        return captures.by_individual(at + moved)["log_likelihood"].sum()

    assert float(value) == pytest.approx(plain(0), abs=1e-10)
    assert np.array(gradient) == pytest.approx(
        [(plain(it) - plain(-it)) / 2e-5 for it in np.eye(len(at)) * 1e-5], abs=1e-6
    )


def test_two_names_of_one_coefficient_cannot_have_two_values(tmp_path):
    model = study(tmp_path, Population(1).files(), **RICH)
    with pytest.raises(lifespec.Error, match=r"bad-option.*survival.size = 1.*lasting.size.dry = 2"):
        model.run(data=tmp_path, set={"survival.size": 1, "lasting.size.dry": 2})


FILES = {
    "captures.csv": {"Ada": "SL00", "Bo": "0SD0"},
    "groups.csv": {"Ada": "NNNN", "Bo": "SSSS"},
    "sizes.csv": {"N": "1234", "S": "4321"},
    "covers.csv": {"Ada": "0101", "Bo": ["NA", 1, 1, "NA"]},
    "seasons.csv": "season\n1\n2\n1\n2\n",
}
GAPLESS = RICH | {
    "inputs": RICH["inputs"] | {"captures": {}},
    "covariates": RICH["covariates"] | {"mass": {"expr": "individual"}, "cover": {"input": "covers"}},
}


@pytest.mark.parametrize(
    ("file", "content", "expected"),
    [
        (
            "captures.csv",
            {"Ada": "SL00", "Bo": "0SDL"},
            r"csv:3.*impossible-history.*Bo at occasion 4.*`large`.*`body`",
        ),
        ("captures.csv", {"Ada": "SL00", "Bo": "0US0"}, "impossible-history.*Bo at occasion 2.*`unclear`"),
        ("captures.csv", {"Ada": "SL00", "Bo": "0000"}, "impossible-history.*Bo .*not seen"),
        ("captures.csv", {"Ada": "SLX0", "Bo": "0SD0"}, "unknown-code.*Ada at occasion 3.*`X`"),
        ("covers.csv", {"Ada": "0101", "Cy": "0101"}, "missing-row.*Bo at occasion 2.*covers.csv"),
        ("sizes.csv", {"N": "1234", "W": "4321"}, "missing-row.*Bo at occasion 2.*south.*sizes.csv"),
        ("covers.csv", {"Ada": "010", "Bo": "010"}, "different-lengths.*occasion 4.*Ada"),
        ("seasons.csv", "season\n1\n2\n1\n2\n1\n", "different-lengths.*occasion 5.*seasons"),
        ("covers.csv", {"Ada": [0, 1, "NA", 1], "Bo": "0101"}, "bad-value.*Ada at occasion 3, `cover` is missing"),
        ("groups.csv", {"Ada": "NNNN", "Bo": "SSES"}, "bad-value.*Bo at occasion 3, `group` is `[eE]`"),
    ],
)
def test_faulty_data_are_reported_with_the_individual_and_occasion_before_sampling(
    tmp_path, monkeypatch, file, content, expected
):
    with pytest.raises(lifespec.Error, match=expected):
        unsampled(tmp_path, monkeypatch, FILES | {file: content}, "coefficients")


def unsampled(folder, monkeypatch, files, table):
    monkeypatch.setattr(
        "lifespec.engine.kinds.multistate.bayesian.sampling.sample", lambda *_: pytest.fail("It began to sample.")
    )
    fit = {
        "priors": {"intercept": "normal(0, 2)", "slopes": "normal(0, 2)"},
        "analyses": {"it": {"type": "posterior"}},
        "outputs": {"loglik": {"value": "it.divergences"}, "shown": {"table": f"it.{table}"}},
    }
    study(folder, files, **GAPLESS | fit).run(data=folder)


def test_a_gap_after_death_is_no_fault_unless_predictive_checks_need_it(tmp_path, monkeypatch):
    assert study(tmp_path, FILES, **GAPLESS).run(data=tmp_path).summary.value["loglik"] < 0
    with pytest.raises(lifespec.Error, match="Bo at occasion 4, `cover` is missing"):
        unsampled(tmp_path, monkeypatch, FILES, "checks")


TIME = {"time": {"expr": "occasion", "factor": True}}


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        (
            {"states": {"alive": {"to": {"dead": "1 - detection"}}}},
            "not-a-distribution",
            "`alive`, the chances under `to`",
        ),
        (
            {"states": {"dead": {"seen": {"seen": 0.1}}}},
            "not-a-distribution",
            "`dead`, the chances under `seen` sum to 1.1",
        ),
        ({"rates": {"survival": {"link": "log"}}}, "not-a-distribution", "`alive`, `dead` has a chance of -"),
        ({"covariates": TIME, "rates": {"survival": {"terms": "time", "random": "time"}}}, "duplicate-name", "`time`"),
        ({"covariates": {"value": {"expr": "occasion"}}}, "duplicate-name", "`value`"),
        ({"covariates": {"survival": {"expr": "occasion"}}}, "duplicate-name", "`survival`"),
    ],
)
def test_a_faulty_model_is_refused_at_check(tmp_path, changes, code, words):
    problem = next(it for it in study(tmp_path, **changes).check().problems if it.severity == "error")
    assert (problem.code, words in problem.message) == (code, True), problem


TWO = {"captures.csv": {"Ada": "101", "Bo": "011"}}


def test_tables_give_covariates_by_name_by_occasion_or_by_both(tmp_path):
    name, time = {"id": {}}, {"occasion": {"unit": 1}}
    tables = {
        "own": (name, "id,value\nBo,2\nCy,9\nAda,1\n"),
        "weather": (time, "occasion,value\n3,9\n1,0.1\n2,0.2\n"),
        "both": (name | time, "id,occasion,value\nBo,2,-3\nAda,2,-1\nAda,1,-2\nAda,3,9\n"),
    }
    model = study(
        tmp_path,
        TWO | {f"{key}.csv": text for key, (_, text) in tables.items()},
        inputs={
            key: {"file": f"{key}.csv", "layout": "table", "keys": keys, "columns": {"value": {"unit": 1}}}
            for key, (keys, _) in tables.items()
        },
        covariates={f"of_{it}": {"input": f"{it}.value"} for it in tables},
        rates={"survival": {"terms": [f"of_{it}" for it in tables], "values": {f"of_{it}": 1 for it in tables}}},
    )
    expected = np.log(expit(np.array([1 + 0.1 - 2, 1 + 0.2 - 1, 2 + 0.2 - 3])) / 2).sum()
    assert model.run(data=tmp_path).summary.value["loglik"] == pytest.approx(expected)


@pytest.mark.parametrize(("analysis", "table"), [("likelihood", "individuals"), ("simulation", "data")])
def test_an_identity_link_cannot_make_a_chance_negative(tmp_path, analysis, table):
    model = study(
        tmp_path,
        TWO,
        rates={"survival": {"link": "identity", "values": {"intercept": 1.2}}},
        analyses={"it": {"type": analysis}},
        outputs={"loglik": None, "shown": {"table": f"it.{table}"}},
    )
    with pytest.raises(lifespec.Error, match=r"Ada at occasion 1.*no chance|`dead` has a chance of -0.2"):
        model.run(data=tmp_path)


@pytest.mark.parametrize("analysis", ["likelihood", "estimate"])
def test_a_model_needs_no_rates(tmp_path, analysis):
    parameters = {"survival": {"value": 0.8, "unit": 1}, "detection": {"value": 0.25, "unit": 1}}
    model = study(tmp_path, TWO, rates=None, parameters=parameters, analyses={"it": {"type": analysis}})
    assert model.run(data=tmp_path).summary.value["loglik"] == pytest.approx(math.log(0.8**3 * 0.75 * 0.25**2))


@pytest.mark.parametrize("is_counted", [False, True])
def test_one_occasion_has_only_its_detections(tmp_path, is_counted):
    model = study(
        tmp_path,
        {"captures.csv": "id,ch\nAda,1\nBo,1\n"},
        histories={"count_first_detection": is_counted},
        analyses={"quick": {"type": "estimate"}, "made": {"type": "simulation"}},
        outputs={"fitted": {"table": "quick.coefficients"}, "data": {"table": "made.data"}},
    )
    result = model.run(data=tmp_path)
    assert result.summary.value["loglik"] == pytest.approx(is_counted * 2 * math.log(0.5))
    assert result.tables["fitted"].verdict.tolist() == ["held", "at_bound" if is_counted else "held"]
    assert len(result.tables["data"]) == 2


def test_names_from_python_and_the_generated_code_are_free_to_use(tmp_path):
    model = study(
        tmp_path,
        TWO,
        parameters={"inputs": {"value": 0.5, "unit": 1}, "lambda": {"value": 2, "unit": 1}},
        equations={"rates": {"expr": "values * inputs"}, "arrays": {"expr": "exp(-transitions)"}},
        covariates={"cells": {"expr": "occasion * lambda"}, "random": {"expr": "cells + 1"}},
        states={
            "alive": {
                "to": {"alive": "rates", "dead": "1 - rates"},
                "seen": {"seen": "arrays * exp(-rates)", "not_seen": "1 - arrays * exp(-rates)"},
            }
        },
        rates={"survival": None, "detection": None, "values": {"terms": "random"}, "transitions": {"link": "log"}},
    )
    lives = expit(0.1 * np.array([3, 5, 7])) / 2
    seen = np.exp(-1 - lives)
    found = model.run(data=tmp_path, set={"values.random": 0.1}).summary.value["loglik"]
    assert found == pytest.approx(np.log(lives[0] * (1 - seen[1]) * (lives[1] * seen[2]) ** 2))


@pytest.mark.slow
def test_without_the_extra_all_but_running_works(tmp_path):
    model = study(tmp_path, TWO).path
    (tmp_path / "other.yaml").write_text(model.read_text().replace(SOURCE["assumed"], "otherwise"))
    script = f"""
import sys
sys.modules.update(dict.fromkeys({extra.PACKAGES}))
from typer.testing import CliRunner
from lifespec.commands.main import app
for words in ("check", "audit", "explain survival", "diff other.yaml", "run --data ."):
    command, *rest = words.split()
    result = CliRunner().invoke(app, [command, "model.yaml", *rest], catch_exceptions=False)
    print(command, result.exit_code, "missing-extra" in result.output and "[fit]" in result.output)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False)
    expected = ["check 0 False", "audit 0 False", "explain 0 False", "diff 0 False", "run 1 True"]
    assert done.stdout.splitlines() == expected, done.stderr


@pytest.mark.parametrize(("dying", "codes"), [("1 - d40", []), ("1 - d39 * (1 - d39) / 2 - 0.3", ["too-large"])])
def test_derived_constants_that_double_in_size_are_not_written_out_for_the_proof(tmp_path, dying, codes):
    derived = {f"d{it + 1}": {"expr": f"d{it} * (1 - d{it}) / 2 + 0.3", "unit": 1} for it in range(40)}
    model = study(
        tmp_path,
        parameters={"d0": {"value": "pi / 4", "unit": 1}},
        derived=derived,
        states={"alive": {"to": {"alive": "d40", "dead": dying}}},
    )
    assert [it.code for it in model.check().problems if it.severity == "error"] == codes
