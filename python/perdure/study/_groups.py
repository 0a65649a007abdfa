"""Splitting a table by the columns that name its groups."""

import re

import polars as pl

from perdure._errors import InputError, suggestion
from perdure.records._headings import find_heading

Keys = tuple[str | None, ...]
WHOLE = "all"


def group_name(keys: Keys) -> str:
    return " / ".join("(blank)" if key is None else key for key in keys) or WHOLE


def rows_by_group(files: dict[str, pl.DataFrame], table: pl.DataFrame, by: list[str]) -> dict[Keys, pl.DataFrame]:
    """The rows of `table` by their keys as text, in natural order. Each of its `files` must have the key columns."""
    if not by:
        return {(): table}
    keys = {f"\0{i}": pl.coalesce(_headings(files, name)).cast(pl.String) for i, name in enumerate(by)}
    parts = table.with_columns(**keys).partition_by(*keys, as_dict=True, include_key=False)
    return {keys: parts[keys] for keys in sorted(parts, key=_natural_order)}


def _headings(files: dict[str, pl.DataFrame], name: str) -> list[str]:
    found: dict[str, None] = {}
    for file, table in files.items():
        if (heading := find_heading(name, table.columns)) is None:
            raise InputError(f"{file} has no column {name!r} to group by; {suggestion(name, table.columns)}")
        found[heading] = None
    return list(found)


def _natural_order(keys: Keys) -> list[tuple[bool, list[str | tuple[int, str]], str]]:
    """Pump 2 comes before pump 10."""
    return [
        (key is None, [(len(part), part) if i % 2 else part for i, part in enumerate(pieces)], key or "")
        for key in keys
        for pieces in [re.split(r"(\d+)", (key or "").casefold())]
    ]
