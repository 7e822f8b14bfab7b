"""What kind `ode` offers to the shared core."""

from collections.abc import Sequence

from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.kinds.contract import Kind
from lifespec.codegen.kinds.ode.check import Equations, check
from lifespec.codegen.kinds.ode.dynamics import PHASE, RESERVED
from lifespec.codegen.kinds.ode.generate import generate
from lifespec.codegen.kinds.ode.outlining import outline
from lifespec.codegen.symbolic.algebra import Expression


def scrutinise(checker: Checker, equations: Equations) -> dict[Expression, Sequence[int]]:
    dynamics = equations.dynamics
    checker.check_used("analysis")
    for analysis in equations.analyses.values():
        if "course" in analysis.results.tables:
            # Each is a column of the course, so it may be there to be looked at.
            checker.mentioned |= equations.measures.quantities.keys()
    begun = {it.definition.entry.text("to") for it in dynamics.events.values()}
    for name in dynamics.phase_names[1:] if not dynamics.follows_calendar else ():
        if name not in begun:
            hint = "Give an event `to:` this phase, or give the phases before it `lasts`."
            position = dynamics.phases[name].definition.position
            checker.problems.warning("unreachable-state", position, f"Nothing begins the phase `{name}`.", hint)
    return {PHASE: range(len(dynamics.phases))}


KIND = Kind(RESERVED, check, generate, scrutinise, outline, is_simulated=False, is_random=lambda *_: False)
