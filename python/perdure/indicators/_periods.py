"""Failures per calendar period."""

from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np
import polars as pl

from perdure import _arguments as arguments
from perdure import _time_units
from perdure._arguments import Floats
from perdure._chart import GREY, Axis, Chart, Series
from perdure._errors import InputError, NoEstimateError
from perdure._result import Pictured, Result
from perdure._tables import TableLike, as_frame, require_columns
from perdure.indicators._rows import failures_of
from perdure.life.internal import LifeData

DAYS = {unit.removesuffix("s"): days for unit, days in _time_units.DAYS.items()}
_EVERY = {"day": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}
# More bars than this cannot be told apart. With fewer failures in each they show only noise, and with fewer bars no
# course at all.
MOST_PERIODS, FEWEST_FAILURES, FEWEST_PERIODS = 72, 3, 8
# A period that lacks less than this share counts as whole, since records seldom end at midnight.
WHOLE = 0.95
TICKS = 6
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False, repr=False)
class FailuresByPeriod(Result, Pictured):
    """The failures in each calendar period. `plot()` draws them, with periods that are only partly on record in grey.

    Attributes:
        period: "day", "week", "month", "quarter" or "year".
        days: Its mean length.
        until: The end of the records.
        notes: Reasons to doubt the counts.

    Examples:
        >>> from perdure import indicators, records
        >>> indicators.failures_by_period(records.read("examples/mains/breaks.csv").table).to_polars().columns
        ['start', 'end', 'failures', 'covered']
    """

    period: str
    days: float
    until: datetime
    notes: tuple[str, ...]
    _table: pl.DataFrame

    def to_polars(self) -> pl.DataFrame:
        """A row per period: its `start`, the next one's as `end`, its `failures`, and the share of it `covered`."""
        return self._table.clone()

    def _chart(self) -> Chart:
        """Time is in days from `until`, so that a forecast can be drawn on from 0."""
        now = np.datetime64(self.until, "us")
        start, end = ((self._table[side].to_numpy() - now) / _DAY for side in ("start", "end"))
        edges, failures = np.append(start, min(end[-1], 0)), self._table["failures"].to_numpy()
        is_whole = self._table["covered"].to_numpy() >= WHOLE
        series = []
        for chosen, label, colour in ((is_whole, "Observed", 0), (~is_whole, f"Part of a {self.period}", GREY)):
            if chosen.any():
                bars = Series("band", edges, 0, np.append(failures * chosen, 0), label, colour, steps=True)
                x = np.column_stack([edges[:-1], edges[1:]])[chosen]
                if colour == GREY:
                    tops = zip(x, failures[chosen], strict=True)
                    series += [bars, *(Series("line", ends, top, colour=GREY) for ends, top in tops)]
                else:
                    series += [bars, Series("line", x.ravel(), failures[chosen].repeat(2))]
        axis = Axis("", edges[0], ticks=self._ticks(edges[0]))
        return Chart(axis, Axis(f"Failures per {self.period}", 0, whole=True), series)

    def _ticks(self, first: float) -> dict[float, str]:
        """At round dates, and as far ahead again as the records go back; an axis shows those within it."""
        unit = "Y" if -first > 3 * DAYS["year"] else "M" if -first > 4 * DAYS["month"] else "D"
        now = np.datetime64(self.until, "us")
        earliest, latest = (now + np.array([first, -first], int) * _DAY).astype(f"M8[{unit}]")
        dates = np.arange(earliest, latest + 1)
        dates = dates[1 :: max(round(dates.size / (2 * TICKS - 2)), 1)]
        places: Floats = (dates - now) / _DAY
        form = {"Y": "%Y", "M": "%b %Y", "D": "%d %b"}[unit]
        return {place: f"{day:{form}}" for place, day in zip(places.tolist(), dates.tolist(), strict=True)}

    def _headline(self) -> str:
        return f"Failures per {self.period}, until {self.until:%Y-%m-%d}"


def failures_by_period(
    records: TableLike, period: str | None = None, *, since: date | None = None, until: date | None = None
) -> FailuresByPeriod:
    """Counts the failures in each calendar period, also in those without any.

    Args:
        records: A tidy table with the column `recorded_on`, as dated records have.
        period: "day", "week" (from Monday), "month", "quarter" or "year". By default the shortest that gives at most
            72 periods, and about three failures in each if eight periods remain.
        since: When recording began; by default at the first date in the records. Earlier failures are left out.
        until: When it ended; by default at the last. Later ones are left out, and a date stands for its whole day.

    Returns:
        The counts.

    Raises:
        InputError: If the records have no dates, or `since` is after `until`.
        NoEstimateError: If no failure has a date.

    Examples:
        >>> from datetime import date
        >>> from perdure import indicators
        >>> days = [date(2025, 1, 9), date(2025, 1, 30), date(2025, 3, 2)]
        >>> lives = {"time": [50, 80, 20], "event": [1, 1, 1], "recorded_on": days}
        >>> indicators.failures_by_period(lives, "month").to_polars()["failures"].to_list()
        [2, 0, 1]
    """
    table = as_frame("records", records)
    require_columns(table, ["recorded_on"], "that dates the failures")
    if table["recorded_on"].dtype not in (pl.Date, pl.Datetime):
        raise InputError(f"the column recorded_on holds {table['recorded_on'].dtype}, not dates; use read_records")
    failures, dates = failures_of(LifeData.of(table)), table["recorded_on"].cast(pl.Datetime("us")).to_numpy()
    if not failures[is_dated := ~np.isnat(dates)].any():
        raise NoEstimateError("no failure has a date; give each one in the column recorded_on")
    first = dates[is_dated].min() if since is None else _moment("since", since, time.min)
    last = dates[is_dated].max() if until is None else _moment("until", until, time.max)
    if first > last:
        raise InputError(f"the records would begin on {first.item():%Y-%m-%d}, after their end; check since and until")
    is_within = (first <= dates) & (dates <= last)
    if period is None:
        period = _natural_period(float((last - first) / _DAY), failures[is_within].sum())
    every = _EVERY[arguments.choice("period", period, _EVERY)]
    span = pl.Series(np.array([first, last]))
    starts = pl.select(pl.datetime_range(span.dt.truncate(every)[0], span[1], every)).to_series()
    start, end = starts.to_numpy(), starts.dt.offset_by(every).to_numpy()
    counts = np.bincount(np.searchsorted(start, dates[is_within], "right") - 1, failures[is_within], start.size)
    covered = (np.minimum(end, last) - np.maximum(start, first)) / (end - start)
    columns = {"start": start.astype("M8[D]"), "end": end.astype("M8[D]"), "failures": counts.round().astype(np.int64)}
    left_out = failures[~is_within].sum()
    notes = (f"{left_out:,.0f} of the failures have no date within these periods.",) if left_out else ()
    return FailuresByPeriod(period, DAYS[period], span[1], notes, pl.DataFrame(columns | {"covered": covered}))


def _moment(name: str, value: date, clock: time) -> np.datetime64:
    if not isinstance(value, date):
        raise InputError(f"{name} must be a date, such as datetime.date(2025, 1, 31), not {value!r:.60}")
    return np.datetime64(value if isinstance(value, datetime) else datetime.combine(value, clock), "us")


def _natural_period(days: float, failures: float) -> str:
    legible = [name for name, length in DAYS.items() if days / length <= MOST_PERIODS] or ["year"]
    enough = [name for name in legible if days / DAYS[name] >= FEWEST_PERIODS] or legible[:1]
    return next((name for name in enough if failures * DAYS[name] >= FEWEST_FAILURES * days), enough[-1])
