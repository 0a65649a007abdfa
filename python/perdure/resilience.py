"""How hard shocks hit a system, and how fast it recovers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._errors import InputError
from perdure._result import Pictured, Result
from perdure.markov import Chain

__all__ = ["Deficit", "ShockModel", "compare", "deficit", "measure"]


@dataclass(frozen=True, repr=False)
class ShockModel(Result, Pictured):
    """Shocks come at random, each stops the system with a probability, and it is repaired at a rate."""

    shock_rate: float
    failure_probability: float
    repair_rate: float

    def __post_init__(self) -> None:
        vars(self).update({name: arguments.time(name, value) for name, value in vars(self).items()})
        arguments.probabilities("failure_probability", self.failure_probability)

    @property
    def robustness(self) -> float:
        """The chance to withstand a shock."""
        return 1 - self.failure_probability

    @property
    def failure_rate(self) -> float:
        return self.shock_rate * self.failure_probability

    @property
    def availability(self) -> float:
        """The share of time up in the long run."""
        return self.repair_rate / (self.failure_rate + self.repair_rate) if self.failure_rate else 1.0

    @property
    def unavailability(self) -> float:
        return self.failure_rate / (self.failure_rate + self.repair_rate) if self.failure_rate else 0.0

    @property
    def chain(self) -> Chain:
        """With the states "up" and "down"."""
        return Chain([("up", "down", self.failure_rate), ("down", "up", self.repair_rate)])

    def reliability(self, t: ArrayLike) -> Shaped:
        """The chance of no failure by `t`."""
        return arguments.shaped(np.exp(-self.failure_rate * _times(t)), np.asarray(t))

    def unreliability(self, t: ArrayLike) -> Shaped:
        return arguments.shaped(-np.expm1(-self.failure_rate * _times(t)), np.asarray(t))

    def to_polars(self) -> pl.DataFrame:
        return pl.DataFrame([vars(self) | {"robustness": self.robustness, "availability": self.availability}])

    def _chart(self) -> Chart:
        t = np.linspace(0, 3 / (self.failure_rate or 1), 200)
        up = Series("line", t, self.chain.probability("up", t, "up").value, label="Up", colour=1)
        series = [Series("line", t, self.reliability(t), label="Never failed"), up]
        return Chart(Axis("Time", 0), Axis("Probability", 0, percent=True), series)

    def _headline(self) -> str:
        return "Shock model"


@dataclass(frozen=True, eq=False, repr=False)
class Deficit(Result, Pictured):
    """A loss of performance that decays at each of the `rates` in turn."""

    initial_loss: float
    rates: Floats
    switch_times: Floats
    shock_rate: float | None

    @property
    def area(self) -> float:
        """The loss integrated over time."""
        return float(self.to_polars()["area"].sum())

    @property
    def per_time(self) -> float | None:
        """The mean loss under repeated shocks whose losses add; None without a shock rate."""
        return None if self.shock_rate is None else self.shock_rate and self.shock_rate * self.area

    def loss(self, t: ArrayLike) -> Shaped:
        """The loss at a time after the shock."""
        starts, lengths = self._phases()
        decay = (_times(t)[:, None] - starts).clip(0, lengths) @ self.rates
        return arguments.shaped(self.initial_loss * np.exp(-decay), np.asarray(t))

    def time_to(self, share: float) -> float:
        """When the loss has fallen to this share of the first."""
        wanted = -math.log(arguments.level(share, "share"))
        for start, length, rate in zip(*self._phases(), self.rates, strict=True):
            if rate and wanted <= rate * length:
                return float(start + wanted / rate)
            wanted -= rate and rate * length
        return math.inf

    def to_polars(self) -> pl.DataFrame:
        """A row per phase."""
        (starts, lengths), rates = self._phases(), self.rates
        spans = [
            -math.expm1(-rate * length) / rate if rate else length for rate, length in zip(rates, lengths, strict=True)
        ]
        losses = self.loss(starts)
        areas = [loss and loss * span for loss, span in zip(losses, spans, strict=True)]
        return pl.DataFrame({"start": starts, "rate": rates, "loss": losses, "area": areas})

    def _phases(self) -> tuple[Floats, Floats]:
        starts = np.concatenate([[0], self.switch_times])
        return starts, np.diff(starts, append=np.inf)

    def _chart(self) -> Chart:
        end = self.time_to(0.02)
        t = np.union1d(
            np.linspace(0, end if end < math.inf else 2 * self._phases()[0][-1] or 1, 200), self.switch_times
        )
        series = [Series("line", t, 1 - self.loss(t)), Series("band", t, 1 - self.loss(t), 1)]
        return Chart(Axis("Time since the shock", 0), Axis("Performance", percent=True), series)

    def _headline(self) -> str:
        return f"Deficit: {self.area:.6g} for each shock"


def deficit(
    initial_loss: float, rates: ArrayLike, switch_times: ArrayLike = (), *, shock_rate: float | None = None
) -> Deficit:
    """The recovery triangle: a loss, as a share of the worst, that decays at each rate until the next switch."""
    loss = float(arguments.probabilities("initial_loss", arguments.number("initial_loss", initial_loss)))
    rates, switches = arguments.times("rates", rates).copy(), arguments.times("switch_times", switch_times).copy()
    if rates.size != switches.size + 1:
        raise InputError(
            f"rates has {rates.size} entries and switch_times {switches.size}; give one more rate than times"
        )
    arguments.require_all("switch_times", switches, np.diff(switches, prepend=0) >= 0, "in rising order")
    return Deficit(loss, rates, switches, None if shock_rate is None else arguments.time("shock_rate", shock_rate))


def measure(t: ArrayLike, performance: ArrayLike, *, least_depth: float = 0) -> pl.DataFrame:
    """The disruptions in a log of performance, where 1 is nominal and samples are joined by straight lines.

    A row has the `start`, `end`, `depth` and `area` of one stay below 1, and is `complete` unless the log begins or
    ends within it. Those no deeper than `least_depth` are left out. With dates as `t`, areas are in days.
    """
    given, loss = np.asarray(t), 1 - arguments.numbers("performance", performance)
    is_dated = given.dtype.kind == "M" or (given.size > 0 and hasattr(given.flat[0], "isoformat"))
    times = (given.astype("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D") if is_dated else given
    times = arguments.numbers("t", times)
    if times.ndim != 1 or times.shape != loss.shape or times.size < 2:
        raise InputError("t and performance must be lists of one length, with two samples or more")
    arguments.require_all("t and performance", times + loss, np.isfinite(times + loss), "finite")
    order = np.argsort(times, kind="stable")
    # A nominal sample at each end closes the disruptions that are open there.
    times, loss = np.pad(times[order], 1, "edge"), np.pad(loss[order], 1)
    before, after, steps = loss[:-1], loss[1:], np.diff(times)
    lost = before.clip(0) + after.clip(0)
    below = steps * lost / (np.abs(before) + np.abs(after)).clip(1e-300)
    first, last = np.flatnonzero((before <= 0) & (after > 0)), np.flatnonzero((before > 0) & (after <= 0))
    columns = {
        "start": times[first + 1] - below[first],
        "end": times[last] + below[last],
        "depth": np.maximum.reduceat(after, first),
        "area": np.add.reduceat(below * lost / 2, first),
        "complete": (first > 0) & (last < steps.size - 1),
    }
    table = pl.DataFrame(columns).filter(pl.col("depth") > arguments.time("least_depth", least_depth))
    as_dates = (pl.col("start", "end") * 86_400e3).round().cast(pl.Datetime("ms"))
    return table.with_columns(as_dates) if is_dated else table


def compare(designs: Mapping[str, ShockModel | Deficit], *, t: float | None = None) -> pl.DataFrame:
    """A row per design. Shock models show their reliability over the time `t`."""
    if not (isinstance(designs, Mapping) and all(isinstance(each, ShockModel | Deficit) for each in designs.values())):
        raise InputError("designs must map names to ShockModels or to deficits")

    def figures(design: ShockModel | Deficit) -> dict[str, Any]:
        if isinstance(design, Deficit):
            recovery = {"area": design.area, "per_time": design.per_time, "time_to_90": design.time_to(0.1)}
            return {"initial_loss": design.initial_loss, **recovery}
        reliability = {} if t is None else {"reliability": design.reliability(arguments.time("t", t))}
        mean_time = 1 / design.failure_rate if design.failure_rate else math.inf
        return {
            "robustness": design.robustness,
            **reliability,
            "availability": design.availability,
            "mean_time_to_failure": mean_time,
        }

    return pl.DataFrame([{"design": name} | figures(each) for name, each in designs.items()], infer_schema_length=None)


def _times(t: ArrayLike) -> Floats:
    return arguments.times("t", arguments.numbers("t", t).ravel())
