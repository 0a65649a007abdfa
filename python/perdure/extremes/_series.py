"""A series of values, some of which may be missing."""

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._arguments import Floats
from perdure._errors import InputError


def series(name: str, values: ArrayLike, minima: bool = False) -> Floats:
    """With NaN for what is missing, and turned over for minima, so that the extremes are the largest."""
    array = arguments.converted(name, values, np.float64)
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not of shape {array.shape}; pass one column")
    arguments.require_all(name, array, ~np.isinf(array), "finite or missing")
    return -array if minima else array.copy()


def missing_notes(values: Floats) -> list[str]:
    missing = int(np.isnan(values).sum())
    return [f"{missing:,} of the {values.size:,} values are missing, and were left out."] * bool(missing)


def sign_of(minima: bool) -> int:
    return -1 if minima else 1
