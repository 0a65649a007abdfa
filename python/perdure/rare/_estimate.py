from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure._arguments import Floats
from perdure._chart import Axis, Chart, Series
from perdure._result import Pictured, Result

_CURVE = {"threshold": pl.Float64, "probability": pl.Float64}
_DRIVERS = {"variable": pl.String, "share": pl.Float64, "shift": pl.Float64, "median": pl.Float64}


@dataclass(frozen=True)
class Uncertainty:
    """What more data could change.

    `reducible` is the share of the outcome's variance that comes from what is unknown, and not from scatter. If all of
    that were known, the probability would lie within `range` nine times in ten, around `median`.
    """

    reducible: float
    median: float
    range: tuple[float, float]

    @classmethod
    def _of(cls, reducible: float, chances: ArrayLike) -> "Uncertainty":
        low, median, high = np.quantile(np.asarray(chances, float), [0.05, 0.5, 0.95], method="nearest").tolist()
        return cls(float(reducible), median, (low, high))


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result, Pictured):
    """An estimated probability, with its coefficient of variation and 95% interval.

    Attributes:
        converged: false if there is any reason to doubt the result; `notes` gives them.
        effective_samples, largest_share: the independent samples that the estimate is worth, and the most from one.
        steps: of a path through a hybrid model.
        uncertainty: what more data could change, where parameters were integrated out.
    """

    probability: float
    cov: float
    interval: tuple[float, float]
    evaluations: int
    method: str
    notes: tuple[str, ...]
    effective_samples: float
    largest_share: float
    _failures: Mapping[str, Floats | pl.Series]
    _levels: list[tuple[float, float]]
    _curve: list[tuple[float, float]]
    _drivers: list[tuple[str, float, float | None]]
    steps: int | None = None
    uncertainty: Uncertainty | None = None

    @classmethod
    def _of(
        cls, found: Mapping[str, Any], failures: Mapping[str, Floats | pl.Series], steps: int | None = None
    ) -> "Estimate":
        known = [(0.0, found["probability"])] * (found["probability"] > 0)
        drivers = zip(failures, found.get("drivers", ()), strict=False)
        own = {
            "notes": tuple(found["notes"]),
            "_failures": failures,
            "steps": steps,
            "_levels": found["levels"] + known,
            "_curve": [point for point in found["curve"] if point[0] > 0] + known,
            "_drivers": [(name, share, shift) for name, (shift, share) in drivers],
        }
        return cls(**{field.name: found.get(field.name) for field in fields(cls)} | own)  # type: ignore[arg-type]

    @cached_property
    def failures(self) -> pl.DataFrame:
        """Up to a thousand typical failing inputs, in the user's units."""
        return pl.DataFrame(self._failures)

    @cached_property
    def levels(self) -> pl.DataFrame:
        """The thresholds that the method went through, and the probability of a limit state below each."""
        return pl.DataFrame(self._levels, _CURVE, orient="row")

    @cached_property
    def curve(self) -> pl.DataFrame:
        """Like `levels`, but finer."""
        return curve_of(self._curve)

    @cached_property
    def drivers(self) -> pl.DataFrame:
        """Each input's `share` in what makes failures unusual, and there its mean normal score `shift` and `median`."""
        rows = [(*row, self.failures[row[0]].median() if row[0] in self.failures else None) for row in self._drivers]
        return pl.DataFrame(rows, _DRIVERS, orient="row").sort("share", descending=True, maintain_order=True)

    @property
    def converged(self) -> bool:
        return not self.notes

    def to_polars(self) -> pl.DataFrame:
        low, high = self.interval
        row = {"probability": self.probability, "lower": low, "upper": high, "cov": self.cov}
        return pl.DataFrame([row | {"evaluations": self.evaluations, "method": self.method}])

    def _chart(self) -> Chart:
        series = [Series("line", self.curve["threshold"], self.curve["probability"], label="Estimated")]
        if self.probability:
            series += [
                Series("line", 0, self.interval, colour=1),
                Series("points", 0, self.probability, label="Failure", colour=1),
            ]
        return Chart(Axis("Margin to failure"), Axis("Probability of a smaller margin", log=True), series)

    def _remarks(self) -> list[str]:
        if not (known := self.uncertainty):
            return super()._remarks()
        low, high = known.range
        effect = f"More data could remove {known.reducible:.0%} of the variance, and leave {low:.1g} to {high:.1g}."
        return [effect, *super()._remarks()]

    def _headline(self) -> str:
        low, high = self.interval
        doubt = "" if self.converged else ", not converged"
        return f"Estimate: {self.probability:.3g} (95% interval {low:.2g} to {high:.2g}){doubt}"


def curve_of(points: list[tuple[float, float]]) -> pl.DataFrame:
    """Ascending in both columns, as a distribution function is."""
    curve = pl.DataFrame([point for point in points if np.isfinite(point[0]) and point[1] > 0], _CURVE, orient="row")
    return curve.unique("threshold", keep="last").sort("threshold").with_columns(pl.col("probability").cum_max())


@dataclass(frozen=True, eq=False, repr=False)
class Quantile(Result, Pictured):
    """The `value` that a response exceeds with a `probability`, its 95% interval, and the `curve` of other values."""

    value: float
    interval: tuple[float, float]
    probability: float
    evaluations: int
    notes: tuple[str, ...]
    curve: pl.DataFrame

    @property
    def converged(self) -> bool:
        return not self.notes

    def to_polars(self) -> pl.DataFrame:
        low, high = self.interval
        return pl.DataFrame([{"probability": self.probability, "value": self.value, "lower": low, "upper": high}])

    def _chart(self) -> Chart:
        line = Series("line", self.curve["threshold"], self.curve["probability"])
        point = Series("points", self.value, self.probability, colour=1)
        return Chart(Axis("Response"), Axis("Probability of exceeding", log=True), [line, point])

    def _headline(self) -> str:
        return f"Quantile: {self.value:.6g} is exceeded with probability {self.probability:g}"
