"""Reads and checks the data of a model, and says for each input where it came from."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from lifespec.base.errors import Error, Problem, public
from lifespec.base.origins import FileOrigin, Origin
from lifespec.codegen.base.problems import Position
from lifespec.codegen.checks.input_tables import orders_of
from lifespec.codegen.model.model import Bound, Input, InputColumn
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.symbolic.algebra import Expression
from lifespec.engine.base.dated import Dated, Span
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Rows, StandIn
from lifespec.engine.data.fetch import fetch_file, file_hash
from lifespec.engine.data.layouts.columns import read_numbers
from lifespec.engine.data.layouts.fields import Field, InputFile, Limit
from lifespec.engine.data.layouts.grids import read_grid
from lifespec.engine.data.layouts.histories import read_histories
from lifespec.engine.data.layouts.keyed import read_keyed
from lifespec.engine.data.layouts.matrices import read_matrices
from lifespec.engine.data.layouts.records import read_biography, read_fertility
from lifespec.engine.data.layouts.series import SERIES_WARNINGS, Series, read_series
from lifespec.engine.data.values.reader_warnings import collected_warnings
from lifespec.spec.input_files import Files, as_before, fetched_path, file_names, locate, published_hash
from lifespec.spec.input_units import declared_unit


@dataclass(frozen=True)
class Data:
    """An input that is absent has no origin."""

    values: dict[str, Floats | Dated | StandIn | Rows]
    origins: dict[str, Origin]
    warnings: list[Problem] = field(default_factory=list)

    @property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for name, values in self.values.items():
            digest.update(repr((name, values) if isinstance(values, StandIn) else name).encode())
            if isinstance(values, Rows):
                # Messages name files and lines, but data that has only been moved is still the same.
                names = [Path(file).name for file in dict.fromkeys(values.files.tolist())]
                digest.update(repr((names, [(key, it.dtype, len(it)) for key, it in values.columns.items()])).encode())
                for column in (*values.columns.values(), values.lines):
                    digest.update(column.tobytes())
            elif isinstance(values, Dated):
                digest.update(repr(values.span).encode() + values.values.tobytes())
            elif not isinstance(values, StandIn):
                digest.update(values.tobytes())
        return digest.hexdigest()


def _read_list(checked: Checked, found: Input, path: Path) -> Series:
    column, wanted = found.definition.entry.text("column") or None, declared_unit(checked, found.unit, found.every)
    if found.every is None:
        numbers = read_numbers(path, column, declared=wanted)
        series = Series(numbers.values, numbers)
    else:
        model = checked.model
        start = model.calendar.start if model.calendar else None
        series = read_series(path, column, float(found.every), float(model.year_days), start, wanted)
        numbers = series.as_read
    limits = _limits(checked, found.bounds, found.definition.position)
    declared = Field(found.definition.key, found.definition.unit_text, limits=limits)
    declared.check_range(numbers.values, str(path), lambda at: ("", int(numbers.lines[at])))
    return series


def _span(checked: Checked, found: Input, first: int, size: int, *, is_stand_in: bool = False) -> Span | None:
    """For a series under a calendar."""
    if checked.model.calendar is None or found.every is None:
        return None
    start = checked.model.calendar.start
    return Span(found.definition.key, start, float(found.every), first, first + size - 1, is_stand_in)


def _number(checked: Checked, expression: Expression, position: Position) -> float:
    return float(checked.checker.values.of_expression(expression, position))


def _limits(checked: Checked, bounds: Iterable[Bound], position: Position) -> tuple[Limit, ...]:
    return tuple(Limit(it.operator, it.words, _number(checked, it.limit, position)) for it in bounds)


def _field(checked: Checked, column: InputColumn) -> Field:
    return Field(
        column.name.text,
        None if column.unit is None else column.entry.text("unit").strip(),
        tuple(it.text for it in column.entry.scalars("also")),
        _limits(checked, column.bounds, column.name.position),
        None if column.first is None else _number(checked, column.first, column.name.position),
        column.is_optional,
        declared_unit(checked, column.unit),
    )


def _read(checked: Checked, found: Input, sources: list[InputFile]) -> tuple[Floats | Dated | Rows, str]:
    """The values, and a remark on how they were read."""
    entry = found.definition.entry
    keys, columns = ([_field(checked, it) for it in part.values()] for part in (found.keys, found.columns))
    if found.layout == "table":
        return read_keyed(
            sources, keys, columns, entry.text("each"), [[it.text for it in order] for order in orders_of(entry)]
        )
    if found.layout == "matrix":
        return read_matrices(sources, keys, *columns)
    if found.layout == "histories":
        return read_histories(sources[0], columns)
    if found.layout == "grid":
        name = checked.model.document.mapping("inputs").keys[found.definition.key]
        cell = InputColumn(name, entry, found.unit if "unit" in entry else None)
        cell.bounds = found.bounds
        return read_grid(sources[0], _field(checked, cell))
    if found.layout:
        return {"biography": read_biography, "fertility": read_fertility}[found.layout](sources[0].path), ""
    series = _read_list(checked, found, sources[0].path)
    span = _span(checked, found, series.first, len(series.values))
    return Dated(series.values, replace(span, margin=series.margin)) if span else series.values, series.remark


def _origin(found: Input, files: Files) -> Origin:
    listed = [FileOrigin(file=str(it.path.absolute()), sha256=file_hash(it.path), each=it.each) for it in files.sources]
    if files.sources[0].each is None:
        file, sha256 = listed[0]["file"], listed[0]["sha256"]
        return Origin(origin="published" if sha256 == published_hash(found) else "own", file=file, sha256=sha256)
    sha256 = hashlib.sha256(json.dumps([(it["each"], it["sha256"]) for it in listed]).encode()).hexdigest()
    return Origin(origin="own", file=str(files.path.absolute()), sha256=sha256, files=listed)


def gather(
    checked: Checked, folder: Path | None, own: dict[str, Path], origins: dict[str, Origin] | None = None
) -> Data:
    """Raises Error with the faults of all inputs. With `origins`, each must be what an earlier run had."""
    inputs, data = checked.model.inputs, Data({}, {})
    located = locate(inputs, folder, own) if origins is None else as_before(inputs, folder, origins)
    faults = located.faults
    for name, found in inputs.items():
        try:
            if files := located.files.get(name):
                with collected_warnings() as warnings:
                    data.values[name], remark = _read(checked, found, files.sources)
                silenced = SERIES_WARNINGS if "intended" in found.definition.entry else ()
                said = (it for it in warnings.values() if it.code not in silenced)
                data.warnings.extend(replace(public(it), severity="warning") for it in said)
                data.origins[name] = _origin(found, files)
                if remark:
                    data.origins[name]["remark"] = remark
            elif name in located.stand_ins:
                data.origins[name] = Origin(origin="stand-in")
                if found.stand_in:
                    span = _span(checked, found, 0, found.stand_in.size, is_stand_in=True)
                    data.values[name] = StandIn(found.stand_in.size, float(found.every or 1), found.stand_in.seed, span)
                else:
                    data.values[name] = StandIn(0, 0, 0)
        except Fault as fault:
            faults.append(fault)
    if faults:
        raise Error(dict.fromkeys(map(public, faults)))
    return data


def fetch(checked: Checked, folder: Path | None) -> dict[str, dict[str, object]]:
    """Downloads each input that has a `url`. Without a folder they go to the cache, where runs find them."""
    fetched: dict[str, dict[str, object]] = {}
    faults = []
    for name, found in checked.model.inputs.items():
        if url := found.definition.entry.text("url"):
            path = folder / file_names(found)[0] if folder else fetched_path(found)
            try:
                fetched[name] = {"file": str(path), "downloaded": fetch_file(url, published_hash(found), path)}
            except Fault as fault:
                faults.append(fault)
    if faults:
        raise Error(map(public, faults))
    return fetched
