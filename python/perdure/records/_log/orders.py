"""A log's rows as orders: what happened, to what, and when."""

from collections import Counter
from datetime import timedelta

import polars as pl

from perdure._time_units import DAYS_IN
from perdure.records._dates import days_apart, parse_clocks
from perdure.records._found import ROW
from perdure.records._headings import find_heading, mentions, unit_of
from perdure.records._numbers import read_amounts, read_numbers
from perdure.records._periods import is_impossible, note_newest, read_periods
from perdure.records._roles import Roles
from perdure.records._sheet import LINE, Sheet, rows_were
from perdure.records._status import (
    ENDINGS,
    distinct_words,
    is_given,
    known_action,
    meaning_in,
    read_actions,
)

ACTION = pl.col("action")
IS_FAILURE = ACTION == "corrective"
_CANCELLED = r"(?i)^(cancell?ed|void(ed)?|rejected|deleted|duplicate|false alarm|storniert|annul[ée]e?|cancelad[oa])\b"
# Maximo's CAN is also a country, so codes count only under the heading of a status.
_CANCELLED_CODES = r"(?i)^(can|canc|cancel|cncl|dup)$|\b(dlfl|dlt)\b"
# A column with more distinct words than this is free text, in which "cancelled" may be about anything.
MOST_STATES = 50
COMMONEST = 6


def drop_cancelled(roles: Roles) -> None:
    sheet = roles.sheet
    for heading in sheet.headings:
        if find_heading(heading, sheet.options.where) or heading in roles.dates.all():
            continue
        cells = sheet.text(heading).head(100_000).drop_nulls().unique()
        if len(cells) > MOST_STATES:
            continue
        cells = pl.Series(distinct_words(sheet, heading), dtype=pl.String)
        is_cancelled = cells.str.contains(_CANCELLED)
        if mentions(heading, r"stat(us|e)|\bstat\b"):
            is_cancelled |= cells.str.contains(_CANCELLED_CODES)
        if mentions(heading, r"^(is )?cancell?ed$"):
            is_cancelled |= pl.Series([meaning_in(ENDINGS, cell) == "yes" for cell in cells], dtype=pl.Boolean)
        marks = [cell for cell in cells.filter(is_cancelled) if not is_given(sheet, cell)]
        if marks:
            rows = sheet.table[heading].cast(pl.String).is_in(marks)
            sheet.cautions.append(
                f"{rows_were(int(rows.sum()))} left out as cancelled, since {heading!r} is "
                f"{' or '.join(map(repr, marks))} ({sheet.locate(sheet.lines(rows))})."
            )
            sheet.drop(rows, "cancelled")
    if sheet.table.is_empty():
        raise sheet.error(f"every row is cancelled; to count them, choose them with {sheet.spell('where')}")


def read_orders(roles: Roles) -> tuple[pl.DataFrame, timedelta]:
    """The orders that have a date, and the length of the period to which dates are known, which is 0 for days.

    The columns are ROW, line, date, action, unit and part, and whichever of mode, count, downtime, cost and the asset's
    own dates the log has.
    """
    sheet = roles.sheet
    dated = {role: heading for role in ("date", "restored", "installed", "removed") if (heading := roles.get(role))}
    beside = [heading for role, heading in dated.items() if role != "date"]
    found = read_periods(sheet, list(dated.values()), may_be_words=beside, any_year=[dated["date"]])
    periods = dict(zip(dated, found, strict=True))
    dates = periods["date"].middle()
    if clock := roles.get("clock"):
        dates += parse_clocks(sheet.text(clock))
    columns = {"line": sheet.table[LINE], "date": dates, "action": _actions(roles)}
    for role in ("unit", "part"):
        heading = roles.get(role)
        columns[role] = sheet.text(heading) if heading else pl.Series(dtype=pl.String).clear(len(dates))
    if mode := roles.get("mode", must_be_clear=False):
        columns["mode"] = sheet.table[mode]
    if count := roles.get("count"):
        columns["count"] = read_numbers(sheet, count, is_age=False)
    restored = periods["restored"].middle() if "restored" in periods else None
    if (downtime := _downtime(roles, dates, restored)) is not None:
        columns["downtime"] = downtime
    if cost := roles.get("cost"):
        columns["cost"] = read_amounts(sheet, cost)
    for role, side in (("installed", "installed"), ("removed", "retired")):
        if role in periods:
            columns |= {f"{side}_first": periods[role].first, f"{side}_last": periods[role].last}
    orders = pl.DataFrame(columns).with_row_index(ROW).filter(sheet.good_rows())
    orders = leave_out(sheet, orders, pl.col("date").is_null(), "without a date", is_doubtful=True)
    orders = leave_out(sheet, orders, pl.lit(is_impossible(orders["date"])), "in an impossible year", is_doubtful=True)
    if orders.is_empty():
        raise sheet.error("no row with a date is left to read; correct the bad rows")
    note_newest(sheet, periods["date"].first.gather(orders[ROW]), periods["date"].last.gather(orders[ROW]))
    # Only these have the time of day from a column of its own.
    note_newest(sheet, orders["date"].filter((periods["date"].first == periods["date"].last).gather(orders[ROW])))
    resolution: timedelta = (periods["date"].last - periods["date"].first).median()  # type: ignore[assignment]
    return orders, resolution


