"""A row per life, with the dates on which it began and ended."""

import polars as pl

from perdure.records._dates import STAMP, end_of_observation, looks_like_dates, read_dates
from perdure.records._headings import words
from perdure.records._layouts import common
from perdure.records._layouts.common import AT_ZERO, Found
from perdure.records._roles import Roles


def has_dates(roles: Roles) -> bool:
    """Only start and end may also be ages."""
    heading = roles.candidates["installed"][0]
    return words(heading)[:1] != ["start"] or "date" in words(heading) or looks_like_dates(roles.sheet.table[heading])


def days(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_microseconds() / 86_400e6


def read(roles: Roles) -> Found:
    sheet, start_heading = roles.sheet, roles.need("installed")
    if not roles.has("failed_on"):
        roles.move("date", "removed")
    end_headings = [heading for role in ("failed_on", "removed") if (heading := roles.get(role))] or [
        roles.need("removed")
    ]
    start, *ends = read_dates(sheet, [start_heading, *end_headings])
    end = ends[0].fill_null(ends[-1])
    sheet.flag(start.is_null(), start_heading, "the date on which the life began is needed")
    for heading, dates in zip(end_headings, ends, strict=True):
        sheet.flag(dates < start, heading, f"that is before {start_heading}")
    ending = _endings(roles, ends)
    sheet.flag(end.is_null() & ending.is_in(["failed", "removed"]), end_headings[0], "a life that ended needs its date")
    sheet.flag((end == start) & (ending == "failed"), end_headings[0], AT_ZERO)
    # A suspension with a date has left service if others without one have not.
    if (end.is_null() & (ending == "censored")).any():
        ending = ending.set(((ending == "censored") & end.is_not_null()).fill_null(False), "removed")
    running = common.in_service(roles, ending)
    running = ending != "failed" if running is None else running
    rows = common.good_rows(roles, start=start, end=end, ending=ending, running=running, count=common.counts(roles))
    if rows.is_empty():
        raise sheet.error("no row is left to read; correct the bad rows")
    if sheet.options.until is None and not rows["end"].has_nulls():
        until = rows.select(pl.max("end")).item()
    else:
        until = end_of_observation(sheet, [rows["start"], rows["end"]])
    if later := (rows["start"] > until).sum():
        sheet.cautions.append(f"{later:,} of the lives began after {until:%Y-%m-%d} and were left out.")
    is_open, last = pl.col("end").is_null() | (pl.col("end") > until), pl.lit(until, STAMP)
    table = rows.filter(pl.col("start") <= until).with_columns(
        time=days(pl.col("start"), pl.min_horizontal("end", last)),
        event=(~is_open & (pl.col("ending") == "failed")).cast(pl.Int8),
        in_service=is_open | pl.col("running"),
    )
    sheet.time_unit = "days"
    return Found("a life a row, with the dates of its start and end", table.drop("end", "ending", "running"), until)


def _endings(roles: Roles, ends: list[pl.Series]) -> pl.Series:
    is_open = ends[0].is_null() & ends[-1].is_null()
    by_dates = is_open.replace_strict({True: "running", False: None}, return_dtype=pl.String)
    stated = common.endings(roles, if_empty=by_dates)
    if stated is not None:
        return stated
    if not roles.has("failed_on") and roles.sheet.options.status != "failed":
        raise roles.sheet.error(
            f"no column says whether the units with a date in {roles.need('removed')!r} had failed; add a status "
            'column, or set status = "failed" if all had'
        )
    return by_dates.set(ends[0].is_not_null(), "failed").fill_null("removed")
