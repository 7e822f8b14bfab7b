"""What kind `multistate` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.checks.results import reads_analysis
from lifespec.codegen.kinds.contract import Kind
from lifespec.codegen.kinds.multistate.analyses import RANDOM_TYPES
from lifespec.codegen.kinds.multistate.check import Study, check
from lifespec.codegen.kinds.multistate.covariates import RESERVED
from lifespec.codegen.kinds.multistate.generate import generate
from lifespec.codegen.kinds.multistate.outlining import outline, restate
from lifespec.codegen.kinds.multistate.terms import implied_parameters
from lifespec.codegen.symbolic.algebra import Expression


def scrutinise(checker: Checker, study: Study) -> dict[Expression, Sequence[int]]:
    checker.check_used("covariate", "estimated rate", "regression", "analysis")
    given = {name for it in study.states.values() for name in it.rows["seen"]}
    for name, label in checker.document.mapping("observations").keys.items():
        if name not in given:
            checker.problems.warning(
                "unused", label.position, f"No state is `seen` as `{name}`.", "Use it, or remove it."
            )
    return {}


def is_random(study: Study, outputs: list[str]) -> bool:
    return reads_analysis(study.rates.checker.model, outputs, RANDOM_TYPES)


def check_and_restate(checker: Checker, names: ModelNames) -> Study:
    study = check(checker, names)
    if not checker.problems.has_errors:
        restate(checker.model, study)
    return study


KIND = Kind(
    RESERVED,
    check_and_restate,
    generate,
    scrutinise,
    outline,
    is_simulated=False,
    is_random=is_random,
    has_replicates=False,
    implied=implied_parameters,
)
