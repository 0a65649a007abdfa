"""Extremes that come in runs."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from perdure import _arguments as arguments
from perdure._arguments import Floats
from perdure._errors import NoEstimateError
from perdure.extremes._series import series, sign_of


def _beyond(values: ArrayLike, threshold: float, minima: bool) -> tuple[Floats, NDArray[np.intp]]:
    turned = series("values", values, minima)
    return turned, np.flatnonzero(turned > sign_of(minima) * arguments.finite("threshold", threshold))


def extremal_index(values: ArrayLike, threshold: float, *, minima: bool = False) -> float:
    """One over the mean size of a cluster, by Ferro and Segers' intervals estimator. Values are in time order."""
    gaps = np.diff(_beyond(values, threshold, minima)[1]).astype(float)
    if not gaps.size:
        raise NoEstimateError(f"fewer than two values pass the threshold {threshold:g}; choose a milder one")
    first, second = (gaps, gaps**2) if gaps.max() <= 2 else (gaps - 1, (gaps - 1) * (gaps - 2))
    return min(1.0, float(2 * first.sum() ** 2 / (gaps.size * second.sum())))


def decluster(values: ArrayLike, threshold: float, run: int, *, minima: bool = False) -> Floats:
    """The peak of each cluster, which ends after `run` values in a row that do not pass the threshold."""
    turned, places = _beyond(values, threshold, minima)
    starts = np.flatnonzero(np.diff(places, prepend=-np.inf) > arguments.whole("run", run))
    return sign_of(minima) * np.maximum.reduceat(turned[places], starts)
