import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lifespec.codegen.printing.array_code import ArrayFunction
from lifespec.codegen.printing.records import Name, Record, printed

PLAIN = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
NESTED = st.recursive(PLAIN, lambda it: st.lists(it) | st.lists(it).map(tuple) | st.dictionaries(st.text(), it))


@given(NESTED, st.sampled_from(["", " " * 120]))
def test_a_value_is_read_back_as_it_was_on_one_line_or_on_many(value, indent):
    assert eval(printed(value, set(), indent)) == value


def test_a_gap_in_a_quoted_table_stays_one():
    assert math.isnan(eval(printed([math.nan], set()), {"np": np})[0])


def test_fields_and_functions_go_by_their_names_and_classes_are_gathered():
    used = set()
    inner = Record("Inner", first=ArrayFunction("growth"), second=Name("decay"), label="x" * 50)
    assert printed(Record("Outer", parts=[inner, inner]), used).splitlines() == [
        "Outer(",
        "    parts=[",
        *[f"        Inner(first=growth, second=decay, label='{'x' * 50}'),"] * 2,
        "    ],",
        ")",
    ]
    assert used == {"Inner", "Outer"}
