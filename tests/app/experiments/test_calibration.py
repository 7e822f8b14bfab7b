"""Calibration finds known values, says when it cannot, and leaves a spec that runs."""

import json
import math
import shutil
from statistics import NormalDist

import pytest
import yaml
from support.closed_form_model import with_experiment

import lifespec

A = "parameters: {a: {min: 0.5, max: 10}}"
BOTH = "parameters: {a: {min: 0.5, max: 10}, mass: {min: 500 g, max: 9 kg}}"


@pytest.fixture
def spec(write):
    return lambda *lines: with_experiment(write, "replicates: 64", "calibrate:", *(f"  {it}" for it in lines))


def fit(path, **options):
    return lifespec.load(path).run("it", **options)


def test_two_parameters_are_recovered_in_their_declared_units(spec):
    result = fit(spec(BOTH, "targets: {power: 12.5, load: 20000 g}"))
    assert list(result.summary["value"][["a", "mass", "power", "load"]]) == pytest.approx([5, 4, 12.5, 20], rel=1e-4)
    assert result.summary["unit"]["mass"] == "kg"
    assert list(result.tables["fit"]["verdict"]) == ["fitted", "fitted"]
    assert list(result.tables["targets"]["target"]) == [12.5, 20]


def test_targets_come_from_a_published_block(spec):
    values = fit(spec(BOTH, "published: field")).summary["value"]
    assert [values["a"], values["mass"]] == pytest.approx([4, 1.5], rel=1e-4)


def test_weights_and_scales_settle_a_conflict_between_targets(spec):
    # Alone they ask for 1 and for 5; their weights on `a` are 1 and 3.
    targets = "targets: {load: {value: 3, scale: 3000 g}, sum: {value: 8, scale: 1, weight: 3}}"
    assert fit(spec(A, targets)).summary["value"]["a"] == pytest.approx(4, rel=1e-4)


def test_a_rough_objective_gives_a_quantile_with_its_standard_error(spec):
    found = fit(spec("parameters: {shift: {min: -4, max: 4}}", "targets: {chance: 0.8}"), replicates=20000).summary
    quantile = NormalDist().inv_cdf(0.8)
    error = math.sqrt(0.8 * 0.2 / 20000) / NormalDist().pdf(quantile)
    assert found["value"]["shift"] == pytest.approx(quantile, abs=3 * error)
    assert found["error"]["shift"] == pytest.approx(error, rel=0.35)


def test_a_direction_is_fitted_the_short_way_round(spec):
    found = fit(spec("parameters: {phase: {min: 7, max: 13}}", "targets: {angle: 0.01 day}")).summary
    assert found["value"]["phase"] == pytest.approx(10.01, abs=1e-4)


@pytest.mark.parametrize(
    ("lines", "verdict", "words"),
    [
        ((A, "targets: {load: 90}"), "at its max", "ends on the `max` of `a`"),
        ((A, "targets: {load: 1}"), "at its min", "ends on the `min` of `a`"),
        ((A, "targets: {draw: 1}"), "no effect", "do not respond to `a`"),
        ((BOTH, "targets: {load: 20}"), "not told apart", "cannot tell `a`, `mass` apart"),
        ((A, "targets: {power: 20}", "most_evaluations: 6"), "not converged", "reached its limit of 6"),
    ],
)
def test_a_doubtful_fit_says_so_on_the_screen_in_its_table_and_in_its_spec(spec, cli, tmp_path, lines, verdict, words):
    assert words in cli("run", spec(*lines), "it", "--out", "run").stdout
    result = lifespec.open("run")
    assert set(result.tables["fit"]["verdict"]) == {verdict}
    assert math.isnan(result.summary["error"]["a"])
    assert verdict in (tmp_path / "run" / "calibrated.yaml").read_text()
    assert verdict != "not converged" or len(result.tables["search"]) <= 6


def test_a_failing_point_is_named_with_its_values(spec):
    with pytest.raises(lifespec.Error, match=r"undefined-value\]: At a = 60.5: "):
        fit(spec("parameters: {a: {min: 1, max: 120}}", "targets: {load: 20}"))


