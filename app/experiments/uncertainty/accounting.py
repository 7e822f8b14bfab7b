"""Puts the shares of an output's variance down to parameters and their sources, and says what was not drawn."""

import math
import textwrap
from collections import defaultdict
from typing import Any

import numpy as np

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.experiments.draws import TOGETHER, UNEXPLAINED
from lifespec.codegen.model.constants import Change
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.reading.sources import Source
from lifespec.codegen.symbolic import algebra
from lifespec.engine.base.jobs import Floats
from lifespec.engine.runtime.estimates import jackknife
from lifespec.experiments.uncertainty.shares import LEAST_ERROR, Shares

Row = dict[str, Any]
LONGEST_SOURCE = 70


def _measured(name: str, rows: Floats) -> Row:
    return {name: float(np.clip(rows[0], 0, 1)), f"{name}_error": math.hypot(float(jackknife(rows)), LEAST_ERROR)}


def _title(source: Source) -> str:
    """All places in one reference count together."""
    return source.reference.label if source.status == "cited" and source.reference else str(source)


class Accounts:
    def __init__(self, checked: Checked, outputs: list[str]) -> None:
        self.model = checked.with_causes_linked()
        self._behind = {name: self._upstream({self.model.outputs[name].definition.key}) for name in outputs}

    def _upstream(self, keys: set[str]) -> set[str]:
        found = self.model.upstream(keys)
        return found | self.model.upstream(f"{it}.stand_in" for it in found & self.model.inputs.keys())

    def behind(self, output: str, changes: dict[str, Change]) -> set[str]:
        """What can affect an output, also through the formula to which an experiment sets a parameter."""
        found, waiting = set(self._behind[output]), dict(changes)
        while name := next((it for it in waiting if whole_name(it) in found), None):
            found |= self._upstream({it.name for it in algebra.symbols_in(waiting.pop(name)[0])})
        return found

    def rows(self, groups: list[list[str]], shares: Shares, behind: set[str]) -> tuple[list[Row], list[Row]]:
        """By parameter and by source. A group counts in full under each of its sources: nothing divides it."""
        by_parameter: list[Row] = []
        owners: dict[tuple[str, str], dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
        for place, group in sorted(enumerate(groups), key=lambda it: -shares.share[0, it[0]]):
            row = {"parameter": TOGETHER.join(group)}
            for measure in ("share", "first_order", "total_order"):
                row |= _measured(measure, getattr(shares, measure)[:, place])
            if not (bearing := [it for it in group if whole_name(it) in behind]):
                continue
            by_parameter.append(row)
            for name in bearing:
                sources = self.model.uncertainties[name].sources
                for source in sources:
                    where = f" ({source.at})" if source.at and source.status == "cited" else ""
                    owners[_title(source), source.status][place].append(name + where)
                if not sources:
                    owners[f"no source for {whole_name(name)}", "unsourced"][place].append(name)
        by_source = [
            {"source": textwrap.shorten(title, LONGEST_SOURCE, placeholder="..."), "status": status}
            | _measured("share", shares.share[:, list(places)].sum(axis=1))
            | {"parameters": ", ".join(name for names in places.values() for name in names)}
            for (title, status), places in owners.items()
        ]
        rest = _measured("share", shares.unexplained)
        return (
            [*by_parameter, {"parameter": UNEXPLAINED, **rest}],
            [
                *sorted(by_source, key=lambda it: -float(it["share"])),
                {"source": UNEXPLAINED, "status": "", "parameters": "", **rest},
            ],
        )

    def left_out(self, drawn: list[str], changes: dict[str, Change], behind: set[str]) -> list[Row]:
        """The parameters that can affect an output and are not drawn. Elements count as one where all are alike."""
        reasons: dict[str, dict[str, str]] = defaultdict(dict)
        for name, it in self.model.constants.items():
            if it.definition.role == roles.PARAMETER and not it.is_switch and whole_name(name) in behind:
                is_set = name in changes or name in self.model.held
                reasons[whole_name(name)][name] = "" if name in drawn else "set" if is_set else "none stated"
        each = ({key: min(it.values())} if len(set(it.values())) == 1 else it for key, it in reasons.items())
        return [{"parameter": name, "why": why} for it in each for name, why in it.items() if why]
