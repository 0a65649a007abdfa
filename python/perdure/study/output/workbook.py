"""results.xlsx: the main tables, for people who work in a spreadsheet."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import TypeAlias

import polars as pl

from perdure import _native
from perdure._arguments import Floats
from perdure.study._ingest import Inputs
from perdure.study._simulate import Outcome

# A sheet is for reading, so the periods of many groups are left to forecast.csv.
MOST_PERIODS = 2_500
# Excel's limit.
MOST_ROWS = 1_048_575
# In letters.
NARROWEST, WIDEST = 8, 60
# Excel counts days from 1900.
_FIRST_DAY_OF_1970 = 25_569
_FORMATS = {
    **dict.fromkeys(("price", "cost"), "#,##0.00"),
    **dict.fromkeys(("service_level", "lead_time_risk"), "0.0%"),
    **dict.fromkeys(("demand", "shortage", "expected", "expected_at_fit", "parts_used", "cumulative"), "#,##0.00"),
    "end_date": "yyyy-mm-dd",
}
_Column: TypeAlias = tuple[str, float, tuple[Floats, str] | None, list[str | None]]
"""Its heading and width, and either its numbers with their format or else its texts."""


def workbook(inputs: Inputs, outcome: Outcome, tables: Mapping[str, pl.DataFrame]) -> bytes:
    """`tables` are the run's. The headings are theirs, so that one description serves both."""
    periods, notes = tables.get("forecast"), _notes(inputs, outcome)
    if periods is not None and periods.height > MOST_PERIODS:
        periods = periods.head(MOST_PERIODS).filter(pl.col("group") != periods["group"][MOST_PERIODS])
        notes.insert(0, ("Forecasts", f"{periods['group'].n_unique():,} groups are here; forecast.csv has all."))
    sheets = {
        "Purchase": tables.get("purchase"),
        "Groups": tables.get("groups"),
        "Forecasts": None if periods is None else _dated(periods, inputs),
        "Notes": pl.DataFrame(notes, {"about": pl.String, "note": pl.String}, orient="row"),
    }
    return _native.write_workbook([(name, _columns(table)) for name, table in sheets.items() if table is not None])


def _notes(inputs: Inputs, outcome: Outcome) -> list[tuple[str, str]]:
    notes = [("The study", note) for note in (f"Times are in {inputs.time_unit}.", *inputs.cautions)]
    if outcome.purchase:
        currency = [f"Prices are in {outcome.purchase.currency}."] if outcome.purchase.currency else []
        notes += [("The purchase", note) for note in (*currency, *outcome.purchase.notes)]
    notes += [(result.group.name, note) for result in outcome.groups for note in result.notes]
    return notes + [(result.analysis.name, note) for result in outcome.analyses for note in result.notes]


def _dated(periods: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    """With the date on which each period ends, where the records tell."""
    clocks = {each.name: (each.until, each.clock.per_day) for each in inputs.groups}
    dates = [_date_after(end, *clocks[name]) for name, end in periods.select("group", "end").rows()]
    return periods.with_columns(end_date=pl.Series(dates, dtype=pl.Date))


def _date_after(time: float, start: datetime | None, per_day: float | None) -> date | None:
    if not (start and per_day) or time / per_day >= (date.max - start.date()).days:
        return None
    return (start + timedelta(time / per_day)).date()


def _columns(table: pl.DataFrame) -> list[_Column]:
    return [_column(column) for column in table.head(MOST_ROWS) if column.count() or table.is_empty()]


def _column(column: pl.Series) -> _Column:
    if column.dtype == pl.String:
        longest = column.str.len_chars().fill_null(0).to_numpy().max(initial=NARROWEST)
        return column.name, _width(column, longest), None, column.to_list()
    is_rounded = column.dtype.is_float() and not column.abs().is_between(0, 0.1, "none").any()
    number, values = _FORMATS.get(column.name, "#,##0.00" if is_rounded else "General"), column.to_physical()
    numbers = values.cast(pl.Float64).to_numpy() + (_FIRST_DAY_OF_1970 if column.dtype == pl.Date else 0)
    return column.name, _width(column, NARROWEST + 3 * (number != "General")), (numbers, number), []


def _width(column: pl.Series, longest: int) -> int:
    """The filter's button takes the room of three letters."""
    return min(max(len(column.name), longest), WIDEST) + 3
