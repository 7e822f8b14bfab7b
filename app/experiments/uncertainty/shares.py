"""Which parameters account for the variance of an output, from the draws alone.

The output is fitted by a sparse sum of terms. Each is a product of functions of different groups of parameters, and
these functions have mean 0 and are orthonormal under the parameters' own distribution. The groups are independent, so
a term's variance is its squared coefficient, and belongs to just its groups: this is Sobol's decomposition. A group's
share has an equal part of each term that it is in, which is its Shapley effect.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy.special import ndtri

from lifespec.engine.base.jobs import Floats, Integers
from lifespec.engine.runtime.estimates import jackknife

# The fit uses no more draws than this, and the distribution is known through a sample of this size.
MOST_FITTED, REFERENCE = 4000, 8192
# The error that this sample and the end of the fit leave in a share. No jackknife over the draws sees it.
LEAST_ERROR = 0.002
MOST_ADDED, MOST_PARENTS, ADDED_AT_ONCE = 160, 40, 12
# A group of more parameters than this gets only low powers of each, and no products of two.
MOST_IN_FULL = 12
_DEGREE = 8
# A term is its functions, by their columns.
Term = tuple[int, ...]


@dataclass(frozen=True)
class Shares:
    """Each by subsample and group. Row 0 is from all draws, and each further row lacks one batch."""

    share: Floats
    first_order: Floats
    total_order: Floats
    unexplained: Floats


def reference_uniforms(parameters: int) -> Floats:
    """Spread far more evenly than random numbers."""
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(parameters, seed=1).random(REFERENCE))


def _functions(values: Floats, reference: Floats) -> list[Floats]:
    """Of one parameter, the simplest first. All but the first go by its rank, so that long tails do no harm."""
    ordered = np.sort(reference)
    ranks = np.interp(values, ordered, (np.arange(len(ordered)) + 0.5) / len(ordered))
    _, first, second, *higher = legendre.legvander(2 * ranks - 1, _DEGREE).T
    scores = ndtri(ranks)
    return [values - reference.mean(), second, first, *higher, scores, scores**2]


def _orthonormal(drawn: Floats, reference: Floats) -> tuple[Floats, int]:
    """The functions of one group at the draws, and how many of the first are linear."""
    # Nothing is known of the output beyond the draws, so the fit is not carried further.
    both = np.vstack([np.clip(reference, drawn.min(axis=0), drawn.max(axis=0)), drawn])
    size, count = len(reference), drawn.shape[1]
    each = [_functions(it, whole) for it, whole in zip(both.T, reference.T, strict=True)]
    linear, *others = zip(*each, strict=True)
    products = [a * b for a, b in itertools.combinations(linear, 2)] if count <= MOST_IN_FULL else []
    candidates = [*linear, *products, *itertools.chain(*others[: None if count <= MOST_IN_FULL else 2])]
    found, kept, linears = np.empty((len(candidates), len(both))), 0, 0
    for place, candidate in enumerate(candidates):
        column = candidate - candidate[:size].mean()
        before = column[:size].std()
        column = column - (found[:kept, :size] @ column[:size] / size) @ found[:kept]
        # What the earlier ones nearly span would add only the accidents of the reference sample.
        if (after := column[:size].std()) > (1e-6 if place < count else 0.02) * before:
            found[kept], kept, linears = column / after, kept + 1, linears + (place < count)
    return found[:kept, size:].T, linears


class Basis:
    """`drawn` and `reference` have a column for each parameter, and `groups` are lists of those columns."""

    def __init__(self, drawn: Floats, reference: Floats, groups: list[list[int]]) -> None:
        parts = [_orthonormal(drawn[:, it], reference[:, it]) for it in groups]
        self.groups = len(groups)
        self.owners = np.repeat(np.arange(len(groups)), [it.shape[1] for it, _ in parts])
        # 0 for the linear functions, and from there up.
        orders = np.concatenate([np.maximum(np.arange(it.shape[1]) - linears + 1, 0) for it, linears in parts])
        self.linear: list[int] = np.flatnonzero(orders == 0).tolist()
        self.functions = np.hstack([it[:MOST_FITTED] for it, _ in parts])
        self.trends = self._trends(drawn)

    @staticmethod
    def _trends(drawn: Floats) -> Floats:
        """Powers and products that follow most outputs well, the most useful first."""
        scores = ((drawn - drawn.mean(axis=0)) / np.where(np.ptp(drawn, axis=0) > 0, drawn.std(axis=0), 1)).T
        products = itertools.islice((a * b for a, b in itertools.combinations(scores, 2)), 45)
        return np.array([*scores, *scores**2, *products, *scores**3, *scores**4][: max(len(scores), 100)]).T

    def shares(self, values: Floats, noise: Floats, batches: Integers) -> Shares | None:
        """`noise` is each draw's variance from it. None if the output does not vary beyond that."""
        known = np.flatnonzero(np.isfinite(values[:MOST_FITTED]))
        values, noise, batches, functions = values[known], noise[known], batches[known], self.functions[known]
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            return None
        values, noise = (values - values.mean()) / values.std(), noise / values.var()
        terms = self._chosen(functions, values)
        design = _columns(functions, terms)
        holds = np.zeros((len(terms), self.groups))
        for row, term in enumerate(terms):
            holds[row, self.owners[list(term)]] = 1
        sizes = holds.sum(axis=1, keepdims=True)
        kept = [batches != it for it in range(-1, batches.max() + 1)]
        fits = [_variances(design[it], values[it], float(noise[it].mean())) for it in kept]
        parts, rest = np.array([it for it, _ in fits]), np.array([it for _, it in fits])
        totals = parts.sum(axis=1) + np.maximum(rest, 0)
        # A variance that cannot be told from none has no shares.
        if totals.min() <= 0 or (noise.any() and totals[0] < 3 * jackknife(parts.sum(axis=1) + rest)):
            return None
        parts /= totals[:, None]
        return Shares(
            parts @ (holds / np.maximum(sizes, 1)), parts @ (holds * (sizes == 1)), parts @ holds, rest / totals
        )

    def _chosen(self, functions: Floats, values: Floats) -> list[Term]:
        """Terms are added while they stand out beyond what chance would give among so many."""
        terms: list[Term] = [(), *((it,) for it in self.linear if len(self.linear) <= len(values) / 2)]
        most = len(terms) + min(MOST_ADDED, (len(values) - len(terms)) // 5)
        squares = functions**2
        while len(terms) < most:
            design = _columns(functions, terms)
            coefficients = np.linalg.lstsq(design, values, rcond=1e-8)[0]
            rest = values - design @ coefficients
            if rest.var() < 1e-4:
                break
            parents = [0, *(1 + np.argsort(-np.abs(coefficients[1:]), kind="stable")[:MOST_PARENTS]).tolist()]
            weighted = design[:, parents].T * rest
            # Each sum is judged by its own scatter, so that a few far draws cannot make a term.
            scores = (weighted @ functions) ** 2 / np.maximum(weighted**2 @ squares, 1e-300)
            for row, parent in enumerate(parents):
                scores[row, np.isin(self.owners, self.owners[list(terms[parent])])] = 0
            bar = 2 * math.log(max(int(np.count_nonzero(scores)), 2)) + 2
            ranked = np.argsort(-scores, axis=None, kind="stable")[: 3 * ADDED_AT_ONCE]
            found = (
                tuple(sorted((*terms[parents[row]], int(column))))
                for row, column in zip(*np.unravel_index(ranked, scores.shape), strict=True)
                if scores[row, column] > max(bar, scores.max() / 3)
            )
            added = [it for it in dict.fromkeys(found) if it not in terms][: min(ADDED_AT_ONCE, most - len(terms))]
            if not added:
                break
            terms += added
        return terms


def _columns(functions: Floats, terms: list[Term]) -> Floats:
    return np.stack([functions[:, list(it)].prod(axis=1) for it in terms], axis=1)


def _variances(design: Floats, values: Floats, noise: float) -> tuple[Floats, float]:
    """That of each term, and what is left beyond the noise. The first term is the mean, and has none."""
    inverse = np.linalg.pinv(design.T @ design, rcond=1e-12, hermitian=True)
    coefficients = inverse @ (design.T @ values)
    rest = float(((values - design @ coefficients) ** 2).sum()) / max(len(values) - design.shape[1], 1)
    # A squared estimate is too large by its own variance.
    parts = coefficients**2 - rest * np.diag(inverse)
    parts[0] = 0
    return parts, rest - noise
