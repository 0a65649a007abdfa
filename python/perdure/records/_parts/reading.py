"""From a source to one row for each part, matched to the names that the records use."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import polars as pl
import polars.selectors as cs

from perdure._errors import InputError
from perdure.records._headings import mentions, words
from perdure.records._keys import matching_names
from perdure.records._options import Options
from perdure.records._parts import cells
from perdure.records._parts.headings import USUAL, candidates, find_roles
from perdure.records._sheet import LINE, Sheet, rows_were
from perdure.records._sources import TableSource

# A bare "Quantity" may also be how many are installed.
_PLAINLY_STOCK = r"hand|stock|oh$|invent|balance|avail|unrestricted|bestand"
# A column of the records names the parts if the table lists those of this share of its rows.
MOSTLY_LISTED = 0.5
SCHEMA = pl.Schema(
    {
        "part": pl.String,
        "description": pl.String,
        "price": pl.Float64,
        "on_hand": pl.Int64,
        "on_order": pl.Int64,
        "lead_time": pl.Float64,
        "pack_size": pl.Int64,
        "shortage_cost": pl.Float64,
    }
)


@dataclass(frozen=True)
class PartsTable:
    """`table` has a row for each part, in the SCHEMA. Its lead times are in days if `lead_times_are_days`.

    `key` is the list of names that it matched, and `matches` has the table's name for each of those, or None.
    """

    name: str
    table: pl.DataFrame
    key: str
    matches: list[str | None]
    currency: str
    lead_times_are_days: bool
    account: list[str]
    cautions: list[str]


def read_parts(
    source: TableSource, options: Options, names: Mapping[str, pl.Series], criticalities: Mapping[str, float]
) -> PartsTable:
    """`names` are lists of which one names the parts in the records, such as those of sites and of parts."""
    sheet = _opened(source, replace(options, keep_as_text=[*USUAL, *names]))
    roles = find_roles(sheet)
    if sheet.table.is_empty():
        raise sheet.error("there are no parts under the headings; give a row to each")
    roles["part"], key = _best_match(sheet, roles, names)
    others = [heading for heading in sheet.headings if heading not in roles.values()]
    # Where the records go by name, it is the part number that a buyer needs beside it.
    if "description" not in roles and (found := candidates("description", others) or candidates("part", others)):
        roles["description"] = found[0]
    currency = cells.currency_of(sheet, roles["price"], roles.get("currency"))
    columns, are_days = _columns(sheet, roles, criticalities)
    rows = pl.DataFrame([sheet.table[LINE], *(values.alias(role) for role, values in columns.items())])
    rows = pl.concat([pl.DataFrame(schema=SCHEMA), rows.filter(sheet.good_rows())], how="diagonal_relaxed")
    if len(lines := sheet.bad_rows()["line"]):
        sheet.cautions.append(f"{rows_were(len(lines))} bad and left out ({sheet.locate(lines)}).")
    if "on_hand" not in roles:
        remedy = sheet.spell("columns", {"on_hand": "HEADING"})
        sheet.cautions.append(f"No column of stock on hand was found; if there is one, name it with {remedy}.")
    elif "on_hand" not in options.columns and not mentions(roles["on_hand"], _PLAINLY_STOCK):
        sheet.cautions.append(f"{roles['on_hand']!r} was taken for the stock on hand; if it is not, rename it.")
    table = _one_row_each(sheet, rows)
    used = ", ".join(
        f"{roles[role]!r} as {role.replace('_', ' ')}" for role in sorted(roles, key=lambda r: r != "part")
    )
    account = [f"{sheet.name} lists {table.height:,} parts. It was read with {used}.", *sheet.notes]
    matches = matching_names(names[key], table["part"]).to_list()
    cautions = [f"{sheet.name}: {caution}" for caution in sheet.cautions]
    return PartsTable(sheet.name, table, key, matches, currency, are_days, account, cautions)


def columns_naming_parts(source: TableSource, options: Options, records: pl.DataFrame) -> list[str]:
    """The columns of `records` that mostly hold the table's parts. Of those that split the rows alike, the first."""
    sheet = _opened(source, replace(options, keep_as_text=[*USUAL, *records.columns]))
    named, distinct = _possible_keys(sheet, find_roles(sheet))
    found: list[str] = []
    for column in records.select(cs.string() | cs.integer()):
        is_key = any(_lists(sheet.text(key).alias(key), column) for key in named or distinct)
        if is_key and not any(_split_alike(records, column.name, other) for other in found):
            found.append(column.name)
    return found


def _lists(key: pl.Series, column: pl.Series) -> bool:
    names = column.cast(pl.String)
    matched = matching_names(names, key).drop_nulls()
    # Small numbers, such as priorities, match by chance, so the heading must speak for them.
    is_headed = words(column.name) == words(key.name) or bool(candidates("part", [column.name]))
    return len(matched) >= MOSTLY_LISTED * len(names) and (is_headed or not matched.str.contains(r"^\d{1,3}$").all())


