"""Quantiles and survival curves from tallies, against NumPy, SciPy and closed forms."""

import itertools
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from lifespec.engine.runtime import distributions
from lifespec.engine.runtime.distributions import Quantiles, pooled, quantile_tally, survival_curve, survival_tally
from lifespec.engine.runtime.estimates import BATCHES, estimate, jackknife, without_each_batch
from lifespec.workbench.questions.results.changes import _paired


def tally(values, probability=0.5, family=1, first=0):
    batches = (first + np.arange(len(values))) // family % BATCHES
    return quantile_tally(np.array(values, float), batches, BATCHES, probability)


@settings(max_examples=150, deadline=None)
@given(
    st.lists(st.floats(-1e300, 1e300) | st.integers(-3, 3).map(float), min_size=1, max_size=40),
    st.lists(st.integers(0, 40), max_size=4),
    st.floats(0.01, 0.99),
    st.sampled_from([2, 7, 100]),
)
def test_a_tally_is_the_same_however_it_is_put_together(values, cuts, probability, most):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(distributions, "MOST_CELLS", most)
        whole, ends = tally(values, probability), [0, *sorted(cuts), 40]
        parts = [tally(values[start:stop], probability, first=start) for start, stop in itertools.pairwise(ends)]
        for joined in (reduce(pooled, parts), reduce(pooled, parts[::-1])):
            assert (joined.dtype, joined.tobytes()) == (whole.dtype, whole.tobytes())
    found = Quantiles(whole)
    assert len(found.ends) <= most
    assert found.inexactness() == 0 or len(set(values)) > most
    assert abs(found.value - np.quantile(values, probability)) <= found.inexactness() + 1e-12 * max(map(abs, values))


def test_many_values_take_bounded_room_and_lose_far_less_than_their_noise():
    values = np.random.default_rng(1).exponential(size=300_000)
    found = tally(values)
    assert found.nbytes < 1_000_000
    miss = abs(Quantiles(found).value - np.median(values))
    assert 0 < miss <= Quantiles(found).inexactness() < 0.001
    assert miss < estimate("quantile", found).error / 10


@pytest.mark.parametrize(
    ("probability", "family", "step"),
    [(0.5, 1, 0), (0.95, 1, 0), (0.5, 8, 0), (0.5, 1, 0.02), (0.5, 1, 0.345), (0.5, 8, 0.35), (0.9, 1, 1)],
)
def test_two_errors_cover_an_exponentials_quantile(probability, family, step):
    """Relatives have the same value. Steps of 0.345 and 0.35 put the median just beside the edge of a step."""
    random, covered, errors, values = np.random.default_rng(2), [], [], []

    def stepped(value):
        return np.floor(value / step) * step if step else value

    for _ in range(400):
        sample = stepped(random.exponential(size=500)).repeat(family)
        found = estimate("quantile", tally(sample, probability, family))
        covered.append(abs(found.value - stepped(-np.log(1 - probability))) <= 2.000001 * found.error)
        errors.append(found.error)
        values.append(found.value)
    assert np.mean(covered) > 0.93
    if step < 0.1:
        assert np.mean(errors) == pytest.approx(1.15 * np.std(values), rel=0.2)


def test_a_quantile_too_far_out_for_its_records_has_no_error():
    assert np.isnan(estimate("quantile", tally(np.arange(100), 0.995)).error)
    assert np.isnan(estimate("quantile", tally([])).value)
    assert estimate("quantile", tally([3] * 100)).error == 0


def test_calibration_finds_the_same_error():
    found = tally(np.random.default_rng(3).exponential(size=1000))
    assert jackknife(without_each_batch("quantile", found, BATCHES)) == pytest.approx(estimate("quantile", found).error)


@pytest.mark.parametrize("step", [1e-9, 0.02, 0.345])
def test_two_runs_that_share_most_luck_differ_within_their_paired_error(step):
    random, alarms, noticed = np.random.default_rng(4), [], []
    for _ in range(300):
        first = random.exponential(size=1000)
        second = np.where(random.random(1000) < 0.05, random.exponential(size=1000), first)
        before, same, longer = (
            estimate("quantile", tally(np.floor(it / step) * step)) for it in (first, second, first * 1.08)
        )
        for verdicts, after in ((alarms, same), (noticed, longer)):
            verdicts.append(abs(after.value - before.value) > 2.04 * _paired(before, after, 0).error)
    assert np.mean(alarms) < 0.07
    assert np.mean(noticed) > 0.9 or step > 0.1


def curve(entries, deaths, exits, grid):
    times = entries, np.where(deaths <= exits, deaths, np.nan), np.where(deaths <= exits, np.nan, exits)
    return survival_curve(survival_tally(times, np.arange(len(entries)) % BATCHES, BATCHES, grid))


@pytest.mark.parametrize("size", [3000, 100_000])
def test_late_entry_and_censoring_against_the_exponential(size):
    random = np.random.default_rng(5)
    entries = np.maximum(random.uniform(-1, 2, size), 0)
    found = curve(entries, random.exponential(size=size), entries + random.exponential(size=size), (0, 3, 6))
    assert np.all(abs(found.shares[0] - np.exp(-found.times)) <= 3 * jackknife(found.shares))
    assert (found.inexactness > 0) == (size > 3000)
    assert np.isnan(found.gap)


def test_the_errors_of_a_curve_are_greenwoods_for_unrelated_lives():
    random = np.random.default_rng(6)
    deaths, exits = random.exponential(size=(2, 4000))
    found = curve(np.zeros(4000), deaths, exits, (0, 2, 8))
    expected = stats.ecdf(stats.CensoredData.right_censored(np.minimum(deaths, exits), exits < deaths)).sf
    assert found.shares[0] == pytest.approx(expected.evaluate(found.times), rel=1e-12)
    interval = expected.confidence_interval(0.6827)
    greenwood = (interval.high.evaluate(found.times) - interval.low.evaluate(found.times)) / 2
    assert jackknife(found.shares) == pytest.approx(greenwood, rel=0.35)


def test_a_curve_is_unknown_where_nobody_is_followed():
    found = curve(np.array([1.0, 1, 4]), np.array([1.5, 9, 9]), np.array([9, 2, 5.0]), (0, 6, 6))
    assert found.shares[0] == pytest.approx([np.nan, 1, 0.5, 0.5, 0.5, 0.5, np.nan], nan_ok=True)
    assert (found.at_risk.tolist(), found.gap) == ([0, 2, 1, 0, 1, 1, 0], 0)
