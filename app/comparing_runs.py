"""Compares how two runs were made, and what they found."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lifespec.chance import counts
from lifespec.codegen.meaning import measure_of, size_of
from lifespec.codegen.problems import Position, ProblemError
from lifespec.commands.display import counted
from lifespec.subjects import Subject

# As for published results.
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Setting:
    name: str
    old: str | int | None
    new: str | int | None


@dataclass(frozen=True)
class Outcome:
    """One output in both runs, in the first one's unit. `error` is the standard error of the difference."""

    name: str
    unit: str
    old: float | str | None
    new: float | str | None
    difference: float | None
    error: float | None
    verdict: str


@dataclass
class RunComparison:
    settings: list[Setting]
    # These say nothing by themselves: a variant counts by what it changes, and a version by the results.
    circumstances: list[Setting]
    summary: list[Outcome]

    @property
    def is_same(self) -> bool:
        return not self.settings and all(it.verdict == "identical" for it in self.summary)


def compare_runs(first: Subject, second: Subject) -> RunComparison:
    old, new = first.record or {}, second.record or {}
    # A parameter that both runs set is compared with the model, by its amount.
    shared = old["set"].keys() & new["set"].keys() & first.checked.values.keys() & second.checked.values.keys()
    settings = _differences(*(_settings(it, shared) for it in (old, new)))
    circumstances = _differences(*({"variant": it["variant"] or None} | it.get("versions", {}) for it in (old, new)))
    summary = [_outcome(name, first, second) for name in old["summary"] | new["summary"]]
    tables = dict.fromkeys([*old.get("output_tables", []), *new.get("output_tables", [])])
    summary += [_table_outcome(name, first, second) for name in tables]
    return RunComparison(list(settings), list(circumstances), summary)


def _settings(record: dict[str, Any], compared: set[str]) -> dict[str, Any]:
    found = {key: record[key] for key in ("experiment", "replicates", "seed") if counts(record, key)}
    found |= {f"--set {name}": value for name, value in record["set"].items() if name not in compared}
    found |= {"--sweep": "; ".join(f"{name}={values}" for name, values in record["sweep"].items()) or None}
    return found | {
        f"input {name}": f"sha256 {it['sha256']}" if "sha256" in it else it["origin"]
        for name, it in record["inputs"].items()
    }


def _differences(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Setting]:
    return (Setting(key, old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key))


def _outcome(name: str, first: Subject, second: Subject) -> Outcome:
    old, new = ((it.record or {})["summary"].get(name, {}) for it in (first, second))
    unit, was, now = old.get("unit", new.get("unit", "")), old.get("value"), new.get("value")
    if not (old and new):
        return Outcome(name, unit, was, now, None, None, f"only in {'A' if old else 'B'}")
    if isinstance(was, str) or isinstance(now, str):
        return Outcome(name, unit, was, now, None, None, "identical" if was == now else "differs")
    factor = _factor(first, old["unit"], second, new["unit"])
    if factor is None:
        return Outcome(name, unit, was, now, None, None, f"not comparable: B is in {new['unit']}")
    now = None if now is None else now * factor
    if was is None or now is None:
        return Outcome(name, unit, was, now, None, None, "identical" if was is now else "has no value in one")
    are_exact = old.get("exact") and new.get("exact")
    errors = [0.0 if it.get("exact") and not are_exact else it.get("error") for it in (old, new)]
    error = None if errors[0] is None or errors[1] is None else math.hypot(errors[0], errors[1] * factor)
    if math.isclose(was, now, rel_tol=1e-12):
        verdict = "identical"
    elif error is None:
        verdict = "differs" if are_exact else "differs, error unknown"
    else:
        verdict = "within error" if abs(now - was) <= STANDARD_ERRORS * error else "differs"
    return Outcome(name, unit, was, now, now - was, error, verdict)


def _table_outcome(name: str, first: Subject, second: Subject) -> Outcome:
    """A table is shown by its size."""
    from lifespec.run_folder import read_tables

    old, new = (
        read_tables(it.folder, {"tables": {name: it.record["tables"][name]}})[name]
        if it.folder and it.record and name in it.record.get("output_tables", ())
        else None
        for it in (first, second)
    )
    if old is None or new is None:
        verdict = f"only in {'B' if old is None else 'A'}"
    else:
        verdict = "identical" if old.equals(new) and old.attrs == new.attrs else "differs"
    was, now = (None if it is None else counted(len(it), "row") for it in (old, new))
    return Outcome(name, "", was, now, None, None, verdict)


def _factor(first: Subject, old: str, second: Subject, new: str) -> float | None:
    """From the second run's unit to the first's. None if they measure different things."""
    try:
        was, now = (it.checked.checker.typer.unit(text, Position("")) for it, text in ((first, old), (second, new)))
    except ProblemError:
        return 1.0 if old == new else None
    return float(size_of(now) / size_of(was)) if measure_of(was) == measure_of(now) else None
