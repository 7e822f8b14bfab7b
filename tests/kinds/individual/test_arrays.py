"""State variables that are over an index, against closed forms, NumPy and the same model with scalar variables."""

import numpy as np
import pytest
import yaml

import lifespec
from lifespec.spec.building import build
from lifespec.spec.checking import check_spec

SOURCE = {"assumed": "a test"}
HEAD = {"format": 1, "name": "arrays", "kind": "individual", "step": "1 day", "founder": {"type": "animal"}}


def written(folder, **sections):
    for entity in sections["entities"].values():
        for entry in (*entity.get("equations", {}).values(), *entity.get("processes", {}).values()):
            entry.setdefault("source", SOURCE)
    schedule = list(dict.fromkeys(it for entity in sections["entities"].values() for it in entity["processes"]))
    path = folder / "model.yaml"
    path.write_text(yaml.safe_dump(HEAD | {"schedule": schedule} | sections, sort_keys=False), "utf-8")
    return path


def parameter(value):
    return {"value": value, "unit": 1, "source": SOURCE}


def ending(days):
    return {"transitions": {"old": {"when": f"age >= {days} day", "do": "die"}}}


def columns(table, name):
    return table.filter(regex=rf"^{name}\[").to_numpy(dtype=float)


ALONG = {
    "sum(x, i)": lambda x: x.sum(),
    "product(x, i)": lambda x: x.prod(),
    "highest(x, i)": lambda x: x.max(),
    "lowest(x, i)": lambda x: x.min(),
    "mean(x, i)": lambda x: x.mean(),
    "sd(x, i)": lambda x: x.std(ddof=1),
    "correlation(x, i, i)": lambda x: np.corrcoef(x, np.arange(5))[0, 1],
    "lag_correlation(x, x, i)": lambda x: np.diff(np.cumsum(x - x.mean())) @ (x - x.mean())[:-1] / (5 * x.var()),
    "at(x, i, 2.25)": lambda x: 0.75 * x[1] + 0.25 * x[2],
    "at(x^2, i, 10 * lowest(x, i))": lambda x: np.interp(10 * x.min(), np.arange(1, 6), x**2),
    "at(x, i, 99) + at(x, i, -3)": lambda x: x[-1] + x[0],
    "sum_before(x, i)": lambda x: np.cumsum(x) - x,
    "sum_from(x, i)": lambda x: np.cumsum(x[::-1])[::-1],
    "product_before(x, i)": lambda x: np.cumprod(x) / x,
    "x / sum(x, i)": lambda x: x / x.sum(),
    "at(i^2, i, 5 * x)": lambda x: np.interp(5 * x, np.arange(1, 6), np.arange(1, 6) ** 2),
    "sum(at(x, i, j) / (i + 2 * j), j)": lambda x: (x / np.add.outer(np.arange(1, 6), 2 * np.arange(1, 6))).sum(1),
}


@pytest.fixture(scope="module")
def along(tmp_path_factory):
    names = {f"f{number}": formula for number, formula in enumerate(ALONG)}
    animal = {
        "state": {
            "x": {"over": "i", "unit": 1, "initial": "uniform(0.1, 1)"},
            "noise": {"over": ["j", "i"], "unit": 1, "each_step": "normal(10 * j, 1)"},
            "heads": {"unit": 1, "each_step": "sum(1 if chance(0.5) else 0, i)"},
            "large": {"over": "i", "initial": "x > 0.5"},
        },
        "equations": {name: {"expr": formula, "unit": 1} for name, formula in names.items()},
        "accumulators": {"usual": {"mean": "x", "unit": 1}},
        "processes": {"ageing": ending(3), "turning": {"do": "x = at(x, i, i - 1 if i > 1 else 5)"}},
    }
    values = {name: name for name in ("x", "heads", "large", "usual", "noise", *names)}
    outputs = {f"late_{name}": {"mean": it.replace("x", "death.x"), "over": "death"} for name, it in names.items()}
    path = written(
        tmp_path_factory.mktemp("along"),
        indices={"i": {"from": 1, "to": 5, "unit": 1}, "j": {"like": "i"}},
        entities={"animal": animal},
        events={"death": {"of": "animal", "at": "death", "values": values}},
        outputs=outputs
        | {
            "large": {"fraction": "death.large", "over": "death"},
            "noise": {"mean": "total(death, death.noise)"},
            "above": {"mean": "death.x", "where": "death.large", "over": "death"},
        },
        experiments={"main": {"replicates": 400, "save": {"events": 400, "traces": 2}}},
    )
    return lifespec.load(path).run("main")


