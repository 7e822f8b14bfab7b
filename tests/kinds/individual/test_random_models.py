"""Models of kind `individual` that are made up at random: each one that passes `check` must build and run."""

import pandas as pd
import pytest
from support.random_models import random_model
from support.tiers import long

from lifespec.codegen.kinds.individual.code import lane_code
from lifespec.engine.compiling.cache import load_module
from lifespec.engine.kinds.individual import lanes
from lifespec.experiments.running import run
from lifespec.spec.checking import check_spec
from lifespec.store.request import Request

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seeds", [range(24), long(range(24, 300))], ids=str)
def test_most_models_pass_the_check_and_all_of_those_build(write, seeds):
    sources = set()
    for seed in seeds:
        checked, problems = check_spec(write(random_model(seed), f"seed-{seed}.yaml"), None, {})
        if not problems.has_errors:
            source = checked.generate(checked.values).source
            load_module(source)
            sources.add(source)
    assert len(sources) >= 0.9 * len(seeds)


QUICK = [0, 1, 2]


@pytest.mark.parametrize("seed", [it if it in QUICK else long(it) for it in range(30)])
def test_lanes_and_the_plain_path_agree_to_the_last_bit(write, seed, monkeypatch):
    # Lanes are kept apart by phase wherever they can be, and not only where that pays.
    monkeypatch.setattr(lane_code, "_WORTHWHILE", 1.0)
    # Nor are they given up where they stop too often.
    monkeypatch.setattr(lanes, "FIRST_CREDIT", 2**60)
    path = write(random_model(seed))
    plain, *others = (run(path, Request(lanes=it)).tables for it in (0, 7, 64))
    for other in others:
        assert list(other) == list(plain)
        for name, table in plain.items():
            pd.testing.assert_frame_equal(other[name], table, check_exact=True, obj=name)
    assert plain["events_adult_death"].replicate.tolist() == list(range(300))
    assert plain["events_adult_death"].age.nunique() > 3
    assert len(plain["events_adult_mark"]) > 30
    assert seed % 2 == 0 or len(plain["events_young_death"]) > 10
