"""The third step: from lives to demand."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import polars as pl

from perdure import fleet
from perdure._errors import AccuracyWarning, InputError, NoEstimateError
from perdure.life import Fit
from perdure.study._analyses.base import Analysis, Context, Finding
from perdure.study._durations import DAYS, Span
from perdure.study._estimate import Estimate
from perdure.study._ingest import Group, Inputs
from perdure.study._loading import Study
from perdure.study._requirements import Verdict
from perdure.study._upkeep import SMALL_SAVING, Downtime, Policy, downtime, policy

LIKELIEST = 10
RANGE = 0.9


@dataclass(frozen=True)
class Demand:
    """`likeliest` has the units that are most at risk; `periods` has the range at the level RANGE."""

    forecast: fleet.Forecast
    running: int
    expected_at_fit: float
    stock: dict[float, int]
    periods: pl.DataFrame
    likeliest: pl.DataFrame

    @property
    def range(self) -> tuple[int, int]:
        return self.periods["lower"][-1], self.periods["upper"][-1]


@dataclass(frozen=True)
class GroupResult:
    """`demand` is that of running to failure, and `planned_demand` that of replacing at the age `replace_at`."""

    estimate: Estimate
    notes: tuple[str, ...]
    demand: Demand | None = None
    policy: Policy | None = None
    replace_at: float | None = None
    planned_demand: Demand | None = None
    reorder_points: dict[float, int] | None = None
    downtime: Downtime | None = None


@dataclass(frozen=True)
class AnalysisResult:
    analysis: Analysis
    finding: Finding | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    groups: list[GroupResult]
    analyses: list[AnalysisResult]
    verdicts: list[Verdict]


def simulate(study: Study, inputs: Inputs, estimates: list[Estimate]) -> Outcome:
    fits = {estimate.group.name: estimate.life.fit for estimate in estimates if estimate.life}

    def context(name: str) -> Context:
        return Context(fits, inputs.time_unit, study.seed_for(name))

    groups = [_group_result(study, estimate, context(estimate.group.name)) for estimate in estimates]
    analyses = [_analysis_result(study, analysis, context(analysis.name)) for analysis in study.settings.analysis]
    found = {
        f"{result.analysis.name}.{name}": quantity
        for result in analyses
        if result.finding
        for name, quantity in result.finding.quantities.items()
    }
    return Outcome(groups, analyses, [Verdict(each, found.get(each.of)) for each in study.settings.requirement])


@contextmanager
def noting(
    notes: list[str], what: str, refusals: tuple[type[Exception], ...] = (InputError, NoEstimateError)
) -> Iterator[None]:
    """Turns warnings of accuracy, and the refusal of one computation, into notes, so that the study goes on."""
    with warnings.catch_warnings(record=True, action="always", category=AccuracyWarning) as caught:
        try:
            yield
        except refusals as refusal:
            notes.append(f"No {what}: {refusal}.")
    messages = (str(each.message).removesuffix("; see .error") for each in caught if each.category is AccuracyWarning)
    notes.extend(dict.fromkeys(f"{message[:1].upper()}{message[1:]}." for message in messages))


def _analysis_result(study: Study, analysis: Analysis, context: Context) -> AnalysisResult:
    notes: list[str] = []
    finding = None
    try:
        with noting(notes, "result", (NoEstimateError,)):
            finding = analysis.compute(context)
            notes += finding.notes
    except InputError as error:
        raise study.error(f"analysis {analysis.name!r}", str(error)) from None
    return AnalysisResult(analysis, finding, tuple(notes))


def _group_result(study: Study, estimate: Estimate, context: Context) -> GroupResult:
    group, life, notes, result = (
        estimate.group,
        estimate.life,
        list(estimate.notes),
        GroupResult(estimate, estimate.notes),
    )
    if life is None or group.kind == "strength":
        return result
    with noting(notes, "forecast"):
        demand = _demand(study, group, life.fit, None, context.seed)
        result = replace(result, demand=demand)
        notes += [*demand.forecast.notes, *_doubts(estimate, life.fit, demand)]
    with noting(notes, "replacement policy"):
        best = policy(group, life)
        # The age is rounded as the report gives it, since that is the policy which people will follow.
        advised = float(f"{best.by_age.age:.2g}") if best and best.by_age.saving >= SMALL_SAVING else None
        result = replace(result, policy=best, replace_at=group.replace_at.length if group.replace_at else advised)
        if result.replace_at:
            result = replace(result, planned_demand=_demand(study, group, life.fit, result.replace_at, context.seed))
    if group.lead_time:
        with noting(notes, "reorder point"):
            levels, in_force = (
                sorted(set(study.settings.forecast.service_levels)),
                result.replace_at if group.replace_at else None,
            )
            ages, counts = group.fleet["age"], group.fleet["count"]
            points = fleet.reorder_point(
                life.fit,
                ages,
                group.lead_time.length,
                level=levels,
                counts=counts,
                replace_at=in_force,
                seed=context.seed,
            )
            result = replace(result, reorder_points=dict(zip(levels, points.tolist(), strict=True)))
    if group.settings.repair:
        with noting(notes, "availability"):
            result = replace(
                result, downtime=downtime(group, life.fit.distribution, context.distribution(group.settings.repair))
            )
    return replace(result, notes=tuple(dict.fromkeys(notes)))


def _demand(study: Study, group: Group, fit: Fit, replace_at: float | None, seed: int) -> Demand:
    settings, ages, counts, horizon = (
        study.settings.forecast,
        group.fleet["age"],
        group.fleet["count"],
        group.horizon.length,
    )
    periods = settings.periods or _natural_periods(group.horizon)
    forecast = fleet.forecast(fit, ages, horizon, counts=counts, replace_at=replace_at, periods=periods, seed=seed)
    at_fit = fleet.forecast(fit._as_known(), ages, horizon, counts=counts, replace_at=replace_at, periods=1)
    likeliest = forecast.likeliest_failures().head(LIKELIEST)
    likeliest = likeliest.select(pl.lit(group.fleet["unit"].gather(likeliest["row"])), pl.exclude("row"))
    stock = {level: forecast.stock(level) for level in sorted(set(settings.service_levels))}
    return Demand(forecast, int(counts.sum()), at_fit.mean, stock, forecast.to_polars(level=RANGE), likeliest)


def _natural_periods(horizon: Span) -> int:
    """Whole weeks, months or years where the horizon is a few of them, and else round parts of it."""
    if horizon.unit in DAYS and horizon.amount.is_integer() and 4 <= horizon.amount <= 13:
        return int(horizon.amount)
    return 12 if horizon.unit in ("years", "quarters") or math.isclose(horizon.amount % 12, 0) else 10


def _doubts(estimate: Estimate, fit: Fit, demand: Demand) -> list[str]:
    group = estimate.group
    if not demand.running and group.stress:
        return ["Units on test are not a fleet; for a forecast, set fleet to a number of new units or a file."]
    if not demand.running:
        return [
            "No unit is in service, so there is no demand to forecast; set fleet to a number of new units or a file."
        ]
    reach = group.fleet["age"].to_numpy().max() + group.horizon.length
    if reach > 1.5 * fit._lives.oldest and fit.distribution.sf(fit._lives.oldest) > 0.1:
        return ["Units will pass well beyond the oldest age on record, where the pattern is assumed to hold."]
    return []
