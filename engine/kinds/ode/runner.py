"""Carries out the analyses that a point's outputs ask for, each once."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Job, Program, Remark, Runner, Tallies
from lifespec.engine.kinds.ode.analyses.attractors import Attractor, attractor
from lifespec.engine.kinds.ode.analyses.invasion import Traits, gradient, log_fitness, time_scale
from lifespec.engine.kinds.ode.analyses.search import search
from lifespec.engine.kinds.ode.model import Case, OdeModel
from lifespec.engine.kinds.ode.solving import coverage
from lifespec.engine.kinds.ode.solving.course import Course
from lifespec.engine.kinds.ode.solving.flow import Flow
from lifespec.engine.kinds.ode.solving.troughs import MustFollowError, leaving_rest
from lifespec.engine.kinds.ode.solving.vector_field import Context
from lifespec.engine.runtime.loaded_model import LoadedModel
from lifespec.engine.runtime.results import NamedAnalyses

Columns = dict[str, Any]
MOST_TABLE_ROWS = 20_000_000

_WHY_MISSING = {
    "cycle_length": "the attractor is an equilibrium",
    **dict.fromkeys(
        ("slowest_eigenvalue", "fastest_eigenvalue", "curvature"),
        "evolution ends where a trait has no effect, or where bounds hold them all",
    ),
}


@dataclass
class Row:
    """One result of an analysis. What is not among its `known` values is a quantity at `time`, or a measure."""

    known: dict[str, Any]
    flow: Flow
    course: Callable[[], Course] | None = None
    quantities: Floats | None = None
    history: Callable[[], Columns] | None = None
    labels: Case = field(default_factory=dict)

    def value(self, name: str) -> Any:
        model = self.flow.model
        if name in self.labels or name in self.known:
            found = (self.labels | self.known)[name]
            return float(model.labels[name].index(found) if isinstance(found, str) else found)
        if name in model.measures and self.course:
            return model.measures[name](self.flow.values, self.flow.inputs, self.course())
        assert self.quantities is not None
        return _quantity(self.flow, self.quantities[None], name)

    def why_missing(self, name: str) -> str:
        if name in self.known and name in _WHY_MISSING:
            return _WHY_MISSING[name]
        if name in self.flow.model.measures and self.course:
            self.course().gaps.clear()
            self.value(name)
            if gaps := self.course().gaps:
                return ", and ".join(dict.fromkeys(gaps))
        if name in self.flow.model.looked_up:
            return self.flow.model.why_not_found(name, "at that state")
        return "its formula meets 0 / 0, a root or log of a negative number, or no case that holds"


def _quantity(flow: Flow, observed: Floats, name: str) -> Floats:
    """From rows of all that is observed."""
    blocks, number = flow.model.observed_blocks, flow.model.observed.index(name)
    found = blocks.cut(observed, number)
    return blocks.on_axes(found, number, flow.context.axes) if name in flow.model.over else found[:, 0]


def _history(course: Course, every: float | None) -> Columns:
    times, found = course.table(every)
    return {"time": times, **{name: _quantity(course.flow, found, name) for name in course.flow.model.quantities}}


class Results(NamedAnalyses[OdeModel, list[Row]]):
    """What generated outputs read."""

    def __init__(self, loaded: LoadedModel[OdeModel], followed: Collection[int]) -> None:
        super().__init__(loaded)
        self.model, self.context = loaded.model, Context(loaded, followed)
        self.axes = self.context.axes
        self._residents: dict[tuple[Any, ...], tuple[Attractor, list[Remark]]] = {}
        self._analyses = {
            "trajectory": self._trajectory,
            "equilibria": self._equilibria,
            "attractor": self._attractor,
            "invasion": self._invasion,
            "gradient": self._gradient,
            "evolution": self._evolution,
        }

    def column(self, analysis: str, name: str) -> Floats:
        rows = self.rows(analysis)
        shape = self.context.axes.shape(self.model.over.get(name, ()))
        values = np.array([np.broadcast_to(row.value(name), shape)[0] for row in rows], float).reshape(-1, *shape[1:])
        for index in np.unique(np.nonzero(np.isnan(values))[0]):
            reason = f"`{analysis}.{name}` has no value: {rows[index].why_missing(name)}."
            self.say_why_missing(analysis, Remark(reason), [name])
        return values

    def size(self, analysis: str) -> int:
        return len(self.rows(analysis))

    def fits(self, name: str, by: tuple[str, ...]) -> bool:
        return set(self.model.over.get(name, ())) <= set(by)

    def laid_out(self, columns: Columns, by: tuple[str, ...]) -> Columns:
        axes, found = self.context.axes, dict[str, Any]()
        shape = (len(next(iter(columns.values()))), *axes.shape(by)[1:])
        if (size := math.prod(shape)) > MOST_TABLE_ROWS:
            message = f"A table by {', '.join(by)} would have {size:,} rows, and the most is {MOST_TABLE_ROWS:,}."
            raise Fault("too-large", message, "Give the analysis a longer `every`, or fewer cases.")
        for name, values in columns.items():
            if name in self.model.over and by[0] not in found:
                for key in by:
                    labels = np.array(axes.indices[key].names or axes.indices[key].values)
                    found[key] = np.broadcast_to(labels.reshape(axes.shape([key])), shape).ravel()
            found[name] = np.broadcast_to(
                values if values.ndim > 1 else values.reshape(-1, *axes.shape(())[1:]), shape
            ).ravel()
        return found

    def further_table(self, analysis: str, which: str) -> Columns:
        """The time course of each case, one below the other."""
        parts = []
        for number, row in enumerate(self.rows(analysis), 1):
            assert row.history is not None
            history = row.history()
            size = len(history["time"])
            labels = {name: value for name, value in row.labels.items() if name not in history}
            first = {"case": number, **labels} if row.labels else {}
            parts.append({name: np.full(size, value) for name, value in first.items()} | history)
        return {name: np.concatenate([it[name] for it in parts]) for name in parts[0]}

    def rows(self, analysis: str) -> list[Row]:
        # Also for what comes up as the rows are read, since courses are solved only then.
        self.context.say = partial(self.say, analysis)
        return self.outcome(analysis)

    def carry_out(self, analysis: str) -> list[Row]:
        declared = self.model.analyses[analysis]
        found = []
        for case in declared.cases(self.loaded.values, self.loaded.inputs):
            flow = Flow(self.context, self.context.changes_in(case))
            options = {name: float(flow.constants[place]) for name, place in declared.options.items()}
            for row in self._analyses[declared.type](flow, options):
                row.labels = {name: case.get(name, flow.values.get(name, math.nan)) for name in declared.labels}
                found.append(row)
        return found

    def _resident(self, flow: Flow) -> Attractor:
        """Cases that differ only in the mutant share it."""
        tried = {it.mutant for it in self.model.traits}
        key = tuple(float(value) for name, value in flow.values.items() if name not in tried)
        if key not in self._residents:
            say, heard = self.context.say, list[Remark]()
            self.context.say = heard.append
            self._residents[key] = attractor(flow), heard
            self.context.say = say
        resident, heard = self._residents[key]
        for remark in heard:
            self.context.say(remark)
        return resident

    def _trajectory(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        with coverage.blaming_data(flow):
            course = Course(flow, flow.initial, flow.start, options["until"], is_cycle=False, is_first=True)
        coverage.insist_covered(course)
        end = np.array([course.end])
        # An event whose condition comes true just then has fired in `last`.
        (last,) = course.before(end) if self.model.resident.triggered else course.observed(end, course.last[None])
        if leaving := leaving_rest(flow, course.record):
            message = f"`{leaving[0]}` comes closer to a resting point than the solver can tell, and that point turns "
            message += "unstable. So the solver's error decides when it leaves."
            hint = "Make its distance from that point the state or, for a share, its logit."
            self.context.say(Remark(message, "sensitive-trajectory", hint))
        elif self.context.method in ("automatic", "runge_kutta") and not course.is_repeatable():
            message = "Tiny errors grow until they decide where the trajectory ends, as in chaos."
            hint = "Read only long-run averages, or shorten it. A smaller `tolerance` helps for a while."
            self.context.say(Remark(message, "sensitive-trajectory", hint))
        for number, group in groupby(course.rough_at_end, self.model.state_blocks.owner):
            first, *others = group
            message = f"`{self.context.element(first)}` ends below the solver's absolute tolerance, so it is only "
            message += "known to be nearly 0." + f" That is also so for {len(others)} more of its elements." * bool(
                others
            )
            self.context.say(Remark(message), [self.model.states[number]])
        yield Row({}, flow, lambda: course, last, lambda: _history(course, options.get("every")))

    def _equilibria(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        coverage.insist_covered_at(flow, np.array([flow.start]), flow.initial[None])
        for it in search(flow):
            known = {"leading_eigenvalue": it.leading.real, "eigenfrequency": abs(it.leading.imag) / math.tau}
            quantities = flow.observe(flow.start, it.state)
            yield Row(known | {"stability": it.type, "is_stable": it.type.startswith("stable")}, flow, None, quantities)

    def _settled(self, resident: Attractor, known: dict[str, Any], every: float | None = None) -> Row:
        flow = resident.flow
        state = flow.with_phases(resident.state, resident.start, resident.start + resident.duration)
        quantities = flow.observe(resident.start, state)
        known |= {"cycle_length": resident.span or math.nan, "multiplier": resident.multiplier}
        return Row(known, flow, lambda: resident.course, quantities, lambda: _history(resident.course, every))

    def _attractor(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        yield self._settled(self._resident(flow), {}, options.get("every"))

    def _invasion(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        resident = self._resident(flow)
        mutant = {it.name: flow.values[it.mutant or it.name] for it in self.model.traits}
        # A mutant must be a model that makes sense.
        flow.changed(mutant)
        (found,) = log_fitness(resident, np.array([list(mutant.values())]))
        known = {"fitness": np.exp(found), "growth_rate": found / time_scale(resident)}
        margin = 10 * flow.tolerance * (time_scale(resident) / resident.span if resident.span else 1e-3)
        yield Row(known | {"invades": found > margin}, flow)

    def _gradient(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        traits, resident = Traits(flow), self._resident(flow)
        slopes = gradient(resident, traits, traits.place(flow))
        yield Row({f"by_{name}": it for name, it in zip(traits.names, slopes / traits.widths, strict=True)}, flow)

    def _evolution(self, flow: Flow, options: dict[str, float]) -> Iterator[Row]:
        from lifespec.engine.kinds.ode.analyses.evolution import Evolution

        evolution = Evolution(flow)
        verdict, traits = evolution.run(), evolution.traits
        times, stages = zip(*evolution.path, strict=True)
        values = np.array([traits.values(it.place) for it in stages]).T
        history = {"time": np.array(times), **dict(zip(traits.names, values, strict=True))}
        history["is_end"] = np.arange(len(times)) == len(times) - 1
        known = {f"end_{name}": history[name][-1] for name in traits.names} | {"drifted": evolution.has_drifted}
        row = self._settled(stages[-1].resident, known | verdict)
        row.history = lambda: history
        yield row


def evaluate(program: Program, job: Job) -> Tallies:
    followed: set[int] = set()
    while True:
        results = Results(LoadedModel(program, job.values), followed)
        try:
            tallies = results.tallies(job)
        except MustFollowError as error:
            followed |= error.args[0]
            continue
        if results.context.is_stiff:
            results.loaded.say(Remark("The equations are stiff, so SciPy's Radau method solved them."))
        return results.with_remarks(tallies)


RUNNER = Runner(evaluate)
