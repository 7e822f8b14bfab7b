"""Within one process, files are parsed, modules generated and data read only once. No result may show it."""

import inspect
import os
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import ROOT
from support.r_files import counts, reals, saved, texts, vector

import lifespec
from lifespec.codegen import pipeline
from lifespec.codegen.reading import yaml_loader
from lifespec.codegen.reading.document import shipped_models
from lifespec.engine.compiling import cache
from lifespec.spec import input_reading, inputs, kept_modules
from lifespec.spec.checking import check_spec, sound_spec

STARTERS = sorted((ROOT / "specs" / "starters").glob("*.yaml"))
STORES = (yaml_loader.TREES, kept_modules.MODULES, input_reading.READINGS)
MODEL = """
    format: 1
    name: counter
    kind: individual
    include: parameters.yaml
    bibliography: works.bib
    units: {heap: 10 g}
    inputs:
      meal: {file: meal.csv, unit: g, range: {max: most}, source: smith}
    step: 1 day
    schedule: [only]
    founder: {type: cell}
    entities:
      cell:
        state: {mass: {unit: g, initial: 1 g}}
        processes:
          only: {do: ["mass += gain * average(meal) * sqrt(limit - 1)", die], source: smith}
    events: {end: {of: cell, at: death, values: {mass: mass}}}
    outputs: {mass: {mean: end.mass * (2 if doubled else 1), unit: g}}
    experiments: {one: {replicates: 2}}
"""
PARAMETERS = """
    parameters:
      gain: {value: 2, unit: 1, range: {min: 0}, source: smith}
      limit: {value: 2, unit: 1, source: smith}
      most: {value: 100, unit: g, source: smith}
      doubled: {value: false, source: smith}
"""


def afresh(work):
    """As in a new process. What was kept is put back afterwards."""
    with pytest.MonkeyPatch.context() as patch:
        for store in STORES:
            patch.setattr(store, "get", lambda _: None)
            patch.setattr(store, "put", lambda *_: None)
        return work()


def outcome(model, *experiment, **options):
    """All that a run gives, as text, since a NaN is not equal to itself."""
    try:
        result = model.run(*experiment, **options)
    except lifespec.Error as error:
        return str(error)
    record = asdict(replace(result._run.record, started=""))
    return repr((record, {name: (it.to_dict("list"), it.attrs) for name, it in result.tables.items()}))


def edit(file, old, new):
    """Neither its time nor, if the texts are as long, its size gives the edit away."""
    text, before = file.read_text(encoding="utf-8"), file.stat()
    assert text.count(old) == 1
    file.write_text(text.replace(old, new), encoding="utf-8")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def model(write):
    write(PARAMETERS, "parameters.yaml")
    write("@book{smith, author={Smith, Ann}, year=1990, title={Meals}}", "works.bib")
    write("meal\n1\n3\n", "meal.csv")
    return lifespec.load(write(MODEL))


@pytest.fixture
def work_done(monkeypatch):
    done = []

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: done.append(name) or original(*arguments))

    count(yaml_loader, "parse_yaml")
    count(pipeline.Checked, "generate")
    count(input_reading._Reader, "read")
    return done


def mass(model, **options):
    return model.run(data=model.path.parent, **options).summary.value["mass"]


def test_each_change_costs_only_the_work_that_it_needs(model, tmp_path, work_done):
    def costs(expected_mass, *work, **options):
        work_done.clear()
        assert (mass(model, **options), work_done) == (expected_mass, list(work))

    costs(5, "parse_yaml", "parse_yaml", "read", "generate")
    costs(5)
    costs(7, set={"gain": 3})
    costs(9, set={"limit": 5})
    costs(10, "generate", set={"doubled": True})
    edit(tmp_path / "parameters.yaml", "gain: {value: 2,", "gain: {value: 2.5,")
    costs(6, "parse_yaml")
    edit(tmp_path / "meal.csv", "3", "7")
    costs(11, "read")
    edit(model.path, "2 if doubled else 1", "2 if doubled else 3")
    costs(33, "parse_yaml", "generate")


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("parameters.yaml", "gain: {value: 2", "gain: {value: 3"),
        ("parameters.yaml", "gain: {value: 2", "gain: {value: -1"),
        ("parameters.yaml", "gain: {value: 2", "gain: {value: 2 * limit"),
        ("parameters.yaml", "limit: {value: 2", "limit: {value: 0"),
        ("parameters.yaml", "value: 2, unit: 1, range", "value: 2, unit: '%', range"),
        ("parameters.yaml", "value: false", "value: true"),
        ("parameters.yaml", "value: 100", "value: 002"),
        ("parameters.yaml", "parameters:", "parameters: ["),
        ("model.yaml", "csv, unit: g", "csv, unit: kg"),
        ("model.yaml", "csv, unit: g", "csv, column: other, unit: g"),
        ("model.yaml", "{max: most}", "{min: most}"),
        ("model.yaml", "else 1), unit: g", "else 1), unit: heap"),
        ("works.bib", "1990", "1991"),
        ("meal.csv", "3", "4"),
        ("meal.csv", "3", "x"),
    ],
)
def test_an_edit_takes_effect_at_once_and_so_does_undoing_it(model, tmp_path, file, old, new):
    before = outcome(model, data=tmp_path)
    edit(tmp_path / file, old, new)
    assert before != outcome(model, data=tmp_path) == afresh(lambda: outcome(model, data=tmp_path))
    edit(tmp_path / file, new, old)
    assert outcome(model, data=tmp_path) == before


