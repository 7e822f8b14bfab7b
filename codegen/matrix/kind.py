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


def scrutinise(checker: Checker, population: Population) -> dict[Expression, Sequence[int]]:
    check_entries(checker, population)
    for key, definition in checker.model.definitions.items():
        if definition.role in ("index", "table", "random rate", "analysis") and key not in checker.mentioned:
            message, hint = f"Nothing uses the {definition.role} `{key}`.", "Use it where it was meant, or remove it."
            checker.problems.warning("unused", definition.position, message, hint)
    named = (it.value for it in population.arrays.indices.values() if it.value.states)
    return {it.expression: range(len(it.states)) for it in named}


def is_random(population: Population, outputs: list[str]) -> bool:
    model = population.arrays.checker.model
    used = model.upstream(f"output.{name}" for name in outputs)
    return any(
        name in used and it.entry.text("type") in RANDOM_TYPES for name, it in population.analyses.definitions.items()
    )


KIND = Kind(RESERVED, check, generate, scrutinise, outline, lambda _: {}, False, is_random)
