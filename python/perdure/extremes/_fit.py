"""What fits of maxima and of excesses share."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._chart import Axis, Chart, Series
from perdure._errors import warn_inaccurate
from perdure._result import FrozenMap, Pictured, Result
from perdure.extremes._series import sign_of

FEW_VALUES = 20


@dataclass(frozen=True, eq=False, repr=False)
class TailFit(Result, Pictured):
    """An extreme-value model, fitted by maximum likelihood. A positive shape is a heavy tail.

    For `minima` the values are turned over: locations and levels are in their own units, and "exceeded" means passed
    downwards. With a trend, `at` is the value of its covariate.
    """

    minima: bool
    _values: Floats
    _notes: tuple[str, ...]

    @property
    @abstractmethod
    def _names(self) -> tuple[str, ...]: ...

    @abstractmethod
    def _fitted(self) -> _native.Tail: ...

    @abstractmethod
    def _reduced(self, period: Floats) -> Floats:
        """The level of each period, on the scale on which the shape is 0."""

    @abstractmethod
    def _chance(self, reduced: Floats) -> Floats: ...

    @abstractmethod
    def _observed_periods(self) -> Floats:
        """Of the values in rising order, by their ranks."""

    def _at(self, at: float | None) -> float:
        return 0.0

    @cached_property
    def _model(self) -> _native.Tail:
        return self._fitted()

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["_model"] = self._fitted()

    @cached_property
    def params(self) -> Mapping[str, float]:
        return FrozenMap({name: self._sign(name) * value for name, (value, _) in self._estimates.items()})

    @cached_property
    def se(self) -> Mapping[str, float]:
        return FrozenMap({name: error for name, (_, error) in self._estimates.items()})

    @property
    def loglik(self) -> float:
        return self._model.loglik()

    @property
    def count(self) -> int:
        """The values that were fitted."""
        return self._values.size

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the fit."""
        doubts = {
            f"The fit rests on {self.count} values, so its intervals are rough.": self.count < FEW_VALUES,
            "The shape is below -0.5, where the usual intervals do not hold.": self.params["shape"] < -0.5,
        }
        return (*self._notes, *(doubt for doubt, holds in doubts.items() if holds))

    def interval(self, name: str, *, level: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval of a parameter."""
        place = self._names.index(arguments.choice("parameter", name, self._names))
        ends = self._model.profiles([("parameter", place, 0)], arguments.level(level))[0]
        low, high = sorted(self._sign(name) * end for end in ends)
        return low, high

    def return_level(self, period: ArrayLike, *, at: float | None = None) -> Shaped:
        """The level that is exceeded once in `period` blocks, or for excesses once in that many years."""
        periods = arguments.numbers("period", period)
        levels = [value for value, _ in self._model.estimates(self._levels(periods, at))]
        return arguments.shaped(sign_of(self.minima) * np.array(levels), periods)

    def return_interval(
        self,
        period: ArrayLike,
        *,
        method: str = "profile",
        level: float = 0.95,
        at: float | None = None,
        samples: int = 1000,
        seed: int | None = None,
    ) -> tuple[Shaped, Shaped]:
        """The interval of a return level, from the "profile" likelihood or a parametric "bootstrap".

        The bootstrap's tends to be too short on the far side. Without a `seed`, a fixed one is used.
        """
        periods, level = arguments.numbers("period", period), arguments.level(level)
        asked = self._levels(periods, at)
        if arguments.choice("method", method, ("profile", "bootstrap")) == "profile":
            ends = np.reshape(self._model.profiles(asked, level), (-1, 2)).T
        else:
            samples = arguments.whole("samples", samples, least=20, most=10**7)
            levels, improper = self._model.bootstrap(asked, samples, arguments.seed(seed, arguments.DEFAULT_SEED))
            if improper > samples * (1 - level) / 2:
                warn_inaccurate(f"{improper} of {samples} bootstrap samples had no estimate, so the interval is rough")
            ends = np.quantile(levels.reshape(samples, len(asked)), [(1 - level) / 2, (1 + level) / 2], axis=0)
        low, high = np.sort(sign_of(self.minima) * ends, axis=0)
        return arguments.shaped(low, periods), arguments.shaped(high, periods)

    def exceedance_probability(self, value: ArrayLike, *, at: float | None = None) -> Shaped:
        """The chance that a value is exceeded within one block, or for excesses within one year."""
        values = arguments.numbers("value", value)
        asked = [("reduced", sign_of(self.minima) * each, self._at(at)) for each in values.ravel()]
        return arguments.shaped(self._chance(np.array([found for found, _ in self._model.estimates(asked)])), values)

    def exceedance_interval(self, value: float, *, level: float = 0.95, at: float | None = None) -> tuple[float, float]:
        """The likelihood-ratio interval of that chance. It starts at 0 if the value may lie past the upper end."""
        turned, level = sign_of(self.minima) * arguments.finite("value", value), arguments.level(level)
        self.exceedance_probability(value, at=at)
        high, low = self._chance(np.array(self._model.reduced_interval(turned, self._at(at), level)))
        return float(low), float(high)

    def upper_end(self, *, at: float | None = None) -> float:
        """The value that is never exceeded, which is finite for a negative shape. For minima it is the lowest."""
        return sign_of(self.minima) * self._model.estimates([("level", math.inf, self._at(at))])[0][0]

    def to_polars(self) -> pl.DataFrame:
        """A row per parameter, with its 95% interval."""
        rows = [(name, value, self.se[name], *self.interval(name)) for name, value in self.params.items()]
        return pl.DataFrame(rows, ["parameter", "estimate", "se", "lower", "upper"], orient="row")

    @cached_property
    def _estimates(self) -> dict[str, tuple[float, float]]:
        found = self._model.estimates([("parameter", place, 0) for place in range(len(self._names))])
        return dict(zip(self._names, found, strict=True))

    def _sign(self, name: str) -> int:
        return sign_of(self.minima and name.startswith("location"))

    def _levels(self, periods: Floats, at: float | None) -> list[tuple[str, float, float]]:
        return [("level", reduced, self._at(at)) for reduced in self._reduced(periods.ravel())]

    def _level_chart(self, longest: float, at: float | None) -> Chart:
        """With a trend, the values are shown as they would have been at `at`."""
        seen = self._observed_periods()
        shown = np.unique((seen.size - np.geomspace(1, seen.size, 250)).round().astype(int))
        asked = [("level", reduced, self._at(at)) for reduced in np.sort(self._model.residuals())[shown]]
        values = [sign_of(self.minima) * value for value, _ in self._model.estimates(asked)]
        periods = seen[0] * (max(longest, 2 * seen[-1]) / seen[0]) ** (np.linspace(0, 1, 24) ** 2)
        levels, (low, high) = self.return_level(periods, at=at), self.return_interval(periods, at=at)
        series = [
            Series("line", periods, levels, label="Model"),
            Series("band", periods, low, high, label="95% band"),
            Series("points", seen[shown], values, label="Observed", colour=1),
        ]
        least, most = min(*values, *levels), max(*values, *levels)
        ends = np.clip([min(*low, least), max(*high, most)], 2 * least - most, 2 * most - least)
        room = 0.03 * (ends[1] - ends[0])
        return Chart(Axis("Return period", log=True), Axis("Level", ends[0] - room, ends[1] + room), series)
