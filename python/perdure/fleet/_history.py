"""A tidy table as the forecasting model reads it: its units, their risks, and the dates of its ages."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._cached import unlocked_cached_property
from perdure._errors import InputError
from perdure._result import Frozen
from perdure._tables import numeric_column
from perdure.life.internal import LifeData, is_latest, stated_entries, unit_numbers

FAILED_UNITS = ("renewed", "repaired", "leave")
RELATIVE_RISK = "relative_risk"
_MICROSECONDS_A_DAY = 86_400e6
# Up to this many rows, setting a query up takes longer than plain Python does.
_FEW_ROWS = 1000


@dataclass(frozen=True, eq=False)
class Dates:
    """`days_ago` is when each row's last age was reached, counted back from `until`."""

    until: datetime
    days_per_unit: float
    days_ago: Floats
    days_per_age: Floats


@dataclass(frozen=True, eq=False)
class History(Frozen):
    """One group's checked records. With `may_be_unlike`, its positions can differ by more than their covariates."""

    table: pl.DataFrame
    data: LifeData
    failed_units: str
    may_be_unlike: bool
    dates: Dates | None

    @classmethod
    def of(
        cls,
        table: pl.DataFrame,
        failed_units: str,
        *,
        may_be_unlike: bool,
        until: date | datetime | None = None,
        days_per_unit: float | None = None,
    ) -> Self:
        data, failed_units = LifeData.of(table), arguments.choice("failed_units", failed_units, FAILED_UNITS)
        if failed_units == "repaired" and data.entry is not None:
            data = replace(data, entry=stated_entries(unit_numbers(table), data))
        if days_per_unit is not None:
            days_per_unit = arguments.positive("days_per_unit", days_per_unit)
        return cls(table, data, failed_units, may_be_unlike, _dates(table, data, failed_units, until, days_per_unit))

    @unlocked_cached_property
    def native(self) -> _native.History:
        dates = (self.dates.days_ago, self.dates.days_per_age) if self.dates else None
        units, in_service = _unit_numbers(self.table, self.failed_units), _in_service(self.table)
        return _native.History(
            self.data.native(), self.failed_units, self.may_be_unlike, units, in_service, self.relative_risks, dates
        )

    @unlocked_cached_property
    def relative_risks(self) -> Floats | None:
        if RELATIVE_RISK not in self.table.columns:
            return None
        risks = numeric_column(self.table, RELATIVE_RISK)
        arguments.require_all(RELATIVE_RISK, risks, risks > 0, "above 0")
        return risks


def running_rows(table: pl.DataFrame, *, are_repairs: bool = False) -> NDArray[np.intp]:
    """Those of the units in service. In numpy, since polars' set-up would be paid for each of thousands of groups."""
    is_unfailed = table["event"].to_numpy() == 0 if "time" in table.columns else _has_no_upper_end(table)
    if are_repairs:
        is_unfailed &= is_latest(table)
    in_service = _in_service(table)
    return np.flatnonzero(is_unfailed if in_service is None else is_unfailed & in_service)


def _has_no_upper_end(table: pl.DataFrame) -> NDArray[np.bool_]:
    return (~table["upper"].cast(pl.Float64).is_finite()).fill_null(True).to_numpy()


def _in_service(table: pl.DataFrame) -> NDArray[np.bool_] | None:
    if "in_service" not in table.columns:
        return None
    column = table["in_service"]
    if column.dtype == pl.Boolean and not column.has_nulls():
        return column.to_numpy()
    return numeric_column(table, "in_service").astype(bool)


def _unit_numbers(table: pl.DataFrame, failed_units: str) -> NDArray[np.int64] | None:
    """From 0, and -1 for a row without a name. Repairs without the column are those of one unit."""
    if "unit" not in table.columns:
        return np.zeros(table.height, np.int64) if failed_units == "repaired" else None
    names = table["unit"].cast(pl.String)
    if table.height > _FEW_ROWS:
        return (names.rank("dense").cast(pl.Int64).fill_null(0) - 1).to_numpy()
    by_row = names.to_list()
    numbers = {name: number for number, name in enumerate(sorted(set(by_row) - {None}))}
    return np.array([numbers.get(name, -1) for name in by_row], np.int64)


def _days(table: pl.DataFrame, name: str) -> Floats:
    """Since 1970; NaN where a date is missing."""
    column = table[name]
    if not (column.dtype in (pl.Date, pl.Null) or isinstance(column.dtype, pl.Datetime)):
        raise InputError(f"the column {name} holds {column.dtype}, not dates; pass the table through read_records")
    microseconds: Floats = column.cast(pl.Datetime("us")).cast(pl.Int64).to_numpy()
    return microseconds / _MICROSECONDS_A_DAY


@lru_cache
def _day_of(until: date | datetime) -> float:
    return float(_days(pl.DataFrame({"until": [until]}), "until")[0])


def _dates(
    table: pl.DataFrame, data: LifeData, failed_units: str, until: date | datetime | None, days_per_unit: float | None
) -> Dates | None:
    """None unless every failure has a date, and ages can be tied to the calendar."""
    if "recorded_on" not in table.columns or table["recorded_on"].null_count() == table.height:
        return None
    days, is_failed = _days(table, "recorded_on"), np.isfinite(data.upper)
    if np.isnan(days[is_failed]).any():
        return None
    latest = float(np.nanmax(days))
    last = latest if until is None else max(_day_of(until), latest)
    days, ages = np.where(np.isnan(days), last, days), np.where(is_failed, data.upper, data.lower)
    spent = days - _days(table, "start") if "start" in table.columns else np.full(days.size, np.nan)
    is_timed = (spent > 0) & (ages > 0)
    if is_timed.any():
        days_per_unit = days_per_unit or float(spent[is_timed].sum() / ages[is_timed].sum())
    if not (days_per_unit := days_per_unit or _pace_between_rows(table, days, ages, failed_units)):
        return None
    days_per_age = np.divide(spent, ages, out=np.full(days.size, days_per_unit), where=is_timed)
    end = datetime(1970, 1, 1) + timedelta(seconds=round(last * 86_400))
    return Dates(end, days_per_unit, last - days, days_per_age)


def _pace_between_rows(table: pl.DataFrame, days: Floats, ages: Floats, failed_units: str) -> float | None:
    """The days to a unit of age, from the rows that follow one another at one unit."""
    if (units := _unit_numbers(table, failed_units)) is None:
        return None
    order = np.lexsort((ages, days, units))
    follows = (np.diff(units[order]) == 0) & (units[order][1:] >= 0)
    aged = np.diff(ages[order]) if failed_units == "repaired" else ages[order][1:]
    passed, aged = np.diff(days[order])[follows].sum(), aged[follows].sum()
    return float(passed / aged) if passed > 0 and aged > 0 else None
