from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl
from numpy.typing import ArrayLike

from perdure import _arguments as arguments
from perdure import _native
from perdure._arguments import Shaped
from perdure._chart import Chart
from perdure._distributions.base import Distribution
from perdure._distributions.families import BY_NAME
from perdure._result import FrozenMap, Pictured, Result
from perdure.life._lives import Lives

FEW_FAILURES = 10


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result, Pictured):
    """A life distribution fitted by maximum likelihood.

    `se` comes from the observed information. Intervals come from the likelihood ratio, and an end that the records do
    not bound is 0 or infinite. After `family="auto"`, `candidates` holds every family's fit by rising AICc.
    """

    family: str
    params: Mapping[str, float]
    se: Mapping[str, float]
    loglik: float
    aicc: float
    fixed: Mapping[str, float]
    _lives: Lives
    candidates: tuple["Fit", ...] = field(default=())

    @classmethod
    def _of(cls, model: _native.Fit, lives: Lives, fixed: Mapping[str, float], candidates: tuple["Fit", ...]) -> "Fit":
        family, estimates, loglik, aicc = model.summary()
        params = FrozenMap({name: fixed.get(name, value) for name, value, _ in estimates})
        se = FrozenMap({name: error for name, _, error in estimates})
        fit = cls(family, params, se, loglik, aicc, FrozenMap(fixed), lives, candidates)
        vars(fit)["_model"] = model
        return fit

    @cached_property
    def _model(self) -> _native.Fit:
        rankings = self._lives.native().fit([0, self._lives.lower.size], [(self.family, list(self.fixed.items()))])
        return rankings.ranking(0)[0][0]

    @cached_property
    def distribution(self) -> Distribution:
        """The life at the estimated parameters."""
        return BY_NAME[self.family](**self.params)

    @cached_property
    def units(self) -> int:
        return self._lives.units

    @cached_property
    def failures(self) -> int:
        return self._lives.failures

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Reasons to doubt the fit."""
        notes = [few_failures_note(self.failures)] if self.failures < FEW_FAILURES else []
        if (negative := self.distribution.cdf(0)) > 1e-3:
            notes.append(f"This model gives {negative:.1%} of lives as negative; forecasts cut it off at zero.")
        return tuple(notes)

    def interval(self, name: str, *, level: float = 0.95) -> tuple[float, float]:
        """The confidence interval of a parameter."""
        name, level = arguments.choice("parameter", name, self.params), arguments.level(level)
        return (self.fixed[name],) * 2 if name in self.fixed else self._model.interval(name, level)

    def quantile_interval(self, p: ArrayLike, *, level: float = 0.95) -> tuple[Shaped, Shaped]:
        """The confidence interval of the age by which the share `p` has failed."""
        p = arguments.probabilities("p", p, strict=True)
        low, high = self._model.quantile_interval(p.ravel(), arguments.level(level))
        return arguments.shaped(low, p), arguments.shaped(high, p)

    def sf_interval(self, t: ArrayLike, *, level: float = 0.95) -> tuple[Shaped, Shaped]:
        """The confidence interval of the share that survives to age `t`."""
        t = arguments.numbers("t", t)
        low, high = self._model.sf_interval(arguments.times("t", t.ravel()), arguments.level(level))
        return arguments.shaped(low, t), arguments.shaped(high, t)

    def to_polars(self) -> pl.DataFrame:
        """A row per parameter, with its 95% interval."""
        rows = [(name, value, self.se[name], *self.interval(name)) for name, value in self.params.items()]
        return pl.DataFrame(rows, ["parameter", "estimate", "se", "lower", "upper"], orient="row")

    def _chart(self) -> Chart:
        from perdure.life._charts import probability_chart

        return probability_chart(self)

    def _headline(self) -> str:
        return f"Fit: {self.family}, {self.failures:,} of {self.units:,} units failed, log-likelihood {self.loglik:.2f}"


def few_failures_note(failures: int | str) -> str:
    return (
        f"The fit rests on {failures} failure{'s' * (failures != 1)}, too few to check the model; "
        "go by the intervals, which may themselves be somewhat narrow."
    )
