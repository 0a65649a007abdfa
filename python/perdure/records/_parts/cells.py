"""Prices, quantities, lead times and criticalities as people write them."""

import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from perdure._time_units import DAYS_IN
from perdure.records._headings import UNITS, mentions, unit_of, words
from perdure.records._numbers import present, read_values
from perdure.records._parts.headings import CURRENCIES
from perdure.records._sheet import Sheet

_SIGN = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|(?i:{CURRENCIES}|kr|zł|kč|ft|fr|rs)\.?)"
_AROUND_A_PRICE = rf"^{_SIGN}\s*|(?:[.,]-)?\s*{_SIGN}$|[.,]-$"
_SYMBOLS = {"€": "EUR", "£": "GBP", "₹": "INR", "$": "USD", "US$": "USD"}
_PIECES = r"(?i)\s*(?:ea|each|pcs?|pieces?|units?|stk?)\.?$"
_TIME_UNIT = r"(?i)\s*([a-z]+)\.?$"
_DAYS = {unit: float(DAYS_IN[unit]) for unit in ("hours", "days", "weeks", "months", "years")}
# A convention, and no estimate: each class counts about three times as much as the next.
CRITICALITIES = {
    **dict.fromkeys(("a", "h", "high", "critical", "vital", "v", "yes", "y", "true"), 10.0),
    **dict.fromkeys(("b", "m", "medium", "essential", "e", "important"), 3.0),
    **dict.fromkeys(("c", "l", "low", "desirable", "non critical", "no", "n", "false"), 1.0),
}


def read_money(sheet: Sheet, heading: str) -> pl.Series:
    """Null where there is none: an empty cell, words such as "on request", or the 0 that stock systems write."""
    values = _read(sheet, heading, _with_digits(sheet, heading).str.replace_all(_AROUND_A_PRICE, ""))
    sheet.flag(values < 0, heading, "it cannot be negative")
    return values.set((values == 0).fill_null(False), None)


def currency_of(sheet: Sheet, heading: str, column: str | None) -> str:
    """The one that the prices, their heading or a column names, if any does."""
    prices = _with_digits(sheet, heading)
    places = [sheet.text(column).filter(prices.is_not_null())] if column else []
    places.append(prices.str.extract(f"({_SIGN})"))
    places.append(pl.Series([heading.upper().replace("_", " ")]).str.extract(rf"(\p{{Sc}}|\b(?:{CURRENCIES})\b)"))
    # Places are not compared with each other, since several currencies share a sign such as $.
    found = [place.drop_nulls().unique(maintain_order=True).to_list() for place in places]
    for signs in found:
        if len(codes := {_SYMBOLS.get(sign, sign.upper().rstrip(".")): sign for sign in signs}) > 1:
            first, second, *_ = codes.values()
            raise sheet.error(f"the prices are both in {first} and in {second}; convert them to one currency")
    return next((str(signs[0]) for signs in found if signs), "")


def units_priced(sheet: Sheet, heading: str) -> int:
    """100 for a heading such as "Price (per 100)"."""
    if mentions(heading, r"\b(pack|box|case|set|total)\b"):
        raise sheet.error(f"{heading!r} is not the price of one unit; add a column of unit prices")
    found = re.search(r"(?i)(?:per|/) ?([1-9]0+)\b", re.sub(r"(?<=\d)[,. ](?=000)", "", heading))
    return int(found[1]) if found else 1


def read_quantities(sheet: Sheet, heading: str) -> pl.Series:
    values = _read(sheet, heading, present(sheet.text(heading)).str.replace(rf"(\d){_PIECES}", "${1}"))
    sheet.flag((values != values.floor()) | (values.abs() > 1e12), heading, "a whole number of units is needed")
    if len(lines := sheet.lines(values < 0)):
        sheet.cautions.append(f"Where {heading!r} is negative ({sheet.locate(lines)}), it was read as 0.")
    return values.clip(0, 1e12).cast(pl.Int64)


def read_lead_times(sheet: Sheet, heading: str) -> tuple[pl.Series, bool]:
    """In days, and whether that unit is sure. If nothing names one, the numbers are as they stand."""
    cells = sheet.table[heading]
    if cells.dtype == pl.Duration:
        return cells.dt.total_seconds() / 86_400, True
    text, spellings = _with_digits(sheet, heading), {**UNITS, "w": "weeks", "tage": "days", "wochen": "weeks"}
    named = next((spellings[word] for word in words(heading) if word in spellings), unit_of(heading))
    own = text.str.extract(_TIME_UNIT).str.to_lowercase().replace(spellings)
    values = _read(sheet, heading, text.str.replace(_TIME_UNIT, ""))
    sheet.flag(values < 0, heading, "it cannot be negative")
    if not (named or own.count()):
        return values, False
    days = own.fill_null(named or "").replace_strict(_DAYS, default=None, return_dtype=pl.Float64)
    sheet.flag(values.is_not_null() & days.is_null(), heading, f"it needs one of the units {', '.join(_DAYS)}")
    # Five working days take a week.
    return values * days * (7 / 5 if named == "days" and re.search("(?i)work|business", heading) else 1), True


def read_criticalities(sheet: Sheet, heading: str, given: Mapping[str, float]) -> pl.Series | None:
    """A weight for each row. None if the classes are unknown, as numbers are: 1 is the highest in some plants."""
    weights = {" ".join(words(name)): weight for name, weight in (given or CRITICALITIES).items()}
    cells = present(sheet.text(heading))
    found = {cell: weights.get(" ".join(words(cell))) for cell in cells.drop_nulls().unique(maintain_order=True)}
    if unknown := [cell for cell, weight in found.items() if weight is None]:
        sheet.cautions.append(
            f"{heading!r} was not used, since {unknown[0]!r} has no weight. Write high, medium or low, or give each "
            "class a weight with the key criticality in a study file's [parts]."
        )
        return None
    if found:
        shown = ", ".join(
            f"{weight:g} for {cell}" for cell, weight in sorted(found.items(), key=lambda x: -(x[1] or 0))
        )
        sheet.notes.append(f"A shortage counts by {heading!r}: {shown}.")
    return cells.replace_strict(found, default=None, return_dtype=pl.Float64)


def _with_digits(sheet: Sheet, heading: str) -> pl.Series:
    """Null for words and for a spreadsheet's errors, such as #DIV/0!."""
    text = sheet.text(heading)
    return text.set(~text.str.contains(r"^[^#]*\d").fill_null(False), None)


def _read(sheet: Sheet, heading: str, text: pl.Series) -> pl.Series:
    """The numbers in a column's cleaned text. A bad cell is shown as the user wrote it."""
    cleaned = sheet.table if sheet.table[heading].dtype.is_numeric() else sheet.table.with_columns(text.alias(heading))
    aside = replace(sheet, table=cleaned, problems=[], time_unit=None)
    values = read_values(aside, heading)
    is_bad = cleaned[heading].is_not_null() & ~values.is_finite().fill_null(False)
    sheet.flag(is_bad, heading, "that is not a number")
    return values.set(is_bad, None)
