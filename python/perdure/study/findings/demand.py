"""The parts that a group uses under one practice, as a study stores and words them."""

import math
from dataclasses import dataclass
from typing import Self

from perdure import fleet
from perdure._format import plain_number
from perdure._tables import Columns, rows_of
from perdure.fleet.internal import likeliest_of, periods_of
from perdure.report import Cell, digits_for
from perdure.study.analyses.base import Quantity
from perdure.study.config.durations import DAYS, Span
from perdure.study.findings.base import Json
from perdure.study.inputs.groups import Group

LIKELIEST = 10
RANGE = 0.9


@dataclass(frozen=True)
class Demand:
    """`likeliest` has the units that are most at risk, and `periods` the prediction interval at the level RANGE."""

    forecast: fleet.Forecast
    running: int
    mean_at_fit: float
    stock: dict[float, int]
    periods: Columns
    likeliest: Columns

    @classmethod
    def of_failures(cls, model: fleet.DemandModel, group: Group) -> Self:
        return cls._of(model.forecast(group.horizon.length, fleet=group.given_fleet, periods=_periods(group)), group)

    @classmethod
    def of_parts(cls, model: fleet.DemandModel, group: Group, replace_at: float | None) -> Self:
        horizon, periods = group.horizon.length, _periods(group)
        return cls._of(
            model.parts_used(horizon, fleet=group.given_fleet, replace_at=replace_at, periods=periods), group
        )

    @classmethod
    def _of(cls, forecast: fleet.Forecast, group: Group) -> Self:
        stock = dict(zip(group.service_levels, forecast.stock(group.service_levels).tolist(), strict=True))
        periods, likeliest = periods_of(forecast, RANGE), likeliest_of(forecast, LIKELIEST)
        return cls(forecast, group.running, forecast.mean_at_fit, stock, periods, likeliest)

    @property
    def range(self) -> tuple[int, int]:
        return self.periods["lower"][-1], self.periods["upper"][-1]

    def cell(self) -> Cell:
        """The expected demand with its range. A 90% range is 3.3 standard deviations wide."""
        (low, high), mean = self.range, self.forecast.mean
        digits = digits_for(mean, max(high - low, 1) / 3.3, least=1)
        shown = "under 0.01" if 0 < mean < 0.01 else plain_number(mean, digits)
        return Cell(shown, f"{low:,} to {high:,}" if high > low else f"most likely {low:,}")

    def quantities(self, group: Group) -> dict[str, Quantity]:
        found = {"stock": min(self.stock.values())}
        if (on_hand := group.settings.stock_on_hand) is not None:
            found["service_level"] = self.forecast.service_level(on_hand)
        return {name: Quantity.exact(value) for name, value in found.items()}

    def stored(self) -> Json:
        return {
            "horizon": self.forecast.horizon,
            "running": self.running,
            "expected_at_fit": self.mean_at_fit,
            "expected": self.forecast.mean,
            "variance": self.forecast.variance,
            "range": {str(RANGE): self.range},
            "stock": self.stock,
            "error": self.forecast.error,
            "periods": rows_of(self.periods),
            "likeliest": rows_of(self.likeliest),
        }


def _periods(group: Group) -> int:
    return group.periods or _natural_periods(group.horizon)


def _natural_periods(horizon: Span) -> int:
    """Whole weeks, months or years where the horizon is a few of them, and else round parts of it."""
    if horizon.unit in DAYS and horizon.amount.is_integer() and 4 <= horizon.amount <= 13:
        return int(horizon.amount)
    return 12 if horizon.unit in ("years", "quarters") or math.isclose(horizon.amount % 12, 0) else 10
