"""What must be said beside the results of draws. Each thing is said once, however many cells it holds in."""

import math
from collections import defaultdict
from collections.abc import Container
from typing import Any

from lifespec.engine.base.jobs import Remark
from lifespec.engine.base.wording import counted, some_of

MOST_NAMED = 12
# By topic, with gaps to fill in.
_WORDS = {
    "missing": Remark(
        "{outputs} had no value in {up_to}{amount:,.0f} of {draws:,} draws{where}. Their mean, sd and interval are"
        " those of the other draws, which are not a fair sample.",
        "missing-draws",
        "The table `draws` shows where. Add an output that says whether there is a value.",
    ),
    "rows": Remark(
        "In {outputs}, some draws lack {up_to}{amount:,.0f} of the rows, or a value in them{where}. Such a row has"
        " no band, or that of the other draws if they are 90% or more.",
        "missing-draws",
        "Rows are matched by their first columns. Make what moves with the parameters, such as the time of an "
        "event, an output of its own.",
    ),
    "noise": Remark(
        "In {outputs}, Monte Carlo noise is {ratio}{where}. It is taken out of the sd and the interval, but the "
        "more there is, the less sure they are.",
        "noisy-draws",
        "{cure}",
    ),
    "noisy label": Remark(
        "In {outputs}, the two runs of one draw often disagree{where}. So the shares of the labels are in part "
        "those of Monte Carlo noise, which cannot be taken out of a label.",
        "noisy-draws",
        "Use a larger sample at each draw, or report the number that decides the label.",
    ),
    "unexplained": Remark(
        "In {outputs}, {up_to}{amount:.0%} of the variance could not be put down to any parameter{where}. The "
        "shares are then lower limits, and their order may be wrong.",
        "unexplained-spread",
        "Use more draws. An output that jumps is explained less well than the number that makes it jump.",
    ),
    "scattered": Remark(
        "The directions of {outputs} lie all round the cycle{where}, so their mean, sd and interval say little.",
        "scattered-direction",
        "Look at the table `draws`.",
    ),
    "unshared": Remark("Too many draws have no value of {outputs} for its spread to be put down to parameters{where}."),
    "direction": Remark(
        "A direction's interval runs forwards from `lower` to `upper`, which can lie outside the cycle: {outputs}."
    ),
    "data": Remark("The intervals of {outputs} take the data as exact, and so leave out the error of any fit to them."),
    "taken": Remark("In {outputs}, a column has no band, since the name with `_lower` or `_upper` is taken."),
}


class Doubts:
    def __init__(self, draws: int, has_replicates: bool) -> None:
        self.draws, self.has_replicates = draws, has_replicates
        self.first_failure = ""
        self._failed: dict[str, int] = {}
        self._noted: dict[str, list[tuple[str, str, float]]] = defaultdict(list)

    @property
    def most_failed(self) -> int:
        """In any one cell."""
        return max(self._failed.values(), default=0)

    def note(self, topic: str, output: str, where: str, amount: float) -> None:
        self._noted[topic].append((output, where, amount))

    def note_failures(self, where: str, problems: dict[int, str]) -> None:
        if problems:
            self._failed[where] = len(problems)
            first = min(problems)
            self.first_failure = (
                self.first_failure or f"Draw {first + 1}{f' at {where}' * bool(where)}: {problems[first]}"
            )

    def remarks(self, left_out: list[dict[str, Any]], axes: Container[str]) -> list[Remark]:
        found = [self._failures()] if self._failed else []
        found += [self._remark(topic, self._noted[topic]) for topic in _WORDS if topic in self._noted]
        for why, words in (("none stated", "have no stated uncertainty"), ("set", "are set, and so held")):
            names = dict.fromkeys(
                it["parameter"] for it in left_out if it["why"] == why and it["parameter"] not in axes
            )
            if names:
                message = f"The intervals leave out parameters that can affect the outputs but {words}"
                listed = some_of((f"`{it}`" for it in names), MOST_NAMED)
                found.append(
                    Remark(f"{message}: {listed}.", hint="The table `without_uncertainty` has them by output.")
                )
        return found

    def _failures(self) -> Remark:
        most = self.most_failed
        message = (
            f"{'Up to ' * (len(self._failed) > 1)}{most:,} of {self.draws:,} draws failed{_where(list(self._failed))}. "
            "All results are those of the other draws. They are biased, since draws fail where the parameters are "
            f"unusual. {self.first_failure}"
        )
        hint = "The table `draws` has each failure. Give the parameters a `range`, or make the model work there."
        return Remark(message, "failed-draws", hint)

    def _remark(self, topic: str, noted: list[tuple[str, str, float]]) -> Remark:
        form = _WORDS[topic]
        outputs, amount = tuple(dict.fromkeys(it[0] for it in noted)), max(it[2] for it in noted)
        up_to = "up to " * (len({it[2] for it in noted}) > 1)
        more = "`replicates`" if self.has_replicates else "samples in the analysis"
        words = {
            "outputs": some_of((f"`{it}`" for it in outputs), MOST_NAMED),
            "where": _where([it[1] for it in noted]),
            "amount": amount,
            "draws": self.draws,
            "up_to": up_to,
            "ratio": f"{up_to}{amount:.2g} times the sd" if amount < 10 else "so large that it can hide all the spread",
            "cure": f"Use {math.ceil(4 * amount**2) if amount < 10 else 'many'} times as many {more}."
            + " If no drawn parameter moves the output, none will be enough." * (amount > 2),
        }
        return Remark(form.message.format(**words), form.code, form.hint.format(**words), outputs if form.code else ())


def _where(cells: list[str]) -> str:
    first, *others = dict.fromkeys(cells)
    return f", at {first}" * bool(first) + (f" and in {counted(len(others), 'other cell')}" if others else "")
