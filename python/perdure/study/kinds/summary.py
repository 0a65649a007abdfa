"""A fit with the figures that a study shows of it."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from perdure import life
from perdure._errors import NoEstimateError
from perdure.bayes import Posterior
from perdure.life import AcceleratedFit, FailurePattern, Fit, Trend
from perdure.report import Cell, with_interval

Interval = tuple[float, float]


@dataclass(frozen=True)
class FitSummary:
    """`intervals` are 95% confidence intervals, of the parameters and of b10 and median.

    `candidates` are the fits to compare with. With `is_bound`, the life is at least that of the fit. Of
    repairs, `trend` compares each unit with its own past, and `ageing` also old units with young.
    """

    fit: Fit
    intervals: dict[str, Interval]
    b10: float
    median: float
    candidates: tuple[Fit, ...]
    pattern: FailurePattern | None
    is_bound: bool
    trend: Trend | None = None
    ageing: Trend | None = None

    @classmethod
    def of(cls, fit: Fit, candidates: tuple[Fit, ...] = ()) -> Self:
        intervals = {name: fit.interval(name) for name in fit.params}
        low, high = (ends.tolist() for ends in fit.quantile_interval([0.1, 0.5]))
        intervals |= {"b10": (low[0], high[0]), "median": (low[1], high[1])}
        if is_bound := not fit.failures and not isinstance(fit, Posterior):
            intervals |= {name: (intervals[name][0], math.inf) for name in ("scale", "b10", "median")}
        pattern = None
        with suppress(NoEstimateError):
            pattern = life.failure_pattern(fit, candidates)
        b10, median = fit.distribution.ppf([0.1, 0.5]).tolist()
        return cls(fit, intervals, b10, median, candidates, pattern, is_bound)

    def cell(self, name: str) -> Cell:
        """A parameter, b10 or median, with its interval."""
        value = self.b10 if name == "b10" else self.median if name == "median" else self.fit.params[name]
        return with_interval(value, *self.intervals[name])

    def parameters(self) -> list[str]:
        cells = {name: self.cell(name) for name in self.fit.params}
        return [f"{name} {cell.text} ({cell.detail})" for name, cell in cells.items()]

    def comparison(self) -> list[dict[str, Any]]:
        return [
            {"family": fit.family, "params": dict(fit.params), "loglik": fit.loglik, "aicc": fit.aicc}
            for fit in self.candidates
        ]

    def stored(self) -> dict[str, Any]:
        fit, pattern, more = self.fit, self.pattern, dict[str, Any]()
        if isinstance(fit, AcceleratedFit):
            keys = ("column", "law", "use", "temperature_unit")
            described = [getattr(fit, name) for name in ("stress", *keys[1:])]
            rows = [described] if isinstance(fit.stress, str) else zip(*described, strict=True)
            more["stresses"] = [dict(zip(keys, row, strict=True)) for row in rows]
            more["stress"] = more["stresses"][0]
        if isinstance(fit, Posterior):
            more["diagnostics"] = fit.diagnostics.to_dicts()
        if self.trend:
            more["trend"] = vars(self.trend)
        if self.ageing:
            more["ageing"] = vars(self.ageing)
        return {
            "family": fit.family,
            "method": fit.method,
            "params": dict(fit.params),
            "se": dict(fit.se),
            "fixed": list(fit.fixed),
            "loglik": fit.loglik,
            "aicc": fit.aicc,
            "b10": self.b10,
            "median": self.median,
            "intervals": self.intervals,
            "pattern": pattern and {"kind": pattern.kind, **vars(pattern)},
            "candidates": self.comparison(),
            "is_lower_bound": self.is_bound,
            "goodness": {"p_value": fit.goodness.p_value, "is_poor": fit.goodness.is_poor},
            **more,
        }
