"""The demand of like units of known ages, under a life that stays as it is."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._distributions.base import Distribution
from perdure._distributions.given import as_distribution, law_of
from perdure._errors import InputError
from perdure._uncertain import draws_of
from perdure._weights import whole_units
from perdure.fleet._forecast import WARN_KNOWN, WARN_UNCERTAIN, Chances, Forecast, forecast_of
from perdure.life import Fit, PowerLaw

# Of a probability, so that even a service level of 99.9999% gets the right stock.
_TOLERANCE = 1e-9
MOST_PERIODS = 400


@dataclass(frozen=True, eq=False)
class LikeUnits:
    """Units that differ only in age. `failed_units` are "renewed" or "repaired", or "leave"."""

    ages: Floats
    counts: Floats
    failed_units: str
    replace_at: float = math.inf

    def demand(self, lives: _native.LifeDraws, horizon: float, periods: int) -> _native.Demand:
        ages, counts = self.ages, self.counts
        if self.failed_units == "renewed":
            return _native.fleet_demand(lives, (ages, counts), horizon, periods, self.replace_at, _TOLERANCE)
        ends = period_ends(horizon, periods)
        if self.failed_units == "leave":
            return _native.first_failures(lives, (ages, counts), ends)
        services = np.column_stack([0 * ages, ages, ages + horizon, counts]).ravel()
        return _native.failures_in_service(lives, services, ends)

    def mean_under(self, life: Distribution | Fit, horizon: float) -> float:
        """With a fit's estimates taken as known; to about six digits."""
        life = life.distribution if isinstance(life, Fit) else life
        if self.failed_units == "repaired":
            return float(
                self.counts @ (life.cumulative_hazard(self.ages + horizon) - life.cumulative_hazard(self.ages))
            )
        law = law_of("life", life)
        if self.failed_units == "renewed":
            return _native.expected_demand(law, (self.ages, self.counts), horizon, self.replace_at)
        return self.demand(_native.LifeDraws(law), horizon, 1).mean


@dataclass(frozen=True, eq=False)
class _Source:
    life: Distribution | Fit
    fleet: LikeUnits
    seed: int

    def mean_at_fit(self, horizon: float) -> float:
        return self.fleet.mean_under(self.life, horizon)

    def chances(self, horizon: float) -> Chances:
        lives, ages = _uncertain_lives(self.life, self.seed)[0], self.fleet.ages
        return Chances(ages, self.fleet.counts, _native.failure_chances(lives, ages, horizon))


def forecast(
    life: Distribution | Fit,
    ages: ArrayLike,
    horizon: float,
    *,
    counts: ArrayLike | None = None,
    replace_at: float | None = None,
    periods: int = 12,
    seed: int | None = None,
    renewed: bool = True,
) -> Forecast:
    """Forecasts the demand for parts from a fleet of units of known ages. Replacements fail too.

    It goes by age alone. `fit_demand` also learns from the records' dates, positions and planned replacements.

    Args:
        life: A fit, whose uncertainty the forecast then carries, or a distribution, which is taken as known. After
            `family="auto"` that includes the uncertainty about the family. Under a `PowerLaw`, a repair leaves a
            unit as old as it was.
        ages: The present ages of the units in service.
        horizon: How far to look ahead, in the unit of the ages.
        counts: The units at each age; by default one.
        replace_at: An age at which a unit is replaced although it works, at once if it is older. Those parts count.
        periods: The parts into which the horizon is cut.
        seed: Of the posterior's draws; by default a fixed one.
        renewed: False if a failed unit leaves the fleet and is not replaced, so that each fails at most once.

    Returns:
        The whole distribution of the demand, from which stocks and prediction intervals follow.

    Raises:
        InputError: If an argument is invalid, or the options contradict each other.

    Examples:
        >>> from perdure import Weibull, fleet
        >>> demand = fleet.forecast(Weibull(2, 1000), ages=[0, 600], horizon=500, counts=[30, 20])
        >>> round(demand.mean, 1)
        19.3
    """
    horizon, seed = arguments.time("horizon", horizon), arguments.seed(seed, arguments.DEFAULT_SEED)
    periods, limit = arguments.whole("periods", periods, most=MOST_PERIODS), checked_replace_at(replace_at)
    life = life if isinstance(life, Fit) else as_distribution("life", life)
    is_repaired = isinstance(life, PowerLaw)
    if not renewed and (is_repaired or limit < math.inf):
        raise InputError("renewed=False is for units that are neither repaired nor replaced; leave it out")
    if is_repaired and limit < math.inf:
        raise InputError("replace_at does not apply to a power law, whose units are repaired; leave it out")
    failed_units = "repaired" if is_repaired else "renewed" if renewed else "leave"
    fleet = LikeUnits(*checked_units(ages, counts), failed_units, limit)
    lives, notes = _uncertain_lives(life, seed)
    tolerated = WARN_KNOWN if isinstance(life, Distribution) else WARN_UNCERTAIN
    return forecast_of(fleet.demand(lives, horizon, periods), horizon, notes, _Source(life, fleet, seed), tolerated)


def reorder_point(
    life: Distribution | Fit,
    ages: ArrayLike,
    lead_time: float,
    *,
    level: ArrayLike = 0.95,
    counts: ArrayLike | None = None,
    replace_at: float | None = None,
    seed: int | None = None,
    renewed: bool = True,
) -> Shaped:
    """The stock at which to order, so that it lasts until the delivery.

    It holds for the fleet at its present ages, and should be renewed as they change.

    Args:
        life: As in `forecast`.
        ages: The present ages of the units in service.
        lead_time: From order to delivery, in the unit of the ages.
        level: One service level or several: the probability of not running out.
        counts: As in `forecast`.
        replace_at: As in `forecast`.
        seed: As in `forecast`.
        renewed: As in `forecast`.

    Returns:
        The number of spares for each level.

    Examples:
        >>> from perdure import Weibull, fleet
        >>> fleet.reorder_point(Weibull(2, 1000), ages=[600], lead_time=60, counts=[50])
        7
    """
    lead_time = arguments.time("lead_time", lead_time)
    demand = forecast(
        life, ages, lead_time, counts=counts, replace_at=replace_at, periods=1, seed=seed, renewed=renewed
    )
    return demand.stock(level)


def period_ends(horizon: float, periods: int) -> Floats:
    return np.linspace(0, horizon, periods + 1)[1:]


def checked_replace_at(age: float | None) -> float:
    return math.inf if age is None or age == math.inf else arguments.positive("replace_at", age)


def checked_units(ages: ArrayLike, counts: ArrayLike | None) -> tuple[Floats, Floats]:
    ages = arguments.times("ages", ages).copy()
    checked = np.ones(ages.size) if counts is None else arguments.times("counts", counts).copy()
    arguments.require_all("counts", checked, checked <= 1e15, "at most 1e15")
    if checked.size != ages.size:
        raise InputError(f"counts has {checked.size} entries and ages has {ages.size}; give one count per age")
    return ages, whole_units(ages, checked)


def _uncertain_lives(life: Distribution | Fit, seed: int) -> tuple[_native.LifeDraws, tuple[str, ...]]:
    if isinstance(life, Fit):
        lives, notes = draws_of(life, seed)
        return lives, tuple(notes)
    lives, negative = _native.LifeDraws(law_of("life", life)), life.cdf(-1e-300)
    if negative > 1e-3:
        return lives, (f"{negative:.1%} of the lives were negative; the life was cut off at zero.",)
    return lives, ()
