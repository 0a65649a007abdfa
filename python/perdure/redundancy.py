"""Time redundancy: a task that starts again from nothing after each failure, with some slack to do so.

The arguments that the functions share:
    life: the time from a start to a failure. One that can be negative is used as it stands.
    duration: the task's length, or with a `throughput` its amount of work.
    slack: the time allowed beyond one unbroken run.
    detection: the chance that a failure is noticed: a number, or an expression or function of the failure time t.
        A failure that is not noticed loses the task.
    restart_delay: a distribution or a fixed time. It uses slack, and cannot fail. With a `loss_throughput` it is an
        amount of work.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._curve import FAINT, Curve, checked_curve
from perdure._distributions.base import Distribution, as_duration, law_of
from perdure._distributions.families import Normal
from perdure._errors import InputError, NoEstimateError
from perdure._functions import Function, native_function
from perdure._result import Frozen, Pictured, Result

__all__ = ["LostWork", "failure", "lost_work", "required_slack", "success"]

_Delay = Distribution | float | None


@dataclass(frozen=True)
class _Task(Frozen):
    life: Distribution
    length: float
    detection: Function
    delay: Distribution | None
    speed: float

    @classmethod
    def of(
        cls, life: Distribution, duration: float, detection: Function, delay: _Delay, speeds: tuple[float, float]
    ) -> "_Task":
        length = arguments.positive("duration", duration) / arguments.positive("throughput", speeds[0])
        if not (isinstance(detection, str) or callable(detection)):
            detection = float(arguments.probabilities("detection", arguments.number("detection", detection)))
        restart = None if delay is None else as_duration("restart_delay", delay)
        return cls(
            life,
            arguments.positive("duration", length),
            detection,
            restart,
            arguments.positive("loss_throughput", speeds[1]),
        )

    @cached_property
    def native(self) -> _native.Task:
        delay = None if self.delay is None else (self.delay._law, self.speed)
        return _native.Task(
            law_of("life", self.life), self.length, native_function("detection", self.detection, "t"), delay
        )

    def chance(self, of_failure: bool, slack: ArrayLike, method: str = "exact", rtol: float = 1e-9) -> Curve:
        slack, rtol = arguments.times("slack", slack), arguments.level(rtol, "rtol")
        by_alfrey = arguments.choice("method", method, ("exact", "alfrey")) == "alfrey"
        name, found = (
            f"chance of {'failure' if of_failure else 'success'}",
            self.native.chance(of_failure, (slack, rtol, by_alfrey)),
        )
        return Curve(slack.copy(), *found, name) if by_alfrey else checked_curve(name, slack, found, rtol, floor=FAINT)


def success(
    life: Distribution,
    duration: float,
    slack: ArrayLike,
    *,
    detection: Function = 1,
    restart_delay: _Delay = None,
    throughput: float = 1,
    loss_throughput: float = 1,
    method: str = "exact",
    rtol: float = 1e-9,
) -> Curve:
    """The chance of finishing within each slack. For `method="alfrey"` the error is its distance from the truth."""
    return _Task.of(life, duration, detection, restart_delay, (throughput, loss_throughput)).chance(
        False, slack, method, rtol
    )


def failure(
    life: Distribution,
    duration: float,
    slack: ArrayLike,
    *,
    detection: Function = 1,
    restart_delay: _Delay = None,
    throughput: float = 1,
    loss_throughput: float = 1,
    method: str = "exact",
    rtol: float = 1e-9,
) -> Curve:
    """The chance of not finishing, computed directly so that a small one keeps its digits."""
    return _Task.of(life, duration, detection, restart_delay, (throughput, loss_throughput)).chance(
        True, slack, method, rtol
    )


def required_slack(
    life: Distribution,
    duration: float,
    probability: ArrayLike,
    *,
    detection: Function = 1,
    restart_delay: _Delay = None,
    throughput: float = 1,
    loss_throughput: float = 1,
) -> Shaped:
    """The least slack that gives this chance of finishing; infinite if unnoticed failures put it out of reach."""
    task = _Task.of(life, duration, detection, restart_delay, (throughput, loss_throughput))
    probability = arguments.probabilities("probability", probability, strict=True)
    return arguments.shaped(task.native.slack_for(probability.ravel()), probability)


@dataclass(frozen=True, eq=False, repr=False)
class LostWork(Result, Pictured):
    """The work lost to restarts before a task finishes."""

    _task: _Task
    _throughput: float

    def moments(self, count: int) -> Floats:
        """The raw moments 1 to `count`."""
        count, task = arguments.whole("count", count, most=40), self._task
        finished, unnoticed, restart = task.native.attempt_moments(count)
        # In units of the task's length, so that high powers neither overflow nor underflow.
        if task.delay is not None:
            delay = [1, *task.delay._raw_moments(count) / (task.speed * task.length) ** np.arange(1, count + 1)]
            restart = [_binomial_sum(restart, delay, n) for n in range(count + 1)]
        found = [finished / (finished + unnoticed)]
        for n in range(1, count + 1):
            found.append(_binomial_sum(restart, [*found, 0], n) / (finished + unnoticed))
        return np.asarray(found[1:] * (task.length * self._throughput) ** np.arange(1.0, count + 1))

    @property
    def normal(self) -> Normal:
        """The normal distribution with the same mean and variance. It is poor unless restarts are many."""
        mean, second = self.moments(2)
        if not 0 < second - mean**2 < math.inf:
            raise NoEstimateError("the lost work is always 0 or has no variance, so no normal matches it; use cdf")
        return Normal(mean, math.sqrt(second - mean**2))

    def cdf(self, x: ArrayLike) -> Shaped:
        """The exact chance of losing at most `x`."""
        return self._tail(False, x)

    def sf(self, x: ArrayLike) -> Shaped:
        """The exact chance of losing more than `x`."""
        return self._tail(True, x)

    def ppf(self, p: ArrayLike) -> Shaped:
        """The loss that is not exceeded with probability `p`."""
        p = arguments.probabilities("p", p, strict=True)
        return arguments.shaped(self._throughput * self._task.native.slack_for(p.ravel()), p)

    def to_polars(self) -> pl.DataFrame:
        levels = [0.5, 0.9, 0.99, 0.999]
        return pl.DataFrame({"probability": levels, "at_most": self.ppf(levels)})

    def _tail(self, is_upper: bool, x: ArrayLike) -> Shaped:
        x = arguments.numbers("x", x)
        arguments.require_all("x", x, np.isfinite(x), "finite")
        chances = self._task.chance(is_upper, x.ravel().clip(min=0) / self._throughput).value
        return arguments.shaped(np.where(x.ravel() < 0, float(is_upper), chances), x)

    def _chart(self) -> Chart:
        end = self.ppf(0.995)
        x = np.linspace(0, end if 0 < end < math.inf else self._task.length * self._throughput, 200)
        series = [Series("line", x, self.cdf(x), label="Exact")]
        if 0 < self.moments(2)[1] < math.inf:
            series.append(Series("dashes", x, self.normal.cdf(x), label="Matched normal", colour=1))
        return Chart(Axis("Work lost", 0, x[-1]), Axis("Chance of at most that", percent=True), series)

    def _headline(self) -> str:
        return f"Lost work with mean {self.moments(1)[0]:.6g}"


def lost_work(
    life: Distribution,
    duration: float,
    *,
    throughput: float = 1,
    restart_delay: _Delay = None,
    loss_throughput: float = 1,
) -> LostWork:
    """The time spent on failed attempts and restarts, times the `throughput`. Here `duration` is always a time."""
    task = _Task.of(life, duration, 1, restart_delay, (1, loss_throughput))
    if task.native.attempt_moments(0)[0] == 0:
        raise InputError(f"no attempt with this life lasts the duration {duration}, so the task never ends; shorten it")
    return LostWork(task, arguments.positive("throughput", throughput))


def _binomial_sum(first: list[float], second: list[float], n: int) -> float:
    """Moment n of a sum, from those of its independent parts."""
    return sum(math.comb(n, k) * first[k] * second[n - k] for k in range(n + 1) if first[k])
