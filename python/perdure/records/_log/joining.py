"""Joining a log's orders to a register's assets, and accounting for those that do not join.

A register goes with a log in one of three ways: joined by a key, as its survivors, or only as the size of the fleet.
"""

from datetime import timedelta

import polars as pl

from perdure.records._keys import LEAST_JOINED, find_key, matching_names
from perdure.records._log import survivors
from perdure.records._log.orders import IS_FAILURE, leave_out
from perdure.records._log.window import Window
from perdure.records._register import DATES, Register
from perdure.records._roles import Roles
from perdure.records._selection import NOT_CHOSEN
from perdure.records._sheet import Sheet

UNLISTED = "on no listed asset"
BEFORE_INSTALLATION = "before their asset's installation"
AFTER_RETIREMENT = "after their asset's retirement"
# The share of unjoined failures in this last part of the recording is what a forecast may be missing.
RECENT = 0.1


def matched_register(roles: Roles, register_roles: Roles, chosen: pl.Series | None) -> Register:
    sheet, key = register_roles.sheet, find_key(roles, register_roles)
    if key is None or key.share < LEAST_JOINED:
        key = survivors.find_key(roles, register_roles) or key
    register = Register(register_roles, key, chosen)
    if register.lists_only_survivors:
        sheet.cautions.append(
            "It lists few or none of the failed units, so it was read as the units still in service, and the log as "
            f"those that have left. If the two only name them differently, use "
            f"{sheet.spell('failed_units', 'repaired')}."
        )
    if key and register.is_joined:
        roles.adopt("unit", key.in_log)
        return register
    doubt = key.doubt if key else "no column of the one has the values of a column of the other"
    sheet.chief_cautions.append(
        f"It could not be joined to the log, since {doubt}. It gives the size of the fleet over time, and the failures "
        "are those of the fleet as a whole. To join the two, give each asset one name in both, or name "
        f"the keys with {roles.sheet.spell('columns')} and {sheet.spell('columns')}."
    )
    return register


def discard_needless_dates(roles: Roles, register: Register | None) -> None:
    """The log's dates of its assets give ages only where the assets that never failed are not thereby left out."""
    are_needed = (not register.is_joined or register.lists_only_survivors) if register else roles.has("unit")
    if not are_needed:
        roles.candidates.pop("installed", None)
    if register or not are_needed:
        roles.candidates.pop("removed", None)


def join(sheet: Sheet, orders: pl.DataFrame, register: Register, window: Window) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The register's chosen assets, and the orders that befell one of them, with the column asset."""
    assets = _one_row_an_asset(register.roles.sheet, register.assets(window.until))
    orders = orders.with_columns(name=matching_names(orders["unit"], assets["name"]))
    if register.lists_only_survivors:
        assets = survivors.with_failed_units(assets, orders, register.roles.sheet.table.height)
        orders = orders.with_columns(name=pl.coalesce("name", "unit"))
    orders = _with_assets(orders, assets)
    orders = leave_out(sheet, orders, ~pl.col("is_chosen"), NOT_CHOSEN)
    date = pl.col("date")
    reasons = {
        UNLISTED: pl.col("asset").is_null(),
        # A date alone may stand for any time of its day.
        BEFORE_INSTALLATION: date < pl.col("installed_first").dt.truncate("1d"),
        AFTER_RETIREMENT: date >= pl.col("retired_last").dt.truncate("1d") + timedelta(days=1),
    }
    recent = (date >= window.since) & (date <= window.until)
    _tell_of_unjoined(sheet, orders.filter(IS_FAILURE & recent), reasons, window)
    for reason, applies in reasons.items():
        orders = leave_out(sheet, orders, applies, reason)
    orders = orders.with_columns(date=pl.max_horizontal(date, "installed_first"))
    return _named_apart(assets).filter("is_chosen"), orders.drop("name", "is_chosen", "installed_first", "retired_last")


