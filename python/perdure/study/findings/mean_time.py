"""The mean time to failure (MTTF) of lives, or between failures (MTBF) of repaired units."""

import math
from dataclasses import dataclass
from typing import Self

import polars as pl
from markupsafe import Markup

from perdure._format import plain_number
from perdure.life import PowerLaw
from perdure.report import Cell, Tile, say, with_interval
from perdure.study.analyses.base import Context, Quantity
from perdure.study.config.durations import DAYS
from perdure.study.config.settings import GroupSettings
from perdure.study.findings.base import GroupFinding, GroupResult, Json
from perdure.study.inputs.groups import Group
from perdure.study.kinds.base import WELL_BEYOND
from perdure.study.kinds.lives import Lives
from perdure.study.kinds.repairs import MOST_DAYS, typical_age


def in_natural_unit(time: Quantity, unit: str) -> tuple[Cell, str]:
    """A time with its interval, and the unit that both are in. Days give way to hours or years."""
    per = 1.0
    if unit == "days" and time.value < 2:
        unit, per = "hours", 1 / 24
    elif unit == "days" and time.value > MOST_DAYS:
        unit, per = "years", DAYS["years"]
    return with_interval(time.value / per, time.low / per, time.high / per), unit


@dataclass(frozen=True)
class Mttf(GroupFinding):
    """With `is_extrapolated`, the mean lies well beyond the oldest age on record."""

    mean: Quantity
    is_extrapolated: bool

    subject = "MTTF"
    needs_only_the_fit = True
    columns = dict.fromkeys(("mttf", "mttf_lower", "mttf_upper"), pl.Float64) | {"mttf_is_extrapolated": pl.Boolean}

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        if not (result.summary and isinstance(result.kind, Lives)):
            return None
        mean, (low, high) = result.fit.distribution.mean(), result.fit.mean_interval()
        high = math.inf if result.summary.is_bound else high
        return cls(Quantity(mean, low, high), mean > WELL_BEYOND * result.fit.oldest)

    @property
    def is_finite(self) -> bool:
        return self.mean.value < math.inf

    def stored(self) -> Json:
        mean = self.mean
        return {
            "mttf": {"value": mean.value, "interval": (mean.low, mean.high), "is_extrapolated": self.is_extrapolated}
        }

    def row(self) -> Json:
        values = self.mean.value, self.mean.low, self.mean.high, self.is_extrapolated
        return dict(zip(self.columns, values, strict=True))

    @classmethod
    def offers(cls, settings: GroupSettings) -> list[str]:
        return ["mttf"]

    def quantities(self, group: Group) -> dict[str, Quantity]:
        return {"mttf": self.mean}

    def _is_unsupported(self, result: GroupResult) -> bool:
        """An accelerated test is meant to reach beyond its ages, and a bound claims no more than it shows."""
        assert result.summary is not None
        return self.is_extrapolated and not (result.kind.is_a_test or result.summary.is_bound)

    def tiles(self, result: GroupResult) -> list[Tile]:
        if not self.is_finite or self._is_unsupported(result):
            return []
        cell, unit = in_natural_unit(self.mean, result.group.time_unit)
        return [Tile(f"MTTF, {unit}", cell.text, cell.detail + (", extrapolated" if self.is_extrapolated else ""))]

    def sentences(self, result: GroupResult) -> list[Markup]:
        assert result.summary is not None
        if not self.is_finite:
            return [say("<b>There is no mean life (MTTF)</b>: by this model some parts last almost without limit.")]
        cell, unit = in_natural_unit(self.mean, result.group.time_unit)
        if result.summary.is_bound:
            return [say("<b>The mean life is {} {} or more</b> (MTTF), for the assumed shape.", cell.text, unit)]
        times = plain_number(self.mean.value / result.fit.oldest, 2)
        if self._is_unsupported(result):
            template = (
                "<b>The records are too short to show the mean life (MTTF)</b>. The model's {} {} (95% interval: {}) "
                "is {} times the oldest age on record, so it depends on the model's form."
            )
            return [say(template, cell.text, unit, cell.detail, times)]
        template = "<b>The mean life{} is {} {}</b>, the MTTF (95% interval: {})."
        sentence = say(template, " in use" if result.kind.is_a_test else "", cell.text, unit, cell.detail)
        if self.is_extrapolated:
            template = " That is {} times the oldest age on record, so it depends on the model's form."
            sentence += say(template, times)
        return [sentence]


@dataclass(frozen=True)
class Mtbf(GroupFinding):
    """That of one unit at `age`, the median in service. Without ages, that is the time since recording began.

    `method` is that of the interval: Crow's exact one for a single system at the end of its record.
    """

    between: Quantity
    age: float
    method: str

    subject = "MTBF"
    needs_only_the_fit = True
    columns = dict.fromkeys(("mtbf", "mtbf_lower", "mtbf_upper"), pl.Float64)

    @classmethod
    def compute(cls, result: GroupResult, context: Context) -> Self | None:
        if not (result.summary and isinstance(fit := result.fit, PowerLaw)):
            return None
        age = typical_age(result.group, result.summary)
        method = "crow" if fit.units == 1 and fit.is_growth_test and age == fit.oldest else "likelihood"
        rate, (low, high) = fit.distribution.hazard(age), fit.mtbf_interval(age, method=method)
        return cls(Quantity(1 / rate if rate else math.inf, low, high), age, method)

    def stored(self) -> Json:
        interval = self.between.low, self.between.high
        return {"mtbf": {"value": self.between.value, "interval": interval, "age": self.age, "method": self.method}}

    def row(self) -> Json:
        return dict(zip(self.columns, (self.between.value, self.between.low, self.between.high), strict=True))

    @classmethod
    def offers(cls, settings: GroupSettings) -> list[str]:
        return ["mtbf"]

    def quantities(self, group: Group) -> dict[str, Quantity]:
        return {"mtbf": self.between}

    def tiles(self, result: GroupResult) -> list[Tile]:
        """With ages, it is one of the kind's own key figures."""
        if result.kind.age_scale(result.group):
            return []
        cell, unit = in_natural_unit(self.between, result.group.time_unit)
        return [Tile(f"MTBF, {unit}", cell.text, cell.detail)]

    def sentences(self, result: GroupResult) -> list[Markup]:
        kind, group = result.kind, result.group
        cell, unit = in_natural_unit(self.between, group.time_unit)
        if kind.age_scale(group):
            # The kind has just given the figure.
            sentence = say(
                "That is its mean time between failures, the instantaneous MTBF (95% interval, in {}: {}).",
                unit,
                cell.detail,
            )
        else:
            whose = "a unit" if kind.knows_units(group) else "the whole fleet"
            template = (
                "<b>The mean time between failures (MTBF) of {} is {} {}</b> by the power law (95% interval: {})."
            )
            sentence = say(template, whose, cell.text, unit, cell.detail)
        if self.method == "crow":
            sentence += " The bounds are Crow's exact ones."
        if self.between.value > WELL_BEYOND * result.fit.oldest:
            sentence += " It is far longer than any unit was watched: it is a rate among many, and not a life."
        return [sentence]
