"""The ways in which records are laid out. Each gives tidy columns, and in ROW the row that a life comes from."""

from collections.abc import Callable

from perdure.records._layouts import ages, dated, intervals, two_columns, warranty, work_orders
from perdure.records._layouts.common import Found
from perdure.records._roles import Roles


def choose_layout(roles: Roles) -> Callable[[Roles], Found]:
    given = roles.given.keys()
    if warranty.is_chart(roles):
        return warranty.read
    if "time" not in given and (given & {"installed", "action"} or not roles.has("time")):
        if roles.has("date", "unit") and not roles.has("installed") and (roles.has("action") or roles.has("event")):
            return work_orders.read
        if roles.has("installed") and not given & {"lower", "upper"}:
            return dated.read if "installed" in given or dated.has_dates(roles) else intervals.read_start_and_end
    if (roles.has("lower") and "time" not in given and (roles.has("upper") or roles.has("time"))) or "lower" in given:
        return intervals.read
    if two_columns.has_ages(roles):
        return two_columns.read
    if roles.has("time", "suspensions") or (roles.has("time", "failures") and not ages.failures_are_flags(roles)):
        return two_columns.read_counts
    return ages.read