@pytest.mark.parametrize("file", ["parameters.yaml", "works.bib", "meal.csv"])
def test_a_file_that_vanishes_is_missed_until_it_is_back(model, tmp_path, file):
    before = outcome(model, data=tmp_path)
    (tmp_path / file).rename(tmp_path / "away")
    assert "error [missing-" in outcome(model, data=tmp_path)
    (tmp_path / "away").rename(tmp_path / file)
    assert outcome(model, data=tmp_path) == before


def test_an_extension_follows_its_model_and_leaves_it_alone(model, tmp_path, write):
    child = lifespec.load(write("extend: model.yaml\nparameters: {limit: {value: 5}}", "child.yaml"))
    assert (mass(model), mass(child), mass(model)) == (5, 9, 5)
    edit(tmp_path / "parameters.yaml", "gain: {value: 2", "gain: {value: 3")
    assert mass(child) == 13


@pytest.mark.parametrize(("old", "new"), [("die], source: smith}", "die], source: smith} # why"), ("kind:", "\nkind:")])
def test_a_fault_quotes_its_line_as_it_is_now(model, tmp_path, old, new):
    def fault():
        return outcome(model, data=tmp_path, set={"limit": 0})

    before = fault()
    edit(model.path, old, new)
    assert "undefined-value" in before
    assert before != fault() == afresh(fault)


def test_a_module_cites_a_reference_as_it_is_now(model, tmp_path):
    for year in ("1990", "1991"):
        edit(tmp_path / "works.bib", "1990", year)
        checked = sound_spec(model.path, None, {})
        assert f"Smith {year}" in kept_modules.source_for(checked, checked.values)


def test_another_process_finds_a_module_on_disk_unless_it_is_stale(model, tmp_path, monkeypatch, work_done):
    def generates(**settings):
        kept_modules.MODULES.clear()
        work_done.clear()
        checked = sound_spec(model.path, None, settings)
        source, was_generated = kept_modules.source_for(checked, checked.values), "generate" in work_done
        assert source == checked.generate(checked.values).source
        return was_generated

    monkeypatch.setenv("LIFESPEC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(kept_modules, "kept_sealed", cache.kept_sealed)
    monkeypatch.setattr(kept_modules, "keep_sealed", cache.keep_sealed)
    assert [generates(), generates(), generates(gain=3)] == [True, False, False]
    (file,) = tmp_path.rglob("*.source")
    file.write_bytes(file.read_bytes()[:-1])
    assert [generates(), generates(), generates(doubled=True)] == [True, False, True]
    for name, old, new in (
        ("model.yaml", "limit - 1", "limit - 0"),
        ("model.yaml", "kind:", "\nkind:"),
        ("parameters.yaml", "value: 2, unit: 1, range", "value: 2, unit: '%', range"),
        ("works.bib", "1990", "1991"),
    ):
        edit(tmp_path / name, old, new)
        assert [generates(), generates()] == [True, False]
    for name, changed in (("source_digest", lambda *_: "another"), ("metadata", SimpleNamespace(version=str))):
        monkeypatch.setattr(kept_modules, "_generator", inspect.unwrap(kept_modules._generator))
        monkeypatch.setattr(kept_modules, name, changed)
        assert [generates(), generates()] == [True, False]
    monkeypatch.setenv("LIFESPEC_CACHE", str(file / "unwritable"))
    assert [generates(), generates()] == [True, True]


def test_threads_that_run_one_model_get_their_own_results(model):
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda gain: mass(model, set={"gain": gain}), range(12)))
    assert found == [1 + 2 * gain for gain in range(12)]


