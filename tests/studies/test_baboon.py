"""The baboon model against the paper, an independent implementation, and the laws that it must obey."""

import math
from functools import cache

import baboon_by_hand
import numpy as np
import pandas as pd
import pytest
from support.tiers import slow

import lifespec
from lifespec.codegen.reading.document import locate
from lifespec.engine.runtime.loaded_model import LoadedModel
from lifespec.experiments.points import Points
from lifespec.experiments.running import run
from lifespec.spec import inputs
from lifespec.spec.checking import runnable_spec
from lifespec.store.request import Request

BABOON = lifespec.load("baboon")

# From an independent implementation that agrees with the authors' program: 50,000 lives on the real data.
EXPECTED = {
    "fitness_all_births": ("1.097 0.087", "1.095 0.088"),
    "lifetime_births": ("5.90 3.15", "5.88 3.17"),
    "age_at_death": ("14.78 5.40", "14.77 5.39"),
    "foetus_loss": ("0.131", "0.112"),
    "infant_loss": ("0.217", "0.193"),
    "offspring_loss": ("0.452", "0.441"),
    "mean_mass": ("11.56 0.33", "11.66 0.38"),
    "fat_percent": ("2.21 0.57", "2.98 0.66"),
    "interbirth_interval": ("637 82", "634 81"),
    "amenorrhoea": ("322.8 16.3", "320.1 10.5"),
    "cycling_duration": ("136 81", "136 80"),
    "fitness": ("0.947 0.296", "0.949 0.295"),
}


def rounding(text):
    return 0.5 * 10 ** -len(text.partition(".")[2])


def point(settings=None, variant=None):
    checked = runnable_spec(locate("baboon"), variant, settings or {})
    return Points(checked, inputs.gather(checked, None, {})).at({})


