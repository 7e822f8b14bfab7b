import copy
import pickle
from itertools import combinations

import pytest
import sympy

from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.symbols import Bookkeeping, Declared, HoistedConstant, MutantCopy, TableEntry, Temporary

X = sympy.Symbol("x")
SPELT = {
    "cub.mass": Declared("cub", "mass"),
    "new cub.mass": Declared("cub", "mass", True),
    "cub:age": Bookkeeping("cub", "age"),
    ":gain": Temporary("gain"),
    "constant:10:rate": HoistedConstant(10, "rate"),
    "constant:2:rate": HoistedConstant(2, "rate"),
    "table:0:cub:age:growth": TableEntry(0, "growth", Bookkeeping("cub", "age")),
    "mutant x": MutantCopy(X),
}


@pytest.mark.parametrize("join", [sympy.Add, sympy.Mul])
def test_typed_symbols_are_ordered_as_plain_ones_of_their_names(join):
    def orders(symbols):
        others = [X, sympy.Symbol("d", positive=True), algebra.Text("e"), algebra.apply("exp", X), X**2]
        whole = join(*symbols, *others, *(algebra.apply("exp", a + 2 * b) for a, b in combinations(symbols, 2)))
        return list(map(str, whole.args)), list(map(str, sorted(whole.args, key=sympy.default_sort_key)))

    assert orders(list(SPELT.values())) == orders(list(map(sympy.Symbol, SPELT)))


@pytest.mark.parametrize("name", SPELT)
def test_a_typed_symbol_equals_its_copies_and_no_plain_symbol(name):
    symbol = SPELT[name]
    for twin in (pickle.loads(pickle.dumps(symbol)), copy.deepcopy(symbol)):
        assert (twin, hash(twin), twin.name) == (symbol, hash(symbol), name)
    assert symbol - sympy.Symbol(name) != 0


def test_sympy_never_hands_back_a_symbol_of_the_same_name_with_other_attributes():
    for resident in (X, sympy.Symbol("x", positive=True)):
        assert (MutantCopy(resident) + 1).args[1].resident == resident
