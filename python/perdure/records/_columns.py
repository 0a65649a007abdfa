"""Named columns of any table, read as leniently as records are."""

from collections.abc import Mapping
from typing import Literal

import polars as pl

from perdure._errors import suggestion
from perdure.records._dates import looks_like_dates, read_dates
from perdure.records._headings import find_heading
from perdure.records._numbers import read_values
from perdure.records._sheet import Sheet

Content = Literal["number", "number or empty", "number or date", "text"]


def read_columns(sheet: Sheet, wanted: Mapping[str, Content]) -> pl.DataFrame:
    """The columns under the names by which they were asked for."""
    columns = []
    for name, content in wanted.items():
        if (heading := find_heading(name, sheet.headings)) is None:
            raise sheet.error(f"there is no column {name!r}; {suggestion(name, sheet.headings)}")
        if content == "text":
            column = sheet.table[heading].cast(pl.String)
        elif content == "number or date" and looks_like_dates(sheet.table[heading]):
            (column,) = read_dates(sheet, [heading], any_year=True)
        else:
            column = read_values(sheet, heading)
            sheet.flag(column.is_infinite(), heading, "a finite number is needed")
        if content != "number or empty":
            sheet.flag(column.is_null(), heading, "a value is needed")
        columns.append(column.alias(name))
    table = pl.DataFrame(columns).filter(sheet.good_rows())
    if table.is_empty():
        raise sheet.error("there are no rows of data under the headings; add them")
    if skipped := sheet.table.height - table.height:
        sheet.cautions.append(f"Bad rows were left out: {skipped:,} in all.")
    return table
