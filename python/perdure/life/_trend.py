"""Whether repairs come ever faster or ever more slowly: Laplace's test, with allowance for overdispersion."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure._arguments import Floats
from perdure._errors import NoEstimateError
from perdure._result import Result
from perdure._tables import TableLike
from perdure.life._repairs import RecurrentEvents
from perdure.life._unlike_units import frailty_variance

# The p-values under which a trend is called probable, and clear.
PROBABLE_TREND, CLEAR_TREND = 0.05, 0.01
# With this many units, the trend test takes its variance from their scatter.
MANY_UNITS = 10
# The scatter between periods is measured in at most so many, since short ones would share their good and bad spells.
MOST_PERIODS = 12
# Fewer periods than this, of two repairs each, leave too little scatter about a curve of three terms.
FEWEST_PERIODS = 6


@dataclass(frozen=True, repr=False)
class Trend(Result):
    """The result of Laplace's trend test.

    Attributes:
        statistic: Positive if repairs come ever faster. Without a trend it is normal, with the variance `dispersion`.
        p_value: Two-sided.
        dispersion: 1, or more where the repairs come in good and bad spells.

    Examples:
        >>> from perdure import life, read_records
        >>> trucks = read_records("examples/trucks/repairs.csv")
        >>> round(life.trend_test(trucks).statistic, 1)
        2.6
    """

    statistic: float
    p_value: float
    dispersion: float = field(default=1.0, kw_only=True)

    def to_polars(self) -> pl.DataFrame:
        """One row."""
        return pl.DataFrame([vars(self)])

    def _headline(self) -> str:
        direction = "ever faster" if self.statistic > 0 else "ever more slowly"
        return f"Trend test: {f'repairs come {direction}' if self.p_value < PROBABLE_TREND else 'no trend found'}"


class _Lateness(NamedTuple):
    """How much later the repairs came in all than a steady rate would have it, and the variance of that.

    `by_periods` is a second estimate of the variance, from the scatter between periods.
    """

    total: float
    variance: float
    by_periods: float = 0


def trend_test(records: TableLike, *, between_units: bool = False) -> Trend:
    """Laplace's test of whether repairs come faster or more slowly as units age.

    For one unit the statistic is that of ReliaWiki's "Laplace Trend Test"; those of several units are summed. The
    p-value allows for repairs that scatter between units or between periods by more than Poisson counts would.

    Args:
        records: As in `fit_power_law`.
        between_units: Compare old units with young too, and not only each unit with its own past. That finds ageing
            where each unit was watched for a short part of its life.

    Returns:
        The statistic and its p-value.

    Raises:
        NoEstimateError: If there is no repair.

    Examples:
        >>> from perdure import life, read_records
        >>> trucks = read_records("examples/trucks/repairs.csv")
        >>> life.trend_test(trucks).p_value < 0.05
        True
    """
    events = RecurrentEvents.of(records)
    parts = [_within_units(events) if events.names_its_repairs else _of_the_fleet(events)]
    if between_units and events.names_its_repairs:
        parts.append(_between_units(events))
    if not (variance := sum(part.variance for part in parts)):
        raise NoEstimateError("there is no repair within the observation, so no trend; wait for repairs")
    score = sum(part.total for part in parts) / math.sqrt(variance)
    dispersion = sum(max(part.variance, part.by_periods) for part in parts) / variance
    return Trend(score, 2 * NormalDist().cdf(-abs(score) / math.sqrt(dispersion)), dispersion=dispersion)


class _Service(NamedTuple):
    """By unit: how long it was watched, and the mean and variance of its age meanwhile."""

    length: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, events: RecurrentEvents) -> "_Service":
        unit, entry, end = (events.windows[name].to_numpy() for name in ("unit", "entry", "end"))

        def by_unit(values: Floats) -> Floats:
            return np.bincount(unit, values).astype(float)

        length, middle = by_unit(end - entry), (entry + end) / 2
        share = (end - entry) / np.where(length > 0, length, 1)[unit]
        mean = by_unit(share * middle)
        return cls(length, mean, by_unit(share * ((middle - mean[unit]) ** 2 + (end - entry) ** 2 / 12)))


def _free_repairs(events: RecurrentEvents) -> tuple[NDArray[np.int64], Floats, Floats]:
    """Their units, ages and counts. A repair that ends the observation is not free to fall anywhere."""
    unit, age, count = (column.to_numpy() for column in events.repairs)
    is_free = events.units["is_closed"].to_numpy()[unit] | (age < events.units["end"].to_numpy()[unit])
    return unit[is_free], age[is_free], count[is_free]


def _within_units(events: RecurrentEvents) -> _Lateness:
    """Without a trend, a repair is as likely in any hour for which its unit was watched as in another."""
    (unit, age, count), service = _free_repairs(events), _Service.of(events)
    late, poisson = np.bincount(unit, count * (age - service.mean[unit])), float(count @ service.variance[unit])
    shares = _served_before(events, unit, age) / service.length[unit]
    by_period = _allowing_for_periods(_Lateness(float(late.sum()), poisson), shares.clip(0, 1), count)
    are_many = np.count_nonzero(np.bincount(unit, count)) >= MANY_UNITS
    return _Lateness(float(late.sum()), float(late @ late) if are_many else poisson, by_period)


def _served_before(events: RecurrentEvents, unit: NDArray[np.int64], age: Floats) -> Floats:
    """For how long each of these units had been watched by its age."""
    owner, entry, end = (events.windows[name].to_numpy() for name in ("unit", "entry", "end"))
    # Complex numbers are ordered by unit and then by age.
    window, earlier = np.searchsorted(owner + 1j * end, unit + 1j * age), np.append(0, np.cumsum(end - entry))
    served: Floats = earlier[window] - earlier[np.searchsorted(owner, unit)] + (age - entry[window])
    return served


def _between_units(events: RecurrentEvents) -> _Lateness:
    """Without a trend, the units that were watched when old have their share of the repairs and no more."""
    (unit, _, repairs), (length, middles, _) = _free_repairs(events), _Service.of(events)
    if not repairs.any():
        return _Lateness(0, 0)
    count = events.units["count"].to_numpy()
    seen = np.bincount(unit, repairs, count.size).astype(float)
    expected = length * seen.sum() / (count @ length)
    older = middles - np.average(middles, weights=count * length)
    # The scatter is taken unit by unit and also pooled, since either alone is too small where a few units stand out.
    squares = (seen - expected) ** 2
    unlike = frailty_variance(seen, expected, count)
    variances = (count @ (older**2 * scatter) for scatter in (squares, expected + unlike * expected**2))
    return _Lateness(float(seen @ older), float(max(variances)))


def _of_the_fleet(events: RecurrentEvents) -> _Lateness:
    """Without a trend, a repair is as likely in any hour of service as in another."""
    entry, end, count = events.windows["entry", "end", "count"].to_numpy().T
    service, middles = count * (end - entry), (entry + end) / 2
    mean = np.average(middles, weights=service)
    variance = np.average((middles - mean) ** 2 + (end - entry) ** 2 / 12, weights=service)
    ages, repairs = events.repairs["age", "count"].to_numpy().T
    poisson = _Lateness(float(repairs @ (ages - mean)), float(repairs.sum() * variance))
    edges = np.concatenate([entry, end])
    order = np.argsort(edges)
    edges = edges[order]
    watched = np.cumsum(np.concatenate([count, -count])[order])[:-1]
    served = np.concatenate([[0], np.cumsum(watched * np.diff(edges))])
    by_period = _allowing_for_periods(poisson, np.interp(ages, edges, served) / served[-1], repairs)
    return _Lateness(poisson.total, poisson.variance, by_period)


def _allowing_for_periods(poisson: _Lateness, shares: Floats, counts: Floats) -> float:
    """The variance by the scatter between periods of equal service, or 0 if the repairs are too few to show it.

    `shares` says how much of the service had passed at each repair.
    """
    periods = min(int(counts.sum() // 2), MOST_PERIODS)
    if periods < FEWEST_PERIODS:
        return 0.0
    seen, edges = np.histogram(shares, periods, (0, 1), weights=counts)
    # The scatter is about a curve, so that a trend that is steep at first does not hide itself.
    middles = (edges[:-1] + edges[1:]) / 2
    terms = np.column_stack([np.ones(periods), middles, np.log(middles)])
    residuals, degrees = seen - terms @ np.linalg.lstsq(terms, seen)[0], periods - int(terms.shape[1])
    variance = poisson.variance * float(residuals @ residuals) / degrees / float(seen.mean())
    if not (variance and poisson.total):
        return variance
    # So few periods make the ratio Student's t. This is the variance that gives a normal score of the same tail area.
    return poisson.total**2 / _normal_score(poisson.total / math.sqrt(variance), degrees) ** 2


def _normal_score(t: float, degrees: int) -> float:
    """Of Student's t, without its sign. From three degrees of freedom on it is within 2%."""
    return (8 * degrees + 1) / (8 * degrees + 3) * math.sqrt(degrees * math.log1p(t * t / degrees))
