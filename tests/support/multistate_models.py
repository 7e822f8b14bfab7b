"""Small models of kind `multistate`, and the files that they read."""

import copy
import json

import numpy as np

import lifespec

SOURCE = {"assumed": "for a test"}
SURVIVAL = {
    "observations": {"seen": 1, "not_seen": 0},
    "inputs": {"captures": {"file": "captures.csv", "layout": "histories"}},
    "histories": {"input": "captures", "unseen": "not_seen"},
    "states": {
        "alive": {
            "to": {"alive": "survival", "dead": "1 - survival"},
            "seen": {"seen": "detection", "not_seen": "1 - detection"},
        },
        "dead": {"to": {"dead": 1}, "seen": {"not_seen": 1}},
    },
    "rates": {"survival": {}, "detection": {}},
    "analyses": {"it": {"type": "likelihood"}},
    "outputs": {"loglik": {"value": "it.log_likelihood"}},
}


def merged(base, changes):
    """None removes a key."""
    found = dict(base)
    for key, value in changes.items():
        found[key] = merged(base[key], value) if isinstance(value, dict) and key in base else value
    return {key: value for key, value in found.items() if value is not None}


def study(folder, files=None, **changes):
    """Writes a Cormack-Jolly-Seber model with these changes, and files from their text or their rows by name."""
    spec = copy.deepcopy(merged({"format": 1, "name": "marked", "kind": "multistate", **SURVIVAL}, changes))
    for section in ("inputs", "states", "rates", "regressions", "parameters", "equations"):
        for entry in spec.get(section, {}).values():
            entry["source"] = SOURCE
    for name, content in (files or {}).items():
        (folder / name).write_text(content if isinstance(content, str) else wide(content), encoding="utf-8")
    (folder / "model.yaml").write_text(json.dumps(spec, indent=1), encoding="utf-8")
    return lifespec.load(folder / "model.yaml")


def wide(rows, **columns):
    occasions = max(map(len, rows.values()))
    lines = [["id", *(f"t{it + 1}" for it in range(occasions)), *columns]]
    lines += [[name, *row, *(it[at] for it in columns.values())] for at, (name, row) in enumerate(rows.items())]
    return "".join(",".join(map(str, it)) + "\n" for it in lines)


def named(rows):
    return {f"A{at}": row for at, row in enumerate(rows)}


def codes(result):
    return [it.code for it in result.warnings]


def expit(value):
    return 1 / (1 + np.exp(-value))
