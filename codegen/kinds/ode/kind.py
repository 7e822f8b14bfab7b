"""What kind `ode` offers to the shared core."""

from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.kinds.contract import Domains, Kind, Literals
from lifespec.codegen.kinds.ode.analyses import TYPES
from lifespec.codegen.kinds.ode.check import check
from lifespec.codegen.kinds.ode.dynamics import PHASE, RESERVED
from lifespec.codegen.kinds.ode.generate import generate
from lifespec.codegen.kinds.ode.outlining import outline
from lifespec.codegen.model.model import Generated
from lifespec.codegen.model.outline import Outline


class OdeKind(Kind):
    reserved = RESERVED
    allows_calendar = True
    analysis_types = TYPES

    def check(self, names: ModelNames) -> None:
        self.equations = check(self.checker, names)

    def generate(self, literals: Literals) -> Generated:
        return generate(self.model, self.equations, literals)

    def outline(self) -> Outline:
        return outline(self.model, self.equations)

    def check_deeply(self) -> Domains:
        checker, dynamics = self.checker, self.equations.dynamics
        if any("course" in it.results.tables for it in self.equations.analyses.values()):
            # Each is a column of the course, so it may be there to be looked at.
            checker.mentioned |= self.equations.measures.quantities.keys()
        begun = {it.definition.entry.text("to") for it in dynamics.events.values()}
        for name in dynamics.phase_names[1:] if not dynamics.follows_calendar else ():
            if name not in begun:
                hint = "Give an event `to:` this phase, or give the phases before it `lasts`."
                position = dynamics.phases[name].definition.position
                checker.problems.warning("unreachable-state", position, f"Nothing begins the phase `{name}`.", hint)
        return {PHASE: range(len(dynamics.phases))}


KIND = OdeKind