def leave_out(
    sheet: Sheet, orders: pl.DataFrame, condition: pl.Expr, reason: str, *, is_doubtful: bool = False
) -> pl.DataFrame:
    """The other orders. A doubtful reason is also a caution."""
    is_out = orders.select(condition.fill_null(False)).to_series()
    if not is_out.any():
        return orders
    lines = orders["line"].filter(is_out).drop_nulls()
    sheet.leave_out(lines, reason)
    if is_doubtful and len(lines):
        sheet.cautions.append(f"{rows_were(len(lines), reason)} left out ({sheet.locate(lines)}).")
    return orders.filter(~is_out)


def _actions(roles: Roles) -> pl.Series:
    sheet, heading = roles.sheet, roles.get("action")
    if heading is None:
        return pl.repeat("corrective", sheet.table.height, eager=True)
    actions = read_actions(sheet, heading, are_chosen=find_heading(heading, sheet.options.where) is not None)
    is_blank = sheet.table[heading].is_null()
    if mentions(heading, "fail|status|state|event") and not set(actions.unique()) & {"install", "preventive"}:
        if is_blank.any():
            sheet.cautions.append(f"Under {heading!r} failures are marked, so the {is_blank.sum():,} blanks are none.")
        return actions.set(is_blank, "ignore")
    sheet.flag(is_blank, heading, "every order needs it")
    return actions


def mention_other_work(roles: Roles) -> None:
    """Where every row counts as a failure, points to a column that says otherwise of some."""
    sheet = roles.sheet
    sheet.notes.append("No column gives a type of work, so every row is a failure.")
    for heading in roles.unused():
        cells = sheet.text(heading).head(100_000).drop_nulls().unique(maintain_order=True)
        if len(cells) > MOST_STATES or find_heading(heading, sheet.options.where):
            continue
        planned = [cell for cell in cells if len(cell) > 3 and known_action(cell) in ("preventive", "ignore")]
        if planned:
            wanted = next((cell for cell in cells if known_action(cell) == "corrective"), "PATTERN")
            # Other values than the one that is known may be failures too.
            counts = Counter(sheet.text(heading).drop_nulls().to_list()).most_common(COMMONEST)
            sheet.chief_cautions.append(
                f"Every row was taken as a failure, although {heading!r} has {' and '.join(map(repr, planned[:3]))}. "
                f"Choose each value that is a failure, as in {sheet.spell('where', {heading: wanted})}. The commonest "
                f"are {', '.join(f'{cell[:60]!r} ({rows:,})' for cell, rows in counts)}."
            )


def _downtime(roles: Roles, start: pl.Series, restored: pl.Series | None) -> pl.Series | None:
    """In days. A length with a unit is what was meant; otherwise the two dates are surer than a guess at the unit."""
    sheet, heading = roles.sheet, roles.first("downtime")
    is_duration = heading is not None and sheet.table[heading].dtype == pl.Duration
    unit = unit_of(heading or "")
    if restored is not None and unit not in DAYS_IN and not is_duration and "downtime" not in roles.given:
        days = days_apart(start, restored)
        return days.set((days < 0).fill_null(False), None)
    if heading is None:
        return None
    roles.get("downtime")
    if is_duration:
        return sheet.table[heading].dt.total_microseconds() / 86_400e6
    clocks = sheet.text(heading).str.extract_groups(r"^(\d+):(\d\d)(?::(\d\d))?$").struct.unnest().cast(pl.Float64)
    if 2 * clocks["1"].count() > sheet.table[heading].count():
        return (clocks["1"] + clocks["2"] / 60 + clocks["3"].fill_null(0) / 3600) / 24
    if unit not in DAYS_IN:
        sheet.notes.append(f"{heading!r} names no unit, and was read as hours of downtime.")
    per_day = 1 / DAYS_IN.get(unit or "hours", DAYS_IN["hours"])
    days = read_amounts(sheet, heading) / per_day
    return days.set((days < 0).fill_null(False), None)
