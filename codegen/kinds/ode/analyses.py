"""The analyses of a model, each with its cases and the results that it gives."""

from dataclasses import dataclass, field

import sympy

from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.results import AnalysisType, Results
from lifespec.codegen.experiments.sweeps import Design, read_design
from lifespec.codegen.formulas.units import ONE
from lifespec.codegen.kinds.ode.dynamics import PHASE_TIME, TIME, Dynamics
from lifespec.codegen.kinds.ode.measures import Measures
from lifespec.codegen.kinds.ode.mutants import EvolvingTraits
from lifespec.codegen.model.model import Definition
from lifespec.codegen.model.typed_values import CONDITION, Abandoned, Typed, in_unit
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression

MOST_CASES, MOST_ROWS, MOST_SEARCHED = 100_000, 1_000_000, 200
LABELS = {
    "stability": ("stable_node", "stable_focus", "neutral", "saddle", "unstable_focus", "unstable_node"),
    "outcome": ("stable", "branching", "repelling", "boundary", "neutral"),
}
TYPES = {
    "trajectory": AnalysisType("until", "set sweep every"),
    "attractor": AnalysisType(may_have="set sweep every"),
    **dict.fromkeys(("equilibria", "invasion", "gradient", "evolution"), AnalysisType(may_have="set sweep")),
}
_NUMBER = in_unit(ONE)


@dataclass
class OdeAnalysis:
    type: str
    design: Design
    results: Results
    labels: list[str]
    options: dict[str, Expression] = field(default_factory=dict)


def changed_by(design: Design) -> dict[str, None]:
    """The parameters that some case sets."""
    names = dict.fromkeys([*design.settings, *(axis.name for axis in design.axes if not axis.scenarios)])
    for scenario in (it for axis in design.axes for it in axis.scenarios.values()):
        names |= changed_by(scenario)
    return names


