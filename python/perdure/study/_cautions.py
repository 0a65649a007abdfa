"""Signs that records, although valid, may not mean what a fit takes them to."""

import polars as pl

from perdure.records import Reading
from perdure.records._headings import role_of
from perdure.study._settings import RecordsSettings


def cautions_about(
    settings: RecordsSettings, readings: dict[str, Reading], table: pl.DataFrame, names: list[str]
) -> list[str]:
    prefixed = len(readings) > 1
    cautions = [f"{name}: " * prefixed + caution for name, reading in readings.items() for caution in reading.cautions]
    spellings: dict[str, str] = {}
    for name in names:
        if (other := spellings.setdefault(" ".join(name.casefold().split()), name)) != name:
            cautions.append(f"{other!r} and {name!r} are separate groups; if they are one, spell them alike.")
    for heading in table.columns if not settings.by else ():
        if role_of(heading) == "part" and (kinds := table[heading].n_unique()) > 1:
            cautions.append(f"The {kinds:,} kinds in the column {heading!r} were pooled; set by to fit each one apart.")
    if _looks_like_repairs(table):
        cautions.append(
            "The times look like each unit's total age at repeated repairs, but were fitted as separate lives, which "
            "overstates them. If so, give the time since the unit's last replacement instead."
        )
    return cautions


def _looks_like_repairs(table: pl.DataFrame) -> bool:
    """Whether, for many units, the one unfailed row is the oldest. Among separate lives that would be chance."""
    if not {"unit", "time"} <= set(table.columns) or "start" in table.columns:
        return False
    unfailed = pl.col("time").filter(pl.col("event") == 0)
    units = (
        table.drop_nulls("unit")
        .group_by("unit")
        .agg(repeats=pl.len() > 1, ends_oldest=(unfailed.len() == 1) & (unfailed.max() == pl.col("time").max()))
    )
    return units["repeats"].sum() >= 5 and bool(units["ends_oldest"].all(ignore_nulls=False))
