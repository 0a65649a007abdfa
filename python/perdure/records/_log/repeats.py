"""Several calls about one breakdown, which are one failure."""

import polars as pl

from perdure.records._dates import days_between
from perdure.records._log.assets import UNNAMED
from perdure.records._log.orders import IS_FAILURE
from perdure.records._log.window import Window
from perdure.records._sheet import Sheet, rows_were

# A call is about the last breakdown if it comes within a shift of the last call, in days...
LONGEST_WAIT = 0.5
# ...and within this share of the position's mean time between failures, so that few separate ones are merged.
SHARE_OF_MEAN_GAP = 0.05


def merge_repeats(sheet: Sheet, orders: pl.DataFrame, position: list[str], window: Window) -> pl.DataFrame:
    """The orders with one failure for each breakdown, which has the cost and the downtime of all its calls."""
    if sheet.options.keep_repeats or "count" in orders.columns:
        return orders
    is_named = pl.col("unit").is_not_null() & (pl.col("unit") != UNNAMED)
    amounts: list[str] = [name for name in ("downtime", "cost") if name in orders.columns]
    calls = orders.with_row_index("order").filter(IS_FAILURE & is_named)
    calls = calls.select("order", "line", "date", *position, *amounts).sort(*position, "date", maintain_order=True)
    is_same = pl.all_horizontal(pl.col(key).eq_missing(pl.col(key).shift()) for key in position)
    calls = calls.with_columns(place=(~is_same).cum_sum(), wait=days_between(pl.col("date").shift(), pl.col("date")))
    reach = SHARE_OF_MEAN_GAP * (window.until - window.since).total_seconds() / 86_400 / pl.len().over("place")
    has_times = (calls["date"] != calls["date"].dt.truncate("1d")).any()
    # Two rows of one date are on average a third of a day apart, and a busy machine can fail twice in a day.
    is_soon = pl.col("wait") <= reach.clip(0, LONGEST_WAIT) if has_times else (pl.col("wait") == 0) & (reach > 1 / 3)
    if "downtime" in amounts and has_times:
        is_down = pl.col("wait") < pl.col("downtime").shift()
        is_soon = is_down.fill_null(False) | (pl.col("wait") == 0) | (is_soon & pl.col("downtime").shift().is_null())
    calls = calls.with_columns(is_repeat=(is_same & is_soon).fill_null(False))
    if same_day := calls.filter(is_same & (pl.col("wait") == 0) & ~pl.col("is_repeat")).height:
        sheet.notes.append(f"{same_day:,} failures share their day with another of so busy an asset, and each counts.")
    repeats = calls.filter("is_repeat")
    if repeats.is_empty():
        return orders
    lines = repeats["line"].drop_nulls()
    sheet.leave_out(lines, "repeating a call about one breakdown")
    sheet.cautions.append(
        f"{rows_were(repeats.height)} taken to repeat a call about the same breakdown, which counts once "
        f"({sheet.locate(lines)}). If each is a failure of its own, use {sheet.spell('keep_repeats', True)}."
    )
    orders = orders.with_row_index("order").join(repeats, "order", how="anti", maintain_order="left")
    return orders.update(_totals(calls, amounts), on="order").drop("order") if amounts else orders.drop("order")


def _totals(calls: pl.DataFrame, columns: list[str]) -> pl.DataFrame:
    """For each breakdown with several calls, its first order and their cost and downtime together."""
    calls = calls.with_columns(breakdown=(~pl.col("is_repeat")).cum_sum())
    calls = calls.filter(pl.col("is_repeat") | pl.col("is_repeat").shift(-1))
    totals = {
        "cost": pl.when(pl.col("cost").count() > 0).then(pl.col("cost").sum()),
        "downtime": (days_between(pl.col("date").first(), pl.col("date")) + pl.col("downtime")).max(),
    }
    breakdowns = calls.group_by("breakdown").agg(pl.col("order").first(), **{name: totals[name] for name in columns})
    return breakdowns.drop("breakdown")
