"""The generalised extreme-value distribution for block maxima, and the generalised Pareto for excesses."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats
from perdure._chart import Chart
from perdure._distributions.families import GEV, GPD, Gamma
from perdure._errors import InputError, NoEstimateError
from perdure.extremes._fit import TailFit
from perdure.extremes._series import missing_notes, series, sign_of

_PARAMETERS = ("location", "scale", "shape")
_TRENDS = {"location": (True, False, False), "scale": (False, True, False), "both": (True, True, False)}
_STEADY = (False, False, False)


@dataclass(frozen=True, eq=False, repr=False)
class GEVFit(TailFit):
    """A trend adds `location_slope` times its covariate to the location, or `scale_slope` times it to the log scale."""

    _covariate: Floats
    _trends: tuple[bool, bool, bool]

    @property
    def distribution(self) -> GEV:
        """Of a block's maximum, without a trend."""
        if self.minima or any(self._trends):
            raise InputError(
                "a fit of minima or with a trend is no single GEV; use its return levels and probabilities"
            )
        return GEV(**self.params)

    @property
    def trend_p_value(self) -> float | None:
        """Of the likelihood-ratio test against no trend; None without one."""
        if not any(self._trends):
            return None
        steady = replace(self, _covariate=np.zeros(0), _trends=_STEADY)
        return float(Gamma(sum(self._trends) / 2, 1).sf(max(self.loglik - steady.loglik, 0)))

    @property
    def _names(self) -> tuple[str, ...]:
        pairs = zip(_PARAMETERS, self._trends, strict=True)
        return tuple(name + suffix for name, has_trend in pairs for suffix in ("", "_slope")[: 1 + has_trend])

    def _fitted(self) -> _native.Tail:
        _require_enough(self._values, len(self._names), "use more blocks")
        return _native.Tail(self._values, None, self._covariate, self._trends)

    def _at(self, at: float | None) -> float:
        if any(self._trends) == (at is None):
            needs = (
                f"a trend; say where with at, such as at={self._covariate[-1]:g}" if at is None else "no trend; drop at"
            )
            raise InputError(f"the fit has {needs}")
        return 0.0 if at is None else arguments.finite("at", at)

    def _reduced(self, period: Floats) -> Floats:
        arguments.require_all("period", period, (period > 1) & (period < math.inf), "finite and more than 1 block")
        return -np.log(-np.log1p(-1 / period))

    def _chance(self, reduced: Floats) -> Floats:
        return np.asarray(-np.expm1(-np.exp(-reduced.clip(-700))))

    def _observed_periods(self) -> Floats:
        return (self.count + 1) / np.arange(self.count, 0, -1)

    def _chart(self) -> Chart:
        return self._level_chart(10 * self.count, self._covariate[-1] if any(self._trends) else None)

    def _headline(self) -> str:
        return f"GEV of {self.count:,} {'minima' if self.minima else 'maxima'}, log-likelihood {self.loglik:.2f}"


@dataclass(frozen=True, eq=False, repr=False)
class GPDFit(TailFit):
    """`rate` is the number of clusters beyond the threshold in a year. Intervals take it as known."""

    threshold: float
    rate: float
    extremal_index: float

    @property
    def distribution(self) -> GPD:
        """Of a value that exceeds the threshold."""
        if self.minima:
            raise InputError("a fit of minima is no GPD of the values; use its return levels and probabilities")
        return GPD(self.threshold, **self.params)

    @property
    def _names(self) -> tuple[str, ...]:
        return _PARAMETERS[1:]

    def _fitted(self) -> _native.Tail:
        _require_enough(self._values, 2, "choose a milder threshold")
        return _native.Tail(self._values, sign_of(self.minima) * self.threshold, np.zeros(0), _STEADY)

    def _reduced(self, period: Floats) -> Floats:
        rule = f"finite and at least {1 / self.rate:.4g} years, the time between exceedances of the threshold"
        arguments.require_all("period", period, (period * self.rate >= 1) & (period < math.inf), rule)
        return np.log(period * self.rate)

    def _chance(self, reduced: Floats) -> Floats:
        if (reduced < -1e-9).any():
            raise InputError(f"the model holds only beyond the threshold {self.threshold:g}; choose a value past it")
        return -np.expm1(-self.rate * np.exp(-reduced))

    def _observed_periods(self) -> Floats:
        return (self.count + 1) / np.arange(self.count, 0, -1) / self.rate

    def _chart(self) -> Chart:
        return self._level_chart(10 * self.count / self.rate, None)

    def _headline(self) -> str:
        return f"GPD of {self.count:,} values beyond {self.threshold:g}, log-likelihood {self.loglik:.2f}"


def _require_enough(values: Floats, parameters: int, remedy: str) -> None:
    if (distinct := np.unique(values[:10_000]).size) <= parameters and np.unique(values).size <= parameters:
        raise NoEstimateError(f"{distinct} different values are too few for {parameters} parameters; {remedy}")


def fit_gev(
    values: ArrayLike, *, trend: ArrayLike | None = None, trend_in: str = "location", minima: bool = False
) -> GEVFit:
    """Fits block maxima, or minima. `trend` is a covariate such as the year, for the "location", "scale" or "both"."""
    turned, trends = series("values", values, minima), _TRENDS[arguments.choice("trend_in", trend_in, _TRENDS)]
    if trend is None:
        return GEVFit(minima, turned[~np.isnan(turned)], tuple(missing_notes(turned)), np.zeros(0), _STEADY)
    if (covariate := series("trend", trend)).size != turned.size:
        raise InputError(f"trend has {covariate.size} entries and values has {turned.size}; give one for each value")
    is_known = ~np.isnan(turned + covariate)
    if np.unique(covariate[is_known]).size < 2:
        raise InputError("trend must take more than one value; give a covariate such as the year")
    return GEVFit(minima, turned[is_known], tuple(missing_notes(turned + covariate)), covariate[is_known], trends)


def fit_gpd(
    values: ArrayLike, threshold: float, per_year: float, *, extremal_index: float = 1, minima: bool = False
) -> GPDFit:
    """Fits the values strictly beyond `threshold`, in a whole series with `per_year` values a year.

    With an `extremal_index` below 1, a return level is reached by one cluster in its period.
    """
    turned, threshold = series("values", values, minima), arguments.finite("threshold", threshold)
    if not 0 < (index := arguments.number("extremal_index", extremal_index)) <= 1:
        raise InputError(f"extremal_index must be above 0 and at most 1, not {index}")
    beyond, known = turned[turned > sign_of(minima) * threshold], int(np.count_nonzero(~np.isnan(turned)))
    rate = index * arguments.positive("per_year", per_year) * beyond.size / max(known, 1)
    clustered = ["The intervals treat clustered values as independent, so they are somewhat narrow."] * (index < 0.8)
    return GPDFit(minima, beyond, (*missing_notes(turned), *clustered), threshold, float(rate), index)
