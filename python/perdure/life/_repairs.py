"""Units that are repaired again and again: rows of unit, time and event, where event 0 ends a unit's observation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._errors import InputError, NoEstimateError
from perdure._result import Frozen, Pictured, Result
from perdure._tables import TableLike, as_frame
from perdure.life._families import checked_model
from perdure.life._fit import Fit, estimates_of
from perdure.life._lives import Lives

# With this many units, the trend test takes its variance from their scatter.
MANY_UNITS = 10


@dataclass(frozen=True, eq=False)
class Histories(Frozen):
    """`repairs` has unit (a row of `units`), age and count; `units` has name, entry, end and whether it is closed."""

    repairs: pl.DataFrame
    units: pl.DataFrame

    @classmethod
    def of(cls, records: TableLike) -> "Histories":
        table = as_frame("records", records)
        lives = Lives.of(table)
        if lives.has_intervals:
            raise InputError("repeated repairs need the age at each; give the columns unit, time and event")
        if "unit" in table.columns and table["unit"].has_nulls():
            row = table["unit"].is_null().arg_max()
            raise InputError(f"records, row {row} (counted from 0): unit is missing; name the unit that was repaired")
        rows = pl.DataFrame({"age": lives.lower, "failed": np.isfinite(lives.upper)}).with_columns(
            name=table["unit"] if "unit" in table.columns else pl.lit(None, pl.String),
            entry=0.0 if lives.entry is None else pl.Series(lives.entry),
            count=1.0 if lives.count is None else pl.Series(lives.count),
        )
        age, is_end = pl.col("age"), ~pl.col("failed")
        units = rows.group_by("name", maintain_order=True).agg(
            pl.col("entry").min(),
            end=age.max(),
            ends=pl.col("count").filter(is_end).sum(),
            is_overrun=age.filter(is_end).min() < age.max(),
            is_early=age.filter(~is_end).min() <= pl.col("entry").min(),
        )
        problems = {
            "has more than one end of observation (event 0); keep the last, and name each unit in the column unit": (
                pl.col("ends") > 1
            ),
            "has a repair after the end of its observation; give each time as the unit's total age": pl.col(
                "is_overrun"
            ),
            "has a repair at or before its entry; observation must start earlier": pl.col("is_early"),
        }
        for problem, is_bad in problems.items():
            if (bad := units.filter(is_bad)).height:
                raise InputError(f"records: the unit {bad['name'][0]!r} {problem}")
        places = units.select("name").with_row_index("unit")
        repairs = rows.filter("failed").join(places, "name", nulls_equal=True, maintain_order="left")
        closed = units.select("name", "entry", "end", is_closed=pl.col("ends") > 0)
        return cls(repairs.select("unit", "age", "count"), closed)

    def as_lives(self) -> Lives:
        """Lives with the same likelihood: a repair adds the hazard at its age, and a unit its time in service."""
        ages, (entry, end) = self.repairs["age"].to_numpy(), self.units.select("entry", "end").to_numpy().T
        parts = ((ages, end), (ages, np.full(end.size, np.inf)), (ages, entry), (self.repairs["count"], end * 0 + 1))
        return Lives(*(np.concatenate(pair) for pair in parts))

    def notes(self) -> list[str]:
        if not (unclosed := self.units.filter(~pl.col("is_closed")).height):
            return []
        return [f"{unclosed:,} of the units have no row with event 0, so each counts as watched until its last repair."]

    def mean_cumulative(self, t: Floats) -> "MeanCumulative":
        repairs, spans = (np.ascontiguousarray(x, float).ravel() for x in (self.repairs, self.units["entry", "end"]))
        value, se = _native.mean_cumulative(repairs, spans, t)
        notes = self.notes()
        if self.units.height < 2:
            se, notes = se * np.nan, [*notes, "One unit shows no scatter between units, so there is no standard error."]
        if t.max(initial=0) > (end := self.units["end"].to_numpy().max(initial=0)):
            notes.append(f"No unit was watched beyond age {end:g}; from there on the value is only a lower bound.")
        return MeanCumulative(t.copy(), value, se, tuple(notes))

    def trend(self) -> "Trend":
        own = self.repairs.hstack(self.units[self.repairs["unit"]])
        # A repair that ends the observation is not free to fall anywhere.
        own = own.filter(pl.col("is_closed") | (pl.col("age") < pl.col("end")))
        length, count = pl.col("end") - pl.col("entry"), pl.col("count")
        by_unit = own.group_by("unit", maintain_order=True).agg(
            late=(count * (pl.col("age") - pl.col("entry") - length / 2)).sum(), variance=(count * length**2 / 12).sum()
        )
        late = by_unit["late"].to_numpy()
        variance = float(late @ late if late.size >= MANY_UNITS else by_unit["variance"].sum())
        if not variance:
            raise NoEstimateError("there is no repair within the observation, so no trend; wait for repairs")
        score = float(late.sum()) / math.sqrt(variance)
        return Trend(score, 2 * NormalDist().cdf(-abs(score)))


@dataclass(frozen=True, eq=False, repr=False)
class MeanCumulative(Result, Pictured):
    """The mean number of repairs per unit by each age `t`, with Lawless and Nadeau's standard error."""

    t: Floats
    value: Floats
    se: Floats
    notes: tuple[str, ...]

    def to_polars(self) -> pl.DataFrame:
        """With a 95% interval on the log scale."""
        factor = np.exp(NormalDist().inv_cdf(0.975) * self.se / np.maximum(self.value, 1e-300))
        ends = {"lower": self.value / factor, "upper": self.value * factor}
        return pl.DataFrame({"t": self.t, "value": self.value, "se": self.se} | ends)

    def _chart(self) -> Chart:
        t, value, _, low, high = self.to_polars().sort("t").to_numpy().T
        series = [Series("line", t, value, label="Observed", colour=1, steps=True)]
        series += [Series("band", t, low, high, label="95% band", colour=1, steps=True)] * bool(np.isfinite(low).all())
        return Chart(Axis("Age", 0), Axis("Repairs per unit", 0), series)

    def _headline(self) -> str:
        return "Mean cumulative repairs per unit"


