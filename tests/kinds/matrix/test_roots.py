"""Equations that are solved within a model of kind `matrix`."""

import pytest
from support.matrix_models import run, spec, warned

HUMPED = """
indices:
  stage: {names: [adult]}
classes: stage
equations:
  effort: {solve: matrix.lambda == 1, unit: 1, range: {min: 0, max: TOP}, source: &made_up {assumed: made up}}
transitions:
  births: {from: adult, to: adult, reproduction: effort * (1 - effort), source: *made_up}
  stay: {from: adult, to: adult, survival: 0.84, source: *made_up}
outputs:
  needed: {value: effort}
  other: {value: 2}
"""


def test_a_second_root_in_the_range_is_a_warning_beside_what_rests_on_the_first(write):
    with pytest.warns(UserWarning, match="0.2 is used, and 0.8 is another"):
        result = run(spec(write, HUMPED.replace("TOP", "1")))
    assert warned(result) == {"several-roots": {"needed"}}
    alone = run(spec(write, HUMPED.replace("TOP", "0.5")))
    assert (alone.warnings, alone.summary.value["needed"]) == ((), pytest.approx(0.2))
