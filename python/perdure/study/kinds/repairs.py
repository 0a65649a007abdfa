"""Repeated repairs of units of known ages, as a power-law process (NHPP)."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Self, cast

import numpy as np
import polars as pl
from markupsafe import Markup

from perdure import life
from perdure._errors import InputError, NoEstimateError
from perdure._format import plain_number
from perdure._result import chart_of
from perdure.life import Fit, PowerLaw
from perdure.life.internal import RecurrentEvents, are_spells, is_latest
from perdure.records.internal import find_heading, names_assets
from perdure.report import Cell, Figure, Table, counted, figure, say
from perdure.study.config.loading import Study
from perdure.study.config.settings import RecordsSettings
from perdure.study.inputs.fleets import running_units, with_unseen_units
from perdure.study.inputs.groups import Group
from perdure.study.kinds import evidence
from perdure.study.kinds.base import FITTING, FORECASTING, Clues, Kind
from perdure.study.kinds.summary import FitSummary
from perdure.study.kinds.trends import TrendWording

DAYS_A_YEAR = 365.25
# Dates give ages in days, and nobody thinks of a longer span in days.
MOST_DAYS = 2 * DAYS_A_YEAR
# Among separate lives, it is chance whether a unit's one unfailed row is its oldest. It is beyond chance if that holds
# for this many units, or, where ages also rise from row to row, over this many failures.
REPEATING_UNITS, RISING_FAILURES = 5, 4


@dataclass(frozen=True)
class Repairs(Kind):
    """`since` is when a log began. Without `has_whole_fleet`, it names only the units that failed."""

    since: datetime | None = None
    has_whole_fleet: bool = True

    name = "repairs"
    nouns = ("repair", "units")
    caption = "The time between repairs (MTBF) is that of a unit of the median age in service."
    method = FITTING + FORECASTING.format("a repair leaves a unit as old as it was")
    has_forecast = True
    is_repaired = True

    @classmethod
    def detect(cls, clues: Clues) -> Self | None:
        if not (clues.stated == cls.name or (clues.stated is None and _look_like_repairs(clues))):
            return None
        if clues.settings.stress:
            raise clues.study.error("records.stress", "a stress applies to lives, and these are repairs; remove it")
        return cls(clues.reading.since, clues.reading.has_whole_fleet)

    def check(self, group: Group) -> None:
        super().check(group)
        if (family := group.model[0]) != "weibull":
            remedy = f"remove it, or use {group.option('kind', 'lives')}"
            raise InputError(f"repeated repairs follow the power law, not the {family} family; {remedy}")
        if group.settings.planned_cost and not self.age_scale(group):
            raise InputError("the age at which to replace needs the units' ages; give a register, or remove the costs")
        if group.settings.planned_cost and group.discount_rate:
            raise InputError("the costs of repairs are not discounted; remove discount_per_year")
        if group.prior:
            raise InputError("a prior does not apply to repairs; remove it, and fix what is known")

    def with_fleet(self, group: Group) -> Group:
        """A fleet that is given beside a bare log says only how many units there are."""
        if not (group.is_own_fleet or self.has_whole_fleet) and group.records.height:
            group = replace(group, records=with_unseen_units(group.records, group.running), is_own_fleet=True)
        return replace(group, fleet=running_units(group.records, are_repairs=True)) if group.is_own_fleet else group

    def fit(self, group: Group) -> Fit:
        fixed = dict(group.model[1])
        try:
            return life.fit_power_law(group.tidy, fixed=fixed)
        except NoEstimateError:
            # Among old units, repairs can fall with age faster than under any power law.
            if fixed or not group.lives.failures:
                raise
            return life.fit_power_law(group.tidy, fixed={"shape": 1})

    def summarise(self, group: Group, fit: Fit) -> FitSummary:
        summary = FitSummary.of(fit)
        with suppress(NoEstimateError):
            summary = replace(summary, trend=life.trend_test(group.tidy))
            if _has_late_entry(group) and "shape" not in fit.fixed:
                summary = replace(summary, ageing=life.trend_test(group.tidy, between_units=True))
        return summary

    def notes(self, group: Group, summary: FitSummary) -> list[str]:
        notes = cast(PowerLaw, summary.fit).notes_with(partial(self._moment, group))
        if summary.fit.fixed and not group.model[1]:
            steady = "No power law fits these repairs, so their rate was taken to be steady"
            notes.insert(0, f"{steady}; compare with the latest periods.")
        return notes

    def _moment(self, group: Group, time: float) -> str:
        return f"age {spelt(group, time)}"

    def units(self, group: Group) -> int:
        return RecurrentEvents.of(group.tidy).size

    def exposure(self, group: Group) -> float:
        """A unit's age is that of its last row with event 0."""
        lives = group.lives
        return lives.exposure(np.isinf(lives.upper) & is_latest(group.tidy))

    def without_fleet(self, group: Group) -> str:
        return (
            "No unit is in service, so there is no demand to forecast." if self.since else super().without_fleet(group)
        )

    def age_scale(self, group: Group) -> tuple[str, float] | None:
        return time_scale(group)

    def model_name(self, fit: Fit) -> str:
        return "power law"

    def tally(self, failures: int, units: int) -> str:
        return f"{counted(failures, 'repair')} on {counted(units, 'unit')}"

    def headings(self, unit: str) -> list[str]:
        return ["Trend", "Between repairs"]

    def _trend(self, group: Group, summary: FitSummary) -> TrendWording:
        """A short stretch of an old unit's life shows little of its ageing, so old units are compared with young."""
        return TrendWording(summary, is_of_age=True, compares_units=_has_late_entry(group))

    def cells(self, group: Group, summary: FitSummary) -> list[Cell]:
        age = typical_age(group, summary)
        rate = summary.fit.distribution.hazard(age)
        mtbf = 1 / rate if rate else math.inf
        between = Cell(spelt(group, mtbf, 2), f"at age {spelt(group, age)}", order=mtbf)
        return [self._trend(group, summary).cell(), between]

    def sentences(self, group: Group, summary: FitSummary) -> list[Markup]:
        between = self.cells(group, summary)[1]
        so_far = plain_number(summary.fit.distribution.cumulative_hazard(typical_age(group, summary)), 2)
        # What befell units before recording began is not known.
        past = "" if _has_late_entry(group) else f", and has had {so_far} by then"
        need = say("<b>A unit needs a repair every {}</b> {}{}.", between.text, between.detail, past)
        return [*self._trend(group, summary).sentences(), need]

    def panels(self, group: Group, summary: FitSummary) -> list[Table | Figure]:
        chart = chart_of(summary.fit)
        unit, per = time_scale(group)
        age = f"Age, {unit}"
        chart = replace(chart, series=[replace(series, x=np.divide(series.x, per)) for series in chart.series])
        caption = f"The steps come from the records alone. Power law: {', '.join(summary.parameters())}"
        caption += "." if per == 1 else f", in {group.time_unit}."
        if start := np.min(chart.series[0].x):
            caption += (
                f" Both count from the age of {plain_number(start, 2)} {unit}; few or no younger units were watched."
            )
        return [
            figure("Mean cumulative repairs", chart.labelled(age), caption),
            *evidence.goodness(summary.fit, age, per=per, remark=allowance_for_units(group)),
        ]


