"""Tables as users pass them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure._arguments import Floats, unmasked
from perdure._errors import InputError, suggestion

TableLike: TypeAlias = Any
"""A polars or pandas frame, or a mapping from names to columns."""
Columns: TypeAlias = dict[str, list[Any]]
"""A small table as plain lists, for what is made once for each of thousands of groups."""

_UNNAMED = pl.Series("unit", [None], pl.String)


def is_pandas(table: object) -> bool:
    return any(kind.__module__.startswith("pandas") and kind.__name__ == "DataFrame" for kind in type(table).__mro__)


def as_frame(name: str, table: TableLike) -> pl.DataFrame:
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.collect() if isinstance(table, pl.LazyFrame) else table
    if is_pandas(table):
        return pl.DataFrame([_from_pandas(str(heading), column) for heading, column in table.items()])
    if isinstance(table, Mapping):
        try:
            return pl.DataFrame({heading: _without_mask(column) for heading, column in table.items()}, strict=False)
        except (pl.exceptions.PolarsError, TypeError, ValueError) as error:
            raise InputError(f"{name} cannot be made a table: {error}") from None
    raise InputError(
        f"{name} must be a table, not a {type(table).__name__}; give a data frame or a dict of columns, or read a "
        "file with read_records"
    )


def _without_mask(column: Any) -> Any:
    """With null for masked values, whose mask polars would drop."""
    if isinstance(column, np.ma.MaskedArray) and column.ndim == 1:
        if column.dtype.kind in "OUS":
            return column.tolist()
        return pl.Series(column.data).scatter(np.flatnonzero(np.ma.getmaskarray(column)), None)
    if isinstance(column, list | tuple) and type(np.ma.masked) in set(map(type, column)):
        return [None if cell is np.ma.masked else cell for cell in column]
    return unmasked(column) if isinstance(column, np.ma.MaskedArray) else column


def _from_pandas(heading: str, column: Any) -> pl.Series:
    """By way of numpy or plain objects, since polars' own conversion needs pyarrow."""
    values = column.to_numpy()
    if values.dtype.kind in "biufMm":
        resolved = values.astype(f"{values.dtype.kind}8[us]") if values.dtype.kind in "Mm" else values
        return pl.Series(heading, resolved, nan_to_null=True)
    cells = [None if missing else value for value, missing in zip(values, column.isna(), strict=True)]
    if len({type(cell) for cell in cells if cell is not None}) > 1:
        cells = [None if cell is None else str(cell) for cell in cells]
    return pl.Series(heading, cells)


def require_columns(table: pl.DataFrame, names: Iterable[str], purpose: str) -> None:
    for name in names:
        if name not in table.columns:
            raise InputError(f"there is no column {name!r} {purpose}; {suggestion(str(name), table.columns)}")


def numeric_column(table: pl.DataFrame, name: str) -> Floats:
    """A column that has a finite number in every row."""
    require_columns(table, [name], "in the table")
    if not (table[name].dtype.is_numeric() or table[name].dtype in (pl.Boolean, pl.Null)):
        raise InputError(f"the column {name!r} holds {table[name].dtype}, not numbers; convert it")
    values = np.ascontiguousarray(table[name].cast(pl.Float64).to_numpy())
    if not (is_known := np.isfinite(values)).all():
        raise InputError(f"the column {name!r} has no number in row {is_known.argmin()} (counted from 0); fill it in")
    return values


def with_only(table: pl.DataFrame, names: Iterable[str]) -> pl.DataFrame:
    """In the table's order. It is no query, whose set-up would be paid for each of thousands of groups."""
    kept = table.clone()
    for name in set(table.columns).difference(names):
        kept.drop_in_place(name)
    return kept


def frame_of(**columns: NDArray[Any]) -> pl.DataFrame:
    """Several times as fast as a frame from a dict, which matters for thousands of groups."""
    return pl.DataFrame([pl.Series(name, values) for name, values in columns.items()])


def columns_of(table: pl.DataFrame) -> Columns:
    return table.to_dict(as_series=False)


def rows_of(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def unit_names(table: pl.DataFrame, rows: NDArray[np.intp] | None = None) -> pl.Series:
    """Those of all rows or of these, as text; null where the table names no units."""
    if "unit" not in table.columns:
        return _UNNAMED.new_from_index(0, table.height if rows is None else rows.size)
    names = table["unit"].cast(pl.String)
    return names if rows is None else names[rows]
