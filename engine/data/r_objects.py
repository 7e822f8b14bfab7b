"""An R vector, matrix or data frame to a table. Its rows stand in for lines."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from lifespec.engine.data import limits
from lifespec.engine.data.cells import MISSING, Cell, Table, name_key, plain_text
from lifespec.engine.faults import Fault

_END_MARK = b"\0\0\0\xfe"
_SAVE_AGAIN = "In R, save one vector, matrix or data frame with saveRDS(), or write it with write.csv()."


def read_r_object(content: bytes, path: Path) -> Table:
    file = str(path)
    try:
        with warnings.catch_warnings():
            # rdata warns about file extensions and about classes that it reads as their plain values.
            warnings.simplefilter("ignore")
            loaded = _load(content, file)
            # save() keeps objects by name; saveRDS() keeps one, which may be a list.
            return _table(_choose(loaded, path) if content.startswith(b"RD") else loaded, file)
    except Fault:
        raise
    except Exception as error:  # rdata has no exception of its own for a damaged file.
        raise Fault(
            "unreadable-table",
            "the file is damaged, is not an R data file, or holds a kind of object that cannot be read",
            _SAVE_AGAIN,
            file,
        ) from error


def _load(content: bytes, file: str) -> Any:
    import rdata

    if content.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ")):
        raise ValueError("packed twice, so rdata would unpack it with no limit")

    def bounded(expand: Any) -> Any:
        # R stores 1:1e9 in a few bytes.
        def construct(state: Any) -> Any:
            limits.check_cells(int(state.value[0]), file)
            return expand(state)

        return construct

    compact = {
        name: bounded(expand) if name.startswith(b"compact_") else expand
        for name, expand in rdata.parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times, "integer64": _long_integers}
    parsed = rdata.parser.parse_data(content, altrep_constructor_dict=compact)
    _check_length(content, parsed.object.value)
    convert = partial(rdata.conversion.convert, constructor_dict=classes, default_encoding=_encoding(parsed))
    if not content.startswith(b"RD"):
        return _whole(parsed.object, convert)
    objects, link = {}, parsed.object
    while link.tag is not None:
        objects[convert(link.tag)] = _whole(link.value[0], convert)
        link = link.value[1]
    return objects


def _unmarked_texts(root: Any) -> Iterator[bytes]:
    import rdata

    flags, waiting = rdata.parser.CharFlags, [root]
    marks = flags.UTF8 | flags.LATIN1 | flags.ASCII | flags.BYTES
    while waiting:
        node = waiting.pop()
        if isinstance(node, list | tuple):
            waiting += node
        elif isinstance(node, rdata.parser.RObject):
            if not isinstance(node.value, bytes):
                waiting += node.value, node.attributes, node.tag
            elif not node.info.gp & marks:
                yield node.value


def _encoding(parsed: Any) -> str:
    """That of text which R has not marked. On Windows, R before 4.2 kept text in the system's code page."""
    texts = b"\n".join(_unmarked_texts(parsed.object))
    for encoding in filter(None, ("utf-8", parsed.extra.encoding, "cp1252")):
        with suppress(UnicodeError, LookupError):
            texts.decode(encoding)
            return str(encoding)
    return "latin-1"


def _whole(stored: Any, convert: Callable[[Any], Any]) -> Any:
    """rdata drops the shape and the names of text, and all but the last of the columns that share a name."""
    import rdata
    import xarray

    value, attributes = convert(stored), rdata.conversion.convert_attrs(stored, convert)
    names = attributes.get("names")
    if stored.info.type is rdata.parser.RObjectType.STR:
        value = value.reshape(attributes.get("dim", -1), order="F")
        labels = attributes.get("dimnames", [names])
        labels = labels.values() if isinstance(labels, Mapping) else labels
        axes = [f"dim_{axis}" for axis in range(value.ndim)]
        return xarray.DataArray(
            value, {axis: it for axis, it in zip(axes, labels, strict=False) if it is not None}, axes
        )
    if hasattr(value, "columns") and names is not None and len(names) > len(value.columns):
        columns = {str(index): convert(column) for index, column in enumerate(stored.value)}
        return rdata.conversion.dataframe_constructor(columns, attributes).set_axis(list(names), axis="columns")
    return value


