"""Finds, reads and checks the data of a model, and says for each input where it came from."""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lifespec.codegen.evaluate import OPERATIONS
from lifespec.codegen.model import Input
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.problems import suggestion
from lifespec.engine.cache import cache_folder
from lifespec.engine.data.columns import read_numbers
from lifespec.engine.data.fetch import fetch_file, file_hash
from lifespec.engine.data.series import Series, read_series
from lifespec.engine.faults import Fault
from lifespec.engine.jobs import Floats, StandIn
from lifespec.errors import Error, public

PUBLISHED, OWN, STAND_IN = "published", "own", "stand-in"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".rdata", ".rda", ".rds")


@dataclass(frozen=True)
class Data:
    """`origins` has, for each input, its `origin` and, for a file, the `file` and its `sha256`."""

    values: dict[str, Floats | StandIn]
    origins: dict[str, dict[str, str]]

    @property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for name, values in self.values.items():
            digest.update(repr((name, values) if isinstance(values, StandIn) else name).encode())
            digest.update(b"" if isinstance(values, StandIn) else values.tobytes())
        return digest.hexdigest()


def _file_names(found: Input) -> list[str]:
    return [name.text for name in found.definition.entry.scalars("file")]


def _published_hash(found: Input) -> str:
    return found.definition.entry.text("sha256").lower()


def _fetched_path(found: Input) -> Path:
    return cache_folder() / "data" / _published_hash(found)[:16] / _file_names(found)[0]


def _in_folder(folder: Path, found: Input) -> Path | None:
    if folder.is_file():
        hint = f"Give the folder that holds it, or write `--input {found.definition.key}=FILE`."
        raise Fault("missing-input", "`--data` takes a folder, and this is a file.", hint, str(folder))
    try:
        present = {path.name.casefold(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise Fault(
            "missing-input", f"The data folder cannot be read: {error.strerror}.", "Correct `--data`.", str(folder)
        ) from None
    for name in _file_names(found):
        if (folder / name).is_file() or name.casefold() in present:
            return folder / name if (folder / name).is_file() else present[name.casefold()]
    stems = {Path(name).stem.casefold() for name in _file_names(found)}
    converted = [it for it in present.values() if it.stem.casefold() in stems and it.suffix.lower() in _TABLE_SUFFIXES]
    if len(converted) > 1:
        message = (
            f"Several files could hold the input `{found.definition.key}`: {', '.join(it.name for it in converted)}."
        )
        raise Fault("missing-input", message, f"Choose one with `--input {found.definition.key}=FILE`.", str(folder))
    if converted:
        return converted[0]
    if found.definition.entry.flag("optional"):
        return None
    key, names = found.definition.key, " or ".join(_file_names(found))
    hint = f"Put it there, or give another file with `--input {key}=FILE`."
    raise Fault("missing-input", f"The data folder has no {names}, which holds the input `{key}`.", hint, str(folder))


def _locate(found: Input, folder: Path | None, own: Path | None) -> Path | None:
    """None stands for the stand-in."""
    if own or folder:
        return own or _in_folder(folder or Path(), found)
    if _published_hash(found) and _fetched_path(found).is_file():
        return _fetched_path(found)
    if found.stand_in is None:
        key, at = found.definition.key, found.definition.position
        hint = f"Give `--data FOLDER` or `--input {key}=FILE`" + (
            ", or run `lifespec data fetch`." if _published_hash(found) else "."
        )
        for place in (Path(at.file).parent, Path(at.file).parent / "data", Path()):
            # Path.is_file raises for a name that is too long.
            if present := [name for name in _file_names(found) if os.path.isfile(place / name)]:  # noqa: PTH113
                hint = f'Files are read only from a folder that you name. For {present[0]}, add `--data "{place}"`.'
                break
        raise Fault("missing-input", f"The input `{key}` has no data and no stand-in.", hint, at.file, at.line)
    return None


def _read(checked: Checked, found: Input, path: Path) -> Series:
    column = found.definition.entry.text("column") or None
    if found.every is None:
        numbers = read_numbers(path, column)
        series = Series(numbers.values, numbers)
    else:
        series = read_series(path, column, float(found.every), float(checked.model.year_days))
        numbers = series.as_read
    for bound in found.bounds:
        limit = float(checked.checker.values.of_expression(bound.limit, found.definition.position))
        outside = np.flatnonzero(~OPERATIONS[bound.operator](numbers.values, limit))
        if len(outside):
            key, unit = found.definition.key, found.definition.unit_text
            message = f"{numbers.values[outside[0]]:g} is out of range: `{key}` must be {bound.words} {limit:g}."
            form = "as pure numbers" if unit == "1" else f"in {unit}"
            hint = f"Give the values {form}, unscaled, with no codes for gaps."
            raise Fault("bad-value", message, hint, str(path), int(numbers.lines[outside[0]]))
    return series


def _as_before(found: Input, folder: Path | None, origin: dict[str, str]) -> Path | None:
    """The very file that an earlier run used, wherever it is now."""
    if origin["origin"] == STAND_IN:
        return None
    name = re.split(r"[/\\]", origin["file"])[-1]
    for path in (*([folder / name] if folder else []), Path(origin["file"]), _fetched_path(found)):
        if path.is_file() and file_hash(path) == origin["sha256"]:
            return path
    message = f"The file that held the input `{found.definition.key}` is gone, or has changed since the run."
    raise Fault("missing-input", message, f"Give `--data` a folder that has {name} as it was.", origin["file"])


def gather(
    checked: Checked, folder: Path | None, own: dict[str, Path], origins: dict[str, dict[str, str]] | None = None
) -> Data:
    """Raises Error with the faults of all inputs. With `origins`, each must be what an earlier run had."""
    inputs = checked.model.inputs
    data, faults = Data({}, {}), []
    for name in own.keys() - inputs.keys():
        hint = suggestion(name, inputs, f"Its inputs are {', '.join(inputs) or 'none'}.")
        faults.append(Fault("unknown-name", f"The model has no input `{name}`.", hint, "--input"))
    for name, found in inputs.items():
        try:
            path = _as_before(found, folder, origins[name]) if origins else _locate(found, folder, own.get(name))
            if path:
                series, sha256 = _read(checked, found, path), file_hash(path)
                data.values[name] = series.values
                origin = PUBLISHED if sha256 == _published_hash(found) else OWN
                data.origins[name] = {"origin": origin, "file": str(path.absolute()), "sha256": sha256}
                data.origins[name] |= {"remark": series.remark} if series.remark else {}
            elif found.stand_in:
                data.values[name] = StandIn(found.stand_in.size, float(found.every or 1), found.stand_in.seed)
                data.origins[name] = {"origin": STAND_IN}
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
            path = folder / _file_names(found)[0] if folder else _fetched_path(found)
            try:
                fetched[name] = {"file": str(path), "downloaded": fetch_file(url, _published_hash(found), path)}
            except Fault as fault:
                faults.append(fault)
    if faults:
        raise Error(map(public, faults))
    return fetched
