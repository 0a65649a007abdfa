"""Forecasts against what then happened."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from perdure import _arguments as arguments
from perdure import _native, life
from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._counts import Counts
from perdure._errors import InputError, NoEstimateError
from perdure._result import Pictured, Result
from perdure._tables import TableLike, as_frame, frame_of, numeric_column, require_columns
from perdure._uncertain import draws_of

PERIODS = 12
# The ends of the 90% prediction interval.
TAILS = (0.05, 0.95)
# At least two thirds of the history are left to fit. Shorter windows are tried until they have this many failures.
HELD_OUT, FEWEST_FAILURES = 3, 3
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False, repr=False)
class BackTest(Result, Pictured):
    """A fit to the records as they stood at an earlier date, against the failures since.

    Attributes:
        as_of: The earlier date.
        failures_before: The failures known then.
        periods: By each `end`, the failures `expected`, the `lower` and `upper` ends of their 90% prediction interval,
            and the `actual` ones; all cumulative.
        p_value: The two-sided chance of a count as far out as the actual one.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> total = fleet.back_test(belts, horizon=365).total
        >>> total["lower"], total["actual"], total["upper"]
        (13, 23, 31)
    """

    as_of: datetime
    failures_before: int
    periods: pl.DataFrame
    p_value: float

    @property
    def total(self) -> dict[str, float]:
        """The last row of `periods`."""
        return self.periods.row(-1, named=True)

    @property
    def verdict(self) -> str:
        """Whether the forecast "held", or was "too low" or "too high"."""
        if self.total["actual"] > self.total["upper"]:
            return "too low"
        return "too high" if self.total["actual"] < self.total["lower"] else "held"

    def to_polars(self) -> pl.DataFrame:
        """The `periods`."""
        return self.periods

    def _chart(self) -> Chart:
        t, expected, low, high, actual = (np.concatenate([[0], column]) for column in self.periods)
        series = [
            Series("line", t, expected, label="Forecast"),
            Series("band", t, low, high, label="90% range"),
            Series("points", t[1:], actual[1:], label="What happened", colour=1),
        ]
        return Chart(Axis(f"Time since {self.as_of:%Y-%m-%d}", 0), Axis("Failures, cumulative", 0), series)

    def _headline(self) -> str:
        return f"Back-test as of {self.as_of:%Y-%m-%d}: {self.verdict}"


def back_test(
    records: TableLike,
    horizon: float,
    *,
    until: date | datetime | None = None,
    days_per_unit: float = 1,
    fit: Callable[[pl.DataFrame], life.Fit] = life.fit,
    seed: int | None = None,
) -> BackTest:
    """Refits the records as they stood one horizon ago, and compares that forecast with the failures since.

    The forecast is for the service that the units really saw, so installations and removals do not count against it.

    Args:
        records: Lives that were watched from new, with `time`, `event` and the date `start`.
        horizon: How far to go back, in the unit of the ages. At most a third of the history is held out.
        until: The end of observation; by default the last `recorded_on`.
        days_per_unit: The calendar days in one unit of age.
        fit: Makes the fit from the earlier records.
        seed: Of the posterior's draws; by default a fixed one.

    Returns:
        The forecast with its prediction interval beside the actual failures, period by period.

    Raises:
        InputError: If the records lack dates, or have late entry or interval censoring.
        NoEstimateError: If too few units had failed by the earlier date.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> fleet.back_test(belts, horizon=365).verdict
        'held'
    """
    table, days = as_frame("records", records), arguments.positive("days_per_unit", days_per_unit)
    require_columns(table, ["time", "event", "start", *([] if until else ["recorded_on"])], "for a back-test")
    if "entry" in table.columns or table["start"].has_nulls() or table.is_empty():
        raise InputError("a back-test needs lives that were watched from a known start; leave the others out")
    last = until or table.select(pl.max("recorded_on")).item()
    last = last if isinstance(last, datetime) else datetime.combine(last, time())
    elapsed = (np.datetime64(last, "us") - table["start"].cast(pl.Datetime("us")).to_numpy()) / _DAY / days
    count = numeric_column(table, "count") if "count" in table.columns else np.ones(table.height)
    now = _Records(numeric_column(table, "time"), numeric_column(table, "event"), count)
    elapsed = elapsed if days == 1 else elapsed.round()
    known, window = _cut(now, elapsed, arguments.positive("horizon", horizon))
    earlier = fit(known.to_polars())
    lives = draws_of(earlier, arguments.seed(seed, arguments.DEFAULT_SEED)).lives
    periods, p_value = _compared(now, elapsed - window, window, lives)
    return BackTest(last - timedelta(days=round(window * days)), earlier.failures, periods, p_value)


class _Records(NamedTuple):
    """In numpy, since polars' set-up would be paid for each of thousands of groups."""

    ages: Floats
    events: Floats
    counts: Floats

    def at(self, then: Floats) -> "_Records":
        """As they stood when each unit had this age, which is negative for one that was not yet installed."""
        known = then > 0
        return _Records(
            np.minimum(self.ages, then)[known], (self.events * (self.ages <= then))[known], self.counts[known]
        )

    def to_polars(self) -> pl.DataFrame:
        counts = self.counts if (self.counts % 1).any() else self.counts.astype(np.int64)
        return frame_of(count=counts, time=self.ages, event=self.events.astype(np.int64))


