"""results.xlsx: the main tables, for people who work in a spreadsheet."""

import io
import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl
import xlsxwriter  # type: ignore[import-untyped]

from perdure.study._ingest import Inputs
from perdure.study._simulate import Outcome

# A cell takes about ten microseconds to write, so the periods of many groups are left to forecast.csv.
MOST_PERIODS = 2_500
# Excel's limits.
MOST_ROWS, MOST_LETTERS = 1_048_575, 32_767
# In letters.
NARROWEST, WIDEST = 8, 60
COLUMNS_A_PAGE = 18
_FORMATS = {
    **dict.fromkeys(("price", "cost"), "#,##0.00"),
    **dict.fromkeys(("service_level", "lead_time_risk"), "0.0%"),
    **dict.fromkeys(("demand", "shortage", "expected", "expected_at_fit", "parts_used", "cumulative"), "#,##0.00"),
    "end_date": "yyyy-mm-dd",
}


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
    with xlsxwriter.Workbook(content := io.BytesIO(), {"in_memory": True}) as book:
        for name, table in sheets.items():
            if table is not None:
                _add_sheet(book, name, table)
    return content.getvalue()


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


def _add_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    columns = [column for column in table.head(MOST_ROWS) if column.count() or table.is_empty()]
    sheet = book.add_worksheet(name)
    for place, column in enumerate(columns):
        is_rounded = column.dtype.is_float() and not column.abs().is_between(0, 0.1, "none").any()
        number = _FORMATS.get(column.name, "#,##0.00" if is_rounded else "General")
        side = {"align": "left", "indent": 1} if column.dtype == pl.String else {"align": "right"}
        style = book.add_format(side | {"num_format": number})
        bold = book.add_format(side | {"bold": True, "bottom": 1, "indent": side.get("indent", 2)})
        longest = column.str.len_chars().to_frame().max().item() if column.dtype == pl.String else 0
        # The filter's button takes the room of three letters.
        width = max(len(column.name), longest or 0, NARROWEST + 3 * (number != "General"))
        sheet.set_column(place, place, min(width, WIDEST) + 3)
        sheet.write_string(0, place, column.name, bold)
        for row, value in enumerate(column.to_list(), start=1):
            _write(sheet, row, place, value, style)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(math.ceil(len(columns) / COLUMNS_A_PAGE), 0)
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)
    sheet.autofilter(0, 0, min(table.height, MOST_ROWS), len(columns) - 1)


def _write(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """By its type, so that no text is taken for a formula, a link or a number."""
    if value is None or value != value:
        return
    if isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    else:
        text = str(value).encode(errors="replace").decode()[: MOST_LETTERS - 1]
        # XlsxWriter would copy such a text into the file as markup.
        sheet.write_string(row, column, f"{text} " if text[:3] == "<r>" and text.endswith("</r>") else text, style)
