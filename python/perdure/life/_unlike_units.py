"""The power law's goodness of fit among units that differ in their rates."""

import numpy as np

from perdure._arguments import Floats
from perdure._distributions.base import Distribution
from perdure._distributions.families import Gamma
from perdure.life._goodness import Goodness
from perdure.life._repairs import RecurrentEvents

# Fewer units say too little of how widely units scatter.
ENOUGH_UNITS = 20
# A variance of the units' factors that leaves them as good as free.
UNBOUNDED = 100.0


def frailty_variance(seen: Floats, expected: Floats, count: Floats) -> float:
    """Of a factor of mean 1 on each unit's rate, by the method of moments. A row stands for `count` units."""
    return max(float(count @ ((seen - expected) ** 2 - expected) / (count @ expected**2)), 0)


def p_value_of_bands(
    bands: Goodness, events: RecurrentEvents, law: Distribution, seen: Floats, frailty: float, fixed: set[str]
) -> float:
    """By generalised least squares on the logarithms of observed over expected, less what the parameters can absorb.

    A unit's factor moves all its bands together. So it excuses a difference between bands that have different units,
    and none between bands that have the same. `seen` has each unit's repairs.
    """
    unit, count = events.windows["unit"].to_numpy(), events.units["count"].to_numpy()
    watched = law.cumulative_hazard(events.windows["entry", "end"].to_numpy())
    edges = np.concatenate([[0], law.cumulative_hazard(bands.ends[:-1]), [np.inf]])
    levels = np.ones(count.size)
    if count.sum() < ENOUGH_UNITS:
        # Each then has a rate of its own.
        levels, frailty = seen / np.bincount(unit, np.diff(watched).ravel()).clip(1e-300), UNBOUNDED
    by_unit, slopes = np.empty((bands.ends.size, count.size)), np.empty(bands.ends.size)
    for band in range(bands.ends.size):
        hazards = watched.clip(edges[band], edges[band + 1])
        by_unit[band] = levels * np.bincount(unit, np.diff(hazards).ravel())
        # The derivative of a cumulative hazard H by the logarithm of the shape is H log H.
        slopes[band] = (count * levels)[unit] @ np.diff(hazards * np.log(hazards.clip(1e-300))).ravel()
    expected = (by_unit @ count).clip(1e-300)
    shares = by_unit / expected[:, None]
    root = np.linalg.cholesky(np.diag(1 / bands.observed) + frailty * (shares * count) @ shares.T)
    misfit = np.linalg.solve(root, np.log(bands.observed / expected))
    effects = {"scale": np.ones(slopes.size), "shape": slopes / expected}
    if free := [effect for name, effect in effects.items() if name not in fixed]:
        terms = np.linalg.solve(root, np.column_stack(free))
        misfit -= terms @ np.linalg.lstsq(terms, misfit)[0]
    # As for lives, the shape costs no degree of freedom, since it was not fitted to the bands.
    degrees_of_freedom = misfit.size - ("scale" not in fixed)
    return float(Gamma(degrees_of_freedom / 2, 2).sf(misfit @ misfit))