@dataclass(frozen=True, repr=False)
class Trend(Result):
    """Laplace's test. The `statistic` is standard normal without a trend, and positive if repairs come ever faster."""

    statistic: float
    p_value: float

    def to_polars(self) -> pl.DataFrame:
        return pl.DataFrame([vars(self)])

    def _headline(self) -> str:
        direction = "ever faster" if self.statistic > 0 else "ever more slowly"
        return f"Trend test: {f'repairs come {direction}' if self.p_value < 0.05 else 'no trend found'}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerLaw(Fit):
    """A unit expects (t / scale)^shape repairs by age t. `distribution` is the age at its first."""

    _histories: Histories

    @property
    def units(self) -> int:
        return self._histories.units.height

    def _as_known(self) -> Fit:
        return replace(self, fixed=self.params)

    def _doubts(self) -> list[str]:
        doubts, units = [*self._histories.notes(), *super()._doubts()], self._histories.units
        expected = np.diff(self.distribution.cumulative_hazard(units["entry", "end"].to_numpy())).ravel()
        seen = np.bincount(self._histories.repairs["unit"], self._histories.repairs["count"], units.height)
        excess = (seen - expected) ** 2 - seen
        if excess.sum() > max(3 * math.sqrt(2 * expected @ expected), 0.5 * expected.sum()):
            doubts.append("Some units need repair far more often than others, so intervals and ranges are too narrow.")
        return doubts

    def _chart(self) -> Chart:
        end = self._lives.oldest
        ages = np.unique([0, *self._histories.repairs["age"], end])
        chart = self._histories.mean_cumulative(np.append(ages[:-1][:: ages.size // 250 + 1], end))._chart()
        t = end * np.linspace(0, 1, 80) ** 1.5
        model = Series("line", t, self.distribution.cumulative_hazard(t), label="Power law")
        return Chart(chart.x, chart.y, [model, *chart.series])

    def _headline(self) -> str:
        return f"Power law: {self.failures:,} repairs of {self.units:,} units, log-likelihood {self.loglik:.2f}"


def mean_cumulative(records: TableLike, t: ArrayLike) -> MeanCumulative:
    """The mean number of repairs per unit by each age, without a model."""
    return Histories.of(records).mean_cumulative(arguments.times("t", t))


def trend_test(records: TableLike) -> Trend:
    """Whether repairs come faster or more slowly as units age."""
    return Histories.of(records).trend()


def fit_power_law(records: TableLike, *, fixed: Mapping[str, float] | None = None) -> PowerLaw:
    """Fits the power law (Crow-AMSAA), in which a repair leaves a unit as old as it was."""
    histories = Histories.of(records)
    lives = histories.as_lives()
    model = lives.native().fit([0, lives.lower.size], [checked_model("weibull", fixed)]).ranking(0)[0][0]
    return PowerLaw(**estimates_of(model, fixed or {}), _lives=lives, _histories=histories)._using(model)
