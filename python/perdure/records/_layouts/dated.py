"""A row per life, with the dates on which it began and ended."""

from datetime import datetime

import polars as pl

from perdure._time_units import AGES_PER_DAY
from perdure.records._date_columns import INSTALLED
from perdure.records._dates import STAMP, days_apart, days_between, looks_like_dates, try_dates
from perdure.records._found import Found
from perdure.records._headings import mentions, unit_of, words
from perdure.records._layouts import common
from perdure.records._periods import Periods, note_newest, read_periods
from perdure.records._roles import Roles
from perdure.records._sheet import Sheet
from perdure.records._window import end_of_observation, given_date, tell_bounds

# An export that closes every open life on its last day has at least this share of its unfailed rows there.
CLOSED_BY_EXPORT = 0.1


def has_dates(roles: Roles) -> bool:
    """Only start and end may also be ages."""
    heading = roles.candidates["installed"][0]
    return words(heading)[:1] != ["start"] or "date" in words(heading) or looks_like_dates(roles.sheet.table[heading])


def adopt_dates_for_ages(roles: Roles) -> bool:
    """Whether dates under unusual headings give the ages: where there are none, or only an incomplete copy of them."""
    starts, ages = roles.dates.of(*INSTALLED), roles.first("time")
    if ages and not (roles.sheet.table[ages].has_nulls() and not unit_of(ages) and age_per_day(roles, ages)):
        return False
    if not starts or roles.has("failures"):
        return False
    roles.discard("time")
    roles.adopt("installed", starts[0])
    if not roles.has("failed_on") and not roles.has("event"):
        roles.adopt("failed_on", roles.dates.first("failed"))
    possible_ends = roles.dates.of("retired", "failed", "restored", "other")
    ends = [heading for heading in possible_ends if heading != roles.first("failed_on")]
    if not roles.has("removed") and (roles.dates.of("retired") or not roles.has("failed_on")):
        roles.adopt("removed", next(iter(ends), None))
    return True


def age_per_day(roles: Roles, heading: str) -> float | None:
    """The age that a unit gathers in a day, if the ages are plainly the time between two columns of dates."""
    starts = roles.dates.of(*INSTALLED) or roles.headings_for("installed")
    ends = [end for end in roles.dates.of("retired", "failed", "restored") if end not in starts]
    if not (starts and ends):
        return None
    sample = roles.sheet.sample()
    start, end = try_dates(sample, [starts[0], ends[0]])
    ages = sample.text(heading).cast(pl.Float64, strict=False)
    days = days_apart(start, end)
    for per_day in AGES_PER_DAY.values():
        # Dates without a time of day leave the span a day uncertain.
        agree = ((ages / per_day - days).abs() <= 1).filter(days > 10).drop_nulls()
        if len(agree) and agree.sum() >= 0.95 * len(agree):
            return per_day
    return None


def read(roles: Roles) -> Found:
    sheet, start_heading = roles.sheet, roles.need("installed")
    common.drop_empty_counts(roles)
    headings = _end_headings(roles)
    begin, *periods = read_periods(sheet, [start_heading, *headings.values()])
    ends = dict(zip(headings, periods, strict=True))
    has_no_start = begin.first.is_null() & ~begin.is_placeholder
    sheet.flag(has_no_start, start_heading, "the date on which the life began is needed")
    for role, dates in ends.items():
        sheet.flag(dates.last < begin.first, headings[role], f"that is before {start_heading}")
    finish, end_heading = _earliest_given(periods), next(iter(headings.values()))
    ending = _endings(roles, ends, finish)
    has_ended = ending.is_in(["failed", "removed"])
    sheet.flag(finish.first.is_null() & has_ended, end_heading, "a life that ended needs its date")
    sheet.flag((finish.last == begin.first) & (ending == "failed"), end_heading, common.AT_ZERO)
    running = common.in_service(roles, ending)
    count = common.counts(roles)
    is_good = sheet.good_rows() & ~begin.is_placeholder
    if not is_good.any():
        raise sheet.error("no row is left to read; correct the bad rows")
    sheet.leave_out(sheet.lines(begin.is_placeholder), "with a placeholder for the start of the life")
    if begin.is_placeholder.any():
        sheet.cautions.append(f"{begin.is_placeholder.sum():,} of the lives have no known start, and were left out.")
    for dates in (begin, *periods):
        note_newest(sheet, dates.first.filter(is_good), dates.last.filter(is_good))
    until = _until(sheet, begin.middle().filter(is_good), finish.middle().filter(is_good))
    start = begin.middle(latest=finish.middle(latest=until).fill_null(until))
    rows = common.good_rows(
        roles,
        start=start,
        end=finish.middle(earliest=start, latest=until),
        ending=ending,
        running=ending != "failed" if running is None else running,
        count=count,
    )
    table, since = _lives(sheet, rows.drop_nulls("start"), until), given_date(sheet, "since")
    sheet.time_unit = "days"
    table = common.entered_late(sheet, table, since) if since else table
    return Found("a life a row, with the dates of its start and end", table, until, since)


