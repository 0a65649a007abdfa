"""Every group in one table, with the figures of those that have no section."""

from collections.abc import Iterator

import numpy as np

from perdure.report import Directory, Entry, Sketch, Table
from perdure.study.findings.base import GroupResult
from perdure.study.findings.forecast import forecast_in_service
from perdure.study.findings.track_record import TrackRecord

# Enough for a smooth curve, at a few bytes each.
AGES = np.linspace(0, 1, 13)
# A shorter track record makes no curve.
FEWEST_PERIODS = 4


def of(table: Table, ranked: list[GroupResult]) -> Directory:
    """`table` has a row for each of the groups."""
    entries = [
        Entry(row, _model(result), result.notes, list(_sketches(result)))
        for row, result in zip(table.rows, ranked, strict=True)
    ]
    return Directory(table.headings, entries, f"{table.caption} For a group's full section, run with --detail NAME.")


def _model(result: GroupResult) -> str:
    if not (summary := result.summary):
        return ""
    return f"Fit: {result.kind.model_name(summary.fit)}, {', '.join(summary.parameters())}."


def _sketches(result: GroupResult) -> Iterator[Sketch]:
    kind, unit = result.kind, result.group.time_unit
    if result.summary and kind.has_forecast and not kind.is_a_test:
        oldest = result.fit.oldest
        hazards = result.fit.distribution.cumulative_hazard(oldest * AGES)
        if kind.is_repaired:
            yield Sketch("Repairs per unit, by the fit", f"Time, {unit}", 0, oldest, hazards.tolist())
        else:
            yield Sketch("Percent surviving, by the fit", f"Age, {unit}", 0, oldest, (100 * np.exp(-hazards)).tolist())
    if forecast := forecast_in_service(result):
        demand, noun = forecast.stocked, "Parts used" if forecast.parts else "Failures"
        series = ([0, *demand.periods[name]] for name in ("cumulative", "lower", "upper"))
        yield Sketch(f"{noun} to come, 90% range", f"From now, {unit}", 0, demand.forecast.horizon, *series)
    if (record := result.get(TrackRecord)) and (periods := record.failures.periods).height >= FEWEST_PERIODS:
        series = (periods[name].to_list() for name in ("expected", "lower", "upper", "actual"))
        yield Sketch("Past forecasts and failures", "Past period", 1, periods.height, *series)
