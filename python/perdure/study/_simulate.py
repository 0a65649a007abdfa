"""The third step: from lives to demand, and the study's analyses."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import polars as pl

from perdure._errors import InputError, NoEstimateError, noting
from perdure._spreading import spread
from perdure.study._ingest import Inputs
from perdure.study.analyses.base import Analysis, Context, Finding
from perdure.study.config.durations import Clock
from perdure.study.config.requirements import RECORDS_AGE, Verdict
from perdure.study.config.schema import Law
from perdure.study.findings import quantities, with_findings
from perdure.study.findings.base import GroupResult
from perdure.study.findings.demand_models import DemandModels
from perdure.study.findings.one_sided import with_bounds
from perdure.study.findings.overall import Overall
from perdure.study.inputs.staleness import judge_age
from perdure.study.purchase.plan import Purchase
from perdure.study.runtime.cache import Cache


@dataclass(frozen=True)
class AnalysisResult:
    analysis: Analysis
    finding: Finding | None
    notes: tuple[str, ...]
    is_reused: bool = False


@dataclass(frozen=True)
class Outcome:
    groups: list[GroupResult]
    analyses: list[AnalysisResult]
    verdicts: list[Verdict]
    overall: Overall = field(default_factory=Overall)
    purchase: Purchase | None = None


def simulate(inputs: Inputs, estimates: list[GroupResult], *, cache: str | Path | None = None) -> Outcome:
    """Forecasts each group, runs each analysis, and judges each requirement.

    Args:
        inputs: From `ingest`.
        estimates: From `estimate`.
        cache: A folder in which analyses are kept for reuse.

    Returns:
        What `report` takes.

    Raises:
        InputError: If the settings of an analysis cannot be used.

    Examples:
        >>> from perdure import study
        >>> inputs = study.ingest("examples/trucks/study.toml")
        >>> outcome = study.simulate(inputs, study.estimate(inputs))
    """
    settings, store = inputs.study.settings, Cache(cache)
    contexts = _Contexts(inputs, estimates)
    repaired = contexts.of("", [name for law in contexts.repairs.values() for name in law.groups()])
    models = DemandModels.of(estimates, settings.forecast)
    own = [(analysis, contexts.of(analysis.name, analysis.groups())) for analysis in settings.analysis]
    keys = [store.key(*pair) for pair in own]
    kept = [store.get(key) for key in keys]
    place = inputs.study.source.name if inputs.study.source else ""
    due = [partial(_analysed, *pair, place) for pair, found in zip(own, kept, strict=True) if not found]
    groups, done = spread(partial(_completed, models, repaired), estimates, "forecast", due)
    fresh, analyses = iter(done), []
    for analysis, key, found in zip(settings.analysis, keys, kept, strict=True):
        finding, notes = found or store.put(key, next(fresh))
        analyses.append(AnalysisResult(analysis, finding, tuple(notes), bool(found)))
    purchase = Purchase.of(inputs.catalogue, groups, settings) if inputs.catalogue else None
    return Outcome(groups, analyses, _verdicts(inputs, groups, analyses), Overall.of(groups), purchase)


def _completed(models: DemandModels, context: Context, result: GroupResult) -> GroupResult:
    return with_findings(models.added_to(result), context, of_the_fit=False)


class _Contexts:
    """Each holds only the fits that it needs, so that it is small to send and the others do not spoil its cache."""

    def __init__(self, inputs: Inputs, estimates: list[GroupResult]) -> None:
        self.inputs = inputs
        self.fits = {result.group.name: result.summary.fit for result in estimates if result.summary}
        self.repairs: dict[str, Law] = {
            name: own.repair for name, own in inputs.study.settings.groups.items() if own.repair
        }
        self.clock = Clock(inputs.time_unit, inputs.usage_per_day)

    def of(self, name: str, groups: list[str]) -> Context:
        repairs = {group: self.repairs[group] for group in groups if group in self.repairs}
        needed = [*groups, *(group for law in repairs.values() for group in law.groups())]
        fits, study = {group: self.fits[group] for group in needed if group in self.fits}, self.inputs.study
        table = self.inputs.tables.get(name, pl.DataFrame())
        files = self.inputs.files.get(name, [])
        return Context(fits, repairs, self.clock, study.seed_for(name), self.inputs.horizon, table, files)


def _analysed(analysis: Analysis, context: Context, file: str) -> tuple[Finding | None, list[str]]:
    notes: list[str] = []
    finding = None
    try:
        with noting(notes, "result", (NoEstimateError,)):
            finding = analysis.compute(context)
            notes += finding.notes
    except InputError as error:
        raise InputError(f"{file}, analysis {analysis.name!r}: {error}") from None
    return finding, notes


def _verdicts(inputs: Inputs, groups: list[GroupResult], analyses: list[AnalysisResult]) -> list[Verdict]:
    if not inputs.study.settings.requirements():
        return []
    offered = {result.group.name: quantities(result) for result in groups}
    offered |= {result.analysis.name: dict(result.finding.quantities) for result in analyses if result.finding}
    found = {f"{owner}.{name}": quantity for owner, own in offered.items() for name, quantity in own.items()}
    by_name, verdicts = {result.group.name: result for result in groups}, []
    for each in inputs.study.settings.requirements():
        if each.of == RECORDS_AGE:
            verdicts.append(judge_age(each, inputs.readings.values(), datetime.now(UTC).replace(tzinfo=None)))
            continue
        (owner, _, name), quantity = each.of.rpartition("."), found.get(each.of)
        if each.confidence and quantity:
            quantity = with_bounds(by_name[owner], name, quantity, each.confidence)
        verdicts.append(Verdict(each, quantity))
    return verdicts