def _end_headings(roles: Roles) -> dict[str, str]:
    """By role: the date of failure, that of removal, and that on which a running unit was last seen."""
    removals = roles.headings_for("removed")
    seen = [heading for heading in removals if mentions(heading, "last seen")]
    if seen and "removed" not in roles.given and (len(removals) > 1 or roles.has("failed_on")):
        roles.adopt("last_seen", seen[0])
    if not roles.has("failed_on"):
        roles.move("date", "removed")
    if not (roles.has("failed_on") or roles.has("removed")):
        roles.adopt("failed_on", roles.dates.first("failed"))
        roles.adopt("removed", roles.dates.first("retired"))
    headings = {role: heading for role in ("failed_on", "removed", "last_seen") if (heading := roles.get(role))}
    if not headings and set(roles.dates.all()) <= {*roles.dates.of(*INSTALLED), roles.first("installed")}:
        sheet = roles.sheet
        raise sheet.error(
            "it has dates of installation but none of failure or removal, like a register of assets. Give the log of "
            f"failures first, and this with {sheet.spell('register')}. If a column does have the ages or the ends, "
            f"name it with {sheet.spell('columns')}, as time or removed:{sheet.show(roles.unused())}"
        )
    return headings or {"removed": roles.need("removed")}


def _earliest_given(periods: list[Periods]) -> Periods:
    """For each row, the first of the columns that has a date."""
    first, last = periods[0].first, periods[0].last
    for other in periods[1:]:
        first, last = first.fill_null(other.first), last.fill_null(other.last)
    return Periods(first, last, periods[0].is_placeholder)


def _endings(roles: Roles, ends: dict[str, Periods], finish: Periods) -> pl.Series:
    sheet, has_ended = roles.sheet, [dates.first.is_not_null() for role, dates in ends.items() if role != "last_seen"]
    is_open = ~(has_ended[0] | has_ended[-1])
    by_dates = is_open.replace_strict({True: "running", False: None}, return_dtype=pl.String)
    ending = common.endings(roles, if_empty=by_dates)
    if ending is None:
        if not roles.has("failed_on") and sheet.options.status != "failed":
            raise sheet.question(
                f"no column says whether the units with a date in {roles.need('removed')!r} had failed; name it with "
                f"{sheet.spell('columns')}, or use {sheet.spell('status', 'failed')} if all had."
                + sheet.show(roles.unused()),
                status="failed",
            )
        return by_dates.set(has_ended[0], "failed").fill_null("removed")
    # A suspension with a date has left service if others have none, or if many have the last day of the export.
    is_suspended = ending.eq_missing("censored")
    is_last = finish.first.dt.date().eq_missing(finish.first.dt.date().max())
    is_blank = sheet.table[roles.used["event"]].is_null() if "event" in roles.used else is_suspended & False
    at_last = (is_suspended & is_blank & is_last).sum()
    if is_blank.any() and at_last >= max(2, CLOSED_BY_EXPORT * int(is_suspended.sum())):
        sheet.notes.append(f"The {at_last:,} unfailed lives that end on the last day are those still in service.")
        return ending.set(is_suspended & ~is_last & ~is_open, "removed")
    if (is_open & is_suspended).any() or (is_open.any() and (is_blank & is_suspended).any()):
        return ending.set(is_suspended & ~is_open, "removed")
    return ending


def _until(sheet: Sheet, starts: pl.Series, ends: pl.Series) -> datetime:
    if sheet.options.until is None and not ends.has_nulls():
        return ends.max()  # type: ignore[return-value]
    end = end_of_observation(sheet, ends, starts)
    tell_bounds(sheet, None, end)
    return end.date


def _lives(sheet: Sheet, rows: pl.DataFrame, until: datetime) -> pl.DataFrame:
    if later := (rows["start"] > until).sum():
        sheet.cautions.append(f"{later:,} of the lives began after {until:%Y-%m-%d} and were left out.")
    is_open, last = pl.col("end").is_null() | (pl.col("end") > until), pl.min_horizontal("end", pl.lit(until, STAMP))
    table = rows.filter(pl.col("start") <= until).with_columns(
        time=days_between(pl.col("start"), last),
        event=(~is_open & (pl.col("ending") == "failed")).cast(pl.Int8),
        in_service=is_open | pl.col("running"),
        recorded_on=last,
    )
    return table.drop("end", "ending", "running")
