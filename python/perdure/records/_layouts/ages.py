"""A row per life: its age, and whether it ended in failure."""

import polars as pl

from perdure.records._layouts import common
from perdure.records._layouts.common import AT_ZERO, Found
from perdure.records._numbers import read_numbers
from perdure.records._roles import Roles


def failures_are_flags(roles: Roles) -> bool:
    column = roles.sheet.table[roles.candidates["failures"][0]].cast(pl.String)
    return roles.has("event") or not (column.cast(pl.Float64, strict=False) > 1).any()


def read(roles: Roles) -> Found:
    sheet = roles.sheet
    roles.move("failures", "event" if roles.has("time") else "time")
    heading = roles.need("time")
    time, count = read_numbers(sheet, heading), common.counts(roles)
    ending = common.endings(roles)
    if ending is None:
        ending = _all_failed(roles)
    sheet.flag((time == 0) & (ending == "failed"), heading, AT_ZERO)
    entry = common.entries(roles, pl.col("entry") > pl.col("time"), time=time)
    event, running = (ending == "failed").cast(pl.Int8), common.in_service(roles, ending)
    table = common.good_rows(roles, time=time, event=event, count=count, entry=entry, in_service=running)
    return Found("a life a row, with its age and status", table)


def _all_failed(roles: Roles) -> pl.Series:
    sheet = roles.sheet
    if sheet.options.status != "failed":
        known = {
            *roles.as_text,
            *(name for role in ("time", "count", "entry") for name in roles.candidates.get(role, [])),
        }
        for heading in roles.unused():
            if heading not in known and 2 <= sheet.table[heading].cast(pl.String).n_unique() <= 4:
                raise sheet.error(
                    f"no heading is known as a status, but {heading!r} may be one; if so, set "
                    f'columns = {{ event = "{heading}" }}, and if every row is a failure, set status = "failed"'
                )
        sheet.cautions.append("There is no status column, so every row was taken as a failure.")
    return pl.repeat("failed", sheet.table.height, eager=True)