@pytest.mark.parametrize("formula", ALONG)
def test_a_function_along_an_index_is_numpy_s_in_a_step_and_in_an_output(along, formula):
    name, deaths = f"f{list(ALONG).index(formula)}", along.tables["events_death"]
    expected = np.array([ALONG[formula](it) for it in columns(deaths, "x")])
    assert (deaths[name].to_numpy() if expected.ndim == 1 else columns(deaths, name)) == pytest.approx(expected)
    found = along.summary.loc[f"late_{name}", "value"] if expected.ndim == 1 else along.tables[f"late_{name}"]["value"]
    assert np.asarray(found) == pytest.approx(expected.mean(axis=0))


def test_an_assignment_reads_the_old_neighbours(along):
    steps = columns(along.tables["trace_animal"].query("replicate == 0"), "x")
    assert len(set(steps[0])) == 5
    assert np.array_equal(steps[1:], np.roll(steps[:-1], 1, axis=1))
    assert columns(along.tables["events_death"], "usual")[0] == pytest.approx(steps.mean(axis=0))


def test_each_element_has_its_own_draws(along):
    deaths = along.tables["events_death"]
    draws = np.hstack([columns(deaths, "x"), columns(deaths, "noise")])
    assert np.abs(np.corrcoef(draws.T) - np.eye(30)).max() < 0.2
    assert (deaths["heads"].mean(), deaths["heads"].var()) == pytest.approx((2.5, 1.25), abs=0.25)
    assert deaths["noise[4, 1]"].mean() == pytest.approx(40, abs=0.2)


def test_an_output_over_an_index_is_a_table_with_errors(along):
    large, noise, above = (along.tables[it] for it in ("large", "noise", "above"))
    assert list(large["i"]) == [1, 2, 3, 4, 5]
    assert (abs(large["value"] - 5 / 9) < 4 * large["error"]).all()
    assert large["error"].mean() == pytest.approx((5 / 9 * 4 / 9 / 400) ** 0.5, rel=0.2)
    assert len(noise) == 25 and (abs(noise["value"] - 10 * noise["j"]) < 0.2).all()
    assert noise["sd"].mean() == pytest.approx(1, abs=0.05)
    deaths = along.tables["events_death"]
    x, is_large = columns(deaths, "x"), columns(deaths, "large")
    assert list(above["value"]) == pytest.approx((x * is_large).sum(axis=0) / is_large.sum(axis=0))


def forager(folder, is_indexed):
    patches, quality = ("north", "middle", "south"), (1, 3, 2)

    def each(formula, name=""):
        if is_indexed:
            return {name: formula.replace("@", "").replace("PATCH", "patch").replace("QUALITY", "land.quality")}
        return {
            f"{name}_{it}": formula.replace("@", f"_{it}").replace("PATCH", it).replace("QUALITY", str(amount))
            for it, amount in zip(patches, quality, strict=True)
        }

    over = {"over": "patch"} if is_indexed else {}
    here = "at(memory, patch, here)"
    by_hand = "(memory_north if here == north else memory_middle if here == middle else memory_south)"
    known = "sum(memory, patch)" if is_indexed else "(memory_north + memory_middle + memory_south)"
    animal = {
        "state": {"here": {"states": list(patches), "initial": "north"}}
        | {name: {**over, "unit": 1, "initial": it} for name, it in each("0.5", "memory").items()},
        "processes": {
            "learning": {"do": list(each("memory@ += 0.3 * (QUALITY - memory@) if here == PATCH else 0").values())},
            "moving": {
                "transitions": {
                    f"to_{to}": {"from": it, "to": to, "rate": f"1 / day / {here if is_indexed else by_hand}"}
                    for it, to in zip(patches, (*patches[1:], patches[0]), strict=True)
                }
            },
            "dying": {"transitions": {"death": {"rate": f"0.2 / day / {known}", "do": "die"}}},
        },
    }
    table = {
        "keys": "patch",
        "columns": {"quality": {"unit": 1}},
        "rows": [*map(list, zip(patches, quality, strict=True))],
    }
    folder.mkdir()
    return written(
        folder,
        **(
            {"indices": {"patch": {"names": list(patches)}}, "tables": {"land": table | {"source": SOURCE}}}
            if over
            else {}
        ),
        entities={"animal": animal},
        events={"death": {"of": "animal", "at": "death", "values": each("memory@", "memory")}},
        outputs={"lifespan": {"mean": "death.age"}},
        experiments={"main": {"replicates": 200, "save": {"events": 200}}},
    )


def test_the_same_model_with_scalar_variables_has_the_same_lives(tmp_path):
    indexed, scalar = (lifespec.load(forager(tmp_path / str(it), it)).run("main") for it in (True, False))
    one, other = indexed.tables["events_death"], scalar.tables["events_death"]
    assert list(one)[-3:] == ["memory[north]", "memory[middle]", "memory[south]"]
    assert one["age"].nunique() > 20
    assert one.to_numpy(dtype=float) == pytest.approx(other.to_numpy(dtype=float))


