"""The results of each type of analysis. Attributes are named as outputs read them."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from lifespec.engine.jobs import Floats, Job, Remark
from lifespec.engine.multistate.predictions import predictions, share_inside
from lifespec.engine.multistate.subjects import Subject
from lifespec.engine.multistate.target import EFFECT, INTERCEPT, SLOPE, Target
from lifespec.engine.wording import some_of

# A posterior that shares more than this with its prior marks a weakly identified parameter (Garrett and Zeger 2000).
MOST_OVERLAP = 0.35
Table = dict[str, Any]


class AtPoint:
    """The likelihood and simulated data at the point values."""

    def __init__(self, subject: Subject, job: Job) -> None:
        self.subject, self.job, self.remarks = subject, job, list[Remark]()

    @cached_property
    def individuals(self) -> Table:
        return self.subject.by_individual(self.subject.predictors.point_values())

    @property
    def log_likelihood(self) -> float:
        return math.fsum(self.individuals["log_likelihood"])

    @property
    def data(self) -> Table:
        random = np.random.default_rng(self.job.seed)
        return self.subject.simulated(self.subject.predictors.point_values(random), random)


class _Fit(ABC):
    def __init__(self, subject: Subject, digest: str, interval: float) -> None:
        function = subject.log_likelihood()
        self.subject, self.predictors = subject, subject.predictors
        self.target = Target(list(self.predictors.coefficients), function, digest)
        self.names = np.array([it.name for it in self.target.coefficients])
        self.roles = np.array([it.role for it in self.target.coefficients])
        self.quantiles = [0.5, (1 - interval) / 2, (1 + interval) / 2]
        # What is impossible with every chance at a middling value is impossible in the fit too.
        subject.by_individual(np.array([it.start for it in self.target.coefficients]))

    @abstractmethod
    def summary(self, columns: Any, weights: Floats, effects: list[Any]) -> Floats: ...

    def coefficient(self, name: str) -> float:
        return float(self.summary(np.array([self.predictors.positions[name]]), np.ones(1), [])[0])

    @cached_property
    def predictions(self) -> Table:
        return predictions(self.predictors, self.summary)

    @property
    def published_inside(self) -> float:
        return share_inside(self.predictions)


class Estimate(_Fit):
    def __init__(self, subject: Subject, digest: str, options: dict[str, float], job: Job) -> None:
        from lifespec.engine.multistate.estimation import maximise

        super().__init__(subject, digest, options["coverage"])
        self.found = found = maximise(self.target, job.channel)
        self.log_likelihood, self.coefficient_count, self.is_converged = (
            found.log_likelihood,
            found.count,
            found.is_converged,
        )
        self.aic, self.remarks = 2 * found.count - 2 * found.log_likelihood, found.remarks

    def summary(self, columns: Any, weights: Floats, effects: list[Any]) -> Floats:
        """There is no interval where a coefficient that counts has no standard error, and no value if it is held."""
        found, columns, weights = self.found, columns[weights != 0], weights[weights != 0]
        error = (
            np.sqrt(weights @ found.covariance[np.ix_(columns, columns)] @ weights) + 0 * found.errors[columns].sum()
        )
        value = math.nan if any(found.verdicts[it] == "held" for it in columns) else found.values[columns] @ weights
        return np.array([value, *(value + error * NormalDist().inv_cdf(it) for it in self.quantiles[1:])])

    @property
    def coefficients(self) -> Table:
        shown = np.flatnonzero(np.isin(self.roles, (INTERCEPT, SLOPE)))
        value, lower, upper = np.reshape([self.summary(np.array([it]), np.ones(1), []) for it in shown], (-1, 3)).T
        table = {"coefficient": self.names[shown], "value": value, "error": self.found.errors[shown]}
        return table | {"lower": lower, "upper": upper, "verdict": np.array(self.found.verdicts)[shown]}


class Posterior(_Fit):
    def __init__(
        self, subject: Subject, digest: str, options: dict[str, float], job: Job, correlate: dict[str, Any]
    ) -> None:
        from lifespec.engine.multistate.sampling import Plan, sample

        super().__init__(subject, digest, options["coverage"])
        self.options, self.job, self.correlate = options, job, correlate
        plan = Plan(int(options["chains"]), int(options["warmup"]), int(options["draws"]), options["acceptance"])
        self.found = found = sample(self.target, plan, job.seed, job.channel)
        self.draws, self.remarks = found.draws.reshape(-1, len(self.names)), list(found.remarks)
        self.is_converged, self.divergences, self.worst_r_hat = (
            found.is_converged,
            found.divergences,
            np.nanmax(found.r_hat),
        )
        self.least_bulk_ess, self.least_tail_ess = np.nanmin(found.bulk_ess), np.nanmin(found.tail_ess)
        if weak := self.coefficients["coefficient"][self.coefficients["is_weak"]].tolist():
            message = f"These share over {MOST_OVERLAP:.0%} of their posterior with their prior: {some_of(weak, 12)}."
            hint = "The data say little about them. Simplify the model, or report them with care."
            self.remarks.append(Remark(message, "weakly-identified", hint))
        self.weakly_identified = len(weak)

    def summary(self, columns: Any, weights: Floats, effects: list[Any]) -> Floats:
        predictor = self.draws[:, columns] @ weights + sum(np.median(self.draws[:, it], axis=1) for it in effects)
        return np.quantile(predictor, self.quantiles)

    def _described(self, shown: Any) -> Table:
        median, lower, upper = np.quantile(self.draws[:, shown], self.quantiles, axis=0)
        return {
            "coefficient": self.names[shown],
            "value": median,
            "lower": lower,
            "upper": upper,
            "r_hat": self.found.r_hat[shown],
        }

    @cached_property
    def coefficients(self) -> Table:
        from lifespec.engine.multistate.overlap import overlap

        shown = np.flatnonzero(self.roles != EFFECT)
        priors = (self.target.coefficients[it].prior for it in shown)
        shared = np.array(
            [overlap(self.draws[:, it], prior) if prior else math.nan for it, prior in zip(shown, priors, strict=True)]
        )
        sizes = {"bulk_ess": self.found.bulk_ess[shown], "tail_ess": self.found.tail_ess[shown]}
        return self._described(shown) | sizes | {"overlap": shared, "is_weak": shared > MOST_OVERLAP}

    @property
    def effects(self) -> Table:
        return self._described(np.flatnonzero(self.roles == EFFECT))

    @property
    def checks(self) -> Table:
        """The p-value is the share of simulated values above the observed one. What is always 0 is left out."""
        random, sets = np.random.default_rng([*self.job.seed, 1]), int(self.options["check_sets"])
        (observed,), simulated = self.subject.statistics(None, 1, random), []
        chosen = np.linspace(0, len(self.draws) - 1, int(self.options["check_draws"])).astype(int)
        for done, draw in enumerate(self.draws[chosen]):
            simulated += [list(it.values()) for it in self.subject.statistics(draw, sets, random)]
            if self.job.channel:
                self.job.channel.advance(done + 1, len(chosen), "predictive checks")
        real, values = np.array(list(observed.values()), float), np.array(simulated, float)
        kept = (real != 0) | values.any(axis=0)
        _, lower, upper = np.nanquantile(values[:, kept], self.quantiles, axis=0)
        table = {
            "statistic": np.array(list(observed))[kept],
            "observed": real[kept],
            "simulated": np.nanmean(values[:, kept], axis=0),
        }
        return table | {"lower": lower, "upper": upper, "p_value": (values > real).mean(axis=0)[kept]}

    @property
    def correlations(self) -> Table:
        """Of each set of random effects with each covariate's mean over the cells that an effect belongs to."""
        rows, predictors = [], self.predictors
        owners = {rate.owner: name for name, rate in predictors.rates.items()}
        for owner, name in owners.items():
            for factor, positions in predictors.effects[name].items():
                for (ending, by), own in zip(predictors.by_levels(predictors.rates[name]), positions, strict=True):
                    for covariate, cells in self.correlate.items():
                        levels = {key: predictors.cells.levels[key][it] for key, it in by.items()}
                        means = np.array(
                            [_mean(cells, covariate, levels | {factor: it}) for it in predictors.cells.levels[factor]]
                        )
                        is_known = ~np.isnan(means) & [self.target.coefficients[it].is_used for it in own]
                        if is_known.sum() > 2:
                            found = _correlations(self.draws[:, own[is_known]], means[is_known])
                            rows.append((f"{owner}.{factor}{ending}", covariate, *np.quantile(found, self.quantiles)))
        names = ("effects", "covariate", "correlation", "lower", "upper")
        return {name: np.array([row[at] for row in rows], str if at < 2 else float) for at, name in enumerate(names)}


def _mean(cells: Any, covariate: str, levels: dict[str, str]) -> float:
    chosen = ~np.isnan(cells.raw[covariate])
    for factor, level in levels.items():
        chosen &= cells.raw[factor] == (cells.levels[factor].index(level) if level in cells.levels[factor] else -1)
    return float(cells.raw[covariate][chosen].mean()) if chosen.any() else math.nan


def _correlations(rows: Floats, series: Floats) -> Floats:
    rows, series = rows - rows.mean(axis=1, keepdims=True), series - series.mean()
    found: Floats = rows @ series / (np.linalg.norm(rows, axis=1) * np.linalg.norm(series))
    return found
