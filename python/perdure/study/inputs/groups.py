"""The groups of a study's records."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from perdure._cached import unlocked_cached_property
from perdure._distributions.base import Distribution
from perdure._errors import InputError, suggestion
from perdure._tables import with_only
from perdure.fleet.internal import RELATIVE_RISK
from perdure.life import Risks
from perdure.life.internal import LifeData, Model
from perdure.records.internal import TIDY, find_heading
from perdure.study.config.durations import Clock, Span
from perdure.study.config.settings import GroupSettings

Keys = tuple[str | None, ...]
WHOLE = "all"


@dataclass(frozen=True)
class Group:
    """One group's records, with every setting that applies to it.

    `fleet` has the age, count and name of the units in service, which with `is_own_fleet` are the records' own.
    `is_alone` says that the study has no other group. If it has covariates, `risks` is their fit, and `records` and
    `tidy` have its values in the column `relative_risk`. `amounts` are those of the columns `downtime` and `cost` that
    were read from a log, and so are not just columns of those names.
    """

    name: str
    keys: dict[str, Any]
    records: pl.DataFrame
    settings: GroupSettings
    model: Model
    prior: Mapping[str, Distribution] | str | None
    clock: Clock
    horizon: Span
    periods: int | None
    service_levels: list[float]
    lead_time: Span | None
    replace_at: Span | None
    discount_rate: float
    fleet: pl.DataFrame
    is_own_fleet: bool
    is_alone: bool
    until: datetime | None
    seed: int
    risks: Risks | None = None
    since: datetime | None = None
    amounts: tuple[str, ...] = ()
    method: str = "likelihood"

    @property
    def time_unit(self) -> str:
        return self.clock.time_unit

    @property
    def running(self) -> int:
        return int(self.fleet.get_column("count").sum())

    @property
    def given_fleet(self) -> pl.DataFrame | None:
        """None where the forecast is for the records' own units in service."""
        return None if self.is_own_fleet and self.fleet.height else self.fleet

    @property
    def tidy(self) -> pl.DataFrame:
        """Without the columns that were only carried along, of which the reader has said what there is to say."""
        return with_only(self.records, (*TIDY, RELATIVE_RISK))

    @unlocked_cached_property
    def lives(self) -> LifeData:
        return LifeData.of(self.tidy)

    def option(self, name: str, value: Any = None) -> str:
        """What the user would type to give an option."""
        return self.clock.dialect.option(name, value)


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
