"""From a log's sheet to tidy rows, step by step."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from perdure.records._advice import Dialect
from perdure.records._found import Found
from perdure.records._layouts.common import entered_late
from perdure.records._log import assets as fleet
from perdure.records._log import fate, lives, positions, repairs
from perdure.records._log.assets import Log
from perdure.records._log.columns import are_plain_orders, assign_roles
from perdure.records._log.failure_list import FailureList
from perdure.records._log.joining import discard_needless_dates, join, matched_register
from perdure.records._log.orders import ACTION, IS_FAILURE, drop_cancelled, leave_out, mention_other_work, read_orders
from perdure.records._log.positions import GROUP, group_columns
from perdure.records._log.repeats import merge_repeats
from perdure.records._log.window import TOO_EARLY, TOO_LATE, find_window
from perdure.records._register import Register
from perdure.records._roles import Roles


def read(roles: Roles, register_roles: Roles | None, failures: Roles | None, chosen_assets: pl.Series | None) -> Found:
    sheet = roles.sheet
    drop_cancelled(roles)
    are_plain = are_plain_orders(roles)
    failure_list = FailureList.matched_to(roles, failures) if failures else None
    assign_roles(roles, are_plain=are_plain)
    register = matched_register(roles, register_roles, chosen_assets) if register_roles else None
    discard_needless_dates(roles, register)
    orders, resolution = read_orders(roles)
    for second in filter(None, (register_roles, failures)):
        second.sheet.day_first = sheet.day_first
    if failure_list:
        orders = failure_list.mark(roles, orders)
    elif not roles.has("action"):
        mention_other_work(roles)
    log = _with_assets(roles, register, positions.with_groups(roles, orders, register), resolution, bool(failure_list))
    # With a register, orders that install nothing are repairs like any others.
    are_renewals = are_plain and (register is None or roles.has("part") or (orders["action"] == "install").any())
    failed_units = fate.decide(log, says_renewal=bool(failure_list or are_renewals))
    if resolution:
        sheet.options = replace(sheet.options, keep_repeats=True)
    sheet.time_unit = "days"
    if failed_units == "renewed":
        found = _renewals(log, starts_late=bool(register or failure_list or sheet.options.since))
    else:
        found = _repairs_or_losses(log, are_repaired=failed_units == "repaired")
    return replace(found, table=positions.described(roles, register, found.table), failed_units=failed_units)


def _with_assets(
    roles: Roles, register: Register | None, orders: pl.DataFrame, resolution: timedelta, has_failure_list: bool
) -> Log:
    sheet = roles.sheet
    window = find_window(sheet, orders, resolution, has_failure_list)
    orders = leave_out(sheet, orders, pl.col("date") > window.until, TOO_LATE)
    if orders.is_empty():
        raise sheet.error(f"every row lies after {window.until:%Y-%m-%d}; correct {sheet.spell('until')}")
    if register and register.is_joined:
        assets, orders = join(sheet, orders, register, window)
    elif register:
        assets = register.assets(window.until).filter("is_chosen")
        orders = orders.with_columns(asset=pl.lit(None, pl.UInt32))
    else:
        assets, orders = fleet.assets_of_log(orders)
    if not roles.has("part"):
        assets = fleet.with_dates_of_orders(assets, orders)
    owner = register.roles.sheet if register else sheet
    assets = fleet.settled(owner, assets, orders, window)
    if register:
        assets = fleet.in_service_sometime(owner, assets, window)
    if assets.is_empty():
        raise owner.error(
            f"no asset was in service between {window.since:%Y-%m-%d} and {window.until:%Y-%m-%d}; check its dates"
        )
    if not register or register.is_joined:
        assets, orders = positions.named_groups(roles, assets, orders)
    return Log(roles, register, orders, assets, window)


def _renewals(log: Log, *, starts_late: bool) -> Found:
    roles, sheet, window = log.roles, log.sheet, log.window
    if log.register and not log.is_joined:
        remedy = f"use {sheet.spell('failed_units', 'repaired')}, or leave the register out"
        raise sheet.error(f"lives need a register that can be joined to the log, and this one cannot; {remedy}")
    orders = leave_out(sheet, log.orders, ACTION == "ignore", "without effect on a life, such as an inspection")
    for role in ("unit", "part"):
        if heading := roles.get(role):
            sheet.flag(sheet.table[heading].is_null(), heading, "every order needs it")
    orders = lives.without_bad_rows(sheet, orders)
    orders = orders.with_columns(pl.col("part").first().over(pl.col("part").str.to_lowercase()))
    orders = merge_repeats(sheet, lives.without_doubles(sheet, orders), lives.POSITION, window)
    if log.is_joined:
        keys = ["part"] if roles.has("part") else []
        places = positions.positions(sheet, log.assets, orders, keys, are_listed=True)
        if not keys:
            places = places.with_columns(part=pl.lit(None, pl.String))
        orders = lives.with_first_parts(sheet, orders, places, window)
    table = lives.renewals(sheet, orders, window.until, roles.need("date"))
    names = log.assets.select("asset", *group_columns(log.assets), unit="name")
    table = table.join(names, "asset", maintain_order="left")
    part = roles.get("part")
    table = table.drop(GROUP + part, strict=False).rename({"part": GROUP + part}) if part else table.drop("part")
    if not (starts_late or roles.has("action")):
        sheet.cautions.append(
            "Only the times between failures are known, and only of units that failed, so lives look too short and "
            f"the forecast leaves out the other units. A register ({sheet.spell('register')}) would add them."
        )
    if starts_late:
        table = entered_late(sheet, table, window.since)
        _tell_window(log, has_late_entry="entry" in table.columns)
    else:
        window.tell(sheet, with_start=False)
    return Found("work orders", table, window.until, window.since if starts_late else None)


def _repairs_or_losses(log: Log, *, are_repaired: bool) -> Found:
    roles, sheet, window, assets = log.roles, log.sheet, log.window, log.assets
    is_early = (pl.col("date") < window.since) & (ACTION != "install")
    orders = leave_out(sheet, log.orders, is_early, TOO_EARLY)
    is_fleet = log.register is not None and not log.is_joined
    has_ages = fleet.have_ages(assets) and (not is_fleet or repairs.tell_their_ages(orders))
    if has_ages:
        assets = fleet.with_every_installation(log.register.roles.sheet if log.register else sheet, assets, window)
    if not log.register and roles.has("unit") and are_repaired and not roles.has("removed"):
        assets = fleet.with_silences(sheet, assets, orders, window)
    keys = group_columns(orders)
    if log.register and is_fleet:
        orders = orders.with_columns(pl.col(keys).cast(pl.String))
        places = positions.positions_of_unjoined(log.register, assets, orders, sheet)
    else:
        places = positions.positions(sheet, assets, orders, keys, are_listed=log.is_joined)
    places = repairs.watched(places, window, has_ages=has_ages)
    orders = leave_out(sheet, orders, ~IS_FAILURE, "other work than a failure")
    orders = merge_repeats(sheet, orders, ["unit" if is_fleet else "asset", "part", *keys], window)
    _tell_window(log, has_late_entry=has_ages and (places["entry"] > 0).any())
    _tell_what_is_missing(log, has_ages=has_ages)
    if is_fleet and not are_repaired:
        raise sheet.error(
            f"lives need a register that can be joined to the log; use {sheet.spell('failed_units', 'repaired')}"
        )
    if not are_repaired:
        table = lives.first_failures(sheet, orders, places)
        table = table if (table["entry"] > 0).any() else table.drop("entry")
    elif is_fleet or not roles.has("unit"):
        table = repairs.repairs_of_a_fleet(sheet, orders, places, window, has_ages=has_ages and is_fleet)
    else:
        table = repairs.repairs(orders, places)
    return Found("a log of failures", table, window.until, window.since, None, has_ages, log.register is not None)


def _tell_window(log: Log, *, has_late_entry: bool) -> None:
    log.window.tell(log.sheet, with_start=True)
    late = " Units that were older count from the age that they had then (left truncation)." if has_late_entry else ""
    log.sheet.notes.append(f"Recording ran from {log.window.since:%Y-%m-%d} to {log.window.until:%Y-%m-%d}.{late}")


def _tell_what_is_missing(log: Log, *, has_ages: bool) -> None:
    sheet, register = log.sheet, log.sheet.spell("register")
    if not log.register and (outage := log.roles.used.get("downtime") or log.roles.used.get("restored")):
        sheet.cautions.append(f"{outage!r} gives the downtime, which is kept for the MTTR and is not read as a life.")
    if not has_ages:
        sheet.notes.append("No ages are known, so time counts from the start of recording.")
    if log.register:
        if not has_ages and log.is_joined:
            log.register.roles.sheet.cautions.append(
                "It has no dates of installation or ages, so the rate follows the calendar, and wear cannot be told "
                "from other change."
            )
        return
    wear = "" if has_ages else ", and with their ages, whether they wear out"
    if sheet.options.has_fleet_size:
        sheet.cautions.append(
            "The units of the fleet that the log does not name were taken to be like those that it does. A register "
            f"({register}) would say when each was in service{wear}."
        )
        return
    known = f"only the {log.assets.height:,} assets that the log names" if log.roles.has("unit") else "no assets"
    # Only a study takes a fleet.
    size = ""
    if sheet.options.dialect is not Dialect.PYTHON:
        size = f" The size of the fleet alone ({sheet.spell('fleet')}) would give the rate for each unit."
    sheet.cautions.append(
        f"Without a register, {known} are known, so results are for the fleet as it has been, and say little of a "
        f"single unit. A register ({register}) would add the assets that never failed{wear}.{size}"
    )
