"""The dates of records, which may be known only to the month or the year, and may be placeholders."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from perdure.records._dates import NOT_A_DATE, STAMP, parse_columns, parse_month, parse_year
from perdure.records._numbers import present
from perdure.records._placeholders import find_placeholders
from perdure.records._sheet import Sheet

# Any other year is a slip of the keyboard.
EARLIEST_YEAR, LATEST_YEAR = 1800, 2200
Limit = pl.Expr | pl.Series | datetime | None
_NO_DATE = r"^([0./: -]+|9999)$"


@dataclass(frozen=True)
class Periods:
    """Each date lies between `first` and `last`, which are equal where its day is known."""

    first: pl.Series
    last: pl.Series
    is_placeholder: pl.Series

    def middle(self, earliest: Limit = None, latest: Limit = None) -> pl.Series:
        return pl.select(middle(pl.lit(self.first), pl.lit(self.last), earliest, latest)).to_series()


def middle(first: pl.Expr, last: pl.Expr, earliest: Limit = None, latest: Limit = None) -> pl.Expr:
    """The middle of each period, or of that part of it which lies within the limits."""

    def within(limit: Limit, otherwise: pl.Expr) -> pl.Expr:
        bound = limit if isinstance(limit, pl.Expr) else pl.lit(limit).cast(STAMP)
        return pl.min_horizontal(pl.max_horizontal(pl.coalesce(bound, otherwise), first), last)

    start, end = within(earliest, first), within(latest, last)
    return pl.when(first.is_not_null()).then(start + (end - start) / 2)


def read_periods(
    sheet: Sheet, headings: Sequence[str], *, may_be_words: Collection[str] = (), any_year: Collection[str] = ()
) -> list[Periods]:
    """The columns' dates, with null for an empty cell or a placeholder. Flags what is not a date.

    In the columns `may_be_words`, a cell without a digit, such as "current" or "unknown", is empty too. In those of
    `any_year`, an impossible year is left for the caller to deal with.
    """
    found = []
    for heading, exact in zip(headings, parse_columns(sheet, headings), strict=True):
        unread = present(sheet.text(heading)).zip_with(exact.is_null(), pl.Series([None], dtype=pl.String))
        is_empty = unread.is_null() | unread.str.contains(_NO_DATE)
        if heading in may_be_words:
            is_empty |= ~unread.str.contains(r"\d|^#")
        first, last = _months_and_years(sheet, heading, unread.set(is_empty, None))
        first, last = exact.fill_null(first), exact.fill_null(last)
        sheet.flag(~is_empty & first.is_null(), heading, NOT_A_DATE)
        is_placeholder = find_placeholders(sheet, heading, first)
        first, last = (pl.select(pl.when(~is_placeholder).then(side)).to_series() for side in (first, last))
        if heading not in any_year:
            sheet.flag(is_impossible(first), heading, "that year cannot be right; leave the cell empty for no date")
        found.append(Periods(first, last, is_placeholder))
    return found


def note_newest(sheet: Sheet, first: pl.Series, last: pl.Series | None = None) -> None:
    """Tells the sheet of dates on which something was recorded. `last` is as in `Periods`."""
    start, end = first.max(), (first if last is None else last).max()
    if isinstance(start, datetime) and isinstance(end, datetime):
        # A month or a year ends where the next begins, so its last day is the one before.
        known = sheet.newest or (start, start)
        sheet.newest = max(known[0], start), max(known[1], start, end - timedelta(days=1))


def is_impossible(dates: pl.Series) -> pl.Series:
    return ~dates.dt.year().is_between(EARLIEST_YEAR, LATEST_YEAR)


def period_of(cell: str) -> tuple[datetime, datetime] | None:
    """The start and end of the year or month that a cell names."""
    if year := parse_year(cell):
        return datetime(year, 1, 1), datetime(year + 1, 1, 1)
    if (found := parse_month(cell)) and EARLIEST_YEAR <= found[0] <= LATEST_YEAR:
        year, month = found
        return datetime(year, month, 1), datetime(year + month // 12, month % 12 + 1, 1)
    return None


def _months_and_years(sheet: Sheet, heading: str, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    periods = {cell: period for cell in cells.drop_nulls().unique() if (period := period_of(cell))}
    if not periods:
        return (pl.Series(dtype=STAMP).clear(len(cells)),) * 2
    sheet.notes.append(f"Where {heading!r} gives only a year or a month, its middle was taken.")
    is_mangled = cells.str.contains(r"^\d\d?-[A-Za-z]+$")
    if is_mangled.any() and (example := cells.filter(is_mangled)[0]) in periods:
        month, lines = f"{periods[example][0]:%B %Y}", sheet.locate(sheet.lines(is_mangled))
        case = f"{example!r} in {heading!r} was read as {month} ({lines})"
        sheet.caution_under("Since spreadsheets write months that way,", case)
    first, last = (pl.Series(side, dtype=STAMP) for side in zip(*periods.values(), strict=True))
    return (
        cells.replace_strict(list(periods), first, default=None, return_dtype=STAMP),
        cells.replace_strict(list(periods), last, default=None, return_dtype=STAMP),
    )
