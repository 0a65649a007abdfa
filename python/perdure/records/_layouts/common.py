"""The columns that several layouts share."""

from datetime import datetime

import polars as pl

from perdure._weights import names_weights
from perdure.records._dates import STAMP, days_between
from perdure.records._found import ROW
from perdure.records._headings import mentions, words
from perdure.records._numbers import read_numbers, read_weights
from perdure.records._roles import Roles
from perdure.records._sheet import Sheet
from perdure.records._status import ENDINGS, distinct_words, meaning_in, read_endings, read_flags

AT_ZERO = "a failure at age 0 has no likelihood: give the age by which it had failed, unless it was dead on arrival"
_UNCLEAR_HEADINGS = (["censor"], ["cens"], ["censoring"], ["censoring", "indicator"])
_UNFAILED = r"run ?outs?|surviv|unfailed|not failed|no fail|suspen|alive|intact|unbroken"


def good_rows(roles: Roles, **columns: pl.Series | None) -> pl.DataFrame:
    """The columns that exist, without the bad rows."""
    table = pl.DataFrame({name: column for name, column in columns.items() if column is not None})
    return table.with_row_index(ROW).filter(roles.sheet.good_rows())


def endings(roles: Roles, if_empty: pl.Series | None = None) -> pl.Series | None:
    """How each life ended, if a column says so. `if_empty` may tell it for the rows where that column does not."""
    sheet, found = roles.sheet, []
    if not roles.has("event"):
        roles.move("in_service", "censored")
    if not (roles.has("event") or roles.has("censored") or sheet.options.status == "failed"):
        roles.adopt("censored", _flags_of_survival(roles))
    roles_to_read = [role for role in ("event", "censored") if role in roles.given] or ["event", "censored"]
    for role in roles_to_read:
        if heading := roles.get(role):
            is_unclear = role not in roles.given and words(heading) in _UNCLEAR_HEADINGS
            ending = read_endings(sheet, heading, yes_is_failure=None if is_unclear else role == "event")
            is_blank = sheet.table[heading].is_null()
            if if_empty is not None:
                ending = ending.fill_null(if_empty)
            if role == "event" and set(ending.filter(~is_blank).drop_nulls().unique()) == {"failed"}:
                ending = _blanks_as_unfailed(sheet, heading, ending)
            sheet.flag(ending.is_null(), heading, "say whether the unit failed")
            found.append((heading, ending))
    if len(found) == 2:
        (heading, ending), (other, reverse) = found
        sheet.flag((ending == "failed") & (reverse != "failed"), other, f"that contradicts {heading}")
    return found[0][1] if found else None


def _flags_of_survival(roles: Roles) -> str | None:
    for heading in roles.unused():
        meanings = {meaning_in(ENDINGS, cell) for cell in distinct_words(roles.sheet, heading)[:3]}
        if mentions(heading, _UNFAILED) and meanings and meanings <= {"yes", "no"}:
            return heading
    return None


def _blanks_as_unfailed(sheet: Sheet, heading: str, ending: pl.Series) -> pl.Series:
    is_open = sheet.table[heading].is_null() & ending.is_null()
    if is_open.any():
        sheet.cautions.append(
            f"Under {heading!r} only failures are marked, so a blank was read as a unit that had not failed "
            f"({is_open.sum():,} in all: {sheet.locate(sheet.lines(is_open))})."
        )
    return ending.set(is_open, "censored")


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


def drop_empty_counts(roles: Roles) -> None:
    """A row that stands for no unit is no row, whatever else it holds. Weights are counts by another name."""
    sheet = roles.sheet
    free = [heading for heading in sheet.headings if heading not in (*roles.as_text, *roles.covariates)]
    if weights := next(filter(names_weights, free), None):
        roles.adopt("weights" if roles.has("count") else "count", weights)
    for unclear in free:
        if words(unclear) in (["weight"], ["wt"]) and unclear not in roles.given.values():
            remedy = sheet.spell("columns", {"count": unclear})
            sheet.caution_once(f"{unclear!r} was not used; if it gives the units that a row stands for, use {remedy}.")
    if heading := roles.get("count"):
        sheet.drop(sheet.text(heading).str.contains(r"^0([.,]0+)?$"), "with a count of 0")


def entered_late(sheet: Sheet, lives: pl.DataFrame, since: datetime) -> pl.DataFrame:
    """Lives with `start` and `recorded_on`, as seen by a recording that began on `since` (left truncation)."""
    entry = days_between(pl.col("start"), pl.lit(since, STAMP)).clip(0)
    is_earlier = (pl.col("recorded_on") < since) | ((pl.col("recorded_on") == since) & (pl.col("event") == 0))
    if earlier := lives.filter(is_earlier & ~pl.col("in_service")).height:
        sheet.notes.append(f"{earlier:,} of the lives ended before recording began, and were left out.")
    lives = lives.filter(~is_earlier | pl.col("in_service")).with_columns(entry=pl.min_horizontal(entry, "time"))
    return lives if (lives["entry"] > 0).any() else lives.drop("entry")


def counts(roles: Roles) -> pl.Series | None:
    """Times the weights, where a table has both."""
    if (heading := roles.get("count")) is None:
        return None
    found, weights = read_weights(roles.sheet, heading), roles.get("weights")
    return found * read_weights(roles.sheet, weights) if weights else found


def entries(roles: Roles, is_too_late: pl.Expr, **columns: pl.Series) -> pl.Series | None:
    """The ages at which observation began. `is_too_late` is in terms of `entry` and the columns."""
    if (heading := roles.get("entry")) is None:
        return None
    entry = read_numbers(roles.sheet, heading, needed=False).fill_null(0)
    late = pl.DataFrame(columns | {"entry": entry}).select(is_too_late).to_series()
    roles.sheet.flag(late, heading, "observation must begin before the life ends")
    return entry
