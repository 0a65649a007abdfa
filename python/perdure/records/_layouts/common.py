from dataclasses import dataclass
from datetime import datetime

import polars as pl

from perdure.records._headings import words
from perdure.records._numbers import read_numbers
from perdure.records._roles import Roles
from perdure.records._status import read_endings, read_flags

ROW = "\0row"
AT_ZERO = "a failure at age 0 has no likelihood: give the age by which it had failed, unless it was dead on arrival"
_UNCLEAR_HEADINGS = (["censor"], ["cens"], ["censoring"], ["censoring", "indicator"])


@dataclass(frozen=True)
class Found:
    layout: str
    table: pl.DataFrame
    until: datetime | None = None


def good_rows(roles: Roles, **columns: pl.Series | None) -> pl.DataFrame:
    """The columns that exist, without the bad rows."""
    table = pl.DataFrame({name: column for name, column in columns.items() if column is not None})
    return table.with_row_index(ROW).filter(roles.sheet.good_rows())


def endings(roles: Roles, if_empty: pl.Series | None = None) -> pl.Series | None:
    """How each life ended, if a column says so. `if_empty` may tell it for the rows where that column does not."""
    sheet, found = roles.sheet, []
    if not roles.has("event"):
        roles.move("in_service", "censored")
    roles_to_read = [role for role in ("event", "censored") if role in roles.given] or ["event", "censored"]
    for role in roles_to_read:
        if heading := roles.get(role):
            is_unclear = role not in roles.given and words(heading) in _UNCLEAR_HEADINGS
            ending = read_endings(sheet, heading, yes_is_failure=None if is_unclear else role == "event")
            ending = ending if if_empty is None else ending.fill_null(if_empty)
            sheet.flag(ending.is_null(), heading, "say whether the unit failed")
            found.append((heading, ending))
    if len(found) == 2:
        (heading, ending), (other, reverse) = found
        sheet.flag((ending == "failed") & (reverse != "failed"), other, f"that contradicts {heading}")
    return found[0][1] if found else None


def in_service(roles: Roles, ending: pl.Series) -> pl.Series | None:
    """None if the records do not tell the units in service from the other unfailed ones."""
    if heading := roles.get("in_service"):
        flags, unfailed = read_flags(roles.sheet, heading), ending != "failed"
        roles.sheet.flag(flags.is_null() & unfailed, heading, "say whether the unit is still in service")
        return flags.fill_null(False) & unfailed
    kinds = set(ending.unique())
    if kinds >= {"running", "censored"}:
        roles.sheet.notes.append("Suspended units were taken to have left service, since others are marked as running.")
        return ending == "running"
    return ending.is_in(["running", "censored"]) if "removed" in kinds else None


def counts(roles: Roles) -> pl.Series | None:
    heading = roles.get("count")
    return None if heading is None else read_numbers(roles.sheet, heading, is_age=False)


def entries(roles: Roles, is_too_late: pl.Expr, **columns: pl.Series) -> pl.Series | None:
    """The ages at which observation began. `is_too_late` is in terms of `entry` and the columns."""
    if (heading := roles.get("entry")) is None:
        return None
    entry = read_numbers(roles.sheet, heading, needed=False).fill_null(0)
    late = pl.DataFrame(columns | {"entry": entry}).select(is_too_late).to_series()
    roles.sheet.flag(late, heading, "observation must begin before the life ends")
    return entry