def _cut(lives: _Records, elapsed: Floats, horizon: float) -> tuple[_Records, int]:
    """The records as they stood at the earlier date, and the time since."""
    longest = min(horizon, elapsed.max() / HELD_OUT)
    for window in (math.floor(longest / parts) for parts in (1, 2, 4)):
        earlier = lives.at(elapsed - window)
        if window and earlier.counts @ earlier.events >= FEWEST_FAILURES:
            return earlier, window
    raise NoEstimateError(f"fewer than {FEWEST_FAILURES} units had failed by any earlier date; wait for more failures")


def _compared(lives: _Records, then: Floats, window: int, draws: _native.LifeDraws) -> tuple[pl.DataFrame, float]:
    then, age, event, count = (column[lives.ages > then] for column in (then, *lives))
    ends = np.linspace(0, window, min(PERIODS, window) + 1)[1:].round()
    services = np.column_stack([(-then).clip(0), then.clip(0), age, count]).ravel()
    demand = _native.failures_in_service(draws, services, ends)
    low, high = (np.array(demand.quantiles(tail)) for tail in TAILS)
    actual = ((np.minimum(age - then, window) <= ends[:, None]) * (count * event)).sum(axis=1).astype(np.int64)
    periods = frame_of(end=ends, expected=np.array(demand.means), lower=low, upper=high, actual=actual)
    total, counts = float(actual[-1]), Counts(*demand.at_horizon())
    return periods, min(2 * counts.cdf(total), 2 * counts.sf(total - 1), 1)


def interim_range(expected: float, mean: float, variance: float) -> tuple[int, int]:
    """The 90% prediction interval of the failures part of the way through a forecast of which only moments were kept.

    The count is taken as negative binomial, with the relative uncertainty of the whole forecast's rate.

    Args:
        expected: The failures expected so far.
        mean: Those expected over the whole horizon.
        variance: Their variance.

    Returns:
        The least and the greatest count in the interval.

    Examples:
        >>> from perdure import fleet
        >>> fleet.interim_range(10, mean=40, variance=60)
        (5, 16)
    """
    expected, mean = arguments.time("expected", expected), arguments.time("mean", mean) or 1
    dispersion = max((arguments.time("variance", variance) - mean) / mean**2, 0)
    # Twelve standard deviations hold all that counts.
    reach = 12 * math.sqrt(expected + dispersion * expected**2) + 10
    k = np.arange(least := int(max(expected - reach, 0)), int(expected + reach))
    ratios = max(expected, 1e-300) * (1 + dispersion * k) / (1 + dispersion * expected) / (k + 1)
    logs = np.concatenate([[0], np.cumsum(np.log(ratios))])
    chances = np.exp(logs - logs.max())
    low, high = Counts(least, chances / chances.sum()).ppf(TAILS).tolist()
    return low, high
