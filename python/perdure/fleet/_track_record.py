"""Rolling back-tests: how the forecasting method would have done on a group's own past."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
import polars as pl

from perdure import _native
from perdure._chart import Axis, Chart, Series
from perdure._result import Pictured, Result
from perdure._tables import frame_of

# The share of periods that a 90% prediction interval should miss.
_MISSES = 0.1
# Misses that chance would give less often than this show a fault.
_SIGNIFICANCE = 0.05


def misses_too_often(in_range: int, periods: int) -> bool:
    """Whether a 90% prediction interval held in fewer periods than chance explains, by a binomial test at 5%."""

    def chance(held: int) -> float:
        ways = math.lgamma(periods + 1) - math.lgamma(held + 1) - math.lgamma(periods - held + 1)
        return math.exp(ways + (periods - held) * math.log(_MISSES) + held * math.log1p(-_MISSES))

    return in_range < (1 - _MISSES) * periods and sum(map(chance, range(in_range + 1))) < _SIGNIFICANCE


@dataclass(frozen=True, eq=False, repr=False)
class TrackRecord(Result, Pictured):
    """Forecasts of past periods, each from the records before it and for the service that the units then saw.

    Attributes:
        period_days: The length of each period. It is the horizon, unless the records are too short or too sparse.
        periods: For each, its `end`, the count `expected`, the `lower` and `upper` ends of the 90% prediction interval,
            the `actual` count, and that of the `previous` period. `upper` is also the stock for 95%.

    Examples:
        >>> from perdure import fleet, read_records
        >>> belts = read_records("examples/conveyors/work_orders.csv", until="2025-12-09").filter(Part="belt")
        >>> record = fleet.fit_demand(belts).track_record(182)
        >>> record.is_poor, record.periods.columns
        (False, ['end', 'expected', 'lower', 'upper', 'actual', 'previous'])
    """

    period_days: float
    periods: pl.DataFrame

    @classmethod
    def _of(cls, calendar: _native.Calendar, until: datetime, with_planned: bool) -> Self | None:
        trials = calendar.track_record(with_planned)
        if not trials.actual.size:
            return None
        before = (trials.periods_ago * calendar.period_days * 86_400e6).round().astype("m8[us]")
        ends = (np.datetime64(until, "us") - before).astype("M8[D]")
        counts = {
            name: getattr(trials, name).round().astype(np.int64) for name in ("lower", "upper", "actual", "previous")
        }
        return cls(calendar.period_days, frame_of(end=ends, expected=trials.expected, **counts))

    def _column(self, name: str) -> np.ndarray:
        return self.periods[name].to_numpy()

    @property
    def in_range(self) -> int:
        """The number of periods whose count fell in the 90% prediction interval."""
        return self.stock_held - int(np.sum(self._column("actual") < self._column("lower")))

    @property
    def stock_held(self) -> int:
        """The number of periods for which the stock for 95% sufficed."""
        return int(np.sum(self._column("actual") <= self._column("upper")))

    @property
    def error(self) -> float:
        """The mean absolute error of the expected count."""
        return float(np.mean(np.abs(self._column("expected") - self._column("actual"))))

    @property
    def naive_error(self) -> float:
        """The same of "as many as in the last period"."""
        return float(np.mean(np.abs(self._column("previous") - self._column("actual"))))

    @property
    def is_poor(self) -> bool:
        """Whether the interval missed more often than chance explains, by a binomial test at 5%."""
        return misses_too_often(self.in_range, self.periods.height)

    def to_polars(self) -> pl.DataFrame:
        """The `periods`."""
        return self.periods

    def _chart(self) -> Chart:
        """Each forecast is drawn over its period."""
        days = self.periods["end"].cast(pl.Int64).to_numpy()
        edges = np.append(days[0] - self.period_days, days)
        expected, low, high = (
            np.append(self._column(name), self._column(name)[-1]) for name in ("expected", "lower", "upper")
        )
        form = "%Y-%m" if edges[-1] - edges[0] > 365 else "%Y-%m-%d"
        # A label at the last edge would be cut off.
        marked = edges[: -1 : 1 + edges.size // 5]
        ticks = {float(day): f"{datetime(1970, 1, 1) + timedelta(days=day):{form}}" for day in marked}
        series = [
            Series("line", edges, expected, label="Forecast", steps=True),
            Series("band", edges, low, high, label="90% range", steps=True),
            Series("points", (edges[:-1] + edges[1:]) / 2, self._column("actual"), label="What happened", colour=1),
        ]
        return Chart(Axis("Date", edges[0], edges[-1], ticks=ticks), Axis("Count in the period", 0), series)

    def _headline(self) -> str:
        return f"Track record: the 90% range held in {self.in_range} of {self.periods.height} periods"
