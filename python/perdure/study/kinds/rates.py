"""Failures of a fleet whose ages are unknown, as a power law in the calendar (Crow-AMSAA)."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Self

import numpy as np
import polars as pl
from markupsafe import Markup

from perdure._chart import Axis, Chart, Series
from perdure._format import plain_number
from perdure.life import Fit
from perdure.report import Cell, Figure, Table, counted, figure, say
from perdure.study.inputs.groups import Group
from perdure.study.kinds import evidence
from perdure.study.kinds.base import Clues
from perdure.study.kinds.repairs import DAYS_A_YEAR, Repairs, allowance_for_units, time_scale
from perdure.study.kinds.summary import FitSummary
from perdure.study.kinds.trends import TrendWording

POINTS_DRAWN = 250


class Rates(Repairs):
    """Time counts from the start of recording."""

    since: datetime

    nouns = ("failure", "units")
    caption = "The rate is the whole group's at the end of its long-run trend. The forecast also heeds the recent rate."
    method = (
        "The rate of failures follows a power law in the time since recording began (Crow-AMSAA), fitted by maximum "
        "likelihood. Forecasts weigh that trend against the recent rate by how each would have done on the group's own "
        "past, allow for a season where years of records show one, and are for the fleet as it is now."
    )

    @classmethod
    def detect(cls, clues: Clues) -> Self | None:
        return super().detect(clues) if clues.stated == cls.name and not clues.reading.has_ages else None

    def with_fleet(self, group: Group) -> Group:
        if not group.is_own_fleet and group.until:
            now = (group.until - self.since) / timedelta(days=1)
            group = replace(group, fleet=group.fleet.with_columns(age=now))
        return super().with_fleet(group)

    def _moment(self, group: Group, time: float) -> str:
        return f"{self.since + timedelta(days=time):%Y-%m-%d}"

    def forecast_doubts(self, group: Group, fit: Fit) -> list[str]:
        """The forecast itself says when the horizon is long beside the record."""
        return []

    def knows_units(self, group: Group) -> bool:
        """A log that names no units has one that stands for the whole fleet."""
        return group.running != 1 or not group.fleet["unit"].has_nulls()

    def age_scale(self, group: Group) -> tuple[str, float] | None:
        return None

    def tally(self, failures: int, units: int) -> str:
        return counted(failures, "failure") + (f" on {units:,} units" if units > 1 else "")

    def headings(self, unit: str) -> list[str]:
        return ["Trend", "Rate by the trend"]

    def _trend(self, group: Group, summary: FitSummary) -> TrendWording:
        return TrendWording(summary, is_of_age=False)

    def cells(self, group: Group, summary: FitSummary) -> list[Cell]:
        running, hazard = group.running, summary.fit.distribution.hazard(summary.fit.oldest)
        period, days = ("year", DAYS_A_YEAR) if summary.fit.oldest >= DAYS_A_YEAR else ("week", 7)
        each = f"{plain_number(hazard * days, 2)} for each unit" if running > 1 else ""
        rate = (
            Cell(f"{plain_number(running * hazard * days, 2)} a {period}", each, order=running * hazard)
            if running
            else Cell("Out of service")
        )
        return [self._trend(group, summary).cell(), rate]

    def sentences(self, group: Group, summary: FitSummary) -> list[Markup]:
        found, rate = self._trend(group, summary).sentences(), self.cells(group, summary)[1]
        if group.fleet.height:
            each = f", or {rate.detail}" if rate.detail and self.knows_units(group) else ""
            found.append(say("<b>By the power law, failures now come at {}</b>{}.", rate.text, each))
        return found

    def panels(self, group: Group, summary: FitSummary) -> list[Table | Figure]:
        caption = f"The steps come from the records alone. Power law, in days: {', '.join(summary.parameters())}."
        unit, per = time_scale(group)
        since = f"{unit.capitalize()} since {self.since:%Y-%m-%d}"
        return [
            figure("Failures so far", _history(group, summary, self.since), caption),
            *evidence.goodness(summary.fit, since, per=per, remark=allowance_for_units(group)),
        ]


def _history(group: Group, summary: FitSummary, since: datetime) -> Chart:
    """The group's failures by date, beside those that the fit expects of the units that were in service."""
    rows = group.records if "count" in group.records.columns else group.records.with_columns(count=1)
    failures = rows.filter(event=1).sort("time")
    spans = rows.filter(event=0).group_by(pl.col("entry").round(), pl.col("time").round()).agg(pl.sum("count"))
    entry, end, count = spans.to_numpy().T
    t, cumulative = np.linspace(0, summary.fit.oldest, POINTS_DRAWN), summary.fit.distribution.cumulative_hazard
    seen = np.concatenate([[0], failures["count"].cum_sum()])[np.searchsorted(failures["time"], t, "right")]
    expected = [count @ (cumulative(np.clip(time, entry, end)) - cumulative(entry)) for time in t]
    if time_scale(group)[0] == "years":
        x, axis = (
            since.year + (since.timetuple().tm_yday - 1 + t) / DAYS_A_YEAR,
            Axis("Year", plain=True, whole=True),
        )
    else:
        x, axis = t, Axis(f"Days since {since:%Y-%m-%d}", 0)
    series = [
        Series("line", x, expected, label="Power law"),
        Series("line", x, seen, label="Observed", colour=1, steps=True),
    ]
    return Chart(axis, Axis("Failures, cumulative", 0), series)
