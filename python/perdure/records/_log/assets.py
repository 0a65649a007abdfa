"""The assets behind a log, from a register or from the log itself, and the time for which each was watched."""

from dataclasses import dataclass

import polars as pl

from perdure.records._dates import STAMP, days_between
from perdure.records._log.orders import ACTION
from perdure.records._log.window import Window
from perdure.records._periods import middle
from perdure.records._register import DATES, INSTALLATION, RETIREMENT, Register
from perdure.records._roles import Roles
from perdure.records._sheet import Sheet

UNNAMED = "(blank)"
# An asset that only the log knows was not in service where, at its own rate, it would have had this many rows, and
# where the silence is this many times its longest otherwise. It takes this many rows to tell.
MISSED_ROWS, TIMES_THE_LONGEST, LEAST_ROWS = 15, 3, 10


@dataclass(frozen=True)
class Log:
    """The orders, each with its asset, and the assets."""

    roles: Roles
    register: Register | None
    orders: pl.DataFrame
    assets: pl.DataFrame
    window: Window

    @property
    def sheet(self) -> Sheet:
        return self.roles.sheet

    @property
    def is_joined(self) -> bool:
        return self.register is not None and self.register.is_joined


def assets_of_log(orders: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The assets that a log names, or one that stands for them all; and the orders with the column asset."""
    if orders["unit"].is_not_null().any():
        orders = orders.with_columns(pl.col("unit").fill_null(UNNAMED))
    # Letter case alone does not make another unit.
    names = orders.select(pl.col("unit").unique(maintain_order=True))
    names = names.with_columns(asset=pl.col("unit").str.to_lowercase().fill_null("").rank("dense"))
    orders = orders.join(names, "unit", how="left", nulls_equal=True, maintain_order="left")
    own = {name: pl.col(name) if name in orders.columns else pl.lit(None, STAMP) for name in DATES}
    assets = orders.group_by("asset").agg(
        name=pl.col("unit").first(),
        **{name: dates.min() if name.startswith("installed") else dates.max() for name, dates in own.items()},
    )
    return assets.sort("asset").with_columns(count=1.0, is_gone=False), orders.drop(DATES, strict=False)


def with_dates_of_orders(assets: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """An order to install a whole asset gives its date of installation, and a last one to remove it its retirement."""
    changes = orders.filter(ACTION.is_in(["install", "removal"])).sort("date")
    own = changes.group_by("asset").agg(
        installed=pl.col("date").filter(ACTION == "install").min(),
        retired=pl.when(ACTION.last() == "removal").then(pl.col("date").last()),
    )
    dates = [pl.col(name).fill_null(pl.col(name.partition("_")[0])) for name in DATES]
    return assets.join(own, "asset", how="left", maintain_order="left").with_columns(dates).drop("installed", "retired")


def settled(sheet: Sheet, assets: pl.DataFrame, orders: pl.DataFrame, window: Window) -> pl.DataFrame:
    """The assets with one date `installed` and one `retired`, each null if there is none.

    A date that is known only to the year or month is put where the asset's orders allow.
    """
    seen = orders.group_by("asset").agg(first_seen=pl.col("date").min(), last_seen=pl.col("date").max())
    until = pl.lit(window.until, STAMP)
    assets = assets.join(seen, "asset", how="left", maintain_order="left").with_columns(
        installed=middle(*INSTALLATION, latest=pl.min_horizontal("first_seen", until))
    )
    assets = assets.with_columns(retired=middle(*RETIREMENT, earliest=pl.max_horizontal("last_seen", "installed")))
    is_undated = pl.col("is_gone") & pl.col("retired").is_null()
    if undated := assets.filter(is_undated)["count"].sum():
        sheet.cautions.append(
            f"Assets that left service on no given date ({undated:,.0f} in all) were taken to leave halfway between "
            "their last sign of life and the end of observation."
        )
    last_known = pl.max_horizontal("last_seen", "installed", pl.lit(window.since, STAMP))
    retired = pl.when(is_undated).then(last_known + (until - last_known) / 2).otherwise("retired")
    return assets.with_columns(retired=retired).drop(DATES)


def in_service_sometime(sheet: Sheet, assets: pl.DataFrame, window: Window) -> pl.DataFrame:
    is_future, is_past = pl.col("installed") > window.until, pl.col("retired") < window.since
    if future := assets.filter(is_future)["count"].sum():
        sheet.cautions.append(f"Assets installed after {window.until:%Y-%m-%d} were left out: {future:,.0f} in all.")
    if past := assets.filter(is_past)["count"].sum():
        sheet.notes.append(f"Assets retired before recording began were left out: {past:,.0f} in all.")
    return assets.filter(~(is_future | is_past).fill_null(False))


def have_ages(assets: pl.DataFrame) -> bool:
    """Whether most have a date of installation."""
    return bool(2 * assets.drop_nulls("installed")["count"].sum() > assets["count"].sum())


def with_every_installation(sheet: Sheet, assets: pl.DataFrame, window: Window) -> pl.DataFrame:
    """An asset whose date is unknown is most likely an old one, so it gets the median of those older than the log."""
    if not (unknown := assets.filter(pl.col("installed").is_null())["count"].sum()):
        return assets
    usual = assets.filter(pl.col("installed") <= window.since).select(pl.median("installed")).item() or window.since
    sheet.cautions.append(
        f"Assets without a date of installation ({unknown:,.0f} in all) count in the fleet, as if installed on "
        f"{usual:%Y-%m-%d} and watched throughout."
    )
    return assets.with_columns(pl.col("installed").fill_null(pl.lit(usual, STAMP)))


def with_silences(sheet: Sheet, assets: pl.DataFrame, orders: pl.DataFrame, window: Window) -> pl.DataFrame:
    """A busy asset that is long silent at either end of the log had not yet come, or has gone."""
    date, place = pl.col("date"), pl.col("place")
    rows = orders.select("asset", "date").sort("date").with_columns(place=pl.int_range(pl.len()))
    busy = rows.filter(pl.len().over("asset") >= LEAST_ROWS)
    activity = busy.group_by("asset").agg(
        rows_a_day=pl.len() / days_between(date.min(), date.max()).clip(1),
        rows_to_others=pl.len() / (place.max() - place.min() + 1 - pl.len()).clip(1),
        longest=days_between(date.shift(), date).max(),
        days_before=days_between(pl.lit(window.since, STAMP), date.min()),
        days_after=days_between(date.max(), pl.lit(window.until, STAMP)),
        others_before=place.min(),
        others_after=rows.height - 1 - place.max(),
    )

    def is_absent(side: str) -> pl.Expr:
        silence = pl.col(f"days_{side}")
        # The whole fleet may have grown quieter, so the others' rows measure the silence too.
        missed = pl.min_horizontal(silence * pl.col("rows_a_day"), pl.col(f"others_{side}") * pl.col("rows_to_others"))
        # Rows all within a few days are one bad spell, and no rate.
        has_rate = pl.col("longest") * MISSED_ROWS * LEAST_ROWS > silence
        return has_rate & (missed > MISSED_ROWS) & (silence > TIMES_THE_LONGEST * pl.col("longest"))

    marks = activity.select("asset", came_late=is_absent("before"), has_gone=is_absent("after"))
    assets = assets.join(marks, "asset", how="left", maintain_order="left").with_columns(
        came_late=pl.col("came_late") & pl.col("installed").is_null(),
        has_gone=pl.col("has_gone") & pl.col("retired").is_null(),
    )
    taken = []
    meanings = {"came_late": "join the fleet at their first row", "has_gone": "leave the fleet at their last row"}
    for mark, what in meanings.items():
        if len(names := assets.filter(mark)["name"]):
            shown = ", ".join(names.head(5)) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
            taken.append(f"to {what} ({shown})")
    if taken:
        sheet.cautions.append(
            f"Assets that are silent for far longer than chance allows were taken {', or '.join(taken)}. A register "
            "would settle when each was in service."
        )
    return assets.with_columns(
        came=pl.when("came_late").then(pl.col("first_seen").dt.truncate("1d")),
        retired=pl.when("has_gone").then("last_seen").otherwise("retired"),
    ).drop("came_late", "has_gone")
