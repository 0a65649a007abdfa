"""Weights: how many units a row stands for, which need not be a whole number."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from perdure._arguments import Floats


@lru_cache
def names_weights(heading: str) -> bool:
    """A bare "weight" does not, since it may as well be a mass."""
    return bool(re.fullmatch(r"(?i)weights|(sampl(e|ing)|case|survey|row|freq(uency)?)[ _.]?weights?", heading.strip()))


def rounded_total(weights: Floats | float) -> NDArray[np.int64]:
    """The nearest number of units, but never none for some."""
    return np.asarray(np.maximum(np.round(weights), np.greater(weights, 0)), np.int64)


def whole_units(ages: Floats, weights: Floats) -> Floats:
    """Only whole units fail. Fractions are carried on from the young to the old, which keeps the total at every age."""
    if not (weights % 1).any():
        return weights
    order, counts = np.lexsort((weights, ages)), np.empty(weights.size)
    counts[order] = np.diff(np.floor(weights[order].cumsum() + 0.5), prepend=0)
    return counts
