"""Lives from a log: of parts that are renewed by each replacement, or of units that leave when they fail."""

from datetime import datetime

import polars as pl

from perdure.records._dates import STAMP, days_between
from perdure.records._found import ROW
from perdure.records._layouts.common import AT_ZERO
from perdure.records._log.orders import ACTION, IS_FAILURE, leave_out
from perdure.records._log.positions import group_columns
from perdure.records._log.repairs import DETAILS, failure_age
from perdure.records._log.window import Window
from perdure.records._sheet import LINE, Sheet

# Among the orders of one moment, a life ends before the next is installed.
SEQUENCE = {"corrective": 0, "preventive": 1, "removal": 2, "install": 3}
POSITION = ["asset", "part"]


def renewals(sheet: Sheet, orders: pl.DataFrame, until: datetime, date_heading: str) -> pl.DataFrame:
    """An installation starts a life, and a replacement ends one and starts the next."""
    orders = orders.sort(*POSITION, "date", ACTION.replace_strict(SEQUENCE, return_dtype=pl.Int8), maintain_order=True)
    orders = _checked(sheet, orders, date_heading)
    is_orphan = _shifted(ACTION, 1).is_null() & (ACTION != "install")
    _tell(sheet, orders.filter(is_orphan), "the end of a life whose start is not in the log, and which is left out")
    ending, end = _shifted(ACTION, -1), pl.coalesce(_shifted(pl.col("date"), -1), pl.lit(until, STAMP))
    details = {name: _shifted(pl.col(name), -1) for name in DETAILS if name in orders.columns}
    if "mode" in details:
        details["mode"] = pl.when(ending == "corrective").then(details["mode"])
    lives = orders.select(
        # A life is described by the order that began it, or if that is not in the log, by the one that ended it.
        pl.coalesce(ROW, _shifted(pl.col(ROW), -1)),
        *POSITION,
        *(pl.col(name).fill_null(_shifted(pl.col(name), -1)) for name in group_columns(orders)),
        ACTION,
        time=days_between(pl.col("date"), end),
        event=ending.eq_missing("corrective").cast(pl.Int8),
        in_service=ending.is_null(),
        start="date",
        recorded_on=end,
        **details,
    )
    return lives.filter(ACTION != "removal", (pl.col("time") > 0) | pl.col("in_service")).drop("action")


def without_bad_rows(sheet: Sheet, orders: pl.DataFrame) -> pl.DataFrame:
    """An order that has no row in the log stays."""
    return orders.filter(sheet.good_rows().gather(orders[ROW]).fill_null(True))


def without_doubles(sheet: Sheet, orders: pl.DataFrame) -> pl.DataFrame:
    is_double = ~pl.struct(*POSITION, "date", "action").is_first_distinct()
    _tell(sheet, orders.filter(is_double), "repeated, and counted once")
    return leave_out(sheet, orders, is_double, "repeating an order")


def with_first_parts(sheet: Sheet, orders: pl.DataFrame, positions: pl.DataFrame, window: Window) -> pl.DataFrame:
    """Adds the orders that a register implies: to install each position's first part, and remove a retired one's."""
    by_position = orders.sort("date").group_by(POSITION)
    own = by_position.agg(first=pl.min("date"), opens=ACTION.first(), closes=ACTION.last(), last=pl.max("date"))
    positions = positions.join(own, POSITION, how="left", nulls_equal=True, maintain_order="left")
    since = pl.lit(window.since, STAMP)
    is_unopened = pl.col("opens").ne_missing("install") & (pl.col("first") >= since).fill_null(True)
    # The part that came with the asset is probably still there if renewals are too rare to have happened unrecorded.
    days_in_service = days_between(pl.max_horizontal("installed", since), pl.lit(window.until, STAMP))
    service = positions.select(days_in_service.sum()).item()
    rate = orders.filter(ACTION != "install", pl.col("date") >= since).height / max(service, 1)
    is_original = (rate * days_between(pl.col("installed"), since) < 1).fill_null(False)
    unopened = positions.filter(is_unopened).with_columns(date=pl.when(is_original).then("installed").otherwise(since))
    if unknown := unopened.filter(~is_original).height:
        sheet.cautions.append(
            f"In {unknown:,} positions the first part's age is unknown, and counts from the start of recording; that "
            "makes wear-out look weaker than it is."
        )
    # A part that fails on the day of its asset's installation was fitted before that.
    earlier = pl.col("first") - pl.duration(hours=12)
    installs = unopened.with_columns(date=pl.when(pl.col("date") >= pl.col("first")).then(earlier).otherwise("date"))
    removals = positions.filter(pl.col("retired") <= window.until, pl.col("closes").ne_missing("removal"))
    removals = removals.with_columns(date=pl.max_horizontal("retired", "last"))
    installs = installs.select(*POSITION, "date", action=pl.lit("install"))
    removals = removals.select(*POSITION, "date", action=pl.lit("removal"))
    return pl.concat([orders, installs, removals], how="diagonal_relaxed")


