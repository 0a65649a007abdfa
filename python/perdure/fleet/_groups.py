"""Forecasts for every part of a catalogue."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from perdure._errors import NoEstimateError
from perdure._spreading import spread
from perdure._tables import TableLike, as_frame, require_columns
from perdure.fleet._forecast import Forecast
from perdure.fleet._model import fit_demand, forget_model_draws
from perdure.fleet._pool import fit_pool


def forecast_groups(
    records: TableLike,
    by: str | Sequence[str],
    horizon: float,
    pool: bool = True,
    seed: int | None = None,
    *,
    failed_units: str = "renewed",
    with_planned: bool = False,
    periods: int = 12,
) -> dict[Any, Forecast]:
    """Forecasts each group's units in service. From ten groups on, each borrows from the others.

    Args:
        records: A tidy table, as in `fit_demand`, with all groups in one time unit.
        by: The column or columns that tell the groups apart.
        horizon: How far to look ahead, in the unit of the ages.
        pool: False to forecast each group from its own records alone.
        seed: Of the plausible lives; by default a fixed one.
        failed_units: Whether a failed unit is "renewed" or "repaired", or does "leave".
        with_planned: Whether to count planned replacements beside failures.
        periods: The parts into which the horizon is cut.

    Returns:
        The forecasts by group, whose key is a tuple if `by` is a list. Without pooling, a group in which nothing has
        failed has none.

    Raises:
        InputError: If the records or an argument are invalid.

    Examples:
        >>> from perdure import fleet, read_records
        >>> forecasts = fleet.forecast_groups(read_records("examples/pumps/lives.csv"), "part", 4380)
        >>> forecasts["seal"].stock(0.95)
        30
    """
    table, keys = as_frame("records", records), [by] if isinstance(by, str) else list(by)
    require_columns(table, keys, "to group by")
    groups, prior = table.partition_by(keys, as_dict=True), None
    until = table.select(pl.max("recorded_on")).item() if "recorded_on" in table.columns else None
    if pool:
        with suppress(NoEstimateError):
            prior = fit_pool(groups.values(), failed_units=failed_units)

    def forecast(rows: pl.DataFrame) -> Forecast | None:
        with suppress(NoEstimateError):
            model = fit_demand(rows, failed_units=failed_units, pool=prior, until=until, seed=seed)
            found = (model.parts_used if with_planned else model.forecast)(horizon, periods=periods)
            forget_model_draws(model)
            return found
        return None

    forecasts, _ = spread(forecast, list(groups.values()), "forecast")
    names = (key[0] if isinstance(by, str) else key for key in groups)
    return {name: found for name, found in zip(names, forecasts, strict=True) if found}
