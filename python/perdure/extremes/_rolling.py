"""Whether extremes are changing."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._chart import Axis, Chart, Series
from perdure._errors import NoEstimateError
from perdure._result import Pictured, Result
from perdure.extremes._models import GEVFit, fit_gev

MOST_WINDOWS, FLAGGED = 200, 0.025


@dataclass(frozen=True, eq=False, repr=False)
class Rolling(Result, Pictured):
    """A GEV for each window of blocks, by the `time` of its last.

    Windows overlap, so the flags come from one-sided likelihood-ratio tests on the whole series, at 2.5%: of a location
    that moves towards the extreme, and of a shape that grows beside it. A p-value is NaN if its model has no estimate.
    """

    level_p_value: float
    tail_p_value: float
    _table: pl.DataFrame

    @property
    def rising_level(self) -> bool:
        """For minima, a falling one."""
        return self.level_p_value < FLAGGED

    @property
    def heavier_tail(self) -> bool:
        return self.tail_p_value < FLAGGED

    @property
    def notes(self) -> tuple[str, ...]:
        flags = {
            "The extremes are growing more severe": self.rising_level,
            "The tail is growing heavier": self.heavier_tail,
        }
        return tuple(
            f"{flag} over time, so a model without a trend understates the risk." for flag in flags if flags[flag]
        )

    def to_polars(self) -> pl.DataFrame:
        return self._table

    def _chart_of(self, name: str) -> Chart:
        t, y, error = self._table["time", name, f"{name}_se"].to_numpy().T
        series = [
            Series("line", t, y, label="Estimate"),
            Series("band", t, y - 1.96 * error, y + 1.96 * error, label="95% band"),
        ]
        return Chart(Axis("End of the window", plain=True), Axis(name.capitalize()), series)

    def _chart(self) -> Chart:
        return self._chart_of("location")

    def _headline(self) -> str:
        return f"Rolling GEV in {self._table.height} windows"


def rolling_gev(values: ArrayLike, window: int, *, time: ArrayLike | None = None, minima: bool = False) -> Rolling:
    """Fits runs of `window` blocks, up to 200 of them. `time`, such as the year, is by default each block's place."""
    whole = fit_gev(values, trend=np.arange(np.size(values)) if time is None else time, minima=minima)
    window, order = arguments.whole("window", window, least=10, most=max(whole.count, 10)), np.argsort(whole._covariate)
    steady, rows = replace(whole, _covariate=np.zeros(0), _trends=(False, False, False)), []
    for end in np.unique(np.linspace(window, whole.count, MOST_WINDOWS).round().astype(int).clip(max=whole.count)):
        with suppress(NoEstimateError):
            fit = replace(steady, _values=whole._values[order[max(end - window, 0) : end]])
            errors = {f"{name}_se": error for name, error in fit.se.items()}
            rows.append({"time": whole._covariate[order[end - 1]], **fit.params, **errors})
    if not rows:
        raise NoEstimateError(f"no window of {window} blocks has an estimate; widen it")
    tail = math.nan
    with suppress(NoEstimateError):
        tail = _one_sided(replace(whole, _trends=(True, False, True)), whole, "shape_slope")
    return Rolling(_one_sided(whole, steady, "location_slope"), tail, pl.DataFrame(rows))


def _one_sided(wider: GEVFit, narrower: GEVFit, slope: str) -> float:
    score = math.sqrt(2 * max(wider.loglik - narrower.loglik, 0))
    return NormalDist().cdf(-math.copysign(score, wider._estimates[slope][0]))
