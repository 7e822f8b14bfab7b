"""Values under `random`, which all individuals of a replicate share."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifespec
from lifespec.experiments.running import run
from lifespec.store.request import Request

HERD = """
format: 1
name: herd
kind: individual
step: 1 year
schedule: [stop, hazard]
founder: {type: world}
parameters:
  risk: {value: 0.2, unit: 1, source: &s {assumed: test}}
random:
  drought: {expr: chance(risk), every: 1 year, source: *s}
entities:
  world:
    carries: young
    processes:
      hazard: {do: [create 10 of young, release young as adult, leave], source: *s}
  young: {litter: true}
  adult:
    processes:
      stop: {transitions: {end: {when: time > 5 year, do: leave, source: *s}}}
      hazard: {transitions: {death: {probability: 0.7 if drought else 0.05, do: die, source: *s}}}
events:
  alive: {of: adult, at: leaving}
outputs:
  extinct: {fraction: count(alive) == 0}
"""
RANDOM = "random:\n  drought: {expr: chance(risk), every: 1 year, source: *s}\n"


def test_extinction_under_shared_droughts_has_its_closed_form(write):
    droughts = np.arange(6)
    expected = stats.binom.pmf(droughts, 5, 0.2) @ (1 - 0.3**droughts * 0.95 ** (5 - droughts)) ** 10
    result = run(write(HERD), Request(replicates=30_000, jobs=2))
    assert result.summary["value"]["extinct"] == pytest.approx(expected, abs=3 * result.summary["error"]["extinct"])
    assert result.warnings == ()


def test_a_drawn_stand_in_names_this_as_its_cure(write, cli):
    series = """inputs:
  luck:
    {file: luck.csv, every: 1 year, unit: 1, source: *s, stand_in: {expr: "uniform(0, 1)", length: 9 year, source: *s}}
"""
    path = write(HERD.replace(RANDOM, series).replace("if drought", "if luck(time) < risk"))
    result = lifespec.load(path).run(replicates=50)
    (warning,) = result.warnings
    assert warning.code == "shared-stand-in"
    assert "random: {luck: {expr:" in warning.hint
    assert "[shared-stand-in]" in cli("run", path, "--replicates", 50).output


WEATHER = """
format: 1
name: weather
kind: individual
step: 1 day / 3
units: {year: 10 day}
schedule: [living, stop]
founder: {type: adult, starts: "uniform(0 day, 5 day)"}
parameters:
  spread: {value: 0.1, unit: 1, source: &s {assumed: test}}
inputs:
  rain: {file: rain.csv, every: 1 day, unit: mm, source: *s}
  totals: {file: totals.csv, unit: mm, source: *s}
random:
  site: {distribution: normal, mean: 5 degC, sd: 2 K, every: replicate, source: *s}
  warmth: {expr: "normal(site, 1 K)", every: 1 year, source: *s}
  share: {distribution: beta, mean: 70 %, sd: spread, unit: "%", every: 1 year, source: *s}
  food: {distribution: lognormal, mean: 2 kg, sd: 1000 g, source: *s}
  total: {expr: pick(totals), every: 1 year, source: *s}
  which: {expr: "uniform_integer(0, 2) * 1 year", every: 1 year, source: *s}
equations:
  today: {expr: "rain(which + mod(time, 1 year))", source: *s}
entities:
  adult:
    carries: pup
    state:
      first: {initial: true}
      eaten: {unit: kg, initial: food}
      wetted: {unit: mm, initial: 0}
    processes:
      living: {do: [eaten += food * share, wetted += today + total], source: *s}
      stop:
        source: *s
        transitions:
          end: {when: time >= 3 year, do: leave}
          breed: {when: first and warmth > -90 degC, probability: 0.03, do: [create 2 of pup, release pup as young]}
  pup: {litter: true}
  young: {like: adult, state: {first: {initial: false}}}
events:
  gone: {of: [adult, young], at: leaving, values: {eaten: eaten, wetted: wetted, site: site, today: today}}
outputs:
  eaten: {over: gone, mean: gone.eaten}
  wetted: {over: gone, mean: gone.wetted}
experiments:
  it: {replicates: 400, save: {traces: 400, events: 400}}
