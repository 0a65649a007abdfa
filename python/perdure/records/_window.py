"""When recording began and when it ended, in spite of a few stray dates."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure._errors import InputError
from perdure.records._dates import parse_date
from perdure.records._sheet import Sheet

HALF_A_DAY = timedelta(hours=12)
# Strays are at most this share of the dates, or else this many and at most an eighth.
STRAY_SHARE, FEW_STRAYS = 0.02, 5
# They are judged beside at least this many of the next dates, on at least this many days, since rows come in batches.
NEXT_DATES, NEXT_DAYS = 20, 10
# The rate must jump by this factor, which wear-out with a Weibull shape of up to 6 does not do by itself, and the jump
# must raise the log-likelihood by this much, which chance does in about one log in 10,000.
RATE_JUMP, LEAST_GAIN = 10, 10
# Lives thin out by themselves, so the stray end of one must also lie this share of the record's length beyond the rest.
FAR_BEYOND = 0.25
# The wait for the first failure lies within these multiples of the mean gap 94 times in 100.
LIKELY_WAITS = (0.01, 3)


class Bound(NamedTuple):
    """The start or the end of recording. One that was guessed has its `grounds`, and a `remedy` if it is wrong."""

    date: datetime
    grounds: str = ""
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.date:%Y-%m-%d} ({self.grounds})"


def tell_bounds(sheet: Sheet, start: Bound | None, end: Bound, outside: Sequence[str] = ()) -> None:
    """One caution on those that were guessed, with the sentences on the rows `outside` them."""
    guessed = [bound for bound in (start, end) if bound and bound.grounds]
    sentences = list(outside)
    if guessed:
        taken = f"Observation was taken to end on {end}" if end.grounds else f"Recording was taken to begin on {start}"
        taken = f"Recording was taken to run from {start} to {end}" if len(guessed) > 1 else taken
        sentences = [f"{taken}.", *outside, f"If {'; if '.join(bound.remedy for bound in guessed)}."]
    if sentences:
        sheet.cautions.append(" ".join(sentences))


def given_date(sheet: Sheet, option: str) -> datetime | None:
    """The option `since` or `until`."""
    given = getattr(sheet.options, option)
    if given is None:
        return None
    parsed = parse_date(given.isoformat() if isinstance(given, date) else str(given), sheet.options.day_first)
    if parsed is None:
        raise InputError(f"{sheet.spell(option)} is {given!r}, which is not a plain date; write it like 2024-03-31")
    return parsed


def start_of_recording(sheet: Sheet, dates: pl.Series, what: str, resolution: timedelta) -> Bound:
    """The option `since`, or else shortly before the first date that is no stray.

    Dates with a `resolution` are the middles of months or years.
    """
    if since := given_date(sheet, "since"):
        return Bound(since)
    days, counts = _rows_by_day(dates)
    strays = _leading_strays(days, counts)
    first: datetime = dates.filter(dates.dt.epoch("d") >= days[strays]).min()  # type: ignore[assignment]
    following = slice(strays, strays + NEXT_DATES)
    mean_gap = timedelta(days=max(int(np.ptp(days[following])), 1) / max(int(counts[following].sum()) - 1, 1))
    since = _round_date_before(first, mean_gap)
    if resolution:
        first = since = (first - resolution / 2 + timedelta(days=2)).replace(day=1, hour=0, minute=0)
    start = f"when {what} starts" if since.date() == first.date() else f"{what} starts on {first:%Y-%m-%d}"
    grounds = start + (" but for a few strays" if strays else "")
    return Bound(since, grounds, f"it began at another time, use {sheet.spell('since')}")


def end_of_observation(
    sheet: Sheet, dates: pl.Series, starts: pl.Series | None = None, *, of_lives: bool = True
) -> Bound:
    """The option `until`, or else the last of the `dates` that is no stray, or of the `starts` of lives."""
    if until := given_date(sheet, "until"):
        # A plain date takes in the whole of its day.
        if until.time() == time():
            until = dates.filter(dates.dt.date() == until.date()).max() or until  # type: ignore[assignment]
        return Bound(until)
    last_of_all: datetime | None = dates.max()  # type: ignore[assignment]
    candidates = [_last_but_strays(dates.drop_nulls(), of_lives), None if starts is None else starts.max()]
    last = max(candidate for candidate in candidates if isinstance(candidate, datetime))
    but = " but for a few strays" if last_of_all and last < last_of_all else ""
    effect = "lives will look too short" if of_lives else "failures will look too frequent"
    remedy = f"units have run since, use {sheet.spell('until')}, or {effect}"
    return Bound(last, f"the last date in the records{but}", remedy)


def _last_but_strays(dates: pl.Series, of_lives: bool) -> datetime | None:
    if dates.is_empty():
        return None
    days, counts = _rows_by_day(dates)
    last = days[-1 - _leading_strays(-days[::-1], counts[::-1])]
    if of_lives and days[-1] - last < FAR_BEYOND * (last - days[0]):
        last = days[-1]
    return dates.filter(dates.dt.epoch("d") <= last).max()  # type: ignore[return-value]


def _rows_by_day(dates: pl.Series) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    days, counts = dates.dt.epoch("d").alias("day").value_counts().sort("day").cast(pl.Int64).to_numpy().T
    return days, counts


def _leading_strays(days: NDArray[np.int64], counts: NDArray[np.int64]) -> int:
    """How many of the first days hold only strays: the likeliest change point of a Poisson process, if it is abrupt."""
    before = np.cumsum(counts) - counts
    most = max(STRAY_SHARE * counts.sum(), min(FEW_STRAYS, counts.sum() // 8))
    splits = np.flatnonzero((before > 0) & (before <= most))
    splits = splits[splits < days.size - 2]
    if not splits.size:
        return 0

    def end_of_comparison(split: int) -> int:
        enough_dates = np.searchsorted(before, before[split] + max(NEXT_DATES, before[split]))
        return int(min(max(enough_dates, split + NEXT_DAYS), days.size - 1))

    def loglik(start: NDArray[np.intp] | int, end: NDArray[np.intp] | int) -> NDArray[np.float64]:
        rows = before[end] - before[start]
        return np.asarray(rows * np.log(rows / (days[end] - days[start])))

    end = end_of_comparison(splits[-1])
    split = int(splits[np.argmax(loglik(0, splits) + loglik(splits, end))])
    gain, nearby = loglik(0, split) + loglik(split, end) - loglik(0, end), end_of_comparison(split)
    rate_before = before[split] / (days[split] - days[0])
    rate_after = (before[nearby] - before[split]) / (days[nearby] - days[split])
    return split if gain > LEAST_GAIN and rate_after > RATE_JUMP * rate_before else 0


def _round_date_before(first: datetime, mean_gap: timedelta) -> datetime:
    """The start of a year or month if the wait from there to the first failure is a likely one, or else a mean wait."""
    moment = first + HALF_A_DAY if first.time() == time() else first
    for start in (datetime(first.year, 1, 1), datetime(first.year, first.month, 1)):
        if LIKELY_WAITS[0] <= (moment - start) / mean_gap <= LIKELY_WAITS[1]:
            return start
    return datetime.combine((moment - mean_gap).date(), time())
