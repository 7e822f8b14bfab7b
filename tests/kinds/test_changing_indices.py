"""An index whose places a sweep, a variant or an extension changes."""

import pytest

import lifespec
from tests.support.spec_diffs import compared, listed

STORES = """
format: 1
name: stores
kind: individual
step: 1 year
schedule: [gathering, ending]
founder: {type: jay}
parameters:
  first: {value: 1, unit: 1}
  last: {value: 3, unit: 1}
  luck: {value: 1, unit: 1, uncertainty: {sd: 0.01}}
  crop: {over: patch, value: 10 * patch, unit: 1}
indices:
  patch: {from: first, to: last, unit: 1}
entities:
  jay:
    state:
      store: {over: patch, unit: 1, initial: 0}
    processes:
      gathering: {do: store += luck * crop}
      ending: {do: die}
events:
  death: {of: jay, at: death, values: {store: store}}
outputs:
  stored: {mean: death.store}
  all: {mean: "sum(death.store, patch)"}
"""


def run(write, experiment, text=STORES):
    return lifespec.load(write(f"{text}experiments:\n  it: {experiment}\n")).run("it", replicates=2)


@pytest.mark.parametrize("draws", ["", ", uncertainty: {draws: 40}"])
def test_each_point_of_a_sweep_has_the_rows_of_its_own_index(write, draws):
    table = run(write, f"{{sweep: {{first: [2, 3]}}, set: {{last: 4}}{draws}}}").tables["stored"]
    assert table["patch"].tolist() == [2, 3, 4, 3, 4]
    for column in ["value", *["value_lower", "value_upper"] * bool(draws)]:
        assert table[column].tolist() == pytest.approx([20, 30, 40, 30, 40], rel=0.05)


@pytest.mark.parametrize(
    ("experiment", "said"),
    [
        ("{sweep: {last: [3, 4]}, uncertainty: {draws: 40}}", "The elements of `crop` are drawn"),
        ("{sweep: {last: [3, 4]}, reduce: {over: last}}", "has other rows at each of the points"),
        (
            "{set: {last: 4}, calibrate: {parameters: {crop: {min: 0, max: 50}}, targets: {all: 9}}}",
            "`crop` stands for each of its elements",
        ),
    ],
)
def test_what_needs_the_same_elements_throughout_is_refused(write, experiment, said):
    with pytest.raises(lifespec.Error, match=said):
        run(write, experiment, STORES.replace("10 * patch,", "10, uncertainty: {sd: 1},"))


def test_a_variant_names_the_elements_of_its_own_index(write):
    variants = """variants:
  wide: {set: {last: 4, "crop[4]": 1}}
  poor: {set: {"crop[3]": 0}}
  narrow: {set: {last: 2}}
"""
    path = write(STORES + variants)
    found = [
        lifespec.load(path).run(variant=it, replicates=2).summary["value"]["all"] for it in (None, "wide", "narrow")
    ]
    assert found == [60, 61, 30]
    with pytest.raises(lifespec.Error, match="has no `5`"):
        lifespec.load(write(STORES + variants.replace("crop[3]", "crop[5]"))).run()


def test_diff_finds_a_value_changed_by_the_order_of_names_only_in_a_list():
    text = "format: 1\nname: a\nindices: {s: {names: [fox, hare]}}\nparameters: {r: {over: s, unit: 1, value: VALUE}}"
    for value, is_changed in (("{fox: 1, hare: 2}", False), ("[1, 2]", True)):
        old = text.replace("VALUE", value)
        changes = listed(compared(old, old.replace("[fox, hare]", "[hare, fox]")).changes)
        assert (("r", "value", "changed") in changes) == is_changed