"""


def test_all_in_a_replicate_see_one_value_in_each_period(write):
    rain = write("rain\n" + "\n".join(map(str, range(30))), "rain.csv")
    inputs = {"rain": rain, "totals": write("totals\n3\n5\n", "totals.csv")}
    path = write(WEATHER.replace("eaten: {unit: kg", "seen: {unit: mm, each_step: today}\n      eaten: {unit: kg"))
    result = run(path, Request(inputs=inputs, jobs=1))
    plain = run(path, Request(inputs=inputs, jobs=2, lanes=0))
    assert result.tables["events_gone"].equals(plain.tables["events_gone"])

    steps = pd.concat([result.tables["trace_adult"], result.tables["trace_young"]])
    steps["step"] = (steps["time"] * 3).round().astype(int)
    steps["year"] = steps["step"] // 30
    drawn = {}
    periods = {"site": [], "food": ["step"]} | {key: ["year"] for key in ("warmth", "share", "total", "which")}
    for name, period in periods.items():
        groups = steps.groupby(["replicate", *period])[name]
        assert (groups.nunique() == 1).all()
        drawn[name] = groups.first()
    assert all(drawn[name].is_unique for name in ("site", "warmth", "share", "food"))
    laws = {
        "site": stats.norm(5, 2),
        "share": stats.beta(14, 6, scale=100),
        "food": stats.lognorm(np.sqrt(np.log(1.25)), scale=2 / np.sqrt(1.25)),
    }
    assert all(stats.kstest(drawn[name], law.cdf).pvalue > 0.001 for name, law in laws.items())
    assert stats.kstest(drawn["warmth"].sub(drawn["site"], level=0), "norm").pvalue > 0.001
    assert (set(drawn["total"]), set(drawn["which"])) == ({3, 5}, {0, 1, 2})
    days = steps["which"] * 10 + steps["step"] % 30 / 3
    assert steps["seen"].to_numpy() == pytest.approx(np.interp(days, np.arange(31), [*range(30), 0]))
    flat = run(path, Request(inputs=inputs, settings={"spread": 0}, replicates=2)).tables["trace_adult"]
    assert set(flat["share"]) == {70}
    with pytest.raises(lifespec.Error, match=r"has an sd below 45\.83 %"):
        run(path, Request(inputs=inputs, settings={"spread": 0.5}, replicates=2))
    with pytest.raises(lifespec.Error, match="with an impossible argument"):
        lifespec.load(path).run(input=inputs, sweep={"spread": [0.5]}, replicates=2)


def test_under_a_calendar_the_years_are_its_own(write):
    text = HERD.replace("step: 1 year", "step: 1 day\ncalendar: {start: 2019-12-20}").replace("0.7 if", "0 if")
    text = text.replace("chance(risk)", '"uniform(0, 1)"').replace("drought else 0.05", "drought < risk else 0")
    result = run(write(text + "experiments: {it: {replicates: 1, save: {traces: 1}}}"), Request())
    trace = result.tables["trace_adult"]
    assert trace.groupby(trace["date"].dt.year)["drought"].nunique().tolist() == [1] * 6
    assert (trace["drought"].nunique(), result.warnings) == (6, ())


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("chance(risk)", "risk > 0.1", "wrong-shape", "draws nothing"),
        ("chance(risk), every: 1", "chance(risk * time / 9 year), every: 2", "not-constant", "within that period"),
        ("chance(risk)", "chance(risk) and drought", "cycle", "circle"),
        ("every: 1 year", "every: 1 day", "out-of-range", "shorter than a step"),
        ("every: 1 year", "every: 3", "wrong-shape", "unless it is `replicate`"),
        ("every: 1 year", "mean: 3", "wrong-shape", "goes with `distribution`"),
        ("expr: chance(risk)", "distribution: beta, mean: risk", "missing-key", ""),
        ("expr: chance(risk)", "distribution: beta, mean: 1 kg, sd: 1 kg", "unit-mismatch", "pure number"),
        ("expr: chance(risk)", "distribution: beta, mean: risk, sd: 0.4", "out-of-range", "has an sd below 0.4."),
        ("expr: chance(risk)", "distribution: beta, mean: 1.2, sd: 0.1", "out-of-range", "between 0 and 1"),
        ("expr: chance(risk)", "distribution: lognormal, mean: -risk, sd: 1", "out-of-range", "above 0"),
        ("expr: chance(risk)", "distribution: normal, mean: 1, sd: -risk", "out-of-range", "negative"),
        ("count(alive) == 0", "drought", "not-constant", "changes with time"),
        ("risk: {value", "drought: {value: true, source: {assumed: a}}\n  risk: {value", "duplicate-name", "drought"),
    ],
)
def test_what_is_refused(write, old, new, code, words):
    (problem,) = lifespec.load(write(HERD.replace(old, new))).check().problems
    assert problem.code == code
    assert words in problem.message


def test_reports_say_what_is_drawn_and_when(write, cli, tmp_path):
    assert cli("audit", write(HERD), "--out", "audit").exit_code == 0
    (page,), (odd,) = (list(tmp_path.glob(f"audit/**/{it}")) for it in ("*.html", "*.md"))
    for text in (page.read_text(), odd.read_text()):
        assert "which all individuals in it share: drought every 1 year" in text
