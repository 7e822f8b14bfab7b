"""What kind `matrix` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.kinds import Kind
from lifespec.codegen.matrix.analyses import RANDOM_TYPES
from lifespec.codegen.matrix.check import Population, check
from lifespec.codegen.matrix.generate import generate
from lifespec.codegen.matrix.outlining import check_entries, outline
from lifespec.codegen.matrix.scope import RESERVED
from lifespec.codegen.results import reads_analysis


def scrutinise(checker: Checker, population: Population) -> dict[Expression, Sequence[int]]:
    check_entries(checker, population)
    checker.check_used("index", "table", "random rate", "analysis")
    named = (it.value for it in population.arrays.indices.values() if it.value.states)
    return {it.expression: range(len(it.states)) for it in named}


def is_random(population: Population, outputs: list[str]) -> bool:
    return reads_analysis(population.arrays.checker.model, outputs, RANDOM_TYPES)


KIND = Kind(RESERVED, check, generate, scrutinise, outline, is_simulated=False, is_random=is_random)
