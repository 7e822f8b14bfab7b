"""Writes the module for a model of kind `individual`."""

import re
from dataclasses import dataclass

import sympy

from lifespec.codegen.algebra import Expression
from lifespec.codegen.array_code import ArrayFunction, array_function, citation, place
from lifespec.codegen.evaluate import OPERATIONS
from lifespec.codegen.functions import DRAWS
from lifespec.codegen.individual.bodies import NEW, TIME
from lifespec.codegen.individual.check import Lives
from lifespec.codegen.individual.hoisting import ROOTS, Hoister
from lifespec.codegen.individual.schedule import FamilyStep
from lifespec.codegen.individual.statements import Enrol
from lifespec.codegen.individual.step_code import RARE, LaneWriter, PlainWriter, Shared
from lifespec.codegen.model import Generated, Model
from lifespec.codegen.naming import Namer
from lifespec.codegen.rendering import render, stand_in_functions

# What generated code imports from the engine's runtime. All else that it calls is among the scalar functions.
_ALWAYS = frozenset(
    "CONTINUES ENDED LANES copy_lane flag helper highest kernel occupied outrun padded take waiting widen".split()  # noqa: SIM905
)
_RUNTIME = _ALWAYS | {"NEEDS_LONGER_TABLES", "count_between", "enqueue", "enrol", "fail", "index", "record", "trace"}
_SCALARS = {*OPERATIONS, *DRAWS, *ROOTS.values(), "bernoulli", "child_key", "pick", "stream", "unit_draw"}
_RESERVED = _RUNTIME | _SCALARS | {"finite", "isnan", "where", "np", "work", "state", "lane", "width", "flags"}
_RESERVED |= {"whole", "first", "lives", "index_of_life"}


@dataclass
class TypeCode:
    """The parts of the functions for one type that lives on its own."""

    name: str
    label: str
    place: str
    columns: int
    number: int
    clocks: list[int]
    plain_constants: list[str]
    plain_columns: list[tuple[int, str]]
    plain_lines: list[str]
    lane_constants: list[str]
    look_ups: list[tuple[int, str, int, int]]
    lane_loads: list[tuple[int, str]]
    lane_lines: list[str]
    lane_stores: list[tuple[int, str]]
    rare: str
    traced: dict[str, object]


def _type_code(shared: Shared, name: str, label: str, step: FamilyStep) -> TypeCode:
    family, columns = step.family, step.family.columns
    plain, lanes = PlainWriter(shared, label, family.host.number), LaneWriter(shared, label)
    plain_columns = [(row, plain.name(column)) for row, column in enumerate(columns)]
    plain.write(step.statements)
    plain_lines = plain.finished()
    lanes.write(step.statements)
    changed, read = lanes.finish(columns)
    look_ups = [(symbol, *found) for symbol, found in shared.hoister.look_ups.items() if symbol in read]
    slots = [*columns, *(symbol for symbol, _, _ in look_ups)]
    return TypeCode(
        name=name,
        label=label,
        place=place(family.host.entity.definition),
        columns=len(columns),
        number=columns.index(family.host.number),
        clocks=[columns.index(clock) for clock in (TIME, *(body.age for body in family.members.values()))],
        plain_constants=plain.constants(),
        plain_columns=plain_columns,
        plain_lines=plain_lines,
        lane_constants=lanes.constants(),
        look_ups=[
            (slots.index(symbol), lanes.name(symbol), row, columns.index(clock)) for symbol, row, clock in look_ups
        ],
        lane_loads=[(row, lanes.name(symbol)) for row, symbol in enumerate(slots) if symbol in read],
        lane_lines=[line.text for line in lanes.lines],
        lane_stores=[(columns.index(column), lanes.name(column)) for column in changed],
        rare=lanes.name(RARE),
        traced={column: value.meaning for column, value in step.traced.items()},
    )


def generate(model: Model, lives: Lives, settled: dict[Expression, Expression]) -> Generated:
    hoister, namer = Hoister(model, settled), Namer(())
    shared = Shared(hoister, _RESERVED, list(lives.steps), model.lists)

    def function(name: str, results: list[Expression], given: dict[Expression, str], note: str = "") -> ArrayFunction:
        written = array_function(model, namer(object(), name), results, given, hoister.settled)
        written.note = note
        return written

    types = [_type_code(shared, namer(("type", name), name), name, step) for name, step in lives.steps.items()]
    number = next(statement.target for statement in lives.founding if isinstance(statement, Enrol))
    founding = PlainWriter(shared, f"{NEW}{types[0].label}", number)
    arguments = [founding.name(sympy.Symbol(f":{name}")) for name in ("seed", "replicate")]
    founding.write(lives.founding)
    founding_lines = founding.finished()

    dependencies = model.dependencies
    calendar = {
        symbol.name: symbol
        for symbol in dependencies.named
        if "." not in symbol.name and dependencies.variables(symbol) == {TIME}
    }
    constants = function("constants", list(hoister.constants), {})
    source = render(
        "individual/module.py.j2",
        model,
        step=(float(lives.step.length), str(lives.step.unit)),
        runtime=sorted(
            _ALWAYS | (shared.called & _RUNTIME) | ({"index"} if hoister.look_ups else set()), key=_import_order
        ),
        scalars=sorted((shared.called - _RUNTIME) | {"where"}),
        constants=constants,
        constant_names=[re.sub(r".*:", "", symbol.name) for symbol in hoister.constants.values()],
        tables=[function(f"table_{it.name}", [it.expression], {it.clock: "steps"}) for it in hoister.tables.values()],
        calendar=function("calendar", list(calendar.values()), {TIME: "steps"}),
        calendar_units={name: model.definitions[name].unit and str(model.definitions[name].unit) for name in calendar},
        stand_ins=stand_in_functions(model, namer, hoister.settled),
        outputs={
            name: function(f"output_{name}", [output.tally], {}, citation(output.definition))
            for name, output in model.outputs.items()
        },
        events={
            name: {field: it.meaning for field, it in event.fields.items()} for name, event in lives.events.items()
        },
        founding_constants=founding.constants(),
        founding_arguments=arguments,
        founding=founding_lines,
        types=types,
    )
    return Generated(source, tuple(shared.faults))


def _import_order(name: str) -> tuple[bool, str]:
    return not name.isupper(), name