def test_arrays_are_handed_on_to_young_and_to_later_types(tmp_path):
    genes = {"over": "locus", "unit": 1}
    entities = {
        "animal": {
            "carries": ["egg", "chick"],
            "state": {"genes": genes | {"initial": "locus"}},
            "processes": {
                "living": {
                    "transitions": {
                        "lays": {"when": "age == 0 day", "do": "create 3 of egg"},
                        "hatches": {"when": "age == 1 day", "do": ["egg.genes += 10", "turn egg into chick"]},
                        "fledges": {"when": "age == 2 day", "do": ["genes = chick.genes", "release chick as flier"]},
                        "ends": {"when": "age == 3 day", "do": ["genes += sum(chick.genes, locus)", "become flier"]},
                    }
                }
            },
        },
        "egg": {"litter": True, "state": {"genes": genes | {"initial": "2 * animal.genes"}}, "processes": {}},
        "chick": {"litter": True, "state": {"genes": genes}, "processes": {}},
        "flier": {
            "state": {"genes": genes, "luck": genes | {"initial": "uniform(0, 1)"}},
            "accumulators": {"used": {"sum": "genes", "unit": 1}},
            "processes": {"ending": ending(6)},
        },
    }
    path = written(
        tmp_path,
        indices={"locus": {"from": 1, "to": 4, "unit": 1}},
        entities=entities,
        events={"death": {"of": "flier", "at": "death", "values": {it: it for it in ("genes", "luck", "used")}}},
        outputs={"genes": {"mean": "death.genes", "over": "death"}},
        experiments={"main": {"replicates": 2, "save": {"events": 2}}},
    )
    deaths = lifespec.load(path).run("main").tables["events_death"]
    assert columns(deaths, "genes").tolist() == [[12, 14, 16, 18]] * 8
    assert len(set(columns(deaths, "luck").flat)) == 32
    assert columns(deaths, "used")[:2].tolist() == [[24, 28, 32, 36], [36, 42, 48, 54]]


def chain(folder, length=4, *, action="load = log(shift - stage) + load", when="sum(load, stage) > 0", output=None):
    animal = {
        "state": {
            "load": {"over": "stage", "unit": 1, "initial": "1"},
            "size": {"unit": 1, "initial": "1"},
        },
        "processes": {"growing": {"do": action}, "ending": {"transitions": {"ends": {"when": when, "do": "die"}}}},
    }
    return written(
        folder,
        parameters={"shift": parameter(1000), "stages": parameter(length)},
        indices={"stage": {"from": 1, "to": "stages", "unit": 1}},
        entities={"animal": animal},
        events={"death": {"of": "animal", "at": "death", "values": {"load": "load"}}},
        outputs={"load": output or {"mean": "death.load"}},
    )


def test_the_module_is_as_long_for_any_length_of_the_index(tmp_path):
    texts = []
    for length in (20, 200):
        build(chain(tmp_path, length), tmp_path / str(length), None, {})
        texts.append(next((tmp_path / str(length)).rglob("*.py")).read_text("utf-8"))
    short, long = texts
    assert "range(200)" in long and short.count("\n") == long.count("\n") and len(long) < 1.02 * len(short)


def test_a_parameter_can_set_the_length(tmp_path):
    table = lifespec.load(chain(tmp_path)).run(set={"stages": 6}, replicates=2).tables["load"]
    assert list(table["value"]) == pytest.approx(1 + np.log(1000 - np.arange(1, 7)))


@pytest.mark.parametrize(("end", "is_warned"), [("", True), (" if stage > 1 else shift", False)])
def test_reading_a_neighbour_beyond_the_end_is_warned_of(tmp_path, end, is_warned):
    _, problems = check_spec(chain(tmp_path, action=f"load = at(load, stage, stage - 1){end}"), None, {})
    assert any(it.code == "beyond-the-end" for it in problems) == is_warned


def test_a_fault_names_the_element(tmp_path):
    with pytest.raises(
        lifespec.Error, match=r"for stage = 3, `load` has no finite value, with animal.load = 1, shift = 3"
    ):
        lifespec.load(chain(tmp_path)).run(set={"shift": 3})


def test_a_missing_value_cannot_hide_in_a_comparison_inside_a_sum(tmp_path):
    path = chain(tmp_path, action="size = sum(1 if log(shift - stage - load) > 0 else 0, stage) + shift")
    with pytest.raises(lifespec.Error, match="a part of this has no value"):
        lifespec.load(path).run(set={"shift": 4.5})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"action": "size = load"}, "assigned to `size` has a value for each `stage`"),
        ({"when": "load > 2"}, "a value for each `stage`"),
        ({"output": {"histogram": "death.load", "from": 0, "to": 1}}, "a value for each `stage`"),
        ({"length": 10_001}, "10,001 elements"),
    ],
)
def test_an_array_is_refused_where_it_cannot_stand(tmp_path, change, message):
    with pytest.raises(lifespec.Error, match=message):
        lifespec.load(chain(tmp_path, **change)).run()


