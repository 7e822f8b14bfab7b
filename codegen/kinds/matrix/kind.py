"""What kind `matrix` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.results import reads_analysis
from lifespec.codegen.kinds.contract import Kind
from lifespec.codegen.kinds.matrix.analyses import RANDOM_TYPES
from lifespec.codegen.kinds.matrix.check import Population, check
from lifespec.codegen.kinds.matrix.generate import generate
from lifespec.codegen.kinds.matrix.outlining import check_entries, outline
from lifespec.codegen.kinds.matrix.scope import RESERVED
from lifespec.codegen.symbolic.algebra import Expression


def scrutinise(checker: Checker, population: Population) -> dict[Expression, Sequence[int]]:
    check_entries(checker, population)
    checker.check_used("index", "table", "random rate", "analysis")
    named = (it.value for it in population.arrays.indices.values() if it.value.states)
    return {it.expression: range(len(it.states)) for it in named}


def is_random(population: Population, outputs: list[str]) -> bool:
    return reads_analysis(population.arrays.checker.model, outputs, RANDOM_TYPES)


KIND = Kind(RESERVED, check, generate, scrutinise, outline, is_simulated=False, is_random=is_random)
