"""What kind `multistate` offers to the shared core."""

from lifespec.codegen.base import roles
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.kinds.contract import Domains, Kind, Literals
from lifespec.codegen.kinds.multistate.analyses import TYPES
from lifespec.codegen.kinds.multistate.check import check
from lifespec.codegen.kinds.multistate.covariates import RESERVED
from lifespec.codegen.kinds.multistate.generate import generate
from lifespec.codegen.kinds.multistate.outlining import outline, spell_out_defaults
from lifespec.codegen.kinds.multistate.terms import implied_parameters
from lifespec.codegen.model.model import Generated
from lifespec.codegen.model.outline import Outline


class MultistateKind(Kind):
    reserved = RESERVED
    simulates_stand_ins = True
    analysis_types = TYPES
    has_replicates = False
    implied_parameters = staticmethod(implied_parameters)

    def declare_arrays(self, names: ModelNames) -> None:
        """Its tables are covariates, which go by individual and occasion."""
        for key in (it for name, it in self.checker.document.keys.items() if name in ("indices", "tables")):
            message = f"Kind `multistate` has no `{key.text}`: its rates differ by individual and occasion alone."
            hint = "Read the values as `covariates` from an input with `layout: table`, or write them as `cases`."
            self.checker.problems.error("unknown-key", key.position, message, hint)

    def check(self, names: ModelNames) -> None:
        self.study = check(self.checker, names)
        if not self.checker.problems.has_errors:
            spell_out_defaults(self.model, self.study)

    def generate(self, literals: Literals) -> Generated:
        return generate(self.model, self.study, literals)

    def outline(self) -> Outline:
        return outline(self.model, self.study)

    def check_deeply(self) -> Domains:
        self.checker.check_used(roles.COVARIATE, roles.ESTIMATED_RATE, roles.REGRESSION)
        seen = {name for it in self.study.states.values() for name in it.rows["seen"]}
        for name, label in self.checker.document.mapping("observations").keys.items():
            if name not in seen:
                message = f"No state is `seen` as `{name}`."
                self.checker.problems.warning("unused", label.position, message, "Use it, or remove it.")
        return {}


KIND = MultistateKind
