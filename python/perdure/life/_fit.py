"""A fitted life distribution, with its confidence intervals."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from statistics import NormalDist
from typing import Any, TypeVar

import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Floats, Shaped
from perdure._chart import Chart
from perdure._distributions.base import Distribution
from perdure._distributions.given import law_of
from perdure._errors import NoEstimateError
from perdure._result import FrozenMap, Pictured, Result, changed
from perdure._sides import Side, sided
from perdure._uncertain import Draws, Uncertain
from perdure.life._data import LifeData
from perdure.life._empirical import Survival, estimate_survival
from perdure.life._families import PARAMETERS, Model, distribution_of, family_title, limits_of
from perdure.life._goodness import Goodness
from perdure.life._probability_plot import plotting_positions, probability_chart

# With fewer failures, goodness of fit cannot be tested and likelihood-ratio intervals run narrow.
FEW_FAILURES = 10
# With 40 failures, the lower 97.5% bound of B1 was too high in 5% of simulated samples with a positive location.
ENOUGH_FOR_A_LOCATION = 100
# A smaller share of negative lives changes no figure that is shown.
NOTABLY_NEGATIVE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Pictured, Uncertain):
    """A life distribution fitted by maximum likelihood. `plot()` draws its probability plot.

    Confidence intervals come from the likelihood ratio, and an end that the records do not bound is 0 or infinite.
    After `family="auto"`, those of the mean, quantiles and the reliability are averaged over the candidates.

    Attributes:
        family: The name of the family.
        params: The maximum-likelihood estimates, by name.
        se: Their standard errors, from the observed information.
        loglik: The log-likelihood at the estimates.
        aicc: Akaike's information criterion, corrected for small samples; lower is better.
        fixed: The parameters that were held at known values.
        candidates: After `family="auto"`, the fit of every family that was tried, by rising AICc.
        method: "likelihood" or "rank_regression".

    Examples:
        >>> from perdure import life, read_records
        >>> fit = life.fit(read_records("examples/pumps/lives.csv").filter(part="seal"))
        >>> fit.family, fit.failures, round(fit.distribution.mean(), -2)  # the MTTF
        ('weibull', 87, 10100.0)
        >>> [round(end, 1) for end in fit.interval("shape")]
        [1.9, 2.6]
        >>> [round(end, -2) for end in fit.quantile_interval(0.1)]  # of the B10 life
        [3700.0, 5100.0]
        >>> [round(end, 2) for end in fit.sf_interval(5000)]  # of the reliability
        [0.81, 0.91]
    """

    family: str
    params: Mapping[str, float]
    se: Mapping[str, float]
    loglik: float
    aicc: float
    fixed: Mapping[str, float]
    _data: LifeData
    candidates: tuple["Fit", ...] = field(default=())
    method = "likelihood"
    _is_of_repairs = False

    @cached_property
    def _model(self) -> _native.Fit:
        """It does not pickle, so a fit that was sent to another process is made again there."""
        return self._refit()

    def _refit(self) -> _native.Fit:
        return self._data.native().fit((self.family, list(self.fixed.items())))[0]

    @cached_property
    def _intervals(self) -> dict[tuple[str, float], tuple[float, float]]:
        """Those found so far, by parameter and level. The failure pattern and the policy range ask for them again."""
        return {}

    def _over_families(self) -> _native.Fit | _native.Averaged:
        """What gives the intervals of quantities that every family has."""
        others = [candidate._model for candidate in self.candidates]
        return _native.Averaged(self._model, others) if others else self._model

    @cached_property
    def distribution(self) -> Distribution:
        """The life at the estimated parameters."""
        return distribution_of(self.family, self.params)

    @property
    def units(self) -> int:
        """The number of units, failed or not."""
        return self._data.units

    @property
    def failures(self) -> int:
        """The number of failures."""
        return self._data.failures

    @property
    def oldest(self) -> float:
        """The greatest age in the records. Beyond it the fit is an extrapolation."""
        return self._data.oldest

    @property
    def records(self) -> pl.DataFrame:
        """What was fitted, in the columns `lower`, `upper`, `entry` and `count`."""
        return self._data.to_polars()

    @cached_property
    def survival(self) -> Survival:
        """The same records without a model: by Kaplan-Meier, or by Turnbull if some are left- or interval-censored."""
        return estimate_survival(self._data, self._data.has_intervals)

    @cached_property
    def goodness(self) -> Goodness:
        """How well the fitted life accounts for the failures at each age."""
        return Goodness._of(self._data, self.distribution, is_fitted=not {"scale", "mu"} & self.fixed.keys())

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the fit."""
        return (*self._data.notes, *self._doubts())

    def _has_prior(self, name: str) -> bool:
        """Whether the user gave this parameter a prior."""
        return False

    def _doubts(self) -> list[str]:
        doubts = []
        if self.failures < FEW_FAILURES:
            doubts.append(few_failures_note(self.failures))
        elif self.goodness.is_poor:
            doubts.append(
                f"The model fits poorly: {self.goodness._worst_band()}. The records may mix kinds of parts or ways to "
                "fail; split them, or try another family."
            )
        if self.params.get("location") == 0 and "location" not in self.fixed:
            doubts.append(
                "The records show no failure-free time: the best location that is not negative is 0, which makes this "
                "the two-parameter Weibull with wider intervals."
            )
        has_free_location = "location" in self.params and "location" not in self.fixed
        if has_free_location and (self.failures < ENOUGH_FOR_A_LOCATION or self.interval("location")[0] == 0):
            doubts.append(
                "A failure-free time that rests on few failures, or may be 0, tends to be overestimated, and the lower "
                "bounds of early lives such as B1 with it; the two-parameter Weibull is the safer one there."
            )
        if self._range_of_ages[0] < 0 and (negative := self.distribution.cdf(0)) > NOTABLY_NEGATIVE:
            doubts.append(f"This model gives {negative:.1%} of lives as negative; forecasts cut it off at zero.")
        return doubts

    def _draw(self, seed: int) -> Draws:
        if len(self.fixed) == len(self.params):
            return Draws(_native.LifeDraws(law_of("the fit", self.distribution)), [])
        if self.candidates:
            return Draws(_native.History(self._data.native(), "leave").lives("auto", None, seed).lives, [])
        posterior, doubts = self._model.draws(seed, of_repairs=self._is_of_repairs), []
        if posterior.leans_on_prior:
            doubts.append("The records say so little about the spread of lives that the forecast leans on the prior.")
        if posterior.is_unmixed:
            doubts.append(
                "The MCMC chains behind the forecast have not mixed, so its range is doubtful; try a simpler family."
            )
        return Draws(posterior.lives, doubts)

    def interval(self, name: str, *, level: float = 0.95, side: Side = "both") -> tuple[float, float]:
        """The confidence interval of a parameter.

        Args:
            name: One of `params`.
            level: The confidence level.
            side: "both", or "lower" or "upper" for a one-sided bound, whose other end is then open.

        Returns:
            The lower and the upper confidence bound.
        """
        name = arguments.choice("parameter", name, self.params)
        return sided(partial(self._parameter_interval, name), level, side, limits_of(name))

    def _parameter_interval(self, name: str, level: float) -> tuple[float, float]:
        if name in self.fixed:
            return self.fixed[name], self.fixed[name]
        if (name, level) not in self._intervals:
            self._intervals[name, level] = self._model.interval(name, level)
        return self._intervals[name, level]

    def quantile_interval(self, p: ArrayLike, *, level: float = 0.95, side: Side = "both") -> tuple[Shaped, Shaped]:
        """The confidence interval of the age by which a share has failed, such as the B10 life.

        After `family="auto"` it allows for the choice: the candidates' tail areas are averaged by Akaike weight.

        Args:
            p: One share or several.
            level: The confidence level.
            side: "both", or "lower" or "upper" for a one-sided bound, whose other end is then open.

        Returns:
            The lower and the upper confidence bounds, each shaped like `p`.
        """
        p = arguments.probabilities("p", p, strict=True)
        return sided(shaped_like(p, self._over_families().quantile_interval), level, side, self._range_of_ages)

    def sf_interval(self, t: ArrayLike, *, level: float = 0.95, side: Side = "both") -> tuple[Shaped, Shaped]:
        """The confidence interval of the reliability, the share that survives to an age.

        After `family="auto"` it is averaged over the candidates, as in `quantile_interval`.

        Args:
            t: One age or several.
            level: The confidence level.
            side: "both", or "lower" or "upper" for a one-sided bound, whose other end is then open.

        Returns:
            The lower and the upper confidence bounds, each shaped like `t`.
        """
        t = arguments.numbers("t", t)
        arguments.times("t", t.ravel())
        return sided(shaped_like(t, self._over_families().sf_interval), level, side, (0, 1))

    def mean_interval(self, level: float = 0.95, *, side: Side = "both") -> tuple[float, float]:
        """The confidence interval of the mean life (MTTF), `distribution.mean()`.

        After `family="auto"` it is averaged over the candidates, as in `quantile_interval`. The mean depends on ages
        beyond those on record, so where most units are unfailed it is far less sure than the B10 life.

        Args:
            level: The confidence level.
            side: "both", or "lower" or "upper" for a one-sided bound, whose other end is then open.

        Returns:
            The lower and the upper confidence bound. The upper is infinite if the records allow a life without a mean,
            as with a loglogistic shape of 1 or less or with units that never fail; both are if they allow no other.

        Raises:
            InputError: If `level` is not between 0 and 1.

        Examples:
            >>> from perdure import life, read_records
            >>> fit = life.fit(read_records("examples/pumps/lives.csv").filter(part="seal"), "weibull")
            >>> [round(end, -3) for end in fit.mean_interval()]
            [9000.0, 11000.0]
        """
        return sided(self._mean_interval, level, side, self._range_of_ages)

    @property
    def _range_of_ages(self) -> tuple[float, float]:
        return min(self.distribution.support()[0], 0), math.inf

    def _mean_interval(self, level: float) -> tuple[float, float]:
        low, high = self._over_families().mean_interval(level)
        if low == math.inf and not self.candidates and self._may_all_fail():
            low = self._least_mean_if_all_fail(level)
        return low, high

    def _may_all_fail(self) -> bool:
        """Whether this is a defective share whose likelihood reaches to a fraction of 1, the only one with a mean."""
        return self.family == "weibull_defective" and "fraction" not in self.fixed

    def _least_mean_if_all_fail(self, level: float) -> float:
        """The plain Weibull's lower bound, with what its worse fit leaves of the allowed fall in likelihood."""
        normal = NormalDist()
        with suppress(NoEstimateError):
            plain = fit_data(self._data, ("weibull", list(self.fixed.items())))
            if (left := normal.inv_cdf(0.5 - level / 2) ** 2 - 2 * (self.loglik - plain.loglik)) > 0:
                return plain._model.mean_interval(2 * normal.cdf(math.sqrt(left)) - 1)[0]
        return math.inf

    def extreme_fits(self) -> list["Fit"]:
        """The fits at the edge of what the records allow.

        Returns:
            For each finite end of each free parameter's 95% confidence interval, the best fit that has that value.
        """
        names, fits = PARAMETERS[self.family], []
        fixed = [(name, self.fixed[name]) for name in names if name in self.fixed]
        for name in (name for name in names if name not in self.fixed):
            for end in self.interval(name):
                if (end or name == "location") and math.isfinite(end) and (name, end) != ("fraction", 1):
                    with suppress(NoEstimateError):
                        fits.append(fit_data(self._data, (self.family, [*fixed, (name, end)])))
        return fits

    def to_polars(self) -> pl.DataFrame:
        """A row per parameter, with its 95% confidence interval."""
        rows = [(name, value, self.se[name], *self.interval(name)) for name, value in self.params.items()]
        return pl.DataFrame(rows, ["parameter", "estimate", "se", "lower", "upper"], orient="row")

    def _chart(self) -> Chart:
        label = f"{family_title(self.family)} fit"
        return probability_chart(self._plotting_positions, self.oldest, self.distribution, self.sf_interval, label)

    @cached_property
    def _plotting_positions(self) -> tuple[Floats, Floats]:
        return plotting_positions(self._data, self.survival, self.distribution)

    def _headline(self) -> str:
        return f"Fit: {self.family}, {self.failures:,} of {self.units:,} units failed, log-likelihood {self.loglik:.2f}"