def _split_alike(records: pl.DataFrame, one: str, other: str) -> bool:
    return records[one].n_unique() == records[other].n_unique() == records.n_unique([one, other])


def _opened(source: TableSource, options: Options) -> Sheet:
    """Of a workbook, the one sheet that has prices."""
    if source.workbook and options.sheet is None and len(source.workbook.sheet_names) > 1:
        priced = []
        for name in source.workbook.sheet_names:
            with suppress(InputError):
                find_roles(sheet := source.open(replace(options, sheet=name)))
                priced.append(sheet)
        if len(priced) > 1:
            tabs = [sheet.tab for sheet in priced]
            raise InputError(f"{source.name} has prices on the sheets {tabs}; name one with {options.spell('sheet')}")
        if priced:
            return priced[0]
    return source.open(options)


def _possible_keys(sheet: Sheet, roles: Mapping[str, str]) -> tuple[list[str], list[str]]:
    """The columns that are headed like a part's name, and those that name each row apart."""
    free = [roles["part"]] if "part" in roles else [each for each in sheet.headings if each not in roles.values()]
    named = [heading for heading in free if candidates("part", [heading]) or candidates("description", [heading])]
    # Other columns may hold sites or bins, which match by chance or name no parts.
    distinct = [heading for heading in free if "part" in roles or sheet.text(heading).drop_nulls().is_unique().all()]
    return named, distinct


def _best_match(sheet: Sheet, roles: Mapping[str, str], names: Mapping[str, pl.Series]) -> tuple[str, str]:
    """The column and the list that share the most names. A column that is headed like a part's name goes first."""
    for headings in _possible_keys(sheet, roles):
        shared = {
            (heading, key): matching_names(listed, sheet.text(heading)).drop_nulls().n_unique()
            for heading in headings
            for key, listed in names.items()
        }
        if any(shared.values()):
            return max(shared, key=shared.__getitem__)
    theirs = "; ".join(
        ", ".join(map(repr, each.drop_nulls().unique(maintain_order=True)[:3])) for each in names.values()
    )
    raise sheet.error(
        f"no column names the parts as the records' groups do ({theirs}); group the records by their part, or name the "
        f"column with {sheet.spell('columns', {'part': 'HEADING'})}. The columns are:{sheet.show(sheet.headings)}"
    )


def _columns(
    sheet: Sheet, roles: dict[str, str], criticalities: Mapping[str, float]
) -> tuple[dict[str, pl.Series], bool]:
    """By role, and whether the lead times are in days. A role whose column is of no use is taken out of `roles`."""
    columns: dict[str, pl.Series] = {role: sheet.text(roles[role]) for role in ("part", "description") if role in roles}
    are_days = False
    columns |= {role: cells.read_money(sheet, roles[role]) for role in ("price", "shortage_cost") if role in roles}
    columns["price"] /= cells.units_priced(sheet, roles["price"])
    # "Price unit" holds 100 for a price per hundred in some systems, and EA in others.
    if "price_per" in roles and not sheet.text(roles["price_per"]).str.contains(r"\d").any():
        del roles["price_per"]
    for role in ("on_hand", "on_order", "pack_size", "price_per"):
        if role in roles:
            columns[role] = cells.read_quantities(sheet, roles[role])
    if "price_per" in columns:
        columns["price"] /= columns.pop("price_per").fill_null(1).clip(1)
    if "lead_time" in roles:
        columns["lead_time"], are_days = cells.read_lead_times(sheet, roles["lead_time"])
    if heading := roles.pop("criticality", None):
        if "shortage_cost" in columns and columns["shortage_cost"].count():
            sheet.notes.append(f"{heading!r} was not used, since there are shortage costs.")
        elif (weights := cells.read_criticalities(sheet, heading, criticalities)) is not None:
            columns["shortage_cost"] = weights
    is_unnamed = columns["part"].is_null()
    if len(lines := sheet.lines(is_unnamed & columns["price"].is_not_null())):
        sheet.cautions.append(f"{rows_were(len(lines))} without a part's name and left out ({sheet.locate(lines)}).")
    return columns, are_days


def _one_row_each(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """A part has several rows where it lies in several stores."""
    name = pl.col("part").str.to_uppercase().str.replace_all(r"\s+", " ")
    # A rule of dashes is no part.
    rows = rows.filter(pl.col("part").str.contains(r"\w") | pl.col("price").is_not_null()).drop_nulls("part")
    if (repeated := rows.filter(name.is_duplicated())).height:
        sheet.cautions.append(
            f"Some parts have several rows, such as {repeated['part'][0]!r} ({sheet.locate(repeated[LINE])}). Their "
            "stock was added up, and the highest price and the longest lead time were taken."
        )
    stocks = (pl.when(pl.col(each).count() > 0).then(pl.col(each).sum()) for each in ("on_hand", "on_order"))
    merged = rows.group_by(key=name, maintain_order=True).agg(
        pl.col("part", "description").drop_nulls().first(),
        pl.col("price", "lead_time", "shortage_cost").max(),
        pl.col("pack_size").max().clip(1),
        *stocks,
    )
    return merged.select(SCHEMA.names())
