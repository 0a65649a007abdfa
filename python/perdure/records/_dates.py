"""Dates as people write them. Whether the day or the month comes first is never guessed."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta

import polars as pl

from perdure._errors import InputError
from perdure.records._numbers import present
from perdure.records._sheet import Sheet

STAMP = pl.Datetime("us")
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
EXCEL_EPOCH = datetime(1899, 12, 30)
_CLOCK = re.compile(
    r"(?:[t ,]+|\s+at\s+)(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap])?(?:\.?m\.?)?\s*(z|utc|[+-]\d\d(?::?\d\d)?)?$"
)
_YEAR_LAST = r"^(\d{1,2})([./ -]) ?(\d{1,2})[./ -] ?(\d{4}|\d\d)(?:\D|$)"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")


def read_dates(sheet: Sheet, headings: list[str], any_year: bool = False) -> list[pl.Series]:
    """The columns as times without a zone. Flags what is not a date; an empty cell is null."""
    columns = [present(sheet.table[heading]) for heading in headings]
    day_first = _day_first(sheet, [column for column in columns if column.dtype == pl.String])
    parsed = [_parse_column(column, day_first) for column in columns]
    for heading, column, dates in zip(headings, columns, parsed, strict=True):
        sheet.flag(column.is_not_null() & dates.is_null(), heading, "that is not a date such as 2024-03-31")
        is_placeholder = ((dates.dt.year() < 1901) | (dates.dt.year() > 2200)) & (not any_year)
        sheet.flag(is_placeholder, heading, "that looks like a placeholder; leave the cell empty for no date")
    return parsed


def looks_like_dates(column: pl.Series) -> bool:
    if column.dtype != pl.String:
        return column.dtype in (pl.Date, pl.Datetime)
    cells = present(column.head(2000)).drop_nulls().head(20)
    are_dates = [not re.fullmatch(r"[\d.,]*", cell) or cell.count(".") == 2 for cell in cells if _either_order(cell)]
    return 2 * sum(are_dates) > len(cells)


def end_of_observation(sheet: Sheet, dates: list[pl.Series]) -> datetime:
    """The option `until`, or else the last of the dates."""
    until = sheet.options.until
    if until is None:
        last: datetime = pl.concat(dates).max()  # type: ignore[assignment]
        sheet.cautions.append(
            f"Observation was taken to end on {last:%Y-%m-%d}, the last date in the records. If units have run since, "
            "set until, or lives will look too short."
        )
        return last
    parsed = parse_date(until.isoformat() if isinstance(until, date) else str(until), sheet.options.day_first)
    if parsed is None:
        raise InputError(f"until is {until!r}, which is not a plain date; write it like 2024-03-31")
    sheet.notes.append(f"Observation ends on {parsed:%Y-%m-%d}.")
    return parsed


def _either_order(cell: str) -> datetime | None:
    return parse_date(cell, True) or parse_date(cell, False)


def _day_first(sheet: Sheet, columns: list[pl.Series]) -> bool | None:
    if sheet.options.day_first is not None or not columns:
        return sheet.options.day_first
    cells = pl.concat(columns).drop_nulls().unique(maintain_order=True)
    parts = cells.str.extract_groups(_YEAR_LAST).struct.unnest().with_columns(cell=cells).drop_nulls()
    parts = parts.with_columns(pl.col("1", "3").cast(pl.Int32))
    days, months = parts.filter(pl.col("1") > 12, pl.col("3") <= 12), parts.filter(pl.col("3") > 12, pl.col("1") <= 12)
    remedy = "set day_first to true or false, or write dates like 2024-03-31"
    if (short := parts.filter(pl.col("2") == "-", pl.col("4").str.len_chars() == 2)).height:
        raise sheet.error(f"in {short['cell'][0]!r} the day, the month or the year may come first; {remedy}")
    if days.height and months.height:
        raise sheet.error(f"{days['cell'][0]!r} has the day first and {months['cell'][0]!r} the month; {remedy}")
    if days.height or months.height:
        example = (days if days.height else months)["cell"][0]
        sheet.notes.append(f"Dates have the {'day' if days.height else 'month'} first, as {example} shows.")
        return bool(days.height)
    if (unclear := parts.filter(pl.col("1") != pl.col("3"), pl.col("1") <= 12)).height:
        raise sheet.error(f"in {unclear['cell'][0]!r} the day or the month may come first; {remedy}")
    return None


def _parse_column(column: pl.Series, day_first: bool | None) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone:
        return column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).cast(STAMP)
    if column.dtype in (pl.Date, pl.Datetime):
        return column.cast(STAMP)
    text = column.cast(pl.String)
    # Distinct days are few, but time stamps are as many as the rows.
    stamps = text.str.extract(r"^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:\.0*)?Z?$").str.replace("T", " ")
    stamps = stamps.str.to_datetime("%Y-%m-%d %H:%M:%S", time_unit="us", strict=False)
    others = text.filter(stamps.is_null()).drop_nulls().unique()
    parsed = pl.Series([parse_date(cell, day_first) for cell in others], dtype=STAMP)
    return (
        stamps.fill_null(text.replace_strict(others, parsed, default=None, return_dtype=STAMP))
        if len(others)
        else stamps
    )


def parse_date(cell: str, day_first: bool | None) -> datetime | None:
    text = _WEEKDAY.sub("", " ".join(cell.lower().removeprefix("'").split()))
    with suppress(ValueError, OverflowError):
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return EXCEL_EPOCH + timedelta(seconds=round(86_400 * float(text.replace(",", "."))))
        clock = _CLOCK.search(text)
        if day := _year_month_day(text[: clock.start()] if clock else text, day_first):
            return datetime(*day) + (_time_of_day(*clock.groups()) if clock else timedelta())
    return None


def parse_month(cell: str) -> tuple[int, int] | None:
    """The year and month of a label such as 2024-03, 03/2024 or Mar-24."""
    match re.findall(r"[a-z]+|\d+", cell.lower()):
        case [first, second]:
            year, month = (
                (first, second) if (len(first) == 4 and first.isdigit()) or second.isalpha() else (second, first)
            )
            number = int(month) if month.isdigit() and len(year) == 4 else _month(month)
            if number and number <= 12 and year.isdigit() and len(year) in (2, 4):
                return _year(year), number
    return None


def _year_month_day(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    if re.fullmatch(r"\d{8}", text):
        return int(text[:4]), int(text[4:6]), int(text[6:])
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| of\b", "", text))
    if len(parts) != 3 or re.search(r"[^\w ./,-]", text):
        return None
    first, second, third = parts
    if first.isdigit() and len(first) == 4:
        return int(first), _month(second) or int(second), int(third)
    if len(third) not in (2, 4):
        return None
    if month := _month(first) or _month(second):
        return _year(third), month, int(second if first.isalpha() else first)
    if day_first is None and first != second and max(int(first), int(second)) <= 12:
        return None
    day_leads = int(first) > 12 if day_first is None else day_first
    return (_year(third), int(second), int(first)) if day_leads else (_year(third), int(first), int(second))


def _month(word: str) -> int:
    return next((i for i, name in enumerate(MONTHS, start=1) if len(word) >= 3 and name.startswith(word)), 0)


def _year(digits: str) -> int:
    """Two digits mean the latest such year that is at most next year."""
    latest = datetime.now(UTC).year + 1
    return int(digits) if len(digits) == 4 else latest - (latest - int(digits)) % 100


def _time_of_day(hour: str, minute: str, second: str | None, half: str | None, zone: str | None) -> timedelta:
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset = (zone or "").replace(":", "").ljust(5, "0")
    ahead = int(offset[0] + "1") * (60 * int(offset[1:3]) + int(offset[3:])) if offset[0] in "+-" else 0
    return timedelta(hours=hours, minutes=int(minute) - ahead, seconds=float(second or 0))
