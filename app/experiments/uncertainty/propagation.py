"""Runs an experiment at the stated values, and then again at each draw of the uncertain parameters."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from lifespec.base.errors import Error, public
from lifespec.codegen.base.problems import ProblemError
from lifespec.codegen.experiments.draws import Draws
from lifespec.codegen.experiments.sweeps import Design, DesignPoint, places
from lifespec.codegen.model.constants import Change, DrawnValue
from lifespec.codegen.model.model import Model
from lifespec.codegen.pipeline import Checked
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.uncertainty.joint import Joint
from lifespec.codegen.uncertainty.judging import uncertainty_problems
from lifespec.engine.base.jobs import Floats, Tallies
from lifespec.engine.base.wording import some_of
from lifespec.engine.runtime.estimates import Estimate
from lifespec.experiments.evaluator import Evaluator, ExperimentResults, PointOutcome
from lifespec.experiments.sweeping import Row, Sweep, in_words
from lifespec.experiments.uncertainty.bands import Rows, rows_of
from lifespec.experiments.uncertainty.cells import Cell, Drawn
from lifespec.experiments.uncertainty.findings import Findings
from lifespec.experiments.uncertainty.sampling import uniforms
from lifespec.store.tables import remarks_on

# In the tables of one cell, over all draws.
MOST_NUMBERS = 50_000_000


@dataclass(frozen=True)
class Turn:
    """One run of one draw, at a place of a cell."""

    cell: int
    draw: int
    run: int
    place: DesignPoint


def insist_drawable(checked: Checked, design: Design, draws: Draws) -> None:
    model = checked.model
    draws.insist_size(design)
    if all(model.uncertainties.keys() <= it.changes.keys() for it in places(design)):
        message, hint = "No parameter has an `uncertainty`, so there is nothing to draw.", "Give one `{sd: ...}`."
        if held := [*model.uncertainties, *model.held]:
            message = f"Nothing is left to draw: a parameter that is set or swept is held, as are {some_of(held, 8)}."
            hint = "Leave one of them free, or run an experiment without `uncertainty`."
        raise ProblemError("nothing-to-draw", draws.position, message, hint)
    if errors := [
        it for it in uncertainty_problems(Joint(model, next(places(design)).changes)) if it.severity == "error"
    ]:
        raise Error(map(public, errors))


class Propagation:
    def __init__(self, evaluator: Evaluator, design: Design, draws: Draws) -> None:
        self.evaluator, self.draws, self.model = evaluator, draws, evaluator.checked.model
        self.sweep = Sweep(evaluator, design, self._note_cell)
        self.outputs = self.sweep.outputs
        self.runs = 2 if evaluator.checked.kind.is_random(evaluator.experiment.outputs) else 1
        self.cells: list[Cell] = []
        names = list(self.model.uncertainties)
        self._uniforms = uniforms(names, draws.count, evaluator.record.seed), {it: at for at, it in enumerate(names)}

    def run(self) -> ExperimentResults:
        evaluator, design = self.evaluator, self.sweep.design
        further = design.size * self.draws.count * self.runs
        results = self.sweep.run(further)
        evaluator.size = further
        said = {(it.code, it.message) for it in evaluator.record.warnings}
        judged = map(public, uncertainty_problems(Joint(self.model, self.cells[0].changes)))
        evaluator.record.warn(*(it for it in judged if (it.code, it.message) not in said))
        findings = Findings(evaluator, self.sweep, self.draws)
        outcomes = evaluator.evaluate(self._turns(), lambda it: (it.draw + 1, it.run + 1))
        for index, of_cell in itertools.groupby(outcomes, lambda it: it.label.cell):
            cell = self.cells[index]
            joint = Joint(self.model, cell.changes)
            findings.add(cell, self._gathered(cell, of_cell), joint, self._values(joint))
        findings.conclude(results)
        return results

    def _insist_same_elements(self, model: Model) -> None:
        for name, array in self.model.arrays.items():
            is_drawn = any(it in self.model.uncertainties for it in array.elements)
            if is_drawn and list(model.arrays[name].elements) != list(array.elements):
                message = f"The elements of `{name}` are drawn, and this experiment changes which elements it has."
                hint = "Change the index with `--set` or a variant, in a run of its own."
                raise ProblemError("wrong-shape", self.draws.position, message, hint)

    def _note_cell(self, labels: Row, of_cell: list[DesignPoint], tallies: Tallies, found: dict[str, Estimate]) -> None:
        checked = self.evaluator.point(of_cell[0].changes).checked if tallies else self.evaluator.checked
        for place in of_cell if tallies else ():
            self._insist_same_elements(self.evaluator.point(place.changes).checked.model)
        rows = {name: Rows(it, rows_of(checked, name, tallies)) for name, it in self.outputs.items() if it.is_table}
        self.cells.append(cell := Cell(labels, of_cell, found, rows))
        if cell.numbers * self.draws.count * self.runs > MOST_NUMBERS:
            largest = max(rows, key=lambda name: len(rows[name].stated) * len(rows[name].columns))
            message = f"Over all draws, the tables of this experiment would hold over {MOST_NUMBERS:,} numbers."
            hint = f"Leave `{largest}` out of the experiment's `outputs`, give it fewer rows, or use fewer draws."
            raise ProblemError("too-large", self.draws.position, message, hint)

    def _values(self, joint: Joint) -> Floats:
        """Every cell has the same uniform numbers, so that cells differ by their axes and not by their draws."""
        numbers, columns = self._uniforms
        return joint.values(numbers[:, [columns[it] for it in joint.names]])

    def _turns(self) -> Iterator[tuple[Turn, dict[str, Change]]]:
        for index, cell in enumerate(self.cells):
            # A range can rest on what a place sets.
            joints = [Joint(self.model, it.changes) for it in cell.places]
            values = list(map(self._values, joints))
            for draw, run in itertools.product(range(self.draws.count), range(self.runs)):
                for place, joint, rows in zip(cell.places, joints, values, strict=True):
                    drawn = {
                        # Through its digits, so that `--set` with those of the table `draws` gives the same point.
                        name: DrawnValue(algebra.number(Fraction(repr(it))), self.model.uncertainties[name].position)
                        for name, it in zip(joint.names, rows[draw].tolist(), strict=True)
                    }
                    yield Turn(index, draw, run, place), drawn | place.changes

    def _gathered(self, cell: Cell, outcomes: Iterator[PointOutcome[Turn]]) -> Drawn:
        drawn = Drawn.empty(cell, self.outputs, self.runs, self.draws.count)
        for (run, draw), group in itertools.groupby(outcomes, lambda it: (it.label.run, it.label.draw)):
            points = [it.labelled(it.label.place) for it in group]
            remarks = [it for point in points for it in point.remarks]
            for problem in (it for point in points for it in point.problems):
                drawn.problems.setdefault(draw, f"[{problem.code}] {problem.message}")
            if draw not in drawn.problems:
                tallies, found = self.sweep.results_of(points)
                checked = points[0].point.checked if points[0].point else self.evaluator.checked
                drawn.add((run, draw), cell, checked, tallies, found)
                remarks += remarks_on(checked, tallies)
            where = ", ".join(filter(None, [f"draw {draw + 1}", in_words(cell.labels)]))
            self.evaluator.remarks.add([it for it in remarks if it.code], where, is_draw=True)
        drawn.drop_failed()
        return drawn