def test_a_pinned_parameter_is_left_out_and_a_sweep_is_refused(spec, cli, tmp_path):
    path = spec(BOTH, "targets: {load: 20}")
    summary = fit(path, set={"mass": "2500 g"}).summary
    assert (summary["value"]["a"], "mass" in summary.index) == (pytest.approx(8, rel=1e-4), False)
    for options, words in ((("--set", "a=1", "--set", "mass=1"), "pins every"), (("--sweep", "shift=1,2"), "--sweep")):
        (problem,) = json.loads(cli("run", path, "it", *options, "--json").stdout)["problems"]
        assert (problem["code"], words in problem["message"]) == ("bad-option", True)
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(("variant", "share"), [("usual", 1), ("half", 0.5), ("other", 0.5), ("changed", 0.25)])
def test_the_written_spec_keeps_variant_and_settings_and_gives_the_fit_again(spec, tmp_path, variant, share):
    result = fit(spec(A, "targets: {sum: 8}"), variant=variant, set={"shift": 0.5}, out=tmp_path / "a" / "run")
    model = lifespec.load(result.folder / "calibrated.yaml")
    report = model.check(strict=True)
    assert report.ok, report.problems
    assert result.summary["value"]["a"] == pytest.approx(7 - 3 * share, rel=1e-4)
    assert model.run("plain").summary["value"]["power"] == result.summary["value"]["power"]
    assert model.run("plain").summary["value"]["sum"] == pytest.approx(8, rel=1e-4)
    assert "calibrated: against sum = 8" in (result.folder / "calibrated.yaml").read_text()


def test_a_calibration_is_repeated_from_its_folder_alone(spec, cli, tmp_path):
    path = spec(A, "targets: {noisy: 4}")
    fit(path, out=tmp_path / "run")
    path.unlink()
    assert cli("rerun", "run", "--out", "again").exit_code == 0
    assert lifespec.open("again").tables["search"].equals(lifespec.open("run").tables["search"])
    shutil.rmtree(tmp_path / "run")
    assert cli("check", "again/calibrated.yaml", "--strict").exit_code == 0


@pytest.mark.parametrize(
    ("lines", "code", "line"),
    [
        (("parameters: {aa: {min: 1, max: 2}}", "targets: {sum: 1}"), "unknown-name", 7),
        (("parameters: {root: {min: 1, max: 2}}", "targets: {sum: 1}"), "not-a-parameter", 7),
        (("parameters: {flag: {min: 0, max: 1}}", "targets: {sum: 1}"), "wrong-type", 7),
        (("parameters: {a: {min: 2, max: 1}}", "targets: {sum: 1}"), "out-of-range", 7),
        (("parameters: {a: {min: 0, max: 1}}", "targets: {sum: 1}"), "out-of-range", 7),
        (("parameters: {a: {min: 1}}", "targets: {sum: 1}"), "missing-key", 7),
        (("parameters: {mass: {min: 1 day, max: 2 kg}}", "targets: {sum: 1}"), "unit-mismatch", 7),
        (("parameters: {}", "targets: {sum: 1}"), "wrong-shape", 7),
        ((A,), "missing-key", 7),
        ((A, "targets: {summ: 1}"), "unknown-name", 8),
        ((A, "targets: {load: 1 day}"), "unit-mismatch", 8),
        ((A, "targets: {sum: {value: 1, weight: 0}}"), "out-of-range", 8),
        ((A, "published: fields"), "unknown-name", 8),
        ((A, "published: field", "targets: [power]"), "missing-key", 9),
        ((A, "published: field", "slope_step: 80%"), "out-of-range", 9),
        ((BOTH, "published: field", "most_evaluations: 5"), "out-of-range", 9),
    ],
)
def test_a_bad_declaration_is_reported_at_its_line(spec, lines, code, line):
    assert [(it.code, it.line) for it in lifespec.load(spec(*lines)).check().problems] == [(code, line)]


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["", "parameters: {tau: {value: 0.3, source: {assumed: far off}}}"])
def test_the_baboon_losses_give_the_tau_that_the_authors_found_by_hand(reference, write, tmp_path, settings):
    model = write(f"format: 1\nextend: baboon\n{settings}\n") if settings else "baboon"
    result = lifespec.load(model).run(
        "calibrate", data=reference / "data" / "baboon", replicates=1000, out=tmp_path / "run"
    )
    assert result.summary["value"]["tau"] == pytest.approx(0.117, abs=0.001)
    written = result.folder / "calibrated.yaml"
    assert yaml.safe_load(written.read_text())["extend"] == ("../model.yaml" if settings else "baboon")
    assert lifespec.load(written).check(strict=True).ok