def gathered(model, file):
    return inputs.gather(sound_spec(model.path, None, {}), None, {"meal": file})


def test_kept_data_is_handed_out_as_a_copy(model, tmp_path):
    for _ in range(3):
        values = gathered(model, tmp_path / "meal.csv").values["meal"]
        assert values.tolist() == [1, 3]
        values[:] = np.nan


def test_data_that_is_saved_while_it_is_read_is_not_kept(model, tmp_path, monkeypatch):
    file, read = tmp_path / "meal.csv", input_reading._Reader.read
    with monkeypatch.context() as patch:
        patch.setattr(input_reading._Reader, "read", lambda *it: edit(file, "3", "4") or read(*it))
        gathered(model, file)
    edit(file, "4", "3")
    assert gathered(model, file).values["meal"].tolist() == [1, 3]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_emptied_to_hash_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert input_reading._hashes_beforehand([input_reading.InputFile(tmp_path / "pipe")]) is None


SERIES = """
    format: 1
    name: weather
    units: {year: 365 day, heap: 10 g}
    calendar: {start: 2019-04-14}
    inputs:
      meal: {file: meal.csv, unit: g, every: 1 day, source: {assumed: an example}}
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1 day", "2 day"),
        ("10 g", "20 g"),
        ("unit: g", "unit: kg"),
        ("every", "intended: so, every"),
        ("04-14", "04-15"),
    ],
)
def test_data_is_read_as_the_model_now_asks(write, tmp_path, old, new):
    def read():
        data = gathered(model, file)
        return data.digest, data.warnings, data.origins

    model, file = lifespec.load(write(SERIES)), tmp_path / "meal.rds"
    days = reals(*(it for it in range(18000, 18030) if it != 18010), **{"class": texts(b"Date")})
    columns = [days, reals(*range(29), units=texts(b"heap"))]
    frame = {"names": texts(b"date", b"meal"), "class": texts(b"data.frame"), "row.names": counts(*range(1, 30))}
    file.write_bytes(saved(vector(19, columns, frame)))
    before = read()
    assert read() == before
    edit(model.path, old, new)
    assert before != read() == afresh(read)


def seeded_settings(checked, chance, most):
    """Mostly near the model's own numbers. Some are whole, out of range, formulas or no numbers at all."""
    names = [it.text for it, _ in checked.document.root.entries("parameters") if it.text in checked.values]
    settings = {}
    for name in chance.sample(names, min(len(names), most)):
        value = checked.values[name]
        if isinstance(value, bool):
            settings[name] = not value
        elif chance.random() < 0.8:
            settings[name] = float(value) * chance.uniform(0.9, 1)
        else:
            settings[name] = chance.choice([0, 1, -1, float(value), "1 / 2", "3 kg", "many", chance.choice(names)])
    return settings


@pytest.mark.slow
@pytest.mark.parametrize("starter", STARTERS, ids=lambda it: it.stem)
def test_seeded_settings_give_what_they_give_afresh(starter):
    model, chance = lifespec.load(starter), random.Random(1)
    checked = sound_spec(starter, None, {})
    options = {"replicates": 50} if starter.stem == "individual" else {}
    for _ in range(3 if starter.stem == "multistate" else 12):
        options["set"] = seeded_settings(checked, chance, chance.randint(1, 2))
        assert outcome(model, **options) == afresh(lambda: outcome(model, **options)), options


@pytest.mark.slow
@pytest.mark.parametrize("path", [*STARTERS, *shipped_models().values()], ids=lambda it: f"{it.parent.name}/{it.stem}")
def test_no_plain_number_or_its_source_gets_into_a_module(path):
    own, chance = sound_spec(path, None, {}), random.Random(1)
    kept = kept_modules.source_for(own, own.values)
    free = [it.text for it, _ in own.document.root.entries("parameters") if it.text in own.values]
    free = [it for it in free if own.model.constants[it].expression.is_Rational]
    free = [it for it in free if it not in own.model.upstream(own.shaping)]
    # All at once, and whether or not they are in range, which the generator does not ask.
    values = {it: float(own.values[it]) for it in free}
    checked, _ = check_spec(path, None, {name: it * 0.99 if it % 1 else it + 1 for name, it in values.items()})
    assert kept_modules.source_for(checked, checked.values) is kept
    assert checked.generate(checked.values).source == kept
    for _ in range(3):
        checked, problems = check_spec(path, None, settings := seeded_settings(own, chance, 3))
        if not problems.has_errors:
            found = kept_modules.source_for(checked, checked.values)
            assert found == checked.generate(checked.values).source, settings
