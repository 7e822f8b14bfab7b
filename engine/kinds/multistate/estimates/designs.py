"""What the designs of a fit show before it begins: the reference levels, and coordinates in which to search."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifespec.engine.base.jobs import Floats, Remark
from lifespec.engine.base.wording import some_of
from lifespec.engine.kinds.multistate.likelihood.predictors import Predictors
from lifespec.engine.kinds.multistate.target import REFERENCE, Coefficient

# A column is a sum of others if it keeps less than this share of its size once they are taken out.
_ROUNDING = 1e-11


@dataclass
class _Block:
    """The rows of the rates that share their slopes, a column for each coefficient, and the covariates of each row."""

    positions: list[int]
    matrix: Floats
    values: dict[str, Floats]

    def remainder(self, column: int, others: Any, rows: Any) -> tuple[Any, Floats, Floats]:
        """Those of the `others` that reach into these rows, how much of each the column holds, and what is left."""
        others = np.flatnonzero(others & self.matrix[rows].any(axis=0))
        own, known = self.matrix[:, column], self.matrix[:, others]
        shares = np.zeros(len(others))
        # The second round takes out what rounding left in the first.
        for _ in range(2):
            shares += np.linalg.lstsq(known, own - known @ shares, rcond=None)[0]
        shares[np.abs(shares) * np.linalg.norm(known, axis=0) < 1e-14 * np.linalg.norm(own)] = 0
        left = own - known @ shares
        return others, shares, left * (np.linalg.norm(left) > _ROUNDING * np.linalg.norm(own))


class Designs:
    """A factor's reference is its first level with data. Where that has a coefficient, a fit holds it at 0."""

    def __init__(self, predictors: Predictors) -> None:
        self.predictors = predictors
        owners = dict.fromkeys(predictors.rates[it].owner for it in predictors.fitted)
        self._blocks = {owner: self._block(owner) for owner in owners}
        self.coefficients: list[Coefficient] = list(predictors.coefficients)
        # For each one that is held: the rate with the terms, the factor, its level, and any level of `by`.
        self.references: list[tuple[str, str, int, int | None]] = []
        for name in predictors.fitted:
            self._hold_references(name)

    def _block(self, owner: str) -> _Block:
        fitted = [it for name, it in self.predictors.fitted.items() if self.predictors.rates[name].owner == owner]
        positions = sorted({at for design, _ in fitted for at in design.columns.tolist()})
        parts = [np.zeros((len(design.matrix), len(positions))) for design, _ in fitted]
        for part, (design, _) in zip(parts, fitted, strict=True):
            part[:, np.searchsorted(positions, design.columns)] = design.matrix
        values = {key: np.concatenate([it[key] for _, it in fitted]) for key in fitted[0][1]}
        return _Block(positions, np.vstack(parts), values)

    def _rows(self, name: str, levels: Any) -> tuple[_Block, Any]:
        """Those of the level of `by` that is among `levels`, if there is one."""
        rate = self.predictors.rates[name]
        block = self._blocks[rate.owner]
        rows = block.values[rate.by] == levels[rate.by] if rate.by in levels else np.ones(len(block.matrix), bool)
        return block, rows

    def seen(self, name: str, covariate: str, levels: Any) -> Floats:
        """A covariate's standardised values where the likelihood needs this rate, or one that it shares with."""
        if self.predictors.rates[name].owner not in self._blocks:
            return np.array([])
        block, rows = self._rows(name, levels)
        return np.unique(block.values[covariate][rows])

    def _candidates(self, name: str) -> Iterator[tuple[int, str, dict[str, int]]]:
        terms = list(self.predictors.rates[name].terms.values())
        for position, term, levels in self.predictors.columns[name]:
            for factor in terms[term][0] if term >= 0 else ():
                if self.coefficients[position].is_used and self.seen(name, factor, levels)[0] == levels[factor]:
                    yield position, factor, levels

    def _hold_references(self, name: str) -> None:
        for position, factor, levels in self._candidates(name):
            block, rows = self._rows(name, levels)
            others = np.array([self.coefficients[it].is_used and it != position for it in block.positions])
            # Only what other coefficients can stand in for is held, so that the model stays the same.
            if not block.remainder(block.positions.index(position), others, rows)[2].any():
                self.coefficients[position] = Coefficient(self.coefficients[position].name, REFERENCE, 0, is_used=False)
                rate = self.predictors.rates[name]
                self.references.append((rate.owner, factor, levels[factor], levels.get(rate.by)))

    @property
    def remarks(self) -> Iterator[Remark]:
        levels, rates = self.predictors.cells.levels, self.predictors.loaded.model.rates
        if said := dict.fromkeys(
            f"`{factor}` {levels[factor][level]} for `{owner}`"
            + ("" if by is None else f" in {levels[rates[owner].by][by]}")
            for owner, factor, level, by in self.references
        ):
            yield Remark(f"The reference is the first level with data: {some_of(said, 12)}.")

    def basis(self) -> Floats:
        """Coefficients as sums of coordinates whose terms are centred, of size 1 and uncorrelated.

        So neither the origin nor the unit of a covariate bears on the search. Terms of 0 and 1 stay as they are.
        """
        basis = np.eye(len(self.coefficients))
        for shared in self._blocks.values():
            block, positions = replace(shared, matrix=shared.matrix.copy()), np.array(shared.positions)
            is_used = np.array([self.coefficients[it].is_used for it in positions])
            is_done = is_used & np.isin(block.matrix, (0, 1)).all(axis=0)
            for column in np.flatnonzero(is_used & ~is_done).tolist():
                own, at = block.matrix[:, column], positions[column]
                others, shares, left = block.remainder(column, is_done, own != 0)
                size = np.linalg.norm(left if left.any() else own) / np.sqrt(np.count_nonzero(own))
                basis[:, at] = (basis[:, at] - basis[:, positions[others]] @ shares) / size
                block.matrix[:, column], is_done[column] = left / size, left.any()
        return basis
