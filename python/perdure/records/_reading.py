import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from perdure import _arguments as arguments
from perdure._errors import InputError
from perdure._result import FrozenMap, Result
from perdure.records._layouts import choose_layout
from perdure.records._layouts.common import ROW
from perdure.records._numbers import typed_if_numeric
from perdure.records._options import Options
from perdure.records._roles import Roles
from perdure.records._sheet import Sheet
from perdure.records._sources import open_sheet

TIDY = ("time", "event", "lower", "upper", "count", "entry", "mode", "unit", "in_service", "start")


@dataclass(frozen=True, eq=False, repr=False)
class Reading(Result):
    """A tidy table, and how it was read. `cautions` are assumptions that the user should check."""

    table: pl.DataFrame
    layout: str
    columns: Mapping[str, str]
    time_unit: str | None
    until: datetime | None
    notes: tuple[str, ...]
    cautions: tuple[str, ...]
    skipped: pl.DataFrame

    def to_polars(self) -> pl.DataFrame:
        return self.table

    def _headline(self) -> str:
        return f"Records read as {self.layout}"

    def _remarks(self) -> list[str]:
        return [*(f"Caution: {caution}" for caution in self.cautions), *super()._remarks()]


def read_records(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    until: str | date | datetime | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    status: Mapping[str, str] | str | None = None,
    skip_bad_rows: bool = False,
) -> pl.DataFrame:
    """Reads failure records from CSV, TSV, Excel, Parquet, JSON Lines or a frame into the tidy columns.

    Args:
        columns: headings by role, as in `{"time": "Betriebsstunden"}`, where the usual names do not tell.
        sheet: a workbook's sheet, by name or by number from 1.
        day_first: whether 01/02/2024 is in February.
        until: the date on which observation ends; by default the last date in the records.
        decimal: "." or ",".
        encoding: of a text file that is not UTF-8 and has no byte-order mark.
        status: the meaning of status words, as in `{"kaputt": "failed"}`; or "failed" if every ended life is a failure.
        skip_bad_rows: leave out bad rows, where otherwise they are an error.

    Assumptions are given as warnings. `perdure.records.read` returns them, with the skipped rows, beside the table.
    """
    options = Options(columns or {}, sheet, day_first, until, decimal, encoding, status, skip_bad_rows)
    reading = read_sheet(open_sheet(source, _checked(options)))
    for caution in reading.cautions:
        warnings.warn(caution, stacklevel=2)
    return reading.table


def read(source: Any, **options: Any) -> Reading:
    """Like `read_records`, with an account of how the source was read."""
    given = {name: value for name, value in options.items() if value is not None}
    return read_sheet(open_sheet(source, _checked(Options(**given))))


def _checked(options: Options) -> Options:
    if not isinstance(options.columns, Mapping):
        raise InputError(f"columns must map roles to headings, as in {{'time': 'Hours'}}, not {options.columns!r:.60}")
    if options.decimal is not None:
        arguments.choice("decimal", options.decimal, (".", ","))
    if not (options.status in (None, "failed") or isinstance(options.status, Mapping)):
        raise InputError(f"status must be 'failed' or map words to meanings, not {options.status!r:.60}")
    return options


def read_sheet(sheet: Sheet) -> Reading:
    if sheet.table.is_empty():
        raise sheet.error("there are no rows of data under the headings; add the records")
    roles = Roles(sheet)
    found = choose_layout(roles)(roles)
    table, skipped = with_other_columns(roles, found.table), sheet.bad_rows()
    if table.is_empty():
        raise sheet.error("no life is left to analyse" + "; correct the bad rows" * bool(skipped.height))
    if skipped.height:
        places = ", ".join(map(str, skipped["line"].head(5))) + ", ..." * (skipped.height > 5)
        sheet.cautions.append(f"Bad rows were left out: {skipped.height:,} in all ({sheet.place} {places}).")
    columns = FrozenMap({role: heading for role, heading in roles.used.items() if " " not in role})
    notes, cautions = tuple(sheet.notes), tuple(sheet.cautions)
    return Reading(table, found.layout, columns, sheet.time_unit, found.until, notes, cautions, skipped)


def with_other_columns(roles: Roles, lives: pl.DataFrame) -> pl.DataFrame:
    """Adds the names of units and modes, and every column that was not used."""
    sheet = roles.sheet
    names = {role: heading for role in ("mode", "unit") if (heading := roles.get(role, must_be_clear=False))}
    kept = [*roles.unused(), *(heading for heading in roles.used.values() if heading in roles.as_text)]
    for heading in (*kept, *([roles.used["part"]] if "part" in roles.used else [])):
        # A column that was not read as a tidy one must not pass for one.
        is_taken = heading in TIDY and names.get(heading) != heading
        names[f"{heading} (as given)" if is_taken else heading] = heading
    others = [
        (column if heading in roles.as_text else typed_if_numeric(sheet, column)).gather(lives[ROW]).alias(name)
        for name, heading in names.items()
        if name not in lives.columns
        for column in [sheet.table[heading]]
    ]
    table = lives.drop(ROW).hstack(others)
    table = table.with_columns(pl.col("count").cast(pl.Int64)) if "count" in table.columns else table
    return table.select(sorted(table.columns, key=lambda name: TIDY.index(name) if name in TIDY else len(TIDY)))
