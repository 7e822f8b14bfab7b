"""The slips that come naturally in a first model get a hint that leads to the cure."""

import pytest

import lifespec

SPEC = """\
format: 1
name: slips
kind: individual
step: 1 day
schedule: [living]
founder: {type: larva}
units: {egg: new}
parameters:
  risk: {value: 0.1, unit: 1/day}
inputs:
  warmth: {file: warmth.csv, every: 1 day, unit: 1}
entities:
  larva:
    state:
      size: {unit: 1, initial: warmth(time)}
      mood: {states: [calm, wild], initial: calm}
    processes:
      living:
        transitions:
          change:
            do: size = 2
          death: {rate: risk, do: die}
  imago:
    processes:
      living: {do: die}
events:
  end: {of: larva, at: death, values: {eggs: size}}
outputs:
  laid:
    mean: total(end, end.eggs)
variants:
  safe: {set: {risk: 0.01}}
experiments:
  plain: {replicates: 10}
"""
STAGES = "changes type with the action `become TYPE`"


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("size = 2", "turn larva into imago", STAGES),
        ("size = 2", "release larva as imago", STAGES),
        ("size = 2", "create imago", STAGES),
        ("size = 2", "pupate imago", STAGES),
        ("do: size = 2", "to: imago", STAGES),
        ("size = 2", "size += risk", "multiply it by a time"),
        ("do: size = 2", "when: risk > 20 degC", "Look for a missing factor"),
        ("size = 2", "size <- 2", "Assign with `=`"),
        ("size = 2", "size = ifelse(size > 1, 1, 2)", "`a if condition else b`"),
        ("size = 2", "size = rexp(1, 2)", "the mean is 1 / rate"),
        ("do: size = 2", 'when: mood == "calm"', "without quotes"),
        ("total(end, end.eggs)", "sum(end.eggs)", "`total(event, event.value)`"),
        ("end.eggs", "eggs", "Did you mean `end.eggs`?"),
        ("end.eggs", "end$eggs", "Write `.`"),
        ("unit: 1/day}", "unit: 1/day, range: [0, 1]}", "Its keys are min, max"),
        ("{do: die}", "{when: age > 1 day, do: die}", "Put it on each transition or rule"),
    ],
)
def test_a_natural_slip_is_told_its_cure(write, old, new, hint):
    assert SPEC.count(old) == 1
    problems = lifespec.load(write(SPEC.replace(old, new))).check().problems
    assert any(hint in it.hint for it in problems), problems


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ([], '`--data "mine"`'),
        (["--data", "mine/warmth.csv"], "`--input warmth=FILE`"),
        (["safe"], "`--variant safe`"),
    ],
)
def test_a_run_that_is_asked_for_wrongly_names_the_right_option(cli, write, arguments, hint):
    write(SPEC, "mine/model.yaml")
    write("1\n2\n", "mine/warmth.csv")
    done = cli("run", "mine", *arguments)
    assert (done.exit_code, hint in done.output) == (1, True), done.output


def test_a_diff_says_a_role_once_and_what_an_undescribed_addition_holds(cli, write):
    write(SPEC, "old.yaml")
    write(SPEC.replace("  laid:", "  left:") + "  more: {replicates: 5, seed: 2}\n", "new.yaml")
    shown = cli("diff", "old.yaml", "new.yaml").output
    assert "  experiment more: added\n    B: with replicates, seed  (new.yaml:35)" in shown
    assert "  output laid: removed" in shown
