"""Survival estimated without a family."""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._result import Pictured, Result
from perdure._tables import TableLike
from perdure.life._lives import Lives


@dataclass(frozen=True, eq=False, repr=False)
class Survival(Result, Pictured):
    """A step function that falls at each `time`. Past `end`, the greatest age seen, it keeps its last value."""

    method: str
    time: Floats
    at_risk: Floats
    failures: Floats
    end: float
    notes: tuple[str, ...]

    @cached_property
    def _levels(self) -> Floats:
        return np.concatenate([[1], np.cumprod((1 - self.failures / self.at_risk).clip(0, 1))])

    def sf(self, t: ArrayLike) -> Shaped:
        """The share that survives age `t`."""
        return self._look_up(self._levels, t)

    def sf_interval(self, t: ArrayLike, *, level: float = 0.95) -> tuple[Shaped, Shaped]:
        """A pointwise band: Greenwood's variance on the log-log scale, and exact bounds where survival is 1 or 0."""
        tail, survivors = (1 - arguments.level(level)) / 2, self.at_risk - self.failures
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            variance = np.concatenate([[0], np.cumsum(self.failures / (self.at_risk * survivors))])
            power = np.exp(NormalDist().inv_cdf(tail) * np.sqrt(variance) / np.log(self._levels))
            low, high = self._levels**power, self._levels ** (1 / power)
        low[0], high[0] = (tail ** (1 / self.at_risk[0]) if self.time.size else 0), 1
        if (ended := np.flatnonzero(self._levels < 1e-12)).size:
            last = ended[0] - 1
            low[ended], high[ended] = 0, high[last] * (1 - tail ** (1 / self.at_risk[last]))
        return self._look_up(low, t), self._look_up(high, t)

    def to_polars(self) -> pl.DataFrame:
        low, high = self.sf_interval(self.time)
        steps = {"time": self.time, "at_risk": self.at_risk, "failures": self.failures}
        return pl.DataFrame(steps | {"sf": self._levels[1:], "lower": low, "upper": high})

    def _chart(self) -> Chart:
        t = np.concatenate([[0], self.time, [self.end]])
        band = Series("band", t, *self.sf_interval(t), label="95% band", steps=True)
        series = [Series("line", t, self.sf(t), label=self.method, steps=True), band]
        return Chart(Axis("Age", 0), Axis("Share surviving", percent=True), series)

    def _look_up(self, levels: Floats, t: ArrayLike) -> Shaped:
        t = arguments.numbers("t", t)
        return arguments.shaped(levels[np.searchsorted(self.time, arguments.times("t", t.ravel()), side="right")], t)

    def _headline(self) -> str:
        return f"Survival by {self.method}"


def kaplan_meier(records: TableLike) -> Survival:
    """Survival from failures at known ages, with censoring and late entry."""
    return estimate_survival(Lives.of(records), any_censoring=False)


def turnbull(records: TableLike) -> Survival:
    """Survival from failures known only to intervals. Each fall is placed at the latest age that it can have."""
    return estimate_survival(Lives.of(records), any_censoring=True)


def estimate_survival(lives: Lives, any_censoring: bool) -> Survival:
    time, at_risk, failures, settled = lives.native().steps(any_censoring)
    falls = failures > 1e-9
    notes = [] if settled else ["The iteration stopped before it had settled, so late digits are doubtful."]
    if lives.entry is not None and (youngest := lives.entry.min(initial=np.inf)) > 0:
        notes.append(f"No unit was watched before age {youngest:g}, so this is survival among those that reached it.")
    if (failures[falls] >= at_risk[falls] * (1 - 1e-9))[:-1].any():
        notes.append("Every unit at risk failed before later ones entered, so the curve falls to 0 too early.")
    method = "Turnbull" if any_censoring else "Kaplan-Meier"
    return Survival(method, time[falls], at_risk[falls], failures[falls], lives.oldest, tuple(notes))
