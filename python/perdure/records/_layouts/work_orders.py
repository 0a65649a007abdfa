"""A log of work orders. An installation starts a life; a replacement ends one and starts the next."""

import polars as pl

from perdure.records._dates import STAMP, end_of_observation, read_dates
from perdure.records._layouts import common
from perdure.records._layouts.common import AT_ZERO, ROW, Found
from perdure.records._layouts.dated import days
from perdure.records._roles import Roles
from perdure.records._sheet import LINE, Sheet
from perdure.records._status import read_actions

# Among the orders of one moment, a life ends before the next is installed.
SEQUENCE = {"corrective": 0, "preventive": 1, "removal": 2, "install": 3}
ACTION, POSITION = pl.col("action"), ["unit", "part"]


def read(roles: Roles) -> Found:
    sheet = roles.sheet
    roles.move("event", "action")
    unit, date, action, part = *map(roles.need, ("unit", "date", "action")), roles.get("part")
    (dates,), actions = read_dates(sheet, [date]), read_actions(sheet, action)
    for heading in (unit, date, action, *([part] if part else [])):
        sheet.flag(sheet.table[heading].is_null(), heading, "every order needs it")
    # Letter case alone does not make another unit.
    units, parts = (sheet.table[name].cast(pl.String).str.to_lowercase() for name in (unit, part or unit))
    orders = common.good_rows(roles, unit=units, part=parts, date=dates, action=actions, line=sheet.table[LINE])
    if orders.is_empty():
        raise sheet.error("no row is left to read; correct the bad rows")
    until = end_of_observation(sheet, [orders["date"]])
    orders = _drop(sheet, orders, pl.col("date") > until, "after the end of observation, and left out")
    orders = _drop(sheet, orders, ACTION == "ignore", "without effect on a life, such as an inspection")
    orders = orders.sort(*POSITION, "date", ACTION.replace_strict(SEQUENCE, return_dtype=pl.Int8), maintain_order=True)
    is_repeat = ~pl.struct(*POSITION, "date", "action").is_first_distinct()
    orders = _checked(sheet, _drop(sheet, orders, is_repeat, "repeated, and counted once"), date)
    is_first = _shifted(ACTION, 1).is_null()
    _tell(sheet, orders.filter(is_first & (ACTION != "install")), "the end of a life whose start is not in the log")
    ending, end = _shifted(ACTION, -1), _shifted(pl.col("date"), -1)
    lives = orders.with_columns(
        time=days(pl.col("date"), pl.coalesce(end, pl.lit(until, STAMP))),
        event=ending.eq_missing("corrective").cast(pl.Int8),
        in_service=ending.is_null(),
        start="date",
        ended_by=_shifted(pl.col(ROW), -1),
    ).filter(ACTION != "removal", (pl.col("time") > 0) | pl.col("in_service"))
    table = lives.select(ROW, "time", "event", "in_service", "start")
    if mode := roles.get("mode"):
        table = table.with_columns(mode=sheet.table[mode].gather(lives["ended_by"]).set(lives["event"] == 0, None))
    sheet.time_unit = "days"
    return Found("work orders", table, until)


def _shifted(column: pl.Expr, by: int) -> pl.Expr:
    """The value in an earlier or later order of the same position."""
    return pl.when(*(pl.col(key) == pl.col(key).shift(by) for key in POSITION)).then(column.shift(by))


def _checked(sheet: Sheet, orders: pl.DataFrame, date_heading: str) -> pl.DataFrame:
    """The orders without those that cannot follow the one before."""
    before, is_later = _shifted(ACTION, 1), pl.col("date") > _shifted(pl.col("date"), 1)
    # A failure on the day of the first installation is sorted before it.
    is_stillborn = before.is_null() & (ACTION == "corrective") & (_shifted(ACTION, -1) == "install")
    problems = {
        "a part is installed while the last is in place: add the order that ended its life": (
            (ACTION == "install") & (before != "removal") & is_later
        ),
        "the part had been removed: add the order that installed the next": (before == "removal")
        & (ACTION != "install"),
        AT_ZERO: is_stillborn & (pl.col("date") == _shifted(pl.col("date"), -1)),
    }
    for problem, is_bad in problems.items():
        sheet.flag(sheet.table[LINE].is_in(orders.filter(is_bad)["line"].implode()), date_heading, problem)
    return orders.filter(sheet.good_rows().gather(orders[ROW]))


def _drop(sheet: Sheet, orders: pl.DataFrame, condition: pl.Expr, what: str) -> pl.DataFrame:
    _tell(sheet, orders.filter(condition), what)
    return orders.filter(~condition)


def _tell(sheet: Sheet, orders: pl.DataFrame, what: str) -> None:
    if count := orders.height:
        places = ", ".join(map(str, orders["line"].sort().head(5))) + ", ..." * (count > 5)
        subject = "1 order is" if count == 1 else f"{count:,} orders are each"
        sheet.cautions.append(f"{subject} {what} ({sheet.place}{'s' * (count > 1)} {places}).")