def test_the_spec_passes_a_strict_check_and_derives_the_papers_constants():
    report = BABOON.check(strict=True)
    assert report.ok and not report.problems
    values = {name: entry["value"] for name, entry in report.values.items()}
    assert values["A"] == pytest.approx(3493.7 / 11**0.75, rel=1e-14)
    expected = {
        "A": 578.417,
        "weaning_start_mass": 0.99,
        "weaning_mass": 2.32,
        "maturity_mass": 8.925,
        "maturity_lean_mass": 8.755425,
        "maturity_fat_mass": 0.169575,
        "adult_lean_mass": 11.6739,
        "external_death_rate": 0.1161,
        "gestation_growth_rate": 0.004986,
        "foraging_efficiency_at_weaning": 81.145,
        "fat_storage_cap": 0.000095,
        "early_lactation_intake": 4655.7,
        "gestation_length": 178,
    }
    assert {name: values[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_faster_growth_shortens_gestation_and_leaves_the_thresholds():
    values = BABOON.check(set={"growth_factor": 1.5}).values
    assert [values[name]["value"] for name in ("gestation_length", "weaning_mass")] == [118, 2.32]


def test_a_wrong_unit_a_misspelt_name_and_a_missing_citation_come_in_one_call(copy_of):
    edits = [
        ("energy.yaml", "(maintenance(m_i) + growth_cost(gA_i))", "(m_i + growth_cost(gA_i))"),
        ("female.yaml", "infant.mass >= weaning_mass", "infant.mass >= weening_mass"),
        ("parameters.yaml", "source: dewey1997, description", "description"),
    ]
    folder = copy_of("baboon", *edits)
    report = lifespec.load(folder).check(strict=True)
    found = {(it.code, it.file.rpartition("/")[2]): it.line for it in report.problems if it.code != "unused-reference"}

    def line_of(file, text):
        return next(at for at, line in enumerate((folder / file).read_text().splitlines(), 1) if text in line)

    assert not report.ok
    assert found == {
        ("unit-mismatch", "energy.yaml"): line_of("energy.yaml", "(m_i + growth_cost"),
        ("unknown-name", "female.yaml"): line_of("female.yaml", "weening_mass"),
        ("missing-source", "parameters.yaml"): line_of("parameters.yaml", "lactation_efficiency:"),
    }


@pytest.mark.parametrize(("column", "variant"), [(0, "published"), slow(1, "as_described")])
def test_the_real_data_give_table_s5(reference, column, variant):
    result = BABOON.run(data=reference / "data" / "baboon", replicates=50_000, variant=variant)
    assert set(result.inputs.values()) == {"published"}
    for name, columns in EXPECTED.items():
        value, *sd = columns[column].split()
        found = result.summary.loc[name]
        assert abs(found.value - float(value)) <= 3 * math.sqrt(2) * found.error + rounding(value), name
        # A few females with no birth make this one sd vary by 0.0008 from seed to seed. The rest vary by under 0.5%.
        for text in sd:
            error = 0.0008 if name == "fitness_all_births" else 0.005 * found.sd
            assert abs(found.sd - float(text)) <= 3 * math.sqrt(2) * error + rounding(text), name
    verdicts = result.tables["comparison"].query("compared_with == 'paper'").set_index("output").verdict
    assert (set(verdicts) == {"agrees"}) == (variant == "published")


def test_the_stand_ins_give_losses_near_the_papers_and_say_what_they_are():
    result = BABOON.run()
    assert set(result.inputs.values()) == {"stand-in"}
    losses = result.summary.value[["foetus_loss", "infant_loss", "offspring_loss"]]
    assert list(losses) == pytest.approx([0.132, 0.220, 0.450], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variant", "changes"),
    [
        ("published", {}),
        ("as_described", {}),
        ("published", {"birth_mass": 0.75, "window_start": 300, "window_length": 150, "seasonality": 2}),
        ("published", {"growth_factor": 1.5, "productivity": 1.2, "unpredictability": 2, "infant_mortality_factor": 4}),
    ],
)
def test_every_output_agrees_with_the_hand_written_model(variant, changes):
    ready = point()
    settings = baboon_by_hand.AS_DESCRIBED if variant == "as_described" else baboon_by_hand.Settings()
    expected = baboon_by_hand.simulate(
        LoadedModel(ready.program, ready.values).inputs, 6000, 1, settings._replace(**changes)
    )
    summary = BABOON.run(variant=variant, set=changes, replicates=12_000).summary
    for name, theirs in expected.outputs.items():
        ours = summary.loc[name]
        # The direction of a vector of almost no length is noise.
        if name != "mean_birth_day" or summary.value["birth_seasonality"] > 0.1:
            assert abs(ours.value - theirs.value) <= 4 * math.hypot(ours.error, theirs.error) + 1e-9, name


def test_a_new_birth_mass_moves_the_weaning_mass_and_the_results_with_the_same_code():
    before, after = point(), point({"birth_mass": "750 g"})
    assert (after.values["weaning_mass"], after.values["gestation_length"]) == (2.36, 188)
    assert after.program.source == before.program.source
    assert BABOON.run(set={"birth_mass": "750 g"}).summary.value["gestation_duration"] == 188


def test_a_new_exponent_regenerates_the_code_and_the_unit_of_its_coefficient():
    changed = point({"b": 0.7})
    assert changed.values["A"] == pytest.approx(3493.7 / 11**0.7)
    assert "three_quarter_power" in point().program.source and "three_quarter_power" not in changed.program.source


@pytest.mark.slow
def test_an_edited_equation_regenerates_the_module_and_changes_the_results(copy_of):
    model = lifespec.load(
        copy_of("baboon", ("energy.yaml", "expr: gA * full_growth_cost", "expr: 2 * gA * full_growth_cost"))
    )
    assert model.run().summary.value["foetus_loss"] > BABOON.run().summary.value["foetus_loss"] + 0.03


@cache
def tables_with(**options):
    return run(BABOON.path, Request(replicates=2200, seed=7, **options)).tables


@pytest.mark.parametrize(("jobs", "lanes"), [(2, 64), (1, 1), (1, 7), (2, 24), (1, 0)])
def test_one_seed_gives_the_same_bits_for_any_threads_or_lanes_and_on_the_plain_path(jobs, lanes):
    expected, found = tables_with(jobs=1), tables_with(jobs=jobs, lanes=lanes)
    assert list(found) == list(expected)
    for name, table in expected.items():
        pd.testing.assert_frame_equal(found[name], table, check_exact=True)


def test_another_seed_gives_other_lives():
    first, second = (BABOON.run(seed=seed).summary.value["age_at_death"] for seed in (1, 2))
    assert first != second


@pytest.fixture(scope="module", params=["published", slow("as_described")])
def traces(request, tmp_path_factory):
    """Forty lives in a poor habitat, so that every source of energy is drawn on."""
    spec = tmp_path_factory.mktemp("traced") / "model.yaml"
    spec.write_text("extend: baboon\nexperiments: {validation: {save: {traces: 40}}}\n")
    return request.param, lifespec.load(spec).run(
        variant=request.param, replicates=40, set={"productivity": 0.9}
    ).tables


def energy_gap(trace, costs):
    """What came in, less what was spent, stored and wasted, with the stores judged by the masses alone."""
    same = (trace.replicate.diff() == 0) & (trace.individual.diff() == 0)
    grown = 0.005 * trace.growth_allocation
    fat, lean = trace.fat.diff() - 0.019 * grown, trace.lean.diff() - 0.981 * grown
    stored = np.where(fat > 0, fat * 39500 / 0.9, fat * 39500) + lean * 20920
    assert (fat[same] < -1e-6).any() and (fat[same] > 1e-6).any() and (lean[same] < -1e-6).any()
    assert (trace["allocation.left"] >= 0).all()
    return (trace.intake - costs - stored - trace["allocation.left"])[same]


def test_a_juveniles_energy_is_conserved_on_every_day(traces):
    trace = traces[1]["trace_juvenile"]
    costs = 3493.7 * (trace.mass.shift() / 11) ** 0.75 + 104.6 * trace.growth_allocation
    assert energy_gap(trace, costs).abs().max() < 1e-6


def test_a_females_energy_is_conserved_on_every_day_that_her_variant_keeps_the_books(traces):
    variant, trace = traces[0], traces[1]["trace_female"]
    yesterday, pregnant, suckling = trace.shift(), trace.status == "gestation", trace.status == "lactation"
    # On the day that she gives up her offspring, she has lost her fat before her needs are worked out again.
    gave_up = (trace["allocation.burn_fat"] < -trace["allocation.balance"]) & (
        trace.fat_at_dawn * 39500 <= trace["allocation.burn_fat"] + 1e-9
    )
    gave_up &= (
        (trace.intake > 0) & ~trace.has_offspring & np.isclose(trace.fat, 0.019 * 0.005 * trace.growth_allocation)
    )
    unburdened = 3493.7 * (yesterday.mass / 11) ** 0.75 + 104.6 * (
        yesterday.growing.eq(True) | (variant == "published")
    )
    gave_up &= trace.intake - trace["allocation.balance"] > unburdened + 1e-6
    own = np.where(gave_up, yesterday.lean, yesterday.mass)
    infant = np.where(yesterday.status == "gestation", yesterday["foetus.mass"], yesterday["infant.mass"])
    infant_fat = trace["infant.mass"] - infant - 0.005 * trace["infant.growth_allocation"]
    milk = (
        np.minimum(1, (2.32 - infant) / 1.33)
        * (3493.7 * (infant / 11) ** 0.75 + 104.6 * trace["infant.growth_allocation"])
        / 0.8
    )
    costs = 3493.7 * ((own + 1.25 * yesterday["foetus.mass"] * pregnant) / 11) ** 0.75 + 104.6 * pregnant
    costs += np.where(suckling, milk + infant_fat * 39500 / 0.9, 0)
    is_grown = ~yesterday.growing.eq(True)
    costs += 104.6 * np.where(is_grown, variant == "published", trace.growth_allocation)
    gap = energy_gap(trace, costs)
    # The authors' program lets a growing mother off her offspring's costs on a day of deficit.
    let_off = (variant == "published") & ~is_grown & (trace["allocation.balance"] < 0) & trace.has_offspring
    assert gave_up.any() and len(gap) > 50_000
    assert gap[~let_off].abs().max() < 1e-6
    assert variant == "as_described" or gap[let_off].min() < -100
