"""Units that are repaired: a row for each failure, and one for the end of each position's observation."""

import polars as pl

from perdure.records._dates import STAMP, days_between
from perdure.records._found import ROW
from perdure.records._log.orders import IS_FAILURE, leave_out
from perdure.records._log.positions import group_columns
from perdure.records._log.window import Window
from perdure.records._periods import middle
from perdure.records._register import INSTALLATION
from perdure.records._sheet import Sheet

DETAILS = ("mode", "downtime", "cost")
# A failure on the very day on which watching began is put at its noon, since one at that instant has no likelihood.
SAME_DAY = 0.5
# Failures without an age cannot be fitted by age, so this share must have one, or the forecast would fall short.
DATED = 0.95


def watched(positions: pl.DataFrame, window: Window, *, has_ages: bool) -> pl.DataFrame:
    """With the `origin` of each one's age, its `entry`, and when its observation `ended`."""
    since, until = pl.lit(window.since, STAMP), pl.lit(window.until, STAMP)
    began = pl.max_horizontal(since, *(name for name in ("installed", "came") if name in positions.columns))
    origin = pl.col("installed") if has_ages else since
    return positions.with_columns(
        origin=origin,
        entry=days_between(origin, began),
        ended=pl.max_horizontal(began, pl.min_horizontal("retired", until)),
        in_service=(pl.col("retired") > until).fill_null(True),
    )


def failure_age() -> pl.Expr:
    age = days_between(pl.col("origin"), pl.col("date"))
    return pl.when(age > pl.col("entry")).then(age).otherwise(pl.col("entry") + SAME_DAY)


def repairs(orders: pl.DataFrame, positions: pl.DataFrame) -> pl.DataFrame:
    """`positions` are `watched`."""
    keys = ["asset", *group_columns(orders)]
    positions = positions.with_row_index("position")
    own = positions.select("position", "asset", *group_columns(positions), "name", "origin", "entry")
    failures = orders.filter(IS_FAILURE).join(own, keys, nulls_equal=True).with_columns(time=failure_age())
    last = failures.group_by("position").agg(last_failure=pl.max("time"))
    positions = positions.join(last, "position", how="left")
    table = _stacked(failures, positions, pl.col("last_failure"))
    return table.sort("position", -pl.col("event"), "time", ROW).drop("position")


def tell_their_ages(orders: pl.DataFrame) -> bool:
    """Whether the failures say when their own assets were installed."""
    failures = orders.filter(IS_FAILURE)
    return "installed_first" in failures.columns and failures["installed_first"].count() > DATED * failures.height


def repairs_of_a_fleet(
    sheet: Sheet, orders: pl.DataFrame, positions: pl.DataFrame, window: Window, *, has_ages: bool
) -> pl.DataFrame:
    """Failures that belong to no known unit, beside the units that were in service. `positions` are `watched`."""
    origin = middle(*INSTALLATION, latest=pl.col("date")) if has_ages else pl.lit(window.since, STAMP)
    failures = orders.filter(IS_FAILURE).with_columns(origin=origin, entry=0.0)
    is_undated = pl.col("origin").is_null() | (pl.col("origin") > pl.col("date"))
    failures = leave_out(sheet, failures, is_undated, "without an earlier date of installation", is_doubtful=True)
    failures = failures.with_columns(time=failure_age(), name=pl.lit(None, pl.String), asset=pl.lit(None, pl.UInt32))
    positions, keys = positions.filter(pl.col("count") > 0), group_columns(orders)
    # With each failure, the farthest reach of the units that had entered by then.
    group = pl.concat_str(pl.lit(""), *(pl.col(key).fill_null("") for key in keys), separator="\0").alias("group")
    spans = positions.select(group, began="entry", end=days_between(pl.col("origin"), pl.col("ended"))).sort("began")
    spans = spans.with_columns(pl.col("end").cum_max().over("group"))
    failures = failures.with_columns(group).sort("time", ROW)
    failures = failures.join_asof(
        spans, left_on="time", right_on="began", by="group", allow_exact_matches=False, check_sortedness=False
    )
    is_unwatched = (pl.col("time") > pl.col("end")).fill_null(True)
    reason = f"from {'an age' if has_ages else 'a time'} at which no listed asset was in service"
    return _stacked(leave_out(sheet, failures, is_unwatched, reason, is_doubtful=True), positions, pl.lit(0.0))


def _stacked(failures: pl.DataFrame, positions: pl.DataFrame, least_age: pl.Expr) -> pl.DataFrame:
    shared = ["asset", *group_columns(positions), "entry", *(["position"] if "position" in positions.columns else [])]
    failed = failures.select(
        ROW,
        *shared,
        "time",
        *(name for name in DETAILS if name in failures.columns),
        event=pl.lit(1, pl.Int8),
        count=pl.col("count") if "count" in failures.columns else pl.lit(1.0),
        unit="name",
        in_service=pl.lit(False),
        recorded_on="date",
    )
    closed = positions.select(
        *shared,
        "count",
        "in_service",
        time=pl.max_horizontal(days_between(pl.col("origin"), pl.col("ended")), least_age),
        event=pl.lit(0, pl.Int8),
        unit="name",
        recorded_on="ended",
    )
    table = pl.concat([failed.filter(pl.col("count") > 0), closed], how="diagonal_relaxed")
    return table.drop("count") if (table["count"] == 1).all() else table
