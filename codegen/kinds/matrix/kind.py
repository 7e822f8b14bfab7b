"""What kind `matrix` offers to the shared core."""

from lifespec.codegen.base import roles
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.kinds.contract import Domains, Kind, Literals
from lifespec.codegen.kinds.matrix.analyses import TYPES
from lifespec.codegen.kinds.matrix.check import check
from lifespec.codegen.kinds.matrix.generate import generate
from lifespec.codegen.kinds.matrix.outlining import check_entries, outline
from lifespec.codegen.kinds.matrix.scope import RESERVED
from lifespec.codegen.model.model import Generated
from lifespec.codegen.model.outline import Outline


class MatrixKind(Kind):
    reserved = RESERVED
    has_missing_values = True
    analysis_types = TYPES

    def declare_arrays(self, names: ModelNames) -> None:
        """`check` does it, since the matrix has indices and arrays of its own."""

    def check(self, names: ModelNames) -> None:
        self.population = check(self.checker, names)

    def generate(self, literals: Literals) -> Generated:
        return generate(self.model, self.population, literals)

    def outline(self) -> Outline:
        return outline(self.model, self.population)

    def check_deeply(self) -> Domains:
        check_entries(self.checker, self.population)
        self.checker.check_used(roles.RANDOM_RATE)
        named = (it.value for it in self.population.arrays.indices.values() if it.value.states)
        return {it.expression: range(len(it.states)) for it in named}


KIND = MatrixKind