def first_failures(sheet: Sheet, orders: pl.DataFrame, positions: pl.DataFrame) -> pl.DataFrame:
    """A life for each position, which is `watched`, until its first failure."""
    keys = ["asset", *group_columns(orders)]
    failures = orders.filter(IS_FAILURE).sort("date", maintain_order=True)
    is_later = ~pl.col("asset").is_first_distinct()
    failures = leave_out(sheet, failures, is_later, "after their unit had failed and left", is_doubtful=True)
    details = [name for name in DETAILS if name in failures.columns]
    gone = failures.select("asset", left="date")
    failures = failures.select(ROW, *keys, "date", *details)
    lives = positions.join(failures, keys, how="left", nulls_equal=True, maintain_order="left")
    lives = lives.join(gone, "asset", how="left", maintain_order="left")
    has_failed, end = pl.col("date").is_not_null(), pl.coalesce("left", "ended")
    last_age = pl.max_horizontal(days_between(pl.col("origin"), end), "entry")
    return lives.select(
        ROW,
        "asset",
        *group_columns(positions),
        *details,
        "entry",
        time=pl.when(has_failed).then(failure_age()).otherwise(last_age),
        event=has_failed.cast(pl.Int8),
        unit="name",
        in_service=pl.col("in_service") & pl.col("left").is_null(),
        start="origin",
        recorded_on=end,
    )


def _shifted(column: pl.Expr, by: int) -> pl.Expr:
    """The value in an earlier or later order of the same position."""
    return pl.when(*(pl.col(key).eq_missing(pl.col(key).shift(by)) for key in POSITION)).then(column.shift(by))


def _checked(sheet: Sheet, orders: pl.DataFrame, date_heading: str) -> pl.DataFrame:
    """The orders without those that cannot follow the one before."""
    before, is_later = _shifted(ACTION, 1), pl.col("date") > _shifted(pl.col("date"), 1)
    # A failure on the day of the first installation is sorted before it.
    is_stillborn = before.is_null() & IS_FAILURE & (_shifted(ACTION, -1) == "install")
    is_occupied = (ACTION == "install") & (before != "removal") & is_later
    is_vacant = (before == "removal") & (ACTION != "install")
    problems = {
        "a part is installed while the last is in place: add the order that ended its life": is_occupied,
        "the part had been removed: add the order that installed the next": is_vacant,
        AT_ZERO: is_stillborn & (pl.col("date") == _shifted(pl.col("date"), -1)),
    }
    for problem, is_bad in problems.items():
        sheet.flag(sheet.table[LINE].is_in(orders.filter(is_bad)["line"].implode()), date_heading, problem)
    return without_bad_rows(sheet, orders)


def _tell(sheet: Sheet, orders: pl.DataFrame, what: str) -> None:
    if len(lines := orders["line"].drop_nulls()):
        subject = "1 order is" if len(lines) == 1 else f"{len(lines):,} orders are each"
        sheet.cautions.append(f"{subject} {what} ({sheet.locate(lines)}).")
