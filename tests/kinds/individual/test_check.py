"""Each mistake in a spec of kind `individual` gives one problem, on its own line."""

import ast
import textwrap

import pytest

import lifespec
from lifespec.spec.checking import sound_spec

SPEC = textwrap.dedent("""\
    format: 1
    name: small
    kind: individual
    step: 1 day
    schedule: [hazard, breeding, budget]
    founder:
      type: adult
      starts: 2 day
      initial: {fat: 3 g}
    parameters:
      risk: {value: 0.01, unit: 1/day}
      breeds: {value: true}
    entities:
      animal:
        equations:
          is_old: {expr: age > 1 year}
        processes:
          hazard:
            transitions:
              death: {rate: risk, do: die}
      adult:
        like: animal
        carries: [pup, egg]
        starting_age: 1 year
        state:
          fat: {unit: g, initial: 5}
          mood: {states: [calm, wild], initial: calm}
          effort: {unit: 1, each_step: 1}
        accumulators:
          mean_fat: {mean: fat, unit: g}
        processes:
          breeding:
            transitions:
              lay: {from: calm, to: wild, when: breeds, probability: 0.1, do: create egg}
              hatch: {when: egg.age > 2 day, do: turn egg into pup}
              part: {when: pup.age > 9 day, do: release pup as young}
          budget:
            balance: 1 kJ
            unit: kJ
            surplus:
              fatten: {store: fat, costs: 40 kJ/g}
            deficit:
              burn: {draw: fat, yields: 40 kJ/g}
      egg: {}
      pup:
        litter: true
        state:
          size: {unit: g, initial: 1}
          hunger: {unit: 1, each_step: 2}
        processes:
          hazard:
            transitions:
              loss: {probability: 0.02, do: die}
      young:
        like: animal
        state:
          size: {unit: kg}
    events:
      birth: {of: pup, at: start, values: {weight: size}}
    outputs:
      births: {mean: count(birth)}
""")

# What is replaced, by what, and the code. The problem is on the line that changed, unless a fourth item marks another.
MISTAKES = [
    ("step: 1 day", "step: 1 kg", "wrong-shape"),
    ("step: 1 day", "step: 0 day", "wrong-shape"),
    ("[hazard, breeding, budget]", "[hazard, breeding]", "unscheduled", "budget:"),
    ("[hazard, breeding, budget]", "[hazard, breeding, budget, rest]", "unused"),
    ("type: adult", "type: adlt", "unknown-name"),
    ("type: adult", "type: pup", "bad-entity"),
    ("starts: 2 day", "starts: 2 g", "unit-mismatch"),
    ("starts: 2 day", "starts: -2 day", "out-of-range"),
    ("starts: 2 day", "starts: 1e6 year", "out-of-range"),
    ("{fat: 3 g}", "{fatt: 3 g}", "unknown-name"),
    ("{fat: 3 g}", "{effort: 3}", "unknown-name"),
    ("{fat: 3 g}", "{fat: 3 day}", "unit-mismatch"),
    ("initial: 5}", "initial: nonsense}", "unknown-name"),
    ("  breeds: {", "  age: {value: 1, unit: 1}\n  breeds: {", "duplicate-name"),
    ("age > 1 year", "age > 1 kg", "unit-mismatch"),
    ("age > 1 year", "is_old", "cycle"),
    ("age > 1 year", "chance(0.5)", "misplaced-draw"),
    ("  animal:\n", "  animal:\n    like: animal\n", "cycle", "like: animal"),
    ("like: animal\n    carries", "like: anmal\n    carries", "unknown-name"),
    ("[pup, egg]", "[pup, egg, cub]", "unknown-name"),
    ("[pup, egg]", "[pup, egg, pup]", "bad-entity"),
    ("[pup, egg]", "[pup, egg, adult]", "bad-entity"),
    ("  egg: {}", "  event: {}\n  egg: {}", "duplicate-name"),
    ("  egg: {}", "  two words: {}\n  egg: {}", "bad-name"),
    ("  egg: {}", "  ghost: {equations: {x: {expr: nonsense}}}\n  egg: {}", "unused"),
    ("do: create egg", "do: fat = 0", "unused", "egg: {}"),
    ("  egg: {}", "  base: {starting_age: nonsense}\n  egg: {like: base, starting_age: 0}", "unused"),
    ("young:\n    like: animal", "young:\n    description: immortal", "never-ends"),
    ("starting_age: 1 year", "starting_age: fat / 1 g * 1 day", "cycle"),
    ("effort: {unit: 1, each_step: 1}", "risk: {unit: 1, each_step: 1}", "duplicate-name"),
    ("each_step: 1}", "each_step: 1, initial: 1}", "wrong-shape"),
    ("each_step: 1}", "each_step: effort}", "cycle"),
    ("each_step: 1}", "each_step: pup.hunger}", "cycle"),
    ("initial: calm}", "initial: clam}", "unknown-name"),
    ("initial: calm}", "initial: calm, unit: g}", "wrong-shape"),
    (", initial: calm}", "}", "missing-key"),
    ("{unit: g, initial: 1}", "{unit: g, initial: hunger * 1 g}", "cycle"),
    ("size: {unit: kg}", "size: {unit: day}", "unit-mismatch"),
    ("{mean: fat, unit: g}", "{mean: fat, sum: fat, unit: g}", "wrong-shape"),
    ("{mean: fat, unit: g}", "{mean: fat, unit: day}", "unit-mismatch"),
    ("{mean: fat, unit: g}", "{mean: mean_fat, unit: g}", "cycle"),
    ("from: calm", "from: clam", "unknown-name"),
    ("effort: {unit: 1, each_step: 1}", "air: {states: [calm, wild], initial: calm}", "bad-action", "lay:"),
    ("when: breeds", "when: fat", "wrong-type"),
    ("probability: 0.1", "probability: 1.5", "out-of-range"),
    ("probability: 0.1", "probability: risk", "unit-mismatch"),
    ("probability: 0.1", "rate: -1 day^-1", "out-of-range"),
    ("probability: 0.1", "probability: 0.1, rate: risk", "wrong-shape"),
    ("0.02, do: die", "0.02, do: [size = 0, die]", "bad-action"),
    ("rate: risk, do: die", "rate: risk, do: [die, leave]", "bad-action"),
    ("rate: risk, do: die", "rate: risk, do: perish", "bad-action"),
    *(
        ("do: create egg", f"do: [create egg, {action}]", code)
        for action, code in [
            ("create 2 of egg", "bad-action"),
            ("create 2 g of pup", "unit-mismatch"),
            ("create young", "bad-entity"),
            ("create cub", "unknown-name"),
            ("turn egg", "bad-action"),
            ("turn egg into egg", "bad-action"),
            ("turn pup into egg", "bad-action"),
            ("release pup as egg", "bad-entity"),
            ("release pup as cub", "unknown-name"),
            ("record brith", "unknown-name"),
            ("risk = 0", "bad-action"),
            ("age = 0", "bad-action"),
            ("budget.left = 0", "bad-action"),
            ("fatt = 0", "unknown-name"),
            ("fat += 1 day", "unit-mismatch"),
            ("mood = 1", "wrong-type"),
            ("fat = count(young) * 1 g", "bad-entity"),
        ]
    ),
    ("balance: 1 kJ", "balance: 1 kJ/day", "unit-mismatch"),
    ("        unit: kJ\n", "", "missing-key", "budget:"),
    ("fatten: {", "left: {", "duplicate-name"),
    ("store: fat", "store: mood", "wrong-type"),
    (", costs: 40 kJ/g", "", "missing-key"),
    ("yields: 40 kJ/g", "yields: 40 kJ", "unit-mismatch"),
    ("yields: 40 kJ/g", "yields: 40 kJ/g, do: die", "wrong-shape"),
    ("of: pup", "of: cub", "unknown-name"),
    (" at: start,", "", "never-recorded"),
    ("at: start", "at: leaving", "never-recorded"),
    ("weight: size", "age: size", "duplicate-name"),
    ("weight: size", "weight: sise", "unknown-name"),
    *(
        ("{mean: count(birth)}", f"{{{output}}}", code)
        for output, code in [
            ("over: birth", "missing-key"),
            ("over: brith, mean: 1", "unknown-name"),
            ("mean: birth.wieght", "unknown-name"),
            ("mean: time", "not-constant"),
            ("mean: happened(birth)", "wrong-type"),
            ("mean: (1 kg)^count(birth)", "varying-exponent"),
            ("mean: count()", "wrong-arguments"),
            ("mean: count(birth), bins: 3", "wrong-shape"),
            ("fraction: happened(birth), unit: g", "unit-mismatch"),
            ("direction: birth.time", "missing-key"),
            ("direction: birth.time, period: 0 day", "out-of-range"),
            ("histogram: birth.weight, from: 2 g, to: 1 g", "out-of-range"),
        ]
    ),
    ("births: {mean: count(birth)}", "summary: {histogram: count(birth), from: 0, to: 9}", "duplicate-name"),
]

