"""A tidy table, checked and reduced to the columns that estimation needs."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure import _native
from perdure._arguments import Floats
from perdure._cached import unlocked_cached_property
from perdure._errors import InputError
from perdure._result import Frozen
from perdure._tables import TableLike, as_frame, require_columns
from perdure._weights import names_weights, rounded_total

_MAY_BE_COUNTS = ("count", "counts", "weight", "wt", "freq", "frequency", "qty", "quantity")
FRACTIONAL = (
    "Some rows have fractional weights, and each counts as that many units. If they are sampling weights the estimates "
    "hold, but intervals take the sum of the weights for the size of the sample, and are too narrow if it was smaller."
)


@dataclass(frozen=True, eq=False)
class LifeData(Frozen):
    """Each life ended between `lower` and `upper`: equal for a known age, with infinite `upper` while unfailed."""

    lower: Floats
    upper: Floats
    entry: Floats | None
    count: Floats | None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, records: TableLike) -> "LifeData":
        if isinstance(records, LifeData):
            return records
        table = as_frame("records", records)
        if "time" in table.columns and "lower" in table.columns and "upper" in table.columns:
            raise InputError("records has both time and lower/upper; drop one of the two descriptions")
        if "time" in table.columns and "event" in table.columns:
            lower, upper = _from_ages(table)
        elif "lower" in table.columns and "upper" in table.columns:
            lower, upper = _from_intervals(table)
        else:
            raise InputError(
                f"records needs the columns time and event, or lower and upper, but has {table.columns}; "
                "read_records recognises other names, and event = 1 marks a failure"
            )
        entry: Floats | None = None
        count: Floats | None = None
        if "entry" in table.columns:
            entry = _column(table, "entry", missing=0)
            _require("entry", entry, (entry >= 0) & np.isfinite(entry), "an age is finite and 0 or more")
            is_inside = np.where(np.isinf(upper), entry <= lower, (entry < upper) | (entry == lower))
            _require("entry", entry, is_inside, "observation must start before the life ends")
        headings = [name for name in table.columns if name == "count" or names_weights(name)]
        for heading in headings:
            own = _column(table, heading)
            _require(heading, own, (own >= 0) & (own <= 1e15), "a count or a weight is a number from 0 to 1e15")
            count = own if count is None else count * own
        notes = _unused_counts(table, headings)
        return cls(
            lower, upper, entry, count, (*notes, FRACTIONAL) if count is not None and (count % 1).any() else notes
        )

    def native(self) -> _native.Records:
        return _native.Records(self.lower, self.upper, self.entry, self.count)

    def to_polars(self) -> pl.DataFrame:
        return pl.DataFrame({"lower": self.lower, "upper": self.upper}).with_columns(
            pl.col("upper").replace(np.inf, None),
            entry=0.0 if self.entry is None else pl.Series(self.entry),
            count=1.0 if self.count is None else pl.Series(self.count),
        )

    def take(self, rows: slice | NDArray[np.integer]) -> "LifeData":
        entry, count = (None if column is None else column[rows] for column in (self.entry, self.count))
        return LifeData(self.lower[rows], self.upper[rows], entry, count, self.notes)

    def scaled(self, factors: Floats) -> "LifeData":
        entry = None if self.entry is None else self.entry * factors
        return LifeData(self.lower * factors, self.upper * factors, entry, self.count, self.notes)

    def total(self, chosen: NDArray[np.bool_]) -> int:
        return int(np.count_nonzero(chosen) if self.count is None else rounded_total(self.count[chosen].sum()))

    def exposure(self, counted: NDArray[np.bool_] | bool = True) -> float:
        """The sum of the last ages of the rows that are `counted`."""
        ages = np.where(np.isinf(self.upper), self.lower, self.upper) * counted
        return float(np.sum(ages * (1 if self.count is None else self.count)))

    @property
    def units(self) -> int:
        return self.lower.size if self.count is None else int(rounded_total(self.count.sum()))

    @unlocked_cached_property
    def failures(self) -> int:
        return self.total(np.isfinite(self.upper))

    @property
    def has_intervals(self) -> bool:
        return bool((np.isfinite(self.upper) & (self.lower != self.upper)).any())

    @unlocked_cached_property
    def oldest(self) -> float:
        """The greatest age in the records."""
        return float(np.where(np.isfinite(self.upper), self.upper, self.lower).max(initial=0))


def split(table: pl.DataFrame, keys: list[str]) -> tuple[pl.DataFrame, LifeData, list[int]]:
    """The sorted keys, the data in their order, and the rows at which the groups start and the last one ends."""
    if not keys:
        raise InputError("by is empty; name the columns to group by, or use life.fit")
    require_columns(table, keys, "to group by")
    data, rows = LifeData.of(table), "\0rows"
    if (
        len(keys) == 1
        and (key := table[keys[0]]).dtype in (pl.Int64, pl.String)
        and not key.has_nulls()
        and key.is_sorted()
    ):
        runs = key.rle().struct.unnest()
        return runs["value"].to_frame(keys[0]), data, [0, *runs["len"].cum_sum().to_list()]
    groups = table.select(keys).with_row_index(rows).group_by(keys).agg(rows).sort(keys, nulls_last=True)
    edges = [0, *groups[rows].list.len().cum_sum().to_list()]
    return groups.drop(rows), data.take(groups[rows].explode().to_numpy()), edges


def _unused_counts(table: pl.DataFrame, used: list[str]) -> tuple[str, ...]:
    """Beside a column that was used, only a weight may be a second factor."""
    suspects = ("weight", "wt") if used else _MAY_BE_COUNTS
    return tuple(
        f"The column {name!r} was not used; if it gives the units that each row stands for, rename it to weights."
        for name in table.columns
        if name.lower() in suspects
    )


def _from_ages(table: pl.DataFrame) -> tuple[Floats, Floats]:
    time, given = _column(table, "time"), table["event"]
    event = given.cast(pl.Int64, strict=False).to_numpy() if given.dtype.is_integer() else _column(table, "event")
    ends = _native.upper_ends(time, event)
    if (row := ends.first_invalid) is None:
        return time, ends.upper
    if event[row] not in (0, 1):
        raise _refusal("event", event, row, "use 1 for a failure and 0 for none")
    raise _refusal("time", time, row, FAILED_AT_ZERO if time[row] == 0 else "an age is finite and 0 or more")


def _from_intervals(table: pl.DataFrame) -> tuple[Floats, Floats]:
    lower, upper = _column(table, "lower", missing=-np.inf), _column(table, "upper", missing=np.inf)
    is_age = (lower >= 0) & (lower < np.inf)
    _require("lower", lower, is_age | ((lower == -np.inf) & (upper < np.inf)), "an age is finite and 0 or more")
    _require("upper", upper, (upper >= lower) & (upper >= 0), "it must not be less than lower")
    _require("upper", upper, upper > 0, FAILED_AT_ZERO)
    return lower, upper


FAILED_AT_ZERO = (
    "a failure at age 0 has no likelihood; leave the row out if the unit was dead on arrival, or give the age by which "
    "it had failed"
)


def _column(table: pl.DataFrame, name: str, missing: float | None = None) -> Floats:
    column = table.get_column(name)
    if missing is None and column.dtype == pl.Float64:
        return np.ascontiguousarray(column.to_numpy())
    if not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)):
        raise InputError(f"the column {name} holds {column.dtype}, not numbers; pass the table through read_records")
    column = column.cast(pl.Float64)
    values = (column if missing is None else column.fill_nan(None).fill_null(missing)).to_numpy()
    return np.ascontiguousarray(values)


def _require(name: str, values: Floats, valid: NDArray[np.bool_], remedy: str) -> None:
    if not valid.all():
        raise _refusal(name, values, int(np.argmin(valid)), remedy)


def _refusal(name: str, values: Floats, row: int, remedy: str) -> InputError:
    shown = "missing" if np.isnan(values[row]) else f"{values[row]:g}"
    return InputError(f"records, row {row} (counted from 0): {name} is {shown}; {remedy}")
