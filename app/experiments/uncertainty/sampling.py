"""The uniform numbers behind the draws.

Draw i belongs to batch i mod BATCHES, and each batch is a Latin hypercube of its own. The batches are independent, so
a jackknife over them gives the error that comes from the number of draws.
"""

import hashlib

import numpy as np

from lifespec.engine.base.jobs import Floats, Integers

BATCHES = 20


def batches_of(draws: int) -> Integers:
    return np.arange(draws) % BATCHES


def uniforms(names: list[str], draws: int, seed: int, batches: int = BATCHES) -> Floats:
    """A row for each draw and a column for each name. A column stays the same whichever others there are."""
    found = np.empty((draws, len(names)))
    for column, name in enumerate(names):
        generator = np.random.default_rng([seed, batches, *hashlib.sha256(name.encode()).digest()[:16]])
        for batch in range(min(batches, draws)):
            size = len(found[batch::batches])
            found[batch::batches, column] = (generator.permutation(size) + generator.random(size)) / size
    return np.clip(found, 2**-53, 1 - 2**-53)