class AnalysisReader:
    def __init__(
        self, checker: Checker, dynamics: Dynamics, measures: Measures, evolving: EvolvingTraits | None
    ) -> None:
        self.checker, self.dynamics, self.measures, self.evolving = checker, dynamics, measures, evolving

    def read(self, definition: Definition) -> OdeAnalysis:
        checker, entry, form = self.checker, definition.entry, definition.entry.text("type")
        name, design = definition.key.partition(".")[2], read_design(checker, entry)
        if len(design.axes) < len(entry.mapping("sweep").values):
            raise Abandoned
        if not all(map(checker.model.dependencies.is_constant, design.formulas())):
            message = f"A value that `{name}` sets holds an index, or a constant that is over one."
            hint = "Set single elements by name, or move this `set` to an experiment."
            raise ProblemError("not-constant", definition.position, message, hint)
        if design.size > MOST_CASES:
            message = f"This analysis has more than {MOST_CASES:,} cases."
            raise ProblemError("too-large", definition.position, message, "Use coarser steps or fewer axes.")
        if len(self.dynamics.states) < len(checker.document.mapping("state").values):
            raise Abandoned
        labels = self._labels(design)
        self._insist_suitable(name, definition)
        fields, course = self._fields(form, name)
        results = Results(definition, labels | fields, not design.axes and form != "equilibria")
        if course:
            first = {"case": _NUMBER, **labels} if labels else {}
            results.tables["course"] = {key: it for key, it in first.items() if key not in course} | course
        given = fields.keys() | course.keys()
        results.over = {key: it for key, it in self.measures.over().items() if key in given}
        results.by = checker.model.indices_of(
            *(it.value.expression for it in self.dynamics.states.values() if results.over)
        )
        results.defined = {*self.measures.found, *self.measures.quantities} & checker.model.definitions.keys()
        read = {*self.dynamics.states, *(it.name for value in design.formulas() for it in algebra.symbols_in(value))}
        switches = [it.definition.key for it in self.dynamics.phases.values()]
        switches += [it.definition.key for it in self.dynamics.events.values()]
        definition.uses |= {*read, *switches, "model()"}
        checker.mentioned |= read
        return OdeAnalysis(form, design, results, list(labels), self._options(definition))

    def _labels(self, design: Design) -> dict[str, Typed]:
        labels = {}
        for axis in design.all_axes():
            if axis.is_free:
                hint = "Sweep the parameter itself, or move this axis to an experiment."
                raise ProblemError("wrong-shape", axis.position, "An analysis sweeps only parameters.", hint)
            labels[axis.name] = Typed(axis.symbol, axis.unit, tuple(axis.scenarios))
        return labels

    def _options(self, definition: Definition) -> dict[str, Expression]:
        entry, dynamics, options = definition.entry, self.dynamics, dict[str, Expression]()
        for key in (key for key in ("until", "every") if key in entry):
            options[key] = dynamics.time_constant(
                self.checker.required(entry, key), f"`{key}`", is_positive=key == "every"
            )
        span = dynamics.period
        if "until" in options:
            span = options["until"] - dynamics.start
            position = entry.values["until"].position
            dynamics.demand(algebra.apply(">", span, 0), position, "`until` must come after the start")
        if "every" in options and span is not None:
            holds, position = algebra.apply("<=", span, options["every"] * MOST_ROWS), entry.values["every"].position
            dynamics.demand(holds, position, f"a course can have {MOST_ROWS:,} rows", "Lengthen `every`.")
        return options

    def _reads_calendar(self) -> Definition | None:
        """A rate or an event that depends on the time itself."""
        named = self.checker.model.dependencies.named

        def reads(expression: Expression) -> bool:
            inner = (named[it] for it in expression.free_symbols if it in named and it != PHASE_TIME)
            is_possible = TIME in self.checker.model.dependencies.roots(expression)
            return is_possible and (TIME in expression.free_symbols or any(map(reads, inner)))

        rates = (it.definition for it in self.dynamics.all_rates() if reads(it.expression))
        events = (it.definition for it in self.dynamics.events.values() if it.times or reads(it.condition))
        return next(rates, None) or next(events, None)

    def _insist_suitable(self, name: str, definition: Definition) -> None:
        checker, form = self.checker, definition.entry.text("type")
        position, timed = definition.entry.values["type"].position, self._reads_calendar()
        if form == "equilibria" and (timed or self.dynamics.phases):
            cause = f"`{timed.title}` depends on time" if timed else "it has phases"
            raise ProblemError("wrong-type", position, f"This model has no equilibria: {cause}.", "Use `attractor`.")
        if form == "equilibria" and self.dynamics.size > MOST_SEARCHED:
            message = f"`equilibria` can search among {MOST_SEARCHED} elements, and there are {self.dynamics.size}."
            raise ProblemError("too-large", position, message, "Use `attractor`, which finds the one that is reached.")
        if checker.model.calendar and form not in ("trajectory", "equilibria"):
            message = f"`{name}` needs a model that repeats without end, and the dates of a calendar do not."
            hint = "Use a `trajectory`, or make this analysis in a variant with `calendar: remove`."
            raise ProblemError("wrong-type", position, message, hint)
        if form != "trajectory" and timed and "period" not in checker.document:
            message = f"`{timed.title}` depends on time, so `{name}` needs to know when the model repeats."
            raise ProblemError("missing-key", position, message, "Add `period:` to the model, as in `1 year`.")
        if form in ("invasion", "gradient", "evolution"):
            if "evolution" not in checker.document:
                hint = "Add `evolution:` to the model, with its `population` and `traits`."
                raise ProblemError("missing-key", position, "Nothing in this model evolves.", hint)
            if self.evolving is None:
                raise Abandoned
            checker.use(self.evolving.definition.key)
            if form == "invasion" and not any(it.mutant for it in self.evolving.traits.values()):
                hint = "Declare a parameter for the mutant's value, and name it under the trait's `mutant`."
                raise ProblemError("missing-key", position, "No trait says what the invading mutant is like.", hint)

    def _fields(self, form: str, name: str) -> tuple[dict[str, Typed], dict[str, Typed]]:
        """The results of each case, and the columns of its course."""
        time, traits = self.dynamics.in_time(), self.evolving.traits if self.evolving else {}
        rate, quantities = in_unit(ONE / self.dynamics.time_unit), self.measures.quantities
        if form == "invasion":
            return {"fitness": _NUMBER, "growth_rate": rate, "invades": CONDITION}, {}
        if form == "gradient":
            return {f"by_{key}": in_unit(ONE / it.unit) for key, it in traits.items()}, {}
        own: dict[str, Typed] = {}
        course, measured = {"time": time, **quantities}, self.measures.found
        if form == "equilibria":
            stability = Typed(sympy.S.Zero, states=LABELS["stability"])
            own = {"stability": stability, "is_stable": CONDITION, "leading_eigenvalue": rate, "eigenfrequency": rate}
            course, measured = {}, {}
        if form == "evolution":
            own = {f"end_{key}": in_unit(it.unit) for key, it in traits.items()}
            own |= {"outcome": Typed(sympy.S.Zero, states=LABELS["outcome"])}
            own |= dict.fromkeys(("converges", "is_uninvadable", "drifted"), CONDITION)
            own |= dict.fromkeys(("slowest_eigenvalue", "fastest_eigenvalue", "curvature"), _NUMBER)
            course = {"time": _NUMBER, **{key: in_unit(it.unit) for key, it in traits.items()}, "is_end": CONDITION}
        if form in ("attractor", "evolution"):
            own |= {"cycle_length": time, "multiplier": _NUMBER}
        for clash in sorted(own.keys() & {*quantities, *measured}):
            message = f"`{name}` gives a result of its own that is called `{clash}`."
            position = self.checker.model.definitions[clash].position
            raise ProblemError("duplicate-name", position, message, "Choose another name.")
        if len(self.measures.found) < len(self.measures.declared):
            raise Abandoned
        first = {key: it for key, it in quantities.items() if key in self.dynamics.states}
        return (own | first if form == "evolution" else first | own) | measured | quantities, course