def _check_length(content: bytes, stored: object) -> None:
    """rdata returns what is left of a bare vector that was cut short; other objects have an end mark."""
    if content.startswith(b"X\n") and not content.endswith(_END_MARK) and isinstance(stored, np.ndarray):
        start = len(content) - stored.size * max(stored.itemsize, 4)
        if int.from_bytes(content[start - 4 : start], "big") != stored.size:
            raise ValueError("the vector is shorter than its stated length")


def _dates(days: Any, _attributes: Mapping[str, Any], unit: str = "D") -> Any:
    """As text, so that a date is never taken for a count of days."""
    counts = np.ma.filled(np.ma.asarray(days, dtype=np.float64), np.nan)
    return np.array([str(np.datetime64(int(count // 1), unit)) if np.isfinite(count) else "NA" for count in counts])  # type: ignore[call-overload]


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """As the clock showed them in their own zone: midnight in a zone east of Greenwich is the day before in UTC."""
    try:
        zone = ZoneInfo(str(attributes["tzone"][0]))
    except (LookupError, ValueError, OSError):
        # R would take the zone of the computer, and the same file would give other dates elsewhere.
        return _dates(seconds, attributes, "s")
    counts = np.ma.filled(np.ma.array(seconds, dtype=np.float64, copy=True), np.nan)
    # Windows cannot make a time before 1970 from a timestamp.
    epoch = datetime(1970, 1, 1, tzinfo=UTC)
    for index in np.flatnonzero(np.isfinite(counts)):
        with suppress(OverflowError):
            shown = (epoch + timedelta(seconds=counts[index])).astimezone(zone).replace(tzinfo=UTC)
            counts[index] = (shown - epoch).total_seconds()
    return _dates(counts, attributes, "s")


def _long_integers(bits: Any, _attributes: Mapping[str, Any]) -> Any:
    """data.table keeps large whole numbers in the bits of a double."""
    integers = np.asarray(bits, dtype=np.float64).view(np.int64)
    return np.where(integers == np.iinfo(np.int64).min, np.nan, integers)


def _choose(objects: Mapping[str, Any], path: Path) -> Any:
    # A saved workspace also holds hidden objects, such as .Random.seed.
    names = [str(name) for name in objects or () if not name.startswith(".")]
    exact = [name for name in names if name == path.stem]
    alike = [name for name in names if name_key(name) == name_key(path.stem)]
    for candidates in (names, exact, alike):
        if len(candidates) == 1:
            return objects[candidates[0]]
    if not names:
        raise Fault("unreadable-table", "the file holds no R objects", _SAVE_AGAIN, str(path))
    raise Fault(
        "unreadable-table",
        f"the file holds several R objects, and none is named {path.stem!r} like the file: {', '.join(names)}",
        "Rename the file after the object to read, or save that object alone.",
        str(path),
    )


def _table(value: Any, file: str) -> Table:
    import pandas as pd

    if isinstance(value, pd.Series | pd.Categorical):
        value = np.asarray(value)
    if getattr(value, "ndim", None) not in (1, 2):
        raise Fault("unreadable-table", "the R object is not a vector, matrix or data frame", _SAVE_AGAIN, file)
    limits.check_cells(value.size, file)
    if isinstance(value, pd.DataFrame):
        labels: list[Any] = [value.index, value.columns]
        columns = [value.iloc[:, index].to_numpy(na_value=np.nan, dtype=object) for index in range(value.shape[1])]
    else:
        # rdata gives a labelled array where R has names or dimnames.
        labels = [value.coords[axis].values if axis in value.coords else None for axis in getattr(value, "dims", ())]
        array = value.values if labels else value
        columns = [array] if array.ndim == 1 else list(array.T)
    row_names, names = (None if axis is None else tuple(map(str, axis.tolist())) for axis in [*labels, None, None][:2])
    lines = range(1, len(value) + 1)
    if row_names == tuple(map(str, lines)):
        row_names = None
    cells = tuple([_cell(cell) for cell in column.tolist()] for column in columns)
    return Table(file, names, cells, row_names, lines)


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value if value == value else None
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    text = "" if value is None else plain_text(str(value)).strip()
    return None if text in MISSING else text
