"""The second step: a life for each group."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import polars as pl

from perdure._errors import NoEstimateError
from perdure.life import Fit
from perdure.life._fitting import Model, fit_each
from perdure.life._lives import Lives
from perdure.study._ingest import Group, Inputs

Interval = tuple[float, float]


@dataclass(frozen=True)
class Pattern:
    """How the failure rate changes with age, by the Weibull shape. `confidence` is one-sided, and None if assumed."""

    shape: float
    interval: Interval
    confidence: float | None

    @property
    def kind(self) -> str:
        if self.shape == 1 or (self.confidence is not None and self.confidence < 0.9):
            return "random" if self.interval[1] <= 2.5 * self.interval[0] else "unclear"
        return "wear-out" if self.shape > 1 else "early-life"

    @property
    def is_sure(self) -> bool:
        return self.confidence is not None and self.confidence >= 0.975


@dataclass(frozen=True)
class Life:
    """A fit with its 95% `intervals`, which include b10 and median, and the fits of the other families."""

    fit: Fit
    intervals: dict[str, Interval]
    b10: float
    median: float
    candidates: tuple[Fit, ...]
    pattern: Pattern | None


@dataclass(frozen=True)
class Estimate:
    group: Group
    units: int
    failures: int
    life: Life | None
    notes: tuple[str, ...]


def estimate(inputs: Inputs) -> list[Estimate]:
    groups = inputs.groups
    # A group with a family of its own is fitted twice: the ranking still shows how that family compares.
    jobs: list[tuple[Group, Model]] = [(group, ("auto", [])) for group in groups]
    jobs += [(group, group.model) for group in groups if group.model[0] != "auto"]
    if not jobs:
        return []
    lives, edges = Lives.of(pl.concat([group.records for group, _ in jobs])), [0]
    for group, _ in jobs:
        edges.append(edges[-1] + group.records.height)
    outcomes = fit_each(lives, edges, [model for _, model in jobs])
    own_fits, estimates = iter(outcomes[len(groups) :]), []
    for i, (group, ranked) in enumerate(zip(groups, outcomes, strict=False)):
        fit, rows = ranked if group.model[0] == "auto" else next(own_fits), lives.take(slice(edges[i], edges[i + 1]))
        if isinstance(fit, NoEstimateError):
            reason = "the group is in the fleet but has no records" if group.records.is_empty() else fit
            estimates.append(Estimate(group, rows.units, rows.failures, None, (f"No estimate: {reason}.",)))
        else:
            life = _life(fit, ranked.candidates if isinstance(ranked, Fit) else ())
            estimates.append(Estimate(group, rows.units, rows.failures, life, (*fit.notes, *_doubts(life))))
    return estimates


def _life(fit: Fit, candidates: tuple[Fit, ...]) -> Life:
    intervals = {name: fit.interval(name) for name in fit.params}
    low, high = (ends.tolist() for ends in fit.quantile_interval([0.1, 0.5]))
    intervals |= {"b10": (low[0], high[0]), "median": (low[1], high[1])}
    b10, median = fit.distribution.ppf([0.1, 0.5]).tolist()
    return Life(fit, intervals, b10, median, candidates, _pattern(fit, intervals, candidates))


def _pattern(fit: Fit, intervals: dict[str, Interval], candidates: tuple[Fit, ...]) -> Pattern | None:
    by_family = {candidate.family: candidate for candidate in candidates}
    if fit.family == "weibull" and "shape" in fit.fixed:
        return Pattern(fit.params["shape"], intervals["shape"], None)
    if not {"weibull", "exponential"} <= by_family.keys():
        return Pattern(1, (1, 1), None) if fit.family == "exponential" else None
    weibull = by_family["weibull"]
    score = math.sqrt(max(2 * (weibull.loglik - by_family["exponential"].loglik), 0))
    interval = intervals["shape"] if fit.family == "weibull" and not fit.fixed else weibull.interval("shape")
    return Pattern(weibull.params["shape"], interval, NormalDist().cdf(score))


def _doubts(life: Life) -> list[str]:
    fit, doubts = life.fit, []
    if life.b10 > 1.5 * fit._lives.oldest:
        doubts.append("The B10 life lies well beyond the oldest unit on record, so it depends on the model's form.")
    rivals = [other for other in life.candidates if other.family not in (fit.family, "normal")]
    if rivals and rivals[0].aicc < fit.aicc - 10 and rivals[0].loglik > fit.loglik and math.isfinite(fit.aicc):
        doubts.append(
            f"The {rivals[0].family} family fits these records much better than the model that was asked for."
        )
    return doubts
