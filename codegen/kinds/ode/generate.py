"""Writes the module for a model of kind `ode`."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import sympy

from lifespec.codegen.base import roles
from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.checks.series_readings import with_coverage_checks
from lifespec.codegen.experiments.sweeps import Design
from lifespec.codegen.indexing.gaps import looked_up, with_gap_checks, without_lost_gaps
from lifespec.codegen.kinds.ode.analyses import LABELS
from lifespec.codegen.kinds.ode.callbacks import SERIES_FUNCTIONS, Callback, Line, Writer
from lifespec.codegen.kinds.ode.check import Equations
from lifespec.codegen.kinds.ode.dynamics import BEGAN, FIRED, PHASE, Changes, Rate, State
from lifespec.codegen.kinds.ode.events import entering
from lifespec.codegen.kinds.ode.faults import fault_sites
from lifespec.codegen.kinds.ode.loops import LOOP_FUNCTIONS
from lifespec.codegen.kinds.ode.mutants import Mutant
from lifespec.codegen.kinds.ode.passes import COLUMN, ColumnSlopes, positions
from lifespec.codegen.kinds.ode.switches import Switches
from lifespec.codegen.model.model import Definition, Generated, Model
from lifespec.codegen.printing.array_code import ArrayFunction, array_function
from lifespec.codegen.printing.records import Name, Record
from lifespec.codegen.printing.rendering import render, stand_in_functions
from lifespec.codegen.printing.source_map import mark
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.codegen.symbolic.calculus import Derivatives
from lifespec.codegen.symbolic.symbols import MutantCopy

_FROM_RUNTIME = {*SERIES_FUNCTIONS, *LOOP_FUNCTIONS, "minimum", "maximum"}
_SCIPY_METHODS = {"radau": "Radau", "bdf": "BDF"}


@dataclass
class StrainCode:
    """The functions of the resident or of a mutant, and the places in `constants` of its times."""

    prefix: str
    switches: Switches
    triggered: list[Name] = field(default_factory=list)
    timed: list[Record] = field(default_factory=list)
    phases: list[Record] = field(default_factory=list)
    # The indices of watched values and conditions, where there are any.
    over: dict[str, dict[int, tuple[str, ...]]] = field(default_factory=dict)

    def record(self) -> Record:
        return Record(
            "Strain",
            **{name: Name(self.prefix + name) for name in ("rates", "conditions", "watch")},
            watches=len(self.switches.watched),
            counters=[place for place, key in enumerate(self.switches.watched) if key in self.switches.counters],
            triggered=self.triggered,
            timed=self.timed,
            phases=self.phases,
            **{key: it for key, it in self.over.items() if it},
        )


class _Generator:
    def __init__(self, model: Model, equations: Equations, literals: dict[Expression, Expression]) -> None:
        self.model, self.equations, self.dynamics, self.literals = model, equations, equations.dynamics, literals
        self.traits = equations.evolving.traits if equations.evolving else {}
        tried = {MutantCopy(model.constants[name].symbol): it.mutant or name for name, it in self.traits.items()}
        lengths = {name: self.dynamics.lengths[name] for name in model.indices if name in self.dynamics.lengths}
        # Formulas read the elements of a constant from its array.
        named = [name for name, it in model.constants.items() if not it.place or name in equations.moved]
        self.writer = Writer(model, [*named, *(it.name for it in tried)], literals, lengths)
        self.writer.tried = tried
        self.states = [it.value.expression for it in self.dynamics.states.values()]
        self.places = {it.value: it.place for it in self.in_turn([*self.states, PHASE, BEGAN])}
        self.writer.arrays = dict(self.places)
        self.writer.variables |= {symbol: f"state[{place}]" for symbol, place in self.places.items()}
        self.fired: int | None = None
        if any(model.indices_of(it.condition) and not it.times for it in self.dynamics.events.values()):
            self.fired = self.writer.hoister.reserve(())
            self.writer.variables[FIRED] = f"constants[{self.fired}]"
        self.namer = Namer(())
        self.callbacks: list[Callback] = []
        self.mutant: Mutant | None = None
        if equations.evolving:
            self.mutant = Mutant(model, equations.evolving, self.writer.dependencies.named)
            self.writer.columns = columns = [MutantCopy(it) for it in self.mutant.members]
            hidden = {MutantCopy(it): len(columns) ** 2 + index for index, it in enumerate((PHASE, BEGAN))}
            self.places |= {symbol: place for place, symbol in enumerate(columns)} | hidden
            self.writer.variables |= {it: f"own[column + {self.places[it]}]" for it in columns}
            self.writer.variables |= {symbol: f"own[{place}]" for symbol, place in hidden.items()}
            self.writer.dependencies.varying |= {*columns, *hidden}

    def add(self, name: str, about: str | Definition, lines: list[Line], phase: Expression = PHASE) -> Name:
        self.callbacks.append(self.writer.callback(self.namer(object(), name), about, lines, phase))
        return Name(self.callbacks[-1].name)

    def in_turn(self, values: Iterable[Expression]) -> list[Line]:
        """Lines that store them one after another."""
        lines, place, passes = [], 0, self.writer.passes
        for value in values:
            lines.append(Line(place, value, over=passes.over(value)))
            place += math.prod(passes.lengths[it] for it in lines[-1].over)
        return lines

    def _rates(self, names: list[str]) -> Iterator[tuple[str, Rate, int | None]]:
        """Those that hold at all times, and then those of each phase."""
        dynamics = self.dynamics
        varying = [name for name in names if any(name in it.rates for it in dynamics.phases.values())]
        yield from (
            (name, dynamics.rates[name], None) for name in names if name in dynamics.rates and name not in varying
        )
        for number, phase in enumerate(dynamics.phase_names):
            yield from ((name, rate, number) for name in varying if (rate := dynamics.rate(name, phase)))

    def _stores(self, changes: Changes) -> list[Line]:
        writer, lines = self.writer, []
        for key, change in changes.items():
            value = self.wanted(change)
            if writer.passes.over(value):
                # All new values are in terms of the old ones, which the stores overwrite.
                value = writer.passes.add("copy", "", writer.plain(value))
            lines.append(Line(self.places[key], value, None, None, key in writer.columns, writer.passes.over(key)))
        return lines

    def wanted(self, expression: Expression) -> Expression:
        """For resets and measures, which no solver merely tries out."""
        expression = without_lost_gaps(self.writer.dependencies, expression)
        return with_coverage_checks(self.writer.dependencies, expression) if self.model.calendar else expression

    def strain(self, mutant: Mutant | None) -> StrainCode:
        dynamics, writer = self.dynamics, self.writer
        clocks = {
            state.value.expression
            for name, state in dynamics.states.items()
            if all(writer.dependencies.is_constant(rate.expression) for _, rate, _ in self._rates([name]))
        }
        code = StrainCode("mutant_" if mutant else "", Switches(writer.dependencies, self.model, clocks))
        own: Callable[[Expression], Expression] = mutant.of if mutant else lambda it: it
        whose = "a rare mutant's copy of " if mutant else ""

        def action(name: str, changes: Changes, definition: Definition) -> Name:
            stores = self._stores(mutant.changes(changes) if mutant else changes)
            return self.add(f"{code.prefix}{name}", definition, stores)

        lines = [
            Line(
                self.places[own(sympy.Symbol(name))],
                own(rate.expression),
                rate.definition,
                phase,
                bool(mutant),
                dynamics.states[name].over,
            )
            for name, rate, phase in self._rates([it.name for it in (mutant.members if mutant else self.states)])
        ]
        # A condition cannot lack a value, so the rates do in its place.
        tested = [own(it.condition) for it in dynamics.events.values() if not (it.times or mutant)]
        guarded = []
        for line in lines:
            fitting = (it for it in tested if writer.dependencies.indices(it) <= set(line.over))
            guarded.append(replace(line, value=without_lost_gaps(writer.dependencies, line.value, *fitting)))
        self.add(f"{code.prefix}rates", f"The change per unit of time in {whose}each state.", guarded, own(PHASE))
        for number, (name, phase) in enumerate(dynamics.phases.items()):
            if phase.starts is not None:
                begin = action(f"begin_{name}", entering(dynamics, number, {}), phase.definition)
                code.phases.append(Record("Timed", action=begin, first=writer.place(own(phase.starts))))
        asked: list[tuple[Expression, Definition]] = []
        for name, event in dynamics.events.items():
            fire = action(f"fire_{name}", event.changes, event.definition)
            every = None if event.every is None else writer.place(own(event.every))
            code.timed += [Record("Timed", action=fire, first=writer.place(own(it)), every=every) for it in event.times]
            if not event.times:
                # A mutant has no part in an event that changes only its surroundings.
                is_idle = mutant and not mutant.changes(event.changes)
                asked.append((algebra.FALSE if is_idle else own(event.condition), event.definition))
                code.triggered.append(fire)
        conditions = self.in_turn(condition for condition, _ in asked)
        conditions = [replace(line, definition=it) for line, (_, it) in zip(conditions, asked, strict=True)]
        code.over["triggered_over"] = _over_by_number(conditions)
        self.add(f"{code.prefix}conditions", "Whether the condition of each event holds.", conditions)
        for line in conditions:
            assert line.definition is not None
            code.switches.gather(line.value, line.definition, is_exact=True)
        looked_at = [(it.value, it.definition) for it in lines]
        for expression, owner in looked_at + ([] if mutant else list(self.equations.measures.observed.items())):
            if owner := owner or self.model.definitions.get(getattr(expression, "name", "")):
                code.switches.gather(expression, owner)
        return code

    def watch(self, code: StrainCode, known: dict[Expression, Definition]) -> None:
        """`known` is what the resident watches already."""
        watched = code.switches.watched
        code.switches.watched = watched = {key: it for key, it in watched.items() if not {key, -key} & known.keys()}
        lines = self.in_turn(watched)
        code.over["watched_over"] = _over_by_number(lines)
        self.add(f"{code.prefix}watch", "Each changes sign where a formula has a kink or a jump.", lines)

    def jacobian(self) -> None:
        named = self.writer.dependencies.named
        formulas = [it for it in named.items() if it[0] not in self.writer.passes.found]
        # Mutants have had their copies by now, so the marks for them can go.
        named |= {symbol: self.writer.plain(expression) for symbol, expression in formulas}
        if self.writer.passes.found or any(it.over for it in self.dynamics.states.values()):
            self._jacobian_in_loops()
            return
        derivatives, count = Derivatives(named), len(self.states)
        lines = [
            Line(self.places[sympy.Symbol(name)] * count + column, slope, None, phase)
            for name, rate, phase in self._rates(list(self.dynamics.states))
            for column, state in enumerate(self.states)
            if (slope := derivatives.of(self.writer.plain(rate.expression), state)) != 0
        ]
        self.add("jacobian", "The slope of each rate by each state, row by row.", lines)

    def _jacobian_in_loops(self) -> None:
        """Column by column, each of which costs about as much as the rates."""
        writer, states, count, seeds = self.writer, self.dynamics.states, self.dynamics.size, {}
        for symbol, state in zip(self.states, states.values(), strict=True):
            offset = sympy.S.Zero
            for index in state.over:
                offset = offset * writer.passes.lengths[index] + positions(index)
            seeds[symbol] = algebra.where(algebra.apply("==", COLUMN, offset + self.places[symbol]), 1, 0)
        slopes = ColumnSlopes(writer.passes, seeds)
        lines = [
            Line(self.places[sympy.Symbol(name)] * count, slope, None, phase, True, states[name].over, count)
            for name, rate, phase in self._rates(list(states))
            if (slope := slopes.of(writer.plain(rate.expression))) != 0
        ]
        about = "The slope of each element's rate by each element, row by row."
        self.callbacks.append(writer.callback(self.namer(object(), "jacobian"), about, lines, PHASE, count))

    def function(self, name: str, results: list[Expression], definition: Definition, source: str = "") -> ArrayFunction:
        """`source` is the argument that has the axes of arrays."""
        model, arrays = self.model, {}
        roots = {root for it in results for root in model.dependencies.roots(it) if root in model.dependencies.over}
        for it in sorted((it for it in roots if not isinstance(it, algebra.Text)), key=lambda it: it.name):
            flat = self.writer.passes.statics.array(it)
            arrays[it] = f"inputs[{flat.name!r}].reshape(workspace.shape({model.indices_of(it)!r}))"
            arrays[it] += mark(model.origin_of(it))
        function = array_function(model, self.namer(object(), name), results, arrays, self.literals, definition)
        if any("workspace." in it for it in (*function.lines, *function.results)):
            function.lines.insert(0, f"workspace = {source}.axes")
        return function

    def statics(self) -> dict[int, Record]:
        passes = self.writer.passes
        return {
            it.place: Record("Static", name=passes.statics.array(term, passes.over(term)).name, over=passes.over(term))
            for term, it in self.writer.hoister.statics.items()
        }

    def cases(self, name: str, design: Design, definition: Definition) -> ArrayFunction:
        values = design.formulas()
        function = self.function(f"cases_of_{name}", values, definition)
        texts = dict(zip(values, function.results, strict=True))

        def grid(design: Design, label: str = "") -> str:
            settings = [label] * bool(label) + [f"{key!r}: {texts[it]}" for key, (it, _) in design.settings.items()]
            axes = [
                " + ".join(grid(it, f"{axis.name!r}: {index}") for index, it in enumerate(axis.scenarios.values()))
                or f"({{{axis.name!r}: it}} for it in {[float(it) for it in axis.values]})"
                for axis in design.axes
            ]
            return f"grid({', '.join(['{' + ', '.join(settings) + '}', *axes])})"

        function.results = [grid(design)]
        return function

    def _numbers_of_states_in(self, expressions: list[Expression]) -> list[int]:
        roots = {root for it in expressions for root in self.model.dependencies.roots(it)}
        return [number for number, it in enumerate(self.states) if it in roots]

    def sensitive_states(self) -> dict[str, list[int]]:
        """Those that a reset multiplies or passes on, and with them all whose tiny values can tell on a result."""
        events, named = self.dynamics.events.values(), self.model.dependencies.named
        resets = [*(it.changes for it in events), *(it.changes for it in self.dynamics.phases.values())]

        def passed_on(state: Expression, value: Expression) -> list[Expression]:
            if algebra.name_of(value) == "where":
                return [part for it in value.args[1:] for part in passed_on(state, it)]
            return [value - state if state in sympy.Add.make_args(value) else value]

        rescaled = [part for changes in resets for change in changes.items() for part in passed_on(*change)]
        formulas = [*named.values(), *self.equations.measures.observed]
        logs = [it for formula in formulas for it in formula.atoms(algebra.Operation) if it.name == "log"]
        delicate = [*rescaled, *logs, *self.equations.measures.tiny_values_matter, *(it.condition for it in events)]
        return {"rescaled": self._numbers_of_states_in(rescaled), "delicate": self._numbers_of_states_in(delicate)}

    def limit(self, state: State, keys: tuple[str, str], otherwise: Expression) -> int:
        return self.writer.place(next((it.limit for it in state.bounds if it.key in keys), otherwise))

    def places_of_settings(self, strains: list[StrainCode]) -> Record:
        dynamics, solver, place = self.dynamics, self.equations.solver, self.writer.place
        states = dynamics.states.values()
        longest = [it for strain in strains for it in strain.switches.longest]
        longest += [solver["longest_step"]] if "longest_step" in solver else []
        return Record(
            "Places",
            start=place(dynamics.start),
            period=None if dynamics.period is None else place(dynamics.period),
            tolerance=place(solver["tolerance"]),
            most_periods=place(solver["most_periods"]),
            longest_steps=sorted(set(map(place, longest))),
            initial=[place(it.initial) for it in states],
            scales=[place(it.scale) for it in states],
            lowest=[self.limit(it, ("min", "above"), -sympy.oo) for it in states],
            highest=[self.limit(it, ("max", "below"), sympy.oo) for it in states],
            demands=[place(it.holds) for it in dynamics.demands],
            **({} if self.fired is None else {"fired": self.fired}),
        )


def _over_by_number(lines: list[Line]) -> dict[int, tuple[str, ...]]:
    return {number: it.over for number, it in enumerate(lines) if it.over}


def generate(model: Model, equations: Equations, literals: dict[Expression, Expression]) -> Generated:
    generator, dynamics, measures = _Generator(model, equations, literals), equations.dynamics, equations.measures
    writer = generator.writer
    strains = [generator.strain(None), *([generator.strain(generator.mutant)] if generator.mutant else [])]
    for strain in strains:
        generator.watch(strain, {} if strain is strains[0] else strains[0].switches.watched)
    observed = generator.in_turn(measures.observed)
    observed = [replace(it, value=without_lost_gaps(writer.dependencies, it.value)) for it in observed]
    generator.add("observe", "The quantities of a time course, and then what measures look at.", observed)
    generator.jacobian()
    places = generator.places_of_settings(strains)
    traits = []
    for name, it in generator.traits.items():
        limits = {"low": writer.place(it.low), "high": writer.place(it.high), "variance": writer.place(it.variance)}
        traits.append(Record("Trait", name=name, **limits, is_circular=it.is_circular, mutant=it.mutant))
    cases = {name: generator.cases(name, it.design, it.results.definition) for name, it in equations.analyses.items()}
    analyses = {
        name: Record(
            "AnalysisPlan",
            type=it.type,
            fields=list(it.results.fields),
            cases=cases[name],
            labels=it.labels,
            options={key: writer.place(value) for key, value in it.options.items()},
        )
        for name, it in equations.analyses.items()
    }
    derived = [name for name, it in model.constants.items() if it.definition.role != roles.PARAMETER]
    derive = writer.derivation([name for name in derived if equations.mover_of(name)])
    sites, faults = fault_sites(model, equations, [it for strain in strains for it in strain.switches.watched.values()])
    conditions = (it.condition for it in dynamics.events.values())
    method = model.document.mapping("solver").text("method", "automatic")
    measured = {
        name: generator.function(
            f"measure_{name}",
            [generator.wanted(with_gap_checks(model, it.expression, name))],
            model.definitions[name],
            "course",
        )
        for name, it in measures.found.items()
    }
    outputs = {
        name: generator.function(f"output_{name}", [it.tally], it.definition, "results")
        for name, it in model.outputs.items()
    }
    arrays = {"lengths": writer.passes.lengths, "over": measures.over(), "statics": generator.statics()}
    arrays["looked_up"] = {label: names for it, label in measures.labels.items() if (names := looked_up(model, it))}
    record = Record(
        "OdeModel",
        time_unit=str(dynamics.time_unit),
        method=_SCIPY_METHODS.get(method, method),
        states=list(dynamics.states),
        phases=list(dynamics.phase_names),
        population=[generator.states.index(it) for it in generator.mutant.members] if generator.mutant else [],
        **generator.sensitive_states(),
        waits_in_phase=any(BEGAN in model.dependencies.roots(it) for it in conditions),
        constant_names=writer.constants,
        constant_count=writer.size,
        moved=list(dict.fromkeys([*equations.shown, *equations.moved])),
        places=places,
        **{name: Name(name) for name in ("derive", "jacobian", "observe")},
        resident=strains[0].record(),
        mutant=strains[1].record() if generator.mutant else None,
        traits=traits,
        observed=list(measures.labels.values()),
        quantities=list(measures.quantities),
        labels=LABELS,
        faults=faults,
        measures=measured,
        analyses=analyses,
        outputs=outputs,
        **{key: it for key, it in arrays.items() if it},
    )
    functions = {
        "values, inputs, course": measured.values(),
        "values, inputs": cases.values(),
        "values, inputs, results": outputs.values(),
    }
    runtime = ["callback", *["grid"] * bool(analyses), *writer.called & _FROM_RUNTIME]
    imports = {"kinds.ode.runtime": runtime, "runtime.scalars": writer.called - _FROM_RUNTIME}
    stand_ins, callbacks = stand_in_functions(model, generator.namer, literals), [derive, *generator.callbacks]
    return render(model, record, functions, stand_ins, sites, imports, "kinds/ode/module.py.j2", callbacks=callbacks)
