"""The demand for parts over a horizon."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._counts import Counts
from perdure._errors import warn_inaccurate
from perdure._result import Pictured, Result
from perdure._tables import Columns

# Forecasts warn past these errors of a probability: for a known life, and for an average over uncertain ones.
WARN_KNOWN, WARN_UNCERTAIN = 1e-5, 0.03


class Chances(NamedTuple):
    """For each row of a fleet, the chance that a unit of it fails. `names` is None where units cannot have any."""

    ages: Floats
    counts: Floats
    chances: Floats
    names: pl.Series | None = None

    def by_falling_chance(self) -> NDArray[np.intp]:
        # Chances that differ only by rounding leave the order to the ages.
        mantissas, exponents = np.frexp(self.chances)
        rows = np.lexsort((-self.ages, -np.ldexp(np.rint(1e10 * mantissas), exponents)))
        return rows[self.counts[rows] > 0]

    def numbers_in(self, rows: NDArray[np.intp]) -> dict[str, NDArray[np.generic]]:
        return {"age": self.ages[rows], "count": self.counts[rows].astype(np.int64), "probability": self.chances[rows]}


class Source(Protocol):
    """What a forecast was made from, for the figures that are worked out only when they are asked for."""

    def mean_at_fit(self, horizon: float) -> float: ...

    def chances(self, horizon: float) -> Chances: ...


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result, Pictured):
    """The distribution of the parts that a fleet will use. `plot()` draws it over time.

    Attributes:
        horizon: The time that it covers.
        error: An estimate of the largest numerical error of a service level.
        notes: Reasons to doubt it.

    Examples:
        >>> from perdure import Weibull, fleet
        >>> demand = fleet.forecast(Weibull(2, 1000), ages=[0, 600], horizon=500, counts=[30, 20])
        >>> demand.stock(0.95), round(demand.service_level(20), 2)
        (25, 0.64)
        >>> demand.likeliest_failures()["age"].to_list()
        [600.0, 0.0]
    """

    horizon: float
    error: float
    notes: tuple[str, ...]
    _demand: _native.Demand
    _source: Source

    @property
    def _counts(self) -> Counts:
        return Counts(*self._demand.at_horizon())

    @property
    def mean(self) -> float:
        """The expected demand."""
        return self._demand.mean

    @property
    def mean_at_fit(self) -> float:
        """The expected demand by age alone if the estimated parameters were the truth; NaN where there is no fit."""
        return self._source.mean_at_fit(self.horizon)

    @property
    def pmf(self) -> Floats:
        """The probabilities of a demand of 0, 1, 2 and so on."""
        return self._counts.pmf

    @property
    def variance(self) -> float:
        """The variance of the demand."""
        return self._demand.variance

    def stock(self, level: ArrayLike) -> Shaped:
        """The least stock that covers the demand.

        Args:
            level: One service level or several: the probability of not running out.

        Returns:
            The number of spares for each.
        """
        levels = arguments.probabilities("level", level, strict=True)
        return arguments.shaped(np.array([*map(self._demand.quantile, levels.ravel().tolist())], np.intp), levels)

    def service_level(self, stock: ArrayLike) -> Shaped:
        """How sure a stock is.

        Args:
            stock: One number of spares or several.

        Returns:
            The probability that each covers the demand.
        """
        return self._counts.cdf(arguments.numbers("stock", stock))

    def to_polars(self, *, level: float = 0.9) -> pl.DataFrame:
        """The demand by period.

        Args:
            level: Of the prediction interval.

        Returns:
            A row per period, with its `expected` demand, and the `cumulative` demand with `lower` and `upper` ends.
        """
        return pl.DataFrame(periods_of(self, arguments.level(level)))

    def likeliest_failures(self) -> pl.DataFrame:
        """The units by falling chance to fail within the horizon if left in service; `row` is the place in `ages`."""
        units = self._source.chances(self.horizon)
        rows = units.by_falling_chance()
        names = {} if units.names is None else {"unit": units.names[rows]}
        return pl.DataFrame({"row": rows, **names, **units.numbers_in(rows)})

    def _chart(self) -> Chart:
        periods = self.to_polars()
        t, mean, low, high = (np.concatenate([[0], periods[name]]) for name in ("end", "cumulative", "lower", "upper"))
        series = [Series("line", t, mean, label="Expected"), Series("band", t, low, high, label="90% range")]
        return Chart(Axis("Time from now", 0, self.horizon or None), Axis("Parts used", 0), series)

    def _headline(self) -> str:
        return f"Forecast: {self.mean:.4g} parts expected by {self.horizon:g}; {self.stock(0.95)} suffice at 95%"


def periods_of(forecast: Forecast, level: float) -> Columns:
    """The columns of `Forecast.to_polars`."""
    demand, tail = forecast._demand, (1 - level) / 2
    means = demand.means
    numbers = list(range(1, len(means) + 1))
    return {
        "period": numbers,
        "end": [forecast.horizon * (number / len(means)) for number in numbers],
        "expected": [later - earlier for earlier, later in pairwise([0, *means])],
        "cumulative": means,
        "lower": demand.quantiles(tail),
        "upper": demand.quantiles(1 - tail),
    }


def likeliest_of(forecast: Forecast, most: int) -> Columns:
    """The first rows of `Forecast.likeliest_failures`, without their places."""
    units = forecast._source.chances(forecast.horizon)
    rows, names = units.by_falling_chance()[:most], units.names
    named = [None] * rows.size if names is None or not names.count() else [names.item(row) for row in rows.tolist()]
    return {"unit": named} | {name: column.tolist() for name, column in units.numbers_in(rows).items()}


def forecast_of(
    demand: _native.Demand, horizon: float, notes: tuple[str, ...], source: Source, tolerated: float = WARN_UNCERTAIN
) -> Forecast:
    if not demand.error <= tolerated:
        warn_inaccurate(f"the service levels of this forecast may be off by {demand.error:.2g}; see .error")
    return Forecast(horizon, demand.error, notes, demand, source)
