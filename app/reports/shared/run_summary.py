"""What the audit of a run and a notebook both show of it."""

import base64
from pathlib import Path

from lifespec.store.run_record import RunRecord


def heading(column: str, units: dict[str, str]) -> str:
    return column if units.get(column, "1") in ("", "1") else f"{column} ({units[column]})"


def pictures(folder: Path, record: RunRecord) -> dict[str, str]:
    """Each figure as a data URL, so that a page keeps it when it is moved. Empty for a file that is gone."""
    names = (Path(it) for it in (record.figures or []) if it.endswith(".png"))
    return {it.stem: _embedded(folder / "figures" / it.name) for it in names}


def _embedded(picture: Path) -> str:
    try:
        return "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()
    except OSError:
        return ""
