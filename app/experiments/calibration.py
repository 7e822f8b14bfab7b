"""Fits parameters to targets: a scan of the bounds, then least squares from the best points of the scan.

The search works on places: each parameter as a share of the way from its `min` to its `max`.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lifespec.codegen.experiments.analyses import Calibration
from lifespec.engine.base.faults import Fault
from lifespec.engine.base.jobs import Floats, Tallies
from lifespec.engine.runtime import joint_estimates
from lifespec.engine.runtime.estimates import Estimate, jackknife
from lifespec.engine.runtime.joint_estimates import JointEstimates, Margin
from lifespec.experiments.calibrated_spec import FILE, calibrated_text
from lifespec.experiments.evaluator import Evaluator, ExperimentResults
from lifespec.experiments.responses import ParameterSet, Responses, listed
from lifespec.store import tables

SCAN_POINTS_EACH = 8
MOST_STARTS = 3
# As a share of the width of the bounds.
ON_BOUND = 1e-3
# Effects on the targets that are this close to proportional count as the same effect.
LEAST_INDEPENDENCE = 0.01
FITTED, AT_MIN, AT_MAX = "fitted", "at its min", "at its max"
NO_EFFECT, CONFOUNDED, UNSETTLED = "no effect", "not told apart", "not converged"
_REMARKS = {
    AT_MIN: "The fit ends on the `min` of {}. The best value may lie below: widen the bounds if that makes sense.",
    AT_MAX: "The fit ends on the `max` of {}. The best value may lie above: widen the bounds if that makes sense.",
    NO_EFFECT: "Near the fit, the targets do not respond to {}{noise}, so the value found means little. "
    "Choose other targets or narrower bounds, or give {more}a larger `slope_step`.",
    CONFOUNDED: "The targets cannot tell {} apart: other combinations fit as well. Add a target, or pin a parameter.",
    UNSETTLED: "The search did not converge for {}: the values are only the best that it met.",
}


class _Spent(Exception):
    """The limit on evaluations is reached."""


@dataclass
class _Trial:
    place: Floats
    setting: ParameterSet
    stage: str
    tallies: Tallies
    reading: Floats


class Fit:
    def __init__(self, evaluator: Evaluator, calibration: Calibration) -> None:
        self.evaluator, self.calibration = evaluator, calibration
        self.responses = Responses(evaluator, calibration.parameters, [it.output for it in calibration.targets])
        self.low, self.high = np.array([it.ends for it in self.responses.parameters]).T
        self.goals = np.array([it.value for it in calibration.targets])
        self.trials: dict[tuple[float, ...], _Trial] = {}
        # The rest is kept for the slopes at the fit, from which its errors follow.
        self.allowed = calibration.evaluations - 2 * len(self.low)

    def run(self) -> ExperimentResults:
        self.evaluator.progress.start(None)
        ends: list[_Trial] = []
        is_spent = False
        starts = self._scan()
        try:
            for start in starts[:MOST_STARTS]:
                ends.append(self._descend(start))
                if set(self._judge(min(ends, key=self._misfit))[0]) == {FITTED}:
                    break
        except _Spent:
            is_spent = not ends
        best = min(ends or self.trials.values(), key=self._misfit)
        self.allowed = self.calibration.evaluations
        verdicts, errors = self._judge(best)
        if is_spent:
            verdicts, errors = [UNSETTLED] * len(verdicts), errors * math.nan
        return self._results(best, verdicts, errors, is_spent)

    def _try(self, places: list[Floats], stage: str) -> list[_Trial]:
        keys = [self._values(place) for place in places]
        new = {key: place for key, place in zip(keys, places, strict=True) if key not in self.trials}
        if new and len(self.trials) + len(new) > self.allowed:
            raise _Spent
        settings = [dict(zip(self.responses.names, key, strict=True)) for key in new]
        for key, setting, tallies in zip(new, settings, self.responses.tallies(settings), strict=True):
            self.trials[key] = _Trial(new[key], setting, stage, tallies, self.responses.reading(tallies))
        return [self.trials[key] for key in keys]

    def _values(self, place: Floats) -> tuple[float, ...]:
        """Rounded to a billionth of the bounds' width, to be written down exactly."""
        values = self.low + place * (self.high - self.low)
        return tuple(
            float(min(max(round(float(value), 9 - math.floor(math.log10(high - low))), low), high))
            for value, low, high in zip(values, self.low, self.high, strict=True)
        )

    def _scales(self) -> Floats:
        """Misses are relative, unless the target's size means nothing."""
        scales = []
        for target, period in zip(self.calibration.targets, self.responses.periods, strict=True):
            unit = self.evaluator.checked.model.outputs[target.output].definition.unit
            size = 1 if unit and unit.is_celsius else abs(target.value)
            scales.append(target.scale or period / math.tau or size or 1)
        return np.array(scales, dtype=float)

    def _weighed(self, first: Floats, second: Floats) -> Floats:
        weights = np.sqrt([it.weight for it in self.calibration.targets])
        return self.responses.difference(first, second) * weights / self._scales()

    def _misfit(self, trial: _Trial) -> float:
        misfit = float(np.square(self._weighed(trial.reading[0], self.goals)).sum())
        return math.inf if math.isnan(misfit) else misfit

    def _scan(self) -> list[_Trial]:
        """The spec's own values are one candidate among many, so the fit does not rest on them."""
        from scipy.stats import qmc

        base = np.array([self.responses.base[name] for name in self.responses.names])
        own = (base - self.low) / (self.high - self.low)
        count = min(SCAN_POINTS_EACH * len(own), self.allowed // 2)
        places = qmc.Halton(len(own), scramble=False).random(count + 1)[1:]
        trials = self._try([np.clip(own, 0, 1), *places], "scan")
        if usable := [it for it in self.trials.values() if math.isfinite(self._misfit(it))]:
            return sorted(usable, key=self._misfit)
        empty = [name for name, it in zip(self.responses.outputs, trials[0].reading[0], strict=True) if math.isnan(it)]
        message = (
            f"No point within the bounds gives every target a value. At {self.responses.describe(trials[0].setting)} "
            f"there is no data for {listed(empty or self.responses.outputs)}."
        )
        at = self.responses.parameters[0].position
        raise Fault("undefined-value", message, "Change the bounds or the targets.", at.file, at.line)

    def _slopes(self, centre: _Trial) -> Floats:
        """Of the residuals, by row of a reading, target and parameter. The step is wide, to span the roughness."""
        steps = self.calibration.step * np.eye(len(centre.place))
        sides = self._try([np.clip(centre.place + sign * step, 0, 1) for step in steps for sign in (-1, 1)], "slope")
        sides = [it if math.isfinite(self._misfit(it)) else centre for it in sides]
        columns = [
            self._weighed(above.reading, below.reading) / ((above.place - below.place)[index] or 1)
            for index, (below, above) in enumerate(zip(sides[::2], sides[1::2], strict=True))
        ]
        return np.stack(columns, axis=-1)

    def _descend(self, start: _Trial) -> _Trial:
        from scipy.optimize import least_squares

        # SciPy's tolerance and first step are relative to the size of a place, so it is given them from 1 to 2.
        def trial(shifted: Floats) -> _Trial:
            return self._try([shifted - 1], "search")[0]

        if not self._slopes(start)[0].any():
            return start
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda shifted: self._weighed(trial(shifted).reading[0], self.goals),
                start.place + 1,
                lambda shifted: self._slopes(trial(shifted))[0],
                bounds=(1, 2),
                method="dogbox",
                xtol=1e-5,
                ftol=1e-6,
                gtol=1e-14,
                max_nfev=self.calibration.evaluations,
            )
        return trial(found.x)

    def _judge(self, best: _Trial) -> tuple[list[str], Floats]:
        """A verdict on each parameter and, where it is fitted, its Monte Carlo error."""
        slopes = self._slopes(best)
        sizes = np.linalg.norm(slopes[0], axis=0)
        verdicts = np.full(len(sizes), FITTED, dtype=object)
        verdicts[best.place < ON_BOUND], verdicts[best.place > 1 - ON_BOUND] = AT_MIN, AT_MAX
        verdicts[sizes <= np.fmax(1e-10, 2 * np.linalg.norm(jackknife(slopes), axis=0))] = NO_EFFECT
        errors = np.full(len(sizes), math.nan)
        free = np.flatnonzero(verdicts == FITTED)
        if len(free):
            scaled = slopes[..., free] / sizes[free]
            # How far each parameter would move on from here, with all replicates and without each batch.
            inverse = np.linalg.pinv(scaled[0], rcond=LEAST_INDEPENDENCE / 10)
            moves = self._weighed(best.reading, self.goals) @ inverse.T / sizes[free]
            errors[free] = jackknife(moves)
            verdicts[free[np.abs(moves[0]) > np.fmax(self.calibration.step, 2 * errors[free])]] = UNSETTLED
            for direction in np.linalg.svd(scaled[0])[2]:
                effect, involved = scaled @ direction, free[np.abs(direction) > 0.1]
                noise = np.fmax(LEAST_INDEPENDENCE, np.linalg.norm(jackknife(effect)))
                if np.linalg.norm(effect[0]) <= noise and len(involved) > 1:
                    verdicts[involved] = CONFOUNDED
        return list(verdicts), np.where(verdicts == FITTED, errors * (self.high - self.low), math.nan)

    def _results(self, best: _Trial, verdicts: list[str], errors: Floats, is_spent: bool) -> ExperimentResults:
        checked, names, label = self.evaluator.checked, self.responses.names, self.calibration.label
        outputs = tables.estimates(checked, best.tallies)
        is_exact = all(outputs[name].is_exact for name in self.responses.outputs)
        noise, more = ("", "") if is_exact else (" beyond noise", "more replicates or ")
        results = ExperimentResults(notes=self.responses.pinned_notes(self.calibration.parameters))
        results.summary = {
            name: Estimate(best.setting[name], float(errors[at]), is_exact=is_exact) for at, name in enumerate(names)
        }
        results.summary |= {label(name): it for name, it in outputs.items()}
        results.units = {name: self.responses.unit_text(name) for name in names}
        results.units |= {label(name): tables.output_unit(checked, name) for name in outputs}
        results.tables = self._tables(best, verdicts, errors, outputs, results.units)
        for verdict, remark in _REMARKS.items():
            if concerned := [name for name, it in zip(names, verdicts, strict=True) if it == verdict]:
                results.notes.append(remark.format(listed(concerned), noise=noise, more=more))
        if is_spent:
            results.notes[-1] += f" It reached its limit of {self.calibration.evaluations}; raise `most_evaluations`."
        elif UNSETTLED in verdicts:
            results.notes[-1] += f" Try narrower bounds, or {more}another `slope_step`."
        elif set(verdicts) == {FITTED}:
            results.notes.append(f"The fit converged in {len(self.trials)} evaluations.")
        if folder := self.evaluator.folder:
            doubts = {name: it for name, it in zip(names, verdicts, strict=True) if it != FITTED}
            targets = self.calibration.targets
            results.files[FILE] = calibrated_text(self.evaluator, folder, targets, best.setting, doubts)
            results.notes.append(f"The model with these values is {FILE} in the run folder.")
            if not is_exact or any(it.sd for it in targets):
                results.files[joint_estimates.FILE] = joint_estimates.file_content([self._joint(best, verdicts)])
        return results

    def _joint(self, best: _Trial, verdicts: list[str]) -> JointEstimates:
        """The targets' sds and the simulation's noise, carried to the parameters along the slopes at the fit."""
        targets, free = self.calibration.targets, np.flatnonzero(np.array(verdicts) == FITTED)
        misses = self._weighed(best.reading, self.goals)
        batches = misses[1:] - misses[1:].mean(axis=0) if len(misses) > 2 else np.zeros((0, len(targets)))
        spreads = np.array([(it.sd or 0) * math.sqrt(it.weight) for it in targets]) / self._scales()
        errors = np.hstack([np.diag(spreads), batches.T * math.sqrt(max(len(batches) - 1, 0) / max(len(batches), 1))])
        moving = np.flatnonzero(np.isin(verdicts, (FITTED, CONFOUNDED)))
        root = np.zeros((len(verdicts), errors.shape[1]))
        if len(free):
            slopes = self._slopes(best)[0][:, moving]
            sizes = np.linalg.norm(slopes, axis=0)
            inverse = np.linalg.pinv(slopes / sizes, rcond=LEAST_INDEPENDENCE / 10) / sizes[:, None]
            root[moving] = inverse @ errors * (self.high - self.low)[moving, None]
        parts: list[tuple[Margin, Floats | None]] = []
        for (name, value), verdict, row in zip(best.setting.items(), verdicts, root, strict=True):
            if verdict == FITTED and (sd := float(np.linalg.norm(row))) > 0:
                parts.append((Margin(name, self.responses.unit_text(name) or "1", mean=value, sd=sd), row))
            else:
                fault = "no target that bears on it has an `sd`" if verdict == FITTED else f"its verdict is `{verdict}`"
                parts.append((Margin(name, fault=fault), None))
        certain = [it.output for it in targets if not it.sd]
        doubts = [f"It takes the targets {listed(certain)} to be certain, since they have no `sd`."] if certain else []
        return joint_estimates.joined(self.evaluator.experiment.name, "calibration", parts, doubts)

    def _tables(
        self, best: _Trial, verdicts: list[str], errors: Floats, outputs: dict[str, Estimate], units: dict[str, str]
    ) -> dict[str, pd.DataFrame]:
        label, columns = self.calibration.label, self.calibration.tables
        fit = [
            (name, value, errors[at], units[name], self.responses.base[name], self.low[at], self.high[at], verdicts[at])
            for at, (name, value) in enumerate(best.setting.items())
        ]
        scales, residuals = self._scales(), self._weighed(best.reading[0], self.goals)
        targets = [
            (
                *(it.output, it.value, outputs[it.output].value, outputs[it.output].error),
                *(units[label(it.output)], scales[at], it.weight, residuals[at]),
            )
            for at, it in enumerate(self.calibration.targets)
        ]
        search = pd.DataFrame(
            {"evaluation": number, "stage": trial.stage, **trial.setting}
            | dict(zip(map(label, self.responses.outputs), trial.reading[0], strict=True))
            | {"misfit": self._misfit(trial) if math.isfinite(self._misfit(trial)) else math.nan}
            for number, trial in enumerate(self.trials.values(), 1)
        )
        search.attrs["units"] = {name: unit for name, unit in units.items() if name in search}
        exact = [] if self.responses.has_batches else ["fitted"]
        return {
            "fit": pd.DataFrame(fit, columns=columns["fit"]),
            "targets": tables.without_empty_errors(pd.DataFrame(targets, columns=columns["targets"]), exact),
            "search": search,
        }