def _has_late_entry(group: Group) -> bool:
    return "entry" in group.records.columns and bool((group.records["entry"] > 0).any())


def allowance_for_units(group: Group) -> str:
    """Why differences in the table of the goodness of fit may be large and yet chance."""
    rows = group.records
    if not (_has_late_entry(group) and "unit" in rows.columns and rows.filter(event=1)["unit"].n_unique() > 1):
        return ""
    return " Each band has its own mix of units, so the test allows for some needing more repairs than others."


def typical_age(group: Group, summary: FitSummary) -> float:
    """The median age of the units in service, or without any, the greatest on record."""
    ages, counts = group.fleet["age"].to_numpy(), group.fleet["count"].to_numpy()
    order = np.argsort(ages)[np.count_nonzero(ages <= 0) :]
    younger = counts[order].cumsum()
    return float(ages[order[np.argmax(2 * younger >= younger[-1])]]) if order.size else summary.fit.oldest


def time_scale(group: Group) -> tuple[str, float]:
    """The unit for an axis or a column of the group's times, and its length in the time unit."""
    is_long = group.time_unit == "days" and group.records["time"].to_numpy().max(initial=0) > MOST_DAYS
    return ("years", DAYS_A_YEAR) if is_long else (group.time_unit, 1)


def spelt(group: Group, length: float, digits: int = 3) -> str:
    if group.time_unit == "days" and length > MOST_DAYS:
        return f"{plain_number(length / DAYS_A_YEAR, digits)} years"
    return f"{plain_number(length, digits)} {group.time_unit}"


def _look_like_repairs(clues: Clues) -> bool:
    """Whether the times are plainly each unit's total age at its repairs. Where they may be, a caution says so."""
    study, settings, table = clues.study, clues.settings, clues.table
    unit = "unit" if "unit" in table.columns else next(filter(names_assets, table.columns), None)
    if unit is None or "time" not in table.columns or "start" in table.columns or table[unit].has_nulls():
        return False
    time, failed = pl.col("time"), pl.col("event") == 1
    keys = {unit, *filter(None, (find_heading(name, table.columns) for name in settings.by))}
    units = table.group_by(keys).agg(
        rows=pl.len(),
        failures=failed.sum(),
        ends_oldest=((~failed).sum() == 1) & (pl.when(~failed).then(time).max() == time.max()),
        rises=(time.diff() >= 0).all(),
    )
    repeating = units.filter(pl.col("rows") > 1)
    are_closed, spell = units["ends_oldest"].all(ignore_nulls=False), study.dialect.option
    are_rising = (
        units["rises"].all() and repeating["failures"].sum() >= RISING_FAILURES and "count" not in table.columns
    )
    are_plain = are_spells(table, list(keys)) and not _needs_lives(study, settings)
    are_plain |= bool(are_closed) and (
        repeating.height >= REPEATING_UNITS or (are_rising and not _needs_lives(study, settings))
    )
    if are_plain and unit == "unit":
        clues.cautions.append(
            "The times were read as each unit's total age at repeated repairs, not as lives; if they are lives, use "
            f"{spell('kind', 'lives')}."
        )
        return True
    are_possible = are_rising and (units["rows"] - units["failures"] <= 1).all() and (units["failures"] > 2).any()
    if are_plain or are_possible:
        naming = "" if unit == "unit" else f" and {spell('columns', {'unit': unit})}"
        clues.cautions.append(
            "Each unit's times were read as separate lives, but may be its total age at repeated repairs; if so, use "
            f"{spell('kind', 'repairs')}{naming}."
        )
    return False


def _needs_lives(study: Study, settings: RecordsSettings) -> bool:
    """Whether the study asks for anything that repairs do not have."""
    groups = study.settings.groups.values()
    asks_of_groups = any(own.family or own.prior or own.planned_cost or own.replace_at or own.repair for own in groups)
    return bool(
        settings.family not in ("auto", "weibull")
        or settings.prior
        or settings.method != "likelihood"
        or asks_of_groups
        or study.settings.analysis
    )