def test_parameters_over_an_index_switches_and_equations_of_time_reach_the_loops(tmp_path):
    animal = {
        "state": {
            "store": {"over": "tissue", "unit": 1, "initial": "0"},
            "mood": {"over": "tissue", "states": ["low", "high"], "initial": "low if tissue == fat else high"},
        },
        "equations": {
            "counted": {"expr": "store if counts_store else share", "unit": 1},
            "usual": {"expr": "mean(counted, tissue)", "unit": 1},
        },
        "processes": {"feeding": {"do": "store += income / plenty if mood == low else income"}, "ending": ending(2)},
    }
    equations = {"income": "share * (1 + time / step)", "plenty": "sum(income, tissue)"}
    model = lifespec.load(
        written(
            tmp_path,
            indices={"tissue": {"names": ["fat", "muscle"]}},
            parameters={
                "share": parameter([1, 3]) | {"over": "tissue"},
                "counts_store": {"value": True, "source": SOURCE},
            },
            equations={name: {"expr": it, "unit": 1, "source": SOURCE} for name, it in equations.items()},
            entities={"animal": animal},
            events={"death": {"of": "animal", "at": "death", "values": {"store": "store", "usual": "usual"}}},
            outputs={"store": {"mean": "death.store / share"}, "usual": {"mean": "death.usual"}},
        )
    )
    result = model.run(set={"share[muscle]": 4}, replicates=2)
    assert dict(result.tables["store"][["tissue", "value"]].values) == pytest.approx({"fat": 0.6, "muscle": 6})
    assert result.summary.loc["usual", "value"] == pytest.approx(12.3)
    assert model.run(set={"counts_store": False}, replicates=2).summary.loc["usual", "value"] == 2


def test_a_type_without_arrays_keeps_its_lanes_beside_one_with_them(tmp_path):
    entities = {
        "animal": {
            "state": {"genes": {"over": "locus", "initial": "chance(0.5)"}},
            "processes": {"living": {"do": "become adult"}},
        },
        "adult": {
            "state": {"doses": {"unit": 1, "initial": "sum(1 if animal.genes else 0, locus)"}},
            "processes": {"living": {"transitions": {"death": {"probability": "0.01 * (1 + doses)", "do": "die"}}}},
        },
    }
    path = written(
        tmp_path,
        indices={"locus": {"from": 1, "to": 2, "unit": 1}},
        entities=entities,
        events={"death": {"of": "adult", "at": "death"}},
        outputs={"lifespan": {"mean": "death.age", "unit": "day"}},
    )
    build(path, tmp_path, None, {})
    text = next(tmp_path.glob("*.py")).read_text("utf-8")
    assert "def advance_adult_0" in text and "def advance_animal" not in text
    value, error = lifespec.load(path).run(replicates=4000).summary.loc["lifespan", ["value", "error"]]
    assert abs(value - (100 / 4 + 50 / 2 + 100 / 3 / 4)) < 4 * error < 6


def test_a_sum_of_one_variable_over_an_index_needs_no_array_in_the_state(tmp_path):
    animal = {
        "state": {"size": {"unit": 1, "initial": "2"}},
        "processes": {"growing": {"do": "size = sum(stage^size, stage)"}, "ending": ending(0)},
    }
    path = written(
        tmp_path,
        indices={"stage": {"from": 1, "to": 3, "unit": 1}},
        entities={"animal": animal},
        events={"death": {"of": "animal", "at": "death", "values": {"size": "size"}}},
        outputs={"summed": {"mean": "sum(stage * death.size, stage)"}},
    )
    assert lifespec.load(path).run(replicates=2).summary.loc["summed", "value"] == pytest.approx(6 * 14)


def test_each_element_of_a_random_year_has_its_own_draw(tmp_path):
    random = {
        "written": {"expr": "normal(i, 1)", "every": "1 year", "source": SOURCE},
        "named": {"distribution": "normal", "mean": "i", "sd": 1, "every": "1 year", "source": SOURCE},
    }
    path = written(
        tmp_path,
        indices={"i": {"from": 1, "to": 4, "unit": 1}},
        random=random,
        entities={"animal": {"processes": {"ageing": ending(0)}}},
        events={"death": {"of": "animal", "at": "death", "values": {it: f"sum({it}, i)" for it in random}}},
        outputs={f"all_{it}": {"mean": f"death.{it}"} for it in random},
    )
    summary = lifespec.load(path).run(replicates=4000).summary
    assert summary[["value", "sd"]].to_numpy() == pytest.approx(np.array([[10, 2], [10, 2]]), rel=0.05)
