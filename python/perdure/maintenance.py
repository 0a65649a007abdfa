"""When to replace a part that has not failed.

`failure_cost` is the whole cost of a replacement after a failure, the part included. `discount_rate` is continuous and
per unit of time; with it, a cost rate is the steady payment that has the same present value as the policy's costs.
"""

import math
from dataclasses import dataclass

import polars as pl

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._chart import GREY, Axis, Chart, Series
from perdure._distributions.base import Distribution, law_of
from perdure._result import Pictured, Result

__all__ = ["AgePolicy", "BlockPolicy", "age_replacement", "block_replacement"]


@dataclass(frozen=True, eq=False, repr=False)
class _Policy(Result, Pictured):
    _interval: float
    cost_rate: float
    run_to_failure_rate: float
    _intervals: Floats
    _cost_rates: Floats

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that is saved."""
        return 1 - self.cost_rate / self.run_to_failure_rate if self._interval < math.inf else 0.0

    def to_polars(self) -> pl.DataFrame:
        """The cost rates of other intervals."""
        return pl.DataFrame({"interval": self._intervals, "cost_rate": self._cost_rates})

    def _chart(self) -> Chart:
        ends, highest = [0, self._intervals[-1]], max(1.6 * self.run_to_failure_rate, 1.2 * self._cost_rates.min())
        series = [
            Series("line", self._intervals, self._cost_rates, label="Planned"),
            Series("dashes", ends, self.run_to_failure_rate, label="Run to failure", colour=GREY),
        ]
        if self._interval < math.inf:
            series.append(Series("points", self._interval, self.cost_rate, label="Best", colour=1))
        return Chart(Axis("Interval", 0, ends[1]), Axis("Cost per unit of time", 0, highest), series)

    def _headline(self) -> str:
        if self._interval == math.inf:
            return f"Run to failure, at a cost rate of {self.cost_rate:.6g}"
        when = "at age" if isinstance(self, AgePolicy) else "every"
        return (
            f"Replace {when} {self._interval:.6g}, at a cost rate of {self.cost_rate:.6g}; that saves {self.saving:.1%}"
        )


class AgePolicy(_Policy):
    """Each unit is replaced when it fails or reaches an age."""

    @property
    def age(self) -> float:
        """Infinite if running to failure is best."""
        return self._interval


class BlockPolicy(_Policy):
    """All units are replaced at fixed times, and those that fail in between as well."""

    @property
    def period(self) -> float:
        """Infinite if running to failure is best."""
        return self._interval


def age_replacement(
    life: Distribution, planned_cost: float, failure_cost: float, *, discount_rate: float = 0
) -> AgePolicy:
    """The age of replacement with the least cost in the long run."""
    return AgePolicy(
        *_native.replacement(law_of("life", life), _costs(planned_cost, failure_cost, discount_rate), False)
    )


def block_replacement(
    life: Distribution, planned_cost: float, failure_cost: float, *, discount_rate: float = 0
) -> BlockPolicy:
    """The period of replacement with the least cost in the long run."""
    return BlockPolicy(
        *_native.replacement(law_of("life", life), _costs(planned_cost, failure_cost, discount_rate), True)
    )


def _costs(planned: float, failure: float, discount_rate: float) -> tuple[float, float, float]:
    costs = arguments.positive("planned_cost", planned), arguments.positive("failure_cost", failure)
    return *costs, arguments.time("discount_rate", discount_rate)
