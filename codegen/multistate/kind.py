"""What kind `multistate` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.algebra import Expression
from lifespec.codegen.checker import Checker
from lifespec.codegen.kinds import Kind
from lifespec.codegen.multistate.analyses import RANDOM_TYPES
from lifespec.codegen.multistate.check import Study, check
from lifespec.codegen.multistate.covariates import RESERVED
from lifespec.codegen.multistate.generate import generate
from lifespec.codegen.multistate.outlining import outline, restate
from lifespec.codegen.multistate.terms import implied_parameters
from lifespec.codegen.names import ModelNames


def scrutinise(checker: Checker, study: Study) -> dict[Expression, Sequence[int]]:
    for key, definition in checker.model.definitions.items():
        if (
            definition.role in ("covariate", "estimated rate", "regression", "analysis")
            and key not in checker.mentioned
        ):
            message = f"Nothing uses the {definition.role} `{key.rpartition('.')[2]}`."
            checker.problems.warning("unused", definition.position, message, "Use it where it was meant, or remove it.")
    given = {name for it in study.states.values() for name in it.rows["seen"]}
    for name, label in checker.document.mapping("observations").keys.items():
        if name not in given:
            checker.problems.warning(
                "unused", label.position, f"No state is `seen` as `{name}`.", "Use it, or remove it."
            )
    return {}


def is_random(study: Study, outputs: list[str]) -> bool:
    used = study.rates.checker.model.upstream(f"output.{name}" for name in outputs)
    definitions = (it.results.definition for it in study.analyses.values())
    return any(it.key in used and it.entry.text("type") in RANDOM_TYPES for it in definitions)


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
    lambda _: {},
    False,
    is_random,
    False,
    implied_parameters,
)