SOUND = [
    ("step: 1 day", "step: 6 hour"),
    ("step: 1 day", "step: 1 month"),
    ("value: true", "value: false"),
    ("do: release pup as young", "do: [release pup as young, release egg as adult]"),
    ("young:\n    like: animal", "young:\n    like: adult"),
    ("  egg: {}", "  egg: {like: animal}"),
    ("effort: {unit: 1, each_step: 1}", "is_fat: {each_step: fat > 1 g}"),
    (SPEC[SPEC.index("events:") :], ""),
]


def problems(path):
    """The spec above gives no sources, and has spare names for the tests to use."""
    found = lifespec.load(path).check().problems
    return [(it.code, it.line) for it in found if it.code != "missing-source" and "Nothing uses" not in it.message]


def changed(old, new):
    assert SPEC.count(old) == 1
    return SPEC.replace(old, new)


def assert_builds(path):
    assert problems(path) == []
    checked = sound_spec(path, None, {})
    assert compile(ast.parse(checked.generate(checked.values).source), "generated", "exec")


@pytest.mark.parametrize("mistake", MISTAKES, ids=lambda it: " ".join((it[1] or it[0]).split()))
def test_a_mistake_gives_one_problem_on_its_own_line(write, mistake):
    old, new, code, *mark = mistake
    text = changed(old, new)
    line = text[: text.index(mark[0]) if mark else SPEC.index(old)].count("\n") + 1
    assert problems(write(text)) == [(code, line)]


@pytest.mark.parametrize(("old", "new"), SOUND, ids=lambda it: " ".join(it.split())[:30])
def test_what_passes_builds(write, old, new):
    assert_builds(write(changed(old, new)))


def test_a_process_takes_64_transitions_and_no_more(write):
    def with_more(count):
        more = "".join(f"\n          t{it}: {{probability: fat / 1 kg, do: die}}" for it in range(count))
        return write(changed("as young}", "as young}" + more))

    assert_builds(with_more(61))
    assert [code for code, _ in problems(with_more(62))] == ["too-large"]


def test_a_transition_needs_a_source_of_its_own_or_of_its_process(write):
    def unsourced(text):
        return [it.message for it in lifespec.load(write(text)).check().problems if "`lay`" in it.message]

    assert unsourced(SPEC) == ["The transition `lay` has no source."]
    assert unsourced(changed("      breeding:\n", "      breeding:\n        source: {assumed: why not}\n")) == []