AnyFit = TypeVar("AnyFit", bound=Fit)


def shaped_like(
    points: Floats, band: Callable[[Floats, float], _native.Bounds]
) -> Callable[[float], tuple[Shaped, Shaped]]:
    """The band at these points as a function of the level, with ends in their shape."""

    def interval(level: float) -> tuple[Shaped, Shaped]:
        ends = band(points.ravel(), level)
        return arguments.shaped(ends.lower, points), arguments.shaped(ends.upper, points)

    return interval


def fit_data(data: LifeData, model: Model) -> Fit:
    """The fit of one named family."""
    (native,) = data.native().fit(model)
    return with_model(Fit(**estimates_of(native, dict(model[1])), _data=data), native)


def fit_simple_families(data: LifeData) -> list[Fit]:
    return [
        with_model(Fit(**estimates_of(native, {}), _data=data), native) for native in data.native().fit(("auto", []))
    ]


def with_model(fit: AnyFit, model: _native.Fit) -> AnyFit:
    """Spares the fit from being made again when its intervals are asked for."""
    vars(fit)["_model"] = model
    return fit


def with_candidates(fit: Fit, candidates: Sequence[Fit]) -> Fit:
    """Of a fit that has no candidates yet. What it has worked out so far does not depend on them."""
    return changed(fit, candidates=tuple(candidates))


def estimates_of(model: _native.Fit, fixed: Mapping[str, float]) -> dict[str, Any]:
    """The public fields of a Fit."""
    found = model.summary()
    names = found.names
    return {
        "family": found.family,
        "params": FrozenMap(dict(zip(names, found.values, strict=True), **fixed)),
        "se": FrozenMap(dict(zip(names, found.standard_errors, strict=True))),
        "loglik": found.loglik,
        "aicc": found.aicc,
        "fixed": FrozenMap(fixed),
    }


def few_failures_note(failures: int | str) -> str:
    return (
        f"The fit rests on {failures} {'failure' if failures == 1 else 'failures'}, too few to check the model; "
        "go by the intervals, which may themselves be somewhat narrow."
    )