def _one_row_an_asset(sheet: Sheet, assets: pl.DataFrame) -> pl.DataFrame:
    """Rows of one name are one asset, unless one was retired and the next installed in its place."""
    is_empty = pl.col("name").is_null() & pl.col("installed_first").is_null()
    assets = leave_out(sheet, assets, is_empty, "having neither a name nor a date", is_doubtful=True)
    is_repeated = pl.col("name").is_duplicated() & pl.col("name").is_not_null()
    repeated = assets.filter(is_repeated).sort("name", "installed_first", nulls_last=True, maintain_order=True)
    succeeds = pl.col("installed_last") >= pl.col("retired_first").shift().over("name")
    doubles = repeated.filter(~pl.col("name").is_first_distinct() & ~succeeds.fill_null(False))
    if doubles.height:
        sheet.leave_out(doubles["line"], "repeating an asset")
        sheet.cautions.append(
            f"{doubles.height:,} rows repeat the name of an asset, such as {doubles['name'][0]!r}, and were left out "
            f"({sheet.locate(doubles['line'])})."
        )
    return assets.join(doubles, "asset", how="anti", maintain_order="left")


def _with_assets(orders: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """Each order with the asset of its name: of several generations, the last that was installed by then."""
    wanted = assets.select("name", "asset", "is_chosen", "installed_first", "retired_last").drop_nulls("name")
    orders = orders.drop(DATES, strict=False)
    if wanted["name"].is_unique().all():
        return orders.join(wanted, "name", how="left", maintain_order="left")
    is_first, after_installation = pl.col("name").is_first_distinct(), pl.col("installed_first") + timedelta(seconds=1)
    takes_over = pl.when(is_first).then(orders["date"].min()).otherwise(after_installation)
    wanted = wanted.sort("installed_first").with_columns(takes_over=takes_over).sort("takes_over")
    orders = orders.sort("date")
    joined = orders.join_asof(wanted, left_on="date", right_on="takes_over", by="name", check_sortedness=False)
    return joined.drop("takes_over")


def _named_apart(assets: pl.DataFrame) -> pl.DataFrame:
    """Earlier generations get their number after the name."""
    if assets["name"].drop_nulls().is_unique().all():
        return assets
    generation = pl.col("installed_first").rank("ordinal").over("name")
    is_earlier = pl.col("name").is_not_null() & (generation < pl.len().over("name"))
    numbered = pl.format("{} ({})", "name", generation)
    return assets.with_columns(name=pl.when(is_earlier).then(numbered).otherwise("name"))


def _tell_of_unjoined(sheet: Sheet, failures: pl.DataFrame, reasons: dict[str, pl.Expr], window: Window) -> None:
    found = {reason: rows for reason, applies in reasons.items() if (rows := failures.filter(applies)).height}
    if not found:
        sheet.notes.append("Every failure joins an asset.")
        return
    names = failures.filter(reasons[UNLISTED])["unit"].drop_nulls()
    details = {
        UNLISTED: f", such as {names[0]!r}" if len(names) else "",
        BEFORE_INSTALLATION: ", and so on one that has since been replaced",
    }
    causes = "; ".join(f"{rows.height:,} {reason}{details.get(reason, '')}" for reason, rows in found.items())
    unjoined = pl.concat(found.values())
    start = window.until - RECENT * (window.until - window.since)
    missed, all_recent = (rows.filter(pl.col("date") >= start).height for rows in (unjoined, failures))
    if missed == all_recent:
        effect = ""
    elif missed:
        shortfall = max(missed / (all_recent - missed), 0.01)
        effect = f", so for all that the log covers, add about {shortfall:.0%} to the forecast"
    else:
        effect = ", so the forecast misses little, but the early years look better than they were"
    is_slight = 100 * unjoined.height < failures.height
    share = "under 1%" if is_slight else f"{unjoined.height / failures.height:.0%}"
    lately = f" Since {start:%Y-%m-%d} they were {missed:,} of {all_recent:,}{effect}."
    sheet.chief_cautions.append(
        f"{unjoined.height:,} of the {failures.height:,} failures ({share}) did not "
        f"join the register, so the fit and the forecast go without them: {causes}."
        + (lately if missed or not is_slight else ""),
    )
