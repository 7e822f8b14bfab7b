"""What the terminal, the audit and a notebook show alike of a run."""

import base64
import math
from pathlib import Path
from typing import Any

from lifespec.store.run_record import RunRecord


def details(record: RunRecord, each: str = "") -> str:
    """Its variant, the values that were set, its replicates and its seed."""
    parts = [f"variant {record.variant}"] if record.variant else []
    parts += [f"{name} = {it}" for name, it in record.set.items()]
    return ", ".join(parts + record.randomness_details(each))


def heading(column: str, units: dict[str, str]) -> str:
    return column if units.get(column, "1") in ("", "1") else f"{column} ({units[column]})"


def published_text(entry: dict[Any, Any]) -> str:
    """The published value in a row of the table `comparison`."""
    is_as_printed = math.isclose(float(entry["as_printed"]), entry["published"])
    text = entry["as_printed"] if is_as_printed else f"{entry['published']:g}"
    return str(text) + ("" if math.isnan(entry["published_sd"]) else f" ± {entry['published_sd']:g}")


def pictures(folder: Path, record: RunRecord) -> dict[str, str]:
    """Each figure as a data URL, so that a page keeps it when it is moved. Empty for a file that is gone."""
    names = (Path(it) for it in (record.figures or []) if it.endswith(".png"))
    return {it.stem: _embedded(folder / "figures" / it.name) for it in names}


def _embedded(picture: Path) -> str:
    try:
        return "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
    except OSError:
        return ""
