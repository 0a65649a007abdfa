"""What the records are of: separate lives, lives under a stress, repeated repairs, strengths, or other measurements."""

from dataclasses import dataclass

import polars as pl

from perdure._errors import suggestion
from perdure.records import Reading
from perdure.records._headings import find_heading, role_of, words
from perdure.records._spelling import lookalikes
from perdure.study._loading import Study
from perdure.study._settings import RecordsSettings, Stress

_STRENGTH_UNITS = ("MPa", "GPa", "kN", "psi", "ksi")
_CELSIUS = [
    [quantity, *unit.split()] for quantity in ("temp", "temperature") for unit in ("c", "deg c", "degc", "celsius")
]
MOST_STRESSES = 8
TIMELESS = ("strength", "measurements")
"""The kinds whose values are not ages, and that have no forecast."""


@dataclass(frozen=True)
class Nature:
    """`cautions` say what was inferred."""

    kind: str = "lives"
    stress: Stress | None = None
    cautions: tuple[str, ...] = ()


def nature_of(study: Study, settings: RecordsSettings, readings: dict[str, Reading], table: pl.DataFrame) -> Nature:
    if stress := settings.stress:
        if (heading := find_heading(stress.column, table.columns)) is None:
            remedy = suggestion(stress.column, table.columns)
            raise study.error("records.stress", f"there is no column {stress.column!r}; {remedy}")
        return Nature(stress=stress.model_copy(update={"column": heading}))
    if settings.kind != "auto":
        return Nature(settings.kind)
    otherwise, first = 'set kind = "lives" if they are', next(iter(readings.values()))
    if "strength" in words(first.columns.get("time", "")) or (settings.time_unit or first.time_unit) in _STRENGTH_UNITS:
        return Nature("strength")
    if _looks_like_repairs(table, settings.by):
        caution = f"The times were read as each unit's total age at repeated repairs, not as lives; {otherwise}."
        return Nature("repairs", cautions=(caution,))
    if settings.family in ("auto", "weibull", "lognormal") and (heading := _test_temperature(table, settings.by)):
        caution = (
            f"The records were read as an accelerated test, by the Arrhenius law in {heading!r}, and the life is that "
            'at the lowest temperature; set stress for another, or kind = "lives" to pool them.'
        )
        return Nature(stress=Stress(column=heading, law="arrhenius"), cautions=(caution,))
    return Nature()


def _looks_like_repairs(table: pl.DataFrame, by: list[str]) -> bool:
    """Whether, for many units, the one unfailed row is the oldest. Among separate lives that would be chance."""
    if not {"unit", "time"} <= set(table.columns) or "start" in table.columns or table["unit"].has_nulls():
        return False
    unfailed = pl.col("time").filter(pl.col("event") == 0)
    keys = {"unit", *filter(None, (find_heading(name, table.columns) for name in by))}
    units = table.group_by(keys).agg(
        repeats=pl.len() > 1, ends_oldest=(unfailed.len() == 1) & (unfailed.max() == pl.col("time").max())
    )
    return units["repeats"].sum() >= 5 and bool(units["ends_oldest"].all(ignore_nulls=False))


def _test_temperature(table: pl.DataFrame, by: list[str]) -> str | None:
    """A column of a few temperatures with failures at several, in records that do not come from the field."""
    if {"start", "in_service"} & set(table.columns):
        return None
    failed = table["event"] == 1 if "event" in table.columns else table["upper"].is_not_null()
    for column in table:
        if words(column.name) in _CELSIUS and not find_heading(column.name, by):
            is_stepped = column.dtype.is_numeric() and not column.has_nulls() and column.n_unique() <= MOST_STRESSES
            if is_stepped and column.filter(failed).n_unique() > 1:
                return column.name
    return None


def cautions_about(
    settings: RecordsSettings, readings: dict[str, Reading], table: pl.DataFrame, names: list[str]
) -> list[str]:
    """Signs that records, although valid, may not mean what a fit takes them to."""
    prefixed = len(readings) > 1
    cautions = [f"{name}: " * prefixed + caution for name, reading in readings.items() for caution in reading.cautions]
    cautions += lookalikes(pl.Series(names), "groups")
    if "unit" in table.columns:
        cautions += lookalikes(table["unit"], "units")
    for heading in table.columns if not settings.by else ():
        if role_of(heading) == "part" and (kinds := table[heading].n_unique()) > 1:
            cautions.append(f"The {kinds:,} kinds in the column {heading!r} were pooled; set by to fit each one apart.")
    return cautions
